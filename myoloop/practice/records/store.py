"""Profiles and results in the user's data folder: one SQLite file, and a folder per profile.

Folders are named by a random id, never by the person's name.
"""

import json
import shutil
import sqlite3
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from myoloop.envs import TASKS
from myoloop.envs.base import CONTROL_HZ
from myoloop.envs.poses import Poses
from myoloop.errors import MyoloopError
from myoloop.migrations import trials
from myoloop.practice.profile import Profile
from myoloop.practice.schema import migrate
from myoloop.recordings.recording import Recording
from myoloop.runtime.loop import Trial
from myoloop.settings import as_plain, build
from myoloop.storage import read_archive, write_archive

_COLUMNS = ("id", "time", "task", "level", "signal", "stopped", "seconds", "settings", "scores")
# What is kept about a profile, by table. `settings` and `scores` are JSON.
RECORDS = {
    "trials": _COLUMNS,
    "checks": ("time", "kind", "signal", "score"),
    "notes": ("time", "text"),
}
SETUP = ("arm", "side", "method", "movements")
_LONGEST_NOTE = 2000


class Store:
    """Every change is on the disk when its method returns. Any thread may call it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with self._database() as database:
            migrate(database, folder)

    def profiles(self) -> dict[str, Profile]:
        """By id, the most recently opened first."""
        with self._database() as database:
            rows = database.execute("SELECT id, settings FROM profiles ORDER BY opened DESC")
            return {key: build(Profile, json.loads(settings)) for key, settings in rows}

    def save_profile(self, profile: Profile, key: str | None = None) -> str:
        key = key or uuid.uuid4().hex[:12]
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

    def folder_of(self, key: str) -> Path:
        if key not in self.profiles():
            raise MyoloopError("That profile does not exist any more.")
        return self.folder / key

    def add_trial(
        self,
        key: str,
        task: str,
        level: int,
        signal: str,
        trial: Trial,
        scene: dict[str, Any],
        emg: Recording,
        settings: dict[str, Any] | None = None,
        stopped: bool = False,
        poses: Poses | None = None,
    ) -> None:
        """`scene` holds what is needed to build the task again. `settings` are all that it ran under."""
        name, folder = uuid.uuid4().hex[:12], self.folder_of(key) / "trials"
        header = {"seed": trial.seed, "scene": scene}
        arrays = {"actions": trial.actions} | (poses.as_arrays() if poses else {})
        write_archive(folder / f"{name}.npz", "trial", trials.FORMAT_VERSION, header, arrays)
        emg.save(folder / f"{name}.myo")
        scores = {score: np.asarray(value).item() for score, value in trial.scores.items()}
        seconds = len(trial.actions) / CONTROL_HZ
        about = (name, _now(), task, level, signal, stopped, seconds)
        self.add_records(
            key, {"trials": [(*about, json.dumps(settings or {}), json.dumps(scores))]}
        )

    def add_check(self, key: str, kind: str, signal: str, score: float) -> None:
        self.add_records(key, {"checks": [(_now(), kind, signal, score)]})

    def add_note(self, key: str, text: str) -> None:
        if not 0 < len(text.strip()) <= _LONGEST_NOTE:
            raise MyoloopError(f"A note may have 1 to {_LONGEST_NOTE} letters.")
        self.add_records(key, {"notes": [(_now(), text.strip())]})

    def add_records(self, key: str, tables: Mapping[str, Iterable[Sequence[Any]]]) -> None:
        """All of them, or none."""
        with self._database() as database:
            for table, rows in tables.items():
                columns = RECORDS[table]
                database.executemany(
                    f"INSERT INTO {table} (profile, {', '.join(columns)}) VALUES (?{', ?' * len(columns)})",
                    [(key, *row) for row in rows],
                )

    def records(self, key: str, table: str) -> list[dict[str, Any]]:
        """The oldest first."""
        with self._database() as database:
            query = (
                f"SELECT {', '.join(RECORDS[table])} FROM {table} WHERE profile = ? ORDER BY rowid"
            )
            return [
                dict(zip(RECORDS[table], row, strict=True))
                for row in database.execute(query, (key,))
            ]

    def trials(self, key: str) -> pd.DataFrame:
        """With a column for each score, and for each part of the `SETUP` that they ran under."""
        records = []
        for row in self.records(key, "trials"):
            scores, settings = json.loads(row.pop("scores")), row.pop("settings")
            profile = json.loads(settings).get("profile", {})
            setup = {name: profile.get(name, "") for name in SETUP}
            records.append(scores | row | setup | {"settings": settings})
        first = [*_COLUMNS[:-2], *SETUP, "success", "time_s"]
        table = pd.DataFrame(records)
        return table.reindex(
            columns=[*first, *table.columns.difference([*first, "settings"], False), "settings"]
        )

    def preference(self, name: str, key: str = "") -> dict[str, Any]:
        """Of a profile, or with no `key` of this computer."""
        with self._database() as database:
            query = "SELECT value FROM preferences WHERE profile = ? AND name = ?"
            return next(
                (json.loads(value) for (value,) in database.execute(query, (key, name))), {}
            )

    def prefer(self, name: str, value: Mapping[str, Any], key: str = "") -> None:
        with self._database() as database:
            database.execute(
                "REPLACE INTO preferences VALUES (?, ?, ?)", (key, name, json.dumps(value))
            )

    def attempt(self, key: str, trial_id: str) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """The header and the arrays that `add_trial` stored."""
        if trial_id not in set(self.trials(key)["id"]):
            raise MyoloopError("That attempt does not exist any more.")
        path = self.folder_of(key) / "trials" / f"{trial_id}.npz"
        return read_archive(path, "trial", trials.FORMAT_VERSION)

    def replay(self, key: str, trial_id: str) -> tuple[dict[str, Any], Poses]:
        """An attempt's scene, and its poses."""
        header, arrays = self.attempt(key, trial_id)
        scene = header["scene"]
        # A profile may come from anyone. It can name our own tasks and arms, and nothing to import.
        if scene.get("task") not in TASKS:
            raise MyoloopError(
                "That attempt was stored without its scene, so it cannot be watched."
            )
        arm = build(Profile, {"arm": scene["arm"]}).arm
        task = scene["settings"] | {"name": scene["task"], "arm": arm}
        poses = Poses.from_arrays(arrays)
        return scene, poses or trials.poses_of(task, arm, header["seed"], arrays["actions"])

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


def _now() -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S")
