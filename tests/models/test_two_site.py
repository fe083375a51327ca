import gymnasium as gym
import numpy as np
import pytest

from myoloop import DOFS, DecodedControl, MyoloopError, Recording, load_decoder, make_decoder
from myoloop.agents.voice import BuiltInVoice

VOICE = BuiltInVoice(1)
# Channel 1 is the flexor and 3 the extensor; 0 is dead and 2 hears both.
GAINS = {
    "rest": [0, 1, 1, 1],
    "flexion": [0, 9, 7, 2],
    "extension": [0, 2, 7, 9],
    "both": [0, 9, 9, 9],
}


def emg(name, seconds, rate=1000):
    return np.random.default_rng(1).normal(size=(round(seconds * rate), 4)) * GAINS[name]


def fitted(name, rate=1000, **settings):
    takes = [Recording(emg(label, 5, rate), rate, label) for label in list(GAINS)[:3]]
    return make_decoder(name, **settings).fit(takes)


@pytest.fixture
def speech():
    decoder = fitted("speech")
    for mode in ("hand_aperture", "elbow_flexion", "key_grip"):
        for take in VOICE.enrolment(mode):
            decoder.enroll(mode, take)
    return decoder


def hear(decoder, mode, muscles):
    sound = np.zeros(12_000)
    word = VOICE.say(mode, np.random.default_rng(0))
    sound[3000 : 3000 + len(word)] = word
    sound += np.random.default_rng(0).normal(0, 0.003, len(sound))
    return list(map(decoder.step, np.split(emg(muscles, 1.5), 75), np.split(sound, 75)))


@pytest.mark.parametrize("rate", [200, 1000, 8000])
def test_it_picks_the_pair_and_acts_on_the_third_valid_frame(rate):
    decoder = fitted("sequential", rate, window_ms=125, proportional=False)
    assert decoder.electrodes == [1, 3]
    frames = np.split(emg("flexion", 0.5, rate), 4)
    assert [decoder.step(frame).velocity[-1] for frame in frames] == [0, 0, -1, -1]
    assert not any(decoder.step(emg("rest", 0.125, rate)).velocity)
    assert decoder.step(emg("extension", 0.375, rate)).velocity[-1] == 1


def test_speed_follows_effort():
    weak, strong = (
        fitted("sequential").step(k * emg("extension", 1)).velocity[-1] for k in (0.6, 1.3)
    )
    assert 0 < weak < 0.6 * strong


@pytest.mark.parametrize(("arm", "count"), [("Arm3", 3), ("Arm7", 7)])
def test_each_cocontraction_steps_once_through_the_arms_joints(arm, count):
    decoder = DecodedControl(gym.make(f"myoloop/Target-{arm}-v1"), fitted("sequential")).decoder
    modes = []
    for _ in range(count):
        commands = [decoder.step(emg(name, 1)) for name in ("both", "both", "flexion", "rest")]
        assert not any(any(command.velocity) for command in commands)
        modes.append(decoder.command.mode)
    assert modes[:2] == ["wrist_rotation", "elbow_flexion"] and modes[-1] == "hand_aperture"
    assert len(set(modes)) == count and set(modes) <= set(DOFS)


def test_speech_or_noise_alone_never_moves_the_arm(speech):
    commands = hear(speech, "elbow_flexion", "rest")
    roar = np.random.default_rng(0).uniform(-1, 1, 8000)
    commands += [speech.step(emg("rest", 1), roar), speech.step(emg("rest", 1), 0 * roar)]
    assert commands[-1].mode == "elbow_flexion"
    assert not any(any(command.velocity) for command in commands)


def test_a_word_during_a_contraction_does_not_jerk_the_new_joint(speech):
    commands = hear(speech, "elbow_flexion", "flexion")
    elbow = DOFS.index("elbow_flexion")
    assert commands[20].velocity[-1] < 0 and commands[-1].mode == "elbow_flexion"
    assert not any(command.velocity[elbow] for command in commands)
    speech.step(emg("rest", 0.3))
    assert speech.step(emg("flexion", 0.3)).velocity[elbow] > 0


def test_a_word_selects_a_grip_also_after_saving(speech, tmp_path):
    speech.save(tmp_path / "speech")
    loaded = load_decoder(tmp_path / "speech")
    hear(loaded, "key_grip", "rest")
    assert loaded.step(emg("flexion", 0.3)).grip == "key"


def test_muscles_that_cannot_be_told_apart_are_refused():
    takes = [Recording(emg(n, 5), 1000, i) for i, n in enumerate(["rest", "both", "both"])]
    with pytest.raises(MyoloopError, match="Move the electrodes"):
        make_decoder("sequential").fit(takes)


def held(gains):
    rng = np.random.default_rng(0)
    return [
        Recording(rng.normal(size=(5000, len(gain))) * gain, 1000, label)
        for label, gain in gains.items()
    ]


TWO_PAIRS = {
    "rest": [1, 1, 1, 1],
    "flexion": [12, 3, 5, 5],
    "extension": [3, 12, 5, 5],
    "radial_deviation": [5, 5, 13, 3],
    "ulnar_deviation": [5, 5, 3, 13],
}


@pytest.mark.parametrize(
    ("settings", "closing", "electrodes"),
    [
        ({"sites": ["ulnar deviation", "radial deviation"]}, "ulnar_deviation", [3, 2]),
        ({"sites": ["flexion", "radial_deviation"]}, "flexion", [0, 2]),
        ({"channels": [4, "ch3"]}, "radial_deviation", [2, 3]),
        ({"sites": ["extension", "flexion"], "channels": [1, 2]}, "extension", [1, 0]),
    ],
)
def test_stated_sites_and_channels_are_used_and_saved(settings, closing, electrodes, tmp_path):
    takes = held(TWO_PAIRS)
    make_decoder("sequential", **settings).fit(takes).save(tmp_path / "a.decoder")
    decoder = load_decoder(tmp_path / "a.decoder")
    assert decoder.electrodes == electrodes and decoder.channels == 4
    assert decoder.step(next(t for t in takes if t.labels == closing).emg[:500]).velocity[-1] < 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"sites": ["flexion"]}, "decoder.sites takes two different"),
        ({"channels": [2, 2]}, "decoder.channels takes two different"),
        ({"sites": ["flexion", "pinch"]}, "contraction in decoder.sites 'pinch'"),
        ({"channels": [0, 1]}, "channel in decoder.channels '0'"),
        ({"sites": ["flexion", "extension"], "channels": [3, 4]}, "No two channels"),
    ],
)
def test_sites_and_channels_that_cannot_work_are_refused(settings, cause):
    with pytest.raises(MyoloopError, match=cause):
        make_decoder("sequential", **settings).fit(held(TWO_PAIRS))
