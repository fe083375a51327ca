"""`myoloop fitting` on synthetic people."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import myoloop
from myoloop import MyoloopError, Recording
from myoloop.benchmark.cells.people import People
from myoloop.experiments.fitting import candidates, search
from myoloop.experiments.fitting.candidates import Candidate, try_candidate
from myoloop.experiments.fitting.ranking import ranked
from myoloop.experiments.fitting.report import FittingSetup
from myoloop.practice.exercises import EXERCISES
from myoloop.practice.profile import Profile
from myoloop.practice.records.export import export
from myoloop.practice.records.store import Store
from myoloop.runtime.loop import Trial
from myoloop.settings import as_plain

HAND = {"hand_close": "hand_close", "hand_open": "hand_open"}
BRIEF = {"trials": 3, "user": {"warmup_trials": 0}, "engine": "serial"}
# Channel 1 hears nothing but noise.
GAINS = {"rest": [1, 1, 1, 1], "hand_close": [1, 12, 3, 6], "hand_open": [1, 3, 12, 6]}


def recorded(repetitions, gains=GAINS):
    return [
        Recording(rng.normal(size=(1000, len(gain))) * gain, 500, label, repetition=repetition)
        for repetition in repetitions
        for rng in [np.random.default_rng(repetition)]
        for label, gain in gains.items()
    ]


def person_with(train, test):
    return People(FittingSetup(data=(train, test), **BRIEF).checked_study()).numbered(0)


@pytest.fixture
def no_regression(monkeypatch):
    """Its fits take most of a small fitting's time."""
    monkeypatch.setattr(search, "_PATTERN_DECODERS", ("riemann", "lda"))


def test_it_writes_a_ranked_row_for_each_set_up(cli, tmp_path):
    (tmp_path / "emg").mkdir()
    for take in recorded([1, 2, 3]):
        np.savetxt(tmp_path / f"emg/{take.labels}_{take.repetition}.csv", take.emg, "%.3f", ",")
    brief = ["joints=[hand_aperture]", "trials=3", "user.warmup_trials=0"]
    said = cli("fitting", "data.path=emg", "data.rate=500", *brief, "out=o")
    table = pd.read_csv("o/fitting.csv")
    assert set(table["control"]) == {"patterns", "several at once", "two sites"}
    assert set(table["electrodes"]) == {2, 3, 4} and set(table["top_speed"]) == {1, 0.7, 0.5}
    assert table["rank"].is_monotonic_increasing and table["time_s"].is_monotonic_increasing
    assert table["time_s"].between(table["time_s_low"], table["time_s_high"]).all()
    assert set(table.loc[table["electrodes"] == 2, "channels"]) == {"2, 3"}
    for text in (said, (tmp_path / "o/report.html").read_text("utf-8")):
        assert "A close ranking for one person is not proven" in text


def test_the_test_takes_decide_the_ranking_and_not_the_search(no_regression):
    silent = dict.fromkeys(GAINS, GAINS["rest"])
    true, spoilt = (
        myoloop.fitting(data=(recorded([1, 2]), test), joints=["hand_aperture"], **BRIEF)
        for test in (recorded([3]), recorded([3], silent))
    )

    def set_ups(results):
        return sorted((r["decoder"], r["channels"], r["top_speed"]) for r in results.ranking)

    assert set_ups(true) == set_ups(spoilt)
    assert true.ranking[0]["completed"] > 0 == max(row["completed"] for row in spoilt.ranking)
    assert "missed most targets" in spoilt.source
    best, advice = true.ranking[0], json.loads(json.dumps(true.recommendation))
    assert (advice["method"], advice["top_speed"]) == (best["decoder"], best["top_speed"])
    assert advice["contractions"] == HAND and len(advice["channels"]) == best["electrodes"]


@pytest.mark.parametrize("repetitions", [[1], [1, 2, 3]])
def test_the_search_splits_the_training_takes_and_meets_other_targets(repetitions):
    person = person_with(recorded(repetitions), recorded([4]))
    searched = search.for_the_search(person)

    def samples(takes):
        return {value for take in takes for value in take.emg[:, 0]}

    fitted, tested = samples(searched.subject.train), samples(searched.subject.test)
    assert fitted and tested and not fitted & tested
    assert fitted | tested <= samples(person.subject.train)
    assert searched.seed(1) != person.seed(1)


