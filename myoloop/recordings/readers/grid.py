"""Make sense of rows of cells: title lines, names, units, and where the numbers start."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.recordings.columns import Column, Columns, ReadOptions, check_width

HEAD_ROWS = 400
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-nan")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.IGNORECASE | re.ASCII)
_PLAIN = r"-?\d{1,20}(?:\.\d{1,30})?(?:[eE][-+]?\d{1,3})?"
_PLAIN_ROW = re.compile(rf"{_PLAIN}(?:\0{_PLAIN})*", re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_RATE_WORDS = r"(?:sampl\w{0,4}[ _]?(?:rate|freq\w{0,6})|frequency|abtastrate|\brate|\bfs|\bsrate)"
_RATE = re.compile(
    _RATE_WORDS
    + r"[ _(\[]{0,3}(k?hz)?[\W_]{0,8}?(\d{1,9}(?:[.,]\d{1,12})?(?:e[-+]?\d{1,3})?)\s?(khz)?",
    re.IGNORECASE,
)
_HERTZ = re.compile(r"(\d{1,9}(?:[.,]\d+)?) ?hz", re.IGNORECASE)
_RATE_IN_NAME = re.compile(r"[(\[@]\s?(\d{1,9}(?:[.,]\d+)?)\s?(k?hz)?\s?[)\]]?$", re.IGNORECASE)
_STATED_UNIT = re.compile(r"\bunits?\s?[:=]\s{0,20}(\S{1,12})", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[]?\s?([munµμ]?(?:v|s|sec|t)|volts?|seconds|g|n|nm|n\.?mm|mm|%|-|#|a\.?u\.?|counts?|adc|bits"
    r"|(?:deg|°|rad|m|mm)(?:/s\S{0,2})?)\s?[)\]]?",
    re.IGNORECASE,
)

Row = Sequence[str]


def as_number(cell: str, decimal: str) -> float | None:
    """NaN for a missing value, and None for text."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("\N{MINUS SIGN}", "-")
    if text.lower() in MISSING:
        return np.nan
    if decimal == ",":
        text = text.replace(",", ".") if "." not in text else "?"
    return float(text) if len(text) < 64 and _NUMBER.fullmatch(text) else None


def is_blank(row: Row) -> bool:
    return not any(cell.strip() for cell in row)


@dataclass
class Shape:
    """`start` is the first row of data; `numeric` says which columns hold numbers."""

    start: int
    numeric: list[bool]
    names: list[str]
    units: list[str | None]
    rates: list[float | None]
    rate: float | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def filled(self, values: Sequence[np.ndarray]) -> Columns:
        columns = [Column(*c) for c in zip(self.names, values, self.units, self.rates, strict=True)]
        # A separator at the end of each line makes a last column with nothing in it.
        while columns and not columns[-1].name and _is_empty(columns[-1]):
            columns.pop()
        for column in columns:
            column.known_as = "empty" if not column.name and _is_empty(column) else None
        return Columns(columns, self.rate, notes=self.notes, warnings=self.warnings)


def find_shape(rows: list[Row], decimal: str, widest: int) -> Shape:
    """From the first `HEAD_ROWS` rows."""
    check_width(max(map(len, rows), default=0) - 1, widest)
    marks = [_marks(row, decimal) for row in rows]
    with_numbers = [m for m in marks if 2 * m.count("1") >= max(m.count("a"), 1)]
    if not with_numbers:
        raise MyoloopError("It holds no rows of numbers.")
    width = Counter(map(len, with_numbers)).most_common(1)[0][0]
    usual = [m for m in with_numbers if len(m) == width]
    counts = [Counter(column) for column in zip(*usual, strict=True)]
    numeric = [c["1"] >= c["a"] for c in counts]
    # Titles with a number in them are padded to the full width by spreadsheets.
    fewest = max(m.count("1") for m in usual) / 2

    def is_data(m: tuple[str, ...]) -> bool:
        fits = not any(mark == "a" and n for mark, n in zip(m, numeric, strict=False))
        return fits and m.count("1") > fewest and not "".join(m[width:]).strip()

    filled = [i for i, row in enumerate(rows) if not is_blank(row)]
    start = next((i for i in filled if is_data(marks[i])), None)
    if start is None:
        raise MyoloopError("It holds no rows of numbers.")
    above = [rows[i] for i in filled if i < start]
    while above and _is_faulty_data(above[-1], numeric, decimal):
        above.pop()
    shape = Shape(filled[len(above)], numeric, [""] * width, [None] * width, [None] * width)
    if width > 1 and _numbers_its_columns(rows[shape.start]) and len(filled) > len(above) + 1:
        shape.names = _padded(rows[start], width)
        shape.start = filled[len(above) + 1]
        shape.warnings.append(
            f"Line {start + 1} numbers the columns, and was taken as their names."
        )
    else:
        _take_header(shape, above, decimal, sum(c[" "] < len(usual) for c in counts))
    _take_rates_from_names(shape)
    _read_titles(shape, above)
    return shape


