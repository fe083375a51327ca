"""Every calibration of a profile is kept as a version, and one of them is in use."""

import shutil
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.practice.calibration.feedback import Feedback
from myoloop.practice.calibration.phases import Take, hold_take, pieces
from myoloop.practice.calibration.takes import Position, Takes, steady_parts
from myoloop.practice.profile import JOINTS, Method, Profile
from myoloop.practice.records.json_files import Time, now, read_json, write_json
from myoloop.recordings.reading import read_recording
from myoloop.storage import replacing

_LOWEST_USABLE_SCORE = 0.5
# Two calibrations of the same quality differ by less than these.
_WORSE_SCORE = 0.05
_WORSE_CONTRACTION_PERCENT = 25


class Version(BaseModel):
    """The `score` and the `feedback` are None where they were not recorded."""

    number: int
    time: Time
    method: Method
    joints: tuple[Literal[tuple(JOINTS)], ...]  # type: ignore[valid-type]
    grips: bool
    score: Annotated[float, Field(ge=0, le=1)] | None
    feedback: Feedback | None
    rounds: tuple[Position, ...] = ()  # empty where they were not recorded

    @property
    def setup(self) -> Profile:
        return Profile(joints=self.joints, grips=self.grips, method=self.method)

    def obstacle(self, profile: Profile) -> str:
        """Why it cannot be used, or an empty text if it can."""
        if self.score is not None and self.score < _LOWEST_USABLE_SCORE:
            return (
                f"The arm understood only {self.score:.0%} of this calibration, so it is not used."
            )
        return "" if self.suits(profile) else "It is for other movements or another way of control."

    def suits(self, profile: Profile) -> bool:
        """Whether its decoder can drive the profile's movements as it is."""
        setup = self.setup
        if setup.method == profile.method == "sequential":  # two muscles can drive any joints
            lacks_cocontraction = profile.cocontracts and not setup.cocontracts
            return setup.contractions == profile.contractions and not lacks_cocontraction
        return setup.method == profile.method and set(setup.motions) == set(profile.motions)

    def losses_against(self, other: "Version") -> list[str]:
        """In words, what the arm understands clearly less well than with the `other` version."""
        losses = []
        if self.feedback and other.feedback:
            earlier = {name: firm or 0 for name, _, firm in other.feedback.right}
            for name, _, firm in self.feedback.right:
                if earlier.get(name, 0) - (firm or 0) > _WORSE_CONTRACTION_PERCENT:
                    losses.append(f"“{name}” fell from {earlier[name]} to {firm or 0} %.")
        score = self.score or 0
        if other.score is None:
            if score < 1 - _WORSE_SCORE:
                losses.append(f"It scored {score:.0%}, and the earlier score was not recorded.")
        elif score < other.score - _WORSE_SCORE:
            losses.append(f"The score fell from {100 * other.score:.0f} to {100 * score:.0f} %.")
        return losses


class _History(BaseModel):
    versions: list[Version] = []
    used: list[int] = []  # the numbers of those that were adopted; the last is in use
    proposed: int | None = None  # the newest, if it was not adopted and nobody has chosen since


