"""The second link: cut the conditioned signal into sliding windows, and describe each one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myoloop.errors import MyoloopError
from myoloop.models.conditioning import Conditioning
from myoloop.models.link import Link
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.signals.features import BandPassedWindows, FeatureSet, feature_names
from myoloop.signals.samples import samples_in
from myoloop.signals.windows import Windower, pieces_of, window_starts
from myoloop.vocabulary import Label


@dataclass(frozen=True)
class WindowSettings:
    window_ms: float = setting(150.0, "length of a window", 1, 10_000)
    step_ms: float = setting(10.0, "time between decisions", 0.1, 10_000)
    features: tuple[Any, ...] = setting(
        ("MAV", "WL", "ZC", "SSC"), "features or groups of them", envelope=("LEVELS",)
    )
    window_band_hz: tuple[float, ...] | None = setting(
        None, "[low,high]: band-pass each window on its own, forwards and backwards", 0
    )


class Window(NamedTuple):
    """One window of a stream: its features, each channel's MAV, and its samples."""

    row: np.ndarray
    mav: np.ndarray
    samples: np.ndarray


class LabelledWindows(NamedTuple):
    """Windows that lie within one label. `classes` holds an index into `labels` for each."""

    rows: np.ndarray
    mavs: np.ndarray
    classes: np.ndarray
    labels: list[Label]


class Windows(Link):
    """Windows of `window` samples, every `step` samples. A window's row is its samples.

    A subclass's `Settings` must have `window_ms` and `step_ms`.
    """

    fewest_samples: ClassVar[int] = 3  # of an envelope, in a window

    def __init__(self, settings: Any, conditioning: Conditioning) -> None:
        super().__init__(settings, conditioning.signal)
        self.conditioning = conditioning
        self.window = self.samples(self.settings.window_ms)
        self.step = self.samples(self.settings.step_ms or self.settings.window_ms)

    @property
    def step_ms(self) -> float:
        """The time between windows, which is at least one sample's."""
        return max(self.settings.step_ms, 1000 / self.signal.rate)

    def samples(self, duration_ms: float) -> int:
        return samples_in(duration_ms, self.signal.rate)

    def centres(self, recording: Recording) -> np.ndarray:
        return window_starts(len(recording.emg), self.window, self.step) + self.window // 2

    def __call__(self, filtered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A row for each whole window, and its MAVs. Here there are no MAVs, and nothing is copied."""
        if len(filtered) < self.window:
            return np.empty((0, self.window, filtered.shape[1])), np.empty((0, 0))
        rows = sliding_window_view(filtered, self.window, axis=0)[:: self.step].swapaxes(1, 2)
        return rows, np.empty((len(rows), 0))

    def reset(self) -> None:
        self._windower = Windower(self.window, self.step, self.signal.channels)

    def push(self, filtered: np.ndarray, only_newest: bool = False) -> list[Window]:
        """The windows that this chunk of the stream completes."""
        span = self._windower.push(filtered)
        size, step = self.window, self.step
        if len(span) < size:
            return []
        count = (len(span) - size) // step + 1
        if only_newest and count > 1:
            span, count = span[(count - 1) * step :], 1
        rows, mavs = self._of_span(span, count)
        if count == 1:  # as at most steps of a stream
            return [Window(rows[0], mavs[0], span[:size])]
        return [Window(rows[i], mavs[i], span[i * step : i * step + size]) for i in range(count)]

    def _of_span(self, span: np.ndarray, count: int) -> tuple[Any, Any]:
        """As `__call__`, which would take several times as long over so few windows."""
        rows = [span[i * self.step : i * self.step + self.window] for i in range(count)]
        return rows, span[:count, :0]

    def holds_by_class(self, recordings: list[Recording]) -> dict[Label, list[np.ndarray]]:
        """The conditioned samples of each settled stretch."""
        holds: dict[Label, list[np.ndarray]] = {}
        for recording in recordings:
            filtered = self.conditioning.filtered(recording)
            for start, stop, label in recording.runs():
                holds.setdefault(label, []).append(filtered[start:stop])
        return holds


class Features(Windows):
    """A window's row holds the features that the settings name."""

    Settings = WindowSettings

    def __init__(self, settings: Any, conditioning: Conditioning) -> None:
        super().__init__(settings, conditioning)
        self.names = feature_names(self._asked_for())  # a misspelt one fails before any work

    @cached_property
    def feature_set(self) -> FeatureSet:
        if self.window < self.fewest_samples:
            raise MyoloopError(
                f"A window needs at least {self.fewest_samples} samples, and at {self.signal.rate:g} "
                f"Hz decoder.window_ms={self.settings.window_ms:g} gives {self.window}. Lengthen it."
            )
        sizes = self._asked_for(), self.window, self.step, self.signal.rate
        band_hz = getattr(self.settings, "window_band_hz", None)
        return BandPassedWindows(*sizes, band_hz) if band_hz else FeatureSet(*sizes)

    def __call__(self, filtered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.feature_set(filtered)

    def _of_span(self, span: np.ndarray, count: int) -> tuple[Any, Any]:
        return self.feature_set(span)

    def _asked_for(self) -> Sequence[Any]:
        return self.settings.features

    def labelled(self, recordings: list[Recording]) -> LabelledWindows:
        is_pure, parts = zip(*map(self._pure_windows, recordings), strict=True)
        if len({labels.dtype.kind == "U" for labels in parts}) > 1:
            raise MyoloopError("Some labels are text and some are numbers. Use one kind.")
        labels, classes = np.unique(np.concatenate(parts), return_inverse=True)
        recorded = {label for recording in recordings for label in recording.classes}
        if lost := recorded - set(labels.tolist()):
            raise MyoloopError(
                f"Class {sorted(lost)[0]!r} never lasts a whole window of "
                f"{self.settings.window_ms:g} ms. Record it for longer, or lower window_ms."
            )
        return LabelledWindows(*self.of_chosen(recordings, is_pure), classes, labels.tolist())

    def of_chosen(
        self, recordings: list[Recording], chosen: Sequence[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows and MAVs of the windows that `chosen` marks in each. Nothing long is copied."""
        count = sum(marks.sum() for marks in chosen)
        channels = recordings[0].emg.shape[1]
        width = self(np.empty((0, channels)))[0].shape[1]
        rows, mavs = np.empty((count, width)), np.empty((count, channels))
        filled = 0
        for recording, remaining in zip(recordings, chosen, strict=True):
            run_filter = self.conditioning.new_filter()
            windower = Windower(self.window, self.step, channels)
            for piece in pieces_of(recording.emg, self.window):
                new_rows, new_mavs = self(windower.push(run_filter(piece)))
                kept, remaining = np.split(remaining, [len(new_rows)])
                place = slice(filled, filled + kept.sum())
                rows[place], mavs[place] = new_rows[kept], new_mavs[kept]
                filled = place.stop
        return rows, mavs

    def _pure_windows(self, recording: Recording) -> tuple[np.ndarray, np.ndarray]:
        """Whether each window lies within one label, and the labels of those that do."""
        starts = window_starts(len(recording.emg), self.window, self.step)
        edges = [start for start, *_ in recording.runs(settled_only=False)]
        first_run = np.searchsorted(edges, starts, "right")
        last_run = np.searchsorted(edges, starts + self.window - 1, "right")
        is_pure = (first_run == last_run) & recording.settled_at(starts + self.window // 2)
        return is_pure, recording.labels_at(starts[is_pure])
