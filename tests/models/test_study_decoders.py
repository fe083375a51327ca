"""The studies' decoders, against their descriptions worked out the long way."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF

from myoloop import DOFS, MyoloopError, Recording, make_decoder
from myoloop.models.features import Window

MOTIONS = ["wrist_extension", "wrist_flexion", "radial_deviation", "hand_close"]


@pytest.fixture
def takes(tones):
    takes = tones([*MOTIONS, "rest"], rate=200, seconds=20, channels=8)
    return [replace(take, emg=0.1 * take.emg, effort=0.4) for take in takes]


def test_the_classifiers_features(takes):
    window = takes[0].emg[20:60]
    x = signal.filtfilt(*signal.butter(2, [10, 95], "band", fs=200), window, axis=0, padlen=12)
    n, mav = x - x.mean(0) / x.std(0, ddof=1), abs(x).mean(0)
    next_x, next_n = np.roll(x, -1, 1), np.roll(n, -1, 1)
    apart = abs(x - next_x).mean(0)
    expected = [abs(np.diff(abs(x), axis=0)).sum(0), mav / mav.mean(), abs(n - next_n).mean(0)]
    expected += [apart, apart / mav.mean(), (n * next_n).mean(0)]
    rows = make_decoder("lda_study").fit(takes).features(takes[0].emg)[0]
    assert rows[1] == pytest.approx(np.concatenate(expected))


def test_speed_is_the_share_of_a_maximal_effort_which_may_be_anothers(takes):
    takes[2] = replace(takes[2], effort=0.8)  # so its maximum is half of hand_close's
    decoder = make_decoder("lda_study").fit(takes)
    speeds = [
        np.mean([np.sum(decoder.step(chunk).velocity) for chunk in np.split(take.emg, 40)])
        for take in takes
    ]
    assert speeds == pytest.approx([-0.4, 0.4, 0.8, -0.8, 0], abs=0.04)


def test_the_mean_posterior_outlasts_one_odd_window_unless_the_others_were_faint(takes):
    def labels(size, **settings):
        decoder = make_decoder("lda_study", decisions_per_window=1, **settings).fit(takes)
        scores = 50.0 * (np.array(decoder.labels) == np.array(MOTIONS)[[0, 0, 1], None])
        mav = size * np.abs(takes[0].emg).mean(axis=0)
        window = Window(np.empty(0), mav, np.empty(0))
        return [decoder.control.command(row, window, decoder.command).label for row in scores]

    assert labels(1) == labels(0.3, rest_below=0) == ["wrist_extension"] * 3
    assert labels(0.3)[::2] == ["wrist_extension", "rest"]


def test_the_regression_learns_the_rms_of_the_channels_mean(takes):
    decoder = make_decoder("linear_study").fit(takes)
    both = takes[0].emg + takes[2].emg
    velocity = np.mean([decoder.step(chunk).velocity for chunk in np.split(both, 40)], axis=0)
    size = takes[0].emg.mean(axis=1).std()
    expected = np.zeros(len(DOFS))
    expected[[DOFS.index("wrist_flexion"), DOFS.index("wrist_deviation")]] = -size, size
    assert velocity == pytest.approx(expected, abs=0.15 * size)
    assert not any(decoder.step(takes[-1].emg).velocity)
    assert set(decoder.predict(Recording(takes[1].emg, 200))) == {"wrist_flexion"}


def test_the_classifier_decides_twice_on_each_window(takes):
    decoder = make_decoder("lda_study", posterior_windows=1, rest_below=0).fit(takes)
    decoder.step(takes[0].emg[:20])
    speeds = [sum(decoder.step(chunk).velocity) for chunk in np.split(takes[0].emg[20:140], 6)]
    assert speeds[::2] == speeds[1::2] and len(set(speeds)) == 3


def test_the_gaussian_process_is_near_the_exact_one(takes):
    takes = [take.cut(0, 1500) for take in takes]
    settings = {"length": 0.2, "signal_sd": 1, "output": "effort", "fit_window_ms": None}
    gated = make_decoder("gp_study", confident_below=0.05, **settings).fit(takes)
    rows, mavs, classes, labels = gated.features.labelled(takes)
    output, rest = labels.index("wrist_flexion"), labels.index("rest")
    wanted = np.where(classes == output, gated.effort.of_windows(mavs, classes), 0)

    def exact(used):
        process = GaussianProcessRegressor(RBF(0.2), alpha=0.01**2, optimizer=None)
        return process.fit(rows[used], wanted[used]).predict(rows, return_std=True)

    plain = make_decoder("gp_study", **settings).fit(takes)
    assert plain.estimate(rows)[:, output] == pytest.approx(exact(classes >= 0)[0], abs=0.005)
    sds = np.hypot(exact(np.isin(classes, [output, rest]))[1], 0.01)
    assert gated.predictive_sds(rows)[:, output] == pytest.approx(sds, rel=0.02)


def test_the_gate_passes_only_a_motion_whose_model_alone_is_confident(takes):
    both = 0.9 * takes[0].emg[:200] + 0.4 * takes[2].emg[:200]  # the first, and a little of another

    def joints_moved(limit):
        decoder = make_decoder("gp_study", confident_below=limit, dead_zone=0.001).fit(takes)
        sds = decoder.predictive_sds(decoder.features(both)[0])[-1]
        return np.count_nonzero(decoder.step(both).velocity), np.sort(sds)

    moved, sds = joints_moved(0)
    assert moved > 1 and joints_moved(sds[:2].mean())[0] == 1


def test_given_coefficients_make_a_position_from_the_last_three_windows(takes):
    coefficients = {motion: [0] * 9 for motion in MOTIONS}
    coefficients["wrist_flexion"] = [0.3, 0.02, *[0] * 7]
    decoder = make_decoder("position_study", features=["LOGVAR"], coefficients=coefficients)
    windows, joint = np.split(takes[0].emg[:160], 4), DOFS.index("wrist_flexion")
    decoder.fit(takes)
    outputs = [0, 0, *(0.3 + 0.02 * np.log(window[:, 0].var(ddof=1)) for window in windows)]
    places = [decoder.step(window).velocity[joint] for window in windows]
    assert places == pytest.approx(2 * np.convolve(outputs, np.ones(3) / 3, "valid"))


@pytest.mark.parametrize(
    ("name", "settings", "said"),
    [
        ("lda", {"window_band_hz": [10, 150]}, "half the rate"),
        ("lda", {"rest_below": 0.1}, "posterior_windows"),
        ("lda", {"maximal_like": {"a": "b"}}, "full_speed_at"),
        ("lda_study", {"maximal_like": {"hand_close": "radial_devation"}}, "Did you mean"),
        ("lda_fixed", {"window_band_hz": [10, 90]}, "only a high-pass"),
        ("linear", {"coefficients": {"wrist_flexion": [0, 1]}}, "an intercept and 8 weights"),
        ("gp", {"dead_zone": {"wrist_flexon": 0.1}}, "Did you mean"),
        ("adaptive", {"full_speed_at": "maximal"}, "own speeds"),
    ],
)
def test_what_cannot_work_is_refused(name, settings, said, takes):
    with pytest.raises(MyoloopError, match=said):
        make_decoder(name, **settings).fit(takes)
