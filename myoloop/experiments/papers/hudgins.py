"""Hudgins: the structure in a contraction's onset, its classification, tracking and adaptation."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from myoloop.agents.body import Intent
from myoloop.agents.calibration import hold, onset
from myoloop.agents.synthetic import SyntheticBody
from myoloop.benchmark.cells.cells import ExperimentCell, Row
from myoloop.benchmark.cells.people import People, Person
from myoloop.envs.base import CONTROL_HZ
from myoloop.errors import MyoloopError
from myoloop.experiments.experiment import ExperimentResults, Runner, Setup, rows_of, source_of
from myoloop.experiments.papers import first_movements as firsts
from myoloop.models.base import Decoder
from myoloop.models.registry import make_decoder
from myoloop.notes import Note
from myoloop.recordings.folds import Fold
from myoloop.recordings.recording import Recording
from myoloop.recordings.takes import leave_one_repetition_out
from myoloop.vocabulary import REST, motions_of

FUNCTIONS = motions_of(["elbow_flexion", "humeral_rotation"])
_RECORDED_FUNCTIONS = [
    motions_of(["wrist_flexion", other]) for other in ("wrist_rotation", "hand_aperture")
]
_PAPERS, _OURS = "the paper's (transient_hudgins)", "transient"
_KNOWN_ONSET = "the paper's features, from the true rise"
_WHOLE_HOLD = "lda, by vote over the whole hold"
_ENSEMBLE, _VARIANCE = 60, "fall in variance over 60 records, "
_DRIFT_ROUNDS, _FULL_DRIFT = 80, 0.5
_TARGETS, _BLOCK = 300, 50
_REST_S, _CONTRACTION_S = 0.5, 0.4


def reproduce(setup: Setup, runner: Runner) -> ExperimentResults:
    study = setup.study("auto", user={"people": 5}, tasks=[])
    people = People(study)
    cells = {"onsets": _onsets} | ({} if study.data else {"tracking": _tracking, "more": _more})
    outcomes = runner.cells(people, [ExperimentCell(*cell) for cell in cells.items()])
    found = {
        name: rows_of([outcome for outcome in outcomes if outcome.decoder == name])
        for name in cells
    }

    result = ExperimentResults("Hudgins: control from the onset", source_of(people))
    onsets = found["onsets"].groupby(["method", "channels"], sort=False).mean().reset_index()
    is_papers = (onsets["method"] == _PAPERS) & (onsets["channels"] == 1)
    onsets.insert(2, "paper", np.where(is_papers, 91.2, math.nan))
    result.tables["Four functions: first movements that are right, %"] = onsets
    result.notes += [
        "The paper's 91.2 % is for people with intact limbs; its amputees reached 85.5 %. Its one "
        "pair of electrodes spans two opposing muscles: ours is the difference of two channels.",
        "A missed onset counts as wrong. A rise is where the signal last passes a fifth of its way "
        "up. The true rise and the whole hold are more than a prosthesis has, and show what is lost.",
        *dict.fromkeys(note for outcome in outcomes for note in outcome.notes),
    ]
    if study.data:
        result.notes.append(
            "Each repetition is tested in turn, after a fit on the others. The paper fitted on ten."
        )
        return result
    result.notes.append("In tracking only the network learns, where the paper's people did too.")
    tracking = found["tracking"].groupby(["channels", "the user"], sort=False).mean()
    result.tables["Tracking: states right, % (in the paper from about 60 to 85-95)"] = (
        tracking.reset_index()
    )
    paper = {
        _VARIANCE + "steady (by construction)": 56.0,
        _VARIANCE + "onset (by construction)": 6.9,
    }
    result.tables["Averaged records, and a slow drift"] = pd.DataFrame(
        [
            [name, paper.get(name, math.nan), values.mean(), values.std()]
            for name, values in found["more"].items()
        ],
        columns=["measure", "paper", "ours", "SD over our subjects"],
    )
    return result


def _onsets(person: Person, notes: list[Note]) -> list[Row]:
    body = person.synthetic()
    folds = (
        _recorded_folds(person)
        if person.subject
        else [(body.calibration(FUNCTIONS, "onsets"), body.held_out(FUNCTIONS, "onsets"))]
    )
    single = [_on_one_channel(*fold) for fold in folds]
    rows = []
    for method, judge in (
        (_PAPERS, firsts.by_decoder("transient_hudgins", notes, fewest_onsets=1)),
        (_KNOWN_ONSET, firsts.from_true_rise),
        (_WHOLE_HOLD, firsts.over_whole_hold),
        (_OURS, firsts.by_decoder("transient", notes)),
    ):
        for tested in (single, folds):
            about = {"method": method, "channels": tested[0][0][0].emg.shape[1]}
            rows.append(
                about | firsts.summary([first for fold in tested for first in judge(*fold)])
            )
    return rows


def _recorded_folds(person: Person) -> list[Fold]:
    assert person.subject is not None
    takes = person.subject.train + person.subject.test
    recorded = {label for take in takes for label in take.classes}
    functions = next(
        (motions for motions in _RECORDED_FUNCTIONS if recorded.issuperset(motions)), ()
    )
    takes = [firsts.from_rest(take) for take in takes if set(take.classes) <= {REST, *functions}]
    moving = [take for take in takes if take.classes != [REST]]
    if 2 * sum(firsts.rise_of(take) is not None for take in moving) <= len(moving):
        raise MyoloopError(
            "This needs wrist flexion, extension and two more motions, recorded from rest, as in "
            "CombinedMotions or BioPatRec."
        )
    return leave_one_repetition_out(takes)


def _one_channel(emg: np.ndarray, pair: tuple[int, int]) -> np.ndarray:
    return emg[:, [pair[0]]] - emg[:, [pair[1]]]


def _opposing_channels(takes: list[Recording]) -> tuple[int, int]:
    sizes = {
        stretch.labels: stretch.emg.std(axis=0) for take in takes for stretch in take.stretches()
    }
    opposed = FUNCTIONS if FUNCTIONS[0] in sizes else _RECORDED_FUNCTIONS[0]
    ratio = sizes[opposed[0]] / sizes[opposed[1]]
    return int(ratio.argmax()), int(ratio.argmin())


def _on_one_channel(train: list[Recording], test: list[Recording]) -> Fold:
    pair = _opposing_channels(train)
    train, test = (
        [replace(take, emg=_one_channel(take.emg, pair), channels=()) for take in takes]
        for takes in (train, test)
    )
    return train, test


def _tracking(person: Person, notes: list[Note]) -> list[Row]:
    """The user makes each state that is shown, and the network adapts to its own choices."""
    user, rows = person.study.user, []
    for kind, share in (("as usual", 1.0), ("a quarter as variable", 0.25)):
        body = SyntheticBody(replace(user, variability=share * user.variability), [person.seed()])
        takes = body.calibration(FUNCTIONS, "onsets")
        pair = _opposing_channels(takes)
        for channels, fitted_on in ((1, _on_one_channel(takes, [])[0]), (body.channels, takes)):
            decoder, rng, right = (
                make_decoder("transient_hudgins").fit(fitted_on),
                body.random(7),
                [],
            )
            for motion in rng.choice(FUNCTIONS, _TARGETS).tolist():
                emg = _shown_state(body, motion, rng)
                said = decoder.step(_one_channel(emg, pair) if channels == 1 else emg).label
                right.append(said == motion)
            blocks = 100 * np.reshape(right, (-1, _BLOCK)).mean(axis=1)
            by_block = {f"to target {_BLOCK * n}": percent for n, percent in enumerate(blocks, 1)}
            rows.append({"channels": channels, "the user": kind} | by_block)
    return rows


def _shown_state(body: SyntheticBody, motion: str, rng: np.random.Generator) -> np.ndarray:
    body.start(rng)
    rest: list[Intent] = [{}] * round(_REST_S * CONTROL_HZ)
    return body.perform(
        rest + [{motion: rng.uniform(0.35, 0.75)}] * round(_CONTRACTION_S * CONTROL_HZ)
    )


def _more(person: Person, notes: list[Note]) -> list[Row]:
    body = person.synthetic()
    rng = body.random(4)
    takes = body.calibration(FUNCTIONS, "onsets")
    pair, length = _opposing_channels(takes), round(0.3 * body.rate)
    starts = [onset(body, FUNCTIONS[0], rng) for _ in range(_ENSEMBLE)]
    records = {
        "steady": [
            hold(body, FUNCTIONS[0], (0.5, 0.5), rng).emg[-length:] for _ in range(_ENSEMBLE)
        ],
        "onset": [take.emg[take.runs()[1][0] :][:length] for take in starts],
    }
    row: Row = {}
    for name, signals in records.items():
        ensemble = np.hstack([_one_channel(emg, pair) for emg in signals])
        fall = float(ensemble.var(axis=0).mean() / ensemble.mean(axis=1).var())
        row[f"{_VARIANCE}{name} (by construction)"] = fall
    for name, settings in (("off", {"adaptation_rate": 0}), ("on", {})):
        decoder = make_decoder("transient_hudgins", **settings).fit(takes)
        row[f"% right late in the drift, adaptation {name}"] = _under_drift(body, decoder)
    return [row]


def _under_drift(body: SyntheticBody, decoder: Decoder) -> float:
    rng, right = body.random(5), []
    for amount in np.linspace(0, _FULL_DRIFT, _DRIFT_ROUNDS):
        today = body.drifted(amount)
        for motion in FUNCTIONS:
            right.append(decoder.step(onset(today, motion, rng).emg).label == motion)
    return 100 * float(np.mean(right[len(right) // 2 :]))
