"""What an activity has to hand: the profile, the sensors, the stage, and the pause and stop keys."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from myoloop.devices import clock
from myoloop.devices.safety import Guard
from myoloop.envs.base import ArmEnv
from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.models.chain import Chain, has_modes
from myoloop.models.loading import load_decoder
from myoloop.practice.calibration.takes import Calibration
from myoloop.practice.overview import overview
from myoloop.practice.plan import Programme, checked_programme
from myoloop.practice.profile import Profile
from myoloop.practice.records.store import Store
from myoloop.practice.sensors.connection import Sensors
from myoloop.practice.settings import PracticeSettings
from myoloop.practice.stage import Stage
from myoloop.runtime.supervision import Stopped

_LOOK_S = 0.02
_RETURN = "The prosthesis must first move to the starting posture. Is there room around it?"
_START = "The prosthesis is in the starting posture. Is there room around it?"
_DRIVERS = {
    "synthetic": "The built-in muscles will then drive it.",
    "replayed": "A recording will then drive it, not you.",
}


@dataclass
class Wearing:
    """What is known about the electrodes since they were put on: one person's, on one day."""

    day: str = field(default_factory=lambda: time.strftime("%Y-%m-%d"))
    fits_decoder: bool = False
    fits_takes: bool = False


class Interrupted(Exception):
    """The activity was stopped, or something else was asked for."""


class AppContext:
    """It is the `Operator` of every activity."""

    def __init__(self, settings: PracticeSettings, store: Store, guard: Guard | None) -> None:
        self.settings, self.store, self.guard = settings, store, guard
        self.stage = Stage()
        self.key = ""
        self.profile = Profile()
        self.connected: Sensors | None = None
        self.interrupted, self._return_asked = threading.Event(), threading.Event()
        self.paused: str | None = None
        self._wearing = Wearing()

    @property
    def sensors(self) -> Sensors:
        if self.connected is None:
            raise MyoloopError("No sensor is connected. Go to Signals to connect one.")
        return self.connected

    @property
    def calibration(self) -> Calibration:
        return Calibration(
            self.store.folder_of(self.key),
            self.profile,
            self.sensors.signal,
            self.settings.repetitions,
        )

    def decoder(self) -> Decoder:
        path = self.calibration.decoder_path
        if not path.exists():
            raise MyoloopError("Please calibrate first.")
        return load_decoder(path)

    @property
    def contractions(self) -> tuple[str, ...]:
        """Those that the decoder in use knows. An earlier calibration may have had other sites."""
        sites = self.site_decoder()
        return tuple(map(str, sites.sites)) if sites else self.profile.contractions

    def site_decoder(self) -> Chain | None:
        if self.connected and self.profile.has_sites and self.calibration.decoder_path.exists():
            with suppress(MyoloopError):  # a damaged file is told of when it is used
                (decoder := self.decoder()).attach(self.profile.motions)
                return decoder if has_modes(decoder) else None
        return None

    @property
    def wearing(self) -> Wearing:
        if self.connected is None or self.connected.signal != "live":
            return Wearing(fits_decoder=True, fits_takes=True)  # these electrodes never move
        if self._wearing.day != Wearing().day:
            self.forget_wearing()
        return self._wearing

    def forget_wearing(self) -> None:
        self._wearing = Wearing()

    @property
    def is_check_due(self) -> bool:
        """A decoder with no takes was put there from outside, and cannot be repaired."""
        if self.wearing.fits_decoder or not self.calibration.decoder_path.exists():
            return False
        return bool(self.calibration.fitted_on())

    @property
    def programme(self) -> Programme:
        return checked_programme(self.store.preference("programme", self.key))

    def open_scene(self, task: str | type[ArmEnv], seed: int = 0, **settings: Any) -> ArmEnv:
        env = self.profile.make_env(task, **settings)
        env.reset(seed=seed)
        self.stage.set_scenery(env)
        return env

    def pause(self, why: str = "Paused.") -> None:
        """It also holds for an activity that has been asked for and has not begun."""
        self.paused = why
        if self.guard:
            self.guard.hold()
        self.show_pause()

    def carry_on(self) -> None:
        self.paused = None
        self.show_pause()

    def show_pause(self) -> None:
        self.stage.update(
            paused=self.paused if self.stage.state["activity"] else None,
            stopped=self.guard and self.guard.stopped,
        )

    def interrupt(self) -> None:
        self.interrupted.set()
        if self.guard:
            self.guard.hold()

    def checkpoint(self) -> bool:
        was_paused = bool(self.paused)
        if was_paused and self.guard:
            self.guard.hold()
        while self.paused and not clock.wait(self.interrupted, _LOOK_S):
            self.show_pause()
        if self.interrupted.is_set():
            raise Interrupted
        return was_paused

    def waiting(self, problem: str | None, seconds: float) -> None:
        self.stage.update(trouble=problem and f"{problem} It goes on once the signal is back.")

    def allow_return(self, caution: str | None) -> None:
        self._ask(_RETURN, caution, _DRIVERS.get(self.sensors.signal))

    def allow_start(self) -> None:
        if driver := _DRIVERS.get(self.sensors.signal):
            self._ask(_START, driver)

    def _ask(self, *lines: str | None) -> None:
        self._return_asked.clear()
        answer = "Start" if _START in lines else "Move it to the start"
        self.stage.update(question="\n".join(filter(None, lines)), answer=answer)
        try:
            while not clock.wait(self._return_asked, _LOOK_S):
                if self.checkpoint():
                    self._return_asked.clear()
                if self.guard and self.guard.stopped:
                    raise Stopped(f"The prosthesis was stopped. {self.guard.stopped}")
        finally:
            self.stage.update(question=None)

    def ask_return(self) -> None:
        """It counts only as the answer to the question on the page."""
        if self.stage.state["question"] and not self.paused:
            self._return_asked.set()

    def refresh(self) -> None:
        """Tell the page what is stored and what can be done."""
        self.stage.update(**overview(self))
