"""Features that compare each electrode with the next around a ring, from (windows, channels, samples)."""

import numpy as np

from myoloop.signals.kernels import kernel

_TINY = 1e-30


def relative_size(x: np.ndarray) -> np.ndarray:
    """Each channel's MAV over their mean."""
    sizes = np.abs(x).sum(axis=-1)
    return sizes * x.shape[1] / (sizes.sum(axis=1, keepdims=True) + _TINY)


def distance_to_next(x: np.ndarray) -> np.ndarray:
    return _with_next(x, False)[0]


def relative_distance_to_next(x: np.ndarray) -> np.ndarray:
    size = np.abs(x).sum(axis=(1, 2)) / (x.shape[1] * x.shape[2])
    return distance_to_next(x) / (size[:, None] + _TINY)


def shifted_distance_to_next(x: np.ndarray) -> np.ndarray:
    return _with_next(x, True)[0]


def shifted_product_with_next(x: np.ndarray) -> np.ndarray:
    return _with_next(x, True)[1]


@kernel
def _with_next(x: np.ndarray, shifted: bool) -> np.ndarray:
    """The mean distance and the mean product.

    Shifted is `x - mean / SD`, as the classifier study has it. It is not the standardised signal.
    """
    windows, channels, samples = x.shape
    out, shifts = np.zeros((2, windows, channels)), np.zeros(channels)
    for w in range(windows):
        if shifted:
            for c in range(channels):
                variance = x[w, c].var() * samples / (samples - 1)
                shifts[c] = x[w, c].mean() / np.sqrt(variance) if variance > _TINY else 0.0
        for c in range(channels):
            after = (c + 1) % channels
            for i in range(samples):
                here, other = x[w, c, i] - shifts[c], x[w, after, i] - shifts[after]
                out[0, w, c] += abs(here - other)
                out[1, w, c] += here * other
    return out / samples
