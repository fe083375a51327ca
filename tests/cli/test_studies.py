import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from myoloop import load_decoder, load_results
from myoloop.cli import COMMANDS


@pytest.fixture
def folder(tmp_path, tones):
    """A small data set in the intensity layout, at an awkward path."""
    root = tmp_path / "my data [é], v=2"
    root.mkdir()
    for seed, level in enumerate(["Ramp", "50P"]):
        for number, take in enumerate(tones(["rest", *"abcdef"], seed, seconds=1, channels=7), 1):
            np.savetxt(root / f"S4_{level}_C{number}_R1.csv", take.emg, "%.4f", ",")
    return root


@pytest.mark.slow
def test_bench_writes_results_that_its_config_reproduces(cli, folder, tmp_path):
    out = tmp_path / "résultats (1)"
    words = ["data=intensity", f"data.path={folder}", "decoders=[lda,{name:lda,vote:3}]"]
    printed = cli("bench", *words, "decoder.window_ms=100", "trials=2", f"out={out}")
    assert "lda (vote=3)" in printed and str(out / "report.html") in printed
    results = load_results(out)
    assert results.trials[["subject", "signal"]].drop_duplicates().values.tolist() == [
        ["S4", "replayed"]
    ]
    assert [d["window_ms"] for d in results.config["settings"]["decoders"]] == [100, 100]
    assert results.offline["accuracy"].tolist() == [1, 1]
    assert "driven by recorded wrist_flexion" in (out / "report.html").read_text("utf-8")

    before = (out / "trials.csv").read_bytes()
    assert "overwrite=true" in cli("run", f"out={out}", fails=True)
    assert (out / "trials.csv").read_bytes() == before
    cli("bench", f"config={out / 'config.yaml'}", "out=again")
    assert (tmp_path / "again" / "trials.csv").read_bytes() == before


def test_a_fitted_decoder_runs_from_its_file(cli, folder, tmp_path):
    data = ["data=intensity", f"data.path={folder}"]
    assert "100.0%" in cli("fit", *data, "task=target", "out=mine.decoder")
    assert "elbow_flexion" in load_decoder(tmp_path / "mine.decoder").motions
    assert "already exists" in cli("fit", *data, "out=mine.decoder", fails=True)
    cli("run", *data, "decoder=mine.decoder", "trials=2", "out=o")
    assert pd.read_csv(tmp_path / "o" / "trials.csv")["success"].all()
    assert "fitted on 7" in cli("run", "decoder=mine.decoder", fails=True)


def test_a_missing_class_is_named(cli, folder):
    (folder / "S4_Ramp_C4_R1.csv").unlink()
    assert "class 4 (pronation)" in cli(
        "bench", "data=intensity", f"data.path={folder}", fails=True
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("bnech", "Did you mean 'bench'"),
        ("run trails=3", "Did you mean 'trials'"),
        ("run trials=0", "trials must be between"),
        ("run trials=many", "trials must be a whole number"),
        ("run --trials 3", "key=value"),
        ("run decoder.windw_ms=9", "decoder.window_ms"),
        ("run decoder=ldaa", "Did you mean 'lda'"),
        ("run decoder=gone.npz", "no decoder file at 'gone.npz'"),
        ("run arm=arm5", "arm3, arm7"),
        ("run task=pour task.dofs=[elbow_flexion]", "needs wrist_rotation"),
        ("run user=replay", "data.path"),
        ("bench decoders=[lda", "Cannot read"),
        ("bench decoders=[lda,lda]", "Two decoders"),
        ("bench data=3dc", "data.path=DIR"),
        ("bench data=3dc data.path=nowhere", "no folder at 'nowhere'"),
        ("bench data=3dc data.path=.", "holds no 3dc files"),
        ("fit", "out=FILE"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing_behind(cli, tmp_path, words, message):
    said = cli(*words.split(), fails=True)
    assert message in said and said.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", COMMANDS)
def test_help(cli, command):
    assert command in cli("--help")
    assert f"Usage: myoloop {command}" in cli(command, "--help")


@pytest.mark.slow
def test_the_demos_report_works_offline_and_keeps_names_as_text(cli, tmp_path, page):
    name = "<script>alert(1)</script> $x^$"
    cli(
        "demo",
        "out=o",
        "arm=arm2",
        "trials=1",
        f"decoders=[lda_smooth,{{name:lda,label:'{name}'}}]",
    )
    page.goto((tmp_path / "o" / "report.html").as_uri())
    text = page.inner_text("body")
    assert "The user is synthetic" in text and name in text and "Ranking: pour" in text
    page.frame_locator("iframe").first.locator("canvas").first.wait_for(state="attached")
    assert page.outside_requests == [] and page.errors == []


@pytest.mark.slow
def test_the_demo_compares_four_ways_of_control_and_names_the_next_command(cli):
    said, results = cli("demo", "user.people=1", "engine=serial", "out=o"), load_results("o")
    times = results.trials.groupby(["task", "decoder"])["time_s"].mean().unstack()
    assert set(times) == {"speech", "sequential", "regression", "lda"}
    assert list(times.index) == ["pour", "target"] and len(results.offline)
    assert times["speech"]["target"] < times["sequential"]["target"]
    assert "target on arm7" in said and "pour on arm3" in said and "myoloop practice" in said
    assert (
        "arm7 model" in (methods := Path("o/methods.txt").read_text()) and "arm3 model" in methods
    )


@pytest.mark.slow
def test_a_task_may_name_its_own_arm(cli):
    tasks = "tasks=[{name:target,arm:arm2,label:own},target]"
    cli("bench", tasks, "arm=arm7", "user=ideal", "trials=1", "keep=[actions]", "out=o")
    cli("bench", "config=o/config.yaml", "out=again")
    joints = {
        task: load_results("again").trial(task=task, subject="ideal1").dofs
        for task in ("own", "target")
    }
    assert (len(joints["own"]), len(joints["target"])) == (2, 7)
    assert "arm9" in cli("bench", "tasks=[{name:target,arm:arm9}]", fails=True)


def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "myoloop", "--help"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
