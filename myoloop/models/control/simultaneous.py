"""Several joints at once, each at the speed that a regression gives for it."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from myoloop.models.control.base import Control
from myoloop.models.estimators.linear import MotionRegression
from myoloop.models.estimators.regression import Regression
from myoloop.models.features import Window
from myoloop.settings import setting
from myoloop.vocabulary import DOFS, MOTIONS, Command, motion_named, motions_of


@dataclass(frozen=True)
class JointSettings:
    smoothing_ms: float = setting(0.0, "time constant of the command's smoothing", 0, 5000)


@dataclass(frozen=True)
class StrongestMotionSettings:
    mean_of: int = setting(1, "the command is the mean over this many windows", 1, 1000)
    gain: float = setting(1.0, "multiplies the command", 0, 1000)


class JointControl(Control):
    """An output is a joint's velocity, or the speed of a motion that shares its joint with another."""

    name = "joints"
    Settings = JointSettings
    takes = Regression
    scheme = "simultaneous"

    @property
    def has_memory(self) -> bool:
        return bool(self.settings.smoothing_ms)

    @property
    def motions(self) -> tuple[str, ...]:
        if self.estimator.labels:
            return super().motions
        return motions_of(output for output in self.estimator.outputs if output in DOFS)

    def reset(self) -> None:
        names = self.estimator.outputs
        self._smoothed = np.zeros(len(names))
        self._to_joints = np.zeros((len(names), len(DOFS)))
        self._grips = [self.estimator.grip] * len(names)
        for index, name in enumerate(names):
            if name in DOFS:
                self._to_joints[index, DOFS.index(name)] = 1
            elif motion := MOTIONS.get(name):
                self._to_joints[index, DOFS.index(motion.dof)] = motion.sign
                self._grips[index] = motion.grip

    def command(self, outputs: np.ndarray, window: Window, previous: Command) -> Command:
        outputs = outputs / self.estimator.full_scale
        if lag_ms := self.settings.smoothing_ms:
            share = 1 - np.exp(-self.estimator.features.step_ms / lag_ms)
            outputs = self._smoothed = self._smoothed + share * (outputs - self._smoothed)
        dead = self.settings.dead_zone
        outputs = (outputs - np.minimum(np.maximum(outputs, -dead), dead)) / (1 - dead)
        velocity = [min(max(speed, -1.0), 1.0) for speed in outputs.dot(self._to_joints).tolist()]
        is_closing = velocity[-1] < 0
        grip = self._grips[(outputs * self._to_joints[:, -1]).argmin()] if is_closing else None
        return Command(tuple(velocity), grip)


class StrongestMotionControl(Control):
    """An output is the strength of a motion. Each joint obeys the strongest of its motions."""

    name = "strongest"
    Settings = StrongestMotionSettings
    takes = MotionRegression
    scheme = "simultaneous"

    @property
    def has_memory(self) -> bool:
        return self.settings.mean_of > 1

    def reset(self) -> None:
        labels = self.estimator.labels
        self._motion_of = [MOTIONS.get(motion_named(label) or "") for label in labels]
        self._dead_zones = self.estimator.dead_zones
        self._recent: deque[list[float]] = deque(maxlen=self.settings.mean_of)

    def command(self, outputs: np.ndarray, window: Window, previous: Command) -> Command:
        velocity, grip = [0.0] * len(DOFS), None
        strengths, gain = outputs.tolist(), self.settings.gain
        for index in outputs.argsort().tolist():  # the strongest comes last, and stays
            if (motion := self._motion_of[index]) and strengths[index] >= self._dead_zones[index]:
                velocity[DOFS.index(motion.dof)] = motion.sign * min(gain * strengths[index], 1.0)
                grip = motion.grip if motion.dof == "hand_aperture" else grip
        if self.settings.mean_of > 1:
            self._recent.append(velocity)
            velocity = (np.sum(self._recent, axis=0) / self.settings.mean_of).tolist()
        return Command(tuple(velocity), grip)
