"""Export a profile as a zip file, and import one. A file to import may come from anyone."""

import csv
import io
import json
import re
import shutil
import time
import zipfile
import zlib
from dataclasses import replace
from itertools import chain, count
from typing import IO, Any

from myoloop.benchmark.results.spreadsheets import as_csv
from myoloop.errors import MyoloopError, few
from myoloop.migrations.profiles import FORMAT_VERSION, upgrade_export
from myoloop.practice.calibration.adjustments import Adjustments
from myoloop.practice.calibration.versions import Calibrations
from myoloop.practice.exercises import checked_programme
from myoloop.practice.profile import checked_profile
from myoloop.practice.records.schema import Records
from myoloop.practice.records.store import RECORDS, Store, new_id
from myoloop.practice.sensors.connection import SIGNALS
from myoloop.settings import as_plain

_LARGEST_UNPACKED = 8 * 1024**3
_PROFILE_FILE = re.compile(
    r"((trials|takes|fitted|recordings|calibrations)(/[\w+-]+){1,4}|[a-z]+)\.(myo|npz|decoder|json)",
    re.ASCII,
)
_ABOUT_THE_EXPORT = ("profile.json", "records.json")
_NO_NAME = "Anonymous"
_INCOMPLETE = "This file is not a complete myoloop profile."
_DAMAGE = (
    *(ValueError, KeyError, TypeError, AttributeError, OverflowError, RuntimeError),
    *(OSError, EOFError, csv.Error, zipfile.BadZipFile, zlib.error),
)


def results_csv(store: Store, key: str, name: str | None = None) -> bytes:
    table = store.trials(key)
    table.insert(0, "name", name or store.profile(key).name)
    return as_csv(table).encode("utf-8-sig")


def file_name(store: Store, key: str, suffix: str, anonymous: bool = False) -> str:
    """A download's name says whose it is, and when it was made."""
    words = [] if anonymous else re.findall(r"\w+", store.profile(key).name)
    return "-".join(["myoloop", *words, key[:4], time.strftime("%Y-%m-%d-%H%M")]) + suffix


def export(store: Store, key: str, anonymous: bool = False) -> bytes:
    """An `anonymous` one lacks the name, the notes, which may hold it, and the spoken words' sound."""
    profile, folder = store.profile(key), store.folder_of(key)
    records: dict[str, Any] = {table: store.records(key, table) for table in RECORDS}
    records["programme"] = store.preference("programme", key)
    paths = (path.relative_to(folder) for path in sorted(folder.rglob("*")))
    paths = (path for path in paths if _PROFILE_FILE.fullmatch(path.as_posix()))
    if anonymous:
        profile, records["notes"] = replace(profile, name=_NO_NAME), []
        paths = (path for path in paths if not path.name.startswith("word_"))
    records["files"] = [path.as_posix() for path in paths]
    about = {"format_version": FORMAT_VERSION, **as_plain(profile)}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("profile.json", json.dumps(about, indent=2))
        archive.writestr("records.json", json.dumps(records))
        archive.writestr("trials.csv", results_csv(store, key, profile.name))
        for name in records["files"]:
            archive.write(folder / name, name)
    return packed.getvalue()


def import_profile(store: Store, content: bytes | IO[bytes]) -> str:
    """Import an export as a new profile, so that nothing is written over. Return its key."""
    key = new_id()
    try:
        with zipfile.ZipFile(
            io.BytesIO(content) if isinstance(content, bytes) else content
        ) as archive:
            _unpack(archive, store, key)
    except _DAMAGE as error:
        if key in store.profiles():
            store.delete(key)
        shutil.rmtree(store.folder / key, ignore_errors=True)
        cause = _INCOMPLETE
        if isinstance(error, MyoloopError | OSError):  # such as a newer format, or a full disk
            cause = str(error)
        raise MyoloopError(f"Nothing was imported. {cause}") from error
    return key


def _unpack(archive: zipfile.ZipFile, store: Store, key: str) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_UNPACKED:
        raise MyoloopError("This file unpacks to over 8 GB.")
    # A file that was unpacked and packed again may have gained a folder.
    candidates = [name for name in archive.namelist() if name.endswith("profile.json")]
    root = min(candidates, key=len).removesuffix("profile.json")
    about = json.loads(archive.read(f"{root}profile.json"))
    folder = store.folder / key
    folder.mkdir()
    names = {name.removeprefix(root) for name in archive.namelist() if name.startswith(root)}
    for name in filter(_PROFILE_FILE.fullmatch, names.difference(_ABOUT_THE_EXPORT)):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with archive.open(root + name) as packed, (folder / name).open("wb") as file:
            shutil.copyfileobj(packed, file)

    records = upgrade_export(about, lambda name: archive.read(root + name), folder)
    if lacking := [name for name in Records.model_validate(records).files if name not in names]:
        raise MyoloopError(f"{_INCOMPLETE} It lacks {few(lacking, 3)}.")
    programme = checked_programme(records.get("programme", {}))
    del about["format_version"]
    profile = checked_profile(about)
    for signal in SIGNALS:  # these raise if their files are damaged
        Calibrations(folder, profile, signal, repetitions=1).takes.missing()
        Adjustments(folder, profile, signal)
    profile = replace(profile, name=_free_name(store, profile.name))
    for trial in records["trials"]:  # each gets a new id, as the original may be here too
        files = list(folder.glob(f"trials/{trial['id']}.*"))
        trial["id"] = new_id()
        for path in files:
            path.rename(path.with_stem(trial["id"]))
    store.save_profile(profile, key)
    store.add_records(key, records)
    store.set_preference("programme", as_plain(programme), key)


def _free_name(store: Store, name: str) -> str:
    numbered = (f"{name[:65]} (imported {number})" for number in count(2))
    candidates = chain([name, f"{name[:69]} (imported)"], numbered)
    return next(candidate for candidate in candidates if not store.has_name(candidate))
