"""From a file's columns to a recording: which are EMG, at what rate, with which labels."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from myoloop.errors import MyoloopError, few
from myoloop.recordings import cues, kinds
from myoloop.recordings.clock import rate_from_times
from myoloop.recordings.columns import Column, Columns, ReadOptions, check_width
from myoloop.recordings.oddities import oddities_of
from myoloop.recordings.recording import Recording

_COPY_ROWS = 4096
_LARGEST_LABEL = 99


class Reading(NamedTuple):
    """`breaks` are the samples at which later trials begin. `columns` are the channels', from 1."""

    recording: Recording
    warnings: list[str]
    breaks: tuple[int, ...] = ()
    columns: tuple[int, ...] = ()
    is_rate_measured: bool = False


def interpret(found: Columns, options: ReadOptions, path: Path) -> Reading:
    """Adds to `found.notes` and `found.warnings` what it decides."""
    check_width(len(found.columns))
    columns = found.columns
    if not columns or not any(len(column.values) for column in columns):
        raise MyoloopError("It holds no samples.")
    kind = kinds.kinds_of(columns)
    titles = [kinds.title_of(columns, index) for index in range(len(columns))]

    targets = kinds.pick(options.targets or (), columns, "targets")
    label = kinds.pick([options.label], columns, "label") if options.label else []
    if not (label or options.cues or options.label_file):
        label = _labels(columns, kind)
    emg = kinds.pick(options.channels or (), columns, "channels")
    emg = emg or _channels(found, kind, label + targets, path)
    for index in emg + targets:
        if not columns[index].is_numeric:
            raise MyoloopError(f"{titles[index]} holds text, not numbers. Check channels=.")
    repetition = [i for i, k in enumerate(kind) if k == kinds.REPETITION and i not in emg][:1]
    _tell_left_out(found, titles, kind, used=emg + label + targets + repetition, options=options)

    for column in (own for own in columns if re.search("subject|participant", own.name, re.I)):
        if (count := pd.Series(column.values).nunique()) > 1:
            found.warnings.append(
                f"'{column.name}' names {count} people, who are taken as one. Give each a file."
            )
    per_row = options.samples_per_row
    rate, is_measured = _rate(found, options, emg, kind)
    rows = _filled_rows(found, emg)
    for index in label + targets + repetition:
        columns[index] = _at_rate(columns[index], rate / per_row, rows, index in targets, found)
    extra: dict[str, Any] = {
        "labels": _as_labels(columns[label[0]], rows, found)
        if label
        else _labels_by_time(found, options, path, rows, rate / per_row),
        "repetition": _as_labels(columns[repetition[0]], rows, found) if repetition else None,
        "targets": _stack(found, targets, titles, rows, options) if targets else None,
    }
    if found.breaks and not repetition:
        extra["repetition"] = _numbered_trials(found.breaks, rows, extra["labels"])
    units = {kinds.unit_of(columns[index]) for index in emg}
    if len(units - {None}) > 1:
        found.warnings.append(f"The channels' units differ: {few(sorted(map(str, units)))}.")
    samples = _stack(found, emg, titles, rows, options)
    names = [columns[i].name or f"ch{number}" for number, i in enumerate(emg, 1)]
    if per_row > 1:
        if len(emg) % per_row:
            raise MyoloopError(
                f"Its {len(emg)} columns of EMG do not divide into samples_per_row={per_row}. "
                "Check that, label= and channels=."
            )
        numbered = [re.findall(r"(?:ch|channel|emg)\D?(\d+)", name.lower()) for name in names[:2]]
        if (
            columns[emg[0]].name and numbered[0] and numbered[0] == numbered[1]
        ):  # channel by channel
            samples = samples.reshape(rows, -1, per_row).swapaxes(1, 2)
        samples, names = samples.reshape(rows * per_row, -1), []
        extra = {key: v if v is None else v.repeat(per_row, axis=0) for key, v in extra.items()}
    recording = Recording(
        samples,
        rate,
        channels=names,
        target_names=[titles[index] for index in targets],
        unit=units.pop() if len(units) == 1 else None,
        name=f"'{path}'",
        envelope=options.envelope,
        **extra,
    )
    found.warnings += oddities_of(recording, may_be_packed=per_row == 1 and not options.channels)
    recording.notes = [*found.notes, *found.warnings]
    breaks = tuple(row * per_row for row in found.breaks)
    return Reading(recording, found.warnings, breaks, tuple(i + 1 for i in emg), is_measured)


