"""Profiles and results in the user's data folder: one SQLite file, and a folder per profile.

Folders are named by a random id, never by the person's name.
"""

import json
import shutil
import sqlite3
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from myoloop.envs.base import CONTROL_HZ
from myoloop.envs.poses import Poses
from myoloop.errors import MyoloopError
from myoloop.migrations.profiles import upgrade_store
from myoloop.migrations.trials import FORMAT_VERSION as TRIAL_VERSION
from myoloop.practice.profile import Profile, is_same_name
from myoloop.practice.records.json_files import now
from myoloop.recordings.recording import Recording
from myoloop.runtime.loop import Trial
from myoloop.settings import as_plain, build
from myoloop.storage import read_archive, write_archive

_OF_A_PROFILE = "profile TEXT NOT NULL REFERENCES profiles ON DELETE CASCADE, time TEXT NOT NULL"
_TABLES = {
    "profiles": "id TEXT PRIMARY KEY, settings TEXT NOT NULL, opened REAL NOT NULL",
    "trials": f"""id TEXT PRIMARY KEY, {_OF_A_PROFILE}, task TEXT NOT NULL, level INTEGER NOT NULL,
        signal TEXT NOT NULL, scores TEXT NOT NULL, stopped INTEGER NOT NULL DEFAULT 0,
        seconds REAL NOT NULL DEFAULT 0, settings TEXT NOT NULL DEFAULT '{{}}'""",
    "checks": f"{_OF_A_PROFILE}, kind TEXT NOT NULL, signal TEXT NOT NULL, score REAL NOT NULL",
    "notes": f"{_OF_A_PROFILE}, text TEXT NOT NULL",
    "preferences": "profile TEXT, name TEXT, value TEXT NOT NULL, PRIMARY KEY (profile, name)",
}
_PLAIN_COLUMNS = ("id", "time", "task", "level", "signal", "stopped", "seconds")
# The columns of each kind of record about a profile. `settings` and `scores` are JSON.
RECORDS = {
    "trials": (*_PLAIN_COLUMNS, "settings", "scores"),
    "checks": ("time", "kind", "signal", "score"),
    "notes": ("time", "text"),
}
SETUP = ("arm", "side", "method", "movements")  # attempts compare only if these are the same
_LONGEST_NOTE = 2000


def new_id() -> str:
    return uuid.uuid4().hex[:12]


def _checked_note(text: str) -> str:
    if not 0 < len(text.strip()) <= _LONGEST_NOTE:
        raise MyoloopError(f"Please write a note of up to {_LONGEST_NOTE} letters.")
    return text.strip()


