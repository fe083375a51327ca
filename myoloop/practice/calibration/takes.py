"""Which takes a profile's calibration needs, and where they are stored."""

import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from myoloop.agents import prompts
from myoloop.agents.voice import ENROLMENT_TAKES
from myoloop.agents.voice import WORDS as SPOKEN
from myoloop.errors import MyoloopError
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.practice.calibration import phases
from myoloop.practice.calibration.phases import FIRM, LET_GO_S, REACTION_S, RESTING, Take, pieces
from myoloop.practice.profile import WORDS, Profile
from myoloop.practice.records.json_files import Time, now, read_json, write_json
from myoloop.recordings.reading import read_recording
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST

Position = Literal["usual", "down", "forward", "side"]  # of the arm, during one round of takes
POSITIONS: dict[Position, str] = {
    "usual": "Arm as usual",
    "down": "Arm hanging down",
    "forward": "Arm reaching forward",
    "side": "Arm out to the side",
}
THREE_POSITIONS: tuple[Position, ...] = ("down", "forward", "side")
_ONE_USUAL: tuple[Position, ...] = ("usual",)
_MOST_ROUNDS = 20


class Prompt(NamedTuple):
    """Hold some `motions` (none is rest), follow a cursor in a `direction`, or name a `mode`."""

    key: str
    title: str
    motions: tuple[str, ...] = ()
    repetition: int = 1
    direction: np.ndarray | None = None
    mode: str | None = None
    position: Position = "usual"

    @property
    def name(self) -> str:
        """What tells it from the calibration's other takes."""
        where = "" if self.position == "usual" else f", {POSITIONS[self.position].lower()}"
        return f"{self.title} {self.repetition}{where}"

    @property
    def label(self) -> str:
        if len(self.motions) > 1:
            return COCONTRACTION if self.direction is None else "+".join(self.motions)
        return self.motions[0] if self.motions else REST


def hold_prompts(profile: Profile, contractions: tuple[str, ...], number: int = 1) -> list[Prompt]:
    """One repetition: rest, each contraction, and both at once if that changes the joint."""
    holds: dict[str, tuple[str, ...]] = {REST: ()} | {motion: (motion,) for motion in contractions}
    if profile.cocontracts:
        holds[COCONTRACTION] = contractions
    return [
        Prompt(f"{label}_{number}", profile.title_of(label), motions, number)
        for label, motions in holds.items()
    ]


def _cursor_prompts(profile: Profile, number: int) -> list[Prompt]:
    wanted = []
    for direction in prompts.cursor_directions(profile.joints):
        motions = tuple(prompts.motions_in(direction, profile.joints))
        key = "+".join(motions) + (f"_{number}" if number > 1 else "")
        title = " and ".join(WORDS[motion] for motion in motions)
        wanted.append(Prompt(key, title, motions, number, direction))
    return wanted


def _calibration_prompts(profile: Profile, rounds: tuple[Position, ...]) -> list[Prompt]:
    wanted = []
    for number, position in enumerate(rounds, 1):
        if profile.method == "regression":
            of_round = _cursor_prompts(profile, number)
        else:
            of_round = hold_prompts(profile, profile.contractions, number)
        wanted += [prompt._replace(position=position) for prompt in of_round]
    for mode in profile.spoken_modes:
        for number in range(1, ENROLMENT_TAKES + 1):
            title = f"Say “{SPOKEN[mode][0]}”"
            wanted.append(Prompt(f"word_{mode}_{number}", title, repetition=number, mode=mode))
    return wanted


def rounds_in_words(rounds: tuple[Position, ...]) -> str:
    return " ".join(
        f"{POSITIONS[position]}: {count} round{'s' if count > 1 else ''}."
        for position, count in Counter(rounds).items()
    )


class _Plan(BaseModel):
    rounds: Annotated[tuple[Position, ...], Field(min_length=1, max_length=_MOST_ROUNDS)]


class Series(BaseModel):
    """What the takes in one folder have in common. A take that is redone stays in its series."""

    kind: str  # a profile's `kind_of_takes`
    started: Time


