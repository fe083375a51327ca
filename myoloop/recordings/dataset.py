"""A folder of recordings, as subjects with takes to fit on and takes to test on."""

import hashlib
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from myoloop.errors import MyoloopError, few, unknown
from myoloop.recordings import classes
from myoloop.recordings.columns import ReadOptions
from myoloop.recordings.cues import label_file_of
from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.discovery import Files, find_files
from myoloop.recordings.doubts import doubts_about_people
from myoloop.recordings.downloads import PUBLISHED, folder_of
from myoloop.recordings.efforts import measured_efforts
from myoloop.recordings.folds import Fold
from myoloop.recordings.loading import Loader, under_data
from myoloop.recordings.overlaps import copies_among, overlaps
from myoloop.recordings.reading import about_kind
from myoloop.recordings.recording import Recording, are_envelopes
from myoloop.recordings.splitting import Read, check_protocol, split
from myoloop.recordings.takes import in_order
from myoloop.settings import as_plain, build, names_of
from myoloop.vocabulary import MOTIONS, REST, class_name, motion_named


@dataclass(frozen=True)
class Subject:
    """`split` says in words how the takes were divided; `notes`, how the files were understood.

    Where there are `folds`, `train` and `test` are the last.
    """

    name: str
    train: list[Recording]
    test: list[Recording]
    split: str = ""
    notes: list[str] = field(default_factory=list)
    folds: list[Fold] = field(default_factory=list)

    @cached_property
    def test_efforts(self) -> list[np.ndarray]:
        return measured_efforts(self.test)


