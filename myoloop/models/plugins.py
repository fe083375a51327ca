"""Other people's models as decoders: a scikit-learn estimator, a torch module or any class."""

import copy
import inspect
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder, State
from myoloop.models.classifier import Classifier
from myoloop.models.network import minimise, seeded_torch, spread_of
from myoloop.models.policy import Policy, is_policy
from myoloop.models.stored_models import Graph, estimator_as_bytes, estimator_from
from myoloop.models.windowed import WindowSettings
from myoloop.recordings.recording import Recording
from myoloop.settings import as_plain, names_of
from myoloop.vocabulary import MOTIONS, Command, motions_among, movement_named

_TRAINING_STEPS, _USUAL_WINDOW = 800, 200
_CERTAIN = 40.0  # a bare decision, as log odds
_PROBE = 5  # windows: no usual number of channels, so that a batch is not taken for one window


def wrap(model: Any, settings: dict[str, Any]) -> Decoder:
    """`model` is an instance or a class. Settings that we do not know go to the class."""
    cls = model if isinstance(model, type) else type(model)
    if issubclass(cls, Decoder):
        return model if isinstance(model, Decoder) else model(**settings)
    if is_policy(model):
        return Policy(model, **settings)
    kind = wrapper_for(cls)
    ours = {key: value for key, value in settings.items() if key in settings_of(cls)}
    theirs = {key: value for key, value in settings.items() if key not in ours}
    if not isinstance(model, type):
        if theirs and hasattr(model, "set_params"):
            model, settings = _with_parameters(model, theirs), ours
        return kind(lambda *sizes: copy.deepcopy(model), cls.__name__, **settings)

    def build(*sizes: int) -> Any:
        parameters = inspect.signature(model).parameters.values()
        required = [
            p for p in parameters if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD
        ]
        try:
            return model(*sizes[: sum(p.name not in theirs for p in required)], **theirs)
        except TypeError as error:
            raise MyoloopError(
                f"Cannot make {cls.__name__}: {error}. Check the decoder's settings."
            ) from error

    build(2, 2, _USUAL_WINDOW)  # a misspelt setting should fail now
    return kind(build, cls.__name__, **ours)


def _with_parameters(estimator: Any, parameters: dict[str, Any]) -> Any:
    try:
        return copy.deepcopy(estimator).set_params(**parameters)
    except ValueError as error:
        raise MyoloopError(f"{error} Check the decoder's settings.") from error


def wrapper_for(cls: type) -> "type[_Wrapper]":
    if any(base.__module__.startswith("torch.nn") for base in cls.__mro__):
        return TorchClassifier
    if all(hasattr(cls, method) for method in ("fit", "predict")):
        return OwnDecoder if hasattr(cls, "step") else EstimatorClassifier
    raise MyoloopError(
        f"{cls.__name__} is no decoder. Give a scikit-learn classifier, a torch module, or a "
        "class with fit, predict and step."
    )


def settings_of(cls: type) -> list[str]:
    """The settings that myoloop handles for this class."""
    if issubclass(cls, Decoder):
        return names_of(cls.Settings)
    return ["delay_ms"] if wrapper_for(cls) is OwnDecoder else names_of(Classifier.Settings)


class _Wrapper(Decoder):
    def __init__(self, build: Callable[..., Any], name: str, **settings: Any) -> None:
        super().__init__(**settings)
        self._build, self.name = build, name

    def _unfitted_copy(self) -> Self:
        return type(self)(self._build, self.name, **as_plain(self.settings))

    def _finite(self, values: Any) -> np.ndarray:
        array = np.asarray(values)
        if array.dtype.kind == "f" and np.isnan(array).any():
            raise MyoloopError(f"{self.name} returned NaN.")
        return array


