"""`signal_quality` and `fetch_data`."""

from collections.abc import Callable
from pathlib import Path

from myoloop.recordings.layouts.downloads import fetch
from myoloop.recordings.recording import Recording
from myoloop.signals.envelopes import may_be_an_envelope_at_rest
from myoloop.signals.quality import Problem, problems_of


def signal_quality(recording: Recording) -> list[list[Problem]]:
    """What is wrong with each channel, as `myoloop inspect` shows it: (kind, detail).

    >>> problems_by_channel = myoloop.signal_quality(takes[0])
    """
    is_envelope = recording.is_envelope or (
        recording.envelope is None and may_be_an_envelope_at_rest(recording.emg, recording.rate)
    )
    return [
        problems_of(values, recording.rate, is_envelope)
        for values in recording.emg.T
        if len(values)
    ]


def fetch_data(name: str, progress: Callable[[int, int], None] | None = None) -> Path:
    """Download a public data set, as `myoloop data get` does. Returns its folder.

    `name` is one that `myoloop data list` shows.

    >>> folder = myoloop.fetch_data("3dc")  # doctest: +SKIP
    """
    return fetch(name, progress or (lambda done, total: None))
