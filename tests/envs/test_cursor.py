import gymnasium as gym
import numpy as np
import pytest

import myoloop
from myoloop import Command, MyoloopError
from myoloop.envs.cursor import CursorEnv
from myoloop.presets import presets


def preset(name, **changes):
    settings = {key: value for key, value in presets("task")[name].items() if key != "name"}
    return CursorEnv(**settings | changes)


def place(env, observation, part="posture"):
    return env.arm.flipped(observation[env.observation_parts[part]])


@pytest.mark.parametrize(
    ("motion", "units"),
    [("wrist_extension", [1, 0, 0]), ("ulnar_deviation", [0, -1, 0]), ("hand_open", [0, 0, 2])],
)
def test_the_classifier_studys_cursor_moves_at_its_speed_and_stops_at_the_edge(motion, units):
    env = preset("classifier_study")
    env.reset(seed=0)
    seen = [env.step(env.action_for(Command.of(motion, 0.5)))[0] for _ in range(500)]
    after_a_second = (place(env, seen[49]) - 0.5) * [19.8, 19.8, 145]
    assert after_a_second == pytest.approx(0.5 * 9.64 * np.array(units), abs=0.01)
    assert place(env, seen[-1]) == pytest.approx(0.5 + 0.5 * np.sign(units))


@pytest.mark.parametrize(("shape", "success"), [("square", 1), ("round", 0)])
def test_a_corner_is_inside_a_square_target_alone(shape, success):
    env = CursorEnv(shape=shape, widths=[0.1], targets=[[0.5, 0.5, 0.7, 0.7]], time_limit_s=3)
    env.reset(seed=0)
    steps = [env.step([-1, 1] if step < 20 else [0, 0]) for step in range(150)]
    scores = next(step[4]["scores"] for step in steps if step[4])
    assert scores["success"] == success and scores["time_s"] == (1.38 if success else 3)


def test_the_ring_is_crossed_from_each_of_its_places():
    env, starts = preset("fitts_ring", distances=[0.8]), set()
    for seed in range(100):
        seen = env.reset(seed=seed)[0]
        start, goal = place(env, seen) - 0.5, place(env, seen, "goal") - 0.5
        assert np.hypot(*(goal - start)) == pytest.approx(0.8)
        assert np.hypot(*start) == pytest.approx(np.hypot(*goal), abs=1e-6)
        starts.add(tuple(start.round(3)))
    assert len(starts) == 13


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"axes": ["wrist_extension"]}, "two or three"),
        ({"axes": ["wrist_extension", "wrist_flexion"]}, "another joint"),
        ({"axes": ["wrist_extension", "hand_opn"]}, "hand_open"),
        ({"speeds": [1, 1, 1]}, "task.speeds"),
        ({"targets": [[0.5, 0.5, 2, 0.5]]}, "from 0 to 1"),
        ({"targets": [[0.5, 0.5, 0.51, 0.5]]}, "start inside"),
        ({"distances": [0.7]}, "off the screen"),
    ],
)
def test_bad_settings_are_named(settings, said):
    with pytest.raises(MyoloopError, match=said):
        gym.make("myoloop/Cursor2D-v0", **settings)


@pytest.mark.parametrize("decoder", ["lda", "linear", "sequential"])
def test_every_kind_of_decoder_drives_it(decoder):
    settings = {
        "decoder": decoder,
        "task": "cursor",
        "trials": 6,
        "engine": "serial",
        "offline": False,
    }
    trials = myoloop.bench(user={"people": 1, "variability": 0.2}, **settings).trials
    assert trials["success"].mean() > 0.6


def test_a_trials_actions_miss_every_other_target():
    env = preset("fitts_ring", distances=[0.8], widths=[0.1])
    trial = myoloop.run_trial(env, myoloop.make_user("ideal", env), seed=0)
    first = env.reset(seed=0)[0]
    for seed in range(40):
        is_the_same = np.array_equal(env.reset(seed=seed)[0], first)
        assert any(env.step(action)[2] for action in trial.actions) == is_the_same


def test_no_prosthesis_follows_a_cursor(cli):
    arguments = ["task=cursor", "user=ideal", "prosthesis=servo", "prosthesis.port=none"]
    assert "no prosthesis can follow" in cli(
        "run", *arguments, "prosthesis.enable=true", fails=True
    )
