"""The table of takes. Every protocol and every kind of fold is a choice of its rows.

| Column     | Holds                                                                   |
| ---------- | ----------------------------------------------------------------------- |
| recording  | the `Recording`                                                         |
| subject    | whose it is                                                             |
| day        | its day or session, as text                                             |
| repetition | its repetition, as text                                                 |
| posture    | the arm's position, or nothing                                          |
| label      | its classes other than rest, or nothing                                 |
| part       | `TRAIN` or `TEST` where the data come already divided, and else nothing |
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from myoloop.recordings.names import natural_order
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST, Label

TRAIN, TEST = "train", "test"
Fold = tuple[list[Recording], list[Recording]]  # to fit on, to test on


class SourceTake(NamedTuple):
    """A recording as a data set gives it. `aliases` has each label's other names, the best last."""

    recording: Recording
    part: str = ""
    posture: str = ""
    aliases: Mapping[str, Sequence[str]] = {}


def table_of(recordings: Iterable[Recording], **columns: str | list[str]) -> pd.DataFrame:
    """`columns` give the subject, posture or part: one for all takes, or one for each."""
    takes = list(recordings)
    described = {
        "recording": takes,
        "day": [str(take.day) for take in takes],
        "repetition": [str(take.repetition) for take in takes],
        "label": [", ".join(str(c) for c in take.classes if c != REST) for take in takes],
    }
    unknown = {"subject": "", "posture": "", "part": ""}
    return pd.DataFrame(described, dtype=object).assign(**unknown | columns)


def hold_out(table: pd.DataFrame, is_tested: pd.Series) -> Fold:
    """The fold that tests on the marked rows, and fits on the others."""
    return list(table["recording"][~is_tested]), list(table["recording"][is_tested])


def leave_one_group_out(table: pd.DataFrame, groups: Iterable[int]) -> list[Fold]:
    """A fold for each of the rows' group numbers, from the lowest, that tests on that group."""
    from sklearn.model_selection import PredefinedSplit  # slow to import

    takes, folds = table["recording"], PredefinedSplit(list(groups)).split()
    return [(list(takes.iloc[train]), list(takes.iloc[test])) for train, test in folds]


def leave_one_repetition_out(takes: list[Recording]) -> list[Fold]:
    """A fold for each repetition, in the order in which they first come."""
    table = table_of(takes)
    return leave_one_group_out(table, table["repetition"].factorize()[0])


def number_repetitions(table: pd.DataFrame) -> pd.DataFrame:
    """Bring each class's rows together, and count its repetitions in the order of day and name.

    That adds the columns `number`, from 0, and `repetitions`, which is how many the class has.
    """
    days = table["day"].factorize()[0]
    keys = [(day, natural_order(name)) for day, name in zip(days, table["repetition"], strict=True)]
    in_order = sorted(keys)  # equal keys get the same place
    places = pd.Series([bisect_left(in_order, key) for key in keys], table.index, dtype=int)
    by_class = places.groupby(table["label"], sort=False)
    table = table.assign(
        number=by_class.rank(method="dense").astype(int) - 1,
        repetitions=by_class.transform("nunique"),
    )
    return table.iloc[np.argsort(by_class.ngroup().to_numpy(), kind="stable")]


def cut_into_takes(table: pd.DataFrame) -> pd.DataFrame:
    """Give each contraction of a long recording its own row.

    Where most contractions follow a rest, that rest goes with them, so that their onsets stay in.
    Repetitions that are not given are counted on from one recording to the next.
    """
    recordings: list[Recording] = list(table["recording"])
    all_runs = [r.runs(settled_only=False) if np.ndim(r.labels) else [] for r in recordings]
    contractions = sum(label != REST for runs in all_runs for *_, label in runs)
    rests = sum(label == REST for runs in all_runs for *_, label in runs[:-1])
    counts: Counter[Label] = Counter()
    takes: list[Recording] = []
    rows: list[int] = []  # that each take comes from
    for row, (recording, runs) in enumerate(zip(recordings, all_runs, strict=True)):
        if not np.ndim(recording.labels):
            takes.append(recording)
            rows.append(row)
        take_start = 0
        for start, stop, label in runs:
            is_leading_rest = label == REST and 2 * rests >= contractions
            if is_leading_rest and stop < len(recording.emg):
                continue
            counts[label] += 1
            repetition = recording.repetition
            if np.ndim(repetition):
                repetition = repetition[start]
            if repetition is None:  # the rest at the very end belongs to the last repetition
                repetition = max(counts.values()) if is_leading_rest else counts[label]
            takes.append(replace(recording.cut(take_start, stop), repetition=repetition))
            rows.append(row)
            take_start = stop
    return table_of(takes, **table.iloc[rows][["subject", "posture", "part"]].to_dict("list"))


def has_rest_within(take: Recording) -> bool:
    """Whether it holds rest as well as a contraction."""
    return REST in take.classes and len(take.classes) > 1
