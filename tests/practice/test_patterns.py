"""Training muscle patterns, on the virtual clock: the plot, the drill, positions and top speeds."""

import numpy as np
import pytest
from patient import Changed, Patient

from myoloop.practice.calibration.takes import POSITIONS
from myoloop.practice.records.export import export, import_profile
from myoloop.practice.records.progress import printable_report
from myoloop.settings import as_plain
from myoloop.vocabulary import DOFS

HAND = ["hand_aperture"]


def nearest_in_the_plot(day, patient, motion):
    """The name of the calibrated shape that the live one follows best while this motion is held."""
    patient.intent = {motion: 0.5}
    day.do("go", seconds=1.5, step="adjust")
    plot, patient.intent = day.frame["plot"], None
    return max(plot["patterns"], key=lambda named: np.corrcoef(named[1], plot["now"])[0, 1])[0]


@pytest.mark.usefixtures("short_drills")
def test_the_plot_follows_the_muscles_and_the_drill_trains_the_closest_pair(visit, body):
    def palm_up_is_near_open(intent):
        effort = intent.get("supination")
        return {"supination": 0.5 * effort, "hand_open": 0.6 * effort} if effort else intent

    patient = Patient(Changed(body, intent=palm_up_is_near_open))
    day = visit(patient, repetitions=1).calibrated(method="lda")
    assert nearest_in_the_plot(day, patient, "hand_close") == day.frame["doing"] == "Close hand"
    assert nearest_in_the_plot(day, patient, "pronation") == "Palm down"
    assert day.frame["about"].startswith("Most alike: “Open hand” and “Palm up”.")

    assert "Well done" in day.do("practise", exercise="alike")
    patient.intent = {"hand_close": 0.5}
    day.do("practise", seconds=6.5, exercise="alike")
    assert [name for name, _ in day.frame["game"]["patterns"]] == ["Open hand", "Palm up"]
    assert "The arm heard “Close hand”" in day.frame["warning"]
    patient.intent = {"hand_open": 0.5}  # one of the two, whichever is asked for
    day.do("practise", exercise="alike")
    assert day.trials["success"].iloc[-1] == 0 < day.trials["points"].iloc[-1]


def test_after_a_repair_the_plot_shows_the_new_places_and_no_takes_are_added(visit, body):
    day = visit(patient := Patient(body), repetitions=1).calibrated(method="lda", joints=HAND)
    day.do("adjust", top_speed={"hand_aperture": 0.3})
    patient.wear(Changed(body, signal=lambda emg: np.roll(emg, 4, axis=1)))
    assert "That is repaired" in day.do("check")
    assert nearest_in_the_plot(day, patient, "hand_open") == "Open hand"
    assert day.context.decoder().settings.top_speed == {"hand_aperture": 0.3}
    assert "cannot be added" in day.do("add_takes")
    assert not day.context.calibrations.takes.missing()


def test_three_positions_teach_the_decoder_what_one_does_not(visit, body):
    """Each position turns this person's band under the skin, as far as the page asks for it."""
    turns = {POSITIONS["forward"]: 2, POSITIONS["side"]: 4}

    def in_position(emg):
        frame = dict(patient.stage.news({}, 0)).get("frame", {})
        return np.roll(emg, turns.get(frame.get("news", "").partition(".")[0], 0), axis=1)

    def accuracy_at_the_side():
        decoder, takes = day.context.decoder(), body.held_out(["hand_open", "hand_close"])
        for take in takes:
            take.emg = np.roll(take.emg, 4, axis=1)
        return np.mean([np.mean(decoder.predict(take) == take.labels) for take in takes])

    patient = Patient(body)
    day = visit(patient, repetitions=1).calibrated(joints=HAND)
    patient.wear(Changed(body, signal=in_position))
    assert accuracy_at_the_side() < 0.7
    day.do("calibrate", in_positions=True)
    assert day.context.calibrations.in_use.rounds == ("down", "forward", "side")
    assert day.state["takes"][-1] == ["hand_close_3", "Close hand 3, arm out to the side", True]
    assert accuracy_at_the_side() > 0.9

    day.do("use_calibration", number=1)
    day.do("add_takes", position="side")  # after the check, which a restored calibration needs
    assert day.context.calibrations.in_use.rounds == ("usual", "side")
    assert accuracy_at_the_side() > 0.9


@pytest.mark.parametrize("method", ["lda", pytest.param("regression", marks=pytest.mark.slow)])
def test_added_takes_join_the_earlier_ones_and_can_be_stopped(visit, body, method):
    day = visit(Patient(body), repetitions=1, source="synthetic")
    day.calibrated(instant=True, joints=HAND, method=method)
    first = day.context.calibrations.takes.read()
    day.do("add_takes", seconds=1, position="forward")
    day.do("stop")
    assert day.context.calibrations.in_use.number == 1 and day.state["calibrated"]
    assert "finish a calibration" in day.do("add_takes")
    day.do("calibrate")  # goes on with that round
    takes = day.context.calibrations.takes.read()
    assert [take.position for take in takes] == ["usual"] * len(first) + ["forward"] * len(first)
    assert np.array_equal(takes[0].recording.emg, first[0].recording.emg)
    assert day.state["versions"][0]["rounds"].endswith("Arm reaching forward: 1 round.")

    store = day.context.store
    day.do("open", key=import_profile(store, export(store, day.context.key)))
    assert day.context.calibrations.takes.rounds == ("usual", "forward")
    day.do("go", seconds=1, step="adjust")
    assert len(day.frame["plot"]["patterns"]) == 2


def test_each_joint_keeps_its_top_speed_and_no_change_speeds_one_up(visit, body):
    day = visit(patient := Patient(body), repetitions=1).calibrated(method="lda")
    profile, key = as_plain(day.context.profile), day.context.key
    day.do("adjust", top_speed={"wrist_rotation": 0.3})
    day.do("adjust", top_speed={"hand_aperture": 0.6})
    assert "between 0.1 and 1" in day.do("adjust", top_speed={"hand_aperture": 3})
    limits = {"wrist_rotation": 0.3, "hand_aperture": 0.6}
    for joint, motion in {"wrist_rotation": "pronation", "hand_aperture": "hand_open"}.items():
        patient.intent = {motion: 1.0}
        day.do("practise", seconds=2, exercise="free")
        day.do("stop")
        emg = np.concatenate([body.emit(patient.intent) for _ in range(50)])
        assert day.context.decoder().step(emg).velocity[DOFS.index(joint)] == limits[joint]
    assert "Open and close the hand 0.6, Turn the wrist 0.3" in printable_report(
        day.context.store, key
    )

    def top_speed_with(**changes):
        day.do("save_profile", profile=profile | changes, key=key)
        return day.context.adjustments.top_speed

    assert top_speed_with(joints=HAND) == {"hand_aperture": 0.6}
    day.do("adjust", top_speed={"hand_aperture": 0.5})
    assert top_speed_with(method="sequential") == 0.3
    assert top_speed_with(joints=[*HAND, "wrist_flexion"])["wrist_flexion"] == 0.3
    assert top_speed_with() == {"wrist_rotation": 0.3, "hand_aperture": 0.5}
