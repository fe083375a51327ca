"""A plain network classifier."""

from dataclasses import dataclass

import numpy as np

from myoloop.models.base import State
from myoloop.models.classifier import Classifier, ClassifierSettings
from myoloop.models.network import Network
from myoloop.settings import setting


@dataclass(frozen=True)
class MlpSettings(ClassifierSettings):
    features: tuple[str, ...] = setting(
        ("LOGTD",), "features or groups of them", envelope=("LEVELS",)
    )
    hidden: tuple[int, ...] = setting((64,), "units in each hidden layer", 1, 4096)
    training_steps: int = setting(800, "mini-batches of training", 10, 10**6)
    seed: int = setting(0, "for the first weights and the batches", 0)


class Mlp(Classifier):
    name = "mlp"
    Settings = MlpSettings
    _is_memoryless = True

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        settings = self.settings
        sizes = (rows.shape[1], *settings.hidden, len(self.labels))
        self._network = Network.untrained(rows, sizes, settings.seed)
        self._network.train(
            rows, classes, "cross_entropy", settings.training_steps, 0.3, settings.seed
        )

    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        return self._network(rows)

    def saved_state(self) -> State:
        return super().saved_state() | self._network.state()

    def restore_state(self, state: State) -> None:
        super().restore_state(state)
        self._network = Network.from_state(state)
