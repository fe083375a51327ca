"""The code and files from outside myoloop that a cell has used, and where in that code the cell failed."""

import hashlib
import os
import site
import sys
import traceback
from collections.abc import Mapping
from itertools import chain
from pathlib import Path

from myoloop.plugins import file_stamp, opened_files
from myoloop.storage import cache_folder

_OURS = Path(__file__).parents[2]
_INSTALLED = (sys.prefix, sys.base_prefix, site.getusersitepackages())
# Libraries open these in C, where Python's audit hook cannot see it.
_MODEL_FILES = (".h5", ".hdf5", ".keras", ".onnx", ".pt", ".safetensors", ".tflite", ".ubj")
_as_loaded: dict[tuple[str, int], tuple[object, str]] = {}


def files_in_use() -> dict[str, str]:
    """A stamp for each of the user's modules and installed packages, as it was when first seen.

    It takes in whatever a plug-in has imported or opened so far, also within its functions.
    """
    not_theirs = (*_INSTALLED, str(_OURS), str(cache_folder()))
    stamps = {
        file: stamp
        for file, stamp in [*opened_files.items()]
        if not file.startswith(not_theirs)
        and not file.endswith((".py", ".pyc"))
        and file_stamp(file)
    }
    folders = {Path.cwd()}
    for name, module in [*sys.modules.items()]:
        about = getattr(module, "__dict__", {})
        file, spec = about.get("__file__"), about.get("__spec__")
        if not isinstance(file, str) or file.startswith(f"{_OURS}{os.sep}"):
            continue
        if "." not in name or not file.startswith(_INSTALLED):
            # A reload gives a new spec. The old one is kept, so that its id is not used again.
            if (key := (file, id(spec))) not in _as_loaded:
                _as_loaded[key] = spec, _stamp_of(file)
            stamps[file] = _as_loaded[key][1]
        if not file.startswith(_INSTALLED):
            folders.add(Path(file).parent)
    return stamps | {file: file_stamp(file) for folder in folders for file in _models_in(folder)}


def _models_in(folder: Path) -> list[str]:
    """The files of trained models in it, and in the folders directly below it."""
    paths = chain(folder.glob("*"), folder.glob("*/*"))
    return [str(path) for path in paths if path.suffix in _MODEL_FILES]


def is_unchanged(stamps: Mapping[str, str]) -> bool:
    return all(_stamp_of(file) == stamp for file, stamp in stamps.items())


def frames_outside(error: BaseException) -> str:
    """The part of its traceback that is not in myoloop."""
    frames = traceback.extract_tb((error.__cause__ or error).__traceback__)
    outside = [frame for frame in frames if not Path(frame.filename).is_relative_to(_OURS)]
    return "".join(traceback.format_list(outside)).rstrip()


def _stamp_of(file: str) -> str:
    """By its content for the user's code, which an editor may save twice within a clock's tick."""
    if file.startswith(_INSTALLED) or not file.endswith(".py"):
        return file_stamp(file)
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:
        return ""
