"""What every activity works with: the open profile, the sensors, the stage, and pause and stop."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from myoloop.devices import clock
from myoloop.devices.safety import Guard
from myoloop.envs.base import ArmEnv
from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.models.chain import Chain, has_modes
from myoloop.models.loading import load_decoder
from myoloop.practice.calibration.adjustments import Adjustments
from myoloop.practice.calibration.shapes import Shapes
from myoloop.practice.calibration.versions import Calibrations
from myoloop.practice.exercises import Programme, checked_programme
from myoloop.practice.profile import Profile
from myoloop.practice.records.progress import comparable
from myoloop.practice.records.store import Store
from myoloop.practice.sensors.connection import Sensors
from myoloop.practice.settings import PracticeSettings
from myoloop.practice.stage import Stage
from myoloop.runtime.supervision import Stopped

_POLL_S = 0.02
_LONGEST_DRAWING_S = 20.0
_MUST_RETURN = "The prosthesis must first move to the starting posture. Is there room around it?"
_IS_AT_START = "The prosthesis is in the starting posture. Is there room around it?"
_NOT_DRIVEN_BY_YOU = {
    "synthetic": "The built-in muscles will then drive it.",
    "replayed": "A recording will then drive it, not you.",
}


@dataclass
class Wearing:
    """Whether the electrodes are known to sit as they did for the decoder, and for the takes."""

    day: str = field(default_factory=lambda: time.strftime("%Y-%m-%d"))
    fits_decoder: bool = False
    fits_takes: bool = False


class Interrupted(Exception):
    """The activity was stopped, or something else was asked for."""


class AppContext:
    """`key` is the id of the open profile, or empty. `guard` controls a real prosthesis, if any."""

    def __init__(self, settings: PracticeSettings, store: Store, guard: Guard | None) -> None:
        self.settings, self.store, self.guard = settings, store, guard
        self.stage = Stage()
        self.key = ""
        self.profile = Profile()
        self.connected: Sensors | None = None
        self.interrupted = threading.Event()
        self.paused: str | None = None  # the reason, as the page shows it
        self.awaits_page = False  # the pause is only for a lost connection
        self.is_watched = False  # a browser shows the page
        self.drawn_picture = 0  # the number of the last first picture that it has drawn
        self._picture_numbers = count(1)
        self._answered = threading.Event()
        self._wearing = Wearing()

    @property
    def sensors(self) -> Sensors:
        if self.connected is None:
            raise MyoloopError("No sensor is connected. Go to Signals to connect one.")
        return self.connected

    @property
    def too_few_channels(self) -> str | None:
        """What to say if the sensor cannot serve the open profile."""
        if not (self.key and self.connected):
            return None
        channels, needed = len(self.sensors.stream.channels), self.profile.fewest_channels
        if channels >= needed:
            return None
        return (
            f"This profile needs {needed} electrodes, and the sensor gives only {channels}. "
            "Choose more channels under Signals, or fewer electrodes under Profile."
        )

    def require_enough_channels(self) -> None:
        if problem := self.too_few_channels:
            raise MyoloopError(problem)

    def calibrations_of(self, key: str, profile: Profile, signal: str) -> Calibrations:
        return Calibrations(self.store.folder_of(key), profile, signal, self.settings.repetitions)

    @property
    def calibrations(self) -> Calibrations:
        return self.calibrations_of(self.key, self.profile, self.sensors.signal)

    @property
    def adjustments(self) -> Adjustments:
        return Adjustments(self.store.folder_of(self.key), self.profile, self.sensors.signal)

    @property
    def is_calibrated(self) -> bool:
        return self.calibrations.is_calibrated

    @property
    def is_repaired(self) -> bool:
        """A repaired decoder works with the electrodes elsewhere than they were for the takes."""
        checks = self.store.records(self.key, "checks")
        kinds = [check["kind"] for check in checks if check["signal"] == self.sensors.signal]
        fits = [kind for kind in kinds if kind != "check"]
        return fits[-1:] == ["repair"]

    def decoder(self) -> Decoder:
        """The decoder in use, with the therapist's adjustments."""
        if not self.is_calibrated:
            raise MyoloopError("Please calibrate first.")
        decoder = load_decoder(self.calibrations.decoder_path)
        self.adjustments.apply_to(decoder)
        return decoder

    def adjustable_decoder(self) -> Chain | None:
        """The decoder in use, if there is one and it is made of links."""
        if self.connected:
            with suppress(MyoloopError):  # a damaged file is reported when an exercise needs it
                decoder = self.decoder()
                decoder.attach(self.profile.motions)
                return decoder if isinstance(decoder, Chain) else None
        return None

    def shapes(self) -> Shapes:
        """The patterns of the calibration in use, where the electrodes sit now."""
        return Shapes(self.calibrations.takes_as_worn(self.is_repaired), self.profile.motions)

    @property
    def contractions(self) -> tuple[str, ...]:
        """The contractions that the decoder in use knows, or else those of the profile."""
        decoder = self.adjustable_decoder() if self.profile.has_sites else None
        return tuple(map(str, decoder.sites)) if has_modes(decoder) else self.profile.contractions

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
        if self.wearing.fits_decoder or not self.is_calibrated:
            return False
        # A decoder that was copied in from elsewhere has no takes to be repaired from.
        return bool(self.calibrations.fitted_on())

    @property
    def programme(self) -> Programme:
        return checked_programme(self.store.preference("programme", self.key))

    def level_of(self, exercise: str) -> int | None:
        """The level of the next attempt."""
        earlier = comparable(
            self.store.trials(self.key), self.profile, self.sensors.signal, exercise
        )
        return self.programme.level_of(exercise, earlier)

    def open_scene(self, task: str | type[ArmEnv], seed: int = 0, **settings: Any) -> ArmEnv:
        env = self.profile.make_env(task, **settings)
        env.reset(seed=seed)
        self.stage.set_scenery(env)
        return env

    def show_first_picture(self, env: ArmEnv) -> None:
        """Return once the page has drawn the task, so that its clock does not run unseen."""
        number, deadline = next(self._picture_numbers), clock.now() + _LONGEST_DRAWING_S
        self.stage.show(env, say="Get ready", picture=number)
        while self.is_watched and self.drawn_picture != number and clock.now() < deadline:
            self.checkpoint()
            clock.sleep(_POLL_S)

    # What the page's buttons do, from another thread.

    def pause(self, why: str = "Paused.", awaits_page: bool = False) -> None:
        """A pause also holds for an activity that has been asked for and has not yet begun."""
        self.paused, self.awaits_page = why, awaits_page
        if self.guard:
            self.guard.hold()
        self.show_pause()

    def carry_on(self) -> None:
        self.paused, self.awaits_page = None, False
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

    def answer_question(self) -> None:
        """Let the prosthesis start. This counts only while the page shows the question."""
        if self.stage.state["question"] and not self.paused:
            self._answered.set()

    # What the control loop calls, as its `Operator`.

    def checkpoint(self) -> bool:
        """Wait out a pause, and return whether there was one. Raise if the activity must end."""
        was_paused = bool(self.paused)
        if was_paused and self.guard:
            self.guard.hold()
        while self.paused and not clock.wait(self.interrupted, _POLL_S):
            self.show_pause()
        if self.interrupted.is_set():
            raise Interrupted
        return was_paused

    def waiting(self, problem: str | None, seconds: float) -> None:
        self.stage.update(trouble=problem and f"{problem} It goes on once the signal is back.")

    def allow_return(self, caution: str | None) -> None:
        driver = _NOT_DRIVEN_BY_YOU.get(self.sensors.signal)
        self._ask([_MUST_RETURN, caution, driver], "Move it to the start")

    def allow_start(self) -> None:
        if driver := _NOT_DRIVEN_BY_YOU.get(self.sensors.signal):
            self._ask([_IS_AT_START, driver], "Start")

    def _ask(self, lines: list[str | None], answer: str) -> None:
        self._answered.clear()
        self.stage.update(question="\n".join(filter(None, lines)), answer=answer)
        try:
            while not clock.wait(self._answered, _POLL_S):
                if self.checkpoint():
                    self._answered.clear()
                if self.guard and self.guard.stopped:
                    raise Stopped(f"The prosthesis was stopped. {self.guard.stopped}")
        finally:
            self.stage.update(question=None)
