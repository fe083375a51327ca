"""The tasks with objects."""

import gymnasium as gym
import mujoco
import numpy as np
import pytest
from benchmark_tasks import blind, make

import myoloop
from myoloop import MyoloopError, make_user, run_trial
from myoloop.envs.pour import PourEnv
from myoloop.envs.target import TargetEnv

OBJECT_TASKS = ["pour", "grasp", "fragile", "clothespin", "blocks"]


def part(env, observation, name):
    return observation[env.observation_parts[name]]


def play(env, seed, meddle=lambda action: action, **reset):
    """The ideal user's trial, with `meddle` between the user and the arm."""
    user, (observation, info) = make_user("ideal", env), env.reset(seed=seed, **reset)
    user.start(seed)
    while "scores" not in info:
        observation, *_, info = env.step(meddle(user.act(observation)))
    return info


@pytest.mark.parametrize("task", OBJECT_TASKS)
@pytest.mark.slow
def test_one_seeds_actions_do_not_win_others(task):
    short = {"time_limit_s": 10, "required": 2} if task == "blocks" else {}
    env = make(task, "arm2", **short)
    trial = run_trial(env, make_user("ideal", env), 0)
    assert blind(env, trial.actions, 0)
    assert sum(blind(env, trial.actions, seed) for seed in range(1, 11)) <= 1


@pytest.mark.parametrize("period_s", [2, 5])
def test_a_hand_on_a_timer_moves_few_blocks(period_s):
    env = make("blocks", "arm2", dofs=["hand_aperture"], time_limit_s=20)
    timed = play(env, 0, lambda _: [0, 1 if env.data.time % period_s < period_s / 2 else -1])
    assert timed["scores"]["moved"] <= 1 < 5 <= play(env, 0)["scores"]["moved"]


@pytest.mark.parametrize("task", ["grasp", "fragile"])
def test_the_hand_alone_will_do_where_no_turn_is_needed(task):
    assert play(make(task, "arm2", dofs=["hand_aperture"]), 1)["is_success"]


def test_pouring_needs_the_wrist():
    with pytest.raises(MyoloopError, match="needs wrist_rotation"):
        make("pour", "arm2", dofs=["hand_aperture"])


def test_arm2_takes_grips_and_a_wrist_flexor():
    env = make("pour", "arm2", grips=True, wrist_flexion=True)
    assert env.dofs == ("wrist_rotation", "wrist_flexion", "hand_aperture")
    assert env.action_space.shape == (4,) and play(env, 0)["is_success"]


@pytest.mark.slow
def test_without_its_shoulder_arm7_cannot_reach_most_cups():
    env = make("pour", "arm7", dofs=["elbow_flexion", "wrist_rotation", "hand_aperture"])
    assert [play(env, seed).get("failure") for seed in range(12)].count("out of reach") > 6


def test_the_persons_arm_waits_for_the_hand_to_open():
    env = make("pour", "arm2")
    seen, _ = env.reset(seed=0, options={"start": [0.45, 0.2]})
    cup, start = env.cup.copy(), part(env, seen, "hand")
    hand = part(env, [env.step([0, 0])[0] for _ in range(150)][-1], "hand")
    assert np.linalg.norm(hand - start) > 0.05 and hand[2] > cup[2] + 0.2
    hand = part(env, [env.step([0, 1])[0] for _ in range(150)][-1], "hand")
    assert np.linalg.norm(hand - cup - [0, 0, 0.07]) < 0.015


@pytest.mark.parametrize("arm", ["arm2", "arm3", "arm7"])
def test_a_cup_that_is_crooked_in_the_hand_is_put_down_and_taken_again(arm, monkeypatch):
    # The fingers undo half of a knock, and a harder one throws the cup out of the hand.
    monkeypatch.setattr("myoloop.envs.routines.pour._CROOKED_DEG", 10)
    env, knocked = make("pour", arm), []
    assert play(env, 1)["scores"]["overshoots"] == 0

    def knock(action):
        if env.routine.step.name == "raise" and env.is_holding and not knocked:
            knocked.append(pose := env.data.joint("cup").qpos)
            axis = env.data.body("hand").xmat[1::3]
            mujoco.mju_axisAngle2Quat(pose[3:], axis.copy(), np.radians(30))
            pose[:3] += 0.07 * (np.array([0, 0, 1]) - _rotated_up(pose[3:])) + [0, 0, 0.005]
        return action

    info = play(env, 1, knock)
    assert knocked and info["is_success"] and info["scores"]["overshoots"] >= 1


def test_a_tilted_cup_is_straightened_before_it_is_let_go():
    env, turns = make("pour", "arm2"), []

    def turn(action):
        if (env.routine.step.name == "let go" and not turns) or 0 < len(turns) < 16:
            turns.append(1)
            return [-1, 0]
        return action

    assert play(env, 1, turn)["is_success"] and turns


def test_a_cup_that_will_stand_no_straighter_is_let_go_after_one_more_try(monkeypatch):
    monkeypatch.setattr("myoloop.envs.routines.pour._STANDING_DEG", 0)
    env, steps = make("pour", "arm2"), []

    def watch(action):
        if env.poured_enough() and [env.routine.step.name] != steps[-1:]:
            steps.append(env.routine.step.name)
        return action

    assert play(env, 1, watch)["is_success"] and steps.count("in") == 2


