"""What a data set's classes are called, which are left out, and which is rest."""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.recordings.efforts import sizes_of
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST, class_name, motion_named

Names = Mapping[str, Sequence[str]]  # label: what else it is called, with the best name last
_METADATA = ("metadata.json", "collection_details.json")
_MOMENT_S = 0.25
_QUIETER_THAN_NEXT, _QUIETER_THAN_MOST = 0.85, 0.6


def metadata_files(folders: Iterable[Path]) -> list[Path]:
    return [own for folder in folders for name in _METADATA if (own := folder / name).is_file()]


def names_in(metadata: Path) -> dict[str, str]:
    """LibEMG keeps class names in a JSON file beside the recordings."""
    try:
        entries = json.loads(metadata.read_bytes())
        entries = entries if isinstance(entries, dict) else {}
        return {
            str(entry["class_idx"]): str(entry["class_name"])
            for entry in entries.values()
            if isinstance(entry, dict) and "class_name" in entry
        } | {str(label): str(name) for label, name in entries.get("class_map", {}).items()}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise MyoloopError(f"'{metadata}' is damaged ({error}).") from error


class Namer:
    """`motions` and `ignore` may use any of a class's names. `met` has those of the ignored ones."""

    def __init__(self, motions: Mapping[str, str], ignore: Collection[str]) -> None:
        self._motions, self._ignore = motions, {class_name(name) for name in ignore}
        self.met: set[str] = set()

    def name_of(self, label: object, names: Names) -> str | None:
        """None for a class that is left out."""
        own = [str(label), *names.get(str(label), ())]
        own += [self._motions[name] for name in own if name in self._motions][:1]
        if self._ignore.isdisjoint(map(class_name, own)):
            return class_name(own[-1])
        self.met |= set(map(class_name, own))
        return None

    def pieces_of(self, recording: Recording, names: Names) -> list[Recording]:
        """With our names, and cut where a class is left out."""
        if recording.labels is None:
            return [recording]
        found, index = np.unique(recording.labels, return_inverse=True)
        ours = [self.name_of(label, names) for label in found]
        named = replace(recording, labels=np.array([name or "" for name in ours])[index])
        if None not in ours:
            return [named]
        named = _with_short_gaps_bridged(named)
        stretches = groupby(named.runs(settled_only=False), lambda run: bool(run[2]))
        kept = [list(runs) for is_kept, runs in stretches if is_kept]
        return [named.cut(runs[0][0], runs[-1][1]) for runs in kept]


def _with_short_gaps_bridged(recording: Recording) -> Recording:
    """A moment that is left out of a hold is not scored, and does not make two repetitions of it."""
    runs, every = recording.runs(settled_only=False), np.arange(len(recording.emg))
    labels, settled = recording.labels_at(every), recording.settled_at(every)
    for before, (start, stop, label), after in zip(runs, runs[1:], runs[2:], strict=False):
        if not label and before[2] == after[2] and stop - start < _MOMENT_S * recording.rate:
            labels[start:stop], settled[start:stop] = before[2], False
    return recording if settled.all() else replace(recording, labels=labels, settled=settled)


def loudness_by_class(recordings: Sequence[Recording]) -> dict[str, float]:
    labelled = [own for own in recordings if own.labels is not None]
    sizes: dict[str, list[float]] = {}
    for recording, size in zip(labelled, sizes_of(labelled) if labelled else (), strict=True):
        for start, stop, label in recording.runs():
            sizes.setdefault(str(label), []).append(float(np.median(size[start:stop])))
    return {label: float(np.median(own)) for label, own in sizes.items()}


def likely_rest(loudness: Mapping[str, float]) -> str | None:
    """Where no class is called rest: one with no motion's name that is clearly the quietest."""
    if REST in loudness or len(loudness) < 3:
        return None
    quietest, *others = sorted(loudness, key=loudness.__getitem__)
    own, sizes = loudness[quietest], [loudness[label] for label in others]
    stands_out = quietest == "0" or own < _QUIETER_THAN_MOST * np.median(sizes)
    is_clear = stands_out and own < _QUIETER_THAN_NEXT * sizes[0]
    return quietest if is_clear and not motion_named(quietest) else None


def doubts_about(recordings: Sequence[Recording], loudness: Mapping[str, float]) -> list[str]:
    doubts = []
    if loudness.get(REST, 0) > np.median([0, *loudness.values()]):
        doubts.append(
            "The class called rest is louder than most others. Check the labels, and data.motions."
        )
    runs = Counter(run[2] for own in recordings if np.ndim(own.labels) for run in own.runs(False))
    for label, count in runs.most_common(1):
        if label != REST and len(runs) > 2 and count > 0.45 * runs.total() and count > 3:
            doubts.append(
                f"Class {label} comes between all the others, and is scored. If it is unmarked "
                f"time, set data.ignore=[{label}]. If it is rest, set data.motions={{{label}:rest}}."
            )
    return doubts
