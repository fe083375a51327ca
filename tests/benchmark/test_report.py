import re
import subprocess

import numpy as np
import pandas as pd
import pytest

import myoloop
from myoloop import Recording
from myoloop.benchmark.results.curves import curve_of
from myoloop.reports import score_plots

AWKWARD = r"[50%] a_b & \input{x} $^~#<é> 手"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    def takes(seed):
        rng = np.random.default_rng(seed)
        gains = 1 + np.random.default_rng(0).uniform(size=(12, 4))
        return [
            Recording(rng.normal(size=(500, 4)) * gain, 1000, n) for n, gain in enumerate(gains)
        ]

    out = tmp_path_factory.mktemp("report")
    (out / "figures").mkdir()
    for name in ("confusion-9-earlier.svg", "mine.svg"):
        (out / "figures" / name).touch()
    data = {f"s{n}": (takes(n) + takes(10 + n), takes(20 + n)) for n in range(3)}
    decoders = [{"name": "lda", "window_ms": 250}, {"name": "lda", "vote": 3, "label": AWKWARD}]
    with pytest.warns(UserWarning, match="missing from font"):
        myoloop.bench(
            data=data, decoders=decoders, tasks=[], learning_curve=[1, 2], engine="serial", out=out
        )
    return out


def test_the_tables_behind_the_scores_come_back_in_natural_order(folder):
    results = myoloop.load_results(folder)
    first = results.offline.iloc[0]
    classes, confusions = (
        table[(table["subject"] == "s0") & (table["decoder"] == first["decoder"])]
        for table in (results.classes, results.confusions)
    )
    assert classes["class"].tolist() == [str(number) for number in range(12)]
    assert classes["recall"].mean() == pytest.approx(first["balanced_accuracy"])
    right = confusions[confusions["true"] == confusions["predicted"]]["windows"].sum()
    assert right / confusions["windows"].sum() == pytest.approx(first["accuracy"])
    assert len(results.costs) == 6 and results.costs["calibration_s"].tolist() == [12] * 6
    assert (results.costs[["fit_s", "decision_us", "size_bytes"]] > 0).all(axis=None)


def test_the_summary_the_conclusion_and_the_methods_follow_the_study(folder):
    best = pd.read_csv(folder / "summary.csv").iloc[0]
    means = myoloop.load_results(folder).offline.groupby("decoder")["balanced_accuracy"].mean()
    assert (best["decoder"], best["rank"], best["signal"]) == (means.idxmax(), 1, "replayed")
    assert best["balanced_accuracy"] == pytest.approx(means.max())
    assert best["balanced_accuracy_low"] < means.max() < best["balanced_accuracy_high"]
    page = (folder / "report.html").read_text("utf-8")
    assert re.findall("<h2>(.*?)</h2>", page)[0] == "Conclusion"
    assert f"ranks first, with {100 * means.max():.1f} % balanced accuracy" in page
    methods = (folder / "methods.txt").read_text("utf-8")
    for fact in ("3 subjects", "4 channels at 1000 Hz", "250 ms windows", "vote=3", "12 classes"):
        assert fact in methods
    assert "shrinkage" not in methods and "MuJoCo" not in methods


def test_the_methods_and_captions_say_what_was_counted_and_corrected(folder):
    methods, table = ((folder / n).read_text("utf-8") for n in ("methods.txt", "table.tex"))
    for fact in (
        "first n training repetitions of each class, for n = 1 (6 s), 2 (12 s).",
        "windows of 12 classes",
        "separately for each score and each amount of calibration",
        "zero crossings",
    ):
        assert fact in methods
    assert "Wilcoxon" not in methods + table
    assert "over decoders but not over amounts" in table and "(replayed EMG)" in table
    assert "simulated user" not in table and "pretraining" not in table


def test_the_curves_figure_says_what_its_bars_are(folder):
    figure = score_plots.learning_curve(curve_of(myoloop.load_results(folder)))
    note = figure.legends[0].get_title().get_text()
    assert note == "Means over 3 subjects, with 95 % confidence intervals"


def test_each_figure_is_also_a_file_and_an_earlier_runs_are_gone(folder):
    stems = [
        "confusion-1-lda-window_ms-250",
        "confusion-2-50-a_b-input-x",
        "learning-curve",
        "ranking",
    ]
    files = {path.name: path.read_bytes() for path in (folder / "figures").iterdir()}
    assert set(files) == {f"{stem}.{kind}" for stem in stems for kind in ("svg", "pdf")} | {
        "mine.svg"
    }
    assert b"/Type3" not in files["ranking.pdf"] and b"<svg" in files["ranking.svg"]


def test_the_latex_table_compiles_fits_a_page_and_keeps_names_as_text(folder, program):
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{table}\end{document}"
    )
    command = [program("pdflatex"), "-no-shell-escape", "-halt-on-error", "paper.tex"]
    log = subprocess.check_output(command, cwd=folder, stdin=subprocess.DEVNULL, text=True)
    assert "Overfull" not in log and "Output written on paper.pdf (1 page" in log


def test_fifty_classes_stay_legible():
    names = [f"gesture {number}" for number in range(50)]
    figure = score_plots.confusion("lda", pd.DataFrame(np.eye(50), names, names))
    figure.draw_without_rendering()
    for labels in (figure.axes[0].get_xticklabels(), figure.axes[0].get_yticklabels()):
        boxes = [label.get_window_extent() for label in labels]
        assert len(boxes) == 50 and not any(map(lambda a, b: a.overlaps(b), boxes, boxes[1:]))
    assert max(figure.get_size_inches()) < 9


