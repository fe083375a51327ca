"""Environments, alone and in the whole loop."""

import copy
import time
from functools import partial

import gymnasium as gym
import mujoco
import numpy as np

import myoloop
from myoloop import MotorSettings, SyntheticBody, SyntheticSettings, VirtualUser, run_trial
from myoloop.agents.ideal import IdealController
from myoloop.envs import task_class
from speed.timing import best_s


def against_bare_steps() -> None:
    """The reference starts each step from the state in which the task's own physics started."""
    env = gym.make("myoloop/Pour-Arm3-v1").unwrapped
    assert isinstance(env, myoloop.ArmEnv)
    actions = run_trial(env, IdealController(env), 0).actions
    env.reset(seed=0)
    starts = []
    for action in actions:
        env.before_physics(action)
        starts.append((copy.copy(env.data), env.model.body_mass.copy()))
        mujoco.mj_step(env.model, env.data, env.substeps)
        env.after_physics()

    def bare() -> float:
        seconds = 0.0
        for data, masses in starts:
            mujoco.mj_copyData(env.data, env.model, data)
            env.model.body_mass[:] = masses
            start = time.perf_counter()
            mujoco.mj_step(env.model, env.data, env.substeps)
            seconds += time.perf_counter() - start
        return seconds

    def ours() -> float:
        env.reset(seed=0)
        return best_s(lambda: list(map(env.step, actions)), 1)

    bare_s, our_s = np.min([(bare(), ours()) for _ in range(15)], axis=0)
    print(f"env.step on Pour: {bare_s / our_s:.0%} of bare mj_step's rate")


def batches() -> None:
    env = gym.make("myoloop/Pour-Arm3-v1")
    actions = run_trial(env, myoloop.make_user("ideal", env), 0).actions
    for mode in ("vector_entry_point", "sync", "async"):
        envs = gym.make_vec("myoloop/Pour-Arm3-v1", 16, mode)
        seconds = best_s(
            partial(
                lambda e: [e.reset(seed=0), *(e.step(np.tile(a, (16, 1))) for a in actions)], envs
            ),
            2,
        )
        print(f"16 Pour environments, {mode}: {16 * len(actions) / seconds:,.0f} steps/s")
        envs.close()


def whole_loop(task: str, trials: int) -> None:
    arm_env, body = task_class(task)(), SyntheticBody(SyntheticSettings(), [0])
    decoder = myoloop.make_decoder("lda").fit(body.calibration(arm_env.motions))
    env, user = (
        myoloop.DecodedControl(arm_env, decoder),
        VirtualUser(body, arm_env, MotorSettings()),
    )
    run_trial(env, user, trials)
    start = time.perf_counter()
    steps = sum(len(run_trial(env, user, seed).actions) for seed in range(trials))
    print(
        f"{task}, whole loop: {steps * arm_env.dt / (time.perf_counter() - start):.0f} x real time"
    )
