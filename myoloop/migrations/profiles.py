"""The practice app's profile store, and a profile that was exported from it.

Version 1 kept only the scores of finished attempts. Version 2 adds each attempt's length and
settings, stopped attempts, checks, notes and preferences. Its export has them in `records.json`,
and a profile's folder holds a copy of the recordings that each decoder was fitted on.
Version 3 keeps every calibration under `calibrations/`, and the therapist's values in
`adjustments.json` instead of in the decoder. Its export lists its own files.
"""

import csv
import io
import json
import shutil
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from myoloop.errors import MyoloopError
from myoloop.migrations.decoders import FORMAT_VERSION as DECODER_VERSION
from myoloop.storage import read_archive, replacing

FORMAT_VERSION = 3
_ACTIONS_PER_SECOND_IN_1 = 50
_SIGNALS = ("synthetic", "replayed", "live")
_KINDS_OF_TAKES = {
    "sequential": "two_sites",
    "speech": "two_sites",
    "riemann": "patterns",
    "lda": "patterns",
}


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
    if version in (1, 2):
        for key, settings in database.execute("SELECT id, settings FROM profiles").fetchall():
            checks = _checks_of(database, key) if version == 2 else []
            _keep_calibrations_as_versions(folder / key, json.loads(settings), checks)
    if version < FORMAT_VERSION:
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def upgrade_export(about: dict[str, Any], read: Callable[[str], bytes], folder: Path) -> Any:
    """The records of an export, as today's `records.json` holds them, not yet checked.

    `about` is its `profile.json`, and `read` gives any of its files by name. `folder` holds its
    recordings and decoders.
    """
    version = about["format_version"]
    if version > FORMAT_VERSION:
        raise MyoloopError("It was written by a newer myoloop. Upgrade to open it.")
    if version > 1:
        records = json.loads(read("records.json"))
    else:
        rows = csv.DictReader(io.StringIO(read("trials.csv").decode("utf-8-sig"), newline=""))
        records = {"trials": [_trial_from_row(row, folder) for row in rows]}
    if version < 3:
        _keep_calibrations_as_versions(folder, about, records.get("checks", []))
        ids = [trial["id"] for trial in records["trials"]]
        records["files"] = [f"trials/{name}.{kind}" for name in ids for kind in ("npz", "myo")]
    return records


def _checks_of(database: sqlite3.Connection, key: str) -> list[dict[str, Any]]:
    columns = ("time", "kind", "signal", "score")
    query = f"SELECT {', '.join(columns)} FROM checks WHERE profile = ? ORDER BY rowid"
    return [dict(zip(columns, row, strict=True)) for row in database.execute(query, (key,))]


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


def _keep_calibrations_as_versions(
    folder: Path, profile: dict[str, Any], checks: list[dict[str, Any]]
) -> None:
    """Each decoder becomes its signal's first version. This may run again after a crash."""
    setup = {name: profile[name] for name in ("method", "joints", "grips")}
    for signal in _SIGNALS:
        takes, decoder = folder / "takes" / signal, folder / f"{signal}.decoder"
        if paths := list(takes.glob("*.myo")):
            kind = _KINDS_OF_TAKES.get(profile["method"], profile["method"])
            _write(takes / "series.json", {"kind": kind, "started": min(map(_time_of, paths))})
        history = folder / "calibrations" / signal / "history.json"
        if decoder.exists() and not history.exists():
            _copy_as_version(folder, signal, history.parent / "1")
            made = {"time": _time_of(decoder), "score": None}
            for check in checks:
                if (check["kind"], check["signal"]) == ("calibration", signal):
                    made = {"time": check["time"], "score": check["score"]}
            version = {"number": 1, "feedback": None} | setup | made
            _write(history, {"versions": [version], "used": [1]})
    shutil.rmtree(folder / "fitted", ignore_errors=True)
    _take_adjustments_from_decoders(folder, profile["method"])


def _copy_as_version(folder: Path, signal: str, version: Path) -> None:
    takes, fitted = folder / "takes" / signal, folder / "fitted" / signal
    version.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(folder / f"{signal}.decoder", version / "calibrated.decoder")
    if takes.exists():
        shutil.copytree(takes, version / "takes", dirs_exist_ok=True)
    # In version 1, a decoder was fitted on the takes themselves.
    if (source := fitted if fitted.exists() else takes).exists():
        others = shutil.ignore_patterns("word_*", "*_whole.myo", "series.json")
        shutil.copytree(source, version / "fitted", ignore=others, dirs_exist_ok=True)


def _take_adjustments_from_decoders(folder: Path, method: str) -> None:
    """Of several top speeds the live signal's holds, as that comes last."""
    adjustments: dict[str, Any] = {"sites": {}}
    for signal in _SIGNALS:
        with suppress(MyoloopError, KeyError):  # it is absent or damaged, or it has no sites
            header, _ = read_archive(folder / f"{signal}.decoder", "decoder", DECODER_VERSION)
            sites = {name: header["settings"][name] for name in ("gains", "thresholds")}
            adjustments["sites"][f"{signal} {_KINDS_OF_TAKES.get(method, method)}"] = sites
            adjustments["top_speed"] = header["settings"]["top_speed"]
    if adjustments["sites"]:
        _write(folder / "adjustments.json", adjustments)


def _time_of(path: Path) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(path.stat().st_mtime))


def _write(path: Path, content: dict[str, Any]) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(content), "utf-8")
