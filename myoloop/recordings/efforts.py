"""How hard a person contracted at each moment, measured from their EMG."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from myoloop.recordings.recording import ASSUMED_EFFORT, Recording, are_envelopes
from myoloop.vocabulary import REST, Label, motion_named

WEAK = (0.15, 0.3)  # the efforts that onsets and tails pass through
_SMOOTHING_S = 0.5
_FAINTEST = 0.2  # the floor of a contraction's amplitude, as a share of the resting one
_ENOUGH_WEAK = 0.05
_QUIET = (0.45, 0.85)  # the part of a rest between contractions that is truly quiet


def contractions_in(recording: Recording) -> list[tuple[int, int, Label]]:
    """(start, stop, label), with onset and tail. Of labels made from angles, only settled samples count."""
    runs = recording.runs(settled_only=recording.targets is not None)
    return [run for run in runs if motion_named(run[2]) != REST]


def sizes_of(recordings: Sequence[Recording]) -> list[np.ndarray]:
    """For each sample, the mean over channels of how far the signal is from silence."""
    if are_envelopes(recordings):
        zero = np.min([r.emg.min(axis=0, initial=np.inf) for r in recordings], axis=0)
        return [(r.emg - zero).mean(axis=1) for r in recordings]
    return [np.abs(r.emg - r.emg.mean(axis=0)).mean(axis=1) for r in recordings]


def with_rest_settled(recording: Recording) -> Recording:
    """Mark only the middle of each rest as settled, as a tail starts it and an onset ends it."""
    if recording.settled is not None or not np.ndim(recording.labels):
        return recording
    settled = np.ones(len(recording.emg), bool)
    for start, stop, label in recording.runs():
        if motion_named(label) == REST:
            first, last = (start + round(share * (stop - start)) for share in _QUIET)
            settled[start:first] = settled[last:stop] = False
    return replace(recording, settled=settled)


def measured_efforts(recordings: Sequence[Recording]) -> list[np.ndarray]:
    """For each sample of a contraction, its share of a maximal one; elsewhere NaN.

    It is the signal's amplitude above rest, on the scale that the holds' stated efforts give.
    """
    sizes = sizes_of(recordings)
    resting = [
        size[start:stop].mean()
        for recording, size in zip(recordings, sizes, strict=True)
        for start, stop, label in with_rest_settled(recording).runs()
        if motion_named(label) == REST
    ]
    rest = float(np.median(resting)) if resting else 0.0
    efforts = [np.full(len(size), np.nan) for size in sizes]
    by_label: dict[Label, list[tuple[np.ndarray, float]]] = {}
    for recording, size, effort in zip(recordings, sizes, efforts, strict=True):
        width = max(round(_SMOOTHING_S * recording.rate), 1)
        for start, stop, label in contractions_in(recording):
            smooth = uniform_filter1d(size[start:stop], width, mode="reflect")
            effort[start:stop] = np.sqrt(np.maximum(smooth**2 - rest**2, (_FAINTEST * rest) ** 2))
            full = held_level(effort[start:stop]) / (recording.effort or ASSUMED_EFFORT)
            by_label.setdefault(label, []).append((effort[start:stop], full))
    for parts in by_label.values():  # each class has one scale
        full = max(float(np.mean([maximum for _, maximum in parts])), 1e-30)
        for part, _ in parts:
            part /= full  # a view into `efforts`
    return efforts


def held_level(levels: np.ndarray) -> float:
    """The level of a contraction's hold, whatever comes before and after it."""
    return float(np.median(levels[levels >= 0.6 * np.percentile(levels, 90)]))


def are_weak(efforts: np.ndarray, labels: np.ndarray) -> np.ndarray | None:
    """Mark the weak efforts. Return None if they are under 5 %, or if most classes have none."""
    weak, active = (efforts > WEAK[0]) & (efforts < WEAK[1]), ~np.isnan(efforts)
    is_varied = 2 * len(set(labels[weak])) > len(set(labels[active]))
    return weak if is_varied and weak.sum() >= _ENOUGH_WEAK * active.sum() else None
