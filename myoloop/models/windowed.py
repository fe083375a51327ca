"""Decoders that decide once per sliding window."""

from abc import abstractmethod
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
from myoloop.signals.windows import Windower, window_starts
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
        window, step = self.features.window, self.features.step
        parts = []
        for recording in recordings:
            rows, mavs = self.features(self._filtered(recording))
            labels = recording.labels_at(np.arange(len(recording.emg)))
            changes = np.concatenate([[0], np.cumsum(labels[1:] != labels[:-1])])
            starts = window_starts(len(labels), window, step)
            pure = changes[starts] == changes[starts + window - 1]
            pure &= recording.settled_at(starts + window // 2)
            parts.append((rows[pure], mavs[pure], labels[starts[pure]]))
        if len({labels.dtype.kind == "U" for _, _, labels in parts}) > 1:
            raise MyoloopError("Some labels are text and some are numbers. Use one kind.")
        rows, mavs, labels = (np.concatenate(column) for column in zip(*parts, strict=True))
        lost = {label for r in recordings for label in r.classes} - set(labels.tolist())
        if lost:
            raise MyoloopError(
                f"Class {sorted(lost)[0]!r} never lasts a whole window of "
                f"{self.settings.window_ms:g} ms. Record it for longer, or lower window_ms."
            )
        return rows, mavs, labels
