"""A regression with one network per degree of freedom (Ameri et al.)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.effort import EffortScale, nearest_classes
from myoloop.models.estimators.base import Estimator
from myoloop.models.estimators.network import Network, spread_of
from myoloop.models.features import WindowSettings
from myoloop.models.link import State
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.vocabulary import (
    MOTIONS,
    REST,
    check_joints,
    combinations_among,
    motion_named,
    motions_in,
)

WRIST = ("wrist_flexion", "wrist_deviation", "wrist_rotation")
_USUAL_DOFS = {1: WRIST[:1], 2: WRIST[::2], 3: WRIST}
_MIXED_PIECES = 300


@dataclass(frozen=True)
class RegressionSettings(WindowSettings):
    window_ms: float = setting(200.0, "length of a window", 1, 10_000)
    features: tuple[Any, ...] = setting(
        ("LOGTD", "COV"), "features or groups of them", envelope=("LEVELS",)
    )
    dofs: tuple[str, ...] | None = setting(None, "the joint of each target, if they are unnamed")
    dead_zone: float = setting(0.15, "outputs under this share of full scale hold still", 0, 0.9)
    hidden: tuple[int, ...] = setting((32,), "units in each hidden layer", 1, 4096)
    training_steps: int = setting(1000, "mini-batches of training", 10, 10**6)
    seed: int = setting(0, "for the first weights and the batches", 0)


class Regression(Estimator):
    """Fitted on targets, `predict` gives rows in their units; fitted on labels, it gives labels.

    `outputs` names each network's joint, or the class that has a network to itself.
    `codes` is (classes, outputs): the direction, 1, -1 or 0, in which each class moves each output.
    """

    name = "regression"
    Settings = RegressionSettings
    protocol = "cursor"
    saved_attributes = ("outputs", "grip", "codes")

    def scored_samples(self, recording: Recording) -> np.ndarray:
        """A target belongs to the window's end, when the command is given."""
        centres = super().scored_samples(recording)
        return centres if self.labels else centres + (self.features.window - 1) // 2

    def fit(self, recordings: list[Recording]) -> None:
        self.effort = EffortScale(np.empty((0, self.signal.channels)), np.empty(0))
        self.codes = np.empty((0, 0))
        self.grip = "power"
        with_targets = all(recording.targets is not None for recording in recordings)
        rows, wanted = (self._from_targets if with_targets else self._from_labels)(recordings)
        if len(rows) < 10:
            raise MyoloopError("Regression needs at least ten windows. Add recordings.")
        self._centre = wanted.mean(axis=0)
        self._spread = np.nan_to_num(spread_of(wanted), posinf=0)
        self.full_scale = np.ones(len(self.outputs))
        if with_targets:
            self.full_scale = np.maximum(np.percentile(np.abs(wanted), 98, axis=0), 1e-12)
        settings = self.settings
        sizes = (rows.shape[1], *settings.hidden, 1)
        self.network = Network.untrained(rows, sizes, settings.seed, copies=len(self.outputs))
        standard = (wanted - self._centre) / spread_of(wanted)
        self.network.train(rows, standard, "mse_loss", settings.training_steps, settings.seed)

    def _from_targets(self, recordings: list[Recording]) -> tuple[np.ndarray, np.ndarray]:
        targets = [np.asarray(r.targets)[self.scored_samples(r)] for r in recordings]
        counts = {part.shape[1] for part in targets}
        names = self.settings.dofs or recordings[0].target_names or _USUAL_DOFS.get(min(counts))
        self.outputs = list(names or (f"output{n + 1}" for n in range(min(counts))))
        if counts != {len(self.outputs)}:
            raise MyoloopError(f"The recordings have {sorted(counts)} targets, for {self.outputs}.")
        check_joints(self.settings.dofs or (), "decoder.dofs")
        every_window = [np.ones(len(part), bool) for part in targets]
        rows, _ = self.features.of_chosen(recordings, every_window)
        return rows, np.concatenate(targets)

    def _from_labels(self, recordings: list[Recording]) -> tuple[np.ndarray, np.ndarray]:
        """A window's target is its class's direction, times how strong the contraction is."""
        rows, mavs, classes, self.labels = self.features.labelled(recordings)
        self._assign_outputs()
        self.effort = EffortScale.fitted(mavs, classes, self.labels)
        wanted = self.ideal_outputs(classes, mavs, self.effort)
        mixed_rows, mixed_wanted = self._mixtures(recordings)
        wanted = np.vstack([wanted, *mixed_wanted])
        rows.resize((len(wanted), rows.shape[1]), refcheck=False)  # with no second copy
        rows[len(classes) :] = np.vstack([rows[:0], *mixed_rows])
        return rows, wanted

    def _assign_outputs(self) -> None:
        """The first motion in each direction of a joint shares its output. Others get their own."""
        self.outputs = []
        on_joints: dict[str, tuple[str, int]] = {}  # motion: (joint, sign)
        entries = []  # (class, output, sign)
        for index, label in enumerate(self.labels):
            if motion_named(label) == REST:
                continue
            for name in motions_in(label) or [f"class {label}"]:
                motion = MOTIONS.get(name)
                if motion and motion[:2] not in on_joints.values():
                    on_joints[name] = motion.dof, motion.sign
                    self.grip = motion.grip or self.grip
                output, sign = on_joints.get(name, (name, 1))
                if output not in self.outputs:
                    self.outputs.append(output)
                entries.append((index, self.outputs.index(output), sign))
        if len(self.labels) < 2 or not entries:
            raise MyoloopError(f"Regression needs targets or two classes, not {self.labels}.")
        self.codes = np.zeros((len(self.labels), len(self.outputs)))
        for index, column, sign in entries:
            self.codes[index, column] = sign

    def _mixtures(self, recordings: list[Recording]) -> tuple[list, list]:
        """Sums of two joints' contractions, which stand in for combined motions never recorded."""
        window = self.features.window
        rng = np.random.default_rng(self.settings.seed)
        pieces = []
        for recording in recordings:
            filtered = self.features.conditioning.filtered(recording)
            pieces += [
                (name, self.labels.index(label), filtered[start:stop])
                for start, stop, label in recording.runs()
                if (name := motion_named(label)) in MOTIONS and stop - start >= 2 * window
            ]
        rows, wanted = [], []
        recorded = [set(motions_in(label)) for label in combinations_among(self.labels)]
        for pair in rng.integers(len(pieces), size=(_MIXED_PIECES, 2)) if pieces else ():
            first, second = (pieces[number][0] for number in pair)
            if MOTIONS[first].dof != MOTIONS[second].dof and {first, second} not in recorded:
                summed, target = 0.0, 0.0
                for _, index, emg in (pieces[number] for number in pair):
                    part = emg[rng.integers(len(emg) - 2 * window + 1) :][: 2 * window]
                    mavs = self.features(part)[1]
                    levels = self.effort.of_windows(mavs, np.full(len(mavs), index))
                    summed = np.hypot(summed, part) if self.signal.is_envelope else summed + part
                    target = target + np.outer(levels, self.codes[index])
                rows.append(self.features(np.asarray(summed))[0])
                wanted.append(target)
        return rows, wanted

    def estimate(self, rows: np.ndarray, day: str | None = None) -> np.ndarray:
        return self.network(rows) * self._spread + self._centre

    def ideal_outputs(
        self, classes: np.ndarray, mavs: np.ndarray, effort: EffortScale
    ) -> np.ndarray:
        return self.codes[classes] * effort.of_windows(mavs, classes)[:, None]

    def moves_more_joints(self, outputs: np.ndarray, classes: np.ndarray) -> np.ndarray:
        """For each row: whether its class is a motion, and the outputs move more joints than that."""
        named = np.count_nonzero(self.codes[classes], axis=1)
        return (named > 0) & (np.sum(np.abs(outputs) > self.settings.dead_zone, axis=1) > named)

    def classes_from(self, outputs: np.ndarray) -> np.ndarray:
        return nearest_classes(outputs, self.codes, self.settings.dead_zone)

    def predictions(self, outputs: np.ndarray) -> np.ndarray:
        return super().predictions(outputs) if self.labels else outputs

    def state(self) -> State:
        scales = np.array([self._centre, self._spread, self.full_scale])
        return super().state() | self.network.state() | {"scales": scales}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._centre, self._spread, self.full_scale = state["scales"]
        self.network = Network.from_state(state)
