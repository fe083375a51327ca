"""Make another decoder adaptive: recursive least squares learns a correction to its outputs."""

import copy
import math
import warnings
from collections import deque
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from scipy.special import softmax

from myoloop.errors import MyoloopError, UnusedSettingWarning
from myoloop.models import plugins
from myoloop.models.base import Decoder, DecoderSettings, State, as_recordings
from myoloop.models.classifier import Classifier
from myoloop.models.correction import Correction
from myoloop.models.envelopes import for_envelope
from myoloop.models.lda_fixed import LdaFixed
from myoloop.models.registry import installed_names, make_decoder, stored_names
from myoloop.models.regression import Regression
from myoloop.models.riemann import Riemann
from myoloop.models.teacher import Teacher
from myoloop.presets import presets
from myoloop.recordings.recording import Recording
from myoloop.settings import as_plain, setting
from myoloop.signals.windows import Windower
from myoloop.storage import PathLike
from myoloop.vocabulary import REST, motion_named

_SHARPNESS = 8.0  # turns a corrected probability back into a score
_BATCH_S = 5.0
_MOST_BATCHES = 6  # that are joined, while they have too few motions to learn from
_RELEARNT_WINDOWS = 100  # of each class, or a file's relearnt outputs were not yet in use


@dataclass(frozen=True)
class RlsSettings(DecoderSettings):
    window_ms: float = setting(200.0, "length of a window", 1, 10_000)
    step_ms: float = setting(20.0, "time between decisions", 0.1, 10_000)
    wraps: str = setting("riemann", "the decoder to correct: any classifier, or regression")
    inner: dict[str, Any] = setting({}, "its other settings")
    online: Literal["off", "alone", "context"] = setting("alone", "how it learns in step()")
    ring: bool = setting(True, "the channels are a ring, in order, that may be turned")


class _Windows(NamedTuple):
    """Each has a row per window, or is one window's."""

    rows: np.ndarray  # the wrapped decoder's features
    simple: np.ndarray  # the teacher's
    mavs: np.ndarray


