"""Keep a linear discriminant's class statistics in step with a changing signal.

A batch of windows comes with the classes that each may belong to: one for a label, a few from
the task's context, or all. Its own classes are estimated first, and then blended into memory.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.special import logsumexp

from myoloop.models.adaptation.turning import TurnFinder, at_any_turn, turning, turns_of, whitening
from myoloop.models.estimators.discriminant import discriminant

LONGEST_MEMORY = 4.0  # batches
_FEWEST_IN_RING = 6
_MOMENTS = 120
_NEARLY_BACK = 0.5  # electrodes
_DOUBTED_WEIGHT = 0.2  # of a class mean that was only turned
_TURN_MUST_GAIN = 0.15  # share by which it must beat staying put
_LEAST_VARIETY = 0.25
_ANCHOR_WINDOWS = 5.0  # a class's known mean counts as this many windows of a batch
_FEWEST_WINDOWS = 5
_ROUNDS = 4
_SEARCH_WINDOWS = 400
_MOST_DRIFT = 0.25  # of the way to the nearest class. Chosen on CombinedMotions.


class Memory(NamedTuple):
    """`weights` is how many batches' worth each class mean stands on."""

    means: np.ndarray
    covariance: np.ndarray
    weights: np.ndarray


class Tracker:
    """Rows hold one block of `channels` columns per feature, with log amplitudes first."""

    def __init__(self, memory: Memory, channels: int, shrinkage: float, ring: bool) -> None:
        self.calibrated = self.memory = memory
        self.turned = 0.0  # electrodes, since calibration
        self._channels, self._shrinkage = channels, shrinkage
        self._ring = ring and channels >= _FEWEST_IN_RING
        self.settle()

    def settle(self) -> None:
        """Measure later turns from memory as it is now.

        Not from what the stream teaches: that would soon come to fit a wrong turn as well.
        """
        self._settled, self._settled_at = self.memory, self.turned
        if not self.turned:
            self._unturned = self.memory
        self._finder = (
            TurnFinder(*self.memory[:2], self._channels, _MOMENTS) if self._ring else None
        )

    def watch(self, moment: np.ndarray, allowed: np.ndarray) -> int:
        """Take a steady moment's mean row. If memory is turned: how many such moments ago it was."""
        found = self._finder and self._finder.observe(
            moment, allowed, self.turned - self._settled_at
        )
        if not found:
            return 0
        self.turned = (self._settled_at + found.electrodes) % self._channels
        self.memory = self._turned(self._settled, found.electrodes)
        if self._has_come_back(self._settled_at):
            self._go_back()
        return found.moments

    def _has_come_back(self, before: float) -> bool:
        now, then = (min(turn, self._channels - turn) for turn in (self.turned, before))
        return now <= _NEARLY_BACK and now < then

    def _go_back(self) -> None:
        """What was learnt in that place fits it better than memory that is turned there and back."""
        self.memory, self.turned = self._unturned, 0.0
        self.settle()

    def update(
        self, rows: np.ndarray, allowed: np.ndarray, smoothing: int, pace: float, in_use: bool
    ) -> np.ndarray | None:
        """Learn from consecutive windows. Returns their classes, or None if nothing was learnt.

        `allowed` is (windows, classes). A `pace` under 1 is for batches that overlap. A stream
        `in_use` has onsets and tails, which a weak class would come to stand for if left alone.
        """
        labelled = bool(np.all(allowed.sum(axis=1) == 1))
        if len(rows) < 2 * _FEWEST_WINDOWS:
            return None
        varied = self.is_varied(rows)
        if not (labelled or varied):
            return None
        penalty = penalty_of(allowed)
        memory, expected = (
            self._realigned(rows, penalty) if varied else (self.memory, self.memory.means)
        )
        means, covariance = expected, memory.covariance
        for _ in range(1 if labelled else _ROUNDS):
            weights, offsets = discriminant(means, covariance, max(self._shrinkage, 0.1))
            classes = likeliest_classes(rows @ weights + offsets, penalty, smoothing)
            members = np.eye(len(means))[classes]
            counts = members.sum(axis=0)
            means = (members.T @ rows + _ANCHOR_WINDOWS * expected) / (counts + _ANCHOR_WINDOWS)[
                :, None
            ]
            residuals = rows - means[classes]
            covariance = (memory.covariance + residuals.T @ residuals / len(rows)) / 2
        if in_use and allowed.all() and self.turned == self._settled_at:
            held = are_held(classes, round(1.5 * smoothing))
            self.memory = _kept_near(
                self._settled, _blended(memory, rows[held], classes[held], pace)
            )
        else:
            self.memory = _blended(memory, rows, classes, pace)
        return classes

    def is_varied(self, rows: np.ndarray) -> bool:
        """Whether several motions are present. Rest, or one motion, could be mistaken for any."""
        means = self.calibrated.means[:, : self._channels]
        rank = max(min(len(means) - 2, self._channels - 1, 2), 0)
        known, seen = (
            np.linalg.eigvalsh(np.atleast_2d(np.cov(part.T, bias=True)))[::-1]
            for part in (means, rows[:, : self._channels])
        )
        within = np.linalg.eigvalsh(self.calibrated.covariance[: self._channels, : self._channels])[
            ::-1
        ]
        wanted = _LEAST_VARIETY * known + within
        return bool(np.all(seen[: rank + 1] > wanted[: rank + 1]))

    def _realigned(self, rows: np.ndarray, penalty: np.ndarray) -> tuple[Memory, np.ndarray]:
        """Memory, turned if the band has been; and where this batch's classes should lie."""
        memory, every = self.memory, max(len(rows) // _SEARCH_WINDOWS, 1)
        turns = turns_of(self._channels) if self._ring else np.zeros(1)
        whiten = whitening(
            at_any_turn(memory.covariance, self._channels) if self._ring else memory.covariance
        )
        points = rows[::every] @ whiten
        fits = [
            _best_shift(points, memory.means @ self._turning(t) @ whiten, penalty[::every])
            for t in turns
        ]
        best = min(range(len(turns)), key=lambda index: fits[index][0])
        best = best if fits[best][0] < (1 - _TURN_MUST_GAIN) * fits[0][0] else 0
        shift = np.linalg.solve(whiten.T, fits[best][1])
        if best:
            before, self.turned = self.turned, (self.turned + turns[best]) % self._channels
            if self._has_come_back(before):
                self._go_back()
                return self._realigned(rows, penalty)
            memory = self._turned(memory, turns[best])
            memory = memory._replace(means=memory.means + shift)
            return memory, memory.means
        return memory, memory.means + shift

    def _turned(self, memory: Memory, electrodes: float) -> Memory:
        if not electrodes:
            return memory
        turn, anywhere = self._turning(electrodes), at_any_turn(memory.covariance, self._channels)
        doubted = (turn.T @ memory.covariance @ turn + anywhere) / 2
        return Memory(memory.means @ turn, doubted, np.full(len(memory.means), _DOUBTED_WEIGHT))

    def _turning(self, electrodes: float) -> np.ndarray:
        return turning(electrodes, self._channels, self.memory.means.shape[1])


def penalty_of(allowed: np.ndarray) -> np.ndarray:
    return np.where(allowed, 0.0, -1e6)


def likeliest_classes(scores: np.ndarray, penalty: np.ndarray, smoothing: int) -> np.ndarray:
    """People keep to a motion for a while, so a window's neighbours vouch for its class."""
    scores = scores + penalty
    chances = np.exp(scores - logsumexp(scores, axis=1, keepdims=True))
    return (uniform_filter1d(chances, smoothing, axis=0) + penalty).argmax(axis=1)


def are_held(classes: np.ndarray, span: int) -> np.ndarray:
    """Whether the `span` windows around each are all of its class."""
    return minimum_filter1d(classes, span) == maximum_filter1d(classes, span)


def _best_shift(
    points: np.ndarray, centres: np.ndarray, penalty: np.ndarray
) -> tuple[float, np.ndarray]:
    """The misfit and the common shift with which the centres lie nearest to the points."""
    best = (np.inf, 0 * centres[0])
    for shift in (0 * centres[0], points.mean(axis=0) - centres.mean(axis=0)):
        for _ in range(3):
            moved = centres + shift
            nearest = (points @ moved.T - np.sum(moved**2, axis=1) / 2 + penalty).argmax(axis=1)
            shift = np.mean(points - centres[nearest], axis=0)
        scatter = np.mean(np.sum((points - centres[nearest] - shift) ** 2, axis=1))
        best = min(best, (float(scatter), shift), key=lambda fit: fit[0])
    return best


def _blended(memory: Memory, rows: np.ndarray, classes: np.ndarray, pace: float) -> Memory:
    means, weights = memory.means.copy(), memory.weights.copy()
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
        return memory
    share = np.sum(shares) / len(means)
    return Memory(
        means, (1 - share) * memory.covariance + share * np.mean(scatters, axis=0), weights
    )


def _kept_near(settled: Memory, memory: Memory) -> Memory:
    """All classes may move together, but each only a little on its own."""
    whiten, moved = whitening(settled.covariance), memory.means - settled.means
    together = np.median(moved, axis=0)
    gaps = np.linalg.norm((settled.means[:, None] - settled.means) @ whiten, axis=2)
    np.fill_diagonal(gaps, np.inf)
    drifts = np.linalg.norm((moved - together) @ whiten, axis=1)
    shares = np.minimum(_MOST_DRIFT * gaps.min(axis=1) / (drifts + 1e-9), 1)
    return memory._replace(means=settled.means + together + shares[:, None] * (moved - together))
