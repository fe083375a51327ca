"""The app's one worker thread, and what each request from the page does."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from myoloop.agents.voice import WORDS as SPOKEN
from myoloop.devices import clock
from myoloop.devices.safety import Guard, make_guard
from myoloop.errors import MyoloopError
from myoloop.models.chain import Chain
from myoloop.models.estimators.network import load_torch
from myoloop.practice.activities import calibrate, player, sites
from myoloop.practice.activities.attempts import attempt
from myoloop.practice.activities.daily_check import check
from myoloop.practice.activities.programme import run_programme
from myoloop.practice.calibration.takes import drop_what_no_longer_fits
from myoloop.practice.context import AppContext, Interrupted
from myoloop.practice.exercises import obstacle
from myoloop.practice.overview import CHOICES
from myoloop.practice.plan import checked_programme
from myoloop.practice.profile import checked_profile
from myoloop.practice.records.export import import_profile
from myoloop.practice.records.store import Store
from myoloop.practice.sensors.choice import find_devices, source_settings
from myoloop.practice.sensors.connection import Sensors
from myoloop.practice.settings import PracticeSettings
from myoloop.settings import as_plain, named
from myoloop.vocabulary import MOTIONS

STEPS = ("profile", "signals", "calibrate", "adjust", "practise", "review")
_IDLE_S = 0.03
_PASSING_NOTES = ("outage", "zeros")
_PAGE_LOST = "Paused, because the page was {}."
_log = logging.getLogger(__name__)


class App:
    """Stop, pause and the synthetic muscles act at once. All else is a job, done one at a time."""

    def __init__(self, settings: PracticeSettings, store: Store) -> None:
        guard = make_guard(settings.prosthesis)
        if guard and guard.prosthesis.settings.enable:
            load_torch()  # later, that would starve the prosthesis of commands
            guard.enable()
        self.context = context = AppContext(
            settings, store, guard if guard and guard.enabled else None
        )
        self.stage = context.stage
        self._jobs: deque[Callable[[], None] | None] = deque([self._do_connect])
        self._jobs_lock = threading.Lock()
        self._chosen: dict[str, Any] = {}
        self._sites: Chain | None = None  # whose signals the page for adjusting shows
        self.stage.update(
            step="profile", activity=None, paused=None, question=None, choices=CHOICES
        )
        context.refresh()
        if guard and not guard.enabled:
            note = (
                "Nothing is sent to the prosthesis. To use it, start with prosthesis.enable=true."
            )
            self._jobs.append(
                lambda: self.stage.update(message=self.stage.state.get("message") or note)
            )
        self._worker_ended = clock.spawn(self._work, "practice")

    def handle(self, request: Mapping[str, Any]) -> None:
        context, asked = self.context, dict(request)
        match asked.pop("do", None):
            case "stop":
                self.stop()
            case "pause":
                context.pause()
            case "continue":
                context.carry_on()
            case "move_to_start":
                context.ask_return()
            case "muscles" if context.connected:
                effort = min(max(float(asked["effort"]), 0.0), 1.0)
                held = [motion for motion in MOTIONS if motion in asked["held"]]
                context.sensors.contract(context.profile.intent(held, effort))
            case "say" if context.connected and asked["mode"] in SPOKEN:
                context.sensors.say(asked["mode"])
            case str(name) if hasattr(self, f"_do_{name}"):
                self._submit(partial(getattr(self, f"_do_{name}"), **asked))

    def import_profile(self, content: bytearray) -> None:
        self._submit(lambda: self._do_open(import_profile(self.context.store, content)))

    def page_lost(self, how: str = "closed") -> None:
        self.context.pause(self.context.paused or _PAGE_LOST.format(how))
        if self.context.connected:
            self.context.sensors.contract({})

    def page_back(self) -> None:
        """The same page, whose connection had dropped. Its user may have no free hand."""
        if self.context.paused == _PAGE_LOST.format("closed") and not self.context.guard:
            self.context.carry_on()

    def stop(self) -> None:
        if self.context.guard:
            self.context.guard.stop()
        self._submit(self._stay_stopped)

    def close(self, release: Callable[[Guard], None] = Guard.close) -> None:
        self.stop()
        self._submit(None)
        try:
            clock.wait(self._worker_ended, 10)
        finally:
            if self.context.guard:
                release(self.context.guard)
        if self.context.connected:
            self.context.sensors.close()

    def _submit(self, job: Callable[[], None] | None) -> None:
        with self._jobs_lock:
            self._jobs.append(job)
            self.context.interrupt()
            self.context.carry_on()

    def _work(self) -> None:
        while True:
            clock.wait(self.context.interrupted, _IDLE_S)
            with self._jobs_lock:
                job = self._jobs.popleft() if self._jobs else self._watch_signals
                if not self._jobs:  # else, what was asked for since comes before any long activity
                    self.context.interrupted.clear()
            if job is None:
                return
            if job == self._watch_signals:
                job()
            else:
                self._run(job)

    def _stay_stopped(self) -> None:
        """A resume that was asked for before the stop may have been carried out since."""
        if self.context.guard:
            self.context.guard.stop()

    def _run(self, job: Callable[[], None]) -> None:
        context = self.context
        try:
            try:
                job()
            finally:
                if context.guard:
                    context.guard.hold()
                if context.connected:
                    context.sensors.contract({})
                context.refresh()
                self._sites = (
                    context.site_decoder() if self.stage.state["step"] == "adjust" else None
                )
        except Interrupted:
            pass
        except MyoloopError as error:
            self.stage.update(message=str(error))
        except Exception as error:  # the person must be able to go on
            _log.exception("Unexpected error")
            self.stage.update(
                message=f"Something went wrong ({error}). Your results are safe. Please try again."
            )
        self.stage.update(activity=None, paused=None, trouble=None)

    def _watch_signals(self) -> None:
        if self.context.guard:
            self.stage.update(stopped=self.context.guard.stopped)
        if sensors := self.context.connected:
            lasting = (
                note for key, note in sensors.stream.notes.items() if key not in _PASSING_NOTES
            )
            notes = " ".join(lasting) if self.stage.state["step"] == "signals" else None
            self.stage.update(
                trouble=sensors.stream.problem or notes or sensors.stream.notes.get("rate")
            )
            chunk = sensors.stream.take(0)
            if self.stage.state["step"] == "signals":
                self.stage.show(None, lost=sensors.stream.lost, **sensors.watch(chunk))
            elif self._sites:
                self._watch_sites(self._sites, chunk)

    def _watch_sites(self, decoder: Chain, chunk: np.ndarray) -> None:
        try:
            decoder.step(chunk)
        except MyoloopError as error:
            self.stage.update(trouble=str(error))
            return
        self.stage.show(
            None, **sites.site_levels(decoder), heard=sites.heard_now(decoder, self.context.profile)
        )

    def _begin(self, activity: str) -> None:
        self.stage.update(activity=activity, message=None, result=None, trouble=None)
        self.context.show_pause()
        self.stage.show(None, say="Getting ready")

    def _do_connect(self, synthetic: bool = False, chosen: dict[str, Any] | None = None) -> None:
        """With nothing `chosen` on the page: as before, as the command says, or as on an earlier day."""
        context, settings = self.context, self.context.settings
        remembered = self._chosen or context.store.preference("sensor")
        if chosen is not None:
            source_settings(chosen)  # a slip in the form must not cost the sensor in use
        wanted = chosen or self._chosen or (remembered if settings.source is None else {})
        source = {} if synthetic else source_settings(wanted) if wanted else named(settings.source)
        microphone = (
            (chosen or {}).get("microphone") or settings.microphone or remembered.get("microphone")
        )
        sensors, context.connected = context.connected, None
        if sensors:
            sensors.close()
        context.forget_wearing()
        self.stage.update(chosen=wanted)
        context.connected = Sensors(source, microphone or None, strict=bool(context.guard))
        if chosen:
            self._chosen = chosen
            context.store.prefer("sensor", chosen)
        self._expect_as_calibrated()
        self.stage.update(message=None, feedback=None)

    def _do_find_devices(self, kind: str) -> None:
        self.stage.update(found=None)
        self.stage.update(found=find_devices(kind) | {"kind": kind})

    def _expect_as_calibrated(self) -> None:
        """An envelope at rest may be all zeros, which raw EMG never is."""
        with suppress(MyoloopError):
            self.context.sensors.stream.expect(self.context.decoder().is_envelope)

    def _do_go(self, step: str) -> None:
        if step in STEPS and (self.context.key or step == "profile"):
            self.stage.update(
                step=step, result=None, **({"message": None} if self.context.connected else {})
            )

    def _do_save_profile(self, profile: dict[str, Any], key: str | None = None) -> None:
        context, new = self.context, checked_profile(profile)
        if not key:
            self._do_open(context.store.save_profile(new))
            return
        folder, old = context.store.folder_of(key), context.store.profiles()[key]
        drop_what_no_longer_fits(folder, old, new)
        if new.side != old.side:
            context.forget_wearing()
        self._do_open(context.store.save_profile(new, key))
        if (
            context.connected
            and context.wearing.fits_takes
            and not context.calibration.decoder_path.exists()
        ):
            self._learn()

    def _do_open(self, key: str) -> None:
        context = self.context
        context.store.folder_of(key)
        if key != context.key:
            context.forget_wearing()
        context.key, context.profile = key, context.store.profiles()[key]
        context.store.save_profile(context.profile, key)
        self._expect_as_calibrated()
        self.stage.update(feedback=None)
        context.refresh()
        self._do_go("signals")

    def _do_delete(self, key: str) -> None:
        self.context.store.delete(key)
        if key == self.context.key:
            self.context.key = ""
            self.stage.update(step="profile", review=None, feedback=None)

    def _do_calibrate(self, take: str | None = None, instant: bool = False) -> None:
        context = self.context
        calibration = context.calibration
        self._begin("calibrate")
        stream = context.sensors.stream
        is_other_sensor = calibration.is_of_another_sensor(len(stream.channels), stream.rate)
        is_asked_anew = take is None and not calibration.missing()
        if is_asked_anew or is_other_sensor or not context.wearing.fits_takes:
            calibration.start_again()
            context.wearing.fits_takes, take = True, None
        self.stage.update(feedback=None)
        if instant and context.sensors.muscles:
            calibrate.make_up_takes(context)
        else:
            redone = [prompt for prompt in calibration.prompts if prompt.key == take]
            calibrate.record_takes(context, redone or calibration.missing())
        self._learn()

    def _learn(self) -> None:
        if not self.context.calibration.missing():
            self.stage.show(None, say="Learning your patterns")
            self.stage.update(feedback=calibrate.learn(self.context))

    def _do_use_movements(self, joints: list[str], grips: bool) -> None:
        """Fewer of them, from the takes that there are."""
        changed = as_plain(self.context.profile) | {"joints": joints, "grips": grips}
        self._do_save_profile(changed, self.context.key)
        self._do_go("calibrate")

    def _do_find_sites(self) -> None:
        self._begin("find_sites")
        sites.find_sites(self.context)

    def _do_adjust(self, **settings: Any) -> None:
        sites.adjust(self.context, **settings)

    def _do_check(self) -> None:
        self._begin("check")
        said = check(self.context)
        self.stage.update(step="practise", result=said, last=None)

    def _checked_first(self) -> str:
        if not self.context.is_check_due:
            return ""
        self._begin("check")
        return check(self.context)

    def _do_practise(self, exercise: str) -> None:
        if reason := obstacle(exercise, self.context.profile):
            raise MyoloopError(reason)
        checked = self._checked_first()
        self._begin(exercise)
        self.stage.update(last=exercise)
        self.stage.update(result=f"{attempt(self.context, exercise).said} {checked}".strip())

    def _do_programme(self) -> None:
        self.context.decoder()
        checked = self._checked_first()
        self._begin("programme")
        self.stage.update(result=run_programme(self.context, checked), last=None)

    def _do_save_programme(self, programme: dict[str, Any]) -> None:
        context = self.context
        context.store.folder_of(context.key)
        context.store.prefer("programme", as_plain(checked_programme(programme)), context.key)
        self.stage.update(message=None)

    def _do_add_note(self, text: str) -> None:
        self.context.store.add_note(self.context.key, text)

    def _do_replay(self, trial: str) -> None:
        self._begin("replay")
        player.replay(self.context, trial)

    def _do_resume_prosthesis(self) -> None:
        if self.context.guard:
            self.context.guard.resume()
            self.stage.update(message=None)
