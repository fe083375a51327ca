"""Controls: what a study's first decoder scores with no signal, or with shuffled labels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myoloop.agents.body import Body, Intent
from myoloop.recordings.efforts import with_rest_settled
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST, motion_named

_SHUFFLED_PIECE_S = 0.5


def shuffle_labels(recordings: list[Recording], seed: int) -> list[Recording]:
    """The same signals in short pieces, with their labels and targets dealt out at random."""
    size = round(_SHUFFLED_PIECE_S * recordings[0].rate)
    pieces = [
        r.cut(at, at + size) for r in recordings for at in range(0, len(r.emg) - size + 1, size)
    ]
    order = np.random.default_rng(seed).permutation(len(pieces))
    return [replace(pieces[i], emg=piece.emg) for piece, i in zip(pieces, order, strict=True)]


def at_rest(recordings: list[Recording]) -> list[Recording]:
    """The same labels, over rest. Where there is none, over the first take, again and again."""
    settled = (with_rest_settled(take) for take in recordings if take.labels is not None)
    resting = [
        t.emg for take in settled for t in take.stretches() if motion_named(t.labels) == REST
    ]
    rest = np.concatenate(resting or [recordings[0].emg])
    return [replace(take, emg=np.resize(rest, take.emg.shape)) for take in recordings]


class RestingBody(Body):
    """Stays at rest, whatever is intended. A flat signal would not do: every decoder stops for that."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self.rate, self.channels, self.motions = body.rate, body.channels, body.motions

    def start(self, rng: np.random.Generator) -> None:
        super().start(rng)
        self._body.start(rng)

    def calibration(self, motions: Sequence[str], protocol: str = "holds") -> list[Recording]:
        return self._body.calibration(motions, protocol)

    def held_out(self, motions: Sequence[str], protocol: str = "holds") -> list[Recording]:
        return at_rest(self._body.held_out(motions, protocol))

    def next_samples(self, intent: Intent, samples: int) -> np.ndarray:
        return self._body.emit({})
