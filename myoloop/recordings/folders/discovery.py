"""Find a data set's files and its layout, in a folder or a zip file."""

import re
from dataclasses import replace
from pathlib import Path

from myoloop.errors import MyoloopError, few
from myoloop.notes import Note, Topic
from myoloop.recordings.folders.archives import unpacked_copy
from myoloop.recordings.folders.guessing import guess_fields, with_subjects_and_days
from myoloop.recordings.interpretation.label_files import is_label_file
from myoloop.recordings.layouts import LAYOUTS, layout_named
from myoloop.recordings.layouts.layout import Files, Layout, layout_from
from myoloop.recordings.names import natural_order
from myoloop.recordings.reading import SUFFIXES

_NOT_DATA = re.compile(r"readme|licen[cs]e|info|notes?|participants|demographics", re.IGNORECASE)
_HIDDEN = (".", "__MACOSX", "~$")
_ANY_FOLDER = Layout(example="any file that `myoloop inspect` reads")


def find_files(name: str, folder: str, pattern: str | None) -> tuple[Layout, Files]:
    """The arguments are the settings `data`, `data.path` and `data.pattern`."""
    name = layout_named(name)
    root = Path(folder).expanduser().absolute()
    if not root.exists():
        raise MyoloopError(f"data.path: there is no folder at '{folder}'. Check the path.")
    if root.suffix.lower() == ".zip" and root.is_file():
        root = unpacked_copy(root)
    paths = [root] if root.is_file() else _possible_recordings(root)

    if pattern:
        layout = layout_from(pattern)
    else:
        layout = LAYOUTS.get(_recognised(paths, folder) if name == "auto" else name, _ANY_FOLDER)
    if layout is _ANY_FOLDER:
        files = guess_fields(root, [path for path in paths if _may_hold_emg(path) or path == root])
    else:
        files = layout.files_among(paths)
    if layout is LAYOUTS["libemg"]:  # its pattern covers only a file's own name
        folders = {path: path.relative_to(root).parts[:-1] for path in files}
        files = with_subjects_and_days(root, files, folders, last_is_a_day=False)
    if not files and f"{name}-npz" in LAYOUTS:
        return find_files(f"{name}-npz", folder, None)
    if not files:
        kind = "" if layout is _ANY_FOLDER or pattern else f"{name} "
        raise MyoloopError(
            f"data.path: '{folder}' holds no {kind}files, such as {layout.example}. "
            "Check data=, data.path= and data.pattern=."
        )
    _check_places(files)

    if pattern and (left_out := _left_out(paths, files)):
        note = f"Left out, as data.pattern does not fit them: {few(left_out, 3)}."
        layout = replace(layout, note=Note(Topic.DATA_IN_USE, note))
    return layout, files


def _left_out(paths: list[Path], files: Files) -> list[str]:
    suffixes = {path.suffix.lower() for path in files}
    alike = [path for path in paths if path.suffix.lower() in suffixes and _may_hold_emg(path)]
    return [path.name for path in alike if path not in files]


def _possible_recordings(root: Path) -> list[Path]:
    paths = [path for path in root.rglob("*") if path.is_file() and not is_label_file(path)]
    shown = [p for p in paths if not any(n.startswith(_HIDDEN) for n in p.relative_to(root).parts)]
    return sorted(shown, key=natural_order)


def _recognised(paths: list[Path], folder: str) -> str:
    """The name of the known layout that the files have, or `folder`."""
    fitting = [
        name
        for name, layout in LAYOUTS.items()
        if any(map(layout.looks_right, list(layout.files_among(paths))[:3]))
    ]
    # These two have such general patterns that they fit other data sets too.
    specific = [name for name in fitting if name not in ("libemg", "biopatrec")]
    if len(specific) > 1:
        raise MyoloopError(f"'{folder}' holds several data sets: {', '.join(specific)}. Set data=.")
    return [*specific, *fitting, "folder"][0]


def _may_hold_emg(path: Path) -> bool:
    is_read_by_its_header = path.suffix == ".dat" and path.with_suffix(".hea").exists()
    is_data = path.suffix.lower() in SUFFIXES and not _NOT_DATA.fullmatch(path.stem)
    return is_data and not is_read_by_its_header


def _check_places(files: Files) -> None:
    """Two files that a pattern cannot tell apart are from two data sets, or two copies of one."""
    by_place: dict[str, Path] = {}
    for path, fields in files.items():
        first = by_place.setdefault(fields["place"], path)
        if first != path:
            raise MyoloopError(
                f"'{first}' and '{path}' have the same place in the data set. Choose one folder, "
                "or tell them apart with data=folder or data.pattern=."
            )
