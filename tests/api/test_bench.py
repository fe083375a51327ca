import importlib
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import myoloop
from myoloop import MyoloopError, UnusedSettingWarning

QUICK = {"trials": 2, "engine": "serial", "user": {"people": 1, "warmup_trials": 0}}


def ideal_user_of(task):
    return myoloop.make_user("ideal", gym.make(f"myoloop/{task}-v1"))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def pair(takes):
    return tuple(takes)


def test_bench_takes_objects_writes_nothing_and_returns_what_load_results_does():
    estimator = LogisticRegression()
    study = QUICK | {"decoders": ["lda", estimator], "tasks": ["target"], "arm": "arm2"}
    study["task"] = {"time_limit_s": 4}
    results = myoloop.bench(**study)
    assert list(Path().iterdir()) == [] and not hasattr(estimator, "coef_")
    assert results.trials["decoder"].tolist() == ["lda"] * 2 + ["LogisticRegression"] * 2
    myoloop.bench(**study, out="o")
    stored = myoloop.load_results("o")
    pd.testing.assert_frame_equal(stored.trials, results.trials)
    pd.testing.assert_frame_equal(stored.offline, results.offline)
    assert type(stored) is type(results) and Path("o/report.html").exists()


@pytest.mark.parametrize("user", [{}, {"skill": 1}, {"spill": 0.2}])
def test_a_report_says_how_its_user_differs_from_the_one_fitted_to_people(user):
    myoloop.bench(**QUICK | {"user": QUICK["user"] | user}, task={"time_limit_s": 2}, out="o")
    page = Path("o/report.html").read_text("utf-8")
    assert "fitted to 19 people" in page and ("differs from it" in page) == bool(user)


def test_bench_gives_what_the_command_gives(cli):
    arguments = ["trials=2", "user.people=1", "decoder=lda_smooth", "seed=3", "engine=serial"]
    arguments += ["arm=arm2", "user.warmup_trials=1"]
    cli("bench", *arguments, "out=o")
    results = myoloop.bench(**myoloop.compose(arguments))
    pd.testing.assert_frame_equal(results.trials, myoloop.load_results("o").trials)


def test_recordings_in_memory_score_as_the_same_files_do(pair):
    takes = [*pair[0], *pair[1]]
    for number, take in enumerate(takes):
        take.save(f"emg/ann/{number:03}.myo")
    tables = [
        myoloop.bench(data=data, trials=2, user={"warmup_trials": 0}, engine="serial")
        for data in ({"ann": takes}, {"path": "emg"})
    ]
    pd.testing.assert_frame_equal(tables[0].offline, tables[1].offline)
    pd.testing.assert_frame_equal(tables[0].trials, tables[1].trials)


def test_a_given_split_is_kept(pair):
    swapped = {"pronation": "supination", "supination": "pronation"}
    test = [replace(take, labels=swapped.get(take.labels, take.labels)) for take in pair[1]]
    scores = myoloop.bench(data={"a": pair, "b": (pair[0], test)}, tasks=[], engine="serial")
    right, wrong = scores.offline["accuracy"]
    assert right > 0.9 and wrong < 0.75


@pytest.mark.slow
def test_a_class_from_a_notebook_runs_in_other_processes():
    class Nearest:
        def fit(self, rows, labels):
            self.classes_ = np.unique(labels)
            self.means = np.array([rows[labels == c].mean(axis=0) for c in self.classes_])
            return self

        def predict(self, rows):
            return self.classes_[((rows[:, None] - self.means) ** 2).sum(axis=2).argmin(axis=1)]

    settings = {"decoders": [Nearest()], "tasks": [], "user": {"people": 2}}
    here, there = (myoloop.bench(**settings, engine=e) for e in ("serial", {"workers": 2}))
    assert there.offline.equals(here.offline) and here.offline["accuracy"].min() > 0.5


