"""Choose a decoder's settings by cross-validation inside the takes that it is fitted on."""

import math
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np

from myoloop.benchmark.cells.offline import score_folds
from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.recordings.folds import fewest_repetitions, k_folds
from myoloop.recordings.recording import Recording

_FOLDS, _MOST_COMBINATIONS = 3, 200
_IN_THE_LOOP_ONLY = (
    *("vote", "rejection", "ramp_ms", "delay_ms", "posterior_windows", "rest_below", "frames"),
    "decisions_per_window",
    *("proportional", "full_speed_at", "top_speed", "online", "memory_s", "mean_of", "gain"),
)


def grid_of(tune: Any) -> list[dict[str, Any]]:
    """Every combination of `{setting: [values]}`."""
    are_lists = isinstance(tune, Mapping) and all(
        isinstance(v, list | tuple) and v for v in tune.values()
    )
    if not are_lists:
        raise MyoloopError("decoder.tune takes settings with their values: {window_ms:[100,200]}.")
    if idle := [name for name in tune if name in _IN_THE_LOOP_ONLY]:
        raise MyoloopError(
            f"{idle[0]} does not change offline scores, so it cannot be tuned on them. Compare its "
            "values as several decoders instead."
        )
    if math.prod(map(len, tune.values())) > _MOST_COMBINATIONS:
        raise MyoloopError(f"decoder.tune has over {_MOST_COMBINATIONS} combinations. Give fewer.")
    return [dict(zip(tune, values, strict=True)) for values in product(*tune.values())]


def best_settings(
    make: Callable[..., Decoder], tune: Mapping[str, Any], takes: list[Recording]
) -> dict[str, Any]:
    """By balanced accuracy, or R². The first of equals wins."""
    if (count := min(fewest_repetitions(takes), _FOLDS)) < 2:
        raise MyoloopError("decoder.tune needs two repetitions of each class to fit on.")
    folds, grid, merits = k_folds(takes, count), grid_of(tune), []
    for settings in grid:
        scores = score_folds([(make(**settings).fit(train), test) for train, test in folds])
        merits.append(scores.get("r2", scores["balanced_accuracy"]))
    return grid[int(np.argmax(merits))]
