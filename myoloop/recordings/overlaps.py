"""Find samples that are on both sides of a split."""

from collections.abc import Sequence

import numpy as np

from myoloop.recordings.recording import Recording

_BITS, _PROBES = 64, 12
_FEWEST_FLIPS, _MOST_CHECKS = 10, 20_000


def copies_among(recordings: Sequence[Recording]) -> dict[int, int]:
    """Each recording that has the samples of an earlier one, with that one. Flat ones do not count."""
    seen: dict[tuple[object, ...], list[int]] = {}
    copies = {}
    for index, emg in enumerate(own.emg for own in recordings):
        alike = seen.setdefault((emg.shape, emg[:: max(len(emg) // 50, 1)].tobytes()), [])
        first = next((i for i in alike if np.array_equal(recordings[i].emg, emg)), None)
        if first is None:
            alike.append(index)
        elif (emg != emg[:1]).any():
            copies[index] = first
    return copies


def overlaps(train: Sequence[Recording], test: Sequence[Recording]) -> dict[int, int]:
    """Each test take that shares a stretch with a training take, with that one.

    A few stretches of each are looked for by the signs of their bends, which rounding hardly changes.
    """
    probes: dict[int, list[tuple[int, int]]] = {}
    for index, take in enumerate(test):
        for at in np.unique(np.linspace(0, max(len(take.emg) - _BITS - 2, 0), _PROBES).astype(int)):
            for mark in _signatures(take.emg[at : at + _BITS + 2]).tolist():
                if (mark ^ mark >> 1).bit_count() >= _FEWEST_FLIPS:
                    probes.setdefault(mark, []).append((index, at))
    wanted, found = np.sort(np.array([0, *probes], np.uint64)), dict[int, int]()
    for number, take in enumerate(train):
        marks = _signatures(take.emg)
        is_wanted = wanted[np.searchsorted(wanted, marks) % len(wanted)] == marks
        for place in np.flatnonzero(is_wanted & (marks > 0))[:_MOST_CHECKS]:
            ours = take.emg[place : place + _BITS]
            for index, at in probes[int(marks[place])]:
                theirs = test[index].emg[at : at + _BITS]
                if (
                    ours.shape == theirs.shape
                    and np.abs(ours - theirs).max() < 0.01 * np.ptp(ours, axis=0).max()
                ):
                    found.setdefault(index, number)
    return found


def _signatures(emg: np.ndarray) -> np.ndarray:
    """For each sample, which way the next 64 bend."""
    bends = np.diff(emg @ np.sqrt(np.arange(2, emg.shape[1] + 2)), 2)
    marks, width = (bends > 1e-12 * np.abs(emg[:1]).sum()).astype(np.uint64), 1
    while width < _BITS:
        marks = (
            marks[:-width] | marks[width:] << np.uint64(width) if len(marks) > width else marks[:0]
        )
        width *= 2
    return marks
