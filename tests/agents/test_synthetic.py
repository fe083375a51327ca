import numpy as np
import pytest
from scipy.signal import welch

from myoloop import MyoloopError
from myoloop.agents.anatomy import Anatomy
from myoloop.agents.synthetic import SyntheticBody, SyntheticSettings


def test_amplitude_grows_with_effort_in_the_band_of_surface_emg(body):
    body.start(np.random.default_rng(0))
    holds = [body.perform([{"wrist_flexion": e}] * 500) for e in (0, 0.2, 0.4, 0.8)]
    sizes = [emg.std() for emg in holds]
    assert np.all(np.diff(np.log(sizes)) > 0.35)
    hertz, power = welch(holds[-1], 1000, axis=0)
    assert 70 < np.average(hertz, weights=power.sum(axis=1)) < 170


def test_a_weak_pattern_varies_more_than_a_strong_one():
    body = SyntheticBody(SyntheticSettings(noise_mv=0, hum_mv=0), [0])

    def spread(effort):
        shapes = []
        for seed in range(60):
            body.start(np.random.default_rng(seed))
            sizes = np.log(body.perform([{"pronation": effort}] * 50)[500:].std(axis=0))
            shapes.append(sizes - sizes.mean())
        return np.std(shapes, axis=0).mean()

    assert spread(0.25) > 1.3 * spread(0.8)


@pytest.mark.parametrize("rate", [200, 1925.925, 2048])
def test_no_sample_is_lost_at_rates_that_do_not_divide(rate):
    body = SyntheticBody(SyntheticSettings(rate=rate, channels=3), [0])
    body.start(np.random.default_rng(0))
    assert body.perform([{"hand_open": 0.5}] * 500).shape == (int(10 * rate), 3)


def test_test_takes_share_no_samples_with_calibration(takes):
    train, test = (np.concatenate([take.emg[:, 0] for take in part]) for part in takes)
    assert len(np.intersect1d(train, test)) == 0


def test_a_wire_hears_its_own_muscle_where_a_surface_electrode_hears_many():
    def own_share(wires):
        power = Anatomy(np.random.default_rng(0), 4, wires).pickup ** 2
        return (power.max(axis=0) / power.sum(axis=0)).mean()

    assert own_share(True) > 0.95 and own_share(False) < 0.6
    with pytest.raises(MyoloopError, match="16 muscles"):
        SyntheticBody(SyntheticSettings(channels=17, electrodes="wires"), [0])
