"""CSV files in which text stays text when a spreadsheet opens them."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from myoloop.storage import damaged, replacing

_LOOKS_LIKE_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
# Before 3.1, pandas may misread a number's last digit unless it is told not to.
_IS_OLD = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _IS_OLD else {}
_TEXT_COLUMNS = ("id", "subject", "decoder", "task", "class", "true", "predicted")


def as_csv(table: pd.DataFrame) -> str:
    return table.map(_quoted).rename(columns=_quoted).to_csv(index=False, lineterminator="\n")


def write_table(table: pd.DataFrame, path: Path) -> None:
    text = as_csv(table)
    with replacing(path) as scratch:
        # Excel reads accents correctly only after a byte-order mark.
        scratch.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def read_table(path: Path) -> pd.DataFrame:
    try:
        text = dict.fromkeys(_TEXT_COLUMNS, _unquoted)
        return pd.read_csv(path, converters=text, keep_default_na=False, na_values=[""], **_EXACT)
    except (OSError, ValueError) as error:
        raise damaged(path, "results", error) from error


def _quoted(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _LOOKS_LIKE_FORMULA.match(cell) else cell


def _unquoted(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _LOOKS_LIKE_FORMULA.match(cell[1:]) else cell
