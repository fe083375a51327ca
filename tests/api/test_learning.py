"""Decoding environments, policies in a benchmark, kept trials and videos."""

import copy
import json
import zipfile

import gymnasium as gym
import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image
from stable_baselines3 import PPO, SAC

import myoloop
from myoloop import MyoloopError
from myoloop.cli import main

SMALL = {"arm": "arm2", "user": {"people": 1, "warmup_trials": 0}, "trials": 2, "engine": "serial"}


def test_decoding_has_the_person_that_bench_has_in_that_place():
    env = gym.make("myoloop/Decoding-Arm2-v1", person=1, study_seed=3, task="pour").unwrapped
    user = myoloop.make_user("synthetic", env.task, person=1, seed=3)
    seen = env.reset(seed=0)[0]
    policy = myoloop.Policy().fit(user.body.calibration(env.task.motions))
    user.start(trial := int(np.random.default_rng(0).integers(2**31)))
    policy.step(user.body.perform([{}] * 8)[-150:])
    policy.step(user.act(env.task.reset(seed=trial)[0]))
    assert np.array_equal(policy.observation, seen) and "water" in env.task.observation_parts


def test_decoding_takes_disturbances():
    def loudness(**user):
        return gym.make("myoloop/Decoding-Arm3-v1", user=user).reset(seed=0)[0].mean()

    assert loudness(noise=1.0) > loudness() + 0.5


@pytest.mark.slow
def test_decoding_takes_replayed_subjects(real_data):
    data = {"path": real_data / "3DCDataset"}
    env = gym.make("myoloop/Decoding-Arm2-v1", data=data, person=2, task="blocks")
    assert env.reset(seed=0)[0].shape == (20,)
    with pytest.raises(MyoloopError, match="6 subjects"):
        gym.make("myoloop/Decoding-Arm2-v1", data=data, person=6)


def test_a_policy_that_does_well_in_its_environment_does_well_in_bench():
    env = gym.make("myoloop/Decoding-Arm2-v1").unwrapped
    body = myoloop.make_user("synthetic", env.task).body
    takes = body.calibration(env.task.motions)
    listener, rows, wanted = myoloop.Policy().fit(takes), [], []
    for take in takes:
        for chunk in np.array_split(take.emg, 20)[4:]:
            listener.step(chunk)
            rows.append(listener.observation)
            wanted.append(env.task.action_for(myoloop.Command.of(take.classes[-1], 0.4)))
    rows, wanted = np.array(rows), np.array(wanted)

    def nearest(seen):
        return wanted[np.linalg.norm(rows - seen, axis=1).argsort()[:9]].mean(axis=0)

    reverse = myoloop.Policy(lambda seen: -nearest(seen))
    decoders = ["lda", {"name": myoloop.Policy(nearest), "label": "ours"}, reverse]
    results = myoloop.bench(decoders=decoders, **SMALL)
    done = results.trials.groupby("decoder")["success"].mean()
    assert done.to_dict() == {"lda": 1, "ours": 1, "Policy": 0}
    assert results.offline["decoder"].tolist() == ["lda"]


@pytest.mark.parametrize("algorithm", [PPO, SAC])
def test_a_model_and_its_file_are_ranked_alike_and_the_files_pickles_are_not_run(
    algorithm, tmp_path
):
    model = algorithm("MlpPolicy", gym.make("myoloop/Decoding-Arm2-v1"), seed=0)
    model.save(tmp_path / "whole.zip")
    with (
        zipfile.ZipFile(tmp_path / "whole.zip") as whole,
        zipfile.ZipFile(tmp_path / "p.zip", "w") as archive,
    ):
        about = json.loads(whole.read("data"))
        for entry in (entry for entry in about.values() if isinstance(entry, dict)):
            entry.update({":serialized:": "broken"} if ":serialized:" in entry else {})
        archive.writestr("data", json.dumps(about))
        archive.writestr("policy.pth", whole.read("policy.pth"))
    task = {"name": "target", "time_limit_s": 2}
    results = myoloop.bench(
        decoders=[model, tmp_path / "p.zip"], task=task, keep=["actions"], **SMALL
    )
    first, second = (
        results.trial(decoder=name, trial=1).actions for name in (algorithm.__name__, "p.zip")
    )
    assert np.array_equal(first, second) and np.abs(first).max() > 0


def test_a_policy_that_watches_the_scene_is_no_decoder():
    model = PPO("MlpPolicy", gym.make("myoloop/Target-Arm2-v1"))
    with pytest.raises(MyoloopError, match="a decoder does not see the scene"):
        myoloop.bench(decoders=[model], **SMALL)


