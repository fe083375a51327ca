import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import myoloop
from myoloop.benchmark.cells.calibration import participant
from myoloop.experiments.people import report
from myoloop.experiments.people.behaviour import MEASURES, behaviour_of
from myoloop.experiments.people.design import Design
from myoloop.experiments.people.folder import study_folders
from myoloop.experiments.people.in_use import EMG_MEASURES
from myoloop.experiments.people.prediction import people_of
from myoloop.experiments.people.suiting import suiting

MOTIONS = ["wrist_extension", "wrist_flexion", "radial_deviation", "ulnar_deviation"]
MVC = "subject,day,motion,mvc\n01,1,wrist_flexion,128\n"
TESTS = "subject,day,test,condition,update_s\n"
OURS = """
hold_s: [6, 14]
axes: {x: [-1, 1], y: [-1, 1]}
task: regression_study
decoders: {plain: linear_study, numb: {name: linear_study, gain: 0}}
"""
QUICK = ["trials=2", "engine=serial", "user.warmup_trials=0"]


def write(name, text):
    Path("s", name).write_text(text)


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    """A regression study. The second person's motions all look the same."""
    folder, rng = tmp_path_factory.mktemp("people") / "our study", np.random.default_rng(0)
    shape = np.interp(np.arange(4000) / 200, [3, 6, 14, 17], [0, 1, 1, 0])
    for subject, is_clear in (("01", True), ("02", False)):
        (day := folder / subject / "day1").mkdir(parents=True)
        np.save(day / "rest_1.npy", rng.normal(0, 0.003, (4000, 8)))
        for index, motion in enumerate(MOTIONS):
            for effort in (25, 75):
                size = 0.003 + np.outer(shape * effort / 100, np.arange(8) // 2 == index * is_clear)
                np.save(day / f"{motion}_{effort}.npy", rng.normal(size=(4000, 8)) * size)
    (folder / "targets.csv").write_text("x,y\n0.3,0.3\n-0.3,-0.3\n")
    trial = {"day": 1, "test": 1, "trial": 1, "x": 0.3, "y": 0.3, "time_s": 4, "overshoots": 0}
    trials = pd.DataFrame([trial | {"subject": s, "hit": int(s == "01")} for s in ("01", "02")])
    trials.to_csv(folder / "trials.csv", index=False)
    paths = pd.concat(trials.assign(x=step / 100, y=step / 100) for step in range(31))
    paths.to_csv(folder / "paths.csv", index=False)
    return folder


def test_predictions_come_from_the_calibration_and_never_from_the_logs(cli, made_up):
    said = cli("validate", "people", f"data.path={made_up.parent}", *QUICK, "out=o")
    predicted = pd.read_csv("o/predictions.csv", dtype={"subject": str})
    assert list(predicted) == ["study", "subject", "day", "test", "hit_rate", "time_s"]
    assert predicted.pop("test").isna().all()
    assert predicted.iloc[:, :4].values.tolist() == [
        ["our study", "01", 1, 1.0],
        ["our study", "02", 1, 0.0],
    ]
    assert predicted["time_s"][1] == 15 and "the others' mean" in said
    assert Path("o/report.html").read_text("utf-8").count("<img") == 2

    logs = shutil.ignore_patterns("trials.csv", "paths.csv")
    shutil.copytree(made_up, "our study", ignore=logs)
    said = cli("validate", "people", "data.path=our study", *QUICK, "out=blind")
    assert Path("blind/predictions.csv").read_bytes() == Path("o/predictions.csv").read_bytes()
    assert "has no logs" in said


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda: Path("s/targets.csv").unlink(), "there is no study"),
        (lambda: Path("s/targets.csv").write_text("x,y\n0.3,far\n"), "must hold numbers"),
        (lambda: Path("s/trials.csv").write_text("subject\n01\n"), "needs a full column day"),
        (lambda: Path("s/01/day1/rest_1.npy").unlink(), "no take of rest"),
        (lambda: np.save("s/01/day1/wrist_flexion_25.npy", np.eye(900, 8)), "ends before its hold"),
        (lambda: [p.unlink() for p in Path("s/01").rglob("ulnar*")], "ulnar_deviation"),
        (lambda: np.save("s/01/day1/wrist_flexion_50 (1).npy", [1]), "is not named after"),
        (lambda: np.save("s/01/day1/rest_1.npy", np.eye(4000, 8) * 100), "counts by 128"),
        (lambda: np.save("s/01/day1/rest_1.npy", np.zeros((4000, 8))), "must hold a signal"),
        (lambda: Path("s/01/day1").rename("s/01/monday"), "not named as a day"),
        (lambda: Path("s/targets.csv").write_text("x,y\n3,3\n"), "x from -1 to 1"),
        (lambda: Path("s/trials.csv").unlink(), "trials.csv"),
        (lambda: [write("study.yaml", OURS), write("mvc.csv", MVC)], "in the takes' units"),
        (lambda: write("study.yaml", "decoders: ["), "study.yaml"),
        (lambda: write("study.yaml", OURS + "hold: [1, 2]"), "Did you mean"),
        (lambda: write("study.yaml", OURS.replace("y: [-1, 1]", "")), "a column for each"),
        (lambda: write("study.yaml", OURS.replace("linear_study", "linaer")), "linaer"),
        (lambda: write("conditions.csv", TESTS + "01,1,1,svm,0.1"), "condition in conditions.csv"),
        (lambda: write("conditions.csv", TESTS + "01,2,1,gp,0.1"), "01 day 2"),
        (lambda: write("conditions.csv", TESTS + "01,1,1,gp,100"), "in seconds"),
        (lambda: write("conditions.csv", TESTS + "01,1,1,gp,0.1\n" * 2), "once"),
    ],
)
def test_a_damaged_study_is_named(cli, made_up, spoil, said):
    shutil.copytree(made_up, "s")
    spoil()
    assert said in cli("validate", "people", "data.path=s", *QUICK, fails=True)


