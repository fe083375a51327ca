"""Other ways to divide takes by whole repetitions: into folds, by name, and by amount."""

from collections.abc import Collection, Sequence

import numpy as np

from myoloop.errors import MyoloopError, few
from myoloop.recordings.recording import Recording
from myoloop.recordings.takes import cut_into_takes, natural_order
from myoloop.vocabulary import REST

Fold = tuple[list[Recording], list[Recording]]  # to fit on, to test on
_Repetition = list[Recording]


def fewest_repetitions(takes: Sequence[Recording]) -> int:
    """Of any class."""
    return min(map(len, _repetitions_by_class(takes).values()))


def k_folds(takes: Sequence[Recording], count: int) -> list[Fold]:
    """Each class's repetitions in `count` runs, each of which is tested on once."""
    by_class = _repetitions_by_class(takes)
    for classes, own in by_class.items():
        if len(own) < count:
            raise MyoloopError(
                f"{count} folds need {count} repetitions of each class, but {few(classes) or REST} "
                f"has {len(own)}. Lower data.folds."
            )
    folds: list[Fold] = [([], []) for _ in range(count)]
    for own in by_class.values():
        for number, repetition in enumerate(own):
            for fold, (train, test) in enumerate(folds):
                (test if number * count // len(own) == fold else train).extend(repetition)
    return folds


def by_named_repetitions(takes: Sequence[Recording], names: Collection[str]) -> Fold:
    found = {str(take.repetition) for take in takes}
    if absent := [name for name in names if name not in found]:
        raise MyoloopError(
            f"data.test_repetitions names {few(absent)}, but there are "
            f"{few(sorted(found, key=natural_order), 12)}."
        )
    if found <= set(names):
        raise MyoloopError("data.test_repetitions names them all, which leaves none to fit on.")
    train, test = ([t for t in takes if (str(t.repetition) in names) == k] for k in (False, True))
    return train, test


def first_repetitions(takes: Sequence[Recording], count: int) -> list[Recording]:
    return [
        t for own in _repetitions_by_class(takes).values() for part in own[:count] for t in part
    ]


def _repetitions_by_class(takes: Sequence[Recording]) -> dict[tuple, list[_Repetition]]:
    """In the order of their days and numbers. A take with no number is a repetition of its own."""
    whole = [take for take in takes if np.ndim(take.labels) and not np.isscalar(take.repetition)]
    cut = [t for t in takes if not any(t is own for own in whole)] + cut_into_takes(whole)
    by_class: dict[tuple, dict[tuple[str, str], _Repetition]] = {}
    for index, take in enumerate(cut):
        classes = () if take.targets is not None else tuple(c for c in take.classes if c != REST)
        key = str(take.day), str(take.repetition if np.isscalar(take.repetition) else index)
        by_class.setdefault(classes, {}).setdefault(key, []).append(take)
    if any(REST in take.classes and len(take.classes) > 1 and take.targets is None for take in cut):
        by_class.pop((), None)  # the rest that ends a recording: each other take has its own
    days = list(dict.fromkeys(str(take.day) for take in cut))
    return {
        classes: [
            own[key] for key in sorted(own, key=lambda k: (days.index(k[0]), natural_order(k[1])))
        ]
        for classes, own in by_class.items()
    }
