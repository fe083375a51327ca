"""Select a grip from the MAV of each muscle at a contraction's onset (Santa-Cruz et al.)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from myoloop.models.estimators.network import Network, seeded_torch
from myoloop.models.estimators.onsets import OnsetSettings
from myoloop.models.estimators.triggered import Onset, OnsetWindows, TriggeredNetwork
from myoloop.models.link import State
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.signals.features import mav_of, mavs_of
from myoloop.signals.onsets import OnsetRule, Threshold
from myoloop.vocabulary import are_opposed

_AVERAGE_MS = _BEFORE_ONSET_MS = 25.0
_ONSET_SHARE, _OFFSET_SHARE = 175 / 200, 150 / 200
_WEAKEST_PEAK = 2.0  # times the background's
_STOPPING_COST, _MOST_EPOCHS = 0.006, 500
_ONSET_SD, _LOWEST_SD = 2.0, 0.5  # the onset threshold, in SD above the background's mean
_ENVELOPE_SHARE = 0.3  # of the weakest contraction


@dataclass(frozen=True)
class GripSettings(OnsetSettings):
    highpass_hz: float | Literal["auto"] | None = setting(
        20.0, "high-pass corner (null: none)", 0, envelope=None
    )
    hidden: tuple[int, ...] = setting((8,), "units in each hidden layer", 1, 4096)


class GripWindows(OnsetWindows):
    lead_ms = _BEFORE_ONSET_MS


class Grip(TriggeredNetwork):
    """MAVs are scaled to [-1, 1] for each `Recording.day`."""

    name = "grip"
    Settings = GripSettings
    Features = GripWindows
    saved_attributes = ("thresholds", "onset_sd")

    def learn_day(self, day: str, recordings: list[Recording]) -> None:
        """Learn a day's background and scale from rests and all motions. It needs no labels."""
        signals = list(map(self.features.conditioning.filtered, recordings))
        emg = np.concatenate(signals)
        size = self.features.samples(100)
        levels = mavs_of(emg, size).sum(axis=1)
        if len(levels) and not self.signal.is_envelope:
            low, high = np.percentile(levels, [20, 90])
            if 2 * low < high:  # it holds both rest and contractions
                is_quiet = np.repeat(levels <= low, size)
                self._set_background(emg[: len(is_quiet)][is_quiet])
                self._finder.rule = self.onset_rule()
        windows = [window for signal in signals for window in self._triggering_windows(signal)]
        if len(windows) >= len(self.labels) - 1:
            self._set_scale(day, windows)

    def _set_thresholds(self, rest: np.ndarray, contractions: list[np.ndarray]) -> None:
        # Surface electrodes may never show a weak grip 2 SD up, as the paper's wires did.
        mean, spread = mav_of(rest), np.abs(rest).std(axis=0) + 1e-30
        weakest = min(((mav_of(emg) - mean) / spread).max() for emg in contractions)
        self.onset_sd = float(min(_ONSET_SD, max(weakest / 2, _LOWEST_SD)))
        self._set_background(rest)
        if self.signal.is_envelope:  # its spread at rest is what smoothing left, and says little
            level = np.median(rest, axis=0)
            rises = np.array([np.median(emg, axis=0) - level for emg in contractions])
            top = np.maximum(rises.max(axis=0), 1e-30)
            self.thresholds = level + _ENVELOPE_SHARE * (rises / top).max(axis=1).min() * top
            self._background_peak = level

    def _set_background(self, rest: np.ndarray) -> None:
        rectified = np.abs(rest)
        self.thresholds = mav_of(rest) + self.onset_sd * rectified.std(axis=0)
        self._background_peak = np.percentile(rectified, 99, axis=0)

    def onset_rule(self) -> OnsetRule:
        """A muscle's 25 ms average must pass its threshold for 175 of the last 200 ms."""
        average = self.features.samples(_AVERAGE_MS)
        span = min(self.features.without_lead, self.features.window - average)
        onset = Threshold(self.thresholds, average, span, _ONSET_SHARE)
        return OnsetRule(onset, hold=replace(onset, share=1 - _OFFSET_SHARE))

    def _epoch(self, window: np.ndarray) -> np.ndarray:
        """From 25 ms before the onset, which is the first point of the last 200 ms."""
        return window[: self.features.samples(self.settings.window_ms)]

    def _set_scale(self, day: str, windows: list[np.ndarray]) -> None:
        mavs = np.array([mav_of(self._epoch(window)) for window in windows])
        self._scales.pop(day, None)  # the newest day comes last, and serves the stream
        self._scales[day] = np.array([mavs.min(axis=0), mavs.max(axis=0)])

    def _scaled(self, window: np.ndarray, day: str | None) -> np.ndarray:
        low, high = self._scales.get(str(day), list(self._scales.values())[-1])
        return (2 * mav_of(self._epoch(window)) - low - high) / np.maximum(high - low, 1e-30)

    def _learn(self, onsets: list[Onset]) -> None:
        kept = self._usable(onsets)
        self.excluded_trials = len(onsets) - len(kept)
        self._scales: dict[str, np.ndarray] = {}
        for day in dict.fromkeys(onset.day for onset in kept):
            of_day = [onset for onset in kept if onset.day == day]
            has_all = len({onset.label for onset in of_day}) == len(self.labels) - 1
            self._set_scale(str(day), [onset.window for onset in (of_day if has_all else kept)])
        rows = np.array([self._scaled(onset.window, onset.day) for onset in kept])
        wanted = np.eye(len(self.labels))[[self.labels.index(onset.label) for onset in kept], 1:]
        self._examples = rows, wanted
        self.train_network(self.settings.hidden, self.settings.seed)

    def train_network(self, hidden: tuple[int, ...], seed: int) -> None:
        """Train it afresh on the onsets of the fit. Finding those takes far longer than this does."""
        from myoloop.models.estimators.quickprop import Quickprop  # needs torch

        sizes = (self.signal.channels, *hidden, len(self.labels) - 1)
        self.network = Network.untrained(None, sizes, seed)
        with seeded_torch(seed) as torch:
            inputs, targets = map(torch.from_numpy, self._examples)
            tensors, forward = self.network.trainable(torch)
            optimiser = Quickprop(tensors)
            best = (np.inf, self.network.parameters)
            for _ in range(_MOST_EPOCHS):
                optimiser.zero_grad()
                outputs = forward(inputs)
                cost = (outputs.softmax(dim=1) - targets).square().mean().item() / 2
                if cost < best[0]:
                    best = (cost, [array.copy() for array in self.network.parameters])
                if cost <= _STOPPING_COST:
                    break
                torch.nn.functional.cross_entropy(outputs, targets).backward()
                optimiser.step()
        self.network.parameters = best[1]

    def _usable(self, onsets: list[Onset]) -> list[Onset]:
        """Without trials that are weak, or whose agonist and antagonist no longer take turns."""
        by_class = {label: [o for o in onsets if o.label == label] for label in self.labels[1:]}
        sizes = {}
        for label, of_class in by_class.items():
            mavs = [mav_of(self._epoch(onset.window)) for onset in of_class]
            sizes[label] = np.mean(mavs, axis=0) / (self.thresholds + 1e-30)
        kept: list[Onset] = []
        for label, of_class in by_class.items():
            opposite = next((sizes[other] for other in sizes if are_opposed(label, other)), None)
            lead = sizes[label] if opposite is None else sizes[label] - opposite
            muscles = int(lead.argmax()), int(lead.argmin())
            clear = [
                onset for onset in of_class if self._is_clear(onset.window, *muscles, opposite)
            ]
            # Where most trials are unclear, that is how this person makes the motion.
            kept += clear if 2 * len(clear) >= len(of_class) else of_class
        return kept

    def _is_clear(
        self, window: np.ndarray, agonist: int, antagonist: int, opposite: np.ndarray | None
    ) -> bool:
        epoch = self._epoch(window)
        if np.abs(epoch[:, agonist]).max() < _WEAKEST_PEAK * self._background_peak[agonist]:
            return False
        size = mav_of(epoch) / (self.thresholds + 1e-30)
        if opposite is None or size[agonist] > size[antagonist]:
            return True
        above = self.onset_rule().onset.above(window)
        starts = np.vstack([above, np.ones(self.signal.channels, bool)]).argmax(axis=0)
        leads = starts[antagonist] - starts[agonist] >= self.features.samples(_AVERAGE_MS)
        pair = [agonist, antagonist]
        return bool(leads or np.any(np.abs(size[pair] - opposite[pair]) > 0.5 * opposite[pair]))

    def _choose(self, window: np.ndarray, day: str | None = None) -> int:
        return int(self.network(self._scaled(window, day)).argmax()) + 1

    def state(self) -> State:
        scales = np.array(list(self._scales.values()))
        return super().state() | {"days": list(self._scales), "scales": scales}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._scales = dict(zip(state["days"], state["scales"], strict=True))
