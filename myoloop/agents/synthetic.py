"""Synthetic EMG: band-limited noise from each muscle, scaled by its activation and picked up
by every electrode. Values are in millivolts."""

import copy
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from myoloop.agents import calibration
from myoloop.agents.anatomy import MUSCLES, Anatomy
from myoloop.agents.body import FALL, FALL_S, RECALLED_STEPS, RISE, RISE_S, Body, Intent
from myoloop.envs.base import CONTROL_HZ
from myoloop.errors import MyoloopError
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.signals.envelopes import kept_per_sample, smooth
from myoloop.signals.kernels import kernel
from myoloop.vocabulary import MOTIONS, REST, motions_among, motions_of

_FULL_EFFORT_MV = 0.5
_TONE = 0.025  # activation at rest
_ONSET_S = 0.3
# The share of an onset's power that repeats from one contraction to the next. Hudgins found that
# averaging 60 onsets cuts the variance only 6.9-fold, which gives this.
_REPEATING_SHARE = 0.13
# A muscle is many motor units, and neighbouring electrodes hear only partly the same ones.
_SHARED = 0.48
_WANDER_S = 1.0
# A pattern takes shape as the effort grows, so errors gather in weak efforts, onsets and tails.
# It varies by `variability` at the first of these efforts, and not at all more below the second.
_USUAL_EFFORT, _SHAPELESS_EFFORT, _SHAPING = 0.35, 0.2, 1.1
# People keep the size of a contraction far steadier than its pattern: this share of it is put right.
_SIZE_KEPT = 0.6
# With practice a pattern moves towards the tries that worked, and varies less, down to this share.
_RESHAPING, _STEADYING, _STEADIEST = 0.08, 0.02, 0.6
_RAMPS, _ONSETS = 4, 10
_HOLD_EFFORTS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
_BLOCK = 4096
_LOWEST_RAW_RATE = 100
# Inside an envelope electrode. It smooths about as much as the Ottobock 13E200 does.
_INNER_RATE, _SMOOTHING_S = 1000, 0.2


@dataclass(frozen=True)
class SyntheticSettings:
    """A `SyntheticBody`'s electrodes, noise and variability. Its fields are also settings under `user.`.

    >>> clinical = myoloop.SyntheticSettings(channels=2, rate=100, envelope=True)
    >>> myoloop.SyntheticBody(clinical, seed=[0]).channels
    2
    """

    channels: int = setting(8, "electrodes around the limb", 1, 64)
    rate: float = setting(1000.0, "sampling rate in Hz; under 100 only for envelopes", 10, 20_000)
    variability: float = setting(0.8, "how much a pattern varies between and within tries", 0, 2)
    coactivation: float = setting(0.03, "share of every muscle drawn in at full effort", 0, 1)
    noise_mv: float = setting(0.05, "amplifier and skin noise", 0, 10)
    hum_mv: float = setting(0.01, "mains hum", 0, 10)
    mains_hz: float = setting(50.0, "mains frequency", 1, 1000)
    envelope: bool = setting(False, "the electrodes rectify and smooth, as clinical ones do")
    electrodes: Literal["surface", "wires"] = setting(
        "surface", "a ring on the skin, or a wire in each of up to 16 muscles"
    )


