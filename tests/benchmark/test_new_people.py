import subprocess

import pytest
from sklearn.svm import SVC
from torch import nn

import myoloop
from myoloop import MyoloopError, make_decoder
from myoloop.benchmark.cells.calibration import participant
from myoloop.benchmark.cells.people import People
from myoloop.benchmark.setup.study import make_study
from myoloop.models.estimators.base import Estimator

CLASSES = ["rest", "a", "b", "c"]
SHORT = {"task": {"name": "target", "dofs": ["hand_aperture"], "time_limit_s": 6}, "trials": 2}


@pytest.fixture
def people(tones):
    """The last person makes a and b the other way round."""
    orders = {"s0": CLASSES, "s1": CLASSES, "s2": CLASSES, "odd": ["rest", "b", "a", "c"]}
    return {
        name: [take for rep in range(3) for take in tones(order, 10 * n + rep, seconds=1)]
        for n, (name, order) in enumerate(orders.items())
    }


def bench(data, **settings):
    return myoloop.bench(**{"data": data, "tasks": [], "engine": "serial"} | settings)


def test_the_curve_counts_the_new_persons_own_repetitions_offline_and_in_the_loop(
    people, tmp_path, program
):
    myoloop.bench(
        data={"recordings": people, "protocol": "cross-subject"},
        decoders=["lda", {"name": "lda", "features": ["MAV", "WL"]}],
        decoder={"step_ms": 50},
        learning_curve=[0, 1],
        user={"warmup_trials": 1},
        **SHORT | {"engine": "serial", "out": tmp_path},
    )
    results = myoloop.load_results(tmp_path)
    assert set(results.curve["decoder"]) == {"lda", "lda (features=MAV+WL)"}
    curve = results.curve.query("subject == 'odd' and decoder == 'lda'")
    assert curve[["repetitions", "calibration_s", "accuracy"]].values.tolist() == [
        [0, 0, 0.5],
        [1, 4, 1],
    ]
    done = results.curve_trials.query("subject == 'odd'").groupby("repetitions")["success"].mean()
    assert done[0] < done[1] and len(results.curve_trials) == 2 * len(results.trials)
    assert "0 (0 s), 1 (4 s)" in (tmp_path / "methods.txt").read_text("utf-8")
    assert "tab:offline-tests" in (tmp_path / "table.tex").read_text("utf-8")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{table}\end{document}"
    )
    command = [program("pdflatex"), "-no-shell-escape", "-halt-on-error", "paper.tex"]
    log = subprocess.check_output(command, cwd=tmp_path, stdin=subprocess.DEVNULL, text=True)
    assert "Overfull" not in log


@pytest.mark.parametrize("name", ["linear", "sequential"])
def test_a_decoder_that_is_no_classifier_is_refined_offline_and_in_the_loop(
    name, people, monkeypatch
):
    refined, refine = [], Estimator.refine
    monkeypatch.setattr(Estimator, "refine", lambda *all: refined.append(1) or refine(*all))
    data = {"recordings": people, "protocol": "cross-subject", "subjects": ["s0", "s1"]}
    study = SHORT | {"trials": 1, "user": {"warmup_trials": 0}, "engine": "serial"}
    results = myoloop.bench(data=data, decoder=name, learning_curve=[1], **study)
    assert not results.config["failures"] and len(refined) == 2 * 2


def test_no_repetitions_need_other_people(people):
    with pytest.raises(MyoloopError, match="protocol=cross-subject"):
        bench(people, learning_curve=[0, 1])


def test_a_pretrained_decoder_is_refined_for_each_subject_but_not_tested_on_its_own_people(people):
    decoder = make_decoder("lda").pretrain({name: people[name] for name in ("s0", "s1")})
    results = bench({"odd": people["odd"]}, decoders=[decoder], learning_curve=[0, 1])
    assert results.curve["accuracy"].tolist() == [0.5, 1] and results.offline["accuracy"][0] == 1
    with pytest.raises(MyoloopError, match="takes that this study tests on"):
        bench({"s1": people["s1"]}, decoders=[decoder])
    decoder.pretrain({name: takes[:8] for name, takes in people.items()})
    with pytest.raises(MyoloopError, match="lda has learnt from s0, who is to be a new person"):
        bench({"recordings": people, "protocol": "cross-subject"}, decoders=[decoder])


def test_a_module_with_an_output_for_each_recorded_class_drives_the_tasks_motions(people):
    decoder = {"name": nn.Linear(4, 4), "features": ["MAV"], "learning_rate": 0.1}
    study = make_study({"data": {"s0": people["s0"]}, "decoder": decoder, **SHORT})
    person = People(study).numbered(0)
    env, _, decoder = participant(person, study.decoders[0], study.tasks[0], [])
    drives = {name: motion for motion, name in person.prepare(env).sources.items()}
    decoded = {take.labels: decoder.step(take.emg).label for take in person.subject.test}
    assert len(drives) == 3 and set(decoded.values()) == set(drives.values())
    assert all(decoded[name] == motion for name, motion in drives.items())


@pytest.mark.parametrize("name", ["adaptive", "rls"])
def test_a_decoder_that_was_adapted_on_the_test_takes_is_refused(name, people, tmp_path):
    train, test = people["s0"][:8], people["s0"][8:]
    make_decoder(name, online="off").fit(train).adapt(test).save(tmp_path / "adapted.decoder")
    with pytest.raises(MyoloopError, match="or adapted on them"):
        bench({"s": (train, test)}, decoders=[tmp_path / "adapted.decoder"])


def test_a_decoder_that_learnt_from_a_stream_is_ranked_with_a_note(people, tmp_path):
    train, test = people["s0"][:8], people["s0"][8:]
    decoder = make_decoder("adaptive").fit(train)
    decoder.save(tmp_path / "fresh.decoder")
    decoder.step(test[1].emg)
    decoder.save(tmp_path / "used.decoder")
    notes = bench({"s": (train, test)}, decoders=sorted(tmp_path.iterdir())).config["notes"]
    (note,) = (note for note in notes if "cannot tell" in note)
    assert "used.decoder" in note


def test_objects_of_one_class_are_labelled_by_what_differs():
    decoders = [SVC(), SVC(C=3), nn.Linear(4, 4), nn.Linear(4, 4), {"name": "lda", "vote": 3}]
    labels = [choice.label for choice in make_study({"decoders": decoders}).decoders]
    assert labels == ["SVC (C=1.0)", "SVC (C=3)", "Linear 1", "Linear 2", "lda (vote=3)"]
