"""A data set, as subjects with takes to fit on and takes to test on."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from myoloop.errors import MyoloopError, few
from myoloop.recordings import checks, classes, leaks, protocols
from myoloop.recordings.data_settings import DataSettings, under_data
from myoloop.recordings.efforts import measured_efforts
from myoloop.recordings.folders.folder import Folder
from myoloop.recordings.layouts.layout import Layout
from myoloop.recordings.reading import envelope_notes
from myoloop.recordings.recording import Recording, are_envelopes
from myoloop.recordings.takes import TEST, TRAIN, Fold, SourceTake, table_of
from myoloop.settings import as_plain
from myoloop.storage import array_sha256
from myoloop.vocabulary import REST

_CLOCK_TOLERANCE = 0.02  # two people's rates that differ by less are the same


@dataclass(frozen=True)
class Subject:
    """The takes of the person `name`. With `folds`, `train` and `test` are those of the last.

    `train` and `test` are lists of `Recording`, and `folds` has such a pair for each fold.
    Across subjects, `train` is the other people's takes. `others` then has those by their names,
    and `calibration` has the takes that this person could calibrate with.
    `split` says in words how the takes were divided, and `notes` how the files were understood.

    >>> subject = myoloop.Subject("S1", train=takes[::2], test=takes[1::2])
    >>> decoder = myoloop.make_decoder("lda").fit(subject.train)
    """

    name: str
    train: list[Recording]
    test: list[Recording]
    split: str = ""
    notes: list[str] = field(default_factory=list)
    folds: list[Fold] = field(default_factory=list)
    others: dict[str, list[Recording]] = field(default_factory=dict)
    calibration: list[Recording] = field(default_factory=list)

    @cached_property
    def test_efforts(self) -> list[np.ndarray]:
        return measured_efforts(self.test)


class Contents(NamedTuple):
    """A subject's recordings as they were read. No file's name, folder or split changes `sha256`."""

    sha256: str
    channels: list[str]

    @classmethod
    def of(cls, takes: list[Recording]) -> "Contents":
        digests = sorted(map(_sha256_of, takes))  # as their order follows the files' names
        return cls(hashlib.sha256(b"".join(digests)).hexdigest(), list(map(str, takes[0].channels)))


def _sha256_of(take: Recording) -> bytes:
    runs = [] if take.labels is None else take.runs(settled_only=False)
    digest = hashlib.sha256(repr((take.rate, take.audio_rate, runs)).encode())
    for values in (take.emg, take.targets, take.auxiliary, take.audio):
        digest.update(b"none" if values is None else array_sha256(values))
    return digest.digest()


class Source(Protocol):
    """Where the recordings come from: a folder, or memory. `place` names it in messages.

    `likely_pattern` is another reading of the files' names, to suggest where this one makes no sense.
    """

    place: str
    likely_pattern: str
    layout: Layout
    subjects: list[str]

    def read(self, subject: str, notes: list[str]) -> list[SourceTake]: ...

    def classes_in_names(self, subject: str) -> list[list[str]]: ...

    def checksum(self, subject: str) -> bytes: ...


class Dataset:
    """Finds the subjects at once. Each is read, named, split and checked when it is loaded."""

    def __init__(self, settings: DataSettings, source: Source | None = None) -> None:
        settings.check()
        self._settings, self._source = settings, source or Folder(settings)
        self.layout, self.subjects = self._source.layout, self._source.subjects
        self._contents: dict[str, Contents] = {}
        self._is_cross_subject = settings.protocol == "cross-subject"
        if self._is_cross_subject and len(self.subjects) < 2:
            raise MyoloopError("data.protocol=cross-subject needs at least two subjects.")

    def load(self, subject: str) -> Subject:
        return self._with_others(subject) if self._is_cross_subject else self._alone(subject)

    def unsplit(self, subject: str) -> Subject:
        """All of the subject's takes as `train`, to show how they were read if `load` refuses them."""
        notes: list[str] = []
        takes = list(self._table_of(subject, notes)["recording"])
        return Subject(subject, takes, [], "not split", list(dict.fromkeys(notes)))

    def contents(self, subject: str) -> Contents:
        """It reads the subject only if nothing has yet."""
        if subject not in self._contents:
            self._table_of(subject, [])
        return self._contents[subject]

    def fingerprint(self, subject: str) -> str:
        """A hash that changes when anything that `load` depends on changes."""
        settings = as_plain(replace(self._settings, path="", subjects=None))
        involved = self.subjects if self._is_cross_subject else [subject]
        checksums = b"".join(map(self._source.checksum, involved))
        if len(self.subjects) > 1:
            names = self._shared_classes.names.items()
            settings["classes"] = sorted(pair for pair in names if pair[0] != pair[1])
        return hashlib.sha256(repr(settings).encode() + checksums).hexdigest()

    def _alone(self, name: str) -> Subject:
        notes: list[str] = []
        try:
            split = self._checked_split(self._table_of(name, notes), notes)
        except MyoloopError as error:  # a guess or a copy may be the cause
            guesses = dict.fromkeys(f"\n- {note}" for note in notes)
            raise MyoloopError(f"Subject {name}: {error}{''.join(guesses)}") from None
        folds = split.folds
        for fold in folds:
            if untested := self._untested_classes(name, fold):
                notes.append(f"There is no take of {few(untested)} to test on.")
        if self._settings.training_days and not split.is_by_day:
            notes.append("data.training_days has no effect: the split is not by day.")
        notes = list(dict.fromkeys(notes))
        return Subject(name, *folds[-1], split.description, notes, folds if len(folds) > 1 else [])

    def _checked_split(self, table: pd.DataFrame, notes: list[str]) -> protocols.Split:
        pattern = self._source.likely_pattern
        needs_repetitions = not (self._settings.split_in_time or self._is_cross_subject)
        checks.check_labels(list(table["recording"]), pattern, needs_repetitions)
        if len(self.subjects) > 1:
            checks.check_same_classes(self._shared_classes.by_subject, pattern)
        if table["part"].any() and not self.layout.is_training:
            # `in_memory` has refused a user's split if it leaks.
            return protocols.by_part(table, "fitted and tested as they were given")
        split = protocols.split(leaks.without_copies(table, notes), self.layout, self._settings)
        return split._replace(folds=[leaks.without_leaks(fold, notes) for fold in split.folds])

    @cached_property
    def _shared_classes(self) -> classes.SharedClasses:
        """A subject that cannot be read says so when it is loaded."""
        by_subject = {}
        for name in self.subjects:
            with suppress(MyoloopError):
                by_subject[name] = self._census_of(name)
        return classes.SharedClasses(by_subject)

    def _census_of(self, name: str) -> classes.Census:
        """This reads the subject once more, unless the files' names give its classes and its rest."""
        namer = classes.ClassNamer(self._settings, self.layout)
        named = namer.classes_among(self._source.classes_in_names(name))
        return classes.Census(named, None) if REST in named else self._named_takes(name, [])[1]

    @cached_property
    def _everyone(self) -> tuple[dict[str, Subject], pd.DataFrame]:
        """Each subject with their own split, and the table of all their takes."""
        subjects = {name: self._alone(name) for name in self.subjects}
        tables = [
            table_of(takes, subject=name, part=part)
            for name, subject in subjects.items()
            for part, takes in ((TRAIN, subject.train), (TEST, subject.test))
        ]
        return subjects, pd.concat(tables, ignore_index=True)

    def _with_others(self, name: str) -> Subject:
        subjects, table = self._everyone
        subject, split = subjects[name], protocols.by_subject(table, name)
        others, rate, notes = split.folds[0][0], subject.train[0].rate, list(subject.notes)
        if copies := leaks.find_leaks(subject.train + subject.test, others):
            names = few(others[index].name for index in sorted(copies))
            notes.append(f"Left out, as copies of this subject's: {names}.")
        names_of_takes = dict(zip(table["recording"], table["subject"], strict=True))
        by_name: dict[str, list[Recording]] = {}
        for index, take in enumerate(others):
            if index not in copies:
                is_same_rate = abs(take.rate / rate - 1) < _CLOCK_TOLERANCE
                kept = replace(take, rate=rate) if is_same_rate else take
                by_name.setdefault(names_of_takes[take], []).append(kept)
        train = [take for takes in by_name.values() for take in takes]
        self._untested_classes(name, (train, subject.test))
        description = (
            f"each subject was left out in turn, and the decoder was {split.description}; within "
            f"each subject, the takes were divided as follows: {subject.split}"
        )
        return Subject(name, train, subject.test, description, notes, [], by_name, subject.train)

    def _named_takes(self, name: str, notes: list[str]) -> tuple[list[SourceTake], classes.Census]:
        namer = classes.ClassNamer(self._settings, self.layout)
        takes = namer.renamed(self._source.read(name, notes), notes)
        if not takes:
            raise MyoloopError("There is no class outside data.ignore to fit on. Leave fewer out.")
        recordings = [take.recording for take in takes]
        checks.check_signals(recordings)
        if self._settings.envelope is not None:
            recordings = [replace(r, envelope=self._settings.envelope) for r in recordings]
        notes += map(under_data, envelope_notes(recordings))
        is_envelope = are_envelopes(recordings)
        takes = [t._replace(recording=replace(t.recording, envelope=is_envelope)) for t in takes]
        return takes, namer.census_of([take.recording for take in takes])

    def _table_of(self, name: str, notes: list[str]) -> pd.DataFrame:
        """The subject's takes, with the data set's names for their classes."""
        takes, census = self._named_takes(name, notes)
        is_alone = len(self.subjects) == 1
        shared = classes.SharedClasses({name: census}) if is_alone else self._shared_classes
        recordings = shared.applied_to([take.recording for take in takes], notes)
        notes += classes.warnings_about(recordings)
        self._contents[name] = Contents.of(recordings)
        parts, postures = [take.part for take in takes], [take.posture for take in takes]
        return table_of(recordings, subject=name, part=parts, posture=postures)

    def _untested_classes(self, subject: str, fold: Fold) -> list[str]:
        """Those that are only fitted on. One that is only tested on is an error."""
        train, test = fold
        if not train or not test:
            raise self._lacking(subject, "recording", "test" if train else "fit")
        fitted, tested = ({str(c) for take in part for c in take.classes} for part in fold)
        if tested - fitted:
            raise self._lacking(subject, f"take of class {min(tested - fitted)}", "fit")
        return sorted(fitted - tested)

    def _lacking(self, subject: str, what: str, use: str) -> MyoloopError:
        return MyoloopError(
            f"Subject {subject} in '{self._source.place}' has no {what} to {use} on. Restore it, "
            "or choose others with data.subjects=[...]."
        )
