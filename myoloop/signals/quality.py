"""What is wrong with a channel, in plain words."""

from typing import NamedTuple

import numpy as np

_RAILED, _CLIPPED, _SATURATED = 0.3, 0.002, 0.02  # shares of samples at the extremes
_HUM = 0.3  # share of power
_GAP_S = 0.1
ADVICE = {
    "flat": "No signal. Check that the electrode is plugged in and touches the skin.",
    "railed": "Stuck at the limit. The electrode has probably come off the skin.",
    "clipped": "The peaks are cut off. Lower the gain.",
    "hum": "Mains hum. Moisten the skin, tighten the band and move away from chargers.",
    "gaps": "The signal freezes at times. Check the cable or the radio link.",
}


class Problem(NamedTuple):
    kind: str  # a key of ADVICE
    detail: str = ""


def problems_of(channel: np.ndarray, rate: float, is_envelope: bool = False) -> list[Problem]:
    low, high = channel.min(), channel.max()
    if low == high:
        return [Problem("flat")]
    # A coarse converter sits on its few levels without being clipped.
    is_coarse = len(np.unique(channel[:: max(len(channel) // 5000, 1)])) <= 12
    if is_envelope:
        return [] if is_coarse else _of_envelope(channel, rate)
    at_limit = max(np.count_nonzero(channel == low), np.count_nonzero(channel == high))
    share = at_limit / len(channel)
    if is_coarse:
        problems = [Problem("railed")] if share > 0.95 else []
    elif at_limit > max(_CLIPPED * len(channel), 3):
        problems = [Problem("railed" if share > _RAILED else "clipped", f"{share:.1%} of samples")]
    else:
        problems = _gaps(channel, rate, _GAP_S, above=-np.inf)
    return problems + _hum(channel, rate)


def _of_envelope(channel: np.ndarray, rate: float) -> list[Problem]:
    """An envelope may rest on its lowest values for ever, so only its upper half is judged."""
    low, high = channel.min(), channel.max()
    if (at_top := np.count_nonzero(channel == high)) > max(_SATURATED * len(channel), 3):
        return [Problem("clipped", f"{at_top / len(channel):.1%} of samples")]
    return _gaps(channel, rate, 1.0, above=low + (high - low) / 2)


def _gaps(channel: np.ndarray, rate: float, shortest_s: float, above: float) -> list[Problem]:
    """Stretches in which the channel keeps one value."""
    edges = np.flatnonzero(np.diff(channel, prepend=np.nan, append=np.nan) != 0)
    lengths = np.diff(edges)
    frozen = lengths[(lengths > max(shortest_s * rate, 20)) & (channel[edges[:-1]] > above)]
    if not len(frozen):
        return []
    return [Problem("gaps", f"{len(frozen)}, {frozen.sum() / rate:.2g} s in all")]


def counting_channels(samples: np.ndarray) -> list[int]:
    """The columns that rise in even steps, as a packet number or a time stamp does."""
    steps = np.diff(samples, axis=0)
    usual = np.median(steps, axis=0)
    even = np.mean(np.abs(steps - usual) <= 0.25 * usual, axis=0) > 0.9
    return np.flatnonzero(even & (usual > 0)).tolist()


def _hum(channel: np.ndarray, rate: float) -> list[Problem]:
    size = round(rate)
    if len(channel) < size or rate < 130:
        return []
    seconds = channel[: min(len(channel) // size, 120) * size].reshape(-1, size)
    spectra = np.fft.rfft((seconds - seconds.mean(axis=1, keepdims=True)) * np.hanning(size))
    power = np.mean(np.abs(spectra) ** 2, axis=0)
    shares = {
        hertz: power[hertz - 1 : hertz + 2].sum() / (power[10:].sum() or 1) for hertz in (50, 60)
    }
    return [
        Problem("hum", f"{hz} Hz, {share:.0%} of power")
        for hz, share in shares.items()
        if share > _HUM
    ]
