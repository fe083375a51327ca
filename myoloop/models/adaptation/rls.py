"""Adapt any classifier or regression: recursive least squares learns a correction to its outputs.

It learns from targets or labels. Without any, a teacher names the classes: a discriminant with
`Tracking` that runs beside the estimator. After an electrode shift the estimator is of no use,
and the teacher answers in its place.
"""

import math
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import softmax

from myoloop.errors import MyoloopError
from myoloop.models import automatic
from myoloop.models.adaptation.base import Adaptation
from myoloop.models.adaptation.correction import Correction
from myoloop.models.adaptation.tracking import Tracking, TrackingSettings
from myoloop.models.estimators.base import ClassEstimator
from myoloop.models.estimators.discriminant import Discriminant
from myoloop.models.estimators.regression import Regression
from myoloop.models.features import Features, Window
from myoloop.models.link import State
from myoloop.recordings.recording import Recording
from myoloop.settings import names_of, setting
from myoloop.vocabulary import REST, motion_named

_SHARPNESS = 8.0  # turns a corrected probability back into a score
_BATCH_S = 5.0
_MOST_BATCHES = 6  # that are joined, while they have too few motions to learn from
_SHARED_WITH_TEACHER = ("window_ms", "step_ms", "online", "ring")


@dataclass(frozen=True)
class RlsSettings:
    window_ms: float = setting(200.0, "length of a window", 1, 10_000)
    step_ms: float = setting(20.0, "time between decisions", 0.1, 10_000)
    online: Literal["off", "alone", "context"] = setting("alone", "how it learns in step()")
    ring: bool = setting(True, "the channels are a ring, in order, that may rotate")
    # Off, as the confidence would be that of the uncorrected classes.
    responsive: bool = setting(False, "speed follows the last 80 ms, and falls with low confidence")


class _Windows(NamedTuple):
    """The estimator's features, the teacher's, and the MAVs: of one window, or a row for each."""

    rows: np.ndarray
    teacher_rows: np.ndarray
    mavs: np.ndarray


