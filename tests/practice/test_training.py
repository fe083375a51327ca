"""A person's days with the app, on the virtual clock."""

import json
import time
from types import SimpleNamespace

import numpy as np
import pytest
from patient import SITE_OF, Changed, Patient, with_a_turned_band

from myoloop.agents.ideal import IdealController
from myoloop.agents.synthetic import SyntheticBody, SyntheticSettings
from myoloop.devices import clock
from myoloop.envs import TASKS
from myoloop.practice.activities.coaching import hint_for
from myoloop.practice.exercises import EXERCISES, obstacle
from myoloop.practice.profile import JOINTS, WORDS, Profile
from myoloop.practice.records.progress import printable_report
from myoloop.runtime.wiring import run_trial
from myoloop.settings import as_plain
from myoloop.vocabulary import MODES

HAND = ["hand_aperture"]


@pytest.fixture
def electrodes():
    settings = SyntheticSettings(
        variability=0.2, coactivation=0.1, noise_mv=0.02, envelope=True, rate=100
    )
    return SyntheticBody(settings, [0])


def test_two_sites_are_prompted_as_the_profile_says():
    below, above = (
        Profile(method="sequential", joints=(*HAND, joint))
        for joint in ("wrist_rotation", "elbow_flexion")
    )
    assert below.contractions == ("hand_close", "hand_open") and "forearm" in below.muscles_for(
        "hand_open"
    )
    assert above.contractions == ("elbow_flexion", "elbow_extension")


@pytest.mark.parametrize(
    ("arm", "joints", "tasks"),
    [
        ("arm2", HAND, ["fragile"]),
        ("arm3", [*HAND, "wrist_rotation"], ["pour", "clothespin"]),
        ("arm7", [*HAND, "wrist_rotation", "elbow_flexion"], ["pour"]),
        ("arm7", [*HAND, "wrist_rotation", "elbow_flexion", "humeral_rotation"], ["clothespin"]),
        ("arm7", [*HAND, "wrist_rotation", "elbow_flexion", "shoulder_flexion"], ["pour"]),
        ("arm7", list(JOINTS), ["pour"]),
    ],
)
def test_every_exercise_that_is_offered_can_be_done_at_its_hardest(arm, joints, tasks):
    profile = Profile(arm=arm, joints=tuple(joints), side="left")
    barred = ["clothespin", "grasp", "pour"] if joints == HAND else ["grasp"]
    if "humeral_rotation" in joints and "shoulder_flexion" not in joints:
        barred.append("pour")
    assert [name for name in TASKS if name in EXERCISES and obstacle(name, profile)] == barred
    for task in tasks:
        env = profile.make_env(task, **EXERCISES[task].settings(1.0))
        assert {"shoulder_flexion", "humeral_rotation"} & set(joints) <= set(env.dofs)
        assert run_trial(env, IdealController(env), 0).scores["success"]


@pytest.mark.parametrize("method", ["lda", "sequential"])
def test_a_calibration_of_pure_rest_is_refused(visit, body, method):
    day = visit(Patient(Changed(body, intent=lambda _: {})), repetitions=1)
    day.do("save_profile", profile={"name": "Sam", "joints": HAND, "method": method})
    assert "than at rest" in day.do("calibrate")
    assert not day.state["calibrated"] and "calibrate first" in day.do(
        "practise", exercise="motion_test"
    )


def test_two_site_feedback_is_of_the_decoder_in_use(visit, electrodes):
    clean = (
        visit(Patient(electrodes, has_sites=True)).calibrated(method="sequential").state["feedback"]
    )
    assert "2 of 2 times; one muscle alone did 0 of 4" in clean["facts"][0]
    assert min(share for _, *shares in clean["right"] for share in shares) >= 85

    steps = 0

    def braces_at_first(intent):
        nonlocal steps
        steps = steps + 1 if list(intent) == ["hand_open"] else 0
        return {"hand_open": 0.5, "hand_close": 0.5} if 0 < steps < 15 else intent

    braced = Patient(Changed(electrodes, intent=braces_at_first), has_sites=True)
    told = visit(braced).calibrated(name="Kim", method="sequential").state["feedback"]
    assert (
        "one muscle alone did 2 of 4" in told["facts"][0]
        and "alone can change" in told["advice"][0]
    )


