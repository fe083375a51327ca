"""A linear discriminant that repairs itself: from labels, from the task's context, or alone."""

from collections import deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, Self

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.base import State, as_recordings
from myoloop.models.effort import EffortScale
from myoloop.models.lda import Lda, LdaSettings, class_statistics, discriminant
from myoloop.models.tracking import LONGEST_MEMORY, Memory, Tracker
from myoloop.models.turning import turning
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.vocabulary import REST, Command, motion_named

_SAMPLE_MS = 50.0  # closer windows say nothing new
SMOOTHING_S = 0.45
_MOMENT_S, _STEADY_WITHIN = 0.25, 0.5  # the latter in log amplitude
_LONGEST_BATCH = 20_000


@dataclass(frozen=True)
class AdaptiveSettings(LdaSettings):
    features: tuple[str, ...] = setting(
        ("LOGTD",), "LOGTD, then any with one value per channel", envelope=("LEVELS",)
    )
    shrinkage: float = setting(0.01, "pull of the covariance towards its diagonal", 1e-9, 1)
    online: Literal["off", "alone", "context"] = setting("alone", "how it learns in step()")
    ring: bool = setting(True, "the channels are a ring, in order, that may be turned")
    memory_s: float = setting(30.0, "how much recent use step() learns from", 2, 600)
    update_s: float = setting(5.0, "time between its updates", 0.5, 600)


