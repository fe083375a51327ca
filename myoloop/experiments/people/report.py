"""`myoloop validate people`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from myoloop.agents.skill import CAREFUL_SKILL
from myoloop.benchmark.cells.cells import ExperimentCell, Outcome
from myoloop.errors import MyoloopError
from myoloop.experiments.experiment import ExperimentResults, Runner, Setup
from myoloop.experiments.people import plots
from myoloop.experiments.people.behaviour import MEASURES, logged_trials, task_settings
from myoloop.experiments.people.prediction import offline_scores, people_of, virtual_trials
from myoloop.experiments.people.studies import DAY, REGRESSION, StudyFolder, study_folders
from myoloop.settings import named, setting

SCORES = ["hit_rate", "time_s"]
_LIMIT_S = 15.0
_FEWEST_RANKED = 5  # days: fewer often fall into order by chance
_LINES = {"accuracy": "offline accuracy", "weak_accuracy": "accuracy on weak efforts"}
_FITTED_ON_THEM = (
    "The novice's constants were fitted on the logs of 13 people of these studies. For those "
    "people this is no test on unseen ones: docs/virtual-user.md has that."
)
_BASELINES = (
    "Each baseline is fitted on the other people's logs. A line's rank correlation is that of its "
    "offline score itself, which holds out one level of effort at a time."
)


@dataclass(frozen=True)
class PeopleSetup(Setup):
    unused: ClassVar[dict[str, str]] = {"user.stand_ins": "the studies recorded every motion"}
    data: Any = setting(None, "data.path=DIR, which holds one or both studies' folders")
    trials: int = setting(96, "virtual trials per person and day", 1, 10_000)

    def folders(self) -> list[StudyFolder]:
        data = named(self.data)
        if set(data) != {"path"}:
            raise MyoloopError("validate people needs data.path=DIR, and no other data setting.")
        return study_folders(str(data["path"]))

    def check(self) -> None:
        people_of(self.folders()[0], self)


def validate_people(setup: PeopleSetup, runner: Runner) -> ExperimentResults:
    folders = setup.folders()
    all_logs = [folder.logs() for folder in folders]  # a bad file should fail before the work
    results = ExperimentResults(
        "The virtual user against people",
        "The virtual user replays each person's own calibration EMG. The people were novices with "
        f"intact limbs, in two student studies ({folders[0].design.credit}).",
    )
    predictions = []
    for folder, logs in zip(folders, all_logs, strict=True):
        people = people_of(folder, setup)
        loop = ExperimentCell("loop", virtual_trials, (folder.design.update_s,))
        outcomes = runner.cells(people, [loop])
        virtual = rows_by_day(folder, outcomes)
        days = means_by_day(virtual)
        predictions.append(days[SCORES].reset_index().assign(study=folder.name))
        if logs is None:
            results.tables[f"{folder.name}: predictions"] = days[SCORES].reset_index()
            results.notes.append(f"{folder.name} has no logs, so there is nothing to compare with.")
        else:
            real = logged_trials(folder.design, *logs)
            scored = runner.cells(people, [ExperimentCell("offline", offline_scores)])
            offline = rows_by_day(folder, scored)
            _compare(results, folder, real, virtual, offline.groupby(DAY).mean())
        results.notes += [*folder.notes, *(note for outcome in outcomes for note in outcome.notes)]
    results.files["predictions.csv"] = pd.concat(predictions)[["study", *DAY, *SCORES]]
    skill = people.study.user.skill
    results.notes = [
        "Each decoder is fitted on the very takes that are replayed, as there are no others.",
        f"By chance alone, a day's predicted hits are off by up to {98 / setup.trials**0.5:.0f} "
        f"points (95 %, with trials={setup.trials}).",
        *dict.fromkeys(results.notes),
    ]
    if any(all_logs):
        if skill is not None and skill < CAREFUL_SKILL:
            results.notes.append(_FITTED_ON_THEM)
        results.notes.append(_BASELINES)
    return results


def rows_by_day(folder: StudyFolder, outcomes: Sequence[Outcome]) -> pd.DataFrame:
    return pd.DataFrame(
        dict(zip(DAY, day, strict=True)) | row
        for day, outcome in zip(folder.days, outcomes, strict=True)
        for row in outcome.scores
    )


def means_by_day(trials: pd.DataFrame) -> pd.DataFrame:
    return trials.groupby(DAY, sort=False)[list(MEASURES)].mean()


def comparison(real: pd.DataFrame, virtual: pd.DataFrame) -> pd.DataFrame:
    """Of two tables by day."""
    return pd.DataFrame(
        {"measure": said, "people": scale * real[name].mean()}
        | {"virtual user": scale * virtual[name].mean()}
        for name, (said, scale) in MEASURES.items()
    )


def predictors(real: pd.DataFrame, virtual: pd.DataFrame, offline: pd.DataFrame) -> pd.DataFrame:
    """How near each way of predicting a day comes. The baselines leave its person out."""
    ways = {"the virtual user": (virtual, virtual["time_s"])}
    ways["the others' mean"] = _from_the_others(real, None), pd.Series(np.nan, real.index)
    for name, said in _LINES.items():
        # A line's own left-out errors would spoil the order that its input gives.
        ways[f"a line from {said}"] = _from_the_others(real, offline[name]), -offline[name]
    return pd.DataFrame(
        {
            "predicted by": way,
            "mean error in hits, points": 100 * _error(predicted, real, "hit_rate"),
            "mean error in time, s": _error(predicted, real, "time_s"),
            "rank correlation of time": _rank_correlation(order, real["time_s"]),
        }
        for way, (predicted, order) in ways.items()
    )


def _compare(
    results: ExperimentResults,
    folder: StudyFolder,
    real_trials: pd.DataFrame,
    virtual_trials: pd.DataFrame,
    offline: pd.DataFrame,
) -> None:
    real, virtual = means_by_day(real_trials).align(means_by_day(virtual_trials), "inner", axis=0)
    for subject, day in (day for day in folder.days if day not in real.index):
        results.notes.append(f"{folder.name}: {subject}'s day {day} is in no log, and no table.")
    if real.empty:
        return
    if folder.design is REGRESSION:
        results.notes.append(
            f"{folder.name}: the cursor drifts from the start, so its first move is no reaction time."
        )
    results.tables[f"{folder.name}: means over days (n = {len(real)})"] = comparison(real, virtual)
    table = predictors(real, virtual, offline.reindex(real.index))
    results.tables[f"{folder.name}: predicting each day"] = table
    results.pictures += [
        plots.predicted_against_real(folder.name, real, virtual),
        plots.paths(folder.name, real_trials, virtual_trials, task_settings(folder.design)),
    ]


def _from_the_others(real: pd.DataFrame, score: pd.Series | None) -> pd.DataFrame:
    inputs = np.column_stack([np.ones(len(real)), *([] if score is None else [score])])
    predicted, subjects = np.full((len(real), 2), np.nan), real.index.get_level_values("subject")
    for subject in subjects.unique():
        others = (subjects != subject) & np.isfinite(inputs).all(axis=1)
        if others.sum() >= inputs.shape[1]:
            line = np.linalg.lstsq(inputs[others], real[SCORES][others], rcond=None)[0]
            predicted[subjects == subject] = inputs[subjects == subject] @ line
    return pd.DataFrame(predicted.clip(0, [1, _LIMIT_S]), real.index, SCORES)


def _error(predicted: pd.DataFrame, real: pd.DataFrame, score: str) -> float:
    """NaN unless every day has a prediction, so that all rows are over the same days."""
    return float((predicted[score] - real[score]).abs().mean(skipna=False))


def _rank_correlation(first: pd.Series, second: pd.Series) -> float:
    varies = len(first) >= _FEWEST_RANKED and first.nunique() > 1 and second.nunique() > 1
    return float(first.corr(second, "spearman", len(first))) if varies else np.nan
