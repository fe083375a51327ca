import errno
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import myoloop
from myoloop import MyoloopError, load_results
from myoloop.api import studies
from myoloop.benchmark.execution import engines
from myoloop.benchmark.execution.running import run_study
from myoloop.benchmark.results.outputs import new_folder
from myoloop.benchmark.setup.study import make_study
from myoloop.storage import cache_folder

TREE = {"decoders": ["lda", "lda_smooth"], "trials": 3, "user": {"people": 2, "warmup_trials": 0}}
TREE |= {"arm": "arm2"}
WORDS = ["bench", "decoders=[lda,lda_smooth]", "trials=3", "user.people=2", "user.warmup_trials=0"]
WORDS += ["arm=arm2"]


@pytest.fixture(scope="module")
def serial():
    return run_study(make_study(TREE | {"engine": "serial"}))


@pytest.fixture
def cells_run(monkeypatch):
    ran, run_cell = [], engines.run_cell
    monkeypatch.setattr(engines, "run_cell", lambda *job: ran.append(job) or run_cell(*job))
    return ran


def assert_same(results, expected):
    pd.testing.assert_frame_equal(results.trials, expected.trials, check_exact=True)
    pd.testing.assert_frame_equal(results.offline, expected.offline, check_exact=True)


@pytest.mark.slow
def test_workers_are_kept_for_a_study_in_another_folder_and_move_there(tmp_path, monkeypatch):
    def workers_after_a_study(folder):
        folder.mkdir()
        monkeypatch.chdir(folder)
        myoloop.bench(tasks=[], user={"people": 2}, engine={"workers": 2})
        children = psutil.Process().children()
        return {
            child.pid: child.cwd() for child in children if "LokyProcess" in str(child.cmdline())
        }

    first, second = (workers_after_a_study(tmp_path / name) for name in ("first", "second"))
    assert first.keys() == second.keys() and str(tmp_path / "second") in second.values()


def test_ray_nodes_get_another_home_but_keep_the_compiled_kernels():
    home, cache = Path.home(), cache_folder()
    with engines.private_ray():
        assert Path.home() != home and cache_folder() == cache


@pytest.mark.slow
def test_two_ray_nodes_give_the_same_tables_though_one_is_killed(serial):
    with engines.private_ray():
        ray = pytest.importorskip("ray", reason="needs the cluster extra")
        from ray.cluster_utils import Cluster

        node = {"num_cpus": 1, "node_ip_address": "127.0.0.1", "object_store_memory": 10**8}
        cluster = Cluster(initialize_head=True, head_node_args=node | {"include_dashboard": False})
        try:
            doomed, alive = cluster.add_node(**node), []

            def progress(done, total):
                if done == 2:
                    alive.append(sum(node["Alive"] for node in ray.nodes()))
                    cluster.remove_node(doomed, allow_graceful=False)

            engine = {"name": "ray", "address": cluster.address}
            assert_same(run_study(make_study(TREE | {"engine": engine}), progress), serial)
            assert alive == [2]
        finally:
            cluster.shutdown()


