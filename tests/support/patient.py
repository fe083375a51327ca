"""A person at the practice app, who reads the screen a little late."""

import copy
import re
import threading
import uuid
from collections import deque
from dataclasses import replace

import numpy as np
import pylsl

from myoloop.agents.replay import ReplayBody
from myoloop.devices.sources.base import TimedSource
from myoloop.envs.base import CONTROL_HZ
from myoloop.practice.profile import WORDS
from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.dataset import Dataset
from myoloop.recordings.recording import numbered_channels
from myoloop.runtime.live import control_ticker

BY_WORDS = {words: motion for motion, words in WORDS.items()}
SITE_OF = {"pronation": "hand_close", "supination": "hand_open"}
LAG_S = 0.3


class Changed:
    """A body whose intent and signal pass through functions."""

    def __init__(self, body, intent=lambda intent: intent, signal=lambda emg: emg):
        self._body, self._intent, self._signal = copy.deepcopy(body), intent, signal
        self.rate, self.channels, self.start = body.rate, body.channels, self._body.start

    def emit(self, intent):
        return self._signal(self._body.emit(self._intent(intent)))


class Reader:
    """Turns what the screen says into contractions, a control step at a time."""

    def __init__(self, has_sites):
        self._has_sites, self._seen = has_sites, deque([{}], round(LAG_S * CONTROL_HZ))
        self._effort, self._plan = 0.3, deque()

    def __call__(self, frame):
        self._seen.append(frame)
        say, hint = (self._seen[0].get(part) or "" for part in ("say", "hint"))
        if self._plan:
            return self._plan.popleft()
        if hint.startswith("Tense both, then"):  # relax, a short burst, and a look at the result
            self._plan += [{}] * 15 + [{"hand_close": 0.5, "hand_open": 0.5}] * 22 + [{}] * 30
            return {}
        if gates := self._seen[0].get("game", {}).get("gates"):
            return self._towards_the_gate(self._seen[0]["game"]["height"], *gates[0][1:])
        is_prompt = "gauges" not in self._seen[0] or say in BY_WORDS
        asked = BY_WORDS.get(re.split(",| ·", say if is_prompt else hint)[0], "rest")
        if asked == "cocontraction":
            return {"hand_close": 0.5, "hand_open": 0.5}
        gently = hint.startswith("Gently") or (not is_prompt and self._is_near(self._seen[0]))
        motion = SITE_OF.get(asked, asked) if self._has_sites else asked
        return {} if asked == "rest" else {motion: 0.3 if gently else 0.5}

    def _towards_the_gate(self, height, low, high):
        self._effort = min(max(self._effort + 0.012 * ((low + high) / 2 - height), 0.1), 1)
        return {"hand_close": self._effort}

    @staticmethod
    def _is_near(frame):
        gaps = [max(band[0] - at, at - band[1]) for _, at, band in frame["gauges"] if band]
        return max(gaps, default=1) < 0.25


class Patient:
    """They do what the screen says, unless they have an `intent`. `body` may be changed at any time.

    They rest while it says `waits_at`, so that a test can read words that would pass in a moment.
    """

    def __init__(self, body, has_sites=False):
        self.intent, self.stage, self._read = None, None, Reader(has_sites)
        self.waits_at = None
        self.wear(body)

    def wear(self, body):
        body.start(np.random.default_rng(0))
        self.body = body

    def emit(self):
        is_active = self.stage and self.stage.state["activity"]
        frame = dict(self.stage.news({}, 0)).get("frame", {}) if is_active else {}
        asked = self._read({} if frame.get("say", "") == self.waits_at else frame)
        return self.body.emit(asked if self.intent is None else self.intent)

    def as_source(self):
        """With no network between, for the virtual clock."""

        class Wired(TimedSource):
            signal = "live"

            def __init__(source):
                super().__init__()
                source.rate, source.channels = self.body.rate, numbered_channels(self.body.channels)

            def next_block(source):
                return self.emit()

        return {"name": Wired}


class PatientOverLsl(Patient):
    def __init__(self, body, has_sites=False):
        super().__init__(body, has_sites)
        self.name = uuid.uuid4().hex
        info = pylsl.StreamInfo(self.name, "EMG", body.channels, body.rate, "float32", self.name)
        self._outlet = pylsl.StreamOutlet(info)
        self._done, self._thread = threading.Event(), threading.Thread(target=self._live)

    def watch(self, server):
        self.stage = server.app.stage
        return server

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()

    def _live(self):
        clock = control_ticker()
        while not self._done.is_set():
            self._outlet.push_chunk(self.emit().tolist())
            clock.wait()


def with_two_ottobock_electrodes(data, user="1", channels=(1, 2), classes=("2", "5")):
    """Bodies for calibrating and for use. The defaults are the sites that `sequential` finds."""
    subject = Dataset(DataSettings(path=str(data / "Ottobock-npz"))).load(user)
    train, test = (
        [replace(take, emg=take.emg[:, list(channels)], channels=()) for take in part]
        for part in (subject.train, subject.test)
    )
    sources = dict(zip(("hand_close", "hand_open"), classes, strict=True))
    return [ReplayBody(replace(subject, train=train, test=part), sources) for part in (train, test)]


def with_a_turned_band(data, name):
    """Bodies before the turn, and in each of the four trials after it."""
    subject = Dataset(DataSettings(path=str(data / "CIILData"))).load(name)
    sources = {name: name for name in ("hand_open", "hand_close")}
    sources |= {"pronation": "wrist_flexion", "supination": "wrist_extension"}
    days = [[take for take in subject.test if take.day == f"trial_{n}"] for n in range(1, 5)]
    return [ReplayBody(replace(subject, test=takes), sources) for takes in (subject.train, *days)]
