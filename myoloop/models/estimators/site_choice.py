"""Choose the two contractions and the two electrodes of two-site control."""

from collections.abc import Collection
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.vocabulary import MODES, Label, motion_named

# A prosthetist's sites are the flexors and the extensors. Another pair must be clearly better.
USUAL_SITES = (MODES["wrist_flexion"], MODES["hand_aperture"], MODES["elbow_flexion"])
_UNUSUAL, _NEARLY_EQUAL = 0.9, 0.97  # factors on a choice's reliability
_SHORTLIST, _MIXED_FRAMES = 3, 2000  # channels for each contraction; frames of both at once
_USUAL_THRESHOLD = 0.25  # as a share of the calibrated effort
_LEAST_SELECTIVITY, _CLEAR_SELECTIVITY = 1.15, 1.5
_ABOVE_REST, _LEAST_MARGIN = 1.3, 0.2  # of an envelope's site; the margin is in SD
_NO_SITES = (
    "No two channels tell a pair of opposing contractions apart. Move the electrodes onto opposing "
    "muscles, and record again."
)


class _Choice(NamedTuple):
    selectivity: float
    pair: list[Label]
    channels: list[int]


def choose_sites(
    levels: dict[Label, np.ndarray],
    rest: np.ndarray,
    is_envelope: bool,
    stated: list[Label] | None = None,
) -> tuple[list[Label], list[int], bool]:
    """Two contractions, their channels, and whether the channels' gains need evening out.

    `levels` has each contraction's MAV as (frames, channels), and `rest` each channel's at rest.
    """
    pairs = [stated] if stated else opposed_pairs(levels) or [*map(list, combinations(levels, 2))]
    choices = _selective_choices(levels, rest, pairs)
    if is_envelope and not (choices and choices[0].selectivity >= _CLEAR_SELECTIVITY):
        return *_steadiest_pair(levels, rest, pairs), True
    if not choices:
        raise MyoloopError(_NO_SITES)

    def merit(choice: _Choice) -> float:
        first, second = (levels[site][:, choice.channels] for site in choice.pair)
        is_usual = tuple(map(motion_named, choice.pair)) in USUAL_SITES
        return _reliability(first, second, rest[choice.channels]) * (1 if is_usual else _UNUSUAL)

    # Of near equals take the most selective, so that noise does not move the sites at each calibration.
    merits = np.array(list(map(merit, choices)))
    best = choices[np.argmax(merits >= _NEARLY_EQUAL * merits.max())]
    return best.pair, best.channels, False


def balance_for(spill: np.ndarray) -> np.ndarray:
    """The weaker site's share of the stronger one's level, from which both count as contracting."""
    return np.sqrt(np.clip(spill, 0.1, 0.9))


def opposed_pairs(labels: Collection[Label]) -> list[list[Label]]:
    named = {motion_named(label): label for label in labels}
    return [[named[a], named[b]] for a, b in MODES.values() if a in named and b in named]


def _selective_choices(
    levels: dict[Label, np.ndarray], rest: np.ndarray, pairs: list[list[Label]]
) -> list[_Choice]:
    """Where each contraction stands out from the other and from rest, the most selective first."""
    usual = {label: np.median(frames, axis=0) for label, frames in levels.items()}
    choices = []
    for pair in pairs:
        first, second = (usual[label] for label in pair)
        leads = [a / (np.maximum(b, rest) + 1e-300) for a, b in ((first, second), (second, first))]
        shortlists = (np.argsort(-lead, kind="stable")[:_SHORTLIST].tolist() for lead in leads)
        for one, other in product(*shortlists):
            if (selectivity := min(leads[0][one], leads[1][other])) >= _LEAST_SELECTIVITY:
                choices.append(_Choice(selectivity, pair, [one, other]))
    return sorted(choices, key=lambda choice: -choice.selectivity)


def _reliability(first: np.ndarray, second: np.ndarray, rest: np.ndarray) -> float:
    """The chance that a frame of each contraction, and one of both at once, are all read rightly.

    It is scaled by the share of each site's signal that lies above rest, as people are tenser in use.
    Typical levels alone would favour a weak or unsteady channel, whose frames often cross a border.
    `first` and `second` are the contractions' frames on the two channels.
    """
    efforts = np.array([np.median(first, axis=0), np.median(second, axis=0)]) - rest
    balance = balance_for(np.diag(efforts[:, ::-1]) / np.diag(efforts)[::-1])

    def read(frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whether each site acts alone, and whether they make a co-contraction."""
        level = (frames - rest) / np.diag(efforts)
        is_on = level > _USUAL_THRESHOLD
        is_both = (is_on & (level[:, ::-1] > balance * level)).all(axis=1)
        return is_on & (level > level[:, ::-1]) & ~is_both[:, None], is_both

    rng = np.random.default_rng(0)
    together = np.hypot(rng.choice(first, _MIXED_FRAMES), rng.choice(second, _MIXED_FRAMES))
    shares = read(first)[0][:, 0].mean(), read(second)[0][:, 1].mean(), read(together)[1].mean()
    above_rest = np.diag(efforts) / (np.diag(efforts) + rest)
    return float(np.prod(shares) * above_rest.prod())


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
