import pandas as pd

import myoloop
from myoloop.benchmark.cells import calibration
from myoloop.models.chain import Chain


def study(**settings):
    tasks = [{"name": "target", "label": label} for label in ("first", "second")]
    user = {"people": 2, "warmup_trials": 0}
    return myoloop.bench(
        tasks=tasks, trials=2, user=user, offline=False, engine="serial", **settings
    )


def test_tasks_with_the_same_takes_share_a_fit(monkeypatch):
    fits, fit = [], Chain.fit
    monkeypatch.setattr(Chain, "fit", lambda self, takes: fits.append(1) or fit(self, takes))
    study(decoders=["lda", "lda_smooth"])
    assert len(fits) == 2 * 2


def test_what_a_decoder_learns_in_one_task_stays_there(monkeypatch):
    shared = study(decoders=["adaptive"]).trials
    monkeypatch.setattr(calibration, "fit_once", lambda person, choice, takes, fit: fit())
    pd.testing.assert_frame_equal(shared, study(decoders=["adaptive"]).trials)
