"""The settings under `data.`: where a data set is, how to read it, and how to split it."""

from dataclasses import dataclass
from typing import Literal

from myoloop.recordings.columns import ReadOptions
from myoloop.recordings.layouts import LAYOUTS
from myoloop.settings import setting


@dataclass(frozen=True)
class _Where:
    name: str = setting("auto", f"the layout: auto, folder, {', '.join(LAYOUTS)}")
    path: str = setting("", "a folder, a zip file or one recording")


@dataclass(frozen=True)
class DataSettings(ReadOptions, _Where):
    pattern: str | None = setting(None, "how files are named: {subject}/{day}/{label}_{rep}.csv")
    subjects: tuple[str, ...] | None = setting(None, "names or numbers (null: all that are found)")
    motions: dict[str, str] = setting({}, "your labels as our motions: {grab:hand_close,0:rest}")
    protocol: Literal["usual", "within-day", "cross-day", "cross-subject", "cross-posture"] = (
        setting(
            "usual",
            "usual (the data set's own), within-day, cross-day, cross-subject or cross-posture",
        )
    )
    training_days: int | None = setting(None, "cross-day: fit on this many first days", 1)
    ignore: tuple[str, ...] = setting((), "classes to leave out, such as unmarked time: [0]")
    folds: int | None = setting(
        None, "cross-validate over the repetitions, in this many folds", 2, 100
    )
    test_repetitions: tuple[str, ...] | None = setting(None, "test on these repetitions: [2,5]")