def test_the_methods_do_not_give_one_subjects_electrodes_as_everyones(tones, tmp_path):
    for name, channels in (("a", 4), ("b", 6)):
        for rep in (1, 2):
            for take in tones("xy", rep, seconds=0.5, channels=channels):
                np.savetxt(tmp_path / f"{name}_{take.labels}_{rep}.csv", take.emg, delimiter=",")
    data = {"path": tmp_path, "pattern": "{subject}_{label}_{rep}.csv", "rate": 1000}
    myoloop.bench(data=data, tasks=[], engine="serial", out=tmp_path / "o")
    methods = (tmp_path / "o" / "methods.txt").read_text("utf-8")
    assert "1 with 4 raw channels at 1000 Hz; 1 with 6 raw channels" in methods


def test_the_methods_say_what_the_replayed_takes_lack(tones, tmp_path):
    labels = ["rest", "hand_open", "hand_close"]
    data = {"one": (tones(labels, 0), tones(labels, 1))}
    myoloop.bench(data=data, tasks=["target"], trials=1, engine="serial", out=tmp_path / "o")
    assert "mostly lack onsets" in (tmp_path / "o" / "methods.txt").read_text("utf-8")
    table = (tmp_path / "o" / "table.tex").read_text("utf-8")
    assert "Target task (replayed EMG, simulated user)" in table and "In brackets" not in table


def test_the_files_for_a_paper_name_what_was_disturbed_shuffled_and_changed(tmp_path):
    user = {
        "people": 1,
        "warmup_trials": 0,
        "shift": {0: 0, 60: 1},
        "noise": 0.3,
        "approach_ms": 300,
    }
    myoloop.bench(
        decoders=["lda", myoloop.Policy(lambda seen: np.zeros(3))],
        task={"name": "target", "time_limit_s": 1, "dwell_s": 0.25},
        **{"user": user, "trials": 1, "shuffle_labels": True, "engine": "serial", "out": tmp_path},
    )
    methods, table = ((tmp_path / n).read_text("utf-8") for n in ("methods.txt", "table.tex"))
    disturbed = (
        "user.shift of 0 at 0 s, 1 at 60 s of use (2 of 2 runs ended sooner); user.noise=0.3."
    )
    for fact in (
        disturbed,
        "user.approach_ms=300",
        "dwell_s=0.25",
        "made beforehand",
        "unless stated",
    ):
        assert fact in methods
    # The task has a ranking and a table of tests. Offline there is only one decoder.
    assert table.count(disturbed) == 2 and table.count("Labels were shuffled") == 3
    conditions = pd.read_csv(tmp_path / "summary.csv").groupby("task")["conditions"].first()
    assert conditions.str.contains("shuffled").all() and "shift" not in conditions["offline"]


def test_the_methods_say_that_the_apps_built_in_muscles_are_no_person(tones, tmp_path):
    for rep in (1, 2):
        for number, take in enumerate(tones("xy", rep, seconds=0.5)):
            take.save(tmp_path / "recordings" / "synthetic" / "2026-01-05" / f"{rep}_{number}.myo")
    myoloop.bench(data={"path": tmp_path / "recordings"}, tasks=[], out=tmp_path / "o")
    methods = (tmp_path / "o" / "methods.txt").read_text("utf-8")
    assert "no person's EMG" in methods and "not the defaults" not in methods


def test_a_preset_is_told_by_what_was_changed_in_it_and_a_cursor_is_no_arm(tmp_path):
    tasks = [{"name": "tac", "dwell_s": 1.0}, "classifier_study"]
    myoloop.bench(user="ideal", tasks=tasks, trials=1, engine="serial", out=tmp_path)
    methods = (tmp_path / "methods.txt").read_text("utf-8")
    assert "dwell_s=1" in methods and "widths" not in methods
    assert (
        "the cursor through the classifier_study task" in methods
        and "Settings of class" not in methods
    )


def methods_of(folder, user=None, **settings):
    user = {"people": 1, "warmup_trials": 0} | (user or {})
    myoloop.bench(user=user, arm="arm2", trials=1, engine="serial", out=folder, **settings)
    return (folder / "methods.txt").read_text("utf-8")


def test_a_disturbance_that_never_began_is_not_claimed(tmp_path):
    with pytest.warns(UserWarning, match="first new donning is at 1"):
        methods = methods_of(tmp_path, {"shift": {500: 0, 501: 1}, "day": 0.5}, tasks=["target"])
    assert "user.shift" not in methods and "user.day" not in methods
    assert "ended before user.shift began" in (tmp_path / "report.html").read_text("utf-8")


def test_the_ideal_user_is_no_control_without_a_task(tmp_path):
    with pytest.warns(UserWarning, match="only in a closed loop"):
        assert "The controls were" not in methods_of(tmp_path, tasks=[], controls=["ideal"])


def test_a_label_does_not_hide_what_was_run(tmp_path):
    methods = methods_of(
        tmp_path,
        decoders=[{"name": "lda", "label": "mine"}],
        tasks=[{"name": "target", "label": "easy"}],
        calibration="own",
    )
    for fact in ("mine (the lda decoder", "easy (the target task", "calibration=own"):
        assert fact in methods
