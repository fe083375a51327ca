"""The one thread that does the app's jobs in turn, and shows the live signals between them."""

import logging
import threading
from collections import deque
from collections.abc import Callable

from pydantic import ValidationError

from myoloop.devices import clock
from myoloop.errors import MyoloopError
from myoloop.models.chain import has_modes
from myoloop.practice.activities.pattern_monitor import PatternMonitor
from myoloop.practice.activities.sites import SiteMonitor
from myoloop.practice.context import AppContext, Interrupted
from myoloop.practice.overview import show_overview

Job = Callable[[], None]
_IDLE_S = 0.03
_BRIEF_NOTES = ("outage", "zeros")  # of a stream; they no longer hold once the signal is back
_log = logging.getLogger(__name__)


class Worker:
    """A new job interrupts the activity that is running. Errors become messages on the page."""

    def __init__(self, context: AppContext, first_jobs: list[Job]) -> None:
        self._context = context
        self._jobs: deque[Job | None] = deque(first_jobs)
        self._lock = threading.Lock()
        self._monitor: SiteMonitor | PatternMonitor | None = None  # while the Adjust step is open
        self.ended = clock.spawn(self._work, "practice")

    def submit(self, job: Job | None) -> None:
        """None ends the thread."""
        with self._lock:
            self._jobs.append(job)
            self._context.interrupt()
            self._context.carry_on()

    def _work(self) -> None:
        while True:
            clock.wait(self._context.interrupted, _IDLE_S)
            with self._lock:
                job = self._jobs.popleft() if self._jobs else self._show_signals
                if not self._jobs:  # or else a long activity must give way to the next job at once
                    self._context.interrupted.clear()
            if job is None:
                return
            if job == self._show_signals:
                job()
            else:
                self._run(job)

    def _run(self, job: Job) -> None:
        stage = self._context.stage
        try:
            try:
                job()
            finally:
                self._come_to_rest()
        except Interrupted:
            pass
        except Exception as error:  # the person must be able to go on
            stage.update(message=in_plain_words(error))
        stage.update(activity=None, paused=None, trouble=None)

    def _come_to_rest(self) -> None:
        context = self._context
        if context.guard:
            context.guard.hold()
        if context.connected:
            context.sensors.contract({})
        show_overview(context)
        self._monitor = None
        if context.stage.state["step"] == "adjust" and (decoder := context.adjustable_decoder()):
            self._monitor = (SiteMonitor if has_modes(decoder) else PatternMonitor)(
                context, decoder
            )

    def _show_signals(self) -> None:
        context, stage = self._context, self._context.stage
        if context.guard:
            stage.update(stopped=context.guard.stopped)
        if not context.connected:
            return
        stream = context.sensors.stream
        is_on_signals = stage.state["step"] == "signals"
        notes = " ".join(note for key, note in stream.notes.items() if key not in _BRIEF_NOTES)
        stage.update(
            trouble=stream.problem or (is_on_signals and notes) or stream.notes.get("rate")
        )
        chunk = stream.take(0)
        if is_on_signals:
            stage.show(None, lost=stream.lost, **context.sensors.traces.after(chunk))
        elif self._monitor:
            try:
                self._monitor.show(chunk)
            except MyoloopError as error:
                stage.update(trouble=str(error))


def in_plain_words(error: Exception) -> str:
    """What to tell the person of an error. An unexpected one is also logged."""
    if isinstance(error, MyoloopError):
        return str(error)
    if isinstance(error, ValidationError):
        field = error.errors()[0]["loc"][0]
        return f"myoloop cannot use the “{field}” that the page sent. Reload it, and try again."
    _log.error("Unexpected error", exc_info=error)
    return f"Something went wrong ({error}). Your results are safe. Please try again."
