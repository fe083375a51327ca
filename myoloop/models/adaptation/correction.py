"""What `rls` adds to an estimator's outputs: a linear function of standardised features.

It is learnt by recursive least squares in information form, which takes a whole batch as one step.
Old evidence fades only as new evidence comes, and towards zero, so the correction cannot wind up.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from myoloop.models.estimators.network import spread_of

_PRIOR_WINDOWS = 5.0
_MEMORY_WINDOWS = 3000.0
_KEPT_WINDOWS = 100  # of each class in the calibration
_KEPT_WITH_TARGETS = 2000  # of a calibration that has no classes
_FEWEST_WINDOWS = 25  # with fewer, a batch lacks that class


@dataclass
class Correction:
    standard: np.ndarray  # the features' means, and the inverses of their SDs
    kept: np.ndarray  # standardised rows of the calibration, class by class
    gram: np.ndarray  # X'X, where the last column of X is 1
    moments: np.ndarray  # X'Y

    def __post_init__(self) -> None:
        self._centre, self._scale = self.standard
        self.kept = self.kept.reshape(-1, len(self._centre))
        self._solve()

    @classmethod
    def zero(cls, rows: np.ndarray, by_class: list[np.ndarray], outputs: int) -> Self:
        """`by_class` holds each class's indices into the calibration's `rows`."""
        centre, scale = standard = np.array([rows.mean(axis=0), 1 / spread_of(rows)])
        kept = rows[:: math.ceil(len(rows) / _KEPT_WITH_TARGETS)]
        if by_class:
            steps = np.arange(_KEPT_WINDOWS)
            kept = np.vstack([rows[at[steps * len(at) // _KEPT_WINDOWS]] for at in by_class])
        size = len(centre) + 1
        gram, moments = np.zeros((size, size)), np.zeros((size, outputs))
        return cls(standard, (kept - centre) * scale, gram, moments)

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return self._at((rows - self._centre) * self._scale)

    def learn(
        self, rows: np.ndarray, change: np.ndarray, classes: np.ndarray | None = None
    ) -> None:
        """Move the correction at `rows` towards `change`.

        The calibration rows of each class that the batch lacks are added to it, with the correction
        that they have now, so that it stays as it is there. With no `classes`, all of them are.
        """
        unseen = self.kept
        if classes is not None:
            kept_classes = np.arange(len(self.kept)) // _KEPT_WINDOWS
            counts = np.bincount(classes, minlength=len(self.kept) // _KEPT_WINDOWS)
            unseen = self.kept[counts[kept_classes] < _FEWEST_WINDOWS]
        inputs = np.vstack([(rows - self._centre) * self._scale, unseen])
        inputs = np.column_stack([inputs, np.ones(len(inputs))])
        wanted = np.vstack([change, self._at(unseen)])
        remembered = np.exp(-len(inputs) / _MEMORY_WINDOWS)
        self.gram = remembered * self.gram + inputs.T @ inputs
        self.moments = remembered * self.moments + inputs.T @ wanted
        self._solve()

    def forget(self) -> None:
        self.gram, self.moments = np.zeros_like(self.gram), np.zeros_like(self.moments)
        self._solve()

    def _at(self, standardised: np.ndarray) -> np.ndarray:
        return standardised @ self._weights[:-1] + self._weights[-1]

    def _solve(self) -> None:
        prior = _PRIOR_WINDOWS * np.eye(len(self.gram))
        self._weights = np.linalg.solve(self.gram + prior, self.moments)
