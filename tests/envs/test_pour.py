import math

import numpy as np
import pytest

from myoloop import run_trial
from myoloop.agents.ideal import IdealController
from myoloop.envs import water
from myoloop.envs.pour import PourEnv
from myoloop.envs.routines.pour import PourRoutine


def test_a_firm_grip_holds_the_cup_with_no_weld():
    env = PourEnv()
    user, (observation, _) = IdealController(env), env.reset(seed=0)
    user.start(0)
    while env.routine.step.phase != "pour":
        observation = env.step(user.act(observation))[0]
    assert not any(env.step(np.zeros(3))[-1] for _ in range(300))
    assert env.model.neq == 0 and env.cup[2] > env.table_z + 0.05


def test_a_good_pour_conserves_water_and_accounts_for_its_time():
    env = PourEnv()
    trial = run_trial(env, IdealController(env), 0)
    assert sum(trial.scores[f"{phase}_s"] for phase in PourRoutine.phases) == pytest.approx(
        trial.scores["time_s"]
    )
    assert min(trial.scores[f"{phase}_s"] for phase in PourRoutine.phases) > 0.2
    env.reset(seed=0)
    drawn = set()
    for action in trial.actions:
        env.step(action)
        now = env.water
        assert now.in_cup + now.in_bowl + now.spilled == pytest.approx(now.total, rel=1e-12)
        drawn |= {shape.name for shape in env.drawing().shapes}
    assert drawn == {"water_in_cup", "stream", "water_in_bowl"}
    assert trial.scores["poured_ml"] > 0.8e6 * env.water.total


def test_capacity_follows_the_cups_geometry():
    full = math.pi * water.CUP_RADIUS**2 * water.CUP_DEPTH
    diagonal = math.atan(water.CUP_DEPTH / (2 * water.CUP_RADIUS))
    through_the_axis = math.atan(water.CUP_DEPTH / water.CUP_RADIUS)
    assert water.capacity(1) == pytest.approx(full)
    assert water.capacity(math.cos(diagonal)) == pytest.approx(full / 2)
    assert water.capacity(math.cos(through_the_axis)) == pytest.approx(full * 2 / (3 * math.pi))
    assert water.capacity(0) == water.capacity(-1) == 0
