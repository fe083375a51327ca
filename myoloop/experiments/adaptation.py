"""Learning curves of frozen and adapting decoders after the electrodes have moved."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from myoloop.agents.disturbances import DisturbedBody, schedules_of
from myoloop.benchmark.cells.calibration import calibrated, virtual_user
from myoloop.benchmark.cells.cells import ExperimentCell, Row
from myoloop.benchmark.cells.people import People, Person
from myoloop.benchmark.results.statistics import trial_measures
from myoloop.benchmark.setup.choices import decoder_choice
from myoloop.experiments.experiment import ExperimentResults, Runner, Setup, rows_of
from myoloop.notes import Note
from myoloop.reports import plots
from myoloop.runtime.wiring import wire
from myoloop.settings import setting

BLOCKS = 6
_SHIFT = 1.5
_LEARNING = {"frozen": "off", "supervised": "off", "context": "context", "label-free": "alone"}


@dataclass(frozen=True)
class AdaptationSetup(Setup):
    unused: ClassVar[dict[str, str]] = {"user.warmup_trials": "the curves begin at the first trial"}
    days: bool = setting(False, "each block is a new day (false: the ring is turned once)")


def study_adaptation(setup: AdaptationSetup, runner: Runner) -> ExperimentResults:
    study = setup.study("auto", user={"learning_rate": 0.5})
    people = People(study)
    cells = [ExperimentCell(name, _blocks, (name, setup.days)) for name in _LEARNING]
    table = rows_of(runner.cells(people, cells))
    measures = ["completion_rate", "time_s", "used_s"]
    means = table.groupby(["decoder", "block"], sort=False)[measures].mean().reset_index()
    change = (
        "each block is a new day" if setup.days else f"the ring is turned by {_SHIFT} electrodes"
    )
    change = "the user's disturbances apply" if schedules_of(study.user) else change
    rates = table[table["block"] > 0].groupby("decoder", sort=False)["completion_rate"].mean()
    completed = ", ".join(f"{name} {100 * rate:.0f} %" for name, rate in rates.items())
    return ExperimentResults(
        "Adaptation after a disturbance",
        f"The user is virtual, with {study.signal_kind} EMG ({people.source or 'no recordings'}).",
        {
            "Means over subjects": means,
            "Per subject": table[["subject", "decoder", "block", *measures]],
        },
        [
            f"Block 0 is undisturbed; after it, {change}. used_s is the time of use since then.",
            f"Trials completed after block 0: {completed}.",
            "The supervised decoder is given its calibration takes again, disturbed as the signal "
            "then is, before each block. The user learns throughout.",
        ],
        [plots.learning_curves(means)],
    )


def _blocks(person: Person, notes: list[Note], condition: str, days: bool) -> list[Row]:
    study = person.study
    task = study.tasks[0]
    prepared = person.prepare_undisturbed(task.make(study.settings.arm))
    body = DisturbedBody(prepared.body, study.user, person.seed())
    given_schedules, body.schedules = body.schedules, {}
    env, prepared = task.make(study.settings.arm, dofs=prepared.dofs), prepared._replace(body=body)
    choice = decoder_choice(condition, "adaptive", {"online": _LEARNING[condition]})
    decoder = calibrated(person, choice, prepared)
    loop = wire(env, virtual_user(person, decoder, prepared, env), decoder)

    rows = []
    for block in range(BLOCKS):
        if block:
            usual = {"day": block} if days else {"shift": _SHIFT}
            body.schedules = given_schedules or {
                name: np.array([[0, amount]]) for name, amount in usual.items()
            }
            if condition == "supervised":
                takes = body.calibration(prepared.prompts)
                decoder.adapt([replace(take, emg=body.disturb(take.emg)) for take in takes])
        trials = [loop.run(person.seed(block + 1, n + 1)) for n in range(study.settings.trials)]
        if block == 0:
            body.used_s = 0.0
        scores = trial_measures(pd.DataFrame(trial.scores for trial in trials))
        rows.append(
            {"subject": person.name, "decoder": condition, "block": block, "used_s": body.used_s}
            | scores
        )
    return rows
