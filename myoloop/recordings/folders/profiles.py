"""A profile that was exported from the practice app, as a data set of its calibrations."""

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pydantic import BaseModel, Json, ValidationError

from myoloop.errors import MyoloopError, few
from myoloop.notes import Note, Topic
from myoloop.recordings.folders.archives import unpacked_copy
from myoloop.recordings.layouts.layout import Files, Layout
from myoloop.recordings.reading import read_recording

PROFILE = Layout(
    example="recordings/live/2026-01-31/093000_rest_1_1.myo",
    credit="calibrations from myoloop's practice app",
)
# A profile has recordings for each kind of signal. The first of these that it has is used.
_SIGNALS = {
    "live": "",
    "replayed": "was calibrated on a replayed recording, and not on its person's own EMG",
    "synthetic": "was calibrated only with the built-in muscles, so its takes are no person's EMG",
}


class _Take(NamedTuple):
    path: Path
    sensor: tuple[int, int]  # channels and rate
    label: str


class _Profile(BaseModel):
    joints: tuple[str, ...]
    method: str


class _AttemptSettings(BaseModel):
    profile: _Profile
    decoder: dict[str, Any]
    task: dict[str, Any]


class Attempt(BaseModel):
    """A row of an export's `trials.csv`."""

    level: int
    success: float
    time_s: float
    settings: Json[_AttemptSettings]


class Export:
    """What the export of `subject` holds besides its recordings. `place` is its `data.path`."""

    def __init__(self, place: str, subject: str) -> None:
        root = Path(place).expanduser().absolute()
        root = unpacked_copy(root) if root.is_file() else root
        exports = exports_among(sorted(root.rglob("profile.json")))
        self._folder = next(export for export in exports if export.name == subject)
        self.signal = _signal_of(self._folder)

    def joints(self) -> tuple[str, ...]:
        try:
            return _Profile.model_validate_json((self._folder / "profile.json").read_bytes()).joints
        except ValidationError as error:
            raise self._damaged("profile.json") from error

    def attempts(self, task: str) -> list[Attempt]:
        """The finished ones with the recordings' kind of signal, the oldest first.

        Those of early releases do not say what they ran with, and are left out.
        """
        try:
            table = pd.read_csv(self._folder / "trials.csv", encoding="utf-8-sig")
            if "settings" not in table:
                return []
            is_wanted = (table["task"] == task) & (table["signal"] == self.signal)
            is_whole = (table["stopped"] == 0) & (table["settings"] != "{}")
            rows = table[is_wanted & is_whole].to_dict("records")
            return list(map(Attempt.model_validate, rows))
        except (KeyError, ValueError) as error:
            raise self._damaged("trials.csv") from error

    def _damaged(self, file: str) -> MyoloopError:
        return MyoloopError(
            f"{file} of the profile '{self._folder.name}' is damaged. Export it again."
        )


def exports_among(paths: list[Path]) -> list[Path]:
    """The folders that are unpacked exports."""
    folders = (path.parent for path in paths if path.name == "profile.json")
    return [folder for folder in folders if (folder / "trials.csv").is_file()]


def files_of_exports(exports: list[Path], notes: list[str]) -> Files:
    """Each export is a subject, named after its folder."""
    files: Files = {}
    for export in exports:
        signal = _signal_of(export)
        if _SIGNALS[signal]:
            notes.append(
                Note(Topic.DATA_IN_USE, f"The profile '{export.name}' {_SIGNALS[signal]}.")
            )
        for path in _like_the_newest(_takes_in(export, signal), notes):
            place = f"{export.name}/{path.relative_to(export)}"
            files[path] = {"subject": export.name, "day": path.parent.name, "place": place}
    return files


def _takes_in(export: Path, signal: str) -> list[Path]:
    return sorted(export.glob(f"recordings/{signal}/*/*.myo"))


def _signal_of(export: Path) -> str:
    for signal in _SIGNALS:
        if _takes_in(export, signal):
            return signal
    raise MyoloopError(
        f"The profile '{export.name}' holds no calibration. Calibrate, and export it again."
    )


def _like_the_newest(paths: list[Path], notes: list[str]) -> list[Path]:
    """The takes of the newest calibration's movements, from all that have those and its sensor."""
    calibrations: dict[str, list[_Take]] = defaultdict(list)
    for path in paths:  # in the order of time
        recording = read_recording(path)
        take = _Take(
            path, (recording.emg.shape[1], round(recording.rate)), str(recording.classes[0])
        )
        calibrations[f"{path.parent.name} {path.name.partition('_')[0]}"].append(take)
    *_, newest = calibrations.values()
    labels = {take.label for take in newest}
    kept, left_out = [], []
    for started, takes in calibrations.items():
        if takes[0].sensor == newest[0].sensor and labels <= {take.label for take in takes}:
            kept += [take.path for take in takes if take.label in labels]
        else:
            left_out.append(started)
    if left_out:
        fact = (
            f"Calibrations with other movements or another sensor were left out: {few(left_out)}."
        )
        notes.append(Note(Topic.DATA_IN_USE, fact))
    return kept
