"""Writes one small synthetic file of each stored format. Run it once for a new format version:

    python tests/release/make_fixtures.py tests/release/stored/v2

Existing folders are never written again: they are what users have on their disks.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import myoloop
from myoloop import run_trial
from myoloop.agents.ideal import IdealController
from myoloop.agents.synthetic import SyntheticBody, SyntheticSettings
from myoloop.agents.voice import BuiltInVoice
from myoloop.cli import main
from myoloop.models.catalogue import DECODERS, ONE_SITE
from myoloop.models.chain import Chain
from myoloop.practice.profile import Profile
from myoloop.practice.records.export import export
from myoloop.practice.records.store import Store
from myoloop.settings import as_plain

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

(others := folder / "others").mkdir()
recording.save(others / "recording.myo")
expected, holds = {}, body.calibration(motions)
faint = [replace(t, emg=t.emg / 3) for t in holds if t.labels == "hand_open"]
one_muscle = [t for t in holds if t.labels != "hand_close"] + [
    replace(t, labels="hand_close") for t in faint
]
for name, decoder in {
    "scikit-learn": myoloop.make_decoder("sklearn.linear_model.LogisticRegression", step_ms=50).fit(
        holds
    ),
    "torch": myoloop.make_decoder("torch.nn.Linear", step_ms=50).fit(holds),
    "one_site": Chain(ONE_SITE).fit(one_muscle),
}.items():
    decoder.save(others / f"{name}.decoder")
    expected[name] = decoder.predict(recording)
np.savez_compressed(others / "expected.npz", **expected)

store, profile = Store(folder / "profiles"), Profile("Synthetic é", side="left")
key, env = store.save_profile(profile), profile.make_env("target")
trial = run_trial(env, IdealController(env), 3)
emg, settings = recording.cut(0, 100), {"profile": as_plain(profile)}
store.add_trial(key, trial, task="target", level=1, signal="synthetic", emg=emg, settings=settings)
store.add_note(key, "A note é")
store.add_check(key, "check", "synthetic", 0.9)
store.set_preference("programme", {"minutes": 10}, key)
decoder = myoloop.load_decoder(folder / "lda.decoder")
decoder.save(store.folder_of(key) / "synthetic.decoder")
(folder / "profile.zip").write_bytes(export(store, key))

main(["run", "trials=2", f"out={folder / 'results'}"])
(folder / "results" / "report.html").unlink()  # large, and never read back
