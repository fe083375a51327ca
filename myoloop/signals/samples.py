"""The one check that every array of samples passes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from myoloop.errors import MyoloopError

_CHUNK_VALUES = 4096


def as_samples(values: ArrayLike, name: str = "EMG", channels: int | None = None) -> np.ndarray:
    """`values` as finite floats of shape (samples, channels). A flat array is one channel."""
    try:
        array = np.ascontiguousarray(values, float)
    except (TypeError, ValueError) as error:
        raise MyoloopError(f"{name} must be an array of numbers: {error}.") from None
    if array.ndim == 1:
        array = array[:, None] if array.size else np.empty((0, channels or 1))
    if array.ndim != 2 or array.shape[1] == 0:
        raise MyoloopError(f"{name} must have shape (samples, channels), not {array.shape}.")
    if channels is not None and array.shape[1] != channels:
        raise MyoloopError(
            f"{name} has {array.shape[1]} channels, but the decoder was fitted on {channels}. "
            "Give (samples, channels) from the same electrodes, or fit it again."
        )
    if not _is_finite(array):
        sample, channel = np.argwhere(~np.isfinite(array))[0]
        raise MyoloopError(
            f"{name} holds NaN or infinity, first at sample {sample}, channel {channel}. "
            "Remove or fill the gap."
        )
    return array


def _is_finite(array: np.ndarray) -> bool:
    # A chunk's sum of squares is the quickest look, though it can overflow. For a longer signal
    # BLAS starts threads, which on a busy machine wait for each other far longer than they work.
    if array.size <= _CHUNK_VALUES and math.isfinite(np.vdot(array, array)):
        return True
    return math.isfinite(array.min()) and math.isfinite(array.max())


def samples_in(duration_ms: float, rate: float) -> int:
    return max(1, round(duration_ms * rate / 1000))
