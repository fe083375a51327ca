"""Contact with a prosthesis: where it stands, and whether it still answers."""

import numpy as np

from myoloop.devices import clock
from myoloop.devices.prostheses.base import Prosthesis, Report

PERIOD_S = 0.02
_UNANSWERED_TO_WAIT, _UNANSWERED_TO_FAIL = 2, 7  # messages, one per period
# An Ability Hand lets go after 300 ms with no command. Around then, its reports are soon untrue.
_MAY_LET_GO_S, _HAS_LET_GO_S = 0.28, 0.35
_ASK_AGAIN_S = 0.25
_MOVED_RAD = np.radians(2)
# For a device that reports unasked: how far a command may lead, and when a joint is left behind.
_MOST_LEAD_RAD, _BEHIND_RAD, _CREEP_RAD = np.radians([10, 5, 0.5])
_BEHIND_S = 0.15


class Displaced(Exception):
    """The device is in contact, and is not where it was told to be."""


class Link:
    """`angles` is what the device was last told or, after any break, what it then reported.

    After a break it is only asked for its posture, since an old command would make it jump.
    While `certain` is false its posture is a guess, and it gets no command until it is to move.
    Methods raise OSError when the device is gone, and `listen` raises `Displaced`.
    """

    _report: Report
    _followed_to: np.ndarray

    def __init__(self, prosthesis: Prosthesis) -> None:
        self._device = prosthesis
        self.angles = np.zeros(len(prosthesis.low))
        self.in_contact = self.certain = False
        self._commanded_at = self._obeyed_at = 0.0

    @property
    def may_travel(self) -> bool:
        """False while commands may not be arriving: they would add up to a jump."""
        return self.in_contact and self._unanswered < _UNANSWERED_TO_WAIT

    def open(self) -> None:
        device = self._device
        assumed = device.open()
        report = None
        for period in range(round(device.answers_within_s / PERIOD_S)):
            if period % round(_ASK_AGAIN_S / PERIOD_S) == 0:
                device.ask()
            clock.sleep(PERIOD_S)
            if report := device.read():
                break
        self._answers = report is not None
        if report is None and assumed is None:
            raise OSError(f"it does not report its posture. {device.silent_hint}")
        if not isinstance(assumed, Report):
            assumed = Report(np.asarray(assumed))
        self._adopt(report or assumed)

    def listen(self) -> None:
        """Call once per period, before `speak`."""
        report = self._device.read()
        now = clock.now()
        may_have_let_go = self._answers and now - self._obeyed_at > _MAY_LET_GO_S
        if self.in_contact and self.certain and may_have_let_go:
            self.in_contact, self._unanswered = False, 0
        elif report and self.in_contact:
            self._obeyed_at = self._commanded_at if self.certain else now
            self._unanswered = 0
            self._compare(report, now)
        elif report and may_have_let_go and now - self._commanded_at < _HAS_LET_GO_S:
            self._unanswered = 0
        elif report:
            moved = np.abs(report.angles - self.angles).max() > _MOVED_RAD or not report.certain
            was_certain = self.certain
            self._adopt(report)
            if was_certain and (moved or self._device.lets_go):
                raise Displaced("Contact was lost for a moment, so it may have moved or let go.")
        elif not self._answers:
            self.in_contact, self._unanswered = True, 0
        elif self._unanswered >= _UNANSWERED_TO_FAIL:
            raise OSError("it has fallen silent")

    def speak(self, travel: np.ndarray | None) -> None:
        """Move by `travel`, or stand still. That is sent too: some hands let go in silence."""
        self._unanswered += 1
        if travel is not None:
            self.angles = self.angles + self._within_lead(travel)
            self.certain = True
        if self.in_contact and self.certain:
            self._commanded_at = clock.now()
            self._device.send(self.angles)
        else:
            self._device.ask()

    def _within_lead(self, travel: np.ndarray) -> np.ndarray:
        """Reports that come unasked do not show that commands arrive. Only movement does."""
        if not (self._answers and self._device.reports_unasked):
            return travel
        lead = self.angles - self._report.angles
        back, ahead = np.minimum(-_MOST_LEAD_RAD - lead, 0), np.maximum(_MOST_LEAD_RAD - lead, 0)
        return np.clip(travel, back, ahead)

    def _compare(self, report: Report, now: float) -> None:
        has_restarted = self._report.certain and not report.certain
        self._report = report
        if has_restarted:
            self._adopt(report)
            raise Displaced("It has restarted, and no longer holds its posture.")
        if not self._device.reports_unasked:
            return
        behind = np.abs(self.angles - report.angles) > _BEHIND_RAD
        behind[self._device.fingers] = False  # an object may block them
        if not behind.any() or np.abs(report.angles - self._followed_to)[behind].max() > _CREEP_RAD:
            self._followed_to, self._followed_at = report.angles, now
        elif now - self._followed_at > _BEHIND_S:
            self._adopt(report)
            raise Displaced("It does not follow its commands.")

    def _adopt(self, report: Report) -> None:
        self._report, self._followed_to = report, report.angles
        self.angles, self.certain = np.array(report.angles, float), report.certain
        self._commanded_at = self._obeyed_at = self._followed_at = clock.now()
        self.in_contact, self._unanswered = True, 0
