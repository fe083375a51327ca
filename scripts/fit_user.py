"""Fit the virtual user's constants to people's logs, and test them on people and decoders left out.

Run: python scripts/fit_user.py STUDIES [RUNS.csv]    (about ten minutes on two cores)

Each test is simulated at many Sobol points, with no look at the logs; RUNS.csv keeps those. For each
decoder a plane through them stands in for the loop, and differential evolution finds the best point.
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution
from scipy.stats import qmc
from sklearn.linear_model import RidgeCV

from myoloop.benchmark.cells.people import Person
from myoloop.experiments.people import report
from myoloop.experiments.people.behaviour import MEASURES
from myoloop.experiments.people.design import Design
from myoloop.experiments.people.folder import Sitting
from myoloop.experiments.people.prediction import people_of, virtual_trials

BOUNDS = {
    "sight_delay_ms": (280, 460),
    "correction_ms": (340, 540),
    "approach_ms": (600, 1100),
    "strong_effort": (0.72, 0.96),
    "effort_noise": (0.3, 0.6),
    "timing_noise_ms": (50, 150),
    "relax_ms": (50, 150),
}
DECODERS = ("classifier", "linear", "gp", "gp_confidence", "mav", "logvar")
RUNS_PER_DECODER, TRIALS_PER_RUN, TEST_TRIALS = 240, 6, 24
# The error in a decoder's mean that costs 1. That of time is a share of people's time.
SCALES = {"hit_rate": 0.035, "time_s": 0.1, "reaction_s": 0.5, "still": 0.15, "needed": 0.15}
SCALES |= {"changes_per_s": 0.8, "overshoots": 0.5}
PULL_TO_MIDDLE = 1.0  # settles the constants that the logs say little about


class Test(NamedTuple):
    """One test of one person, and its means in the logs."""

    who: str
    person: Person
    design: Design
    sitting: Sitting
    real: pd.Series


def tests_in(path: str) -> list[Test]:
    setup, tests = report.PeopleSetup(data={"path": path}), []
    for folder in setup.folders():
        if (logs := folder.logs()) is None:
            raise SystemExit(f"{folder.name} has no logs to fit on.")
        people, means = (
            people_of(folder, setup),
            report.means_by_test(report.real_trials(folder, logs)),
        )
        for sitting in (sitting for sitting in folder.sittings if sitting.condition in DECODERS):
            who, person = f"{folder.name} {sitting.key[0]}", people.load(str(sitting.calibration))
            tests.append(Test(who, person, folder.design, sitting, means.loc[sitting.key]))
    return tests


def constants_at(point: np.ndarray) -> dict[str, float]:
    """A point runs from -1 to 1 between the bounds."""
    return {
        name: float(f"{np.interp(share, [-1, 1], ends):.2g}")
        for (name, ends), share in zip(BOUNDS.items(), point, strict=True)
    }


def simulate(test: Test, points: np.ndarray, trials: int, first_seed: int) -> pd.DataFrame:
    """A row for each point, with the point and the means of its trials."""
    rows, study = [], test.person.study
    for seed, point in enumerate(points, first_seed):
        user = replace(study.user, **constants_at(point))  # type: ignore[arg-type]
        settings = replace(study.settings, trials=trials, seed=seed)
        person = replace(test.person, study=replace(study, user=user, settings=settings))
        scores = pd.DataFrame(virtual_trials(person, [], test.design, test.sitting))
        rows.append(dict(zip(BOUNDS, point, strict=True)) | dict(scores[list(MEASURES)].mean()))
    return pd.DataFrame(rows)


def survey(tests: list[Test]) -> pd.DataFrame:
    """Each test gets points of its own, so that a decoder's tests together cover the space."""
    decoders, sobol = [test.sitting.condition for test in tests], qmc.Sobol(len(BOUNDS), rng=0)
    points = iter(2 * sobol.random_base2(12) - 1)
    counts = [RUNS_PER_DECODER // decoders.count(decoder) for decoder in decoders]
    shares = [np.array([next(points) for _ in range(count)]) for count in counts]
    runs = joblib.Parallel(-1, verbose=5)(
        joblib.delayed(simulate)(test, share, TRIALS_PER_RUN, 1)
        for test, share in zip(tests, shares, strict=True)
    )
    return pd.concat(runs, keys=range(len(tests)), names=["test"]).reset_index("test")


class Emulator:
    """Of one decoder's runs: a level for each test, plus a slope for each constant.

    Runs are too noisy to show curves or interactions between such near bounds.
    """

    def __init__(self, runs: pd.DataFrame) -> None:
        terms, scores, test = runs[list(BOUNDS)], runs[list(MEASURES)], runs["test"]
        within = [
            (table - table.groupby(test).transform("mean")).to_numpy() for table in (terms, scores)
        ]
        self._ridge = RidgeCV(np.logspace(-1, 3, 13), alpha_per_target=True).fit(*within)
        self._levels = (scores - self._ridge.predict(terms.to_numpy())).groupby(test).mean()

    def mean(self, points: np.ndarray, tests: list[int]) -> np.ndarray:
        """(points, measures)."""
        shared = self._ridge.predict(points)
        return shared + self._levels.loc[tests].mean().to_numpy()

    def anchor(self, point: np.ndarray, runs: pd.DataFrame) -> None:
        """Agree with longer `runs` at one point. Those of the survey end while the user still learns."""
        shared = self._ridge.predict(point[None])
        self._levels = runs.loc[self._levels.index, list(MEASURES)] - shared


def best_point(tests: list[Test], emulators: dict[str, Emulator], used: list[int]) -> np.ndarray:
    parts = []
    for decoder, emulator in emulators.items():
        if numbers := [number for number in used if tests[number].sitting.condition == decoder]:
            real = pd.DataFrame([tests[number].real for number in numbers]).mean()
            scales = pd.Series(SCALES | {"time_s": SCALES["time_s"] * real["time_s"]})[real.index]
            parts.append((emulator, numbers, real.to_numpy(), scales.to_numpy()))

    def cost(points: np.ndarray) -> np.ndarray:
        total = PULL_TO_MIDDLE * np.sum(points**2, axis=0)
        for emulator, numbers, real, scales in parts:
            total += np.nansum(((emulator.mean(points.T, numbers) - real) / scales) ** 2, axis=1)
        return total

    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-3}
    return differential_evolution(cost, [(-1, 1)] * len(BOUNDS), rng=0, **options).x


