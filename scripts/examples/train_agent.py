"""Train Stable-Baselines3's PPO on Target, or as the decoder, against a random policy.

Run: python scripts/examples/train_agent.py Target|Decoding [STEPS [ROUNDS]]    (needs the rl extra)
"""

import sys
from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

import myoloop


def make_env(task: str) -> gym.Env:
    # Five control steps per decision: what an action does is then seen at once.
    return gym.wrappers.RepeatAction(gym.make(f"myoloop/{task}-Arm3-v1", time_limit_s=10), 5)


def score(task: str, policy: Callable[[np.ndarray], Any], episodes: int = 40) -> str:
    env, successes, rewards = make_env(task), 0, 0.0
    for seed in range(10**6, 10**6 + episodes):
        observation, info = env.reset(seed=seed)
        while "is_success" not in info:
            observation, reward, *_, info = env.step(policy(observation))
            rewards += float(reward)
        successes += info["is_success"]
    return f"{successes / episodes:.0%} completed, mean reward {rewards / episodes:.2f}"


if __name__ == "__main__":
    task, numbers = sys.argv[1], list(map(int, sys.argv[2:]))
    steps, rounds = numbers + [100_000, 5][len(numbers) :]
    torch.set_num_threads(1)
    # A decoder's features are standardised already.
    envs = VecNormalize(
        DummyVecEnv([lambda: make_env(task)] * 8), norm_obs=task != "Decoding", gamma=0.7
    )
    agent = PPO(
        "MlpPolicy", envs, n_steps=128, batch_size=256, learning_rate=1e-3, gamma=0.7, seed=0
    )
    chance = np.random.default_rng(0)
    print(f"random policy: {score(task, lambda _: chance.uniform(-1, 1, 3))}")
    for _ in range(rounds):
        agent.learn(steps // rounds, reset_num_timesteps=False)
        done = score(
            task, lambda seen: agent.predict(envs.normalize_obs(seen), deterministic=True)[0]
        )
        print(f"{agent.num_timesteps} steps: {done}", flush=True)
    if task == "Decoding":
        results = myoloop.bench(
            decoders=["lda", agent], user={"people": 1}, trials=min(1 + steps // 2000, 20)
        )
        print(results.trials.groupby("decoder")[["success", "time_s"]].mean())
