"""From a class per window to a command: speed, rejection, majority vote and velocity ramp."""

from abc import abstractmethod
from collections import deque
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from myoloop.errors import MyoloopError, unknown
from myoloop.models.base import State
from myoloop.models.effort import SLOWEST, EffortScale
from myoloop.models.windowed import WindowDecoder, WindowSettings
from myoloop.recordings.recording import ASSUMED_EFFORT, Recording
from myoloop.settings import setting
from myoloop.vocabulary import (
    MOTIONS,
    REST,
    Command,
    Label,
    motion_named,
    motions_among,
    movement_named,
)

_REJECTED = -1


@dataclass(frozen=True)
class ClassifierSettings(WindowSettings):
    proportional: bool = setting(True, "speed follows effort (false: full speed)")
    rejection: float = setting(0.0, "hold still below this confidence", 0, 1)
    vote: int = setting(1, "take the majority of this many decisions", 1, 1000)
    ramp_ms: float = setting(0.0, "a new motion takes this long to reach its speed", 0, 10_000)
    posterior_windows: int = setting(1, "decide on the mean posterior of this many", 1, 1000)
    rest_below: float = setting(
        0.0, "a window with no speed over this counts as rest in later means", 0, 1
    )
    full_speed_at: Literal["calibration", "maximal"] = setting(
        "calibration", "the calibration's strongest effort, or a maximal one (by stated efforts)"
    )
    maximal_like: dict[str, str] = setting({}, "{motion: the one whose maximal effort it uses}")


