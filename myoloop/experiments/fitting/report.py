"""`myoloop fitting`: search the training takes for set-ups, and rank them on the test takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from myoloop.agents.replay import recorded_classes
from myoloop.benchmark.cells.cells import ExperimentCell, Outcome, Row
from myoloop.benchmark.cells.people import People, Person
from myoloop.benchmark.setup.study import Study
from myoloop.errors import MyoloopError, few
from myoloop.experiments.experiment import ExperimentResults, Runner, Setup
from myoloop.experiments.fitting import search, wording
from myoloop.experiments.fitting.candidates import (
    TWO_SITES,
    Candidate,
    target_task,
    try_candidate,
)
from myoloop.experiments.fitting.practised import Practised, most_practised
from myoloop.experiments.fitting.ranking import Scores, ranked
from myoloop.recordings.dataset import Subject
from myoloop.recordings.folders.profiles import PROFILE, Export
from myoloop.settings import setting
from myoloop.signals.channels import channel_titles
from myoloop.vocabulary import DOFS, MODES, REST, check_joints

_USUAL_JOINTS = ("wrist_rotation", "hand_aperture")


@dataclass(frozen=True)
class FittingSetup(Setup):
    data: Any = setting(None, "one person's recordings: data.path=DIR, or an exported profile")
    trials: int = setting(40, "targets for each set-up in the ranking", 3, 10_000)
    joints: tuple[str, ...] | None = setting(
        None, "that every set-up must drive (null: the profile's, or wrist_rotation,hand_aperture)"
    )

    def check(self) -> None:
        self.checked_study()

    def checked_study(self) -> Study:
        if self.joints == ():
            raise MyoloopError("joints is empty. Name at least one, as in joints=[hand_aperture].")
        check_joints(self.joints or (), "joints")
        study = self.study("auto", decoders=["riemann", "sequential"])
        if study.data is None:
            raise MyoloopError("A fitting needs one person's recordings. Give data.path=DIR.")
        if study.data.protocol == "cross-subject":
            raise MyoloopError(
                "A fitting uses one person's takes. Drop data.protocol=cross-subject."
            )
        return study


@dataclass
class FittingResults(ExperimentResults):
    """`ranking` has the rows of fitting.csv, and `recommendation` the first of those set-ups."""

    ranking: list[Scores] = field(default_factory=list, repr=False)
    recommendation: dict[str, Any] = field(default_factory=dict)


def find_set_up(setup: FittingSetup, runner: Runner) -> FittingResults:
    people = People(setup.checked_study())
    person = _the_one_person(people)
    subject, data, dataset = person.subject, people.study.data, people.dataset
    assert subject and data and dataset
    export = Export(data.path, person.name) if dataset.layout is PROFILE else None
    wanted = setup.joints or (export.joints() if export else _USUAL_JOINTS)
    check_joints(wanted, "the profile")
    joints, notes = [joint for joint in DOFS if joint in wanted], list(subject.notes)

    candidates = _search(person, joints, people, runner, notes)
    task = {"joints": joints}
    outcomes = runner.cells(people, _cells(try_candidate, [(c, task) for c in candidates]))
    tried = _with_trials(candidates, outcomes, notes)
    notes += _notes_of_all([outcome for outcome in outcomes if outcome.scores])
    limit_s = target_task(joints).settings.time_limit_s
    ranking = ranked([(_described(c, subject), trials) for c, trials in tried], limit_s)
    best, _ = min(tried, key=lambda set_up: set_up[1]["time_s"].mean())

    table = wording.ranking_table(ranking, joints, len(subject.train[0].channels))
    is_synthetic = export is not None and export.signal == "synthetic"
    results = FittingResults(
        f"Fitting for {person.name}",
        wording.conclusion(ranking, is_synthetic),
        {
            "Recommended set-up": wording.recommended(ranking[0], best, joints),
            "Every set-up, on takes that the search did not use": table,
        },
        files={"fitting.csv": pd.DataFrame(ranking)},
        ranking=ranking,
        recommendation={
            "method": best.decoder,
            "joints": joints,
            "contractions": best.contractions,
            "channels": [str(name) for name in _channel_names(best, subject)],
            "top_speed": best.top_speed,
        },
    )
    results.notes += wording.method(subject.split, setup.trials, limit_s)
    if export:
        sites = next((c for c in candidates if c.control == TWO_SITES), None)
        practised = most_practised(export, search.single_classes(subject), sites)
        _add_practice(results, practised, export.signal, people, runner)
    results.notes += dict.fromkeys(notes)
    return results


def _the_one_person(people: People) -> Person:
    if len(people.names) > 1:
        raise MyoloopError(
            f"A fitting is for one person, and the data have {few(people.names)}. Choose one, as "
            f"in data.subjects=[{people.names[0]}]."
        )
    person = people.numbered(0)
    assert person.subject is not None
    if any(take.labels is None for take in person.subject.train):
        raise MyoloopError("A fitting needs takes that are labelled with their contractions.")
    if REST not in recorded_classes(person.subject):
        raise MyoloopError("A fitting needs takes of rest. Name it with data.motions={CLASS:rest}.")
    return person


def _search(
    person: Person, joints: list[str], people: People, runner: Runner, notes: list[str]
) -> list[Candidate]:
    searched, lacks = search.for_the_search(person), list[str]()
    assert searched.subject is not None
    if not (candidates := search.first_candidates(searched, joints, lacks)):
        raise MyoloopError(f"There is no set-up to try. {' '.join(lacks)}")
    notes += lacks
    work = [(candidate, {"joints": joints}) for candidate in candidates]
    outcomes = runner.cells(people, _cells(search.try_in_the_search, work))
    times_s = [
        (c, trials["time_s"].mean()) for c, trials in _with_trials(candidates, outcomes, notes)
    ]
    return [*(candidate for candidate, _ in times_s), *search.variations(searched.subject, times_s)]


def _cells(
    measure: Callable[..., list[Row]], work: Sequence[tuple[Candidate, dict[str, Any]]]
) -> list[ExperimentCell]:
    return [
        ExperimentCell(candidate.decoder, measure, (candidate, task)) for candidate, task in work
    ]


def _with_trials(
    candidates: list[Candidate], outcomes: list[Outcome], notes: list[str]
) -> list[tuple[Candidate, pd.DataFrame]]:
    """A candidate that could not be fitted is left out, and `notes` gets the reason."""
    reasons = [note for outcome in outcomes if not outcome.scores for note in outcome.notes]
    if not any(outcome.scores for outcome in outcomes):
        raise MyoloopError(f"No set-up could be fitted. {reasons[0]}")
    notes += reasons
    pairs = zip(candidates, outcomes, strict=True)
    return [(c, pd.DataFrame(outcome.scores)) for c, outcome in pairs if outcome.scores]


def _notes_of_all(outcomes: list[Outcome]) -> list[str]:
    """The others name a set-up's contractions, as its row does."""
    return [note for note in outcomes[0].notes if all(note in other.notes for other in outcomes)]


