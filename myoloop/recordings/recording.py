"""EMG with what is known about it."""

import math
import numbers
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.recordings import native
from myoloop.signals.channels import names_of_columns
from myoloop.signals.envelopes import look_like_envelopes
from myoloop.signals.samples import as_samples
from myoloop.vocabulary import Label

ASSUMED_EFFORT = 0.5  # of a recording whose effort is not stated


@dataclass(eq=False)
class Recording:
    """`emg` is (samples, channels), at `rate` samples per second.

    `labels` and `repetition` are one value, or one per sample. `targets` is (samples, outputs).
    `settled` marks the samples whose label can be trusted, where activity lags a cue.
    `auxiliary` is (samples, channels) of other sensors, such as an accelerometer, at the same rate.
    `effort` is the share of a maximal contraction that was held. `audio`, at `audio_rate`,
    starts with the EMG.
    `envelope` says whether it is rectified and smoothed; None leaves that to be detected.
    `channels`, `target_names` and `auxiliary_names` name the columns, and `unit` is the EMG's.
    `name` is what messages call the recording, and `day` is its session.
    `notes` say what was guessed, repaired or left out when it was read.

    >>> myoloop.Recording(np.zeros((500, 8)), rate=1000, labels="rest").duration_s
    0.5
    """

    emg: np.ndarray
    rate: float
    labels: Any = None
    targets: np.ndarray | None = None
    _: KW_ONLY
    channels: Sequence[str] = ()
    unit: str | None = None
    target_names: Sequence[str] = ()
    auxiliary: np.ndarray | None = None
    auxiliary_names: Sequence[str] = ()
    audio: np.ndarray | None = None
    audio_rate: float | None = None
    name: str = "the recording"
    day: str | None = None
    repetition: Any = None
    effort: float | None = None
    settled: np.ndarray | None = None
    notes: Sequence[str] = ()
    envelope: bool | None = None

    def __post_init__(self) -> None:
        self.emg = as_samples(self.emg, f"The EMG of {self.name}", names=self.channels)
        samples, channels = self.emg.shape
        self.rate = _checked_rate(self.rate, "rate")
        self.channels = list(self.channels) or numbered_channels(channels)
        if len(self.channels) != channels:
            raise MyoloopError(f"{len(self.channels)} names were given for {channels} channels.")
        self.labels = _checked_labels(self.labels, samples)
        self.repetition = _checked_labels(self.repetition, samples)
        if self.targets is not None:
            self.targets = as_samples(self.targets, "The targets")
        if self.auxiliary is not None:
            self.auxiliary = np.asarray(self.auxiliary)
            if self.auxiliary.ndim != 2 or self.auxiliary.dtype.kind not in "iuf":
                raise MyoloopError("The auxiliary channels must be numbers: (samples, channels).")
        for what, values in (("targets", self.targets), ("auxiliary channels", self.auxiliary)):
            if values is not None and len(values) != samples:
                raise MyoloopError(
                    f"There are {len(values)} rows of {what} for {samples} samples. "
                    "Give one row per sample."
                )
        if self.audio is not None:
            self.audio = np.asarray(self.audio, float)
            self.audio_rate = _checked_rate(self.audio_rate, "audio_rate")

    @property
    def duration_s(self) -> float:
        """Its length in seconds."""
        return len(self.emg) / self.rate

    @property
    def is_envelope(self) -> bool:
        """As `envelope` says, or else as detected."""
        return are_envelopes([self])

    @property
    def classes(self) -> list[Label]:
        """Each label that it holds, once."""
        if self.labels is None:
            return []
        labels = np.atleast_1d(self.labels)
        changes = labels[1:][labels[1:] != labels[:-1]]  # sorting every sample's label is slow
        return np.union1d(labels[:1], changes).tolist()

    def labels_at(self, samples: np.ndarray) -> np.ndarray:
        """The label of each of these samples."""
        if self.labels is None:
            raise MyoloopError(
                f"There are no labels in {self.name}. Give one label, or one per sample."
            )
        return self.labels[samples] if np.ndim(self.labels) else np.full(len(samples), self.labels)

    def settled_at(self, samples: np.ndarray) -> np.ndarray:
        return np.ones(len(samples), bool) if self.settled is None else self.settled[samples]

    def cut(self, start: int, stop: int) -> "Recording":
        """The samples from `start` up to `stop`, with all that goes with them."""
        values = {name: getattr(self, name) for name in native.PER_SAMPLE}
        parts = {name: value[start:stop] for name, value in values.items() if np.ndim(value)}
        if self.audio is not None and self.audio_rate:
            ratio = self.audio_rate / self.rate
            parts["audio"] = self.audio[round(start * ratio) : round(stop * ratio)]
        return replace(self, emg=self.emg[start:stop], **parts)

    def runs(self, settled_only: bool = True) -> list[tuple[int, int, Label]]:
        """(start, stop, label) of each run of samples that share a label."""
        samples = len(self.emg)
        first = self.labels_at(np.arange(min(samples, 1)))
        labels = self.labels if np.ndim(self.labels) else None
        kept = self.settled if settled_only else None
        changes = np.zeros(max(samples - 1, 0), bool)
        for values in (labels, kept):
            if values is not None:
                changes |= values[1:] != values[:-1]
        return [
            (a, b, (first[0] if labels is None else labels[a]).item())
            for a, b in pairwise([0, *(np.flatnonzero(changes) + 1).tolist(), samples])
            if b > a and (kept is None or kept[a])
        ]

    def stretches(self) -> Iterator["Recording"]:
        """Each settled run as a recording with that one label."""
        for start, stop, label in self.runs():
            yield replace(self.cut(start, stop), labels=label)

    def save(self, path: Any) -> None:
        """Write myoloop's own format, which `read_recording` opens whatever its name."""
        native.save(self, path)


def are_envelopes(recordings: Sequence[Recording]) -> bool:
    """Whether they are envelopes: as stated, or else judged together, as one take may not show it."""
    stated = {recording.envelope for recording in recordings} - {None}
    if len(stated) > 1:
        raise MyoloopError("Some recordings are envelopes and some are raw. Use one kind.")
    signals = [recording.emg for recording in recordings]
    return bool(stated.pop()) if stated else look_like_envelopes(signals, recordings[0].rate)


def numbered_channels(count: int) -> list[str]:
    return names_of_columns(range(count))


def _checked_rate(rate: Any, name: str) -> float:
    if not (isinstance(rate, numbers.Real) and 0 < float(rate) < math.inf):
        raise MyoloopError(f"The {name} must be a positive number of Hz, not {rate!r}.")
    return float(rate)


def _checked_labels(labels: Any, samples: int) -> Any:
    if labels is None:
        return None
    array = np.asarray(labels)
    if array.dtype.kind == "O":
        array = np.array(array.tolist())
    if array.dtype.kind not in "biufU" or (array.dtype.kind == "f" and np.isnan(array).any()):
        raise MyoloopError("Labels must be text or numbers, with none missing.")
    if array.ndim == 0:
        return array.item()
    if array.shape not in ((samples,), (samples, 1)):
        raise MyoloopError(
            f"Labels of shape {array.shape} do not fit {samples} samples. "
            "Give one label, or one per sample."
        )
    return array.ravel()
