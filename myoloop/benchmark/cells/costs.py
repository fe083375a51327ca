"""What a decoder costs on this machine: time to fit, time to decide, and size."""

import math
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import cloudpickle
import numpy as np

from myoloop.models.base import Decoder
from myoloop.recordings.recording import Recording
from myoloop.signals.samples import samples_in

_IMPORTS_MATTER_S, _DECISIONS, _USUAL_STEP_MS = 20.0, 100, 20.0
_fitted_before: set[str] = set()


def timed_fit(kind: str, fit: Callable[[], Decoder]) -> tuple[Decoder, float]:
    """A process's first fit of a `kind` also imports and compiles, so a short one is done again."""
    start, decoder = time.perf_counter(), fit()
    seconds = time.perf_counter() - start
    if kind in _fitted_before or seconds > _IMPORTS_MATTER_S:
        return decoder, seconds
    _fitted_before.add(kind)
    return timed_fit(kind, fit)


def decision_s(decoder: Decoder, takes: list[Recording]) -> float:
    """The median time of `step` on one step's samples, once its window is full. It may learn."""
    settings = decoder.settings
    step_ms = getattr(settings, "step_ms", None) or getattr(settings, "window_ms", _USUAL_STEP_MS)
    size, emg, times = samples_in(step_ms, decoder.rate), max((t.emg for t in takes), key=len), []
    with suppress(Exception):  # a plug-in may be made for offline use alone
        for start in range(0, min(len(emg) - size, 2 * _DECISIONS * size), size):
            before = time.perf_counter()
            decoder.step(emg[start : start + size])
            times.append(time.perf_counter() - before)
    return float(np.median(times[len(times) // 2 :])) if times else math.nan


def size_bytes(decoder: Decoder) -> float:
    """Of its file; for a plug-in, of its model in memory, as pickle counts it."""
    with suppress(Exception), tempfile.TemporaryDirectory() as folder:
        if hasattr(decoder, "model"):
            return len(cloudpickle.dumps(decoder.model))
        decoder.save(path := Path(folder) / "decoder")
        return path.stat().st_size
    return math.nan