def test_the_search_finds_the_contractions_and_electrodes_that_differ():
    gains = {
        "rest": [1, 1, 1, 1, 1],
        "hand_close": [1, 5, 5, 5, 5],
        "hand_open": [1, 5, 5, 5, 5],
        "wrist_flexion": [1, 1, 1, 9, 1],
        "wrist_extension": [1, 1, 1, 1, 9],
    }
    searched = search.for_the_search(person_with(recorded([1, 2], gains), recorded([3], gains)))
    found = search.first_candidates(searched, ["hand_aperture"], [])
    wrist = {"hand_close": "wrist_flexion", "hand_open": "wrist_extension"}
    assert [c.contractions for c in found if c.decoder == "lda"] == [HAND, wrist]
    varied = search.variations(searched.subject, [(Candidate("lda", wrist), 5.0)])
    subsets = [set(candidate.channels) for candidate in varied if candidate.channels]
    assert len(subsets) == 2 and all(subset & {3, 4} for subset in subsets)


def test_set_ups_meet_the_same_targets_and_keep_to_their_top_speed(monkeypatch):
    met, trials_of = [], candidates.trials_of

    def watched(person, loop):
        trials = list(trials_of(person, loop))
        targets = [(t.scores["distance"], t.scores["width"]) for t in trials]
        met.append((targets, max(np.abs(t.actions).max() for t in trials)))
        return trials

    monkeypatch.setattr(candidates, "trials_of", watched)
    person = person_with(recorded([1]), recorded([2]))
    for candidate in (Candidate("lda", HAND, None, 0.2), Candidate("sequential", HAND, (1, 2))):
        try_candidate(person, [], candidate, {"joints": ["hand_aperture"], "time_limit_s": 3})
    (targets, slow), (same_targets, fast) = met
    assert targets == same_targets and 0 < slow <= 0.2 < fast


def test_only_a_clear_gap_counts_as_slower():
    rng = np.random.default_rng(0)
    times = {name: mean + rng.normal(size=20) for name, mean in (("c", 12), ("a", 5), ("b", 5.2))}
    trials = [({"name": n}, pd.DataFrame({"success": 1, "time_s": t})) for n, t in times.items()]
    rows = ranked(trials, limit_s=20)
    assert [row["proven_slower"] for row in rows] == [False, False, True]
    assert rows[2]["name"] == "c" and rows[1]["behind_s_low"] < 0 < rows[2]["behind_s_low"]


def test_an_export_gives_its_joints_and_real_scores(no_regression, tmp_path):
    store, profile = Store(tmp_path / "store"), Profile("Sam", joints=("hand_aperture",))
    key = store.save_profile(profile)
    for take in recorded([1, 2]):
        name = f"recordings/live/2026-03-01/090000_{take.labels}_{take.repetition}_1.myo"
        take.save(store.folder_of(key) / name)
    settings = {
        "profile": as_plain(profile),
        "decoder": {"name": "riemann"},
        "task": as_plain(profile.make_env("target", **EXERCISES["target"].settings(0)).settings),
    }
    attempts = [(1, 6, "live", False), (0, 30, "live", False), (1, 1, "synthetic", False)]
    for success, time_s, signal, stopped in [*attempts, (0, 2, "live", True)]:
        trial = Trial(0, np.zeros((5, 3)), {"success": success, "time_s": time_s})
        about = {"task": "target", "level": 1, "signal": signal, "stopped": stopped}
        store.add_trial(key, trial, emg=replace(take, labels=None), settings=settings, **about)
    (tmp_path / "sam.zip").write_bytes(export(store, key))

    results = myoloop.fitting(data={"path": tmp_path / "sam.zip"}, **BRIEF)
    (row,) = results.files["practised.csv"].to_dict("records")
    assert (row["real_trials"], row["real_time_s"], row["real_completed"]) == (2, 18, 50)
    assert row["predicted_trials"] == 3 and row["predicted_time_s"] > 1
    assert results.recommendation["joints"] == ["hand_aperture"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"data": None}, "needs one person's recordings"),
        ({"data": {"a": recorded([1, 2]), "b": recorded([3, 4])}}, r"data.subjects=\[a\]"),
        ({"joints": ["hand"]}, "joint in joints"),
        ({"data": recorded([1, 2], {k: g[1:2] for k, g in GAINS.items()})}, "no set-up to try"),
        ({"data": recorded([1, 2], {"a": [9, 3], "b": [3, 9], "c": [9, 9]})}, "rest"),
    ],
)
def test_what_cannot_be_fitted_is_refused(settings, cause):
    with pytest.raises(MyoloopError, match=cause):
        myoloop.fitting(**{"data": recorded([1, 2])} | BRIEF | settings)
