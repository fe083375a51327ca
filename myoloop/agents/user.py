"""A virtual user: sees the scene late, plans, contracts, and gives off signals."""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from myoloop.agents.body import Body, Intent
from myoloop.agents.learning import PatternLearner
from myoloop.agents.motor import Controller, MotorSettings
from myoloop.agents.muscles import Muscles
from myoloop.agents.switching import Speaker, Switcher
from myoloop.envs.base import ArmEnv
from myoloop.envs.plans import Goal
from myoloop.models.base import Decoder
from myoloop.vocabulary import GRIPS, MODES, motion_for, motions_in


class VirtualUser:
    """Contracts as for the motion they want, and learns by watching how the device answers.

    They find out whether combining motions pays. With `together` they begin by trusting that it does.
    The task's instructions are read from `env` once. In a trial the user gets observations alone.
    `body` makes the EMG, and `settings` are the user's delays and errors.

    >>> env = gym.make("myoloop/Target-Arm2-v1").unwrapped
    >>> body = myoloop.SyntheticBody(myoloop.SyntheticSettings(), seed=[0])
    >>> user = myoloop.VirtualUser(body, env, myoloop.MotorSettings())
    >>> user.start(seed=0)
    >>> user.act(env.reset(seed=0)[0]).shape
    (20, 8)
    """

    decoder: Decoder | None = None  # their own, if they were calibrated by `make_user`

    def __init__(
        self, body: Body, env: ArmEnv, settings: MotorSettings, together: bool = False
    ) -> None:
        self.body = body
        self.made_for, self._new_plan = env.kind, env.make_plan
        self._joints = np.flatnonzero(env.active)
        self._posture = env.observation_parts["posture"].start + self._joints
        self.controller = Controller(settings, len(self._joints), env.dt)
        self._muscles = Muscles(settings, [m for m in env.motions if m in body.motions], env.dt)
        self._learner = None
        if settings.learning_rate:
            self._learner = PatternLearner(body, settings.learning_rate)
        sight_steps = round(settings.sight_delay_ms / 1000 / env.dt)
        self._seen: deque[tuple[Goal, np.ndarray, str | None]] = deque(maxlen=sight_steps + 1)
        # The contraction that is meant for each of the controller's motions, with each grip.
        self._contractions = {
            grip: [motion_for(dof, sign, grip) for dof in env.dofs for sign in (-1, 1)]
            for grip in GRIPS
        }
        self.controller.combining.practised[:] = together

    def trust(self, combined_motions: Iterable[str]) -> None:
        """Have made these in calibration, and so expect them to work."""
        contractions = self._contractions["power"]
        for label in combined_motions:
            parts = [contractions.index(m) for m in motions_in(label) if m in contractions]
            for first, second in combinations(parts, 2):
                self.controller.combining.practised[[first, second], [second, first]] = True

    def start(self, seed: int) -> None:
        for _, posture, _ in list(self._seen)[1:]:  # how the last trial ended is seen late too
            self.controller.model.watch(posture, is_in_control=True)
        # Spawned, so that they differ from the task's own stream.
        motor_rng, muscle_rng, body_rng, self._rng = np.random.default_rng(seed).spawn(4)
        self.plan = self._new_plan()
        self.controller.start(motor_rng)
        self._muscles.start(muscle_rng)
        self.body.start(body_rng)
        self._seen.clear()
        self._neutral: np.ndarray | None = None

    def act(self, observation: np.ndarray, mode: str | None = None) -> Any:
        """The signals of the next control step. `mode` is what the prosthesis displays."""
        goal = self.plan(observation)
        if len(goal.posture) > len(self._joints):
            joints = self._joints
            goal = goal._replace(posture=goal.posture[joints], tolerance=goal.tolerance[joints])
        self._seen.append((goal, observation[self._posture], mode))
        return self.body.emit(self._muscles.follow(self._intend(*self._seen[0])))

    def tally(self) -> dict[str, float]:
        """Scores of the last trial that only the user can know."""
        return {}

    def _intend(self, goal: Goal, posture: np.ndarray, mode: str | None) -> Intent:
        return self._control(goal, posture, self._contractions[goal.grip])

    def _control(
        self,
        goal: Goal,
        posture: np.ndarray,
        contractions: Sequence[str],
        selected: list[int] | None = None,
    ) -> Intent:
        look = self.controller.step(goal, posture, selected)
        if self._neutral is None:
            self._neutral = posture
        if look and self._learner:
            sets_position = self.controller.model.sets_position
            effect = posture - self._neutral if sets_position else look.seen
            self._learner.learn(look, effect, contractions)
        efforts = self.controller.efforts
        return {contractions[motion]: effort / 100 for motion, effort in efforts.items()}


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
        self._switcher, self._muscles = switcher, Muscles(settings, sites, env.dt)
        self._modes: dict[str, list[str]] = {}  # by grip, for each joint
        self._sites: dict[str, list[str]] = {}  # by grip, for each motion
        for grip, motions in self._contractions.items():
            modes = [next(m for m in MODES if motion in MODES[m]) for motion in motions[::2]]
            self._modes[grip] = modes
            self._sites[grip] = [
                sites[MODES[modes[number // 2]].index(motion)]
                for number, motion in enumerate(motions)
            ]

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
        modes = self._modes[goal.grip]
        selected = [modes.index(mode)] if mode in modes and not self._switching else []
        intent = self._control(goal, posture, self._sites[goal.grip], selected)
        waiting = self.controller.waiting_for
        attempt = self._switcher.step(None if waiting is None else modes[waiting], mode)
        self._switching = attempt is not None
        return intent if attempt is None else attempt
