"""Scores of one trial, from its trajectory, and of a set of trials."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike


def path_efficiency(path: ArrayLike, stops: ArrayLike = ()) -> float:
    """Straight-line distance over distance travelled, for a path of (steps, dimensions).

    `stops` are the rows that the task makes the path visit on its way.
    """
    points = np.asarray(path, float)
    travelled = _length(points)
    straight = _length(points[[0, *np.asarray(stops, int), -1]])
    return min(straight / travelled, 1.0) if travelled > 0 else 0.0


def overshoots(inside: ArrayLike) -> int:
    """How often the target was entered and left again."""
    flags = np.asarray(inside, bool)
    return int(np.count_nonzero(flags[:-1] & ~flags[1:]))


def phase_times(phases: ArrayLike, names: Sequence[str], dt: float) -> dict[str, float]:
    """The seconds in each phase. `phases` holds an index into `names` for the start and each step."""
    steps = np.bincount(np.asarray(phases, int)[:-1], minlength=len(names))
    return {f"{name}_s": float(count * dt) for name, count in zip(names, steps, strict=True)}


def difficulty_bits(distance: float, width: float) -> float:
    """Fitts' index of difficulty, in Shannon's form."""
    return math.log2(distance / width + 1)


def throughput(bits: ArrayLike, movement_time_s: ArrayLike) -> float:
    """Mean bits per second over successful trials."""
    return _mean(np.asarray(bits, float) / np.asarray(movement_time_s, float))


def completion(success: ArrayLike, time_s: ArrayLike) -> dict[str, float]:
    """Completion rate and time. `time_s` holds the time limit for each failure."""
    done, times = np.asarray(success, bool), np.asarray(time_s, float)
    return {
        "completion_rate": _mean(done),
        "time_s": _mean(times),
        "time_successes_s": _mean(times[done]),
    }


def _length(points: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else math.nan
