import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop import extract_features


def by_lapack(emg):
    parts = []
    for part in (emg - emg.mean(axis=0), np.diff(emg, axis=0)):
        values, vectors = np.linalg.eigh(part.T @ part / len(emg))
        logarithm = vectors * np.log(values + 1e-4 * values.mean() + 1e-30) @ vectors.T
        parts.append(logarithm[np.triu_indices(emg.shape[1])])
    return np.concatenate(parts)


def feature(name, emg):
    return extract_features(emg, [name], window=len(emg), step=1)[name][0]


@given(st.integers(1, 20), st.integers(3, 200), st.integers(-9, 9), st.integers(0, 99))
def test_any_size_and_unit_agrees_with_lapack(channels, samples, exponent, seed):
    rng = np.random.default_rng(seed)
    emg = (
        rng.normal(size=(samples, channels))
        @ rng.normal(size=(channels, channels))
        * 10.0**exponent
    )
    assert feature("COV", emg) == pytest.approx(by_lapack(emg), abs=1e-8)


@pytest.mark.parametrize("fault", ["dead", "twin", "all alike", "silent"])
def test_channels_with_nothing_of_their_own_agree_with_lapack(fault):
    emg = np.random.default_rng(0).normal(size=(200, 8))
    if fault in ("dead", "twin"):
        emg[:, 3] = emg[:, 2] * (fault == "twin")
    else:
        emg = np.tile(emg[:, :1], 8) * (fault != "silent")
    assert feature("COV", emg) == pytest.approx(by_lapack(emg), abs=1e-8)


@pytest.mark.parametrize("channels", [3, 8, 19, 64])
def test_cov8_is_cov_of_each_eight_in_turn(channels):
    emg = np.random.default_rng(0).normal(size=(100, channels))
    groups = [by_lapack(emg[:, first : first + 8]) for first in range(0, channels, 8)]
    assert feature("COV8", emg) == pytest.approx(np.concatenate(groups), abs=1e-8)


@pytest.mark.slow
def test_the_order_in_which_kernels_are_compiled_changes_no_bit(tmp_path):
    code = """
import sys, zlib, numpy, myoloop
noise, sums = numpy.random.default_rng(0).normal(size=(3000, 8)), {}
body = myoloop.SyntheticBody(myoloop.SyntheticSettings(), [0])
for name in sys.argv[1:]:
    if name == "body":
        sums[name] = zlib.crc32(body.calibration([])[0].emg.tobytes())
    else:
        sums[name] = zlib.crc32(myoloop.extract_features(noise, [name], 200, 20)[name].tobytes())
print(sorted(sums.items()))
"""
    said = {
        subprocess.check_output(
            [sys.executable, "-c", code, *order.split()],
            env=os.environ | {"MYOLOOP_CACHE": str(tmp_path / order)},
        )
        for order in ("body COV AR", "AR COV body", "AR COV body")  # the last one is cached
    }
    assert len(said) == 1 and any(tmp_path.rglob("*.nbc"))
