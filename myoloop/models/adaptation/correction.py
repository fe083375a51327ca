"""What `rls` adds to another decoder's outputs."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from myoloop.models.adaptation.least_squares import LeastSquares
from myoloop.models.estimators.network import spread_of
from myoloop.models.link import State

_KEPT_WINDOWS = 100  # of each class in the calibration
_KEPT_WITH_TARGETS = 2000  # of a calibration that has no classes
_FEWEST_WINDOWS = 25  # with fewer, a batch lacks that class


@dataclass
class Correction:
    """A straight line through standardised features. `kept` has calibration rows, class by class."""

    centre: np.ndarray
    scale: np.ndarray
    kept: np.ndarray
    line: LeastSquares

    @classmethod
    def zero(cls, rows: np.ndarray, by_class: list[np.ndarray], outputs: int) -> Self:
        """`by_class` holds each class's indices into the calibration's `rows`."""
        centre, scale = rows.mean(axis=0), 1 / spread_of(rows)
        chosen = [
            indices[n * len(indices) // _KEPT_WINDOWS]
            for indices in by_class
            for n in range(_KEPT_WINDOWS)
        ]
        every = math.ceil(len(rows) / _KEPT_WITH_TARGETS)
        kept = (rows[chosen if by_class else slice(None, None, every)] - centre) * scale
        return cls(centre, scale, kept, LeastSquares.empty(len(centre), outputs))

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return self.line(self._standard(rows))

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
        self.line.update(
            np.vstack([self._standard(rows), unseen]), np.vstack([change, self.line(unseen)])
        )

    def forget(self) -> None:
        self.line = LeastSquares.empty(len(self.centre), self.line.moments.shape[1])

    def _standard(self, rows: np.ndarray) -> np.ndarray:
        return (rows - self.centre) * self.scale

    def state(self) -> State:
        return {
            "standard": np.array([self.centre, self.scale]),
            "gram": self.line.gram,
            "moments": self.line.moments,
            "kept": self.kept,
        }

    @classmethod
    def from_state(cls, state: State) -> Self:
        centre, scale = state["standard"]
        kept = state["kept"].reshape(-1, len(centre))
        return cls(centre, scale, kept, LeastSquares(state["gram"], state["moments"]))
