"""What was stored with a release opens whole. Never regenerate these files to make a test pass."""

import shutil
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from myoloop import load_data, load_decoder, load_results, read_recording, video
from myoloop.benchmark.results.ranking import tables_of
from myoloop.benchmark.results.results import read_settings
from myoloop.migrations import OldFileWarning
from myoloop.migrations.trials import poses_of
from myoloop.practice.calibration.adjustments import Adjustments
from myoloop.practice.calibration.fitting import fit
from myoloop.practice.calibration.versions import Calibrations
from myoloop.practice.records.export import import_profile
from myoloop.practice.records.store import Store
from myoloop.storage import read_archive, write_archive

STORED = Path(__file__).parent / "stored"
DECODERS = sorted(p for p in STORED.rglob("*.decoder") if (p.parent / "expected.npz").exists())
every_version = pytest.mark.parametrize("folder", sorted(STORED.iterdir()), ids=lambda p: p.name)


@every_version
def test_the_recording(folder):
    recording = read_recording(folder / "recording.myo")
    assert recording.rate == 1000 and recording.emg.shape == (2000, 4)
    assert recording.emg.sum(axis=0) == pytest.approx(np.load(folder / "expected.npz")["emg_sum"])
    assert list(recording.labels[::500]) == ["rest", "hand_open", "rest", "hand_close"]


@pytest.mark.parametrize("path", DECODERS, ids=lambda p: str(p.relative_to(STORED)))
def test_decoders_decide_as_they_did(path):
    recording = read_recording(path.parent / "recording.myo")
    expected = np.load(path.parent / "expected.npz")[path.stem]
    assert len(set(expected)) > 1
    assert np.array_equal(load_decoder(path).predict(recording), expected)


@every_version
def test_rls_that_had_adapted_to_a_turn_goes_on_from_there(folder, tmp_path):
    recording = read_recording(folder / "turned/recording.myo")
    decoder = load_decoder(folder / "turned/rls.decoder")
    before = decoder.predict(recording)
    decoder.step(recording.emg[:100])
    decoder.save(tmp_path / "again")
    assert np.array_equal(load_decoder(tmp_path / "again").predict(recording), before)
    put_back = replace(recording, emg=np.roll(recording.emg, -2, axis=1))
    decoder.step(put_back.emg)
    labels = recording.labels_at(decoder.scored_samples(recording))
    assert min(np.mean(before == labels), np.mean(decoder.predict(put_back) == labels)) > 0.8


def test_version_1_is_raw_and_version_2_says_what_it_is():
    assert read_recording(STORED / "v1/recording.myo").envelope is None
    assert not load_decoder(STORED / "v1/lda.decoder").is_envelope
    assert read_recording(STORED / "v2/envelopes/recording.myo").envelope is True
    assert load_decoder(STORED / "v2/envelopes/lda.decoder").is_envelope


def test_version_3_has_auxiliary_channels_and_earlier_ones_have_none():
    recording = read_recording(STORED.parent / "stored_recordings/v3/recording.myo")
    assert recording.auxiliary_names == ["accel_x", "accel_y", "accel_z"]
    assert np.array_equal(recording.auxiliary, np.arange(300).reshape(100, 3))
    assert np.array_equal(recording.emg, -np.arange(200).reshape(100, 2))
    assert recording.runs() == [(0, 50, "rest"), (50, 100, "hand_open")]
    assert {read_recording(folder / "recording.myo").auxiliary for folder in STORED.iterdir()} == {
        None
    }


@every_version
def test_enrolled_words(folder):
    assert len(load_decoder(folder / "speech.decoder").words.takes["hand_aperture"]) == 2


@every_version
def test_the_profile_store(folder, tmp_path):
    store = Store(shutil.copytree(folder / "profiles", tmp_path / "profiles"))
    ((key, profile),) = store.profiles().items()
    assert (profile.name, profile.side) == ("Synthetic é", "left")
    (row,) = store.trials(key).itertuples()
    header, arrays = store.attempt(key, row.id)
    assert row.success and header["seed"] == 3 and arrays["actions"].shape[1] == 3
    assert len(read_recording(store.folder_of(key) / "trials" / f"{row.id}.myo").emg) == 100


@every_version
def test_results_open_and_their_settings_run_again(folder, cli):
    results = load_results(folder / "results")
    assert list(results.trials["trial"]) == [1, 2] and list(results.offline["decoder"]) == ["lda"]
    assert [table.rows[0].decoder for table in tables_of(results)] == ["lda", "lda"]
    cli("run", f"config={folder / 'results' / 'config.yaml'}", "out=again")
    assert len(load_results("again").trials) == 2


def test_defaults_in_old_settings_still_suit_the_signal():
    settings = read_settings(STORED / "v2/results/config.yaml")
    assert settings["decoders"][0]["features"] == "auto"


def test_an_old_riemann_file_no_longer_takes_repeated_rows_for_flat_channels():
    recording = read_recording(STORED / "v1/recording.myo")
    estimator = load_decoder(STORED / "v1/riemann.decoder").estimator
    rows, _ = estimator.features(recording.emg[::2].repeat(2, axis=0))
    assert np.array_equal(estimator.without_flat_channels(rows), rows)


