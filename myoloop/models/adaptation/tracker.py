"""Keep a linear discriminant's class statistics in step with a changing signal.

A batch of windows comes with the classes that each is `allowed` to be: one for a label, a few from
the task's context, or all. Learning from it has three steps: align the known classes with it,
estimate its windows' classes, and blend its statistics into the known ones.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.special import logsumexp

from myoloop.models.adaptation.electrode_shift import (
    ShiftDetector,
    align_batch,
    averaged_over_shifts,
    rotation,
    whitening,
)
from myoloop.models.estimators.discriminant import discriminant

LONGEST_MEMORY = 4.0  # batches
_FEWEST_IN_RING = 6  # electrodes
_NEARLY_BACK = 0.5  # electrodes from the calibrated position
_ROTATED_WEIGHT = 0.2  # of a class mean that was only rotated, and not measured
_LEAST_VARIETY = 0.25  # of the variance between the calibrated classes
_ANCHOR_WINDOWS = 5.0  # a class's known mean counts as this many windows of a batch
_FEWEST_WINDOWS = 5  # of a class in a batch
_ROUNDS = 4
_ALIGNED_WINDOWS = 400
_MOST_DRIFT = 0.25  # of the way to the nearest class. Chosen on CombinedMotions.


class Statistics(NamedTuple):
    """`weights` is how many batches' worth each class mean stands on."""

    means: np.ndarray
    covariance: np.ndarray
    weights: np.ndarray


