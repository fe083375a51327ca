"""Read one file, of whatever kind."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from myoloop.errors import MyoloopError
from myoloop.recordings import native
from myoloop.recordings.interpretation.interpret import Reading, interpret
from myoloop.recordings.interpretation.odd_columns import check_alike
from myoloop.recordings.names import CHANNEL
from myoloop.recordings.readers import (
    arrays,
    binary,
    biosignals,
    exporters,
    text,
    trials,
    variables,
    workbook,
    xdf,
)
from myoloop.recordings.readers.columns import Columns, ReadOptions, check_size
from myoloop.recordings.recording import Recording, are_envelopes
from myoloop.settings import build
from myoloop.storage import PathLike, damaged

Reader = Callable[[Path, ReadOptions], Columns]
READERS: dict[str, Reader] = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat", ".log", ".asc", ".emt"), text.read),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), workbook.read),
    **dict.fromkeys(arrays.SUFFIXES, variables.read),
    **dict.fromkeys((".edf", ".bdf"), biosignals.read_edf),
    **dict.fromkeys(binary.SUFFIXES, binary.read),
    ".xdf": xdf.read,
    ".hea": biosignals.read_wfdb,
    ".c3d": biosignals.read_c3d,
}
SUFFIXES = (*READERS, native.SUFFIX)
_AN_ENVELOPE = (
    "The signal looks rectified and smoothed, and is taken as an envelope. If it is raw, set "
    "envelope=false."
)


class ReadWarning(UserWarning):
    """Something in a file was guessed, repaired or left out.

    >>> import warnings
    >>> warnings.simplefilter("ignore", myoloop.ReadWarning)  # doctest: +SKIP
    """


def read_recording(path: PathLike, rate: float | None = None, **options: Any) -> Recording:
    """Read a table, or a MATLAB, HDF5, NumPy, EDF, BDF, XDF, WFDB, C3D, raw binary or myoloop file.

    `options` are those of `myoloop inspect --help`. The recording's `notes` say how the file was
    understood, and each guess or repair is also a `ReadWarning`.

    `rate` is the sampling rate in Hz, if the file at `path` does not state it.

    >>> np.savetxt("take.csv", takes[0].emg, delimiter=",")
    >>> myoloop.read_recording("take.csv", rate=1000).emg.shape[1]
    8
    """
    reading = read_file(Path(path), build(ReadOptions, {"rate": rate} | options))
    recording = reading.recording
    try:
        check_alike([recording], reading.columns, reading.unknown)
    except MyoloopError as error:
        raise MyoloopError(f"'{path}': {error}") from error
    for problem in reading.warnings:
        warnings.warn(f"'{path}': {problem}", ReadWarning, stacklevel=2)
    recording.notes = list(dict.fromkeys([*recording.notes, *envelope_notes([recording])]))
    return recording


def envelope_notes(recordings: Sequence[Recording]) -> list[str]:
    """The note for a signal that was not said to be an envelope, and looks like one."""
    is_guess = all(r.envelope is None for r in recordings) and are_envelopes(recordings)
    return [_AN_ENVELOPE] if is_guess else []


def read_file(path: Path, options: ReadOptions) -> Reading:
    """Read a file, and return its warnings. Whether its columns are alike is not yet checked."""
    if path.is_dir():
        raise MyoloopError(f"'{path}' is a folder; give a file in it.")
    if not path.is_file():
        raise MyoloopError(f"'{path}' does not exist. Check the path.")
    if options.label_sources > 1:
        raise MyoloopError("Give only one of label=, cues= and label_file=.")
    try:
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            is_ours = file.read(len(native.MAGIC)) == native.MAGIC
        if not is_ours and path.suffix.lower() == native.SUFFIX:
            raise MyoloopError("It does not start as a myoloop recording does. It may be damaged.")
        if not is_ours:
            return _read_foreign(path, options)
    except MyoloopError as error:
        raise MyoloopError(f"'{path}': {error}") from error
    except Exception as error:  # each format's library fails in ways of its own
        raise MyoloopError(
            f"'{path}' cannot be read, and may be damaged ({type(error).__name__}: "
            f"{str(error)[:200]}). Export it again."
        ) from error
    return _read_native(path, options)


def _read_native(path: Path, options: ReadOptions) -> Reading:
    stored, problems = native.load(path)
    try:
        recording = Recording(**stored, name=f"'{path}'")
    except (ValueError, TypeError) as error:
        raise damaged(path, "recording", error) from error
    if options.envelope is not None:
        recording.envelope = options.envelope
    recording.rate = options.rate or recording.rate
    recording.notes = [*recording.notes, *problems]
    return Reading(recording, problems)


def _read_foreign(path: Path, options: ReadOptions) -> Reading:
    reader = binary.read if options.dtype or options.columns else _reader_for(path)
    found = reader(path, options)
    exporters.mark_openbci_columns(found)
    if options.trials not in (None, "none") and reader is not variables.read:
        if options.trials == "variables":
            raise MyoloopError("It has no variables. Use trials=rows or trials=columns.")
        found = trials.from_table(found, options)
        options = replace(options, label=None, channels=None)
    elif CHANNEL.fullmatch(path.stem) and len(found.columns) > 3 and not options.trials:
        found.warnings.append(
            "It is named after one channel. If each row is a trial, set trials=rows."
        )
    return interpret(found, options, path)


def _reader_for(path: Path) -> Reader:
    if path.suffix.lower() == ".dat" and path.with_suffix(".hea").exists():
        return biosignals.read_wfdb
    exporters.refuse_unread_format(path)
    return READERS.get(path.suffix.lower(), text.read)
