"""Speech at 8 kHz as mel spectra, and those as MFCC with first and second differences."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myoloop.signals import filters

RATE = 8000
BAND_HZ = (370.0, 3400.0)
BANDS = 24
_FRAME, _HOP, _FFT = 200, 80, 256
_EMPHASIS = 0.9
_COEFFICIENTS = 13
# Chosen on takes 5-14 of the spoken digits.
_FLOOR = 10**-4.2  # detail this far under the word's peak is not compared
_EDGE = 10**-2.5  # the word ends where it falls this far under its peak
_CLEAR = 2.0  # times the noise
_LOUDNESS_WEIGHT, _LIFTER, _MEAN_REMOVED, _DELTA_WEIGHTS = 0.15, 0.3, 0.5, (1.5, 2.0)


class Word(NamedTuple):
    """Mel power (frames, bands) and the noise under it (bands), relative to the word's peak."""

    mel: np.ndarray
    noise: np.ndarray


def speech_filter(rate: float) -> filters.Filter:
    return filters.Filter(filters.design(rate, *BAND_HZ, order=2))


def isolate_word(audio: np.ndarray) -> Word | None:
    """The word in mono 8 kHz audio, without the quiet around it. None if nothing stands out."""
    if len(audio) < _FRAME + 4 * _HOP:
        return None
    mel = _mel_power(audio)
    power = mel.mean(axis=1)
    quietest = mel[np.argsort(power)[: max(3, len(mel) * 15 // 100)]].mean(axis=0)
    # In a tightly cut word the quietest frames are still speech: keep only their broad part.
    noise = np.minimum(quietest, 1.5 * _white() * np.median(quietest / _white()))
    excess = np.maximum(power - noise.mean(), 0)
    peak = np.sort(excess)[-5:].mean()
    if peak <= max(quietest.mean(), 1e-12):
        return None
    is_audible = excess > max(min(0.6 * noise.mean(), peak / 4), _EDGE * peak)
    audible = _joined_to_clear(is_audible, excess > min(_CLEAR * noise.mean(), peak / 4))
    return Word(mel[max(audible[0] - 1, 0) : audible[-1] + 2] / peak, noise / peak)


def _joined_to_clear(is_audible: np.ndarray, is_clear: np.ndarray) -> np.ndarray:
    """The audible frames, but for stretches with no clear one: noise alone is audible now and then."""
    frames = np.flatnonzero(is_audible)
    stretches = np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1)
    return np.concatenate([stretch for stretch in stretches if is_clear[stretch].any()])


def mfcc(mel: np.ndarray) -> np.ndarray:
    """(frames, 39): 13 coefficients, then their first and second differences."""
    cepstra = np.log(mel + _FLOOR) @ _cosines()
    first = _difference(cepstra)
    centred = cepstra - _MEAN_REMOVED * cepstra.mean(axis=0)
    return np.hstack([centred, _DELTA_WEIGHTS[0] * first, _DELTA_WEIGHTS[1] * _difference(first)])


def _difference(rows: np.ndarray) -> np.ndarray:
    padded = np.concatenate([rows[:1], rows[:1], rows, rows[-1:], rows[-1:]])
    return (padded[3:-1] - padded[1:-3] + 2 * (padded[4:] - padded[:-4])) / 10


def _mel_power(audio: np.ndarray) -> np.ndarray:
    passed = speech_filter(RATE)((audio - audio.mean())[:, None])[:, 0]
    emphasised = np.append(passed[0], passed[1:] - _EMPHASIS * passed[:-1])
    frames = sliding_window_view(emphasised, _FRAME)[::_HOP] * np.hamming(_FRAME)
    return np.abs(np.fft.rfft(frames, _FFT)) ** 2 @ _mel_bank()


@cache
def _mel_bank() -> np.ndarray:
    edges = np.geomspace(200 + 700, 3800 + 700, BANDS + 2) - 700  # evenly spaced in mel
    hertz = np.fft.rfftfreq(_FFT, 1 / RATE)
    return np.array([np.interp(hertz, edges[i : i + 3], [0, 1, 0]) for i in range(BANDS)]).T


@cache
def _white() -> np.ndarray:
    """The shape of white noise after the same filters."""
    return _mel_power(np.random.default_rng(0).standard_normal(5 * RATE)).mean(axis=0)


@cache
def _cosines() -> np.ndarray:
    order = np.arange(_COEFFICIENTS)
    basis = np.cos(np.pi / BANDS * np.outer(np.arange(BANDS) + 0.5, order))
    weights = order**_LIFTER / np.mean(order[1:] ** _LIFTER)
    weights[0] = _LOUDNESS_WEIGHT
    return basis / np.linalg.norm(basis, axis=0) * weights
