"""Find what a name from outside stands for: an entry point, or an import path."""

import os
import sys
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from myoloop.errors import MyoloopError, unknown

ENTRY_POINTS = {
    "decoder": "myoloop.decoders",
    "feature": "myoloop.features",
    "estimator": "myoloop.estimators",
    "control": "myoloop.controls",
    "adaptation": "myoloop.adaptations",
    "task": "myoloop.tasks",
    "arm": "myoloop.arms",
    "user": "myoloop.users",
    "source": "myoloop.sources",
    "prosthesis": "myoloop.prostheses",
}
opened_files: dict[str, str] = {}  # each one's stamp when it was last opened for reading


def file_stamp(file: str) -> str:
    """Changes when the file is written. It is empty for one that is gone, or holds nothing."""
    try:
        status = Path(file).stat()
    except (OSError, ValueError):
        return ""
    return f"{status.st_size} {status.st_mtime_ns}" if status.st_size else ""


@cache
def watch_opened_files() -> None:
    """Note each file that is read from now on, so that a change to a plug-in's weights is seen."""

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            path, _, flags = arguments
            if not flags & (os.O_WRONLY | os.O_RDWR):
                file = str(Path(os.fsdecode(path)).absolute())
                opened_files[file] = file_stamp(file)

    sys.addaudithook(note)


def installed(kind: str) -> list[str]:
    return sorted(entry_points(group=ENTRY_POINTS[kind]).names)


def load_plugin(kind: str, name: str, built_in: Iterable[str]) -> Any:
    """`built_in` are the other names that would have done, for the message."""
    points = entry_points(group=ENTRY_POINTS[kind])
    if name not in points.names and "." not in name:
        raise unknown(kind, name, (*built_in, *sorted(points.names)))
    if str(Path.cwd()) not in sys.path:  # so that a file beside the data can be named
        sys.path.append(str(Path.cwd()))
    watch_opened_files()
    module, _, attribute = name.rpartition(".")
    try:
        if name in points.names:
            return points[name].load()
        return getattr(import_module(module), attribute)
    except Exception as error:  # importing runs the user's code
        raise MyoloopError(
            f"Cannot import the {kind} '{name}' ({type(error).__name__}: {error}). Give "
            "module.Class, from the current folder or an installed package."
        ) from error


def plugin_class(kind: str, given: Any, base: type, built_in: Iterable[str]) -> Any:
    """A subclass of `base`, given as itself or by name."""
    found = load_plugin(kind, given, built_in) if isinstance(given, str) else given
    if not (isinstance(found, type) and issubclass(found, base)):
        raise MyoloopError(f"The {kind} '{given}' is not a subclass of myoloop.{base.__name__}.")
    if lacking := sorted(n for n in getattr(found, "__abstractmethods__", ()) if n[0] != "_"):
        raise MyoloopError(f"The {kind} {found.__name__} must define {', '.join(lacking)}.")
    for parent in found.__mro__[1:]:
        check_settings_of(found, getattr(parent, "Settings", None))
    return found


def check_settings_of(plugin: Any, needed: type | None) -> None:
    """A plug-in's `Settings` must keep those that its parent reads."""
    declared = getattr(plugin, "Settings", None)
    if declared and needed and not (isinstance(declared, type) and issubclass(declared, needed)):
        raise MyoloopError(
            f"{plugin.__name__}.Settings must subclass {needed.__module__}.{needed.__name__}."
        )
