"""Tell raw EMG from broadband noise, by its texture.

A sample of EMG is correlated with those just before it, and a little with the next electrode's.
Noise is correlated with nothing, or else it is the same on every channel. Neither test depends on
which channels are loud, so a rotated armband passes.

Loud noise shows within one window. For faint noise the evidence is summed from block to block
(Page's cumulative sum), over all channels together and for each one alone.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from myoloop.signals.crosstalk import share_muscles
from myoloop.signals.kernels import kernel, vector_kernel

_LAGS = 4
# The rows of `_describe`. After `_NEIGHBOUR` comes the correlation at each lag.
_ROUGHNESS, _SAMPLES, _NEIGHBOUR = range(3)
_MOST_WINDOWS = 1000  # of the calibration that are looked at
_POOLED_WINDOWS = 10  # the weight of all channels' mean in each one's correlations
_OVER_REST = 1.6
# A window is noise where its correlations are under this share of the calibration's...
_SHARE_OF_USUAL = 0.35
_SURE = 10.0  # ...by this log likelihood ratio...
_LIKELY = 0.3  # ...or by this one, if one channel dominates.
# Where the summed evidence starts, where it is sure, and its cap, which lets a hold end soon.
_HEAD_START, _SURE_IN_SUM, _MOST_IN_SUM = 4.5, 8.0, 11.0
_MOST_OF_ONE = 8.0  # a motor unit under an electrode can make that one channel look like noise
_LEAST_DOMINANCE, _OVER_DOMINANCE = 5.0, 2.0
_LEAST_CONTRAST = 0.03  # with noise, as a sum of squared correlations; less may be chance
_LEAST_LIKENESS = 0.92
_LEAST_SUSTAINED = 1 / 3  # of a window, as a lone spike or step is no sign of noise
_LEAST_SMOOTHNESS = 0.15  # the correlation of each sample with the one before


class Texture(NamedTuple):
    """What the calibration showed.

    `rest` is each channel's greatest roughness at rest. `correlations` are its usual ones while it
    was active: with the channel before it, and with itself at each lag. `dominance` is how many
    times one channel may be more active than all others. `likeness` is the greatest mean
    correlation that neighbouring channels may have.

    EMG `is_smooth` if it fades towards half the sampling rate. Then its first difference is judged,
    in which faint noise outweighs the rest beneath it. At 200 Hz, EMG is nearly white.
    """

    rest: np.ndarray
    correlations: np.ndarray
    dominance: float
    likeness: float
    is_smooth: bool

    @classmethod
    def of(cls, signals: Sequence[np.ndarray], short: int, long: int) -> "Texture":
        """`short` and `long` are the sizes of the two windows that will be judged."""
        step = max(long, sum(map(len, signals)) // _MOST_WINDOWS)
        windows = [
            np.ascontiguousarray(signal[end - long : end].T, float)
            for signal in signals
            for end in range(long, len(signal) + 1, step)
        ]
        roughness, rest, correlations = _rest_and_activity(windows, differenced=False)
        is_smooth = bool(correlations[1].mean() > _LEAST_SMOOTHNESS)
        if is_smooth:
            roughness, rest, correlations = _rest_and_activity(windows, differenced=True)
        dominance = np.percentile([_dominance(row, _floors(rest))[0] for row in roughness], 99.5)
        likeness = max(_likeness(_describe(window, short, is_smooth), short) for window in windows)
        return cls(
            rest,
            correlations,
            max(_LEAST_DOMINANCE, _OVER_DOMINANCE * float(dominance)),
            max(_LEAST_LIKENESS, (1 + likeness) / 2),
            is_smooth,
        )

    @classmethod
    def unknown(cls, channels: int) -> "Texture":
        """With this, nothing is taken for noise."""
        correlations = np.zeros((1 + _LAGS, channels))
        return cls(np.zeros(channels), correlations, _LEAST_DOMINANCE, 2.0, is_smooth=False)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any], channels: int) -> "Texture":
        return cls(
            np.array(plain["rest"], float).reshape(channels),
            np.array(plain["correlations"], float).reshape(1 + _LAGS, channels),
            float(plain["dominance"]),
            float(plain["likeness"]),
            bool(plain["is_smooth"]),
        )

    def limits(self, in_use: np.ndarray) -> np.ndarray:
        """The table that `noisy_channel` reads: a row for each field, with `correlations` last."""
        rest = _floors(self.rest * in_use)
        # Among fewer channels than were calibrated, a real contraction may well have only one.
        has_bound = in_use[self.rest > 0].all() and share_muscles(in_use)
        dominance = self.dominance if has_bound else np.inf
        constants = np.outer([dominance, self.likeness, self.is_smooth], np.ones(len(in_use)))
        return np.vstack([rest, constants, self.correlations])


def _rest_and_activity(
    windows: Sequence[np.ndarray], differenced: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each window's roughness, its greatest value at rest, and the mean correlations above that."""
    described = np.array([_describe(window, window.shape[1], differenced) for window in windows])
    roughness = described[:, _ROUGHNESS]
    loudness = (roughness / np.maximum(roughness.max(axis=0), 1e-300)).sum(axis=1)
    quiet = roughness[loudness <= np.percentile(loudness, 10)]
    rest = _OVER_REST * np.percentile(quiet, 90, axis=0)
    is_active = (roughness > rest)[:, None]
    sums = (described[:, _NEIGHBOUR:] * is_active).sum(axis=0)
    # A channel that was seldom active goes mostly by the others.
    pooled = sums.sum(axis=1, keepdims=True) / max(is_active.sum(), 1)
    correlations = (sums + _POOLED_WINDOWS * pooled) / (is_active.sum(axis=0) + _POOLED_WINDOWS)
    return roughness, rest, correlations


