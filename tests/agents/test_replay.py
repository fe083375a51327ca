import numpy as np
import pytest

from myoloop import DOFS, MyoloopError, Recording
from myoloop.agents.replay import ReplayBody
from myoloop.agents.stand_ins import assign
from myoloop.recordings.dataset import Subject

INTENSITY = {
    "wrist_flexion",
    "wrist_extension",
    "pronation",
    "supination",
    "chuck_grip",
    "hand_open",
}


def wave(hertz, size, label, effort=None):
    emg = 2048 + size * np.sin(2 * np.pi * hertz * np.arange(1013) / 1000 + 1)
    return Recording(emg, 1000, label, effort=effort)


@pytest.fixture
def player():
    """Every recording has a pitch of its own, so the spectrum tells which one is playing."""
    train = [wave(200, 0.1, "rest"), wave(300, 1, "flexion")]
    test = [wave(5, 0.1, "rest"), wave(10, 1, "flexion", 0.2), wave(20, 4, "flexion", 0.8)]
    body = ReplayBody(Subject("s", train, test), {"elbow_flexion": "wrist_flexion"})
    body.start(np.random.default_rng(0))
    return body


@pytest.mark.parametrize(("effort", "hertz", "size"), [(0, 5, 0.1), (0.25, 10, 1.25), (0.8, 20, 4)])
def test_it_plays_the_held_out_recording_nearest_in_effort(player, effort, hertz, size):
    emg = player.perform([{"elbow_flexion": effort}] * 75)[500:, 0] - 2048
    spectrum = np.abs(np.fft.rfft(emg))
    assert spectrum.argmax() == hertz
    assert spectrum[150:].max() < 0.01 * spectrum.max()
    assert emg.std() == pytest.approx(size / np.sqrt(2), rel=0.1)


def test_joins_make_no_clicks(player):
    efforts = np.random.default_rng(0).choice([0, 0.2, 0.8], 100).repeat(7)
    emg = player.perform([{"elbow_flexion": effort} for effort in efforts])
    assert np.abs(np.diff(emg, axis=0)).max() < 1.5  # a cut could jump by 8


def test_calibration_uses_the_training_repetitions_under_the_arms_names(player):
    takes = player.calibration(["elbow_flexion"])
    assert [take.labels for take in takes] == ["rest", "elbow_flexion"]
    assert np.array_equal(takes[1].emg, wave(300, 1, None).emg)


def test_a_recorded_motion_drives_one_joint_only():
    motions = ["elbow_flexion", "elbow_extension", "wrist_flexion", "wrist_extension"]
    assert assign(motions[:2], INTENSITY, {}, DOFS)["elbow_extension"] == "wrist_extension"
    sources = assign(motions, INTENSITY, {}, ())
    assert sources["wrist_flexion"] == "wrist_flexion" and len(set(sources.values())) == 4
    wrist_alone = {"rest", "wrist_flexion", "wrist_extension", "pronation"}
    assert set(assign(motions, wrist_alone, {}, ())) == {"wrist_flexion", "wrist_extension"}
    with pytest.raises(MyoloopError, match="free to drive elbow_flexion"):
        assign(motions, wrist_alone, {}, DOFS)
    chosen = {"elbow_flexion": "pronation", "elbow_extension": "supination"}
    assert assign(motions, INTENSITY, chosen, DOFS).items() >= chosen.items()
