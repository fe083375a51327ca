"""A profile that was exported from the practice app, as a data set of its calibrations."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from myoloop.errors import MyoloopError, few
from myoloop.notes import Note, Topic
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


def exports_among(paths: list[Path]) -> list[Path]:
    """The folders that are unpacked exports."""
    folders = (path.parent for path in paths if path.name == "profile.json")
    return [folder for folder in folders if (folder / "trials.csv").is_file()]


def files_of_exports(exports: list[Path], notes: list[str]) -> Files:
    """Each export is a subject, named after its folder."""
    files: Files = {}
    for export in exports:
        by_signal = {
            signal: sorted(export.glob(f"recordings/{signal}/*/*.myo")) for signal in _SIGNALS
        }
        if not (signal := next(filter(by_signal.get, _SIGNALS), None)):
            raise MyoloopError(
                f"The profile '{export.name}' holds no calibration. Calibrate, and export it again."
            )
        if _SIGNALS[signal]:
            notes.append(
                Note(Topic.DATA_IN_USE, f"The profile '{export.name}' {_SIGNALS[signal]}.")
            )
        for path in _like_the_newest(by_signal[signal], notes):
            place = f"{export.name}/{path.relative_to(export)}"
            files[path] = {"subject": export.name, "day": path.parent.name, "place": place}
    return files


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