def _floors(rest: np.ndarray) -> np.ndarray:
    """A channel that was flat at rest has no floor to rise above, and is never judged."""
    return np.where(rest > 0, rest, np.inf)


@kernel
def noisy_channel(
    recent: np.ndarray, block: int, short: int, limits: np.ndarray, sums: np.ndarray
) -> int:
    """The most active channel if what is active in `recent` is noise, or else -1.

    `recent` is (channels, samples), of which the last `block` are new. Its newest `short` samples
    tell sooner and less surely. `sums` is the evidence so far, for each channel and then for all.
    """
    rest, dominance, likeness, is_smooth = limits[0], limits[1, 0], limits[2, 0], limits[3, 0] > 0
    usual, long = limits[4:], recent.shape[1]
    newest, whole = _describe(recent, short, is_smooth), _describe(recent, long, is_smooth)
    ratio, leader = _dominance(whole[_ROUGHNESS], rest)

    evidence = _evidence(whole, long, rest, usual, is_smooth)
    for c in range(len(rest)):
        sums[c] = _summed(sums[c], evidence[c] * block / long)
    sums[-1] = _summed(sums[-1], evidence.sum() * block / long)

    is_noise = (
        sums[-1] > _SURE_IN_SUM
        # Where EMG is nearly white, one channel's samples say too little.
        or (is_smooth and sums[leader] > _SURE_IN_SUM)
        or evidence.sum() > (_LIKELY if ratio > dominance else _SURE)
        or _evidence(newest, short, _OVER_REST * rest, usual, is_smooth).sum() > _SURE
        or _likeness(newest, short) > likeness
    )
    return leader if is_noise else -1


@kernel
def _summed(so_far: float, evidence: float) -> float:
    """With nothing above rest there is no evidence, and the sum returns to its head start.

    So what begins at rest is judged sooner than a change within a contraction.
    """
    if not evidence:
        return (so_far + _HEAD_START) / 2
    return min(max(so_far + evidence, 0.0), _MOST_IN_SUM)


@kernel
def _evidence(
    described: np.ndarray, size: int, rest: np.ndarray, usual: np.ndarray, differenced: bool
) -> np.ndarray:
    """For each channel, the log likelihood ratio of noise to EMG. It is 0 at rest."""
    evidence = np.zeros(len(rest))
    for c in range(len(rest)):
        if described[_ROUGHNESS, c] > rest[c]:
            has_neighbour = described[_ROUGHNESS, c - 1] > rest[c - 1]
            per_sample, contrast, samples = 0.0, 0.0, described[_SAMPLES, c]
            # Near rest, much of the signal is the amplifier's noise, so less correlation is expected.
            active_share = 1 - rest[c] / described[_ROUGHNESS, c] / _OVER_REST
            for row in range(0 if has_neighbour else 1, len(usual)):
                # Successive differences of noise share a sample.
                of_noise = -0.5 if differenced and row == 1 else 0.0
                contrast += (usual[row, c] - of_noise) ** 2
                gap = active_share * (usual[row, c] - of_noise)
                found = described[_NEIGHBOUR + row, c] - of_noise
                per_sample += gap * (_SHARE_OF_USUAL * gap - found)
            is_sustained = samples > _LEAST_SUSTAINED * size
            if contrast > _LEAST_CONTRAST and (per_sample < 0 or is_sustained):
                evidence[c] = min(samples * per_sample, _MOST_OF_ONE)
    return evidence


@kernel
def _dominance(roughness: np.ndarray, rest: np.ndarray) -> tuple[float, int]:
    """How many times further above rest the most active channel is than the next, and which."""
    first, second, leader = 0.0, 0.4, 0
    for c in range(len(rest)):
        above = roughness[c] / rest[c] - 1 / _OVER_REST
        if above > first:
            first, second, leader = above, max(first, second), c
        else:
            second = max(second, above)
    return first / second, leader


@kernel
def _likeness(described: np.ndarray, size: int) -> float:
    is_sustained = described[_SAMPLES] > _LEAST_SUSTAINED * size
    return (np.abs(described[_NEIGHBOUR]) * is_sustained).mean()


@vector_kernel
def _describe(recent: np.ndarray, size: int, differenced: bool) -> np.ndarray:
    """A column for each channel, of its newest `size` samples.

    Roughness is the power of the second difference, which a drift does not raise. A spike counts as
    few samples, as its correlations say little.
    """
    channels, start = len(recent), recent.shape[1] - size
    described = np.zeros((_NEIGHBOUR + 1 + _LAGS, channels))
    units = np.empty((channels, size))
    for c in range(channels):
        window, unit = recent[c, start:], units[c]
        mean = power = rough = fourth = 0.0
        for i in range(size):
            unit[i] = window[i] - window[max(i - 1, 0)] if differenced else window[i]
            mean += unit[i]
        mean /= size
        for i in range(size):
            unit[i] -= mean
            power += unit[i] * unit[i]
        for i in range(size - 2):
            bend = unit[i] - 2 * unit[i + 1] + unit[i + 2]
            rough += bend * bend
        scale = 1 / np.sqrt(power) if rough else 0.0
        for i in range(size):
            unit[i] *= scale
            fourth += unit[i] * unit[i] * unit[i] * unit[i]
        described[_ROUGHNESS, c] = rough / (size - 2)
        described[_SAMPLES, c] = min(size, 3 / fourth) if rough else 0.0
    for c in range(channels):
        for lag in range(0 if channels > 2 else 1, 1 + _LAGS):  # two electrodes are no neighbours
            unit, other = units[c, lag:], units[c if lag else c - 1]
            along = 0.0
            for i in range(size - lag):
                along += unit[i] * other[i]
            described[_NEIGHBOUR + lag, c] = along
    return described
