"""Dynamic time warping."""

import math

import numpy as np

from myoloop.signals.kernels import kernel


def dtw_distance(first: np.ndarray, second: np.ndarray, penalty: float = 0.0) -> float:
    """RMS distance between rows, best aligned. Each stretching step adds `penalty` to its square."""
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
    return math.sqrt(_cheapest_path(np.maximum(squares, 0), penalty) / (len(first) + len(second)))


@kernel
def _cheapest_path(cost: np.ndarray, penalty: float) -> float:
    above = np.full(cost.shape[1] + 1, np.inf)
    row = above.copy()
    above[0] = 0.0
    for i in range(cost.shape[0]):
        row[0] = np.inf
        for j in range(cost.shape[1]):
            stretched = min(above[j + 1], row[j]) + cost[i, j] + penalty
            row[j + 1] = min(above[j] + 2 * cost[i, j], stretched)
        above, row = row, above
    return above[-1]
