"""Which takes a profile's calibration needs, and where they are stored."""

import shutil
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from myoloop.agents import prompts
from myoloop.agents.voice import ENROLMENT_TAKES
from myoloop.agents.voice import WORDS as SPOKEN
from myoloop.models.base import Decoder
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.practice.calibration import phases
from myoloop.practice.calibration.phases import FIRM, LET_GO_S, REACTION_S, RESTING, Take, pieces
from myoloop.practice.profile import CLASSIFIERS, WORDS, Profile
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


class Calibration:
    """A profile's files for one kind of signal: live, replayed or synthetic.

    takes/SIGNAL/       the takes so far; of a hold, the steady part and the `_whole` take
    SIGNAL.decoder      the decoder in use
    fitted/SIGNAL/      what it was fitted on, which stays while a new calibration is half done
    recordings/SIGNAL/  every calibration, by day, as `myoloop bench data.path=` reads it
    """

    def __init__(self, folder: Path, profile: Profile, signal: str, repetitions: int) -> None:
        self._profile = profile
        self._takes = folder / "takes" / signal
        self._fitted = folder / "fitted" / signal
        self._recordings = folder / "recordings" / signal
        self.decoder_path = folder / f"{signal}.decoder"
        self.prompts = _calibration_prompts(profile, repetitions)

    def missing(self) -> list[Prompt]:
        return [prompt for prompt in self.prompts if not self._path(prompt).exists()]

    def keep(self, prompt: Prompt, recording: Recording) -> None:
        """Store a take that was recorded from its cue on."""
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
        """Delete the takes. The decoder stays in use until the next one is adopted."""
        shutil.rmtree(self._takes, ignore_errors=True)

    def is_of_another_sensor(self, channels: int, rate: float) -> bool:
        if not (paths := sorted(self._takes.glob("*.myo"))):
            return False
        take = read_recording(paths[0])
        return (take.emg.shape[1], round(take.rate)) != (channels, round(rate))

    def takes(self) -> list[Take]:
        """The takes that are recorded so far, without the spoken words."""
        done = [
            prompt for prompt in self.prompts if not prompt.mode and self._path(prompt).exists()
        ]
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

    def adopt(self, decoder: Decoder, takes: list[Take]) -> None:
        """Make this the decoder in use, and store what it was fitted on."""
        decoder.save(self.decoder_path)
        shutil.rmtree(self._fitted, ignore_errors=True)
        for number, piece in enumerate(piece for take in takes for piece in pieces(take)):
            piece.save(self._fitted / f"{number}.myo")
        started = min(self._path(prompt).stat().st_mtime for prompt in self.prompts)
        stamp = time.strftime("%H%M%S", time.localtime(started))
        for number, piece in enumerate(steady_parts(takes)):
            piece.save(self._recordings / time.strftime("%Y-%m-%d") / f"{stamp}_{number}.myo")

    def fitted_on(self) -> list[Path]:
        return sorted(self._fitted.glob("*.myo"))

    def _path(self, prompt: Prompt, suffix: str = "") -> Path:
        return self._takes / f"{prompt.key}{suffix}.myo"


def drop_what_no_longer_fits(folder: Path, old: Profile, new: Profile) -> None:
    """Delete the decoders and takes that a changed profile cannot use. `recordings/` stays."""
    if (old.method, old.motions) == (new.method, new.motions):
        return
    methods = {old.method, new.method}
    has_same_sites = methods == {"sequential"} and old.contractions == new.contractions
    if not has_same_sites or (new.cocontracts and not old.cocontracts):
        for decoder in folder.glob("*.decoder"):
            decoder.unlink()
    same_prompts = ({"one_site"}, {"sequential", "speech"}, set(CLASSIFIERS))
    if not any(methods <= group for group in same_prompts):
        shutil.rmtree(folder / "takes", ignore_errors=True)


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
