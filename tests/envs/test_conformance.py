import subprocess
import sys
from importlib import import_module
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from myoloop import MyoloopError, run_trial
from myoloop.agents.ideal import IdealController

IDS = [name for name in gym.registry if name.startswith("myoloop/")]
TASK_IDS = [name for name in IDS if "Decoding" not in name]


def arms_in_turn(names):
    """One id for each task, with the arms in turn."""
    by_task = {}
    for name in names:
        by_task.setdefault(name.split("-")[0], []).append(name)
    return [ids[turn % len(ids)] for turn, ids in enumerate(by_task.values())]


each_task = pytest.mark.parametrize("name", arms_in_turn(TASK_IDS))


def episode(env, seed, steps=150, hold=15):
    rng = np.random.default_rng(seed)
    seen = [env.reset(seed=seed)[0]]
    for step in range(steps):
        if step % hold == 0:
            action = rng.choice([-1.0, -0.4, 0.0, 0.4, 1.0], env.action_space.shape)
        observation, _, terminated, truncated, _ = env.step(action)
        seen.append(observation)
        if terminated or truncated:
            break
    return np.array(seen)


@pytest.mark.parametrize("name", arms_in_turn(IDS))
@pytest.mark.filterwarnings("error")
def test_passes_gymnasiums_checker(name):
    check_env(gym.make(name).unwrapped, skip_render_check=True)


@pytest.mark.parametrize("name", arms_in_turn(IDS))
def test_one_seed_gives_one_episode_also_on_a_used_environment(name):
    used = gym.make(name)
    other = episode(used, seed=2)
    first = episode(used, seed=1)
    assert np.array_equal(first, episode(gym.make(name), seed=1))
    assert not np.array_equal(first[0], other[0])


@each_task
def test_random_actions_keep_the_physics_and_observations_sane(name):
    env = gym.make(name)
    for seed in range(6):
        seen = episode(env, seed, steps=400, hold=1 + 8 * seed)
        assert all(row in env.observation_space for row in seen)
        assert not env.unwrapped.data.warning.number.any()
        assert np.abs(env.unwrapped.data.qvel).max() < 100


@pytest.mark.parametrize("name", arms_in_turn(IDS))
def test_bad_actions_are_refused_and_change_nothing(name):
    env = gym.make(name).unwrapped
    env.reset(seed=0)
    size = env.action_space.shape[0]
    for action in ([np.nan] * size, [np.inf] * size, [0.0] * (size + 1), [[0.0] * size], "up", 0):
        with pytest.raises(MyoloopError, match="An action must be"):
            env.step(action)
    assert env.data.time == 0


@each_task
def test_joints_hold_still_at_zero_command(name):
    env = gym.make(name).unwrapped
    env.reset(seed=0)
    before = env.arm.posture
    for _ in range(100):
        env.step(np.zeros(env.action_space.shape))
    assert env.arm.posture == pytest.approx(before, abs=1e-3)


@pytest.mark.parametrize("name", arms_in_turn(TASK_IDS))
@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.slow
def test_sparse_reward_is_success_and_dense_reward_adds_progress(name, side):
    settings = {"side": side} | ({"time_limit_s": 15, "required": 3} if "Blocks" in name else {})
    env = gym.make(name, **settings).unwrapped
    trial = run_trial(env, IdealController(env), seed=3)
    assert trial.scores["success"]
    rewards = {}
    for kind in ("sparse", "dense"):
        again = gym.make(name, reward=kind, **settings)
        again.reset(seed=3)
        rewards[kind] = [again.step(action)[1] for action in trial.actions]
    assert set(rewards["sparse"][:-1]) == {0} and rewards["sparse"][-1] == 1
    assert sum(rewards["dense"][:-1]) > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("name", TASK_IDS)
def test_the_ideal_controller_completes_the_task_on_many_seeds(name):
    env = gym.make(name).unwrapped
    user = IdealController(env)
    # scripts/benchmark_tasks.py runs 100 of each.
    seeds = range({"myoloop/Blocks": 1, "myoloop/Clothespin": 3}.get(name.split("-")[0], 10))
    assert [s for s in seeds if not run_trial(env, user, s).scores["success"]] == []


@each_task
@pytest.mark.slow
def test_pictures_follow_the_arm(name, opengl):
    with gym.make(name, render_mode="rgb_array", width=160, height=120) as env:
        env.reset(seed=0)
        before = env.render()
        for _ in range(20):
            env.step(np.full(env.action_space.shape, 0.9, np.float32))
        after = env.render()
    assert before.shape == (120, 160, 3) and before.dtype == np.uint8
    assert np.mean(np.any(before != after, axis=2)) > 0.005


@pytest.mark.slow
def test_human_rendering_opens_a_window(program):
    code = (
        "import gymnasium as gym, myoloop\n"
        "with gym.make('myoloop/Target-Arm3-v1', render_mode='human') as env:\n"
        "    env.reset(seed=0)\n"
        "    [env.step(env.action_space.sample()) for _ in range(10)]\n"
        "    viewer = env.unwrapped._view._viewer\n"
        "    print(viewer.is_running(), viewer.user_scn.ngeom > 20)\n"
    )
    command = [program("xvfb-run"), "-a", sys.executable, "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout.split()) == (0, ["True", "True"]), done.stderr


def test_macos_is_told_how_to_get_a_window(monkeypatch):
    viewer = import_module("mujoco.viewer")
    with gym.make("myoloop/Target-Arm3-v1", render_mode="human") as env:
        monkeypatch.setattr(viewer, "sys", SimpleNamespace(platform="darwin"))
        monkeypatch.setenv("DISPLAY", ":none")
        with pytest.raises(MyoloopError, match="mjpython -m myoloop"):
            env.reset(seed=0)


def test_importing_loads_nothing_heavy():
    heavy = "{'torch', 'matplotlib', 'mujoco', 'glfw', 'OpenGL', 'numba'}"
    code = f"import sys, myoloop; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "name",
    ["Target-Arm7-v1", "Clothespin-Arm3-v1", "Pour-Arm2-v1", "Blocks-Arm7-v1"],
)
def test_the_batched_environment_gives_the_same_episodes(name):
    name, limit = f"myoloop/{name}", {"time_limit_s": 3.5}
    batched, single = (
        gym.make_vec(name, 3, mode, **limit) for mode in ("vector_entry_point", "sync")
    )
    task = gym.make(name, **limit).unwrapped
    scripted, rng = run_trial(task, IdealController(task), 5).actions, np.random.default_rng(0)
    assert np.array_equal(batched.reset(seed=5)[0], single.reset(seed=5)[0])
    for step in range(200):
        actions = rng.uniform(-1, 1, batched.action_space.shape)
        actions[0] = scripted[step % len(scripted)]
        for ours, theirs in zip(batched.step(actions)[:4], single.step(actions)[:4], strict=True):
            assert np.array_equal(ours, theirs)
