"""Which takes a profile's calibration needs, and where they are stored."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from myoloop.agents import prompts
from myoloop.agents.voice import ENROLMENT_TAKES
from myoloop.agents.voice import WORDS as SPOKEN
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.practice.calibration import phases
from myoloop.practice.calibration.phases import FIRM, LET_GO_S, REACTION_S, RESTING, Take, pieces
from myoloop.practice.profile import WORDS, Profile
from myoloop.practice.records.json_files import Time, now, read_json, write_json
from myoloop.recordings.reading import read_recording
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST


class Prompt(NamedTuple):
    """Hold some `motions` (none is rest), follow a cursor in a `direction`, or name a `mode`."""

    key: str
    title: str
    motions: tuple[str, ...] = ()
    repetition: int = 1
    direction: np.ndarray | None = None
    mode: str | None = None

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


def _calibration_prompts(profile: Profile, repetitions: int) -> list[Prompt]:
    wanted = []
    if profile.method == "regression":
        for direction in prompts.cursor_directions(profile.joints):
            motions = tuple(prompts.motions_in(direction, profile.joints))
            title = " and ".join(WORDS[motion] for motion in motions)
            wanted.append(Prompt("+".join(motions), title, motions, direction=direction))
        return wanted
    for number in range(1, repetitions + 1):
        wanted += hold_prompts(profile, profile.contractions, number)
    for mode in profile.spoken_modes:
        for number in range(1, ENROLMENT_TAKES + 1):
            title = f"Say “{SPOKEN[mode][0]}”"
            wanted.append(Prompt(f"word_{mode}_{number}", title, repetition=number, mode=mode))
    return wanted


class Series(BaseModel):
    """What the takes in one folder have in common. A take that is redone stays in its series."""

    kind: str  # a profile's `kind_of_takes`
    started: Time


class Takes:
    """A folder of takes, as `profile` needs them. It may also hold takes of other movements.

    A hold has two files: its steady part, and the `_whole` take.
    """

    def __init__(self, folder: Path, profile: Profile, repetitions: int) -> None:
        self.folder, self._profile = folder, profile
        self._series_path = folder / "series.json"
        self.prompts = _calibration_prompts(profile, repetitions)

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
        if not self.series:
            self.start_again()
            write_json(self._series_path, Series(kind=self._profile.kind_of_takes, started=now()))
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
            return [self._read_hold(prompt) for prompt in done]
        recordings = prompts.allow_for_lag([read_recording(self._path(p)) for p in done])[0]
        return list(map(phases.cursor_take, recordings, (prompt.label for prompt in done)))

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
