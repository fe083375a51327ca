"""A profile's calibration: which takes it needs, and where they are kept."""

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
from myoloop.models.control.modes import modes_for
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.practice.calibration.phases import FIRM, RESTING, Take, followed, held, pieces
from myoloop.practice.profile import CLASSIFIERS, WORDS, Profile
from myoloop.recordings.reading import read_recording
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST


class Prompt(NamedTuple):
    """A hold of some `motions` (none is rest), a cursor in a `direction`, or the word for a `mode`."""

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
        return (*self.motions, REST)[0]


def holds_of(profile: Profile, contractions: tuple[str, ...], number: int = 1) -> list[Prompt]:
    singles = [
        Prompt(
            f"{motion}_{number}",
            profile.title_of(motion),
            (motion,) if motion != REST else (),
            number,
        )
        for motion in (REST, *contractions)
    ]
    both = Prompt(f"{COCONTRACTION}_{number}", WORDS[COCONTRACTION], contractions, number)
    return singles + ([both] if profile.cocontracts else [])


def prompts_for(profile: Profile, repetitions: int) -> list[Prompt]:
    if profile.method == "regression":
        directions = prompts.cursor_directions(profile.joints)
        asked = [(tuple(prompts.motions_in(own, profile.joints)), own) for own in directions]
        return [
            Prompt(
                "+".join(motions), " and ".join(WORDS[m] for m in motions), motions, 1, direction
            )
            for motions, direction in asked
        ]
    holds = [
        own for n in range(1, repetitions + 1) for own in holds_of(profile, profile.contractions, n)
    ]
    return holds + [
        Prompt(f"word_{mode}_{number}", f"Say “{SPOKEN[mode][0]}”", repetition=number, mode=mode)
        for mode in modes_for(profile.motions) * (profile.method == "speech")
        for number in range(1, ENROLMENT_TAKES + 1)
    ]


class Calibration:
    """Takes gather in `takes/`, for one kind of signal, until they are complete and fitted.

    A hold is there twice: its steady part, and as `_whole`, from the cue until after letting go.
    """

    def __init__(self, folder: Path, profile: Profile, signal: str, repetitions: int) -> None:
        self._folder, self._profile = folder, profile
        self._takes, self._fitted = folder / "takes" / signal, folder / "fitted" / signal
        self.decoder_path = folder / f"{signal}.decoder"
        self.prompts = prompts_for(profile, repetitions)

    def missing(self) -> list[Prompt]:
        return [prompt for prompt in self.prompts if not self._path(prompt).exists()]

    def keep(self, prompt: Prompt, take: Recording, whole: Recording | None = None) -> None:
        if whole:
            whole.save(self._path(prompt, "_whole"))
        take.save(self._path(prompt))

    def drop(self, label: str) -> None:
        for prompt in (own for own in self.prompts if own.label == label and not own.mode):
            self._path(prompt).unlink(missing_ok=True)

    def start_again(self) -> None:
        """The decoder stays in use until the next fit."""
        if self.decoder_path.exists() and self._takes.exists() and not self._fitted.exists():
            self._keep_fitted(self.takes())  # of a calibration that was stored without them
        shutil.rmtree(self._takes, ignore_errors=True)

    def is_of_another_sensor(self, channels: int, rate: float) -> bool:
        stored = map(read_recording, sorted(self._takes.glob("*.myo"))[:1])
        return any(
            (take.emg.shape[1], round(take.rate)) != (channels, round(rate)) for take in stored
        )

    def takes(self) -> list[Take]:
        """Those of the muscles that are there so far."""
        wanted = [p for p in self.prompts if not p.mode and self._path(p).exists()]
        stored = [read_recording(self._path(prompt)) for prompt in wanted]
        if self._profile.method == "regression" and stored:
            stored = prompts.allow_for_lag(stored)[0]
            return [followed(own, prompt.label) for prompt, own in zip(wanted, stored, strict=True)]
        takes = []
        for prompt, own in zip(wanted, stored, strict=True):
            is_whole = (path := self._path(prompt, "_whole")).exists()
            is_graded = self._profile.method != "one_site" and len(prompt.motions) == 1
            own = read_recording(path) if is_whole else own
            takes.append(held(own, prompt.label, prompt.repetition, is_graded, is_whole))
        return takes

    def words(self) -> list[tuple[str, np.ndarray]]:
        spoken = (prompt for prompt in self.prompts if prompt.mode)
        return [
            (str(own.mode), np.asarray(read_recording(self._path(own)).audio)) for own in spoken
        ]

    def adopt(self, decoder: Decoder, takes: list[Take]) -> None:
        """From now on, this is the decoder in use."""
        decoder.save(self.decoder_path)
        self._keep_fitted(takes)
        self._archive(takes)

    def fitted_on(self) -> list[Path]:
        """The labelled recordings behind the decoder in use, also while a new calibration is half done."""
        return sorted(self._fitted.glob("*.myo")) or [
            path for path in sorted(self._takes.glob("*.myo")) if not path.stem.startswith("word_")
        ]

    def _keep_fitted(self, takes: list[Take]) -> None:
        shutil.rmtree(self._fitted, ignore_errors=True)
        for number, piece in enumerate(piece for take in takes for piece in pieces(take)):
            piece.save(self._fitted / f"{number}.myo")

    def _archive(self, takes: list[Take]) -> None:
        """As recordings/<signal>/<day>/, which `myoloop bench data.path=` reads."""
        day = self._folder / "recordings" / self._takes.name / time.strftime("%Y-%m-%d")
        first = min(self._path(prompt).stat().st_mtime for prompt in self.prompts)
        for number, take in enumerate(steady(takes)):
            take.save(day / f"{time.strftime('%H%M%S', time.localtime(first))}_{number}.myo")

    def _path(self, prompt: Prompt, part: str = "") -> Path:
        return self._takes / f"{prompt.key}{part}.myo"


def drop_what_no_longer_fits(folder: Path, old: Profile, new: Profile) -> None:
    """After a change of profile. What was fitted on stays in `recordings/`."""
    if (old.method, old.motions) == (new.method, new.motions):
        return
    is_alike = old.method == new.method and old.contractions == new.contractions
    if not (is_alike and new.method == "sequential" and old.cocontracts >= new.cocontracts):
        for decoder in folder.glob("*.decoder"):
            decoder.unlink()
    methods = {old.method, new.method}
    share_prompts = methods in ({"sequential", "speech"}, set(CLASSIFIERS))
    if "regression" in methods or (len(methods) > 1 and not share_prompts):
        shutil.rmtree(folder / "takes", ignore_errors=True)  # they were asked for in other words


def steady(takes: list[Take]) -> list[Recording]:
    """The parts that hold rest or one motion, with labels, whatever the prompts were."""
    found = []
    for take in (own for own in takes if own.label in WORDS and own.label != COCONTRACTION):
        if take.recording.targets is None:
            found += pieces(take)[:1]
            continue
        for label, phase in ((REST, RESTING), (take.label, FIRM)):
            found += [
                replace(own, labels=label, targets=None)
                for own in pieces(take, take.phases == phase)
            ]
    return found
