"""One controller is told nothing of a device, and finds out how it behaves. No EMG takes part."""

from collections import deque

import numpy as np
import pytest

from myoloop import Goal, MotorSettings
from myoloop.agents.motor import Controller
from myoloop.agents.muscles import Muscles

DT, TOLERANCE = 0.02, 0.04
SETTINGS = MotorSettings(relax_ms=0)


def drive(device, trials=12, lag_s=0.1, sets_position=False, seconds=12):
    """`device` turns signed efforts into speeds. Returns the controller and each trial's log."""
    controller, rng, logs = Controller(SETTINGS, 2, DT), np.random.default_rng(0), []
    for _ in range(trials):
        target = 0.5 + rng.choice([-1, 1], 2) * rng.uniform(0.15, 0.3, 2)
        goal, posture, log = Goal("reach", target, np.full(2, TOLERANCE)), np.full(2, 0.5), []
        seen = deque([posture], round(SETTINGS.sight_delay_ms / 1000 / DT) + 1)
        in_flight = deque([np.zeros(2)] * round(lag_s / DT))
        controller.start(rng)
        for _ in range(round(seconds / DT)):
            controller.step(goal, seen[0])
            efforts = np.diff(np.reshape(controller.model.efforts, (2, 2)))[:, 0] / 100
            in_flight.append(efforts)
            output = device(in_flight.popleft())
            posture = np.clip(0.5 + output if sets_position else posture + DT * output, 0, 1)
            seen.append(posture)
            log.append([*efforts, np.abs(target - posture).max()])
        logs.append(np.array(log))
    return controller, np.array(logs)


def share_on_target(logs):
    """In the last four seconds of the later trials."""
    return np.mean(logs[4:, -200:, 2] < 1.25 * TOLERANCE)


def share_combined(logs):
    motions = np.count_nonzero(logs[6:, :, :2], axis=2)
    return np.mean(motions[motions > 0] == 2)


def strongest_alone(efforts):
    return 0.5 * efforts * (np.arange(2) == np.abs(efforts).argmax())


@pytest.mark.parametrize("gain", [0.2, 1.2])
@pytest.mark.parametrize("lag_s", [0.1, 0.6])
def test_it_finds_the_gain_and_the_lag(gain, lag_s):
    controller, logs = drive(lambda efforts: gain * efforts, lag_s=lag_s)
    model = controller.model
    assert share_on_target(logs) > 0.9 and not model.sets_position
    assert model.lag_s == pytest.approx(lag_s + SETTINGS.sight_delay_ms / 1000, abs=0.15)
    assert model.effects().mean[[1, 3], 20, [0, 1]].mean() == pytest.approx(0.2 * gain, rel=0.3)


def test_it_finds_that_a_position_must_be_held():
    controller, logs = drive(lambda efforts: 0.8 * efforts, sets_position=True)
    assert controller.model.sets_position and share_on_target(logs) > 0.9


def test_it_finds_that_a_position_must_be_held_though_it_follows_smoothly():
    place = np.zeros(2)

    def smoothed(efforts):
        place[:] += DT / 0.6 * (0.8 * efforts - place)
        return place

    controller, logs = drive(smoothed, sets_position=True)
    assert controller.model.sets_position and share_on_target(logs) > 0.9


def test_it_finds_that_a_device_ignores_the_start_of_a_contraction():
    lasted_s = np.zeros(2)

    def slow_to_start(efforts):
        lasted_s[:] = (lasted_s + DT) * (efforts != 0)
        return 0.5 * efforts * (lasted_s > 0.35)

    controller, logs = drive(slow_to_start)
    assert controller.model.start_s > 0 and share_on_target(logs) > 0.9
    assert drive(lambda efforts: 0.5 * efforts)[0].model.start_s == 0


def test_it_pushes_through_a_dead_zone():
    controller, logs = drive(lambda efforts: 0.5 * efforts * (np.abs(efforts) > 0.3))
    assert share_on_target(logs) > 0.9 and controller.dead_zones.efforts.mean() > 12


def test_it_leans_against_a_drift():
    drift = np.array([0.03, 0.0])
    controller, logs = drive(lambda efforts: 0.5 * efforts + drift)
    assert share_on_target(logs) > 0.9
    assert controller.model.drift == pytest.approx(drift, abs=0.012)


def test_it_combines_motions_only_where_that_pays():
    _, together = drive(lambda efforts: 0.5 * efforts)
    _, one_at_a_time = drive(strongest_alone)
    assert share_on_target(one_at_a_time) > 0.9
    assert share_combined(together) > 0.5 and share_combined(one_at_a_time) < 0.1


def test_it_does_not_take_to_a_contraction_that_is_meant_for_another_movement():
    _, logs = drive(lambda efforts: -0.5 * efforts, trials=6)
    assert share_on_target(logs) == 0


def test_a_small_correction_is_more_exact_than_a_new_contraction():
    muscles, new, corrected = Muscles(SETTINGS, ["hand_open"], DT), [], []
    for seed in range(200):
        muscles.start(np.random.default_rng(seed))
        first, held, last = (
            muscles.follow({"hand_open": e})["hand_open"] for e in (0.4, 0.4, 0.44)
        )
        assert held == pytest.approx(first, rel=0.02)
        new.append(first / 0.4)
        corrected.append(last / held)
    assert np.std(np.log(new)) == pytest.approx(SETTINGS.effort_noise, rel=0.15)
    assert np.std(np.log(corrected)) < SETTINGS.effort_noise / 5
