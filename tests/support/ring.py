"""Noise on a ring of eight channels, with a pattern of sizes for each motion."""

import numpy as np

from myoloop import Recording
from myoloop.benchmark.cells.offline import score_offline

NAMES = ["rest", "hand_open", "hand_close", "pronation", "supination"]
PATTERNS = np.array([[1, 1, 1, 1, 1, 1, 1, 1], [9, 5, 2, 1, 1, 1, 1, 2], [1, 2, 6, 9, 3, 1, 1, 1],
                     [2, 1, 1, 1, 4, 7, 2, 4], [1, 5, 1, 1, 1, 2, 8, 1]])  # fmt: skip


def use(seed, turn=0, names=NAMES, seconds=3, patterns=PATTERNS):
    rng = np.random.default_rng(seed)
    return [
        Recording(
            rng.normal(size=(200 * seconds, 8)) * np.roll(patterns[NAMES.index(n)], turn), 200, n
        )
        for n in names
    ]


def accuracy(decoder, takes):
    return score_offline(decoder, takes)["accuracy"]
