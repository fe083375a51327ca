"""The kernel behind MAV, RMS, WL, ZC and SSC."""

import math

import numba
import numpy as np

from myoloop.signals.kernels import kernel

NAMES = ("MAV", "RMS", "WL", "ZC", "SSC")
_SLAB = 128  # windows per pass: their partial sums stay in the cache


@kernel
def block_of(window: int, step: int) -> int:
    """How many samples are summed apart."""
    common = math.gcd(window, step)
    return common if common >= 2 else window


@kernel
def time_domain(emg: np.ndarray, window: int, step: int, ssc_threshold: float) -> np.ndarray:
    """(windows, NAMES, channels), for windows of at least three samples.

    Overlapping windows share the sums of whole blocks. Nothing is carried from one window to the
    next, so a value depends on its own samples alone and cannot drift.
    """
    samples, channels = emg.shape
    count = max(0, (samples - window) // step + 1)
    block = block_of(window, step)
    shared = step % block == 0
    per_window, per_step = window // block, step // block
    out = np.empty((count, 5 * channels))
    slab = _SLAB if shared else 1
    # `opening` lacks the terms that reach back before the block, for when it opens a window.
    whole = np.empty(((min(slab, count) - (count > 0)) * per_step + per_window, 5 * channels))
    opening = np.empty_like(whole)
    for first in range(0, count, slab):
        windows = min(slab, count - first)
        for b in range((windows - 1) * per_step + per_window):
            _sum_block(emg, first * step + b * block, block, ssc_threshold, whole, opening, b)
        for w in range(windows):
            # Unsigned indices and no slices, which lets the compiler use vector instructions.
            row, begin = np.uint64(first + w), np.uint64(w * per_step)
            for k in range(5 * channels):
                out[row, k] = opening[begin, k]
            one, end = np.uint64(1), begin + np.uint64(per_window)
            fours_from = begin + one + np.uint64((per_window - 1) % 4)
            for b in range(begin + one, fours_from):
                for k in range(5 * channels):
                    out[row, k] += whole[b, k]
            for b in range(fours_from, end, np.uint64(4)):  # a quarter of the writes to memory
                b1, b2, b3 = b + one, b + one + one, b + one + one + one
                for k in range(5 * channels):
                    out[row, k] = (
                        out[row, k] + whole[b, k] + whole[b1, k] + whole[b2, k] + whole[b3, k]
                    )
            for c in range(channels):
                out[row, c] /= window
                out[row, channels + c] = math.sqrt(out[row, channels + c] / window)
    return out.reshape(count, 5, channels)


@numba.njit(inline="always")
def slid_window(emg: np.ndarray, moved: int, whole: np.ndarray, opening: np.ndarray) -> np.ndarray:
    """`time_domain`'s (NAMES, channels), to the last bit, for one window that has `moved` on.

    `whole` and `opening` have a row for each block, and keep their sums from call to call.
    """
    (window, channels), blocks = emg.shape, len(whole)
    block = window // blocks
    kept = max(blocks - moved // block, 0) if blocks > 1 else 0
    drop_first(whole.ravel(), 5 * channels * (blocks - kept))
    drop_first(opening.ravel(), 5 * channels * (blocks - kept))
    for b in range(kept, blocks):
        _sum_block(emg, b * block, block, 0.0, whole, opening, b)
    out = opening[0].copy()
    for b in range(np.uint64(1), np.uint64(blocks)):
        for k in range(5 * channels):
            out[k] += whole[b, k]
    for c in range(channels):
        out[c] /= window
        out[channels + c] = math.sqrt(out[channels + c] / window)
    return out.reshape(5, channels)


@numba.njit(inline="always")
def drop_first(values: np.ndarray, count: int) -> None:
    """Move the others to the front."""
    dropped = np.uint64(count)
    for i in range(np.uint64(len(values)) - dropped):
        values[i] = values[i + dropped]


@numba.njit(inline="always")
def _sum_block(
    emg: np.ndarray,
    start: int,
    size: int,
    threshold: float,
    whole: np.ndarray,
    opening: np.ndarray,
    row: int,
) -> None:
    channels = emg.shape[1]
    for c in range(channels):
        two_back, one_back = emg[max(start - 2, 0), c], emg[max(start - 1, 0), c]
        before, last = emg[start, c], emg[start + 1, c]
        edge_length = abs(before - one_back)
        edge_crossings = int(before * one_back < 0)
        edge_turns = int((one_back - two_back) * (one_back - before) >= threshold)
        edge_turns += int((before - one_back) * (before - last) >= threshold)

        size_sum, square_sum = abs(before) + abs(last), before * before + last * last
        length, crossings, turns = abs(last - before), int(last * before < 0), 0
        for i in range(start + 2, start + size):
            now = emg[np.uint64(i), c]
            size_sum += abs(now)
            square_sum += now * now
            length += abs(now - last)
            crossings += now * last < 0
            turns += (last - before) * (last - now) >= threshold
            before, last = last, now

        whole[row, c] = opening[row, c] = size_sum
        whole[row, channels + c] = opening[row, channels + c] = square_sum
        opening[row, 2 * channels + c], whole[row, 2 * channels + c] = length, length + edge_length
        opening[row, 3 * channels + c] = crossings
        whole[row, 3 * channels + c] = crossings + edge_crossings
        opening[row, 4 * channels + c], whole[row, 4 * channels + c] = turns, turns + edge_turns
