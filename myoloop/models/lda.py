"""Linear discriminant analysis of time-domain features, after Tenore et al."""

from dataclasses import dataclass

import numpy as np

from myoloop.models.base import State
from myoloop.models.classifier import Classifier, ClassifierSettings
from myoloop.models.quick_lda import NO_WINDOW, newest_decision
from myoloop.settings import setting
from myoloop.signals.time_domain import NAMES, block_of
from myoloop.vocabulary import Command

_ROWS_AT_ONCE = 1024


@dataclass(frozen=True)
class LdaSettings(ClassifierSettings):
    shrinkage: float = setting(0.001, "pull of the covariance towards its diagonal", 1e-9, 1)


def discriminant(
    means: np.ndarray, covariance: np.ndarray, shrinkage: float, centred: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Weights (features, classes) and offsets, with equal priors and a shared covariance."""
    spread = np.sqrt(np.diag(covariance))
    # A feature that never varies, such as a dead channel's, gets no weight.
    alive = spread > 1e-10 * np.abs(means).max(axis=0)
    scale = np.divide(1, spread, where=alive, out=np.zeros_like(spread))
    correlation = (1 - shrinkage) * covariance * np.outer(scale, scale)
    correlation += shrinkage * np.eye(len(scale))
    centre = means.mean(axis=0) * centred  # the same decisions, from smaller numbers
    weights = scale[:, None] * np.linalg.solve(correlation, ((means - centre) * scale).T)
    return weights, -0.5 * np.einsum("cf,fc->c", means + centre, weights)


def class_statistics(rows: np.ndarray, classes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each class's mean, and the covariance within classes."""
    pieces = [slice(at, at + _ROWS_AT_ONCE) for at in range(0, len(rows), _ROWS_AT_ONCE)]
    counts, width = np.bincount(classes), rows.shape[1]
    sums, scatter = np.zeros((len(counts), width)), np.zeros((width, width))
    for piece in pieces:  # no class is copied whole
        for index in np.unique(classes[piece]):
            sums[index] = np.vstack([sums[index], rows[piece][classes[piece] == index]]).sum(axis=0)
    means = sums / counts[:, None]
    for piece in pieces:
        residuals = means[classes[piece]]
        residuals -= rows[piece]
        scatter += residuals.T @ residuals
    return means, scatter / (len(rows) - len(means))


class Lda(Classifier):
    """A linear discriminant with equal priors: `weights` and `offsets` score each window."""

    name = "lda"
    Settings = LdaSettings
    _is_memoryless = True

    def reset(self) -> None:
        super().reset()
        own, features = self.settings, self.features
        is_plain = type(self) is Lda and not (
            self._smooths() or own.rejection or own.window_band_hz
        )
        self._is_quick = is_plain and features.basic_rows is not None and self._is_whole()
        self._newest, self._due = np.zeros((features.window, self.channels)), features.window
        blocks = features.window // block_of(features.window, features.step)
        self._sums, self._has_sums = np.zeros((2, blocks, len(NAMES) * self.channels)), False

    def _is_whole(self) -> bool:
        """A kernel would not notice a damaged file's arrays."""
        shape = len(self.features.names) * self.channels, len(self.labels)
        return self.weights.shape == shape and self.offsets.shape == shape[1:]

    def step_filtered(self, filtered: np.ndarray) -> None:
        if not self._is_quick:
            return super().step_filtered(filtered)
        features = self.features
        self._due, chosen, effort = newest_decision(
            filtered, self._newest, self._sums, self._has_sums, self._due, features.step,
            features.basic_rows, self.weights, self.offsets, *self.effort,
        )  # fmt: skip
        if chosen != NO_WINDOW:
            self._has_sums = True
            speed = min(max(effort, self._slowest), 1.0) if self.settings.proportional else 1.0
            self.command = Command.of(self._motion_of[chosen], speed, self.labels[chosen])

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        means, covariance = class_statistics(rows, classes)
        self.weights, self.offsets = discriminant(means, covariance, self.settings.shrinkage)

    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        return rows.dot(self.weights) + self.offsets

    def saved_state(self) -> State:
        return super().saved_state() | {"weights": self.weights, "offsets": self.offsets}

    def restore_state(self, state: State) -> None:
        super().restore_state(state)
        self.weights, self.offsets = state["weights"], state["offsets"]
