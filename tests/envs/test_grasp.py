import numpy as np
import pytest

from myoloop.benchmark.running import run_study
from myoloop.benchmark.study import make_study
from myoloop.envs.grasp import GraspEnv


@pytest.mark.parametrize("needed", [-1, 1])
def test_each_object_counts_only_in_its_own_grip_and_falls_when_let_go(needed):
    env = GraspEnv()
    part = env.observation_parts["needed_grip"]
    seed = next(s for s in range(9) if env.reset(seed=s)[0][part] == needed)

    def outcome(grip, *then):
        env.reset(seed=seed)
        for joint, speed, steps in ((6, -1, 85), (2, 1, 22), *then, (0, 0, 100)):
            for _ in range(steps):
                if info := env.step(speed * np.eye(8)[joint] + grip * np.eye(8)[7])[-1]:
                    return info["scores"]
        return {"success": 0}

    assert env.model.neq == 0 and outcome(needed)["success"] and not outcome(-needed)["success"]
    assert outcome(needed, (6, 1, 30), (3, 1, 50))["dropped"]


@pytest.mark.parametrize(
    ("decoder", "arm", "version"), [("grip", "arm7", 0), ("speech", "arm2", 1)]
)
def test_a_virtual_user_picks_the_grip(decoder, arm, version, seed):
    tree = {
        "arm": arm,
        "task": {"name": "grasp", "version": version},
        "decoder": decoder,
        "trials": 10,
        "seed": seed,
        "offline": False,
        "user": {"people": 1, "variability": 0.2, "warmup_trials": 0},
    }
    trials = run_study(make_study(tree)).trials
    assert trials.groupby("key")["success"].sum().min() >= 1
