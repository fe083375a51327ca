"""Fetch public data sets from their publishers into the cache."""

import hashlib
import http.client
import shutil
import ssl
import tempfile
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import truststore

from myoloop.errors import MyoloopError, unknown
from myoloop.recordings.archives import unpack
from myoloop.recordings.columns import check_size
from myoloop.storage import cache_folder


class Published(NamedTuple):
    """`archive` is pinned to a revision, or else `checked` is (a file in it, its SHA-256)."""

    citation: str
    page: str
    archive: str | None = None
    checked: tuple[str, str] | None = None


def _on_github(
    citation: str, repository: str, revision: str, checked: tuple[str, str] | None = None
) -> Published:
    page = f"https://github.com/{repository}"
    return Published(citation, page, f"{page}/archive/{revision}.zip", checked)


PUBLISHED = {
    "3dc": _on_github(
        "Côté-Allard et al., the 3DC data set",
        "LibEMG/3DCDataset",
        "HEAD",
        (
            "Participant1/train/EMG/3dc_EMG_gesture_0_1.txt",
            "83f61ed17d6d0566d0f72ae43d0abb23a83bd98389e3b258bd1267ea67d525bb",
        ),
    ),
    "intensity": _on_github(
        "Scheme and Englehart 2013, J. Prosthet. Orthot. 25(2), doi:10.1097/JPO.0b013e318289950b",
        "LibEMG/ContractionIntensity",
        "18139b3a7705f2ac523b6a7435830ab470435292",
    ),
    "shift": _on_github(
        "Campbell et al., the CIIL ElectrodeShift data set",
        "LibEMG/CIILData",
        "bfeb7b64ce235929606f7af66c8ec7088abf6a00",
    ),
    "multiday": _on_github(
        "Kaufmann, Englehart and Platzner, https://ieeexplore.ieee.org/document/5627288",
        "LibEMG/MultiDay",
        "2b11c859ca2dc3c7b52188c54bc0f5edeb12245a",
    ),
    "spoken-digits": _on_github(
        "The Free Spoken Digit Dataset, CC BY-SA 4.0",
        "Jakobovski/free-spoken-digit-dataset",
        "d65337c4032e6c9f198cfa1a0bacaec7dcaf48b3",
    ),
    "unibo": _on_github(
        "Zanghieri et al. 2023, the UniBo-INAIL data set, doi:10.1109/BioCAS58349.2023.10388902",
        "pulp-bio/unibo-inail-semg-dataset",
        "HEAD",
        (
            "user_1_day_1_posture_1.mat",
            "3cc8e7c49a10afa2ce650f5b371d87d29df30a719f38937e6d2c219e27875a68",
        ),
    ),
    "kanoga": _on_github(
        "Kanoga et al., Myo recordings of single and combined motions",
        "Suguru55/SS-STM_for_MyoDatasets",
        "HEAD",
        ("data/sub1/M2T1.csv", "693a2ae9e493def6eedfcbc9f4eb9b4a226bd67152ea875a9fb263bad26f9783"),
    ),
    "myo-armband": _on_github(
        "Côté-Allard et al. 2017, Transfer learning for sEMG hand gestures recognition",
        "UlysseCoteAllard/MyoArmbandDataset",
        "0b9410ff9fb7837cae513076720d97c8099e263b",
    ),
    "uci": _on_github(
        "Lobov et al. 2018, Sensors 18(4), doi:10.3390/s18041122 (a third party's copy)",
        "poxlox/sEMG_Gestures",
        "HEAD",
        (
            "01/1_raw_data_13-12_22.03.16.txt",
            "0ac3ab3b5fc845f7b0eaaf11b8e1899fec40fcba1fe80e9e48047afe2a678d86",
        ),
    ),
    "biopatrec": Published(
        "Ortiz-Catalan et al., BioPatRec", "https://github.com/biopatrec/biopatrec"
    ),
    "wrist": Published("dymnz, sEMG", "https://github.com/dymnz/sEMG"),
    "ninapro": Published("Atzori et al. 2014, Scientific Data", "http://ninapro.hevs.ch"),
}


def folder_of(name: str) -> Path:
    return cache_folder() / "data" / name


def fetch(name: str, progress: Callable[[int, int], None] = lambda done, total: None) -> Path:
    """The data set's folder, fetched first if need be. `progress` gets megabytes."""
    if name not in PUBLISHED:
        raise unknown("data set", name, PUBLISHED)
    source, folder = PUBLISHED[name], folder_of(name)
    if folder.is_dir():
        return folder
    if source.archive is None:
        raise MyoloopError(
            f"{name} has no pinned download. Get it from {source.page}; then set data.path=."
        )
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            archive, files = Path(scratch) / f"{name}.zip", Path(scratch) / "files"
            _download(source.archive, archive, progress)
            unpack(archive, files)
            if source.checked:
                _verify(files, *source.checked)
            shutil.move(files, folder)
    except (OSError, http.client.HTTPException) as error:
        raise MyoloopError(
            f"Cannot fetch {source.archive} ({error}). Try again, or download it and set data.path=."
        ) from error
    return folder


def _download(address: str, path: Path, progress: Callable[[int, int], None]) -> None:
    # The system's certificates: python.org's build for macOS comes with none.
    trusted = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    with (
        urllib.request.urlopen(address, timeout=60, context=trusted) as reply,
        path.open("wb") as file,
    ):
        total = int(reply.headers.get("Content-Length") or 0)
        check_size(total, "The download is")
        while block := reply.read(2**20):
            file.write(block)
            check_size(file.tell(), "The download is over")
            progress(file.tell() >> 20, max(total, file.tell()) >> 20)
        if file.tell() < total:
            raise OSError("the download was cut short")


def _verify(folder: Path, name: str, checksum: str) -> None:
    found = [path.read_bytes().replace(b"\r", b"") for path in folder.rglob(name)]
    if {hashlib.sha256(content).hexdigest() for content in found} != {checksum}:
        raise MyoloopError(f"The download's {name} fails its checksum, so nothing was kept.")
