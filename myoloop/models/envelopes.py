"""What changes in a decoder when its signal is an envelope."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from myoloop.settings import USUAL
from myoloop.signals.filters import Filter
from myoloop.signals.presence import Baseline

_FLOOR = 1e-3  # of a channel's range, which keeps the logarithm of rest finite


def for_envelope(settings: Any, rate: float, fewest_samples: int) -> Any:
    """Settings that are at their defaults take those for an envelope. Slow ones get longer windows."""
    changes = {
        field.name: field.metadata["envelope"]
        for field in fields(settings)
        if field.metadata.get("envelope", USUAL) is not USUAL
        and getattr(settings, field.name) == field.default
    }
    for name, samples in (("window_ms", fewest_samples), ("step_ms", 1)):
        if (own := getattr(settings, name, None)) and round(own * rate / 1000) < samples:
            changes[name] = 1000 * samples / rate
    return replace(settings, **changes)


@dataclass
class AboveRest:
    """Measures from the calibration's lowest level, as electrodes differ in what they give at rest."""

    filter: Filter
    baseline: Baseline

    def __call__(self, chunk: np.ndarray, /) -> np.ndarray:
        low, high, _ = self.baseline
        return np.maximum(self.filter(chunk) - low, 0) + _FLOOR * (high - low)