def _channels(found: Columns, kind: list[str], taken: list[int], path: Path) -> list[int]:
    """The columns that are named EMG, or else all that look like signals."""
    columns = found.columns
    emg, signals = (
        [i for i, k in enumerate(kind) if k == wanted and i not in taken]
        for wanted in (kinds.EMG, kinds.SIGNAL)
    )
    if not (emg or signals):
        listed = few((f"{kinds.title_of(columns, i)} ({k})" for i, k in enumerate(kind)), 12)
        raise MyoloopError(f"No column looks like EMG: {listed}. Choose some with channels=[...].")
    for index in () if emg or len(signals) < 2 else {0, len(columns) - 1} & set(signals):
        values, number = columns[index].values, index + 1
        if columns[index].name or len(values) < 20 or np.any(values != values[0]):
            continue
        in_name = [int(own) for own in re.findall(r"\d{1,9}", path.stem)[-1:]]
        is_label = values[0] in (*in_name, *range(1, _LARGEST_LABEL))
        if is_label and any(np.ptp(columns[other].values) for other in signals):
            signals.remove(index)
            kind[index] = kinds.CONSTANT
        found.warnings.append(
            f"Column {number} is always {values[0]:g}, and was "
            f"{'left out' if index not in signals else 'kept as a dead channel'}. "
            f"If it is the label, set label={number}."
        )
    return emg or signals


def _labels_by_time(
    found: Columns, options: ReadOptions, path: Path, rows: int, rate: float
) -> np.ndarray | None:
    marks, source = cues.without_remarks(found.annotations, found), "annotations"
    if options.cues:
        marks, source = cues.scheduled(options.cues, cues.span_s(found, rows / rate)), "cues"
    elif (options.label_file or not marks) and (
        file := cues.label_file_of(path, options.label_file)
    ):
        given = cues.read_label_file(file, found, rows, rate, options.encoding)
        if isinstance(given, Column):
            found.notes.append(f"The labels come from '{file.name}'.")
            return _as_labels(given, rows, found)
        marks, source = given, f"rows of '{file.name}'"
    if not marks:
        return None
    told = found.notes if options.cues or options.label_file else found.warnings
    told.append(f"The labels come from {len(marks)} {source}; any other time counts as rest.")
    return cues.labels_from(marks, found, rows, rate)


def _numbered_trials(breaks: list[int], rows: int, labels: np.ndarray | None) -> np.ndarray:
    """Within each class."""
    starts = [0, *(row for row in breaks if row < rows)]
    classes = pd.Series(0 if labels is None else labels[starts], range(len(starts)))
    return (classes.groupby(classes).cumcount() + 1).to_numpy().repeat(np.diff([*starts, rows]))


def _at_rate(column: Column, rate: float, rows: int, is_smooth: bool, found: Columns) -> Column:
    """A column with a rate of its own, with one value for each of the EMG's rows."""
    if not column.rate or math.isclose(column.rate, rate, rel_tol=1e-6):
        return column
    found.notes.append(f"'{column.name}' was brought from {column.rate:g} to {rate:g} Hz.")
    places, values = np.arange(rows) * column.rate / rate, column.values
    if column.is_numeric:  # a table pads it with empty cells
        values = values[: len(values) - int(np.isfinite(values)[::-1].argmax())]
    if is_smooth:
        return replace(column, values=np.interp(places, np.arange(len(values)), values))
    return replace(column, values=values[np.minimum((places + 1e-6).astype(int), len(values) - 1)])


def _labels(columns: list[Column], kind: list[str]) -> list[int]:
    named = [i for i, k in enumerate(kind) if k == kinds.LABEL]
    if len(named) > 1 and len({len(pd.unique(columns[i].values)) for i in named}) > 1:
        choices = few(columns[index].name for index in named)
        raise MyoloopError(f"Several columns could be the label: {choices}. Choose with label=.")
    return named[:1]


