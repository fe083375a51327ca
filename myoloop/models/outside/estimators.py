"""A scikit-learn classifier or a torch module as the estimator of a chain."""

import copy
from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.estimators.base import ClassEstimator
from myoloop.models.estimators.network import minimise, seeded_torch, spread_from, spread_of
from myoloop.models.link import State
from myoloop.models.outside.stored_models import Graph, estimator_as_bytes, estimator_from
from myoloop.recordings.recording import Recording

_TRAINING_STEPS = 800
_CERTAIN = 40.0  # a bare decision, as log odds
_PROBE = 5  # windows: no usual number of channels, so that a batch is not taken for one window


def refuse_nan(values: Any, name: str) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise MyoloopError(f"{name} returned NaN.")
    return array


def _cannot_build(*sizes: int) -> Any:
    raise MyoloopError(
        "There is no model to fit. A torch module that was read from a file cannot be fitted again, "
        "and decoder.estimator takes the model itself or its import path."
    )


class OutsideEstimator(ClassEstimator):
    """It gives standardised features to the `model` that `build` makes."""

    build: Callable[..., Any] = staticmethod(_cannot_build)
    model_name = "the model"

    def carry_over(self, earlier: "OutsideEstimator") -> None:
        self.build, self.model_name = earlier.build, earlier.model_name

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        self._centre, self._spread = self._scale_of(rows)
        self._train((rows - self._centre) / self._spread, classes)

    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        standard = (np.atleast_2d(rows) - self._centre) / self._spread
        scores = refuse_nan(self._run(standard), self.model_name)
        return scores[0] if rows.ndim == 1 else scores

    def state(self) -> State:
        model = {"model": np.frombuffer(self._as_bytes(), np.uint8), "model_name": self.model_name}
        return super().state() | model | {"centre": self._centre, "scale": 1 / self._spread}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.model_name = str(state["model_name"])
        self._centre = state["centre"]
        self._spread = spread_from(state["scale"])

    def _scale_of(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return rows.mean(axis=0), spread_of(rows)

    @abstractmethod
    def _as_bytes(self) -> bytes: ...

    @abstractmethod
    def _train(self, rows: np.ndarray, classes: np.ndarray) -> None: ...

    @abstractmethod
    def _run(self, rows: np.ndarray) -> np.ndarray: ...


class ScikitLearn(OutsideEstimator):
    name = "scikit-learn"

    @property
    def _needs_probabilities(self) -> bool:
        return bool(getattr(self.settings, "rejection", 0))

    def restore(self, state: State) -> None:
        super().restore(state)
        self.model = estimator_from(state["model"].tobytes())
        self.build = partial(copy.deepcopy, self.model)

    def _as_bytes(self) -> bytes:
        return estimator_as_bytes(self.model)

    def _train(self, rows: np.ndarray, classes: np.ndarray) -> None:
        self.model = self.build()
        if hasattr(self.model, "get_params"):  # one seed gives one result
            for name, value in self.model.get_params().items():
                if name.endswith("random_state") and value is None:
                    self.model.set_params(**{name: 0})
        if self._needs_probabilities and not hasattr(self.model, "predict_proba"):
            raise MyoloopError(
                f"decoder.rejection needs probabilities, which {self.model_name} lacks."
            )
        self.model.fit(rows, classes)

    def _run(self, rows: np.ndarray) -> np.ndarray:
        if self._needs_probabilities:
            return np.log(self.model.predict_proba(rows) + 1e-300)
        chosen = refuse_nan(self.model.predict(rows), self.model_name).astype(int)
        return _CERTAIN * np.eye(len(self.labels))[chosen]


class TorchModule(OutsideEstimator):
    """The module maps (batch, features) to class scores, and a class is called with both sizes.

    One that cannot take that gets raw windows as (batch, channels, samples). Its class is called
    with the channels, the classes and the samples, as far as it asks for them.
    """

    name = "torch"
    saved_attributes = ("takes_windows",)
    takes_windows = False

    @property
    def automatic_choices(self) -> list[str]:
        return ["It gets raw windows, as (batch, channels, samples)."] if self.takes_windows else []

    def other_features(self, recordings: list[Recording]) -> tuple[str, ...] | None:
        classes = _count_classes(recordings)
        needs_windows = self._refuses_features(classes) and not self._refuses_windows(classes)
        return ("RAW",) if needs_windows else None

    def fit(self, recordings: list[Recording]) -> None:
        classes = _count_classes(recordings)
        if on_features := self._refuses_features(classes):
            on_windows = self._refuses_windows(classes)
            if on_windows or self.features.names != ("RAW",):
                raise MyoloopError(
                    f"{self.model_name} must give {classes} scores, one per class. On {self._width} "
                    f"features: {on_features}. On raw windows of shape {self._window_shape}: "
                    f"{on_windows or 'it does, if decoder.features is left out'}."
                )
            self.takes_windows = True
        super().fit(recordings)

    def restore(self, state: State) -> None:
        super().restore(state)
        self.model = Graph(state["model"].tobytes())

    @property
    def _window_shape(self) -> tuple[int, int]:
        return self.signal.channels, self.features.window

    @property
    def _width(self) -> int:
        return self.features(np.ones(self._window_shape[::-1]))[0].size

    def _scale_of(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not self.takes_windows:
            return super()._scale_of(rows)
        # Each channel has one scale, whatever the place in the window.
        windows = rows[:: max(len(rows) // 500, 1)].reshape(-1, *self._window_shape)
        samples = windows.swapaxes(1, 2).reshape(-1, self.signal.channels)
        centre, spread = super()._scale_of(samples)
        return centre.repeat(self.features.window), spread.repeat(self.features.window)

    def _as_bytes(self) -> bytes:
        if isinstance(self.model, Graph):
            return self.model.content
        examples = np.random.default_rng(0).normal(size=(_PROBE, len(self._centre)))
        return Graph.of(self.model, self._inputs(examples)).content

    def _inputs(self, rows: np.ndarray) -> np.ndarray:
        shape = self._window_shape if self.takes_windows else rows.shape[1:]
        return rows.reshape(len(rows), *shape).astype(np.float32)

    def _refuses_features(self, classes: int) -> str:
        return self._refusal((self._width,), classes)

    def _refuses_windows(self, classes: int) -> str:
        return self._refusal(self._window_shape, classes)

    def _refusal(self, shape: tuple[int, ...], classes: int) -> str:
        """Why the module cannot take inputs of this shape, if it cannot."""
        with seeded_torch(0) as torch, torch.no_grad():
            module = self.build(shape[0], classes, self.features.window)
            try:
                scores = tuple(module.eval()(torch.zeros(_PROBE, *shape)).shape)
            except (RuntimeError, ValueError, IndexError, AssertionError) as error:
                return str(error).strip().splitlines()[0][:200].rstrip(".")
        return "" if scores == (_PROBE, classes) else f"it gives shape {scores[1:]}"

    def _train(self, rows: np.ndarray, classes: np.ndarray) -> None:
        with seeded_torch(0) as torch:
            inputs, targets = torch.from_numpy(self._inputs(rows)), torch.from_numpy(classes)
            self.model = self.build(inputs.shape[1], len(self.labels), self.features.window)
            self.model(inputs[:2])  # sizes any lazy layers

            def loss(batch: Any) -> Any:
                return torch.nn.functional.cross_entropy(self.model(inputs[batch]), targets[batch])

            self.model.train()
            minimise(torch, self.model.parameters(), loss, len(rows), _TRAINING_STEPS, 0.1)
            self.model.eval()

    def _run(self, rows: np.ndarray) -> np.ndarray:
        if isinstance(self.model, Graph):
            return self.model(self._inputs(rows))
        import torch  # slow to import

        with torch.no_grad():
            return self.model(torch.from_numpy(self._inputs(rows))).numpy()


def _count_classes(recordings: list[Recording]) -> int:
    return len({label for recording in recordings for label in recording.classes})
