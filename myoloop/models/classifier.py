"""Classifiers to subclass, for those who would rather write methods than a link."""

from abc import abstractmethod
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.adaptation.base import Adaptation
from myoloop.models.chain import Chain, Links
from myoloop.models.control.base import Control
from myoloop.models.control.classes import ClassControl
from myoloop.models.estimators.base import ClassEstimator
from myoloop.models.estimators.discriminant import LdaSettings, LinearScores
from myoloop.models.features import Window, Windows
from myoloop.models.link import State
from myoloop.vocabulary import Command


class _SubclassMethods(ClassEstimator):
    """The estimator link of a `Classifier`, which hands the work back to it."""

    has_memory = True  # as a subclass may learn from every window
    decoder: "Classifier"

    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        self.decoder.fit_windows(rows, classes)

    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        return self.decoder.score_windows(rows)


class Classifier(Chain):
    """A subclass learns, and gives a score per class: its log probability, up to a constant.

    It gets the windows, features, speed, rejection and vote of `lda`, and takes the same `settings`.
    `control` and `adaptation` are the classes of the links that follow it.

    >>> class NearestMean(myoloop.Classifier):
    ...     def fit_windows(self, rows, classes):
    ...         self.means, _ = myoloop.class_statistics(rows, classes)
    ...
    ...     def score_windows(self, rows):
    ...         return rows @ self.means.T - (self.means**2).sum(axis=1) / 2
    >>> decoder = NearestMean(window_ms=200).fit(takes)
    """

    name = "decoder"
    class_name: str | None = None  # by which a file finds this class: that of its entry point
    Settings = Links(_SubclassMethods, ClassControl).settings_class()
    weights: Any = None  # kept on the decoder, where other chains keep them on the estimator
    offsets: Any = None

    def __init__(
        self,
        *,
        control: type[Control] = ClassControl,
        adaptation: type[Adaptation] = Adaptation,
        **settings: Any,
    ) -> None:
        super().__init__(Links(_SubclassMethods, control, adaptation), **settings)

    @abstractmethod
    def fit_windows(self, rows: np.ndarray, classes: np.ndarray) -> None:
        """`classes` holds an index into `self.labels` for each row."""

    @abstractmethod
    def score_windows(self, rows: np.ndarray) -> np.ndarray:
        """(windows, classes) for (windows, features); or (classes,) for one row."""

    def decide_window(self, row: np.ndarray, mav: np.ndarray) -> Command:
        """The command for one window's features and MAV, in a stream."""
        return super()._command_after(Window(row, mav, self._samples))

    def reset(self) -> None:
        super().reset()
        self._samples = np.zeros((self._chain.features.window, self.channels))

    def _command_after(self, window: Window) -> Command:
        self._samples = window.samples
        return self.decide_window(window.row, window.mav)

    def _new_estimator(self, features: Windows) -> _SubclassMethods:
        estimator = _SubclassMethods(self.settings, features)
        estimator.decoder = self
        return estimator

    def _link_names(self) -> dict[str, str | None]:
        name = self.class_name or (None if self.name in ("decoder", "rls") else self.name)
        return super()._link_names() | {"estimator": name}


class Lda(LinearScores, Classifier):
    """A linear discriminant with equal priors: `weights` and `offsets` score each window.

    It takes the arguments of `Classifier`, and `shrinkage` among its `settings`.

    >>> decoder = myoloop.Lda(shrinkage=0.01).fit(takes)
    >>> decoder.weights.shape == (4 * decoder.channels, len(decoder.labels))
    True
    """

    name = "lda"
    Settings = Links(_SubclassMethods, ClassControl).settings_class(LdaSettings)

    def saved_state(self) -> State:
        has_entry_point = self.class_name or self.name != Lda.name
        for method in ("score_windows", "decide_window"):
            if getattr(type(self), method) is not getattr(Lda, method) and not has_entry_point:
                raise MyoloopError(
                    f"{type(self).__name__} cannot be saved, because a decoder file holds no code "
                    f"and would lose its {method}. Give it an entry point, and use it by that name."
                )
        return super().saved_state() | {"weights": self.weights, "offsets": self.offsets}

    def restore_state(self, state: State) -> None:
        super().restore_state(state)
        self.weights, self.offsets = state["weights"], state["offsets"]
