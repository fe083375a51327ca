"""Conventional control of one joint at a time from a pair of opposing muscles (Fang et al.)."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from myoloop.errors import MyoloopError, unknown
from myoloop.models.base import Decoder, DecoderSettings, State
from myoloop.models.sites import choose_sites
from myoloop.recordings.recording import Recording
from myoloop.settings import as_plain, build, setting
from myoloop.signals.samples import samples_in
from myoloop.signals.windows import Windower, window_starts
from myoloop.vocabulary import MODES, REST, Command, Label, motion_named

COCONTRACTION = "cocontraction"
FIRST, SECOND, BOTH, NEITHER = range(4)
_FEWEST_SAMPLES = 8  # in a frame, for its count to mean something
_ON_SHARE = 0.2  # of the way from rest to the calibrated effort
_SLOWEST = 0.15
_SHORT_NAMES = {"hand": "hand_aperture", "wrist": "wrist_rotation", "elbow": "elbow_flexion"}


@dataclass(frozen=True)
class TwoSiteSettings(DecoderSettings):
    window_ms: float = setting(50.0, "length of a frame", 5, 2000)
    step_ms: float | None = setting(None, "time between frames (null: no overlap)", 0.1, 2000)
    frames: int = setting(3, "valid frames in a row before acting", 1, 100)
    count_share: float = setting(0.25, "share of a frame's samples over the threshold", 0.01, 0.9)
    proportional: bool = setting(True, "speed follows effort (false: full speed)")
    switch_within_ms: float | None = setting(
        None,
        "both sites must join this soon after the first, or it goes on alone (null: any time)",
        0,
    )
    gains: tuple[float, ...] = setting((1.0, 1.0), "of each site's signal", 0.1, 10)
    thresholds: tuple[float, ...] | None = setting(
        None, "of each site, where 1 is the calibrated effort (null: calibrated)", 0, 2
    )
    top_speed: float = setting(1.0, "as a share of the arm's", 0.1, 1)

    def __post_init__(self) -> None:
        if (
            len(self.gains) != 2
            or len(self.gains if self.thresholds is None else self.thresholds) != 2
        ):
            raise MyoloopError("decoder.gains and decoder.thresholds each take two numbers.")


def mode_named(name: str) -> str:
    mode = _SHORT_NAMES.get(name, name)
    if mode not in MODES:
        raise unknown("mode", name, (*_SHORT_NAMES, *MODES))
    return mode


def modes_for(motions: Iterable[str]) -> tuple[str, ...]:
    wanted = set(motions)
    return tuple(mode for mode, pair in MODES.items() if wanted.issuperset(pair))


class TwoSite(Decoder):
    """Subclasses say which modes there are and how they change.

    `sites` are the labels of the two contractions to use, and `electrodes` their channels.
    `levels` are their signals just now, on the scale of `thresholds`. While `must_relax`, nothing moves.
    """

    Settings = TwoSiteSettings
    scheme = "switching"
    _fewest_samples = 1
    _uses_cocontraction = False  # without it, the stronger site wins

    @property
    @abstractmethod
    def modes(self) -> tuple[str, ...]: ...

    @property
    def motions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(motion for mode in self.modes for motion in MODES[mode]))

    @property
    def scored_labels(self) -> list[Label]:
        return [*self.sites, self._rest_label]

    @property
    def loudest_in_use(self) -> np.ndarray:
        return self.loudest * np.isin(np.arange(self.channels), self.electrodes)

    @property
    def automatic_choices(self) -> list[str]:
        sites = (
            f"{s} on channel {e + 1}" for s, e in zip(self.sites, self.electrodes, strict=True)
        )
        return [*super().automatic_choices, f"Its two sites are {' and '.join(sites)}."]

    def reset(self) -> None:
        super().reset()
        self._windower = Windower(self._frame, self._hop, 2)
        self._last_state, self._run = NEITHER, 0
        self.must_relax, self._alone_s = False, 0.0
        self.command = Command(mode=self.modes[0])
        self.levels, self._gains = np.zeros(2), np.array(self.settings.gains)
        self._limits = self._thresholds
        if self.settings.thresholds or self.settings.gains != (1, 1):
            self._limits = self._crest * (self._rest + self._effort * self.thresholds / self._gains)

    @property
    def thresholds(self) -> np.ndarray:
        calibrated = (self._thresholds / self._crest - self._rest) / self._effort
        return np.array(self.settings.thresholds or calibrated)

    def adjust(self, **settings: Any) -> None:
        """Change `gains`, `thresholds` or `top_speed`, with no new fit."""
        self.settings = build(self.Settings, as_plain(self.settings) | settings, "decoder.")
        self.reset()

    @property
    def _crest(self) -> float:
        """The amplitude that `count_share` of a steady signal's samples exceed, over its mean."""
        gaussian = ndtri(1 - self.settings.count_share / 2) * np.sqrt(np.pi / 2)
        return 1.0 if self.is_envelope else float(gaussian)

    def select(self, mode: str) -> None:
        """Change mode. A contraction under way must end before it can move the new joint."""
        if mode != self.command.mode:
            self.must_relax = self.must_relax or self._last_state != NEITHER
            self.command = Command(mode=mode)

    def scored_samples(self, recording: Recording) -> np.ndarray:
        return window_starts(len(recording.emg), self._frame, self._hop) + self._frame // 2

    def _on_cocontraction(self) -> None:
        """Called once for each co-contraction."""

    @property
    def _frame(self) -> int:
        fewest = self._fewest_samples if self.is_envelope else _FEWEST_SAMPLES
        return max(samples_in(self.settings.window_ms, self.rate), fewest)

    @property
    def _hop(self) -> int:
        return (
            samples_in(self.settings.step_ms, self.rate) if self.settings.step_ms else self._frame
        )

    def _framed(self, emg: np.ndarray) -> np.ndarray:
        starts = window_starts(len(emg), self._frame, self._hop)
        return np.abs(emg[starts[:, None] + np.arange(self._frame)])

    def _frames_by_label(self, recordings: list[Recording]) -> dict[Label, np.ndarray]:
        parts: dict[Label, list[np.ndarray]] = {}
        for recording in recordings:
            for take in replace(recording, emg=self._filtered(recording)).stretches():
                parts.setdefault(take.labels, []).append(self._framed(take.emg))
        return {label: np.concatenate(own) for label, own in parts.items() if sum(map(len, own))}

    def fit_recordings(self, recordings: list[Recording]) -> None:
        frames = self._frames_by_label(recordings)
        together = frames.pop(COCONTRACTION, None)
        if len(frames) < 3 or self.channels < 2:
            raise MyoloopError(
                "Two-site control needs two channels, and recordings of rest and of two opposing "
                f"contractions. There are {self.channels} and {list(frames)}."
            )
        mavs = {label: np.median(own.mean(axis=1), axis=0) for label, own in frames.items()}
        named_rest = [label for label in mavs if motion_named(label) == REST]
        self._rest_label = min(named_rest or mavs, key=lambda label: mavs[label].sum())
        rest = mavs.pop(self._rest_label)
        levels = {label: frames[label].mean(axis=1) for label in mavs}
        self.sites, self.electrodes, needs_gains = choose_sites(levels, rest, self.is_envelope)

        self._rest = rest[self.electrodes]
        efforts = np.array([mavs[site][self.electrodes] for site in self.sites]) - self._rest
        self._effort = np.diag(efforts).copy()
        # A muscle spills onto the other's electrode. Co-contraction is more even than that.
        spill, gains = np.diag(efforts[:, ::-1]) / self._effort[::-1], np.ones(2)
        if needs_gains:  # as a prosthetist would, set the gains so that it is even
            gains = np.hypot(1, spill[::-1]) / np.hypot(1, spill)
            self._effort, spill = self._effort * np.sqrt(gains), spill * gains
        self._balance = np.sqrt(np.clip(spill, 0.1, 0.9))
        # The amplitude that `count_share` of a frame's samples exceed, at rest and in effort.
        share = 1 - self.settings.count_share
        resting = np.quantile(frames[self._rest_label][:, :, self.electrodes], share, axis=1)
        # What is labelled as rest often holds the slow tail of an envelope.
        quiet = np.quantile(resting, 0.6 if self.is_envelope else 0.95, axis=0)
        strong = np.array(
            [
                np.quantile(frames[s][:, :, e], share)
                for s, e in zip(self.sites, self.electrodes, strict=True)
            ]
        )
        self._thresholds = quiet + _ON_SHARE * np.maximum(strong - quiet, 0) * np.sqrt(gains)
        if together is not None:
            self._learn_cocontraction([frames[site] for site in self.sites], together)

    def _learn_cocontraction(self, alone: list[np.ndarray], together: np.ndarray) -> None:
        """Even out the gains on it, and put each border midway to a plain contraction's worst spill."""

        def levels(frames: np.ndarray) -> np.ndarray:
            return np.maximum(
                (frames.mean(axis=1)[:, self.electrodes] - self._rest) / self._effort, 0.02
            )

        both = np.median(levels(together), axis=0)
        self._effort = self._effort * np.clip(both / np.sqrt(both.prod()), 0.6, 1 / 0.6)
        for site, own in enumerate(map(levels, alone)):
            firm = own[own[:, site] > np.median(own[:, site]) / 2]
            spill = np.quantile(firm[:, 1 - site] / firm[:, site], 0.95)
            self._balance[site] = np.sqrt(np.clip(spill, 0.2, 0.8))

    def _judge(self, frame: np.ndarray) -> tuple[int, float]:
        """Which sites are valid in a rectified frame, and the stronger one's level."""
        valid = (frame > self._limits).mean(axis=0) > self.settings.count_share
        self.levels = levels = self._gains * (frame.mean(axis=0) - self._rest) / self._effort
        if not valid.any():
            return NEITHER, 0.0
        stronger = int(levels.argmax() if valid.all() else valid.argmax())
        even = self._uses_cocontraction and valid.all()
        even = even and levels[1 - stronger] > self._balance[stronger] * levels[stronger]
        return BOTH if even else stronger, float(levels[stronger])

    def predict_recording(self, recording: Recording) -> np.ndarray:
        frames = self._framed(self._filtered(recording)[:, self.electrodes])
        both = COCONTRACTION if isinstance(self._rest_label, str) else -1
        labels = np.array([*self.sites, both, self._rest_label])
        return labels[[self._judge(frame)[0] for frame in frames]]

    def step_filtered(self, filtered: np.ndarray) -> None:
        for frame in self._framed(self._windower.push(filtered[:, self.electrodes])):
            state, level = self._unless_late(*self._judge(frame))
            moving = any(self.command.velocity)
            self._run = self._run + 1 if state == self._last_state else 1
            self._last_state = state
            held = self._run >= self.settings.frames
            mode = self.command.mode or self.modes[0]
            if state == NEITHER:
                self.must_relax &= self._run < min(2, self.settings.frames)
                self.command = Command(label=REST, mode=mode)
            elif state == BOTH and not self.must_relax:
                # One even frame in the middle of a movement is noise, and does not stop it.
                self.command = self.command if moving and self._run == 1 else Command(mode=mode)
                if held:
                    self._on_cocontraction()
            elif not self.must_relax and (held or self.command.label == MODES[mode][state]):
                self._move(mode, state, level / 1.3)
            else:
                self.command = Command(mode=mode)

    def _unless_late(self, state: int, level: float) -> tuple[int, float]:
        """A muscle that joins in the middle of a movement is bracing, and means no switch."""
        within_ms, last = self.settings.switch_within_ms, self._last_state
        if state == BOTH and within_ms is not None and self._alone_s > within_ms / 1000:
            state, level = last, float(self.levels[last])
        is_alone = state in (FIRST, SECOND)
        self._alone_s = (self._alone_s * (state == last) + self._hop / self.rate) * is_alone
        return state, level

    def _move(self, mode: str, site: int, effort: float) -> None:
        speed = min(max(effort, _SLOWEST), 1.0) if self.settings.proportional else 1.0
        self.command = replace(
            Command.of(MODES[mode][site], speed * self.settings.top_speed), mode=mode
        )

    def saved_state(self) -> State:
        return {
            "sites": self.sites,
            "electrodes": self.electrodes,
            "rest_label": self._rest_label,
            "calibration": np.array([self._rest, self._effort, self._balance, self._thresholds]),
        }

    def restore_state(self, state: State) -> None:
        self.sites, self.electrodes = list(state["sites"]), list(state["electrodes"])
        self._rest_label = state["rest_label"]
        self._rest, self._effort, self._balance, self._thresholds = state["calibration"]
