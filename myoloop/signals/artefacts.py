"""Tell a contraction from what is only loud: mains hum, a knock, or one noisy electrode.

EMG is broadband, and a muscle reaches more than one electrode. Hum fits a few sinusoids, a knock
fits a slow curve, and a bad contact stays on its own channel. Each test allows whatever the
calibration itself showed. None compares patterns across channels, so a rotated armband passes.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from myoloop.signals.crosstalk import isolated_channel, share_muscles
from myoloop.signals.filters import MAINS_HZ
from myoloop.signals.kernels import kernel, vector_kernel

NONE, HUM, KNOCK, ALONE, TOO_LOUD = range(5)
_HARMONICS = (1, 3, 2, 5)  # the commonest first
_SAMPLES_PER_HARMONIC = 10  # with fewer, the sinusoids would fit EMG too
# Shares of a channel's power. Hum's harmonics fit some EMG too, so with them the fit must be closer.
_HUM_SHARE, _HARMONICS_SHARE, _KNOCK_SHARE = 0.8, 0.98, 0.85
_PURE_HUM_SHARE = 0.95  # in the short window, of the mains frequency alone
_MISFIT = 0.05  # the share of an artefact's power that its template may leave
_MOST_WINDOWS = 3000  # of the calibration that are looked at
# The least that counts, as a share of the channel's strong contraction:
_LEAST_HUM, _LEAST_ALONE, _LEAST_KNOCK, _LEAST_TOO_LOUD = 0.5, 0.5, 1.0, 6.0
_OVER_CALIBRATION, _OVER_REST = 1.3, 1.5
_LEAST_DOMINANCE, _OVER_DOMINANCE = 10.0, 3.0
# The rows of the table of limits, which has a column per channel. All but the first are squared.
ZERO, _REST, _FAINT_HUM, _HUM, _FAINT_KNOCK, _KNOCK, _ALONE, _LOUD, _DOMINANCE = range(9)


class Levels(NamedTuple):
    """What the calibration showed, for each channel. All but `zero` are RMS values about it.

    `alone` is the level from which a channel's neighbours should be active too. `dominance` is how
    many times the most active channel then exceeded the next. It is 0 where there was no bound,
    as with electrodes on separate muscles.
    """

    zero: np.ndarray
    rest: np.ndarray
    strong: np.ndarray
    hum: np.ndarray
    slow: np.ndarray
    alone: np.ndarray
    dominance: float

    @classmethod
    def of(cls, zero: np.ndarray, by_window: np.ndarray) -> "Levels":
        """`by_window` is from `levels_by_window`."""
        total, hum, slow = by_window
        strong = np.percentile(total, 99, axis=0)
        # Only where they have half of the power, as a contraction has some at every frequency.
        hum, slow = (np.where(part**2 > total**2 / 2, part, 0) for part in (hum, slow))
        hum, slow = np.percentile([hum, slow], 99, axis=1)
        loudness = np.square(total / np.where(strong > 0, strong, np.inf)).sum(axis=1)
        quiet = total[loudness <= np.percentile(loudness, 10)]
        rest = _OVER_REST * np.percentile(quiet, 90, axis=0)
        alone = np.maximum(_LEAST_ALONE * strong, 2 * rest)
        return cls(zero, rest, strong, hum, slow, alone, _dominance(total, rest, alone))

    @classmethod
    def assumed(cls, zero: np.ndarray, loudest: np.ndarray) -> "Levels":
        """Lenient ones, where only each channel's loudest moment is known."""
        return cls(zero, 0.15 * loudest, loudest, loudest / 2, loudest / 2, loudest, 0.0)

    def limits(self, in_use: np.ndarray) -> np.ndarray:
        """The table that `judge_artefacts` reads."""
        faint_hum = np.maximum(_OVER_CALIBRATION * self.hum, self.rest)
        hum = np.maximum(_OVER_CALIBRATION * self.hum, _LEAST_HUM * self.strong)
        faint_knock = np.maximum(_OVER_CALIBRATION * self.slow, self.rest)
        knock = np.maximum(_OVER_CALIBRATION * self.slow, _LEAST_KNOCK * self.strong)
        alone = self.alone if self.dominance and share_muscles(in_use) else np.inf
        # After an electrode shift, a channel that calibration hardly used may be a loud one.
        loud = _LEAST_TOO_LOUD * np.maximum(self.strong, self.strong.max() / 2)
        rows = faint_hum, hum, faint_knock, knock, alone, loud
        limits = [np.where(in_use, row, np.inf) for row in rows]
        dominance = np.full(len(hum), max(_OVER_DOMINANCE * self.dominance, _LEAST_DOMINANCE))
        return np.vstack([self.zero, np.square([self.rest, *limits, dominance])])


