"""A person whose EMG arrives through a stand-in for pylsl, on the virtual clock."""

from types import SimpleNamespace

import numpy as np

from myoloop import Recording, make_decoder
from myoloop.devices import clock
from myoloop.vocabulary import motions_of

JOINTS = ("elbow_flexion", "wrist_rotation", "wrist_deviation", "hand_aperture")
MOTIONS = (*motions_of(JOINTS), "key_grip")
RATE, CHUNK = 1000, 10


def emg(motion, samples, rng):
    """Each motion is loud on a channel of its own, so that the decoder is never wrong."""
    loudness = [1.0 if motion == name else 0.05 for name in MOTIONS]
    return rng.normal(size=(samples, len(MOTIONS))) * loudness


def save_decoder(path):
    rng = np.random.default_rng(0)
    takes = [Recording(emg(motion, 2000, rng), RATE, motion) for motion in ("rest", *MOTIONS)]
    make_decoder("lda", features=["MAV"], window_ms=50, proportional=False).fit(takes).save(path)


class Wearer:
    """`fault` is None, or silent, gone, stranger (gone, and another's stream is there), flat,
    railed, nan or hum. Set `motion` to contract.
    """

    cf_string = 3
    rate, channels, chunk_size = RATE, len(MOTIONS), CHUNK

    def __init__(self):
        self.motion = self.fault = None
        self._rng, self._sent = np.random.default_rng(1), 0

    def resolve_streams(self, wait_s):
        clock.sleep(wait_s)
        owner = {"gone": None, "stranger": "stranger"}.get(self.fault, "wearer")
        facts = {"name": owner, "source_id": owner, "hostname": "lab", "type": "EMG"}
        facts |= {"nominal_srate": self.rate, "channel_format": 1, "channel_count": self.channels}
        info = SimpleNamespace(**{key: (lambda v=value: v) for key, value in facts.items()})
        info.desc = info.child = lambda *_: info
        info.empty = lambda: True
        return [info] if owner else []

    def StreamInlet(self, info, recover):
        return _Inlet(self, info)

    def chunk(self, owner):
        if (owner == "stranger") != (self.fault == "stranger") or self.fault == "gone":
            raise RuntimeError("the stream is lost")
        samples = emg("hand_close" if owner == "stranger" else self.motion, CHUNK, self._rng)
        self._sent += CHUNK
        if self.fault == "hum":
            samples[:, -2] += 2 * np.sin(2 * np.pi * 50 * (self._sent + np.arange(CHUNK)) / RATE)
        spoilt = {"flat": 0.0, "railed": 5.0, "nan": np.nan}
        return 0 * samples + spoilt[self.fault] if self.fault in spoilt else samples


class _Inlet:
    def __init__(self, wearer, info):
        self._wearer, self._info, self._due = wearer, info, clock.now()

    def info(self, wait_s):
        return self._info

    def open_stream(self, wait_s):
        pass

    def pull_sample(self, timeout_s):
        rate, size = self._wearer.rate, self._wearer.chunk_size
        self._due += size / rate
        clock.sleep(self._due - clock.now())
        self._samples = self._wearer.chunk(self._info.name())
        self._stamps = self._due + np.arange(size) / rate
        return (None, None) if self._wearer.fault == "silent" else (self._samples[0], self._due)

    def pull_chunk(self, timeout_s, most):
        return self._samples[1:], self._stamps[1:]
