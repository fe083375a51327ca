"""Made-up recordings in a folder named `d`, in the working folder."""

import zlib
from pathlib import Path

import numpy as np

from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.dataset import Dataset
from myoloop.settings import build

NAMES = ["No_Motion", "Hand_Open", "Hand_Close"]
OURS = {"rest", "hand_open", "hand_close"}


def signal(labels, seed, channels=4, rest=0):
    """Each class but rest is loud on a channel of its own."""
    rng, labels = np.random.default_rng(zlib.crc32(str(seed).encode())), np.asarray(labels)[:, None]
    loud = (labels != rest) & (np.arange(channels) == labels % channels)
    return rng.normal(size=loud.shape) * (1 + 9 * loud)


def write(name, *columns, header=""):
    (path := Path("d") / name).parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.column_stack(columns), "%.7g", ",", header=header, comments="")


def load(path="d", **settings):
    data = Dataset(build(DataSettings, {"path": path} | settings))
    return [data.load(name) for name in data.subjects]


def classes(takes):
    return {label for take in takes for label in take.classes}


def told(subject, words):
    return any(words in note for note in subject.notes)
