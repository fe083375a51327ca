"""Judge a stream as it comes: is it a signal at all, and could a muscle have made it?"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from myoloop.signals import artefacts
from myoloop.signals.artefacts import Levels, judge_artefacts, levels_by_window, templates
from myoloop.signals.crosstalk import Crosstalk
from myoloop.signals.filters import Filter
from myoloop.signals.kernels import kernel
from myoloop.signals.noise import Texture, noisy_channel
from myoloop.signals.presence import IDLE, LIVE, LOST, Baseline, judge_presence, presence_table
from myoloop.signals.stuck import Steadiness, stuck_channel
from myoloop.signals.time_domain import drop_first

# (seconds, fewest samples) of a block, and of the two windows in which raw EMG's artefacts show
_BLOCK, _SHORT_WINDOW, _LONG_WINDOW = (0.02, 5), (0.04, 12), (0.1, 20)
_STUCK, _NOISE = artefacts.TOO_LOUD + 1, artefacts.TOO_LOUD + 2
_DESCRIPTIONS = {
    artefacts.HUM: "picks up mains hum. Its electrode may have lifted",
    artefacts.KNOCK: "swings more slowly than a muscle can. Its electrode or cable may be loose",
    artefacts.ALONE: "is active alone, unlike any calibrated contraction. Its electrode may be loose",
    artefacts.TOO_LOUD: "is far louder than in calibration. Its electrode may have come off",
    _STUCK: "is stuck at its limit. Its electrode may have come off, or its gain may be too high",
    _NOISE: "carries noise that no muscle makes. Its electrode or the reference may be loose",
}
# The entries of the state. The last two count samples.
_VERDICT, _PRESENCE, _ARTEFACT, _CHANNEL, _FILLED, _CLEAN_FOR, _LASTED = range(7)


class Calibrated(NamedTuple):
    """What the calibration looked like. `steadiness` is an envelope's, and `texture` raw EMG's."""

    levels: Levels
    steadiness: Steadiness
    texture: Texture
    crosstalk: Crosstalk

    @classmethod
    def of(
        cls,
        signals: Sequence[np.ndarray],
        rate: float,
        loudest: np.ndarray,
        baseline: Baseline | None,
        sections: np.ndarray,
    ) -> "Calibrated":
        """`sections` are those of the decoder's filter."""
        is_envelope = bool(baseline and baseline.is_envelope)
        _, short, long = _sizes(rate, is_envelope)
        shapes = templates(long, rate)
        if baseline is None or max(map(len, signals)) < long:
            return cls.assumed(loudest, baseline, may_drift=True)
        if is_envelope:
            # It has no waveform, and clinical electrodes lie too far apart for crosstalk.
            levels = Levels.of(baseline.low, levels_by_window(signals, baseline.low, shapes))
            steadiness, channels = Steadiness.of(signals, rate, baseline), len(loudest)
            return cls(levels, steadiness, Texture.unknown(channels), Crosstalk.unknown(channels))
        filtered = [Filter(sections)(signal) for signal in signals]
        zero = np.sum([signal.sum(axis=0) for signal in filtered], axis=0) / sum(map(len, signals))
        by_window = levels_by_window(filtered, zero, shapes)
        return cls(
            Levels.of(zero, by_window),
            Steadiness(0 * zero, 0 * zero),
            Texture.of(filtered, short, long),
            Crosstalk.of(by_window[0], loudest > 0),
        )

    @classmethod
    def assumed(
        cls, loudest: np.ndarray, baseline: Baseline | None, may_drift: bool
    ) -> "Calibrated":
        """For a decoder that kept no more of its calibration than this."""
        zero = np.zeros(len(loudest))
        if baseline and baseline.is_envelope:
            zero, loudest = baseline.low, np.maximum(loudest, baseline.high - baseline.low)
        elif baseline and not may_drift:
            zero = (baseline.low + baseline.high) / 2
        levels, steadiness = Levels.assumed(zero, loudest), Steadiness(0 * zero, 0 * zero)
        return cls(levels, steadiness, Texture.unknown(len(zero)), Crosstalk.unknown(len(zero)))

    def as_plain(self) -> dict[str, Any]:
        parts = {"texture": self.texture._asdict(), "crosstalk": self.crosstalk._asdict()}
        return self.levels._asdict() | self.steadiness._asdict() | parts

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any], channels: int) -> "Calibrated":
        def rows(names: Sequence[str]) -> np.ndarray:
            return np.array([plain[name] for name in names], float).reshape(len(names), channels)

        levels = Levels._make([*rows(Levels._fields[:-1]), float(plain["dominance"])])
        texture = Texture.from_plain(plain["texture"], channels)
        crosstalk = Crosstalk.from_plain(plain["crosstalk"], channels)
        return cls(levels, Steadiness(*rows(Steadiness._fields)), texture, crosstalk)