def _tell_left_out(
    found: Columns, titles: list[str], kind: list[str], used: list[int], options: ReadOptions
) -> None:
    left: dict[str, list[str]] = {}
    for index in sorted(set(range(len(titles))) - set(used)):
        left.setdefault(kind[index], []).append(titles[index])
    for why, names in left.items():
        listed = few(dict.fromkeys(names), 12)
        if why in (kinds.STEPS, kinds.SIGNAL) and not options.channels:
            how = "label=, targets= or channels=" if why == kinds.STEPS else "channels="
            reason = why if why == kinds.STEPS else "not named EMG, as the others are"
            found.warnings.append(f"Left out {listed} ({reason}). To use any, set {how}.")
        elif why != kinds.CONSTANT:
            found.notes.append(f"Left out ({why}): {listed}.")


def _rate(
    found: Columns, options: ReadOptions, emg: list[int], kind: list[str]
) -> tuple[float, bool]:
    """Of the samples; and whether it was measured from a column of times."""
    columns = found.columns
    rates = {columns[index].rate for index in emg}
    if len(rates) > 1 or len({len(columns[index].values) for index in emg}) > 1:
        by_rate = {own: [columns[i].name for i in emg if columns[i].rate == own] for own in rates}
        listed = "; ".join(f"{few(names, 3)} at {own} Hz" for own, names in by_rate.items())
        raise MyoloopError(f"The channels' rates differ: {listed}. Choose with channels=[...].")
    rate, measured = rates.pop() or found.rate, None
    # Where each signal has times of its own, they stand just before it.
    clocks = [i for i, k in enumerate(kind) if k == kinds.TIME and i not in emg]
    clocks = [i for i in clocks if columns[i].rate in (None, rate)]
    clocks.sort(key=lambda i: (not columns[i].is_numeric, i > emg[0], abs(i - emg[0])))
    if clocks and (measured := rate_from_times(columns[clocks[0]], found, rate)):
        rate = measured * options.samples_per_row
    if options.rate and rate and not math.isclose(rate, options.rate, rel_tol=0.005):
        found.warnings.append(f"It states {rate:g} Hz, but rate={options.rate:g} was used.")
    if not (chosen := options.rate or rate):
        raise MyoloopError("It does not state its sampling rate. Give rate=, in Hz.")
    return chosen, bool(measured and not options.rate)


def _filled_rows(found: Columns, emg: list[int]) -> int:
    """The rows up to the last one in which every channel has a value."""
    total = len(found.columns[emg[0]].values)
    tails = (found.columns[index].values[::-1] for index in emg)
    empty = max(0 if np.isfinite(tail[0]) else int(np.isfinite(tail).argmax()) for tail in tails)
    if empty:
        found.warnings.append(f"The last {empty} rows lack EMG values, and were left out.")
    return total - empty


def _stack(
    found: Columns, chosen: list[int], titles: list[str], rows: int, options: ReadOptions
) -> np.ndarray:
    parts = [
        _without_gaps(found.columns[i].values[:rows], titles[i], found, options) for i in chosen
    ]
    stacked = np.empty((rows, len(parts)))
    for start in range(0, rows, _COPY_ROWS):  # in slabs that fit the cache
        for channel, values in enumerate(parts):
            stacked[start : start + _COPY_ROWS, channel] = values[start : start + _COPY_ROWS]
    return stacked


def _without_gaps(
    values: np.ndarray, title: str, found: Columns, options: ReadOptions
) -> np.ndarray:
    present = np.isfinite(values)
    if present.all():
        return values
    gaps = np.flatnonzero(~present)
    if not present.any():
        raise MyoloopError(f"{title} holds no values. Choose the others with channels=[...].")
    told = f"{title} lacks {len(gaps)} values (empty or NaN), the first in data row {gaps[0] + 1}"
    if options.gaps == "refuse":
        raise MyoloopError(f"{told}. Repair the file, or add gaps=fill to interpolate.")
    found.warnings.append(f"{told}. They were interpolated.")
    return np.interp(np.arange(len(values)), np.flatnonzero(present), values[present])


def _as_labels(column: Column, rows: int, found: Columns) -> np.ndarray:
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
