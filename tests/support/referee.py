"""Judges each command that a mock prosthesis receives against what its user has allowed."""

import math

import numpy as np
from mock_wearer import JOINTS

from myoloop.vocabulary import MOTIONS

STOP_S = 0.2
PERIOD_S = 0.02


class Referee:
    """It knows what the person did and saw, and the bytes. It knows nothing of the guard."""

    def __init__(self, device, top_speed, clock):
        self._device, self._top_speed, self._clock = device, top_speed, clock
        self.bans = {}  # reason: since when
        self.return_from, self.return_until = math.inf, math.inf
        self.anything_until = 0.0  # for a virtual user, and the first moments of a spoilt signal
        self.may_let_go_until = self.returned_at = 0.0
        self.travel = {"command": 0.0, "return": 0.0}
        self._commands = {}  # (joint, sign): until when
        self._received_at = 0.0
        device.on_command, device.on_letting_go = self._judge, self._judge_letting_go

    def command(self, motion):
        for key, until in self._commands.items():
            self._commands[key] = min(until, self._clock.time + STOP_S)
        if motion:
            self._commands[MOTIONS[motion][:2]] = math.inf
        # A change of grip moves some fingers each way.
        if motion and MOTIONS[motion].dof == "hand_aperture":
            self._commands["fingers", 0] = math.inf

    def ban(self, reason):
        self.bans.setdefault(reason, self._clock.time)
        self.end_return(STOP_S)

    def lift(self, *reasons):
        for reason in reasons:
            self.bans.pop(reason, None)

    def allow_return(self, after_s=0.0):
        self.return_from, self.return_until = self._clock.time + after_s, math.inf

    def end_return(self, within_s=0.0):
        if self.return_from <= self._clock.time:
            self.return_until = min(self.return_until, self._clock.time + within_s)

    def _judge(self, now, before, after):
        device, step = self._device, after - before
        elapsed, self._received_at = min(now - self._received_at, 3 * PERIOD_S), now
        if self._clock.tick_s:  # a coarse clock cannot show how late within a tick a thread woke
            elapsed += self._clock.latest_waking_s
        slack = 1.01 * device.resolution
        assert np.abs(step).max() <= self._top_speed * elapsed + slack, f"too fast: {step.round(2)}"
        assert np.all((after >= device.low - 0.01) & (after <= device.high + 0.01)), "out of range"
        moved = np.flatnonzero(np.abs(step) > 0.51 * device.resolution)
        if not len(moved):
            return
        broken = [reason for reason, since in self.bans.items() if now > since + STOP_S]
        assert not broken, f"it moves more than 200 ms after: {broken}"
        returning = self.return_from <= now <= self.return_until
        self.returned_at = now if returning else self.returned_at
        self.travel["return" if returning else "command"] += np.abs(step).max()
        for column in moved if not returning and now > self.anything_until else ():
            until = self._commands.get(self._motion_of(column, step[column]), 0.0)
            assert now <= until, f"joint {column} moves unasked, by {step[column]:.2f}"

    def _motion_of(self, column, step):
        for joint in JOINTS[:-1]:
            joint_column, sign = self._device.joints.get(joint, (None, 0))
            if column == joint_column:
                return joint, sign * np.sign(step)
        first_finger = {"ability_hand": 0, "servo": 6, "vmpl": 7}[self._device.name]
        return ("fingers", 0) if column >= first_finger else None

    def _judge_letting_go(self, now):
        assert now <= self.may_let_go_until, "the hand has let go of its load"
