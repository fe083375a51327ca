"""Warn of loggers that repeat a sensor's samples, or that put several samples in a row."""

import numpy as np

from myoloop.recordings.recording import Recording

_LOOKED_AT_ROWS = 100_000
_ALIKE = 0.1  # columns of one channel differ in size this much less than channels do


def logger_faults(recording: Recording, may_be_packed: bool) -> list[str]:
    emg = recording.emg[:_LOOKED_AT_ROWS]
    if len(emg) < 50:
        return []
    return _held_rows(emg, recording.rate) + (_packed_rows(emg) if may_be_packed else [])


def _held_rows(emg: np.ndarray, rate: float) -> list[str]:
    changes = np.flatnonzero((emg[1:] != emg[:-1]).any(axis=1))
    if len(changes) < 5 or len(changes) > 0.6 * len(emg) or np.median(np.diff(changes)) < 2:
        return []
    fresh = (len(changes) + 1) / len(emg)
    return [
        f"{1 - fresh:.0%} of its rows repeat the one before: the sensor gave about "
        f"{fresh * rate:.3g} samples a second, and the logger wrote {rate:.4g}."
    ]


def _packed_rows(emg: np.ndarray) -> list[str]:
    columns, sizes = emg.shape[1], np.log(emg[:5000].std(axis=0) + 1e-300)
    for channels in (n for n in range(2, columns // 2 + 1) if columns % n == 0 and columns >= 6):
        table = sizes.reshape(-1, channels)
        between, within = table.mean(axis=0).std(), table.std(axis=0, ddof=1).mean()
        if between > 0.1 and within < min(2 * _ALIKE * between, _ALIKE):
            return [
                f"Its {columns} columns repeat a pattern of {channels}. If each row holds several "
                f"samples, set samples_per_row={columns // channels}."
            ]
    return []
