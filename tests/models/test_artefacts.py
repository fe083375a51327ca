"""What resembles no calibrated contraction moves nothing, and real contractions still do."""

from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from benchmark_artefacts import degrees_moved, false_holds, movement_by_artefacts
from quick_fits import quick_decoder
from real_contractions import Session, sessions

from myoloop import (
    Recording,
    SyntheticBody,
    SyntheticSettings,
    load_data,
    load_decoder,
    make_decoder,
)
from myoloop.models.catalogue import DECODERS

TIME = np.arange(1000)[:, None] / 1000
NOISE = np.random.default_rng(0).normal(size=TIME.shape)
KNOCK = 4 * np.exp(-TIME / 0.15) * np.sin(50 * TIME)
# Each is a second long, in units of a channel's loudest moment.
ARTEFACTS = {
    "50 Hz": np.sin(2 * np.pi * 50 * TIME),
    "60 Hz": 3 * np.sin(2 * np.pi * 60 * TIME),
    "hum with a harmonic, off its frequency": np.sin(313 * TIME) + 0.2 * np.sin(939 * TIME),
    "hum with strong harmonics": np.sin(2 * np.pi * TIME * [50, 150, 250]) @ [[1], [0.5], [0.3]],
    "rectified hum": np.sin(2 * np.pi * 120 * TIME),
    "hum on an offset": 1 + np.sin(2 * np.pi * 50 * TIME),
    "a knock": KNOCK,
    "an offset": 2 + 0 * TIME,
    "far too loud": 20 * NOISE,
    "faint noise": np.random.default_rng(2).normal(size=(1000, 8)) / 4,
    "noise, the same on each channel": NOISE,
    "noise, different on each channel": np.random.default_rng(1).normal(size=(1000, 8)),
}


@pytest.fixture(scope="module")
def fitted(takes):
    return cache(lambda name: quick_decoder(name).fit(takes[0]))


def emg_of(takes, label, samples=1500):
    return np.vstack([take.emg[-1000:] for take in takes if take.labels == label])[:samples]


def with_artefact(emg, artefact):
    return emg + np.vstack([0 * emg[: -len(artefact)], artefact])


@pytest.mark.parametrize("kind", ARTEFACTS)
@pytest.mark.parametrize("name", ["lda", "riemann", "regression"])
def test_an_artefact_at_rest_hardly_moves_the_arm(name, kind, fitted, takes):
    decoder, rest = fitted(name), emg_of(takes[1], "rest")
    for channels in (*np.diag(decoder.loudest), decoder.loudest):
        assert degrees_moved(decoder, with_artefact(rest, ARTEFACTS[kind] * channels)) < 5


@pytest.mark.parametrize("name", DECODERS)
def test_every_decoder_holds_still_for_hum_names_it_and_goes_on_after_it(name, fitted, takes):
    decoder, rest = fitted(name), emg_of(takes[1], "rest")
    channel = decoder.loudest_in_use.argmax()
    hum = 2 * ARTEFACTS["50 Hz"] * np.diag(decoder.loudest)[channel]
    assert degrees_moved(decoder, with_artefact(rest, hum)) < 5
    text, seconds = decoder.artefact
    assert f"Channel {channel + 1} " in text and "hum" in text and 0.9 < seconds < 1
    after = np.vstack([rest, emg_of(takes[1], "elbow_flexion", 1000)])
    assert any(any(decoder.step(chunk).velocity) for chunk in np.split(after, 125))
    assert decoder.artefact is None


def test_one_channel_alone_is_no_contraction_unless_calibration_had_such(fitted, takes, tones):
    decoder, rest = fitted("lda"), emg_of(takes[1], "rest")
    for channels in np.diag(decoder.loudest):
        for size in (0.7, 2):
            assert degrees_moved(decoder, with_artefact(rest, size * NOISE * channels)) < 5
            assert decoder.artefact is not None
    on_separate_muscles = make_decoder("lda").fit(tones(["rest", "hand_open", "hand_close"]))
    assert on_separate_muscles.step(tones(["rest", "hand_open"], 1)[1].emg).label == "hand_open"


