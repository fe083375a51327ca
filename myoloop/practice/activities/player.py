"""A person at the page, as the user in the same control loop as the benchmarks."""

import math
from typing import Any, cast

import gymnasium
import numpy as np

from myoloop.envs.base import CONTROL_HZ, ArmEnv
from myoloop.envs.poses import PoseRecorder
from myoloop.models.chain import has_modes
from myoloop.practice.activities.coaching import coach, hint_for
from myoloop.practice.activities.sites import site_levels
from myoloop.practice.calibration.phases import main_motion
from myoloop.practice.context import AppContext, Interrupted
from myoloop.practice.exercises import FreeEnv
from myoloop.practice.profile import JOINTS, WORDS
from myoloop.practice.stage import Stage
from myoloop.recordings.recording import Recording
from myoloop.runtime.live import LiveUser
from myoloop.runtime.wiring import wire
from myoloop.vocabulary import Command


class TimeIsUp(Interrupted):
    """The programme's minutes are over."""


class _ShowsStart(gymnasium.Wrapper):
    """Shows the posture that the prosthesis is about to take."""

    def __init__(self, env: ArmEnv, stage: Stage) -> None:
        super().__init__(env)
        self._task, self._stage = env, stage

    def reset(self, **arguments: Any) -> tuple[Any, dict[str, Any]]:
        start = self.env.reset(**arguments)
        hint = "Once you allow it, the prosthesis moves here. Pause or Stop halts it."
        self._stage.show(self._task, say="The starting posture", hint=hint)
        return start


class Player:
    """Decodes the live signal at each step, keeps the page up to date, and obeys pause and stop.

    A task runs through `loop.run`. A drill calls `reset`, `start` and then `step` by itself.
    `actions` and `emg()` are those since `start`. The `caption` is shown throughout. A drill
    keeps `scores_so_far` up to date, in case it is stopped. After `longest_s`, time is up.
    """

    def __init__(
        self,
        context: AppContext,
        env: ArmEnv,
        caption: str,
        moves_prosthesis: bool,
        longest_s: float = math.inf,
    ) -> None:
        self.context, self.env, self._caption = context, env, caption
        self.actions: list[np.ndarray] = []
        self.scores_so_far: dict[str, int] = {}
        self._steps_left = longest_s * CONTROL_HZ
        self._chunks: list[np.ndarray] = []
        sensors = context.sensors
        self.decoder = context.decoder()
        guard = context.guard if moves_prosthesis else None
        shown = _ShowsStart(env, context.stage) if guard else env

        def microphone(rate: float) -> Any:
            return sensors.microphone()

        wired = wire(shown, sensors.stream, self.decoder, context, guard, microphone)
        self._user = wired.user
        self.live = cast(LiveUser, wired.live)
        self.tally = self.live.tally
        self.recorder = PoseRecorder(wired.env)
        self.loop = wired._replace(user=self, env=self.recorder)

    def reset(self) -> None:
        self._observation = self.loop.env.reset(seed=0)[0]

    def start(self, seed: int) -> None:
        self._chunks.clear()
        self.actions.clear()
        if not isinstance(self.env, FreeEnv):
            self.context.show_first_picture(self.env)
        self.context.stage.sound("go")
        self._user.start(seed)

    def step(self, **panel: Any) -> Command:
        """Take one control step, with `panel` shown in place of the usual words."""
        self._observation = self.loop.env.step(self.act(self._observation, **panel))[0]
        return self.live.command

    def act(self, observation: np.ndarray, mode: str | None = None, **panel: Any) -> np.ndarray:
        if self._steps_left < 1:
            raise TimeIsUp
        self._steps_left -= 1
        action = self._user.act(observation, mode)
        self.actions.append(action)
        self._chunks += self.live.decoded
        scene = None if "game" in panel else self.env
        self.context.stage.show(scene, **self._usual_panel(observation) | panel)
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

    def _usual_panel(self, observation: np.ndarray) -> dict[str, Any]:
        env, command = self.env, self.live.command
        advice = coach(env, observation)
        selected = JOINTS.get(command.mode or "") or WORDS.get(command.mode or "")
        panel: dict[str, Any] = {
            "say": advice.say,
            "progress": advice.progress,
            "gauges": advice.gauges,
            "posture": env.arm.posture[env.active].round(3),
            "doing": WORDS[main_motion(command)],
            "mode": selected or (f"{env.arm.grip} grip" if self.context.profile.grips else None),
            "count": self._caption,
            "warning": self.live.warning or "",
        }
        if not isinstance(env, FreeEnv):
            panel["hint"] = self.hint_for(advice.motions)
            panel["count"] += f", {env.settings.time_limit_s - env.data.time:.0f} s left"
        if has_modes(self.decoder):
            return panel | site_levels(self.decoder)
        return panel | {"bars": self.context.sensors.meter.bars(*self.live.decoded)}
