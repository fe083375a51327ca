"""Muscle patterns as a spider plot draws them: a spoke for each channel, as long as its amplitude."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError, few
from myoloop.practice.calibration.patterns import Patterns
from myoloop.practice.calibration.phases import FIRM, RESTING, Take
from myoloop.practice.calibration.takes import steady_parts
from myoloop.practice.profile import WORDS
from myoloop.recordings.recording import are_envelopes
from myoloop.signals.channels import channel_titles

_WINDOW_S = 0.25
_HEADROOM = 1.15  # the rim, over the strongest amplitude of the patterns that are shown
_CLEAR_DIFFERENCE = 0.1  # on one channel, as a share of the pattern's strongest


class Shapes:
    """Each motion's firm hold, over rest. `most_alike` are the two that are hardest to tell apart."""

    def __init__(self, takes: list[Take], motions: Sequence[str]) -> None:
        recorded = {take.label for take in takes}
        if lacking := [f"“{WORDS[motion]}”" for motion in motions if motion not in recorded]:
            raise MyoloopError(
                f"This calibration has no takes of {few(lacking)}, so its patterns cannot be "
                "shown. Calibrate again to see them."
            )
        example = takes[0].recording
        self._channels = channel_titles(example.channels)
        self._is_envelope = are_envelopes([take.recording for take in takes])
        self._window = max(round(_WINDOW_S * example.rate), 2)
        self._rest = self._typical(takes, RESTING)
        self._patterns = {
            motion: self._over_rest(self._typical([t for t in takes if t.label == motion], FIRM))
            for motion in motions
        }
        self._recent = example.emg[:0]
        self.most_alike = Patterns(steady_parts(takes)).most_alike(motions)

    def plot(self, chunks: Sequence[np.ndarray], motions: Sequence[str]) -> dict[str, Any]:
        """What the page draws after these live chunks: the contraction over each of the `motions`."""
        self._recent = np.concatenate([self._recent, *chunks])[-self._window :]
        is_whole = len(self._recent) == self._window and np.isfinite(self._recent).all()
        now = self._amplitudes(self._recent) if is_whole else self._rest
        rim = _HEADROOM * max(self._patterns[name].max() for name in motions) or 1.0
        return {
            "channels": self._channels,
            "now": _spokes(self._over_rest(now) / rim),
            "patterns": [[WORDS[name], _spokes(self._patterns[name] / rim)] for name in motions],
        }

    def difference(self, motion: str, other: str) -> str:
        """In words, where one pattern's shape differs most from another's, whatever the effort."""
        first, second = self._patterns[motion], self._patterns[other]
        excess = first / (first.max() or 1) - second / (second.max() or 1)
        parts = []
        if excess.max() > _CLEAR_DIFFERENCE:
            parts.append(f"more on channel {self._channels[excess.argmax()]}")
        if excess.min() < -_CLEAR_DIFFERENCE:
            parts.append(f"less on channel {self._channels[excess.argmin()]}")
        if not parts:
            return f"“{WORDS[motion]}” has almost the same shape as “{WORDS[other]}”."
        return f"“{WORDS[motion]}” has {' and '.join(parts)} than “{WORDS[other]}”."

    def _amplitudes(self, windows: np.ndarray) -> np.ndarray:
        return windows.mean(axis=-2) if self._is_envelope else windows.std(axis=-2)

    def _typical(self, takes: list[Take], phase: int) -> np.ndarray:
        emg = np.concatenate([take.recording.emg[take.phases == phase] for take in takes])
        windows = np.array_split(emg, max(len(emg) // self._window, 1))
        return np.median([self._amplitudes(window) for window in windows], axis=0)

    def _over_rest(self, amplitudes: np.ndarray) -> np.ndarray:
        return np.maximum(amplitudes - self._rest, 0)


def _spokes(shares: np.ndarray) -> list[float]:
    """From 0 to 1. With the square root, a weak pattern can be seen beside a strong one."""
    return np.sqrt(np.minimum(shares, 1)).round(2).tolist()
