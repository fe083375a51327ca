"""CSV, TSV and other tables in text, in any usual encoding, separator and decimal mark."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from myoloop.errors import MyoloopError
from myoloop.recordings.columns import Columns, ReadOptions, check_width
from myoloop.recordings.readers import grid

_HEAD_BYTES = 2**20
_BLOCK_ROWS = 200_000
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Dialect(NamedTuple):
    separator: str  # a space stands for any run of white space
    decimal: str

    def split(self, lines: Iterable[str]) -> Iterator[list[str]]:
        for line in lines:
            if self.separator == " " and '"' not in line:
                yield line.split()
            elif '"' not in line and " " not in line and line.strip():
                yield line.rstrip("\r\n").split(self.separator)
            else:  # line by line, so that a stray quote cannot swallow the rest of the file
                text = line.strip() if self.separator == " " else line.rstrip("\n")
                yield next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))


def read(path: Path, options: ReadOptions) -> Columns:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    try:
        return _read_as(path, head, options.encoding or _encoding_of(head), options)
    except LookupError:
        raise MyoloopError(f"encoding={options.encoding} is not a known encoding.") from None
    except UnicodeDecodeError:
        if options.encoding or _encoding_of(head) != "utf-8":
            raise MyoloopError(
                "Its text is damaged, or in another encoding. Set encoding=."
            ) from None
    found = _read_as(path, head, "cp1252", options)
    found.warnings.append(
        "It is not UTF-8, and was read as cp1252. If names look odd, set encoding=."
    )
    return found


def read_plain_rows(
    path: Path, encoding: str | None = None, told: list[str] | None = None
) -> list[list[str]]:
    """The cells of a small table, with points for decimal commas."""
    content = path.read_bytes()
    try:
        text = content.decode(encoding or _encoding_of(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
        if told is not None:
            told.append(f"'{path.name}' was read as cp1252. If names look odd, set encoding=.")
    lines = [
        line for line in unicodedata.normalize("NFKC", text).splitlines() if line.strip(" \t,;")
    ]
    last = (lines or [""])[-1]
    is_spaced = re.match(r"\s*[\d.]+ +\S", last)
    separator = next((own for own in "\t;|," if own in last), " " if is_spaced else ",")
    rows = [[cell.strip() for cell in row] for row in Dialect(separator, ".").split(lines)]
    return [[re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell) for cell in row] for row in rows]


def read_plain_table(path: Path) -> pd.DataFrame:
    """A small table under one row of names, which are put in lower_case. Every cell is text."""
    names, *rows = read_plain_rows(path) or [[""]]
    if uneven := [row for row in rows if len(row) != len(names)]:
        raise MyoloopError(f"There are {len(names)} names, but a row has {len(uneven[0])} values.")
    table = pd.DataFrame(
        rows, columns=["_".join(name.lower().split()) for name in names], dtype=str
    )
    return table.loc[:, ~table.columns.duplicated()]


def _encoding_of(head: bytes) -> str:
    for mark, name in _MARKED:
        if head.startswith(mark):
            return name
    for name, high_bytes in (("utf-16-le", head[1:400:2]), ("utf-16-be", head[0:400:2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return name
    return "utf-8"


def _read_as(path: Path, head: bytes, encoding: str, options: ReadOptions) -> Columns:
    # cp1252 is the last resort, and a few bytes mean nothing even there.
    errors = "replace" if encoding == "cp1252" else "strict"
    text = codecs.getincrementaldecoder(encoding)(errors).decode(head)
    if "\0" in text.rstrip("\0"):
        raise MyoloopError(
            "It is neither text nor a format that myoloop knows. Export it as CSV; or for raw "
            "binary, give dtype= and columns=, as in dtype=int16 columns=8."
        )
    lines = list(islice(io.StringIO(text, newline=None), grid.HEAD_ROWS + 1))
    lines = (
        lines[:-1]
        if len(lines) > 1 and (len(lines) > grid.HEAD_ROWS or len(head) == _HEAD_BYTES)
        else lines
    )
    check_width(
        max((max(map(line.count, ",;\t")) for line in lines[-50:]), default=0), options.widest
    )
    dialect = _dialect_of(lines, options)
    head_rows = list(dialect.split(lines))
    shape = grid.find_shape(list(head_rows), dialect.decimal, options.widest)

    with path.open(encoding=encoding, errors=errors) as file:
        found = _read_quickly(file, shape, dialect)
        if found is None:
            file.seek(0)
            found = grid.read_rows(dialect.split(file), shape, dialect.decimal, options)
    _drop_cut_line(path, encoding, dialect, len(shape.numeric), found)
    return found


def _dialect_of(lines: list[str], options: ReadOptions) -> Dialect:
    filled = [line[:20_000] for line in lines if line.strip()]
    sample = filled[-max(len(filled) // 2, 1) :][-40:]

    def merit(dialect: Dialect) -> tuple[int, int]:
        cells = [cell for row in dialect.split(sample) for cell in row if cell.strip()]
        numbers = sum(grid.as_number(cell, dialect.decimal) is not None for cell in cells)
        # A cell that still has a separator between numbers was not split far enough.
        unsplit = sum(bool(re.search(r"[;\t|]|\d +[-+]?\d+([.,]|$)", cell)) for cell in cells)
        return numbers - 3 * unsplit, numbers - len(cells)

    marks = [options.decimal] if options.decimal else [".", ","]
    choices = [Dialect(s, mark) for s in ("\t", ";", "|", ",", " ") for mark in marks]
    if options.decimal == "," and not any('"' in line for line in sample):
        choices.remove(Dialect(",", ","))
    # Separators that are absent all cut the lines alike, and the first of equals wins.
    alike = {
        (own.separator * _occurs(own.separator, sample), own.decimal): own for own in choices[::-1]
    }
    best = max((own for own in choices if own in alike.values()), key=merit)
    pairs = [re.fullmatch(r"\s*-?\d+,(\d+)\s*|\s*-?\d+\s*", line) for line in sample]
    if best.separator == "," and not options.decimal and len(sample) > 3 and all(pairs):
        fractions = [pair[1] for pair in pairs if pair]
        if (
            any(f is None or (len(f) > 1 and f[0] == "0") for f in fractions)
            or "," not in filled[0]
        ):
            return Dialect(";", ",")
        if any("-" in line for line in sample) and filled[0].lstrip(" -")[:1].isdigit():
            raise MyoloopError(
                "It could be one column with decimal commas, or two columns of whole numbers. "
                "Set decimal=, or decimal=. to say which."
            )
    return best


def _occurs(separator: str, lines: list[str]) -> bool:
    if separator == " ":
        return any(len(line.split()) > 1 or '"' in line for line in lines)
    return any(separator in line for line in lines)


def _read_quickly(file: io.TextIOBase, shape: grid.Shape, dialect: Dialect) -> Columns | None:
    """With pandas. None if the table has anything in it that needs a closer look."""
    for _ in range(shape.start):
        file.readline()
    width = len(shape.numeric)
    parts: list[list[np.ndarray]] = [[] for _ in range(width)]
    blank_rows = 0
    try:
        with warnings.catch_warnings(action="error"):
            for block in pd.read_csv(
                file,
                sep=r"\s+" if dialect.separator == " " else dialect.separator,
                decimal=dialect.decimal,
                names=range(width),
                index_col=False,
                dtype={i: float if numeric else object for i, numeric in enumerate(shape.numeric)},
                skipinitialspace=True,
                chunksize=_BLOCK_ROWS,
            ):
                if block[0].hasnans:
                    blank_rows += len(block) - len(block := block.dropna(how="all"))
                for index, part in enumerate(parts):
                    part.append(block[index].to_numpy(copy=True))
    except UnicodeDecodeError:
        raise
    except (ValueError, pd.errors.ParserWarning):
        return None
    if blank_rows:
        shape.warnings.append(f"{blank_rows} rows with no values were left out.")
    return shape.filled([np.concatenate(parts.pop(0)) for _ in range(width)])


def _drop_cut_line(path: Path, encoding: str, dialect: Dialect, width: int, found: Columns) -> None:
    """A logger that is stopped leaves a last line with no line end and too few values."""
    with path.open("rb") as file:
        mark = file.read(4) if encoding in ("utf-16", "utf-32") else b""
        file.seek(max(path.stat().st_size - 2**16, 0) // 4 * 4)
        last = re.split(r"[\r\n]", (mark + file.read()).decode(encoding, "replace"))[-1]
    row = next(dialect.split([last]))
    counted = not any("are not data" in w or "Another section" in w for w in found.warnings)
    if counted and not grid.is_blank(row) and len(row) < width:
        for column in found.columns:
            column.values = column.values[:-1]
        found.warnings.append("The last line is cut short, and was left out.")
