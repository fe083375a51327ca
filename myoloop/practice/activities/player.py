"""A person at the page, as the user of the same loop as the benchmarks."""

from typing import TYPE_CHECKING, Any, cast

import gymnasium
import numpy as np

from myoloop.envs import task_class
from myoloop.envs.base import ArmEnv
from myoloop.envs.poses import STEPS_PER_FRAME, PoseRecorder, Replay
from myoloop.migrations.results import upgraded_task
from myoloop.models.chain import has_modes
from myoloop.practice.activities.coaching import coach, hint_for, no_goal
from myoloop.practice.activities.sites import site_levels
from myoloop.practice.calibration.phases import main_motion
from myoloop.practice.exercises import EXERCISES, FreeEnv
from myoloop.practice.profile import JOINTS, WORDS
from myoloop.recordings.recording import Recording
from myoloop.runtime.live import LiveUser, control_ticker
from myoloop.runtime.wiring import wire
from myoloop.vocabulary import Command

if TYPE_CHECKING:
    from myoloop.practice.context import AppContext


class _ShowsStart(gymnasium.Wrapper):
    """The page shows the posture that the prosthesis is about to take."""

    def __init__(self, env: ArmEnv, context: "AppContext") -> None:
        super().__init__(env)
        self._task, self._stage = env, context.stage

    def reset(self, **arguments: Any) -> tuple[Any, dict[str, Any]]:
        start = self.env.reset(**arguments)
        hint = "Once you allow it, the prosthesis moves here. Pause or Stop halts it."
        self._stage.show(self._task, say="The starting posture", hint=hint)
        return start


class Player:
    """The live user, with the page kept up to date and its pause and stop obeyed.

    `actions` and `emg` are those since `start`. Without `moves_prosthesis`, a real one holds still.
    """

    def __init__(
        self, context: "AppContext", env: ArmEnv, about: str = "", moves_prosthesis: bool = True
    ) -> None:
        self.context, self.env, self._about = context, env, about
        self.actions: list[np.ndarray] = []
        self._chunks: list[np.ndarray] = []
        sensors, self.decoder = context.sensors, context.decoder()
        guard = context.guard if moves_prosthesis else None
        microphone: Any = lambda rate: sensors.microphone()  # noqa: E731
        shown = _ShowsStart(env, context) if guard else env
        wired = wire(shown, sensors.stream, self.decoder, context, guard, microphone)
        self._user, self.live = wired.user, cast(LiveUser, wired.live)
        self.tally, self.recorder = self.live.tally, PoseRecorder(wired.env)
        self.loop = wired._replace(user=self, env=self.recorder)

    def start(self, seed: int) -> None:
        self._chunks.clear()
        self.actions.clear()
        self.context.stage.sound("go")
        self._user.start(seed)

    def reset(self) -> None:
        """Before the first `step`."""
        self._seen = self.loop.env.reset(seed=0)[0]

    def step(self, **panel: Any) -> Command:
        """For an exercise that runs the loop itself, with its own words."""
        self._seen = self.loop.env.step(self.act(self._seen, **panel))[0]
        return self.live.command

    def act(self, observation: np.ndarray, mode: str | None = None, **panel: Any) -> np.ndarray:
        action, command, env = self._user.act(observation, mode), self.live.command, self.env
        self.actions.append(action)
        self._chunks += self.live.decoded
        is_free = isinstance(env, FreeEnv)
        advice = no_goal(env) if is_free else coach(env, observation)
        selected = JOINTS.get(command.mode or "") or WORDS.get(command.mode or "")
        left = "" if is_free else f"{env.settings.time_limit_s - env.data.time:.0f} s left"
        usual: dict[str, Any] = {
            "say": advice.say,
            "hint": "" if is_free else self.hint_for(advice.motions),
            "progress": advice.progress,
            "gauges": advice.gauges,
            "posture": env.arm.posture[env.active].round(3),
            "doing": WORDS[main_motion(command)],
            "mode": selected or (f"{env.arm.grip} grip" if self.context.profile.grips else None),
            "count": ", ".join(filter(None, [self._about, left])),
            "warning": self.live.warning or "",
        }
        if has_modes(self.decoder):
            usual |= site_levels(self.decoder)
        else:
            usual["bars"] = self.context.sensors.meter.bars(*self.live.decoded)
        self.context.stage.show(None if "game" in panel else env, **usual | panel)
        return action

    def hint_for(self, motions: list[str]) -> str:
        if has_modes(self.decoder) and self.decoder.must_relax:
            return "Let go first"
        return hint_for(motions, self.context.profile, self.live.command.mode)

    def emg(self) -> Recording:
        stream = self.context.sensors.stream
        samples = np.concatenate([np.empty((0, len(stream.channels))), *self._chunks])
        return Recording(
            samples, stream.rate, channels=stream.channels, envelope=stream.stated_envelope
        )


def replay(context: "AppContext", trial_id: str) -> None:
    scene, poses = context.store.replay(context.key, trial_id)
    env = task_class(scene["task"])(scene["arm"], **upgraded_task(scene["settings"]))
    frames, clock = Replay(env, poses), control_ticker()
    context.stage.set_scenery(env)
    say = f"Replay: {EXERCISES[scene['task']].title}"
    for number, drawing in enumerate(frames):
        context.stage.show(env, drawing, say=say, progress=number / len(frames))
        for _ in range(STEPS_PER_FRAME):
            context.checkpoint()
            clock.wait()
