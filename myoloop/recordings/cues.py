"""Labels that are given by time: annotations, a schedule of cues, or a file beside the recording."""

import math
import re
from pathlib import Path

import numpy as np

from myoloop.errors import MyoloopError, few
from myoloop.recordings.columns import Column, Columns, Mark
from myoloop.recordings.readers.arrays import load
from myoloop.recordings.readers.grid import as_number
from myoloop.recordings.readers.text import read_plain_rows
from myoloop.vocabulary import REST, motion_named

_WORDS = ("labels", "label", "events", "cues", "markers", "annotations")
_LABEL_FILE = re.compile(rf"(.*[\W_])?({'|'.join(_WORDS)})", re.IGNORECASE)
_REMARK = re.compile(
    r"impedance|recording|calibrat|batter|comment|\bnote|segment|(\S+ ){4}", re.IGNORECASE
)
_HEADINGS = {
    "label": r"label|class|gesture|motion|movement|trial.?type|stimulus|cue|event|marker|name|descr",
    "duration": r"dur|length",
    "end": r"end|stop|offset|until",
    "start": r"onset|start|begin|from|time|sample|index|row|^t\b",
}
_MOST_CUES = 1_000_000


def is_label_file(path: Path) -> bool:
    return bool(_LABEL_FILE.fullmatch(path.stem))


def label_file_of(path: Path, named: str | None) -> Path | None:
    """The one that is `named`, or else one such as `take1_labels.csv` beside `take1.csv`."""
    if named:
        return path.parent / Path(named.replace("{stem}", path.stem)).expanduser()
    stem = path.stem.removesuffix("_emg")
    names = (
        f"{stem}_{word}{suffix}" for word in _WORDS for suffix in (".csv", ".tsv", ".txt", ".npy")
    )
    return next((own for name in names if (own := path.with_name(name)).is_file()), None)


def scheduled(cues: tuple[str, ...], duration_s: float) -> list[Mark]:
    """`cues` such as rest:3 and hand_open:5, round after round."""
    parts = [cue.rpartition(":") for cue in cues]
    seconds = [as_number(own, ".") or 0 for _, _, own in parts]
    if not all(name and 0 < own < math.inf for (name, *_), own in zip(parts, seconds, strict=True)):
        raise MyoloopError("cues= takes labels with their seconds, as in [rest:3,hand_open:5].")
    rounds = math.ceil(duration_s / sum(seconds))
    if rounds * len(cues) > _MOST_CUES:
        raise MyoloopError(f"cues= gives over {_MOST_CUES} cues. Its times are in seconds.")
    onsets = np.cumsum([0, *seconds * rounds])[:-1].tolist()
    return [
        Mark(at, None, name.strip()) for at, (name, *_) in zip(onsets, parts * rounds, strict=True)
    ]


def without_remarks(marks: list[Mark], found: Columns) -> list[Mark]:
    """Among annotations that last, one that does not is a remark, unless it names a motion."""
    some_last = any(mark.duration_s for mark in marks)
    remarks = [
        mark
        for mark in marks
        if not motion_named(mark.text)
        and (_REMARK.search(mark.text) or (some_last and not mark.duration_s))
    ]
    if remarks:
        texts = dict.fromkeys(mark.text for mark in remarks)
        found.warnings.append(
            f"These annotations were taken as remarks, not classes: {few(texts)}."
        )
    return [mark for mark in marks if mark not in remarks]


def labels_from(marks: list[Mark], found: Columns, rows: int, rate: float) -> np.ndarray:
    """A mark lasts for its duration, or until the next one. Time outside any is rest."""
    times = np.arange(rows) / rate
    if found.clock:  # rows may be missing
        stamps, ticks = found.clock
        times = np.fmax.accumulate(stamps[:rows] - np.nanmin(stamps)) / ticks
    marks = sorted(marks, key=lambda mark: mark.onset_s)
    untils = [mark.onset_s for mark in marks[1:]] + [math.inf]
    spans = [
        (at, at + lasts if lasts else until)
        for (at, lasts, _), until in zip(marks, untils, strict=True)
    ]
    names = {REST: 0}
    index = np.zeros(rows, int)
    for (start, stop), mark in zip(
        np.searchsorted(times, np.array(spans) - 0.5 / rate), marks, strict=True
    ):
        index[start:stop] = names.setdefault(mark.text[:60], len(names))
    return np.array(list(names))[index]


