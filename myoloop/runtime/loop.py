"""The loop: a user acts on what they see until the task ends the trial."""

from typing import TYPE_CHECKING, Any, NamedTuple, cast

import gymnasium
import numpy as np

from myoloop.envs.base import ArmEnv
from myoloop.runtime.user import User, tally_of

if TYPE_CHECKING:  # it loads the libraries of devices
    from myoloop.runtime.live import RealTimeUser


class Trial(NamedTuple):
    """The same seed and actions play the trial again, bit for bit.

    The `scores` of a trial that failed say why, in words, under `failure`.
    """

    seed: int
    actions: np.ndarray
    scores: dict[str, Any]


class Loop(NamedTuple):
    """`env` takes what `user` gives off. `live` is the user on the wall clock, if it runs on that."""

    env: gymnasium.Env
    user: User
    live: "RealTimeUser | None" = None

    def run(self, seed: int) -> Trial:
        env, user, task = self.env, self.user, cast(ArmEnv, self.env.unwrapped)
        observation, info = env.reset(seed=seed)
        user.start(seed)
        actions, terminated, truncated = [], False, False
        while not (terminated or truncated):
            mode = info["command"].mode if "command" in info else None
            observation, _, terminated, truncated, info = env.step(user.act(observation, mode))
            actions.append(task.last_action)
        # A wrapper may cut a trial short.
        scores = info.get("scores") or {"success": 0, "time_s": len(actions) * task.dt}
        why = {} if scores["success"] else {"failure": info.get("failure", "cut short")}
        return Trial(seed, np.array(actions), scores | why | tally_of(user))