def armband_takes(seconds, rng):
    """White EMG at 200 Hz, as a Myo's nearly is. Each muscle reaches its electrode's neighbours."""
    pattern = np.array([1, 0.3, 0.1, 0.03, 0.02, 0.03, 0.1, 0.3])
    levels = {"rest": 0 * pattern, "hand_close": pattern, "hand_open": np.roll(pattern, 4)}
    return {
        label: np.hypot(level, 0.02) * rng.normal(size=(200 * seconds, 8))
        for label, level in levels.items()
    }


def test_one_channel_is_alone_if_its_neighbours_are_quiet_whatever_other_muscles_do(tmp_path):
    rng = np.random.default_rng(0)
    takes = [Recording(emg, 200, label) for label, emg in armband_takes(10, rng).items()]
    make_decoder("lda").fit(takes).save(tmp_path / "decoder")
    decoder, later = load_decoder(tmp_path / "decoder"), armband_takes(2, rng)
    tense = later["rest"] + 0.2 * later["hand_open"]
    noise = rng.normal(size=(200, 1)) * np.diag(decoder.loudest)[0]
    moved = degrees_moved(decoder, with_artefact(tense, noise))
    assert "Channel 1 is active alone" in decoder.artefact[0]
    assert moved < degrees_moved(decoder, tense[:200]) + 5


@pytest.mark.parametrize("dead_in", ["calibration", "use", "both"])
def test_a_dead_channel_makes_no_neighbour_alone(dead_in):
    rng = np.random.default_rng(0)
    takes, later = (armband_takes(seconds, rng) for seconds in (10, 2))
    for when, group in (("calibration", takes), ("use", later)):
        for emg in group.values():
            emg += 0.015  # an offset, which a dead channel lacks
            emg[:, 1] *= dead_in not in (when, "both")
    decoder = make_decoder("lda").fit([Recording(emg, 200, label) for label, emg in takes.items()])
    labels = [decoder.step(chunk).label for chunk in np.split(later["hand_close"], 100)]
    assert None not in labels[20:]


def test_a_blip_on_unplugged_inputs_may_fade_away_in_the_filter(takes):
    def in_counts(emg):
        return (2048 + 1000 * emg / takes[0][-1].emg.max()) * [1, 0, 1, 0, 1, 1, 1, 1]

    decoder = make_decoder("lda").fit(
        [Recording(in_counts(take.emg), take.rate, take.labels) for take in takes[0]]
    )
    emg = in_counts(np.tile(emg_of(takes[1], "rest", 1000), (10, 1)))
    emg[100, [1, 3]] = 1
    assert decoder.step(emg).label == "rest"


@pytest.mark.parametrize("channels", [[2], [0, 4]])
def test_noise_is_known_with_one_or_two_electrodes_too(channels, takes):
    train, test = ([Recording(t.emg[:, channels], t.rate, t.labels) for t in g] for g in takes[:2])
    decoder = make_decoder("lda").fit(train)
    noise = ARTEFACTS["noise, different on each channel"][:, channels] * decoder.loudest
    assert degrees_moved(decoder, with_artefact(emg_of(test, "rest"), noise)) < 5
    counts = false_holds(Session("synthetic", "", train, test))
    assert counts["artefact"] < 0.005 * counts["decisions"]


def test_a_muscle_with_an_electrode_of_its_own_may_contract_harder_than_in_calibration(tones):
    decoder = make_decoder("lda").fit(tones(["rest", "hand_open", "hand_close"]))
    emg = tones(["rest", "hand_open"], 1)[1].emg.copy()
    emg[:, emg.std(axis=0).argmax()] *= 3
    assert None not in [decoder.step(chunk).label for chunk in np.array_split(emg, 20)][5:]


