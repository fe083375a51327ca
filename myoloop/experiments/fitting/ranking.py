"""Rank set-ups by their trials, which had the same targets in the same order."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from myoloop.benchmark.results import trial_noise
from myoloop.benchmark.results.significance import LEVEL, Estimate, holm, paired_p

Scores = dict[str, Any]


def scores_of(trials: pd.DataFrame, limit_s: float) -> Scores:
    """The mean time, with failures at the limit, and the per cent completed, with 95 % intervals."""
    time_s = Estimate.of(trials["time_s"], (0, limit_s), _least_variance(trials, limit_s))
    share = Estimate.of_shares(pd.Series([trials["success"].mean()]), len(trials))
    completed = Estimate(*(100 * end for end in share))
    return _columns("time_s", time_s) | _columns("completed", completed) | {"trials": len(trials)}


def ranked(set_ups: Sequence[tuple[Scores, pd.DataFrame]], limit_s: float) -> list[Scores]:
    """A row for each (description, trials), the quickest first. Equal times share a rank."""
    in_order = sorted(set_ups, key=lambda set_up: set_up[1]["time_s"].mean())
    first = in_order[0][1]
    means = pd.Series([trials["time_s"].mean() for _, trials in in_order])
    rows, chances = [], []
    for rank, (description, trials) in zip(means.rank(method="min"), in_order, strict=True):
        least = _least_variance(first, limit_s) + _least_variance(trials, limit_s)
        behind = Estimate.of(trials["time_s"] - first["time_s"], least_variance=least)
        if trials is first:
            behind = Estimate(0.0, 0.0, 0.0)
        else:
            chances.append(paired_p(trials["time_s"], first["time_s"], least))
        scores = scores_of(trials, limit_s) | _columns("behind_s", behind)
        rows.append({"rank": int(rank)} | description | scores)
    are_slower = [False, *(holm(pd.Series(chances, dtype=float)) < LEVEL)]
    return [
        row | {"proven_slower": bool(slower)} for row, slower in zip(rows, are_slower, strict=True)
    ]


def _least_variance(trials: pd.DataFrame, limit_s: float) -> float:
    return trial_noise.of_one_trial(trials, "time_s", limit_s)


def _columns(name: str, estimate: Estimate) -> Scores:
    return {name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
