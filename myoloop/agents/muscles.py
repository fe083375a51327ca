"""What the muscles do with an intention, in any body."""

import math
from collections.abc import Sequence

import numpy as np

from myoloop.agents.body import Intent
from myoloop.agents.motor import MotorSettings

_AT_REST = 0.01


class Muscles:
    """A contraction misses the effort that was meant, draws the other `motions` in, and takes time
    to let go of.

    The miss lasts while the effort is held. A change of effort renews it in proportion, so a small
    correction is more exact than a new contraction.
    """

    def __init__(self, settings: MotorSettings, motions: Sequence[str], dt: float) -> None:
        self._motions, self._spill, self._noise = motions, settings.spill, settings.effort_noise
        self._kept = math.exp(-1000 * dt / settings.relax_ms) if settings.relax_ms else 0.0

    def start(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._misses: dict[str, float] = {}  # in standard deviations
        self._intent: Intent = {}
        self._made: Intent = {}
        self._efforts: Intent = {}

    def follow(self, intent: Intent) -> Intent:
        if intent != self._intent:
            self._made, self._intent = self._made_of(intent), intent
        efforts = dict(self._made)
        for motion, before in self._efforts.items():
            wanted = efforts.get(motion, 0.0)
            if self._kept and before > max(wanted, _AT_REST):
                efforts[motion] = wanted + self._kept * (before - wanted)
        self._efforts = efforts
        return efforts

    def _made_of(self, intent: Intent) -> Intent:
        efforts = {}
        for motion, effort in intent.items():
            before = self._intent.get(motion, 0.0)
            renewed = abs(effort - before) / max(effort, before, _AT_REST)
            kept = math.sqrt(1 - renewed**2) * self._misses.get(motion, 0.0)
            self._misses[motion] = miss = kept + renewed * self._rng.standard_normal()
            efforts[motion] = effort * math.exp(self._noise * miss - self._noise**2 / 2)
        if not (self._spill and efforts):
            return efforts
        spilt = self._spill * max(efforts.values())
        return {motion: max(efforts.get(motion, 0.0), spilt) for motion in self._motions}
