"""Features of sliding windows. Fitting, offline scoring and streaming all come through here."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from myoloop.errors import MyoloopError, unknown
from myoloop.plugins import installed, load_plugin
from myoloop.signals import filters, time_domain
from myoloop.signals.covariances import GROUP
from myoloop.signals.descriptors import DESCRIPTORS, IN_HERTZ
from myoloop.signals.kernels import kernel
from myoloop.signals.samples import as_samples
from myoloop.signals.windows import window_starts

_LOGARITHMS = {"LOGMAV": "MAV", "LOGWL": "WL"}
_BASIC_ROWS = {name: row for row, name in enumerate(time_domain.NAMES)}
FEATURES = (*time_domain.NAMES, *_LOGARITHMS, *DESCRIPTORS)
GROUPS = {
    "HTD": ("MAV", "ZC", "SSC", "WL"),
    "LOGTD": ("LOGMAV", "LOGWL", "ZC", "SSC"),
    "LEVELS": ("LOGMAV", "ROOTMAV", "MAV", "SLOPE", "WL", "RIPPLE"),
    "TDAR": ("MAV", "ZC", "SSC", "WL", "AR"),
    "LS4": ("LS", "MFL", "MSR", "WAMP"),
    "HJORTH": ("ACT", "MOB", "COMP"),
    "SPECTRAL": ("MNF", "MDF", "MNP"),
}
_SHORTEST_WINDOW = 3
_SLAB_VALUES = 2**17  # of windows copied at a time, which bounds memory


def feature_names(asked: Any) -> tuple[str, ...]:
    """The names of the features that are asked for, with each group written out."""
    return tuple(_features_among(asked))


def outside_features(asked: Any) -> list[Any]:
    """The user's functions among the features that are asked for."""
    return [function for function in _features_among(asked).values() if function]


def can_be_stored(feature: Any) -> bool:
    """Whether a saved decoder may name it. An import path may not, as loading would run code."""
    return isinstance(feature, str) and (_is_built_in(feature) or feature in installed("feature"))


def _is_built_in(name: str) -> bool:
    return name.upper() in FEATURES or name.upper() in GROUPS


def _features_among(asked: Any) -> dict[str, Callable[[np.ndarray], ArrayLike] | None]:
    """{name: the user's function, or None for a built-in feature}"""
    features: dict[str, Any] = {}
    for entry in [asked] if isinstance(asked, str) or callable(asked) else asked:
        if callable(entry):
            name = getattr(entry, "__name__", type(entry).__name__)
            features[f"{name} {len(features)}" if name in (*features, *FEATURES) else name] = entry
        elif _is_built_in(name := str(entry)):
            features |= dict.fromkeys(GROUPS.get(name.upper(), [name.upper()]))
        elif "." in name or name in installed("feature"):
            features[name] = load_plugin("feature", name, ())
        else:
            raise unknown("feature", name.upper(), (*FEATURES, *GROUPS))
    if not features:
        raise unknown("feature", "", (*FEATURES, *GROUPS))
    return features


def _user_columns(
    name: str, function: Callable[[np.ndarray], ArrayLike], windows: np.ndarray
) -> np.ndarray:
    """The function is never given an empty batch, which few would expect."""
    batch = windows
    if not len(windows):
        batch = np.random.default_rng(0).normal(size=(1, *windows.shape[1:]))
    values = np.asarray(function(batch), float)
    if values.shape[:1] != (len(batch),) or not np.isfinite(values).all():
        raise MyoloopError(
            f"The feature {name} must give a row of finite numbers for each of the windows in "
            f"(windows, channels, samples). For {batch.shape} it gave {values.shape}, or NaN or infinity."
        )
    return values.reshape(len(batch), -1)[: len(windows)]


@lru_cache(maxsize=256)
def feature_set(names: str | tuple[str, ...], window: int, step: int) -> "FeatureSet":
    """For decoders that look at windows of several lengths."""
    return FeatureSet(names, window, step)


