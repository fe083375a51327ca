"""Cut recordings into takes, and split takes into those to fit on and those to test on."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST, Label

Split = tuple[list[Recording], list[Recording], str]  # to fit on, to test on, and how in words
_FOR_TESTING = re.compile("test|post(?!ure)|after", re.IGNORECASE)


def natural_order(name: object) -> list[str | int]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", str(name))]


def label_and_number(name: str) -> tuple[str, str]:
    """`fist_rep2` gives fist and 2. Either may be empty."""
    match = re.fullmatch(r"(.*?)[\W_]*(?:rep|trial|take)?[\W_]*(\d*)", name, re.I | re.S)
    return (match[1], match[2]) if match else (name, "")


def cut_into_takes(recordings: Sequence[Recording]) -> list[Recording]:
    """One take per contraction. Where most follow a rest it goes with them, so that onsets stay in.

    Repetitions that are not given are counted on from one recording to the next.
    """
    runs = [own.runs(settled_only=False) if np.ndim(own.labels) else [] for own in recordings]
    moves = sum(label != REST for own in runs for *_, label in own)
    rests_lead = 2 * sum(label == REST for own in runs for *_, label in own[:-1]) >= moves
    counts: Counter[Label] = Counter()
    takes = []
    for recording, own in zip(recordings, runs, strict=True):
        if not np.ndim(recording.labels):
            takes.append(recording)
        start = 0
        for number, (first, stop, label) in enumerate(own, 1):
            if label == REST and rests_lead and number < len(own):
                continue
            counts[label] += 1
            repetition = recording.repetition
            if np.ndim(repetition):
                repetition = repetition[first]
            if repetition is None:
                repetition = max(counts.values()) if label == REST and rests_lead else counts[label]
            takes.append(replace(recording.cut(start, stop), repetition=repetition))
            start = stop
    return takes


def in_order(days: Collection[str]) -> list[str]:
    """By date or by number; but `train` comes before `test`, and `before` before `after`."""
    dates = {
        day: m.groups()
        for day in days
        if (m := re.fullmatch(r"(\d\d?)[-._](\d\d?)[-._](\d{4})", day))
    }
    month_first = any(int(second) > 12 for _, second, _ in dates.values())

    def place(day: str) -> tuple[bool, list[str | int]]:
        first, second, year = dates.get(day, ("", "", ""))
        text = f"{year}-{first}-{second}" if month_first else f"{year}-{second}-{first}"
        return bool(_FOR_TESTING.match(day)), natural_order(text if year else day)

    return sorted(days, key=place)


def by_day(takes: list[Recording], training_days: int | None) -> Split:
    days = in_order({str(take.day) for take in takes})
    earlier = sum(not _FOR_TESTING.match(day) for day in days)
    count = training_days or (earlier if 0 < earlier < len(days) else (len(days) + 1) // 2)
    if count >= len(days):
        raise MyoloopError(f"There are {len(days)} days, so none is left to test on.")
    train, test = ([t for t in takes if (str(t.day) in days[:count]) == k] for k in (True, False))
    return train, test, f"fitted on the first {count} of {len(days)} days, tested on the others"


def by_repetition(takes: list[Recording]) -> Split:
    """The last third of each class's repetitions is for testing."""
    by_class: dict[object, list[Recording]] = {}
    for take in takes:
        by_class.setdefault(tuple(c for c in take.classes if c != REST), []).append(take)
    train: list[Recording] = []
    test: list[Recording] = []
    how = "tested on the last third of the repetitions (to the nearest one), fitted on the others"
    for classes, own in by_class.items():
        repetitions = sorted({str(take.repetition) for take in own}, key=natural_order)
        held_out = repetitions[-max(round(len(repetitions) / 3), 1) :]
        if len(repetitions) > 1:
            for take in own:
                (test if str(take.repetition) in held_out else train).append(take)
        elif classes or not any(REST in take.classes for take in takes if len(take.classes) > 1):
            for first, second in map(_halves, own):
                train.append(first)
                test.append(second)
            how = (
                "a class with one repetition was fitted on its first 60 % and tested on its last "
                "35 %, which flatters every decoder"
            )
    return train, test, how


def leave_one_repetition_out(
    takes: list[Recording],
) -> list[tuple[list[Recording], list[Recording]]]:
    """(to fit on, to test on), for each repetition in turn."""
    return [
        ([t for t in takes if t.repetition != own], [t for t in takes if t.repetition == own])
        for own in dict.fromkeys(take.repetition for take in takes)
    ]


def _halves(take: Recording) -> tuple[Recording, Recording]:
    start = take.runs(settled_only=False)[-1][0] if take.labels is not None else 0
    length = len(take.emg) - start
    return take.cut(0, start + int(0.6 * length)), take.cut(
        start + int(0.65 * length), len(take.emg)
    )
