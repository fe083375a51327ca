"""Yes, no or inconclusive, from an interval that comes from resampling subjects."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from myoloop.benchmark.results.significance import Estimate

YES, NO, INCONCLUSIVE = "yes", "no", "inconclusive"


class Claim(NamedTuple):
    """People's result holds if `ours` lies over `above` and under `below`."""

    what: str
    ours: Estimate
    above: float = 0.0
    below: float = math.inf

    @property
    def verdict(self) -> str:
        _, low, high = self.ours
        if self.above < low and high < self.below:
            return YES
        return NO if high < self.above or low > self.below else INCONCLUSIVE

    def __str__(self) -> str:
        mean, low, high = self.ours
        interval = "no interval" if math.isnan(low) else f"{low:.2f} to {high:.2f}"
        return f"{self.what}: {'n/a' if math.isnan(mean) else f'{mean:.2f}'} ({interval})"


def verdict_on(claims: Sequence[Claim]) -> str:
    """A finding holds only if all of it does, and one part that fails refutes it."""
    verdicts = {claim.verdict for claim in claims}
    return next(verdict for verdict in (NO, INCONCLUSIVE, YES) if verdict in verdicts)


def jackknife(rows: pd.DataFrame, statistic: Callable[[pd.DataFrame], float]) -> Estimate:
    """With a 95 % interval, from leaving out each `subject` of the rows in turn.

    For a mean it is Student's interval. A bootstrap's would be too narrow with so few subjects.
    """
    subjects, whole = rows["subject"].unique(), statistic(rows)
    if (count := len(subjects)) < 2:
        return Estimate(whole, math.nan, math.nan)
    others = [statistic(rows[rows["subject"] != subject]) for subject in subjects]
    half = float(stats.t.ppf(0.975, count - 1) * math.sqrt(count - 1) * np.std(others))
    return Estimate(whole, whole - half, whole + half)
