"""Decoders that decide once per sliding window."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder, DecoderSettings
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.signals.features import BandPassedWindows, FeatureSet, feature_names
from myoloop.signals.samples import samples_in
from myoloop.signals.windows import Windower, pieces_of, window_count, window_starts
from myoloop.vocabulary import Command


@dataclass(frozen=True)
class WindowSettings(DecoderSettings):
    window_ms: float = setting(150.0, "length of a window", 1, 10_000)
    step_ms: float = setting(10.0, "time between decisions", 0.1, 10_000)
    features: tuple[str, ...] = setting(
        ("MAV", "WL", "ZC", "SSC"), "features or groups of them", envelope=("LEVELS",)
    )
    window_band_hz: tuple[float, ...] | None = setting(
        None, "[low,high]: band-pass each window on its own, forwards and backwards", 0
    )


class WindowDecoder(Decoder):
    Settings = WindowSettings
    _old_hook_names: ClassVar[dict[str, str]] = Decoder._old_hook_names | {
        "decide_window": "_decide"
    }

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        feature_names(self.settings.features)  # a misspelt one should fail before any work

    @cached_property
    def features(self) -> FeatureSet:
        own = self.settings
        window, step = (samples_in(ms, self.rate) for ms in (own.window_ms, own.step_ms))
        if own.window_band_hz:
            return BandPassedWindows(own.features, window, step, self.rate, own.window_band_hz)
        return FeatureSet(own.features, window, step, self.rate)

    def reset(self) -> None:
        super().reset()
        self._windower = Windower(self.features.window, self.features.step, self.channels)
        # Not inherited: a subclass may learn from every window.
        self._needs_only_newest = vars(type(self)).get("_is_memoryless") and not self._smooths()

    def _smooths(self) -> bool:
        """Whether its settings make a command depend on earlier windows."""
        return False

    def scored_samples(self, recording: Recording) -> np.ndarray:
        starts = window_starts(len(recording.emg), self.features.window, self.features.step)
        return starts + self.features.window // 2

    @abstractmethod
    def decide_window(self, row: np.ndarray, mav: np.ndarray) -> Command:
        """The command after one more window."""

    def step_filtered(self, filtered: np.ndarray) -> None:
        span = self._windower.push(filtered)
        if len(span) < self.features.window:
            return
        if self._needs_only_newest:
            window, step = self.features.window, self.features.step
            span = span[(window_count(len(span), window, step) - 1) * step :]
        rows, mavs = self.features(span)
        for index in range(len(rows)):
            self._before_deciding(rows[index], span, index)
            self.command = self.decide_window(rows[index], mavs[index])

    def _before_deciding(self, row: np.ndarray, span: np.ndarray, index: int) -> None:
        """For a decoder that needs the samples too. `row` is of that window in `span`."""

    def _labelled_windows(
        self, recordings: list[Recording]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The features, MAVs and labels of the windows that lie within one label."""
        pure, parts = zip(*map(self._pure_windows, recordings), strict=True)
        if len({labels.dtype.kind == "U" for labels in parts}) > 1:
            raise MyoloopError("Some labels are text and some are numbers. Use one kind.")
        labels = np.concatenate(parts)
        lost = {label for r in recordings for label in r.classes} - set(np.unique(labels).tolist())
        if lost:
            raise MyoloopError(
                f"Class {sorted(lost)[0]!r} never lasts a whole window of "
                f"{self.settings.window_ms:g} ms. Record it for longer, or lower window_ms."
            )
        return *self._features_of(recordings, pure), labels

    def _pure_windows(self, recording: Recording) -> tuple[np.ndarray, np.ndarray]:
        """Whether each window lies within one label, and the labels of those that do."""
        window = self.features.window
        starts = window_starts(len(recording.emg), window, self.features.step)
        edges = [start for start, *_ in recording.runs(settled_only=False)]
        first, last = (np.searchsorted(edges, at, "right") for at in (starts, starts + window - 1))
        pure = (first == last) & recording.settled_at(starts + window // 2)
        return pure, recording.labels_at(starts[pure])

    def _features_of(
        self, recordings: list[Recording], wanted: Sequence[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows and MAVs of the `wanted` windows of each. Nothing long is copied."""
        features, count, filled = self.features, sum(own.sum() for own in wanted), 0
        channels = recordings[0].emg.shape[1]
        width = features(np.empty((0, channels)))[0].shape[1]
        rows, mavs = np.empty((count, width)), np.empty((count, channels))
        for recording, left in zip(recordings, wanted, strict=True):
            run, windower = self._new_filter(), Windower(features.window, features.step, channels)
            for piece in pieces_of(recording.emg, features.window):
                own_rows, own_mavs = features(windower.push(run(piece)))
                kept, left = np.split(left, [len(own_rows)])
                place = slice(filled, filled := filled + kept.sum())
                rows[place], mavs[place] = own_rows[kept], own_mavs[kept]
        return rows, mavs
