"""One link can be swapped without a subclass, and what the user states always wins."""

import copy
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import myoloop
from myoloop import MyoloopError, load_decoder, make_decoder
from myoloop.benchmark.cells.offline import score_offline
from myoloop.storage import read_archive, write_archive

HAND = ["hand_open", "hand_close"]
LABELS = ["rest", *HAND]


def log_variance(windows):
    return np.log(windows.var(axis=2))


class NearestMean(myoloop.ClassEstimator):
    def fit_windows(self, rows, classes):
        self.means, _ = myoloop.class_statistics(rows, classes)

    def score_windows(self, rows):
        return rows @ self.means.T - (self.means**2).sum(axis=1) / 2


@pytest.fixture(scope="module")
def envelopes():
    body = myoloop.SyntheticBody(myoloop.SyntheticSettings(envelope=True, rate=10), [0])
    return body.calibration(HAND)


@pytest.mark.parametrize("feature", [log_variance, f"{__name__}.log_variance"])
def test_ones_own_feature_with_riemanns_estimator(feature, tones, tmp_path):
    decoder = make_decoder("riemann", features=[feature, "SSC"]).fit(tones(LABELS))
    assert decoder.estimator.weights.shape == (8, 3)
    assert score_offline(decoder, tones(LABELS, 1))["accuracy"] > 0.95
    assert decoder.step(tones(LABELS, 1)[1].emg).label == "hand_open"
    with pytest.raises(MyoloopError, match=r"log_variance.* cannot be saved"):
        decoder.save(tmp_path / "decoder")


@pytest.mark.parametrize("feature", [np.mean, lambda windows: np.full(len(windows), np.nan)])
def test_a_feature_that_gives_no_rows_of_numbers_is_refused(feature, tones):
    with pytest.raises(MyoloopError, match="row of finite numbers"):
        make_decoder("lda", features=[feature]).fit(tones(LABELS))


@pytest.mark.parametrize(
    "settings",
    [
        {"name": "lda", "control": "sequential"},
        {"name": "linear", "control": "sequential"},
        {"name": "sequential", "estimator": "riemann"},
        {"name": "sequential", "estimator": LogisticRegression(), "C": 3},
        {"name": NearestMean, "control": "sequential", "features": ["LOGMAV"]},
    ],
)
def test_any_estimator_drives_two_site_modes(settings, tones):
    decoder = make_decoder(**settings).fit(tones([*LABELS, "pronation"]))
    rest, opening, closing = (take.emg for take in tones(LABELS, 1))

    def after(*signals):
        return [decoder.step(chunk) for chunk in np.split(np.vstack(signals), 100)][-1]

    assert decoder.scheme == "switching" and set(decoder.sites) == set(HAND)
    assert after(rest, opening).label == "hand_open"
    assert after(rest, opening + closing, rest, opening).velocity[3] != 0


@pytest.mark.parametrize(
    "settings",
    [
        {"name": "lda", "control": "speech"},
        {"name": "lda", "adaptation": "rls"},
        {"name": "riemann", "estimator": "lda"},
        {"name": "sequential", "estimator": LogisticRegression},
    ],
)
def test_a_swapped_link_is_saved(settings, tones, tmp_path):
    decoder = make_decoder(**settings).fit(tones(LABELS))
    decoder.save(tmp_path / "decoder")
    emg = tones(LABELS, 1)[2].emg
    twins = load_decoder(tmp_path / "decoder"), pickle.loads(pickle.dumps(decoder))
    command = decoder.step(emg)
    assert any(command.velocity)
    for twin in twins:
        assert twin.links == decoder.links and twin.step(emg) == command


@pytest.mark.parametrize(
    "settings",
    [{"name": "regression", "control": "classes"}, {"name": "mlp", "adaptation": "tracking"}],
)
def test_links_that_do_not_fit_are_refused(settings):
    with pytest.raises(MyoloopError):
        make_decoder(**settings)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"name": "lda_smooth", "control": "sequential"}, "control=sequential.*vote.*preset"),
        ({"name": "grip", "features": ["MAV"]}, "grip has fixed features"),
        ({"name": "sequential", "features": ["MAV"]}, "two_site has fixed features"),
        ({"name": "grip", "onset_sd": 3}, "onset_sd.*CHANGELOG"),
        ({"name": "lda", "vote": True}, "vote must be a whole number"),
        ({"name": "lda", "rejection": float("nan")}, "rejection must be a finite number"),
        ({"name": "mlp", "hidden": [8, 0]}, "hidden must be between 1 and 4096, not 0"),
        ({"name": "mlp", "hidden": ["a"]}, "hidden must be a list"),
        ({"name": "mlp", "hidden": []}, "hidden is empty"),
    ],
)
def test_a_setting_that_cannot_be_used_is_named_with_its_cause(settings, named):
    with pytest.raises(MyoloopError, match=named):
        make_decoder(**settings)


