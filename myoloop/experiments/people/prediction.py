"""Predict each test of a study from its calibration and the targets alone."""

import math
from dataclasses import replace
from itertools import islice
from typing import cast

import numpy as np

from myoloop.benchmark.cells.calibration import fitted, participant
from myoloop.benchmark.cells.cells import Row, trials_of
from myoloop.benchmark.cells.offline import score_offline
from myoloop.benchmark.cells.people import People, Person
from myoloop.benchmark.results.kept_trials import EmgTap
from myoloop.benchmark.setup.choices import DecoderChoice, TaskChoice, decoder_choice
from myoloop.envs.cursor import CursorEnv
from myoloop.experiments.experiment import Setup
from myoloop.experiments.people.behaviour import behaviour_of
from myoloop.experiments.people.design import Design
from myoloop.experiments.people.folder import Sitting, StudyFolder
from myoloop.experiments.people.in_use import emg_in_use
from myoloop.notes import Note
from myoloop.presets import with_preset
from myoloop.recordings.recording import Recording
from myoloop.runtime.wiring import wire
from myoloop.settings import as_plain, named
from myoloop.vocabulary import REST

_TRIALS_OF_EMG = 16


def people_of(folder: StudyFolder, setup: Setup) -> People:
    """One subject for each of `folder.takes`."""
    task = as_plain(folder.design.cursor) | {"name": "cursor", "targets": folder.targets}
    study = replace(setup, data={"name": "auto", "path": named(setup.data)["path"]}).study(
        "auto", decoders=[folder.sittings[0].decoder], tasks=[task]
    )
    recordings = {str(key): _split(takes) for key, takes in folder.takes.items()}
    return People(replace(study, recordings=recordings))


def _split(takes: list[Recording]) -> tuple[list[Recording], list[Recording]]:
    """To fit on, and to replay. People never repeat a calibration exactly, so each motion's middle
    effort is kept from the decoder. Rest, and a motion with one effort only, serve for both."""
    train, test = [], []
    for take in takes:
        levels = sorted({other.repetition for other in takes if other.labels == take.labels})
        serves_both = take.labels == REST or len(levels) == 1
        is_middle = take.repetition == levels[len(levels) // 2]
        if serves_both or not is_middle:
            train.append(take)
        if serves_both or is_middle:
            test.append(take)
    return train, test


def _all_takes(person: Person) -> list[Recording]:
    assert person.subject is not None
    return list({take.name: take for take in person.subject.train + person.subject.test}.values())


def decoder_of(sitting: Sitting) -> DecoderChoice:
    entry = with_preset("decoder", sitting.decoder)
    choice = decoder_choice(sitting.condition, entry.pop("name"), entry)
    if sitting.slowness == 1:
        return choice
    step_ms = choice.make().settings.step_ms * sitting.slowness
    return replace(choice, settings=choice.settings | {"step_ms": step_ms})


def _slowed(task: TaskChoice, slowness: float) -> TaskChoice:
    """Each update moves the cursor as far as before, and the limits count updates."""
    changes = {name: task.settings[name] * slowness for name in ("dwell_s", "time_limit_s")}
    changes["speeds"] = [speed / slowness for speed in task.settings["speeds"]]
    return replace(task, settings=task.settings | changes)


def virtual_trials(
    person: Person, notes: list[Note], design: Design, sitting: Sitting
) -> list[Row]:
    """Measured as the people's logs are: once per update of their screen."""
    slowed = _slowed(person.study.tasks[0], sitting.slowness)
    env, user, decoder = participant(person, decoder_of(sitting), slowed, notes)
    task, rows = cast(CursorEnv, env), []
    update_s = design.update_s * sitting.slowness
    for number, trial in enumerate(trials_of(person, wire(env, user, decoder))):
        path, goal = task.arm.flipped(task.path), task.arm.flipped(task.goal)
        updates = np.arange(0, len(path) - 1.5, update_s / task.dt).round().astype(int)
        moves, time_s = np.diff(path, axis=0)[updates], trial.scores["time_s"] / sitting.slowness
        row: Row = behaviour_of(path[updates], moves, goal, time_s, task.settings)
        row |= {"hit_rate": trial.scores["success"], "time_s": time_s}
        row["overshoots"] = trial.scores["overshoots"]
        if number == 0:  # the one that is drawn
            row |= {"path": path[[*updates, -1]].round(4).tolist(), "goal": goal.tolist()}
        rows.append(row)
    return rows


def emg_side_by_side(
    person: Person, notes: list[Note], design: Design, sitting: Sitting, logged: np.ndarray
) -> list[Row]:
    """The measures of the person's `logged` EMG from the task, then those of the virtual user's."""
    slowed = _slowed(person.study.tasks[0], sitting.slowness)
    env, user, decoder = participant(person, decoder_of(sitting), slowed, notes)
    assert decoder is not None
    loop = wire(env, user, decoder)
    tap = EmgTap(loop, decoder)
    trials = islice(trials_of(person, loop._replace(user=tap)), _TRIALS_OF_EMG)
    virtual = np.vstack([tap.emg() for _ in trials])
    return [emg_in_use(emg, _all_takes(person), decoder) for emg in (logged, virtual)]


def offline_scores(
    person: Person, notes: list[Note], design: Design, sitting: Sitting
) -> list[Row]:
    """Each level of effort is held out in turn, with its share of the rest."""
    takes = _all_takes(person)
    moving = [take for take in takes if take.labels != REST]
    resting = [part for take in takes for part in take.stretches()]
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
        scores = score_offline(fitted(person, decoder_of(sitting), train), test)
        rows.append({key: scores.get(key, math.nan) for key in ("accuracy", "weak_accuracy")})
    return rows or [{"accuracy": math.nan, "weak_accuracy": math.nan}]
