"""Unpack zip files into the user's cache, safely."""

import hashlib
import os
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from myoloop.errors import MyoloopError
from myoloop.recordings.readers.columns import check_unpacked
from myoloop.storage import cache_folder

_MAX_FILES = 200_000


def unpacked_copy(archive: Path) -> Path:
    """The archive's folder in the cache. It is unpacked again if the archive has changed."""
    status = archive.stat()
    key = hashlib.sha256(os.fsencode(f"{archive}{status.st_size}{status.st_mtime_ns}")).hexdigest()
    folder = cache_folder() / "unpacked" / key[:16] / archive.stem
    if not folder.is_dir():
        unpack(archive, folder)
    return folder


def unpack(archive: Path, folder: Path) -> None:
    """`folder` appears whole or not at all. Links are written as plain files."""
    try:
        check_unpacked(archive)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with (
            zipfile.ZipFile(archive) as zipped,
            tempfile.TemporaryDirectory(dir=folder.parent) as scratch,
        ):
            if len(zipped.namelist()) > _MAX_FILES:
                raise MyoloopError(f"It holds over {_MAX_FILES} files, past the limit.")
            for name in zipped.namelist():
                path = PurePosixPath(name.replace("\\", "/"))
                if path.is_absolute() or ".." in path.parts or ":" in path.parts[0]:
                    raise MyoloopError(f"Its entry '{name}' points outside the folder.")
            zipped.extractall(Path(scratch) / "files")
            shutil.move(Path(scratch) / "files", folder)
    except (MyoloopError, OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise MyoloopError(f"Cannot unpack '{archive}'. {error}") from error
