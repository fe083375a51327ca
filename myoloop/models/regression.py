"""Simultaneous, proportional control with one network per degree of freedom (Ameri et al.)."""

from dataclasses import dataclass

import numpy as np

from myoloop.errors import MyoloopError, unknown
from myoloop.models.base import State
from myoloop.models.effort import EffortScale, nearest_labels
from myoloop.models.network import Network, spread_of
from myoloop.models.windowed import WindowDecoder, WindowSettings
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.vocabulary import (
    DOFS,
    MOTIONS,
    REST,
    Command,
    Label,
    motion_named,
    motions_among,
    motions_in,
    motions_of,
)

WRIST = ("wrist_flexion", "wrist_deviation", "wrist_rotation")
_USUAL_DOFS = {1: WRIST[:1], 2: WRIST[::2], 3: WRIST}
_MIXED_PIECES = 300


@dataclass(frozen=True)
class RegressionSettings(WindowSettings):
    window_ms: float = setting(200.0, "length of a window", 1, 10_000)
    features: tuple[str, ...] = setting(
        ("LOGTD", "COV"), "features or groups of them", envelope=("LEVELS",)
    )
    dofs: tuple[str, ...] | None = setting(None, "the joint of each target, if they are unnamed")
    dead_zone: float = setting(0.15, "outputs under this share of full scale hold still", 0, 0.9)
    smoothing_ms: float = setting(0.0, "time constant of the command's smoothing", 0, 5000)
    hidden: tuple[int, ...] = setting((32,), "units in each hidden layer", 1, 4096)
    training_steps: int = setting(1000, "mini-batches of training", 10, 10**6)
    seed: int = setting(0, "for the first weights and the batches", 0)


