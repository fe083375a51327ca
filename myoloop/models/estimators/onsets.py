"""Estimators that choose a motion once, from the start of a contraction, and keep it to its end."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.estimators.base import Estimator
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.signals.features import mav_of
from myoloop.vocabulary import REST, Label, motion_named


@dataclass(frozen=True)
class OnsetSettings:
    window_ms: float = setting(200.0, "length of the onset that is classified", 50, 2000)
    step_ms: float = setting(10.0, "time between decisions", 0.1, 1000)
    seed: int = setting(0, "for the first weights", 0)
    fewest_onsets: int = setting(6, "a network's class with fewer gets made-up ones too", 1)


class OnsetEstimator(Estimator):
    """`labels` starts with rest. Its output is 1 for the class that it keeps to, and 0 for others."""

    Settings: ClassVar[type] = OnsetSettings
    protocol = "onsets"
    has_memory = True

    @property
    def automatic_choices(self) -> list[str]:
        rest = self.labels[0]
        if motion_named(rest) == REST:
            return []
        return [f"No class is called rest, so the quietest, {rest}, stands for it and never moves."]

    def _outputs(self, chosen: int | list[int]) -> np.ndarray:
        return np.eye(len(self.labels))[chosen]

    def _label_holds(self, recordings: list[Recording]) -> dict[Label, np.ndarray]:
        """Set `labels`, and return each one's samples. With no rest, the quietest stands for it."""
        by_class = self.features.holds_by_class(recordings)
        holds = {label: np.concatenate(parts) for label, parts in by_class.items()}
        resting = [label for label in holds if motion_named(label) == REST]
        rest = min(resting or holds, key=lambda label: mav_of(holds[label]).mean())
        self.labels = [rest, *sorted(set(holds) - {rest})]
        window = self.features.samples(self.settings.window_ms)
        if len(self.labels) < 3 or min(map(len, holds.values())) < 2 * window:
            raise MyoloopError(
                f"The {self.name} decoder needs rest and two other classes, each for twice "
                f"window_ms. There are {self.labels}. Add recordings."
            )
        return holds
