import ast
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import mujoco
import numpy as np
import pandas as pd
import pytest

import myoloop
from myoloop import MyoloopError
from myoloop.envs.pour import PourEnv

EXAMPLE = Path(__file__).parents[2] / "examples" / "hook_lab"
HOOK_ARM = EXAMPLE / "hook_lab" / "hook_arm.xml"
QUICK = {"trials": 1, "engine": "serial", "user": {"people": 1, "warmup_trials": 0}}


def ideal_trial(env):
    return myoloop.run_trial(env, myoloop.make_user("ideal", env))


def test_a_subclass_inherits_its_plan_and_scores_as_its_parent():
    class Mine(PourEnv):
        pass

    trials = myoloop.bench(
        tasks=["pour", Mine], **QUICK | {"user": {"name": "ideal", "people": 1}}
    ).trials
    assert trials["task"].tolist() == ["pour", "Mine"] and trials["success"].all()
    assert trials["time_s"].nunique() == 1


@pytest.mark.parametrize("task", ["target", "pour", "grasp", "clothespin", "blocks"])
def test_another_sensor_and_another_prop_change_nothing(task):
    parent = myoloop.envs.task_class(task)

    class Watched(parent):
        def build_scene(self, arm):
            spec = super().build_scene(arm)
            spec.worldbody.add_body(name="marker", mocap=True)
            kind, site = mujoco.mjtSensor.mjSENS_ACCELEROMETER, mujoco.mjtObj.mjOBJ_SITE
            spec.add_sensor(name="shake", type=kind, objtype=site, objname="grasp")
            return spec

    plain, watched = (ideal_trial(kind("arm7", time_limit_s=8)) for kind in (parent, Watched))
    assert np.array_equal(plain.actions, watched.actions)
    assert pd.Series(plain.scores).equals(pd.Series(watched.scores))


@pytest.mark.parametrize(
    ("parent", "old", "new"),
    [
        (PourEnv, "_advance", "follow_step"),
        (PourEnv, "_scores", "trial_scores"),
        (myoloop.Lda, "_scores", "score_windows"),
        (myoloop.SyntheticBody, "_emit", "next_samples"),
    ],
)
def test_a_hook_by_its_first_name_is_told_the_new_one(parent, old, new):
    with pytest.raises(MyoloopError, match=f"Rename it to {new}"):
        type("Old", (parent,), {old: lambda self: None})


def test_a_subclass_may_have_helpers_with_those_names():
    class Mine(PourEnv):
        def _start(self):
            return 7

        def trial_scores(self, success):
            return {"mine": self._start()}

    assert ideal_trial(Mine(time_limit_s=0.2)).scores["mine"] == 7


@pytest.mark.slow
def test_users_plug_in_as_a_body_a_user_or_a_controller():
    class Silent(myoloop.SyntheticBody):
        def calibration(self, motions, protocol="holds"):
            takes = super().calibration(motions, protocol)
            self.next_samples = lambda intent, samples: np.zeros((samples, self.channels))
            return takes

    class Lazy(myoloop.VirtualUser):
        def act(self, observation, mode=None):
            return 0 * super().act(observation, mode)

    class Still:
        def __init__(self, env):
            self._action = np.zeros(env.action_space.shape)

        def start(self, seed):
            pass

        def act(self, observation, mode=None):
            return self._action

    for name, success in [("synthetic", 1), (Silent, 0), (Lazy, 0), (Still, 0)]:
        results = myoloop.bench(user={"name": name, "people": 1}, trials=1, engine="serial")
        assert results.trials["success"].tolist() == [success]


def test_a_user_gets_its_plugin_settings_and_its_parents():
    @dataclass(frozen=True)
    class GainSettings(myoloop.MotorSettings):
        gain: float = myoloop.setting(1.0, "")

    class GainUser(myoloop.VirtualUser):
        Settings = GainSettings

        def __init__(self, body, env, settings, together):
            super().__init__(body, env, settings, together)
            self.given = settings

    user = myoloop.make_user(GainUser, PourEnv(), gain=2, reaction_ms=900, skill=1)
    assert (user.given.gain, user.given.reaction_ms) == (2, 900)


@pytest.mark.parametrize("parent", [PourEnv, myoloop.VirtualUser, myoloop.SyntheticBody])
def test_settings_must_extend_the_parents(parent):
    kind = type("Mine", (parent,), {"Settings": dataclass(type("Own", (), {}))})
    with pytest.raises(MyoloopError, match=r"Mine\.Settings must subclass myoloop"):
        myoloop.bench(**{"task" if parent is PourEnv else "user": kind})


def test_a_joint_that_a_body_cannot_drive_is_held_still():
    class BelowTheElbow(myoloop.SyntheticBody):
        motions = ("pronation", "supination", "hand_open", "hand_close")

    settings = QUICK | {"user": QUICK["user"] | {"name": BelowTheElbow}}
    results = myoloop.bench(**settings)
    assert "cannot drive elbow_flexion" in str(results.config["notes"])
    assert results.offline["scored_classes"].tolist() == [5]
    with pytest.raises(MyoloopError, match="cannot make elbow_flexion"):
        myoloop.bench(task="pour", **settings)


