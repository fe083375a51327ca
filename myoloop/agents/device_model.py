"""What a user has learnt, by watching, about how the device answers their contractions.

Motion `2 * j` is meant to lower joint `j`, and `2 * j + 1` to raise it. Efforts are whole per cents
of a maximal contraction, so that they can index tables.
"""

import math
from typing import NamedTuple

import numpy as np

from myoloop.signals.kernels import vector_kernel

# A motion's effect is learnt at these efforts, and runs straight between them.
_LEVELS = np.array([0.1, 0.2, 0.32, 0.48, 0.7, 1.0])
_PER_CENTS = np.arange(101)
_SHARES = np.column_stack(  # of each level, for each effort
    [np.interp(_PER_CENTS / 100, [0, *_LEVELS], [0, *row]) for row in np.eye(len(_LEVELS))]
)
_LAGS_S = np.array([0.08, 0.18, 0.3, 0.44, 0.62, 0.9])  # that a device may have
_SLOW_START_S = 0.3  # of each contraction, that a device may ignore
_SMOOTHINGS_S = np.array([[0.12], [0.45]])  # time constants of a position that follows the effort
# The kinds of device. Each is guessed at with each of the lags.
_SPEED, _SLOW_STARTING_SPEED, _POSITION, _SMOOTH_POSITION = range(4)
_FIRST_GUESS = 2  # a speed, after the third of the lags
_LOOK_S = 0.2  # the user compares what they expected with what happened this often...
_SPAN_S = 0.4  # ...over this much of the past
MEMORY = math.exp(-_LOOK_S / 300)  # the share of what was learnt that is kept at each look
# What is expected of a new device, in ranges a second: the gain of a full effort, and the SDs of
# that gain, of one level's effect, of the drift, and of a single look.
_GAIN, _GAIN_SD, _LEVEL_SD, _DRIFT_SD = 0.6, 0.5, 0.2, 0.01
_LOOK_SD_AT_REST, _LOOK_SD_PER_EFFORT = 0.03, 0.3
_NOISINESS_RATE, _LEAST_NOISINESS = 0.05, 0.1
_END_OF_RANGE = 0.005


class Look(NamedTuple):
    """What the user did some `steps_ago`, and what they then saw.

    `efforts` are each motion's mean, and `held` the share of the time that it was made. `expected`,
    `seen` and `latest` are each joint's speeds; `latest` is over a moment only. A joint that is
    pushed against the end of its range is not `free`, and tells nothing.
    """

    steps_ago: int
    efforts: np.ndarray
    held: np.ndarray
    expected: np.ndarray
    seen: np.ndarray
    latest: np.ndarray
    free: np.ndarray


class Effects(NamedTuple):
    """By motion, effort and joint: the speed or displacement, and how much further
    the joint would run on while letting go of that effort than of the present one."""

    mean: np.ndarray
    run_on: np.ndarray