def test_kept_trials_play_again_and_their_emg_gives_their_actions(tmp_path):
    study = SMALL | {"user": {"people": 2, "warmup_trials": 0}, "offline": False}
    made = myoloop.bench(keep=["actions", "emg"], out=tmp_path, **study)
    results = myoloop.load_results(tmp_path)
    kept, row = results.trial(subject="synthetic2", trial=2), results.trials.iloc[3]
    assert np.array_equal(kept.actions, made.trial(subject="synthetic2", trial=2).actions)
    env = gym.make("myoloop/Target-Arm2-v1", dofs=kept.dofs)
    decoded = myoloop.DecodedControl(env, myoloop.make_user("synthetic", env, person=1).decoder)
    decoded.reset(seed=int(row["seed"]))
    for chunk, action in zip(np.split(kept.emg.emg, len(kept.actions)), kept.actions, strict=True):
        info = decoded.step(chunk)[4]
        assert np.array_equal(env.unwrapped.last_action, action)
    assert info["scores"]["time_s"] == pytest.approx(row["time_s"])
    with pytest.raises(MyoloopError, match="Unknown subject"):
        results.trial(subject="nobody")
    with pytest.raises(MyoloopError, match="Also say which subject"):
        results.trial(trial=1)


def test_failed_trials_are_counted_by_reason(tmp_path, capsys):
    words = ["run", "task=pour", "task.time_limit_s=1", "user=ideal", "trials=2", f"out={tmp_path}"]
    assert main(words) == 0
    assert myoloop.load_results(tmp_path).trials["failure"].tolist() == ["out of time in reach"] * 2
    assert "Failed: 2 out of time in reach." in capsys.readouterr().out
    assert "<th>out of time in reach</th>" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_one_command_films_a_trial_whether_or_not_it_was_kept(tmp_path, opengl, capsys):
    task = {"name": "target", "time_limit_s": 1.5}
    myoloop.bench(task=task, offline=False, out=tmp_path / "r", **SMALL)
    words = [
        "video",
        str(tmp_path / "r"),
        "task=target",
        "decoder=lda",
        "trial=2",
        "width=96",
        "height=64",
    ]
    assert main([*words, f"out={tmp_path / 'a.mp4'}"]) == 0
    assert imageio_ffmpeg.count_frames_and_secs(tmp_path / "a.mp4")[1] == pytest.approx(
        2.5, abs=0.1
    )
    kept = myoloop.bench(task=task, offline=False, keep=["actions"], **SMALL)
    with Image.open(myoloop.video(kept, width=96, height=64, out=tmp_path / "b.gif")) as film:
        assert film.size == (96, 64) and film.n_frames > 10
    assert main([*words, f"out={tmp_path / 'a.mp4'}"]) == 2
    assert "already exists" in capsys.readouterr().err
    table = tmp_path / "r" / "trials.csv"
    table.write_text(table.read_text().replace(",1.5,", ",1.2,"))
    assert main([*words, f"out={tmp_path / 'c.gif'}"]) == 2
    assert "went differently" in capsys.readouterr().err


def test_a_policys_action_is_read_as_the_benched_tasks_or_refused():
    policy = myoloop.Policy(lambda seen: np.array([0.1, 0.2, 0.9]))
    grasp = {"name": "grasp", "time_limit_s": 1}
    results = myoloop.bench(decoders=[policy], task=grasp, keep=["actions"], **SMALL)
    assert results.trial(trial=1).actions[-1, :2].tolist() == pytest.approx([0.1, 0.2])
    with pytest.raises(MyoloopError, match="gives 3 numbers"):
        myoloop.bench(decoders=[policy], **SMALL)
    with pytest.raises(MyoloopError, match=r"myoloop\.Policy"):
        myoloop.bench(decoders=[lambda seen: [1, 0]], **SMALL)


def test_a_seed_starts_a_schedule_of_disturbances_again():
    env = gym.make("myoloop/Decoding-Arm2-v1", user={"noise": {0.5: 0, 1: 2}})

    def episode(**reset):
        return [env.reset(**reset)[0], *(env.step(np.zeros(2))[0] for _ in range(60))]

    first = episode(seed=0)
    assert episode()[0].mean() > first[0].mean() + 0.5
    assert np.array_equal(episode(seed=0), first)


def test_a_batch_is_copied_whole():
    many, actions = gym.make_vec("myoloop/Pour-Arm2-v1", 2), np.ones((2, 2), np.float32)
    many.reset(seed=0)
    many.step(actions)
    twin = copy.deepcopy(many)
    for _ in range(30):
        assert np.array_equal(many.step(actions)[0], twin.step(actions)[0])
