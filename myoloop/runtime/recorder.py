"""Save a live stream as it comes, with or without prompts."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from myoloop.devices import clock
from myoloop.devices.stream import Stream
from myoloop.errors import MyoloopError
from myoloop.recordings.native import RecordingWriter
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST

_BLOCK_S = 0.25
_HOLD_S, _REST_S, _REACTION_S = 3.0, 3.0, 0.8
_LONGEST_SILENCE_S = 30.0


def cues(motions: Sequence[str], repetitions: int) -> Iterator[tuple[str, float]]:
    """(what to do, for how long): each motion after a rest, round after round."""
    for motion in itertools.chain.from_iterable([motions] * repetitions):
        yield from ((REST, _REST_S), (motion, _HOLD_S))


def record(
    stream: Stream,
    path: Path,
    schedule: Sequence[tuple[str | None, float]],
    announce: Callable[[str | None], None],
) -> float:
    """Write until the schedule ends or Ctrl-C. A cue of None has no label. Returns the seconds kept."""
    like = Recording(np.empty((0, len(stream.channels))), stream.rate, channels=stream.channels)
    like.envelope = stream.stated_envelope
    like.notes = [f"Recorded from a {stream.source.signal} source."]
    written = 0
    stream.take(0)
    with path.open("wb") as file:
        writer = RecordingWriter(file, like)
        try:
            for cue, duration_s in schedule:
                announce(cue)
                done, wanted = (
                    0,
                    round(duration_s * stream.rate) if math.isfinite(duration_s) else math.inf,
                )
                while done < wanted:
                    clock.sleep(min(_BLOCK_S, (wanted - done) / stream.rate))
                    emg = _finite_rows(stream)
                    settled = done + np.arange(len(emg)) >= _REACTION_S * stream.rate
                    cued = {"labels": np.full(len(emg), cue), "settled": settled} if cue else {}
                    writer.append(emg=emg, **cued)
                    writer.sync()
                    done, written = done + len(emg), written + len(emg)
        except KeyboardInterrupt:
            pass
    return written / stream.rate


def _finite_rows(stream: Stream) -> np.ndarray:
    emg = stream.take(_BLOCK_S)
    if not len(emg) and clock.now() - stream.arrived_at > _LONGEST_SILENCE_S:
        raise MyoloopError(f"{stream.problem} What came before is saved.")
    finite = np.isfinite(emg).all(axis=1)
    stream.dropped += int(np.count_nonzero(~finite))
    return emg[finite]
