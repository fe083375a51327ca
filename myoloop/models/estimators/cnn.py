"""A small convolutional network on raw windows: the deep baseline."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.estimators.base import ClassEstimator, ClassifierSettings
from myoloop.models.estimators.network import (
    minimise,
    refining_steps,
    seeded_torch,
    spread_from,
    spread_of,
)
from myoloop.models.link import State
from myoloop.recordings.recording import Recording
from myoloop.settings import setting

_TAPS, _STRIDE, _FILTERS, _POOLS = 4, 2, 48, 4
_PARAMETERS = 5


@dataclass(frozen=True)
class CnnSettings(ClassifierSettings):
    step_ms: float = setting(20.0, "time between decisions", 0.1, 10_000)
    features: tuple[Any, ...] = setting(("RAW",), "only the samples themselves")
    training_steps: int = setting(600, "mini-batches of training", 10, 10**6)
    seed: int = setting(0, "for the first weights and the batches", 0)


class Cnn(ClassEstimator):
    """Filters across channels and time, the log of their power in four stretches, a second
    convolution over those, and a linear layer on the mean."""

    name = "cnn"
    Settings = CnnSettings
    description = "a small convolutional network"
    refinement = "was fine-tuned for a quarter of its training steps"

    def fit(self, recordings: list[Recording]) -> None:
        if self.features.names != ("RAW",):
            raise MyoloopError("The cnn learns its own features. Leave decoder.features as it is.")
        if self.features.window < _TAPS + _STRIDE * _POOLS:
            raise MyoloopError(
                "The cnn needs longer windows at this rate. Raise decoder.window_ms."
            )
        super().fit(recordings)

    def _inputs(self, rows: np.ndarray) -> np.ndarray:
        """(windows, samples, channels), scaled. Raw EMG is centred too."""
        windows = rows.reshape(-1, self.signal.channels, self.features.window).swapaxes(1, 2)
        if not self.signal.is_envelope:
            windows = windows - windows.sum(axis=1, keepdims=True) / self.features.window
        return (windows / self._spread).astype(np.float32)

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        self._spread = np.ones(self.signal.channels)  # until it has been measured
        samples = self._inputs(rows[::10]).reshape(-1, self.signal.channels)
        self._spread = spread_of(samples.astype(float))
        sizes = [
            (_TAPS * self.signal.channels, _FILTERS),
            (2 * _FILTERS, 64),
            (1, 64),
            (64, len(self.labels)),
            (1, len(self.labels)),
        ]
        with seeded_torch(self.settings.seed) as torch:
            tensors = [_first_weights(torch, fan, out) for fan, out in sizes]
            self._train(torch, tensors, rows, classes, self.settings.training_steps)

    def prior_from(self, people: list[list[Recording]]) -> dict[str, np.ndarray]:
        return {}

    def refine_windows(self, pretrained: Self, rows: np.ndarray, classes: np.ndarray) -> None:
        self._spread, outputs = pretrained._spread, self.outputs_among(pretrained.labels)
        *earlier, last, last_bias = pretrained._parameters
        steps = refining_steps(self.settings.training_steps)
        with seeded_torch(self.settings.seed) as torch:
            arrays = (*earlier, last[:, outputs], last_bias[:, outputs])
            self._train(torch, [torch.tensor(a.copy()) for a in arrays], rows, classes, steps)

    def _train(
        self, torch: Any, tensors: list[Any], rows: np.ndarray, classes: np.ndarray, steps: int
    ) -> None:
        inputs, targets = torch.from_numpy(self._inputs(rows)), torch.from_numpy(classes)
        tensors = [tensor.requires_grad_() for tensor in tensors]

        def loss(batch: Any) -> Any:
            # Each channel gets a gain of its own, as electrodes vary.
            gains = (0.1 * torch.randn(len(batch), 1, self.signal.channels)).exp()
            scores = _forward(inputs[batch] * gains, tensors, torch)
            return torch.nn.functional.cross_entropy(scores, targets[batch], label_smoothing=0.05)

        minimise(torch, tensors, loss, len(rows), steps, 0.1)
        self._parameters = [tensor.detach().numpy() for tensor in tensors]

    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        scores = _forward(self._inputs(rows), self._parameters, np)
        return scores[0] if rows.ndim == 1 else scores

    def state(self) -> State:
        layers = {f"layer{index}": array for index, array in enumerate(self._parameters)}
        return super().state() | layers | {"scale": 1 / self._spread}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._parameters = [state[f"layer{index}"] for index in range(_PARAMETERS)]
        self._spread = spread_from(state["scale"])


def _first_weights(torch: Any, inputs: int, outputs: int) -> Any:
    """A single row is a bias, which starts at zero."""
    weights = torch.randn(inputs, outputs) / inputs**0.5
    return weights if inputs > 1 else torch.zeros_like(weights)


def _forward(x: Any, parameters: list[Any], xp: Any) -> Any:
    """`xp` is torch in training and NumPy afterwards."""
    filters, second, second_bias, last, last_bias = parameters
    places = (x.shape[1] - _TAPS) // _STRIDE // _POOLS * _POOLS
    taps = [x[:, -places * _STRIDE - tap :: _STRIDE][:, :places] for tap in range(_TAPS)]
    power = (xp.concatenate(taps, axis=2) @ filters) ** 2
    pooled = power.reshape(len(x), _POOLS, places // _POOLS, _FILTERS).mean(axis=2)
    levels = xp.log(pooled + 1e-4) / 2
    pairs = xp.concatenate([levels[:, :-1], levels[:, 1:]], axis=2)
    return xp.tanh(pairs @ second + second_bias).mean(axis=1) @ last + last_bias