class SyntheticBody(Body):
    """Sixteen simulated muscles under the electrodes of `settings`. `seed` decides who the person is.

    >>> body = myoloop.SyntheticBody(myoloop.SyntheticSettings(channels=4), seed=[0])
    >>> body.calibration(["hand_open", "hand_close"])[0].emg.shape[1]
    4
    """

    motions = tuple(MOTIONS)
    takes_made: dict[Any, list[Recording]] | None = None  # a store, which like bodies may share

    def __init__(self, settings: SyntheticSettings, seed: Sequence[int]) -> None:
        self.rate, self.channels = settings.rate, settings.channels
        self._settings, self._seed, self.is_envelope = settings, list(seed), settings.envelope
        if self.rate < _LOWEST_RAW_RATE and not self.is_envelope:
            raise MyoloopError(
                f"Synthetic raw EMG needs a rate of at least {_LOWEST_RAW_RATE} Hz. Raise the "
                "rate, or set envelope=true beside it."
            )
        self._raw_rate = _INNER_RATE if self.is_envelope else self.rate
        rng = np.random.default_rng(self._seed)
        self._anatomy = Anatomy(rng, self.channels, settings.electrodes == "wires")
        self._pickup = _FULL_EFFORT_MV * self._anatomy.pickup
        # Tissue is a low-pass filter: deeper muscles sound lower.
        self._centre_hz = rng.uniform(115, 150, len(MUSCLES)) * (1.15 - self._anatomy.depth)
        electrode_hz = self._centre_hz @ self._pickup**2 / np.sum(self._pickup**2, axis=0)
        self._centre_hz = np.append(self._centre_hz, electrode_hz)  # then one source per electrode
        self._hum = settings.hum_mv * rng.lognormal(0, 0.5, self.channels)
        self._steadiest = {m: _STEADIEST * s for m, s in self._anatomy.sloppiness.items()}
        self._onsets = {motion: self._make_onset(rng) for motion in MOTIONS}

    def drifted(self, amount: float, seed: int = 0) -> "SyntheticBody":
        """The same person with changed habits and electrode contact, as on another day.

        The direction of change depends on `seed` alone, so a growing `amount` is a slow drift.
        """
        other = SyntheticBody(self._settings, self._seed)
        rng, anatomy = self.random(3, seed + 1), other._anatomy
        anatomy.patterns = {
            m: p * rng.lognormal(0, amount, len(p)) for m, p in anatomy.patterns.items()
        }
        other._pickup = other._pickup * rng.lognormal(0, amount, self.channels)
        return other

    def start(self, rng: np.random.Generator) -> None:
        super().start(rng)
        self._activation = np.zeros(len(MUSCLES))
        self._effort, self._sloppiness = 0.0, 1.0
        self._wander = rng.normal(size=len(MUSCLES))
        self._habit = np.zeros(len(MUSCLES))
        self._tries: deque[np.ndarray] = deque(maxlen=RECALLED_STEPS)  # how each step varied
        self._carrier = np.empty((0, len(self._centre_hz)))
        self._floor = np.empty((0, self.channels))
        self._made = 0
        self._envelope: np.ndarray | None = None
        self._active: frozenset[str] = frozenset()
        self._onset = self._onsets["hand_open"][:, :0]

    def practise(self, motion: str, rate: float, success: float, steps_ago: int) -> None:
        if steps_ago > len(self._tries):
            return
        patterns, sloppiness = self._anatomy.patterns, self._anatomy.sloppiness
        pattern = patterns[motion] * np.exp(rate * _RESHAPING * success * self._tries[-steps_ago])
        patterns[motion] = pattern * np.linalg.norm(patterns[motion]) / np.linalg.norm(pattern)
        sloppiness[motion] += rate * _STEADYING * (self._steadiest[motion] - sloppiness[motion])

    def calibration(self, motions: Sequence[str], protocol: str = "holds") -> list[Recording]:
        return self._takes(motions, protocol, [(0.2, 0.8)] * _RAMPS, stream=1)

    def held_out(self, motions: Sequence[str], protocol: str = "holds") -> list[Recording]:
        return self._takes(motions, protocol, [(e, e) for e in _HOLD_EFFORTS], stream=2)

    def random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([*self._seed, *stream])

    def _takes(
        self, motions: Sequence[str], protocol: str, efforts: list[tuple[float, float]], stream: int
    ) -> list[Recording]:
        dofs = list(dict.fromkeys(MOTIONS[motion].dof for motion in motions_among(motions)))
        # A cursor has one axis per joint, and so cannot ask for a choice of grips.
        if protocol == "cursor" and set(motions) == set(motions_of(dofs)):
            return calibration.follow_cursor(self, dofs, self.random(stream))
        takes, made = [], {} if self.takes_made is None else self.takes_made
        for motion in (REST, *motions):
            if (key := (motion, protocol == "onsets", stream)) not in made:
                made[key] = self._takes_of(motion, protocol, efforts, stream)
            takes += made[key]
        return copy.deepcopy(takes) if made is self.takes_made else takes

    def _takes_of(
        self, motion: str, protocol: str, efforts: list[tuple[float, float]], stream: int
    ) -> list[Recording]:
        rng = self.random(stream, *((REST, *MOTIONS).index(part) + 1 for part in motion.split("+")))
        if protocol != "onsets":
            return [calibration.hold(self, motion, span, rng) for span in efforts]
        return [calibration.onset(self, motion, rng) for _ in range(_ONSETS * (motion != REST))]

    def next_samples(self, intent: Intent, samples: int) -> np.ndarray:
        if not self.is_envelope:
            return self._raw_samples(intent, samples)
        rectified = np.abs(self._raw_samples(intent, _INNER_RATE // CONTROL_HZ))
        if self._envelope is None:
            self._envelope = rectified.mean(axis=0)
        smoothed = smooth(rectified, kept_per_sample(_SMOOTHING_S, _INNER_RATE), self._envelope)
        return smoothed[(np.arange(1, samples + 1) * len(smoothed) - 1) // max(samples, 1)]

    def _raw_samples(self, intent: Intent, samples: int) -> np.ndarray:
        if intent.keys() != self._active:
            self._begin(intent)
        if len(self._carrier) < samples:
            self._make_noise()
        drive = np.zeros(len(MUSCLES))
        wanted = max(intent.values(), default=0.0)
        self._effort += (wanted - self._effort) * (RISE if wanted > self._effort else FALL)
        for motion, effort in intent.items():
            drawn_in = effort * self._sloppiness * self._settings.coactivation
            drive += effort * (self._anatomy.patterns[motion] + drawn_in)
        emg = _contract(
            drive,
            self._habit,
            self._wander,
            self.rng.standard_normal(len(MUSCLES)),
            self._sloppiness * self._settings.variability,
            (_USUAL_EFFORT / max(self._effort, _SHAPELESS_EFFORT)) ** _SHAPING,
            self._activation,
            self._carrier[:samples],
            np.ascontiguousarray(self._onset),
            self._pickup,
            self._floor[:samples],
            self._raw_rate,
        )
        self._carrier, self._floor = self._carrier[samples:], self._floor[samples:]
        self._onset = self._onset[:, samples:]
        self._tries.append(self._habit + self._wander)
        return emg

    def _begin(self, intent: Intent) -> None:
        """A new contraction is made a little differently, and starts with its own transient."""
        if intent and not self._active:
            self._onset = self._onsets[max(intent, key=intent.__getitem__)]
        self._active = frozenset(intent)
        if intent:
            self._habit = self.rng.standard_normal(len(MUSCLES))
            self._sloppiness = max(map(self._anatomy.sloppiness.__getitem__, intent))

    def _make_onset(self, rng: np.random.Generator) -> np.ndarray:
        """(the waveform that repeats, each muscle's burst as it is recruited) by sample, muscle."""
        time_s = np.arange(round(_ONSET_S * self._raw_rate))[:, None] / self._raw_rate
        peak_s, height = rng.uniform(0.02, 0.18, len(MUSCLES)), rng.uniform(-0.6, 1.2, len(MUSCLES))
        burst = 1 + height * np.exp(-(((time_s - peak_s) / 0.045) ** 2))
        return np.stack([self._band_limited(rng, len(time_s))[:, : len(MUSCLES)], burst])

    def _band_limited(self, rng: np.random.Generator, samples: int) -> np.ndarray:
        """Unit noise per source, shaped as in Shwedyk's model of the surface EMG spectrum."""
        hertz = np.fft.rfftfreq(samples, 1 / self._raw_rate)[:, None]
        low, high = self._centre_hz / 2, self._centre_hz * 1.5
        gain = high**2 * hertz / (np.hypot(hertz, low) * (hertz**2 + high**2))
        gain /= np.sqrt(np.mean(gain**2, axis=0))
        white = rng.standard_normal((len(hertz), 2 * len(self._centre_hz))).view(complex)
        return np.ascontiguousarray(np.fft.irfft(white * gain, samples, axis=0)) * np.sqrt(
            samples / 2
        )

    def _make_noise(self) -> None:
        settings = self._settings
        time_s = (self._made + np.arange(_BLOCK)) / self._raw_rate
        self._made += _BLOCK
        floor = self.rng.normal(0, settings.noise_mv, (_BLOCK, self.channels))
        floor += np.outer(np.sin(2 * np.pi * settings.mains_hz * time_s), self._hum)
        self._carrier = np.concatenate((self._carrier, self._band_limited(self.rng, _BLOCK)))
        self._floor = np.concatenate((self._floor, floor))


@kernel
def _contract(
    drive: np.ndarray,
    habit: np.ndarray,
    wander: np.ndarray,
    shock: np.ndarray,
    variability: float,
    shapelessness: float,
    activation: np.ndarray,
    carrier: np.ndarray,
    onset: np.ndarray,
    pickup: np.ndarray,
    floor: np.ndarray,
    rate: float,
) -> np.ndarray:
    """One step of EMG. Updates `wander` and `activation` in place."""
    # Loops throughout: numba takes seconds to compile arithmetic on whole arrays.
    emg, power, gains = floor.copy(), np.zeros(floor.shape), np.empty(len(drive))
    repeating = _REPEATING_SHARE / _SHARED
    kept = np.exp(-1 / (CONTROL_HZ * _WANDER_S))
    astray, usual, varied = np.empty(len(drive)), 0.0, 0.0
    for m in range(len(drive)):
        wander[m] = kept * wander[m] + np.sqrt(1 - kept**2) * shock[m]
        astray[m] = variability * (habit[m] + wander[m]) / np.sqrt(2)
        # Less of a pattern is not more of a contraction: the mean power stays.
        gains[m] = np.exp(shapelessness * astray[m] + (1 - shapelessness**2) * variability**2)
        reach = 0.0
        for c in range(emg.shape[1]):
            reach += pickup[m, c] ** 2
        picked_up = max(activation[m], drive[m]) ** 2 * reach + 1e-30
        usual, varied = usual + picked_up, varied + picked_up * gains[m] ** 2
    excess = (varied / (usual * np.exp(2 * variability**2))) ** (_SIZE_KEPT / 2)
    for m in range(len(drive)):
        tone, gain = _TONE * np.exp(astray[m]), gains[m] / excess
        approach = 1 - np.exp(-1 / (rate * (RISE_S if drive[m] > activation[m] else FALL_S)))
        for i in range(len(emg)):
            activation[m] += approach * (drive[m] - activation[m])
            size, source = tone + gain * activation[m], carrier[i, m]
            if i < onset.shape[1]:
                size *= onset[1, i, m]
                source = np.sqrt(1 - repeating) * source + np.sqrt(repeating) * onset[0, i, m]
            for c in range(emg.shape[1]):
                emg[i, c] += np.sqrt(_SHARED) * size * source * pickup[m, c]
                power[i, c] += (size * pickup[m, c]) ** 2
    for i in range(len(emg)):
        for c in range(emg.shape[1]):
            emg[i, c] += np.sqrt((1 - _SHARED) * power[i, c]) * carrier[i, len(drive) + c]
    return emg
