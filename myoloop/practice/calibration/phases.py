"""What a person was asked to do at each moment of a take, and what a decoder made of it."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from myoloop.models.base import Decoder
from myoloop.models.chain import has_modes
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import DOFS, MODES, REST, Command, motion_for

REACTION_S, LET_GO_S = 0.6, 1.5
GENTLE_SHARE = 0.4  # of a graded hold
_SURELY_LOOSE_S = 0.6  # the end of letting go, which is fitted on as rest
_STEP_S, _SHORTEST_PIECE_S = 0.05, 0.25
CHANGING, GENTLE, FIRM, LETTING_GO, RESTING = range(5)


class Take(NamedTuple):
    """`phases` has one of the five for each sample. `fit_on` marks the samples that can be trusted."""

    recording: Recording
    label: str
    repetition: int
    phases: np.ndarray
    fit_on: np.ndarray


class Heard(NamedTuple):
    """How often each motion was commanded in each phase of a take, and how often the joint changed."""

    label: str
    counts: Counter[tuple[int, str]]
    switches: int


def held(own: Recording, label: str, repetition: int, is_graded: bool, is_whole: bool) -> Take:
    """A whole take runs from the cue until after letting go. Any other is the hold alone."""
    at, end = np.arange(len(own.emg)) / own.rate, own.duration_s
    start, stop = (REACTION_S, end - LET_GO_S * (label != REST)) if is_whole else (0, end)
    is_held = (start <= at) & (at < stop)
    is_gentle = is_held & is_graded & (at < start + GENTLE_SHARE * (stop - start))
    cases = [is_held & (label == REST), is_gentle, is_held, at > stop + REACTION_S]
    phases = np.select(cases, [RESTING, GENTLE, FIRM, LETTING_GO], CHANGING)
    fit_on = is_held | ((phases == LETTING_GO) & (at > end - _SURELY_LOOSE_S))
    labelled = replace(own, labels=np.where(at < stop, label, REST))
    return Take(labelled, label, repetition, phases, fit_on)


def followed(own: Recording, label: str) -> Take:
    """Of a cursor that goes out and comes back."""
    out = np.abs(np.asarray(own.targets)).max(axis=1)
    is_over = np.arange(len(out)) > out.argmax()
    cases = [out > 0.6, out > 0.3, (out < 0.05) & is_over, out == 0]
    phases = np.select(cases, [FIRM, GENTLE, LETTING_GO, RESTING], CHANGING)
    return Take(own, label, 1, phases, np.ones(len(out), bool))


def pieces(take: Take, among: np.ndarray | bool = True) -> list[Recording]:
    """To fit on."""
    edges = np.flatnonzero(np.diff(take.fit_on & among, prepend=False, append=False)).reshape(-1, 2)
    cut = [take.recording.cut(start, stop) for start, stop in edges]
    cut = [own if own.labels is None else replace(own, labels=own.classes[0]) for own in cut]
    return [own for own in cut if own.duration_s >= _SHORTEST_PIECE_S]


def main_motion(command: Command) -> str:
    joint = int(np.abs(command.velocity).argmax())
    speed = command.velocity[joint]
    return motion_for(DOFS[joint], speed, command.grip or "power") if speed else REST


def contraction_in(decoder: Decoder, command: Command) -> str:
    """In two-site control, the site that is heard, whichever joint it moves."""
    if has_modes(decoder) and any(command.velocity):
        return str(decoder.sites[MODES[str(command.mode)].index(str(command.label))])
    return main_motion(command)


def hear(decoder: Decoder, take: Take, among: np.ndarray | bool = True) -> Heard:
    """The take goes through the decoder as a live signal would."""
    decoder.reset()
    size, counts = max(round(_STEP_S * decoder.rate), 1), Counter[tuple[int, str]]()
    phases, mode, switches = np.where(among, take.phases, CHANGING), decoder.command.mode, 0
    for stop in range(size, len(phases) + 1, size):
        command = decoder.step(take.recording.emg[stop - size : stop])
        switches, mode = switches + (command.mode != mode), command.mode
        counts[int(phases[stop - 1]), contraction_in(decoder, command)] += 1
    return Heard(take.label, counts, switches)


def share_of(heard: list[Heard], phases: tuple[int, ...], motion: str) -> float | None:
    total = sum((own.counts for own in heard), Counter[tuple[int, str]]())
    steps = sum(count for (phase, _), count in total.items() if phase in phases)
    return sum(total[phase, motion] for phase in phases) / steps if steps else None
