"""Our most accurate classifier: channel covariances, flattened by the matrix logarithm."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from myoloop.models.estimators.discriminant import Discriminant, LdaSettings
from myoloop.settings import setting

_MOST_VALUES = 12_000_000  # of rows times features, which keeps 64 channels to seconds
_FEWEST_PER_CLASS = 20  # windows that thinning leaves
_FLAT = 2e-3  # of the channels' mean waveform length: twice the floor under its logarithm
_LENGTHS = {"WL", "LOGWL"}


@dataclass(frozen=True)
class RiemannSettings(LdaSettings):
    window_ms: float = setting(200.0, "length of a window", 1, 10_000)
    features: tuple[Any, ...] = setting(
        ("LOGTD", "AR", "COV"), "features or groups of them", envelope=("LEVELS", "SMAV", "LOGMOM")
    )
    shrinkage: float = setting(
        0.1, "pull of the covariance towards its diagonal", 1e-9, 1, envelope=0.003
    )


class Riemann(Discriminant):
    """A discriminant for many features. A channel that goes flat is left out of the decision.

    On a flat channel every sample counts as a slope sign change. So it does where a logger repeats
    its rows, and then only the lack of a waveform length tells the two apart.
    """

    name = "riemann"
    Settings = RiemannSettings
    saved_attributes = ("weights", "offsets", "centre", "checks_length")

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        most_thinning = max(np.bincount(classes).min() // _FEWEST_PER_CLASS, 1)
        every = min(math.ceil(rows.size / _MOST_VALUES), most_thinning)
        super().fit_windows(rows[::every], classes[::every])
        self.centre = rows.mean(axis=0)
        _, columns = self.features.feature_set.layout(self.signal.channels)
        looks_flat = rows[:, columns.get("SSC", slice(0))] == self.features.window - 2
        repeats_rows = looks_flat.any(axis=0).sum() > self.signal.channels / 2
        self.checks_length = bool(repeats_rows or _LENGTHS & set(columns))

    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        return super().score_windows(self.without_flat_channels(rows))

    def without_flat_channels(self, rows: np.ndarray) -> np.ndarray:
        """Each feature that a flat channel enters takes its mean from the calibration."""
        if self.signal.is_envelope or "SSC" not in self.features.names:
            return rows
        uses, columns = self.features.feature_set.layout(self.signal.channels)
        counts, most = rows[..., columns["SSC"]], self.features.window - 2
        if rows.ndim == 1 and most not in counts.tolist():
            return rows
        flat = counts == most
        if self.checks_length:
            flat &= _has_no_length(rows, columns)
        return np.where(flat @ uses, self.centre, rows) if flat.any() else rows


def _has_no_length(rows: np.ndarray, columns: dict[str, slice]) -> np.ndarray | bool:
    """For each channel. With no waveform length among the features, none is known to."""
    if not _LENGTHS & set(columns):
        return False
    lengths = rows[..., columns["WL"]] if "WL" in columns else np.exp(rows[..., columns["LOGWL"]])
    return lengths <= _FLAT * lengths.mean(axis=-1, keepdims=True) + 2e-30
