"""Tenore et al.: nine classes in floating and fixed point."""

import math
from dataclasses import replace
from typing import cast

import pandas as pd

from myoloop.agents.calibration import hold
from myoloop.benchmark.cells.cells import ExperimentCell, Row
from myoloop.benchmark.cells.offline import score_offline
from myoloop.benchmark.cells.people import People, Person
from myoloop.benchmark.results.significance import Estimate
from myoloop.experiments.experiment import ExperimentResults, Runner, Setup, rows_of, source_of
from myoloop.models.chain import Chain
from myoloop.models.registry import make_decoder
from myoloop.notes import Note
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST, motions_of

CLASSES = (REST, *motions_of(["elbow_flexion", "wrist_rotation", "wrist_flexion", "hand_aperture"]))
_FLOATING, _PAPERS, _OURS = "floating point", "the paper's fixed point", "our fixed point"
_PAPER = {_FLOATING: 91.0, _PAPERS: 82.1, _OURS: math.nan}
_TRAINING_TAKES, _TEST_TAKES = 8, 4
_TWO_HOURS_DRIFT = 0.1


def reproduce(setup: Setup, runner: Runner) -> ExperimentResults:
    study = setup.study("3dc", tasks=[])
    people = People(study)
    accuracies = rows_of(runner.cells(people, [ExperimentCell("lda", _accuracies)]))
    rows = [
        [
            *(method, paper, accuracies[method].mean(), _PAPER[_FLOATING] - paper),
            *Estimate.of(accuracies[_FLOATING] - accuracies[method]),
        ]
        for method, paper in _PAPER.items()
    ]
    columns = ["method", "paper", "ours", "points lost, paper", "points lost here", "low", "high"]
    return ExperimentResults(
        "Tenore et al.: an embedded LDA",
        source_of(people),
        {"Window accuracy, %": pd.DataFrame(rows, columns=columns)},
        [
            f"Ours are means over {len(accuracies)} subjects and "
            f"{accuracies['classes'].iloc[-1]} classes, with the loss's paired 95 % interval. The "
            "paper had one subject and nine classes, and its board reached 79.5 %.",
            "All three share the 12-bit converter and the 80 Hz high-pass, so they differ only by "
            "rounding. The paper does not state its gain: here the signal fills the converter.",
        ],
    )


def _accuracies(person: Person, notes: list[Note]) -> list[Row]:
    train, test = (person.subject.train, person.subject.test) if person.subject else _takes(person)
    papers = cast(Chain, make_decoder("lda_fixed_tenore").fit(train))
    ours = make_decoder("lda_fixed_tenore", scaling="per_feature").fit(train)
    counted_train, counted_test = (
        [replace(take, emg=papers.conditioning.filtered(take)) for take in takes]
        for takes in (train, test)
    )
    floating = make_decoder("lda", highpass_hz=None).fit(counted_train)
    tested = {_FLOATING: (floating, counted_test), _PAPERS: (papers, test), _OURS: (ours, test)}
    return [
        {"classes": len({label for take in train for label in take.classes})}
        | {method: 100 * score_offline(*pair)["accuracy"] for method, pair in tested.items()}
    ]


def _takes(person: Person) -> tuple[list[Recording], list[Recording]]:
    body = person.synthetic()
    rng = body.random(1)
    train, test = (
        [
            hold(who, motion, (effort, effort), rng)
            for motion in CLASSES
            for effort in rng.uniform(0.3, 0.7, count)
        ]
        for who, count in ((body, _TRAINING_TAKES), (body.drifted(_TWO_HOURS_DRIFT), _TEST_TAKES))
    )
    return train, test