class Adaptive(Lda):
    """`adapt` learns from recordings, `step` from the stream, and `revert` undoes both."""

    name = "adaptive"
    Settings = AdaptiveSettings

    @property
    def wants_context(self) -> bool:
        return self.settings.online == "context"

    @property
    def turned(self) -> float:
        """By how many electrodes the ring is thought to have turned since calibration."""
        return self._tracker.turned

    def adapt(self, recordings: Recording | Iterable[Recording]) -> Self:
        parts = []
        for recording in as_recordings(recordings):
            self._check(recording)
            parts.append((*self.features(self._filtered(recording)), self.allowed(recording)))
        self.learn_from(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        return self

    def learn_from(
        self, rows: np.ndarray, mavs: np.ndarray, allowed: np.ndarray
    ) -> np.ndarray | None:
        """One batch of consecutive windows. Returns their classes, or None if nothing was learnt."""
        skip = max(self._every, -(-len(rows) // _LONGEST_BATCH))
        classes = self._update(rows[::skip], mavs[::skip], allowed[::skip])
        if classes is not None:
            self._settle()
        return None if classes is None else classes.repeat(skip)[: len(rows)]

    def hint(self, motions: Collection[str]) -> None:
        self.hinted = np.array(
            [
                own == REST or bool(own and set(own.split("+")) <= set(motions))
                for own in self._motion_of
            ]
        )

    def revert(self) -> None:
        """Back to the state just after `fit`."""
        self._require_fitted()
        self._tracker.memory, self._tracker.turned = self._tracker.calibrated, 0.0
        self.effort = self._calibrated_effort
        self._settle()
        self._begin()

    @property
    def _every(self) -> int:
        return max(round(_SAMPLE_MS / self.settings.step_ms), 1)

    def _windows_in(self, seconds: float) -> int:
        return max(round(1000 * seconds / (self._every * self.settings.step_ms)), 1)

    def allowed(self, recording: Recording) -> np.ndarray:
        """For each window, the classes that it may belong to."""
        at = self.scored_samples(recording)
        if recording.labels is None:
            return np.ones((len(at), len(self.labels)), bool)
        if strangers := set(recording.classes) - set(self.labels):
            raise MyoloopError(
                f"Class {strangers.pop()!r} was not in the calibration. Fit again to add it."
            )
        known = recording.labels_at(at)[:, None] == np.array(self.labels)
        return known | ~recording.settled_at(at)[:, None]

    def fit_recordings(self, recordings: list[Recording]) -> None:
        per_channel = self.features(np.ones((self.features.window, self.channels)))[0].size
        if (
            self.features.names[0] != "LOGMAV"
            or per_channel != len(self.features.names) * self.channels
        ):
            raise MyoloopError(
                "adaptive needs LOGTD first, and one value per channel. To wrap others, use rls."
            )
        if self.settings.full_speed_at == "maximal":
            raise MyoloopError("adaptive learns its own speeds. Leave decoder.full_speed_at out.")
        days = len({recording.day for recording in recordings})
        self._first_weight = min(float(days), LONGEST_MEMORY)
        super().fit_recordings(recordings)
        self._calibrated_effort = self.effort
        self._settle()

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        memory = Memory(
            *class_statistics(rows, classes), np.full(len(self.labels), self._first_weight)
        )
        self._tracker = Tracker(memory, self.channels, self.settings.shrinkage, self.settings.ring)
        self._begin()

    def _begin(self) -> None:
        self._recent: deque[tuple[np.ndarray, ...]] = deque(
            maxlen=self._windows_in(self.settings.memory_s)
        )
        self.hinted, self._decisions = np.ones(len(self.labels), bool), 0
        self._solve()

    def _settle(self) -> None:
        self._tracker.settle()
        self._settled_speed = self.effort, self.turned

    def _solve(self) -> None:
        self.weights, self.offsets = discriminant(
            *self._tracker.memory[:2], self.settings.shrinkage
        )

    def _update(
        self, rows: np.ndarray, mavs: np.ndarray, allowed: np.ndarray, in_use: bool = False
    ) -> np.ndarray | None:
        pace = min(2 * self.settings.update_s / self.settings.memory_s, 1) if in_use else 1.0
        classes = self._tracker.update(rows, allowed, self._windows_in(SMOOTHING_S), pace, in_use)
        if classes is not None:
            self._solve()
            seen = np.bincount(classes, minlength=len(self.labels)) >= 10
            if all(seen[i] for i, label in enumerate(self.labels) if motion_named(label) == REST):
                new, old = EffortScale.fitted(mavs, classes, self.labels), self.effort
                self.effort = EffortScale(
                    np.where(seen[:, None], new.weights, old.weights),
                    np.where(seen, new.offsets, old.offsets),
                )
        return classes

    def decide_window(self, row: np.ndarray, mav: np.ndarray) -> Command:
        settings = self.settings
        self._decisions += 1
        if settings.online != "off" and self._decisions % self._every == 0:
            self._recent.append((row.copy(), mav.copy(), self.hinted))
            if self._decisions % (self._every * self._windows_in(_MOMENT_S)) == 0:
                self._look_for_a_turn()
            if self._decisions % (self._every * self._windows_in(settings.update_s)) == 0:
                rows, mavs, allowed = map(np.array, zip(*self._recent, strict=True))
                self._update(rows, mavs, allowed, in_use=True)
        return super().decide_window(row, mav)

    def _look_for_a_turn(self) -> None:
        size = self._windows_in(_MOMENT_S)
        rows, _, allowed = map(np.array, zip(*islice(reversed(self._recent), size), strict=True))
        if np.ptp(rows[:, : self.channels].mean(axis=1)) > _STEADY_WITHIN:
            return
        if moments := self._tracker.watch(rows.mean(axis=0), allowed.max(axis=0)):
            while len(self._recent) > moments * size:  # from before the turn
                self._recent.popleft()
            effort, then = self._settled_speed
            turn = turning((self.turned - then) % self.channels, self.channels, self.channels)
            self.effort = effort._replace(weights=effort.weights @ turn)
            self._solve()

    def saved_state(self) -> State:
        tracker = self._tracker
        named: dict[str, Any] = {
            "now": tracker.memory,
            "first": tracker.calibrated,
            "first_speed": self._calibrated_effort,
        }
        arrays = {
            f"{when}_{name}": v
            for when, parts in named.items()
            for name, v in parts._asdict().items()
        }
        return super().saved_state() | arrays | {"turned": float(tracker.turned)}

    def restore_state(self, state: State) -> None:
        super().restore_state(state)
        now, first = (
            Memory(*(state[f"{when}_{name}"] for name in Memory._fields))
            for when in ("now", "first")
        )
        self._tracker = Tracker(first, self.channels, self.settings.shrinkage, self.settings.ring)
        self._tracker.memory, self._tracker.turned = now, state["turned"]
        self._calibrated_effort = EffortScale(
            state["first_speed_weights"], state["first_speed_offsets"]
        )
        self._begin()
        self._settle()