class DeviceModel:
    """Predicts the joints from the user's own efforts.

    The user keeps several guesses in mind: effort sets a speed, or it does so once it has lasted a
    little, or it sets a position, quickly or smoothly, each after one of several lags.
    A Kalman filter fits each guess. The one that has predicted best is believed.
    """

    def __init__(self, joints: int, sight_delay_s: float, relax_s: float, dt: float) -> None:
        self._motions, self._dt = 2 * joints, dt
        self._look, self._span = round(_LOOK_S / dt), round(_SPAN_S / dt)
        self._lags = np.round((sight_delay_s + _LAGS_S) / dt).astype(int)
        self._starting_steps = round(_SLOW_START_S / dt)
        self._smoothing = 1 - np.exp(-dt / _SMOOTHINGS_S)
        self._relaxing = math.exp(-dt / relax_s) if relax_s else 0.0
        # The seconds spent at each level, while letting go of each effort.
        self._tails = relax_s * np.cumsum(_SHARES / np.maximum(_PER_CENTS, 1)[:, None], axis=0)

        # A row for each level of each motion, and last the drift. A column for each joint.
        meant = np.kron(np.eye(joints), [[-1], [1]])
        self._prior = np.vstack([np.kron(meant, _GAIN * _LEVELS[:, None]), np.zeros(joints)])
        self._prior_covariance = _prior_covariance(self._motions)
        guesses = 4 * len(_LAGS_S)
        self._weights = np.tile(self._prior, (guesses, 1, 1))
        self._covariances = np.tile(self._prior_covariance, (guesses, 1, 1))
        self._misses, self._believed, self._noisiness = np.zeros(guesses), _FIRST_GUESS, 1.0
        self.start()

    def start(self) -> None:
        """Begin a trial, after a rest."""
        self.efforts = [0] * self._motions
        self._felt = [0.0] * self._motions  # the efforts, as the muscles follow them
        self._began = [-math.inf] * self._motions  # the step at which each motion last did
        # The second row is as a slow-starting device gets them.
        self._inputs = np.tile(np.append(np.zeros(len(self._prior) - 1), 1.0), (2, 1))
        past = self._lags[-1] + 2 * self._span
        self._sums = [self._inputs * step for step in range(past)]  # of the inputs, step by step
        self._smoothed = [self._inputs.copy()] * past
        self._postures: list[np.ndarray] = []

    @property
    def sets_position(self) -> bool:
        return self._kind >= _POSITION

    @property
    def lag_s(self) -> float:
        """From a change of effort to seeing its effect."""
        return self._lag * self._dt

    @property
    def start_s(self) -> float:
        """How much of a contraction's beginning moves nothing."""
        return _SLOW_START_S if self._kind == _SLOW_STARTING_SPEED else 0.0

    @property
    def drift(self) -> np.ndarray:
        return self._weights[self._believed, -1]

    def effects(self) -> Effects:
        shape = self._motions, len(_LEVELS), -1
        weights = self._weights[self._believed, :-1].reshape(shape)
        run_on = (self._tails - self._tails[self._felt_efforts(), None]) @ weights
        return Effects(_SHARES @ weights, run_on)

    def still_to_come(self) -> np.ndarray:
        """The movement that has not been seen yet, if a position is held or a speed is let go of."""
        if self.sets_position:
            seen = self._smoothed[-1 - self._lag][self._kind - _POSITION]
            unseen = np.append(_SHARES[self.efforts], 1) - seen
        else:
            unseen = (self._sums[-1] - self._sums[-1 - self._lag])[self._kind] * self._dt
            unseen[:-1] += self._tails[self._felt_efforts()].ravel()
        return unseen @ self._weights[self._believed]

    def watch(self, posture: np.ndarray, is_in_control: bool) -> Look | None:
        """Call it at every step, with `efforts` set, and the posture as it is seen."""
        steps = len(self._postures)
        if self._felt != self.efforts or steps <= max(self._began) + self._starting_steps:
            for motion, (felt, meant) in enumerate(zip(self._felt, self.efforts, strict=True)):
                if meant and not felt:
                    self._began[motion] = steps
            self._felt = [
                meant + self._relaxing * (felt - meant) if felt > meant + 2 else meant
                for felt, meant in zip(self._felt, self.efforts, strict=True)
            ]
            shares = _SHARES[self._felt_efforts()]
            has_started = steps >= np.add(self._began, self._starting_steps)
            self._inputs[:, :-1] = shares.ravel(), (shares * has_started[:, None]).ravel()
        self._sums.append(self._sums[-1] + self._inputs)
        smoothed = self._smoothed[-1]
        self._smoothed.append(smoothed + self._smoothing * (self._inputs[0] - smoothed))
        self._postures.append(posture)
        is_due = steps >= self._span and steps % self._look == 0
        return self._learn() if is_due and is_in_control else None

    def forget(self, kept: float) -> None:
        """It leads back to what the user was told, so what failed is tried again."""
        _fade(self._weights, self._prior, kept)
        _fade(self._covariances, self._prior_covariance, kept**2)

    @property
    def _kind(self) -> int:
        return self._believed // len(_LAGS_S)

    @property
    def _lag(self) -> int:
        return int(self._lags[self._believed % len(_LAGS_S)])

    def _felt_efforts(self) -> list[int]:
        return list(map(round, self._felt))

    def _mean_before(self, step: int) -> np.ndarray:
        return (self._sums[step] - self._sums[step - self._span]) / self._span

    def _learn(self) -> Look:
        """A speed follows the efforts. A position follows them too, so its speed follows their change."""
        ends, span, postures = (-1 - self._lags).tolist(), self._span, self._postures
        means = np.array([self._mean_before(end) for end in ends])
        changes = np.array([self._smoothed[end] - self._smoothed[end - span] for end in ends])
        by_lag_and_kind = np.concatenate([means, changes / _SPAN_S], axis=1)
        inputs = by_lag_and_kind.swapaxes(0, 1).reshape(len(self._weights), -1)
        expected = (inputs[:, None] @ self._weights)[:, 0]
        seen = (postures[-1] - postures[-1 - span]) / _SPAN_S
        to_middle = 0.5 - postures[-1]
        free = (np.abs(to_middle) < 0.5 - _END_OF_RANGE) | (expected * to_middle > 0)
        made = means[self._believed % len(_LAGS_S), int(self._kind == _SLOW_STARTING_SPEED)]
        shares = made[:-1].reshape(self._motions, -1)
        middle, quarter = -1 - span // 2, span // 4
        look = Look(
            self._lag + span // 2,
            100 * shares @ _LEVELS,
            shares.sum(axis=1),
            expected[self._believed],
            seen,
            (postures[middle + quarter] - postures[middle]) / (quarter * self._dt),
            free[self._believed],
        )
        self._update(inputs, (seen - expected) * free, shares)
        return look

    def _update(self, inputs: np.ndarray, surprises: np.ndarray, shares: np.ndarray) -> None:
        usual = (_LOOK_SD_AT_REST + _LOOK_SD_PER_EFFORT * np.sum(shares @ _LEVELS)) ** 2
        variance = usual * max(self._noisiness, _LEAST_NOISINESS)
        _kalman_update(self._weights, self._covariances, inputs, surprises, variance)
        self.forget(MEMORY)

        squares = surprises[self._believed] ** 2
        noisiness = min(squares.mean(), 10 * variance) / usual
        self._noisiness += _NOISINESS_RATE * (noisiness - self._noisiness)
        misses = np.log1p(np.sum(surprises**2, axis=1) / (4 * variance))  # a wild one counts little
        self._misses = MEMORY * self._misses + misses
        self._believed = int(self._misses.argmin())


