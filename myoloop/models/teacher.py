"""`adaptive`, run beside another decoder to tell it the classes of what it hears."""

import numpy as np

from myoloop.models.adaptive import SMOOTHING_S, Adaptive
from myoloop.models.tracking import are_held, likeliest_classes, penalty_of

_HELD_S = 0.3  # nearer to an onset or a tail, a window's class is in doubt


class Teacher(Adaptive):
    @property
    def has_heard_variety(self) -> bool:
        """Whether its recent stream holds several motions, so that it can tell which is which."""
        return self._tracker.is_varied(np.array([row for row, *_ in self._recent]))

    def held_classes(self, rows: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which of these consecutive windows lie well within one class, and the classes of those."""
        smoothing, span = (
            max(round(1000 * seconds / self.settings.step_ms), 1)
            for seconds in (SMOOTHING_S, _HELD_S)
        )
        classes = likeliest_classes(self.score_windows(rows), penalty_of(allowed), smoothing)
        held = are_held(classes, span)
        return held, classes[held]
