"""Live signals as the page draws them, from 0 to 1.

All channels share one scale, which leaves room above rest and follows the loudest slowly.
"""

from typing import Any

import numpy as np

from myoloop.devices.stream import Stream
from myoloop.signals import filters
from myoloop.signals.envelopes import look_like_envelopes, may_be_an_envelope_at_rest
from myoloop.signals.quality import ADVICE, problems_of

_METER_S = 0.15
_TRACE_S = 2.0
_TRACE_POINTS = 100
_CHUNKS_PER_ADVICE = 25
_NOISY = 4.0  # a channel's quiet level over the median channel's
_NOISY_ADVICE = "Noisy. Relax fully; if it stays so, clean the skin and press the electrode on."


class Meter:
    """A bar for each channel's amplitude, cheap enough for every control step."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._size = max(round(_METER_S * stream.rate), 2)
        self._recent = np.empty((0, len(stream.channels)))
        self._baseline = np.full(len(stream.channels), np.inf)
        self._quietest = np.inf
        self._loudest = 0.0

    def bars(self, *chunks: np.ndarray) -> np.ndarray:
        self._recent = recent = np.concatenate([self._recent, *chunks])[-self._size :]
        if len(recent) < self._size or not np.isfinite(recent).all():
            return np.zeros(recent.shape[1])
        mean, spread = recent.mean(axis=0), recent.std(axis=0)
        self._baseline = np.minimum(self._baseline, mean)
        amplitudes = mean - self._baseline if self._stream.is_envelope else spread
        self._quietest = min(self._quietest, spread.max() or np.inf)
        self._loudest = max(0.9995 * self._loudest, amplitudes.max())
        return (amplitudes / max(self._loudest, 8 * self._quietest)).round(2)


class Traces:
    """Each channel's last two seconds, and advice on its quality, for the Signals step."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._filter = filters.Filter(filters.design(stream.rate, min(20.0, stream.rate / 5)))
        self._raw = self._filtered = np.zeros((0, len(stream.channels)))
        self._baseline = np.full(len(stream.channels), np.inf)
        self._scale = 1e-30
        self._chunk_count = 0
        self._advice: list[str] = []

    def after(self, chunk: np.ndarray) -> dict[str, Any]:
        """What to draw after one more chunk. It is empty until there are enough samples."""
        stream = self._stream
        size = round(_TRACE_S * stream.rate)
        chunk = np.nan_to_num(chunk, posinf=0, neginf=0)
        self._raw = np.concatenate([self._raw, chunk])[-size:]
        self._filtered = np.concatenate([self._filtered, self._filter(chunk)])[-size:]
        if len(self._raw) < size:
            return {}
        is_advice_due = self._chunk_count % _CHUNKS_PER_ADVICE == 0
        self._chunk_count += 1
        if is_advice_due:
            stream.expect(look_like_envelopes([self._raw], stream.rate))
        self._baseline = np.minimum(self._baseline, self._raw.min(axis=0))
        amplitudes = self._raw - self._baseline if stream.is_envelope else np.abs(self._filtered)
        per_point = max(size // _TRACE_POINTS, 1)
        peaks = amplitudes[size % per_point :].reshape(-1, per_point, chunk.shape[1]).max(axis=1)
        if is_advice_due:
            self._advice = self._advise(np.percentile(peaks, 20, axis=0))
        now, at_rest = np.median(peaks[-3:].mean(axis=0)), np.median(peaks.min(axis=0))
        self._scale = max(0.999 * self._scale, 2 * now, 8 * at_rest, 1e-30)
        return {"traces": np.minimum(peaks.T / self._scale, 1).round(2), "advice": self._advice}

    def _advise(self, quiet_levels: np.ndarray) -> list[str]:
        stream = self._stream
        is_envelope = stream.is_envelope or (
            stream.stated_envelope is None and may_be_an_envelope_at_rest(self._raw, stream.rate)
        )
        advice = []
        for samples, level in zip(self._raw.T, quiet_levels, strict=True):
            problems = problems_of(samples, stream.rate, is_envelope)
            # Envelopes at rest may be flat, and their levels differ.
            if problems and not (is_envelope and problems[0].kind == "flat"):
                advice.append(ADVICE[problems[0].kind])
            elif not is_envelope and level > _NOISY * np.median(quiet_levels) > 0:
                advice.append(_NOISY_ADVICE)
            else:
                advice.append("")
        return advice
