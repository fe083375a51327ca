"""Recursive least squares."""

import numpy as np

_PRIOR_WINDOWS = 5.0
_MEMORY_WINDOWS = 3000.0


class LeastSquares:
    """In information form, which takes a whole batch as one step. It starts at zero.

    Old evidence fades only as new evidence comes, and towards the prior, so it cannot wind up.
    """

    def __init__(self, gram: np.ndarray, moments: np.ndarray) -> None:
        self.gram, self.moments = gram, moments
        self._solve()

    @classmethod
    def empty(cls, inputs: int, outputs: int) -> "LeastSquares":
        return cls(np.zeros((inputs + 1, inputs + 1)), np.zeros((inputs + 1, outputs)))

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return rows @ self._weights[:-1] + self._weights[-1]

    def update(self, rows: np.ndarray, wanted: np.ndarray) -> None:
        kept = np.exp(-len(rows) / _MEMORY_WINDOWS)
        rows = np.column_stack([rows, np.ones(len(rows))])
        self.gram = kept * self.gram + rows.T @ rows
        self.moments = kept * self.moments + rows.T @ wanted
        self._solve()

    def _solve(self) -> None:
        self._weights = np.linalg.solve(
            self.gram + _PRIOR_WINDOWS * np.eye(len(self.gram)), self.moments
        )
