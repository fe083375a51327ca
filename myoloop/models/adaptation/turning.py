"""Find how far a ring of electrodes has been turned, from the first few contractions after it."""

from typing import NamedTuple

import numpy as np

_STEP = 0.25  # of the distance between electrodes
# Chosen on subjects 0-5 of ElectrodeShift, and on 3DC and CombinedMotions, where nothing was turned.
_SHRINKAGE, _USUAL_MISFIT = 0.2, 0.25
_PER_ELECTRODE = 0.2  # small turns are likelier
_AT_THE_START, _IN_MID_USE = 0.6, 1.6  # the evidence that a turn needs
# A motion that was never calibrated can look like a known one, turned. So a moment that is far
# from every class counts only so much against a turn, and going back needs little evidence.
_WORST_MISFIT, _TO_GO_BACK = 2.0, 0.5


def turning(electrodes: float, channels: int, columns: int) -> np.ndarray:
    """The matrix that turns rows with one block of `channels` columns per feature."""
    whole, part = divmod(electrodes, 1)
    stay, step = (np.roll(np.eye(channels), int(whole) + k, axis=1) for k in (0, 1))
    return np.kron(np.eye(columns // channels), (1 - part) * stay + part * step)


def turns_of(channels: int) -> np.ndarray:
    return np.arange(0, channels, _STEP)


def at_any_turn(covariance: np.ndarray, channels: int) -> np.ndarray:
    """One yardstick for all turns: the covariance with every position averaged."""
    turns = (turning(turn, channels, len(covariance)) for turn in range(channels))
    return np.mean([turn.T @ covariance @ turn for turn in turns], axis=0)


def whitening(covariance: np.ndarray) -> np.ndarray:
    spread = np.sqrt(np.diag(covariance)) + 1e-9
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    return vectors / np.sqrt((1 - _SHRINKAGE) * values + _SHRINKAGE) / spread[:, None]


class Turn(NamedTuple):
    electrodes: float
    moments: int  # how many of the latest came after it


class TurnFinder:
    """Compares moments of use with the class `means` at every turn.

    A pattern counts about once however often it is repeated, so a user who is stuck on one
    contraction proves no more than that contraction does.
    """

    def __init__(self, means: np.ndarray, covariance: np.ndarray, channels: int, kept: int) -> None:
        self._channels, self._turns, self._kept = channels, turns_of(channels), kept
        columns = means.shape[1]
        self._whiten = whitening(at_any_turn(covariance, channels)) / np.sqrt(columns)
        turned = [means @ turning(turn, channels, columns) for turn in self._turns]
        self._centres = np.array(turned) @ self._whiten
        # Newest first: each moment, its misfit at each turn, and how many like it have come since.
        self._points, self._misfits = np.empty((0, columns)), np.empty((0, len(self._turns)))
        self._repeats = np.empty(0)

    def observe(self, row: np.ndarray, allowed: np.ndarray, believed: float) -> Turn | None:
        """Take the mean features of one more steady moment. A turn that beats the `believed` one."""
        point = row @ self._whiten
        apart = np.sum((self._centres[:, allowed] - point) ** 2, axis=2).min(axis=1)
        apart = np.minimum(apart, _WORST_MISFIT)
        likeness = np.exp(-np.sum((self._points - point) ** 2, axis=1))
        self._points = np.vstack([point, self._points])[: self._kept]
        self._misfits = np.vstack([np.log(apart + _USUAL_MISFIT), self._misfits])[: self._kept]
        self._repeats = np.append(1, self._repeats + likeness)[: self._kept]

        # Weights of 1/2, 1/6, 1/12 and so on, which add up to 1. Row n is for the last n + 1 moments.
        weights = 1 / (self._repeats * (self._repeats + 1))
        costs = np.cumsum(weights[:, None] * self._misfits, axis=0)
        away = np.abs(
            (self._turns - believed + self._channels / 2) % self._channels - self._channels / 2
        )
        better_by = costs[:, [away.argmin()]] - costs
        gains = better_by - _PER_ELECTRODE * away
        gains[:-1] -= _IN_MID_USE
        gains[-1] -= _AT_THE_START
        gains[:, 0] = better_by[:, 0] - _TO_GO_BACK
        last, best = np.unravel_index(gains.argmax(), gains.shape)
        if gains[last, best] <= 0:
            return None
        self._points, self._misfits, self._repeats = (
            array[: last + 1] for array in (self._points, self._misfits, self._repeats)
        )
        return Turn(float(self._turns[best]), int(last) + 1)