class Regression(WindowDecoder):
    """Fitted on targets, `predict` gives rows in their units; fitted on labels, it gives labels.

    `outputs` names each network's joint, or the class that has a network to itself.
    """

    name = "regression"
    Settings = RegressionSettings
    scheme = "simultaneous"
    protocol = "cursor"
    _is_memoryless = True

    @property
    def motions(self) -> tuple[str, ...]:
        self._require_fitted()
        if self.labels:
            return motions_among(self.labels)
        return motions_of(output for output in self.outputs if output in DOFS)

    def scored_samples(self, recording: Recording) -> np.ndarray:
        """A target belongs to the window's end, when the command is given."""
        centres = super().scored_samples(recording)
        return centres if self.labels else centres + (self.features.window - 1) // 2

    def reset(self) -> None:
        super().reset()
        self._smoothed = np.zeros(len(self.outputs))
        # An output is a joint, or a motion that shares its joint and direction with another.
        motions = [MOTIONS.get(output) if output not in DOFS else None for output in self.outputs]
        self._to_joints = np.zeros((len(self.outputs), len(DOFS)))
        for index, (output, motion) in enumerate(zip(self.outputs, motions, strict=True)):
            if motion or output in DOFS:
                self._to_joints[index, DOFS.index(motion.dof if motion else output)] = (
                    motion.sign if motion else 1
                )
        self._grips = [motion.grip if motion else self._grip for motion in motions]

    def _smooths(self) -> bool:
        return bool(self.settings.smoothing_ms)

    def fit_recordings(self, recordings: list[Recording]) -> None:
        self.labels: list[Label] = []
        self._codes, self._grip = np.empty((0, 0)), "power"
        with_targets = all(recording.targets is not None for recording in recordings)
        rows, wanted = (self._from_targets if with_targets else self._from_labels)(recordings)
        if len(rows) < 10:
            raise MyoloopError("Regression needs at least ten windows. Add recordings.")
        self._centre, self._spread = wanted.mean(axis=0), np.nan_to_num(spread_of(wanted), posinf=0)
        self._full_scale = np.ones(len(self.outputs))
        if with_targets:
            self._full_scale = np.maximum(np.percentile(np.abs(wanted), 98, axis=0), 1e-12)
        settings = self.settings
        sizes = (rows.shape[1], *settings.hidden, 1)
        self._network = Network.untrained(rows, sizes, settings.seed, copies=len(self.outputs))
        standard = (wanted - self._centre) / spread_of(wanted)
        self._network.train(rows, standard, "mse_loss", settings.training_steps, 0.3, settings.seed)

    def _from_targets(self, recordings: list[Recording]) -> tuple[np.ndarray, np.ndarray]:
        targets = [np.asarray(r.targets)[self.scored_samples(r)] for r in recordings]
        counts = {part.shape[1] for part in targets}
        names = self.settings.dofs or recordings[0].target_names or _USUAL_DOFS.get(min(counts))
        self.outputs = list(names or (f"output{n + 1}" for n in range(min(counts))))
        if counts != {len(self.outputs)}:
            raise MyoloopError(f"The recordings have {sorted(counts)} targets, for {self.outputs}.")
        for dof in self.settings.dofs or ():
            if dof not in DOFS:
                raise unknown("joint in decoder.dofs", dof, DOFS)
        rows = self._features_of(recordings, [np.ones(len(own), bool) for own in targets])[0]
        return rows, np.concatenate(targets)

    def _from_labels(self, recordings: list[Recording]) -> tuple[np.ndarray, np.ndarray]:
        """A window's target is its class's direction, times how strong the contraction is."""
        rows, mavs, labels = self._labelled_windows(recordings)
        names, classes = np.unique(labels, return_inverse=True)
        self.labels = names.tolist()
        self._assign_outputs()
        effort = EffortScale.fitted(mavs, classes, self.labels)
        wanted = self.ideal_outputs(classes, mavs, effort)
        mixed_rows, mixed_wanted = self._mixtures(recordings, effort)
        wanted = np.vstack([wanted, *mixed_wanted])
        rows.resize((len(wanted), rows.shape[1]), refcheck=False)  # with no second copy
        rows[len(labels) :] = np.vstack([rows[:0], *mixed_rows])
        return rows, wanted

    def _assign_outputs(self) -> None:
        self.outputs, taken, entries = [], set(), []
        given: dict[str, tuple[str, int]] = {}
        for index, label in enumerate(self.labels):
            if motion_named(label) == REST:
                continue
            for name in motions_in(label) or [f"class {label}"]:
                if name in MOTIONS and MOTIONS[name][:2] not in taken:
                    taken.add(MOTIONS[name][:2])
                    given[name], self._grip = MOTIONS[name][:2], MOTIONS[name].grip or self._grip
                output, sign = given.get(name, (name, 1))
                self.outputs += [output] * (output not in self.outputs)
                entries.append((index, self.outputs.index(output), sign))
        if len(self.labels) < 2 or not entries:
            raise MyoloopError(f"Regression needs targets or two classes, not {self.labels}.")
        self._codes = np.zeros((len(self.labels), len(self.outputs)))
        for index, column, sign in entries:
            self._codes[index, column] = sign

    def _mixtures(self, recordings: list[Recording], effort: EffortScale) -> tuple[list, list]:
        """Sums of two joints' contractions, which stand in for combined motions never recorded."""
        window, rng = self.features.window, np.random.default_rng(self.settings.seed)
        pieces = []
        for recording in recordings:
            filtered = self._filtered(recording)
            pieces += [
                (name, self.labels.index(label), filtered[start:stop])
                for start, stop, label in recording.runs()
                if (name := motion_named(label)) in MOTIONS and stop - start >= 2 * window
            ]
        rows, wanted = [], []
        recorded = [set(motions_in(label)) for label in self.combinations]
        for pair in rng.integers(len(pieces), size=(_MIXED_PIECES, 2)) if pieces else ():
            first, second = (pieces[number][0] for number in pair)
            if MOTIONS[first].dof != MOTIONS[second].dof and {first, second} not in recorded:
                summed, target = 0.0, 0.0
                for _, index, emg in (pieces[number] for number in pair):
                    part = emg[rng.integers(len(emg) - 2 * window + 1) :][: 2 * window]
                    mavs = self.features(part)[1]
                    levels = effort.of_windows(mavs, np.full(len(mavs), index))
                    summed = np.hypot(summed, part) if self.is_envelope else summed + part
                    target = target + np.outer(levels, self._codes[index])
                rows.append(self.features(np.asarray(summed))[0])
                wanted.append(target)
        return rows, wanted

    def _outputs_for(self, rows: np.ndarray) -> np.ndarray:
        return self._network(rows) * self._spread + self._centre

    def predict_recording(self, recording: Recording) -> np.ndarray:
        return self.predictions_from(self._outputs_for(self.features(self._filtered(recording))[0]))

    def decide_window(self, row: np.ndarray, mav: np.ndarray) -> Command:
        return self.command_from(self._outputs_for(row), mav)

    def ideal_outputs(
        self, classes: np.ndarray, mavs: np.ndarray, effort: EffortScale
    ) -> np.ndarray:
        return self._codes[classes] * effort.of_windows(mavs, classes)[:, None]

    def moves_more_joints(self, outputs: np.ndarray, classes: np.ndarray) -> np.ndarray:
        """For each row: whether its class is a motion, and the outputs move more joints than that."""
        named = np.count_nonzero(self._codes[classes], axis=1)
        return (named > 0) & (np.sum(np.abs(outputs) > self.settings.dead_zone, axis=1) > named)

    def predictions_from(self, outputs: np.ndarray) -> np.ndarray:
        if not self.labels:
            return outputs
        return nearest_labels(outputs, self._codes, self.labels, self.settings.dead_zone)

    def command_from(self, outputs: np.ndarray, mav: np.ndarray) -> Command:
        outputs = outputs / self._full_scale
        if lag_ms := self.settings.smoothing_ms:
            share = 1 - np.exp(-self.settings.step_ms / lag_ms)
            outputs = self._smoothed = self._smoothed + share * (outputs - self._smoothed)
        dead = self.settings.dead_zone
        outputs = (outputs - np.minimum(np.maximum(outputs, -dead), dead)) / (1 - dead)
        velocity = [min(max(own, -1.0), 1.0) for own in outputs.dot(self._to_joints).tolist()]
        grip = (
            self._grips[(outputs * self._to_joints[:, -1]).argmin()] if velocity[-1] < 0 else None
        )
        return Command(tuple(velocity), grip)

    def saved_state(self) -> State:
        return self._network.state() | {
            "labels": self.labels,
            "outputs": self.outputs,
            "grip": self._grip,
            "codes": self._codes,
            "scales": np.array([self._centre, self._spread, self._full_scale]),
        }

    def restore_state(self, state: State) -> None:
        self.labels, self.outputs = list(state["labels"]), list(state["outputs"])
        self._grip, self._codes = state["grip"], state["codes"]
        self._centre, self._spread, self._full_scale = state["scales"]
        self._network = Network.from_state(state)