def test_an_old_rls_file_says_what_it_lacks():
    with pytest.warns(OldFileWarning, match="cannot hold its correction still"):
        load_decoder(STORED / "v1/rls.decoder")


def test_an_old_rls_file_gets_the_filter_that_it_skipped(tmp_path):
    header, arrays = read_archive(STORED / "v2/wrapping/lda_fixed.decoder", "decoder", 2)
    del header["state"]["uses_inner_filter"], header["version"], header["format"]
    write_archive(tmp_path / "old", "decoder", 1, header, arrays)
    with pytest.warns(OldFileWarning, match="filter"):
        decoder = load_decoder(tmp_path / "old")
    labels = decoder.predict(read_recording(STORED / "v2/wrapping/recording.myo"))
    assert np.mean(labels == np.load(STORED / "v2/wrapping/expected.npz")["lda_fixed"]) > 0.8


def test_a_kept_trial_opens_and_plays_again():
    results = load_results(STORED.parent / "stored_trials" / "v1")
    kept = results.trial(trial=1)
    assert kept.emg.rate == 200 and kept.emg.emg.shape == (4 * len(kept.actions), 4)
    env = gym.make("myoloop/Target-Arm2-v1", dofs=kept.dofs)
    env.reset(seed=kept.seed)
    scores = [env.step(action) for action in kept.actions][-1][4]["scores"]
    assert scores["success"] and scores["time_s"] == pytest.approx(results.trials["time_s"][0])


@pytest.mark.slow
def test_a_trial_that_was_kept_without_poses_is_filmed(tmp_path, opengl):
    results = STORED.parent / "stored_trials" / "v1"
    assert video(results, out=tmp_path / "trial.gif", width=64, height=48).stat().st_size > 1000


@pytest.mark.parametrize(
    "path", sorted(STORED.parent.glob("stored_attempts/v1/*")), ids=Path.stem.fget
)
def test_an_attempt_at_a_first_task_plays_as_it_did(path):
    header, arrays = read_archive(path, "trial", 1)
    scene = header["scene"]
    task = scene["settings"] | {"name": scene["task"]}
    poses = poses_of(task, scene["arm"], header["seed"], arrays["actions"])
    # A block that is dropped bounces differently on another processor.
    within_m = {name: 0.1 if "block" in name else 0.01 for name in header["ends"]}
    for name, place in header["ends"].items():
        assert poses.of_body(name)[-1, :3] == pytest.approx(place, abs=within_m[name]), name


def test_a_setting_that_became_a_constant_names_its_upgrade_step(cli):
    assert "CHANGELOG" in cli("run", "decoder=grip", "decoder.onset_sd=3", fails=True)


def test_old_settings_say_why_they_give_other_numbers():
    with pytest.warns(OldFileWarning, match="first version of target is gone"):
        read_settings(STORED / "v1/results/config.yaml")


def test_the_second_profile_store_and_its_export(tmp_path):
    folder = STORED.parent / "stored_profiles" / "v2"
    store = Store(shutil.copytree(folder / "profiles", tmp_path / "profiles"))
    import_profile(store, (folder / "profile.zip").read_bytes())
    assert [profile.name for profile in store.profiles().values()] == [
        "Synthetic é (imported)",
        "Synthetic é",
    ]
    for key in store.profiles():
        (row,) = store.trials(key).itertuples()
        assert (row.success, row.method, row.side, row.stopped) == (1, "lda", "left", 0)
        assert store.attempt(key, row.id)[0]["seed"] == 3
        assert store.records(key, "notes")[0]["text"] == "A note é"
        assert store.records(key, "checks")[0]["score"] == 0.9
        assert store.preference("programme", key)["minutes"] == 10


@pytest.mark.parametrize("name", ["v2_calibrated", "v3"])
def test_a_calibrated_profile_keeps_its_calibration_and_adjustments(name, tmp_path):
    folder = STORED.parent / "stored_profiles" / name
    store = Store(shutil.copytree(folder / "profiles", tmp_path / "profiles"))
    import_profile(store, (folder / "profile.zip").read_bytes())
    assert len(store.profiles()) == 2
    for key, profile in store.profiles().items():
        calibrations = Calibrations(store.folder_of(key), profile, "synthetic", 2)
        (version,) = calibrations.versions
        assert calibrations.is_calibrated and calibrations.has_takes_in_use
        assert version.score == store.records(key, "checks")[0]["score"]
        assert (
            len(calibrations.takes_of(version).read()) == 6 and len(calibrations.fitted_on()) == 10
        )
        # A decoder that is fitted later gets the values too.
        later = fit(profile, [read_recording(path) for path in calibrations.fitted_on()])
        Adjustments(store.folder_of(key), profile, "synthetic").apply_to(later)
        assert load_decoder(calibrations.decoder_path).electrodes == later.electrodes
        settings = later.settings
        assert (settings.gains, settings.thresholds, settings.top_speed) == (
            (1, 1.2),
            (0.3, 0.25),
            0.4,
        )
        assert store.notes(key)[0]["text"] == "A note é" and store.trials(key)["stopped"].item()

    (subject,) = load_data(folder / "profile.zip").values()
    assert len(subject.train) == len(subject.test) == 3
