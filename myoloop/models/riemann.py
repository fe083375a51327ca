"""Our most accurate classifier: channel covariances, flattened by the matrix logarithm."""

from dataclasses import dataclass

import numpy as np

from myoloop.models.base import State
from myoloop.models.lda import Lda, LdaSettings
from myoloop.settings import setting

_MOST_VALUES = 12_000_000  # of rows times features, which keeps 64 channels to seconds


@dataclass(frozen=True)
class RiemannSettings(LdaSettings):
    window_ms: float = setting(200.0, "length of a window", 1, 10_000)
    features: tuple[str, ...] = setting(
        ("LOGTD", "AR", "COV"), "features or groups of them", envelope=("LEVELS", "SMAV", "LOGMOM")
    )
    shrinkage: float = setting(
        0.1, "pull of the covariance towards its diagonal", 1e-9, 1, envelope=0.003
    )


class Riemann(Lda):
    """A channel that goes flat after the fit is left out of the decision."""

    name = "riemann"
    Settings = RiemannSettings

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        every = min(-(-rows.size // _MOST_VALUES), max(np.bincount(classes).min() // 20, 1))
        super().fit_windows(rows[::every], classes[::every])
        self._centre = rows.mean(axis=0)

    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        return super().score_windows(self._without_flat_channels(rows))

    def _without_flat_channels(self, rows: np.ndarray) -> np.ndarray:
        if self.is_envelope or "SSC" not in self.features.names:
            return rows
        uses, turns = self.features.layout(self.channels)
        flat = rows[..., turns["SSC"]] == self.features.window - 2  # every sample counts as a turn
        return np.where(flat @ uses, self._centre, rows) if flat.any() else rows

    def saved_state(self) -> State:
        return super().saved_state() | {"centre": self._centre}

    def restore_state(self, state: State) -> None:
        super().restore_state(state)
        self._centre = state["centre"]
