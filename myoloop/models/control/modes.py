"""Conventional control: two opposing contractions move one joint, and a mode says which.

The method is that of Fang et al. The two contractions are called the sites.
"""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from myoloop.errors import MyoloopError, unknown
from myoloop.models.control.base import Control, SpeedSettings
from myoloop.models.effort import speed_for
from myoloop.models.estimators.site_choice import opposed_pairs
from myoloop.models.estimators.two_site import BOTH, COCONTRACTION, FIRST, NEITHER, SECOND, TwoSite
from myoloop.models.features import Window
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.vocabulary import MODES, REST, Command, Label, motion_named

_SLOWEST = 0.15
_SHORT_NAMES = {"hand": "hand_aperture", "wrist": "wrist_rotation", "elbow": "elbow_flexion"}


@dataclass(frozen=True)
class ModeSettings(SpeedSettings):
    frames: int = setting(3, "valid frames in a row before acting", 1, 100)
    switch_within_ms: float | None = setting(
        None,
        "both sites must join this soon after the first, or it goes on alone (null: any time)",
        0,
    )


def mode_named(name: str) -> str:
    mode = _SHORT_NAMES.get(name, name)
    if mode not in MODES:
        raise unknown("mode", name, (*_SHORT_NAMES, *MODES))
    return mode


def modes_for(motions: Iterable[str]) -> tuple[str, ...]:
    wanted = set(motions)
    return tuple(mode for mode, pair in MODES.items() if wanted.issuperset(pair))


class ModeControl(Control):
    """Subclasses say which modes there are and how they change. While `must_relax`, nothing moves.

    Any estimator will do. `two_site` chooses the sites itself. Another is fitted on rest, on the
    first pair of opposing motions, and on their co-contraction if that changes the mode.
    """

    Settings: ClassVar[type] = ModeSettings
    scheme = "switching"
    _uses_cocontraction = False  # without it, the stronger site wins

    @property
    @abstractmethod
    def modes(self) -> tuple[str, ...]: ...

    @property
    def motions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(motion for mode in self.modes for motion in MODES[mode]))

    @property
    def sites(self) -> list[Label]:
        return self._labels_by_state()[:2]

    @property
    def scored_labels(self) -> list[Label]:
        first, second, _, rest = self._labels_by_state()
        return [first, second, rest]

    def _labels_by_state(self) -> list[Label]:
        """The labels of FIRST, SECOND, BOTH and NEITHER. `two_site` has them in that order."""
        labels = self.estimator.labels
        if isinstance(self.estimator, TwoSite):
            return labels
        return [*_sites_among(labels), COCONTRACTION, _rest_among(labels)]

    def attach(self, motions: Sequence[str]) -> None:
        """Learn which motions the device in use has."""

    def takes_to_fit_on(self, recordings: list[Recording]) -> list[Recording]:
        if isinstance(self.estimator, TwoSite):
            return recordings
        takes: dict[Label, list[Recording]] = {}
        for take in (take for recording in recordings for take in recording.stretches()):
            takes.setdefault(take.labels, []).append(take)
        first, second = (takes[site] for site in _sites_among(list(takes)))
        kept = takes[_rest_among(list(takes))] + first + second
        if not self._uses_cocontraction:
            return kept
        return kept + (takes.get(COCONTRACTION) or list(map(self._together, first, second)))

    def _together(self, first: Recording, second: Recording) -> Recording:
        """Stands in for a co-contraction that was not recorded."""
        count = min(len(first.emg), len(second.emg))
        a, b = first.emg[:count], second.emg[:count]
        emg = np.maximum(a, b) if self.signal.is_envelope else a + b - b.mean(axis=0)
        return Recording(emg, first.rate, COCONTRACTION)

    def reset(self) -> None:
        labels, by_state = self.estimator.labels, self._labels_by_state()
        self._class_of = [labels.index(site) for site in self.sites]
        self._state_of = [
            by_state.index(label) if label in by_state else NEITHER for label in labels
        ]
        self._last_state, self._repeats = NEITHER, 0
        self._alone_s = 0.0  # for how long one site has been active alone
        self.must_relax = False

    def first_command(self) -> Command:
        return Command(mode=self.modes[0])

    def with_mode(self, mode: str, previous: Command) -> Command:
        """A contraction under way must end before it can move the new joint."""
        if mode == previous.mode:
            return previous
        self.must_relax = self.must_relax or self._last_state != NEITHER
        return Command(mode=mode)

    def predictions(self, outputs: np.ndarray) -> np.ndarray:
        return self.estimator.predictions(self._usable(outputs))

    def _usable(self, outputs: np.ndarray) -> np.ndarray:
        if self._uses_cocontraction or BOTH not in self._state_of:
            return outputs
        return np.where(np.equal(self._state_of, BOTH), -np.inf, outputs)

    def _state_from(self, outputs: np.ndarray) -> int:
        return self._state_of[self.estimator.classes_from(self._usable(outputs))]

    def command(self, outputs: np.ndarray, window: Window, previous: Command) -> Command:
        state = self._unless_late(self._state_from(outputs))
        self._repeats = self._repeats + 1 if state == self._last_state else 1
        self._last_state = state
        is_held = self._repeats >= self.settings.frames
        mode = previous.mode or self.modes[0]
        if state == NEITHER:
            self.must_relax &= self._repeats < min(2, self.settings.frames)
            return Command(label=REST, mode=mode)
        if self.must_relax:
            return Command(mode=mode)
        if state == BOTH:
            # One even frame in the middle of a movement is noise, and does not stop it.
            goes_on = any(previous.velocity) and self._repeats == 1
            command = previous if goes_on else Command(mode=mode)
            return self._after_cocontraction(command) if is_held else command
        if is_held or previous.label == MODES[mode][state]:
            return self._move(mode, state, self.estimator.effort_of(self._class_of[state], window))
        return Command(mode=mode)

    def _after_cocontraction(self, command: Command) -> Command:
        return command

    def _unless_late(self, state: int) -> int:
        """A muscle that joins in the middle of a movement is bracing, and means no switch."""
        within_ms = self.settings.switch_within_ms
        if state == BOTH and within_ms is not None and self._alone_s > within_ms / 1000:
            state = self._last_state
        if state != self._last_state:
            self._alone_s = 0.0
        if state in (FIRST, SECOND):
            self._alone_s += self.estimator.features.step / self.signal.rate
        return state

    def _move(self, mode: str, site: int, effort: float) -> Command:
        speed = speed_for(effort, _SLOWEST) if self.settings.proportional else 1.0
        return replace(Command.of(MODES[mode][site], speed), mode=mode)


