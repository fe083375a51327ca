"""What commands show in the terminal."""

import dataclasses
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    DownloadColumn,
    MofNCompleteColumn,
    Progress,
    TimeElapsedColumn,
    TransferSpeedColumn,
)
from rich.table import Table

from myoloop.settings import USUAL, as_plain


def _console(stderr: bool = False) -> Console:
    # Users' names and paths are text, not markup.
    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        markup=False, highlight=False, emoji=False, stderr=stderr, width=140 if piped else None
    )


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (done, total). The bar appears at its first call."""
    columns = (description, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=_console(stderr=True))
    task = bar.add_task(description)

    def advance(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def download_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """As `progress_bar`, for megabytes. GitHub gives no total, and then none is shown."""
    columns = (BarColumn(), DownloadColumn(), TransferSpeedColumn(), TimeElapsedColumn())
    with Progress(description, *columns, console=_console(stderr=True)) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(
            task, completed=done * 2**20, total=total * 2**20 if total > done else None
        )


def print_table(title: str, headings: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(str, row))
    print(f"\n{title}")
    _console().print(table)


def describe(settings: Any, prefix: str = "", leave_out: Collection[str] = ()) -> str:
    """One line of help per field of a settings class."""
    lines = []
    defaults = as_plain(settings())
    for field in dataclasses.fields(settings):
        if field.name not in leave_out:
            key = prefix[:-1] if field.name == "name" and prefix else prefix + field.name
            word = f"{key}={_as_typed(defaults[field.name])}"
            other = field.metadata.get("envelope", USUAL)
            also = "" if other is USUAL else f" (an envelope: {_as_typed(as_plain(other))})"
            lines.append(f"  {word:<36} {field.metadata['about']}{also}")
    return "\n".join(lines)


def _as_typed(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_as_typed, value))}]"
    if isinstance(value, float):
        return f"{value:g}"
    if value is None:
        return "null"
    return str(value).lower() if isinstance(value, bool) else str(value)
