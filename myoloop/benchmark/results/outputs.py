"""Where a run writes. No earlier result is replaced unasked, and no two runs share a place."""

import itertools
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from myoloop.errors import MyoloopError
from myoloop.storage import replacing

_RESULT_FILES = ("config.yaml", "trials.csv", "offline.csv", "report.html")
_REPORT_FILES = ("report.html", "summary.csv", "pairs.csv", "table.tex", "methods.txt")
_UNFINISHED = ".unfinished"


@contextmanager
def new_folder(name: str) -> Iterator[Path]:
    """A folder under `results` that no other run has. It is removed again if it stays empty."""
    first = Path("results") / f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    _check_writable(first)
    for number in itertools.count(1):
        folder = first if number == 1 else first.with_name(f"{first.name}-{number}")
        with suppress(FileExistsError):
            folder.mkdir(parents=True)
            break
    try:
        yield folder
    finally:
        _remove_if_empty([folder, folder.parent])


def checked_file(out: str | None, overwrite: bool) -> Path | None:
    """Refuses an earlier file and an unwritable place before any work."""
    if out is None:
        return None
    file = Path(out).expanduser()
    if file.is_dir() or (file.exists() and not overwrite):
        raise MyoloopError(f"'{file}' already exists. Choose another out=, or add overwrite=true.")
    _check_writable(file.parent)
    return file


def checked_folder(out: str | None, overwrite: bool) -> Path | None:
    """Refuses earlier results and an unwritable place before any work."""
    if out is None:
        return None
    folder = Path(out).expanduser()
    has_results = any((folder / file).exists() for file in _RESULT_FILES) and not is_half_written(
        folder
    )
    if has_results and not overwrite:
        raise MyoloopError(
            f"'{folder}' already holds results. Choose another out=, or add overwrite=true."
        )
    _check_writable(folder)
    return folder


@contextmanager
def claimed_file(out: str | None, overwrite: bool) -> Iterator[Path | None]:
    """As `checked_file`, and any other run that asks for it meanwhile is refused."""
    if (file := checked_file(out, overwrite)) is None:
        yield None
        return
    with _locked(file.with_name(f".{file.name}.lock"), file):
        yield checked_file(out, overwrite)  # another run may just have finished


@contextmanager
def claimed_folder(out: str | None, overwrite: bool) -> Iterator[Path | None]:
    """As `checked_folder`, and any other run that asks for it meanwhile is refused."""
    if (folder := checked_folder(out, overwrite=True)) is None:
        yield None
        return
    with _locked(folder / ".lock", folder):
        yield checked_folder(out, overwrite)


@contextmanager
def publishing(folder: Path) -> Iterator[None]:
    """Marks the folder until all of its files are written, so that a half-written one may be redone."""
    with replacing(folder / _UNFINISHED) as marker:
        marker.touch()
    yield
    (folder / _UNFINISHED).unlink()


def is_half_written(folder: Path) -> bool:
    return (folder / _UNFINISHED).exists()


def forget_earlier_run(folder: Path) -> None:
    """Before results are written one by one: its report and its mark would be taken for theirs."""
    for name in (*_REPORT_FILES, _UNFINISHED):
        (folder / name).unlink(missing_ok=True)


@contextmanager
def _locked(lock_file: Path, place: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, however that comes about."""
    new_folders = [folder for folder in lock_file.parents if not folder.exists()]
    lock = filelock.FileLock(lock_file, blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise MyoloopError(
            f"Another run is writing to '{place}'. Wait for it, or choose another out=."
        ) from None
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            lock_file.unlink()
        _remove_if_empty(new_folders)


def _remove_if_empty(folders: list[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _check_writable(folder: Path) -> None:
    nearest = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise MyoloopError(
            f"Cannot write to '{folder}': {error.strerror}. Choose another out=."
        ) from error
