"""A virtual user: sees the scene late, plans, contracts, and gives off signals."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from myoloop.agents.body import Body, Intent
from myoloop.agents.holding import HoldingControl
from myoloop.agents.learning import PatternLearner
from myoloop.agents.motor import MotorControl, MotorSettings
from myoloop.agents.muscles import Muscles
from myoloop.agents.switching import Speaker, Switcher
from myoloop.envs.base import ArmEnv
from myoloop.envs.plans import Goal
from myoloop.models.base import Decoder
from myoloop.vocabulary import GRIPS, MODES, motion_for, motions_in


class VirtualUser:
    """Contracts as for the motion they want. With `together`, for several joints at once.

    The task's instructions are read from `env` once. In a trial the user gets observations alone.
    """

    decoder: Decoder | None = None  # their own, if they were calibrated by `make_user`
    _combines_evenly = False  # a class has one speed for both its joints

    def __init__(
        self, body: Body, env: ArmEnv, settings: MotorSettings, together: bool = False
    ) -> None:
        self.body = body
        self.made_for, self._new_plan = env.kind, env.make_plan
        self._posture = env.observation_parts["posture"]
        self._motor: MotorControl | HoldingControl = (
            HoldingControl(settings, env.dt)
            if env.settings.control == "position"
            else MotorControl(settings, len(env.arm.dofs), env.dt, together)
        )
        own_motions = [motion for motion in env.motions if motion in body.motions]
        self._muscles, self._learner = Muscles(settings, own_motions, env.dt), None
        if settings.learning_rate and isinstance(self._motor, MotorControl):
            self._learner = PatternLearner(own_motions, settings.learning_rate)
            self._motor.on_review = self._learner.review
        self._sight_steps = round(settings.sight_delay_ms / 1000 / env.dt)
        self._motions = {
            (joint, sign > 0, grip): motion_for(dof, sign, grip)
            for joint, dof in enumerate(env.arm.dofs)
            for sign in (-1, 1)
            for grip in GRIPS
        }

    def learn_combinations(self, labels: Sequence[str]) -> None:
        """Be told which combined motions a classifier has classes for."""
        if isinstance(self._motor, MotorControl):
            moves = {motion: (joint, up) for (joint, up, _), motion in self._motions.items()}
            known = [parts for parts in map(motions_in, labels) if set(parts) <= set(moves)]
            self._motor.pairs = {frozenset(map(moves.__getitem__, parts)) for parts in known}
            self._combines_evenly = bool(known)

    def start(self, seed: int) -> None:
        # Spawned, so that they differ from the task's own stream.
        motor_rng, body_rng, self._rng = np.random.default_rng(seed).spawn(3)
        self.plan = self._new_plan()
        self._motor.start(motor_rng)
        self._muscles.start()
        self.body.start(body_rng)
        if self._learner:
            self._learner.start(self._rng)
        self._seen: deque[tuple[Goal, np.ndarray, str | None]] = deque(maxlen=self._sight_steps + 1)

    def act(self, observation: np.ndarray, mode: str | None = None) -> Any:
        """The signals of the next control step. `mode` is what the prosthesis displays."""
        self._seen.append((self.plan(observation), observation[self._posture], mode))
        return self.body.emit(self._muscles.follow(self._intend(*self._seen[0])))

    def tally(self) -> dict[str, float]:
        """Scores of the last trial that only the user can know."""
        return {}

    def _intend(self, goal: Goal, posture: np.ndarray, mode: str | None) -> Intent:
        intent = {
            self._motions[joint, effort > 0, goal.grip]: abs(effort)
            for joint, effort in self._motor.efforts(goal, posture).items()
        }
        if self._combines_evenly and len(intent) > 1:
            intent = dict.fromkeys(intent, sum(intent.values()) / len(intent))
        return self._learner.blend(intent) if self._learner else intent


class TwoSiteUser(VirtualUser):
    """Selects a mode, then moves it with one of two contractions, the `sites`."""

    def __init__(
        self,
        body: Body,
        env: ArmEnv,
        settings: MotorSettings,
        sites: Sequence[str],
        switcher: Switcher,
    ) -> None:
        super().__init__(body, env, settings)
        self._sites, self._switcher = sites, switcher
        self._muscles = Muscles(settings, sites, env.dt)
        self._modes = {
            (joint, grip): next(m for m, pair in MODES.items() if motion in pair)
            for (joint, positive, grip), motion in self._motions.items()
            if not positive
        }

    def start(self, seed: int) -> None:
        super().start(seed)
        self._switcher.start(self._rng)
        self._switching = False

    def act(self, observation: np.ndarray, mode: str | None = None) -> Any:
        emg = super().act(observation, mode)
        speaks = isinstance(self._switcher, Speaker)
        return {"emg": emg, "audio": self._switcher.sound()} if speaks else emg  # type: ignore[attr-defined]

    def tally(self) -> dict[str, float]:
        return {"switch_tries": self._switcher.tries, "switch_hits": self._switcher.hits}

    def _intend(self, goal: Goal, posture: np.ndarray, mode: str | None) -> Intent:
        selected = [j for j in range(len(posture)) if self._modes[j, goal.grip] == mode]
        efforts = self._motor.efforts(goal, posture, [] if self._switching else selected)
        waiting = self._motor.waiting_for
        attempt = self._switcher.step(
            None if waiting is None else self._modes[waiting, goal.grip], mode
        )
        self._switching = attempt is not None
        if attempt is not None:
            return attempt
        return {
            self._sites[MODES[str(mode)].index(self._motions[joint, effort > 0, goal.grip])]: abs(
                effort
            )
            for joint, effort in efforts.items()
        }
