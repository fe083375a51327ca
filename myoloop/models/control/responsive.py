"""Speed from the last 80 ms alone, and slower when confidence in the class is low.

Most unwanted movement comes from weak efforts, letting go and a tense rest. So a second
discriminant, which has also seen those, says how sure the chosen class is.
"""

import math
from dataclasses import dataclass

import numpy as np

from myoloop.models.control.classes import ClassControl, ClassControlSettings
from myoloop.models.effort import speed_for
from myoloop.models.estimators.discriminant import class_statistics, discriminant
from myoloop.models.features import Window
from myoloop.models.link import State
from myoloop.recordings.efforts import with_rest_settled
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.signals.features import mav_of
from myoloop.signals.windows import window_starts
from myoloop.vocabulary import REST, motion_named

_SPEED_MS = 80.0
_GAIN = 1.2  # gives back what low confidence takes from an ordinary contraction
# Chosen on ContractionIntensity, and on subjects 1-3 of 3DC.
_WEAK, _TENSE = 0.4, 1.3  # sizes of the copies of a contraction and of rest
_SOFTENING = 1.5  # divides the scores
_LEAST_CONFIDENCE = 0.1  # an arm that creeps still shows its user which motion is decoded
_WINDOWS_PER_CLASS = 200
_SHRINKAGE = 0.1  # where the estimator has no such setting


@dataclass(frozen=True)
class ResponsiveSettings(ClassControlSettings):
    responsive: bool = setting(True, "speed follows the last 80 ms, and falls with low confidence")


class ResponsiveControl(ClassControl):
    name = "responsive"
    Settings = ResponsiveSettings
    _confidence_model: tuple[np.ndarray, np.ndarray] | None = None  # weights and offsets

    @property
    def description(self) -> str:  # type: ignore[override]
        said = "a speed that follows the last 80 ms and falls with low confidence"
        return said if self.settings.responsive else ""

    def fit(self, recordings: list[Recording]) -> None:
        labels = self.estimator.labels
        rests = [index for index, label in enumerate(labels) if motion_named(label) == REST]
        if not (self.settings.responsive and rests) or self.estimator.gives_confidence:
            return
        windows = self._windows_by_class(list(map(with_rest_settled, recordings)))
        if len(windows) < len(labels):  # no rest has a quiet middle as long as a window
            windows = self._windows_by_class(recordings)
        if len(windows) == len(labels):
            self._fit_confidence(windows, rests[0])

    def _windows_by_class(self, recordings: list[Recording]) -> dict[int, list[np.ndarray]]:
        features = self.estimator.features
        windows = {}
        for label, holds in features.holds_by_class(recordings).items():
            windows[self.estimator.labels.index(label)] = [
                hold[start : start + features.window]
                for hold in holds
                for start in window_starts(len(hold), features.window, features.step)
            ]
        return {index: found for index, found in windows.items() if found}

    def _fit_confidence(self, windows: dict[int, list[np.ndarray]], rest: int) -> None:
        """Each window is joined by a weaker copy, or by a tenser one if it is of rest."""
        rng = np.random.default_rng(0)
        rows, classes = [], []
        for index, of_class in windows.items():
            for window in of_class[:: math.ceil(len(of_class) / _WINDOWS_PER_CLASS)]:
                quiet = windows[rest][rng.integers(len(windows[rest]))]
                copy = _TENSE * window if index == rest else self._weakened(window, quiet)
                rows += [self.estimator.features(part)[0][0].copy() for part in (window, copy)]
                classes += [index, index]
        shrinkage = getattr(self.settings, "shrinkage", _SHRINKAGE)
        self._confidence_model = discriminant(
            *class_statistics(np.array(rows), np.array(classes)), shrinkage
        )

    def _weakened(self, window: np.ndarray, quiet: np.ndarray) -> np.ndarray:
        """The background keeps its power."""
        parts = _WEAK * window, np.sqrt(1 - _WEAK**2) * quiet
        return np.hypot(*parts) if self.signal.is_envelope else np.add(*parts)

    def _speed(self, chosen: int, window: Window, scores: np.ndarray) -> float:
        if not self.settings.responsive:
            return super()._speed(chosen, window, scores)
        newest = window.samples[-self.estimator.features.samples(_SPEED_MS) :]
        speed = speed_for(self.estimator.effort.level(mav_of(newest), chosen), slowest=0.0)
        if self.estimator.gives_confidence:
            # It has not been calibrated, and so may take this person's rest for a weak motion.
            return min(_GAIN * speed, 1.0) * _lead_of(chosen, scores.tolist(), 1.0)
        if self.settings.full_speed_at == "calibration":
            speed = speed_for(_GAIN * speed)
        return speed * self._confidence(chosen, window.row)

    def _confidence(self, chosen: int, row: np.ndarray) -> float:
        if self._confidence_model is None:
            return 1.0
        weights, offsets = self._confidence_model
        if self.penalties is not None:
            offsets = offsets - self.penalties
        scores = self.estimator.without_flat_channels(row).dot(weights) + offsets
        return _lead_of(chosen, scores.tolist(), _SOFTENING)

    def state(self) -> State:
        return {"second": np.vstack(self._confidence_model)} if self._confidence_model else {}

    def restore(self, state: State) -> None:
        if "second" in state:
            self._confidence_model = state["second"][:-1], state["second"][-1]


def _lead_of(chosen: int, scores: list[float], softening: float) -> float:
    """By how much the chosen class is likelier than any other, up to 1."""
    best = max(scores)
    odds = [math.exp((score - best) / softening) for score in scores]
    total = sum(odds)
    of_chosen = odds.pop(chosen)
    return max((of_chosen - max(odds)) / total, _LEAST_CONFIDENCE)
