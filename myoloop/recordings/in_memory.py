"""Recordings that are given in Python, as a data set."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import joblib
import numpy as np

from myoloop.errors import MyoloopError
from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.dataset import Dataset, Subject
from myoloop.recordings.layouts import Layout
from myoloop.recordings.recording import Recording
from myoloop.recordings.splitting import Read
from myoloop.vocabulary import class_name

IN_MEMORY = "<recordings>"  # in place of a path
# subject: their recordings, or (those to fit on, those to test on)
InMemory = Mapping[str, list[Recording] | tuple[list[Recording], list[Recording]]]
_FOR_MEMORY = {
    "path",
    "subjects",
    "motions",
    "protocol",
    "training_days",
    "ignore",
    "envelope",
    "folds",
    "test_repetitions",
}


def split_off_recordings(data: Any) -> tuple[Any, InMemory | None]:
    """What `data=` holds besides recordings, and those by subject if it holds any."""
    settings: dict[str, Any] = {}
    if isinstance(data, Mapping) and "recordings" in data:
        settings, data = {k: v for k, v in data.items() if k != "recordings"}, data["recordings"]
        if for_files := sorted(settings.keys() - (_FOR_MEMORY - {"path"})):
            raise MyoloopError(
                f"data.{for_files[0]} is not for recordings in memory. Leave it out."
            )
    elif not (isinstance(data, list | tuple) or _holds_recordings(data)):
        return data, None
    if isinstance(data, list) and any(isinstance(part, list | tuple) for part in data):
        raise MyoloopError(
            "A list of lists could be subjects or a split. Give subjects as {name: recordings}, "
            "and one subject's split as a tuple: (to_fit_on, to_test_on)."
        )
    by_subject = data if isinstance(data, Mapping) else {"subject": data}
    return settings, {str(name): _checked(str(name), own) for name, own in by_subject.items()}


class MemoryDataset(Dataset):
    """Split as files are. Takes with no `repetition` are numbered in their order within each class."""

    def __init__(self, settings: DataSettings, recordings: InMemory) -> None:
        self._recordings, self.layout, self._folder = recordings, Layout("", ""), "memory"
        self._metadata = []
        self._choose_subjects(settings, list(recordings))

    def _content_of(self, subject: str) -> bytes:
        return str(joblib.hash(self._recordings[subject])).encode()

    def _load(self, subject: str) -> Subject:
        own = self._recordings[subject]
        if isinstance(own, tuple):
            if self._settings.folds or self._settings.test_repetitions:
                raise MyoloopError(
                    "These recordings are split already. Give one list for each subject."
                )
            sides = zip(("fit", "test"), own, strict=True)
            given: Read = [(take, {"side": side}) for side, part in sides for take in part]
            return self._subject(subject, given, [], is_split=True)
        counts: Counter[Any] = Counter()
        takes: Read = []
        for take in own:
            counts[classes := tuple(map(class_name, take.classes))] += 1
            if take.repetition is None and len(classes) <= 1:
                take = replace(take, repetition=counts[classes])
            takes.append((take, {}))
        return self._subject(subject, takes, [])


def _holds_recordings(data: Any) -> bool:
    if isinstance(data, Mapping | list | tuple):
        return any(map(_holds_recordings, data.values() if isinstance(data, Mapping) else data))
    return isinstance(data, Recording)


def _checked(subject: str, own: Any) -> Any:
    is_split = isinstance(own, list | tuple) and len(own) == 2
    is_split = is_split and all(isinstance(part, list | tuple) for part in own)
    parts = [list(p) if isinstance(p, list | tuple) else [p] for p in (own if is_split else [own])]
    for part in parts:
        if not part or not all(isinstance(take, Recording) for take in part):
            raise MyoloopError(
                f"The data of '{subject}' must be a list of myoloop.Recording, or two lists: one to "
                "fit on and one to test on."
            )
        if any(take.labels is None and take.targets is None for take in part):
            raise MyoloopError(f"A recording of '{subject}' has no labels and no targets.")
    if is_split and any(np.array_equal(a.emg, b.emg) for a in parts[0] for b in parts[1]):
        raise MyoloopError(f"A recording of '{subject}' is both fitted on and tested on.")
    return tuple(parts) if is_split else parts[0]