class SignalCheck:
    """Judges blocks counted from sample 0, so it does not matter how the stream is cut.

    `loudest` is each channel's greatest SD in calibration; 0 marks one that is not used.
    `titles` are what its messages call the channels.
    `verdict` is LOST while there is no signal, and also while there is an artefact.
    While it is IDLE the samples may be decoded, but nothing may move.
    """

    def __init__(
        self,
        rate: float,
        loudest: np.ndarray,
        baseline: Baseline | None,
        calibrated: Calibrated,
        may_drift: bool,
        titles: Sequence[str],
    ) -> None:
        self.verdict, self._rate, self.titles = LIVE, rate, titles
        channels, in_use = len(loudest), loudest > 0
        stuck = np.empty((0, channels))
        if baseline and baseline.is_envelope:
            stuck = calibrated.steadiness.table(rate, baseline, in_use)
        block, short, long = _sizes(rate, is_envelope=len(stuck) > 0)
        self._state = np.zeros(7, np.int64)
        self._arrays = (
            self._state,
            np.zeros((channels, block)),
            np.zeros((channels, long)),
            presence_table(np.array(loudest, float), baseline, may_drift),
            calibrated.levels.limits(in_use),
            calibrated.crosstalk.limits(in_use),
            stuck,
            templates(short, rate),
            templates(long, rate),
            calibrated.texture.limits(in_use),
            np.zeros(channels + 1),
        )

    @property
    def artefact(self) -> tuple[str, float] | None:
        """What is wrong, in words, and for how many seconds it has been."""
        if self._state[_ARTEFACT] == artefacts.NONE:
            return None
        text = (
            f"Channel {self.titles[self._state[_CHANNEL]]} {_DESCRIPTIONS[self._state[_ARTEFACT]]}."
        )
        return text, float(self._state[_LASTED] / self._rate)

    def advance(self, samples: np.ndarray, filtered: np.ndarray, start: int) -> int:
        """Judge the samples from `start` until `verdict` changes or they end. Returns where that is.

        Artefacts are looked for in `filtered`, as hum that a notch removes does no harm.
        """
        stop, self.verdict = _until_change(samples, filtered, start, *self._arrays)
        return stop


def _sizes(rate: float, is_envelope: bool) -> list[int]:
    """An envelope is smoothed already, so its windows are no longer than a block."""
    spans = [_BLOCK] * 3 if is_envelope else [_BLOCK, _SHORT_WINDOW, _LONG_WINDOW]
    return [max(round(seconds * rate), fewest) for seconds, fewest in spans]


@kernel
def _is_frozen(block: np.ndarray) -> bool:
    """A link that stalls repeats its last sample on every channel, which would look like a knock."""
    changed = False
    for c in range(len(block)):
        changed |= block[c, 0] != block[c, -1]
    return not changed


@kernel
def _until_change(
    samples: np.ndarray,
    filtered: np.ndarray,
    start: int,
    state: np.ndarray,
    block: np.ndarray,
    recent: np.ndarray,
    presence: np.ndarray,
    limits: np.ndarray,
    crosstalk: np.ndarray,
    stuck: np.ndarray,
    short: np.ndarray,
    long: np.ndarray,
    texture: np.ndarray,
    noise_evidence: np.ndarray,
) -> tuple[int, int]:
    """Where the verdict changes or the samples end, and the verdict then."""
    size, is_envelope = block.shape[1], len(stuck) > 0
    kept = recent.shape[1] - size
    for i in range(start, len(samples)):
        filled = state[_FILLED]
        for c in range(len(block)):
            block[c, filled] = samples[i, c]
            recent[c, kept + filled] = filtered[i, c] - limits[artefacts.ZERO, c]
        state[_FILLED] = filled + 1 if filled + 1 < size else 0
        artefact, channel = artefacts.NONE, 0
        if not state[_FILLED]:
            state[_PRESENCE] = judge_presence(block, presence, state[_PRESENCE] == LOST)
            if not _is_frozen(block):
                artefact, channel = judge_artefacts(
                    recent, limits, crosstalk, short, long, is_envelope, state[_ARTEFACT]
                )
                if artefact == artefacts.NONE and not is_envelope:
                    channel = noisy_channel(recent, size, short.shape[1], texture, noise_evidence)
                    artefact = _NOISE if channel >= 0 else artefact
            drop_first(recent.ravel(), size)  # the next block overwrites the end of each row
        stuck_at, may_be_stuck = stuck_channel(samples[i], stuck) if is_envelope else (-1, False)
        if stuck_at >= 0:
            artefact, channel = _STUCK, stuck_at
        if artefact != artefacts.NONE:
            state[_ARTEFACT], state[_CHANNEL], state[_CLEAN_FOR] = artefact, channel, 0
        elif state[_ARTEFACT] != artefacts.NONE:
            state[_CLEAN_FOR] += 1
            if state[_CLEAN_FOR] >= 2 * size:
                state[_ARTEFACT] = artefacts.NONE
        state[_LASTED] = state[_LASTED] + 1 if state[_ARTEFACT] != artefacts.NONE else 0
        verdict = LOST if state[_ARTEFACT] != artefacts.NONE else state[_PRESENCE]
        if may_be_stuck and verdict == LIVE:
            verdict = IDLE
        if verdict != state[_VERDICT]:
            state[_VERDICT] = verdict
            return i + 1, verdict
    return len(samples), state[_VERDICT]