EXPERIMENTS = {
    "bench": ["bench", "decoders=[lda,grip]", "arm=arm2", "trials=2", "user.warmup_trials=0"],
    "tenore": ["reproduce", "tenore"],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_engine_is_used_and_writes_the_same_tables(name, cli, cells_run):
    pytest.importorskip("ray", reason="needs the cluster extra")
    tables = {}
    # Ray is slow to start, so one experiment stands for all. A study runs on two nodes above.
    for engine in ("local", "ray", "serial") if name == "tenore" else ("local", "serial"):
        assert cells_run == []  # none has run in this process
        workers = [] if engine == "serial" else ["engine.workers=2"]
        cli(*EXPERIMENTS[name], "user.people=2", f"engine={engine}", *workers, f"out={engine}")
        untimed = (path for path in Path(engine).glob("*.csv") if path.name != "costs.csv")
        tables[engine] = {path.name: path.read_text() for path in untimed}
    assert cells_run and tables["serial"]
    assert all(written == tables["serial"] for written in tables.values())


@pytest.mark.slow
def test_an_experiment_resumes_and_keeps_earlier_results_until_it_ends(cli, cells_run, monkeypatch):
    def interrupted(*job):
        if len(cells_run) == 1:
            raise KeyboardInterrupt
        return counted(*job)

    arguments = [
        "reproduce",
        "tenore",
        "user.people=2",
        "engine=serial",
        "overwrite=true",
        "out=o",
    ]
    Path("o").mkdir()
    Path("o/table1.csv").write_text("earlier")
    counted = engines.run_cell
    with monkeypatch.context() as patch:
        patch.setattr(engines, "run_cell", interrupted)
        cli(*arguments, fails=True)
    assert Path("o/table1.csv").read_text() == "earlier"
    cli(*arguments)
    resumed, ran = Path("o/table1.csv").read_text(), len(cells_run)
    cli(*arguments)
    assert Path("o/table1.csv").read_text() == resumed and len(cells_run) == 2 * ran


@pytest.mark.slow
def test_a_killed_study_resumes_and_loses_no_cell(cli, serial, cells_run, tmp_path):
    words = [*WORDS, "engine=serial", "out=o"]
    with subprocess.Popen([sys.executable, "-m", "myoloop", *words], cwd=tmp_path) as process:
        while len(list(tmp_path.glob("o/.cells/*.npz"))) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    stored = len(list(tmp_path.glob("o/.cells/*.npz")))
    cli(*words)
    assert len(cells_run) == 8 - stored <= 6
    pd.testing.assert_frame_equal(load_results("o").trials, serial.trials)
    assert not (tmp_path / "o/.cells").exists()


@pytest.mark.slow
def test_a_killed_study_takes_its_workers_along_and_frees_its_folder(cli, tmp_path):
    words = [*WORDS, "engine.workers=2", "out=o"]
    # With many short cells, the first is stored early and long before the last.
    with subprocess.Popen([sys.executable, "-m", "myoloop", *words, "user.people=30"]) as process:
        while not list(tmp_path.glob("o/.cells/*.npz")) and process.poll() is None:
            time.sleep(0.05)
        children = psutil.Process(process.pid).children(recursive=True)
        assert "Another run" in cli(*words, "overwrite=true", fails=True)
        process.kill()
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline and any(map(is_alive, children)):
        time.sleep(0.1)
    assert len(children) >= 2 and not any(map(is_alive, children))
    with pytest.raises(MyoloopError, match="not finished"):
        load_results("o")
    cli("bench", "tasks=[]", "user.people=1", "out=o")
    load_results("o")
    next(tmp_path.glob("o/.cells/*.npz")).touch()  # as a killed run with overwrite=true leaves it
    with pytest.warns(UserWarning, match="earlier results"):
        load_results("o")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("command", "settings"),
    [(myoloop.bench, {"tasks": [], "user": {"people": 1}}), (myoloop.fit, {})],
)
def test_a_second_run_with_the_same_out_is_refused(command, settings, tmp_path):
    refusals = []

    def start_another(*_):
        with pytest.raises(MyoloopError, match="Another run") as refusal:
            command(out=tmp_path / "o", overwrite=True, **settings)
        refusals.append(refusal)

    command(out=tmp_path / "o", progress=start_another, **settings)
    assert refusals and not list(tmp_path.rglob("*.lock"))


def test_runs_that_start_in_one_second_get_a_folder_each(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(time, "strftime", lambda _: "noon")
    with new_folder("bench") as first, new_folder("bench") as second:
        assert first != second
    assert not list(tmp_path.iterdir())


def test_half_written_results_open_with_a_warning(cli, monkeypatch):
    def cut_off(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(studies, "_write_report", cut_off)
    cli("bench", "tasks=[]", "user.people=1", "out=o", fails=True)
    with pytest.warns(UserWarning, match="unfinished"):
        assert len(load_results("o").offline) == 1


def test_after_a_full_disk_only_what_changed_is_run_again(
    cli, cells_run, monkeypatch, tones, tmp_path
):
    def save(subject, seed):
        for number, take in enumerate(tones("ab", seed) + tones("ab", seed + 10)):
            (tmp_path / "data" / subject).mkdir(parents=True, exist_ok=True)
            np.savetxt(tmp_path / "data" / subject / f"{take.labels}_{number}.csv", take.emg)

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    save("ann", 0), save("bob", 1)
    words = ["bench", "data.path=data", "data.rate=1000", "tasks=[]", "engine=serial", "out=o"]
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_text", full)
        assert "No space left" in cli(*words, fails=True)
        cli(*words, "decoder.window_ms=100", fails=True)
    assert len(cells_run) == 4
    save("bob", 2)
    cli(*words)
    assert [person.name for person, _ in cells_run[4:]] == ["bob"]


@pytest.mark.slow
def test_multirun_sweeps_into_numbered_folders(cli):
    cli(
        "bench",
        "--multirun",
        "seed=range(0,2)",
        "decoder=lda,lda_smooth",
        "tasks=[]",
        "user.people=1",
        "out=s",
    )
    runs = [load_results(f"s/{number}").config["settings"] for number in range(4)]
    assert [(run["seed"], run["decoders"][0]["vote"]) for run in runs] == [
        (0, 1),
        (0, 5),
        (1, 1),
        (1, 5),
    ]