def mavs_of(emg: np.ndarray, window: int, step: int | None = None) -> np.ndarray:
    """Mean absolute values, as (windows, channels). With no `step`, the windows lie end to end."""
    if window < _SHORTEST_WINDOW:  # a repeated sample has the same mean
        times = _SHORTEST_WINDOW
        return mavs_of(emg.repeat(times, axis=0), times * window, times * (step or window))
    samples = np.ascontiguousarray(emg, float)
    return time_domain.time_domain(samples, window, step or window, 0.0)[:, 0]


def mav_of(emg: np.ndarray) -> np.ndarray:
    """Each channel's mean absolute value over all of `emg`."""
    return mavs_of(emg, len(emg))[0]


class FeatureSet:
    """Named features of windows of `window` samples, every `step` samples."""

    def __init__(
        self,
        names: str | Iterable[str],
        window: int,
        step: int,
        rate: float = 1000.0,
        ssc_threshold: float = 0.0,
    ) -> None:
        self._functions = _features_among(names)
        self.names = tuple(self._functions)
        if not (window >= _SHORTEST_WINDOW and step >= 1 and window % 1 == 0 and step % 1 == 0):
            raise MyoloopError(
                "A window needs a whole number of at least 3 samples and a step at least 1, not "
                f"{window} and {step}. Lengthen them."
            )
        self.window, self.step = int(window), int(step)
        self._rate = rate
        self._ssc_threshold = float(ssc_threshold)
        self._layout: tuple[np.ndarray, dict[str, slice]] | None = None
        # If `time_domain` computes every one of the features: their rows in its result.
        self.basic_rows: np.ndarray | None = None
        if all(name in time_domain.NAMES for name in self.names):
            self.basic_rows = np.array([_BASIC_ROWS[name] for name in self.names])

    def by_name(self, emg: np.ndarray) -> dict[str, np.ndarray]:
        if self.basic_rows is None:
            rows, _ = self(emg)
            return {name: rows[:, place] for name, place in self.layout(emg.shape[1])[1].items()}
        basics = time_domain.time_domain(emg, self.window, self.step, self._ssc_threshold)
        return {name: basics[:, _BASIC_ROWS[name]] for name in self.names}

    def __call__(self, emg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One row of features per window, feature by feature; and each window's MAV."""
        basics = time_domain.time_domain(emg, self.window, self.step, self._ssc_threshold)
        count, _, channels = basics.shape
        if self.basic_rows is not None:
            width = len(self.basic_rows) * channels
            return basics.take(self.basic_rows, 1).reshape(count, width), basics[:, 0]
        slab = _SLAB_VALUES // (self.window * channels) or 1
        if count <= slab:
            return np.concatenate(self._columns(emg, basics), 1), basics[:, 0]
        rows = np.empty((count, self.layout(channels)[0].shape[1]))
        for first in range(0, count, slab):
            span = emg[first * self.step :][: (slab - 1) * self.step + self.window]
            place = slice(first, first + slab)
            np.concatenate(self._columns(span, basics[place]), 1, out=rows[place])
        return rows, basics[:, 0].copy()

    def layout(self, channels: int) -> tuple[np.ndarray, dict[str, slice]]:
        """Whether each channel enters each column of a row, and each feature's columns."""
        if self._layout is None or len(self._layout[0]) != channels:
            no_basics = np.empty((0, len(time_domain.NAMES), channels))
            parts = self._columns(np.empty((0, channels)), no_basics)
            uses, places, end = [], {}, 0
            for name, part in zip(self.names, parts, strict=True):
                uses.append(_channel_mask(name, part.shape[1], channels))
                places[name] = slice(end, end + part.shape[1])
                end += part.shape[1]
            self._layout = np.hstack(uses), places
        return self._layout

    def _columns(self, emg: np.ndarray, basics: np.ndarray) -> list[np.ndarray]:
        """Each feature's (windows, values). `basics` are those of `time_domain`."""
        parts: list[np.ndarray] = []
        windows: Any = None
        for name, function in self._functions.items():
            if name in _BASIC_ROWS:
                parts.append(basics[:, _BASIC_ROWS[name]])
                continue
            if name in _LOGARITHMS:
                parts.append(_floored_log(basics, _BASIC_ROWS[_LOGARITHMS[name]]))
                continue
            if windows is None:
                windows = _windows_of(emg, self.window, self.step, len(basics))
            if function:
                parts.append(_user_columns(name, function, np.array(windows)))
            else:
                values = DESCRIPTORS[name](windows)
                parts.append(values * self._rate if name in IN_HERTZ else values)
        return parts


class BandPassedWindows(FeatureSet):
    """Each window is first filtered on its own, forwards and backwards."""

    def __init__(
        self, names: Iterable[str], window: int, step: int, rate: float, band_hz: tuple[float, ...]
    ) -> None:
        super().__init__(names, window, step, rate)
        self._end_to_end = FeatureSet(names, window, window, rate)
        self._filter = filters.zero_phase_matrix(rate, band_hz, window)

    def __call__(self, emg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        starts = window_starts(len(emg), self.window, self.step).tolist()
        slab = max(_SLAB_VALUES // (self.window * emg.shape[1]), 1)
        parts = []
        for first in range(0, max(len(starts), 1), slab):
            windows = [self._filter @ emg[at : at + self.window] for at in starts[first:][:slab]]
            parts.append(self._end_to_end(np.concatenate([emg[:0], *windows])))
        rows, mavs = map(np.concatenate, zip(*parts, strict=True))
        return rows, mavs


def _channel_mask(name: str, width: int, channels: int) -> np.ndarray:
    """Whether each channel enters each of a feature's columns."""
    each = np.eye(channels, dtype=bool)
    if name not in FEATURES:  # the user's: one value per channel, or else any may enter any
        return each if width == channels else np.ones((channels, width), bool)
    if name in ("COV", "COV8"):
        groups = np.split(each, range(GROUP, channels, GROUP) if name == "COV8" else [], axis=1)
        return np.hstack([np.tile(_pairs(group), 2) for group in groups])
    if name == "LOGMOM":
        return _pairs(each)
    return np.tile(each, 6) if name == "TDPSD" else each.repeat(width // channels, axis=1)


def _pairs(uses: np.ndarray) -> np.ndarray:
    """For the upper triangle of a matrix of these columns' channels."""
    first, second = np.triu_indices(uses.shape[1])
    return uses[:, first] | uses[:, second]


@kernel
def _windows_of(emg: np.ndarray, window: int, step: int, count: int) -> np.ndarray:
    out = np.empty((count, emg.shape[1], window))
    for w in range(count):
        for c in range(emg.shape[1]):
            for i in range(window):
                out[w, c, i] = emg[np.uint64(w * step + i), c]
    return out


@kernel
def _floored_log(basics: np.ndarray, name: int) -> np.ndarray:
    """The logarithm, after adding a little of the channels' mean, so that a dead one stays finite."""
    windows, _, channels = basics.shape
    out = np.empty((windows, channels))
    for w in range(windows):
        total = 0.0
        for c in range(channels):
            total += basics[w, name, c]
        for c in range(channels):
            out[w, c] = math.log(basics[w, name, c] + 1e-3 / channels * total + 1e-30)
    return out


def extract_features(
    emg: ArrayLike,
    features: str | Iterable[str],
    window: int = 200,
    step: int = 25,
    rate: float = 1000.0,
    ssc_threshold: float = 0.0,
) -> dict[str, np.ndarray]:
    """`{name: (windows, channels)}` for each whole `window` of samples, every `step` from sample 0.

    `emg` is (samples, channels). Each of `features` is a name, a group, or a function from
    (windows, channels, samples) to (windows, values). `rate` scales the frequencies. `AR`, `TDPSD`,
    `COV`, `COV8`, `LOGMOM` and `RAW` have more columns than channels. `ssc_threshold` is the least
    product of two slopes that `SSC` counts as a change of sign.

    >>> myoloop.extract_features(np.ones((300, 2)), ["MAV"], window=200, step=100)["MAV"].tolist()
    [[1.0, 1.0], [1.0, 1.0]]
    """
    return FeatureSet(features, window, step, rate, ssc_threshold).by_name(as_samples(emg))
