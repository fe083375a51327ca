"""However a subject's takes are split, none is both fitted on and tested on."""

import numpy as np
import pytest

from myoloop import MyoloopError, Recording
from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.in_memory import split_off_recordings
from myoloop.recordings.layouts import LAYOUTS
from myoloop.recordings.leaks import find_leaks
from myoloop.recordings.protocols import by_subject, split
from myoloop.recordings.takes import cut_into_takes, table_of

NOISE = np.random.default_rng(0).normal(size=(2000, 2))


def names(takes):
    return {take.name for take in takes}


def take(name, emg=NOISE, **fields):
    return Recording(emg, 100, "fist", name=name, **fields)


@pytest.mark.parametrize("name", [name for name in LAYOUTS if LAYOUTS[name].is_training])
def test_a_known_layout_tests_only_on_the_takes_that_it_holds_out(name):
    table = table_of(map(take, "abcde"), part=["train", "test", "train", "test", "test"])
    ((train, test),) = split(table, LAYOUTS[name], DataSettings()).folds
    assert (names(train), names(test)) == (set("ac"), set("bde"))


@pytest.mark.parametrize(
    ("settings", "used", "tested"),
    [
        ({}, "abcdef", ["ef"]),
        ({"training_days": 1}, "abcdef", ["def"]),
        ({"protocol": "within-day"}, "abc", ["c"]),
        ({"protocol": "cross-posture"}, "abc", ["b", "ac"]),
        ({"folds": 2}, "abc", ["ab", "c"]),
        ({"test_repetitions": ("2",)}, "abc", ["b"]),
    ],
)
def test_each_protocol_fits_on_what_it_does_not_test_on(settings, used, tested):
    rows = zip("abcdef", [1, 1, 1, 2, 10, 10], [1, 2, 10, 1, 1, 2], strict=True)
    takes = [take(name, day=f"day{day}", repetition=number) for name, day, number in rows]
    table = table_of(takes, posture=list("212111"))
    folds = split(table, LAYOUTS["libemg"], DataSettings(**settings)).folds
    expected = [(set(used) - set(test), set(test)) for test in tested]
    assert [(names(train), names(test)) for train, test in folds] == expected


def test_across_subjects_the_others_training_takes_are_fitted_on():
    table = table_of(map(take, "abcdef"), subject=list("xxyyzz"), part=["train", "test"] * 3)
    ((train, test),) = by_subject(table, "y").folds
    assert (names(train), names(test)) == (set("ae"), set("d"))


def test_cut_takes_keep_their_recordings_columns():
    long = Recording(NOISE, 100, np.tile(np.repeat(["rest", "fist"], 500), 2))
    table = cut_into_takes(table_of([long, take("a")], subject="ann", posture=["1", "2"]))
    rows = table[["subject", "posture", "label", "repetition"]].to_numpy().tolist()
    assert rows[:2] == [["ann", "1", "fist", "1"], ["ann", "1", "fist", "2"]] and rows[2][1] == "2"


def test_copies_and_overlaps_are_leaks_however_short_or_rounded():
    seen = [take("short", NOISE[:20]), take("long", NOISE[100:1000])]
    excerpts = [NOISE[1000:], NOISE[:20], NOISE[800:1200].round(3)]
    assert find_leaks(seen, [take("", emg) for emg in excerpts]) == {1: 0, 2: 1}


@pytest.mark.parametrize("start", [0, 500])
def test_a_given_split_that_leaks_is_refused(start):
    with pytest.raises(MyoloopError, match="both fitted on and tested on"):
        split_off_recordings(([take("a", NOISE[:1000])], [take("b", NOISE[start : start + 1000])]))