def read_rows(rows: Iterable[Row], shape: Shape, decimal: str, options: ReadOptions) -> Columns:
    """The careful way through a table. `rows` start at line 1."""
    width = len(shape.numeric)
    table: list[list] = []
    odd: list[tuple[int, str]] = []  # lines that are not data, since the last that was
    after_blank = False
    for number, row in enumerate(rows, 1):
        if number <= shape.start or is_blank(row):
            after_blank = number > shape.start
            continue
        cells = _padded(row, width)
        values = [
            as_number(c, decimal) if n else c for c, n in zip(cells, shape.numeric, strict=True)
        ]
        wrong = [c for c, v in zip(cells, values, strict=True) if v is None]
        if not is_blank(row[width:]):
            wrong.append(f"more than {width} values")
        if wrong and after_blank and as_number(row[0], decimal) is None:
            shape.warnings.append(f"Another section starts at line {number}, and was left out.")
            break
        after_blank = False
        if wrong:
            odd.append((number, wrong[0]))
            continue
        if odd and options.gaps == "refuse":
            raise MyoloopError(_not_a_number(*odd[0]))
        table += [[np.nan if n else "" for n in shape.numeric]] * len(odd) + [values]
        odd = []
    if len(odd) > 10 or (odd and not table):
        raise MyoloopError(_not_a_number(*odd[0]))
    if odd:
        shape.warnings.append(f"The lines from {odd[0][0]} on are not data, and were left out.")
    columns = zip(zip(*table, strict=True), shape.numeric, strict=False)
    return shape.filled(
        [np.array(c, float if n else object) for c, n in columns] or [np.empty(0)] * width
    )


def _not_a_number(line: int, cell: str) -> str:
    return (
        f"Line {line} has '{cell[:40]}' where a number should be. Repair it (with no thousands "
        "separators), check decimal=, or add gaps=fill to interpolate over such lines."
    )


def _marks(row: Row, decimal: str) -> tuple[str, ...]:
    if decimal == "." and _PLAIN_ROW.fullmatch("\0".join(row)):
        return ("1",) * len(row)
    return tuple(_mark(cell, decimal) for cell in row)


def _mark(cell: str, decimal: str) -> str:
    number = as_number(cell, decimal)
    return "a" if number is None else " " if not cell.strip() else "1"


def _padded(row: Row, width: int) -> list[str]:
    return [cell.strip() for cell in [*row, *[""] * width][:width]]


def _is_empty(column: Column) -> bool:
    return bool(np.isnan(column.values).all()) if column.is_numeric else False


def _numbers_its_columns(row: Row) -> bool:
    cells = [cell.strip() for cell in row if cell.strip()]
    return bool(cells) and any(cells == [str(n + k) for n in range(len(cells))] for k in (0, 1))


def _take_header(shape: Shape, above: list[Row], decimal: str, in_use: int) -> None:
    """Takes names, units and rates off the end of `above`. `in_use` columns hold anything."""
    width = len(shape.names)
    while above:
        row = above[-1]
        if row[0].strip() in ("#", "%"):
            row = row[1:]
        cells = _padded([row[0].lstrip("#% "), *row[1:]] if row else [], width)
        used = [cell for cell in cells if cell]
        if used and all(map(_HERTZ.fullmatch, used)):
            shape.rates = [_to_float(m[1]) if (m := _HERTZ.fullmatch(c)) else None for c in cells]
        elif used and all(map(_UNIT.fullmatch, used)) and len(above) > 1 and not any(shape.units):
            shape.units = [cell.strip("()[] ") or None for cell in cells]
        elif used and all(as_number(cell, decimal) is not None for cell in used):
            if len(above) > 1 and any(as_number(c, decimal) is None for c in above[-2]):
                return  # a value under its title
            shape.warnings.append(
                "A line of numbers before the data is incomplete, and was left out."
            )
        else:
            is_title = _RATE.search(" ".join(row)[:500]) or (
                row[0].lstrip().startswith("#") and len(used) != width
            )
            if 2 * len(used) > in_use and is_blank(row[width:]) and not is_title:
                shape.names = cells
                above.pop()
            return
        above.pop()