def long_runs(tests: list[Test], points: list[np.ndarray], seed: int) -> pd.DataFrame:
    runs = joblib.Parallel(-1)(
        joblib.delayed(simulate)(test, point[None], TEST_TRIALS, seed)
        for test, point in zip(tests, points, strict=True)
    )
    return pd.concat(runs, ignore_index=True)


def left_out(tests: list[Test], emulators: dict[str, Emulator], groups: list[str]) -> None:
    """Simulates each test afresh, with constants that were fitted without its group."""
    fits = {
        group: best_point(tests, emulators, [n for n, other in enumerate(groups) if other != group])
        for group in dict.fromkeys(groups)
    }
    print(pd.DataFrame(map(constants_at, fits.values()), list(fits)).to_string())
    runs = long_runs(tests, [fits[group] for group in groups], seed=0)
    decoders = [test.sitting.condition for test in tests]
    sides = {"people": pd.DataFrame([test.real for test in tests]), "virtual user": runs}
    means = {side: rows[report.SCORES].groupby(decoders).mean() for side, rows in sides.items()}
    print(pd.concat(means, axis=1).round(2).to_string(), flush=True)


def main(path: str, kept: str = "") -> None:
    tests = tests_in(path)
    runs = pd.read_csv(kept) if kept and Path(kept).exists() else survey(tests)
    if kept:
        runs.to_csv(kept, index=False)
    decoders = [test.sitting.condition for test in tests]
    by_decoder = runs.groupby(np.take(decoders, runs["test"]))
    emulators = {str(decoder): Emulator(rows) for decoder, rows in by_decoder}
    middle = np.zeros(len(BOUNDS))
    at_middle = long_runs(tests, [middle] * len(tests), seed=1000)
    for emulator in emulators.values():
        emulator.anchor(middle, at_middle)
    everyone = best_point(tests, emulators, list(range(len(tests))))
    print("Fitted on everyone:", constants_at(everyone), flush=True)
    print("\nWith each decoder left out (replayed EMG):")
    left_out(tests, emulators, decoders)
    print("\nWith each person left out (replayed EMG):")
    left_out(tests, emulators, [test.who for test in tests])


if __name__ == "__main__":
    main(*sys.argv[1:])
