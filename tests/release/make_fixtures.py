"""Writes one small synthetic file of each stored format. Run it once for a new format version:

    python tests/release/make_fixtures.py tests/release/stored/v2

Existing folders are never written again: they are what users have on their disks.
"""

import sys
from pathlib import Path

import numpy as np

import myoloop
from myoloop import run_trial
from myoloop.agents.ideal import IdealController
from myoloop.agents.synthetic import SyntheticBody, SyntheticSettings
from myoloop.agents.voice import BuiltInVoice
from myoloop.cli import main
from myoloop.models.registry import DECODERS
from myoloop.practice.profile import Profile
from myoloop.practice.store import Store

folder = Path(sys.argv[1])
folder.mkdir(parents=True)
body, motions = SyntheticBody(SyntheticSettings(channels=4), [0]), ["hand_open", "hand_close"]

takes = {take.labels: take.emg[:500] for take in body.held_out(motions)}
order = ["rest", "hand_open", "rest", "hand_close"]
emg = np.concatenate([takes[label] for label in order]).round(3)
recording = myoloop.Recording(emg, 1000, np.repeat(order, 500))
recording.save(folder / "recording.myo")

expected = {"emg_sum": emg.sum(axis=0)}
for name in DECODERS:
    decoder = myoloop.make_decoder(name, step_ms=50)
    decoder.fit(body.calibration(motions, "onsets" if decoder.protocol == "onsets" else "holds"))
    if name == "speech":
        for take in BuiltInVoice([0]).enrolment("hand_aperture")[:2]:
            decoder.enroll("hand_aperture", take)
    decoder.save(folder / f"{name}.decoder")
    expected[name] = decoder.predict(recording)
np.savez_compressed(folder / "expected.npz", **expected)

(envelopes := folder / "envelopes").mkdir()
electrodes = SyntheticBody(SyntheticSettings(channels=4, rate=50, envelope=True), [0])
held = {take.labels: take.emg[:50] for take in electrodes.held_out(motions)}
slow = myoloop.Recording(np.concatenate([held[label] for label in order]), 50, envelope=True)
slow.save(envelopes / "recording.myo")
expected = {}
for name in ("lda", "lda_fixed", "riemann", "rls", "sequential"):
    decoder = myoloop.make_decoder(name).fit(electrodes.calibration(motions))
    decoder.save(envelopes / f"{name}.decoder")
    expected[name] = decoder.predict(slow)
np.savez_compressed(envelopes / "expected.npz", **expected)

store, profile = Store(folder / "profiles"), Profile("Synthetic é", side="left")
key, env = store.save_profile(profile), profile.make_env("target")
trial = run_trial(env, IdealController(env), 3)
store.add_trial(key, "target", 1, "synthetic", trial, {}, recording.cut(0, 100))
decoder = myoloop.load_decoder(folder / "lda.decoder")
decoder.save(store.folder_of(key) / "synthetic.decoder")

main(["run", "trials=2", f"out={folder / 'results'}"])
(folder / "results" / "report.html").unlink()  # large, and never read back
