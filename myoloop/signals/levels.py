"""How loud and how steady signals are, worked out a piece at a time."""

from collections.abc import Sequence

import numpy as np

from myoloop.signals.windows import pieces_of


def blocks_of(signals: Sequence[np.ndarray], size: int) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's greatest SD over `size` samples, and (blocks, channels) of their means."""
    channels = signals[0].shape[1]
    loudest, means = np.zeros(channels), [np.empty((0, channels))]
    for signal in signals:
        for piece in pieces_of(signal[: len(signal) // size * size], size):
            blocks = piece.reshape(-1, size, channels)
            loudest = np.maximum(loudest, (blocks - blocks[:, :1]).std(axis=1).max(axis=0))
            means.append(blocks.mean(axis=1))
    return loudest, np.concatenate(means)


def mean_and_sd(signals: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean and standard deviation, over all of the signals."""
    count = sum(map(len, signals))
    mean = np.sum([signal.sum(axis=0) for signal in signals], axis=0) / count
    centred = (piece - mean for signal in signals for piece in pieces_of(signal))
    return mean, np.sqrt(sum(np.einsum("ij,ij->j", piece, piece) for piece in centred) / count)


def roughness(signals: Sequence[np.ndarray]) -> np.ndarray:
    """Each channel's RMS change from one sample to the next."""
    steps = (np.diff(piece, axis=0) for signal in signals for piece in pieces_of(signal))
    squares = sum(np.einsum("ij,ij->j", piece, piece) for piece in steps)
    return np.sqrt(squares / sum(map(len, signals)))
