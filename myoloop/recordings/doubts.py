"""What to say where a file's name may or may not be a person's, with a pattern that settles it."""

import os
import re
from pathlib import Path

import numpy as np

from myoloop.errors import MyoloopError, few
from myoloop.recordings.discovery import Files, files_matching
from myoloop.recordings.layouts import Fields, layout_from
from myoloop.recordings.recording import Recording
from myoloop.recordings.splitting import Read
from myoloop.recordings.takes import label_and_number
from myoloop.recordings.whose import (
    GROUP,
    PERSON,
    POSTURE,
    SESSION,
    around,
    is_a_letter,
    without,
    word_in,
)
from myoloop.vocabulary import motion_named

_A_TAKE = re.compile(r"(.*[\W_])?(rec(ord(ing)?)?|sample|file|data|emg|set|part|round|series)s?")


def doubts_about_people(subject: str, read: Read, files: Files) -> list[str]:
    """For one subject, where `files`, which are everyone's, were grouped by a guess."""
    guessed = [(take, fields) for take, fields in read if "guessed_label" in fields]
    if not guessed:
        return []
    is_alone = len({fields.get("subject") for fields in files.values()}) == 1
    first, fields = guessed[0]
    if "person_in_doubt" in fields and not is_alone:
        pattern = _pattern_for(first, fields, files, fields["person_in_doubt"], "rep")
        fits = _tried(pattern, files, first)
        how = f"set data.pattern={pattern}" if fits else "give a data.pattern"
        return [f"Each file's name was taken to name a person. If they are takes, {how}."]
    if PERSON.fullmatch(subject):
        return []
    names = _possible_people(guessed, is_alone or bool(GROUP.fullmatch(subject)))
    if not names:
        return []
    first, fields = next(own for own in guessed if Path(own[1]["path"]) in names)
    pattern = _pattern_for(first, fields, files, names[Path(fields["path"])], "subject")
    how = "put subject1_, subject2_ and so on before the files' names"
    if _tells_apart(_tried(pattern, files, first), files, names):
        how = f"set data.pattern={pattern}"
    return [
        f"The files of {few(dict.fromkeys(names.values()), 3)} were taken as one person's. If each "
        f"name is another person's, {how}."
    ]


def _possible_people(read: Read, may_be_words: bool) -> dict[Path, str]:
    """People share their classes, where files that are named after a class do not."""
    words = {label_and_number(fields["name"])[0] for _, fields in read}
    names: dict[Path, str] = {}
    classes: dict[str, set[str]] = {}
    for take, fields in read:
        if name := _possible_person(take, fields["name"], may_be_words, len(words) > 1):
            names[Path(fields["path"])] = name
            classes.setdefault(name, set()).update(without(str(c), name) for c in take.classes)
    several = [frozenset(own) for own in classes.values() if len(own) > 1]
    return names if len(set(several)) < len(several) else {}


def _possible_person(take: Recording, name: str, may_be_words: bool, words_differ: bool) -> str:
    if person := word_in(name, PERSON.pattern):
        return person if is_a_letter(person) else ""
    if name.isdigit():
        return name if np.ndim(take.labels) else ""  # fist/1.csv is a take
    word = label_and_number(name)[0]
    is_no_name = _A_TAKE.fullmatch(word.lower()) or SESSION.fullmatch(word) or motion_named(word)
    if is_no_name or not (may_be_words and word):
        return ""
    words = re.split(r"[\W_]+", word)
    beside_a_motion = [own for own in (words[0], words[-1]) if motion_named(without(word, own))]
    return beside_a_motion[0] if beside_a_motion else word if words_differ else name


def _pattern_for(take: Recording, fields: Fields, files: Files, name: str, field: str) -> str:
    """One that fits this file, with `field` for the name that is in doubt."""
    path, is_labelled = Path(fields["path"]), bool(np.ndim(take.labels))
    number = fields["guessed_rep"] if not is_labelled and fields["guessed_rep"].isdigit() else ""
    label = fields["guessed_label"]
    if label == label_and_number(fields["name"])[0]:  # not a folder's, so it may hold the name
        label = label_and_number(without(fields["name"], name))[0]
    roles = {
        None if is_labelled else label: "{label}",
        fields.get("day"): "{day}",
        fields.get("owner") if field == "rep" else None: "{subject}",
    }
    folders = [_role_of(own, roles) for own in _folders_that_differ(path, files)]
    before, after = (_words_as_roles(own, roles, number) for own in around(path.stem, name))
    field = "day" if field == "rep" and "{rep}" in before + after else field
    return "/".join([*folders, f"{before}{{{field}}}{after}{path.suffix}"])


def _folders_that_differ(path: Path, files: Files) -> tuple[str, ...]:
    shared = os.path.commonpath([own.parent for own in files])
    return path.parent.relative_to(shared).parts


def _role_of(folder: str, roles: dict[str | None, str]) -> str:
    posture = POSTURE.fullmatch(folder)
    return folder.removesuffix(posture[2]) + "{posture}" if posture else roles.get(folder, "*")


def _words_as_roles(text: str, roles: dict[str | None, str], number: str) -> str:
    """The separators stay, and whatever has no role is `*`."""
    known = {word: role for word, role in roles.items() if word and role != "{subject}"}
    known |= {number: "{rep}"} if number else {}
    words = "".join(rf"{re.escape(word)}(?![^\W_])|" for word in known)
    marked = re.sub(rf"{words}[^\W_]+", lambda word: known.get(word[0], "*"), text)
    return re.sub(r"\*([-_. ]+\*)+", "*", marked)


def _tried(pattern: str, files: Files, take: Recording) -> Files:
    """Nothing, unless it takes every file and labels those that need it."""
    if not (np.ndim(take.labels) or "{label}" in pattern):
        return {}
    try:
        found = files_matching(layout_from(pattern), list(files))
    except MyoloopError:
        return {}
    return found if len({fields["place"] for fields in found.values()}) == len(files) else {}


def _tells_apart(found: Files, files: Files, names: dict[Path, str]) -> bool:
    """And joins nobody who was apart before."""
    pairs = {(fields.get("subject"), files[path].get("subject")) for path, fields in found.items()}
    is_right = all(found.get(path, {}).get("subject") == name for path, name in names.items())
    return is_right and len(pairs) == len(dict(pairs))
