"""What each request from the page does.

The request `{"do": "open", "key": "..."}` calls `App._do_open(key="...")`, after pydantic has
checked its values against that method's annotations.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import IO, Annotated, Any, Literal

from pydantic import Field, ValidationError, validate_call

from myoloop.agents.voice import WORDS as SPOKEN
from myoloop.devices import clock
from myoloop.devices.safety import Guard, make_guard
from myoloop.errors import MyoloopError
from myoloop.models.control.top_speed import TopSpeed
from myoloop.models.estimators.network import load_torch
from myoloop.practice.activities import adoption, calibrate, sites
from myoloop.practice.activities.attempts import attempt
from myoloop.practice.activities.daily_check import daily_check
from myoloop.practice.activities.programme import run_programme
from myoloop.practice.activities.replay import replay
from myoloop.practice.calibration.takes import Position
from myoloop.practice.context import AppContext
from myoloop.practice.exercises import checked_programme, obstacle
from myoloop.practice.overview import CHOICES, show_overview, show_profiles
from myoloop.practice.profile import checked_profile, is_same_name
from myoloop.practice.records.export import import_profile
from myoloop.practice.records.store import Store
from myoloop.practice.sensors.choice import find_devices, source_settings
from myoloop.practice.sensors.connection import Sensors
from myoloop.practice.settings import PracticeSettings
from myoloop.practice.worker import Job, Worker, in_plain_words
from myoloop.settings import as_plain, named
from myoloop.vocabulary import MOTIONS

Step = Literal["profile", "signals", "calibrate", "adjust", "practise", "review"]
_AT_ONCE = ("stop", "pause", "continue", "move_to_start", "muscles", "say", "drawn")
_NOT_ENABLED = "Nothing is sent to the prosthesis. To use it, start with prosthesis.enable=true."


class App:
    """Stop, pause and the built-in muscles act at once. Any other request is a job for the worker."""

    def __init__(self, settings: PracticeSettings, store: Store) -> None:
        guard = make_guard(settings.prosthesis)
        first_jobs: list[Job] = [self._do_connect]
        if guard and guard.prosthesis.settings.enable:
            load_torch()  # later, that would starve the prosthesis of commands
            guard.enable()
        if guard and not guard.enabled:
            guard = None
            first_jobs.append(self._say_not_enabled)
        self.context = AppContext(settings, store, guard)
        self.stage = self.context.stage
        self.stage.update(
            step="profile", activity=None, paused=None, question=None, choices=CHOICES
        )
        show_overview(self.context)
        self._chosen_sensor: dict[str, str] = {}
        self._handlers = {
            name.removeprefix("_do_"): validate_call(getattr(self, name))
            for name in dir(self)
            if name.startswith("_do_")
        }
        self._worker = Worker(self.context, first_jobs)

    def handle(self, request: Mapping[str, Any]) -> None:
        values = dict(request)
        name = values.pop("do")
        if name in _AT_ONCE:
            try:
                self._handlers[name](**values)
            except ValidationError as error:
                self.stage.update(message=in_plain_words(error))
        elif name in self._handlers:
            if name == "go":  # now, so that an activity that this ends can still say how it went
                self.stage.update(result=None)
            self._worker.submit(partial(self._handlers[name], **values))

    def import_profile(self, content: bytes | IO[bytes]) -> str:
        """Return the new profile's name. Any thread may call, and the open profile stays open."""
        key = import_profile(self.context.store, content)
        show_profiles(self.context)
        return self.context.store.profile(key).name

    def page_lost(self, how: str = "closed") -> None:
        self.context.is_watched = False
        if reason := self.context.paused:  # read once, as another thread may end the pause
            self.context.pause(reason, self.context.awaits_page)
        else:
            self.context.pause(f"Paused, because the page was {how}.", awaits_page=how == "closed")
        self._do_muscles([], 0)

    def page_back(self) -> None:
        """Go on when a page has its connection back, as its user may have no free hand to click."""
        if self.context.awaits_page and not self.context.guard:
            self.context.carry_on()

    def stop(self) -> None:
        self._stop_prosthesis()
        # Once more in turn, as a request to let it move may still be waiting.
        self._worker.submit(self._stop_prosthesis)

    def close(self, release: Callable[[Guard], None] = Guard.close) -> None:
        """Store the running attempt, and then `release` the prosthesis and close the sensors."""
        self.stop()
        self._worker.submit(None)
        try:
            clock.wait(self._worker.ended, 10)
        finally:
            if self.context.guard:
                release(self.context.guard)
        if self.context.connected:
            self.context.sensors.close()

    # Requests that act at once.

    def _do_stop(self) -> None:
        self.stop()

    def _do_pause(self) -> None:
        self.context.pause()

    def _do_continue(self) -> None:
        self.context.carry_on()

    def _do_move_to_start(self) -> None:
        self.context.answer_question()

    def _do_muscles(self, held: list[str], effort: Annotated[float, Field(ge=0, le=1)]) -> None:
        if sensors := self.context.connected:
            motions = [motion for motion in MOTIONS if motion in held]
            sensors.contract(self.context.profile.intent(motions, effort))

    def _do_say(self, mode: str) -> None:
        if (sensors := self.context.connected) and mode in SPOKEN:
            sensors.say(mode)

    def _do_drawn(self, picture: int) -> None:
        self.context.drawn_picture = picture

    # Profiles and their records.

    def _do_go(self, step: Step) -> None:
        if self.context.key or step == "profile":
            self.stage.update(step=step)
            if self.context.connected:  # or else the message says why there is no sensor
                self.stage.update(message=None)

    def _do_open(self, key: str) -> None:
        context = self.context
        profile = context.store.profile(key)
        if key != context.key:
            context.forget_wearing()
        context.key, context.profile = key, profile
        context.store.save_profile(profile, key)  # which puts it first in the list
        self.stage.update(result=None, last=None)
        show_overview(context)
        self._do_go("signals")
        self._prepare_calibration()

    def _do_save_profile(self, profile: dict[str, Any], key: str | None = None) -> None:
        """A new profile is opened. A change to one that is not open leaves it so."""
        context, store = self.context, self.context.store
        new = checked_profile(profile)
        old = store.profile(key) if key else None
        if not (old and is_same_name(old.name, new.name)) and store.has_name(new.name):
            raise MyoloopError(
                f"There is already a profile called {new.name}. Add something to tell them apart."
            )
        key = store.save_profile(new, key)
        if not old:
            self._do_open(key)
            return
        self.stage.update(message=None, result=f"The changes to {new.name} are saved.")
        if key == context.key:
            context.profile = new
            if new.side != old.side:
                context.forget_wearing()
            self._prepare_calibration()
        self._close_forms()

    def _do_preview_profile(self, profile: dict[str, Any], key: str) -> None:
        try:
            needs = adoption.needs_of_change(self.context, key, checked_profile(profile))
        except MyoloopError as error:
            needs = str(error)
        self.stage.update(needs=needs)

    def _do_use_movements(self, joints: list[str], grips: bool) -> None:
        """Keep fewer movements, and fit the decoder again on the takes that there are."""
        context = self.context
        profile = checked_profile(as_plain(context.profile) | {"joints": joints, "grips": grips})
        context.store.profile(context.key)  # it raises if no profile is open
        context.store.save_profile(profile, context.key)
        context.profile = profile
        self._do_go("calibrate")
        adoption.learn(context)
        self._prepare_calibration()

    def _close_forms(self) -> None:
        """Have the page drop what was entered, and show what is now stored."""
        show_overview(self.context)
        self.stage.update(forms_closed=self.stage.state.get("forms_closed", 0) + 1)

    def _do_delete(self, key: str) -> None:
        self.context.store.delete(key)
        if key == self.context.key:
            self.context.key = ""
            self.stage.update(step="profile", review=None, result=None)

    def _do_save_programme(self, programme: dict[str, Any]) -> None:
        store, key = self.context.store, self.context.key
        store.profile(key)  # it raises if no profile is open
        store.set_preference("programme", as_plain(checked_programme(programme)), key)
        self.stage.update(message=None)

    def _do_add_note(self, text: str) -> None:
        self.context.store.add_note(self.context.key, text)

    def _do_change_note(self, number: int, text: str) -> None:
        self.context.store.change_note(self.context.key, number, text)

    def _do_delete_note(self, number: int) -> None:
        self.context.store.delete_note(self.context.key, number)

    # The sensor and the prosthesis.

    def _do_find_devices(self, kind: str) -> None:
        self.stage.update(found=None)
        self.stage.update(found=find_devices(kind) | {"kind": kind})

    def _do_connect(self, synthetic: bool = False, chosen: dict[str, str] | None = None) -> None:
        """Use the sensor chosen in this run, or else the command's, or else an earlier day's."""
        context, settings = self.context, self.context.settings
        remembered = self._chosen_sensor or context.store.preference("sensor")
        form = chosen or self._chosen_sensor or (remembered if settings.source is None else {})
        # Before the old sensor is closed, so that a slip in the form does not cost it.
        source = source_settings(form) if form else named(settings.source)
        microphone = (
            (chosen or {}).get("microphone") or settings.microphone or remembered.get("microphone")
        )
        if old_sensors := context.connected:
            context.connected = None
            old_sensors.close()
        context.forget_wearing()
        self.stage.update(chosen=form)
        strict = bool(context.guard)
        context.connected = Sensors({} if synthetic else source, microphone or None, strict)
        if chosen:
            self._chosen_sensor = chosen
            context.store.set_preference("sensor", chosen)
        self.stage.update(message=None)
        self._prepare_calibration()

    def _prepare_calibration(self) -> None:
        """After a change of profile or sensor."""
        adoption.follow_profile(self.context)
        # An envelope, unlike raw EMG, may be all zeros at rest.
        with suppress(MyoloopError):  # there is no sensor or no calibration yet
            self.context.sensors.stream.expect(self.context.decoder().is_envelope)

    def _do_resume_prosthesis(self) -> None:
        if self.context.guard:
            self.context.guard.resume()
            self.stage.update(message=None)

    def _stop_prosthesis(self) -> None:
        if self.context.guard:
            self.context.guard.stop()

    def _say_not_enabled(self) -> None:
        self.stage.update(message=self.stage.state.get("message") or _NOT_ENABLED)

    # Activities.

    def _begin(self, activity: str) -> None:
        self.stage.update(activity=activity, message=None, result=None, trouble=None)
        self.context.show_pause()
        self.stage.show(None, say="Getting ready")

    def _do_find_sites(self) -> None:
        self._begin("find_sites")
        sites.find_sites(self.context)

    def _do_calibrate(
        self, take: str | None = None, instant: bool = False, in_positions: bool = False
    ) -> None:
        self._begin("calibrate")
        calibrate.calibrate(self.context, take, instant, in_positions)

    def _do_add_takes(self, position: Position = "usual") -> None:
        self._check_if_due()
        self._begin("calibrate")
        calibrate.add_takes(self.context, position)

    def _do_use_calibration(self, number: int) -> None:
        self.stage.update(message=None, result=None)
        adoption.adopt(self.context, self.context.calibrations.version(number))
        self._prepare_calibration()
        self._close_forms()

    def _do_adjust(
        self,
        gains: tuple[float, float] | None = None,
        thresholds: tuple[float, float] | None = None,
        top_speed: TopSpeed | None = None,
    ) -> None:
        if not (decoder := self.context.adjustable_decoder()):
            raise MyoloopError("Please calibrate first.")
        self.context.adjustments.change(decoder, gains, thresholds, top_speed)

    def _do_undo_adjustments(self) -> None:
        self.context.adjustments.undo()
        self._close_forms()

    def _do_check(self) -> None:
        self._begin("check")
        self.stage.update(result=daily_check(self.context), step="practise", last=None)

    def _check_if_due(self) -> str:
        if not self.context.is_check_due:
            return ""
        self._begin("check")
        return daily_check(self.context)

    def _do_practise(self, exercise: str) -> None:
        if reason := obstacle(exercise, self.context.profile):
            raise MyoloopError(reason)
        check_result = self._check_if_due()
        self._begin(exercise)
        self.stage.update(last=exercise)
        outcome = attempt(self.context, exercise)
        self.stage.update(result=f"{outcome.message} {check_result}".strip())

    def _do_programme(self) -> None:
        self.context.decoder()  # it raises if there is no calibration
        check_result = self._check_if_due()
        self._begin("programme")
        self.stage.update(last="programme")
        run_programme(self.context, check_result)

    def _do_replay(self, trial: str) -> None:
        self._begin("replay")
        replay(self.context, trial)
