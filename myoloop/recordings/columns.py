"""What a reader finds in a file, before anything is decided about it."""

import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.settings import setting

MAX_BYTES = 8 * 2**30  # of a file, and of what it unpacks to
MAX_COLUMNS, MAX_TRIAL_COLUMNS = 1024, 50_000
_MAX_INFLATION = 500  # real recordings compress far less


@dataclass(frozen=True)
class ReadOptions:
    rate: float | None = setting(None, "sampling rate in Hz, if the file lacks it", 1e-3, 1e7)
    channels: tuple[str, ...] | None = setting(
        None, "EMG columns, by name or number from 1: [1-8,10]"
    )
    label: str | None = setting(None, "the label column, by name or number")
    targets: tuple[str, ...] | None = setting(None, "columns to regress on, such as angles")
    variable: str | None = setting(None, "the variable, stream or sheet that holds the EMG")
    encoding: str | None = setting(None, "a text file's encoding, such as cp1251")
    decimal: Literal[".", ","] | None = setting(None, "a text file's decimal mark")
    gaps: Literal["refuse", "fill"] = setting("refuse", "what to do about missing values")
    envelope: bool | None = setting(None, "the signal is rectified and smoothed (null: detect it)")
    samples_per_row: int = setting(1, "each row holds this many samples of every channel", 1, 512)
    dtype: str | None = setting(None, "raw binary: the type of its numbers, such as int16")
    columns: int | None = setting(None, "raw binary: the numbers in a row", 1, MAX_COLUMNS)
    trials: Literal["rows", "columns", "variables"] | None = setting(
        None, "rows or columns (each a trial of one channel), or variables"
    )
    cues: tuple[str, ...] | None = setting(None, "labels and seconds, repeated: [rest:3,fist:5]")
    label_file: str | None = setting(None, "labels beside each file, such as {stem}_cues.csv")

    @property
    def widest(self) -> int:
        return MAX_TRIAL_COLUMNS if self.trials == "rows" else MAX_COLUMNS


class Mark(NamedTuple):
    onset_s: float
    duration_s: float | None
    text: str


@dataclass
class Column:
    """Numbers, with NaN where one is missing; or text."""

    name: str
    values: np.ndarray
    unit: str | None = None
    rate: float | None = None
    known_as: str | None = None  # its kind, where the format itself says so

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind in "biuf"


@dataclass
class Columns:
    """`breaks` are the rows at which later trials begin. `clock` is each row's time stamp, with
    the stamps' ticks per second.

    `notes` tell how the file was understood; `warnings` tell of guesses and of data left out.
    """

    columns: list[Column]
    rate: float | None = None
    annotations: list[Mark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)
    clock: tuple[np.ndarray, float] | None = None


def check_width(count: int, limit: int = MAX_COLUMNS) -> None:
    if count > limit:
        raise MyoloopError(
            f"It has {count} columns, and the limit is {limit}. If each row is a channel, save "
            "it with one column per channel. If each is a trial, set trials=rows."
        )


def check_size(size: float, what: str = "It holds") -> None:
    if size > MAX_BYTES:
        raise MyoloopError(
            f"{what} {size / 2**30:.0f} GiB, and the limit is {MAX_BYTES >> 30} GiB. Split it."
        )


def check_unpacked(path: Path) -> None:
    """Refuse a zip, xlsx or npz file from its directory alone."""
    with zipfile.ZipFile(path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
    check_size(size, "It unpacks to")
    if size > 2**28 + _MAX_INFLATION * path.stat().st_size:
        raise MyoloopError(f"It unpacks to over {_MAX_INFLATION} times its size, past the limit.")
