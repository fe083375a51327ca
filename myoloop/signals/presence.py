"""Tell a signal from none: every channel flat, or any channel at its amplifier's limits."""

from typing import NamedTuple

import numpy as np

from myoloop.signals.kernels import kernel

# A channel is railed if this share of its samples lies within this share of its span from an end.
RAILED_SHARE, RAIL_WIDTH = 0.5, 0.02
# The verdicts. An envelope that lies flat at its resting level is idle, not lost.
LIVE, IDLE, LOST = range(3)
_BLOCKS = 3  # in a row
_FLAT, _NEARLY_FLAT, _NEAR_REST = 1e-3, 0.05, 0.2  # of the loudest moment of the calibration
# The rows of the table, which has a column per channel: its limits, and then its state.
_LOUDEST, _FLOOR, _CEILING, _STUCK, _REST_LOW, _REST_HIGH = range(6)
_LAST_LOW, _LAST_HIGH, _FLAT_FOR, _RAILED_FOR = range(6, 10)


class Baseline(NamedTuple):
    """Each channel's least and greatest mean over short blocks of the calibration."""

    low: np.ndarray
    high: np.ndarray
    is_envelope: bool = False  # then `low` is rest

    @classmethod
    def of(cls, means: np.ndarray, is_envelope: bool) -> "Baseline | None":
        return cls(means.min(axis=0), means.max(axis=0), is_envelope) if len(means) else None


def presence_table(loudest: np.ndarray, baseline: Baseline | None, may_drift: bool) -> np.ndarray:
    """`loudest` is each channel's greatest SD in calibration; 0 marks one that is not used.

    A steady value far from the `baseline` is a rail. Where a high-pass filter is used, the
    baseline may have drifted, and only a wholly flat value is taken for one.
    """
    far = np.full(len(loudest), np.inf)
    usual, resting = (-far, far), (far, -far)
    if baseline and baseline.is_envelope:
        resting = baseline.low / 2, baseline.low + _NEAR_REST * loudest
    elif baseline:
        usual = baseline.low - loudest, baseline.high + loudest
    stuck = (_FLAT if may_drift else _NEARLY_FLAT) * loudest
    table = np.array([loudest, *usual, stuck, *resting, *np.zeros((4, len(loudest)))])
    # A stream that starts dead is known by its first block.
    table[[_LAST_LOW, _LAST_HIGH]] = np.nan
    table[[_FLAT_FOR, _RAILED_FOR]] = _BLOCKS - 1
    return table


@kernel
def judge_presence(block: np.ndarray, table: np.ndarray, was_lost: bool) -> int:
    """The verdict after one more block, which is (channels, samples)."""
    all_flat, any_railed, all_resting = True, False, True
    needed = 1 if was_lost else _BLOCKS  # going from one rail to the other is no recovery
    for c in range(len(block)):
        loudest, stuck = table[_LOUDEST, c], table[_STUCK, c]
        if not loudest:
            continue
        low = high = block[c, 0]
        for i in range(1, block.shape[1]):
            low, high = min(low, block[c, i]), max(high, block[c, i])
        last_low, last_high = table[_LAST_LOW, c], table[_LAST_HIGH, c]
        table[_LAST_LOW, c], table[_LAST_HIGH, c] = low, high
        width, at_ends = RAIL_WIDTH * (high - low), 0
        if high - low > 2 * loudest:
            for i in range(block.shape[1]):
                at_ends += block[c, i] <= low + width or block[c, i] >= high - width
        shift = max(abs(low - last_low), abs(high - last_high))
        flat = high - low <= _FLAT * loudest
        stays = high - low <= stuck and (high < table[_FLOOR, c] or low > table[_CEILING, c])
        swings = at_ends >= RAILED_SHARE * block.shape[1]
        # Between the rails the ends stay put, unless it has just dwelt at one of them.
        moved = swings and last_high - last_low > stuck and shift > width
        table[_FLAT_FOR, c] = _run_length(table[_FLAT_FOR, c], flat, shift > _FLAT * loudest)
        table[_RAILED_FOR, c] = _run_length(table[_RAILED_FOR, c], stays or swings, moved)
        all_flat &= table[_FLAT_FOR, c] >= needed
        any_railed |= table[_RAILED_FOR, c] >= needed
        all_resting &= table[_REST_LOW, c] <= low and high <= table[_REST_HIGH, c]
    if any_railed or (all_flat and not all_resting):
        return LOST
    return IDLE if all_flat else LIVE


@kernel
def _run_length(blocks: float, goes_on: bool, starts_again: bool) -> float:
    if not goes_on:
        return 0.0
    return 1.0 if starts_again else blocks + 1