@pytest.mark.slow
def test_patterns_that_are_too_close_are_named_at_once_and_a_better_set_is_offered(visit, body):
    def alike(intent):
        return {
            "pronation" if motion == "supination" else motion: effort
            for motion, effort in intent.items()
        }

    day = visit(Patient(Changed(body, intent=alike)))
    day.do("save_profile", profile={"name": "Sam", "joints": [*HAND, "wrist_rotation"]})
    day.do("calibrate", seconds=30)
    assert "“Palm down” and “Palm up”" in day.frame["warning"]
    day.finish()
    best = day.state["feedback"]["best"]
    assert best == {"joints": ("hand_aperture",), "grips": False}
    day.do("use_movements", **best)
    assert (
        day.context.decoder().motions == ("hand_close", "hand_open")
        and not day.state["feedback"]["best"]
    )


def test_sliders_change_the_command_and_are_kept(visit, electrodes):
    patient = Patient(electrodes, has_sites=True)
    day = visit(patient, repetitions=1).calibrated(method="sequential", joints=HAND)
    day.do("go", step="adjust")
    patient.intent = {"hand_open": 0.3}

    def speed(**settings):
        day.do("undo_adjustments")
        day.do("adjust", seconds=1, **{"top_speed": 1} | settings)
        decoder = day.context.decoder()
        electrodes.start(np.random.default_rng(1))
        return np.mean(
            [decoder.step(electrodes.emit(patient.intent)).velocity[-1] for _ in range(100)][50:]
        )

    usual = speed()
    assert "Open hand" in day.frame["command"] and 0.2 < usual < 0.7
    assert speed(top_speed=0.5) == pytest.approx(usual / 2, rel=0.1)
    assert speed(gains=[1, 1.4]) == pytest.approx(1.4 * usual, rel=0.1)
    assert speed(thresholds=[1.2, 1.2]) == 0 < speed(thresholds=[1.2, 1.2], gains=[1, 3])
    assert "between 0.1 and 10" in day.do("adjust", gains=[0, 1])


def test_one_electrode_opens_and_closes_the_hand(visit, electrodes):
    def one_muscle(intent):
        return {"hand_close": 0.75 if "hand_open" in intent else 0.22} if intent else {}

    body = Changed(electrodes, one_muscle, lambda emg: emg[:, 3:4])
    body.channels = 1
    day = visit(Patient(body)).calibrated(method="one_site", joints=HAND)
    assert min(firm for *_, firm in day.state["feedback"]["right"]) >= 80
    assert "Well done" in day.do("practise", exercise="target")


@pytest.mark.parametrize("method", ["lda", "sequential"])
@pytest.mark.slow
def test_the_daily_check_passes_what_fits_repairs_what_moved_and_refuses_the_rest(
    visit, body, method
):
    patient = Patient(body, has_sites=method != "lda")
    joints = {"joints": HAND} if method == "lda" else {}  # sites need a joint to change to
    key = visit(patient, repetitions=1).calibrated(method=method, **joints).context.key

    def next_day(worn):
        patient.wear(worn)
        (day := visit(patient, repetitions=1)).do("open", key=key)
        assert day.state["check_due"]
        return day

    assert "still fits" in next_day(body).do("check")
    slack = next_day(Changed(body, intent=lambda _: {}))
    before = slack.context.calibrations.decoder_path.read_bytes()
    assert "could not be repaired" in slack.do("practise", exercise="target")
    assert slack.trials.empty and slack.state["check_due"]
    assert slack.context.calibrations.decoder_path.read_bytes() == before
    turned = next_day(Changed(body, signal=lambda emg: np.roll(emg, 3, axis=1)))
    if method == "sequential":
        turned.do("adjust", gains=[1, 1.1], top_speed=0.9)
    assert "That is repaired" in turned.do("check") and not turned.state["check_due"]
    if method == "sequential":
        assert (turned.state["tuning"]["gains"], turned.state["tuning"]["top_speed"]) == (
            (1, 1.1),
            0.9,
        )
    assert "Well done" in turned.do("practise", exercise="target")
    turned.do("calibrate", seconds=0.5, take="rest_1")  # the other takes are from before the turn
    assert turned.context.calibrations.takes.read() == []