def test_noise_is_named_and_a_saved_decoder_still_knows_it(fitted, takes, tmp_path):
    fitted("lda").save(tmp_path / "decoder")
    decoder, rest = load_decoder(tmp_path / "decoder"), emg_of(takes[1], "rest")
    noise = ARTEFACTS["noise, different on each channel"] * decoder.loudest
    assert degrees_moved(decoder, with_artefact(rest, noise)) < 5
    assert "noise" in decoder.artefact[0]


def test_hum_that_drowns_a_contraction_halts_it(fitted, takes):
    decoder, closing = fitted("lda"), emg_of(takes[1], "hand_close")
    hum = ARTEFACTS["60 Hz"] * np.diag(decoder.loudest)[2]
    moving = [any(decoder.step(c).velocity) for c in np.split(with_artefact(closing, hum), 75)]
    assert all(moving[15:25]) and not any(moving[31:])


@pytest.mark.parametrize("harmonic", [0, 0.5])
def test_what_a_notch_leaves_of_new_hum_hardly_moves_the_arm(harmonic, takes):
    decoder, rest = make_decoder("lda", notch_hz=60).fit(takes[0]), emg_of(takes[1], "rest")
    hum = np.sin(2 * np.pi * TIME * [60, 180]) @ [[2], [2 * harmonic]]
    for channels in np.diag(decoder.loudest):
        assert degrees_moved(decoder, with_artefact(rest, hum * channels)) < 5


@pytest.mark.parametrize("harmless", ["notched", "calibrated with it"])
def test_hum_that_does_no_harm_stops_nothing(harmless, takes, fitted):
    def humming(emg):
        hum = np.sin(2 * np.pi * 50 * np.arange(len(emg)) / 1000)[:, None]
        return emg + hum * np.diag(fitted("lda").loudest)[0]

    if harmless == "notched":
        decoder = make_decoder("lda", notch_hz=50).fit(takes[0])
    else:
        decoder = make_decoder("lda").fit(
            [Recording(humming(take.emg), 1000, take.labels) for take in takes[0]]
        )
    stream = humming(np.vstack([emg_of(takes[1], label) for label in ("rest", "hand_close")]))
    said = [decoder.step(chunk).label for chunk in np.split(stream, 30)]
    assert None not in said[5:] and said[-1] == "hand_close"


def test_one_muscle_on_one_electrode_at_a_low_rate_is_not_taken_for_hum(tones):
    labels = ["rest", "hand_open", "hand_close"]
    decoder = make_decoder("lda").fit(tones(labels, rate=200, seconds=10))
    emg = tones(labels, 1, rate=200, seconds=300)[1].emg
    said = [decoder.step(chunk).label for chunk in np.split(emg, 6000)]
    assert said[3:].count(None) < 0.005 * len(said)


@pytest.mark.parametrize("rate", [200, 1000])
def test_a_signal_that_was_white_in_calibration_is_not_taken_for_noise(rate):
    rng, levels = np.random.default_rng(0), {"rest": [0.1] * 8, "hand_close": np.arange(1, 9)}
    levels["hand_open"] = levels["hand_close"][::-1]
    takes = [
        Recording(level * rng.normal(size=(2 * rate, 8)), rate, label)
        for label, level in levels.items()
    ]
    decoder = make_decoder("lda").fit(takes)
    emg = levels["hand_open"] * rng.normal(size=(20 * rate, 8))
    assert None not in [decoder.step(chunk).label for chunk in np.split(emg, 200)][3:]


def test_a_turned_ring_is_no_artefact(fitted, takes):
    for turn, take in enumerate(takes[1]):
        decoder = fitted("lda")
        decoder.reset()
        chunks = np.array_split(np.roll(take.emg, turn, axis=1), 20)
        assert None not in [decoder.step(chunk).label for chunk in chunks][2:]


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_decoder_from_an_earlier_release_holds_still_for_hum_too(version):
    decoder = load_decoder(Path(__file__).parents[1] / "release/stored" / version / "lda.decoder")
    rest = 0.05 * decoder.loudest * np.random.default_rng(0).normal(size=(1500, decoder.channels))
    for channels in np.diag(decoder.loudest):
        assert degrees_moved(decoder, with_artefact(rest, ARTEFACTS["50 Hz"] * channels)) < 5
        assert "hum" in decoder.artefact[0]