class _FeatureModel(_Wrapper, Classifier):
    """Gets standardised features; speed, vote and rejection work as for `lda`."""

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        self._centre, self._spread = rows.mean(axis=0), spread_of(rows)
        self._train((rows - self._centre) / self._spread, classes)

    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        scores = self._finite(self._run((np.atleast_2d(rows) - self._centre) / self._spread))
        return scores[0] if rows.ndim == 1 else scores

    def saved_state(self) -> State:
        stored = {"model": np.frombuffer(self._as_bytes(), np.uint8), "model_name": self.name}
        return super().saved_state() | stored | {"centre": self._centre, "scale": 1 / self._spread}

    def restore_state(self, state: State) -> None:
        super().restore_state(state)
        self.name, self._centre, scale = str(state["model_name"]), state["centre"], state["scale"]
        self._spread = np.divide(1, scale, where=scale > 0, out=np.full(len(scale), np.inf))

    @abstractmethod
    def _as_bytes(self) -> bytes: ...

    @abstractmethod
    def _train(self, rows: np.ndarray, classes: np.ndarray) -> None: ...

    @abstractmethod
    def _run(self, rows: np.ndarray) -> np.ndarray: ...


class EstimatorClassifier(_FeatureModel):
    stored_as = "scikit-learn"

    def restore_state(self, state: State) -> None:
        super().restore_state(state)
        self.model = estimator_from(state["model"].tobytes())
        self._build = partial(copy.deepcopy, self.model)

    def _as_bytes(self) -> bytes:
        return estimator_as_bytes(self.model)

    def _train(self, rows: np.ndarray, classes: np.ndarray) -> None:
        self.model = self._build()
        if hasattr(self.model, "get_params"):  # one seed gives one result
            unseeded = [
                k
                for k, v in self.model.get_params().items()
                if k.endswith("random_state") and v is None
            ]
            self.model.set_params(**dict.fromkeys(unseeded, 0))
        if self.settings.rejection and not hasattr(self.model, "predict_proba"):
            raise MyoloopError(f"decoder.rejection needs probabilities, which {self.name} lacks.")
        self.model.fit(rows, classes)

    def _run(self, rows: np.ndarray) -> np.ndarray:
        if self.settings.rejection:
            return np.log(self.model.predict_proba(rows) + 1e-300)
        chosen = self._finite(self.model.predict(rows)).astype(int)
        return _CERTAIN * np.eye(len(self.labels))[chosen]


