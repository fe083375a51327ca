"""Choose the set-ups to rank. Nothing here sees the test takes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from myoloop.agents.replay import recorded_classes
from myoloop.agents.stand_ins import assign
from myoloop.benchmark.cells.cells import Row
from myoloop.benchmark.cells.offline import score_offline
from myoloop.benchmark.cells.people import Person
from myoloop.errors import MyoloopError
from myoloop.experiments.fitting.candidates import (
    TWO_SITES,
    Candidate,
    on_channels,
    try_candidate,
)
from myoloop.models.registry import make_decoder
from myoloop.notes import Note, Topic
from myoloop.recordings.dataset import Subject
from myoloop.recordings.protocols import by_last_repetitions
from myoloop.recordings.recording import Recording
from myoloop.recordings.takes import cut_into_takes, table_of
from myoloop.vocabulary import DOFS, MODES, REST, class_name, motions_in, motions_of

_PATTERN_DECODERS = ("riemann", "lda", "regression")
_USUAL_SITES = (MODES["wrist_flexion"], MODES["hand_aperture"], MODES["elbow_flexion"])
_FEWEST_FOR_PATTERNS = 3  # electrodes, as in the practice app
_ELECTRODE_COUNTS = {"patterns": (3, 4, 6), "several at once": (4,)}
_SLOWER_SPEEDS = (0.7, 0.5)
_MOST_SITE_PAIRS = 3
_SHARE_OF_TRIALS = 0.4  # the search only has to find what is worth varying


def for_the_search(person: Person) -> Person:
    """The person with only their training takes, split again, and with other targets to reach."""
    assert person.subject is not None
    split = by_last_repetitions(cut_into_takes(table_of(person.subject.train)), True)
    subject = Subject(person.name, *split.folds[0], split.description)
    trials = max(round(_SHARE_OF_TRIALS * person.study.settings.trials), 1)
    study = replace(person.study, settings=replace(person.study.settings, trials=trials))
    return replace(person, name=f"{person.name} in the search", subject=subject, study=study)


def try_in_the_search(
    person: Person, notes: list[Note], candidate: Candidate, task: Mapping[str, Any]
) -> list[Row]:
    return try_candidate(for_the_search(person), notes, candidate, task)


def first_candidates(person: Person, joints: Sequence[str], notes: list[str]) -> list[Candidate]:
    """Each decoder with each choice of contractions, at full speed. `person` is `for_the_search`."""
    assert person.subject is not None
    subject, stated = person.subject, person.study.user.stand_ins
    classes = single_classes(subject)
    candidates = []
    if len(classes) < 2 * len(joints) or len(subject.train[0].channels) < _FEWEST_FOR_PATTERNS:
        fact = (
            f"Patterns were not tried. These joints need {2 * len(joints)} contractions on "
            f"{_FEWEST_FOR_PATTERNS} electrodes, and the recordings have {len(classes)} on "
            f"{len(subject.train[0].channels)}."
        )
        notes.append(Note(Topic.OTHER, fact))
    else:
        choices = [assign(motions_of(joints), classes, stated, joints)]
        if not stated and (clearest := _clearest_contractions(subject, joints)) not in choices:
            choices.append(clearest)
        candidates = [Candidate(name, chosen) for chosen in choices for name in _PATTERN_DECODERS]
    if not (with_two_sites := _two_site_candidates(subject)):
        fact = "Two sites were not tried. They need two channels that tell two contractions apart."
        notes.append(Note(Topic.OTHER, fact))
    return candidates + with_two_sites


def variations(subject: Subject, times_s: Sequence[tuple[Candidate, float]]) -> Iterator[Candidate]:
    """The quickest candidate of each way of control, with lower top speeds or fewer electrodes."""
    quickest: dict[str, Candidate] = {}
    for candidate, _ in sorted(times_s, key=lambda timed: timed[1]):
        quickest.setdefault(candidate.control, candidate)
    for control, candidate in quickest.items():
        yield from (candidate._replace(top_speed=speed) for speed in _SLOWER_SPEEDS)
        if control == TWO_SITES:
            continue
        counts = [n for n in _ELECTRODE_COUNTS[control] if n < len(subject.train[0].channels)]
        order = _best_channels(
            subject, list(candidate.contractions.values()), max(counts, default=0)
        )
        yield from (candidate._replace(channels=tuple(sorted(order[:count]))) for count in counts)


def single_classes(subject: Subject) -> list[str]:
    return sorted(name for name in recorded_classes(subject) - {REST} if len(motions_in(name)) < 2)


def _takes_of(recordings: list[Recording], classes: Sequence[str]) -> list[Recording]:
    takes = (take for recording in recordings for take in recording.stretches())
    return [take for take in takes if class_name(take.labels) in (REST, *classes)]


def _accuracy(subject: Subject, classes: Sequence[str], channels: Sequence[int] = ()) -> float:
    """Of LDA, offline: the loop would take too long for this many choices."""
    train, test = (_takes_of(takes, classes) for takes in (subject.train, subject.test))
    if channels:
        train, test = on_channels(train, channels), on_channels(test, channels)
    try:
        return score_offline(make_decoder("lda", step_ms=50).fit(train), test)["balanced_accuracy"]
    except MyoloopError:  # as on a dead channel
        return 0.0


def _best_channels(subject: Subject, classes: Sequence[str], count: int) -> list[int]:
    """Forward selection: each is the one that adds most to those before it."""
    chosen: list[int] = []
    for _ in range(count):
        free = [c for c in range(len(subject.train[0].channels)) if c not in chosen]
        chosen.append(max(free, key=lambda c: _accuracy(subject, classes, [*chosen, c])))
    return chosen


def _clearest_contractions(subject: Subject, joints: Sequence[str]) -> dict[str, str]:
    """Those that are told apart best. Opposing ones stay on one joint, if there are enough of them."""
    classes = single_classes(subject)
    pairs = [MODES[joint] for joint in DOFS if set(MODES[joint]) <= set(classes)]

    def accuracy(groups: list[tuple[str, ...]]) -> float:
        return _accuracy(subject, list(chain(*groups)))

    if len(pairs) < len(joints):
        kept = _best_groups([(name,) for name in classes], 2 * len(joints), accuracy)
        return assign(motions_of(joints), list(chain(*kept)), {}, joints)
    kept = _best_groups(list(pairs), len(joints), accuracy)
    spare = [pair for pair in kept if pair not in [MODES[joint] for joint in joints]]
    contractions: dict[str, str] = {}
    for motions in (MODES[joint] for joint in joints):
        contractions |= zip(motions, motions if motions in kept else spare.pop(0), strict=True)
    return contractions


def _best_groups(
    groups: list[tuple[str, ...]], count: int, accuracy: Callable[[list[tuple[str, ...]]], float]
) -> list[tuple[str, ...]]:
    """Backward elimination: drop the group whose loss helps most, until `count` are left."""
    while len(groups) > count:
        fewer = [[group for group in groups if group != dropped] for dropped in reversed(groups)]
        groups = max(fewer, key=accuracy)
    return groups


def _two_site_candidates(subject: Subject) -> list[Candidate]:
    """The decoder's own choice of contractions, and the usual ones, each on its best channels."""
    classes = single_classes(subject)
    takes, candidates = _takes_of(subject.train, classes), []
    for sites in (None, *(pair for pair in _USUAL_SITES if set(pair) <= set(classes))):
        with suppress(MyoloopError):
            decoder: Any = make_decoder("sequential", sites=sites).fit(takes)
            names = map(class_name, decoder.sites)
            contractions = dict(zip(MODES["hand_aperture"], names, strict=True))
            candidate = Candidate("sequential", contractions, tuple(decoder.electrodes))
            if candidate not in candidates:
                candidates.append(candidate)
    return candidates[:_MOST_SITE_PAIRS]