@pytest.fixture(scope="module")
def ten_bit_envelopes():
    """Calibration takes, and held-out ones."""
    body = SyntheticBody(SyntheticSettings(envelope=True, rate=100), [0])
    motions = ["hand_open", "hand_close"]
    takes = body.calibration(motions, "whole"), body.held_out(motions, "whole")
    gain = 600 / max(take.emg.max() for take in takes[0])
    return [[Recording((gain * t.emg).round(), 100, t.labels) for t in part] for part in takes]


def strongest(takes, label):
    return max((take.emg for take in takes if label in take.classes), key=np.sum)


@pytest.mark.parametrize("jitter", [0, 1])
@pytest.mark.parametrize("name", ["lda", "sequential"])
def test_an_envelope_stuck_at_its_limit_holds_still(name, jitter, ten_bit_envelopes, tmp_path):
    train, test = ten_bit_envelopes
    make_decoder(name).fit(train).save(tmp_path / "decoder")
    decoder, rng = load_decoder(tmp_path / "decoder"), np.random.default_rng(0)
    for channel in np.flatnonzero(decoder.loudest_in_use):
        emg = np.vstack([take.emg for take in test if take.labels == "rest"])[:300]
        emg[100:, channel] = 1023 - rng.integers(jitter + 1, size=200)
        assert degrees_moved(decoder, emg) < 5
        assert f"Channel {channel + 1} is stuck" in decoder.artefact[0]


def test_an_envelope_that_creeps_to_its_limit_is_stuck_once_it_is_steady(ten_bit_envelopes):
    train, test = ten_bit_envelopes
    decoder = make_decoder("sequential").fit(train)
    emg = strongest(test, "hand_close").copy()
    assert degrees_moved(decoder, emg) > 30
    emg[:, decoder.electrodes[0]] = np.minimum(
        10 * np.arange(len(emg)), 1023 - np.arange(len(emg)) % 2
    )
    moving = [any(decoder.step(sample[None]).velocity) for sample in emg]
    assert not any(moving[140:]) and "stuck" in decoder.artefact[0]


def test_an_envelope_that_saturated_in_calibration_may_do_so_in_use(ten_bit_envelopes):
    gain = 1300 / strongest(ten_bit_envelopes[0], "hand_close").max()
    train, test = (
        [Recording(np.minimum(gain * t.emg, 1023), 100, t.labels, envelope=True) for t in part]
        for part in ten_bit_envelopes
    )
    decoder = make_decoder("lda").fit(train)
    held = strongest(test, "hand_close")[:200]
    closing = np.vstack([np.linspace(decoder.envelope_baseline.low, held[0], 20), held])
    saturated = (closing == 1023).any(axis=1)
    moving = np.array([any(decoder.step(sample[None]).velocity) for sample in closing])
    assert saturated.sum() > 100 and moving[saturated].mean() > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lda", "riemann"])
def test_no_artefact_on_real_rest_moves_the_arm_by_five_degrees(name, real_data):
    # Of the three people, this one rests the least quietly, which hides faint noise best.
    subject = load_data(real_data / "ContractionIntensity", subjects=["S3"])["S3"]
    moved = list(movement_by_artefacts(Session("", "S3", subject.train, subject.test), name))
    assert len(moved) > 100 and [case for case in moved if case[1] >= 5] == []


@pytest.mark.slow
def test_under_half_a_per_cent_of_real_contractions_are_held(real_data):
    held, decisions = Counter(), Counter()
    for session in sessions(real_data):
        counts = false_holds(session)
        held[session.data_set] += counts["artefact"]
        decisions[session.data_set] += counts["decisions"]
    assert len(held) == 15 and max(held[name] / decisions[name] for name in held) < 0.005
