"""Ameri et al.: regression trained on a moving cursor, against mirrored training."""

import pandas as pd

from myoloop.agents.calibration import follow_cursor
from myoloop.benchmark.calibration import virtual_user
from myoloop.benchmark.cells import ExperimentCell, Row, trials_of
from myoloop.benchmark.offline import score_offline
from myoloop.benchmark.people import People, Person
from myoloop.benchmark.significance import paired_p
from myoloop.benchmark.statistics import trial_measures
from myoloop.experiments.experiment import ExperimentResults, Runner, Setup, rows_of, source_of
from myoloop.models.registry import make_decoder
from myoloop.models.regression import WRIST
from myoloop.runtime.wiring import wire

_MEASURES = ("completion_rate", "time_s", "overshoots", "path_efficiency")
_CURSOR, _MIRRORED = "regression, cursor", "regression, mirrored"
_ANGLES = "regression on angles"


def reproduce(setup: Setup, runner: Runner) -> ExperimentResults:
    study = setup.study("wrist", user={"people": 5}, arm="arm7")
    people = People(study)
    result = ExperimentResults("Ameri et al.: visual target-based training", source_of(people))
    methods = ["lda", "regression"] if study.data else ["lda", _CURSOR, _MIRRORED]
    cells = [ExperimentCell(method, _acquire_targets, (method,)) for method in methods]
    outcomes = runner.cells(
        people, cells + [ExperimentCell(_ANGLES, _fit_angles)] * bool(study.data)
    )
    table = rows_of([outcome for outcome in outcomes if outcome.decoder != _ANGLES])
    fits = rows_of([outcome for outcome in outcomes if outcome.decoder == _ANGLES])
    means = table.groupby(["control", "joints", "method"], sort=True)[list(_MEASURES)].mean()
    result.tables["Target acquisition, by how many joints a target displaces"] = means.reset_index()
    if len(fits):
        result.tables["Fitted on measured angles, as in mirrored training"] = fits
    if study.data:
        result.notes.append(
            "Recorded people followed no cursor: the loop's regression is fitted on classes."
        )
    else:
        result.tables["Cursor against mirrored training"] = _comparison(table)
    result.notes.append(
        "Our copy of the paper ends within its methods. It reports no difference between the two "
        "trainings (p > 0.1), and gives no other figure. The networks, features and targets are ours."
    )
    return result


def _wrist_joints(person: Person) -> tuple[str, ...]:
    driven = person.prepare(person.study.tasks[0].make("arm7")).dofs
    return tuple(dof for dof in WRIST if dof in driven)


def _acquire_targets(person: Person, notes: list[str], method: str) -> list[Row]:
    task, dofs = person.study.tasks[0], _wrist_joints(person)
    body, _, motions, _ = person.prepare(task.make("arm7", dofs=dofs or WRIST))
    takes = (
        follow_cursor(body, dofs, person.synthetic().random(1), method == _MIRRORED)
        if method in (_CURSOR, _MIRRORED)
        else body.calibration(motions)
    )
    decoder, rows = make_decoder(method.split(",")[0]).fit(takes), []
    tests = [("velocity", joints) for joints in range(1, len(dofs) + 1)]
    for control, joints in tests + [("position", 2)] * (method == _CURSOR):
        wide = {"widths": [0.18]} if control == "position" else {}
        env = task.make("arm7", dofs=dofs, control=control, joints_per_target=joints, **wide)
        loop = wire(env, virtual_user(person, decoder, person.prepare(env), env), decoder)
        scores = trial_measures(pd.DataFrame(trial.scores for trial in trials_of(person, loop)))
        rows.append(
            {"method": method, "control": control, "joints": joints, "subject": person.name}
            | scores
        )
    return rows


def _fit_angles(person: Person, notes: list[str]) -> list[Row]:
    subject = person.subject
    if subject is None or subject.test[0].targets is None:
        return []
    scores = score_offline(make_decoder("regression").fit(subject.train), subject.test)
    return [
        {"subject": person.name, "angle": dof}
        | {"R2": scores[f"r2_{dof}"], "RMSE, degrees": scores[f"rmse_{dof}"]}
        for dof in _wrist_joints(person)
    ]


def _comparison(table: pd.DataFrame) -> pd.DataFrame:
    means = (
        table[table["control"] == "velocity"].groupby(["method", "subject"])[list(_MEASURES)].mean()
    )
    cursor, mirrored = means.loc[_CURSOR], means.loc[_MIRRORED]
    rows = [
        [m, cursor[m].mean(), mirrored[m].mean(), "> 0.1", paired_p(cursor[m], mirrored[m])]
        for m in _MEASURES
    ]
    return pd.DataFrame(
        rows, columns=["measure", "cursor, ours", "mirrored, ours", "p, paper", "p, ours"]
    )