def test_a_lab_describes_its_own_study_and_gets_a_prediction_for_each_test(cli, made_up):
    shutil.copytree(made_up, "s", ignore=shutil.ignore_patterns("trials.csv", "paths.csv"))
    write("study.yaml", OURS)
    write("conditions.csv", TESTS + "01,1,1,numb,0.2\n01,1,2,plain,0.1\n01,1,3,plain,0.15\n")
    cli("validate", "people", "data.path=s", *QUICK, "out=o")
    predicted = pd.read_csv("o/predictions.csv")
    assert predicted[["test", "hit_rate"]].values.tolist() == [[1, 0], [2, 1], [3, 1]]
    assert predicted["time_s"][0] == 15  # in updates, though each took twice as long


def test_the_public_studies_give_each_person_their_own_decoders(real_data):
    classifier, regressors, features = study_folders(real_data / "studies")
    assert [len(f.sittings) for f in (classifier, regressors, features)] == [24, 15, 66]
    gp = regressors.sittings[1]
    assert (gp.decoder["dead_zone"]["wrist_flexion"], gp.slowness) == pytest.approx((0.0283, 1.426))
    down, forward = (s.decoder["coefficients"]["wrist_flexion"] for s in features.sittings[6:8])
    assert down[0] != forward[0] and down[1:] == forward[1:] and len(down) == 9


def test_the_loops_regression_is_fitted_on_whole_takes(made_up):
    setup = report.PeopleSetup(data={"path": made_up})
    person = next(iter(people_of(setup.folders()[0], setup)))
    in_the_loop = participant(person, person.study.decoders[0], person.study.tasks[0], []).decoder
    whole = [replace(take, settled=None) for take in person.subject.train]
    assert in_the_loop.weights == pytest.approx(
        myoloop.make_decoder("linear_study").fit(whole).weights
    )


def test_a_decoder_is_not_fitted_on_the_contractions_that_are_replayed(real_data):
    setup = report.PeopleSetup(data={"path": str(real_data / "studies/three-regressors")})
    subject = people_of(setup.folders()[0], setup).numbered(0).subject
    fitted_on, replayed = (
        {take.repetition for take in takes if take.labels != "rest"}
        for takes in (subject.train, subject.test)
    )
    assert (fitted_on, replayed) == ({25, 75}, {50})