def _rotated_up(quat):
    mujoco.mju_rotVecQuat(up := np.empty(3), np.array([0, 0, 1.0]), quat)
    return up


@pytest.mark.parametrize("task", ["pour", "fragile", "clothespin"])
def test_a_grip_that_is_lost_at_once_is_taken_again(task):
    env, slips = make(task, "arm3"), []

    def slip(action):
        if (env.routine.step.name == "raise" and env.is_holding and not slips) or 0 < len(
            slips
        ) < 25:
            slips.append(1)
            return [0, 0, 1]
        return action

    info = play(env, 2, slip)
    assert slips and info["is_success"] and info["scores"]["overshoots"] >= 1


@pytest.mark.parametrize(
    ("task", "during", "action", "reason"),
    [
        ("pour", "pour", [-1, 0], "spilled"),
        ("pour", "pour", [0, 1], "dropped"),
        ("pour", "pour", [0, 0], "out of time in pour"),
        ("fragile", "grasp", [0, -1], "crushed"),
        ("fragile", "carry", [0, 0.2], "dropped"),
        ("blocks", "grasp", [0, 0], "too few blocks"),
    ],
)
def test_a_failed_trial_says_why(task, during, action, reason):
    env, begun = make(task, "arm2", time_limit_s=10), []

    def go_wrong(wanted):
        if env.routine.step.phase == during:
            begun.append(1)
        return action if begun else wanted

    assert play(env, 0, go_wrong)["failure"] == reason


def squeezed_n(env, seed):
    user, (observation, _) = make_user("ideal", env), env.reset(seed=seed)
    user.start(seed)
    while env.routine.step.name != "grip":
        observation = env.step(user.act(observation))[0]
    closing = user.act(observation) * [0, 0, 1] - [0, 0.5, 0]
    return part(env, [env.step(closing)[0] for _ in range(120)][-1], "grip_n")[0]


def test_the_hand_pinches_as_commercial_ones_do_unless_it_is_set_weaker():
    key, peg = (squeezed_n(make("grasp", "arm2"), seed) for seed in (1, 0))
    assert 15 < key < 60 and 12 < peg < 35
    assert squeezed_n(make("grasp", "arm2", hand_strength=1), 1) < key / 3


@pytest.mark.parametrize(
    ("name", "settings", "seconds"),
    [("Arm3-v1", {}, 1), ("Arm2-v1", {"hand_closing_s": 0.5}, 0.5)],
)
def test_the_hand_closes_in_its_time(name, settings, seconds):
    env = gym.make(f"myoloop/Target-{name}", **settings).unwrapped
    before = env.reset(seed=0)[0][len(env.dofs) - 1]
    after = [env.step(-np.eye(len(env.dofs))[-1])[0] for _ in range(10)][-1][len(env.dofs) - 1]
    assert 0.2 / (before - after) == pytest.approx(seconds, rel=1e-3)


def test_no_target_lies_inside_the_body(monkeypatch):
    def deepest():
        env = gym.make("myoloop/Target-Arm7-v1", distances=[0.45]).unwrapped
        model, depths = env.model, []
        person = np.flatnonzero(
            np.isin(model.geom_bodyid, [model.body(n).id for n in ("legs", "trunk")])
        )
        for seed in range(150):
            env.reset(seed=seed)
            ghost, palm = env.drawing().ghost.data, model.geom("palm").id
            depths += [
                mujoco.mj_geomDistance(model, ghost, palm, geom, 0.01, None) for geom in person
            ]
        return min(depths)

    assert deepest() > 0
    monkeypatch.setattr(TargetEnv, "_is_in_the_body", lambda _: False)
    assert deepest() < 0


@pytest.mark.parametrize("task", OBJECT_TASKS)
def test_with_no_variation_and_a_start_at_the_object_each_trial_starts_alike(task):
    short = {"time_limit_s": 5, "required": 1} if task == "blocks" else {"time_limit_s": 30}
    env = make(task, "arm3", variation=0, start_at_object=True, **short)
    if task != "grasp":  # which object it is is still drawn
        first, second = (env.reset(seed=seed)[0][: len(env.dofs)] for seed in (0, 1))
        assert first == pytest.approx(second, abs=0.1 if task == "blocks" else 1e-6)
    info = play(env, 0)
    assert info["is_success"] and (
        task in ("blocks", "clothespin") or info["scores"]["reach_s"] < 0.5
    )


def test_the_first_versions_are_refused_with_the_upgrade_step():
    with pytest.raises(gym.error.DeprecatedEnv, match="Pour-Arm3-v1"):
        gym.make("myoloop/Pour-Arm3-v0")
    for call in (lambda: PourEnv(version=0), lambda: myoloop.bench(task={"version": 0})):
        with pytest.raises(MyoloopError, match=r"task\.variation=0"):
            call()
    assert PourEnv(version=1).settings == PourEnv().settings


def test_a_trial_whose_physics_diverge_ends_and_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # MuJoCo writes its log here
    env = gym.make("myoloop/Clothespin-Arm3-v1").unwrapped
    env.reset(seed=0)
    for _ in range(5):
        env.step(np.zeros(3))
    env.data.joint("pin1").qvel[:] = 1e12
    *_, terminated, _, info = env.step(np.zeros(3))
    assert terminated and info["failure"] == "physics diverged"
