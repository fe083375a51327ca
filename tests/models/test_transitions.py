"""Onsets, weak efforts and letting go."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
from benchmark_transitions import first_moves

from myoloop import (
    MyoloopError,
    Recording,
    SyntheticBody,
    SyntheticSettings,
    load_decoder,
    make_decoder,
)
from myoloop.agents.calibration import onset
from myoloop.experiments.papers import first_movements
from myoloop.recordings.rises import rises_in
from myoloop.storage import read_archive, write_archive
from myoloop.vocabulary import motions_of

FOUR = motions_of(["wrist_flexion", "wrist_rotation"])


def commands(decoder, emg):
    """One for each 10 ms."""
    decoder.reset()
    return [decoder.step(chunk) for chunk in np.split(emg, len(emg) // 10)]


def speeds(decoder, emg):
    return np.abs([command.velocity for command in commands(decoder, emg)]).max(axis=1)


def test_a_rise_is_found_where_the_signal_rises_and_not_where_its_label_begins():
    sizes = np.interp(np.arange(3000), [1300, 1800], [1, 6])
    take = Recording(np.zeros((3000, 1)), 1000, np.repeat(["rest", "hand_open"], [1000, 2000]))
    (rise,) = rises_in(take, sizes)
    assert (rise.label, rise.at) == ("hand_open", pytest.approx(1400, abs=5))
    held = replace(take, labels="hand_open")
    assert rises_in(held, np.full(3000, 6.0)) == rises_in(held, np.linspace(1, 6, 3000)) == []
    assert rises_in(held, sizes)[0].at == rise.at


def test_transient_chooses_once_as_a_contraction_rises_and_lets_go(body):
    decoder = make_decoder("transient").fit(body.calibration(FOUR, "onsets"))
    body.start(np.random.default_rng(0))
    intents = [{}] * 25 + [{"pronation": 0.6}] * 25 + [{"wrist_flexion": 0.6}] * 25 + [{}] * 40
    emg = body.perform(intents + [{"wrist_extension": 0.6}] * 30)
    labels = [command.label for command in commands(decoder, emg)]
    assert 50 < labels.index("pronation") < 75 and set(labels[75:150]) == {"pronation"}
    assert set(labels[195:230]) == {"rest"} and labels[-1] == "wrist_extension"
    assert decoder.automatic_choices == []


@pytest.mark.parametrize("rate", [50, 200, 1000])
def test_transient_streams_and_is_stored_as_it_predicts(body, rate, tmp_path):
    def slowed(take):
        kept = slice(None, None, 1000 // rate)
        return Recording(take.emg[kept], rate, take.labels_at(np.arange(len(take.emg))[kept]))

    takes = list(map(slowed, body.calibration(FOUR, "onsets")))
    make_decoder("transient", step_ms=20, adaptation_rate=0).fit(takes).save(tmp_path / "d")
    decoder = load_decoder(tmp_path / "d")
    take = slowed(onset(body, "pronation", np.random.default_rng(0)))
    chunks = np.split(take.emg, range(rate // 5, len(take.emg) + 1, rate // 50))[:-1]
    said = [decoder.step(chunk).label for chunk in chunks]
    assert said == decoder.predict(take).tolist() and len(set(said)) > 1


def test_transient_adapts_after_a_contraction_and_not_in_predict(body):
    decoder = make_decoder("transient").fit(body.calibration(FOUR, "onsets"))
    emg, before = (
        onset(body, "pronation", np.random.default_rng(0)).emg,
        decoder.estimator.means.copy(),
    )
    decoder.predict(Recording(np.vstack([emg, emg]), 1000))
    decoder.step(emg)
    assert np.array_equal(before, decoder.estimator.means)
    decoder.step(emg[:700])
    assert np.array(decoder.labels)[(before != decoder.estimator.means).any(axis=1)] == [
        "pronation"
    ]


@pytest.mark.parametrize(
    ("name", "said"), [("transient", "holds stand in"), ("transient_hudgins", "made by")]
)
def test_an_onset_decoder_says_when_it_had_no_onsets_and_can_be_copied(tones, name, said):
    decoder = make_decoder(name).fit(tones(["rest", "hand_open", "hand_close"]))
    assert said in decoder.automatic_choices[0]
    take = tones(["rest", "hand_open"], seed=1)[1]
    for twin in (copy.deepcopy(decoder), pickle.loads(pickle.dumps(decoder))):
        assert type(twin) is type(decoder) and twin.predict(take)[-1] == "hand_open"


@pytest.mark.slow
def test_transient_is_right_on_real_onsets(combined_motions):
    firsts = first_moves(combined_motions)
    found = first_movements.summary(firsts)
    assert len(firsts) == 80 and found["ours"] >= 88 and found["median delay, ms"] < 200
    assert found["and within 300 ms"] > 82


@pytest.fixture(scope="module")
def riemanns(takes):
    return [make_decoder("riemann", responsive=on).fit(takes[0]) for on in (True, False)]


def test_responsive_speed_changes_no_class_and_stops_sooner(riemanns, body):
    body.start(np.random.default_rng(0))
    emg = body.perform(([{"hand_close": 0.7}] * 40 + [{}] * 35) * 6)
    assert (
        len({tuple(command.label for command in commands(decoder, emg)) for decoder in riemanns})
        == 1
    )
    responsive, plain = (speeds(decoder, emg).reshape(6, -1) for decoder in riemanns)
    assert responsive[:, 40:80].mean() >= plain[:, 40:80].mean()
    assert responsive[:, 95:].sum() < 0.7 * plain[:, 95:].sum()


def test_responsive_speed_takes_more_from_false_movements_than_from_true_ones():
    body = SyntheticBody(SyntheticSettings(), [0])
    weak = [take for take in body.held_out(FOUR) if take.effort in (0.2, 0.3, 0.4)]
    travelled = {}
    for responsive in (True, False):
        decoder = make_decoder("riemann", responsive=responsive).fit(body.calibration(FOUR))
        moves = [
            (command.label == take.labels, np.abs(command.velocity).max())
            for take in weak
            for command in commands(decoder, take.emg)
        ]
        is_true, speed = np.array(moves).T
        travelled[responsive] = np.array([speed @ is_true, speed @ (1 - is_true)])
    true, false = travelled[True] / travelled[False]
    assert false < 0.9 and true > 1


def test_a_riemann_file_that_does_not_name_the_setting_drives_as_it_did(riemanns, takes, tmp_path):
    riemanns[1].save(tmp_path / "d")
    header, arrays = read_archive(tmp_path / "d", "decoder", 3)
    del header["settings"]["responsive"], header["version"]
    write_archive(tmp_path / "old", "decoder", 2, header, arrays)
    emg = takes[1][-1].emg
    assert commands(load_decoder(tmp_path / "old"), emg) == commands(riemanns[1], emg)
    assert commands(riemanns[0], emg) != commands(riemanns[1], emg)


def test_a_class_with_no_whole_window_is_named(tones):
    takes = tones(["rest", "a", "b"])
    with pytest.raises(MyoloopError, match="twice window_ms"):
        make_decoder("transient").fit([*takes[:2], takes[2].cut(0, 150)])


def test_a_second_fit_keeps_nothing_of_the_first(tones):
    again, take = tones(FOUR[:3]), tones(FOUR[:3], seed=1)[0]
    refitted = make_decoder("riemann").fit(tones(["rest", *FOUR])).fit(again)
    assert commands(refitted, take.emg) == commands(make_decoder("riemann").fit(again), take.emg)


def test_with_no_rest_take_the_quiet_before_each_onset_serves(body, tones, tmp_path):
    whole = [replace(take, labels=take.runs()[-1][2]) for take in body.calibration(FOUR, "onsets")]
    decoder = make_decoder("transient").fit(whole)
    said = decoder.predict(onset(body, "supination", np.random.default_rng(0)))
    assert set(decoder.motions) == set(FOUR) and (said[20], said[-1]) == ("rest", "supination")

    make_decoder("transient").fit(tones(FOUR)).save(tmp_path / "d")
    stands_for_rest, holds = load_decoder(tmp_path / "d").automatic_choices
    assert "never moves" in stands_for_rest and "holds stand in" in holds
