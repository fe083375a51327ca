"""Every real data set at hand, as (subject, takes to fit on, later takes)."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from myoloop import Recording, read_recording
from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.dataset import Dataset

_MYO_RATE = 200
_BY_THEIR_OWN_SPLIT = {
    "3DC": "3DCDataset",
    "ContractionIntensity": "ContractionIntensity",
    "ElectrodeShift, after the shift": "CIILData",
    "MultiDay, later days": "MultiDay-npz",
    "BioPatRec, 10 movements": "BioPatRec/10mov4ch",
    "BioPatRec, 6 movements": "BioPatRec/6mov4ch",
    "CombinedMotions": "CombinedMotions",
    "NinaPro DB5": "NinaPro/DB5",
    "UCI": "UCI-gestures",
    "NinaPro DB1 (envelopes)": "NinaPro/DB1",
}


class Session(NamedTuple):
    data_set: str
    subject: str
    train: list[Recording]
    test: list[Recording]


def sessions(data: Path) -> Iterator[Session]:
    for name, folder in _BY_THEIR_OWN_SPLIT.items():
        dataset = Dataset(DataSettings(path=str(data / folder)))
        for subject in map(dataset.load, dataset.subjects):
            yield Session(name, subject.name, subject.train, subject.test)
    yield from _ottobock(data / "Ottobock-npz")
    yield from _studies(data / "studies")


def _ottobock(folder: Path) -> Iterator[Session]:
    def read(path: Path) -> Recording:
        recording = read_recording(path)
        recording.labels = np.where(recording.labels == 1, "rest", recording.labels.astype(str))
        return recording

    for user in sorted({path.name.split("_")[1] for path in folder.glob("user_*.npz")}):
        first, *later = map(read, sorted(folder.glob(f"user_{user}_*.npz")))
        yield Session("Ottobock (envelopes), later days and postures", user, [first], later)


def _studies(folder: Path) -> Iterator[Session]:
    def takes(*folders: Path) -> list[Recording]:
        paths = [path for folder in folders for path in sorted(folder.glob("*.npy"))]
        return [Recording(np.load(p), _MYO_RATE, p.stem.rpartition("_")[0]) for p in paths]

    study = folder / "classifier-study"
    for person in sorted(study.glob("P*")):
        first, *later = sorted(person.glob("day*"))
        yield Session("Classifier study, later days", person.name, takes(first), takes(*later))
    with (study / "loop" / "tests.csv").open() as file:
        for test in csv.DictReader(file):
            emg = np.load(study / "loop" / f"{test['subject']}_test{test['test']}.npy")
            calibration = takes(study / test["subject"] / f"day{test['day']}")
            in_use = [Recording(emg, _MYO_RATE, "in use")]
            yield Session("Classifier study, within the task", test["subject"], calibration, in_use)
    for day in sorted(folder.glob("two-features/P*/day1")):
        raised = takes(day / "forward", day / "side")
        yield Session("Other arm positions", day.parent.name, takes(day, day / "down"), raised)
    for day in sorted(folder.glob("three-regressors/P*/day1")):
        every = takes(day)  # three efforts of each motion, in order
        others = every[::3] + every[2::3]
        yield Session("Regressor study, other efforts", day.parent.name, every[1::3], others)