def test_behaviour_worked_out_by_hand():
    # Still, up by mistake, right twice, then further right while already within the width.
    moves = np.array([[0, 0, 0], [0, 0.01, 0], [0.05, 0, 0], [0.04, 0, 0], [0.01, 0, 0]])
    places = 0.5 + np.cumsum(moves, axis=0) - moves
    found = behaviour_of(
        places, moves, np.array([0.6, 0.5, 0.5]), 0.5, Design.of(Path(), ["size"]).cursor
    )
    assert found == pytest.approx(
        {"reaction_s": 0.2, "still": 0.2, "needed": 0.5, "changes_per_s": 4}
    )


def test_a_baseline_never_sees_the_person_that_it_predicts():
    days = pd.MultiIndex.from_product([list("abc"), [1, 2]], names=["subject", "day"])
    real = pd.DataFrame({"hit_rate": 0.5, "time_s": [3.0, 3, 6, 6, 12, 12]}, days)
    score = pd.Series([0.9, 0.9, 0.8, 0.8, 0.7, 0.7], days)
    offline = pd.DataFrame({"accuracy": score, "weak_accuracy": score})
    errors = report.predictors(real, real, offline)["mean error in time, s"]
    assert errors.tolist() == pytest.approx([0, (6 + 1.5 + 7.5) / 3, 2.5, 2.5])


def test_the_logs_give_the_published_figures_of_behaviour(real_data):
    (folder,) = report.PeopleSetup(data={"path": real_data / "studies/classifier-study"}).folders()
    means = report.means_by_test(report.real_trials(folder, folder.logs())).mean()
    assert means.iloc[:6].tolist() == pytest.approx([0.24, 13.8, 0.67, 0.15, 0.52, 1.9], rel=0.03)


def test_the_emg_of_the_task_is_set_beside_the_virtual_users(cli, made_up):
    shutil.copytree(made_up, "s")
    Path("s/loop").mkdir()
    write("loop/tests.csv", "subject,day,test\n01,1,1\n")
    # Half of a hold at 75 %, after a rest that is half as loud again as in calibration.
    hold, rest = (
        np.load("s/01/day1/wrist_flexion_75.npy")[1200:2800],
        np.load("s/01/day1/rest_1.npy"),
    )
    np.save("s/loop/01_test1.npy", np.vstack([1.5 * rest, hold / 2]))
    tables = myoloop.validate_people(data={"path": "s"}, trials=2, engine="serial").tables
    effort, weaker, angle, quietest = (
        tables["s: the EMG during the task"].set_index("measure").loc[list(EMG_MEASURES.values())]
    )["people"]
    assert (effort, quietest) == pytest.approx((37.5, 1.5), rel=0.1) and angle < 10 and not weaker


def test_which_decoder_suits_a_person_is_judged_within_people():
    tests = pd.MultiIndex.from_product([list("abcde"), [1, 2]], names=["subject", "test"])
    decoders, slowness = pd.Index(["x", "y"] * 5), np.repeat([1, 9, 4, 20, 7], 2)
    extra = np.array([0, 1, 0, 2, 0, 3, 0, 4, 0, 6])
    real = pd.Series(slowness + extra, tests)
    agreeing, opposed = pd.Series(extra**1.1, tests), pd.Series(slowness - extra**1.1, tests)
    assert suiting(real, agreeing, decoders)["95 % from"].item() > 0.9
    assert suiting(real, opposed, decoders)["to"].item() < -0.9


@pytest.mark.slow
def test_the_default_user_scores_and_ranks_decoders_as_the_people_it_was_fitted_to(real_data):
    studies = [real_data / "studies" / name for name in ("classifier-study", "three-regressors")]
    tables = {}
    for study in studies:
        tables |= myoloop.validate_people(data={"path": study}, trials=16).tables
    means = pd.concat(table for table in tables.values() if "decoder" in table)
    hits, times = (
        means[means["measure"] == MEASURES[name][0]].set_index("decoder")[
            ["people", "virtual user"]
        ]
        for name in ("hit_rate", "time_s")
    )
    for decoder in ("classifier", "linear"):
        assert abs(hits.loc[decoder].diff().iloc[1]) < 10
        assert times["virtual user"][decoder] == pytest.approx(times["people"][decoder], rel=0.15)
    assert hits["virtual user"].idxmin() == "classifier"
    people, ours = means[["people", "virtual user"]].to_numpy()[2:6].T
    assert ours[1] == pytest.approx(people[1], abs=10)  # per cent of updates with no move
    assert ours[[0, 2, 3]] == pytest.approx(people[[0, 2, 3]], rel=1 / 3)
