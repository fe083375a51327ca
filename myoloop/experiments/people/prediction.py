"""Predict each day of a study from its calibration and the targets alone."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from myoloop.benchmark.cells.calibration import fitted, participant
from myoloop.benchmark.cells.cells import Row, trials_of
from myoloop.benchmark.cells.offline import score_offline
from myoloop.benchmark.cells.people import People, Person
from myoloop.envs.cursor import CursorEnv
from myoloop.experiments.experiment import Setup
from myoloop.experiments.people.behaviour import behaviour_of
from myoloop.experiments.people.studies import StudyFolder
from myoloop.notes import Note
from myoloop.runtime.wiring import wire
from myoloop.settings import named
from myoloop.vocabulary import REST


def people_of(folder: StudyFolder, setup: Setup) -> People:
    """One subject per day, in the order of `folder.days`. The user is a novice unless it is set."""
    design = folder.design
    study = replace(setup, data={"name": "auto", "path": named(setup.data)["path"]}).study(
        "auto",
        user={"skill": 0.0},
        decoders=[design.decoder],
        tasks=[{"name": design.task, "label": design.task, "targets": folder.targets}],
    )
    # There are no other takes to replay than those that the decoder was fitted on.
    days = {f"{who} day {day}": (takes, takes) for (who, day), takes in folder.days.items()}
    return People(replace(study, recordings=days))


def virtual_trials(person: Person, notes: list[Note], update_s: float) -> list[Row]:
    """Measured as the people's logs are: once per update of their screen."""
    study = person.study
    env, user, decoder = participant(person, study.decoders[0], study.tasks[0], notes)
    task, rows = cast(CursorEnv, env), []
    for number, trial in enumerate(trials_of(person, wire(env, user, decoder))):
        path, goal = task.arm.flipped(task.path), task.arm.flipped(task.goal)
        updates = np.arange(0, len(path) - 1.5, update_s / task.dt).round().astype(int)
        moves, time_s = np.diff(path, axis=0)[updates], trial.scores["time_s"]
        row: Row = behaviour_of(path[updates], moves, goal, time_s, task.settings)
        row |= {"hit_rate": trial.scores["success"], "time_s": time_s}
        row["overshoots"] = trial.scores["overshoots"]
        if number == 0:  # the one that is drawn
            row |= {"path": path[[*updates, -1]].round(4).tolist(), "goal": goal.tolist()}
        rows.append(row)
    return rows


def offline_scores(person: Person, notes: list[Note]) -> list[Row]:
    """Each level of effort is held out in turn, with its share of the rest."""
    assert person.subject is not None
    moving = [take for take in person.subject.test if take.labels != REST]
    resting = [part for take in person.subject.test for part in take.stretches()]
    resting = [part for part in resting if part.labels == REST]
    levels = sorted({take.repetition for take in moving})
    folds = [
        [take for take in moving if take.repetition == level]
        + [r.cut(*(len(r.emg) * n // len(levels) for n in (i, i + 1))) for r in resting]
        for i, level in enumerate(levels)
    ]
    rows = []
    for test in folds if len(folds) > 1 else ():
        train = [take for fold in folds if fold is not test for take in fold]
        scores = score_offline(fitted(person, person.study.decoders[0], train), test)
        rows.append({key: scores.get(key, math.nan) for key in ("accuracy", "weak_accuracy")})
    return rows or [{"accuracy": math.nan, "weak_accuracy": math.nan}]
