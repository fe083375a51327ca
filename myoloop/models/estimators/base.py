"""What an estimator must do, and what all classifiers share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np

from myoloop.errors import MyoloopError, few, unknown
from myoloop.models import conditioning, features
from myoloop.models.base import Protocol
from myoloop.models.effort import EffortScale
from myoloop.models.estimators.examples import Examples
from myoloop.models.estimators.excerpts import excerpts_for, excerpts_of
from myoloop.models.features import Window, WindowSettings
from myoloop.models.link import Link, State
from myoloop.recordings.recording import ASSUMED_EFFORT, Recording
from myoloop.settings import setting
from myoloop.vocabulary import MOTIONS, REST, Label, motion_named


class Estimator(Link, ABC):
    """Tells from a window's row what the person is doing, and how strongly.

    Its outputs are a score for each of `labels`, unless it is a regression.
    `Conditioning` and `Features` are the links that it needs before it.
    """

    name: ClassVar[str]
    Conditioning: ClassVar[type[conditioning.Conditioning]] = conditioning.Conditioning
    Features: ClassVar[type[features.Windows]] = features.Features
    protocol: Protocol = "holds"
    has_memory = False  # whether `step` depends on earlier windows
    can_be_refined = True
    # What `refine` does, for a paper's methods:
    refinement = (
        "was fitted on the subject's windows, and on at most a quarter as many of the other "
        "people's, scaled to the subject's level on each channel"
    )
    pretrained: Self | None = None  # what `refine` started from
    effort: EffortScale

    def __init__(self, settings: Any, features: Any) -> None:
        super().__init__(settings, features.signal)
        self.features = features
        self.labels: list[Label] = []
        self.prior: State = {}  # what pretraining leaves for `refine`

    @abstractmethod
    def fit(self, recordings: list[Recording]) -> None:
        """Set `labels` and `effort`, and learn."""

    def pretrain(self, people: list[list[Recording]]) -> None:
        """As `fit`, on each of several other people's recordings."""
        self.fit([take for takes in people for take in takes])
        self.prior = self.prior_from(people)

    def prior_from(self, people: list[list[Recording]]) -> State:
        """What `refine` will need, besides the fitted model. Here that is excerpts of their takes."""
        return excerpts_of(people, self.features_to_fit_on, has_classes=bool(self.labels))

    def refine(self, pretrained: Self, recordings: list[Recording]) -> None:
        """As `fit`, which finds the other people's estimator in `pretrained`, and gets any excerpts."""
        self.pretrained = pretrained
        if "excerpts" in pretrained.prior:
            excerpts = excerpts_for(recordings, pretrained.prior, self.features_to_fit_on)
            self._fit_with_excerpts(recordings, excerpts)
        else:
            self.fit(recordings)

    def _fit_with_excerpts(self, recordings: list[Recording], excerpts: list[Recording]) -> None:
        self.fit(recordings + excerpts)

    @property
    def features_to_fit_on(self) -> Any:
        """The link that cuts the windows of a fit."""
        return self.features

    @abstractmethod
    def estimate(self, rows: np.ndarray, day: str | None = None) -> np.ndarray:
        """(windows, outputs) for the rows of a whole recording. It learns nothing from them."""

    def step(self, row: np.ndarray) -> np.ndarray:
        """The outputs for the next window of a stream."""
        return self.estimate(row)

    def classes_from(self, outputs: np.ndarray) -> np.ndarray:
        """An index into `labels` for each row of outputs."""
        return outputs.argmax(axis=-1)

    def predictions(self, outputs: np.ndarray) -> np.ndarray:
        return np.array(self.labels)[self.classes_from(outputs)]

    def effort_of(self, chosen: int, window: Window) -> float:
        """How strongly that class is made: 0 at rest, and 1 for a strong contraction."""
        return self.effort.level(window.mav, chosen)

    def scored_samples(self, recording: Recording) -> np.ndarray:
        return self.features.centres(recording)

    def other_features(self, recordings: list[Recording]) -> tuple[str, ...] | None:
        """The features that these recordings need in place of the default ones, if any."""
        return None

    @property
    def channels_in_use(self) -> np.ndarray:
        return np.ones(self.signal.channels, bool)

    def state(self) -> State:
        return super().state() | {"labels": self.labels} | self.effort.state()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.labels = list(state["labels"])
        self.effort = EffortScale.from_state(state, len(self.labels), self.signal.channels)


@dataclass(frozen=True)
class ClassifierSettings(WindowSettings):
    full_speed_at: Literal["calibration", "maximal"] = setting(
        "calibration", "the calibration's strongest effort, or a maximal one (by stated efforts)"
    )
    maximal_like: dict[str, str] = setting({}, "{motion: the one whose maximal effort it uses}")

    def __post_init__(self) -> None:
        if self.maximal_like and self.full_speed_at != "maximal":
            raise MyoloopError("decoder.maximal_like needs decoder.full_speed_at=maximal.")
        for motion in (*self.maximal_like, *self.maximal_like.values()):
            if motion not in MOTIONS:
                raise unknown("motion in decoder.maximal_like", motion, MOTIONS)