class Rls(Decoder):
    """Learns from targets or labels; without any, from the classes that `adaptive` finds.

    While the ring is turned the wrapped decoder is of no use, and `adaptive` answers for it.
    """

    name = "rls"
    Settings = RlsSettings
    _correction: Correction
    _corrected_at = 0.0  # the ring's turn at which the correction holds
    # Earlier files differ in these, and go on deciding as they did.
    _uses_inner_filter = _corrects_from_simple = _replaces_outputs = False

    def __init__(self, **settings: Any) -> None:
        if not isinstance(settings.get("wraps", ""), str):
            raise MyoloopError(
                "rls builds what it wraps. Give its name or import path, and its settings apart: "
                'wraps="sklearn.svm.SVC", inner={"C": 3}.'
            )
        super().__init__(**settings)
        own = self.settings
        # The signal is high-passed once, here.
        shared = {"window_ms": own.window_ms, "step_ms": own.step_ms, "highpass_hz": None}
        if unused := [name for name in shared if own.inner.get(name, shared[name]) != shared[name]]:
            said = f"decoder.inner.{unused[0]} has no effect. Set decoder.{unused[0]}."
            warnings.warn(said, UnusedSettingWarning, stacklevel=2)
        if stored := plugins.STORED.get(own.wraps):
            inner: Decoder = stored(plugins.unbuilt, own.wraps, **(own.inner | shared))
        else:
            inner = make_decoder(own.wraps, **(own.inner | shared))
        if not isinstance(inner, Classifier | Regression):
            raise MyoloopError(f"rls wraps a windowed classifier or regression, not {own.wraps}.")
        if isinstance(inner, Classifier) and inner.settings.full_speed_at == "maximal":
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
        self._require_fitted()
        self._correction.forget()
        self._corrected_at, self._replaces_outputs = 0.0, False
        self._begin()
        if self.inner.labels:
            self._teacher.revert()
            self.inner.effort = self._teacher.effort

    def _begin(self) -> None:
        batch = math.ceil(1000 * _BATCH_S / self.settings.step_ms)
        self._pending: deque[Sequence[np.ndarray]] = deque(maxlen=_MOST_BATCHES * batch)
        self._batch, self._streamed = batch, 0

    @property
    def _is_turned(self) -> bool:
        return bool(self.inner.labels) and self._teacher.turned != self._corrected_at

    def adapt(self, recordings: Recording | Iterable[Recording]) -> Self:
        parts = []
        for recording in as_recordings(recordings):
            self._check(recording)
            windows = self._windows_of(self._filtered(recording), to_learn=True)
            if self.inner.labels:
                parts.append((*windows, self._teacher.allowed(recording)))
            elif recording.targets is not None:
                wanted = recording.targets[self.scored_samples(recording)]
                self._correction.learn(self._inputs(windows), wanted - self._plain(windows))
            else:
                raise MyoloopError("A regression fitted on targets adapts only to targets.")
        if parts:
            *columns, allowed = map(np.concatenate, zip(*parts, strict=True))
            windows = _Windows(*columns)
            classes = self._teacher.learn_from(windows.simple, windows.mavs, allowed)
            self.inner.effort = self._teacher.effort
            if classes is not None and not self._is_turned:
                self._learn(windows, allowed, classes)
        return self

    def _learn(self, windows: _Windows, allowed: np.ndarray, classes: np.ndarray) -> None:
        plain, inputs = self._plain(windows), self._inputs(windows)
        change = self.inner.ideal_outputs(classes, windows.mavs, self._teacher.effort) - plain
        left = (allowed.sum(axis=1) > 1) & self._outranks_a_guess(plain, classes)
        change[left] = self._correction(inputs[left])
        self._correction.learn(inputs, change, classes)

    def _outranks_a_guess(self, plain: np.ndarray, classes: np.ndarray) -> np.ndarray:
        """Where the wrapped decoder rests, or moves more joints, the user may mean just that."""
        rests = [label for label in self.inner.labels if motion_named(label) == REST]
        guessed = np.array(self.inner.labels)[classes]
        resting = np.isin(self.inner.predictions_from(plain), rests) & ~np.isin(guessed, rests)
        if isinstance(self.inner, Regression):
            return resting | self.inner.moves_more_joints(plain, classes)
        return resting

    def _new_filter(self) -> Callable[[np.ndarray], np.ndarray]:
        own = super()._new_filter()
        return partial(_in_turn, own, self.inner._new_filter()) if self._uses_inner_filter else own

    def _windows_of(self, filtered: np.ndarray, to_learn: bool = False) -> _Windows:
        rows, mavs = self.inner.features(filtered)
        is_needed = (
            self._corrects_from_simple or self._is_turned or (to_learn and self.inner.labels)
        )
        return _Windows(
            rows, self._teacher.features(filtered)[0] if is_needed else rows[:, :0], mavs
        )

    def _inputs(self, windows: _Windows) -> np.ndarray:
        return windows.simple if self._corrects_from_simple else windows.rows

    def _plain(self, windows: _Windows) -> np.ndarray:
        if isinstance(self.inner, Regression):
            outputs = self.inner._outputs_for(windows.rows)
        else:
            outputs = softmax(self.inner.score_windows(windows.rows), axis=-1)
        return 0 * outputs if self._replaces_outputs else outputs

    def _outputs(self, windows: _Windows) -> np.ndarray:
        if self._is_turned:
            return self._teachers_outputs(windows)
        change = self._correction(self._inputs(windows))
        if isinstance(self.inner, Regression):
            return self._plain(windows) + change
        scores = self.inner.score_windows(windows.rows)
        corrected = softmax(scores, axis=-1) * (not self._replaces_outputs) + change
        # Where the class stays, so does the confidence that rejection goes by.
        stays = corrected.argmax(axis=-1, keepdims=True) == scores.argmax(axis=-1, keepdims=True)
        return np.where(stays, scores, _SHARPNESS * corrected)

    def _teachers_outputs(self, windows: _Windows) -> np.ndarray:
        scores = self._teacher.score_windows(windows.simple)
        if isinstance(self.inner, Classifier):
            return scores
        classes, mavs = np.atleast_1d(scores.argmax(axis=-1)), np.atleast_2d(windows.mavs)
        outputs = self.inner.ideal_outputs(classes, mavs, self._teacher.effort)
        return outputs if scores.ndim > 1 else outputs[0]

    def fit_recordings(self, recordings: list[Recording]) -> None:
        def cleaned() -> list[Recording]:
            return [
                replace(r, emg=self._filtered(r), envelope=self.is_envelope) for r in recordings
            ]

        self._fit_inner(cleaned())
        self._uses_inner_filter = True
        clean, by_class = cleaned(), []
        if self.inner.labels:
            self._teacher.fit(clean)
            # No straight line leads from the samples themselves to a class.
            self._corrects_from_simple = "RAW" in self.inner.features.names
            labels = np.concatenate([r.labels_at(self.scored_samples(r)) for r in clean])
            by_class = [np.flatnonzero(labels == label) for label in self.inner.labels]
        parts = (self._windows_of(recording.emg) for recording in clean)
        windows = _Windows(*map(np.concatenate, zip(*parts, strict=True)))
        outputs = len(self._plain(_Windows(*(own[0] for own in windows))))
        self._correction = Correction.zero(self._inputs(windows), by_class, outputs)
        self._begin()

    def _fit_inner(self, recordings: list[Recording]) -> None:
        inner = self.inner
        if isinstance(inner, LdaFixed) and not inner.settings.full_scale:
            # One gain for all channels, or a turned ring would not look turned.
            loudest = max(float(np.abs(recording.emg).max()) for recording in recordings)
            inner.settings = replace(inner.settings, full_scale=loudest or None)
        inner.fit(recordings)
        inner._baseline = None  # an envelope is measured from rest once, here

    def predict_recording(self, recording: Recording) -> np.ndarray:
        windows = self._windows_of(self._filtered(recording))
        if not len(windows.rows):
            return self.inner.predict(recording)
        return self.inner.predictions_from(self._outputs(windows))

    def step_filtered(self, filtered: np.ndarray) -> None:
        learns = self.settings.online != "off" and bool(self.inner.labels)
        windows = self._windows_of(self._windower.push(filtered), learns)
        for window in map(_Windows, *windows):
            if learns:
                self._learn_in_use(window)
            self.command = self.inner.command_from(self._outputs(window), window.mavs)

    def _learn_in_use(self, window: _Windows) -> None:
        teacher = self._teacher
        teacher.decide_window(window.simple, window.mavs)
        self.inner.effort = teacher.effort
        if self._is_turned:
            self._pending.clear()
            return
        self._pending.append((*window, teacher.hinted))
        self._streamed += 1
        if self._streamed % self._batch == 0 and teacher.has_heard_variety:
            *columns, allowed = map(np.array, zip(*self._pending, strict=True))
            self._pending.clear()
            held, classes = teacher.held_classes(_Windows(*columns).simple, allowed)
            if held.any():
                self._learn(_Windows(*(own[held] for own in columns)), allowed[held], classes)

    def save(self, path: PathLike) -> None:
        """A file names no preset, which may change, and no module, which it would have to import."""
        stored, inner, wraps = copy.copy(self), self.inner, self.settings.wraps
        if wraps not in installed_names() and (inner.stored_as or wraps in presets("decoder")):
            name, own = inner.stored_as or inner.name, as_plain(inner.settings)
            stored.settings = replace(self.settings, wraps=name, inner=own)
        Decoder.save(stored, path)

    def saved_state(self) -> State:
        if (wraps := self.settings.wraps) not in stored_names():
            raise MyoloopError(
                f"rls cannot be saved around {wraps}, because decoder files hold no code. "
                "Give that class an entry point, and wrap it by that name."
            )
        parts = {"inner": self.inner} | ({"teacher": self._teacher} if self.inner.labels else {})
        nested = {
            f"{part}_{key}": value
            for part, own in parts.items()
            for key, value in own.saved_state().items()
        }
        own = {
            "features": list(self.inner.settings.features),
            "corrected_at": self._corrected_at,
            "uses_inner_filter": self._uses_inner_filter,
            "corrects_from_simple": self._corrects_from_simple,
            "replaces_outputs": self._replaces_outputs,
        }
        return nested | own | self._correction.state()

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
        state = _without_relearning(state)
        self._correction = Correction.from_state(state)
        self._begin()
        self._replaces_outputs = bool(state.get("replaces_outputs"))
        self._uses_inner_filter = bool(state.get("uses_inner_filter"))
        self._corrects_from_simple = bool(state.get("corrects_from_simple"))
        if self.inner.labels:  # in the first files the correction itself makes up for a turn
            self._corrected_at = float(state.get("corrected_at", self._teacher.turned))


def _without_relearning(state: State) -> State:
    """Outputs that a file had learnt afresh after a turn become the correction for that turn."""
    if np.min(state.get("relearnt_windows", 0)) < _RELEARNT_WINDOWS:
        return state
    return state | {
        "gram": state["relearnt_gram"],
        "moments": state["relearnt_moments"],
        "kept": np.empty(0),
        "corrected_at": state["teacher_turned"],
        "replaces_outputs": True,
    }


def _in_turn(first: Callable, second: Callable, chunk: np.ndarray) -> np.ndarray:
    return second(first(chunk))
