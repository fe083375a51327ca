"""CSV, TSV and other tables in text, in any usual encoding, separator and decimal mark."""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from charset_normalizer import from_bytes

from myoloop.errors import MyoloopError
from myoloop.recordings.readers import exporters, grid
from myoloop.recordings.readers.columns import Columns, ReadOptions, check_width

_HEAD_CHARACTERS, _TAIL_CHARACTERS = 2**20, 2**16
_BLOCK_ROWS = 200_000
_SPACED_THOUSANDS = re.compile(r"[\t;]-?\d{1,3}(?:[^\S\t]\d{3})+,\d")  # a cell such as 1 700,5
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_BYTE_ORDER_MARK = "\ufeff"
_SEPARATORS = "\t;|, "  # the first of equals wins
_UNMISTAKABLE = ["ascii", "utf_8", "utf_16", "utf_32"]
_ENCODINGS = [*_UNMISTAKABLE, "cp1252", "latin_1"]
_UNMARKED_UTF_16 = ["utf_16_le", "utf_16_be"]  # in which every digit has a zero byte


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
    text, encoding, guessed = _decode(path, options.encoding, "It")
    head, last_line = text[:_HEAD_CHARACTERS], re.split(r"[\r\n]", text[-_TAIL_CHARACTERS:])[-1]
    del text  # the numbers of a large file need its memory
    lines = list(islice(io.StringIO(head, newline=None), grid.HEAD_ROWS + 1))
    if len(lines) > grid.HEAD_ROWS or (len(lines) > 1 and len(head) == _HEAD_CHARACTERS):
        lines.pop()  # it is one too many, or cut short
    separators = max((line.count(mark) for line in lines[-50:] for mark in ",;\t"), default=0)
    check_width(separators, options.max_columns)
    dialect = _dialect_of(lines, options)
    rows = list(dialect.split(lines))
    known = exporters.known_shape(rows, dialect.decimal)
    shape = known or grid.find_shape(rows, dialect.decimal, options.max_columns)

    with path.open(encoding=encoding) as file:
        start = file.tell() if file.read(1) == _BYTE_ORDER_MARK else 0
        file.seek(start)
        found = _read_quickly(file, shape, dialect)
        if found is None:
            file.seek(start)
            found = grid.read_rows(dialect.split(file), shape, dialect.decimal, options)
    # A logger that is stopped leaves a last line with no line end and too few values.
    last_row = next(dialect.split([last_line]))
    width = sum(shape.numeric) if known else len(shape.numeric)  # few rows have a comment
    if not (shape.has_footer or grid.is_blank(last_row)) and len(last_row) < width:
        for column in found.columns:
            column.values = column.values[:-1]
        found.warnings.append("The last line is cut short, and was left out.")
    if known:
        exporters.tidy_comments(found)
    found.warnings += guessed
    return found


def read_plain_rows(
    path: Path, encoding: str | None = None, notes: list[str] | None = None
) -> list[list[str]]:
    """The cells of a small table, with points for decimal commas."""
    text, _, guessed = _decode(path, encoding, f"'{path.name}'")
    if notes is not None:
        notes += guessed
    lines = unicodedata.normalize("NFKC", text).splitlines()
    lines = [line for line in lines if line.strip(" \t,;")]
    last = (lines or [""])[-1]
    is_spaced = re.match(r"\s*[\d.]+ +\S", last)
    separator = next((mark for mark in "\t;|," if mark in last), " " if is_spaced else ",")
    rows = [[cell.strip() for cell in row] for row in Dialect(separator, ".").split(lines)]
    return [[re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell) for cell in row] for row in rows]


def read_plain_table(path: Path) -> pd.DataFrame:
    """A small table under one row of names, which are put in lower_case. Every cell is text."""
    names, *rows = read_plain_rows(path) or [[""]]
    if uneven := [row for row in rows if len(row) != len(names)]:
        raise MyoloopError(f"There are {len(names)} names, but a row has {len(uneven[0])} values.")
    names = ["_".join(name.lower().split()) for name in names]
    table = pd.DataFrame(rows, columns=names, dtype=str)
    return table.loc[:, ~table.columns.duplicated()]


