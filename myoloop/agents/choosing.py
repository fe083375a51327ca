"""Choose the efforts that a model of the device expects to close a gap.

Gaps and effects are in tolerances, so that each joint counts as much as the task needs it to.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from myoloop.agents.device_model import Effects

SHORTEST_S = 0.06  # of a contraction
_RISK = 2.0  # the weight of an effort's unsure effect, against that of missing
_WORTH_ADDING = 0.03  # of the squared gap, that a further motion must be expected to save
_TRUST = 0.2  # ranges for a full effort, that it is hoped to add whatever has been seen


class Manner(NamedTuple):
    """How many seconds ahead the user plans, how unsure a stop is in seconds, and an effort as a
    share."""

    approach: float
    jitter: float
    noise: float


class Push(NamedTuple):
    """Efforts by motion, and for how long to make them."""

    efforts: dict[int, int]
    seconds: float


def push_for(
    gap: np.ndarray,
    lead: int,
    effects: Effects,
    allowed: np.ndarray,
    pays_with: Callable[[int], np.ndarray],
    manner: Manner,
) -> Push | None:
    """For a device that takes speeds: the `lead` motion, and any others that help it.

    `allowed` is by motion and effort. The result is None if no effort of the lead seems to help.
    """
    efforts: dict[int, int] = {}
    speed, variance, left, cost, seconds = 0 * gap, 0.0, gap, np.inf, 0.0
    variances_alone = _variances(effects.mean, manner.noise)
    motions, is_candidate = np.array([lead]), allowed.any(axis=1)
    while len(motions):
        speeds = speed + effects.mean[motions]
        variances = variance + variances_alone[motions]
        lefts = left - effects.run_on[motions]
        costs, durations = _costs(lefts, speeds, variances, manner)
        best = np.unravel_index(np.where(allowed[motions], costs, np.inf).argmin(), costs.shape)
        if costs[best] > cost - _WORTH_ADDING * (gap @ gap):
            break
        if not efforts and speeds[best] @ gap <= 0:
            return None
        motion = int(motions[best[0]])
        efforts[motion], cost, seconds = int(best[1]), costs[best], durations[best]
        speed, variance, left = speeds[best], variances[best], lefts[best]
        is_candidate &= pays_with(motion)
        motions = np.flatnonzero(is_candidate)
    return Push(efforts, float(seconds))


def _variances(speeds: np.ndarray, noise: float) -> np.ndarray:
    """Of the speed, by motion and effort, as the effort may come out weaker or stronger."""
    efforts = np.arange(speeds.shape[1])
    weaker = np.round(efforts / (1 + noise)).astype(int)
    stronger = np.minimum(np.round(efforts * (1 + noise)).astype(int), efforts[-1])
    return np.sum((speeds[:, stronger] - speeds[:, weaker]) ** 2, axis=-1) / 4


def _costs(
    gaps: np.ndarray, speeds: np.ndarray, variances: np.ndarray, manner: Manner
) -> tuple[np.ndarray, np.ndarray]:
    """The expected squared miss of each candidate when it is held for its best time, and that time."""
    along, squared = np.sum(speeds * gaps, axis=-1), np.sum(speeds**2, axis=-1) + 1e-12
    seconds = np.clip(along / squared, SHORTEST_S, manner.approach)
    miss = np.sum(gaps**2, axis=-1) - 2 * along * seconds + squared * seconds**2
    return miss + _RISK * variances * seconds**2 + squared * manner.jitter**2, seconds


def hold_for(
    change: np.ndarray, places: np.ndarray, efforts: list[int], scales: np.ndarray
) -> dict[int, int]:
    """For a device that takes positions: the efforts that move it on by `change` from `efforts`.

    `places` is by motion, effort and joint. `scales` turns a share of a range into tolerances.
    """
    meant = np.kron(np.diag(scales), [[-1], [1]])
    places = places + _TRUST * meant[:, None] * np.arange(places.shape[1])[:, None] / 100
    chosen = np.array(efforts)
    for joint in np.tile(np.flatnonzero(scales), 2):  # twice, as the joints disturb each other
        pair = [2 * joint, 2 * joint + 1]
        wanted = change + places[pair, chosen[pair]].sum(axis=0)
        misses = np.sum((wanted - places[pair]) ** 2, axis=-1)
        side, effort = np.unravel_index(misses.argmin(), misses.shape)
        chosen[pair] = 0
        chosen[pair[side]] = effort
        change = wanted - places[pair[side], effort]
    return {motion: effort for motion, effort in enumerate(chosen.tolist()) if effort}
