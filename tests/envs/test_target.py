import math

import numpy as np
import pytest

from myoloop import MyoloopError, run_trial
from myoloop.agents.ideal import IdealController
from myoloop.envs.target import TargetEnv


def hand_only(**settings):
    """The hand moves 1/80 of its range per step, so every score can be worked out."""
    env = TargetEnv(
        hand_closing_s=1.6, dofs=["hand_aperture"], distances=[0.2], widths=[0.09], **settings
    )
    goal = env.reset(seed=0)[0][env.observation_parts["goal"]]
    return env, np.array([0, 0, np.sign(goal[2] - 0.5)])


def finish(env, actions):
    for action in actions:
        info = env.step(action)[-1]
    while not info:
        info = env.step(np.zeros(3))[-1]
    return info["scores"]


def test_a_direct_move():
    env, towards = hand_only()
    result = finish(env, [towards] * 16)
    assert result["time_s"] == pytest.approx(13 * 0.02 + 1)  # step 13 crosses the near edge
    assert (result["success"], result["overshoots"]) == (1, 0)
    assert result["path_efficiency"] == pytest.approx(1, abs=1e-3)
    assert result["throughput_bits_s"] == pytest.approx(math.log2(0.2 / 0.09 + 1) / 0.26, rel=0.02)


def test_an_overshoot_restarts_the_dwell():
    env, towards = hand_only()
    result = finish(env, [towards] * 24 + [-towards] * 8)
    assert result["time_s"] == pytest.approx(29 * 0.02 + 1)
    assert (result["overshoots"], result["path_efficiency"]) == (1, pytest.approx(0.5, abs=1e-3))


def test_a_failure_is_charged_the_time_limit_and_locked_joints_stay():
    env, _ = hand_only(time_limit_s=2.5)
    start = env.arm.posture
    result = finish(env, [np.array([1, 1, 0])] * 20)
    assert (result["success"], result["time_s"], result["path_efficiency"]) == (0, 2.5, 0)
    assert env.arm.posture == pytest.approx(start, abs=1e-4)


def test_the_hand_reaches_points_in_space():
    env = TargetEnv("arm7", space="hand", widths=[0.05])
    for seed in range(5):
        assert run_trial(env, IdealController(env), seed).scores["success"]
        assert (
            math.dist(env.data.site("grasp").xpos, env.drawing().shapes[0].vertices.mean(0)) < 0.025
        )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"space": "hand"}, "arm7"),
        ({"dofs": ["wrist_flexion"]}, "joint of arm3"),
        ({"widths": [0.5]}, "start inside"),
        ({"dwell_s": 30}, "no time"),
        ({"widht": 1}, "Did you mean"),
        ({"distances": []}, "empty"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(MyoloopError, match=message):
        TargetEnv(hand_closing_s=1.6, **settings)
