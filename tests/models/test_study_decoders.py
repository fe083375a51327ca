"""The two studies' decoders, against their descriptions worked out the long way."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from myoloop import DOFS, MyoloopError, Recording, make_decoder
from myoloop.models.features import Window

MOTIONS = ["wrist_extension", "wrist_flexion", "radial_deviation", "hand_close"]


@pytest.fixture
def takes(tones):
    takes = tones([*MOTIONS, "rest"], rate=200, seconds=20, channels=8)
    return [replace(take, emg=0.1 * take.emg, effort=0.4) for take in takes]


def test_the_classifiers_features(takes):
    window = takes[0].emg[21:61]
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
        decoder = make_decoder("lda_study", **settings).fit(takes)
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


@pytest.mark.parametrize(
    ("name", "settings", "said"),
    [
        ("lda", {"window_band_hz": [10, 150]}, "half the rate"),
        ("lda", {"rest_below": 0.1}, "posterior_windows"),
        ("lda", {"maximal_like": {"a": "b"}}, "full_speed_at"),
        ("lda_study", {"maximal_like": {"hand_close": "radial_devation"}}, "Did you mean"),
        ("lda_fixed", {"window_band_hz": [10, 90]}, "only a high-pass"),
        ("adaptive", {"full_speed_at": "maximal"}, "own speeds"),
    ],
)
def test_what_cannot_work_is_refused(name, settings, said, takes):
    with pytest.raises(MyoloopError, match=said):
        make_decoder(name, **settings).fit(takes)
