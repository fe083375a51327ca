"""Tell an envelope from raw EMG. An envelope is rectified and smoothed: its level is the effort."""

import math
from collections.abc import Sequence

import numpy as np

from myoloop.signals.kernels import kernel

LOWEST_RATE, LOWEST_RAW_RATE = 10.0, 50.0
_BLOCK_S, _FEWEST_SAMPLES, _FEWEST_BLOCKS, _MOST_BLOCKS = 0.2, 3, 4, 4000
_LONGEST_SMOOTHING_S = 0.5
_SLOW_S, _MOST_SAMPLES = 0.01, 100_000


def look_like_envelopes(signals: Sequence[np.ndarray], rate: float) -> bool:
    """Whether most channels do, over all of `signals` together.

    Raw EMG comes in bursts about a level, which may drift. An envelope's level rises from near zero
    or from a flat floor, or grows rougher as it rises.
    """
    if rate < LOWEST_RAW_RATE:
        return all(signal.min(initial=0) >= -0.05 * signal.max(initial=0) for signal in signals)
    size = max(round(_BLOCK_S * rate), _FEWEST_SAMPLES)
    every = sum(len(signal) // size for signal in signals) // _MOST_BLOCKS + 1
    parts = [s[: len(s) // size * size].reshape(-1, size, s.shape[1])[::every] for s in signals]
    if len({part.shape[2] for part in parts}) != 1 or sum(map(len, parts)) < _FEWEST_BLOCKS:
        return False
    blocks = np.concatenate(parts)
    return sum(_vote(channel) for channel in np.moveaxis(blocks, 2, 0)) > 0


def may_be_an_envelope_at_rest(signal: np.ndarray, rate: float) -> bool:
    """Never negative, and with none of raw EMG's quick swings. It is enough to withhold advice."""
    lag = max(round(_SLOW_S * rate), 1)
    if len(signal) <= 2 * lag:
        return False
    live = signal[:_MOST_SAMPLES, np.ptp(signal, axis=0) > 0]
    if not live.size or signal.min() < 0:
        return False
    is_slow = (live[lag:] - live[:-lag]).var(axis=0) < live.var(axis=0)
    is_coarse = np.mean(live[1:] == live[:-1], axis=0) > 0.3
    is_low = signal.min(axis=0) < 0.7 * signal.max()
    return bool(np.mean(is_slow | is_coarse) >= 0.5 and is_low.any())


def _vote(blocks: np.ndarray) -> int:
    """1 for an envelope, -1 for raw EMG, and 0 for a channel on which nothing happens."""
    levels, roughness = blocks.mean(axis=1), np.diff(blocks).std(axis=1) / math.sqrt(2)
    lowest, low, floor, high = np.percentile(levels, [1, 7, 20, 99])
    calm, rough, roughest = np.percentile(roughness, [5, 95, 99])
    if (span := high - low) <= roughest:
        return -1 if rough > 2 * calm or blocks.min() < 0 else 0
    swings_below_rest = lowest - np.percentile(blocks, 0.2) > span / 10 + 4 * calm
    is_low, is_high = levels < low + span / 4, levels > low + span / 2
    quiet, loud = roughness[is_low], roughness[is_high]
    bursts_below = _has_bursts(quiet) and np.percentile(quiet, 95) > 2 * np.percentile(loud, 90)
    bursts_above = _has_bursts(loud) and np.ptp(np.percentile(levels[is_high], [10, 90])) < roughest
    if swings_below_rest or bursts_below or bursts_above:
        return -1
    rises_from_zero = blocks.min() >= -0.05 * high and low < high / 2
    grows_rougher = np.percentile(loud, 20) > 1.5 * np.percentile(quiet, 70)
    rises = (levels - np.minimum.accumulate(levels)).max() > span / 2
    return 1 if rises_from_zero or grows_rougher or (rises and floor - low < span / 30) else -1


def _has_bursts(roughness: np.ndarray) -> bool:
    calm, rough = np.percentile(roughness, [10, 95])
    return bool(rough > 3 * calm > 0)


def smoothing_s(signals: Sequence[np.ndarray], rate: float) -> float:
    """The time constant of the electrode: no muscle lets go faster than its envelope can fall."""
    levels = [signal.sum(axis=1) for signal in signals]
    before = np.concatenate([level[:-1] for level in levels])
    after = np.concatenate([level[1:] for level in levels])
    zero = before.min()
    high = before > zero + 0.1 * (np.percentile(before, 99) - zero)
    kept = np.percentile((after[high] - zero) / (before[high] - zero), 1) if high.any() else 0
    if not kept > 0:
        return 0.0
    return min(-1 / (rate * math.log(min(kept, 1 - 1e-9))), _LONGEST_SMOOTHING_S)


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
