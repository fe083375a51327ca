"""Checksums by which a signal is known again, however it is cut. They give none of it away."""

from collections.abc import Collection, Sequence

import numpy as np

_MARKS, _LENGTH = 256, 16


def landmarks_of(signals: Sequence[np.ndarray]) -> list[int]:
    """Checksums of short stretches, spread evenly. Those that vary little are left out."""
    spacing = max(sum(map(len, signals)) // _MARKS, _LENGTH)
    stretches = []
    for emg in signals:
        stretches += [emg[at : at + _LENGTH] for at in range(0, len(emg) - _LENGTH + 1, spacing)]
    varied = [stretch for stretch in stretches if np.diff(stretch, axis=0).any(axis=1).mean() > 0.5]
    return _checksums(np.concatenate(varied))[::_LENGTH].tolist() if varied else []


def share_samples(signals: Sequence[np.ndarray], landmarks: Collection[int]) -> bool:
    """Whether the signals hold two of the landmarks. In a coarse signal, one could be chance."""
    marks = np.array(landmarks, np.uint64)
    found = [marks[np.isin(marks, _checksums(emg))] for emg in signals if len(emg) >= _LENGTH]
    return len(np.unique(np.concatenate([marks[:0], *found]))) > 1


def _checksums(emg: np.ndarray) -> np.ndarray:
    """One for the stretch from each sample on. The arithmetic wraps around."""
    mix, count = np.uint64(0x9E3779B97F4A7C15), len(emg) - _LENGTH + 1
    rows, sums = np.zeros(len(emg), np.uint64), np.zeros(count, np.uint64)
    for channel in emg.T:
        bits = channel.astype(np.float64).view(np.uint64)
        rows = (rows + (bits ^ (bits >> np.uint64(32)))) * mix
    for offset in range(_LENGTH):
        sums = (sums + rows[offset : offset + count]) * mix
    return sums
