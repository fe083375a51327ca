"""`myoloop validate people`."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from myoloop.benchmark.cells.cells import ExperimentCell, Row
from myoloop.benchmark.cells.people import People
from myoloop.errors import MyoloopError
from myoloop.experiments.experiment import ExperimentResults, Runner, Setup
from myoloop.experiments.people import plots
from myoloop.experiments.people.behaviour import MEASURES, logged_trials
from myoloop.experiments.people.folder import TEST, WHOLE_DAY, StudyFolder, study_folders
from myoloop.experiments.people.in_use import EMG_MEASURES
from myoloop.experiments.people.prediction import (
    decoder_of,
    emg_side_by_side,
    offline_scores,
    people_of,
    virtual_trials,
)
from myoloop.experiments.people.suiting import suiting
from myoloop.settings import named, setting

SCORES = ["hit_rate", "time_s"]
_FEWEST_RANKED = 5  # tests: fewer often fall into order by chance
_LINES = {"accuracy": "offline accuracy", "weak_accuracy": "accuracy on weak efforts"}
_FITTED_ON_THEM = (
    "The user's constants were fitted on the logs of 19 people of the public studies. For those "
    "people this is no test on unseen ones."
)
_BASELINES = (
    "Each baseline is fitted on the other people's logs. A line's rank correlation is that of its "
    "offline score itself, which holds out one level of effort at a time."
)


@dataclass(frozen=True)
class PeopleSetup(Setup):
    unused: ClassVar[dict[str, str]] = {"user.stand_ins": "the studies recorded every motion"}
    data: Any = setting(None, "data.path=DIR, which holds a folder for each study")
    trials: int = setting(96, "virtual trials for each test of a person", 1, 10_000)

    def folders(self) -> list[StudyFolder]:
        data = named(self.data)
        if set(data) != {"path"}:
            raise MyoloopError("validate people needs data.path=DIR, and no other data setting.")
        folders = study_folders(str(data["path"]))
        for sitting in (sitting for folder in folders for sitting in folder.sittings):
            decoder_of(sitting)  # a bad setting should fail before the work
        return folders

    def check(self) -> None:
        people_of(self.folders()[0], self)


def validate_people(setup: PeopleSetup, runner: Runner) -> ExperimentResults:
    folders = setup.folders()
    all_logs = [folder.logs() for folder in folders]  # a bad file should fail before the work
    credits = "; ".join(dict.fromkeys(folder.design.credit or folder.name for folder in folders))
    results = ExperimentResults(
        "The virtual user against people",
        f"The virtual user replays each person's own calibration EMG. The studies: {credits}.",
    )
    predictions = []
    for folder, logs in zip(folders, all_logs, strict=True):
        people = people_of(folder, setup)
        virtual = _rows_by_test(folder, people, runner, virtual_trials, results.notes)
        tests = means_by_test(virtual)[SCORES].reset_index()
        tests["test"] = tests["test"].astype("Int64").replace(WHOLE_DAY, pd.NA)
        predictions.append(tests.assign(study=folder.name))
        if logs is None:
            results.tables[f"{folder.name}: predictions"] = tests.dropna(axis=1, how="all")
            results.notes.append(f"{folder.name} has no logs, so there is nothing to compare with.")
        else:
            offline = _rows_by_test(folder, people, runner, offline_scores, [])
            _compare(
                results, folder, real_trials(folder, logs), virtual, offline.groupby(TEST).mean()
            )
        if emg_logs := folder.emg_logs():
            table = _emg_comparison(folder, people, runner, emg_logs)
            results.tables[f"{folder.name}: the EMG during the task"] = table
        results.notes += folder.notes
    results.files["predictions.csv"] = pd.concat(predictions)[["study", *TEST, *SCORES]]
    results.notes = [
        "Each motion's take of middle effort is replayed, and the decoder is fitted on the others, "
        "unless weights.csv gives the real one.",
        f"By chance alone, a test's predicted hits are off by up to {98 / setup.trials**0.5:.0f} "
        f"points (95 %, with trials={setup.trials}).",
        *dict.fromkeys(results.notes),
    ]
    if any(all_logs):
        results.notes += [_FITTED_ON_THEM, _BASELINES]
    return results


def _rows_by_test(
    folder: StudyFolder,
    people: People,
    runner: Runner,
    measure: Callable[..., list[Row]],
    notes: list[str],
) -> pd.DataFrame:
    by_person = [[s for s in folder.sittings if s.calibration == key] for key in folder.takes]

    def cells_for(number: int) -> list[ExperimentCell]:
        return [ExperimentCell(s.condition, measure, (folder.design, s)) for s in by_person[number]]

    outcomes = runner.cells(people, cells_for)
    notes += [note for outcome in outcomes for note in outcome.notes]
    return pd.DataFrame(
        dict(zip(TEST, sitting.key, strict=True)) | row
        for sitting, outcome in zip(chain(*by_person), outcomes, strict=True)
        for row in outcome.scores
    )


def _emg_comparison(
    folder: StudyFolder, people: People, runner: Runner, emg_logs: dict[Any, np.ndarray]
) -> pd.DataFrame:
    calibrations = list(folder.takes)

    def cells_for(number: int) -> list[ExperimentCell]:
        return [
            # The label keys the cache, where a long array would be cut short.
            ExperimentCell(
                f"EMG {zlib.crc32(emg.tobytes())}", emg_side_by_side, (folder.design, s, emg)
            )
            for s in folder.sittings
            if s.calibration == calibrations[number] and (emg := emg_logs.get(s.key)) is not None
        ]

    pairs = [outcome.scores for outcome in runner.cells(people, cells_for)]
    sides = {"people": [pair[0] for pair in pairs], "virtual user": [pair[1] for pair in pairs]}
    means = pd.DataFrame({side: pd.DataFrame(rows).mean() for side, rows in sides.items()})
    return means.rename(EMG_MEASURES).reset_index(names="measure")


def real_trials(folder: StudyFolder, logs: tuple[pd.DataFrame, pd.DataFrame]) -> pd.DataFrame:
    """Where a day gets one prediction, its tests count as one."""
    trials = logged_trials(folder.design, *logs)
    return trials.assign(test=WHOLE_DAY) if folder.sittings[0].number == WHOLE_DAY else trials


def means_by_test(trials: pd.DataFrame) -> pd.DataFrame:
    return trials.groupby(TEST, sort=False)[list(MEASURES)].mean()


def comparison(folder: StudyFolder, real: pd.DataFrame, virtual: pd.DataFrame) -> pd.DataFrame:
    """Of two tables by test: the means for each decoder, of the measures that the logs allow."""
    conditions = {sitting.key: sitting.condition for sitting in folder.sittings}
    rows = []
    for condition in folder.design.decoders:
        tests = [key for key in real.index if conditions[key] == condition]
        for name, (measure, scale) in MEASURES.items():
            if real.loc[tests, name].count():
                people, ours = (scale * table.loc[tests, name].mean() for table in (real, virtual))
                rows.append([condition, measure, people, ours])
    return pd.DataFrame(rows, columns=["decoder", "measure", "people", "virtual user"])


def predictors(real: pd.DataFrame, virtual: pd.DataFrame, offline: pd.DataFrame) -> pd.DataFrame:
    """How near each way of predicting a test comes. The baselines leave its person out."""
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
    of_people: pd.DataFrame,
    of_ours: pd.DataFrame,
    offline: pd.DataFrame,
) -> None:
    real, virtual = means_by_test(of_people).align(means_by_test(of_ours), "inner", axis=0)
    for sitting in folder.sittings:
        if sitting.key not in real.index:
            what = f"{sitting.calibration} with {sitting.condition}"
            results.notes.append(f"{folder.name}: {what} is in no log, and so in no table.")
    if real.empty:
        return
    results.tables[f"{folder.name}: means over {len(real)} tests"] = comparison(
        folder, real, virtual
    )
    table = predictors(real, virtual, offline.reindex(real.index))
    results.tables[f"{folder.name}: predicting each test"] = table
    conditions = {sitting.key: sitting.condition for sitting in folder.sittings}
    if len(table := suiting(real["time_s"], virtual["time_s"], real.index.map(conditions))):
        results.tables[f"{folder.name}: which decoder suits a person"] = table
    results.pictures.append(plots.predicted_against_real(folder.name, real, virtual))
    if real["still"].count():
        results.pictures.append(plots.paths(folder.name, of_people, of_ours, folder.design.cursor))


def _from_the_others(real: pd.DataFrame, score: pd.Series | None) -> pd.DataFrame:
    inputs = np.column_stack([np.ones(len(real)), *([] if score is None else [score])])
    predicted, subjects = np.full((len(real), 2), np.nan), real.index.get_level_values("subject")
    for subject in subjects.unique():
        others = (subjects != subject) & np.isfinite(inputs).all(axis=1)
        if others.sum() >= inputs.shape[1]:
            line = np.linalg.lstsq(inputs[others], real[SCORES][others], rcond=None)[0]
            predicted[subjects == subject] = inputs[subjects == subject] @ line
    return pd.DataFrame(predicted.clip(0, [1, real["time_s"].max()]), real.index, SCORES)


def _error(predicted: pd.DataFrame, real: pd.DataFrame, score: str) -> float:
    """NaN unless every test has a prediction, so that all rows are over the same tests."""
    return float((predicted[score] - real[score]).abs().mean(skipna=False))


def _rank_correlation(first: pd.Series, second: pd.Series) -> float:
    varies = len(first) >= _FEWEST_RANKED and first.nunique() > 1 and second.nunique() > 1
    return float(first.corr(second, "spearman", len(first))) if varies else np.nan