class Tracker:
    """Follows the `current` statistics, and the band's `shift` in electrodes since calibration.

    Rows hold one block of `channels` columns per feature, with log amplitudes first.
    """

    def __init__(self, calibrated: Statistics, channels: int, shrinkage: float, ring: bool) -> None:
        self.calibrated = self.current = calibrated
        self.shift = 0.0
        self._channels = channels
        self._shrinkage = shrinkage
        self._is_ring = ring and channels >= _FEWEST_IN_RING
        self.set_reference()

    def set_reference(self) -> None:
        """Measure later shifts and drift from the statistics as they are now.

        What a stream teaches is no reference: that would soon come to fit a wrong shift as well.
        """
        self._reference, self._reference_shift = self.current, self.shift
        if not self.shift:
            self._unshifted = self.current
        if self._is_ring:
            means, covariance, _ = self.current
            self._detector = ShiftDetector(means, covariance, self._channels)

    def detect_shift(self, row: np.ndarray, allowed: np.ndarray) -> int:
        """Take a steady contraction's mean row. Returns how many contractions ago it shifted, or 0."""
        if not self._is_ring:
            return 0
        found = self._detector.observe(row, allowed, self.shift - self._reference_shift)
        if not found:
            return 0
        self.current = self._rotated(self._reference, found.electrodes)
        self._move_band(self._reference_shift, found.electrodes)
        return found.contractions

    def update(
        self, rows: np.ndarray, allowed: np.ndarray, smoothing: int, pace: float, in_use: bool
    ) -> np.ndarray | None:
        """Learn from consecutive windows. Returns their classes, or None if nothing was learnt.

        `allowed` is (windows, classes). A `pace` under 1 is for batches that overlap. A stream
        `in_use` has onsets and tails, which a weak class would come to stand for if left alone.
        """
        if len(rows) < 2 * _FEWEST_WINDOWS:
            return None
        is_labelled = np.all(allowed.sum(axis=1) == 1)
        if self.is_varied(rows):
            known, expected = self._aligned(rows, allowed)
        elif is_labelled:
            known, expected = self.current, self.current.means
        else:
            return None
        means, covariance = expected, known.covariance
        for _ in range(1 if is_labelled else _ROUNDS):  # as in k-means
            weights, offsets = discriminant(means, covariance, max(self._shrinkage, 0.1))
            classes = likeliest_classes(rows @ weights + offsets, allowed, smoothing)
            members = np.eye(len(means))[classes]
            counts = members.sum(axis=0) + _ANCHOR_WINDOWS
            means = (members.T @ rows + _ANCHOR_WINDOWS * expected) / counts[:, None]
            residuals = rows - means[classes]
            covariance = (known.covariance + residuals.T @ residuals / len(rows)) / 2
        if in_use and allowed.all() and self.shift == self._reference_shift:
            held = are_held(classes, round(1.5 * smoothing))
            blended = _blended(known, rows[held], classes[held], pace)
            self.current = _kept_near(self._reference, blended)
        else:
            self.current = _blended(known, rows, classes, pace)
        return classes

    def is_varied(self, rows: np.ndarray) -> bool:
        """Whether several motions are present. Rest, or one motion, could be mistaken for any."""
        amplitudes = slice(self._channels)
        means = self.calibrated.means[:, amplitudes]
        between = _principal_variances(np.cov(means.T, bias=True))
        within = _principal_variances(self.calibrated.covariance[amplitudes, amplitudes])
        seen = _principal_variances(np.cov(rows[:, amplitudes].T, bias=True))
        axes = max(min(len(means) - 1, self._channels, 3), 1)
        return bool(np.all((seen > _LEAST_VARIETY * between + within)[:axes]))

    def _aligned(self, rows: np.ndarray, allowed: np.ndarray) -> tuple[Statistics, np.ndarray]:
        """The statistics, rotated if the band has been; and where this batch's classes should lie."""
        every = max(len(rows) // _ALIGNED_WINDOWS, 1)
        known = self.current
        ring = self._channels if self._is_ring else 0
        shift, offset = align_batch(rows[::every], _penalty(allowed[::every]), *known[:2], ring)
        if not shift:
            return known, known.means + offset
        if self._move_band(self.shift, shift):
            return self._aligned(rows, allowed)
        known = self._rotated(known, shift)
        return known._replace(means=known.means + offset), known.means + offset

    def _move_band(self, start: float, electrodes: float) -> bool:
        """Set `shift`. Returns whether the band has come back to its calibrated position."""
        self.shift = (start + electrodes) % self._channels
        now, before = (min(shift, self._channels - shift) for shift in (self.shift, start))
        is_back = now <= _NEARLY_BACK and now < before
        if is_back:  # what was learnt there fits better than statistics rotated there and back
            self.current, self.shift = self._unshifted, 0.0
            self.set_reference()
        return is_back

    def _rotated(self, known: Statistics, electrodes: float) -> Statistics:
        if not electrodes:
            return known
        matrix = rotation(electrodes, self._channels, len(known.covariance))
        anywhere = averaged_over_shifts(known.covariance, self._channels)
        covariance = (matrix.T @ known.covariance @ matrix + anywhere) / 2
        weights = np.full(len(known.means), _ROTATED_WEIGHT)
        return Statistics(known.means @ matrix, covariance, weights)


def likeliest_classes(scores: np.ndarray, allowed: np.ndarray, smoothing: int) -> np.ndarray:
    """People keep to a motion for a while, so probabilities are averaged over `smoothing` windows."""
    penalty = _penalty(allowed)
    scores = scores + penalty
    probabilities = np.exp(scores - logsumexp(scores, axis=1, keepdims=True))
    return (uniform_filter1d(probabilities, smoothing, axis=0) + penalty).argmax(axis=1)


def are_held(classes: np.ndarray, span: int) -> np.ndarray:
    """Whether the `span` windows around each are all of its class."""
    return minimum_filter1d(classes, span) == maximum_filter1d(classes, span)


def _penalty(allowed: np.ndarray) -> np.ndarray:
    return np.where(allowed, 0.0, -1e6)


def _principal_variances(covariance: np.ndarray) -> np.ndarray:
    return np.linalg.eigvalsh(np.atleast_2d(covariance))[::-1]


def _blended(known: Statistics, rows: np.ndarray, classes: np.ndarray, pace: float) -> Statistics:
    """A running average of the statistics, in which this batch has the weight `pace`."""
    means, weights = known.means.copy(), known.weights.copy()
    scatters, shares = [], []
    for index in np.flatnonzero(np.bincount(classes) >= _FEWEST_WINDOWS):
        of_class = rows[classes == index]
        share = pace / (weights[index] + pace)
        moved = of_class.mean(axis=0) - means[index]
        # How classes move between batches is part of their spread, and is learnt too.
        scatters.append(np.cov(of_class.T, bias=True) + (1 - share) * np.outer(moved, moved))
        shares.append(share)
        means[index] += share * moved
        weights[index] = min(weights[index] + pace, LONGEST_MEMORY)
    if not shares:
        return known
    share = np.sum(shares) / len(means)
    covariance = (1 - share) * known.covariance + share * np.mean(scatters, axis=0)
    return Statistics(means, covariance, weights)


def _kept_near(reference: Statistics, new: Statistics) -> Statistics:
    """All classes may move together, but each only a little on its own."""
    whiten = whitening(reference.covariance)
    moved = new.means - reference.means
    together = np.median(moved, axis=0)
    gaps = np.linalg.norm((reference.means[:, None] - reference.means) @ whiten, axis=2)
    np.fill_diagonal(gaps, np.inf)
    drifts = np.linalg.norm((moved - together) @ whiten, axis=1)
    shares = np.minimum(_MOST_DRIFT * gaps.min(axis=1) / (drifts + 1e-9), 1)
    return new._replace(means=reference.means + together + shares[:, None] * (moved - together))
