"""An export is a data set, and can be shared without the person's name."""

import io
import zipfile
from types import SimpleNamespace

import pytest

from myoloop import MyoloopError, load_data, load_results
from myoloop.practice.calibration import takes
from myoloop.practice.records.export import export, import_profile
from myoloop.settings import as_plain

BUILT_IN = SimpleNamespace(as_source=lambda: {"name": "synthetic"})


def exported(day, path, **options):
    path.write_bytes(export(day.context.store, day.context.key, **options))
    return path


def test_an_export_without_the_name_is_benchmarked_and_imported(visit, cli, tmp_path):
    day = visit(BUILT_IN).calibrated(name="Quincy", method="speech", instant=True)
    day.do("add_note", text="Quincy was tired")
    day.do("practise", seconds=1, exercise="free")
    day.do("stop")
    path = exported(day, tmp_path / "case.zip", anonymous=True)
    archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    for name in archive.namelist():
        assert b"Quincy" not in archive.read(name) and "word_" not in name

    said = cli("bench", f"data.path={path}", "tasks=[]", "out=o")
    assert load_results("o").offline["accuracy"].item() > 0.8 and "built-in muscles" in said
    day.do("open", key=import_profile(day.context.store, path.read_bytes()))
    assert day.state["name"] == "Anonymous" and day.state["calibrated"] and len(day.trials) == 1


@pytest.mark.filterwarnings("ignore:.*(built-in muscles|left out)")
def test_the_data_set_holds_the_calibrations_that_are_like_the_newest(visit, monkeypatch, tmp_path):
    day = visit(BUILT_IN)
    day.do("save_profile", profile={"name": "Sam", "method": "lda"})
    with pytest.raises(MyoloopError, match="holds no calibration"):
        load_data(exported(day, tmp_path / "empty.zip"))

    hand, wrist = "hand_aperture", "wrist_rotation"
    for number, joints in enumerate([[hand], [hand, wrist], [hand, wrist]], 1):
        monkeypatch.setattr(takes, "now", lambda number=number: f"2026-03-0{number} 09:00:00")
        profile = as_plain(day.context.profile) | {"joints": joints}
        day.do("save_profile", profile=profile, key=day.context.key)
        day.context.calibrations.takes.start_again()
        assert "understood" not in day.do("calibrate")
        day.do("use_calibration", number=number)
    day.do("calibrate", take="hand_open_1")  # it replaces a take, and adds none
    day.do("use_calibration", number=4)
    subject = load_data(exported(day, tmp_path / "sam.zip"))["sam"]
    assert [take.day for take in subject.train] == ["2026-03-02"] * 10
    assert [take.day for take in subject.test] == ["2026-03-03"] * 10
    assert "left out: 2026-03-01" in str(subject.notes)
