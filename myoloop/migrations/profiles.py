"""The practice app's profile store, and a profile that was exported from it.

Version 1 kept only the scores of finished attempts. Version 2 adds each attempt's length and
settings, stopped attempts, checks, notes and preferences. Its export has them in `records.json`,
and a profile's folder holds a copy of the recordings that each decoder was fitted on.
"""

import csv
import io
import json
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from myoloop.errors import MyoloopError
from myoloop.storage import read_archive

FORMAT_VERSION = 2
_ACTIONS_PER_SECOND_IN_1 = 50


def upgrade_store(database: sqlite3.Connection, folder: Path) -> None:
    """Bring the existing tables up to date. The caller adds any others, and commits."""
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise MyoloopError(f"'{folder}' was written by a newer myoloop. Upgrade to open it.")
    if version == 1:
        database.execute("ALTER TABLE trials ADD stopped INTEGER NOT NULL DEFAULT 0")
        database.execute("ALTER TABLE trials ADD seconds REAL NOT NULL DEFAULT 0")
        database.execute("ALTER TABLE trials ADD settings TEXT NOT NULL DEFAULT '{}'")
        update = "UPDATE trials SET seconds = :seconds, settings = :settings WHERE id = :id"
        trials = database.execute("SELECT id, profile, scores FROM trials").fetchall()
        for trial_id, key, scores in trials:
            added = _added_columns(folder / key, trial_id, json.loads(scores))
            database.execute(update, added | {"id": trial_id})
    if version < FORMAT_VERSION:
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    # Release 0.2.0 raised a store's version without this step, so it is tried on every store.
    for profile_folder in folder.iterdir():
        _copy_takes_as_fitted(profile_folder)


def upgrade_export(version: int, read: Callable[[str], bytes], folder: Path) -> Any:
    """The records of an export, as today's `records.json` holds them, not yet checked.

    `read` gives a file of the export by its name. `folder` holds its recordings and decoders.
    """
    if version > FORMAT_VERSION:
        raise MyoloopError("It was written by a newer myoloop. Upgrade to open it.")
    _copy_takes_as_fitted(folder)
    if version > 1:
        return json.loads(read("records.json"))
    rows = csv.DictReader(io.StringIO(read("trials.csv").decode("utf-8-sig"), newline=""))
    return {"trials": [_trial_from_row(row, folder) for row in rows]}


def _trial_from_row(row: dict[str, str], folder: Path) -> dict[str, Any]:
    """Version 1's `trials.csv` has the person's name, five fixed columns, and one for each score."""
    del row["name"]
    trial: dict[str, Any] = {name: row.pop(name) for name in ("id", "time", "task", "signal")}
    trial["level"] = int(row.pop("level"))
    scores = {
        name: cell if name in ("failure", "motion") else _number(cell)
        for name, cell in row.items()
        if cell
    }
    added = _added_columns(folder, trial["id"], scores)
    return trial | added | {"stopped": 0, "scores": json.dumps(scores)}


def _number(cell: str) -> float:
    if cell in ("False", "True"):
        return cell == "True"
    return int(cell) if cell.isdigit() else float(cell)


def _added_columns(folder: Path, trial_id: str, scores: dict[str, Any]) -> dict[str, Any]:
    """What an attempt's file tells of its length and settings. The method was not recorded."""
    seconds = scores.get("time_s", 0.0)
    settings = {}
    if trial_id.isalnum():  # an export may come from anyone, and must name no other folder
        with suppress(MyoloopError, KeyError):  # the scores stand without the file
            header, arrays = read_archive(folder / "trials" / f"{trial_id}.npz", "trial", 1)
            seconds = len(arrays["actions"]) / _ACTIONS_PER_SECOND_IN_1 or seconds
            arm, task = header["scene"]["arm"], header["scene"]["settings"]
            settings = {"profile": {"arm": arm, "side": task["side"]}, "task": task}
    return {"seconds": seconds, "settings": json.dumps(settings)}


def _copy_takes_as_fitted(folder: Path) -> None:
    """In version 1, a decoder was fitted on the takes themselves. The daily check needs them."""
    for decoder in folder.glob("*.decoder"):
        takes, fitted = folder / "takes" / decoder.stem, folder / "fitted" / decoder.stem
        if takes.exists() and not fitted.exists():
            others = shutil.ignore_patterns("word_*", "*_whole.myo")
            scratch = fitted.with_suffix(".part")
            shutil.copytree(takes, scratch, ignore=others, dirs_exist_ok=True)
            scratch.rename(fitted)
