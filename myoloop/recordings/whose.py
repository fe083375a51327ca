"""The people and the days that files and folders are named after."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from myoloop.recordings.takes import label_and_number

PERSON = re.compile(r"(subject|subj|sub|participant|patient|person|user|s|p)[\W_]?\d+", re.I)
SESSION = re.compile(
    r"(trial|session|sess?|day|run|visit|week|block|posture|position|condition|train(ing)?"
    r"|test(ing)?|pre|post|before|after)s?[\W_]?\d*|\d{4}-\d\d-\d\d|\d\d?[-._]\d\d?[-._]\d{4}",
    re.I,
)
POSTURE = re.compile(r"(posture|position)s?[\W_]?(\d+)", re.I)
GROUP = re.compile(
    r"(.*[\W_])?(control|amputee|patient|healthy|intact|able.?bodied|group)s?([\W_].*|\d+)?", re.I
)
_DAY = r"(?:day|session|sess?|visit|week)[\W_]?\d+"
_DATE = r"\d{4}-\d\d-\d\d|\d\d?[-.]\d\d?[-.]\d{4}"
_AS_A_WORD = r"(?<![^\W_])(?:{})(?![^\W\d_]|(?<=\d)\d)"  # a number may follow a letter
_CLEARLY_A_PERSON = re.compile(r"[SP].*|.[\W_]?0.*")


def word_in(name: str, pattern: str) -> str:
    found = re.search(_AS_A_WORD.format(pattern), name, re.I)
    return found[0] if found else ""


def around(name: str, word: str) -> tuple[str, str]:
    found = re.search(_AS_A_WORD.format(re.escape(word)), name)
    return (name[: found.start()], name[found.end() :]) if found else (name, "")


def without(name: str, word: str) -> str:
    before, after = around(name, word)
    return (before.rstrip("-_. ") + after).strip("-_. ") if word else name


def with_its_day_apart(stem: str) -> str:
    """`S1D2` is `S1_day2`."""
    return re.sub(rf"^({PERSON.pattern})[\W_]?D(?:ay)?(?=\d)", r"\1_day", stem, flags=re.I)


def parts_of(folder: str) -> list[str]:
    """`subject01_session1` is two folders."""
    for gap in re.finditer(r"[\W_]+", folder):
        first, second = folder[: gap.start()], folder[gap.end() :]
        for person, session in ((first, second), (second, first)):
            if PERSON.fullmatch(person) and SESSION.fullmatch(session):
                return [person, session]
    return [folder] if folder else []


def name_and_day(folder: str) -> tuple[str, str]:
    """Of a subject's folder, such as `ann_day1`."""
    both = re.fullmatch(rf"(.+?)[\W_]+({_DAY})", folder, re.I)
    return (both[1], both[2]) if both else (folder, "")


def days_in(stems: Mapping[Path, str]) -> dict[Path, str]:
    """The word of each name that gives its day, if any."""
    usual = "|".join([_DAY, *_sides_among(stems.values())])
    return {
        path: word_in(stem, f"{usual}|{_DATE}" if word_in(stem, PERSON.pattern) else usual)
        for path, stem in stems.items()
    }


def _sides_among(stems: Collection[str]) -> list[str]:
    """`test1` alone is only a take, and `pre_grasp` among others a class."""

    def has_both(*sides: str) -> bool:
        return all(any(word_in(stem, side) for stem in stems) for side in sides)

    pairs = [("train(?:ing)?", "test(?:ing)?")] + [
        pair
        for pair in (("pre", "post"), ("before", "after"))
        if all(word_in(stem, "|".join(pair)) for stem in stems)
    ]
    return [side for pair in pairs if has_both(*pair) for side in pair]


def people_in(stems: Mapping[Path, str], folders: Mapping[Path, Sequence[str]]) -> dict[Path, str]:
    """The word of each name that gives its person, if any. `folders` begin at the root.

    `S1` may also be a supination, or a session in someone's folder, and `s1` a sample.
    """
    words = {path: word_in(stem, PERSON.pattern) for path, stem in stems.items()}
    numbered = [
        label_and_number(words[path] or stem)[0].lower()
        for path, stem in stems.items()
        if re.search(r"\d", stem)
    ]
    owners = {path: owners_among(own[1:]) for path, own in folders.items()}
    recurs = Counter(word for word, _ in {(words[path], owners[path]) for path in stems})
    are_alike = len(set(numbered)) == 1

    def is_a_person(path: Path, word: str) -> bool:
        if stems[path].startswith(word) and stems[path] != word:
            return True
        if any(PERSON.fullmatch(part) for own in folders[path] for part in parts_of(own)):
            return False
        is_clear = _CLEARLY_A_PERSON.fullmatch(word) or (word == stems[path] and not owners[path])
        return not is_a_letter(word) or (are_alike and recurs[word] == 1 and bool(is_clear))

    return {path: word if word and is_a_person(path, word) else "" for path, word in words.items()}


def is_a_letter(person: str) -> bool:
    return len(label_and_number(person)[0]) == 1


def owners_among(folders: Sequence[str]) -> tuple[str, ...]:
    """Those that could be someone's name."""
    return tuple(own for own in folders if not (SESSION.fullmatch(own) or GROUP.fullmatch(own)))