def levels_by_window(
    signals: Sequence[np.ndarray], zero: np.ndarray, shapes: np.ndarray
) -> np.ndarray:
    """(3, windows, channels): the whole RMS, that of hum, and that of slow change.

    `signals` are filtered as the stream will be. `shapes` are the window's `templates`.
    """
    step = max(shapes.shape[1], sum(map(len, signals)) // _MOST_WINDOWS)
    parts = [_powers_by_window(signal, zero, shapes, step) for signal in signals]
    return np.sqrt(np.concatenate(parts, axis=1))


@lru_cache(maxsize=16)
def templates(size: int, rate: float) -> np.ndarray:
    """Unit rows: polynomials of degree 0 to 2, then a cosine and a sine for each harmonic of
    50 Hz, and then the same for 60 Hz.
    """
    time = np.arange(size) / rate
    # Those above half the rate count too, as an armband folds them down.
    harmonics = _HARMONICS[: max(size // _SAMPLES_PER_HARMONIC, 1)]
    rows = [np.linalg.qr(np.vander(np.linspace(-1, 1, size), 3, increasing=True))[0].T]
    for hertz in MAINS_HZ:
        phases = 2 * np.pi * hertz * np.outer(time, harmonics)
        waves = np.stack([np.cos(phases), np.sin(phases)], axis=2).reshape(size, -1)
        axes, sizes = np.linalg.qr(waves - waves.mean(axis=0))
        rows.append((axes * (abs(np.diag(sizes)) > 1e-6)).T)  # at half the rate, a sine is zero
    return np.ascontiguousarray(np.vstack(rows))


@kernel
def judge_artefacts(
    recent: np.ndarray,
    limits: np.ndarray,
    crosstalk: np.ndarray,
    short: np.ndarray,
    long: np.ndarray,
    is_envelope: bool,
    ongoing: int,
) -> tuple[int, int]:
    """The kind of artefact in `recent`, which is (channels, samples), and its channel.

    `long` are the `templates` for all of it, and `short` those for its newest part, which tells
    sooner and less surely. The `ongoing` artefact counts until it is faint: a knock rings on, and
    a notch filter leaves hum's harmonics and lets it die away slowly.
    """
    found = NONE, 0
    if not is_envelope:
        found = _during_rest(recent, short, limits, _HUM)
        if found[0] == NONE:
            found = _during_rest(recent, long, limits, _FAINT_HUM)
        if found[0] == NONE:
            found = _pure_hum(recent, short, limits)
        if found[0] == NONE:
            found = _during_contraction(recent, long, limits, ongoing)
    return _loud_or_alone(recent, limits, crosstalk) if found[0] == NONE else found


@kernel
def _during_rest(
    recent: np.ndarray, shapes: np.ndarray, limits: np.ndarray, hum_row: int
) -> tuple[int, int]:
    """Hum or a knock, where every channel would be at rest without it."""
    found = NONE, 0
    for c in range(len(recent)):
        window = recent[c, recent.shape[1] - shapes.shape[1] :]
        power = _power(window)
        if power > limits[_REST, c]:
            mains, hum, slow, offset = _explained(window, shapes)
            hum = hum if hum > _HARMONICS_SHARE * (power - offset) else mains
            if power - max(hum + offset, slow) > limits[_REST, c] + _MISFIT * power:
                return NONE, 0
            if hum > max(limits[hum_row, c], _HUM_SHARE * (power - offset)):
                found = HUM, c
            elif slow > max(limits[_KNOCK, c], _KNOCK_SHARE * power):
                found = KNOCK, c
    return found


@kernel
def _pure_hum(recent: np.ndarray, shapes: np.ndarray, limits: np.ndarray) -> tuple[int, int]:
    """Hum that fits so well that a short window is enough, whatever the other channels do."""
    for c in range(len(recent)):
        window = recent[c, recent.shape[1] - shapes.shape[1] :]
        power = _power(window)
        if power > limits[_HUM, c]:
            mains, _, _, offset = _explained(window, shapes)
            if mains > max(limits[_HUM, c], _PURE_HUM_SHARE * (power - offset)):
                return HUM, c
    return NONE, 0


@kernel
def _during_contraction(
    recent: np.ndarray, shapes: np.ndarray, limits: np.ndarray, ongoing: int
) -> tuple[int, int]:
    """Hum or a knock that drowns the muscle on its channel."""
    least_hum = limits[_FAINT_HUM if ongoing == HUM else _HUM]
    least_knock = limits[_FAINT_KNOCK if ongoing == KNOCK else _KNOCK]
    for c in range(len(recent)):
        power = _power(recent[c])
        if power > min(least_hum[c], least_knock[c]):
            mains, hum, slow, offset = _explained(recent[c], shapes)
            hum = hum if ongoing == HUM or hum > _HARMONICS_SHARE * (power - offset) else mains
            if hum > max(least_hum[c], _HUM_SHARE * (power - offset)):
                return HUM, c
            if slow > max(least_knock[c], _KNOCK_SHARE * power):
                return KNOCK, c
    return NONE, 0


@kernel
def _loud_or_alone(
    recent: np.ndarray, limits: np.ndarray, crosstalk: np.ndarray
) -> tuple[int, int]:
    first, second, leader = 0.0, 0.0, 0
    powers = np.empty(len(recent))
    for c in range(len(recent)):
        powers[c] = _power(recent[c])
        if powers[c] > limits[_LOUD, c]:
            return TOO_LOUD, c
        active = powers[c] - limits[_REST, c]
        if active > first:
            first, second, leader = active, first, c
        else:
            second = max(second, active)
        if _is_flat(recent[c]):
            powers[c] = 0.0
    isolated = isolated_channel(powers, crosstalk)
    if isolated >= 0:
        return ALONE, isolated
    is_loud = first + limits[_REST, leader] > limits[_ALONE, leader]
    return (ALONE if is_loud and first > limits[_DOMINANCE, leader] * second else NONE), leader


@kernel
def _is_flat(window: np.ndarray) -> bool:
    for sample in window:  # noqa: SIM110 (numba cannot compile all() of a generator)
        if sample != window[0]:
            return False
    return True


def _dominance(levels: np.ndarray, rest: np.ndarray, alone: np.ndarray) -> float:
    """Over the calibration's windows, as `_loud_or_alone` would see them."""
    active = np.sqrt(np.maximum(levels**2 - rest**2, 0))
    is_loud = (levels > alone)[np.arange(len(levels)), active.argmax(axis=1)]
    if len(rest) < 2 or not is_loud.any():
        return 0.0
    second, first = np.sort(active[is_loud], axis=1)[:, -2:].T
    least_even = np.percentile(second / first, 2)
    return float(1 / least_even) if least_even else 0.0


@kernel
def _powers_by_window(
    signal: np.ndarray, zero: np.ndarray, shapes: np.ndarray, step: int
) -> np.ndarray:
    size = shapes.shape[1]
    starts = range(0, len(signal) - size + 1, step)
    powers, window = np.empty((3, len(starts), signal.shape[1])), np.empty(size)
    for index, start in enumerate(starts):
        for c in range(signal.shape[1]):
            for i in range(size):
                window[i] = signal[start + i, c] - zero[c]
            powers[0, index, c] = _power(window)
            _, powers[1, index, c], powers[2, index, c], _ = _explained(window, shapes)
    return powers


@vector_kernel
def _power(window: np.ndarray) -> float:
    total = 0.0
    for i in range(len(window)):
        total += window[i] * window[i]
    return total / len(window)


@vector_kernel
def _explained(window: np.ndarray, shapes: np.ndarray) -> tuple[float, float, float, float]:
    """The power of the mains frequency, of that with its harmonics, of the slow curve, and of that
    curve's offset.
    """
    size, per_mains = len(window), (len(shapes) - 3) // 2
    offset = slow = mains = hum = so_far = 0.0
    for row in range(len(shapes)):
        along = 0.0
        for i in range(size):
            along += window[i] * shapes[row, i]
        so_far += along * along / size
        if row == 0:
            offset = so_far
        elif row == 2:
            slow, so_far = so_far, 0.0
        elif row == 4 or row == 4 + per_mains:
            mains = max(mains, so_far)
        if row == 2 + per_mains or row == len(shapes) - 1:
            hum, so_far = max(hum, so_far), 0.0
    return mains, hum, slow, offset
