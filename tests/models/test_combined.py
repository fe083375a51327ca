"""Combined motions as labels."""

from dataclasses import replace

import numpy as np
import pytest
from benchmark_transitions import both_right, combined_shares
from quick_fits import quick_decoder

import myoloop
from myoloop import Command, make_decoder
from myoloop.agents.replay import ReplayBody
from myoloop.agents.stand_ins import assign
from myoloop.agents.whole_replay import WholeReplayBody
from myoloop.recordings.dataset import Subject
from myoloop.vocabulary import motions_in, motions_of

FOUR = motions_of(["wrist_flexion", "wrist_rotation"])
BOTH = "wrist_flexion+pronation"


def test_a_combined_label_is_two_motions_of_two_joints():
    assert motions_in(BOTH) == ("wrist_flexion", "pronation")
    assert not motions_in("pronation+supination") and not motions_in("pronation+waving")
    single = [Command.of(name, 0.5).velocity for name in motions_in(BOTH)]
    assert Command.of(BOTH, 0.5).velocity == tuple(np.sum(single, axis=0))


@pytest.mark.parametrize("name", ["lda", "riemann", "adaptive", "regression", "linear"])
def test_a_combined_class_moves_both_joints(tones, name):
    labels = ["rest", "wrist_flexion", "pronation", BOTH]
    decoder, take = quick_decoder(name).fit(tones(labels)), tones(labels, seed=1)[-1]
    assert both_right(decoder, take).mean() > 0.9 and np.mean(decoder.predict(take) == BOTH) > 0.9
    assert (set(decoder.motions), decoder.combinations) == ({"wrist_flexion", "pronation"}, (BOTH,))


@pytest.mark.parametrize("kind", [ReplayBody, WholeReplayBody])
def test_replay_plays_the_real_combination_and_not_a_sum(tones, kind):
    labels = ["rest", "wrist_flexion", "pronation", BOTH]
    subject = Subject("s", tones(labels), tones(labels, seed=1))

    def loud_channels(sources):
        body = kind(subject, {name: name for name in sources})
        body.start(np.random.default_rng(0))
        emg = body.perform([{"wrist_flexion": 0.5, "pronation": 0.5}] * 50)
        return np.flatnonzero(emg[500:].std(axis=0) > 0.5).tolist()

    assert (loud_channels(labels[1:]), loud_channels(labels[1:3])) == ([3], [1, 2])


def test_a_user_makes_combinations_with_a_classifier_that_has_them(tones):
    combined = [f"{first}+{second}" for first in FOUR[:2] for second in FOUR[2:]]

    def efficiency(labels):
        takes = [
            replace(take, repetition=str(seed))
            for seed in range(3)
            for take in tones(["rest", *labels], seed, channels=9)
        ]
        task = {
            "name": "target",
            "dofs": ["wrist_flexion", "wrist_rotation"],
            "joints_per_target": 2,
        }
        results = myoloop.bench(
            data=takes,
            decoders=["lda"],
            tasks=[task],
            arm="arm7",
            trials=8,
            engine="serial",
        )
        return results.trials["path_efficiency"].mean()

    assert efficiency([*FOUR, *combined]) > efficiency(FOUR) + 0.03


@pytest.mark.slow
@pytest.mark.parametrize(("name", "least"), [("riemann", 0.88), ("regression", 0.8)])
def test_both_joints_are_right_on_real_combinations(combined_motions, name, least):
    shares = combined_shares(combined_motions, name)
    assert len(shares) == 80 and np.mean(shares) >= least


@pytest.mark.slow
def test_a_combined_motion_can_be_prompted_and_recorded(cli):
    assert "WRIST FLEXION+PRONATION" in cli(
        "record",
        "source=synthetic",
        "motions=[pronation+wrist_flexion]",
        "repetitions=1",
        "out=a.myo",
    )
    take = myoloop.read_recording("a.myo")
    sizes = {part.labels: part.emg.std() for part in take.stretches()}
    assert sizes[BOTH] > 2 * sizes["rest"]


def test_two_spellings_of_one_combination_are_refused(tones):
    with pytest.raises(myoloop.MyoloopError, match="Spell it one way"):
        make_decoder("lda").fit(tones(["rest", BOTH, "pronation+wrist_flexion"]))


def test_a_combination_with_a_misspelt_part_is_told_of(tones, caplog):
    make_decoder("lda").fit(tones(["rest", BOTH, "a+b"]))
    assert not caplog.text
    make_decoder("lda").fit(tones(["rest", BOTH, "wrist_flexoin+supination"]))
    assert "'wrist_flexoin+supination' moves nothing" in caplog.text


def test_a_combined_class_stands_in_for_a_motion_that_it_contains():
    recorded = ["rest", BOTH, "wrist_extension+supination"]
    sources = assign(["wrist_flexion", "wrist_extension"], recorded, {}, ())
    assert sources == {"wrist_flexion": BOTH, "wrist_extension": "wrist_extension+supination"}
