import numpy as np
import pytest
import soundfile

from myoloop import MyoloopError
from myoloop.agents.switching import Speaker, SwitchingSettings
from myoloop.agents.voice import BuiltInVoice, RecordedVoice, read_voice


def test_a_speaker_who_sees_the_wrong_mode_says_the_word_again():
    speaker = Speaker(SwitchingSettings(), BuiltInVoice(0))
    speaker.start(np.random.default_rng(0))
    for shown, steps in (("hand_aperture", 50), ("wrist_rotation", 60), ("elbow_flexion", 100)):
        for _ in range(steps):
            intent = speaker.step("elbow_flexion", shown)
            speaker.sound()
    assert (speaker.tries, speaker.hits, intent) == (2, 1, None)


def test_a_recorded_voice_never_speaks_the_takes_it_enrolled(tmp_path):
    for word in ("uno", "elbow"):
        (tmp_path / word).mkdir()
        for take in range(11):
            sound = np.sin(np.arange(1000 + take + 100 * len(word))) / 2
            soundfile.write(tmp_path / word / f"{take}.wav", sound, 8000)
    voice = RecordedVoice(read_voice(str(tmp_path)), ["hand_aperture", "elbow_flexion"])
    assert voice.words == {"elbow_flexion": "elbow", "hand_aperture": "uno"}
    assert [len(take) for take in voice.enrolment("hand_aperture")] == list(range(1300, 1305))
    rng = np.random.default_rng(0)
    assert {len(voice.say("hand_aperture", rng)) for _ in range(99)} == set(range(1305, 1311))
    with pytest.raises(MyoloopError, match="3 are needed"):
        RecordedVoice(read_voice(str(tmp_path)), ["hand_aperture", "elbow_flexion", "key_grip"])
