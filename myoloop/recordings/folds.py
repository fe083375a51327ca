"""Divide a list of takes by whole repetitions, for cross-validation and learning curves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from myoloop.errors import MyoloopError
from myoloop.recordings.recording import Recording
from myoloop.recordings.takes import (
    Fold,
    cut_into_takes,
    has_rest_within,
    leave_one_group_out,
    number_repetitions,
    table_of,
)
from myoloop.vocabulary import REST


def fewest_repetitions(takes: Sequence[Recording]) -> int:
    """How many repetitions the rarest class has."""
    return int(_numbered_table(takes)["repetitions"].min())


def first_repetitions(takes: Sequence[Recording], count: int) -> list[Recording]:
    """The takes of each class's first `count` repetitions."""
    table = _numbered_table(takes)
    return list(table["recording"][table["number"] < count])


def k_folds(takes: Sequence[Recording], count: int) -> list[Fold]:
    """Divide each class's repetitions into `count` consecutive blocks, and test on each in turn."""
    table = _numbered_table(takes)
    for label, repetitions in zip(table["label"], table["repetitions"], strict=True):
        if repetitions < count:
            raise MyoloopError(
                f"{count} folds need {count} repetitions of each class, but {label or REST} "
                f"has {repetitions}. Lower data.folds."
            )
    return leave_one_group_out(table, table["number"] * count // table["repetitions"])


def _numbered_table(takes: Sequence[Recording]) -> pd.DataFrame:
    """The takes by class and then by repetition. Those with targets count as one class."""
    uncut = [take for take in takes if np.ndim(take.labels) and not np.isscalar(take.repetition)]
    ready = [take for take in takes if take not in uncut]
    table = table_of([*ready, *cut_into_takes(table_of(uncut))["recording"]])
    for row, take in table["recording"].items():
        if take.targets is not None:
            table.loc[row, "label"] = ""
        if not np.isscalar(take.repetition):  # it is a repetition by itself
            table.loc[row, "repetition"] = str(row)
    table = number_repetitions(table)
    if any(take.targets is None and has_rest_within(take) for take in table["recording"]):
        table = table[table["label"] != ""]  # a take of rest alone is only a recording's end
    return table.iloc[np.lexsort((table["number"], table["label"].factorize()[0]))]
