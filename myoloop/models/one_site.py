"""The hand from one electrode: a contraction that starts gently closes it, and a firm one opens it."""

from dataclasses import dataclass

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.two_site import FIRST, NEITHER, SECOND, TwoSite, TwoSiteSettings
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.vocabulary import MODES, REST, Command

_HAND = "hand_aperture"
_FIRMER = 1.4  # times the gentle contraction


@dataclass(frozen=True)
class OneSiteSettings(TwoSiteSettings):
    frames: int = setting(6, "frames that a contraction has to become firm", 1, 100)


class OneSite(TwoSite):
    """Its two "sites" are one channel at two thresholds. The direction lasts until the muscle relaxes."""

    name = "one_site"
    Settings = OneSiteSettings
    modes = (_HAND,)

    def reset(self) -> None:
        super().reset()
        self._direction = NEITHER
        self._active = 0

    def fit_recordings(self, recordings: list[Recording]) -> None:
        frames = self._frames_by_label(recordings)
        self.sites, self._rest_label = list(MODES[_HAND]), REST
        if lacking := [label for label in (REST, *self.sites) if label not in frames]:
            raise MyoloopError(f"One-site control needs a recording of {lacking[0]}.")
        levels = [frames[label].mean(axis=1) for label in (REST, *self.sites)]
        rest, gentle, firm = (np.median(own, axis=0) for own in levels)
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

    def _judge(self, frame: np.ndarray) -> tuple[int, float]:
        self.levels = self._gains * (frame.mean(axis=0) - self._rest) / self._effort
        is_on, is_firm = self.levels > self.thresholds
        return SECOND if is_firm else FIRST if is_on else NEITHER, float(self.levels[0])

    def step_filtered(self, filtered: np.ndarray) -> None:
        for frame in self._framed(self._windower.push(filtered[:, self.electrodes])):
            state, level = self._judge(frame)
            is_repeated, self._last_state = state == self._last_state, state
            self._active += 1
            if state == NEITHER and is_repeated:
                self._direction, self._active = NEITHER, 0
            elif self._direction == NEITHER and state == SECOND and is_repeated:
                self._direction = SECOND
            elif (
                self._direction == NEITHER
                and state == FIRST
                and self._active >= self.settings.frames
            ):
                self._direction = FIRST
            if NEITHER in (state, self._direction):
                self.command = Command(label=REST, mode=_HAND)
            else:
                self._move(_HAND, self._direction, level - self.thresholds[self._direction])
