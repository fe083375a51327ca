"""The store's tables. A new store goes through the same steps as an old one."""

import json
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Any

from myoloop.envs.base import CONTROL_HZ
from myoloop.errors import MyoloopError
from myoloop.storage import read_archive

FORMAT_VERSION = 2
_OWNED = "profile TEXT NOT NULL REFERENCES profiles ON DELETE CASCADE, time TEXT NOT NULL"
_STEPS = (
    (
        "CREATE TABLE profiles (id TEXT PRIMARY KEY, settings TEXT NOT NULL, opened REAL NOT NULL)",
        f"CREATE TABLE trials (id TEXT PRIMARY KEY, {_OWNED}, task TEXT NOT NULL, "
        "level INTEGER NOT NULL, signal TEXT NOT NULL, scores TEXT NOT NULL)",
    ),
    (
        "ALTER TABLE trials ADD stopped INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE trials ADD seconds REAL NOT NULL DEFAULT 0",
        "ALTER TABLE trials ADD settings TEXT NOT NULL DEFAULT '{}'",
        f"CREATE TABLE checks ({_OWNED}, kind TEXT NOT NULL, signal TEXT NOT NULL, score REAL NOT NULL)",
        f"CREATE TABLE notes ({_OWNED}, text TEXT NOT NULL)",
        "CREATE TABLE preferences (profile TEXT, name TEXT, value TEXT NOT NULL, "
        "PRIMARY KEY (profile, name))",
    ),
)


def migrate(database: sqlite3.Connection, folder: Path) -> None:
    """In one transaction, which the caller commits."""
    database.execute("BEGIN IMMEDIATE")
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise MyoloopError(f"'{folder}' was written by a newer myoloop. Upgrade to open it.")
    for statements in _STEPS[version:]:
        for statement in statements:
            database.execute(statement)
    rows = (
        database.execute("SELECT id, profile, scores FROM trials").fetchall()
        if version == 1
        else []
    )
    for name, key, scores in rows:
        found = about_a_first_trial(folder / key / "trials" / f"{name}.npz", json.loads(scores))
        database.execute("UPDATE trials SET seconds = ?, settings = ? WHERE id = ?", (*found, name))
    if version < FORMAT_VERSION:
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def about_a_first_trial(path: Path, scores: dict[str, Any]) -> tuple[float, str]:
    """The `seconds` and `settings` of a trial of version 1, which did not record the method."""
    seconds, settings = scores.get("time_s", 0.0), {}
    with suppress(MyoloopError, KeyError):  # its scores stand without its file
        header, arrays = read_archive(path, "trial", 1)
        seconds, scene = len(arrays["actions"]) / CONTROL_HZ or seconds, header["scene"]
        profile = {"arm": scene["arm"], "side": scene["settings"]["side"]}
        settings = {"profile": profile, "task": scene["settings"]}
    return seconds, json.dumps(settings)
