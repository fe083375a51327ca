"""What the muscles do with an intention, in any body."""

import math
from collections.abc import Sequence

import numpy as np

from myoloop.agents.body import Intent
from myoloop.agents.motor import MotorSettings

_AT_REST = 0.01
_SETTLING_S = 3.0  # the time constant with which a missed effort is felt and put right


class Muscles:
    """A contraction misses the effort that was meant, draws the other `motions` in, and takes time
    to let go of.

    Each change of effort adds a miss in proportion, so a small correction is more exact than a new
    contraction, and a held one grows steady.
    """

    def __init__(self, settings: MotorSettings, motions: Sequence[str], dt: float) -> None:
        self._motions, self._spill, self._noise = motions, settings.spill, settings.effort_noise
        self._kept = math.exp(-1000 * dt / settings.relax_ms) if settings.relax_ms else 0.0
        self._miss_kept = math.exp(-dt / _SETTLING_S)

    def start(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._misses: dict[str, float] = {}  # the logarithm of the effort made over that meant
        self._intent: Intent = {}
        self._efforts: Intent = {}

    def follow(self, intent: Intent) -> Intent:
        self._misses = {motion: self._miss(motion, effort) for motion, effort in intent.items()}
        self._intent = intent
        efforts = {motion: intent[motion] * math.exp(miss) for motion, miss in self._misses.items()}
        if self._spill and efforts:
            spilt = self._spill * max(efforts.values())
            efforts = {motion: max(efforts.get(motion, 0.0), spilt) for motion in self._motions}
        for motion, before in self._efforts.items():
            wanted = efforts.get(motion, 0.0)
            if self._kept and before > max(wanted, _AT_REST):
                efforts[motion] = wanted + self._kept * (before - wanted)
        self._efforts = efforts
        return efforts

    def _miss(self, motion: str, effort: float) -> float:
        miss, before = (
            self._miss_kept * self._misses.get(motion, 0.0),
            self._intent.get(motion, 0.0),
        )
        if effort == before:
            return miss
        change = abs(effort - before) / max(effort, before)
        return miss + self._rng.normal(0, self._noise * change)
