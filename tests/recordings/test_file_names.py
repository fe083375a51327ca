"""Which of a folder's files are whose, and from which day."""

import re
from itertools import product

import numpy as np
import pytest
from folders import NAMES, OURS, classes, load, signal, told, write


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_tree(tree):
    """Braces hold choices, as in a shell. With `@` there is a file for each class."""
    parts = [part.split(",") for part in re.split("[{}]", tree)]
    for name in map("".join, product(*parts)):
        if "@" not in name:
            write_sittings(name)
            continue
        for label, motion in enumerate(NAMES):
            write(f"{name.replace('@', motion)}.csv", signal([label] * 900, (name, label)))


def advised(subject):
    notes = [note for note in subject.notes if "person" in note]
    return re.search(r"data\.pattern=(.+)\.$", notes[0])[1] if notes else None


def write_sittings(*names):
    labels = np.tile(np.repeat([0, 1, 0, 2], 100), 3)
    for name in names:
        write(f"{name}.csv", signal(labels, name), labels, header="a,b,c,d,gesture")


@pytest.mark.parametrize(
    ("names", "subjects"),
    [
        (["S01", "S02"], ["S01", "S02"]),
        (["subject_1", "subject_2"], ["subject_1", "subject_2"]),
        (["day1/P1", "day2/P1", "day1/P2", "day2/P2"], ["P1", "P2"]),
        (["controls/patient1", "controls/patient2"], ["patient1", "patient2"]),
        (["group/s1", "group/s2"], ["s1", "s2"]),
        (["zipped/S01", "zipped/S02"], ["S01", "S02"]),
        (["day1_S1", "day2_S1", "day1_S2", "day2_S2"], ["S1", "S2"]),
        (["recording_1", "recording_2"], ["d"]),
        (["train_data", "test_data"], ["d"]),
        (["S1/P1", "S1/P2"], ["S1"]),
        (["ann/run1", "ann/run2"], ["ann"]),
        (["trial1", "trial2"], ["d"]),
    ],
)
def test_a_file_that_is_named_as_a_person_is_one(names, subjects):
    write_sittings(*names)
    found = load(rate=200)
    assert [subject.name for subject in found] == subjects
    assert not any(told(subject, "taken as one") for subject in found)


@pytest.mark.parametrize(
    "names",
    [["ann", "bob"], ["01", "02"], ["zipped/s1", "zipped/s2"], ["zipped/ann", "zipped/bob"]],
)
def test_files_that_may_be_people_are_not_joined_in_silence(names):
    write_sittings(*names)
    (subject,) = load(rate=200)
    assert told(subject, "data.pattern={subject}.csv")
    assert len(load(rate=200, pattern="{subject}.csv")) == 2


def test_classes_that_are_named_by_a_letter_are_not_people():
    for rep, label in np.ndindex(2, 3):
        write(f"{'rsp'[label]}{rep + 1}.csv", signal([label] * 120, (rep, label)))
    (subject,) = load(rate=200)
    assert len(classes(subject.test)) == 3


@pytest.mark.parametrize(
    ("tree", "subjects", "tested_day"),
    [
        ("emg_subject{1,2}_raw", ["subject1", "subject2"], None),
        ("@_S0{1,2}", ["S01", "S02"], None),
        ("@_subject{1,2}_{1,2}", ["subject1", "subject2"], None),
        ("subject{1,2}_{train,test}", ["subject1", "subject2"], "test"),
        ("S{1,2}_{pre,post}", ["S1", "S2"], "post"),
        ("S{1,2}D{1,2}", ["S1", "S2"], "day2"),
        ("P0{1,2}_2024-01-0{5,9}", ["P01", "P02"], "2024-01-09"),
        ("S{1,2}_day{1,2}_@", ["S1", "S2"], "day2"),
        ("{ann,bob}_day{1,2}/@_{1,2}", ["ann", "bob"], "day2"),
        ("{ann,bob}/S{1,2}", ["ann", "bob"], None),
        ("{train,test}_data", ["d"], "test"),
        ("ann/test{1,2}", ["ann"], None),
    ],
)
def test_people_and_days_are_found_anywhere_in_a_name(tree, subjects, tested_day):
    write_tree(tree)
    found = load(rate=200)
    assert [subject.name for subject in found] == subjects
    for subject in found:
        assert {take.day for take in subject.test} == {tested_day}
        assert not tested_day or tested_day not in {take.day for take in subject.train}
        assert classes(subject.test) == (OURS if "@" in tree else {"rest", "1", "2"})


@pytest.mark.parametrize(
    ("tree", "people"),
    [
        ("@/{ann,bob,cy}", 3),
        ("day{1,2}/{ann,bob}", 2),
        ("{ann,bob}_{train,test}", 2),
        ("@_s{1,2}", 2),
        ("{ann,bob}_@_{1,2}", 2),
        ("@_{ann,bob}", 2),
        ("P{1,2}", 1),
        ("@_S{1,2}", 1),
    ],
)
def test_each_warning_about_people_names_a_pattern_that_gives_the_other_reading(tree, people):
    write_tree(tree)
    guessed = load(rate=200)
    found = load(rate=200, pattern=advised(guessed[0]))
    assert len(guessed) != len(found) == people
    assert all(classes(subject.test) == OURS for subject in found if "@" in tree)
    assert not any(told(subject, "does not fit") for subject in found)


def test_an_advised_pattern_keeps_the_postures():
    write_tree("posture_{1,12}/{ann,bob}")
    assert advised(load(rate=200)[0]) == "posture_{posture}/{subject}.csv"


@pytest.mark.parametrize("tree", ["@/{1,2}", "@_{1,2}", "{wrist,elbow}_{flexion,extension}"])
def test_takes_raise_no_warning(tree):
    write_tree(tree)
    assert advised(load(rate=200)[0]) is None


def test_a_pattern_that_leaves_files_out_says_so():
    write_sittings("ann_a", "bob_a", "cy")
    found = load(rate=200, pattern="{subject}_a.csv")
    assert len(found) == 2 and told(found[0], "does not fit them: cy.csv")
