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
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Field, FiniteFloat, Json

from myoloop.benchmark.results.spreadsheets import as_csv
from myoloop.errors import MyoloopError
from myoloop.migrations.profiles import FORMAT_VERSION, upgrade_export
from myoloop.practice.exercises import EXERCISES, checked_programme
from myoloop.practice.profile import checked_profile
from myoloop.practice.records.store import RECORDS, TIME_FORMAT, Store, new_id
from myoloop.settings import as_plain

_LARGEST_UNPACKED = 8 * 1024**3
_PROFILE_FILE = re.compile(
    r"((trials|takes|fitted|recordings)(/[\w+-]+){1,3}\.(myo|npz))|[a-z]+\.decoder", re.ASCII
)
_DAMAGE = (
    *(ValueError, KeyError, TypeError, AttributeError, OverflowError, RuntimeError),
    *(OSError, EOFError, csv.Error, zipfile.BadZipFile, zlib.error),
)


def results_csv(store: Store, key: str) -> bytes:
    table = store.trials(key)
    table.insert(0, "name", store.profile(key).name)
    return as_csv(table).encode("utf-8-sig")


def export(store: Store, key: str) -> bytes:
    about = {"format_version": FORMAT_VERSION, **as_plain(store.profile(key))}
    records: dict[str, Any] = {table: store.records(key, table) for table in RECORDS}
    records["programme"] = store.preference("programme", key)
    packed, folder = io.BytesIO(), store.folder_of(key)
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("profile.json", json.dumps(about, indent=2))
        archive.writestr("records.json", json.dumps(records))
        archive.writestr("trials.csv", results_csv(store, key))
        for path in folder.rglob("*"):
            archive.write(path, path.relative_to(folder))
    return packed.getvalue()


def import_profile(store: Store, content: bytes) -> str:
    """Import an export as a new profile, so that nothing is written over. Return its key."""
    key = new_id()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _unpack(archive, store, key)
    except _DAMAGE as error:
        if key in store.profiles():
            store.delete(key)
        shutil.rmtree(store.folder / key, ignore_errors=True)
        cause = "This file is not a complete myoloop profile."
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
    for name in archive.namelist():
        if name.startswith(root) and _PROFILE_FILE.fullmatch(name.removeprefix(root)):
            path = folder / name.removeprefix(root)
            path.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(name) as packed, path.open("wb") as file:
                shutil.copyfileobj(packed, file)

    version = about.pop("format_version")
    records = upgrade_export(version, lambda name: archive.read(root + name), folder)
    _Records.model_validate(records)
    programme = checked_programme(records.get("programme", {}))
    profile = checked_profile(about)
    if profile.name in [other.name for other in store.profiles().values()]:
        profile = replace(profile, name=f"{profile.name[:69]} (imported)")
    for trial in records["trials"]:  # each gets a new id, as the original may be here too
        files = list(folder.glob(f"trials/{trial['id']}.*"))
        trial["id"] = new_id()
        for path in files:
            path.rename(path.with_stem(trial["id"]))
    store.save_profile(profile, key)
    store.add_records(key, records)
    store.set_preference("programme", as_plain(programme), key)


# What `records.json` must hold. These classes only check it, and it is stored as it came.


class _Scores(BaseModel, strict=True, extra="allow"):
    __pydantic_extra__: dict[str, bool | float]
    failure: str = ""
    motion: str = ""


class _Setup(BaseModel, strict=True):
    arm: str = ""
    side: str = ""
    method: str = ""
    movements: str = ""


class _Settings(BaseModel):
    profile: _Setup = _Setup()
    decoder: dict = {}


class _Record(BaseModel, strict=True):
    time: Annotated[str, AfterValidator(lambda text: time.strptime(text, TIME_FORMAT))]


class _Trial(_Record):
    id: Annotated[str, Field(pattern="^[0-9a-f]{12}$")]
    task: Literal[tuple(EXERCISES)]  # type: ignore[valid-type]
    level: int
    signal: str
    stopped: int
    seconds: FiniteFloat
    settings: Json[_Settings]
    scores: Json[_Scores]


class _Check(_Record):
    kind: str
    signal: str
    score: FiniteFloat


class _Note(_Record):
    text: str


class _Records(BaseModel):
    trials: list[_Trial]
    checks: list[_Check] = []
    notes: list[_Note] = []
