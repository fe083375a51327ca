"""How hard each muscle works, cheaply enough for every control step."""

import numpy as np

from myoloop.devices.stream import Stream

_WINDOW_S, _FEWEST_SAMPLES = 0.15, 2


class Meter:
    """One scale for all channels, which leaves room above rest and follows the loudest slowly."""

    def __init__(self, stream: Stream) -> None:
        self._stream, self._size = stream, max(round(_WINDOW_S * stream.rate), _FEWEST_SAMPLES)
        self._recent = np.empty((0, len(stream.channels)))
        self._lowest, self._quietest, self._loudest = (
            np.full(len(stream.channels), np.inf),
            np.inf,
            0.0,
        )

    def bars(self, *chunks: np.ndarray) -> np.ndarray:
        """From 0 to 1 for each channel, after these samples."""
        self._recent = recent = np.concatenate([self._recent, *chunks])[-self._size :]
        if len(recent) < self._size or not np.isfinite(recent).all():
            return np.zeros(recent.shape[1])
        mean, spread = recent.mean(axis=0), recent.std(axis=0)
        self._lowest = np.minimum(self._lowest, mean)
        sizes = mean - self._lowest if self._stream.is_envelope else spread
        self._quietest = min(self._quietest, spread.max() or np.inf)
        self._loudest = max(0.9995 * self._loudest, sizes.max())
        return (sizes / max(self._loudest, 8 * self._quietest)).round(2)
