import numpy as np
import pytest

from myoloop.agents.ideal import IdealController
from myoloop.benchmark.execution.running import run_study
from myoloop.benchmark.setup.study import make_study
from myoloop.envs.grasp import GraspEnv


@pytest.mark.parametrize("needed", [-1, 1])
def test_each_object_counts_only_in_its_own_grip_and_falls_when_let_go(needed):
    env = GraspEnv("arm2", time_limit_s=10)
    part = env.observation_parts["needed_grip"]
    seed = next(s for s in range(9) if env.reset(seed=s)[0][part] == needed)

    def outcome(grip, lets_go=False):
        user, (observation, info) = IdealController(env), env.reset(seed=seed)
        user.start(seed)
        has_lifted = False
        while not info:
            action = np.append(user.act(observation)[:-1], grip)
            has_lifted |= env.routine.step.phase == "hold"
            observation, *_, info = env.step([1, 1, 0] if lets_go and has_lifted else action)
        return info["scores"]

    assert env.model.neq == 0 and outcome(needed)["success"] and not outcome(-needed)["success"]
    assert outcome(needed, lets_go=True)["dropped"]


@pytest.mark.parametrize("decoder", ["grip", "speech"])
@pytest.mark.slow
def test_a_virtual_user_picks_the_grip(decoder, seed):
    tree = {
        "arm": "arm2",
        "task": "grasp",
        "decoder": decoder,
        "trials": 10,
        "seed": seed,
        "offline": False,
        "user": {"people": 1, "variability": 0.2, "warmup_trials": 0},
    }
    trials = run_study(make_study(tree)).trials
    assert trials.groupby("key")["success"].sum().min() >= 1
