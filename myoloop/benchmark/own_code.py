"""The code from outside myoloop that a cell has used, and where in it the cell failed."""

import hashlib
import os
import site
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path

_OURS = Path(__file__).parents[1]
_INSTALLED = (sys.prefix, sys.base_prefix, site.getusersitepackages())
_as_loaded: dict[tuple[str, int], tuple[object, str]] = {}


def code_in_use() -> dict[str, str]:
    """A stamp for each of the user's modules, and each installed package, as it was when first seen.

    It takes in whatever a plug-in has imported so far, also within its functions.
    """
    stamps = {}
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
    return stamps


def is_unchanged(stamps: Mapping[str, str]) -> bool:
    return all(_stamp_of(file) == stamp for file, stamp in stamps.items())


def frames_outside(error: BaseException) -> str:
    """The part of its traceback that is not in myoloop."""
    frames = traceback.extract_tb((error.__cause__ or error).__traceback__)
    outside = [own for own in frames if not Path(own.filename).is_relative_to(_OURS)]
    return "".join(traceback.format_list(outside)).rstrip()


def _stamp_of(file: str) -> str:
    try:
        if file.startswith(_INSTALLED):  # an upgrade writes it anew
            return str(Path(file).stat().st_mtime_ns)
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:
        return ""
