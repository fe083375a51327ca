"""The hand from one electrode: a contraction that starts gently closes it, and a firm one opens it."""

from dataclasses import dataclass

import numpy as np

from myoloop.models.control.modes import ModeControl, ModeSettings
from myoloop.models.estimators.one_site import HAND, OneSite
from myoloop.models.estimators.two_site import FIRST, NEITHER, SECOND
from myoloop.models.features import Window
from myoloop.settings import setting
from myoloop.vocabulary import REST, Command


@dataclass(frozen=True)
class OneSiteSettings(ModeSettings):
    frames: int = setting(6, "frames that a contraction has to become firm", 1, 100)


class OneSiteControl(ModeControl):
    """The direction lasts until the muscle relaxes."""

    name = "one_site"
    Settings = OneSiteSettings
    takes = OneSite
    modes = (HAND,)

    def reset(self) -> None:
        super().reset()
        self._direction, self._active_frames = NEITHER, 0

    def command(self, outputs: np.ndarray, window: Window, previous: Command) -> Command:
        state = self._state_from(outputs)
        is_repeated, self._last_state = state == self._last_state, state
        self._active_frames += 1
        if state == NEITHER and is_repeated:
            self._direction, self._active_frames = NEITHER, 0
        elif self._direction == NEITHER:
            is_firm = state == SECOND and is_repeated
            stays_gentle = state == FIRST and self._active_frames >= self.settings.frames
            if is_firm or stays_gentle:
                self._direction = state
        if NEITHER in (state, self._direction):
            return Command(label=REST, mode=HAND)
        return self._move(HAND, self._direction, self.estimator.effort_of(self._direction, window))
