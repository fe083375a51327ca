"""myoloop's own recording format. It only ever grows, so a crash costs one block at most.

After the line `MYOLOOP-RECORDING <version>` comes a line of JSON, then blocks. A block is its
length and CRC-32 (two little-endian uint32) and an .npz of the next stretch of each array.
"""

import io
import json
import os
import struct
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.recordings.recording import PER_SAMPLE, Recording
from myoloop.storage import PathLike, damaged, replacing

FORMAT_VERSION = 2  # 1 does not say whether it is an envelope
MAGIC = b"MYOLOOP-RECORDING "
SUFFIX = ".myo"
_ARRAYS = ("emg", "audio", *PER_SAMPLE)
_DESCRIPTION = (
    *("rate", "channels", "unit", "target_names", "audio_rate"),
    *("day", "effort", "notes", "envelope"),
)
_BLOCK_HEAD = struct.Struct("<II")
_BLOCK_ROWS = 100_000


class RecordingWriter:
    """Appends to an open file. `like` gives the rate, the names and any single label."""

    def __init__(self, file: BinaryIO, like: Recording, whole: bool = False) -> None:
        self._file = file
        header = {name: getattr(like, name) for name in _DESCRIPTION}
        header |= {n: v for n in PER_SAMPLE if not np.ndim(v := getattr(like, n))}
        header["samples"] = len(like.emg) if whole else None
        file.write(MAGIC + f"{FORMAT_VERSION}\n{json.dumps(header)}\n".encode())

    def append(self, **arrays: Any) -> None:
        packed = io.BytesIO()
        np.savez(packed, allow_pickle=False, **arrays)
        block = packed.getvalue()
        self._file.write(_BLOCK_HEAD.pack(len(block), zlib.crc32(block)) + block)
        self._file.flush()

    def sync(self) -> None:
        os.fsync(self._file.fileno())


def save(recording: Recording, path: PathLike) -> None:
    arrays = {name: v for name in _ARRAYS if np.ndim(v := getattr(recording, name))}
    with replacing(path) as scratch, scratch.open("wb") as file:
        writer = RecordingWriter(file, recording, whole=True)
        for start in range(0, max(1, *map(len, arrays.values())), _BLOCK_ROWS):
            writer.append(**{name: v[start : start + _BLOCK_ROWS] for name, v in arrays.items()})


def load(path: Path) -> tuple[Recording, list[str]]:
    """The recording, and a warning if its end is missing."""
    blocks: dict[str, list[np.ndarray]] = {}
    size = path.stat().st_size
    try:
        with path.open("rb") as file:
            version = int(file.readline(100).removeprefix(MAGIC))
            if version <= FORMAT_VERSION:
                header: Any = dict(json.loads(file.readline(2**20)))
                cut = not _read_blocks(file, size, blocks)
        if version <= FORMAT_VERSION:
            if "emg" not in blocks:
                raise ValueError("it holds no samples")
            expected = header.pop("samples")
            arrays = {name: np.concatenate(blocks[name]) for name in _ARRAYS if name in blocks}
            recording = Recording(**(header | arrays), name=f"'{path}'")
            cut |= expected not in (None, len(recording.emg))
            return recording, ["It was cut short; what came before the cut was read."] * cut
    except (ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise damaged(path, "recording", error) from error
    raise MyoloopError(f"'{path}' has recording format {version}. Upgrade myoloop to open it.")


def _read_blocks(file: BinaryIO, size: int, blocks: dict[str, list[np.ndarray]]) -> bool:
    """False if the last block is incomplete."""
    while head := file.read(_BLOCK_HEAD.size):
        if len(head) < _BLOCK_HEAD.size:
            return False
        length, checksum = _BLOCK_HEAD.unpack(head)
        if length > size - file.tell():
            return False
        block = file.read(length)
        if zlib.crc32(block) != checksum:
            raise ValueError(f"the block that ends at byte {file.tell()} fails its checksum")
        with zipfile.ZipFile(io.BytesIO(block)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > length:
                raise ValueError("a block is compressed")
        with np.load(io.BytesIO(block), allow_pickle=False) as stored:
            for name in stored.files:
                blocks.setdefault(name, []).append(stored[name])
    return True
