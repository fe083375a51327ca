"""Check that the tasks take control to win, and never leave a user waiting.

Run: python scripts/benchmark_tasks.py ideal [SEEDS]
     python scripts/benchmark_tasks.py replay DATA [TRIALS]    (DATA holds the two data sets below)
"""

import sys
from itertools import product
from typing import Any

import gymnasium as gym
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import myoloop

TASKS = ("target", "pour", "grasp", "fragile", "blocks", "clothespin")
ARMS = ("arm2", "arm3", "arm7")
DATA_SETS = ("ContractionIntensity", "3DCDataset")
BLIND_SOURCES = 5
STILL_M = 0.01


def make(task: str, arm: str, **settings: Any) -> Any:
    return gym.make(f"myoloop/{task.title()}-{arm.title()}-v1", **settings).unwrapped


def blind(env: Any, actions: np.ndarray, seed: int) -> bool:
    """Another seed's actions, and then two seconds of stillness."""
    env.reset(seed=seed)
    for action in [*actions, *np.zeros((100, actions.shape[1]))]:
        if "is_success" in (info := env.step(action)[4]):
            return info["is_success"]
    return False


def ideal(task: str, arm: str, seeds: int, **settings: Any) -> dict[str, Any]:
    env = make(task, arm, **settings)
    user = myoloop.make_user("ideal", env)
    trials = [myoloop.run_trial(env, user, seed) for seed in range(seeds)]
    others = range(seeds, seeds + seeds // 2)
    replayed = [blind(env, trials[seed % BLIND_SOURCES].actions, seed) for seed in others]
    scores = pd.DataFrame(trial.scores for trial in trials).filter(["success", "time_s", "moved"])
    return {"task": task, "arm": arm, **scores.mean(), "blind": np.mean(replayed)}


class Watched(myoloop.VirtualUser):
    """Counts the longest time in which it contracts nothing, and its hand is not carried either."""

    def __init__(self, body: Any, env: Any, *others: Any) -> None:
        super().__init__(body, env, *others)
        self._hand, self._dt = env.observation_parts["hand"], env.dt

    def start(self, seed: int) -> None:
        super().start(seed)
        self._place, self._idle_s, self._longest_s = np.zeros(3), 0.0, 0.0

    def act(self, observation: np.ndarray, mode: str | None = None) -> Any:
        if np.linalg.norm(observation[self._hand] - self._place) > STILL_M:
            self._place, self._idle_s = observation[self._hand], 0.0
        return super().act(observation, mode)

    def tally(self) -> dict[str, float]:
        return {"longest_idle": self._longest_s}

    def _intend(self, *seen: Any) -> Any:
        intent = super()._intend(*seen)
        self._idle_s = 0.0 if intent else self._idle_s + self._dt
        self._longest_s = max(self._longest_s, self._idle_s)
        return intent


def replayed(data: str, trials: int) -> pd.DataFrame:
    others = [task for task in TASKS[1:] if task != "grasp"]
    # Only 3DC has the grips, so each of its six subjects does more.
    studies = [
        *((name, others, trials) for name in DATA_SETS),
        (DATA_SETS[1], ["grasp"], trials * 3 // 2),
    ]
    parts = []
    for (name, tasks, count), arm in product(studies, ARMS[:2]):
        results = myoloop.bench(
            arm=arm,
            data={"path": f"{data}/{name}"},
            decoder={"name": "riemann", "responsive": False},
            tasks=tasks,
            user={"name": Watched, "warmup_trials": 1},
            trials=count,
            offline=False,
        )
        parts.append(results.trials.assign(arm=arm))
    return pd.concat(parts)


if __name__ == "__main__":
    if sys.argv[1] == "ideal":
        seeds = int(sys.argv[2]) if len(sys.argv) > 2 else 100
        rows = Parallel(-1)(delayed(ideal)(task, arm, seeds) for task in TASKS for arm in ARMS)
        locked = ideal("pour", "arm7", seeds, dofs=myoloop.DOFS[2:4] + myoloop.DOFS[-1:])
        print(pd.DataFrame([*rows, locked | {"arm": "arm7, three joints"}]).round(2).to_string())
    else:
        table = replayed(sys.argv[2], int(sys.argv[3]) if len(sys.argv) > 3 else 12)
        means = {name: (name, "mean") for name in ("success", "time_s", "moved")}
        summary = table.groupby(["task", "arm"]).agg(
            trials=("success", "size"), **means, longest_idle=("longest_idle", "max")
        )
        print(summary.round(2), table.groupby(["task", "arm"])["failure"].value_counts(), sep="\n")
