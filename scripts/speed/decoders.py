"""Features, decisions and fits."""

import json
import os
import tracemalloc
from functools import partial
from subprocess import PIPE, Popen

import numpy as np

import myoloop
from myoloop import Decoder, Recording, SyntheticBody, SyntheticSettings
from myoloop.envs import task_class
from speed.timing import best_s

FEATURES = ["MAV", "ZC", "SSC", "WL"]
LIBEMG_SIDE = f"""
import json, timeit, numpy as np, libemg
emg = np.random.default_rng(0).normal(size=(60_000, 8))
extract = libemg.feature_extractor.FeatureExtractor()
features = lambda emg: extract.extract_features({FEATURES}, libemg.utils.get_windows(emg, 150, 10))
classifier = libemg.emg_predictor.EMGClassifier("LDA")
classifier.fit({{"training_features": features(emg), "training_labels": np.arange(5986) % 7}})
while input():
    offline = timeit.timeit(lambda: features(emg), number=1)
    online = min(timeit.repeat(lambda: classifier.run(features(emg[:150])), number=50, repeat=10))
    print(json.dumps([offline, online / 50]), flush=True)
"""
_ROUNDS = 20


def against_libemg(libemg_python: str) -> None:
    """The two take turns, as a shared machine's speed changes from one second to the next."""
    emg, takes = np.random.default_rng(0).normal(size=(60_000, 8)), calibration()
    names = ("lda", "riemann", "mlp", "regression", "cnn")
    decoders = [myoloop.make_decoder(name, step_ms=10).fit(takes) for name in names]
    command, variables = [libemg_python, "-c", LIBEMG_SIDE], os.environ | {"OMP_NUM_THREADS": "1"}
    rounds = []
    with Popen(command, stdin=PIPE, stdout=PIPE, text=True, env=variables) as libemg:
        assert libemg.stdin and libemg.stdout
        for _ in range(_ROUNDS):
            print("once more", file=libemg.stdin, flush=True)
            theirs = json.loads(next(line for line in libemg.stdout if line.startswith("[")))
            ours = best_s(lambda: myoloop.extract_features(emg, FEATURES, 150, 10), 20)
            rounds.append([*theirs, ours, *(decision_s(decoder, takes) for decoder in decoders)])
        libemg.communicate("\n")
    their_s, their_decision_s, our_s, *decisions_s = np.min(rounds, axis=0)
    print(f"features: {5986 / our_s:,.0f} windows/s, {their_s / our_s:.0f} times LibEMG's")
    for name, seconds in zip(names, decisions_s, strict=True):
        print(f"{name} decision: {1e6 * seconds:.1f} us, LibEMG / {their_decision_s / seconds:.0f}")


def many_channels() -> None:
    """Two people's 64 electrodes side by side."""
    halves = zip(calibration(64), calibration(64, seed=1), strict=True)
    takes = [Recording(np.hstack([a.emg, b.emg]), a.rate, a.labels) for a, b in halves]
    lda, riemann = (fit_s(name, takes) for name in ("lda", "riemann"))
    step_s = decision_s(myoloop.make_decoder("riemann", step_ms=10).fit(takes), takes)
    print(
        f"riemann on 128 channels: fit {riemann / lda:.0f} x lda's; {0.01 / step_s:.0f} x real time"
    )


def much_data() -> None:
    few, many = calibration(), [take for seed in range(10) for take in calibration(seed=seed)]
    for name in ("lda", "riemann", "regression"):
        growth = fit_s(name, many) / fit_s(name, few)
        tracemalloc.start()
        myoloop.make_decoder(name).fit(many)
        peak = tracemalloc.get_traced_memory()[1] / sum(take.emg.nbytes for take in many)
        tracemalloc.stop()
        print(f"{name} on ten times the data: {growth:.1f} x the time; takes {peak:.2f} x its size")


def calibration(channels: int = 8, seed: int = 0) -> list[Recording]:
    body = SyntheticBody(SyntheticSettings(channels), [seed])
    return body.calibration(task_class("target")().motions)


def fit_s(name: str, takes: list[Recording]) -> float:
    return best_s(partial(myoloop.make_decoder(name).fit, takes), 3)


def decision_s(decoder: Decoder, takes: list[Recording]) -> float:
    chunks = np.split(np.vstack([take.emg for take in takes[::4]])[:20_000], 2000)
    return best_s(lambda: list(map(decoder.step, chunks))) / len(chunks)
