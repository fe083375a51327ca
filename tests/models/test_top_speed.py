import numpy as np
import pytest
from quick_fits import quick_decoder

from myoloop import DOFS, MyoloopError, load_decoder, make_decoder

LIMITS = {"elbow_flexion": 0.5, "hand_aperture": 0.25}


def velocities(decoder, takes):
    emg = np.concatenate([take.emg[:600] for take in takes[::3]])
    # Some chunks complete no window, and the last command must not be slowed again for them.
    return np.array([decoder.step(chunk).velocity for chunk in np.split(emg, len(emg) // 6)])


@pytest.mark.parametrize("name", ["lda", "riemann", "linear", "transient", "sequential", "rls"])
def test_each_joint_is_scaled_by_its_top_speed_also_from_a_file(name, takes, tmp_path):
    quick_decoder(name, top_speed=LIMITS).fit(takes[0]).save(tmp_path / "slow.decoder")
    slow, full, half = (load_decoder(tmp_path / "slow.decoder") for _ in range(3))
    full.adjust(top_speed=1)
    half.adjust(top_speed=0.5)
    usual = velocities(full, takes[1])
    assert usual[:, [DOFS.index(joint) for joint in LIMITS]].any()
    assert velocities(slow, takes[1]) == pytest.approx(usual * [LIMITS.get(j, 1) for j in DOFS])
    assert velocities(half, takes[1]) == pytest.approx(usual / 2)


@pytest.mark.parametrize(
    ("top_speed", "words"),
    [({"hand": 0.5}, "hand_aperture"), ({"hand_aperture": 0}, "between 0.1 and 1"), (2, "between")],
)
def test_a_bad_top_speed_is_refused(top_speed, words):
    with pytest.raises(MyoloopError, match=words):
        make_decoder("riemann", top_speed=top_speed)
