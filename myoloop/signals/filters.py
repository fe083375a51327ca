"""Filters for a stream, which do not depend on how it is cut into chunks, and for single windows."""

import logging
from functools import lru_cache

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.signals.kernels import kernel

_log = logging.getLogger(__name__)
MAINS_HZ = (50, 60)
_NOTCH_QUALITY = 20.0
_MOST_WINDOW_SAMPLES = 2048


@lru_cache(maxsize=64)
def design(
    rate: float,
    highpass_hz: float | None = None,
    lowpass_hz: float | None = None,
    notch_hz: float | None = None,
    order: int = 4,
) -> np.ndarray:
    """Second-order sections: Butterworth high- and low-pass (both make a band-pass), and a notch.

    A low-pass or notch at or above half the rate has nothing to remove, and is left out.
    """
    from scipy import signal  # slow to import

    if highpass_hz and highpass_hz >= min(rate / 2, lowpass_hz or rate):
        raise MyoloopError(
            f"highpass_hz={highpass_hz:g} leaves no signal: it must be under lowpass_hz and under "
            f"half the rate of {rate:g} Hz. Lower it."
        )
    sections = [np.empty((0, 6))]
    if highpass_hz:
        sections.append(signal.butter(order, highpass_hz, "highpass", fs=rate, output="sos"))
    for name, hertz in (("lowpass", lowpass_hz), ("notch", notch_hz)):
        if hertz and hertz >= rate / 2:
            _log.warning(
                "%s_hz=%g is left out: it does not fit a rate of %g Hz.", name, hertz, rate
            )
        elif hertz and name == "lowpass":
            sections.append(signal.butter(order, hertz, "lowpass", fs=rate, output="sos"))
        elif hertz:
            sections.append(signal.tf2sos(*signal.iirnotch(hertz, _NOTCH_QUALITY, fs=rate)))
    return np.vstack(sections)


@lru_cache(maxsize=8)
def zero_phase_matrix(rate: float, band_hz: tuple[float, ...], samples: int) -> np.ndarray:
    """`matrix @ window` is a second-order Butterworth band-pass, run forwards and backwards."""
    from scipy import signal  # slow to import

    if len(band_hz) != 2 or not 0 < band_hz[0] < band_hz[1] < rate / 2:
        raise MyoloopError(
            f"window_band_hz must be [low,high], under half the rate of {rate:g} Hz."
        )
    if samples > _MOST_WINDOW_SAMPLES:
        raise MyoloopError(f"window_band_hz takes windows of up to {_MOST_WINDOW_SAMPLES} samples.")
    sections = signal.butter(2, band_hz, "bandpass", fs=rate, output="sos")
    padding = min(12, samples - 1)  # as MATLAB's filtfilt pads
    matrix = signal.sosfiltfilt(sections, np.eye(samples), axis=0, padlen=padding)
    return np.ascontiguousarray(matrix)


def without_hum(emg: np.ndarray, rate: float) -> np.ndarray:
    """Notched at both mains frequencies."""
    for hertz in MAINS_HZ:
        if hertz < rate / 2:
            emg = Filter(design(rate, notch_hz=hertz))(emg)
    return emg


class Filter:
    """Starts settled on its first sample, so that an electrode's offset causes no transient."""

    def __init__(self, sections: np.ndarray) -> None:
        self._sections = sections
        self._state: np.ndarray | None = None

    def __call__(self, chunk: np.ndarray) -> np.ndarray:
        if not (self._sections.size and chunk.size):
            return chunk
        if self._state is None:
            self._state = _settled(self._sections, chunk[0])
        return _run_sections(self._sections, self._state, chunk)


def _settled(sections: np.ndarray, level: np.ndarray) -> np.ndarray:
    state = np.empty((len(sections), 2, len(level)))
    for index, (b0, b1, b2, _, a1, a2) in enumerate(sections):
        output = level * (b0 + b1 + b2) / (1 + a1 + a2)
        state[index] = output - b0 * level, b2 * level - a2 * output
        level = output
    return state


# scipy's sosfilt does the same, but its call overhead is several times a streaming chunk's work.
@kernel
def _run_sections(sections: np.ndarray, state: np.ndarray, chunk: np.ndarray) -> np.ndarray:
    out = chunk.copy()
    for s in range(len(sections)):
        b0, b1, b2, _, a1, a2 = sections[s]
        for i in range(out.shape[0]):
            for c in range(out.shape[1]):
                x = out[i, c]
                y = b0 * x + state[s, 0, c]
                state[s, 0, c] = b1 * x - a1 * y + state[s, 1, c]
                state[s, 1, c] = b2 * x - a2 * y
                out[i, c] = y
    return out