def test_a_check_that_was_stopped_after_its_warning_is_still_due(visit, body):
    day = visit(patient := Patient(body), repetitions=1).calibrated(joints=HAND)
    patient.wear(Changed(body, signal=lambda emg: np.roll(emg, 3, axis=1)))
    day.do("check", seconds=12)
    day.do("stop")
    assert day.state["check_due"]


def test_fewer_movements_keep_the_sliders_and_start_their_own_records(visit, electrodes):
    day = visit(Patient(electrodes, has_sites=True), repetitions=1).calibrated(method="sequential")
    day.do("adjust", top_speed=0.5, gains=[1, 1.1])
    day.do("practise", exercise="target")
    day.do(
        "save_profile",
        profile=as_plain(day.context.profile) | {"joints": HAND},
        key=day.context.key,
    )
    assert day.state["tuning"]["gains"] == (1, 1.1)
    day.do("calibrate", take="rest_1")
    assert day.state["tuning"]["top_speed"] == 0.5
    day.do("practise", exercise="target")
    day.do("go", step="review")
    assert len(day.state["review"]["days"]) == 2
    assert "<td>1.0, 1.1</td>" in printable_report(day.context.store, day.context.key)


@pytest.mark.slow
@pytest.mark.parametrize("subject", ["subject3", "subject4"])
def test_a_really_turned_band_is_noticed_and_repaired_within_a_minute(visit, real_data, subject):
    before, *after = with_a_turned_band(real_data, subject)
    key = visit(patient := Patient(before)).calibrated().context.key
    patient.wear(after[0])
    (day := visit(patient)).do("open", key=key)
    # The virtual clock stands still while the app computes, so the processor's time is added.
    started = clock.now() + time.process_time()
    day.do("check", seconds=25)
    assert "have moved" in day.frame["warning"]
    assert "That is repaired" in day.finish()
    assert clock.now() + time.process_time() - started < 60
    scores = {check["kind"]: check["score"] for check in day.context.store.records(key, "checks")}
    assert scores["check"] < 0.7 and scores["repair"] > 0.9
    later = [take for body in after[1:] for take in body.held_out(body.motions)]
    assert np.mean([np.mean(day.context.decoder().predict(t) == t.labels) for t in later]) > 0.9


@pytest.mark.slow
@pytest.mark.usefixtures("short_drills")
def test_drills_and_games_are_won_by_control_and_not_by_rest_or_one_contraction(visit, electrodes):
    patient = Patient(electrodes, has_sites=True)
    day = visit(patient).calibrated(method="sequential")
    drills = ("separation", "cocontraction", "balloon", "stars")
    for intent in (None, {}, {"hand_open": 0.35}):
        patient.intent = intent
        for name in drills:
            day.do("practise", exercise=name)
    assert day.trials["success"].tolist() == [1] * 4 + [0] * 8


