import warnings

import numpy as np
import pytest
import soundfile
from benchmark_speech import measure

from myoloop import KeywordRecognizer, MyoloopError
from myoloop.agents.voice import WORDS, BuiltInVoice, spoken_files
from myoloop.models.keywords import EnrolmentWarning
from myoloop.recordings.audio import resample
from myoloop.signals.dtw import dtw_distance

VOICE = BuiltInVoice(1)
SAYS = {"手": "hand_aperture", "poignet": "wrist_rotation", "elbow": "elbow_flexion"}


def enrolled(rate=8000, says=SAYS):
    words = KeywordRecognizer(rate)
    for word, mode in says.items():
        for take in VOICE.enrolment(mode):
            assert words.enroll(word, resample(take, 8000, rate)) == []
    return words


def say(word, seed=0):
    return VOICE.say(SAYS.get(word, word), np.random.default_rng(seed))


def test_dtw_by_hand():
    short, stretched = np.array([[0.0], [3]]), np.array([[0.0], [0], [3], [4]])
    assert dtw_distance(short, stretched) == pytest.approx((1 / 6) ** 0.5)
    assert dtw_distance(short, stretched, penalty=1) == pytest.approx((3 / 6) ** 0.5)


def test_the_built_in_words_vary_and_are_told_apart():
    words = enrolled(says={mode: mode for mode in WORDS})
    assert len(say("elbow", 1)) != len(say("elbow", 2))
    assert [words.recognize(say(mode), reject=False) for mode in WORDS] == list(WORDS)


def test_a_speaker_whose_takes_differ_more_gets_wider_thresholds():
    steady, varied = enrolled(), KeywordRecognizer(8000)
    for word, mode in SAYS.items():
        for seed, take in enumerate(VOICE.enrolment(mode)):
            varied.enroll(word, resample(take, 8000, 7000 + 500 * seed))
    assert all(varied.thresholds[word] > steady.thresholds[word] for word in SAYS)


def test_silence_noises_and_other_words_are_rejected():
    words, rng = enrolled(), np.random.default_rng(0)
    burst = np.pad(np.hanning(3000), 2000)
    beep = np.sin(0.7 * np.arange(7000))
    for sound in ([], np.zeros(4000), rng.normal(0, 0.1, 7000), 0.3 * burst * beep):
        assert words.recognize(sound) is None
    for sound in (burst * rng.normal(0, 0.1, 7000), say("key_grip"), say("precision_grip")):
        assert words.recognize(sound) is None
        assert words.recognize(sound, reject=False) in SAYS


@pytest.mark.parametrize(
    ("rate", "width", "channels"),
    [(8000, "PCM_U8", 1), (44100, "PCM_16", 2), (48000, "PCM_24", 2), (16000, "FLOAT", 6)],
)
def test_wav_files_of_any_form(tmp_path, rate, width, channels):
    sound = resample(np.pad(say("poignet"), 4000), 8000, rate)
    soundfile.write(tmp_path / "é.wav", np.tile(sound[:, None], channels), rate, width)
    assert enrolled().recognize(tmp_path / "é.wav") == "poignet"


@pytest.mark.parametrize(("rate", "chunk"), [(8000, 160), (8000, 7), (44100, 30_000)])
def test_it_finds_words_in_a_stream_whose_noise_rises_and_falls(rate, chunk):
    rng = np.random.default_rng(0)
    spoken = ["elbow", "key_grip", "手", "poignet", "elbow"]
    parts = [np.pad(say(word, seed), (20_000, 4000)) for seed, word in enumerate(spoken)]
    noises = [1e-4, 3e-3, 1e-2, 1e-2, 1e-3]
    stream = np.concatenate(
        [p + rng.normal(0, n, len(p)) for p, n in zip(parts, noises, strict=True)]
    )
    stream, words = resample(stream, 8000, rate), enrolled(rate)
    heard = [
        w for at in range(0, len(stream), chunk) for w in words.listen(stream[at : at + chunk])
    ]
    assert heard == ["elbow", "手", "poignet", "elbow"]


def test_enrolment_warns_of_bad_takes_and_words():
    words = enrolled()
    with pytest.warns(EnrolmentWarning, match="silent"):
        words.enroll("hush", np.zeros(8000))
    with pytest.warns(EnrolmentWarning, match="clipped"):
        words.enroll("loud", np.clip(30 * say("key_grip"), -1, 1))
    with pytest.warns(EnrolmentWarning, match="'elbo' and 'elbow' sound alike"):
        [words.enroll("elbo", say("elbow", seed)) for seed in range(5)]
    assert "hush" not in words.takes
    with pytest.warns(EnrolmentWarning, match="unlike the others"):
        words.enroll("elbow", say("poignet"))


def test_bad_input(tmp_path):
    (tmp_path / "x.wav").write_bytes(b"RIFF....WAVE")
    for audio, message in [
        (tmp_path / "x.wav", "x.wav"),
        ([np.nan], "NaN"),
        (np.ones(10**6), "10 s"),
    ]:
        with pytest.raises(MyoloopError, match=message):
            enrolled().recognize(audio)


@pytest.mark.slow
def test_real_spoken_digits(real_data):
    with warnings.catch_warnings(action="ignore"):
        got = measure(real_data / "spoken-digits", every=13)
    assert got["three words"] >= 99 and got["ten words"] >= 96 and got["three at 10 dB"] >= 95
    assert got["kept"] >= 94 and got["others accepted"] <= 6
    assert got["kept at 20 dB"] >= 94 and got["others accepted at 20 dB"] <= 9
    assert got["others accepted at 10 dB"] <= 9


@pytest.mark.slow
def test_a_hiss_is_not_the_word_six(real_data):
    words, rng = KeywordRecognizer(), np.random.default_rng(0)
    for word in "026":
        for path in spoken_files(real_data / "spoken-digits")["speaker3"][word][:5]:
            words.enroll(word, path)
    hiss = np.pad(rng.normal(0, 0.1, 3200) * np.hanning(3200), 5000)
    assert words.listen(hiss + rng.normal(0, 1e-4, len(hiss))) == []
