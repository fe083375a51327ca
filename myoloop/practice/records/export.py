"""A profile as a zip file, out and in."""

import io
import json
import math
import re
import shutil
import time
import uuid
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from myoloop.benchmark.spreadsheets import as_csv, read_table
from myoloop.errors import MyoloopError
from myoloop.practice.exercises import EXERCISES
from myoloop.practice.plan import checked_programme
from myoloop.practice.profile import checked_profile
from myoloop.practice.records.store import RECORDS, SETUP, Store
from myoloop.practice.schema import FORMAT_VERSION, about_a_first_trial
from myoloop.settings import as_plain

LARGEST_IMPORT, _LARGEST_UNPACKED = 2 * 1024**3, 8 * 1024**3
_OUR_FILE = re.compile(
    r"((trials|takes|fitted|recordings)(/[\w+-]+){1,3}\.(myo|npz))|[a-z]+\.decoder", re.ASCII
)
_NUMBERS = {"level": int, "stopped": int, "seconds": int | float, "score": int | float}
_TEXT_SCORES = ("failure", "motion")


def results_csv(store: Store, key: str) -> str:
    table = store.trials(key)
    table.insert(0, "name", store.profiles()[key].name)
    return as_csv(table)


def export(store: Store, key: str) -> bytes:
    packed, folder = io.BytesIO(), store.folder_of(key)
    about = {"format_version": FORMAT_VERSION, **as_plain(store.profiles()[key])}
    records = {table: store.records(key, table) for table in RECORDS}
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("profile.json", json.dumps(about, indent=2))
        archive.writestr(
            "records.json", json.dumps(records | {"programme": store.preference("programme", key)})
        )
        archive.writestr("trials.csv", results_csv(store, key).encode("utf-8-sig"))
        for path in folder.rglob("*"):
            archive.write(path, path.relative_to(folder))
    return packed.getvalue()


def import_profile(store: Store, content: bytes | bytearray) -> str:
    """As a new profile, so that nothing is written over. Returns its key."""
    if len(content) > LARGEST_IMPORT:
        raise MyoloopError("That file is over 2 GB, which is more than can be imported.")
    key = uuid.uuid4().hex[:12]
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _unpack(archive, store, key)
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        RuntimeError,
        EOFError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        if key in store.profiles():
            store.delete(key)
        shutil.rmtree(store.folder / key, ignore_errors=True)
        raise MyoloopError(
            f"That is no whole profile from Export, so nothing was imported ({error})."
        ) from error
    return key


def _unpack(archive: zipfile.ZipFile, store: Store, key: str) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_UNPACKED:
        raise ValueError("it unpacks to over 8 GB")
    # A file that was unpacked and packed again may have gained a folder.
    root = min((n for n in archive.namelist() if n.endswith("profile.json")), key=len, default="")
    root, folder = root.removesuffix("profile.json"), store.folder / key
    about = json.loads(archive.read(f"{root}profile.json"))
    if (version := about.pop("format_version")) > FORMAT_VERSION:
        raise ValueError("it was written by a newer myoloop; upgrade to open it")
    profile = checked_profile(about)
    if profile.name in [own.name for own in store.profiles().values()]:
        profile = replace(profile, name=f"{profile.name[:69]} (imported)")
    folder.mkdir()
    for name in archive.namelist():
        if name.startswith(root) and _OUR_FILE.fullmatch(own := name.removeprefix(root)):
            (folder / own).parent.mkdir(parents=True, exist_ok=True)
            with archive.open(name) as packed, (folder / own).open("wb") as file:
                shutil.copyfileobj(packed, file)
    if version == 1:
        records = _first_records(archive.read(f"{root}trials.csv"), folder)
    else:
        records = json.loads(archive.read(f"{root}records.json"))
    for trial in records["trials"]:
        _check_and_rename(trial, folder / "trials")
    tables = {
        table: [_row(own, RECORDS[table]) for own in records.get(table, ())] for table in RECORDS
    }
    programme = as_plain(checked_programme(records.get("programme", {})))
    store.save_profile(profile, key)
    store.add_records(key, tables)
    store.prefer("programme", programme, key)


def _first_records(csv: bytes, folder: Path) -> dict[str, Any]:
    (path := folder / "trials.csv").write_bytes(csv)
    table, trials = read_table(path), []
    path.unlink()
    for row in table.drop(columns="name").to_dict("records"):
        trial = {name: row.pop(name) for name in RECORDS["trials"][:5]}
        scores = {str(name): value for name, value in row.items() if value == value}  # not NaN
        seconds, settings = about_a_first_trial(
            folder / "trials" / f"{_plain_id(trial)}.npz", scores
        )
        trials.append(
            trial
            | {"stopped": 0, "seconds": seconds, "settings": settings, "scores": json.dumps(scores)}
        )
    return {"trials": trials}


def _plain_id(trial: dict[str, Any]) -> str:
    if not re.fullmatch("[0-9a-f]{12}", trial["id"]):
        raise ValueError("an attempt has no proper id")
    return trial["id"]


def _check_and_rename(trial: dict[str, Any], folder: Path) -> None:
    """A new id, as the same profile may be here already."""
    scores, profile = json.loads(trial["scores"]), json.loads(trial["settings"]).get("profile", {})
    are_scores = all(
        isinstance(v, str if n in _TEXT_SCORES else int | float) for n, v in scores.items()
    )
    is_setup = all(isinstance(profile.get(name, ""), str) for name in SETUP)
    if trial["task"] not in EXERCISES or not (are_scores and is_setup):
        raise ValueError("an attempt is damaged")
    old, trial["id"] = _plain_id(trial), uuid.uuid4().hex[:12]
    for path in (folder / f"{old}.npz", folder / f"{old}.myo"):
        if path.exists():
            path.rename(path.with_stem(trial["id"]))


def _row(record: dict[str, Any], columns: tuple[str, ...]) -> list[Any]:
    time.strptime(record["time"], "%Y-%m-%d %H:%M:%S")
    for name in columns:
        if not isinstance(record[name], _NUMBERS.get(name, str)) or (
            name in _NUMBERS and not math.isfinite(record[name])
        ):
            raise ValueError(f"a record's {name} is damaged")
    return [record[name] for name in columns]
