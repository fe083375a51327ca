"""Watch a stored attempt again, from its poses."""

from typing import Any

import numpy as np

from myoloop.envs import TASKS, task_class
from myoloop.envs.base import ArmEnv
from myoloop.envs.poses import STEPS_PER_FRAME, Poses, Replay
from myoloop.errors import MyoloopError
from myoloop.migrations.results import upgraded_task
from myoloop.migrations.trials import poses_of
from myoloop.practice.context import AppContext
from myoloop.practice.exercises import EXERCISES
from myoloop.practice.profile import AMPUTATIONS
from myoloop.runtime.live import control_ticker


def replay(context: AppContext, trial_id: str) -> None:
    header, arrays = context.store.attempt(context.key, trial_id)
    if not header.get("scene"):
        raise MyoloopError("That attempt was stored without its scene, so it cannot be watched.")
    try:
        env, frames = _load(header, arrays)
        context.stage.set_scenery(env)
        say = f"Replay: {EXERCISES[header['scene']['task']].title}"
        ticker = control_ticker()
        for number, drawing in enumerate(frames):
            context.stage.show(env, drawing, say=say, progress=number / len(frames))
            for _ in range(STEPS_PER_FRAME):
                context.checkpoint()
                ticker.wait()
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        # An imported file may hold anything.
        raise MyoloopError("That attempt's file is damaged, so it cannot be watched.") from error


def _load(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> tuple[ArmEnv, Replay]:
    task, arm, settings = (header["scene"][part] for part in ("task", "arm", "settings"))
    # Other names would import code or open a file.
    if task not in TASKS or arm not in AMPUTATIONS:
        raise ValueError("The task or the arm is not a built-in one.")
    poses = Poses.from_arrays(arrays) or poses_of(
        settings | {"name": task, "arm": arm}, arm, header["seed"], arrays["actions"]
    )
    if not all(np.isfinite(array).all() for array in poses if array is not poses.names):
        raise ValueError("The poses are not finite.")
    env = task_class(task)(arm, **upgraded_task(settings))
    return env, Replay(env, poses)
