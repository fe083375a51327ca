"""Move as the estimator chose at the start of the contraction, for as long as it keeps to that."""

import numpy as np

from myoloop.models.control.base import Control, SpeedSettings
from myoloop.models.effort import speed_for
from myoloop.models.estimators.onsets import OnsetEstimator
from myoloop.models.features import Window
from myoloop.vocabulary import Command, movement_named


class HoldControl(Control):
    name = "hold"
    Settings = SpeedSettings
    takes = OnsetEstimator

    def command(self, outputs: np.ndarray, window: Window, previous: Command) -> Command:
        chosen = int(outputs.argmax())
        label = self.estimator.labels[chosen]
        if not chosen:  # the first class stands for rest, whatever it is called
            return Command.of(None, label=label)
        effort = self.estimator.effort_of(chosen, window) if self.settings.proportional else 1.0
        return Command.of(movement_named(label), speed_for(effort), label)
