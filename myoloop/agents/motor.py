"""Motor control: from a goal, seen late, to efforts.

A movement is a contraction followed by a pause to see where the arm came to rest. During it the
person lets go early by the distance that they expect the arm still to travel. That expectation,
the arm's speed for an effort and its lag, is learnt from watching.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from myoloop.envs.plans import Goal
from myoloop.settings import setting

_FAINTEST, _GENTLE, _STRONG = 0.1, 0.25, 0.75  # efforts, as shares of a maximal contraction
_MOVING = 0.02  # ranges per second; anything slower looks still
_TRYING_HARDER_PER_S = 0.6
_EASING = 0.03
_BOLDER_PER_S = 0.025  # as a trial drags on
_SPEED_LEARNING_S = 0.6
_LAG_LEARNING = 0.25
_NOTICING_S = 0.1  # a change of speed is gradual, and is noticed this long after it begins


@dataclass(frozen=True)
class MotorSettings:
    reaction_ms: float = setting(250.0, "from seeing a new goal to contracting", 0, 5000)
    sight_delay_ms: float = setting(120.0, "how late the arm is seen", 0, 5000)
    sight_noise: float = setting(0.008, "error in judging a joint, as a share of its range", 0, 1)
    effort_noise: float = setting(0.12, "error in effort, as a share of that effort", 0, 1)
    timing_noise_ms: float = setting(40.0, "error in when a contraction is ended", 0, 1000)
    correction_ms: float = setting(200.0, "time between corrections of effort", 20, 5000)
    learning_rate: float = setting(
        0.0, "how fast contractions are reshaped to suit the decoder", 0, 1
    )
    caution: float = setting(2.0, "slow down this many lags before the goal", 0.1, 20)
    strong_effort: float = setting(0.75, "the most that is used, as a share of the maximum", 0.3, 1)
    holding_back: float = setting(
        0.0, "how far under that the user keeps at first, when aiming at a target", 0, 1
    )
    give_up_ms: float = setting(1500.0, "let go after this long with no movement", 20, 10_000)
    relax_ms: float = setting(0.0, "time constant of letting go, beyond the muscle's own", 0, 5000)
    spill: float = setting(0.0, "share of an effort that goes into each other motion", 0, 1)


@dataclass
class _SpeedModel:
    """What has been learnt about one direction of one joint."""

    least_effort: float = _GENTLE
    gentle_speed: float = 0.12
    strong_speed: float = 0.4

    def speed(self, effort: float) -> float:
        share = (effort - _GENTLE) / (_STRONG - _GENTLE)
        return max(self.gentle_speed + share * (self.strong_speed - self.gentle_speed), _MOVING)

    def learn(self, effort: float, seen_speed: float, rate: float) -> None:
        share = min(max((effort - _GENTLE) / (_STRONG - _GENTLE), 0.0), 1.0)
        surprise = rate * (seen_speed - self.speed(effort))
        self.gentle_speed += surprise * (1 - share)
        self.strong_speed += surprise * share

    def try_harder(self, by: float, most: float) -> None:
        self.least_effort = min(max(self.least_effort + by, _FAINTEST), most)


class _Move:
    """One contraction for one joint."""

    def __init__(
        self, joint: int, sign: int, start: float, misjudged: float, late_s: float
    ) -> None:
        self.joint, self.sign, self.start = joint, sign, start
        self.misjudged, self.late_s = misjudged, late_s
        self.efforts: list[float] = []  # intended, one per step
        self.speeds: list[float] = []  # expected, one per step
        self.effort = self.wobble = self.stalled_s = 0.0
        self.released_s: float | None = None  # time since letting go
        self.started_s: float | None = None  # how long the arm took to be seen moving
        self.coasted_s = self.top_speed = 0.0


class MotorControl:
    """`efforts` gives a signed effort per joint. What is learnt is kept from trial to trial."""

    def __init__(self, settings: MotorSettings, joints: int, dt: float, together: bool) -> None:
        self._settings, self._dt, self._together = settings, dt, together
        self._speed_model = {
            (joint, sign): _SpeedModel() for joint in range(joints) for sign in (-1, 1)
        }
        self.lag_s = settings.sight_delay_ms / 1000 + 0.15
        self.on_review: Callable[[float], None] | None = None
        # The (joint, is positive) that can be made at once.
        self.pairs: set[frozenset[tuple[int, bool]]] = set()
        self.dead_s = 0.0  # how much longer the arm takes to start than to stop

    def start(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._moves: list[_Move] = []
        self._goal: Goal | None = None
        self._postures: deque[list[float]] = deque(maxlen=4)
        self._wait_s = 0.0
        self._holding_back = self._settings.holding_back
        self.waiting_for: int | None = None

    def efforts(
        self, goal: Goal, posture: np.ndarray, selected: list[int] | None = None
    ) -> dict[int, float]:
        """`goal` and `posture` are as seen, which is late.

        If only `selected` joints can be moved and another is wanted, `waiting_for` names it.
        """
        self._postures.append(posture.tolist())
        self._holding_back = max(self._holding_back - _BOLDER_PER_S * self._dt, 0.0)
        self._most = max(self._settings.strong_effort - goal.is_aim * self._holding_back, _FAINTEST)
        if self._goal is None or goal.name != self._goal.name:
            self._wait_s = self._settings.reaction_ms / 1000
            self.waiting_for = None
        # A movement under way is carried through, unless the scene calls for something else.
        if not self._moves or self._wait_s <= 0 or self._goal is None:
            self._aim = goal
        self._goal = goal
        self._wait_s -= self._dt
        if goal.met:
            self.waiting_for = None
        elif not self._moves and self._wait_s <= 0:
            self._moves, self._set_out_from = self._choose(goal, posture, selected), posture

        efforts = {}
        for move in self._moves:
            possible = selected is None or move.joint in selected
            if possible and move.released_s is None and self._push(move):
                efforts[move.joint] = move.sign * move.effort * move.wobble
            else:
                self._watch(move)
        if self._moves and all(map(self._has_settled, self._moves)):
            for move in self._moves:
                self._review(move)
            moved = posture - self._set_out_from
            wanted = sum(max(move.sign * moved[move.joint], 0) for move in self._moves)
            if self.on_review:
                self.on_review(float(wanted / (np.abs(moved).sum() + 0.01)))
            self._moves = []
        return efforts

    def _choose(self, goal: Goal, posture: np.ndarray, selected: list[int] | None) -> list[_Move]:
        settings, rng = self._settings, self._rng
        misjudged = rng.normal(0, settings.sight_noise, len(posture))
        error = goal.posture + misjudged - posture
        urgency = np.abs(error) / goal.tolerance
        joints = {int(urgency.argmax())}
        if selected is not None:
            # Switching is slow, so finish the selected joint first, and then keep to one choice.
            unfinished = [joint for joint in selected if urgency[joint] > 0.9]
            wanted = min(joints) if self.waiting_for is None else self.waiting_for
            joints = set(unfinished) or {wanted} & set(selected)
            self.waiting_for = None if joints else wanted
        elif self._together:
            joints.update(np.flatnonzero(urgency > 0.7).tolist())
        elif self.pairs:
            first, *others = (
                (j, error[j] > 0) for j in np.argsort(-urgency, kind="stable").tolist()
            )
            paired = [j for j, up in others if urgency[j] > 1 and {first, (j, up)} in self.pairs]
            joints.update(paired[:1])
        return [
            _Move(
                joint,
                1 if error[joint] > 0 else -1,
                float(posture[joint]),
                float(misjudged[joint]),
                rng.normal(0, settings.timing_noise_ms / 1000),
            )
            for joint in sorted(joints)
        ]

    def _seen_speed(self, move: _Move) -> float:
        change = self._postures[-1][move.joint] - self._postures[0][move.joint]
        return move.sign * change / (self._dt * max(len(self._postures) - 1, 1))

    def _remaining(self, move: _Move) -> float:
        wanted = self._aim.posture[move.joint] + move.misjudged
        return move.sign * (float(wanted) - self._postures[-1][move.joint])

    def _push(self, move: _Move) -> bool:
        """Go on contracting, or let go and return False."""
        dt, speed_model = self._dt, self._speed_model[move.joint, move.sign]
        lag_steps = max(round(self.lag_s / dt), 1)
        seen = self._seen_speed(move)
        if move.started_s is None and seen > 2.5 * _MOVING:
            move.started_s = len(move.efforts) * dt
        if len(move.efforts) > lag_steps + self.dead_s / dt + 3:
            if seen > _MOVING:
                speed_model.learn(move.efforts[-lag_steps], seen, dt / _SPEED_LEARNING_S)
                move.stalled_s = 0.0
            else:
                speed_model.try_harder(_TRYING_HARDER_PER_S * dt, self._most)
                move.stalled_s += dt

        in_flight = sum(move.speeds[-lag_steps:]) * dt
        if move.stalled_s > 0:  # what was sent is plainly not arriving
            in_flight *= 0.5
        ahead = self._remaining(move) - in_flight + move.late_s * speed_model.speed(move.effort)
        called_off = not math.isfinite(self._aim.tolerance[move.joint])
        if (
            (ahead <= 0 and len(move.efforts) * dt > self.dead_s + dt)
            or called_off
            or move.stalled_s > self._settings.give_up_ms / 1000
        ):
            move.released_s = 0.0
            return False

        if len(move.efforts) % max(round(self._settings.correction_ms / 1000 / dt), 1) == 0:
            strong, least = self._most, min(speed_model.least_effort, self._most)
            slowing_distance = self._settings.caution * self.lag_s * speed_model.speed(strong)
            share = min(max(ahead, 0.0) / slowing_distance, 1.0)
            move.effort = least + share * (strong - least)
            move.wobble = max(1 + self._rng.normal(0, self._settings.effort_noise), 0.0)
        move.efforts.append(move.effort)
        move.speeds.append(speed_model.speed(move.effort) * (len(move.efforts) * dt > self.dead_s))
        return True

    def _watch(self, move: _Move) -> None:
        move.released_s = (move.released_s or 0.0) + self._dt
        move.top_speed = max(move.top_speed, self._seen_speed(move))
        if self._seen_speed(move) > 2.5 * _MOVING:
            move.coasted_s = move.released_s

    def _has_settled(self, move: _Move) -> bool:
        if move.released_s is None:
            return False
        still = move.released_s > move.coasted_s + 2 * self._dt
        return (still and move.released_s > self.lag_s) or move.released_s > self.lag_s + 1

    def _review(self, move: _Move) -> None:
        """Learn from where the movement ended."""
        speed_model = self._speed_model[move.joint, move.sign]
        moved = move.sign * (self._postures[-1][move.joint] - move.start)
        if move.coasted_s > 0 and move.efforts:
            # The last efforts are seen to act only after letting go.
            last_effort = move.efforts[-min(len(move.efforts), 5)]
            speed_model.learn(last_effort, move.top_speed, 2 * _LAG_LEARNING)
            self.lag_s += _LAG_LEARNING * (max(move.coasted_s - _NOTICING_S, self._dt) - self.lag_s)
        if move.started_s is not None:
            slower_to_start = move.started_s - _NOTICING_S - self.lag_s
            self.dead_s += _LAG_LEARNING * (min(max(slower_to_start, 0.0), 1.0) - self.dead_s)
        elif not move.coasted_s and not move.stalled_s:
            self.dead_s += self._dt  # too brief for anything to happen
        if moved < 0.3 * sum(move.speeds) * self._dt:
            speed_model.try_harder(2 * _EASING, self._most)
        elif self._remaining(move) < -self._aim.tolerance[move.joint]:
            speed_model.try_harder(-2 * _EASING, self._most)
        elif speed_model.least_effort > _GENTLE:
            speed_model.try_harder(-_EASING, self._most)
