"""Features beyond the basic five. Each takes (windows, channels, samples)."""

from collections.abc import Callable

import numpy as np

from myoloop.signals import covariances, spatial
from myoloop.signals.kernels import vector_kernel

_TINY = 1e-30  # keeps a dead channel finite
_WAMP_THRESHOLD = 0.002
_AR_ORDER = 4


def l_scale(x: np.ndarray) -> np.ndarray:
    """The second L-moment: half the mean distance between two samples."""
    n = x.shape[-1]
    return np.sort(x) @ (2 * np.arange(n) - (n - 1)) / (n * (n - 1))


def mean_square_root(x: np.ndarray) -> np.ndarray:
    """The size of the mean complex root: negative samples add to its imaginary part."""
    roots = np.sqrt(np.abs(x))
    return np.hypot(np.mean(roots * (x > 0), axis=-1), np.mean(roots * (x < 0), axis=-1))


@vector_kernel
def autoregression(x: np.ndarray) -> np.ndarray:
    """Burg's prediction-error filter without its leading 1, channel by channel."""
    windows, channels, samples = x.shape
    out = np.zeros((windows, channels * _AR_ORDER))
    forward, backward = np.empty(samples), np.empty(samples)
    for w in range(windows):
        for c in range(channels):
            for i in range(samples):
                forward[i] = backward[i] = x[w, c, i]
            taps = out[w, c * _AR_ORDER :]
            for order in range(_AR_ORDER):
                ahead, cross, energy = forward[order + 1 :], 0.0, 0.0
                for i in range(len(ahead)):
                    cross += ahead[i] * backward[i]
                    energy += ahead[i] * ahead[i] + backward[i] * backward[i]
                reflection = -2 * cross / (energy + _TINY)
                for i in range((order + 1) // 2):
                    low, high = taps[i], taps[order - 1 - i]
                    taps[i], taps[order - 1 - i] = low + reflection * high, high + reflection * low
                taps[order] = reflection
                for i in range(len(ahead)):
                    now, before = ahead[i], backward[i]
                    ahead[i], backward[i] = now + reflection * before, before + reflection * now
    return out


def _energies(x: np.ndarray) -> list[np.ndarray]:
    """Of the signal and its first two differences: by Parseval, spectral moments 0, 2 and 4."""
    return [np.sum(np.diff(x, order) ** 2, axis=-1) + _TINY for order in range(3)]


def mobility(x: np.ndarray) -> np.ndarray:
    m0, m2, _ = _energies(x)
    return np.sqrt(m2 / m0)


def complexity(x: np.ndarray) -> np.ndarray:
    m0, m2, m4 = _energies(x)
    return np.sqrt(m4 / m2) / np.sqrt(m2 / m0)


def power_spectrum_descriptors(x: np.ndarray) -> np.ndarray:
    """Khushaba's six: three moments, sparseness, irregularity and the waveform length ratio."""
    m0, m2, m4 = (np.sqrt(energy) ** 0.1 / 0.1 for energy in _energies(x))
    gap2, gap4 = np.abs(m0 - m2) + _TINY, np.abs(m0 - m4) + _TINY
    first, second = (np.abs(np.diff(x, order)).sum(axis=-1) + _TINY for order in (1, 2))
    sparseness, irregularity = m0 / np.sqrt(gap2 * gap4), m2 / np.sqrt(m0 * m4)
    return np.log(np.hstack([m0, gap2, gap4, sparseness, irregularity, first / second]))


def _spectrum(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cycles per sample, and power, after padding to a power of two."""
    size = 1 << (x.shape[-1] - 1).bit_length()
    power = np.abs(np.fft.rfft(x, size)[..., :-1] / x.shape[-1]) ** 2
    return np.arange(size // 2) / size, power


def mean_frequency(x: np.ndarray) -> np.ndarray:
    cycles, power = _spectrum(x)
    return power @ cycles / (power.sum(axis=-1) + _TINY)


def median_frequency(x: np.ndarray) -> np.ndarray:
    cycles, power = _spectrum(x)
    below = np.cumsum(power, axis=-1)
    return cycles[np.argmax(below > below[..., -1:] / 2, axis=-1)]


def slope(x: np.ndarray) -> np.ndarray:
    """The mean of the window's last half, less that of its first."""
    half = x.shape[-1] // 2
    return (x[..., -half:].sum(axis=-1) - x[..., :half].sum(axis=-1)) / half


def ripple(x: np.ndarray) -> np.ndarray:
    """The logarithm of the waveform length, which stays finite where an envelope lies flat."""
    floor = 1e-3 * np.abs(x).mean(axis=(1, 2))[:, None]
    return np.log(np.abs(np.diff(x)).sum(axis=-1) + floor + _TINY)


DESCRIPTORS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "LS": l_scale,
    "MFL": lambda x: np.log10(np.abs(np.diff(x)).sum(axis=-1) + _TINY),
    "MSR": mean_square_root,
    "WAMP": lambda x: 1.0 * np.sum(np.abs(np.diff(x)) > _WAMP_THRESHOLD, axis=-1),
    "AR": autoregression,
    "TDPSD": power_spectrum_descriptors,
    "ACT": lambda x: np.mean(x**2, axis=-1),
    "LOGVAR": lambda x: np.log(x.var(axis=-1, ddof=1) + _TINY),
    "MOB": mobility,
    "COMP": complexity,
    "MNF": mean_frequency,
    "MDF": median_frequency,
    "MNP": lambda x: _spectrum(x)[1].mean(axis=-1),
    "COV": covariances.log_covariances,
    "COV8": covariances.grouped_log_covariances,
    "LOGMOM": covariances.log_moments,
    "SLOPE": slope,
    "RIPPLE": ripple,
    "ROOTMAV": lambda x: np.sqrt(np.abs(x).mean(axis=-1)),
    "RWL": lambda x: np.abs(np.diff(np.abs(x))).sum(axis=-1),
    "SMAV": spatial.relative_size,
    "MADR": spatial.distance_to_next,
    "SMADR": spatial.relative_distance_to_next,
    "MADS": spatial.shifted_distance_to_next,
    "CCS": spatial.shifted_product_with_next,
    "RAW": lambda x: x.reshape(len(x), x.shape[1] * x.shape[2]),
}
IN_HERTZ = ("MNF", "MDF")