def read_label_file(path: Path, found: Columns, rows: int, rate: float) -> Column | list[Mark]:
    """A label per sample or per trial; or rows of a start, perhaps an end or duration, and a label."""
    if not path.is_file():
        raise MyoloopError(f"There is no '{path}'. Check label_file=.")
    if path.suffix.lower() in (".npy", ".npz", ".mat"):
        values = max(map(np.ravel, load(path).values()), key=len)
        return _per_sample(
            path, values if values.dtype.kind in "biuf" else values.astype(object), found, rows
        )
    table = read_plain_rows(path)
    table = [row for row in table if len(row) == len(table[-1])]
    if not table:
        raise MyoloopError(f"'{path.name}' holds no labels.")
    if len(table[0]) > 1:
        return _marks_in(path, table, found, rows / rate, rate)
    texts = [row[0] for row in table][
        bool(re.search(_HEADINGS["label"], table[0][0], re.IGNORECASE)) :
    ]
    return _per_sample(
        path, np.array([text.removesuffix(".0") for text in texts], object), found, rows
    )


def _per_sample(path: Path, values: np.ndarray, found: Columns, rows: int) -> Column:
    if len(values) == len(found.breaks) + 1:
        values = values.repeat(np.diff([0, *found.breaks, rows]))
    if len(values) != rows:
        raise MyoloopError(
            f"'{path.name}' has {len(values)} labels for {rows} samples. Give one for each, or "
            "rows of a start time and a label."
        )
    return Column(path.name, values)


def _marks_in(
    path: Path, table: list[list[str]], found: Columns, duration_s: float, rate: float
) -> list[Mark]:
    has_heading = all(as_number(cell, ".") is None for cell in table[0] if cell)
    headings = [cell.lower() for cell in table.pop(0)] if has_heading else []
    roles: dict[str, int] = {}
    for place, heading in enumerate(headings):
        fitting = [role for role, words in _HEADINGS.items() if re.search(words, heading)]
        is_number = bool(table) and as_number(table[0][place], ".") is not None
        if fitting:
            roles.setdefault(fitting[-1 if is_number and "label" in fitting else 0], place)
    width = len(table[0]) if table else 0
    texts = [i for i in range(width) if as_number(table[0][i], ".") is None]
    label = roles.get("label", (texts or [width - 1])[-1])
    others = [i for i in range(width) if i != label]
    numbers = {i: np.array([as_number(row[i], ".") for row in table], float) for i in others}
    start = roles.get("start", others[0] if others else None)
    if start is None or np.isnan(numbers[start]).any():
        raise MyoloopError(f"Each row of '{path.name}' needs a start time and a label.")
    onsets, lasts = numbers[start], np.full(len(table), np.nan)
    if "duration" in roles:
        lasts = numbers[roles["duration"]]
    elif "end" in roles:
        lasts = numbers[roles["end"]] - onsets
    elif not headings and len(others) == 2:
        second = numbers[others[1]]
        lasts = second - onsets if (second > onsets).all() else second
    zero, ticks = _scale_of(onsets, headings[start] if headings else "", found, duration_s, rate)
    if ((onsets - zero) / ticks).max() > span_s(found, duration_s) * 1.05:
        raise MyoloopError(
            f"'{path.name}' has times past the recording's {duration_s:.4g} s. If they are not in "
            "seconds, head their column start_ms or start_sample."
        )
    return [
        Mark((at - zero) / ticks, own / ticks if own > 0 else None, row[label].removesuffix(".0"))
        for at, own, row in zip(onsets.tolist(), lasts.tolist(), table, strict=True)
    ]


def _scale_of(
    onsets: np.ndarray, heading: str, found: Columns, duration_s: float, rate: float
) -> tuple[float, float]:
    """The time of the first sample, and the ticks per second."""
    if re.search(r"sample|index|row", heading):
        return 0.0, rate
    if found.clock:
        stamps, ticks = found.clock
        first, last = np.nanmin(stamps), np.nanmax(stamps)
        are_stamps = first - ticks <= onsets.min() and onsets.max() <= last + ticks
        if are_stamps and (onsets.max() > span_s(found, duration_s) or "stamp" in heading):
            return float(first), ticks
    return 0.0, 1000.0 if re.search(r"(?<![a-z])(ms|millis)", heading) else 1.0


def span_s(found: Columns, duration_s: float) -> float:
    if not found.clock:
        return duration_s
    return float(np.nanmax(found.clock[0]) - np.nanmin(found.clock[0])) / found.clock[1]