class Calibrations:
    """A profile's calibrations for one kind of signal: live, replayed or synthetic.

    takes/SIGNAL/                     the takes that are being recorded or redone
    SIGNAL.decoder                    the decoder in use, which the daily check may repair
    calibrations/SIGNAL/history.json  the versions, and which is in use
    calibrations/SIGNAL/NUMBER/       a version's decoder, its takes, and the pieces it was `fitted` on
    calibrations/SIGNAL/repair/       the holds that the last repair was fitted on
    recordings/SIGNAL/DAY/            the adopted takes, as `myoloop bench data.path=` reads them
    """

    def __init__(self, folder: Path, profile: Profile, signal: str, repetitions: int) -> None:
        self._profile, self._repetitions = profile, repetitions
        self._folder = folder / "calibrations" / signal
        self._recordings = folder / "recordings" / signal
        self._history = read_json(self._folder / "history.json", _History) or _History()
        self.decoder_path = folder / f"{signal}.decoder"
        self.takes = Takes(folder / "takes" / signal, profile, repetitions)

    @property
    def versions(self) -> list[Version]:
        return self._history.versions

    @property
    def in_use(self) -> Version | None:
        return self._find(self._history.used[-1]) if self._history.used else None

    @property
    def proposed(self) -> Version | None:
        version = self._find(self._history.proposed)
        return version if version and version.suits(self._profile) else None

    @property
    def is_calibrated(self) -> bool:
        """A decoder that was copied in from elsewhere has no version."""
        return self.decoder_path.exists() and (not self.in_use or self.in_use.suits(self._profile))

    @property
    def has_takes_in_use(self) -> bool:
        """Whether the present takes are of the same series as those of the version in use."""
        series = self.takes.series
        return bool(series and self.in_use and series == self.takes_of(self.in_use).series)

    def version(self, number: int) -> Version:
        if not (version := self._find(number)):
            raise MyoloopError("That calibration does not exist.")
        return version

    def takes_of(self, version: Version) -> Takes:
        return Takes(self._folder_of(version) / "takes", self._profile, self._repetitions)

    def nearest(self) -> Version | None:
        """The version last used that suits the profile, or that has all the takes to fit it on."""
        for version in map(self.version, reversed(self._history.used)):
            if version.suits(self._profile) or not self.takes_of(version).missing():
                return version
        return None

    def fitted_on(self) -> list[Path]:
        """The recordings that the version in use was fitted on."""
        return sorted(self._folder_of(self.in_use).glob("fitted/*.myo")) if self.in_use else []

    def keep_repair(self, decoder: Decoder, takes: list[Take]) -> None:
        """Put a repaired decoder in use. Its takes show the patterns where the electrodes now sit."""
        shutil.rmtree(self._folder / "repair", ignore_errors=True)
        for number, piece in enumerate(steady_parts(takes)):
            piece.save(self._folder / "repair" / f"{number}.myo")
        decoder.save(self.decoder_path)

    def takes_as_worn(self, is_repaired: bool) -> list[Take]:
        """The takes that the decoder in use was last fitted or repaired on."""
        if not is_repaired:
            return self.takes_of(self.in_use).read() if self.in_use else []
        holds = map(read_recording, sorted(self._folder.glob("repair/*.myo")))
        return [
            hold_take(hold, str(hold.classes[0]), 1, is_graded=False, is_whole=False)
            for hold in holds
        ]

    def propose(self, decoder: Decoder, score: float, feedback: Feedback) -> Version:
        """Keep a decoder and the present takes as a new version, without using it yet."""
        version = Version(
            number=max((version.number for version in self.versions), default=0) + 1,
            time=now(),
            method=self._profile.method,
            joints=self._profile.joints,
            grips=self._profile.grips,
            score=score,
            feedback=feedback,
            rounds=self.takes.rounds,
        )
        folder = self._folder_of(version)
        shutil.rmtree(folder, ignore_errors=True)  # what a crash may have left
        decoder.save(folder / "calibrated.decoder")
        self.takes_of(version).replace_with(self.takes)
        for number, piece in enumerate(p for take in self.takes.read() for p in pieces(take)):
            piece.save(folder / "fitted" / f"{number}.myo")
        self._history.versions.append(version)
        self._history.proposed = version.number
        self._save()
        return version

    def use(self, version: Version) -> None:
        """Go on from this version's takes and decoder. One that is in use keeps its repair."""
        if version != self.in_use:
            with replacing(self.decoder_path) as scratch:
                shutil.copyfile(self._folder_of(version) / "calibrated.decoder", scratch)
        others = [number for number in self._history.used if number != version.number]
        self._history.used, self._history.proposed = [*others, version.number], None
        self._save()
        self.takes.replace_with(self.takes_of(version))
        self._add_to_recordings()

    def _add_to_recordings(self) -> None:
        """A take that was redone has the name of the one that it replaces."""
        if series := self.takes.series:
            day, clock = series.started.replace(":", "").split()
            for take in self.takes.read():
                for number, piece in enumerate(steady_parts([take]), 1):
                    name = f"{clock}_{take.label}_{take.repetition}_{number}.myo"
                    piece.save(self._recordings / day / name)

    def _find(self, number: int | None) -> Version | None:
        return next((version for version in self.versions if version.number == number), None)

    def _folder_of(self, version: Version) -> Path:
        return self._folder / str(version.number)

    def _save(self) -> None:
        write_json(self._folder / "history.json", self._history)