class Store:
    """`key` is a profile's id. Any thread may call, and a change is on the disk when it returns."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with self._database() as database:
            database.execute("BEGIN IMMEDIATE")
            upgrade_store(database, folder)
            for table, columns in _TABLES.items():
                database.execute(f"CREATE TABLE IF NOT EXISTS {table} ({columns})")

    def profiles(self) -> dict[str, Profile]:
        """All profiles by their keys, the most recently saved first."""
        with self._database() as database:
            rows = database.execute("SELECT id, settings FROM profiles ORDER BY opened DESC")
            return {key: build(Profile, json.loads(settings)) for key, settings in rows}

    def profile(self, key: str) -> Profile:
        if (profile := self.profiles().get(key)) is None:
            raise MyoloopError("That profile does not exist any more.")
        return profile

    def has_name(self, name: str) -> bool:
        return any(is_same_name(name, profile.name) for profile in self.profiles().values())

    def attempts_by_profile(self) -> dict[str, tuple[int, str]]:
        """The number of attempts and the time of the last, for each profile that has any."""
        query = "SELECT profile, COUNT(*), MAX(time) FROM trials GROUP BY profile"
        with self._database() as database:
            return {key: (count, last) for key, count, last in database.execute(query)}

    def folder_of(self, key: str) -> Path:
        self.profile(key)  # so that a key from the page can name no other folder
        return self.folder / key

    def save_profile(self, profile: Profile, key: str | None = None) -> str:
        key = key or new_id()
        with self._database() as database:
            database.execute(
                "INSERT INTO profiles VALUES (?1, ?2, ?3) "
                "ON CONFLICT DO UPDATE SET settings = ?2, opened = ?3",
                (key, json.dumps(as_plain(profile)), time.time()),
            )
        return key

    def delete(self, key: str) -> None:
        folder = self.folder_of(key)
        if folder.exists():
            shutil.rmtree(folder)
        with self._database() as database:
            database.execute("DELETE FROM profiles WHERE id = ?", (key,))
            database.execute("DELETE FROM preferences WHERE profile = ?", (key,))

    def add_trial(
        self,
        key: str,
        trial: Trial,
        *,
        task: str,
        level: int,
        signal: str,
        emg: Recording,
        settings: dict[str, Any],
        stopped: bool = False,
        scene: dict[str, Any] | None = None,
        poses: Poses | None = None,
    ) -> None:
        """Store an attempt with all `settings` that it ran under.

        To be watched again, it needs its `poses`, and as `scene` the task, arm and task settings.
        """
        trial_id, folder = new_id(), self.folder_of(key) / "trials"
        header = {"seed": trial.seed, "scene": scene or {}}
        arrays = {"actions": trial.actions} | (poses.as_arrays() if poses else {})
        write_archive(folder / f"{trial_id}.npz", "trial", TRIAL_VERSION, header, arrays)
        emg.save(folder / f"{trial_id}.myo")
        scores = {name: np.asarray(value).item() for name, value in trial.scores.items()}
        record = {"id": trial_id, "task": task, "level": level, "signal": signal}
        record |= {"stopped": stopped, "seconds": len(trial.actions) / CONTROL_HZ}
        self._add(key, "trials", **record, settings=json.dumps(settings), scores=json.dumps(scores))

    def add_check(self, key: str, kind: str, signal: str, score: float) -> None:
        self._add(key, "checks", kind=kind, signal=signal, score=score)

    def add_note(self, key: str, text: str) -> None:
        """A note that repeats the day's last one is a double click, and is not added."""
        text = _checked_note(text)
        last = [(note["time"][:10], note["text"]) for note in self.notes(key)[-1:]]
        if last != [(now()[:10], text)]:
            self._add(key, "notes", text=text)

    def notes(self, key: str) -> list[dict[str, Any]]:
        """Each has a `number` to change or delete it by."""
        query = "SELECT rowid AS number, time, text FROM notes WHERE profile = ? ORDER BY rowid"
        with self._database() as database:
            database.row_factory = sqlite3.Row
            return [dict(row) for row in database.execute(query, (key,))]

    def change_note(self, key: str, number: int, text: str) -> None:
        query = "UPDATE notes SET text = ? WHERE profile = ? AND rowid = ?"
        with self._database() as database:
            if not database.execute(query, (_checked_note(text), key, number)).rowcount:
                raise MyoloopError("That note does not exist any more.")

    def delete_note(self, key: str, number: int) -> None:
        with self._database() as database:
            database.execute("DELETE FROM notes WHERE profile = ? AND rowid = ?", (key, number))

    def _add(self, key: str, table: str, **record: Any) -> None:
        self.add_records(key, {table: [record | {"time": now()}]})

    def add_records(self, key: str, records: Mapping[str, list[dict[str, Any]]]) -> None:
        """Add the records of each table. If one fails, none is added."""
        with self._database() as database:
            for table, columns in RECORDS.items():
                places = ", ".join(f":{column}" for column in columns)
                database.executemany(
                    f"INSERT INTO {table} (profile, {', '.join(columns)}) VALUES (:key, {places})",
                    [record | {"key": key} for record in records.get(table, [])],
                )

    def records(self, key: str, table: str) -> list[dict[str, Any]]:
        """A profile's records in one table, the oldest first."""
        query = f"SELECT {', '.join(RECORDS[table])} FROM {table} WHERE profile = ? ORDER BY rowid"
        with self._database() as database:
            database.row_factory = sqlite3.Row
            return [dict(row) for row in database.execute(query, (key,))]

    def trials(self, key: str) -> pd.DataFrame:
        """A profile's attempts, with a column for each score and for each part of the `SETUP`."""
        rows = []
        for record in self.records(key, "trials"):
            scores = json.loads(record.pop("scores"))
            profile = json.loads(record["settings"]).get("profile", {})
            rows.append(scores | record | {name: profile.get(name, "") for name in SETUP})
        table = pd.DataFrame(rows)
        first = [*_PLAIN_COLUMNS, *SETUP, "success", "time_s"]
        other_scores = table.columns.difference([*first, "settings"], sort=False)
        return table.reindex(columns=[*first, *other_scores, "settings"])

    def attempt(self, key: str, trial_id: str) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """The header and the arrays that `add_trial` stored."""
        if trial_id not in set(self.trials(key)["id"]):
            raise MyoloopError("That attempt does not exist any more.")
        path = self.folder_of(key) / "trials" / f"{trial_id}.npz"
        return read_archive(path, "trial", TRIAL_VERSION)

    def preference(self, name: str, key: str = "") -> dict[str, Any]:
        """A preference of a profile, or with no `key` of this computer. Empty if it was never set."""
        query = "SELECT value FROM preferences WHERE profile = ? AND name = ?"
        with self._database() as database:
            row = database.execute(query, (key, name)).fetchone()
        return json.loads(row[0]) if row else {}

    def set_preference(self, name: str, value: Mapping[str, Any], key: str = "") -> None:
        row = (key, name, json.dumps(value))
        with self._database() as database:
            database.execute("REPLACE INTO preferences VALUES (?, ?, ?)", row)

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.folder / "practice.sqlite")) as database, database:
                database.executescript("PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON;")
                yield database
        except (OSError, sqlite3.Error) as error:
            raise MyoloopError(
                f"Cannot use the profiles in '{self.folder}' ({error}). Check folder=."
            ) from error
