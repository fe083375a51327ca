"""Fit the novice of `user.skill=0` to people's logs, and test the fit on each person left out.

Run: python scripts/fit_novice.py PEOPLE_FOLDER [RUNS.npz]    (about 20 minutes on two cores)

Every test is simulated at the same Sobol points, with no look at the logs; RUNS.npz keeps those.
A quadratic through them stands in for the loop, and differential evolution finds its best point.
"""

import sys
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution
from scipy.stats import qmc
from sklearn.linear_model import RidgeCV
from sklearn.preprocessing import PolynomialFeatures

from myoloop.benchmark.cells.people import Person
from myoloop.experiments.people import report
from myoloop.experiments.people.behaviour import MEASURES
from myoloop.experiments.people.design import Design
from myoloop.experiments.people.folder import Sitting
from myoloop.experiments.people.prediction import offline_scores, people_of, virtual_trials

BOUNDS = {
    "reaction_ms": (100, 600),
    "sight_delay_ms": (150, 450),
    "timing_noise_ms": (40, 240),
    "caution": (2, 8),
    "strong_effort": (0.6, 0.95),
    "give_up_ms": (300, 1500),
    "relax_ms": (200, 1200),
    "spill": (0.06, 0.22),
    "tension": (1.0, 2.4),
}
POINTS, TRIALS_PER_POINT, TEST_TRIALS = 128, 5, 96
# For each of MEASURES, the error in a study's mean that costs 1.
# A regressor's cursor drifts from the start, so its first move says nothing, and its classes less.
CLASSIFIER_SCALES = [0.05, 0.4, 0.15, 0.03, 0.03, 0.2, 0.15]
REGRESSION_SCALES = [0.05, 0.5, np.inf, 0.06, 0.08, 0.4, 0.2]
COST_PER_DAY = 0.4  # of leaving the differences between days in hits and time unexplained


def constants_at(point: np.ndarray) -> dict[str, float]:
    """A point runs from -1 to 1 between the bounds."""
    return {
        name: float(f"{np.interp(share, [-1, 1], ends):.3g}")
        for (name, ends), share in zip(BOUNDS.items(), point, strict=True)
    }


def simulate(
    person: Person,
    design: Design,
    sitting: Sitting,
    points: np.ndarray,
    trials: int,
    first_seed: int,
) -> np.ndarray:
    """(points, measures)."""
    means = []
    for seed, point in enumerate(points, first_seed):
        user = replace(person.study.user, skill=1.0, **constants_at(point))  # type: ignore[arg-type]
        settings = replace(person.study.settings, trials=trials, seed=seed)
        own = replace(person, study=replace(person.study, user=user, settings=settings))
        means.append(pd.DataFrame(virtual_trials(own, [], design, sitting))[list(MEASURES)].mean())
    return np.array(means)


class Emulator:
    """Of one study's runs, as (days, points, measures). The mean day needs less smoothing."""

    def __init__(self, points: np.ndarray, runs: np.ndarray) -> None:
        self._terms = PolynomialFeatures(2, include_bias=False).fit(points)
        parts = runs.mean(axis=0), *np.moveaxis(runs - runs.mean(axis=0), 2, 0).mT
        ridges = [
            RidgeCV(np.logspace(-2, 3, 16), alpha_per_target=not n) for n in range(len(parts))
        ]
        terms = self._terms.transform(points)
        self._mean, *self._days = (r.fit(terms, p) for r, p in zip(ridges, parts, strict=True))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """(points, days, measures)."""
        terms = self._terms.transform(points)
        apart = np.stack([own.predict(terms) for own in self._days], axis=2)
        return self._mean.predict(terms)[:, None] + apart


def best_point(studies: list[tuple[Emulator, np.ndarray, np.ndarray, list[float]]]) -> np.ndarray:
    """For each study: its emulator, its people's days, which of them may be used, and its scales."""

    def cost(points: np.ndarray) -> np.ndarray:
        total = np.zeros(points.shape[1])
        for emulator, real, used, scales in studies:
            errors = emulator(points.T)[:, used] - real[used]
            unexplained = errors[..., :2].var(axis=1) / real[used, :2].var(axis=0)
            total += np.nansum(np.square(errors.mean(axis=1) / scales), axis=1)
            total += COST_PER_DAY * used.sum() * unexplained.mean(axis=1)
        return total

    bounds = [(-1, 1)] * len(BOUNDS)
    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-3}
    return differential_evolution(cost, bounds, rng=0, **options).x


def main(path: str, kept: str = "") -> None:
    setup, parallel = report.PeopleSetup(data={"path": path}), joblib.Parallel(-1)
    folders = setup.folders()
    days = []
    for number, folder in enumerate(folders):
        people = people_of(folder, setup)
        for sitting in folder.sittings:
            person = people.load(str(sitting.calibration))
            days.append((number, sitting.calibration.subject, person, folder.design, sitting))
    points = 2 * qmc.Sobol(len(BOUNDS), rng=0).random(POINTS) - 1
    if kept and Path(kept).exists():
        runs = np.load(kept)["runs"]
    else:
        jobs = (joblib.delayed(simulate)(*day[2:], points, TRIALS_PER_POINT, 1) for day in days)
        runs = np.array(parallel(jobs))
        if kept:
            np.savez(kept, runs=runs)

    study_of = np.array([day[0] for day in days])
    emulators = [Emulator(points, runs[study_of == number]) for number in range(len(folders))]
    real = []
    for folder in folders:
        if (logs := folder.logs()) is None:
            raise SystemExit(f"{folder.name} has no logs to fit on.")
        means = report.means_by_test(report.real_trials(folder, logs))
        real.append(means.loc[[sitting.key for sitting in folder.sittings]])

    def fit_without(left_out: tuple[int, str] | None) -> np.ndarray:
        studies = []
        for number, folder in enumerate(folders):
            used = np.array([(number, s.calibration.subject) != left_out for s in folder.sittings])
            scales = (
                CLASSIFIER_SCALES if "classifier" in folder.design.decoders else REGRESSION_SCALES
            )
            studies.append((emulators[number], real[number].to_numpy(), used, scales))
        return best_point(studies)

    print("Fitted on everyone:", constants_at(fit_without(None)), flush=True)
    fits = {person: fit_without(person) for person in dict.fromkeys(day[:2] for day in days)}
    print(
        "With each person left out:\n", pd.DataFrame(map(constants_at, fits.values())), flush=True
    )
    jobs = (joblib.delayed(simulate)(*day[2:], fits[day[:2]][None], TEST_TRIALS, 0) for day in days)
    predicted = np.concatenate(parallel(jobs))
    folds = parallel(joblib.delayed(offline_scores)(day[2], [], *day[3:]) for day in days)
    offline = pd.DataFrame([pd.DataFrame(own).mean() for own in folds])
    for number, (folder, logged) in enumerate(zip(folders, real, strict=True)):
        virtual = pd.DataFrame(predicted[study_of == number], logged.index, list(MEASURES))
        scores = offline[study_of == number].set_index(logged.index)
        print(f"\n{folder.name}, each person predicted by a fit on the others (replayed EMG)")
        for table in (
            report.comparison(folder, logged, virtual),
            report.predictors(logged, virtual, scores),
        ):
            print(table.round(2).to_string(index=False))


if __name__ == "__main__":
    main(*sys.argv[1:])
