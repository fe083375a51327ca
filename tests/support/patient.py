"""A person at the practice app, who reads the screen a little late. Their EMG goes out over LSL."""

import re
import threading
import uuid
from collections import deque

import numpy as np
import pylsl

from myoloop.envs.base import CONTROL_HZ
from myoloop.practice.profile import WORDS
from myoloop.runtime.live import control_ticker

BY_WORDS = {words: motion for motion, words in WORDS.items()}
SITE_OF = {"pronation": "hand_close", "supination": "hand_open"}
LAG_S = 0.3


class Reader:
    """Turns what the screen says into contractions, a control step at a time."""

    def __init__(self, has_sites):
        self._has_sites, self._seen = has_sites, deque([{}], round(LAG_S * CONTROL_HZ))
        self._steps, self._plan = 0, deque()

    def __call__(self, frame):
        self._seen.append(frame)
        say, hint = (self._seen[0].get(part) or "" for part in ("say", "hint"))
        if self._plan:
            return self._plan.popleft()
        if hint.startswith("Tense both, then"):  # relax, a short burst, and a look at the result
            self._plan += [{}] * 15 + [{"hand_close": 0.5, "hand_open": 0.5}] * 22 + [{}] * 30
            return {}
        is_prompt = "gauges" not in self._seen[0] or "points" in self._seen[0]
        asked = BY_WORDS.get(re.split(",| ·", say if is_prompt else hint)[0], "rest")
        if asked == "cocontraction":
            return {"hand_close": 0.5, "hand_open": 0.5}
        gently = hint.startswith("Gently") or (not is_prompt and self._is_near(self._seen[0]))
        motion = SITE_OF.get(asked, asked) if self._has_sites else asked
        return {} if asked == "rest" else {motion: 0.3 if gently else 0.5}

    @staticmethod
    def _is_near(frame):
        gaps = [max(band[0] - at, at - band[1]) for _, at, band in frame["gauges"] if band]
        return max(gaps, default=1) < 0.25


class Patient:
    """`body` may be changed at any time. Until `watch`, they relax, or follow `intent`."""

    def __init__(self, body, has_sites=False):
        self.body, self.intent, self.name = body, None, uuid.uuid4().hex
        info = pylsl.StreamInfo(self.name, "EMG", body.channels, body.rate, "float32", self.name)
        self._outlet, self._read, self._stage = pylsl.StreamOutlet(info), Reader(has_sites), None
        self._done, self._thread = threading.Event(), threading.Thread(target=self._live)
        body.start(np.random.default_rng(0))

    def watch(self, server):
        self._stage = server.app.stage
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
            is_active = self._stage and self._stage.state["activity"]
            frame = dict(self._stage.news({}, 0)).get("frame", {}) if is_active else {}
            asked = self._read(frame)
            self._outlet.push_chunk(self.body.emit(self.intent or asked).tolist())
            clock.wait()
