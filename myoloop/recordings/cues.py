"""Labels that are given by time: annotations, a schedule of cues, or a file beside the recording."""

import math
import re
from collections import Counter
from itertools import takewhile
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
    r"impedance|recording|calibrat|batter|comment|\bnote|segment|^bad|art[ei]fact", re.IGNORECASE
)
# Each role's words, the surest first.
_HEADINGS = {
    "duration": ["dur|length"],
    "end": [r"(?<![a-z])end|stop|offset|until"],
    "start": ["onset|start|begin|from", r"time|^t\b", "sample|index|row"],
    "label": [
        "label|class|gesture|motion|movement|trial.?type",
        "stimulus|cue",
        "event|marker|descr|name",
    ],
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
    parts = [cue.rpartition(":") for own in cues for cue in own.split(",")]
    seconds = [as_number(own, ".") or 0 for _, _, own in parts]
    if not all(name and 0 < own < math.inf for (name, *_), own in zip(parts, seconds, strict=True)):
        raise MyoloopError("cues= takes labels with their seconds, as in [rest:3,hand_open:5].")
    rounds = math.ceil(duration_s / sum(seconds))
    if rounds * len(parts) > _MOST_CUES:
        raise MyoloopError(f"cues= gives over {_MOST_CUES} cues. Its times are in seconds.")
    onsets = np.cumsum([0, *seconds * rounds])[:-1].tolist()
    return [
        Mark(at, None, name.strip()) for at, (name, *_) in zip(onsets, parts * rounds, strict=True)
    ]


def without_remarks(marks: list[Mark], found: Columns) -> list[Mark]:
    """One with no duration is a remark among others that last, and so is a phrase that comes once
    among cues that recur. The name of a motion never is.
    """
    counts = Counter(mark.text for mark in marks)
    worded = {text for text in counts if _REMARK.search(text) and not motion_named(text)}
    some_last = any(mark.duration_s for mark in marks if mark.text not in worded)
    recur = 2 * sum(count > 1 for count in counts.values()) >= len(counts)
    lone = {text for text, count in counts.items() if count == 1 and recur and " " in text.strip()}

    def is_remark(mark: Mark) -> bool:
        stands_out = not mark.duration_s and (some_last or mark.text in lone)
        return mark.text in worded or (stands_out and not motion_named(mark.text))

    if texts := dict.fromkeys(mark.text for mark in marks if is_remark(mark)):
        found.warnings.append(
            f"These annotations were taken as remarks, not classes: {few(texts)}."
        )
    return [mark for mark in marks if not is_remark(mark)]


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


def read_label_file(
    path: Path, found: Columns, rows: int, rate: float, encoding: str | None
) -> Column | list[Mark]:
    """A label per sample or per trial; or rows of a start, perhaps an end or duration, and a label."""
    if not path.is_file():
        raise MyoloopError(f"There is no '{path}'. Check label_file=.")
    if path.suffix.lower() in (".npy", ".npz", ".mat"):
        values = max(map(np.ravel, load(path).values()), key=len)
        return _per_sample(
            path, values if values.dtype.kind in "biuf" else values.astype(object), found, rows
        )
    table = read_plain_rows(path, encoding, found.warnings)
    if not table:
        raise MyoloopError(f"'{path.name}' holds no labels.")
    if (width := max(map(len, table))) == 1:
        has_heading = re.search("|".join(_HEADINGS["label"]), table[0][0], re.IGNORECASE)
        return _per_sample(path, [row[0] for row in table[bool(has_heading) :]], found, rows)
    headings, table = _headed([[*row, *[""] * (width - len(row))] for row in table])
    if not table:
        raise MyoloopError(f"'{path.name}' has no rows of a start time and a label.")
    roles = _roles(headings, table[0])
    if len(table) != rows:
        return _marks_in(path, table, headings, roles, found, rows, rate)
    if all(as_number(cell, ".") in (0, 1) for row in table for cell in row):  # one-hot
        names = [*(headings or map(str, range(1, width + 1))), REST]
        labels = [names[np.argmax([*map(float, row), 0.5])] for row in table]
        return _per_sample(path, labels, found, rows)
    return _per_sample(path, [row[roles["label"]] for row in table], found, rows)


def _headed(table: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    """The columns' headings, and the rows. Titles come before the names, and units after them."""
    above = list(takewhile(lambda row: all(as_number(c, ".") is None for c in row if c), table))
    first = max(range(len(above)), key=lambda i: sum(map(bool, above[i])), default=0)
    headings = [" ".join(own).strip().lower() for own in zip(*above[first:], strict=True)]
    return headings, table[len(above) :]


def _roles(headings: list[str], row: list[str]) -> dict[str, int]:
    """Which column holds the `start` and the `label`, and any `end` or `duration`."""
    roles: dict[str, int] = {}
    is_number = [bool(cell) and as_number(cell, ".") is not None for cell in row]
    for role, words in ((role, words) for role, own in _HEADINGS.items() for words in own):
        for place, heading in enumerate(headings):
            fits = re.search(words, heading) and (
                role == "label" or as_number(row[place], ".") is not None
            )
            if fits and place not in roles.values():
                roles.setdefault(role, place)
    filled = [i for i, cell in enumerate(row) if cell and i not in roles.values()]
    texts = [i for i in filled if not is_number[i]]
    roles.setdefault("label", (texts or filled[-1:] or [0])[0])
    numbers = [i for i in filled if is_number[i] and i != roles["label"]]
    roles.setdefault("start", (numbers or [0])[0])
    if not headings and len(numbers) == 2:
        roles["end or duration"] = numbers[1]
    return roles


def _per_sample(path: Path, values: np.ndarray | list[str], found: Columns, rows: int) -> Column:
    if isinstance(values, list):
        values = np.array([text.removesuffix(".0") for text in values], object)
    if len(values) == len(found.breaks) + 1:
        values = values.repeat(np.diff([0, *found.breaks, rows]))
    if len(values) != rows:
        raise MyoloopError(
            f"'{path.name}' has {len(values)} labels for {rows} samples. Give one for each, or "
            "rows of a start time and a label."
        )
    return Column(path.name, values)


def _marks_in(
    path: Path,
    table: list[list[str]],
    headings: list[str],
    roles: dict[str, int],
    found: Columns,
    rows: int,
    rate: float,
) -> list[Mark]:
    label, start, duration_s = roles["label"], roles["start"], span_s(found, rows / rate)
    numbers = {
        role: np.array([as_number(row[i], ".") for row in table], float)
        for role, i in roles.items()
    }
    said = {role: headings[place] if headings else "" for role, place in roles.items()}
    faulty = [
        row
        for row, at in zip(table, numbers["start"], strict=True)
        if not (math.isfinite(at) and row[label])
    ]
    if faulty or list(roles.values()).count(label) > 1 or label == start:
        shown = few((faulty or table)[0])
        raise MyoloopError(
            f"Each row of '{path.name}' needs a start time and a label, unlike: {shown}."
        )
    zero, ticks = _scale_of(numbers["start"], said["start"], found, duration_s, rate)
    onsets, lasts = (numbers["start"] - zero) / ticks, np.full(len(table), np.nan)
    for role in roles.keys() - {"start", "label"}:
        own = _ticks_in(said[role], rate) or ticks
        is_end = role == "end" or (role != "duration" and (numbers[role] > numbers["start"]).all())
        lasts = (numbers[role] - zero) / own - onsets if is_end else numbers[role] / own
    if onsets.max() > 1.05 * duration_s:
        raise MyoloopError(
            f"'{path.name}' has times past the recording's {duration_s:.4g} s. If they are not in "
            "seconds, head their column start_ms or start_sample."
        )
    return [
        Mark(at, own if own > 0 else None, row[label].removesuffix(".0"))
        for at, own, row in zip(onsets.tolist(), lasts.tolist(), table, strict=True)
    ]


def _ticks_in(heading: str, rate: float) -> float | None:
    """Per second, if the heading names a unit."""
    units = {
        "sample|index|row": rate,
        "(?<![a-z])(ms|millis)": 1000.0,
        r"(?<![a-z])s(ec\w*)?\b": 1.0,
    }
    return next((ticks for words, ticks in units.items() if re.search(words, heading)), None)


def _scale_of(
    onsets: np.ndarray, heading: str, found: Columns, duration_s: float, rate: float
) -> tuple[float, float]:
    """The time of the first sample, and the ticks per second."""
    stated = _ticks_in(heading, rate)
    if found.clock and not re.search("sample|index|row", heading):
        stamps, ticks = found.clock
        first, last = float(np.nanmin(stamps)), float(np.nanmax(stamps))
        fit_the_clock = first - ticks <= onsets.min() and onsets.max() <= last + ticks
        if fit_the_clock and onsets.max() / (stated or 1) > duration_s and stated in (None, ticks):
            return first, ticks
        if (
            fit_the_clock
            and first > 0.05 * ticks
            and ticks == (stated or 1)
            and onsets.min() >= first
        ):
            is_relative = "onset" in heading  # as BIDS has it
            found.warnings.append(
                f"The recording's clock starts at {first:g}. The labels' times were counted from "
                f"{'its first sample' if is_relative else 'the same zero'}; head their column "
                f"{'time' if is_relative else 'onset'} for the other way."
            )
            return 0.0 if is_relative else first, ticks
    return 0.0, stated or 1.0


def span_s(found: Columns, duration_s: float) -> float:
    if not found.clock:
        return duration_s
    return float(np.nanmax(found.clock[0]) - np.nanmin(found.clock[0])) / found.clock[1]
