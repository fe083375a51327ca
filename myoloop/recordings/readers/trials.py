"""Files that hold several trials: as rows, columns, cells, pages or variables."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from myoloop.errors import MyoloopError, few
from myoloop.recordings import kinds
from myoloop.recordings.columns import Column, Columns, ReadOptions
from myoloop.recordings.takes import label_and_number, natural_order

CHANNEL = re.compile(
    r"(.*?)[\W_]*(?<![a-z])(ch|chan|channel|electrode|emg)[\W_]?(\d+)", re.IGNORECASE
)


class Trial(NamedTuple):
    emg: np.ndarray  # (samples, channels)
    label: str | None = None


def numbers_in(array: np.ndarray) -> int:
    """How many numbers it holds. A cell array counts if each of its cells holds an array."""
    if array.dtype.kind != "O":
        return array.size * (array.dtype.kind in "biufV")
    cells = [cell for cell in array.ravel() if np.size(cell)]
    are_arrays = all(isinstance(c, np.ndarray) and c.dtype.kind in "biuf" for c in cells)
    return sum(map(np.size, cells)) * are_arrays


def of_several(
    arrays: dict[str, np.ndarray],
    options: ReadOptions,
    found: Columns,
    label_counts: Collection[int],
) -> list[Trial]:
    """From a variable per channel, or one per trial. Nothing if the file is neither."""
    numeric = {n: a.squeeze() for n, a in arrays.items() if a.dtype.kind in "biuf"}
    numeric = {
        n: numeric[n] for n in sorted(numeric, key=natural_order) if numeric[n].ndim in (1, 2)
    }
    if options.trials != "variables" and (groups := _channel_groups(numeric, options.variable)):
        return _from_channels(groups, numeric, options, found)
    longest = max((array.size for array in numeric.values()), default=0)
    long = {name: array for name, array in numeric.items() if array.size > longest / 20}
    stems = {label_and_number(name)[0] for name in long}
    are_numbered = (
        len(long) > 1 and all(label_and_number(name)[1] for name in long) and not options.variable
    )
    lengths = {max(array.shape) for array in long.values()}
    are_vectors = all(array.ndim == 1 for array in long.values())
    side_by_side = (
        len(stems) == len(lengths) == 1
        and all(stems)
        and (are_vectors or lengths <= {*label_counts})
    )
    if are_numbered and side_by_side and not options.trials:
        found.notes.append(f"These arrays hold its channels: {few(long)}.")
        return [Trial(np.hstack([_upright(name, array, found) for name, array in long.items()]))]
    are_alike = len({min(a.shape) if a.ndim == 2 else 0 for a in long.values()} | {0}) == 2
    if options.trials == "variables" or (are_numbered and are_alike):
        found.notes.append(f"Each of these arrays is a trial: {few(long)}.")
        levels = zip(
            *([label_and_number(part)[0] for part in name.split("/")] for name in long),
            strict=False,
        )
        labels = next((own for own in levels if len(set(own)) > 1), [None] * len(long))
        return [
            Trial(_upright(n, long[n], found), label) for n, label in zip(long, labels, strict=True)
        ]
    return []


def of_one(
    name: str,
    array: np.ndarray,
    options: ReadOptions,
    found: Columns,
    label_counts: Collection[int],
) -> list[Trial]:
    if array.dtype.kind == "O":
        return _from_cells(name, array, options, found, label_counts)
    array = np.atleast_1d(array.squeeze())
    if array.ndim > 3 or array.dtype.kind not in "biuf":
        raise MyoloopError(
            f"'{name}' is {array.dtype} of shape {array.shape}, not (samples, channels)."
        )
    if array.ndim == 3:
        return _from_pages(name, array, options, found, label_counts)
    if options.trials in ("rows", "columns"):
        return [Trial(row[:, None]) for row in _trial_rows(array, options)]
    return [Trial(_upright(name, array, found))]


def from_table(table: Columns, options: ReadOptions) -> Columns:
    """Each row, or each column, is one trial of one channel."""
    columns = table.columns
    has_names = any(column.name for column in columns)
    by_name = [kinds.by_name(c) if c.name or not has_names else kinds.COUNTER for c in columns]
    labels = kinds.pick([options.label], columns, "label") if options.label else []
    labels = labels or [i for i, kind in enumerate(by_name) if kind == kinds.LABEL][:1]
    chosen = kinds.pick(options.channels or (), columns, "channels") or [
        i for i, kind in enumerate(by_name) if kind in (kinds.SIGNAL, kinds.EMG) and i not in labels
    ]
    if not chosen or not all(columns[index].is_numeric for index in chosen):
        raise MyoloopError(f"With trials={options.trials}, it needs columns of numbers.")
    rows = _trial_rows(np.column_stack([columns[index].values for index in chosen]), options)
    names = [None] * len(rows)
    if labels and options.trials == "rows":
        names = [str(own).strip().removesuffix(".0") for own in columns[labels[0]].values]  # type: ignore[misc]
    parts = [Trial(_unpadded(row)[:, None], name) for row, name in zip(rows, names, strict=True)]
    found = Columns([], table.rate, notes=table.notes, warnings=table.warnings)
    found.columns = [Column("", joined(parts, found)[:, 0], known_as=kinds.EMG), *labels_of(parts)]
    return found


def joined(trials: list[Trial], found: Columns) -> np.ndarray:
    """End to end. Tells `found` where each begins."""
    if len(widths := {trial.emg.shape[1] for trial in trials}) > 1:
        raise MyoloopError(f"Its trials differ in their channels: {few(sorted(widths))}.")
    if len(trials) == 1:
        return trials[0].emg
    lengths = [len(trial.emg) for trial in trials]
    found.breaks = np.cumsum(lengths)[:-1].tolist()
    span = f"{min(lengths)} to {max(lengths)}" if len(set(lengths)) > 1 else lengths[0]
    found.notes.append(f"It holds {len(trials)} trials of {span} samples.")
    return np.concatenate([trial.emg for trial in trials])


def labels_of(trials: list[Trial]) -> list[Column]:
    """The column of their labels, if they have any."""
    if trials[0].label is None:
        return []
    labels = np.array([t.label for t in trials], object).repeat([len(t.emg) for t in trials])
    return [Column("label", labels, known_as=kinds.LABEL)]


def _channel_groups(arrays: dict[str, np.ndarray], wanted: str | None) -> dict[str, list[str]]:
    """`grab_ch1` and `grab_ch2` are the channels of `grab`. `wanted` names either."""
    groups: dict[str, list[str]] = {}
    for name, array in arrays.items():
        match = CHANNEL.fullmatch(name)
        is_channel = match and (array.ndim == 1 or match[2].lower() != "emg")
        if match and is_channel and wanted in (None, name, match[1]):
            groups.setdefault(match[1], []).append(name)
    return groups


def _from_channels(
    groups: dict[str, list[str]],
    arrays: dict[str, np.ndarray],
    options: ReadOptions,
    found: Columns,
) -> list[Trial]:
    if len(groups) > 1 and any("/" in name for name in groups):
        raise MyoloopError(f"Several groups hold channels: {few(groups)}. Choose with variable=.")
    trials = []
    for label, names in groups.items():
        if len({arrays[name].shape for name in names}) > 1:
            raise MyoloopError(
                f"The channels {few(names)} differ in length. Choose with variable=."
            )
        pages = np.stack([_trial_rows(arrays[name], options) for name in names], axis=2)
        is_class = len(groups) > 1 or (len(pages) > 1 and label and "/" not in label)
        trials += [Trial(page, label if is_class else None) for page in pages]
    found.notes.append(
        f"Each of these arrays is a channel: {few(n for g in groups.values() for n in g)}."
    )
    return trials


def _from_cells(
    name: str,
    cells: np.ndarray,
    options: ReadOptions,
    found: Columns,
    label_counts: Collection[int],
) -> list[Trial]:
    if not numbers_in(cells):
        raise MyoloopError(f"'{name}' does not hold arrays of samples. Check variable=.")
    filled = {at: cell.squeeze() for at, cell in np.ndenumerate(cells) if np.size(cell)}
    shapes = {cell.shape for cell in filled.values()}
    if cells.ndim == 1 and not options.trials and len(shapes) == 1 and len(shapes.pop()) == 1:
        found.warnings.append(
            f"Each cell of '{name}' was taken as a channel. If it is a trial, set trials=variables."
        )
        return [Trial(np.column_stack(list(filled.values())))]
    if cells.ndim == 1 or (
        len(filled) == cells.size and {cells.size, len(cells)} & {*label_counts}
    ):
        return [Trial(_upright(name, cell, found)) for cell in filled.values()]
    if len(filled) == cells.size and cells.shape[1] in label_counts:
        return [Trial(_upright(name, cell.squeeze(), found)) for cell in cells.T.ravel()]
    by = int(options.trials == "rows")
    found.warnings.append(
        f"Each {('row', 'column')[by]} of the cells '{name}' was taken as a class, numbered from 1. "
        f"If it is a repetition, set trials={('rows', 'columns')[by]}."
    )
    return [Trial(_upright(name, cell, found), str(at[by] + 1)) for at, cell in filled.items()]


def _from_pages(
    name: str,
    array: np.ndarray,
    options: ReadOptions,
    found: Columns,
    label_counts: Collection[int],
) -> list[Trial]:
    """The longest axis that is not the trials' is time."""
    others = [axis for axis in range(3) if axis != np.argmax(array.shape)]
    labelled = [axis for axis in range(3) if array.shape[axis] in label_counts]
    if options.trials in ("rows", "columns"):
        axis = 0 if options.trials == "rows" else 2
    elif labelled and (len(labelled) == 1 or 0 in labelled):
        axis = labelled[0]
    else:
        axis = 0 if 0 in others else 2
        found.warnings.append(
            f"'{name}' has shape {array.shape}, and was taken as {array.shape[axis]} trials. "
            "trials=rows says that the first axis counts them, and trials=columns the last."
        )
    return [Trial(p if len(p) >= p.shape[1] else p.T) for p in np.moveaxis(array, axis, 0)]


def _trial_rows(array: np.ndarray, options: ReadOptions) -> np.ndarray:
    """(trials, samples). Unless it is said, there are more samples than trials."""
    if array.ndim == 1:
        return array[None]
    by_rows = options.trials == "rows" or (
        options.trials != "columns" and len(array) <= array.shape[1]
    )
    return array if by_rows else array.T


def _upright(name: str, array: np.ndarray, found: Columns) -> np.ndarray:
    if array.ndim > 2:
        raise MyoloopError(f"A trial of '{name}' has shape {array.shape}, not (samples, channels).")
    array = np.atleast_1d(array).reshape(max(array.shape[:1], default=1), -1)
    if array.shape[1] <= len(array):
        return array
    said = (
        f"'{name}' is wider than it is long, so each row was taken as a channel. If it is a trial, "
        "set trials=rows."
    )
    if not any("wider than" in own for own in found.warnings):
        found.warnings.append(said)
    return array.T


def _unpadded(row: np.ndarray) -> np.ndarray:
    return row[: len(row) - int(np.isfinite(row)[::-1].argmax())]
