"""A replay from stored poses shows what happened, whatever the physics would now do."""

import numpy as np
import pytest

import myoloop
from myoloop.envs import task_class
from myoloop.envs.poses import PoseRecorder, Poses, Replay


@pytest.mark.parametrize("task", ["pour", "cursor", "blocks"])
def test_a_replay_shows_each_frame_as_it_was(task):
    env, stage = (task_class(task)(time_limit_s=8, side="left") for _ in range(2))
    recorder = PoseRecorder(env)
    trial = myoloop.run_trial(recorder, myoloop.make_user("ideal", env), 1)
    replay = Replay(stage, Poses.from_arrays(recorder.poses().as_arrays()))
    env.reset(seed=1)
    for frame, drawn in enumerate(replay):
        expected = env.drawing()
        assert np.array_equal(stage.model.geom_size, env.model.geom_size)
        for field in ("geom_xpos", "geom_xmat"):
            assert np.allclose(getattr(stage.data, field), getattr(env.data, field), atol=1e-3)
        assert (drawn.ghost is None) == (expected.ghost is None)
        if drawn.ghost:
            assert np.allclose(drawn.ghost.data.xpos, expected.ghost.data.xpos, atol=1e-4)
        for shape, real in zip(drawn.shapes, expected.shapes, strict=True):
            assert np.allclose(shape.vertices[shape.faces], real.vertices[real.faces], atol=1e-4)
        for action in trial.actions[2 * frame :][:2]:
            env.step(action)
    assert len(replay) == 1 + (len(trial.actions) + 1) // 2


@pytest.mark.slow
def test_a_kept_trial_is_filmed_the_same_after_its_task_has_changed(tmp_path, monkeypatch, opengl):
    study = {"user": {"name": "ideal", "people": 1}, "trials": 1, "engine": "serial"}
    myoloop.bench(
        task={"name": "pour", "time_limit_s": 1}, keep=["actions"], out=tmp_path / "kept", **study
    )

    def film(name):
        return myoloop.video(
            tmp_path / "kept", out=tmp_path / name, width=80, height=60
        ).read_bytes()

    before = film("before.gif")
    monkeypatch.setattr("myoloop.envs.pour._CUP_AT", ((0.4, 0.0), (0.41, 0.01)))
    assert film("after.gif") == before
    cup = myoloop.load_results(tmp_path / "kept").trial().poses.of_body("cup")
    assert cup.shape == (26, 7) and cup[0, 1] < -0.1
