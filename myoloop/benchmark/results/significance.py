"""Intervals, tests and sample sizes, from plain values."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

LEVEL, POWER, MOST = 0.05, 0.8, 1000


class Estimate(NamedTuple):
    """A mean with its 95 % interval, which is NaN where there is too little to give one."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(
        cls, values: pd.Series, limits: tuple[float, float] = (-math.inf, math.inf)
    ) -> "Estimate":
        """Student's interval."""
        count, mean = values.count(), float(values.mean())
        if count < 2:
            return cls(mean, math.nan, math.nan)
        half = float(stats.t.isf(LEVEL / 2, count - 1) * values.sem())
        return cls(mean, max(mean - half, limits[0]), min(mean + half, limits[1]))

    @classmethod
    def of_shares(cls, shares: pd.Series, trials: float = math.inf) -> "Estimate":
        """Wilson's interval, on as many independent trials as the subjects' spread is worth.

        That is at most the number of `trials` behind the shares. With one subject it is that number.
        """
        count, share = shares.count(), float(shares.mean())
        spread = shares.var() / count if count > 1 else 0.0
        worth = min(share * (1 - share) / spread if spread > 1e-18 else math.inf, trials)
        if not count or (count == 1 and math.isinf(worth)):
            return cls(share, math.nan, math.nan)
        quantile = stats.t.isf(LEVEL / 2, count - 1 or math.inf)
        pull = float(quantile) ** 2 / worth
        centre, half = share + pull / 2, math.sqrt(pull * share * (1 - share) + pull**2 / 4)
        return cls(
            share, max((centre - half) / (1 + pull), 0.0), min((centre + half) / (1 + pull), 1.0)
        )


def paired_p(first: pd.Series, second: pd.Series) -> float:
    """Student's paired t test, over the subjects that both have."""
    difference = (first - second).dropna()
    if len(difference) < 2:
        return math.nan
    t = effect_size(difference) * math.sqrt(len(difference))
    return float(2 * stats.t.sf(abs(t), len(difference) - 1))


def effect_size(difference: pd.Series) -> float:
    """Cohen's d of paired differences: their mean over their SD."""
    mean, spread = float(difference.mean()), float(difference.std())
    if not mean:
        return 0.0
    return mean / spread if spread else math.copysign(math.inf, mean)


def wilcoxon_p(difference: pd.Series) -> float:
    if len(difference) < 2:
        return math.nan
    return float(stats.wilcoxon(difference).pvalue) if difference.any() else 1.0


def friedman(table: pd.DataFrame) -> tuple[float, float, float]:
    """Chi squared, its p and Kendall's W, for (subjects, decoders). Ties share their ranks."""
    subjects, decoders = table.shape
    if (table.nunique(axis=1) == 1).all():
        return 0.0, 1.0, 0.0
    chi_squared, p = map(float, stats.friedmanchisquare(*table.to_numpy().T))
    return chi_squared, p, chi_squared / (subjects * (decoders - 1))


def holm(p: pd.Series) -> pd.Series:
    """p values with Holm's correction for the number of comparisons, which SciPy lacks."""
    ordered = p.dropna().sort_values()
    return (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1).reindex(p.index)


def power(effect: np.ndarray | float, pairs: np.ndarray | int, level: float) -> np.ndarray:
    """The chance that a two-sided paired t test finds this effect, in its true direction."""
    critical = stats.t.isf(level / 2, pairs - 1)
    return np.nan_to_num(stats.nct.sf(critical, pairs - 1, np.abs(effect) * np.sqrt(pairs)), nan=1)


def more_pairs_needed(difference: pd.Series, level: float) -> float:
    """To find the effect that was seen. Infinite if a thousand in all would not do."""
    counts = np.arange(len(difference) + 1, max(MOST, len(difference) + 1) + 1)
    return _first_enough(counts - len(difference), power(effect_size(difference), counts, level))


def more_trials_needed(by_trial: pd.DataFrame, level: float) -> float:
    """For each subject, from their (subjects, trials) of differences. Only trials' own noise shrinks."""
    (subjects, trials), means = by_trial.shape, by_trial.mean(axis=1)
    within = float(by_trial.var(axis=1).mean())
    if not within > 0:
        return math.inf
    counts = np.arange(trials + 1, max(MOST, trials + 1) + 1)
    spreads = np.sqrt(max(means.var() - within / trials, 0) + within / counts)
    return _first_enough(counts - trials, power(means.mean() / spreads, subjects, level))


def _first_enough(counts: np.ndarray, chances: np.ndarray) -> float:
    return float(counts[chances >= POWER][0]) if (chances >= POWER).any() else math.inf