@vector_kernel
def _kalman_update(
    weights: np.ndarray,
    covariances: np.ndarray,
    inputs: np.ndarray,
    surprises: np.ndarray,
    variance: float,
) -> None:
    """Each array has a row for each guess. The first two are changed in place."""
    size = inputs.shape[1]
    along = np.empty(size)
    for guess in range(len(inputs)):
        covariance, total = covariances[guess], variance
        for row in range(size):
            product = 0.0
            for column in range(size):
                product += covariance[row, column] * inputs[guess, column]
            along[row] = product
            total += product * inputs[guess, row]
        for row in range(size):
            gain = along[row] / total
            for joint in range(surprises.shape[1]):
                weights[guess, row, joint] += gain * surprises[guess, joint]
            for column in range(size):
                covariance[row, column] -= gain * along[column]


@vector_kernel
def _fade(learnt: np.ndarray, prior: np.ndarray, kept: float) -> None:
    for guess in range(len(learnt)):
        for row in range(prior.shape[0]):
            for column in range(prior.shape[1]):
                learnt[guess, row, column] += (1 - kept) * (
                    prior[row, column] - learnt[guess, row, column]
                )


def _prior_covariance(motions: int) -> np.ndarray:
    """A motion's levels share a gain, and neighbouring levels are alike."""
    sizes, order = np.outer(_LEVELS, _LEVELS), np.arange(len(_LEVELS))
    likeness = 0.5 ** np.abs(order[:, None] - order)
    of_motion = _GAIN_SD**2 * sizes + _LEVEL_SD**2 * sizes**0.25 * likeness
    covariance = np.pad(np.kron(np.eye(motions), of_motion), (0, 1))
    covariance[-1, -1] = _DRIFT_SD**2
    return covariance
