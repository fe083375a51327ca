"""A study's trials with a few of each person's channels."""

from dataclasses import replace

import numpy as np

from myoloop.benchmark.cells.cells import Row, cells_of
from myoloop.benchmark.cells.people import Person
from myoloop.notes import Note
from myoloop.recordings.recording import Recording


def with_few_channels(person: Person, notes: list[Note], count: int) -> list[Row]:
    study, subject, rows = person.study, person.subject, list[Row]()
    if subject:
        train, test = (
            [_spread(t, count) for t in takes] for takes in (subject.train, subject.test)
        )
        person = replace(person, subject=replace(subject, train=train, test=test, folds=[]))
    else:
        person = replace(person, study=replace(study, user=replace(study.user, channels=count)))
    for cell in cells_of(study):
        cell.fill(person, outcome := cell.new_outcome(person))
        about = {"subject": person.name, "decoder": outcome.decoder, "task": outcome.task}
        rows += [about | scores for scores in outcome.scores]
    return rows


def _spread(take: Recording, count: int) -> Recording:
    """Evenly spaced. `data.channels` would count a file's other columns too."""
    kept = np.unique(np.arange(count) * take.emg.shape[1] // count)
    return replace(take, emg=take.emg[:, kept], channels=())
