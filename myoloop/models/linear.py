"""Simultaneous, proportional control with one linear regression per motion."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.base import State
from myoloop.models.effort import EffortScale, least_squares, nearest_labels
from myoloop.models.windowed import WindowDecoder, WindowSettings
from myoloop.recordings.recording import Recording
from myoloop.settings import as_plain, setting
from myoloop.vocabulary import (
    DOFS,
    MOTIONS,
    REST,
    Command,
    Label,
    motion_named,
    motions_among,
    motions_in,
)


@dataclass(frozen=True)
class LinearSettings(WindowSettings):
    window_ms: float = setting(200.0, "length of a window", 1, 10_000)
    features: tuple[str, ...] = setting(("RMS",), "features or groups of them")
    fit_window_ms: float | None = setting(None, "a window when fitting (null: the same)", 1, 10_000)
    output: Literal["effort", "mean_rms"] = setting(
        "effort", "what it learns: effort, or the RMS of the channels' mean, in the signal's units"
    )
    whole_takes: bool = setting(False, "also fit on onsets and tails that are marked as such")
    dead_zone: float = setting(0.15, "outputs under this hold still", 0, 0.9)


class Linear(WindowDecoder):
    """A motion's output is its strength during its own takes, and 0 in all others.

    Each joint obeys the strongest of its motions. `predict` names the strongest of all.
    """

    name = "linear"
    Settings = LinearSettings
    scheme = "simultaneous"
    labels: list[Label]

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.protocol = "whole" if self.settings.whole_takes else "holds"  # type: ignore[misc]

    @property
    def motions(self) -> tuple[str, ...]:
        self._require_fitted()
        return motions_among(self.labels)

    def reset(self) -> None:
        super().reset()
        self._motion_of = [MOTIONS.get(motion_named(label) or "") for label in self.labels]

    def fit_recordings(self, recordings: list[Recording]) -> None:
        settings = self.settings
        if settings.whole_takes:
            recordings = [replace(recording, settled=None) for recording in recordings]
        rows, mavs, labels = self._for_fitting()._labelled_windows(recordings)
        names, classes = np.unique(labels, return_inverse=True)
        self.labels = names.tolist()
        if len(names) < 2:
            raise MyoloopError(f"linear needs at least two classes, not {self.labels}.")
        if settings.output == "effort":
            strength = EffortScale.fitted(mavs, classes, self.labels).of_windows(mavs, classes)
        else:
            means = [replace(r, emg=r.emg.mean(axis=1), channels=()) for r in recordings]
            of_mean = self._for_fitting(features=["RMS"])
            strength = of_mean._labelled_windows(means)[0][:, 0]
        # A motion that was only ever made in combination needs an output too.
        alone = set(map(motion_named, self.labels))
        self.labels += [motion for motion in motions_among(self.labels) if motion not in alone]
        wanted = self._directions[classes] * strength[:, None]
        self.weights, self.offsets = least_squares(rows, wanted)

    def predict_recording(self, recording: Recording) -> np.ndarray:
        outputs = self.features(self._filtered(recording))[0] @ self.weights + self.offsets
        return nearest_labels(outputs, self._directions, self.labels, self.settings.dead_zone)

    def decide_window(self, row: np.ndarray, mav: np.ndarray) -> Command:
        velocity, grip = [0.0] * len(DOFS), None
        outputs = (row @ self.weights + self.offsets).tolist()
        for index in np.argsort(outputs).tolist():  # the strongest comes last, and stays
            if (motion := self._motion_of[index]) and outputs[index] >= self.settings.dead_zone:
                velocity[DOFS.index(motion.dof)] = motion.sign * min(outputs[index], 1.0)
                grip = motion.grip if motion.dof == "hand_aperture" else grip
        return Command(tuple(velocity), grip)

    def saved_state(self) -> State:
        return {"labels": self.labels, "weights": self.weights, "offsets": self.offsets}

    def restore_state(self, state: State) -> None:
        self.labels = list(state["labels"])
        self.weights, self.offsets = state["weights"], state["offsets"]

    @property
    def _directions(self) -> np.ndarray:
        """(labels, outputs). A combined motion has those of its parts, and rest has none."""
        names = list(map(motion_named, self.labels))
        directions = np.diag([float(name != REST) for name in names])
        for row, parts in zip(directions, map(motions_in, self.labels), strict=True):
            if len(parts) > 1:
                row[:] = [name in parts for name in names]
        return directions

    def _for_fitting(self, **changes: object) -> "Linear":
        """One that cuts windows as the fit wants them."""
        window_ms = self.settings.fit_window_ms or self.settings.window_ms
        other = Linear(**as_plain(self.settings) | {"window_ms": window_ms} | changes)
        other.rate, other.highpass_hz = self.rate, self.highpass_hz
        if not changes:  # those are for the channels' mean
            other.is_envelope, other._baseline = self.is_envelope, self._baseline
        return other