class Classifier(WindowDecoder):
    """Subclasses learn and give a score per class: its log probability, up to a constant."""

    Settings = ClassifierSettings
    _old_hook_names: ClassVar[dict[str, str]] = WindowDecoder._old_hook_names | {
        "fit_windows": "_learn",
        "score_windows": "_scores",
    }
    labels: list[Label]

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        own = self.settings
        if own.rest_below and own.posterior_windows == 1:
            raise MyoloopError("decoder.rest_below needs decoder.posterior_windows over 1.")
        if own.maximal_like and own.full_speed_at != "maximal":
            raise MyoloopError("decoder.maximal_like needs decoder.full_speed_at=maximal.")
        for motion in (*own.maximal_like, *own.maximal_like.values()):
            if motion not in MOTIONS:
                raise unknown("motion in decoder.maximal_like", motion, MOTIONS)

    @property
    def motions(self) -> tuple[str, ...]:
        self._require_fitted()
        return motions_among(self.labels)

    def reset(self) -> None:
        super().reset()
        self._motion_of = [movement_named(label) for label in self.labels]
        self._votes: deque[int] = deque(maxlen=self.settings.vote)
        self._posteriors: deque[np.ndarray] = deque(maxlen=self.settings.posterior_windows)
        self._ramps = np.zeros(len(self.labels))
        self._slowest = SLOWEST if self.settings.full_speed_at == "calibration" else 0.0

    def _smooths(self) -> bool:
        own = self.settings
        return bool(own.vote > 1 or own.ramp_ms or own.posterior_windows > 1)

    @abstractmethod
    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        """`classes` holds an index into `self.labels` for each row."""

    @abstractmethod
    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        """(windows, classes) for (windows, features); or (classes,) for one row."""

    def fit_recordings(self, recordings: list[Recording]) -> None:
        rows, mavs, labels = self._labelled_windows(recordings)
        names, classes = np.unique(labels, return_inverse=True)
        self.labels = names.tolist()
        if len(names) < 2 or len(rows) <= len(names):
            raise MyoloopError(
                f"A classifier needs several windows of at least two classes, but there are "
                f"{len(rows)} of {self.labels}. Add recordings."
            )
        if not np.ptp(rows, axis=0).any():
            raise MyoloopError("Every channel is flat. Check the electrodes and record again.")
        self.fit_windows(rows, classes)
        if self.settings.full_speed_at == "maximal":
            maximal = self._maximal_sizes(recordings)
            self.effort = EffortScale.of_maximal(mavs, classes, maximal, len(names))
        else:
            self.effort = EffortScale.fitted(mavs, classes, self.labels)

    def _maximal_sizes(self, recordings: list[Recording]) -> dict[int, float]:
        """Each moving class's MAV at full effort, averaged over channels."""
        sizes: dict[Label, list[float]] = {}
        for take in (take for recording in recordings for take in recording.stretches()):
            if len(mavs := self.features(self._filtered(take))[1]):
                size = float(np.median(mavs.mean(axis=1))) / (take.effort or ASSUMED_EFFORT)
                sizes.setdefault(take.labels, []).append(size)
        # The named motion may not be among those of the task in hand.
        like = {a: b for a, b in self.settings.maximal_like.items() if b in sizes}
        return {
            index: float(np.mean(sizes[like.get(label, label)]))
            for index, label in enumerate(self.labels)
            if motion_named(label) != REST
        }

    def predict_recording(self, recording: Recording) -> np.ndarray:
        rows, _ = self.features(self._filtered(recording))
        return self.predictions_from(self.score_windows(rows) if len(rows) else np.empty((0, 1)))

    def decide_window(self, row: np.ndarray, mav: np.ndarray) -> Command:
        """The command for one window's features and MAV, in a stream."""
        return self.command_from(self.score_windows(row), mav)

    def predictions_from(self, scores: np.ndarray) -> np.ndarray:
        return np.array(self.labels)[scores.argmax(axis=1)]

    def ideal_outputs(
        self, classes: np.ndarray, mavs: np.ndarray, effort: EffortScale
    ) -> np.ndarray:
        return np.eye(len(self.labels))[classes]

    def command_from(self, scores: np.ndarray, mav: np.ndarray) -> Command:
        settings = self.settings
        if settings.posterior_windows > 1:
            scores = self._mean_scores(scores, mav)
        chosen = int(scores.argmax())
        if settings.rejection and 1 / np.exp(scores - scores[chosen]).sum() < settings.rejection:
            chosen = _REJECTED
        if settings.vote > 1:
            self._votes.appendleft(chosen)  # newest first, so that it wins a tie
            chosen = max(dict.fromkeys(self._votes), key=self._votes.count)
        ramp = self._ramp(chosen) if settings.ramp_ms else 1.0
        if chosen == _REJECTED:
            return Command()
        speed = self._speed_of(chosen, mav) if settings.proportional else 1.0
        return Command.of(self._motion_of[chosen], speed * ramp, self.labels[chosen])

    def _speed_of(self, chosen: int, mav: np.ndarray) -> float:
        return self.effort.speed(mav, chosen, self._slowest)

    def _mean_scores(self, scores: np.ndarray, mav: np.ndarray) -> np.ndarray:
        odds = np.exp(scores - scores.max())
        self._posteriors.append(odds / odds.sum())
        mean = np.log(np.sum(self._posteriors, axis=0) + 1e-300)
        below, effort = self.settings.rest_below, self.effort
        if below and (effort.weights @ mav + effort.offsets).max() <= below:
            self._posteriors[-1] = 1.0 * np.array([own == REST for own in self._motion_of])
        return mean

    def _ramp(self, chosen: int) -> float:
        """The chosen class gains speed; the others lose it twice as fast."""
        rise = self.settings.step_ms / self.settings.ramp_ms
        change = np.where(np.arange(len(self.labels)) == chosen, rise, -2 * rise)
        self._ramps = np.clip(self._ramps + change, 0, 1)
        return float(self._ramps[chosen])

    def saved_state(self) -> State:
        return {"labels": self.labels} | self.effort.state()

    def restore_state(self, state: State) -> None:
        self.labels = list(state["labels"])
        self.effort = EffortScale.from_state(state, len(self.labels), self.channels)
