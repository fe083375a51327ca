import io
import json
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from myoloop import MyoloopError, Recording
from myoloop.practice.calibration.versions import Calibrations
from myoloop.practice.profile import Profile
from myoloop.practice.records.export import export, import_profile
from myoloop.practice.records.progress import printable_report, review
from myoloop.practice.records.store import Store
from myoloop.practice.sensors.choice import source_settings
from myoloop.practice.shortcut import make_shortcut
from myoloop.runtime.loop import Trial
from myoloop.settings import as_plain

STORED = Path(__file__).parents[1] / "release" / "stored"
PROFILE = Profile("=<b>Zoë", arm="arm2", joints=("hand_aperture",), method="sequential")


@pytest.fixture
def filled(tmp_path):
    store = Store(tmp_path / "here")
    key = store.save_profile(PROFILE)
    attempts = [
        ("blocks", 1, {"success": 1, "time_s": 60, "moved": 4}),
        ("blocks", 1, {"success": 1, "time_s": 60, "moved": 7}),
        ("target", 1, {"success": 1, "time_s": 2.0}),
        ("target", 2, {"success": 0, "time_s": 30.0, "failure": "out of time"}),
        ("target", 2, {}),
    ]
    for task, level, scores in attempts:
        trial, emg = Trial(1, np.zeros((600, 2)), scores), Recording(np.eye(2), 100)
        about = {"task": task, "level": level, "signal": "live", "stopped": not scores}
        store.add_trial(key, trial, emg=emg, settings={"profile": as_plain(PROFILE)}, **about)
    store.add_note(key, "<i>Sore</i> today")
    store.add_check(key, "check", "live", 0.93)
    store.set_preference("programme", {"minutes": 10}, key)
    return store, key


def repacked(content, change):
    source, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in change({name: source.read(name) for name in source.namelist()}).items():
            archive.writestr(name, data)
    return packed.getvalue()


def test_each_exercise_has_its_own_score_by_level_and_a_changed_profile_relabels_nothing(filled):
    store, key = filled
    before = review(store, key)
    rows = [
        [day[name] for name in ("task", "level", "score", "best", "stopped")]
        for day in before["days"]
    ]
    assert rows == [
        ["Box and Blocks", 1, 5.5, 7, 0],
        ["Match the arm", 1, 2, 2, 0],
        ["Match the arm", 2, None, None, 1],
    ]
    assert before["minutes"] == 1 and before["charts"][1]["title"] == "Box and Blocks"
    store.save_profile(replace(PROFILE, method="lda", side="left"), key)
    assert review(store, key) == before and "right. Two muscles" in before["days"][0]["setup"]
    report = printable_report(store, key)
    assert "&lt;i&gt;Sore" in report and report.count("<svg") == 3 and "<b>Zo" not in report


@pytest.mark.parametrize("folder", ["", "unpacked/"])
def test_an_export_comes_back_whole_beside_the_original(filled, folder):
    store, key = filled
    content = repacked(
        export(store, key), lambda files: {folder + name: data for name, data in files.items()}
    )
    new = import_profile(store, content)
    assert (
        store.profiles()[new] == replace(PROFILE, name="=<b>Zoë (imported)")
        and store.preference("programme", new)["minutes"] == 10
    )
    assert store.trials(new).drop(columns="id").equals(store.trials(key).drop(columns="id"))
    assert all(
        store.records(new, table) == store.records(key, table) for table in ("notes", "checks")
    )
    assert store.attempt(new, store.trials(new)["id"][0])[1]["actions"].shape == (600, 2)
    store.delete(key)
    store.delete(new)
    assert b"Sore" not in (store.folder / "practice.sqlite").read_bytes()


def edited(old, new):
    return lambda files: files | {"records.json": files["records.json"].replace(old, new)}


@pytest.mark.parametrize(
    "change",
    [
        lambda files: {"other.txt": b""},
        lambda files: files | {"profile.json": b'{"format_version": 99}'},
        lambda files: {name: data for name, data in files.items() if not name.endswith(".myo")},
        lambda files: files | {"calibrations/live/history.json": b'{"versions": [{}]}'},
        lambda files: files | {"adjustments.json": b'{"top_speed": "fast"}'},
        edited(b'"time": "', b'"time": "x'),
        edited(b'\\"right\\"', b"[]"),
        edited(b'"blocks"', b'"os.system"'),
        edited(b'"level": 2', b'"level": "two"'),
        edited(b'"id": "', b'"id": "../'),
        edited(b'\\"moved\\": 7', b'\\"moved\\": \\"many\\"'),
    ],
)
def test_a_damaged_import_is_refused_and_leaves_nothing(filled, change):
    store, key = filled
    with pytest.raises(MyoloopError, match=r"^Nothing was imported[^\n]+$"):
        import_profile(store, repacked(export(store, key), change))
    assert list(store.profiles()) == [key] and len(list(store.folder.iterdir())) == 2


