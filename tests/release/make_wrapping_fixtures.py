"""Writes rls decoders, adapted, whose wrapped decoders have filters or take raw windows:

python tests/release/make_wrapping_fixtures.py tests/release/stored/v2/wrapping
"""

import sys
from pathlib import Path

import numpy as np

from myoloop import Recording, SyntheticBody, SyntheticSettings, make_decoder

folder = Path(sys.argv[1])
folder.mkdir(parents=True)
body, motions = SyntheticBody(SyntheticSettings(channels=4), [0]), ["hand_open", "hand_close"]
later = body.held_out(motions)
firsts = {take.labels: take.emg[:600] for take in later}
recording = Recording(np.vstack(list(firsts.values())).round(3), 1000)
recording.save(folder / "recording.myo")
expected = {}
for wraps, inner in {"lda": {"notch_hz": 50}, "lda_fixed": {}, "cnn": {}}.items():
    decoder = make_decoder("rls", wraps=wraps, inner=inner, step_ms=50)
    decoder.fit(body.calibration(motions)).adapt(later).save(folder / f"{wraps}.decoder")
    expected[wraps] = decoder.predict(recording)
np.savez_compressed(folder / "expected.npz", **expected)
