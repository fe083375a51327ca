"""Find a data set's files and its layout, in a folder or a zip file."""

from dataclasses import replace
from pathlib import Path

from myoloop.errors import MyoloopError, few
from myoloop.notes import Note, Topic
from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.folders.archives import unpacked_copy
from myoloop.recordings.folders.file_names import PERSON, word_in
from myoloop.recordings.folders.guessing import guess_fields, with_subjects_and_days
from myoloop.recordings.folders.profiles import PROFILE, exports_among, files_of_exports
from myoloop.recordings.layouts import LAYOUTS, layout_named
from myoloop.recordings.layouts.layout import Files, Layout, layout_from
from myoloop.recordings.names import natural_order
from myoloop.recordings.readers.exporters import refuse_unread_format
from myoloop.recordings.reading import SUFFIXES
from myoloop.recordings.side_files import side_files_among

_HIDDEN = (".", "__MACOSX", "~$")
_ANY_FOLDER = Layout(example="any file that `myoloop inspect` reads")


def _root_of(folder: str) -> Path:
    root = Path(folder).expanduser().absolute()
    if not root.exists():
        raise MyoloopError(f"data.path: there is no folder at '{folder}'. Check the path.")
    return unpacked_copy(root) if root.suffix.lower() == ".zip" and root.is_file() else root


def files_of_layout(name: str, folder: str) -> Files:
    """Those of one public data set, in a folder that may hold several."""
    root = _root_of(folder)
    return LAYOUTS[name].files_among([root] if root.is_file() else _shown_files(root))


def find_files(settings: DataSettings, folder: str) -> tuple[Layout, Files, list[str]]:
    """The layout of `folder`, its recordings, and notes on the files that were left out."""
    name, pattern, root = layout_named(settings.name), settings.pattern, _root_of(folder)
    everything = [root] if root.is_file() else _shown_files(root)
    notes: list[str] = []
    if name == "auto" and not pattern and (exports := exports_among(everything)):
        return PROFILE, files_of_exports(exports, notes), notes
    tables = [path for path in everything if _may_hold_emg(path)]
    beside = side_files_among(tables, root, settings, pattern or "") if root.is_dir() else set()
    paths = [path for path in everything if path not in beside]

    if pattern:
        layout = layout_from(pattern)
    else:
        layout = LAYOUTS.get(_recognised(paths, folder) if name == "auto" else name, _ANY_FOLDER)
    if layout is _ANY_FOLDER:
        readable = [path for path in paths if _may_hold_emg(path) or path == root]
        beside |= _about_everyone(readable, root)
        files = guess_fields(root, [path for path in readable if path not in beside])
    else:
        files = layout.files_among(paths)
    if layout is LAYOUTS["libemg"]:  # its pattern covers only a file's own name
        folders = {path: path.relative_to(root).parts[:-1] for path in files}
        files = with_subjects_and_days(root, files, folders, last_is_a_day=False)
    if not files and f"{name}-npz" in LAYOUTS:
        return find_files(replace(settings, name=f"{name}-npz", pattern=None), folder)
    if not files:
        for path in [] if pattern else sorted(paths, key=lambda path: -path.stat().st_size)[:1]:
            refuse_unread_format(path)
        kind = "" if layout is _ANY_FOLDER or pattern else f"{name} "
        raise MyoloopError(
            f"data.path: '{folder}' holds no {kind}files, such as {layout.example}. "
            "Check data=, data.path= and data.pattern=."
        )
    _check_places(files)

    if layout.is_published:
        return layout, files, notes
    if side_files := [path.relative_to(root).as_posix() for path in tables if path in beside]:
        fact = (
            "By their names these hold no EMG, or a processed copy, and were not read as takes: "
            f"{few(side_files, 3)}."
        )
        notes.append(Note(Topic.DATA_IN_USE, fact))
    suffixes = {path.suffix.lower() for path in files}
    known = {*beside, *files}
    unfit = [p.name for p in tables if p.suffix.lower() in suffixes and p not in known]
    if unfit:
        what = "data.pattern" if pattern else "LibEMG's pattern"
        notes.append(
            Note(Topic.DATA_IN_USE, f"Left out, as {what} does not fit them: {few(unfit, 3)}.")
        )
    return layout, files, notes


def _shown_files(root: Path) -> list[Path]:
    paths = [path for path in root.rglob("*") if path.is_file()]
    shown = [p for p in paths if not any(n.startswith(_HIDDEN) for n in p.relative_to(root).parts)]
    return sorted(shown, key=natural_order)


def _about_everyone(paths: list[Path], root: Path) -> set[Path]:
    """The few tables that lie at the top, where the other files are all some person's."""
    nobodys = {p for p in paths if not word_in(p.relative_to(root).as_posix(), PERSON.pattern)}
    are_at_the_top = all(path.parent == root for path in nobodys)
    are_nested = all(path.parent != root for path in paths if path not in nobodys)
    return nobodys if are_at_the_top and are_nested and 2 * len(nobodys) < len(paths) else set()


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
    return path.suffix.lower() in SUFFIXES and not is_read_by_its_header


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
