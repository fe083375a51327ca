"""Ranked tables. The subject is the unit: trials are averaged within each subject first."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from myoloop.benchmark.results import Results
from myoloop.envs import scores


class Measure(NamedTuple):
    heading: str
    digits: int
    scale: float = 1.0
    limits: tuple[float, float] = (0.0, math.inf)
    successes_only: bool = False


_SHARE = (0.0, 1.0)
MEASURES = {
    "completion_rate": Measure("Completed, %", 0, 100, _SHARE),
    "time_s": Measure("Time, s (failures at the limit)", 1),
    "time_successes_s": Measure("Time, s (successes)", 1),
    "path_efficiency": Measure("Path efficiency", 2, 1, _SHARE, successes_only=True),
    "overshoots": Measure("Overshoots", 2),
    "throughput_bits_s": Measure("Throughput, bit/s", 2, successes_only=True),
    "moved": Measure("Moved", 1),
    "trunk_travel_m": Measure("Trunk travel, m", 2),
    "poured_ml": Measure("Poured, ml", 0),
    "spilled_ml": Measure("Spilled, ml", 1),
    "mean_grip_n": Measure("Grip force, N", 1),
    "crushed": Measure("Crushed, %", 0, 100, _SHARE),
    "dropped": Measure("Dropped, %", 0, 100, _SHARE),
    "balanced_accuracy": Measure("Balanced accuracy, %", 1, 100, _SHARE),
    "accuracy": Measure("Offline accuracy, %", 1, 100, _SHARE),
    "weak_accuracy": Measure("On onsets and weak efforts, %", 1, 100, _SHARE),
    "r2": Measure("Offline R²", 2, 1, (-math.inf, 1.0)),
    "rmse": Measure("Offline RMSE", 2),
}


class Estimate(NamedTuple):
    """A mean over subjects with its 95 % interval, which is NaN for fewer than two."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(
        cls, values: pd.Series, limits: tuple[float, float] = (-math.inf, math.inf)
    ) -> "Estimate":
        count, mean = values.count(), float(values.mean())
        if count < 2:
            return cls(mean, math.nan, math.nan)
        half = float(stdtrit(count - 1, 0.975) * values.std() / math.sqrt(count))
        return cls(mean, max(mean - half, limits[0]), min(mean + half, limits[1]))

    def texts(self, measure: Measure) -> tuple[str, str]:
        mean, low, high = (f"{value * measure.scale:.{measure.digits}f}" for value in self)
        return (
            "n/a" if math.isnan(self.mean) else mean,
            "" if math.isnan(self.low) else f"{low} to {high}",
        )


class Row(NamedTuple):
    decoder: str
    subjects: int
    estimates: dict[str, Estimate]


def offline_score(table: pd.DataFrame) -> str:
    """Plain accuracy rewards the commonest class, but it is all that the first results hold."""
    return "balanced_accuracy" if "balanced_accuracy" in table else "accuracy"


def by_subject(results: Results, task: str | None) -> pd.DataFrame:
    """One row per decoder and subject: the task's measures and the offline ones."""
    offline = results.offline.set_index(["decoder", "subject"]).filter(MEASURES)
    if task is None:
        return offline
    trials = results.trials[results.trials["task"] == task].dropna(axis=1, how="all")
    table = pd.DataFrame.from_dict(
        {
            key: trial_measures(own)
            for key, own in trials.groupby(["decoder", "subject"], sort=False)
        },
        orient="index",
    ).rename_axis(["decoder", "subject"])
    return table.join(offline) if len(offline) else table


def ranking(results: Results, task: str | None) -> list[Row]:
    """Best first: by completion and then time; offline, by the first score."""
    table = by_subject(results, task).dropna(axis=1, how="all")
    rows = [
        Row(str(decoder), len(own), {n: Estimate.of(own[n], MEASURES[n].limits) for n in own})
        for decoder, own in table.groupby("decoder", sort=False)
    ]

    def place(row: Row) -> tuple[float, ...]:
        if task is None:
            first = next(iter(row.estimates.values())).mean
            return (math.inf if math.isnan(first) else -first,)
        means = {name: round(estimate.mean, 9) for name, estimate in row.estimates.items()}
        return -means["completion_rate"], means["time_s"], -means.get("moved", 0)

    return sorted(rows, key=place)


def ranked_tables(results: Results) -> dict[str | None, list[Row]]:
    """One per task, or the offline ranking when there were no trials."""
    tasks = list(results.trials["task"].unique()) or [None]
    return {task: ranking(results, task) for task in tasks}


def failure_counts(results: Results) -> dict[str, pd.DataFrame]:
    """For each task with failed trials: decoders by reasons, the commonest first."""
    failed = results.trials.dropna(subset="failure") if "failure" in results.trials else None
    tables = {}
    for task, own in () if failed is None else failed.groupby("task", sort=False):
        tables[str(task)] = pd.crosstab(own["decoder"], own["failure"])[
            own["failure"].value_counts().index
        ]
    return tables


def pairs(results: Results) -> pd.DataFrame:
    """Each two decoders on the same subjects: offline on balanced accuracy, and on each task on time."""
    rows = []
    for task in (None, *results.trials["task"].unique()):
        measure = "time_s" if task else offline_score(results.offline)
        table = by_subject(results, task)[measure].dropna().unstack("decoder")
        for first, second in combinations(table, 2):
            difference = (table[first] - table[second]).dropna()
            names = [task or "offline", measure, first, second]
            rows.append(
                [
                    *names,
                    len(difference),
                    *Estimate.of(difference),
                    paired_p(table[first], table[second]),
                ]
            )
    columns = "task measure first second subjects difference low high p"
    table = pd.DataFrame(rows, columns=columns.split())
    return table.assign(p_holm=table.groupby("task")["p"].transform(holm))


def holm(p: pd.Series) -> pd.Series:
    """p values corrected for the number of comparisons."""
    ordered = p.dropna().sort_values()
    return (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1).reindex(p.index)


def paired_p(first: pd.Series, second: pd.Series) -> float:
    """Student's paired t test, over the subjects that both have."""
    difference = (first - second).dropna()
    if len(difference) < 2:
        return math.nan
    error = difference.std() / math.sqrt(len(difference))
    if error == 0:
        return float(difference.mean() == 0)
    return float(2 * stdtr(len(difference) - 1, -abs(difference.mean() / error)))


def trial_measures(trials: pd.DataFrame) -> dict[str, float]:
    done = trials[trials["success"] == 1]
    means = {
        name: (done if measure.successes_only else trials)[name].mean()
        for name, measure in MEASURES.items()
        if name in trials
    }
    return scores.completion(trials["success"], trials["time_s"]) | means
