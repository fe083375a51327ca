"""Watching an attempt again, on the virtual clock."""

from types import SimpleNamespace

import numpy as np
import pytest

from myoloop.migrations.trials import FORMAT_VERSION
from myoloop.practice.records.export import export
from myoloop.storage import write_archive


@pytest.fixture
def day(visit):
    """With one short attempt, in which the hand opened."""
    day = visit(SimpleNamespace(as_source=lambda: {"name": "synthetic"}), repetitions=1)
    day.calibrated(joints=["hand_aperture"], method="lda", instant=True)
    day.do("practise", seconds=0.3, exercise="target")
    # All the way: a hand that stopped sooner might rest in the target, and so end the attempt.
    day.do("muscles", seconds=2.5, held=["hand_open"], effort=1)
    day.last_poses = day.frame["bodies"]
    day.do("stop")
    return day


def export_and_import(day):
    original = day.context.key
    day.app.import_profile(export(day.context.store, original))
    day.do("open", key=day.state["profiles"][0]["key"])
    assert day.context.key != original


def test_an_imported_attempt_plays_from_its_stored_poses(day):
    store = day.context.store
    _, stored = store.attempt(day.context.key, day.trials["id"].item())
    export_and_import(day)
    _, imported = store.attempt(day.context.key, day.trials["id"].item())
    assert "poses.bodies" in stored and stored.keys() == imported.keys()
    assert all(np.array_equal(stored[name], imported[name]) for name in stored)

    day.do("go", step="review")
    day.do("replay", seconds=0.05, trial=day.trials["id"].item())
    assert day.frame["bodies"] != pytest.approx(day.last_poses, abs=0.02)
    assert day.finish() == "" and day.frame["progress"] > 0.9
    assert day.frame["bodies"] == pytest.approx(day.last_poses, abs=0.02)


def test_a_damaged_attempt_gets_a_plain_message(day):
    store, key, trial_id = day.context.store, day.context.key, day.trials["id"].item()
    header, arrays = store.attempt(key, trial_id)
    bodies, scene = arrays["poses.bodies"], header["scene"]
    cases = [
        (scene, {name: array for name, array in arrays.items() if name != "poses.ghost"}),
        (scene, arrays | {"poses.bodies": bodies[:, :2]}),
        (scene, arrays | {"poses.bodies": np.zeros_like(bodies)}),
        (scene, arrays | {"poses.bodies": bodies.astype(str)}),
        (scene, arrays | {"poses.ghost_rgba": arrays["poses.ghost_rgba"][:3]}),
        (scene, arrays | {"poses.geom_looks": arrays["poses.geom_looks"] * np.nan}),
        (scene | {"task": "os.system"}, arrays),
        (scene | {"arm": "elsewhere.xml"}, arrays),
    ]
    path = store.folder_of(key) / "trials" / f"{trial_id}.npz"
    for damaged_scene, damaged_arrays in cases:
        write_archive(
            path, "trial", FORMAT_VERSION, header | {"scene": damaged_scene}, damaged_arrays
        )
        day.do("open", key=key)
        export_and_import(day)
        assert "file is damaged" in day.do("replay", trial=day.trials["id"].item())
