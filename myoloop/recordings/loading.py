"""Read one subject's files as labelled recordings that agree in their channels and rate."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from myoloop.errors import MyoloopError, few
from myoloop.recordings.columns import ReadOptions
from myoloop.recordings.discovery import Files
from myoloop.recordings.interpret import Reading
from myoloop.recordings.layouts import Fields, Layout
from myoloop.recordings.reading import read_quietly
from myoloop.recordings.recording import Recording, numbered_channels
from myoloop.recordings.takes import natural_order
from myoloop.settings import names_of

_CLOCKS_AGREE = 1.05  # rates that were measured, and differ by less, are one rate
_GUESSED = "Labels were guessed from the files' names. If wrongly, set label= or pattern=."
_NAME_WINS = "Its name gives its label, and its own labels are not used. To use them, set label=."


def under_data(text: str) -> str:
    """In a study, a reader's options are settings under `data`."""
    return re.sub(rf"(?<![\w.])({'|'.join(names_of(ReadOptions))}|pattern)=", r"data.\1=", text)


class Loader:
    """`notes` has one of each kind, with the first file that gave it."""

    def __init__(self, layout: Layout, options: ReadOptions, labels_are_set: bool) -> None:
        self._layout, self._options, self._labels_are_set = layout, options, labels_are_set
        self._notes: dict[str, str] = {}

    @property
    def notes(self) -> list[str]:
        return list(self._notes.values())

    def load(self, files: Files) -> list[tuple[Recording, Fields]]:
        readings = {path: self._read_file(path, fields) for path, fields in files.items()}
        readings = self._with_the_same_columns(readings)
        readings = self._at_one_rate(readings)
        for path, reading in readings.items():
            self._tell(reading.warnings, path)
        return [
            (self._labelled(trial, path, fields), fields | {"path": str(path)})
            for path, reading, fields in self._with_channels_joined(readings, files)
            for trial in _trials_of(reading)
        ]

    def _tell(self, notes: list[str], path: Path) -> None:
        for note in notes:
            kind = re.sub(r"[\d.]+", "", note)
            self._notes.setdefault(kind, f"{under_data(note)} (first in {path.name})")

    def _read(self, path: Path, **changes: object) -> Reading:
        try:
            return read_quietly(path, replace(self._options, **changes))  # type: ignore[arg-type]
        except MyoloopError as error:
            raise MyoloopError(under_data(str(error))) from error

    def _read_file(self, path: Path, fields: Fields) -> Reading:
        if "channel" not in fields or self._options.trials:
            return self._read(path)
        try:
            if (reading := self._read(path)).recording.emg.shape[1] == 1:
                return reading
        except MyoloopError:
            pass  # it may be too wide; any other fault will come again
        self._tell(
            ["Each row of a channel's file was taken as a trial. If not, set trials=."], path
        )
        return self._read(path, trials="rows")

    def _with_the_same_columns(self, readings: dict[Path, Reading]) -> dict[Path, Reading]:
        """A channel may be dead in one file, and a label may stay the same throughout another."""
        if len({own.columns for own in readings.values()}) == 1:
            return readings
        varying = [
            {
                n
                for n, values in zip(own.columns, own.recording.emg.T, strict=False)
                if np.ptp(values)
            }
            for own in readings.values()
        ]
        live = tuple(sorted(set().union(*varying)))
        lacking = [path for path, own in readings.items() if own.columns and own.columns != live]
        if self._options.samples_per_row > 1 or not all(varying):
            return readings
        try:
            again = {path: self._read(path, channels=tuple(map(str, live))) for path in lacking}
        except MyoloopError:
            return readings  # a decoder will say that their channels differ
        for path in lacking:
            self._tell([f"The EMG is columns {few(live, 20)}, as in the other files."], path)
        return readings | again

    def _at_one_rate(self, readings: dict[Path, Reading]) -> dict[Path, Reading]:
        rates = [own.recording.rate for own in readings.values() if own.is_rate_measured]
        if rates and min(rates) < max(rates) < _CLOCKS_AGREE * min(rates):
            rate = float(f"{np.median(rates):.4g}")
            self._notes["rate"] = (
                f"The files' clocks give {min(rates):.1f} to {max(rates):.1f} Hz. All were taken "
                f"as {rate:g} Hz; data.rate= says otherwise."
            )
            for own in (own for own in readings.values() if own.is_rate_measured):
                own.recording.rate = rate
        return readings

    def _with_channels_joined(
        self, readings: dict[Path, Reading], files: Files
    ) -> list[tuple[Path, Reading, dict[str, str]]]:
        groups: dict[object, list[Path]] = {}
        for path, fields in files.items():
            shared = tuple(own for own in fields.items() if own[0] not in ("channel", "place"))
            groups.setdefault(shared if "channel" in fields else path, []).append(path)
        joined = []
        for paths in groups.values():
            paths.sort(key=lambda path: natural_order(files[path].get("channel")))
            first, parts = readings[paths[0]], [readings[path] for path in paths]
            if len({(len(own.recording.emg), own.breaks) for own in parts}) > 1:
                raise MyoloopError(f"The channels in {few(paths)} differ in length.")
            if len(parts) > 1:
                self._tell([f"Each of {len(parts)} files is one channel."], paths[0])
                emg = np.hstack([own.recording.emg for own in parts])
                whole = replace(first.recording, emg=emg, channels=numbered_channels(emg.shape[1]))
                first = first._replace(recording=whole)
            joined.append((paths[0], first, files[paths[0]]))
        return joined

    def _labelled(self, recording: Recording, path: Path, fields: Fields) -> Recording:
        label = recording.labels
        if "label" in fields and not (self._labels_are_set and label is not None):
            if label is not None and list(map(str, recording.classes)) != [fields["label"]]:
                self._tell([_NAME_WINS], path)
            label = fields["label"]
        if label is None and recording.targets is None:
            if not (label := fields.get("guessed_label")):
                raise MyoloopError(
                    under_data(
                        f"'{path}' has no labels. Set label=, pattern=, cues= or label_file=."
                    )
                )
            self._tell([_GUESSED], path)
        repetition = recording.repetition
        if "rep" in fields:
            is_a_trial = (
                repetition is not None and not np.ndim(repetition) and path.suffix != ".myo"
            )
            repetition = f"{fields['rep']}.{repetition}" if is_a_trial else fields["rep"]
        if repetition is None and not np.ndim(label):
            repetition = fields.get("guessed_rep", path.stem)
        effort = int(fields["effort"]) / 100 if "effort" in fields else recording.effort
        day = fields.get("day", recording.day)
        recording = replace(
            recording, labels=label, repetition=repetition, day=day, effort=effort, notes=[]
        )
        recording = self._layout.prepare(recording, fields)
        self._tell(list(recording.notes), path)
        return recording


def _trials_of(reading: Reading) -> list[Recording]:
    whole = reading.recording
    if not reading.breaks:
        return [whole]
    trials = [whole.cut(*span) for span in pairwise([0, *reading.breaks, len(whole.emg)])]
    for number, trial in enumerate(trials, 1):
        trial.name, trial.repetition = f"trial {number} of {whole.name}", trial.repetition[0].item()
        if len(trial.classes) == 1:
            trial.labels = trial.classes[0]
    return trials