@dataclass(frozen=True)
class SequentialSettings(ModeSettings):
    modes: tuple[str, ...] | None = setting(None, "the order of modes (null: the task's joints)")


class SequentialControl(ModeControl):
    """Each co-contraction steps to the next mode."""

    name = "sequential"
    Settings = SequentialSettings
    _uses_cocontraction = True

    def __init__(self, settings: Any, estimator: Any) -> None:
        super().__init__(settings, estimator)
        if self.settings.modes == ():
            raise MyoloopError("decoder.modes is empty. Name at least one, as in [hand,wrist].")
        self._modes = tuple(dict.fromkeys(map(mode_named, self.settings.modes or list(MODES)[:3])))

    @property
    def modes(self) -> tuple[str, ...]:
        return self._modes

    def attach(self, motions: Sequence[str]) -> None:
        if self.settings.modes is None:
            self._modes = modes_for(motions)

    def _after_cocontraction(self, command: Command) -> Command:
        following = self.modes.index(str(command.mode)) + 1
        return self.with_mode(self.modes[following % len(self.modes)], command)


def _rest_among(labels: list[Label]) -> Label:
    for label in labels:
        if motion_named(label) == REST:
            return label
    raise MyoloopError(f"Control by modes needs a class called rest. There are {labels}.")


def _sites_among(labels: list[Label]) -> list[Label]:
    if pairs := opposed_pairs(labels):
        return pairs[0]
    raise MyoloopError(
        "Control by modes needs two opposing motions, such as hand_open and hand_close. "
        f"There are {labels}."
    )
