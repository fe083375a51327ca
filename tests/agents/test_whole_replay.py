import numpy as np
import pytest

import myoloop
from myoloop import MotorSettings, Recording
from myoloop.agents.muscles import Muscles
from myoloop.agents.skill import at_skill
from myoloop.agents.whole_replay import WholeReplayBody
from myoloop.recordings.dataset import Subject
from myoloop.recordings.efforts import measured_efforts

TIME_S = np.arange(15_000) / 1000
SOURCES = {"elbow_flexion": "wrist_flexion"}


def trapezoid(label="flexion", effort=0.6):
    """Its onset, hold and tail each have a pitch of their own. Only the hold is settled."""
    size = effort * np.interp(TIME_S, [2, 5, 10, 13], [0, 1, 1, 0])
    hertz = np.select([TIME_S < 4.5, TIME_S < 10.5], [50, 150], 300)
    emg = size * np.sin(2 * np.pi * hertz * TIME_S + 1) + rest().emg[:, 0] - 5
    return Recording(emg + 5, 1000, label, effort=effort, settled=(TIME_S > 5) & (TIME_S < 10))


def rest():
    return Recording(5 + 0.01 * np.sin(2 * np.pi * 450 * TIME_S + 1), 1000, "rest")


def body_of(take, **settings):
    body = WholeReplayBody(Subject("s", [rest(), take], [rest(), take]), SOURCES, **settings)
    body.start(np.random.default_rng(0))
    return body


def pitch(emg):
    return np.abs(np.fft.rfft(emg[:, 0] - 5)).argmax() * 1000 / len(emg)


def test_effort_is_measured_along_a_take():
    resting, efforts = measured_efforts([rest(), trapezoid()])
    assert np.isnan(resting).all()
    assert efforts[[1000, 3500, 7000, 12_000]] == pytest.approx([0, 0.3, 0.6, 0.2], abs=0.02)


def test_a_hold_plays_the_hold_and_letting_go_plays_the_tail():
    body = body_of(trapezoid())
    held = body.perform([{"elbow_flexion": 0.6}] * 50)[400:]
    fading = body.perform([{"elbow_flexion": 0.3 * 0.98**step} for step in range(50)])[200:]
    after = body.perform([{}] * 50)[500:]
    assert [pitch(part) for part in (held, fading, after)] == pytest.approx([150, 300, 450], abs=20)
    assert held.std() == pytest.approx(0.6 / np.sqrt(2), rel=0.1) and body.lacks == []


def test_a_weak_effort_is_a_real_one_and_never_a_scaled_hold():
    emg = body_of(trapezoid()).perform([{"elbow_flexion": 0.2}] * 500)[:, 0] - 5
    power = np.abs(np.fft.rfft(emg)) ** 2
    assert power[1200:1800].sum() < 0.02 * power.sum()
    assert emg.std() == pytest.approx(0.2 / np.sqrt(2), rel=0.1)


def test_holds_alone_are_scaled_and_that_is_told():
    body = body_of(trapezoid().cut(5000, 10_000), tension=2)
    assert body.lacks == ["onsets", "weak efforts", "tails"]
    assert body.perform([{}] * 50).std() == pytest.approx(0.02 / np.sqrt(2), rel=0.05)
    weak = body.perform([{"elbow_flexion": 0.2}] * 50)[200:]
    assert weak.std() == pytest.approx(0.2 / np.sqrt(2), rel=0.1)


def test_only_test_takes_are_played():
    loud = Recording(5 + np.sin(2 * np.pi * 20 * TIME_S), 1000, "flexion")
    body = WholeReplayBody(Subject("s", [rest(), loud], [rest(), trapezoid()]), SOURCES)
    body.start(np.random.default_rng(0))
    efforts = np.random.default_rng(0).choice([0, 0.2, 0.8], 100).repeat(10)
    power = (
        np.abs(np.fft.rfft(body.perform([{"elbow_flexion": e} for e in efforts])[:, 0] - 5)) ** 2
    )
    assert power[300:500].sum() < 0.01 * power.sum()


def test_weak_efforts_are_scored_apart_where_there_are_any(tones):
    def scores(weak_looks_like):
        train = tones(["rest", "hand_open", "hand_close"])
        test = tones(["rest", "hand_open", "hand_close"], seed=1)
        for label, take in zip(("hand_open", "hand_close"), weak_looks_like, strict=False):
            emg = tones(["rest", "hand_open", "hand_close"], seed=2, effort=0.6)[take].emg
            test.append(Recording(emg, 1000, label, effort=0.25))
        return myoloop.bench(data=(train, test), tasks=[], engine="serial").offline.iloc[0]

    assert "weak_accuracy" not in scores([])
    right, swapped = scores([1, 2]), scores([2, 1])
    assert right["weak_accuracy"] > 0.8 > swapped["accuracy"] > 0.5 > 0.1 > swapped["weak_accuracy"]


def test_muscles_spill_over_and_relax_slowly():
    muscles = Muscles(MotorSettings(spill=0.2, relax_ms=200, effort_noise=0), ["a", "b"], dt=0.02)
    muscles.start(np.random.default_rng(0))
    assert muscles.follow({"a": 0.5}) == {"a": 0.5, "b": 0.1}
    later = [muscles.follow({}) for _ in range(60)]
    assert later[9] == pytest.approx({"a": 0.5 / np.e, "b": 0.1 / np.e}) and later[-1] == {}


def test_two_site_control_replays_whole_takes_too(tones):
    labels = ["rest", "wrist_flexion", "wrist_extension"]
    results = myoloop.bench(
        data=(tones(labels), tones(labels, seed=1)),
        decoder="sequential",
        task={"name": "target", "dofs": ["hand_aperture"]},
        trials=2,
    )
    assert results.trials["success"].tolist() == [1, 1]


def test_a_stretch_that_worked_is_played_more_often():
    def share_of_onsets():
        played = []
        for seed in range(60):
            body.start(np.random.default_rng(seed))
            played.append(
                pitch(
                    body.perform([{"elbow_flexion": 0.3 + step / 200} for step in range(12)])[120:]
                )
                < 100
            )
            body.practise("elbow_flexion", rate, 1 if played[-1] else -1, steps_ago=3)
        return np.mean(played)

    body, rate = body_of(trapezoid()), 0
    before = share_of_onsets()
    rate = 1
    assert share_of_onsets() > before + 0.2


def test_practice_shrinks_the_faults_of_the_settings_and_leaves_the_delays():
    novice = MotorSettings(relax_ms=400, sight_delay_ms=220)
    halfway, practised = at_skill(novice, 0.5), at_skill(novice, 1)
    assert at_skill(novice, 0) == novice and practised.sight_delay_ms == 220
    assert practised.relax_ms < halfway.relax_ms < 400


@pytest.mark.parametrize("hertz", [50, 60])
def test_tense_muscles_make_no_more_hum(hertz):
    humming = Recording(rest().emg[:, 0] + 0.1 * np.sin(2 * np.pi * hertz * TIME_S), 1000, "rest")
    takes = [humming, trapezoid()]
    body = WholeReplayBody(Subject("s", takes, takes), SOURCES, tension=3)
    body.start(np.random.default_rng(0))
    assert body.perform([{}] * 500).std() == pytest.approx(0.1 / np.sqrt(2), rel=0.15)
