from dataclasses import replace

import numpy as np
import pytest
import torch

from myoloop import DOFS, Recording, make_decoder
from myoloop.agents import prompts
from myoloop.agents.calibration import onset
from myoloop.benchmark.cells.offline import score_offline
from myoloop.models.estimators.hudgins import segment_features
from myoloop.models.estimators.quickprop import Quickprop
from myoloop.models.estimators.regression import WRIST
from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.dataset import Dataset
from myoloop.vocabulary import motions_of

FOUR = motions_of(["elbow_flexion", "wrist_rotation"])


def labels_by_10_ms(decoder, emg):
    return [decoder.step(chunk).label for chunk in np.split(emg, len(emg) // 10)]


def test_the_cursor_protocol_has_ameris_14_contractions_and_finds_the_lag():
    directions = prompts.cursor_directions(WRIST)
    assert len(directions) == 14 and not any(d[0] and d[1] for d in directions)
    cursor = prompts.per_sample(prompts.cursor_path(), 6000)
    emg = np.random.default_rng(0).normal(size=(6000, 8)) * (0.05 + np.roll(cursor, 300))[:, None]
    (take,), lag_s = prompts.allow_for_lag([Recording(emg, 1000, targets=cursor)])
    assert lag_s == pytest.approx(0.3, abs=0.03) and take.targets[1250] == 0


@pytest.mark.parametrize("protocol", ["cursor", "holds"])
def test_regression_moves_two_joints_at_once_in_proportion_and_rests(body, protocol):
    decoder = make_decoder("regression").fit(body.calibration(motions_of(WRIST), protocol))
    body.start(np.random.default_rng(0))
    columns = [DOFS.index(dof) for dof in WRIST]

    def velocities(intent):
        tries = [
            [decoder.step(body.emit(i)).velocity for i in [{}] * 5 + [intent] * 40]
            for _ in range(20)
        ]
        return np.vstack(np.array(tries)[:, 20:, columns])

    assert np.mean(velocities({}) != 0) < 0.05
    weak, strong = (
        velocities({"wrist_flexion": e, "supination": e}).mean(axis=0) for e in (0.35, 0.7)
    )
    assert strong[0] > weak[0] > 0.1 and strong[2] < weak[2] < -0.1 and abs(strong[1]) < 0.25


@pytest.mark.slow
def test_regression_on_real_wrist_angles(real_data):
    subject = Dataset(DataSettings("wrist", str(real_data / "wrist-2dof"))).load("10")
    scores = score_offline(make_decoder("regression").fit(subject.train), subject.test)
    assert scores["r2_wrist_flexion"] > 0.87 and scores["r2_wrist_rotation"] > 0.52


@pytest.mark.parametrize("name", ["mlp", "regression"])
def test_a_seed_gives_one_network_and_leaves_torchs_own_stream_alone(tones, name):
    before = torch.get_rng_state()
    a, b, c = (
        make_decoder(name, seed=s, training_steps=20).fit(tones("ab")).network for s in (1, 1, 2)
    )
    assert np.array_equal(a.parameters[0], b.parameters[0]) and not np.allclose(
        a.parameters[0], c.parameters[0]
    )
    assert torch.equal(before, torch.get_rng_state())


def test_hudgins_selects_within_250_ms_holds_releases_and_waits_to_rearm(body):
    assert segment_features(np.ones((200, 1))).shape == (30,)
    decoder = make_decoder("transient_hudgins").fit(body.calibration(FOUR, "onsets"))
    body.start(np.random.default_rng(0))
    intents = [{}] * 25 + [{"pronation": 0.6}] * 25 + [{"elbow_flexion": 0.6}] * 25 + [{}] * 15
    labels = labels_by_10_ms(decoder, body.perform(intents + [{"elbow_extension": 0.6}] * 30))
    assert 68 <= labels.index("pronation") < 75
    assert set(labels[75:150]) == {"pronation"}
    released = labels.index("rest", 150)
    assert released < 180 and labels.index("elbow_extension") >= released + 20 + 16


def test_hudgins_adapts_when_a_contraction_ends_and_not_in_predict(body):
    decoder = make_decoder("transient_hudgins").fit(body.calibration(FOUR, "onsets"))
    weights = decoder.network.parameters[0].copy()
    take = onset(body, "pronation", np.random.default_rng(0))
    twice = np.vstack([take.emg, take.emg])
    decoder.predict(Recording(twice, 1000))
    decoder.step(take.emg)
    assert np.array_equal(weights, decoder.network.parameters[0])
    decoder.step(take.emg[:600])
    assert 0 < np.abs(weights - decoder.network.parameters[0]).max() < 0.05


def test_grips_onset_rule_needs_175_of_200_ms_and_a_new_day_is_rescaled(tones):
    names = ["rest", "key_grip", "precision_grip"]
    decoder = make_decoder("grip", hidden=5).fit(tones(names, effort=2))
    rest, key, fine = (take.emg for take in tones(names, seed=1, effort=2))
    assert "key_grip" not in labels_by_10_ms(
        decoder, np.vstack([rest[:500], key[:130], rest[:500]])
    )
    labels = labels_by_10_ms(decoder, np.vstack([key[:500], rest[:500]]))
    assert labels.index("key_grip") == 17 and 64 <= labels.index("rest", 20) <= 70

    day = Recording(np.vstack([rest, key, rest, fine] * 2) * [1, 1, 0.2, 1] * 30, 1000, day="2")
    assert decoder.predict(day)[100] != "rest"
    assert decoder.adapt([day]).predict(day)[100::200][:4].tolist() == [
        "rest",
        "key_grip",
        "rest",
        "precision_grip",
    ]


def test_grip_excludes_weak_trials(body):
    takes = body.calibration(["key_grip", "hand_open"], "onsets")
    quiet = takes[0].emg[:700].std(axis=0)
    noise = np.outer((-1.0) ** np.arange(len(takes[0].emg)), 2.8 * quiet)
    weak = replace(takes[0], emg=np.vstack([takes[0].emg[:700], noise[700:]]))
    before, after = (
        make_decoder("grip").fit(given).excluded_trials for given in (takes, [*takes, weak])
    )
    assert after == before + 1


def test_quickprop_lands_on_a_parabolas_minimum():
    weight = torch.zeros(1, requires_grad=True)
    optimiser = Quickprop([weight], lr=0.3, decay=0)
    path = []
    for _ in range(3):
        optimiser.zero_grad()
        ((weight - 1) ** 2).backward()
        optimiser.step()
        path.append(weight.item())
    assert path == pytest.approx([0.6, 1.24, 1.0])