class Dataset:
    """Finds the files at once, and reads them one subject at a time."""

    _own: dict[str, Subject]  # every subject, for a protocol that needs the others

    def __init__(self, settings: DataSettings) -> None:
        self._folder = settings.path or _cached(settings.name)
        self.layout, files = find_files(settings.name, self._folder, settings.pattern)
        given = {n: v for n in names_of(ReadOptions) if (v := getattr(settings, n)) is not None}
        self._options = build(ReadOptions, {**self.layout.options, **given})
        self._files: dict[str, Files] = {}
        root = Path(self._folder).expanduser().absolute()
        for path, fields in files.items():
            self._files.setdefault(fields.get("subject", root.stem or "subject"), {})[path] = fields
        inside = {own for path in files for own in path.parents if own.is_relative_to(root)}
        self._metadata = classes.metadata_files(sorted(inside | {path.parent for path in files}))
        self._choose_subjects(settings, list(self._files))
        for subject in self.subjects:
            self._check_classes(subject)

    def load(self, subject: str) -> Subject:
        if self._settings.protocol != "cross-subject":
            return self._load(subject)
        self._own = self._own or {name: self._load(name) for name in self.subjects}
        tested = self._own[subject]
        own = tested.train + tested.test
        others = [t for name, other in self._own.items() if name != subject for t in other.train]
        copies = [
            i - len(own) for i, first in copies_among(own + others).items() if first < len(own) <= i
        ]
        said = [f"Left out, as copies of this subject's: {few(others[i].name for i in copies)}."]
        train = [_at_rate_of(own[0], take) for i, take in enumerate(others) if i not in copies]
        self._check_split(subject, train, tested.test)
        how = "fitted on the other subjects' training takes"
        return replace(tested, train=train, split=how, notes=tested.notes + said * bool(copies))

    def fingerprint(self, subject: str) -> str:
        """Changes when anything that `load` depends on changes."""
        digest = hashlib.sha256(
            repr(as_plain(replace(self._settings, path="", subjects=None))).encode()
        )
        involved = self.subjects if self._settings.protocol == "cross-subject" else [subject]
        for name in involved:
            digest.update(self._content_of(name))
        return digest.hexdigest()

    def _choose_subjects(self, settings: DataSettings, found: list[str]) -> None:
        self._settings = settings
        check_protocol(settings)
        for motion in settings.motions.values():
            if motion_named(motion) is None:
                raise unknown("motion in data.motions", motion, (REST, *MOTIONS))
        self.subjects = list(
            dict.fromkeys(_pick(name, found) for name in settings.subjects or found)
        )
        if settings.protocol == "cross-subject" and len(self.subjects) < 2:
            raise MyoloopError("data.protocol=cross-subject needs at least two subjects.")
        self._own = {}

    def _content_of(self, subject: str) -> bytes:
        digest = hashlib.sha256()
        for path, fields in self._files[subject].items():
            digest.update(
                repr({k: v for k, v in fields.items() if k not in ("place", "take")}).encode()
            )
            for part in (
                path,
                path.with_suffix(".dat"),
                label_file_of(path, self._options.label_file),
            ):
                if part and part.is_file():
                    with part.open("rb") as file:
                        digest.update(hashlib.file_digest(file, "sha256").digest())
        digest.update(b"".join(path.read_bytes() for path in self._metadata))
        return digest.digest()

    def _load(self, subject: str) -> Subject:
        own, files, notes = self._settings, self._files[subject], [self.layout.note]
        is_usual = own.protocol in ("usual", "cross-subject") and not own.training_days
        if self.layout.first_file_is_usual and is_usual and len(files) > 1:
            notes.append(
                "Only the first day's first posture is used. data.protocol=within-day takes all "
                "of that day, cross-posture each posture in turn, and cross-day all days."
            )
            files = dict([next(iter(files.items()))])
        if subject == "synthetic":  # the practice app's folder for its built-in muscles
            notes.append("The folder is named synthetic, so these takes are no person's EMG.")
        loader = Loader(self.layout, self._options, bool(own.label or own.cues or own.label_file))
        read = loader.load(files)
        everyones = {path: own for files in self._files.values() for path, own in files.items()}
        notes += [*loader.notes, *doubts_about_people(subject, read, everyones)]
        return self._subject(subject, read, [*filter(None, notes)])

    def _subject(self, name: str, read: Read, notes: list[str], is_split: bool = False) -> Subject:
        """`is_split` says that the fields give each recording's side."""
        read = self._named(read, notes)
        if not read:
            raise self._lacking(name, "class outside data.ignore", "fit")
        if self._settings.envelope is not None:
            read = [(replace(r, envelope=self._settings.envelope), fields) for r, fields in read]
        recordings = [recording for recording, _ in read]
        if len({(r.emg.shape[1], r.rate) for r in recordings}) == 1:
            notes += map(under_data, about_kind(recordings))
            is_envelope = are_envelopes(recordings)
            read = self._with_rest([(replace(r, envelope=is_envelope), f) for r, f in read], notes)
        if is_split:
            train, test = ([r for r, f in read if f["side"] == side] for side in ("fit", "test"))
            folds, how = [(train, test)], "fitted and tested as they were given"
        else:
            folds, how = split(self._without_copies(read, notes), self.layout, self._settings)
            folds = [(train, _unseen(train, test, notes)) for train, test in folds]
        for fold in folds:
            notes += self._check_split(name, *fold)
        days = self._settings.training_days
        if days and not how.startswith(f"fitted on the first {days} of"):
            notes.append("data.training_days has no effect: the split is not by day.")
        return Subject(name, *folds[-1], how, list(dict.fromkeys(notes)), folds * (len(folds) > 1))

    def _named(self, read: Read, notes: list[str]) -> Read:
        own, layout = self._settings, self.layout
        unwanted = [
            n
            for label, n in layout.classes.items()
            if n in layout.ignore and not {label, n} & {*own.motions}
        ]
        namer = classes.Namer(own.motions, [*own.ignore, *unwanted])
        tables = {path.parent: classes.names_in(path) for path in reversed(self._metadata)}
        anywhere = {label: name for table in tables.values() for label, name in table.items()}
        named = []
        for recording, fields in read:
            above = Path(fields.get("path", "")).parents
            given = next((tables[folder] for folder in above if tables.get(folder)), anywhere)
            names = {
                label: [table[label] for table in (layout.classes, given) if label in table]
                for label in (*layout.classes, *given)
            } | dict(layout.names(recording, fields))
            named += [(piece, fields) for piece in namer.pieces_of(recording, names)]
        if left_out := [name for name in (*own.ignore, *unwanted) if class_name(name) in namer.met]:
            notes.append(f"Left out: class {few(left_out)}.")
        if absent := [name for name in own.ignore if name not in left_out]:
            notes.append(f"data.ignore names {few(absent)}, but there is no such class.")
        self._rest_is_left_out = REST in namer.met
        return named

    def _with_rest(self, read: Read, notes: list[str]) -> Read:
        loudness = classes.loudness_by_class([recording for recording, _ in read])
        if not self._rest_is_left_out and (rest := classes.likely_rest(loudness)):
            notes.append(
                f"Class {rest} is the quietest, and was taken as rest. If it is unmarked time, set "
                f"data.ignore=[{rest}]; data.motions names another."
            )
            namer = classes.Namer({rest: REST}, ())
            read = [(namer.pieces_of(recording, {})[0], fields) for recording, fields in read]
        notes += classes.doubts_about([recording for recording, _ in read], loudness)
        return read

    def _without_copies(self, read: Read, notes: list[str]) -> Read:
        """The one that is kept is the one that would be fitted on."""
        days, is_training = in_order({str(r.day) for r, _ in read}), self.layout.is_training
        ranked = sorted(
            read,
            key=lambda own: (
                bool(is_training and not is_training(own[1])),
                days.index(str(own[0].day)),
            ),
        )
        takes = [recording for recording, _ in ranked]
        copies = copies_among(takes)
        if mislabelled := [
            i for i, first in copies.items() if takes[i].classes != takes[first].classes
        ]:
            copy, first = takes[mislabelled[0]], takes[copies[mislabelled[0]]]
            raise MyoloopError(
                f"{copy.name} is a copy of {first.name}, with another label. Remove the wrong one."
            )
        if copies:
            said = (
                f"{Path(takes[i].name[:-1]).name} (of {Path(takes[j].name[:-1]).name})"
                for i, j in copies.items()
            )
            notes.append(f"Left out, as copies of other takes: {few(said)}.")
        dropped = {id(takes[index]) for index in copies}
        return [own for own in read if id(own[0]) not in dropped]

    def _check_classes(self, subject: str) -> None:
        """A known data set's missing file is named before anything is read."""
        files = self._files[subject].values()
        if not self.layout.is_training or not all("label" in fields for fields in files):
            return
        for training, use in ((True, "fit"), (False, "test")):
            present = {f["label"] for f in files if self.layout.is_training(f) == training}
            for number, name in self.layout.classes.items():
                if number not in present and not {number, name} & {*self._settings.ignore}:
                    raise self._lacking(subject, f"file of class {number} ({name})", use)

    def _check_split(
        self, subject: str, train: list[Recording], test: list[Recording]
    ) -> list[str]:
        if not train or not test:
            raise self._lacking(subject, "recording", "test" if train else "fit")
        fitted, tested = (
            {label for take in part for label in take.classes} for part in (train, test)
        )
        if tested - fitted:
            raise self._lacking(subject, f"take of class {min(map(str, tested - fitted))}", "fit")
        untested = sorted(map(str, fitted - tested))
        return [f"There is no take of {few(untested)} to test on."] if untested else []

    def _lacking(self, subject: str, what: str, use: str) -> MyoloopError:
        return MyoloopError(
            f"Subject {subject} in '{self._folder}' has no {what} to {use} on. Restore it, or "
            "choose others with data.subjects=[...]."
        )