def _decode(path: Path, stated: str | None, title: str) -> tuple[str, str, list[str]]:
    """The file's text, its encoding, and a warning that calls it `title` if that is a guess."""
    content = path.read_bytes()
    possible = _ENCODINGS + _UNMARKED_UTF_16 if b"\0" in content else _ENCODINGS
    # A table is nothing like prose, so no amount of punctuation rules an encoding out.
    encoding = stated or from_bytes(content, threshold=math.inf, cp_isolation=possible)[0].encoding
    try:
        text = content.decode(encoding).removeprefix(_BYTE_ORDER_MARK)
    except LookupError:
        raise MyoloopError(f"encoding={encoding} is not a known encoding.") from None
    except UnicodeError:
        raise MyoloopError("Its text is damaged, or in another encoding. Set encoding=.") from None
    if "\0" in text[:_HEAD_CHARACTERS].rstrip("\0"):
        raise MyoloopError(
            f"{title} is neither text nor a format that myoloop knows. Export it as CSV; or for "
            "raw binary, give dtype= and columns=, as in dtype=int16 columns=8."
        )
    guess = f"{title} is not UTF-8, and was read as {encoding}. If names look odd, set encoding=."
    return text, encoding, [] if stated or encoding in _UNMISTAKABLE else [guess]


def _dialect_of(lines: list[str], options: ReadOptions) -> Dialect:
    """The separator and decimal mark that make the most numbers of the later lines."""
    filled = [line[:20_000] for line in lines if line.strip()]
    sample = filled[-max(len(filled) // 2, 1) :][-40:]

    def merit(dialect: Dialect) -> tuple[int, int]:
        cells = [cell for row in dialect.split(sample) for cell in row if cell.strip()]
        numbers = sum(grid.as_number(cell, dialect.decimal) is not None for cell in cells)
        # A cell that still has a separator between numbers was not split far enough.
        unsplit = sum(bool(re.search(r"[;\t|]|\d +[-+]?\d+([.,]|$)", cell)) for cell in cells)
        return numbers - 3 * unsplit, numbers - len(cells)

    marks = [options.decimal] if options.decimal else [".", ","]
    choices = [Dialect(s, mark) for s in _SEPARATORS for mark in marks]
    if options.decimal == "," and not any('"' in line for line in sample):
        choices.remove(Dialect(",", ","))
    if sample and _has_tabbed_header(filled[: -len(sample)], sample[-1]):
        choices = [dialect for dialect in choices if dialect.separator != " "]
    # Separators that are absent all cut the lines alike, so only the first of them is tried.
    absent = [mark for mark in _SEPARATORS if not _occurs(mark, sample)]
    best = max((dialect for dialect in choices if dialect.separator not in absent[1:]), key=merit)

    if best.separator == " " and all(map(_SPACED_THOUSANDS.search, sample)):
        raise MyoloopError("Its numbers have spaces between their thousands. Save it without them.")

    # Lines such as -1,5 are one number with a decimal comma, or two whole numbers.
    pairs = [re.fullmatch(r"\s*-?\d+,(\d+)\s*|\s*-?\d+\s*", line) for line in sample]
    if best.separator == "," and not options.decimal and len(sample) > 3 and all(pairs):
        fractions = [pair[1] for pair in pairs if pair]
        is_no_pair = any(f is None or (len(f) > 1 and f[0] == "0") for f in fractions)
        if is_no_pair or "," not in filled[0]:
            return Dialect(";", ",")
        if any("-" in line for line in sample) and filled[0].lstrip(" -")[:1].isdigit():
            raise MyoloopError(
                "It could be one column with decimal commas, or two columns of whole numbers. "
                "Set decimal=, or decimal=. to say which."
            )
    return best


def _has_tabbed_header(above: list[str], row: str) -> bool:
    """Whether tabs alone separate the row's cells, so that `Motion 1` is one of them."""
    header = next((line for line in above if line.count("\t") == row.count("\t") > 0), "")
    are_names = all(name[:1].isalpha() for name in header.strip().split("\t"))
    cells = [cell.split() for cell in row.split("\t")]
    numbers = [len(words) for words in cells if words and all(map(_NUMBER.fullmatch, words))]
    return are_names and set(numbers) == {1}


def _occurs(separator: str, lines: list[str]) -> bool:
    if separator == " ":
        return any(len(line.split()) > 1 or '"' in line for line in lines)
    return any(separator in line for line in lines)


def _read_quickly(file: io.TextIOBase, shape: grid.Shape, dialect: Dialect) -> Columns | None:
    """Read with pandas, or return None if anything in the table needs a closer look."""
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
                    is_blank = block.isna().all(axis=1)
                    blank_rows += is_blank.sum()
                    block = block[~is_blank]
                for index, part in enumerate(parts):
                    part.append(block[index].to_numpy(copy=True))
    except (ValueError, pd.errors.ParserWarning):
        return None
    if blank_rows:
        shape.warnings.append(f"{blank_rows} rows with no values were left out.")
    return shape.with_values([np.concatenate(parts.pop(0)) for _ in range(width)], dialect.decimal)
