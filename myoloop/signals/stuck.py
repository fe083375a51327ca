"""Notice an envelope electrode that is stuck high. No real contraction is that steady."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from myoloop.signals.kernels import kernel
from myoloop.signals.presence import Baseline

_SHORTEST_S, _SATURATED_S, _FEWEST_SAMPLES = 0.3, 3.0, 4
_OVER_CALIBRATION = 1.5
_JITTER_COUNTS = 2.5
# As shares of a channel's range in calibration:
_HIGH, _TOP, _JUMP = 0.5, 0.9, 0.5
_LEAST_JITTER, _MOST_JITTER = 0.005, 0.02
# The rows of the table, which has a column per channel: its limits, and then its state.
_REST, _RANGE, _JITTER, _ALLOWED, _LAST, _LOW, _PEAK, _STEADY_FOR, _JUMPED = range(9)


class Steadiness(NamedTuple):
    """What the calibration showed, for each channel: its converter's step, and the longest time
    for which it was high and steady, as it is where a strong contraction saturates the electrode.
    """

    resolution: np.ndarray
    longest_s: np.ndarray

    @classmethod
    def of(cls, signals: Sequence[np.ndarray], rate: float, baseline: Baseline) -> "Steadiness":
        steps = [np.abs(np.diff(signal, axis=0)) for signal in signals]
        count = np.min([step.min(axis=0, where=step > 0, initial=np.inf) for step in steps], axis=0)
        count[np.isinf(count)] = 0
        table = cls(count, 0 * count).table(rate, baseline, np.ones(len(count), bool))
        return cls(count, np.max([_longest_steady(s, table.copy()) for s in signals], 0) / rate)

    def table(self, rate: float, baseline: Baseline, in_use: np.ndarray) -> np.ndarray:
        """The limits and the state that `stuck_channel` works on."""
        span = baseline.high - baseline.low
        # A channel that calibration hardly used is judged by the others' range.
        span = np.maximum(span, np.median(span) / 2)
        jitter = np.clip(
            _JITTER_COUNTS * self.resolution, _LEAST_JITTER * span, _MOST_JITTER * span
        )
        allowed_s = np.maximum(_OVER_CALIBRATION * self.longest_s, _SHORTEST_S)
        # An electrode that saturated in calibration does so for as long as the person holds on.
        allowed_s[self.longest_s > _SHORTEST_S] = _SATURATED_S
        allowed = np.maximum(allowed_s * rate, _FEWEST_SAMPLES)
        limits = [baseline.low, np.where(in_use, span, np.inf), jitter, allowed]
        return np.array([*limits, *np.zeros((5, len(span)))])


@kernel
def stuck_channel(sample: np.ndarray, table: np.ndarray) -> tuple[int, bool]:
    """After one more sample: the channel that is stuck, or -1; and whether any may be.

    One that jumps to the top, as no smoothed signal can, may be stuck until it varies again.
    """
    stuck, may_be_stuck = -1, False
    for c in range(len(sample)):
        level, span = sample[c] - table[_REST, c], table[_RANGE, c]
        low, peak = min(table[_LOW, c], level), max(table[_PEAK, c], level)
        jitter = _MOST_JITTER * span if table[_JUMPED, c] else table[_JITTER, c]
        if peak - low > jitter or level < _HIGH * span:
            table[_JUMPED, c] = level > max(_TOP * span, table[_LAST, c] + _JUMP * span)
            low, peak, table[_STEADY_FOR, c] = level, level, 0
        table[_LAST, c], table[_LOW, c], table[_PEAK, c] = level, low, peak
        table[_STEADY_FOR, c] += 1
        may_be_stuck |= table[_JUMPED, c] > 0
        if table[_STEADY_FOR, c] > (_FEWEST_SAMPLES if table[_JUMPED, c] else table[_ALLOWED, c]):
            stuck = c
    return stuck, may_be_stuck


@kernel
def _longest_steady(signal: np.ndarray, table: np.ndarray) -> np.ndarray:
    longest = np.zeros(signal.shape[1])
    for sample in signal:
        stuck_channel(sample, table)
        for c in range(len(longest)):
            longest[c] = max(longest[c], table[_STEADY_FOR, c])
    return longest
