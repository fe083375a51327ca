"""What a data set's classes are called, which are left out, and which is rest."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from myoloop.errors import few
from myoloop.notes import Note, Topic
from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.efforts import sizes_of
from myoloop.recordings.layouts.layout import Layout
from myoloop.recordings.recording import Recording
from myoloop.recordings.takes import SourceTake
from myoloop.vocabulary import REST, class_name, motion_named

_LEFT_OUT = ""  # the label of samples that are about to be cut away
_LONGEST_BRIDGED_S = 0.25
_QUIETER_THAN_NEXT, _QUIETER_THAN_MOST = 0.85, 0.6


class ClassNamer:
    """Applies `data.motions` and `data.ignore`, which may call a class by any of its names."""

    def __init__(self, settings: DataSettings, layout: Layout) -> None:
        self._settings = settings
        self._ignored = list(settings.ignore)
        for label, name in layout.classes.items():
            if name in layout.ignore and not {label, name} & set(settings.motions):
                self._ignored.append(name)
        self._names_left_out: set[str] = set()

    def renamed(self, takes: list[SourceTake], notes: list[str]) -> list[SourceTake]:
        """The takes with our names for their classes, cut where a class is left out."""
        takes = [take._replace(recording=piece) for take in takes for piece in self._pieces(take)]
        if left_out := [name for name in self._ignored if class_name(name) in self._names_left_out]:
            notes.append(Note(Topic.DATA_IN_USE, f"Left out: class {few(left_out)}."))
        if absent := [name for name in self._settings.ignore if name not in left_out]:
            notes.append(f"data.ignore names {few(absent)}, but there is no such class.")
        return takes

    def with_rest(self, recordings: list[Recording], notes: list[str]) -> list[Recording]:
        """If no class is called rest, give that name to one that is clearly the quietest."""
        loudness = _loudness_by_class(recordings)
        if REST not in self._names_left_out and (rest := _likely_rest(loudness)):
            notes.append(
                f"Class {rest} is the quietest, and was taken as rest. If it is unmarked time, set "
                f"data.ignore=[{rest}]; data.motions names another."
            )
            recordings = [_with_label_as_rest(recording, rest) for recording in recordings]
        notes += _warnings_about(recordings, loudness)
        return recordings

    def _name_of(self, label: object, aliases: Mapping[str, Sequence[str]]) -> str:
        motions = self._settings.motions
        names = [str(label), *aliases.get(str(label), ())]
        names += [motions[name] for name in names if name in motions][:1]
        names = list(map(class_name, names))
        if set(names).isdisjoint(map(class_name, self._ignored)):
            return names[-1]
        self._names_left_out.update(names)
        return _LEFT_OUT

    def _pieces(self, take: SourceTake) -> list[Recording]:
        if take.recording.labels is None:
            return [take.recording]
        labels, index = np.unique(take.recording.labels, return_inverse=True)
        names = [self._name_of(label, take.aliases) for label in labels]
        recording = replace(take.recording, labels=np.array(names)[index])
        if _LEFT_OUT not in names:
            return [recording]
        recording = _with_short_gaps_bridged(recording)
        stretches = groupby(recording.runs(settled_only=False), lambda run: run[2] != _LEFT_OUT)
        kept = [list(runs) for is_kept, runs in stretches if is_kept]
        return [recording.cut(runs[0][0], runs[-1][1]) for runs in kept]


def _with_short_gaps_bridged(recording: Recording) -> Recording:
    """A moment that is left out of a hold is not scored, and does not make two repetitions of it."""
    runs, samples = recording.runs(settled_only=False), np.arange(len(recording.emg))
    labels, settled = recording.labels_at(samples), recording.settled_at(samples)
    longest = _LONGEST_BRIDGED_S * recording.rate
    for before, (start, stop, label), after in zip(runs, runs[1:], runs[2:], strict=False):
        if label == _LEFT_OUT and before[2] == after[2] and stop - start < longest:
            labels[start:stop] = before[2]
            settled[start:stop] = False
    return recording if settled.all() else replace(recording, labels=labels, settled=settled)


def _with_label_as_rest(recording: Recording, label: str) -> Recording:
    if recording.labels is None:
        return recording
    return replace(recording, labels=np.where(recording.labels == label, REST, recording.labels))


def _loudness_by_class(recordings: list[Recording]) -> dict[str, float]:
    labelled = [recording for recording in recordings if recording.labels is not None]
    by_class = defaultdict(list)
    for recording, sizes in zip(labelled, sizes_of(labelled) if labelled else (), strict=True):
        for start, stop, label in recording.runs():
            by_class[str(label)].append(np.median(sizes[start:stop]))
    return {label: float(np.median(levels)) for label, levels in by_class.items()}


def _likely_rest(loudness: dict[str, float]) -> str | None:
    if REST in loudness or len(loudness) < 3:
        return None
    quietest = min(loudness, key=loudness.__getitem__)
    level, *others = sorted(loudness.values())
    stands_out = quietest == "0" or level < _QUIETER_THAN_MOST * np.median(others)
    is_clear = stands_out and level < _QUIETER_THAN_NEXT * others[0]
    return quietest if is_clear and not motion_named(quietest) else None


def _warnings_about(recordings: list[Recording], loudness: dict[str, float]) -> list[str]:
    warnings = []
    if loudness.get(REST, 0) > np.median([0, *loudness.values()]):
        warnings.append(
            "The class called rest is louder than most others. Check the labels, and data.motions."
        )
    runs = Counter(run[2] for r in recordings if np.ndim(r.labels) for run in r.runs(False))
    for label, count in runs.most_common(1):
        if label != REST and len(runs) > 2 and count > max(0.45 * runs.total(), 3):
            warnings.append(
                f"Class {label} comes between all the others, and is scored. If it is unmarked "
                f"time, set data.ignore=[{label}]. If it is rest, set data.motions={{{label}:rest}}."
            )
    return warnings
