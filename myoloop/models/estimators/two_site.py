"""Thresholds on two electrodes over opposing muscles, as a prosthetist sets them (Fang et al.)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from myoloop.errors import MyoloopError, unknown
from myoloop.models.conditioning import Conditioning
from myoloop.models.estimators.base import Estimator
from myoloop.models.estimators.site_choice import choose_sites
from myoloop.models.features import Window, Windows
from myoloop.models.link import State
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.vocabulary import REST, Label, class_name, motion_named

COCONTRACTION = "cocontraction"
FIRST, SECOND, BOTH, NEITHER = range(4)  # which sites are active: the classes, in their order
_FEWEST_RAW_SAMPLES = 8  # in a frame, for its count to mean something
_ON_SHARE = 0.2  # of the way from rest to the calibrated effort
_FULL_SPEED = 1.3  # times the calibrated effort


@dataclass(frozen=True)
class TwoSiteSettings:
    window_ms: float = setting(50.0, "length of a frame", 5, 2000)
    step_ms: float | None = setting(None, "time between frames (null: no overlap)", 0.1, 2000)
    gains: tuple[float, ...] = setting((1.0, 1.0), "of each site's signal", 0.1, 10)
    thresholds: tuple[float, ...] | None = setting(
        None, "of each site, where 1 is the calibrated effort (null: calibrated)", 0, 2
    )
    sites: tuple[str, ...] | None = setting(
        None, "the two contractions, the one that closes the hand first (null: chosen)"
    )
    channels: tuple[str, ...] | None = setting(
        None, "of the two sites, by name or number from 1 (null: chosen)"
    )

    def __post_init__(self) -> None:
        for name, pair in (("sites", self.sites), ("channels", self.channels)):
            if pair is not None and not len(pair) == len(set(map(class_name, pair))) == 2:
                raise MyoloopError(f"decoder.{name} takes two different ones, not {list(pair)}.")
        if len(self.gains) != 2 or (self.thresholds is not None and len(self.thresholds) != 2):
            raise MyoloopError("decoder.gains and decoder.thresholds each take two numbers.")


class Frames(Windows):
    """Short windows of samples, which by default do not overlap."""

    Settings = TwoSiteSettings
    fewest_samples = 1

    def __init__(self, settings: Any, conditioning: Conditioning) -> None:
        super().__init__(settings, conditioning)
        if not self.signal.is_envelope:
            self.window = max(self.window, _FEWEST_RAW_SAMPLES)
        self.step = self.step if self.settings.step_ms else self.window


class TwoSite(Estimator):
    """A site is active in a frame if enough of its rectified samples are over its threshold.

    The first two `labels` are the contractions that it chose, and `electrodes` are their channels.
    `levels` are their signals just now, on the scale of `thresholds`: 0 at rest, and 1 at the
    calibrated effort. Two active sites are a co-contraction only if their levels are nearly even.
    """

    name = "two_site"
    Settings = TwoSiteSettings
    Features = Frames
    count_share = 0.25  # of a frame's samples, which must be over the threshold

    @property
    def automatic_choices(self) -> list[str]:
        pairs = zip(self.labels[:2], self.electrodes, strict=True)
        titles = self.features.conditioning.channel_titles
        sites = " and ".join(f"{site} on channel {titles[channel]}" for site, channel in pairs)
        return [f"Its two sites are {sites}."]

    @property
    def channels_in_use(self) -> np.ndarray:
        return np.isin(np.arange(self.signal.channels), self.electrodes)

    @property
    def thresholds(self) -> np.ndarray:
        calibrated = (self._thresholds / self._crest - self._rest) / self._effort
        return np.array(self.settings.thresholds or calibrated)

    @property
    def _crest(self) -> float:
        """The amplitude that `count_share` of a steady signal's samples exceed, over its mean."""
        gaussian = ndtri(1 - self.count_share / 2) * np.sqrt(np.pi / 2)
        return 1.0 if self.signal.is_envelope else float(gaussian)

    def reset(self) -> None:
        self.levels, self._gains = np.zeros(2), np.array(self.settings.gains)
        self._limits = self._thresholds
        if self.settings.thresholds or self.settings.gains != (1, 1):
            self._limits = self._crest * (self._rest + self._effort * self.thresholds / self._gains)

    def estimate(self, rows: np.ndarray, day: str | None = None) -> np.ndarray:
        return np.array([self.step(frame) for frame in rows]).reshape(-1, len(self.labels))

    def step(self, row: np.ndarray) -> np.ndarray:
        frame = np.abs(row[:, self.electrodes])
        self.levels = self._gains * (frame.mean(axis=0) - self._rest) / self._effort
        scores = np.zeros(len(self.labels))
        for rank, active in enumerate(self._active_sites(frame), 1):
            scores[active] = rank
        return scores

    def _active_sites(self, frame: np.ndarray) -> list[int]:
        """The likeliest comes last. A control that has no use for BOTH takes the one before it."""
        is_valid = (frame > self._limits).mean(axis=0) > self.count_share
        if not is_valid.all():
            return [int(is_valid.argmax()) if is_valid.any() else NEITHER]
        stronger = int(self.levels.argmax())
        is_even = self.levels[1 - stronger] > self._balance[stronger] * self.levels[stronger]
        return [stronger, BOTH] if is_even else [stronger]

    def effort_of(self, chosen: int, window: Window) -> float:
        return float(self.levels[chosen]) / _FULL_SPEED

    def _set_labels(self, sites: list[Label], rest: Label) -> None:
        self.labels = [*sites, COCONTRACTION if isinstance(rest, str) else -1, rest]

    def _frames_by_label(self, recordings: list[Recording]) -> dict[Label, np.ndarray]:
        """Rectified, as (frames, samples, channels)."""
        frames = {
            label: np.abs(np.concatenate([self.features(hold)[0] for hold in holds]))
            for label, holds in self.features.holds_by_class(recordings).items()
        }
        return {label: found for label, found in frames.items() if len(found)}

    def fit(self, recordings: list[Recording]) -> None:
        frames = self._frames_by_label(recordings)
        together = frames.pop(COCONTRACTION, None)
        if len(frames) < 3 or self.signal.channels < 2:
            raise MyoloopError(
                "Two-site control needs two channels, and recordings of rest and of two opposing "
                f"contractions. There are {self.signal.channels} and {list(frames)}."
            )
        mavs = {label: np.median(held.mean(axis=1), axis=0) for label, held in frames.items()}
        named_rest = [label for label in mavs if motion_named(label) == REST]
        rest_label = min(named_rest or mavs, key=lambda label: mavs[label].sum())
        rest = mavs.pop(rest_label)
        allowed = self._allowed_channels()
        levels = {label: frames[label].mean(axis=1)[:, allowed] for label in mavs}
        sites, chosen, needs_gains = choose_sites(
            levels, rest[allowed], self.signal.is_envelope, self._stated_sites(list(mavs))
        )
        self.electrodes = [allowed[index] for index in chosen]
        self._set_labels(sites, rest_label)

        self._rest = rest[self.electrodes]
        efforts = np.array([mavs[site][self.electrodes] for site in sites]) - self._rest
        self._effort = np.diag(efforts).copy()
        # A muscle spills onto the other's electrode. Co-contraction is more even than that.
        spill = np.diag(efforts[:, ::-1]) / self._effort[::-1]
        gains = np.ones(2)
        if needs_gains:  # as a prosthetist would, set the gains so that it is even
            gains = np.hypot(1, spill[::-1]) / np.hypot(1, spill)
            self._effort, spill = self._effort * np.sqrt(gains), spill * gains
        self._balance = np.sqrt(np.clip(spill, 0.1, 0.9))
        # The amplitude that `count_share` of a frame's samples exceed, at rest and in effort.
        share = 1 - self.count_share
        resting = np.quantile(frames[rest_label][:, :, self.electrodes], share, axis=1)
        # What is labelled as rest often holds the slow tail of an envelope.
        quiet = np.quantile(resting, 0.6 if self.signal.is_envelope else 0.95, axis=0)
        pairs = zip(sites, self.electrodes, strict=True)
        strong = np.array([np.quantile(frames[site][:, :, at], share) for site, at in pairs])
        self._thresholds = quiet + _ON_SHARE * np.maximum(strong - quiet, 0) * np.sqrt(gains)
        if together is not None:
            self._learn_cocontraction([frames[site] for site in sites], together)

    def _stated_sites(self, contractions: list[Label]) -> list[Label] | None:
        if self.settings.sites is None:
            return None
        by_name = {class_name(label): label for label in contractions}
        for site in self.settings.sites:
            if class_name(site) not in by_name:
                raise unknown("contraction in decoder.sites", site, by_name)
        return [by_name[class_name(site)] for site in self.settings.sites]

    def _allowed_channels(self) -> list[int]:
        """A channel goes by its name, or by the number that messages give it, or else by its place."""
        indices = list(range(self.signal.channels))
        if self.settings.channels is None:
            return indices
        conditioning = self.features.conditioning
        titles = conditioning.channel_titles
        known = dict(zip(conditioning.channel_names, indices, strict=False))
        known |= zip(titles, indices, strict=True)
        if not any(title.isdigit() for title in titles):
            known |= {str(index + 1): index for index in indices}
        for channel in self.settings.channels:
            if channel not in known:
                raise unknown("channel in decoder.channels", channel, titles)
        return [known[channel] for channel in self.settings.channels]

    def _learn_cocontraction(self, alone: list[np.ndarray], together: np.ndarray) -> None:
        """Even out the gains on it, and put each border midway to a plain contraction's worst spill."""

        def levels(frames: np.ndarray) -> np.ndarray:
            mavs = frames.mean(axis=1)[:, self.electrodes]
            return np.maximum((mavs - self._rest) / self._effort, 0.02)

        both = np.median(levels(together), axis=0)
        self._effort = self._effort * np.clip(both / np.sqrt(both.prod()), 0.6, 1 / 0.6)
        for site, level in enumerate(map(levels, alone)):
            firm = level[level[:, site] > np.median(level[:, site]) / 2]
            spill = np.quantile(firm[:, 1 - site] / firm[:, site], 0.95)
            self._balance[site] = np.sqrt(np.clip(spill, 0.2, 0.8))

    def state(self) -> State:
        return {
            "sites": self.labels[:2],
            "rest_label": self.labels[NEITHER],
            "electrodes": self.electrodes,
            "count_share": self.count_share,
            "calibration": np.array([self._rest, self._effort, self._balance, self._thresholds]),
        }

    def restore(self, state: State) -> None:
        self._set_labels(list(state["sites"]), state["rest_label"])
        self.electrodes = list(state["electrodes"])
        self.count_share = float(state["count_share"])
        self._rest, self._effort, self._balance, self._thresholds = state["calibration"]