def _is_faulty_data(row: Row, numeric: list[bool], decimal: str) -> bool:
    """A first row with a bad cell is no header."""
    cells = _padded(row, len(numeric))
    wanted = [cell for cell, is_number in zip(cells, numeric, strict=True) if is_number and cell]
    numbers = [cell for cell in wanted if as_number(cell, decimal) is not None]
    errors = [cell for cell in wanted if _SPREADSHEET_ERROR.fullmatch(cell)]
    if errors and len(errors) + len(numbers) == len(wanted):
        return True
    is_full = 2 * len(wanted) > sum(numeric) and is_blank(row[len(numeric) :])
    is_title = _RATE.search(" ".join(row)[:500]) or row[0].lstrip().startswith(("#", "%"))
    mostly_numbers = 2 * len(numbers) >= len(wanted) > len(numbers)
    return is_full and mostly_numbers and not is_title and not _numbers_its_columns(numbers)


def _take_rates_from_names(shape: Shape) -> None:
    """As in `EMG 1 (1259.259)`. With no unit, it must not look like the channel's number."""
    found = {i: m for i, name in enumerate(shape.names) if (m := _RATE_IN_NAME.search(name))}
    rates = {
        i: _to_float(m[1]) * (1000 if f"{m[2]}".lower() == "khz" else 1) for i, m in found.items()
    }
    is_sure = any(m[2] or not m[1].isdecimal() for m in found.values())
    if is_sure or (
        max(rates.values(), default=0) >= 100
        and len(set(rates.values())) <= max(len(rates) // 2, 2)
        and min(rates.values()) >= 10
    ):
        shape.rates = [own or rates.get(i) or None for i, own in enumerate(shape.rates)]
        shape.notes.append("The rates come from the columns' names.")


def _read_titles(shape: Shape, titles: list[Row]) -> None:
    width = len(shape.names)
    stated_rates, stated_unit = set(), None
    for index, row in enumerate(titles):
        line = " ".join(row)[:5000]
        rate, unit = (
            _rate_in(",".join(row)[:5000] if '":' in line else line),
            _STATED_UNIT.search(line),
        )
        own = [i for i, n in enumerate(shape.names) if len(n) > 3 and f"{n} " in line]
        if own and rate:  # a line about one channel
            column = max(own, key=lambda i: len(shape.names[i]))
            shape.rates[column], shape.units[column] = rate, unit[1] if unit else None
            continue
        below = titles[index + 1] if index + 1 < len(titles) else []
        for key, value in zip(row, below, strict=False):  # names in one row, values in the next
            if re.fullmatch(_RATE_WORDS + "|devices", key.strip(), re.IGNORECASE):
                rate = rate or _rate_in(f"rate {value}")
        stated_rates |= {rate} if rate else set()
        stated_unit = stated_unit or (unit[1] if unit else None)
        if listed := re.search(r'"columns?":\W{0,3}\[([^\]]{1,2000})\]', line):
            names = re.findall(r'"([^"]*)"', listed[1])
            shape.names = shape.names if any(shape.names) else _padded(names, width)
    shape.units = [unit or stated_unit for unit in shape.units]
    if len(stated_rates) == 1:
        shape.rate = stated_rates.pop()
        shape.notes.append("The rate comes from the header.")
    elif stated_rates:
        shape.warnings.append(
            f"The header names several rates, {sorted(stated_rates)}, so none was used."
        )
    if titles:
        shape.notes.append(f"{len(titles)} title lines come before the table.")


def _rate_in(text: str) -> float | None:
    for match in _RATE.finditer(text):
        if not re.search(
            r"(baud|frame|cut\w*|notch|filter|mains|line|pass|bit)\W?$",
            text[: match.start()].lower(),
        ):
            kilo = "khz" in (f"{match[1]}".lower(), f"{match[3]}".lower())
            digits = (
                match[2].replace(",", "")
                if re.fullmatch(r"\d,000", match[2]) and not kilo
                else match[2]
            )
            return _to_float(digits) * (1000 if kilo else 1) or None
    return None


def _to_float(text: str) -> float:
    return float(text.replace(",", "."))