@pytest.mark.slow
def test_an_edit_to_a_tasks_props_is_noticed_by_the_cache(tmp_path):
    shutil.copytree(EXAMPLE / "hook_lab", tmp_path / "lab")
    program = (
        "from myoloop.benchmark.setup.study import make_study as m; print(m({'task': '%s'}).tasks)"
    )

    def key():
        command = [sys.executable, "-c", program % "lab.bell.BellEnv"]
        return subprocess.check_output(command, cwd=tmp_path)

    first, props = key(), tmp_path / "lab" / "bell.xml"
    assert key() == first
    props.write_text(props.read_text().replace("0.035", "0.06"))
    assert key() != first


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('name="grasp"', 'name="other"', "grasp"),
        ('name="hand_joints"', 'name="other"', "hand_joints"),
        ('data="45"', 'data="45 3"', "power_open"),
        ('<position name="hook"', '<position name="other"', "hook"),
        ('<position name="hook"', '<motor name="hook"', "must be a <position>"),
        ('"elbow_flexion"', '"elbow_flex"', "nothing would drive the motor of 'elbow_flex'"),
        ('class="limb" ', "", 'class "limb"'),
        ("</mujoco>", "", "XML"),
        ("parts/trunk.xml", "parts/torso.xml", "torso.xml"),
    ],
)
def test_an_arm_that_breaks_the_convention_is_told_how(old, new, said, tmp_path):
    (tmp_path / "arm.xml").write_text(HOOK_ARM.read_text().replace(old, new))
    with pytest.raises(MyoloopError, match=said):
        myoloop.bench(arm=tmp_path / "arm.xml", **QUICK)


@pytest.mark.parametrize(
    ("argument", "said"),
    [
        ("task=nowhere.Task", "Cannot import the task"),
        ("task=json.JSONDecoder", "not a subclass of myoloop.ArmEnv"),
        ("task=myoloop.ArmEnv", "must define build_scene"),
        ("source=json.JSONDecoder", "not a subclass of myoloop.Source"),
        ("prosthesis=myoloop.Prosthesis", "must define angles_for"),
        ("user=json.JSONDecoder", "start and act"),
    ],
)
def test_what_is_no_plugin_is_refused(cli, argument, said):
    assert said in cli("run", argument, fails=True)


def test_the_example_uses_public_names_alone():
    nodes = [n for path in EXAMPLE.rglob("*.py") for n in ast.walk(ast.parse(path.read_text()))]
    imported = [n.module for n in nodes if isinstance(n, ast.ImportFrom)]
    imported += [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
    assert {name for name in imported if name.startswith("myoloop")} == {"myoloop"}
    uses = [(ast.unparse(n.value), n.attr) for n in nodes if isinstance(n, ast.Attribute)]
    assert {name for owner, name in uses if owner == "myoloop"} <= set(myoloop.__all__)
    defined = {
        n.attr for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)
    }
    defined |= {n.name for n in nodes if isinstance(n, ast.FunctionDef)}
    assert {name for _, name in uses if name.startswith("_")} <= defined


@pytest.mark.slow
@pytest.mark.wall_clock
def test_the_example_package_is_installed_and_benchmarked(tmp_path):
    def python(*arguments, cwd=tmp_path, **variables):
        env = os.environ | {"PYTHONPATH": str(tmp_path / "site")} | variables
        command = [sys.executable, *arguments]
        return subprocess.check_output(
            command, cwd=cwd, env=env, stdin=subprocess.DEVNULL, text=True
        )

    shutil.copytree(EXAMPLE, tmp_path / "source")
    alone = ["--no-deps", "--no-build-isolation", "--no-index"]
    python("-m", "pip", "install", *alone, "--target", "site", "./source")
    bench = ["-m", "myoloop", "bench", "arm=hook", "user.people=2", "user.skill=1"]
    (accented := tmp_path / "work é").mkdir()
    ascii_locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    in_workers = ["tasks=[bell,target]", "trials=8", "engine.workers=2", "out=../real"]
    python(*bench, *in_workers, cwd=accented, **ascii_locale)
    python(*bench, "task=bell", "shuffle_labels=true", "trials=12", "out=control")
    real, control = (myoloop.load_results(tmp_path / out).trials for out in ("real", "control"))
    assert real.groupby("task")["success"].mean().min() > 0.8 > 0.2 > control["success"].mean()
    assert real["rise_deg"].nunique() == 16
    assert "source.hold_s" in python("-m", "myoloop", "devices", "--help")

    fit = "myoloop.make_decoder('lda').fit(NoiseBox().calibration()).save('box.decoder')"
    python("-c", f"import myoloop; from hook_lab.noise_box import NoiseBox; {fit}")
    python(
        *["-m", "myoloop", "run", "arm=hook", "task.dofs=[elbow_flexion,hand_aperture]"],
        *["source=noise_box", "decoder=box.decoder", "task.time_limit_s=9", "task.dwell_s=8"],
        *["prosthesis=logged_hook", "prosthesis.enable=true", "trials=1", "out=live"],
    )
    sent = np.loadtxt(tmp_path / "hook.csv", delimiter=",")
    steps = np.abs(np.diff(sent, axis=0))
    assert np.all(np.ptp(sent, axis=0) > 30)
    # Its top speed is 2° a period. On a busy machine the guard sends a late period with the next.
    assert np.percentile(steps, 98) <= 2.02 and steps.max() <= 4.02