class Takes:
    """A folder of takes, as `profile` needs them. It may also hold takes of other movements.

    A hold has two files: its steady part, and the `_whole` take. A round has one take of each
    contraction. Unless other rounds are planned, there are `repetitions` in the usual position.
    """

    def __init__(self, folder: Path, profile: Profile, repetitions: int) -> None:
        self.folder, self._profile = folder, profile
        self._series_path = folder / "series.json"
        self._plan_path = folder / "plan.json"
        self._usual_rounds = _ONE_USUAL * (1 if profile.method == "regression" else repetitions)

    @property
    def rounds(self) -> tuple[Position, ...]:
        plan = read_json(self._plan_path, _Plan) if self.series else None
        return plan.rounds if plan else self._usual_rounds

    @property
    def prompts(self) -> list[Prompt]:
        return _calibration_prompts(self._profile, self.rounds)

    def plan(self, rounds: tuple[Position, ...]) -> None:
        if len(rounds) > _MOST_ROUNDS:
            raise MyoloopError(f"A calibration holds up to {_MOST_ROUNDS} rounds. Calibrate again.")
        self._begin_series()
        write_json(self._plan_path, _Plan(rounds=rounds))

    def add_round(self, position: Position) -> None:
        self.plan((*self.rounds, position))
        number = len(self.rounds)
        for prompt in self.prompts:  # an earlier run may have had more `repetitions`
            if prompt.repetition == number and not prompt.mode:
                self._path(prompt).unlink(missing_ok=True)

    def _begin_series(self) -> None:
        if not self.series:
            self.start_again()
            write_json(self._series_path, Series(kind=self._profile.kind_of_takes, started=now()))

    @property
    def series(self) -> Series | None:
        """None if there are no takes, or if they were prompted for another way of control."""
        series = read_json(self._series_path, Series)
        return series if series and series.kind == self._profile.kind_of_takes else None

    def missing(self) -> list[Prompt]:
        if not self.series:
            return list(self.prompts)
        return [prompt for prompt in self.prompts if not self._path(prompt).exists()]

    def keep(self, prompt: Prompt, recording: Recording) -> None:
        """Store a take that was recorded from its cue on."""
        self._begin_series()
        if not prompt.mode and prompt.direction is None:
            recording.save(self._path(prompt, "_whole"))
            letting_go = round(LET_GO_S * recording.rate) if prompt.motions else 0
            start = round(REACTION_S * recording.rate)
            recording = recording.cut(start, len(recording.emg) - letting_go)
        recording.save(self._path(prompt))

    def drop(self, label: str) -> None:
        for prompt in self.prompts:
            if prompt.label == label and not prompt.mode:
                self._path(prompt).unlink(missing_ok=True)

    def start_again(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def replace_with(self, other: "Takes") -> None:
        self.start_again()
        if other.folder.exists():
            shutil.copytree(other.folder, self.folder)

    def are_of_another_sensor(self, channels: int, rate: float) -> bool:
        if not (paths := sorted(self.folder.glob("*.myo"))):
            return False
        take = read_recording(paths[0])
        return (take.emg.shape[1], round(take.rate)) != (channels, round(rate))

    def read(self) -> list[Take]:
        """The takes that are recorded so far, without the spoken words."""
        missing = {prompt.key for prompt in self.missing()}
        done = [prompt for prompt in self.prompts if not prompt.mode and prompt.key not in missing]
        if self._profile.method != "regression" or not done:
            takes = [self._read_hold(prompt) for prompt in done]
        else:
            recordings = prompts.allow_for_lag([read_recording(self._path(p)) for p in done])[0]
            takes = list(map(phases.cursor_take, recordings, (prompt.label for prompt in done)))
        return [
            take._replace(repetition=prompt.repetition, position=prompt.position)
            for take, prompt in zip(takes, done, strict=True)
        ]

    def _read_hold(self, prompt: Prompt) -> Take:
        whole = self._path(prompt, "_whole")
        recording = read_recording(whole if whole.exists() else self._path(prompt))
        is_graded = self._profile.method != "one_site" and len(prompt.motions) == 1
        return phases.hold_take(
            recording, prompt.label, prompt.repetition, is_graded, whole.exists()
        )

    def words(self) -> list[tuple[str, np.ndarray]]:
        """The mode and the sound of each spoken take."""
        return [
            (prompt.mode, np.asarray(read_recording(self._path(prompt)).audio))
            for prompt in self.prompts
            if prompt.mode
        ]

    def _path(self, prompt: Prompt, suffix: str = "") -> Path:
        return self.folder / f"{prompt.key}{suffix}.myo"


def steady_parts(takes: list[Take]) -> list[Recording]:
    """The labelled parts of the takes that hold rest or one motion."""
    found = []
    for take in takes:
        if take.label not in WORDS or take.label == COCONTRACTION:
            continue
        if take.recording.targets is None:
            found += pieces(take)[:1]
            continue
        for label, phase in ((REST, RESTING), (take.label, FIRM)):
            for piece in pieces(take, take.phases == phase):
                found.append(replace(piece, labels=label, targets=None))
    return found
