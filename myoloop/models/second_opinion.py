"""A discriminant that has also seen weak efforts and a tense rest, where false movements arise."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

import numpy as np

from myoloop.models.lda import class_statistics, discriminant

# Chosen on ContractionIntensity, and on subjects 1-3 of 3DC.
_WEAK, _TENSE, _SOFTENING = 0.4, 1.3, 1.5
_LEAST_TRUST = 0.1  # an arm that creeps still shows its user which motion is heard
_WINDOWS = 200  # of each class


class SecondOpinion(NamedTuple):
    weights: np.ndarray
    offsets: np.ndarray

    @classmethod
    def fitted(
        cls,
        windows: Mapping[int, list[np.ndarray]],
        rest: int,
        row_of: Callable[[np.ndarray], np.ndarray],
        shrinkage: float,
        is_envelope: bool,
    ) -> Self:
        """`windows` has filtered signal for each class. Each is joined by a weaker or tenser copy."""
        rng, rows, classes = np.random.default_rng(0), [], []
        for index, own in windows.items():
            for window in own[:: -(-len(own) // _WINDOWS)]:
                quiet = windows[rest][rng.integers(len(windows[rest]))]
                copy = _TENSE * window if index == rest else _weakened(window, quiet, is_envelope)
                rows += [row_of(window), row_of(copy)]
                classes += [index, index]
        return cls(*discriminant(*class_statistics(np.array(rows), np.array(classes)), shrinkage))

    def trust_in(self, chosen: int, row: np.ndarray) -> float:
        """By how much the chosen class is likelier than any other, up to 1."""
        scores = (row.dot(self.weights) + self.offsets).tolist()
        best = max(scores)
        odds = [math.exp((score - best) / _SOFTENING) for score in scores]
        own, total, odds[chosen] = odds[chosen], sum(odds), 0.0
        return max((own - max(odds)) / total, _LEAST_TRUST)


def _weakened(window: np.ndarray, quiet: np.ndarray, is_envelope: bool) -> np.ndarray:
    """The background keeps its power."""
    parts = _WEAK * window, np.sqrt(1 - _WEAK**2) * quiet
    return np.hypot(*parts) if is_envelope else np.add(*parts)
