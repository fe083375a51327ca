import gymnasium as gym
import numpy as np
import pytest

import myoloop
from myoloop import MyoloopError, SyntheticBody, SyntheticSettings
from myoloop.signals.features import mavs_of

MOTIONS = ("pronation", "supination")


def patterns_of(body, motion):
    """Of 60 contractions, as unit vectors."""
    rows = []
    for seed in range(60):
        body.start(np.random.default_rng(seed))
        rows.append(mavs_of(body.perform([{motion: 0.5}] * 30)[200:], 400)[0])
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def test_practice_makes_contractions_steadier_and_further_apart():
    def spread_and_separation():
        first, second = (patterns_of(body, motion) for motion in MOTIONS)
        spread = np.sqrt(first.var(axis=0).sum() + second.var(axis=0).sum())
        return spread, np.linalg.norm(first.mean(axis=0) - second.mean(axis=0))

    body = SyntheticBody(SyntheticSettings(), [0])
    before = spread_and_separation()
    usual = {motion: patterns_of(body, motion).mean(axis=0) for motion in MOTIONS}
    for seed in range(100, 400):
        for motion, other in (MOTIONS, MOTIONS[::-1]):
            body.start(np.random.default_rng(seed))
            made = mavs_of(body.perform([{motion: 0.5}] * 20)[200:], 200)[0]
            apart = usual[motion] - usual[other]
            unlike_the_other = (made / np.linalg.norm(made) - usual[motion]) @ apart
            body.practise(motion, 0.5, 0.5 * np.sign(unlike_the_other), 5)
    after = spread_and_separation()
    assert after[0] < 0.85 * before[0] and after[1] > 1.1 * before[1]


@pytest.mark.slow
def test_a_user_who_learns_does_better_on_a_new_day(seed):
    def time_s(rate):
        user = {"learning_rate": rate, "day": 1, "people": 6}
        study = {"decoder": {"step_ms": 50}, "trials": 30, "offline": False, "seed": seed}
        return myoloop.bench(user=user, **study).trials["time_s"].mean()

    assert time_s(0.5) < time_s(0)


def test_under_position_control_a_contraction_is_judged_by_where_it_holds_the_cursor():
    env = gym.make("myoloop/Cursor2D-v0", control="position", speeds=[4], time_limit_s=6)
    user = myoloop.make_user("synthetic", env, decoder="linear", learning_rate=0.5)
    for seed in range(3):
        myoloop.run_trial(env, user, seed)
    lessons = []
    user.body.practise = lambda *lesson: lessons.append(lesson)
    myoloop.run_trial(env, user, seed=3)
    assert user.controller.model.sets_position and lessons


@pytest.mark.parametrize(
    ("old", "step"),
    [
        ({"caution": 3}, "approach_ms"),
        ({"holding_back": 0}, "strong_effort"),
        ({"skill": None}, "skill=1"),
    ],
)
def test_a_setting_of_the_old_controller_names_its_upgrade_step(old, step):
    with pytest.raises(MyoloopError, match=step):
        myoloop.bench(user=old)