class TorchClassifier(_FeatureModel):
    """The module maps (batch, features) to class scores, and a class is called with both sizes.

    One that cannot take that gets raw windows as (batch, channels, samples). Its class is called
    with the channels, the classes and the samples, as far as it asks for them.
    """

    stored_as = "torch"
    takes_windows = False

    def fit_recordings(self, recordings: list[Recording]) -> None:
        classes = len({label for recording in recordings for label in recording.classes})
        window, names = self.features.window, self.features.names
        width = self.features(np.ones((window, self.channels)))[0].size
        if refusal := self._refusal((width,), (width, classes, window)):
            may_be_raw = (
                names == ("RAW",)
                or (self._asked or self.settings).features == WindowSettings.features
            )
            other = self._refusal((self.channels, window), (self.channels, classes, window))
            if other or not may_be_raw:
                raise MyoloopError(
                    f"{self.name} must give {classes} scores, one per class. On {width} features: "
                    f"{refusal}. On raw windows of shape {self.channels, window}: "
                    f"{other or 'it does, if decoder.features is left out'}."
                )
            self._asked, self.takes_windows = self._asked or self.settings, True
            self.settings = replace(self.settings, features=("RAW",))
            del self.features
        super().fit_recordings(recordings)

    @property
    def automatic_choices(self) -> list[str]:
        said = "It gets raw windows, as (batch, channels, samples)."
        return super().automatic_choices + [said] * self.takes_windows

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        if not self.takes_windows:
            return super().fit_windows(rows, classes)
        # Each channel has one scale, whatever the place in the window.
        samples = rows[:: max(len(rows) // 500, 1)].reshape(-1, self.channels, self.features.window)
        by_channel = samples.swapaxes(1, 2).reshape(-1, self.channels)
        self._centre, self._spread = (
            own.repeat(self.features.window)
            for own in (by_channel.mean(axis=0), spread_of(by_channel))
        )
        return self._train((rows - self._centre) / self._spread, classes)

    def saved_state(self) -> State:
        return super().saved_state() | {"takes_windows": self.takes_windows}

    def restore_state(self, state: State) -> None:
        super().restore_state(state)
        self.model, self.takes_windows = (
            Graph(state["model"].tobytes()),
            bool(state["takes_windows"]),
        )

    def _as_bytes(self) -> bytes:
        if isinstance(self.model, Graph):
            return self.model.content
        examples = np.random.default_rng(0).normal(size=(_PROBE, len(self._centre)))
        return Graph.of(self.model, self._inputs(examples)).content

    def _inputs(self, rows: np.ndarray) -> np.ndarray:
        shape = (self.channels, self.features.window) if self.takes_windows else rows.shape[1:]
        return rows.reshape(len(rows), *shape).astype(np.float32)

    def _refusal(self, shape: tuple[int, ...], sizes: tuple[int, int, int]) -> str:
        """Why the module cannot take inputs of this shape, if it cannot."""
        with seeded_torch(0) as torch, torch.no_grad():
            module = self._build(*sizes)
            try:
                scores = tuple(module.eval()(torch.zeros(_PROBE, *shape)).shape)
            except (RuntimeError, ValueError, IndexError, AssertionError) as error:
                return str(error).strip().splitlines()[0][:200].rstrip(".")
        return "" if scores == (_PROBE, sizes[1]) else f"it gives shape {scores[1:]}"

    def _train(self, rows: np.ndarray, classes: np.ndarray) -> None:
        with seeded_torch(0) as torch:
            inputs, targets = torch.from_numpy(self._inputs(rows)), torch.from_numpy(classes)
            self.model = self._build(inputs.shape[1], len(self.labels), self.features.window)
            self.model(inputs[:2])  # sizes any lazy layers
            cost = torch.nn.functional.cross_entropy
            self.model.train()
            minimise(
                torch,
                self.model.parameters(),
                lambda i: cost(self.model(inputs[i]), targets[i]),
                len(rows),
                _TRAINING_STEPS,
                0.1,
            )
            self.model.eval()

    def _run(self, rows: np.ndarray) -> np.ndarray:
        if isinstance(self.model, Graph):
            return self.model(self._inputs(rows))
        import torch  # slow to import

        with torch.no_grad():
            return self.model(torch.from_numpy(self._inputs(rows))).numpy()


class OwnDecoder(_Wrapper):
    """Any class with `fit(recordings)`, `predict(recording)` and `step(chunk)`.

    `step` returns a `Command`, a motion's name or None. A `reset()` is called before each trial.
    """

    @property
    def motions(self) -> tuple[str, ...]:
        return self._motions

    def reset(self) -> None:
        super().reset()
        self._filter = lambda chunk: chunk
        getattr(self.model, "reset", lambda: None)()

    def scored_samples(self, recording: Recording) -> np.ndarray:
        """Its windows are its own affair, so its predictions are taken as evenly spread."""
        count = len(self.predict_recording(recording))
        return ((np.arange(count) + 0.5) * len(recording.emg) / max(count, 1)).astype(int)

    def fit_recordings(self, recordings: list[Recording]) -> None:
        self.model = self._build()
        self.model.fit(recordings)
        named = motions_among(label for recording in recordings for label in recording.classes)
        self._motions = tuple(motion for motion in MOTIONS if motion in named)

    def predict_recording(self, recording: Recording) -> np.ndarray:
        return self._finite(self.model.predict(recording))

    def step_filtered(self, filtered: np.ndarray) -> None:
        said = self.model.step(filtered)
        if isinstance(said, Command):
            self._finite(said.velocity)
        elif said is None or movement_named(said):
            said = Command.of(movement_named(said))
        else:
            raise MyoloopError(
                f"{self.name}.step returned {said!r}, not a Command or a motion's name."
            )
        self.command = said


def unbuilt(*sizes: int) -> Any:
    raise MyoloopError("A torch module that was read from a file cannot be fitted again.")


STORED: dict[str, Callable[..., Decoder]] = {
    "scikit-learn": EstimatorClassifier,
    "torch": TorchClassifier,
}
