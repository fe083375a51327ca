"""A label for each row: from a column, annotations, a schedule of cues or a label file."""

import math
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from myoloop.errors import MyoloopError, few
from myoloop.recordings.interpretation.label_files import label_file_of, read_label_file
from myoloop.recordings.readers.columns import Annotation, Column, Columns, ReadOptions
from myoloop.recordings.readers.grid import as_number
from myoloop.vocabulary import REST, motion_named

_REMARK = re.compile(
    r"impedance|recording|calibrat|batter|comment|\bnote|segment|^bad|art[ei]fact", re.I
)
_MOST_CUES = 1_000_000


def labels_in(column: Column, rows: int, found: Columns) -> np.ndarray:
    """The column as text, or as whole numbers where it can be."""
    values = pd.Series(column.values[:rows])
    if not column.is_numeric:
        values = values.astype(str).str.normalize("NFKC").str.strip().replace("", None)
    if len(values) < rows or values.isna().all():
        raise MyoloopError(f"'{column.name}' does not have a value per sample. Check label=.")
    if values.isna().any():
        found.warnings.append(f"Empty cells of '{column.name}' take the value above them.")
        values = values.ffill().bfill()
    if not column.is_numeric:
        return values.to_numpy(str)
    numbers = values.to_numpy(float)
    return numbers if np.any(numbers % 1) or np.abs(numbers).max() > 2**53 else numbers.astype(int)


def labels_by_time(
    found: Columns, options: ReadOptions, path: Path, rows: int, rate: float
) -> np.ndarray | None:
    """From what the options name, or else the file's annotations, or else a file beside it."""
    events, source = _without_remarks(found), "annotations"
    if options.cues:
        events, source = _scheduled(options.cues, found.duration_s(rows, rate)), "cues"
    elif (options.label_file or not events) and (file := label_file_of(path, options.label_file)):
        given = read_label_file(file, found, rows, rate, options.encoding)
        if isinstance(given, Column):
            found.notes.append(f"The labels come from '{file.name}'.")
            return labels_in(given, rows, found)
        events, source = given, f"rows of '{file.name}'"
    if not events:
        return None
    notes = found.notes if options.label_sources else found.warnings
    notes.append(f"The labels come from {len(events)} {source}; any other time counts as rest.")
    return _labels_from(events, found, rows, rate)


def _scheduled(cues: tuple[str, ...], duration_s: float) -> list[Annotation]:
    """Repeat cues such as rest:3 and hand_open:5 until the recording ends."""
    names, seconds = [], []
    for cue in ",".join(cues).split(","):
        name, _, number = cue.rpartition(":")
        names.append(name.strip())
        seconds.append(as_number(number, ".") or 0)
        if not (name and 0 < seconds[-1] < math.inf):
            raise MyoloopError("cues= takes labels with their seconds, as in [rest:3,hand_open:5].")
    rounds = math.ceil(duration_s / sum(seconds))
    if rounds * len(names) > _MOST_CUES:
        raise MyoloopError(f"cues= gives over {_MOST_CUES} cues. Its times are in seconds.")
    onsets = np.cumsum([0, *seconds * rounds])[:-1].tolist()
    return [Annotation(at, None, name) for at, name in zip(onsets, names * rounds, strict=True)]


def _without_remarks(found: Columns) -> list[Annotation]:
    """An annotation that names no motion is a remark if its words say so, or if it has no duration
    and stands out: others have one, or it is a phrase that comes once among cues that recur.
    """
    counts = Counter(event.text for event in found.annotations)
    worded = {text for text in counts if _REMARK.search(text) and not motion_named(text)}
    some_last = any(event.duration_s for event in found.annotations if event.text not in worded)
    cues_recur = 2 * sum(count > 1 for count in counts.values()) >= len(counts)
    events, remarks = [], []
    for event in found.annotations:
        is_lone_phrase = cues_recur and counts[event.text] == 1 and " " in event.text.strip()
        stands_out = not event.duration_s and (some_last or is_lone_phrase)
        if event.text in worded or (stands_out and not motion_named(event.text)):
            remarks.append(event.text)
        else:
            events.append(event)
    if remarks:
        listed = few(dict.fromkeys(remarks))
        found.warnings.append(f"These annotations were taken as remarks, not classes: {listed}.")
    return events


def _labels_from(events: list[Annotation], found: Columns, rows: int, rate: float) -> np.ndarray:
    """An event lasts for its duration, or until the next one. Time outside any is rest."""
    times = np.arange(rows) / rate
    if found.clock:  # rows may be missing
        stamps, ticks = found.clock
        times = np.fmax.accumulate(stamps[:rows] - np.nanmin(stamps)) / ticks
    events = sorted(events, key=lambda event: event.onset_s)
    next_onsets = [event.onset_s for event in events[1:]] + [math.inf]
    numbers, index = {REST: 0}, np.zeros(rows, int)
    for (onset, duration, text), next_onset in zip(events, next_onsets, strict=True):
        end = onset + duration if duration else next_onset
        start, stop = np.searchsorted(times, np.array([onset, end]) - 0.5 / rate)
        index[start:stop] = numbers.setdefault(text[:60], len(numbers))
    return np.array(list(numbers))[index]
