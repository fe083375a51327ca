"""The same measures of synthetic and of real EMG."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from myoloop.benchmark.cells.offline import score_offline
from myoloop.models.registry import make_decoder
from myoloop.recordings.dataset import Subject
from myoloop.signals.features import extract_features
from myoloop.vocabulary import REST

# Those of ContractionIntensity, whose protocol the synthetic calibration follows.
MOTIONS = ("wrist_flexion", "wrist_extension", "pronation", "supination", "chuck_grip", "hand_open")


def measures_of(subject: Subject) -> dict[str, float]:
    takes = [
        stretch for take in subject.test for stretch in take.stretches() if stretch.duration_s > 0.3
    ]
    active, rate = [take for take in takes if take.labels != REST], takes[0].rate

    def size(chosen: Iterable) -> float:
        sizes = [take.emg.std(axis=0).mean() for take in chosen]
        return float(np.mean(sizes)) if sizes else np.nan

    weak, strong = (size(t for t in active if t.effort == effort) for effort in (0.2, 0.8))
    window = round(rate / 4)
    medians = [
        extract_features(t.emg - t.emg.mean(axis=0), "MDF", window, window, rate)["MDF"].mean()
        for t in active
    ]
    neighbours = [np.abs(np.diag(np.corrcoef(take.emg.T), 1)) for take in active]
    decoder = make_decoder("lda", step_ms=50).fit(subject.train)

    def accuracy_at(*efforts: float) -> float:
        chosen = [take for take in active if take.effort in efforts]
        return 100 * score_offline(decoder, chosen)["accuracy"] if chosen else np.nan

    return {
        "median frequency, Hz": float(np.mean(medians)),
        "amplitude at 20 % effort over rest": weak / size(t for t in takes if t.labels == REST),
        "amplitude at 80 % over 20 %": strong / weak,
        "correlation of neighbouring channels": float(np.nanmean(neighbours)),
        "lda accuracy, %": 100 * score_offline(decoder, subject.test)["accuracy"],
        "the same at 20-30 % effort": accuracy_at(0.2, 0.3),
        "the same at 70-80 % effort": accuracy_at(0.7, 0.8),
    }


def realism_table(groups: dict[str, list[dict[str, float]]]) -> pd.DataFrame:
    """Per group, the mean and range over its subjects."""
    columns = {
        name: pd.DataFrame(measures).apply(
            lambda v: f"{v.mean():.3g} ({v.min():.3g} to {v.max():.3g})" if v.count() else "n/a"
        )
        for name, measures in groups.items()
    }
    return pd.DataFrame(columns).rename_axis("measure").reset_index()
