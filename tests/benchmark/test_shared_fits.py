import pandas as pd

import myoloop
from myoloop.benchmark.cells import calibration
from myoloop.models.chain import Chain


def study(decoders, people, **task):
    tasks = [{"name": "target", "label": label} | task for label in ("first", "second")]
    user = {"people": people, "warmup_trials": 0}
    return myoloop.bench(
        decoders=decoders, tasks=tasks, trials=2, user=user, offline=False, engine="serial"
    )


def test_tasks_with_the_same_takes_share_a_fit(monkeypatch):
    fits, fit = [], Chain.fit
    monkeypatch.setattr(Chain, "fit", lambda self, takes: fits.append(1) or fit(self, takes))
    study(["lda", "lda_smooth"], people=2, dofs=["hand_aperture"], time_limit_s=2)
    assert len(fits) == 2 * 2


def test_what_a_decoder_learns_in_one_task_stays_there(monkeypatch):
    shared = study(["adaptive"], people=1).trials
    monkeypatch.setattr(calibration, "fit_once", lambda person, choice, takes, fit: fit())
    pd.testing.assert_frame_equal(shared, study(["adaptive"], people=1).trials)
