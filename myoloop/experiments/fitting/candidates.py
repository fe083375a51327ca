"""A set-up to try, and the virtual user's trials with it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.wrappers import TransformAction

from myoloop.benchmark.cells.calibration import calibration_takes, fitted, virtual_user
from myoloop.benchmark.cells.cells import Row, trials_of
from myoloop.benchmark.cells.people import Person, Preparation
from myoloop.benchmark.setup.choices import decoder_choice
from myoloop.envs.decoded import DecodedControl
from myoloop.envs.target import TargetEnv
from myoloop.errors import MyoloopError
from myoloop.notes import Note, Topic
from myoloop.recordings.recording import Recording
from myoloop.runtime.wiring import wire
from myoloop.vocabulary import MOTIONS

TWO_SITES = "two sites"
CONTROLS = {  # by decoder, which is also a practice profile's `method`
    "riemann": "patterns",
    "lda": "patterns",
    "regression": "several at once",
    "sequential": TWO_SITES,
    "speech": TWO_SITES,
}
_BELOW_THE_ELBOW = {"hand_aperture", "wrist_rotation", "wrist_flexion"}


class Candidate(NamedTuple):
    """`contractions` has the recorded class for each of the arm's motions.

    With two sites it has those for closing and opening the hand, which move every other joint too.
    `channels` count from 0, in the order of the sites. None is all of them.
    """

    decoder: str
    contractions: dict[str, str]
    channels: tuple[int, ...] | None = None
    top_speed: float = 1.0

    @property
    def control(self) -> str:
        return CONTROLS[self.decoder]


def target_task(joints: Sequence[str], **settings: Any) -> TargetEnv:
    """On the shortest arm that has these joints."""
    above = set(joints) - _BELOW_THE_ELBOW
    arm = "arm7" if above - {"elbow_flexion"} else "arm3" if above else "arm2"
    return TargetEnv(arm, dofs=joints, wrist_flexion="wrist_flexion" in joints, **settings)


def on_channels(takes: list[Recording], channels: Sequence[int]) -> list[Recording]:
    return [
        replace(take, emg=take.emg[:, channels], channels=[take.channels[c] for c in channels])
        for take in takes
    ]


def _prepared(person: Person, contractions: dict[str, str]) -> Preparation:
    """The person, who makes these contractions for the arm's motions."""
    joints = list(dict.fromkeys(MOTIONS[motion].dof for motion in contractions))
    study = replace(person.study, user=replace(person.study.user, stand_ins=contractions))
    return replace(person, study=study).prepare(target_task(joints))


def try_candidate(
    person: Person, notes: list[Note], candidate: Candidate, task: Mapping[str, Any]
) -> list[Row]:
    """A row for each trial of `target_task(**task)`. A decoder that cannot be fitted has none.

    The body plays every channel whichever the decoder gets, so that it is the same person.
    """
    prepared = _prepared(person, candidate.contractions)
    choice = decoder_choice(candidate.decoder, candidate.decoder, {})
    takes = calibration_takes(person, choice, prepared)
    if candidate.channels:
        takes = on_channels(takes, candidate.channels)
    try:
        decoder = fitted(person, choice, takes)
    except MyoloopError as error:
        notes.append(Note(Topic.FIT, f"A set-up with {candidate.decoder} was left out: {error}"))
        return []
    arm = target_task(**task)
    user = virtual_user(person, decoder, prepared, arm)
    notes += prepared.notes
    env: gymnasium.Env = DecodedControl(_slowed(arm, candidate.top_speed), decoder)
    if candidate.channels:
        env = TransformAction(env, lambda emg: emg[:, candidate.channels], None)
    trials = trials_of(person, wire(env, user, decoder))
    return [{name: trial.scores[name] for name in ("success", "time_s")} for trial in trials]


def _slowed(task: TargetEnv, top_speed: float) -> gymnasium.Env:
    """It scales every decoder's command as two-site control's `top_speed` does."""
    scale = np.ones(task.action_space.shape or 0)
    scale[: len(task.arm.dofs)] = top_speed  # an entry after the joints selects the grip
    return TransformAction(task, lambda action: scale * action, None)
