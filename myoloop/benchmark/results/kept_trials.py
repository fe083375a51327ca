"""Each trial's actions, poses and EMG, for a study with `keep=`."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from myoloop.envs.poses import Poses
from myoloop.migrations.trials import FORMAT_VERSION
from myoloop.models.base import Decoder
from myoloop.recordings.recording import Recording
from myoloop.runtime.live import LiveUser
from myoloop.runtime.loop import Loop
from myoloop.runtime.user import tally_of
from myoloop.storage import damaged, read_archive, write_archive

FOLDER = "trials"


class KeptTrial(NamedTuple):
    """On its task with `dofs`, `reset(seed=seed)` and these `actions` play it again.

    `poses` are None for a trial that an earlier release kept.
    """

    seed: int
    dofs: tuple[str, ...]
    actions: np.ndarray
    emg: Recording | None
    poses: Poses | None


class EmgTap:
    """Stands for a loop's user, and keeps the EMG of their last trial."""

    def __init__(self, loop: Loop, decoder: Decoder) -> None:
        self._user, self._live = loop.user, loop.live
        self._channels, self.rate = decoder.channels, decoder.rate

    def start(self, seed: int) -> None:
        self._chunks = [np.empty((0, self._channels))]
        self._user.start(seed)

    def act(self, observation: np.ndarray, mode: str | None) -> Any:
        given = self._user.act(observation, mode)
        if isinstance(self._live, LiveUser):
            self._chunks += self._live.decoded
        else:
            self._chunks.append(given["emg"] if isinstance(given, dict) else given)
        return given

    def tally(self) -> dict[str, float]:
        return tally_of(self._user)

    def emg(self) -> np.ndarray:
        return np.concatenate(self._chunks)


def file_of(results: Path, row: int) -> Path:
    """`row` counts the rows of trials.csv from 0."""
    return results / FOLDER / f"{row}.npz"


def write_trial(path: Path, trial: KeptTrial) -> None:
    header = {"seed": trial.seed, "dofs": trial.dofs, "rate": trial.emg and trial.emg.rate}
    arrays = {"actions": trial.actions} | (trial.poses.as_arrays() if trial.poses else {})
    if trial.emg is not None:
        arrays["emg"] = trial.emg.emg
    write_archive(path, "trial", FORMAT_VERSION, header, arrays)


def read_trial(path: Path) -> KeptTrial:
    header, arrays = read_archive(path, "trial", FORMAT_VERSION)
    try:
        emg = Recording(arrays["emg"], header["rate"]) if "emg" in arrays else None
        seed, dofs = int(header["seed"]), tuple(header["dofs"])
        return KeptTrial(seed, dofs, arrays["actions"], emg, Poses.from_arrays(arrays))
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(path, "trial", error) from error
