"""What a person was asked to do at each sample of a take, and what a decoder commanded there."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from myoloop.models.base import Decoder
from myoloop.models.chain import has_modes
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import DOFS, MODES, REST, Command, motion_for

CHANGING, GENTLE, FIRM, LETTING_GO, RESTING = range(5)  # the phases
REACTION_S = 0.6
LET_GO_S = 1.5
GENTLE_SHARE = 0.4  # of a hold that goes from gentle to firm
_RELAXED_S = 0.6  # the end of letting go, which is fitted on as rest
_STEP_S = 0.05
_SHORTEST_PIECE_S = 0.25


class Take(NamedTuple):
    """One prompted contraction. Each sample has a phase, and `fit_on` marks those to fit on."""

    recording: Recording
    label: str
    repetition: int
    phases: np.ndarray
    fit_on: np.ndarray
    position: str = "usual"  # of the arm


class DecodedTake(NamedTuple):
    """How often a decoder gave each (phase, contraction) in a take, and how often it changed joint."""

    label: str
    counts: Counter[tuple[int, str]]
    switches: int


def hold_take(
    recording: Recording, label: str, repetition: int, is_graded: bool, is_whole: bool
) -> Take:
    """A graded hold starts gently. A whole one runs from the cue until after letting go."""
    times = np.arange(len(recording.emg)) / recording.rate
    end = recording.duration_s
    start = REACTION_S if is_whole else 0
    stop = end - LET_GO_S if is_whole and label != REST else end
    is_held = (start <= times) & (times < stop)
    is_gentle = is_held & is_graded & (times < start + GENTLE_SHARE * (stop - start))
    cases = [is_held & (label == REST), is_gentle, is_held, times > stop + REACTION_S]
    phases = np.select(cases, [RESTING, GENTLE, FIRM, LETTING_GO], CHANGING)
    fit_on = is_held | ((phases == LETTING_GO) & (times > end - _RELAXED_S))
    labelled = replace(recording, labels=np.where(times < stop, label, REST))
    return Take(labelled, label, repetition, phases, fit_on)


def cursor_take(recording: Recording, label: str) -> Take:
    """A take in which the person followed a cursor out from the middle and back."""
    reach = np.abs(np.asarray(recording.targets)).max(axis=1)
    is_returning = np.arange(len(reach)) > reach.argmax()
    cases = [reach > 0.6, reach > 0.3, (reach < 0.05) & is_returning, reach == 0]
    phases = np.select(cases, [FIRM, GENTLE, LETTING_GO, RESTING], CHANGING)
    return Take(recording, label, 1, phases, np.ones(len(reach), bool))


def pieces(take: Take, among: np.ndarray | bool = True) -> list[Recording]:
    """The unbroken stretches of a take to fit on, `among` the samples that are marked."""
    edges = np.flatnonzero(np.diff(take.fit_on & among, prepend=False, append=False))
    found = []
    for start, stop in edges.reshape(-1, 2):
        piece = take.recording.cut(start, stop)
        if piece.duration_s >= _SHORTEST_PIECE_S:
            found.append(piece if piece.labels is None else replace(piece, labels=piece.classes[0]))
    return found


def main_motion(command: Command) -> str:
    """The motion of the fastest joint."""
    joint = int(np.abs(command.velocity).argmax())
    speed = command.velocity[joint]
    return motion_for(DOFS[joint], speed, command.grip or "power") if speed else REST


def decode_take(decoder: Decoder, take: Take, among: np.ndarray | bool = True) -> DecodedTake:
    """Stream a take through the decoder as if it were live. Only samples `among` keep their phase."""
    decoder.reset()
    size = max(round(_STEP_S * decoder.rate), 1)
    phases = np.where(among, take.phases, CHANGING)
    counts = Counter[tuple[int, str]]()
    switches = 0
    mode = decoder.command.mode
    for stop in range(size, len(phases) + 1, size):
        command = decoder.step(take.recording.emg[stop - size : stop])
        switches += command.mode != mode
        mode = command.mode
        contraction = main_motion(command)
        if has_modes(decoder) and any(command.velocity):  # the site, whichever joint it moves
            contraction = str(decoder.sites[MODES[str(mode)].index(str(command.label))])
        counts[int(phases[stop - 1]), contraction] += 1
    return DecodedTake(take.label, counts, switches)


def share_of(decoded: list[DecodedTake], phases: tuple[int, ...], contraction: str) -> float | None:
    """The share of the steps in these phases that were decoded as `contraction`, if there are any."""
    total = sum((take.counts for take in decoded), Counter[tuple[int, str]]())
    steps = sum(count for (phase, _), count in total.items() if phase in phases)
    return sum(total[phase, contraction] for phase in phases) / steps if steps else None
