"""Each quick way to a command gives what the general way does."""

import copy

import hypothesis
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop import load_decoder, make_decoder
from myoloop.benchmark.cells.offline import score_offline
from myoloop.signals.time_domain import block_of, slid_window, time_domain

LABELS = ["rest", "hand_open", "hand_close"]


def commands(decoder, chunks):
    decoder.reset()
    return [
        (command.label, *np.round(command.velocity, 9)) for command in map(decoder.step, chunks)
    ]


def both_ways(name, takes, **settings):
    quick = make_decoder(name, **settings).fit(takes)
    general = copy.deepcopy(quick)
    general.estimator.has_memory = True  # then every window goes through every link
    return quick, general


def chunks_of(takes, size):
    emg = np.concatenate([take.emg[:300] for take in takes[::5]])
    return np.split(emg, range(size, len(emg), size))


@pytest.fixture(
    scope="module",
    params=[
        {},
        {"proportional": False},
        {"features": ["WL", "MAV"]},
        {"window_ms": 20, "step_ms": 45},
    ],
)
def plain_ldas(request, takes):
    return both_ways("lda", takes[0][::4], **request.param)


@hypothesis.settings(max_examples=8)
@given(size=st.integers(1, 500))
def test_the_plain_lda(takes, plain_ldas, size):
    quick, general = plain_ldas
    chunks = chunks_of(takes[1], size)
    assert commands(quick, chunks) == commands(general, chunks)
    assert quick._quick and not general._quick


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("lda", {"rejection": 0.9}),
        ("lda", {"vote": 5}),
        ("lda", {"ramp_ms": 200}),
        ("lda", {"posterior_windows": 3}),
        ("riemann", {}),
        ("mlp", {"training_steps": 100}),
        ("regression", {"training_steps": 100, "smoothing_ms": 0}),
        ("regression", {"training_steps": 100, "smoothing_ms": 100}),
    ],
)
def test_a_chunk_of_many_windows(takes, name, settings):
    quick, general = both_ways(name, takes[0][::4], **settings)
    chunks = chunks_of(takes[1], 130)
    assert commands(quick, chunks) == commands(general, chunks)
    assert len(set(commands(quick, chunks))) > 3


@pytest.mark.parametrize("settings", [{"name": "riemann"}, {"name": "rls", "wraps": "riemann"}])
def test_a_grid_of_electrodes_is_decoded_and_stored(tones, tmp_path, settings):
    decoder = make_decoder(**settings, step_ms=50).fit(tones(LABELS, channels=44))
    later = tones(LABELS, seed=1, channels=44)
    assert score_offline(decoder, later)["accuracy"] > 0.95
    decoder.save(tmp_path / "grid")
    chunks = np.split(later[1].emg, 20)
    assert commands(load_decoder(tmp_path / "grid"), chunks) == commands(decoder, chunks)


def test_only_a_grid_with_the_default_features_gets_cov8(tones):
    decoder = make_decoder("riemann", step_ms=100).fit(tones(LABELS, channels=33))
    assert "COV8" in decoder.features.names and "COV8" in decoder.automatic_choices[0]
    decoder.fit(tones(LABELS, channels=32))
    assert "COV" in decoder.features.names and not decoder.automatic_choices
    asked = make_decoder("riemann", features=["COV", "MAV"], step_ms=100).fit(
        tones(LABELS, channels=33)
    )
    assert asked.features.names == ("COV", "MAV")


@given(st.integers(3, 60), st.integers(1, 70), st.lists(st.integers(1, 5), min_size=1, max_size=9))
def test_a_slid_window_has_the_same_features_to_the_last_bit(window, step, hops):
    emg = np.random.default_rng(0).normal(size=(window + step * sum(hops), 3))
    expected = time_domain(emg, window, step, 0.0)
    whole, opening = np.zeros((2, window // block_of(window, step), 15))
    slid_window(emg[:window], window, whole, opening)
    for hop, at in zip(hops, np.cumsum(hops), strict=True):
        slid = slid_window(emg[at * step :][:window], hop * step, whole, opening)
        assert np.array_equal(slid, expected[at])
