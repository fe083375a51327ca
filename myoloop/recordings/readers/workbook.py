"""Excel and OpenDocument workbooks."""

import zipfile
from pathlib import Path

from myoloop.errors import MyoloopError, few, optional_module, unknown
from myoloop.recordings.readers import grid
from myoloop.recordings.readers.columns import Columns, ReadOptions, check_unpacked


def read(path: Path, options: ReadOptions) -> Columns:
    if zipfile.is_zipfile(path):
        check_unpacked(path)
    with path.open("rb") as file:
        book = optional_module("python_calamine", "formats").CalamineWorkbook.from_filelike(file)
    if options.variable and options.variable not in book.sheet_names:
        raise unknown("sheet in variable=", options.variable, book.sheet_names)
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    name = options.variable or max(sheets, key=lambda name: sheets[name].height)
    others = [other for other in sheets if other != name and sheets[other].height]
    if not options.variable and any(2 * sheets[o].height > sheets[name].height for o in others):
        raise MyoloopError(f"It has several sheets: {few(sheets)}. Choose with variable=.")

    cells = sheets[name].to_python(False)
    decimal = options.decimal or _decimal_of(cells[: grid.HEAD_ROWS])
    rows = [[_as_text(cell, decimal) for cell in row] for row in cells]
    shape = grid.find_shape(rows[: grid.HEAD_ROWS], decimal, options.max_columns)
    found = grid.read_rows(rows, shape, decimal, options)
    if others:
        found.notes.append(f"Sheet '{name}' was read, and not {few(others)}.")
    return found


def _decimal_of(rows: list[list[object]]) -> str:
    """The decimal mark of the numbers that are stored as text."""
    texts = [cell for row in rows for cell in row if isinstance(cell, str)]
    return max(".,", key=lambda mark: sum(grid.as_number(t, mark) is not None for t in texts))


def _as_text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    return str(cell)
