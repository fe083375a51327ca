"""One motion at a time: proportional speed, rejection, majority vote and velocity ramp."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.control.base import Control, SpeedSettings
from myoloop.models.effort import SLOWEST, speed_for
from myoloop.models.estimators.base import ClassEstimator
from myoloop.models.features import Window
from myoloop.settings import setting
from myoloop.vocabulary import REST, Command, Label, class_name, motions_among, movement_named

_REJECTED = -1


@dataclass(frozen=True)
class ClassControlSettings(SpeedSettings):
    rejection: float = setting(0.0, "hold still below this confidence", 0, 1)
    vote: int = setting(1, "take the majority of this many decisions", 1, 1000)
    ramp_ms: float = setting(0.0, "a new motion takes this long to reach its speed", 0, 10_000)
    posterior_windows: int = setting(1, "decide on the mean posterior of this many", 1, 1000)
    decisions_per_window: int = setting(1, "decide this many times on the same window", 1, 100)
    rest_below: float = setting(
        0.0, "a window with no speed over this counts as rest in later means", 0, 1
    )

    def __post_init__(self) -> None:
        if self.rest_below and self.posterior_windows == 1:
            raise MyoloopError("decoder.rest_below needs decoder.posterior_windows over 1.")


class ClassControl(Control):
    name = "classes"
    Settings = ClassControlSettings
    takes = ClassEstimator
    penalties: np.ndarray | None = None  # on the scores: infinite for a class that drives nothing
    _assigned: list[Label] | None = None

    def assign_motions(self, motions: Mapping[str, str]) -> None:
        names = list(map(class_name, self.estimator.labels))
        if lacking := set(motions) - set(names):
            raise MyoloopError(f"The decoder has no class {min(lacking)}, which this task needs.")
        self._assigned = [motions.get(name, REST) for name in names]
        self.penalties = np.array([0.0 if name in motions else np.inf for name in names])

    @property
    def motions(self) -> tuple[str, ...]:
        return motions_among(self._assigned or self.estimator.labels)

    @property
    def has_memory(self) -> bool:
        settings = self.settings
        counts = settings.vote, settings.posterior_windows, settings.decisions_per_window
        return bool(max(counts) > 1 or settings.ramp_ms)

    def reset(self) -> None:
        labels = self._assigned or self.estimator.labels
        self._motion_of = [movement_named(label) for label in labels]
        self._votes: deque[int] = deque(maxlen=self.settings.vote)
        self._posteriors: deque[np.ndarray] = deque(maxlen=self.settings.posterior_windows)
        self._still_to_decide: list[tuple[np.ndarray, Window]] = []
        self._ramps = np.zeros(len(self._motion_of))
        classes = zip(self._motion_of, labels, strict=True)
        self._at_full_speed = [Command.of(motion, 1.0, label) for motion, label in classes]
        self._slowest = SLOWEST if self.settings.full_speed_at == "calibration" else 0.0

    def command(self, outputs: np.ndarray, window: Window, previous: Command) -> Command:
        settings = self.settings
        if settings.decisions_per_window > 1:
            outputs, window = self._window_in_use(outputs, window)
        scores = outputs if self.penalties is None else outputs - self.penalties
        if settings.posterior_windows > 1:
            scores = self._mean_scores(scores, window.mav)
        chosen = int(scores.argmax())
        if settings.rejection and 1 / np.exp(scores - scores[chosen]).sum() < settings.rejection:
            chosen = _REJECTED
        if settings.vote > 1:
            self._votes.appendleft(chosen)  # newest first, so that it wins a tie
            chosen = max(dict.fromkeys(self._votes), key=self._votes.count)
        ramp = self._ramp(chosen) if settings.ramp_ms else 1.0
        if chosen == _REJECTED:
            return Command()
        speed = self._speed(chosen, window, scores) if settings.proportional else 1.0
        return self._command_at(chosen, speed * ramp)

    def command_for(self, chosen: int, effort: float) -> Command:
        """The command for a class that is already chosen, with no rejection, vote or ramp."""
        if effort >= 1 or not self.settings.proportional:
            return self._at_full_speed[chosen]
        return self._command_at(chosen, self._slowest if effort < self._slowest else effort)

    def _command_at(self, chosen: int, speed: float) -> Command:
        motion, full = self._motion_of[chosen], self._at_full_speed[chosen]
        return full if speed == 1 or motion == REST else Command.of(motion, speed, full.label)

    def _speed(self, chosen: int, window: Window, scores: np.ndarray) -> float:
        return speed_for(self.estimator.effort_of(chosen, window), self._slowest)

    def _window_in_use(self, outputs: np.ndarray, window: Window) -> tuple[np.ndarray, Window]:
        """One window serves `decisions_per_window` times, and those in between are passed over."""
        if not self._still_to_decide:
            kept = outputs.copy(), window._replace(mav=window.mav.copy())
            self._still_to_decide = [kept] * self.settings.decisions_per_window
        return self._still_to_decide.pop()

    def _mean_scores(self, scores: np.ndarray, mav: np.ndarray) -> np.ndarray:
        odds = np.exp(scores - scores.max())
        self._posteriors.append(odds / odds.sum())
        mean = np.log(np.sum(self._posteriors, axis=0) + 1e-300)
        below, effort = self.settings.rest_below, self.estimator.effort
        if below and (effort.weights @ mav + effort.offsets).max() <= below:
            self._posteriors[-1] = np.array([motion == REST for motion in self._motion_of], float)
        return mean

    def _ramp(self, chosen: int) -> float:
        """The chosen class gains speed; the others lose it twice as fast."""
        rise = self.estimator.features.step_ms / self.settings.ramp_ms
        change = np.where(np.arange(len(self._ramps)) == chosen, rise, -2 * rise)
        self._ramps = np.clip(self._ramps + change, 0, 1)
        return float(self._ramps[chosen])
