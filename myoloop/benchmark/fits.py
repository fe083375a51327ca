"""Within a study, tasks that calibrate a decoder on the same takes share one fit."""

import copy
import hashlib
import pickle
from collections.abc import Callable

from myoloop.benchmark.choices import DecoderChoice
from myoloop.benchmark.people import Person
from myoloop.models.base import Decoder
from myoloop.models.registry import DECODERS
from myoloop.recordings.recording import Recording

_latest: dict[bytes, Decoder] = {}  # one: a decoder's tasks follow one another


def fit_once(
    person: Person, choice: DecoderChoice, takes: list[Recording], fit: Callable[[], Decoder]
) -> Decoder:
    """A plug-in is always fitted anew, as it may draw its own random numbers."""
    if choice.code or choice.pickled or choice.name not in DECODERS:
        return fit()
    inputs = [person.run, person.seed(), repr(person.study.settings), repr(choice), takes]
    key = hashlib.sha256(pickle.dumps(inputs)).digest()
    if (decoder := _latest.get(key)) is None:
        _latest.clear()
        decoder = _latest[key] = fit()
    return copy.deepcopy(decoder)
