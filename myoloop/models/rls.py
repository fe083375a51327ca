"""Make another decoder adaptive: recursive least squares learns a correction to its outputs."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from scipy.special import softmax

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder, DecoderSettings, State, as_recordings
from myoloop.models.classifier import Classifier
from myoloop.models.envelopes import for_envelope
from myoloop.models.least_squares import LeastSquares
from myoloop.models.network import spread_of
from myoloop.models.registry import installed_names, make_decoder
from myoloop.models.regression import Regression
from myoloop.models.relearning import Relearning
from myoloop.models.riemann import Riemann
from myoloop.models.teacher import Teacher
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.signals.windows import Windower

_SHARPNESS = 8.0  # turns a corrected probability back into a score
_BATCH_S = 5.0
_MOST_BATCHES = 6  # that are joined, while they have too few motions to learn from
_KEPT_WINDOWS = 100  # of each class in the calibration
_FEWEST_WINDOWS = 25  # with fewer, a batch lacks that class


@dataclass(frozen=True)
class RlsSettings(DecoderSettings):
    window_ms: float = setting(200.0, "length of a window", 1, 10_000)
    step_ms: float = setting(20.0, "time between decisions", 0.1, 10_000)
    wraps: str = setting("riemann", "the decoder to correct: any classifier, or regression")
    inner: dict[str, Any] = setting({}, "its other settings")
    online: Literal["off", "alone", "context"] = setting("alone", "how it learns in step()")
    ring: bool = setting(True, "the channels are a ring, in order, that may be turned")


class Rls(Decoder):
    """Learns from targets or labels; without any, from the classes that `adaptive` finds.

    Once the ring has turned, the wrapped decoder's outputs are of no use. They are learnt afresh
    from its features, and `adaptive` answers for each class until then.
    """

    name = "rls"
    Settings = RlsSettings
    _correction: LeastSquares

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        own = self.settings
        # The signal is filtered once, here.
        shared = {"window_ms": own.window_ms, "step_ms": own.step_ms, "highpass_hz": None}
        inner = make_decoder(own.wraps, **(own.inner | shared))
        if not isinstance(inner, Classifier | Regression):
            raise MyoloopError(f"rls wraps a windowed classifier or regression, not {own.wraps}.")
        if own.inner.get("full_speed_at") == "maximal":
            raise MyoloopError("rls learns its own speeds. Leave full_speed_at out.")
        if isinstance(inner, Riemann):  # its doubts would be those of the uncorrected classes
            inner.settings = replace(inner.settings, responsive=False)
        self.inner: Any = inner
        self._teacher = Teacher(online=own.online, ring=own.ring, **shared)
        self.scheme = inner.scheme  # type: ignore[misc]

    @property
    def motions(self) -> tuple[str, ...]:
        return self.inner.motions

    @property
    def combinations(self) -> tuple[str, ...]:
        return self.inner.combinations

    @property
    def wants_context(self) -> bool:
        return self.settings.online == "context" and bool(self.inner.labels)

    def hint(self, motions: Collection[str]) -> None:
        self._teacher.hint(motions)

    def scored_samples(self, recording: Recording) -> np.ndarray:
        return self.inner.scored_samples(recording)

    def reset(self) -> None:
        super().reset()
        self.inner.reset()
        self._windower = Windower(
            self.inner.features.window, self.inner.features.step, self.channels
        )

    def revert(self) -> None:
        """Back to the state just after `fit`."""
        self._begin(self._correction.moments.shape[1])
        if self.inner.labels:
            self._teacher.revert()
            self.inner.effort = self._teacher.effort

    def _begin(self, outputs: int) -> None:
        self._correction = LeastSquares.empty(len(self._centre), outputs)
        self._relearning: Relearning | None = None
        self._turned = self._corrected_at = 0.0  # the ring now, and where the correction holds
        batch = math.ceil(1000 * _BATCH_S / self.settings.step_ms)
        self._pending: deque[Sequence[np.ndarray]] = deque(maxlen=_MOST_BATCHES * batch)
        self._batch, self._streamed = batch, 0

    def adapt(self, recordings: Recording | Iterable[Recording]) -> Self:
        parts = []
        for recording in as_recordings(recordings):
            self._check(recording)
            filtered = self._filtered(recording)
            rows = self.inner.features(filtered)[0]
            if self.inner.labels:
                allowed = self._teacher.allowed(recording)
                parts.append((rows, *self._teacher.features(filtered), allowed))
            elif recording.targets is not None:
                wanted = recording.targets[self.scored_samples(recording)]
                self._correction.update(
                    self._standard(rows), wanted - self.inner._outputs_for(rows)
                )
            else:
                raise MyoloopError("A regression fitted on targets adapts only to targets.")
        if parts:
            rows, simple, mavs, allowed = map(np.concatenate, zip(*parts, strict=True))
            if (classes := self._teacher.learn_from(simple, mavs, allowed)) is not None:
                self._follow_the_ring()
                self._learn(rows, mavs, allowed, classes)
        return self

    def _follow_the_ring(self) -> None:
        if self._teacher.turned == self._turned:
            return
        self._turned, self._relearning = self._teacher.turned, None
        self.inner.effort = self._teacher.effort
        self._pending.clear()
        if self._turned != self._corrected_at:
            sizes = len(self._centre), self._correction.moments.shape[1], len(self.inner.labels)
            self._relearning = Relearning.empty(*sizes)

    def _learn(
        self, rows: np.ndarray, mavs: np.ndarray, allowed: np.ndarray, classes: np.ndarray
    ) -> None:
        self.inner.effort = self._teacher.effort
        wanted = self.inner.ideal_outputs(classes, mavs, self._teacher.effort)
        if self._relearning:
            self._relearning.learn(self._standard(rows), wanted, classes)
            return
        plain, standard, unseen = self._plain(rows), self._standard(rows), self._lacking_in(classes)
        change = wanted - plain
        if isinstance(self.inner, Regression):
            # The user may mean all the joints that move, and a guessed class would teach just one.
            left = (allowed.sum(axis=1) > 1) & self.inner.moves_more_joints(plain, classes)
            change[left] = self._correction(standard[left])
        self._correction.update(
            np.vstack([standard, unseen]), np.vstack([change, self._correction(unseen)])
        )

    def _lacking_in(self, classes: np.ndarray) -> np.ndarray:
        """Calibration rows at which to hold the correction, or it would run wild for their classes."""
        lacking = np.bincount(classes, minlength=len(self.inner.labels)) < _FEWEST_WINDOWS
        kept_classes = np.arange(len(self._kept)) // _KEPT_WINDOWS
        return self._kept[lacking[kept_classes]]

    def _standard(self, rows: np.ndarray) -> np.ndarray:
        return (rows - self._centre) * self._scale

    def _plain(self, rows: np.ndarray) -> np.ndarray:
        if isinstance(self.inner, Regression):
            return self.inner._outputs_for(rows)
        return softmax(self.inner.score_windows(rows), axis=-1)

    def _outputs(self, rows: np.ndarray) -> np.ndarray:
        return self._sharpened(self._plain(rows) + self._correction(self._standard(rows)))

    def _outputs_after_a_turn(
        self, relearning: Relearning, rows: np.ndarray, simple: np.ndarray, mavs: np.ndarray
    ) -> np.ndarray:
        teachers = self._teacher.score_windows(simple)
        classes = teachers.argmax(axis=1)
        if isinstance(self.inner, Regression):
            teachers = self.inner.ideal_outputs(classes, mavs, self._teacher.effort)
        own = self._sharpened(relearning.outputs(self._standard(rows)))
        return np.where(relearning.knows(classes)[:, None], own, teachers)

    def _sharpened(self, outputs: np.ndarray) -> np.ndarray:
        return outputs if isinstance(self.inner, Regression) else _SHARPNESS * outputs

    def fit_recordings(self, recordings: list[Recording]) -> None:
        clean = [replace(r, emg=self._filtered(r), envelope=self.is_envelope) for r in recordings]
        self.inner.fit(clean)
        rows = np.vstack([self.inner.features(recording.emg)[0] for recording in clean])
        if self.inner.labels:
            self._teacher.fit(clean)
        self._centre, self._scale = rows.mean(axis=0), 1 / spread_of(rows)
        self._begin(len(self._plain(rows[0])))
        self._keep(rows, clean)

    def _keep(self, rows: np.ndarray, recordings: list[Recording]) -> None:
        chosen: list[int] = []
        if self.inner.labels:
            labels = np.concatenate([r.labels_at(self.scored_samples(r)) for r in recordings])
            for own in (np.flatnonzero(labels == label) for label in self.inner.labels):
                chosen += own[np.arange(_KEPT_WINDOWS) * len(own) // _KEPT_WINDOWS].tolist()
        self._kept = self._standard(rows[chosen])

    def predict_recording(self, recording: Recording) -> np.ndarray:
        filtered = self._filtered(recording)
        rows = self.inner.features(filtered)[0]
        if not len(rows):
            return self.inner.predict(recording)
        if not self._relearning:
            return self.inner.predictions_from(self._outputs(rows))
        return self.inner.predictions_from(
            self._outputs_after_a_turn(self._relearning, rows, *self._teacher.features(filtered))
        )

    def step_filtered(self, filtered: np.ndarray) -> None:
        span = self._windower.push(filtered)
        rows, mavs = self.inner.features(span)
        learns = self.settings.online != "off" and self.inner.labels
        simple = self._teacher.features(span)[0] if learns or self._relearning else rows
        for window in zip(rows, simple, mavs, strict=True):
            if learns:
                self._hear_window(*window)
            if self._relearning:
                outputs = self._outputs_after_a_turn(
                    self._relearning, *(own[None] for own in window)
                )[0]
            else:
                outputs = self._outputs(window[0])
            self.command = self.inner.command_from(outputs, window[2])

    def _hear_window(self, row: np.ndarray, simple: np.ndarray, mav: np.ndarray) -> None:
        teacher = self._teacher
        teacher.decide_window(simple, mav)
        self._follow_the_ring()
        self._pending.append((row, simple, mav, teacher.hinted))
        self._streamed += 1
        # Until the ring turns, the wrapped decoder knows better than a teacher who may be guessing.
        if self._streamed % self._batch == 0 and (self._relearning or teacher.has_heard_variety):
            rows, simples, mavs, allowed = map(np.array, zip(*self._pending, strict=True))
            self._pending.clear()
            held, classes = teacher.held_classes(simples, allowed)
            if held.any():
                self._learn(rows[held], mavs[held], allowed[held], classes)

    def saved_state(self) -> State:
        if self.settings.wraps not in installed_names():
            return super().saved_state()
        parts = {"inner": self.inner} | ({"teacher": self._teacher} if self.inner.labels else {})
        nested = {
            f"{part}_{key}": value
            for part, own in parts.items()
            for key, value in own.saved_state().items()
        }
        own = {
            "standard": np.array([self._centre, self._scale]),
            "gram": self._correction.gram,
            "moments": self._correction.moments,
            "features": list(self.inner.settings.features),
            "kept": self._kept,
            "corrected_at": self._corrected_at,
        }
        return nested | own | (self._relearning.state() if self._relearning else {})

    def restore_state(self, state: State) -> None:
        header = {
            "rate": self.rate,
            "channels": self.channels,
            "highpass_hz": None,
            "envelope": self.is_envelope,
            "loudest": self.loudest,
        }
        if "features" in state:  # a fit may have changed them
            self.inner.settings = replace(self.inner.settings, features=tuple(state["features"]))
        for prefix, part in (("inner_", self.inner), ("teacher_", self._teacher)):
            if own := {
                key.removeprefix(prefix): v for key, v in state.items() if key.startswith(prefix)
            }:
                if self.is_envelope:
                    part.settings = for_envelope(part.settings, self.rate, self._fewest_samples)
                part.restore(header | {"state": own}, {})
        self._centre, self._scale = state["standard"]
        self._begin(state["moments"].shape[1])
        self._correction = LeastSquares(state["gram"], state["moments"])
        self._relearning = Relearning.from_state(state)
        self._turned = float(self._teacher.turned) if self.inner.labels else 0.0
        # In the first files the correction itself makes up for a turn.
        self._corrected_at = float(state.get("corrected_at", self._turned))
        self._kept = state.get("kept", np.empty(0)).reshape(-1, len(self._centre))
