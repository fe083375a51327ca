"""A plain LDA's streaming step in one call, as Python's part would take longer than the work."""

import numpy as np

from myoloop.signals.kernels import kernel
from myoloop.signals.time_domain import drop_first, slid_window

NO_WINDOW = -1


@kernel
def newest_decision(
    chunk: np.ndarray,
    newest: np.ndarray,
    sums: np.ndarray,
    has_sums: bool,
    due: int,
    step: int,
    features: np.ndarray,
    weights: np.ndarray,
    offsets: np.ndarray,
    effort_weights: np.ndarray,
    effort_offsets: np.ndarray,
) -> tuple[int, int, float]:
    """`newest` holds a window of samples, and the next window ends `due` samples on.
    `sums` are those of the last window's blocks.

    Returns the new `due`, and the class and effort of the last window that ended in `chunk`.
    """
    if len(chunk) < due:
        _shift_in(chunk, newest)
        return due - len(chunk), NO_WINDOW, 0.0
    end = due + (len(chunk) - due) // step * step
    _shift_in(chunk[:end], newest)
    moved = end - due + step if has_sums else len(newest)
    basics, channels = slid_window(newest, moved, sums[0], sums[1]), newest.shape[1]
    _shift_in(chunk[end:], newest)
    chosen, best = 0, -np.inf
    for index in range(len(offsets)):
        score = offsets[index]
        for f in range(len(features)):
            for c in range(channels):
                score += basics[features[f], c] * weights[f * channels + c, index]
        if score > best:
            chosen, best = index, score
    effort = effort_offsets[chosen]
    for c in range(channels):
        effort += effort_weights[chosen, c] * basics[0, c]
    return end + step - len(chunk), chosen, effort


@kernel
def _shift_in(samples: np.ndarray, newest: np.ndarray) -> None:
    new, kept = samples.ravel(), newest.ravel()
    count = np.uint64(min(len(new), len(kept)))
    stay, skipped = np.uint64(len(kept)) - count, np.uint64(len(new)) - count
    if count:
        drop_first(kept, int(count))
    for i in range(count):
        kept[stay + i] = new[skipped + i]
