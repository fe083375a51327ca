"""Outputs that are learnt afresh, class by class, once a ring of electrodes has turned."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from myoloop.models.base import State
from myoloop.models.least_squares import LeastSquares, share_kept

_ENOUGH_WINDOWS = 100  # of a class


@dataclass
class Relearning:
    """`windows` is how many of each class `outputs` still remembers."""

    outputs: LeastSquares
    windows: np.ndarray

    @classmethod
    def empty(cls, inputs: int, outputs: int, classes: int) -> Self:
        return cls(LeastSquares.empty(inputs, outputs), np.zeros(classes))

    def learn(self, rows: np.ndarray, wanted: np.ndarray, classes: np.ndarray) -> None:
        self.outputs.update(rows, wanted)
        self.windows = share_kept(len(rows)) * self.windows + np.bincount(
            classes, minlength=len(self.windows)
        )

    def knows(self, classes: np.ndarray) -> np.ndarray:
        return self.windows[classes] >= _ENOUGH_WINDOWS

    def state(self) -> State:
        return {
            "relearnt_gram": self.outputs.gram,
            "relearnt_moments": self.outputs.moments,
            "relearnt_windows": self.windows,
        }

    @classmethod
    def from_state(cls, state: State) -> Self | None:
        if "relearnt_windows" not in state:
            return None
        outputs = LeastSquares(state["relearnt_gram"], state["relearnt_moments"])
        return cls(outputs, state["relearnt_windows"])