@pytest.mark.slow
def test_workers_run_a_module_as_it_now_is(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    accuracies = []
    for kind in ("dummy import DummyClassifier", "naive_bayes import GaussianNB"):
        Path("edited.py").write_text(f"from sklearn.{kind} as Model")
        importlib.invalidate_caches()
        importlib.reload(importlib.import_module("edited"))
        results = myoloop.bench(decoders=["edited.Model"], tasks=[], engine={"workers": 2})
        accuracies.append(results.offline["accuracy"].mean())
    assert accuracies[0] < 0.3 < 0.6 < accuracies[1]


@pytest.mark.parametrize("name", ["ideal", "synthetic", "replay"])
def test_make_user_and_run_trial(name, pair):
    env = gym.make("myoloop/Target-Arm3-v1")
    data = {"ann": pair} if name == "replay" else None
    first, other, again = (
        myoloop.run_trial(env, myoloop.make_user(name, env, data=data), seed=s) for s in (0, 1, 0)
    )
    assert first.scores["success"] and first.scores == again.scores != other.scores
    env.reset(seed=0)
    assert [env.step(action) for action in first.actions][-1][4]["scores"] == first.scores


def test_a_user_is_heard_by_the_decoder_around_the_task(pair):
    wrong = {"elbow_flexion": "elbow_extension", "elbow_extension": "elbow_flexion"}
    for mapping, success in [({}, 1), (wrong, 0)]:
        train = [replace(take, labels=mapping.get(take.labels, take.labels)) for take in pair[0]]
        decoder = myoloop.make_decoder("lda").fit(train)
        env = myoloop.DecodedControl(gym.make("myoloop/Target-Arm3-v1"), decoder)
        user = myoloop.make_user("replay", env, data={"ann": pair})
        assert myoloop.run_trial(env, user).scores["success"] == success


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda env: myoloop.make_user("idael", env), "Did you mean 'ideal'"),
        (lambda env: myoloop.make_user("replay", env), "data"),
        (lambda env: myoloop.make_user("synthetic", env, reaction=1), "user.reaction_ms"),
        (lambda env: myoloop.make_user("ideal", gym.make("CartPole-v1")), "not one of myoloop's"),
        (lambda env: myoloop.bench(trails=2), "Did you mean 'trials'"),
        (lambda env: myoloop.bench(data=[np.zeros((9, 2))]), "Recording"),
        (lambda env: myoloop.bench(data=[[], []]), "subjects or a split"),
        (lambda env: myoloop.run_trial(env, "ideal"), "make_user"),
        (lambda env: myoloop.run_trial(env, ideal_user_of("Pour-Arm3")), "another task"),
        (lambda env: myoloop.run_trial(env, ideal_user_of("Target-Arm7")), "another task"),
        (lambda env: myoloop.bench(decoders=[object()]), "fit"),
    ],
)
def test_mistakes_are_named(call, said):
    with pytest.raises(MyoloopError, match=said):
        call(gym.make("myoloop/Target-Arm3-v1"))


@pytest.mark.parametrize("key", ["people", "channels", "variability"])
def test_a_setting_that_recordings_overrule_is_told_of(key, pair):
    with pytest.warns(UnusedSettingWarning, match=f"user.{key} has no effect"):
        results = myoloop.bench(data={"ann": pair}, tasks=[], user={key: 2}, engine="serial")
    assert f"user.{key} has no effect" in str(results.config["notes"])


@pytest.mark.parametrize(
    ("decoders", "key"),
    [(["lda"], "vote"), (["lda", myoloop.make_decoder("mlp", training_steps=20)], "step_ms")],
)
def test_a_decoders_setting_that_is_not_used_is_told_of(decoders, key, pair):
    with pytest.warns(UnusedSettingWarning, match=f"decoder.{key} has no effect"):
        myoloop.bench(data=pair, tasks=[], decoders=decoders, decoder={key: 20}, engine="serial")


@pytest.mark.parametrize(
    ("task", "user", "key"),
    [
        ({}, {"tension": 3}, "user.tension"),
        ({"targets": [[0.5, 0.5, 0.8, 0.5]], "places": 4}, {}, "task.places"),
        ({"size_width": 0.2}, {}, "task.size_width"),
    ],
)
def test_a_setting_that_the_task_has_no_use_for_is_told_of(task, user, key):
    settings = {"task": {"name": "cursor", "time_limit_s": 2} | task, "user": QUICK["user"] | user}
    with pytest.warns(UnusedSettingWarning, match=f"{key} has no effect"):
        myoloop.bench(**QUICK | settings, decoder="linear", offline=False)


@pytest.mark.filterwarnings("error::myoloop.UnusedSettingWarning")
def test_settings_that_work_are_not_told_of_and_a_repeat_is_quiet(pair):
    myoloop.bench(tasks=[], user={"people": 1, "channels": 4}, engine="serial", out="o")
    myoloop.bench(config="o/config.yaml", out="again")


def test_a_saved_decoder_cannot_be_fitted_on_shuffled_labels(pair):
    myoloop.make_decoder("lda").fit(pair[0]).save("mine.decoder")
    with pytest.raises(MyoloopError, match="shuffle_labels"):
        myoloop.bench(decoders=["mine.decoder"], shuffle_labels=True)


@pytest.mark.parametrize("name", ["Pour-Arm3", "Decoding-Arm3"])
def test_reset_options_are_told_of(name):
    with pytest.warns(UnusedSettingWarning, match="options"):
        gym.make(f"myoloop/{name}-v1").reset(options={"level": 1})