class ClassEstimator(Estimator):
    """The estimator link of a classifier. A subclass defines `fit_windows` and `score_windows`.

    The chain makes it, from the decoder's `settings` and the `features` link before it.

    >>> class NearestMean(myoloop.ClassEstimator):
    ...     def fit_windows(self, rows, classes):
    ...         self.means, _ = myoloop.class_statistics(rows, classes)
    ...
    ...     def score_windows(self, rows):
    ...         return rows @ self.means.T - (self.means**2).sum(axis=1) / 2
    >>> decoder = myoloop.make_decoder("sequential", estimator=NearestMean).fit(takes)
    """

    Settings: ClassVar[type] = ClassifierSettings
    gives_confidence = False  # whether its probabilities say how often it is right

    @abstractmethod
    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        """`rows` is (windows, features), and `classes` has an index into `labels` for each."""

    @abstractmethod
    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        """Log probabilities, up to a constant: (windows, classes), or (classes,) for one row."""

    def fit(self, recordings: list[Recording]) -> None:
        rows, mavs, classes, self.labels = self.features.labelled(recordings)
        if len(self.labels) < 2 or len(rows) <= len(self.labels):
            raise MyoloopError(
                f"A classifier needs several windows of at least two classes, but there are "
                f"{len(rows)} of {self.labels}. Add recordings."
            )
        if not np.ptp(rows, axis=0).any():
            raise MyoloopError("Every channel is flat. Check the electrodes and record again.")
        if self.pretrained is None:
            self.fit_windows(rows, classes)
        else:
            self.refine_windows(self.pretrained, rows, classes)
        self._fit_effort(recordings, mavs, classes)

    def _fit_effort(self, takes: list[Recording], mavs: np.ndarray, classes: np.ndarray) -> None:
        if self.settings.full_speed_at == "maximal":
            maximal = self._maximal_sizes(takes)
            self.effort = EffortScale.of_maximal(mavs, classes, maximal, len(self.labels))
        else:
            self.effort = EffortScale.fitted(mavs, classes, self.labels)

    def _fit_with_excerpts(self, recordings: list[Recording], excerpts: list[Recording]) -> None:
        """The excerpts say nothing of this person's efforts."""
        super()._fit_with_excerpts(recordings, excerpts)
        _, mavs, classes, _ = self.features.labelled(recordings)
        self._fit_effort(recordings, mavs, classes)

    def refine_windows(self, pretrained: Self, rows: np.ndarray, classes: np.ndarray) -> None:
        """As `fit_windows`, after pretraining. Define it with `prior_from` to start from a model."""
        self.fit_windows(rows, classes)

    def learn_more(self, rows: np.ndarray, classes: np.ndarray) -> None:
        """For `adapt`. It must replace what it has learnt, and change none of that in place."""
        self.fit_windows(rows, classes)

    def examples_of(self, recordings: list[Recording]) -> Examples:
        """All of their windows, numbered by this estimator's `labels`."""
        rows, _, classes, labels = self.features.labelled(recordings)
        return Examples(rows, classes).renumbered(labels, self.labels)

    def outputs_among(self, labels: list[Label]) -> list[int]:
        """The place of each of its classes among those that a network was made for."""
        if new := [label for label in self.labels if label not in labels]:
            raise MyoloopError(
                f"The network has no output for the class {few(new)}. Its classes are "
                f"{few(labels, 12)}."
            )
        return [labels.index(label) for label in self.labels]

    def estimate(self, rows: np.ndarray, day: str | None = None) -> np.ndarray:
        return self.score_windows(rows) if len(rows) else np.empty((0, len(self.labels)))

    def step(self, row: np.ndarray) -> np.ndarray:
        return self.score_windows(row)

    def without_flat_channels(self, rows: np.ndarray) -> np.ndarray:
        """The rows as it scores them. Most estimators take them as they are."""
        return rows

    def ideal_outputs(
        self, classes: np.ndarray, mavs: np.ndarray, effort: EffortScale
    ) -> np.ndarray:
        """The probabilities that it should give for windows of these classes."""
        return np.eye(len(self.labels))[classes]

    def _maximal_sizes(self, recordings: list[Recording]) -> dict[int, float]:
        """Each moving class's MAV at full effort, averaged over channels."""
        sizes: dict[Label, list[float]] = {}
        for take in (take for recording in recordings for take in recording.stretches()):
            if len(mavs := self.features(self.features.conditioning.filtered(take))[1]):
                size = float(np.median(mavs.mean(axis=1))) / (take.effort or ASSUMED_EFFORT)
                sizes.setdefault(take.labels, []).append(size)
        # The named motion may not be among those of the task in hand.
        like = {a: b for a, b in self.settings.maximal_like.items() if b in sizes}
        return {
            index: float(np.mean(sizes[like.get(label, label)]))
            for index, label in enumerate(self.labels)
            if motion_named(label) != REST
        }