def test_a_setting_that_became_a_constant_still_holds_in_an_old_file(tones, tmp_path):
    make_decoder("sequential", count_share=0.25).fit(tones(LABELS)).save(tmp_path / "new")
    header, arrays = read_archive(tmp_path / "new", "decoder", 3)
    del header["state"]["count_share"], header["version"]
    header["settings"]["count_share"] = 0.9
    write_archive(tmp_path / "old", "decoder", 2, header, arrays)
    load_decoder(tmp_path / "old").save(tmp_path / "again")
    opening = tones(LABELS, 1)[1].emg
    said = [load_decoder(tmp_path / name).step(opening).label for name in ("new", "old", "again")]
    assert said == ["hand_open", "rest", "rest"]


def test_a_virtual_user_drives_a_swapped_decoder():
    decoders = [{"name": "lda", "control": "speech"}, {"name": "lda", "features": [log_variance]}]
    user = {"people": 1, "warmup_trials": 0}
    results = myoloop.bench(decoders=decoders, arm="arm2", trials=2, user=user, engine="serial")
    assert not results.config["failures"]
    assert results.trials.groupby("decoder")["success"].any().tolist() == [True, True]


def test_a_default_that_is_typed_out_is_not_replaced(envelopes, tones):
    usual = ("MAV", "WL", "ZC", "SSC")
    assert make_decoder("lda", features=usual).fit(envelopes).features.names == usual
    assert make_decoder("lda", features="auto").fit(envelopes).settings.features == ("LEVELS",)
    assert make_decoder("riemann", shrinkage=0.1).fit(envelopes).settings.shrinkage == 0.1
    typed = make_decoder("riemann", features=["LOGTD", "AR", "COV"], step_ms=200)
    assert "COV" in typed.fit(tones(LABELS, channels=33)).features.names


def test_a_window_that_cannot_be_computed_grows_and_says_so(envelopes):
    assert "window_ms=300" in make_decoder("lda").fit(envelopes).automatic_choices[0]
    assert make_decoder("lda", window_ms=400).fit(envelopes).features.window == 4


def test_a_saved_decoder_knows_what_was_automatic(envelopes, tones, tmp_path):
    make_decoder("lda", shrinkage=0.01).fit(envelopes).save(tmp_path / "decoder")
    settings = load_decoder(tmp_path / "decoder").fit(tones(LABELS)).settings
    assert (settings.features[0], settings.shrinkage) == ("MAV", 0.01)


@pytest.mark.parametrize("name", ["estimator", "control", "conditioning", "links", "weights"])
def test_a_subclass_may_use_the_names_of_links_for_itself(name, tones):
    class Mine(myoloop.Classifier):
        def fit_windows(self, rows, classes):
            setattr(self, name, LogisticRegression().fit(rows, classes))

        def score_windows(self, rows):
            scores = getattr(self, name).decision_function(np.atleast_2d(rows))
            return scores if rows.ndim > 1 else scores[0]

    decoder = Mine(features=["LOGMAV"]).fit(tones(LABELS))
    assert decoder.step(tones(LABELS, 1)[1].emg).label == "hand_open"


def test_weights_that_are_set_on_the_decoder_are_used(tones):
    decoder, opening = make_decoder("lda").fit(tones(LABELS)), tones(LABELS, 1)[1].emg
    decoder.weights, decoder.offsets = -decoder.weights, -decoder.offsets
    assert decoder.step(opening).label != "hand_open"


def test_a_subclass_keeps_its_settings_and_is_not_saved_without_its_rule(tones, tmp_path):
    class Contrary(myoloop.Lda):
        @dataclass(frozen=True)
        class Settings(myoloop.Lda.Settings):
            sign: float = myoloop.setting(-1.0, "of the scores")

        def score_windows(self, rows):
            return self.settings.sign * super().score_windows(rows)

    decoder = copy.deepcopy(Contrary(sign=2, vote=3).fit(tones(LABELS)))
    assert (decoder.settings.sign, decoder.settings.vote) == (2, 3)
    with pytest.raises(MyoloopError, match="score_windows"):
        decoder.save(tmp_path / "decoder")