def test_an_import_writes_only_inside_its_own_folder(filled, tmp_path):
    store, key = filled
    strays = {"../../stray.decoder": b"", "trials/../../../stray.myo": b"", "/stray.decoder": b""}
    import_profile(store, repacked(export(store, key), lambda files: files | strays))
    assert not list(tmp_path.rglob("stray*"))


def test_a_first_store_and_its_export_keep_all_that_they_knew(tmp_path):
    store = Store(shutil.copytree(STORED / "v1/profiles", tmp_path / "old"))
    ((key, profile),) = store.profiles().items()
    (row,) = store.trials(key).itertuples()
    assert (row.stopped, row.method, row.seconds) == (0, "", pytest.approx(row.time_s))
    assert "Method not recorded" in printable_report(store, key)

    def as_first(files):
        table = store.trials(key).drop(
            columns=["stopped", "seconds", "arm", "side", "method", "movements", "settings"]
        )
        about = json.dumps(as_plain(profile) | {"format_version": 1})
        del files["records.json"]
        return files | {
            "profile.json": about,
            "trials.csv": table.assign(name="x").to_csv(index=False),
        }

    new = import_profile(store, repacked(export(store, key), as_first))
    assert store.profiles()[new].joints == profile.joints
    assert store.trials(new).drop(columns="id").equals(store.trials(key).drop(columns="id"))
    assert (store.folder_of(new) / "synthetic.decoder").exists()


def test_the_takes_of_a_first_calibration_outlast_a_new_start(tmp_path):
    old = shutil.copytree(STORED / "v1/profiles", tmp_path / "old")
    (folder,) = (path for path in old.iterdir() if path.is_dir())
    for name in ("rest_1", "word_hand_aperture_1"):
        Recording(np.eye(2), 100, "rest").save(folder / f"takes/synthetic/{name}.myo")
    calibrations = Calibrations(folder, Store(old).profile(folder.name), "synthetic", 1)
    calibrations.takes.start_again()
    assert [path.name for path in calibrations.fitted_on()] == ["rest_1.myo"]


def test_an_earlier_export_that_lacks_an_attempt_is_refused(tmp_path):
    whole = (STORED.parent / "stored_profiles/v2/profile.zip").read_bytes()
    cut = repacked(whole, lambda files: {n: d for n, d in files.items() if ".npz" not in n})
    with pytest.raises(MyoloopError, match=r"It lacks trials/\w+\.npz"):
        import_profile(Store(tmp_path), cut)


def test_a_newer_store_is_left_alone(tmp_path):
    database = sqlite3.connect(tmp_path / "practice.sqlite")
    database.execute("PRAGMA user_version = 99")
    database.close()
    with pytest.raises(MyoloopError, match="Upgrade"):
        Store(tmp_path)


def test_the_page_names_a_sensor_but_no_code_file_or_host():
    form = {"name": "serial", "port": " COM3 ", "rate": "100", "columns": "2, 3", "baud": ""}
    assert source_settings(form) == {
        "name": "serial",
        "port": "COM3",
        "rate": 100,
        "columns": [2, 3],
    }
    assert source_settings({"name": "trigno", "host": "elsewhere.example"}) == {"name": "trigno"}
    for chosen in ({"name": "os.system"}, {"name": "playback"}, {"name": "lsl", "channels": "one"}):
        with pytest.raises(MyoloopError):
            source_settings(chosen)


@pytest.mark.slow
def test_a_shortcut_starts_the_app_with_its_settings(tmp_path, monkeypatch, cli):
    monkeypatch.setattr("platformdirs.user_desktop_path", lambda: tmp_path / "Desktop")
    said = cli("practice", "shortcut=true", "folder=my 100% $files")
    entry = Path(said.partition(": ")[2].strip()).read_text()
    assert (
        f'Exec="{sys.executable}" "-m" "myoloop" "practice" "folder=my 100%% \\\\$files"\n' in entry
    )
    script = make_shortcut(["folder=it's $here", "--cfg", "job"], platform="darwin")
    assert "folder: it's $here" in subprocess.check_output([script], text=True)
    assert '"folder=100%%"' in make_shortcut(["folder=100%"], platform="win32").read_text()
