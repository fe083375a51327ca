"""Features of sliding windows. Fitting, offline scoring and streaming all come through here."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from myoloop.errors import MyoloopError, unknown
from myoloop.signals import filters, time_domain
from myoloop.signals.descriptors import DESCRIPTORS, IN_HERTZ
from myoloop.signals.samples import as_samples
from myoloop.signals.windows import window_starts

_LOGARITHMS = {"LOGMAV": "MAV", "LOGWL": "WL"}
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
_SLAB_VALUES = 2**18  # of windows copied at a time, which bounds memory


def feature_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """With each group written out."""
    asked = [str(name).upper() for name in ([names] if isinstance(names, str) else names)]
    features = tuple(dict.fromkeys(n for name in asked for n in GROUPS.get(name, [name])))
    for name in features or ("",):
        if name not in FEATURES:
            raise unknown("feature", name, (*FEATURES, *GROUPS))
    return features


@lru_cache(maxsize=256)
def feature_set(names: str | tuple[str, ...], window: int, step: int) -> "FeatureSet":
    """For decoders that look at windows of several lengths."""
    return FeatureSet(names, window, step)


def mavs_of(emg: np.ndarray, window: int, step: int | None = None) -> np.ndarray:
    """(windows, channels). With no `step`, the windows lie end to end."""
    if window < _SHORTEST_WINDOW:  # a repeated sample has the same mean
        times = _SHORTEST_WINDOW
        return mavs_of(emg.repeat(times, axis=0), times * window, times * (step or window))
    return feature_set("MAV", window, step or window)(np.ascontiguousarray(emg, float))[1]


def mav_of(emg: np.ndarray) -> np.ndarray:
    """Each channel's, over all of `emg`."""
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
        self.names = feature_names(names)
        if not (window >= _SHORTEST_WINDOW and step >= 1 and window % 1 == 0 and step % 1 == 0):
            raise MyoloopError(
                "A window needs a whole number of at least 3 samples and a step at least 1, not "
                f"{window} and {step}. Lengthen them."
            )
        self.window, self.step = int(window), int(step)
        self._rate, self._ssc_threshold = rate, float(ssc_threshold)
        self._layout: tuple[np.ndarray, dict[str, slice]] | None = None
        basic = all(name in time_domain.NAMES for name in self.names)
        self._basic_rows = (
            np.array([time_domain.NAMES.index(n) for n in self.names]) if basic else None
        )

    def by_name(self, emg: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self.names, self._parts(emg, self._basics(emg)), strict=True))

    def __call__(self, emg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One row of features per window, feature by feature; and each window's MAV."""
        basics = self._basics(emg)
        if self._basic_rows is None:
            return np.concatenate(self._parts(emg, basics), axis=1), basics[:, 0]
        width = len(self._basic_rows) * emg.shape[1]
        return basics.take(self._basic_rows, axis=1).reshape(len(basics), width), basics[:, 0]

    def layout(self, channels: int) -> tuple[np.ndarray, dict[str, slice]]:
        """Whether each channel enters each column of a row, and each feature's columns."""
        if self._layout is None:
            widths = {n: v.shape[1] for n, v in self.by_name(np.empty((0, channels))).items()}
            own, ends = np.eye(channels, dtype=bool), np.cumsum(list(widths.values()))
            first, second = np.triu_indices(channels)
            pairs = own[:, first] | own[:, second]
            special = {"COV": np.tile(pairs, 2), "LOGMOM": pairs, "TDPSD": np.tile(own, 6)}
            uses = np.hstack(
                [special.get(n, own.repeat(w // channels, axis=1)) for n, w in widths.items()]
            )
            self._layout = (
                uses,
                {n: slice(end - w, end) for (n, w), end in zip(widths.items(), ends, strict=True)},
            )
        return self._layout

    def _basics(self, emg: np.ndarray) -> np.ndarray:
        return time_domain.time_domain(emg, self.window, self.step, self._ssc_threshold)

    def _parts(self, emg: np.ndarray, basics: np.ndarray) -> list[np.ndarray]:
        parts = []
        for name in self.names:
            if name in DESCRIPTORS:
                values = self._describe(name, emg, len(basics))
                parts.append(values * self._rate if name in IN_HERTZ else values)
            else:
                values = basics[:, time_domain.NAMES.index(_LOGARITHMS.get(name, name))]
                parts.append(_floored_log(values) if name in _LOGARITHMS else values)
        return parts

    def _describe(self, name: str, emg: np.ndarray, count: int) -> np.ndarray:
        if count <= 1:
            windows = (
                emg[: self.window].T[None] if count else np.empty((0, emg.shape[1], self.window))
            )
            return DESCRIPTORS[name](np.ascontiguousarray(windows))
        windows = sliding_window_view(emg, self.window, axis=0)[:: self.step]
        slab = max(_SLAB_VALUES // windows[0].size, 1)
        slabs = (np.ascontiguousarray(windows[at : at + slab]) for at in range(0, count, slab))
        return np.concatenate(list(map(DESCRIPTORS[name], slabs)))


class BandPassedWindows(FeatureSet):
    """Each window is first filtered on its own, forwards and backwards."""

    def __init__(
        self, names: Iterable[str], window: int, step: int, rate: float, band_hz: tuple[float, ...]
    ) -> None:
        super().__init__(names, window, step, rate)
        self._end_to_end = FeatureSet(self.names, window, window, rate)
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


def _floored_log(values: np.ndarray) -> np.ndarray:
    """A channel that drops out stays within sight of the others."""
    return np.log(values + 1e-3 / values.shape[1] * values.sum(axis=1, keepdims=True) + 1e-30)


def extract_features(
    emg: ArrayLike,
    features: str | Iterable[str],
    window: int = 200,
    step: int = 25,
    rate: float = 1000.0,
    ssc_threshold: float = 0.0,
) -> dict[str, np.ndarray]:
    """`{name: (windows, channels)}` for each whole window from sample 0. Sizes are in samples.

    `rate` scales the frequencies. `AR`, `TDPSD`, `COV`, `LOGMOM` and `RAW` have more columns
    than channels.
    """
    return FeatureSet(features, window, step, rate, ssc_threshold).by_name(as_samples(emg))