class Rls(Adaptation):
    name = "rls"
    Settings = RlsSettings
    protocol = "holds"  # its teacher needs classes
    saved_attributes = ("corrected_at", "estimator_weight")
    corrected_at = 0.0  # the electrode shift at which the correction holds
    estimator_weight = 1.0  # of the outputs that the correction is added to

    def __init__(self, settings: Any, estimator: Any) -> None:
        super().__init__(settings, estimator)
        if not isinstance(estimator, ClassEstimator | Regression):
            raise MyoloopError(
                f"rls wraps a windowed classifier or regression, not {type(estimator).__name__}."
            )
        if getattr(self.settings, "full_speed_at", None) == "maximal":
            raise MyoloopError("rls learns its own speeds. Leave full_speed_at out.")
        shared = {name: getattr(self.settings, name) for name in _SHARED_WITH_TEACHER}
        for_teacher = automatic.resolve(
            TrackingSettings, shared, self.signal, Features.fewest_samples
        )
        features = Features(for_teacher, estimator.features.conditioning)
        self._teacher = Discriminant(for_teacher, features)
        self._tracking = Tracking(for_teacher, self._teacher)
        self._is_regression = isinstance(estimator, Regression)
        # No straight line leads from the samples themselves to a class.
        self._has_raw_rows = "RAW" in estimator.features.names

    @property
    def wants_context(self) -> bool:
        return self.settings.online == "context" and self._has_classes

    @property
    def _has_classes(self) -> bool:
        """A regression that was fitted on targets has none, and so no teacher."""
        return bool(self.estimator.labels)

    @property
    def _is_shifted(self) -> bool:
        return self._has_classes and self._tracking.electrode_shift != self.corrected_at

    def hint(self, motions: Collection[str]) -> None:
        self._tracking.hint(motions)

    def fit(self, recordings: list[Recording]) -> None:
        by_class = []
        if self._has_classes:
            self._teacher.fit(recordings)
            self._tracking.fit(recordings)
            scored = self.estimator.scored_samples
            labels = np.concatenate([take.labels_at(scored(take)) for take in recordings])
            by_class = [np.flatnonzero(labels == label) for label in self.estimator.labels]
        inputs = np.concatenate([self._inputs(self._windows_of(take)) for take in recordings])
        outputs = self.estimator.outputs if self._is_regression else self.estimator.labels
        self._correction = Correction.zero(inputs, by_class, len(outputs))
        self.forget_use()

    def revert(self) -> None:
        self._correction.forget()
        self.corrected_at = 0.0
        self.estimator_weight = 1.0
        self.forget_use()
        if self._has_classes:
            self._tracking.revert()
            self.estimator.effort = self._teacher.effort

    def forget_use(self) -> None:
        self._batch = math.ceil(1000 * _BATCH_S / self.estimator.features.step_ms)
        self._pending: deque[Sequence[np.ndarray]] = deque(maxlen=_MOST_BATCHES * self._batch)
        self._streamed = 0
        self._teacher_row = np.empty(0)  # of the window that was last observed
        if self._has_classes:
            self._tracking.forget_use()

    def adapt(self, recordings: list[Recording]) -> None:
        if not self._has_classes:
            for recording in recordings:
                self._learn_targets(recording)
            return
        parts = [(*self._windows_of(take), self._tracking.allowed(take)) for take in recordings]
        *columns, allowed = map(np.concatenate, zip(*parts, strict=True))
        windows = _Windows(*columns)
        classes = self._tracking.learn_from(windows.teacher_rows, windows.mavs, allowed)
        self.estimator.effort = self._teacher.effort
        if classes is not None and not self._is_shifted:
            self._learn_classes(windows, allowed, classes)

    def observe(self, window: Window) -> None:
        learns = self.settings.online != "off" and self._has_classes
        is_needed = learns or self._has_raw_rows or self._is_shifted
        teacher_row = self._teacher.features(window.samples)[0][0] if is_needed else window.row
        self._teacher_row = teacher_row
        if not learns:
            return
        self._tracking.observe(window._replace(row=teacher_row))
        self.estimator.effort = self._teacher.effort
        if self._is_shifted:
            self._pending.clear()
            return
        self._pending.append((window.row, teacher_row, window.mav, self._tracking.hinted))
        self._streamed += 1
        if self._streamed % self._batch == 0 and self._tracking.has_seen_variety:
            self._learn_pending()

    def correct(self, outputs: np.ndarray, window: Window) -> np.ndarray:
        return self._corrected(outputs, _Windows(window.row, self._teacher_row, window.mav))

    def correct_all(
        self, outputs: np.ndarray, rows: np.ndarray, filtered: np.ndarray
    ) -> np.ndarray:
        if not len(rows):
            return outputs
        return self._corrected(outputs, _Windows(rows, *self._teacher.features(filtered)))

    def _corrected(self, outputs: np.ndarray, windows: _Windows) -> np.ndarray:
        if self._is_shifted:
            return self._teacher_outputs(windows)
        corrected = self._uncorrected(outputs) + self._correction(self._inputs(windows))
        if self._is_regression:
            return corrected
        # Where the class stays, so does the confidence that rejection goes by.
        stays = corrected.argmax(axis=-1, keepdims=True) == outputs.argmax(axis=-1, keepdims=True)
        return np.where(stays, outputs, _SHARPNESS * corrected)

    def _uncorrected(self, outputs: np.ndarray) -> np.ndarray:
        """What the correction is added to: a regression's outputs, or a classifier's probabilities."""
        return self.estimator_weight * (outputs if self._is_regression else softmax(outputs, -1))

    def _teacher_outputs(self, windows: _Windows) -> np.ndarray:
        scores = self._teacher.score_windows(windows.teacher_rows)
        if not self._is_regression:
            return scores
        classes, mavs = np.atleast_1d(scores.argmax(axis=-1)), np.atleast_2d(windows.mavs)
        outputs = self.estimator.ideal_outputs(classes, mavs, self._teacher.effort)
        return outputs if scores.ndim > 1 else outputs[0]

    def _windows_of(self, recording: Recording) -> _Windows:
        filtered = self.estimator.features.conditioning.filtered(recording)
        rows, mavs = self.estimator.features(filtered)
        return _Windows(rows, self._teacher.features(filtered)[0], mavs)

    def _inputs(self, windows: _Windows) -> np.ndarray:
        return windows.teacher_rows if self._has_raw_rows else windows.rows

    def _learn_targets(self, recording: Recording) -> None:
        if recording.targets is None:
            raise MyoloopError("A regression fitted on targets adapts only to targets.")
        windows = self._windows_of(recording)
        wanted = recording.targets[self.estimator.scored_samples(recording)]
        uncorrected = self._uncorrected(self.estimator.estimate(windows.rows))
        self._correction.learn(self._inputs(windows), wanted - uncorrected)

    def _learn_pending(self) -> None:
        *columns, allowed = map(np.array, zip(*self._pending, strict=True))
        self._pending.clear()
        held, classes = self._tracking.held_classes(_Windows(*columns).teacher_rows, allowed)
        if held.any():
            windows = _Windows(*(column[held] for column in columns))
            self._learn_classes(windows, allowed[held], classes)

    def _learn_classes(self, windows: _Windows, allowed: np.ndarray, classes: np.ndarray) -> None:
        uncorrected = self._uncorrected(self.estimator.estimate(windows.rows))
        wanted = self.estimator.ideal_outputs(classes, windows.mavs, self._teacher.effort)
        inputs, change = self._inputs(windows), wanted - uncorrected
        is_guess = allowed.sum(axis=1) > 1  # of the teacher's, as the window has no label
        left_alone = is_guess & self._overrules_teacher(uncorrected, classes)
        change[left_alone] = self._correction(inputs[left_alone])
        self._correction.learn(inputs, change, classes)

    def _overrules_teacher(self, outputs: np.ndarray, guessed: np.ndarray) -> np.ndarray:
        """Where the estimator rests, or moves more joints, the user may mean just that."""
        is_rest = np.array([motion_named(label) == REST for label in self.estimator.labels])
        rests = is_rest[self.estimator.classes_from(outputs)] & ~is_rest[guessed]
        if self._is_regression:
            return rests | self.estimator.moves_more_joints(outputs, guessed)
        return rests

    def state(self) -> State:
        state = super().state() | asdict(self._correction)
        if self._has_classes:
            of_teacher = self._teacher.state() | self._tracking.state()
            state |= {f"teacher_{key}": value for key, value in of_teacher.items()}
        return state

    def restore(self, state: State) -> None:
        if self._has_classes:
            keys = [key for key in state if key.startswith("teacher_")]
            of_teacher = {key.removeprefix("teacher_"): state[key] for key in keys}
            self._teacher.restore(of_teacher)
            self._tracking.restore(of_teacher)
        super().restore(state)
        self._correction = Correction(*(state[name] for name in names_of(Correction)))
        self.forget_use()
