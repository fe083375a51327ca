"""What a control link must do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from myoloop.errors import MyoloopError
from myoloop.models.base import Scheme
from myoloop.models.estimators.base import Estimator
from myoloop.models.features import Window
from myoloop.models.link import Link
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.vocabulary import Command, Label, motions_among


@dataclass(frozen=True)
class SpeedSettings:
    proportional: bool = setting(True, "speed follows effort (false: full speed)")


class Control(Link, ABC):
    """Turns the estimator's outputs into a command. `takes` is the kind of estimator it can follow."""

    name: ClassVar[str]
    takes: ClassVar[type] = Estimator
    scheme: ClassVar[Scheme] = "single"
    audio_rate: float | None = None

    def __init__(self, settings: Any, estimator: Any) -> None:
        super().__init__(settings, estimator.signal)
        self.estimator = estimator

    @abstractmethod
    def command(self, outputs: np.ndarray, window: Window, previous: Command) -> Command:
        """The command after one more window."""

    def first_command(self) -> Command:
        return Command()

    def takes_to_fit_on(self, recordings: list[Recording]) -> list[Recording]:
        """The recordings that the estimator must be fitted on to serve this control."""
        return recordings

    def fit(self, recordings: list[Recording]) -> None:
        """Called after the estimator's fit."""

    def with_mode(self, mode: str, previous: Command) -> Command:
        raise MyoloopError("This decoder has no modes. Use control=sequential or control=speech.")

    def command_for_audio(self, audio: ArrayLike, previous: Command) -> Command:
        """The command after some more sound."""
        return previous

    def predictions(self, outputs: np.ndarray) -> np.ndarray:
        """What `Decoder.predict` gives for these rows of outputs."""
        return self.estimator.predictions(outputs)

    @property
    def has_memory(self) -> bool:
        """Whether a command depends on earlier windows."""
        return True

    @property
    def motions(self) -> tuple[str, ...]:
        return motions_among(self.estimator.labels)

    @property
    def scored_labels(self) -> list[Label] | None:
        return None
