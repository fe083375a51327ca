"""A plain network classifier."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from myoloop.models.estimators.base import ClassEstimator, ClassifierSettings
from myoloop.models.estimators.network import Network, refining_steps
from myoloop.models.link import State
from myoloop.recordings.recording import Recording
from myoloop.settings import setting


@dataclass(frozen=True)
class MlpSettings(ClassifierSettings):
    features: tuple[Any, ...] = setting(
        ("LOGTD",), "features or groups of them", envelope=("LEVELS",)
    )
    hidden: tuple[int, ...] = setting((64,), "units in each hidden layer", 1, 4096)
    training_steps: int = setting(800, "mini-batches of training", 10, 10**6)
    seed: int = setting(0, "for the first weights and the batches", 0)


class Mlp(ClassEstimator):
    name = "mlp"
    Settings = MlpSettings
    description = "a dense network"
    refinement = "was fine-tuned for a quarter of its training steps"

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        seed, steps = self.settings.seed, self.settings.training_steps
        sizes = (rows.shape[1], *self.settings.hidden, len(self.labels))
        self.network = Network.untrained(rows, sizes, seed)
        self.network.train(rows, classes, "cross_entropy", steps, seed)

    def prior_from(self, people: list[list[Recording]]) -> dict[str, np.ndarray]:
        return {}

    def refine_windows(self, pretrained: Self, rows: np.ndarray, classes: np.ndarray) -> None:
        self.network = pretrained.network.with_outputs(self.outputs_among(pretrained.labels))
        steps = refining_steps(self.settings.training_steps)
        self.network.train(rows, classes, "cross_entropy", steps, self.settings.seed)

    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        return self.network(rows)

    def state(self) -> State:
        return super().state() | self.network.state()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.network = Network.from_state(state)
