"""Find a data set's files, and what each holds, in a folder or a zip file."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from myoloop.errors import MyoloopError, few
from myoloop.recordings import whose
from myoloop.recordings.archives import unpacked_copy
from myoloop.recordings.cues import is_label_file
from myoloop.recordings.layouts import LAYOUTS, Layout, layout_from, layout_named
from myoloop.recordings.readers.trials import CHANNEL
from myoloop.recordings.reading import SUFFIXES
from myoloop.recordings.takes import label_and_number, natural_order
from myoloop.recordings.whose import PERSON, POSTURE, SESSION, parts_of
from myoloop.vocabulary import motion_named

Files = dict[Path, dict[str, str]]
_NOT_DATA = re.compile(r"readme|licen[cs]e|info|notes?|participants|demographics", re.IGNORECASE)
_COPY = re.compile(r" \(\d+\)$|( -)? copy( \d+)?$", re.IGNORECASE)
_FOLDER = Layout("", "any file that `myoloop inspect` reads")


def find_files(name: str, folder: str, pattern: str | None) -> tuple[Layout, Files]:
    name = layout_named(name)
    root = Path(folder).expanduser().absolute()
    if not root.exists():
        raise MyoloopError(f"data.path: there is no folder at '{folder}'. Check the path.")
    if root.suffix.lower() == ".zip" and root.is_file():
        root = unpacked_copy(root)
    paths = [root] if root.is_file() else sorted(_visible_files(root), key=natural_order)

    layout = layout_from(pattern) if pattern else LAYOUTS.get(name, _FOLDER)
    if name == "auto" and not pattern:
        firsts = {k: [*files_matching(own, paths)][:3] for k, own in LAYOUTS.items()}
        fitting = [k for k, own in firsts.items() if any(map(LAYOUTS[k].looks_right, own))]
        # Some patterns are special cases of later ones.
        distinct = [k for k in fitting if k not in ("libemg", "biopatrec")] or fitting[:1]
        if len(distinct) > 1:
            raise MyoloopError(
                f"'{folder}' holds several data sets: {', '.join(distinct)}. Set data=."
            )
        layout = LAYOUTS[distinct[0]] if distinct else _FOLDER
    paths = [path for path in paths if path == root or not is_label_file(path)]
    files = _by_name(root, paths) if layout is _FOLDER else files_matching(layout, paths)
    if layout in (_FOLDER, LAYOUTS["libemg"]):
        files = _with_subjects_and_days(root, files, last_is_a_day=layout is _FOLDER)
    if f"{name}-npz" in LAYOUTS and not files:
        return find_files(f"{name}-npz", folder, None)
    if not files:
        kind = "" if layout is _FOLDER or pattern else f"{name} "
        raise MyoloopError(
            f"data.path: '{folder}' holds no {kind}files, such as {layout.example}. "
            "Check data=, data.path= and data.pattern=."
        )
    _refuse_twins(files)
    return (replace(layout, note=_on_what_is_left_out(paths, files)) if pattern else layout), files


def _on_what_is_left_out(paths: list[Path], files: Files) -> str:
    kinds = {path.suffix.lower() for path in files}
    alike = [path for path in paths if path.suffix.lower() in kinds and _may_hold_emg(path)]
    left = [path.name for path in alike if path not in files]
    return f"Left out, as data.pattern does not fit them: {few(left, 3)}." if left else ""


def _visible_files(root: Path) -> list[Path]:
    hidden = (".", "__MACOSX", "~$")
    return [
        path
        for path in root.rglob("*")
        if not any(part.startswith(hidden) for part in path.relative_to(root).parts)
        and path.is_file()
    ]


def files_matching(layout: Layout, paths: list[Path]) -> Files:
    pattern = re.compile(f"/{layout.pattern}$", re.IGNORECASE)
    files = {
        path: {key: value for key, value in match.groupdict().items() if value}
        | {"place": match[0]}
        for path in paths
        if (match := pattern.search(path.as_posix())) and layout.accepts(path)
    }
    return {path: {**fields, **layout.describe(fields)} for path, fields in files.items()}


def _refuse_twins(files: Files) -> None:
    """Two copies of a take could end up on both sides of a split."""
    seen: dict[str, Path] = {}
    for path, fields in files.items():
        twin = seen.setdefault(fields.get("place", str(path)), path)
        if twin != path:
            raise MyoloopError(
                f"'{twin}' and '{path}' have the same place in the data set. Choose one folder, "
                "or tell them apart with data=folder or data.pattern=."
            )


def _by_name(root: Path, paths: list[Path]) -> Files:
    """With no pattern, a name is a label and a number, and may end in a channel.

    `folders` are those that are left for the subject and the day, which a name may hold too.
    """
    paths = [path for path in paths if _may_hold_emg(path) or path == root]
    above = {path: list(path.relative_to(root).parts[:-1]) for path in paths}
    classes, channels = _pop_class_folders(above), _channel_files(paths)
    stems = {}
    for path, folders in above.items():
        stem = channels[path][1] if path in channels else _COPY.sub("", path.stem)
        if not stem and folders and not label_and_number(folders[-1])[0]:  # such as rep1
            stem = folders.pop()
        stems[path] = whose.with_its_day_apart(stem)
    days = whose.days_in(stems)
    stems = {path: whose.without(stem, days[path]) for path, stem in stems.items()}
    people = whose.people_in(stems, {path: [root.name, *above[path]] for path in paths})
    files: Files = {}
    for path, folders in above.items():
        person, fields = people[path], {}
        if match := channels.get(path):
            fields = {"channel": match[3], "take": str(path.parent / match[1])}
        name = whose.without(stems[path], person)
        label, number = label_and_number(name)
        if path in classes:
            label = classes[path]
        elif not label and fields:
            label = folders.pop() if folders else root.name
        is_plain = days[path] or (name and stems[path].startswith(person))
        if whose.is_a_letter(person) and not is_plain:
            fields |= {
                "person_in_doubt": person,
                "owner": "".join(whose.owners_among(folders)[-1:]),
            }
        guessed = {"name": name, "guessed_label": label, "guessed_rep": number or name or "1"}
        own_folders = "/".join(filter(None, [*folders, person, days[path]]))
        files[path] = fields | guessed | {"folders": own_folders}
    return files


def _pop_class_folders(above: dict[Path, list[str]]) -> dict[Path, str]:
    """Those at the first depth where several are named after motions."""
    motions = {own for parts in above.values() for own in enumerate(parts) if motion_named(own[1])}
    depths = [depth for depth, count in Counter(d for d, _ in motions).items() if count > 1]
    at = min(depths, default=None)
    return {path: own.pop(at) for path, own in above.items() if at is not None and own[at:]}


def _channel_files(paths: list[Path]) -> dict[Path, re.Match[str]]:
    found = {p: m for p in paths if (m := CHANNEL.fullmatch(p.stem)) and m[2].lower() != "emg"}
    siblings = Counter((path.parent, match[1]) for path, match in found.items())
    return {path: match for path, match in found.items() if siblings[path.parent, match[1]] > 1}


def _may_hold_emg(path: Path) -> bool:
    companion = path.suffix == ".dat" and path.with_suffix(".hea").exists()
    return path.suffix.lower() in SUFFIXES and not companion and not _NOT_DATA.fullmatch(path.stem)


def _with_subjects_and_days(root: Path, files: Files, last_is_a_day: bool) -> Files:
    """From the folders. A subject keeps the folders above them only where their name comes twice."""
    places = {}
    for path, fields in files.items():
        own_folders = fields.get("folders", "/".join(path.relative_to(root).parts[:-1]))
        folders = tuple(part for folder in own_folders.split("/") for part in parts_of(folder))
        if PERSON.fullmatch(root.name) and not any(map(PERSON.fullmatch, folders)):
            folders = (root.name, *folders)
        places[path] = _subject_and_day(folders, last_is_a_day)
    names = Counter(
        subject[-1] for subject in {subject for subject, _ in places.values() if subject}
    )
    found: Files = {}
    for path, (subject, day) in places.items():
        own = {"subject": "/".join(subject if subject and names[subject[-1]] > 1 else subject[-1:])}
        posture = POSTURE.search(days := "/".join(day))
        own |= {"day": POSTURE.sub("", days).strip("/"), "place": str(path)}
        own["posture"] = posture[2] if posture else ""
        found[path] = files[path] | {key: value for key, value in own.items() if value}
    return found


def _subject_and_day(
    folders: tuple[str, ...], last_is_a_day: bool
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    others = [i for i, folder in enumerate(folders) if not SESSION.fullmatch(folder)]
    last = next((i for i in others if PERSON.fullmatch(folders[i])), None)
    if last is None and others:
        last = others[-2] if last_is_a_day and len(others) == len(folders) > 1 else others[-1]
    own = [i for i in others if last is not None and i <= last]
    subject, days = [folders[i] for i in own], [f for i, f in enumerate(folders) if i not in own]
    if subject:
        subject[-1], day = whose.name_and_day(subject[-1])
        days = [day, *days] if day else days
    return tuple(subject), tuple(days)
