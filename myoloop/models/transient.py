"""Choose a motion once, as a contraction rises, and keep it to the contraction's end."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import softmax

from myoloop.errors import MyoloopError, few
from myoloop.models.base import Decoder, State
from myoloop.models.effort import EffortScale
from myoloop.models.hudgins import Hudgins, TransientSettings
from myoloop.models.lda import class_statistics, discriminant
from myoloop.models.onsets import about_rest, holds_by_class, rest_first
from myoloop.recordings.efforts import with_rest_settled
from myoloop.recordings.recording import Recording
from myoloop.recordings.rises import Rise, rises_in
from myoloop.signals.features import FeatureSet, feature_set
from myoloop.signals.samples import samples_in
from myoloop.signals.windows import Windower, window_starts
from myoloop.vocabulary import REST, Command, Label, motions_among, motions_in, movement_named

# Chosen on the first three trials of CombinedMotions.
_SHRINKAGE, _SOFTENING, _AGAINST_RIVALS = 0.07, 8.0, 0.25
_EVIDENCE_MS, _RELEASE_MS, _REARM_MS = 75.0, 30.0, 150.0
_FEWEST_SAMPLES, _FEWEST_VALUES = 16, 128  # in the part of a window that is read
_QUIET_UNTIL_S, _RISING_S = 0.15, (0.0, 0.5)  # before a rise; and after it, at a window's end
_HOLDS_PER_RISING, _USUAL_FEATURES = 0.3, 100


class Transient(Decoder):
    """A discriminant of log covariances, fitted on what comes just before and after each rise.

    So it is its own onset detector: a tense rest does not set it off, and a weak onset does.
    """

    name = "transient"
    Settings = TransientSettings
    protocol = "onsets"
    labels: list[Label]  # rest comes first
    _without_onsets: tuple[Label, ...] = ()
    _skipped = 0  # samples at a window's start, which would hide a rise at its end

    def __new__(cls, **settings: Any) -> Any:
        return super().__new__(cls) if settings.get("hidden") is None else Hudgins(**settings)

    @cached_property
    def features(self) -> FeatureSet:
        own = self.settings
        names = ("LEVELS", "SMAV") if self.is_envelope else ("LOGTD", "AR", "COV")
        return FeatureSet(
            names, *(samples_in(ms, self.rate) for ms in (own.window_ms, own.step_ms))
        )

    @cached_property
    def _newest(self) -> FeatureSet:
        whole = self.features
        return FeatureSet(whole.names, whole.window - self._skipped, whole.step)

    def _rows_of(self, filtered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The features of each window's newest part, and the MAVs of all of it."""
        window, step = self.features.window, self.features.step
        mavs = feature_set("MAV", window, step)(filtered)[1]
        return self._newest(filtered[self._skipped :])[0], mavs

    def _new_latch(self) -> "_Latch":
        return _Latch(len(self.labels), self.settings, 1000 * self._skipped / self.rate)

    @property
    def motions(self) -> tuple[str, ...]:
        self._require_fitted()
        return motions_among(self.labels)

    @property
    def automatic_choices(self) -> list[str]:
        names = few(list(map(str, self._without_onsets)))
        lacking = f"No onset of {names} was recorded, so holds stand in."
        return (
            super().automatic_choices
            + about_rest(self.labels)
            + [lacking] * bool(self._without_onsets)
        )

    def reset(self) -> None:
        super().reset()
        self._windower = Windower(self.features.window, self.features.step, self.channels)
        self._latch = self._new_latch()

    def scored_samples(self, recording: Recording) -> np.ndarray:
        window = self.features.window
        return window_starts(len(recording.emg), window, self.features.step) + window // 2

    def fit_recordings(self, recordings: list[Recording]) -> None:
        self.labels, self._without_onsets = rest_first(self, holds_by_class(self, recordings)), ()
        if not self.is_envelope:
            window, fewest = self.features.window, _FEWEST_VALUES // self.channels
            self._skipped = max(min(window // 2, window - max(fewest, _FEWEST_SAMPLES)), 0)
        signals = list(map(self._filtered, recordings))
        found = list(map(self._rises_in, recordings, signals))
        if motions_in(self.labels[0]) and any(found):
            self.labels = [REST, *sorted(self.labels)]  # what comes before each rise serves
        rows, mavs, held, rising = map(
            np.concatenate, zip(*map(self._windows, recordings, signals, found), strict=True)
        )
        chosen = rising.copy()
        for index, label in enumerate(self.labels):
            holds, rises = np.flatnonzero((held == index) & (rising < 0)), np.sum(rising == index)
            if not (rises or len(holds)):
                raise MyoloopError(
                    f"Class {label!r} never lasts a whole window. Record it for longer."
                )
            every = len(holds) // (_HOLDS_PER_RISING * rises) if index and rises else 1
            chosen[holds[:: max(int(every), 1)]] = index
            self._without_onsets += (label,) * bool(index and not rises)
        self._means, self._covariance = class_statistics(rows[chosen >= 0], chosen[chosen >= 0])
        self._solve()
        known = np.where(rising < 0, held, rising)
        self.effort = EffortScale.fitted(
            mavs[known >= 0], known[known >= 0], [REST, *self.labels[1:]]
        )

    def _windows(
        self, recording: Recording, filtered: np.ndarray, rises: list[Rise]
    ) -> tuple[np.ndarray, ...]:
        """Features and MAVs; each window's class as labelled, and as it lies by a rise (or -1)."""
        window, rate = self.features.window, self.rate
        starts = window_starts(len(filtered), window, self.features.step)
        ends, (held, rising) = starts + window, np.full((2, len(starts)), -1)
        for start, stop, label in with_rest_settled(recording).runs():
            held[(starts >= start) & (ends <= stop)] = self.labels.index(label)
        for label, quiet_from, at, stop in rises:
            first, last = (min(at + seconds * rate, stop) for seconds in _RISING_S)
            held[(starts >= quiet_from) & (ends <= first)] = -1
            rising[(starts >= quiet_from) & (ends <= at - _QUIET_UNTIL_S * rate)] = 0
            rising[(ends > first) & (ends <= last)] = self.labels.index(label)
        return *self._rows_of(filtered), held, rising

    def _rises_in(self, recording: Recording, filtered: np.ndarray) -> list[Rise]:
        centre = 0 if self.is_envelope else filtered.mean(axis=0)
        return rises_in(recording, np.abs(filtered - centre).mean(axis=1))

    def _solve(self) -> None:
        self._weights, self._offsets = discriminant(self._means, self._covariance, _SHRINKAGE)

    def _chances(self, rows: np.ndarray) -> np.ndarray:
        # The more features, the more a discriminant overstates its case.
        softening = np.clip(_SOFTENING * len(self._weights) / _USUAL_FEATURES, 1, _SOFTENING)
        return softmax((rows @ self._weights + self._offsets) / softening, axis=-1)

    def predict_recording(self, recording: Recording) -> np.ndarray:
        latch = self._new_latch()
        rows, _ = self._rows_of(self._filtered(recording))
        return np.array(self.labels)[np.array(list(map(latch.follow, self._chances(rows))), int)]

    def step_filtered(self, filtered: np.ndarray) -> None:
        span = self._windower.push(filtered)
        if len(span) < self.features.window:
            return
        for row, mav in zip(*self._rows_of(span), strict=True):
            before, chosen = self._latch.chosen, self._latch.follow(self._chances(row))
            if chosen and not before:
                self._onset = row.copy()
            elif before and not chosen and (rate := min(self.settings.adaptation_rate, 1)):
                self._means[before] += rate * (self._onset - self._means[before])
                self._solve()
            speed = self.effort.speed(mav, chosen) if self.settings.proportional else 1.0
            label = self.labels[chosen]
            self.command = Command.of(movement_named(label) if chosen else None, speed, label)

    def saved_state(self) -> State:
        own = {"labels": self.labels, "means": self._means, "covariance": self._covariance}
        own |= {"without_onsets": list(self._without_onsets), "skipped": self._skipped}
        return own | self.effort.state()

    def restore_state(self, state: State) -> None:
        self.labels, self._without_onsets = list(state["labels"]), tuple(state["without_onsets"])
        self.effort = EffortScale.from_state(state, len(self.labels), self.channels)
        self._skipped = int(state.get("skipped", 0))
        self._means, self._covariance = state["means"].copy(), state["covariance"]
        self._solve()


class _Latch:
    """Gathers evidence for each motion against rest, and keeps the first that has enough."""

    def __init__(self, classes: int, settings: TransientSettings, skipped_ms: float) -> None:
        self._enough_ms = _EVIDENCE_MS * (1 - skipped_ms / settings.window_ms)
        self._release_ms = _RELEASE_MS + skipped_ms / 2  # a shorter stretch dips more often
        self._step_ms, self._threshold = settings.step_ms, settings.output_threshold
        self._evidence = np.zeros(classes - 1)
        self._quiet_ms = self._wait_ms = 0.0
        self.chosen = 0

    def follow(self, chances: np.ndarray) -> int:
        self._wait_ms -= self._step_ms
        if self.chosen:
            self._quiet_ms = (self._quiet_ms + self._step_ms) * (chances.argmax() == 0)
            if self._quiet_ms >= self._release_ms:
                self.chosen, self._wait_ms, self._quiet_ms = 0, _REARM_MS, 0.0
                self._evidence[:] = 0
        elif self._wait_ms <= 0:
            moving = chances[1:]
            lead = moving - chances[0] - _AGAINST_RIVALS * (moving.sum() - moving)
            self._evidence = np.maximum(self._evidence + self._step_ms * lead, 0)
            best = int(self._evidence.argmax())
            if self._evidence[best] > self._enough_ms and moving[best] > self._threshold:
                self.chosen = best + 1
        return self.chosen
