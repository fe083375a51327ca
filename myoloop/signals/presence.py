"""Tell a signal from none: every channel flat, or any channel at its amplifier's limits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from myoloop.signals.kernels import kernel

# A channel is railed if this share of its samples lies within this share of its span from an end.
RAILED_SHARE, RAIL_WIDTH = 0.5, 0.02
# The verdicts. An envelope that lies flat at its resting level is idle, not lost.
LIVE, IDLE, LOST = range(3)
_BLOCK_S, _FEWEST_SAMPLES = 0.02, 5
_BLOCKS = 3  # in a row
_FLAT, _NEARLY_FLAT, _NEAR_REST = 1e-3, 0.05, 0.2  # of the loudest moment of the calibration
# The rows of the state, which has a column per channel:
_LAST_LOW, _LAST_HIGH, _FLAT_FOR, _RAILED_FOR = range(4)


class Baseline(NamedTuple):
    """Each channel's least and greatest mean over short blocks of the calibration."""

    low: np.ndarray
    high: np.ndarray
    is_envelope: bool = False  # then any steady value may be a command, and `low` is rest

    @classmethod
    def of(cls, means: np.ndarray, is_envelope: bool) -> "Baseline | None":
        return cls(means.min(axis=0), means.max(axis=0), is_envelope) if len(means) else None


class Presence:
    """Judges blocks counted from sample 0, so it does not matter how the stream is cut.

    `loudest` is each channel's greatest SD in calibration; 0 marks one that is not used.
    A steady value far from the `baseline` is a rail. Where a high-pass filter is used, the
    baseline may have drifted, and only a wholly flat value is taken for one.
    """

    def __init__(
        self, rate: float, loudest: np.ndarray, baseline: Baseline | None, may_drift: bool
    ) -> None:
        self.verdict = LIVE
        loudest = np.array(loudest, float)
        far = np.full(len(loudest), np.inf)
        usual, resting = (-far, far), (far, -far)
        if baseline and baseline.is_envelope:
            resting = baseline.low / 2, baseline.low + _NEAR_REST * loudest
        elif baseline:
            usual = baseline.low - loudest, baseline.high + loudest
        stuck = (_FLAT if may_drift else _NEARLY_FLAT) * loudest
        self._limits = np.array([loudest, *usual, stuck, *resting])
        self._block = np.zeros((max(round(_BLOCK_S * rate), _FEWEST_SAMPLES), len(loudest)))
        self._filled = 0
        self._state = np.zeros((4, len(loudest)))
        # A stream that starts dead is known by its first block.
        self._state[[_LAST_LOW, _LAST_HIGH]] = np.nan
        self._state[[_FLAT_FOR, _RAILED_FOR]] = _BLOCKS - 1

    def split(self, samples: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
        """The stretches up to each change of `verdict`, with the verdict that held before it."""
        while len(samples):
            before = self.verdict
            count, self.verdict = _until_change(
                samples, self._state, self._limits, self._block, self._filled, before
            )
            self._filled = (self._filled + count) % len(self._block)
            if count == len(samples):
                yield samples, before
                return
            yield samples[:count], before
            samples = samples[count:]


@kernel
def _until_change(
    samples: np.ndarray,
    state: np.ndarray,
    limits: np.ndarray,
    block: np.ndarray,
    filled: int,
    verdict: int,
) -> tuple[int, int]:
    """How many samples pass until the verdict changes or they end, and the verdict then."""
    for i in range(len(samples)):
        for c in range(samples.shape[1]):
            block[filled, c] = samples[i, c]
        filled = (filled + 1) % len(block)
        if filled:
            continue
        all_flat, any_railed, all_resting = True, False, True
        for c in range(samples.shape[1]):
            loudest, floor, ceiling, stuck = limits[0, c], limits[1, c], limits[2, c], limits[3, c]
            if not loudest:
                continue
            low = high = block[0, c]
            for row in range(1, len(block)):
                low, high = min(low, block[row, c]), max(high, block[row, c])
            last_low, last_high = state[_LAST_LOW, c], state[_LAST_HIGH, c]
            state[_LAST_LOW, c], state[_LAST_HIGH, c] = low, high
            width, at_ends = RAIL_WIDTH * (high - low), 0
            for x in block[:, c]:
                at_ends += x <= low + width or x >= high - width
            shift = max(abs(low - last_low), abs(high - last_high))
            flat = high - low <= _FLAT * loudest
            stays = high - low <= stuck and (high < floor or low > ceiling)
            swings = high - low > 2 * loudest and at_ends >= RAILED_SHARE * len(block)
            # Between the rails the ends stay put, unless it has just dwelt at one of them.
            moved = swings and last_high - last_low > stuck and shift > width
            state[_FLAT_FOR, c] = flat * (1 if shift > _FLAT * loudest else 1 + state[_FLAT_FOR, c])
            state[_RAILED_FOR, c] = (stays or swings) * (1 if moved else 1 + state[_RAILED_FOR, c])
            # Going from one rail to the other is no recovery.
            needed = 1 if verdict == LOST else _BLOCKS
            all_flat &= state[_FLAT_FOR, c] >= needed
            any_railed |= state[_RAILED_FOR, c] >= needed
            all_resting &= limits[4, c] <= low and high <= limits[5, c]
        now = LOST if any_railed or (all_flat and not all_resting) else IDLE if all_flat else LIVE
        if now != verdict:
            return i + 1, now
    return len(samples), verdict
