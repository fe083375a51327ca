"""Read a study's folder: each day's calibration, the targets, and the people's logs if it has them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from myoloop.errors import MyoloopError
from myoloop.presets import presets
from myoloop.recordings.readers.text import read_plain_table
from myoloop.recordings.recording import Recording
from myoloop.recordings.takes import natural_order
from myoloop.signals.features import mavs_of
from myoloop.vocabulary import MOTIONS, REST, motions_of

DAY = ["subject", "day"]
TRIAL = [*DAY, "test", "trial"]
_RATE, _CHANNELS, _FULL_SCALE = 200, 8, 8.0
_EFFORTS = (0.02, 3.0)  # that can be believed
_TAKE = re.compile(r"([a-z_]+)_(\d+)")


@dataclass(frozen=True)
class Design:
    """`axes` holds each axis of the logs with its ends. The holds are from and to, in seconds."""

    task: str
    decoder: str
    credit: str
    axes: dict[str, tuple[float, float]]
    update_s: float
    hold_s: tuple[float, float]
    rest_from_s: float

    def on_screen(self, table: pd.DataFrame, prefix: str = "") -> np.ndarray:
        """Its columns for the axes, from 0 to 1. A column that is not there is the centre."""
        return np.column_stack(
            [
                (table[prefix + axis] - low) / (high - low)
                if prefix + axis in table
                else np.full(len(table), 0.5)
                for axis, (low, high) in self.axes.items()
            ]
        )


CLASSIFIER = Design(
    "classifier_study",
    "lda_study",
    "oliverDam/7semester-code and Mathildefg/ST7 on GitHub",
    {"x": (-9.9, 9.9), "y": (-9.9, 9.9), "size": (5, 150)},
    update_s=0.105,
    hold_s=(4, 11),
    rest_from_s=3,
)
REGRESSION = replace(
    CLASSIFIER,
    task="regression_study",
    decoder="linear_study",
    axes={"x": (-1, 1), "y": (-1, 1)},
    update_s=0.1,
    hold_s=(6, 14),
    rest_from_s=0,
)


class StudyFolder:
    """`days` has the takes of each (subject, day). `targets` has rows of a start and a goal."""

    def __init__(self, folder: Path) -> None:
        self.name, self._folder = folder.name, folder
        targets = self._table("targets.csv", ["x", "y"])
        self.design = CLASSIFIER if {"size", "start_size"} & set(targets) else REGRESSION
        if self.design is CLASSIFIER:
            targets = self._table("targets.csv", ["x", "y", "size", "start_size"])
        targets = targets.select_dtypes("number")
        self.targets = np.hstack(
            [self.design.on_screen(targets, prefix) for prefix in ("start_", "")]
        )
        if self.targets.min() < 0 or self.targets.max() > 1:
            ends = ", ".join(
                f"{a} from {low:g} to {high:g}" for a, (low, high) in self.design.axes.items()
            )
            raise MyoloopError(f"'{folder / 'targets.csv'}' has targets off the screen: {ends}.")
        self._maximal = {}
        self.notes = [
            f"{self.name} is run as {self.design.task} with {self.design.decoder}, as its "
            f"targets have {'a' if self.design is CLASSIFIER else 'no'} size."
        ]
        if (folder / "mvc.csv").exists():
            table = self._table("mvc.csv", [*DAY, "motion", "mvc"])
            self._maximal = table.set_index([*DAY, "motion"])["mvc"].to_dict()
        self.days = {
            (day.parent.name, int(day.name[3:])): self._takes(day) for day in self._day_folders()
        }
        if not self.days:
            raise MyoloopError(f"'{folder}' has no calibration, such as P01/day1/rest_0.npy.")

    def logs(self) -> tuple[pd.DataFrame, pd.DataFrame] | None:
        """A row per trial, and a row per update. Nothing that predicts may call this."""
        if not any((self._folder / name).exists() for name in ("trials.csv", "paths.csv")):
            return None
        needed = [*TRIAL, *self.design.axes]
        trials = self._table("trials.csv", [*needed, "hit", "time_s"])
        paths = self._table("paths.csv", needed)
        if not (trials["hit"].isin([0, 1]).all() and (trials["time_s"] > 0).all()):
            raise MyoloopError(
                f"In '{self._folder / 'trials.csv'}', hit must be 0 or 1, and time_s over 0."
            )
        if lacking := len(set(trials.groupby(TRIAL).groups) - set(paths.groupby(TRIAL).groups)):
            self.notes.append(
                f"{self.name}: {lacking} trials have no path, and count for scores alone."
            )
        return trials, paths

    def _day_folders(self) -> Iterator[Path]:
        for day in sorted(self._folder.glob("[!._]*/[!._]*"), key=natural_order):
            if day.is_dir() and re.fullmatch(r"day\d+", day.name, re.IGNORECASE):
                yield day
            elif day.is_dir():
                raise MyoloopError(f"'{day}' is not named as a day is, such as day1.")

    def _takes(self, day: Path) -> list[Recording]:
        takes = [self._take(path) for path in sorted(day.glob("[!._]*.npy"))]
        counts = Counter(take.labels for take in takes)
        axes = presets("task")[self.design.task]["axes"]
        motions = motions_of(MOTIONS[motion].dof for motion in axes)
        if lacking := next((motion for motion in (REST, *motions) if not counts[motion]), None):
            raise MyoloopError(
                f"'{day}' has no take of {lacking}, such as {lacking}_40.npy. Restore it."
            )
        if len({counts[motion] for motion in motions}) > 1:
            self.notes.append(
                f"{self.name}/{day.parent.name}/{day.name} lacks some levels of effort."
            )
        return takes

    def _take(self, path: Path) -> Recording:
        name = _TAKE.fullmatch(path.stem)
        if not name or name[1] not in (REST, *MOTIONS):
            raise MyoloopError(
                f"'{path}' is not named after a motion and an effort, as hand_open_40.npy is."
            )
        motion, percent, take = name[1], int(name[2]), _read_take(path)
        start, stop = (self.design.rest_from_s, np.inf) if motion == REST else self.design.hold_s
        time_s = np.arange(len(take.emg)) / _RATE
        held = (time_s >= start) & (time_s < stop)
        if held.sum() < _RATE:
            raise MyoloopError(f"'{path}' ends before its hold, which begins at {start:g} s.")
        effort = None if motion == REST else percent / 100
        day = path.parent
        if maximal := self._maximal.get((day.parent.name, int(day.name[3:]), motion)):
            levels = mavs_of(take.emg[held] - take.emg.mean(axis=0), 40).mean(axis=1)
            effort = float(np.median(levels)) / maximal
            if not _EFFORTS[0] < effort < _EFFORTS[1]:
                raise MyoloopError(
                    f"By mvc.csv, '{path}' is {effort:.1%} of a maximal contraction. Its mvc must "
                    "be in the takes' units."
                )
        elif motion != REST and self.design is CLASSIFIER:
            self.notes.append(
                f"{self.name}/mvc.csv lacks some maximal contractions. The efforts in the files' "
                "names stand in, which makes the cursor faster than it was."
            )
        return replace(take, labels=motion, effort=effort, settled=held, repetition=percent)

    def _table(self, name: str, needed: list[str]) -> pd.DataFrame:
        path = self._folder / name
        try:
            table = read_plain_table(path)
        except (OSError, MyoloopError) as error:
            raise MyoloopError(f"Cannot read '{path}': {error}") from error
        for column in needed:
            if column not in table or (table[column] == "").any() or not len(table):
                raise MyoloopError(
                    f"'{path}' needs a full column {column}, named in its first row."
                )
            if column not in ("subject", "motion"):
                table[column] = pd.to_numeric(table[column], errors="coerce")
                if not np.isfinite(table[column]).all():
                    raise MyoloopError(f"The column {column} of '{path}' must hold numbers.")
        return table


def _read_take(path: Path) -> Recording:
    try:
        take = Recording(np.load(path, allow_pickle=False), _RATE, name=f"'{path}'")
    except (OSError, EOFError, ValueError) as error:
        raise MyoloopError(f"Cannot read '{path}': {error}") from error
    if take.emg.shape[1] != _CHANNELS or not 0 < np.abs(take.emg).max(initial=0) <= _FULL_SCALE:
        raise MyoloopError(
            f"'{path}' must hold a signal in {_CHANNELS} columns, from -1 to 1. Divide a Myo's "
            "counts by 128."
        )
    return take


def study_folders(path: str) -> list[StudyFolder]:
    root = Path(path).expanduser().absolute()
    found = [
        place for place in (root, *sorted(root.glob("*"))) if (place / "targets.csv").is_file()
    ]
    if not path or not found:
        raise MyoloopError(
            f"data.path: there is no study at '{path}'. A study is a folder with targets.csv, "
            "and takes such as P01/day1/rest_0.npy."
        )
    for take in root.glob("*/*/[dD]ay*/rest_*.npy"):
        if take.parents[2] not in found:
            raise MyoloopError(f"The study '{take.parents[2]}' has no targets.csv. Restore it.")
    return [StudyFolder(folder) for folder in found]
