"""Sliding windows, counted from sample 0, over a signal that arrives in chunks."""

from collections.abc import Iterator

import numpy as np

_PIECE_VALUES = 2**16


def window_count(samples: int, window: int, step: int) -> int:
    return (samples - window) // step + 1 if samples >= window else 0


def window_starts(samples: int, window: int, step: int) -> np.ndarray:
    return np.arange(window_count(samples, window, step)) * step


def pieces_of(rows: np.ndarray, unit: int = 1) -> Iterator[np.ndarray]:
    """Whole `unit`s at a time, so that work on a long signal needs little memory."""
    size = max(_PIECE_VALUES // (unit * max(rows.shape[1], 1)), 1) * unit
    return (rows[at : at + size] for at in range(0, len(rows), size))


class Windower:
    """Keeps the samples that later windows still need."""

    def __init__(self, window: int, step: int, channels: int) -> None:
        self._window, self._step = window, step
        self._kept = np.empty((0, channels))
        self._to_skip = 0  # with a step longer than the window, samples between windows

    def push(self, chunk: np.ndarray) -> np.ndarray:
        """The samples from the start of the first unfinished window up to now."""
        if self._to_skip:
            skipped = min(self._to_skip, len(chunk))
            self._to_skip -= skipped
            chunk = chunk[skipped:]
        span = np.concatenate((self._kept, chunk))
        used = window_count(len(span), self._window, self._step) * self._step
        self._kept = span[used:]
        if used > len(span):
            self._to_skip = used - len(span)
        return span
