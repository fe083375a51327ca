"""Tell an envelope from raw EMG. An envelope is rectified and smoothed: its level is the effort."""

import math
from collections.abc import Sequence

import numpy as np

from myoloop.signals.kernels import kernel

LOWEST_RATE, LOWEST_RAW_RATE = 10.0, 50.0
_BLOCK_S, _FEWEST_SAMPLES, _FEWEST_BLOCKS, _MOST_BLOCKS = 0.2, 3, 4, 4000
_LONGEST_SMOOTHING_S = 0.5


def look_like_envelopes(signals: Sequence[np.ndarray], rate: float) -> bool:
    """Whether most channels do, over all of `signals` together.

    Raw EMG swings about a level that stays put. That level may drift too, but an envelope's rises
    from near zero, or grows rougher as it rises.
    """
    if rate < LOWEST_RAW_RATE:
        return all(signal.min(initial=0) >= -0.05 * signal.max(initial=0) for signal in signals)
    size = max(round(_BLOCK_S * rate), _FEWEST_SAMPLES)
    every = sum(len(signal) // size for signal in signals) // _MOST_BLOCKS + 1
    parts = [s[: len(s) // size * size].reshape(-1, size, s.shape[1])[::every] for s in signals]
    if len({part.shape[2] for part in parts}) != 1 or sum(map(len, parts)) < _FEWEST_BLOCKS:
        return False
    blocks = np.concatenate(parts)
    return sum(_vote(own) for own in np.moveaxis(blocks, 2, 0)) > 0


def _vote(blocks: np.ndarray) -> int:
    """1 for an envelope, -1 for raw EMG, and 0 for a channel on which nothing happens."""
    levels, roughness = blocks.mean(axis=1), np.diff(blocks).std(axis=1) / math.sqrt(2)
    low, high = np.percentile(levels, [1, 99])
    if high - low <= np.percentile(roughness, 99):
        calm, rough = np.percentile(roughness, [5, 95])
        return -int(rough > 2 * calm or blocks.min() < 0)
    if blocks.min() >= -0.05 * high and low < high / 2:
        return 1
    is_high, is_low = (levels > (low + 2 * high) / 3), (levels < (2 * low + high) / 3)
    return (
        1
        if np.percentile(roughness[is_high], 20) > 1.5 * np.percentile(roughness[is_low], 70)
        else -1
    )


def smoothing_s(signals: Sequence[np.ndarray], rate: float) -> float:
    """The time constant of the electrode: no muscle lets go faster than its envelope can fall."""
    levels = [signal.sum(axis=1) for signal in signals]
    before, after = (np.concatenate([own[part] for own in levels]) for part in np.s_[:-1, 1:])
    zero = before.min()
    high = before > zero + 0.1 * (np.percentile(before, 99) - zero)
    kept = np.percentile((after[high] - zero) / (before[high] - zero), 1) if high.any() else 0
    return (
        min(-1 / (rate * math.log(min(kept, 1 - 1e-9))), _LONGEST_SMOOTHING_S) if kept > 0 else 0.0
    )


def kept_per_sample(time_constant_s: float, rate: float) -> float:
    return math.exp(-1 / (rate * time_constant_s)) if time_constant_s else 0.0


@kernel
def smooth(values: np.ndarray, kept: float, level: np.ndarray) -> np.ndarray:
    """A first-order low-pass, which goes on from `level` and updates it. NaN starts it afresh."""
    out = np.empty_like(values)
    for i in range(len(values)):
        for c in range(values.shape[1]):
            before = values[i, c] if np.isnan(level[c]) else level[c]
            out[i, c] = level[c] = kept * before + (1 - kept) * values[i, c]
    return out


def unsmoothed(envelope: np.ndarray, kept: float) -> np.ndarray:
    """What `smooth` turns into `envelope`."""
    return (envelope - kept * np.concatenate([envelope[:1], envelope[:-1]])) / (1 - kept)
