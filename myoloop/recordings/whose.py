"""Names of people and sessions, and what to say where a file's name may or may not be a person's."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from myoloop.errors import few
from myoloop.recordings.layouts import Fields
from myoloop.recordings.recording import Recording
from myoloop.recordings.splitting import Read
from myoloop.vocabulary import Label

PERSON = re.compile(
    r"(subject|subj|sub|participant|patient|person|user|s|p)[\W_]?\d+", re.IGNORECASE
)
SESSION = re.compile(
    r"(trial|session|sess?|day|run|visit|week|block|posture|position|condition|train(ing)?"
    r"|test(ing)?|pre|post|before|after)s?[\W_]?\d*|\d{4}-\d\d-\d\d|\d\d?[-._]\d\d?[-._]\d{4}",
    re.IGNORECASE,
)
_LETTER = re.compile(r"[sp][\W_]?\d+", re.IGNORECASE)
_CLEARLY_A_PERSON = re.compile(r"[SP].*|.[\W_]?0.*")


def parts_of(folder: str) -> list[str]:
    """`subject01_session1` is two folders."""
    for gap in re.finditer(r"[\W_]+", folder):
        first, second = folder[: gap.start()], folder[gap.end() :]
        for person, session in ((first, second), (second, first)):
            if PERSON.fullmatch(person) and SESSION.fullmatch(session):
                return [person, session]
    return [folder] * bool(folder)


def is_a_persons_file(stem: str, folders: Sequence[str], has_one_word: bool) -> bool:
    """`folders` begin at the root. `has_one_word` says that all numbered files begin alike.

    Otherwise `S1` may be a supination. In a folder, `s1` is more often a sample or a session.
    """
    person = PERSON.fullmatch(parts_of(stem)[0]) if stem else None
    if not person or any(PERSON.fullmatch(part) for own in folders for part in parts_of(own)):
        return False
    is_clear = _CLEARLY_A_PERSON.fullmatch(person[0]) or all(map(SESSION.fullmatch, folders[1:]))
    return len(person[1]) > 1 or (has_one_word and bool(is_clear))


def doubts_about_people(subject: str, read: Read, is_alone: bool) -> list[str]:
    """For one subject's files, where they were grouped by a guess."""
    guessed = [(take, fields) for take, fields in read if "guessed_label" in fields]
    if not guessed:
        return []
    first, fields = guessed[0]
    if "is_a_person" in fields and not is_alone and _LETTER.fullmatch(Path(fields["path"]).stem):
        return [
            "Each file's name was taken as a person's. If they are one person's takes, set "
            f"data.pattern={_pattern_for(first, fields, 'rep')}."
        ]
    if PERSON.fullmatch(subject) or not (names := _possible_people(guessed, is_alone)):
        return []
    return [
        f"The files of {few(names, 3)} were taken as one person's. If each name is another "
        f"person's, set data.pattern={_pattern_for(first, fields, 'subject')}."
    ]


def _possible_people(read: Read, is_alone: bool) -> list[str]:
    """People share their classes, where files that are named after a class do not."""
    classes: dict[str, set[Label]] = {}
    for take, fields in read:
        stem = Path(fields["path"]).stem
        is_a_take = stem.isdigit() and not np.ndim(take.labels)  # such as fist/1.csv
        if (name := _person_in(stem)) or not (is_a_take or _has_a_session(stem)):
            classes.setdefault(name or stem, set()).update(take.classes)
    names = [name for name, own in classes.items() if len(own) > 1]
    are_numbered = all(name.isdigit() or PERSON.fullmatch(name) for name in names)
    are_words = is_alone and len({re.sub(r"\d+", "", name) for name in names}) > 1
    are_alike = len({frozenset(classes[name]) for name in names}) < len(names)
    return names if are_alike and (are_numbered or are_words) else []


def _person_in(stem: str) -> str:
    return next(filter(PERSON.fullmatch, re.split(r"[\W_]+", stem)), "")


def _has_a_session(stem: str) -> bool:
    return any(map(SESSION.fullmatch, re.split(r"[\W_]+", stem)))


def _pattern_for(take: Recording, fields: Fields, field: str) -> str:
    """One that fits this file, with `field` for the name that is in doubt."""
    path, is_labelled = Path(fields["path"]), np.ndim(take.labels)
    roles = {fields.get("day"): "{day}/", None if is_labelled else take.labels: "{label}/"}
    folders = "".join(roles.get(folder, "") for folder in path.parts[-3:-1])
    before, _, after = path.stem.partition(_person_in(path.stem) or path.stem)
    if before and not is_labelled and "{label}" not in folders:
        before = "{label}" + before[-1]
    return f"{folders}{before}{{{field}}}{after[:1]}{'*' * bool(after)}{path.suffix}"
