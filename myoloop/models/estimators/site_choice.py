"""Choose the two contractions and the two electrodes of two-site control."""

from collections.abc import Collection
from itertools import combinations

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.vocabulary import MODES, Label, motion_named

_LEAST_SELECTIVITY, _CLEAR_SELECTIVITY = 1.15, 1.5
_ABOVE_REST, _LEAST_MARGIN = 1.3, 0.2  # of an envelope's site; the margin is in SD
_NO_SITES = (
    "No two channels tell a pair of opposing contractions apart. Move the electrodes onto opposing "
    "muscles, and record again."
)


def choose_sites(
    levels: dict[Label, np.ndarray],
    rest: np.ndarray,
    is_envelope: bool,
    stated: list[Label] | None = None,
) -> tuple[list[Label], list[int], bool]:
    """Two contractions, their channels, and whether the channels' gains need evening out.

    `levels` has each contraction's MAV as (frames, channels), and `rest` each channel's at rest.
    """
    usual = {label: np.median(frames, axis=0) for label, frames in levels.items()}
    pairs = [stated] if stated else opposed_pairs(levels) or [*map(list, combinations(levels, 2))]
    selectivity, pair, electrodes = _best_pair(usual, rest, pairs)
    if is_envelope and selectivity < _CLEAR_SELECTIVITY:
        return *_steadiest_pair(levels, rest, pairs), True
    if selectivity < _LEAST_SELECTIVITY:
        raise MyoloopError(_NO_SITES)
    return pair, electrodes, False


def opposed_pairs(labels: Collection[Label]) -> list[list[Label]]:
    named = {motion_named(label): label for label in labels}
    return [[named[a], named[b]] for a, b in MODES.values() if a in named and b in named]


def _best_pair(
    mavs: dict[Label, np.ndarray], rest: np.ndarray, pairs: list[list[Label]]
) -> tuple[float, list[Label], list[int]]:
    """How far two contractions and channels stand out from rest and from each other, at best."""
    candidates = []
    for pair in pairs:
        first, second = (mavs[label] for label in pair)
        lead = [a / (np.maximum(b, rest) + 1e-300) for a, b in ((first, second), (second, first))]
        electrodes = [int(ratio.argmax()) for ratio in lead]
        candidates.append((min(ratio.max() for ratio in lead), pair, electrodes))
    return max(candidates, key=lambda candidate: candidate[0])


def _steadiest_pair(
    levels: dict[Label, np.ndarray], rest: np.ndarray, pairs: list[list[Label]]
) -> tuple[list[Label], list[int]]:
    """For envelopes, whose gains are arbitrary: the pair whose ratio best shows a co-contraction."""
    loudest = np.max([np.median(frames, axis=0) for frames in levels.values()], axis=0)
    floor = 0.02 * loudest + 1e-300
    logs = {label: np.log(frames + floor) for label, frames in levels.items()}
    usual = {label: np.median(frames, axis=0) for label, frames in logs.items()}
    spreads = {
        label: (frames[:, :, None] - frames[:, None]).std(axis=0) + 0.05
        for label, frames in logs.items()
    }
    candidates = []
    for first, second in pairs:
        both = np.logaddexp(2 * usual[first], 2 * usual[second]) / 2
        margin = np.full((len(rest), len(rest)), np.inf)  # for each choice of two channels
        for site, sign in ((first, 1), (second, -1)):
            lead = sign * (usual[site] - both)
            margin = np.minimum(margin, (lead[:, None] - lead) / spreads[site])
        least = np.log(_ABOVE_REST * rest + floor)
        margin[~np.outer(usual[first] > least, usual[second] > least)] = 0
        electrodes = list(divmod(int(margin.argmax()), len(rest)))
        candidates.append((margin.max(), [first, second], electrodes))
    best, pair, electrodes = max(candidates, key=lambda candidate: candidate[0])
    if best < _LEAST_MARGIN:
        raise MyoloopError(_NO_SITES)
    return pair, electrodes