def _unseen(train: list[Recording], test: list[Recording], notes: list[str]) -> list[Recording]:
    """The test takes that share no samples with those that are fitted on."""
    shared = overlaps(train, test)
    said = few(dict.fromkeys(f"{test[i].name} with {train[j].name}" for i, j in shared.items()), 2)
    if 2 * len(shared) > len(test):
        raise MyoloopError(
            f"Most takes to test on share samples with takes to fit on: {said}. Remove the copies, "
            "or give whole recordings in place of overlapping windows."
        )
    if shared:
        notes.append(
            f"{len(shared)} takes share samples with those fitted on, and are not tested on: {said}."
        )
    return [take for index, take in enumerate(test) if index not in shared]


def _at_rate_of(own: Recording, other: Recording) -> Recording:
    """Two people's clocks differ a little."""
    return replace(other, rate=own.rate) if abs(other.rate / own.rate - 1) < 0.02 else other


def _cached(name: str) -> str:
    if name in PUBLISHED and folder_of(name).is_dir():
        return str(folder_of(name))
    fetch = f", or fetch it: myoloop data get {name}" if name in PUBLISHED else ""
    raise MyoloopError(f"data={name} needs its folder. Add data.path=DIR{fetch}.")


def _pick(wanted: str, found: list[str]) -> str:
    for fitting in (
        [n for n in found if n == wanted],
        [n for n in found if re.findall(r"\d+", n)[-1:] == [wanted]],
    ):
        if len(fitting) == 1:
            return fitting[0]
    raise unknown("subject in data.subjects", wanted, found, most=12)