def _channel_names(candidate: Candidate, subject: Subject) -> list[str]:
    names = list(subject.train[0].channels)
    return [names[channel] for channel in candidate.channels] if candidate.channels else names


def _described(candidate: Candidate, subject: Subject) -> Scores:
    titles = channel_titles(subject.train[0].channels)
    channels = [titles[channel] for channel in candidate.channels or range(len(titles))]
    contractions = candidate.contractions
    in_order = [contractions[m] for joint in DOFS for m in MODES[joint] if m in contractions]
    return {
        "control": candidate.control,
        "decoder": candidate.decoder,
        "motions": ", ".join(in_order),
        "electrodes": len(channels),
        "channels": ", ".join(channels),
        "top_speed": candidate.top_speed,
    }


def _add_practice(
    results: FittingResults, practised: list[Practised], signal: str, people: People, runner: Runner
) -> None:
    work = [(group.candidate, group.task) for group in practised]
    outcomes = runner.cells(people, _cells(try_candidate, work))
    pairs = zip(practised, outcomes, strict=True)
    rows = [
        group.beside(pd.DataFrame(outcome.scores)) for group, outcome in pairs if outcome.scores
    ]
    if rows:
        caption = f"Predicted, beside the real scores in Match the arm ({signal} signal)"
        results.tables[caption] = wording.practice_table(rows)
        results.files["practised.csv"] = pd.DataFrame(rows)
    results.notes.append(wording.ON_PRACTICE if rows else wording.NO_PRACTICE)
