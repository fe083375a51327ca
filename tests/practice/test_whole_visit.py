"""Recorded EMG and speech go through two whole visits, with a mock sensor and a mock prosthesis."""

import re
import sys

import mock_prostheses
import numpy as np
import pytest
from mock_wearer import Wearer
from patient import Patient, with_a_turned_band, with_two_ottobock_electrodes

from myoloop.agents.voice import WORDS as SPOKEN
from myoloop.agents.voice import RecordedVoice, read_voice
from myoloop.devices import clock
from myoloop.envs.arm import TOP_SPEED_DEG_S
from myoloop.envs.base import CONTROL_HZ
from myoloop.practice.sensors import connection
from myoloop.signals.cepstrum import RATE

pytestmark = pytest.mark.slow
JOINTS = ["hand_aperture", "wrist_rotation"]
TOP_SPEED = 0.3


class LslOf(Wearer):
    """A patient's EMG, through the stand-in for pylsl."""

    def __init__(self, patient):
        super().__init__()
        self._patient, self.rate, self.channels = patient, patient.body.rate, patient.body.channels
        self.chunk_size = round(self.rate / CONTROL_HZ)

    def chunk(self, owner):
        return self._patient.emit()


class Mouth:
    """Stands in for the microphone, and says the word on the screen in a real person's voice.

    Calibration gets the first takes of each word, and the exercise gets others.
    """

    def __init__(self, patient, spoken):
        self._patient, self._voice = patient, RecordedVoice(spoken, JOINTS)
        self._enrolment = {mode: self._voice.enrolment(mode) for mode in JOINTS}
        self._rng, self._unsaid = np.random.default_rng(0), np.empty(0)
        self._read_at, self._is_prompted = clock.now(), False

    def read(self):
        count = min(round((clock.now() - self._read_at) * RATE), RATE)
        self._read_at = clock.now()
        frame = dict(self._patient.stage.news({}, 0)).get("frame", {})
        prompt, hint = (self._mode_in(frame.get(part)) for part in ("say", "hint"))
        if prompt and not self._is_prompted:
            self._unsaid = np.pad(self._enrolment[prompt].pop(0), (RATE // 2, 0))
        elif hint and not len(self._unsaid):
            self._unsaid = np.pad(self._voice.say(hint, self._rng), (RATE // 2, RATE))
        self._is_prompted = bool(prompt)
        sound = self._rng.normal(0, 0.001, count)
        said, self._unsaid = self._unsaid[:count], self._unsaid[count:]
        sound[: len(said)] += said
        return sound

    def close(self):
        pass

    @staticmethod
    def _mode_in(text):
        return next((m for m in JOINTS if re.match(f"Say “{SPOKEN[m][0]}”", text or "")), None)


@pytest.fixture
def prosthesis(virtual_clock):
    mock = mock_prostheses.Vmpl()
    virtual_clock.peers.append(mock)
    yield mock
    virtual_clock.peers.remove(mock)
    mock.close()


@pytest.mark.parametrize("method", ["speech", "riemann"])
def test_from_choosing_the_sensor_to_an_exercise_that_moves_a_prosthesis(
    visit, prosthesis, real_data, monkeypatch, method
):
    if method == "speech":
        at_first, later = with_two_ottobock_electrodes(real_data)
    else:
        at_first, later, *_ = with_a_turned_band(real_data, "subject3")
    patient = Patient(at_first, has_sites=method == "speech")
    mouth = Mouth(patient, read_voice(str(real_data / "spoken-digits")))
    monkeypatch.setitem(sys.modules, "pylsl", LslOf(patient))
    monkeypatch.setattr(connection, "Microphone", lambda name, rate: mouth)

    day = visit(patient, source=None)
    assert day.do("connect", seconds=3, chosen={"name": "lsl", "stream": "wearer"}) == ""
    day.calibrated(method=method, joints=JOINTS)
    day.do("adjust", top_speed=TOP_SPEED if method == "speech" else {"wrist_rotation": TOP_SPEED})
    plan = {"levels": {"target": 4}}  # where a target needs both joints
    day.do("save_programme", programme=plan)
    key = day.context.key

    patient.wear(later)  # contractions that the calibration has not seen
    day = visit(patient, source=None, prosthesis=prosthesis.settings | {"enable": True})
    day.do("open", seconds=3, key=key)
    assert day.state["signal"] == "live" and day.state["check_due"]
    day.do("practise", seconds=1, exercise="target")
    while day.state["activity"] and not day.state["question"]:
        clock.sleep(0.5)
    day.do("move_to_start", seconds=0.1)
    wrist_deg, wrist = [], prosthesis.joints["wrist_rotation"][0]
    while day.state["activity"]:
        if "s left" in day.frame.get("count", ""):  # it has reached the start
            wrist_deg.append(prosthesis.position[wrist])
        clock.sleep(0.5)

    assert "Well done" in day.said()
    assert ("still fits" if method == "speech" else "That is repaired") in day.said()
    fastest = np.abs(np.diff(wrist_deg)).max() / 0.5 / TOP_SPEED_DEG_S["wrist_rotation"]
    assert 0.5 * TOP_SPEED < fastest < 1.1 * TOP_SPEED
