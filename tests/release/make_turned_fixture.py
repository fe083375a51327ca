"""Writes an rls decoder that has adapted to a turned ring. It runs on every release:

python tests/release/make_turned_fixture.py tests/release/stored/v2/turned
"""

import sys
from pathlib import Path

import numpy as np

from myoloop import Recording, make_decoder

folder, rng = Path(sys.argv[1]), np.random.default_rng(0)
folder.mkdir(parents=True)
patterns = {
    "rest": [1, 1, 1, 1, 1, 1],
    "hand_open": [9, 5, 2, 1, 1, 2],
    "hand_close": [1, 2, 6, 9, 1, 1],
    "pronation": [2, 1, 1, 1, 7, 4],
}


def takes(turn, samples):
    return [
        Recording((rng.normal(size=(samples, 6)) * np.roll(sizes, turn)).round(2), 200, label)
        for label, sizes in patterns.items()
    ]


decoder = make_decoder("rls", wraps="lda").fit(takes(0, 600)).adapt(takes(2, 600))
decoder.save(folder / "rls.decoder")
later = takes(2, 200)
recording = Recording(np.vstack([t.emg for t in later]), 200, np.repeat(list(patterns), 200))
recording.save(folder / "recording.myo")
np.savez_compressed(folder / "expected.npz", rls=decoder.predict(recording))
