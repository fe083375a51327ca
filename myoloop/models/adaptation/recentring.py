"""With no calibration, `transfer` learns a person's levels and patterns from unlabelled use.

Rest is always told from movement as it was before, and no class counts for more than any other.
So a long rest teaches it only the level of rest, and one repeated motion moves the others little.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.special import softmax

from myoloop.errors import MyoloopError
from myoloop.models.adaptation.base import Adaptation
from myoloop.models.effort import EffortScale
from myoloop.models.estimators.discriminant import discriminant
from myoloop.models.estimators.transfer import Transfer
from myoloop.models.features import Window
from myoloop.models.link import State
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.vocabulary import REST, motion_named

# All were chosen on subjects 1-10 of CombinedMotions, each left out in turn.
_STRETCH_MS, _STEADY_WITHIN = 300.0, 0.4  # the second is a range of log amplitude
_SIZES_KEPT, _LEVELS_KEPT, _KEPT_PER_CLASS = 60, 100, 40  # stretches
_REST_PERCENTILE, _STRONG_PERCENTILE = 10, 85
_LOUDEST_REST, _WEAKEST_PERSON = 2.5, 0.3  # times the other people's
_OVER_REST = 1.4  # times its size, for a contraction
# As shares of a strong contraction. Weaker ones are mostly letting go, which looks like other motions.
_DEAD_ZONE, _LEARNT_FROM = 0.35, 0.5
# The other people's rest, level and class means count as so many stretches; their centre, as classes.
_PRIOR_RESTS, _PRIOR_LEVELS, _PRIOR_STRETCHES, _PRIOR_CLASSES = 3, 5, 8, 2
_CLASS_WEIGHT = 0.175  # of the scores that each class's own shift adds


@dataclass(frozen=True)
class RecentringSettings:
    online: Literal["off", "alone"] = setting("alone", "how it learns in step(), until a fit")


class Recentring(Adaptation):
    """Moves the other people's classes towards the person's steady contractions.

    `centre` is how all of the person's classes differ from the others', and `shifts` how each
    differs beyond that. A size is a mean MAV, and a level is a size against the others' for its class.
    """

    name = "recentring"
    Settings = RecentringSettings
    saved_attributes = ("centre", "shifts", "sizes", "levels", "contractions", "classes")

    def __init__(self, settings: Any, estimator: Any) -> None:
        super().__init__(settings, estimator)
        if not isinstance(estimator, Transfer):
            raise MyoloopError("recentring adapts the estimator transfer. Set adaptation=none.")

    @property
    def has_memory(self) -> bool:
        return self.estimator.network is not None

    @property
    def description(self) -> str:  # type: ignore[override]
        said = "in the loop, levels and class means that follow the subject's unlabelled use"
        return said if self.learns_in_use else ""

    def fit(self, recordings: list[Recording]) -> None:
        if self.has_memory:
            self._take_prior()
            self.revert()

    def _take_prior(self) -> None:
        prior, labels = self.estimator.prior, self.estimator.labels
        self._means, covariance = prior["means"], prior["within"] + prior["between"]
        unit, shrinkage = np.eye(len(covariance)), self.settings.shrinkage
        self._precision, _ = discriminant(unit, covariance, shrinkage, centred=False)
        self._moves = np.array([motion_named(label) != REST for label in labels])
        self._usual_rest = float(min(prior["sizes"][~self._moves], default=0))
        above_rest = prior["sizes"] - self._usual_rest
        self._usual_sizes = np.maximum(above_rest, 0.1 * above_rest.max())

    def revert(self) -> None:
        if not self.has_memory:
            return
        self.centre, self.shifts = np.zeros_like(self._means[0]), np.zeros_like(self._means)
        # A stream may begin with a contraction, which is then not taken for rest.
        self.sizes, self.levels = np.full(_PRIOR_RESTS, self._usual_rest), np.empty(0)
        self.contractions, self.classes = self._means[:0], np.empty(0, int)
        self._set_effort()
        self._set_scores()

    def reset(self) -> None:
        self._stretch: list[tuple[np.ndarray, float]] = []

    def adapt(self, recordings: list[Recording]) -> None:
        """As from a stream: it takes no notice of labels, which are for `fit`."""
        if not self.has_memory:
            raise MyoloopError(
                "Once it is fitted, transfer does not adapt. Fit it again, or set adaptation=rls."
            )
        features = self.estimator.features
        for recording in recordings:
            self.reset()
            for row, mav in zip(*features(features.conditioning.filtered(recording)), strict=True):
                self._add(row, mav)
        self.reset()

    def observe(self, window: Window) -> None:
        if self.learns_in_use:
            self._add(window.row, window.mav)

    def correct(self, outputs: np.ndarray, window: Window) -> np.ndarray:
        return self.correct_all(outputs, window.row, window.samples)

    def correct_all(
        self, outputs: np.ndarray, rows: np.ndarray, filtered: np.ndarray
    ) -> np.ndarray:
        """The likeliest motion may change, but not its lead over rest."""
        if not (self.has_memory and len(self.classes) and len(rows)):
            return outputs
        scores = self._motion_scores(rows)
        best = outputs[..., self._moves].max(axis=-1, keepdims=True)
        return np.where(self._moves, scores - scores.max(axis=-1, keepdims=True) + best, outputs)

    def _motion_scores(self, rows: np.ndarray) -> np.ndarray:
        rows = self.estimator.without_flat_channels(rows) - self.centre
        scores = self.estimator.score_windows(rows) + rows @ self._weights + self._offsets
        return np.where(self._moves, scores, -np.inf)

    def _add(self, row: np.ndarray, mav: np.ndarray) -> None:
        self._stretch.append((self.estimator.without_flat_channels(row).copy(), float(mav.mean())))
        if len(self._stretch) * self.estimator.features.step_ms >= _STRETCH_MS:
            self._learn(*map(np.array, zip(*self._stretch, strict=True)))
            self._stretch = []

    def _learn(self, rows: np.ndarray, sizes: np.ndarray) -> None:
        is_steady = sizes.max() < np.exp(_STEADY_WITHIN) * sizes.min()
        moves = self._moves[self.estimator.score_windows(rows).argmax(axis=1)].all()
        if not moves or sizes.mean() < _LOUDEST_REST * self._usual_rest:  # it may be rest
            self.sizes = np.append(self.sizes, sizes.mean())[-_SIZES_KEPT:]
        if is_steady and moves and sizes.min() > _OVER_REST * self._rest:
            row = rows.mean(axis=0)
            chosen = int(self._motion_scores(row).argmax())
            level = (sizes.mean() - self._rest) / self._usual_sizes[chosen]
            if level > _LEARNT_FROM * self._strong:
                self._keep(row, chosen)
                self._recentre()
            self.levels = np.append(self.levels, level)[-_LEVELS_KEPT:]
        self._set_effort()

    def _keep(self, row: np.ndarray, chosen: int) -> None:
        """It takes the place of the oldest of its own class, so that no other class is forgotten."""
        oldest = np.flatnonzero(self.classes == chosen)[: 1 - _KEPT_PER_CLASS]
        self.contractions = np.vstack([np.delete(self.contractions, oldest, axis=0), row])
        self.classes = np.append(np.delete(self.classes, oldest), chosen)

    def _recentre(self) -> None:
        """The classes are those of the pretrained model. Its own guesses would feed its errors back,
        until one class had taken over several others.
        """
        scores = self.estimator.score_windows(self.contractions)
        members = softmax(np.where(self._moves, scores, -np.inf), axis=1)
        counts = members.sum(axis=0)[:, None]
        differences = members.T @ self.contractions / (counts + 1e-9) - self._means
        trust = counts / (counts + _PRIOR_STRETCHES)
        self.centre = np.sum(trust * differences, axis=0) / (trust.sum() + _PRIOR_CLASSES)
        self.shifts = trust * (differences - self.centre)
        self._set_scores()

    def _set_scores(self) -> None:
        """How a discriminant's scores change when its class means move by `shifts`."""
        self._weights = _CLASS_WEIGHT * self._precision @ self.shifts.T
        self._offsets = -np.einsum("cf,fc->c", self._means + self.shifts / 2, self._weights)

    def _set_effort(self) -> None:
        quiet = float(np.percentile(self.sizes, _REST_PERCENTILE))
        self._rest, self._strong = min(quiet, _LOUDEST_REST * self._usual_rest), 1.0
        if count := len(self.levels):
            strong = max(float(np.percentile(self.levels, _STRONG_PERCENTILE)), _WEAKEST_PERSON)
            self._strong = strong ** (count / (count + _PRIOR_LEVELS))
        full = self._strong * self._usual_sizes
        gains, channels = 1 / ((1 - _DEAD_ZONE) * full), self.signal.channels
        weights = np.outer(gains, np.full(channels, 1 / channels))
        self.estimator.effort = EffortScale(weights, -gains * (self._rest + _DEAD_ZONE * full))

    def state(self) -> State:
        return super().state() if self.has_memory else {}

    def restore(self, state: State) -> None:
        if self.has_memory:
            self._take_prior()
            super().restore(state)
            self._set_effort()
            self._set_scores()
