"""A user who learns to make contractions that the decoder understands better."""

from collections.abc import Sequence

import numpy as np

from myoloop.agents.body import Body
from myoloop.agents.device_model import Look
from myoloop.agents.experience import FAINTEST

_STILL = 0.03  # ranges, or ranges a second
_EXPECTATION_RATE = 0.05


class PatternLearner:
    """No contraction is quite like the last, and the body repeats the ones that worked.

    One has worked if the joints moved as was meant. The user adds no variation to explore with, so
    learning costs nothing where the decoder is already right.
    """

    def __init__(self, body: Body, rate: float) -> None:
        self._body, self._rate = body, rate
        self._usual: dict[str, float] = {}

    def learn(self, look: Look, effect: np.ndarray, contractions: Sequence[str]) -> None:
        """`effect` is each joint's speed or, if effort sets a position, its distance from neutral."""
        motion = int(look.efforts.argmax())
        if look.efforts[motion] < FAINTEST or not look.free[motion // 2]:
            return
        signed = look.efforts[1::2] - look.efforts[::2]
        meant = np.sign(signed) * (np.abs(signed) > look.efforts[motion] / 3)
        success = float(meant @ effect / (np.abs(effect).sum() + _STILL))
        contraction = contractions[motion]
        usual = self._usual.get(contraction, success)
        self._usual[contraction] = usual + _EXPECTATION_RATE * (success - usual)
        self._body.practise(contraction, self._rate, success - usual, look.steps_ago)
