"""Take apart and sort the names of files, classes, repetitions and days."""

import re
from collections.abc import Iterable

# The groups of `fist_ch2` are the name before the channel, the word for it, and its number.
CHANNEL = re.compile(r"(.*?)[\W_]*(?<![a-z])(ch|chan|channel|electrode|emg)[\W_]?(\d+)", re.I)
TEST_DAY = re.compile("test|post(?!ure)|after", re.IGNORECASE)
_DATE = re.compile(r"(\d\d?)[-._](\d\d?)[-._](\d{4})")


def natural_order(name: object) -> list[str | int]:
    """A key for sorting that puts `day2` before `day10`."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", str(name))]


def label_and_number(name: str) -> tuple[str, str]:
    """Split `fist_rep2` into fist and 2. Either may be empty."""
    match = re.fullmatch(r"(.*?)[\W_]*(?:rep|trial|take)?[\W_]*(\d*)", name, re.I | re.S)
    return (match[1], match[2]) if match else (name, "")


def sorted_days(days: Iterable[str]) -> list[str]:
    """Each day once, by date or number. Days called `test`, `post` or `after` come last."""
    dates = {day: _DATE.fullmatch(day) for day in days}
    month_first = any(int(date[2]) > 12 for date in dates.values() if date)
    year_first = r"\3-\1-\2" if month_first else r"\3-\2-\1"
    texts = {day: date.expand(year_first) if date else day for day, date in dates.items()}
    return sorted(texts, key=lambda day: (bool(TEST_DAY.match(day)), natural_order(texts[day])))
