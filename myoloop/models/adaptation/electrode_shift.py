"""Find electrode shift: by how many electrodes an armband has rotated since its calibration.

Rows hold one block of `channels` columns per feature, so a rotation rolls each block.
"""

from typing import NamedTuple

import numpy as np

_STEP = 0.25  # of the distance between electrodes
# Chosen on subjects 0-5 of ElectrodeShift, and on 3DC and CombinedMotions, where no band was moved.
_SHRINKAGE = 0.2
_USUAL_MISFIT = 0.25
_COST_PER_ELECTRODE = 0.2  # small shifts are likelier
_AT_THE_START, _IN_MID_USE = 0.6, 1.6  # the evidence that a shift needs
# A motion that was never calibrated can look like a known one, shifted. So a contraction that is far
# from every class counts only so much against a shift, and going back needs little evidence.
_WORST_MISFIT, _TO_GO_BACK = 2.0, 0.5
_KEPT_CONTRACTIONS = 120
_BATCH_MUST_GAIN = 0.15  # the share by which a shift must fit a batch better than none


def rotation(electrodes: float, channels: int, columns: int) -> np.ndarray:
    """The matrix that shifts rows by so many electrodes. A fraction mixes two neighbours."""
    whole, part = divmod(electrodes, 1)
    near, far = (np.roll(np.eye(channels), int(whole) + k, axis=1) for k in (0, 1))
    return np.kron(np.eye(columns // channels), (1 - part) * near + part * far)


def averaged_over_shifts(covariance: np.ndarray, channels: int) -> np.ndarray:
    """A covariance that favours no position of the band."""
    matrices = (rotation(shift, channels, len(covariance)) for shift in range(channels))
    return np.mean([matrix.T @ covariance @ matrix for matrix in matrices], axis=0)


def whitening(covariance: np.ndarray) -> np.ndarray:
    """The matrix after which plain distances between rows are Mahalanobis distances."""
    spread = np.sqrt(np.diag(covariance)) + 1e-9
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    return vectors / np.sqrt((1 - _SHRINKAGE) * values + _SHRINKAGE) / spread[:, None]


def align_batch(
    rows: np.ndarray, penalty: np.ndarray, means: np.ndarray, covariance: np.ndarray, ring: int
) -> tuple[float, np.ndarray]:
    """The shift, and then the common offset, that bring the class `means` nearest to the `rows`.

    `ring` is the number of electrodes, or 0 if they cannot rotate. `penalty` rules classes out.
    """
    whiten = whitening(averaged_over_shifts(covariance, ring) if ring else covariance)
    shifts = np.arange(0, ring, _STEP) if ring else [0.0]
    shifted = [means @ rotation(shift, ring, len(whiten)) if shift else means for shift in shifts]
    points = rows @ whiten
    fits = [_best_offset(points, centres @ whiten, penalty) for centres in shifted]
    misfits, offsets = zip(*fits, strict=True)
    best = np.argmin(misfits) if min(misfits) < (1 - _BATCH_MUST_GAIN) * misfits[0] else 0
    return float(shifts[best]), np.linalg.solve(whiten.T, offsets[best])


def _best_offset(
    points: np.ndarray, centres: np.ndarray, penalty: np.ndarray
) -> tuple[float, np.ndarray]:
    """The misfit and the common offset with which the centres lie nearest to the points."""
    fits = []
    for offset in (np.zeros(points.shape[1]), points.mean(axis=0) - centres.mean(axis=0)):
        for _ in range(3):
            moved = centres + offset
            nearest = (points @ moved.T - np.sum(moved**2, axis=1) / 2 + penalty).argmax(axis=1)
            offset = np.mean(points - centres[nearest], axis=0)
        fits.append((np.mean(np.sum((points - centres[nearest] - offset) ** 2, axis=1)), offset))
    return min(fits, key=lambda fit: fit[0])


class Shift(NamedTuple):
    electrodes: float
    contractions: int  # how many of the latest came after it


class ShiftDetector:
    """Compares each steady contraction of a stream with rotated copies of the class `means`.

    A pattern counts about once however often it is repeated, so a user who is stuck on one
    contraction proves no more than that contraction does.
    """

    def __init__(self, means: np.ndarray, covariance: np.ndarray, channels: int) -> None:
        self._channels = channels
        self._shifts = np.arange(0, channels, _STEP)
        columns = means.shape[1]
        self._whiten = whitening(averaged_over_shifts(covariance, channels)) / np.sqrt(columns)
        shifted = [means @ rotation(shift, channels, columns) for shift in self._shifts]
        self._centres = np.array(shifted) @ self._whiten
        # Each has a row per contraction, newest first.
        self._points = np.empty((0, columns))
        self._misfits = np.empty((0, len(self._shifts)))
        self._repeats = np.empty(0)  # 1, plus how many like it have come since

    def observe(self, row: np.ndarray, allowed: np.ndarray, current: float) -> Shift | None:
        """Take one more contraction's mean features. Returns a shift that beats the `current` one."""
        point = row @ self._whiten
        distances = np.sum((self._centres[:, allowed] - point) ** 2, axis=2).min(axis=1)
        misfits = np.log(np.minimum(distances, _WORST_MISFIT) + _USUAL_MISFIT)
        likeness = np.exp(-np.sum((self._points - point) ** 2, axis=1))
        self._points = np.vstack([point, self._points])
        self._misfits = np.vstack([misfits, self._misfits])
        self._repeats = np.append(1, self._repeats + likeness)
        self._keep_newest(_KEPT_CONTRACTIONS)
        evidence = self._evidence(current)
        oldest, best = np.unravel_index(evidence.argmax(), evidence.shape)
        if evidence[oldest, best] <= 0:
            return None
        self._keep_newest(int(oldest) + 1)
        return Shift(float(self._shifts[best]), int(oldest) + 1)

    def _evidence(self, current: float) -> np.ndarray:
        """Row n is for each shift having come before the last n + 1 contractions. Over 0 is enough."""
        weights = 1 / (self._repeats * (self._repeats + 1))  # 1/2, 1/6, 1/12, ... add up to 1
        costs = np.cumsum(weights[:, None] * self._misfits, axis=0)
        half = self._channels / 2
        away = np.abs((self._shifts - current + half) % self._channels - half)
        better_by = costs[:, [away.argmin()]] - costs
        evidence = better_by - _COST_PER_ELECTRODE * away
        evidence[:-1] -= _IN_MID_USE
        evidence[-1] -= _AT_THE_START
        evidence[:, 0] = better_by[:, 0] - _TO_GO_BACK
        return evidence

    def _keep_newest(self, count: int) -> None:
        self._points = self._points[:count]
        self._misfits = self._misfits[:count]
        self._repeats = self._repeats[:count]
