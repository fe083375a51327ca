import pandas as pd
import pytest

from myoloop.benchmark.execution.running import run_study
from myoloop.benchmark.results.significance import Estimate
from myoloop.benchmark.setup.study import make_study
from myoloop.experiments.experiment import Runner, Setup
from myoloop.experiments.validation.report import signal_measures
from myoloop.recordings.dataset import Dataset


def study(user=None, **tree):
    user = {"people": 1} | (user or {})
    results = run_study(make_study({"user": user, "engine": "serial"} | tree))
    assert not results.config["failures"]
    return results


@pytest.fixture(scope="module")
def intensity(real_data):
    """Its subjects are read once for all of these tests."""
    load, subjects = Dataset.load, {}

    def load_once(dataset, name):
        if (key := (repr(dataset._settings), name)) not in subjects:
            subjects[key] = load(dataset, name)
        return subjects[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dataset, "load", load_once)
        yield {"name": "intensity", "path": real_data / "ContractionIntensity"}


ARMS_AND_DECODERS = [("arm2", "lda"), ("arm3", "lda"), ("arm7", "riemann")]


@pytest.mark.parametrize(("arm", "decoder"), ARMS_AND_DECODERS)
def test_the_synthetic_user_reaches_targets(arm, decoder):
    """Nothing touches in this task, so every processor gives the same trials."""
    trials = study(arm=arm, decoder=decoder, trials=5, offline=False).trials
    assert trials["success"].mean() >= 0.8


@pytest.mark.slow
def test_a_practised_synthetic_user_pours_with_every_arm(seed):
    """People differ far more than their own trials do, so each of many pours once."""
    people = {"people": 10, "warmup_trials": 0, "skill": 1}
    poured = [
        study(
            arm=arm, task="pour", decoder=decoder, user=people, trials=1, offline=False, seed=seed
        )
        .trials["success"]
        .sum()
        for arm, decoder in ARMS_AND_DECODERS
    ]
    assert min(poured) >= 2 and sum(poured) >= 16


def test_shuffled_labels_fail_so_nothing_but_signals_reaches_the_decoder():
    results = study(shuffle_labels=True, trials=4, user={"people": 12, "warmup_trials": 0})
    assert results.trials["success"].mean() < 0.1
    assert results.offline["accuracy"].mean() < 0.25


def test_a_seed_gives_one_result_whatever_else_is_in_the_study():
    alone = study(decoders=["lda"], trials=3).trials
    together = study(decoders=["lda_smooth", "lda"], trials=3).trials
    pd.testing.assert_frame_equal(together[3:].reset_index(drop=True), alone)
    assert together["distance"][:3].tolist() == alone["distance"].tolist()
    assert study(trials=3, seed=1).trials["distance"].tolist() != alone["distance"].tolist()


@pytest.mark.slow
def test_the_replay_user_reaches_targets(intensity):
    trials = study(data=intensity, decoder="riemann", trials=12, offline=False).trials
    assert trials["subject"].unique().tolist() == ["S1", "S2", "S3"]
    assert trials["success"].mean() >= 0.85


@pytest.mark.slow
def test_the_replay_user_pours(intensity, seed):
    settings = {"decoder": "riemann", "user": {"warmup_trials": 0}, "offline": False}
    results = study(data=intensity, task="pour", trials=12, seed=seed, **settings)
    assert results.trials["success"].mean() >= 0.7
    said = "elbow_flexion is driven by recorded wrist_flexion."
    assert any(note.endswith(said) for note in results.config["notes"])


@pytest.mark.slow
def test_shuffled_labels_fail_on_real_emg(intensity):
    assert study(data=intensity, shuffle_labels=True, trials=8).trials["success"].mean() < 0.1


@pytest.mark.slow
def test_delay_slows_a_practised_replay_user(intensity):
    decoders = ["lda", {"name": "lda", "label": "late", "delay_ms": 300}]
    trials = study(data=intensity, decoders=decoders, user={"skill": 1}, offline=False).trials
    means = trials.groupby("decoder")[["success", "time_s"]].mean()
    assert means["success"]["late"] >= 0.7
    assert means["time_s"]["late"] > means["time_s"]["lda"]


@pytest.mark.slow
def test_the_loop_orders_three_decoders_as_their_accuracy_does(real_data):
    decoders = ["riemann", "lda", {"name": "lda", "label": "mav", "features": ["MAV"]}]
    settings = {"decoders": decoders, "offline": False}
    trials = pd.concat(
        study(data={"path": real_data / folder}, **settings).trials
        for folder in ("ContractionIntensity", "3DCDataset")
    )
    times = trials.pivot_table("time_s", "subject", "decoder")
    assert len(times) == 9
    assert list(times.mean().sort_values().index) == ["riemann", "lda", "mav"]
    assert Estimate.of(times["mav"] - times["riemann"]).low > 0


@pytest.mark.parametrize(
    "task", [{"name": "blocks", "time_limit_s": 30}, {"name": "clothespin", "pins": 1}]
)
@pytest.mark.slow
def test_a_virtual_user_does_the_clinical_tasks_and_the_trunk_is_scored(task, seed):
    user = {"people": 1, "warmup_trials": 0}
    trials = study(tasks=[task], trials=3, decoder="riemann", user=user, seed=seed).trials
    done = trials.query("moved >= 1")
    assert len(done) and done["trunk_travel_m"].min() > 0.1


@pytest.mark.slow
def test_synthetic_emg_resembles_real_emg_and_is_no_easier(intensity):
    synthetic, real = (
        pd.DataFrame(signal_measures(Setup(data=data), Runner())).mean()
        for data in (None, intensity)
    )
    assert synthetic.to_numpy() == pytest.approx(real.to_numpy(), rel=0.15)
    assert synthetic["lda accuracy, %"] < real["lda accuracy, %"] + 1
