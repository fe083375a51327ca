"""Where contractions really begin, which is seldom where their labels do."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from myoloop.recordings.efforts import held_level
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST, Label, motion_named

_SMOOTHING_S, _BEFORE_THE_LABEL_S, _SHORTEST_QUIET_S = 0.1, 0.7, 0.2
_NEARLY_THERE, _LOUDEST_QUIET = 0.7, 0.85
_SLOWEST_UNANNOUNCED_S = 0.4


class Rise(NamedTuple):
    """The signal is quiet from `quiet_from`, and last passes a share of its way up `at`."""

    label: Label
    quiet_from: int
    at: int
    stop: int


def rises_in(recording: Recording, sizes: np.ndarray, share: float = 0.2) -> list[Rise]:
    """`sizes` has the signal's size at each sample. A take that begins in mid-contraction has none."""
    rate, rises, rest_from = recording.rate, [], 0
    levels = uniform_filter1d(sizes, max(round(_SMOOTHING_S * rate), 1))
    for start, stop, label in recording.runs(settled_only=False):
        if motion_named(label) == REST:
            continue
        first, rest_from = max(start - round(_BEFORE_THE_LABEL_S * rate), rest_from), stop
        own, held = levels[first:stop], held_level(levels[start:stop])
        lead = max(round(_SHORTEST_QUIET_S * rate), 1)
        quiet = float(np.median(own[: 2 * lead]))
        for _ in range(2):  # the second time, from all that came before the rise
            top = int(np.argmax(own > quiet + _NEARLY_THERE * (held - quiet)))
            at = int(np.flatnonzero(own[:top] <= quiet + share * (held - quiet)).max(initial=0))
            quiet = float(np.median(own[: at + 1]))
        # Where the label says that it was contracting all along, a slow rise with no long lead is a ramp.
        is_ramp = first == start and recording.settled_at(np.array([first]))[0]
        is_ramp = is_ramp and top - at > max(_SLOWEST_UNANNOUNCED_S * rate, at / 2)
        if at >= lead and quiet < _LOUDEST_QUIET * held and not is_ramp:
            rises.append(Rise(label, first, first + at, stop))
    return rises