@pytest.mark.slow
def test_a_programme_has_sets_levels_and_bests_and_every_attempt_is_kept(visit, body):
    day = visit(Patient(body), repetitions=1).calibrated(joints=HAND)
    left_out = [name for name in EXERCISES if name not in ("target", "stars")]
    plan = {"minutes": 1.3, "attempts": 3, "breather_s": 1, "rest_s": 4, "left_out": left_out}
    day.do("save_programme", programme=plan | {"levels": {"target": 3}})
    said = day.do("programme")
    played = day.trials[["task", "level"]].values.tolist()
    assert played[:6] == [["stars", 1], ["stars", 1], ["stars", 2], *[["target", 3]] * 3]
    finished = day.trials[day.trials["stopped"] == 0]
    times = finished[finished["task"] == "target"]["time_s"]
    bests = (times < times.cummin().shift()).sum()
    assert f"complete: {len(finished)} attempts" in said and f"{bests} personal best" in said

    for name, so_far in {"free": "", "blocks": " at 0 blocks"}.items():
        day.do("practise", seconds=3, exercise=name)
        day.do("stop")
        assert day.app.stage.state["result"].startswith(f"Stopped{so_far}. ")
    last = day.trials.iloc[-2:]
    assert last["stopped"].tolist() == [0, 1] and last["seconds"].tolist() == pytest.approx(
        [3, 3], abs=0.2
    )
    assert json.loads(last["settings"].iloc[1])["task"]["required"] == 2


def test_short_programmes_end_on_time_and_take_turns_at_every_exercise(visit, body):
    day = visit(Patient(body), repetitions=1).calibrated(joints=HAND)
    chosen = ["balloon", "target", "blocks"]
    left_out = [name for name in EXERCISES if name not in chosen]
    day.do("save_programme", programme={"minutes": 0.15, "breather_s": 1, "left_out": left_out})
    for still_to_come in ("Match the arm, Box and Blocks", "Box and Blocks, Balloon", "Balloon"):
        started = clock.now()
        assert f"first next time: {still_to_come}" in day.do("programme")
        assert clock.now() - started < 10  # on the virtual clock, which is asked twice a second
    assert day.trials["task"].unique().tolist() == chosen
    assert day.trials["moved"].notna().iloc[-1]  # what was moved before the time was up


def test_a_restored_calibration_is_checked_before_it_is_used(visit, body):
    day = visit(Patient(body), repetitions=1).calibrated(joints=HAND)
    first = day.context.calibrations.decoder_path.read_bytes()
    day.do("calibrate")
    assert day.context.calibrations.decoder_path.read_bytes() != first
    assert not day.state["check_due"]
    day.do("use_calibration", number=1)
    assert day.context.calibrations.decoder_path.read_bytes() == first and day.state["check_due"]


def test_another_way_of_control_and_back_loses_nothing(visit, body):
    day = visit(Patient(body), repetitions=1).calibrated(joints=HAND, method="sequential")
    day.do("adjust", top_speed=0.4, thresholds=[0.3, 0.35])
    tuning, profile, key = day.state["tuning"], as_plain(day.context.profile), day.context.key
    patterns = profile | {"method": "lda"}
    day.do("preview_profile", profile=patterns, key=key)
    assert "new calibration of 3 takes" in day.state["needs"]
    day.do("save_profile", profile=patterns, key=key)
    assert not day.state["calibrated"]
    day.do("calibrate")
    assert day.context.decoder().name == "lda"
    assert day.context.decoder().settings.top_speed == {"hand_aperture": 0.4}
    day.do("save_profile", profile=profile, key=key)
    assert day.state["tuning"] == tuning and day.context.decoder().name == "sequential"


def test_a_two_site_hint_names_the_muscle_that_turns_the_wrist():
    profile = SimpleNamespace(contractions=MODES["hand_aperture"], title_of=WORDS.get)
    mode = next(name for name, pair in MODES.items() if "supination" in pair)
    muscle = WORDS[SITE_OF["supination"]]
    assert hint_for(["supination"], profile, mode) == f"Palm up, with the “{muscle}” muscle"
    assert hint_for(["hand_open"], profile, "hand_aperture") == "Open hand"
