"""Two thresholds on one electrode: one for a gentle contraction, and one for a firm one."""

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.estimators.two_site import FIRST, NEITHER, SECOND, TwoSite
from myoloop.models.features import Window
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import MODES, REST

HAND = "hand_aperture"
_FIRMER = 1.4  # times the gentle contraction


class OneSite(TwoSite):
    """Its two "sites" are the same channel."""

    name = "one_site"

    def fit(self, recordings: list[Recording]) -> None:
        frames = self._frames_by_label(recordings)
        self._set_labels(list(MODES[HAND]), REST)
        if lacking := [label for label in (REST, *MODES[HAND]) if label not in frames]:
            raise MyoloopError(f"One-site control needs a recording of {lacking[0]}.")
        levels = [frames[label].mean(axis=1) for label in (REST, *MODES[HAND])]
        rest, gentle, firm = (np.median(level, axis=0) for level in levels)
        channel = int(((firm - rest) / (levels[0].std(axis=0) + 0.01 * firm + 1e-300)).argmax())
        rest, gentle, firm = rest[channel], gentle[channel], firm[channel]
        if not firm - rest > _FIRMER * (gentle - rest) > 0:
            raise MyoloopError(
                "The gentle contraction must lie clearly between rest and the firm one."
            )
        self.electrodes, self._balance = [channel] * 2, np.ones(2)
        self._rest, self._effort = np.full(2, rest), np.full(2, firm - rest)
        low = max(rest + 0.35 * (gentle - rest), np.quantile(levels[0][:, channel], 0.9))
        self._thresholds = self._crest * np.array([low, 0.45 * gentle + 0.55 * firm])

    def _active_sites(self, frame: np.ndarray) -> list[int]:
        is_on, is_firm = self.levels > self.thresholds
        if is_firm:
            return [SECOND]
        return [FIRST if is_on else NEITHER]

    def effort_of(self, chosen: int, window: Window) -> float:
        return float(self.levels[0] - self.thresholds[chosen])
