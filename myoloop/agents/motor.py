"""Motor control: one feedback controller, from a goal that is seen late to efforts."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from myoloop.agents.choosing import SHORTEST_S, Manner, Push, hold_for, push_for
from myoloop.agents.device_model import DeviceModel, Effects, Look
from myoloop.agents.experience import Combining, DeadZones
from myoloop.envs.plans import Goal
from myoloop.settings import setting

# In tolerances: how near a movement is meant to end, and how far a met goal may be strayed from.
_CENTRED, _SLACK = 0.4, 1.5
_CLEARLY_OFF = 3.0  # tolerances
_WATCHFUL_S = 0.1  # between looks at the goal, while there is nothing to do
_KEPT_WHEN_STUCK = 0.85  # of what was learnt, at each correction that finds nothing to try
_PROGRESS = 0.002  # of a range
_UNSURE_LAG = 0.4  # a stop is unsure by this share of the lag
_OVER_DEAD_ZONE, _WIDEST_DEAD_ZONE = 1.2, 0.7  # the second is a share of the strong effort
# The rest between contractions grows after each one that failed, and shrinks after the others.
_LONGER_REST_S, _SHORTER_REST, _LONGEST_REST_S = 0.3, 0.93, 1.2


@dataclass(frozen=True)
class MotorSettings:
    """A `VirtualUser`'s delays, errors and habits. Its fields are also settings under `user.`.

    >>> myoloop.MotorSettings(reaction_ms=300).reaction_ms
    300
    """

    reaction_ms: float = setting(250.0, "from seeing a new goal to contracting", 0, 5000)
    sight_delay_ms: float = setting(440.0, "how late the arm is seen", 0, 5000)
    sight_noise: float = setting(
        0.008, "error in judging a joint, as a share of its range; at most half a tolerance", 0, 1
    )
    effort_noise: float = setting(0.52, "error in a change of effort, as a share of it", 0, 1)
    timing_noise_ms: float = setting(100.0, "error in when a contraction is ended", 0, 1000)
    correction_ms: float = setting(430.0, "time between corrections of effort", 20, 5000)
    approach_ms: float = setting(
        1000.0, "the time in which the user means to close a gap", 100, 10_000
    )
    learning_rate: float = setting(
        0.0, "how fast contractions are reshaped to suit the decoder", 0, 1
    )
    strong_effort: float = setting(0.84, "the most that is used, as a share of the maximum", 0.3, 1)
    give_up_ms: float = setting(1500.0, "let go after this long with no progress", 20, 10_000)
    relax_ms: float = setting(99.0, "time constant of letting go, beyond the muscle's own", 0, 5000)
    spill: float = setting(0.0, "share of an effort that goes into each other motion", 0, 1)


class Controller:
    """Chooses efforts with a model of the device. What it learns is kept from trial to trial.

    `efforts` has the per cent of each motion that is being made, numbered as in `DeviceModel`.
    With a device that takes speeds, one of them leads: it is held until its joint should arrive.
    """

    def __init__(self, settings: MotorSettings, joints: int, dt: float) -> None:
        self._settings, self._joints, self._dt = settings, joints, dt
        sight_delay_s, relax_s = settings.sight_delay_ms / 1000, settings.relax_ms / 1000
        self.model = DeviceModel(joints, sight_delay_s, relax_s, dt)
        self.dead_zones, self.combining = DeadZones(joints), Combining(joints)
        self._strongest = round(100 * settings.strong_effort)
        self._extra_rest_s = 0.0

    def start(self, rng: np.random.Generator) -> None:
        self._rng, self._now = rng, 0.0
        self.model.start()
        self.efforts: dict[int, int] = {}
        self.waiting_for: int | None = None
        self._goal: Goal | None = None
        self._seen_name: str | None = None
        self._lead: int | None = None
        self._furthest = 0.0
        self._react_at = self._decide_at = self._last_seen_at = 0.0
        self._release_at = self._give_up_at = math.inf

    def step(
        self, goal: Goal, posture: np.ndarray, selected: Collection[int] | None = None
    ) -> Look | None:
        """`goal` and `posture` are as seen, which is late. Returns what was learnt from, if anything.

        If only `selected` joints can be moved and another is wanted, `waiting_for` names it.
        """
        self._now += self._dt
        goal = self._heeded(goal)
        movable = range(self._joints) if selected is None else selected
        if self._lead is not None and self._is_over(self._lead, goal, posture, movable):
            self._let_go()
        if self._now >= self._decide_at:
            self._decide_at = self._now + self._settings.correction_ms / 1000 - self._dt / 2
            gap = self._gap_to(goal, posture)
            if self.model.sets_position and selected is None:
                self._hold(gap, goal)
            else:
                self._move(gap, goal, posture, movable)
        look = self.model.watch(posture, is_in_control=len(movable) > 0)
        if look and not self.model.sets_position:
            self.dead_zones.learn(look)
            self.combining.learn(look)
        return look

    def _heeded(self, goal: Goal) -> Goal:
        """The old goal holds until the user has reacted to a new one."""
        if goal.name != self._seen_name:
            self._seen_name, self.waiting_for = goal.name, None
            self._react_at = self._now + self._settings.reaction_ms / 1000
            if self._lead is None:
                self._decide_at = max(self._decide_at, self._react_at)
        if self._goal is None or self._now >= self._react_at:
            self._goal = goal
        return self._goal

    def _is_over(
        self, lead: int, goal: Goal, posture: np.ndarray, movable: Collection[int]
    ) -> bool:
        joint, place = lead // 2, _along(lead, posture)
        if place > self._furthest + _PROGRESS:
            self._furthest = place
            self._give_up_at = max(self._give_up_at, self._now + self._settings.give_up_ms / 1000)
        is_needless = goal.tolerance[joint] == math.inf or joint not in movable
        return is_needless or self._now >= min(self._release_at, self._give_up_at)

    def _gap_to(self, goal: Goal, posture: np.ndarray) -> np.ndarray:
        """In tolerances, from where the joints are expected to end up."""
        misjudged = self._rng.normal(0, np.minimum(self._settings.sight_noise, goal.tolerance / 2))
        return (goal.posture + misjudged - posture - self.model.still_to_come()) / goal.tolerance

    def _hold(self, gap: np.ndarray, goal: Goal) -> None:
        if np.abs(gap).max() < _CENTRED:
            return
        scales = 1 / goal.tolerance
        places = self.model.effects().mean[:, : self._strongest + 1] * scales
        share = 1 - math.exp(-self._settings.correction_ms / self._settings.approach_ms)
        self._lead = None
        before = self.model.efforts
        self._exert(hold_for(share * gap, places, before, scales))
        has_no_idea = np.abs(np.subtract(self.model.efforts, before)).max() <= 1
        if has_no_idea and np.abs(gap).max() > _SLACK:
            self.model.forget(_KEPT_WHEN_STUCK)

    def _move(
        self, gap: np.ndarray, goal: Goal, posture: np.ndarray, movable: Collection[int]
    ) -> None:
        approach_s = self._settings.approach_ms / 1000
        gap = gap - self.model.drift * approach_s / goal.tolerance
        lead = self._first_lead(gap, goal, movable) if self._lead is None else self._next_lead(gap)
        if lead is None:
            if self.efforts:
                self._let_go()
            else:
                self._decide_at = self._now + _WATCHFUL_S
            return
        start_s = 0.0 if lead in self.efforts else self.model.start_s
        if lead != self._lead:
            self._lead, self._furthest = lead, _along(lead, posture)
            self._give_up_at = self._now + self.model.lag_s + self._settings.give_up_ms / 1000
        push = self._push(gap, lead, 1 / goal.tolerance, movable)
        self._exert(push.efforts)
        self._release_at = math.inf
        if push.seconds < approach_s:
            late_s = self._rng.normal(0, self._settings.timing_noise_ms / 1000)
            self._release_at = self._now + start_s + max(push.seconds + late_s, SHORTEST_S)

    def _first_lead(self, gap: np.ndarray, goal: Goal, movable: Collection[int]) -> int | None:
        """The motion that is meant for the joint furthest off. Changing mode is slow, so the user
        finishes the selected joint first, and then keeps to one choice of the next."""
        limit = _SLACK if goal.met else 1.0
        if len(movable) < self._joints and self._now < self._last_seen_at:
            limit = _CLEARLY_OFF  # a mode is slow to get back, so first see what its last push did
        off = {joint: size for joint, size in enumerate(np.abs(gap).tolist()) if size > limit}
        joint = self.waiting_for
        is_just_selected = joint is not None and joint in movable and abs(gap[joint]) > _CENTRED
        if not is_just_selected and (joint not in off or joint in movable):
            candidates = [joint for joint in off if joint in movable] or list(off)
            self.waiting_for = max(candidates, key=off.__getitem__, default=None)
        joint = self.waiting_for
        if joint is None or joint not in movable:
            return None
        self.waiting_for = None
        return 2 * joint + int(gap[joint] > 0)

    def _next_lead(self, gap: np.ndarray) -> int | None:
        """When the lead's joint has arrived, a motion that was helping it may take over."""
        unfinished = [motion for motion in self.efforts if _along(motion, gap) > _CENTRED]
        if self._lead in unfinished:
            return self._lead
        return max(unfinished, key=lambda motion: _along(motion, gap), default=None)

    def _push(
        self, gap: np.ndarray, lead: int, scales: np.ndarray, movable: Collection[int]
    ) -> Push:
        settings, lag_s, usable = self._settings, self.model.lag_s, self._strongest + 1
        effects = Effects(*(table[:, :usable] * scales for table in self.model.effects()))
        widest = _WIDEST_DEAD_ZONE * self._strongest
        least = np.minimum(_OVER_DEAD_ZONE * self.dead_zones.efforts, widest)
        matters = np.array([joint in movable for joint in range(self._joints)]) & (scales > 0)
        allowed = (np.arange(usable) >= least[:, None]) & matters.repeat(2)[:, None]
        jitter_s = math.hypot(settings.timing_noise_ms / 1000, _UNSURE_LAG * lag_s)
        manner = Manner(settings.approach_ms / 1000, jitter_s, settings.effort_noise)
        push = push_for(gap, lead, effects, allowed, self.combining.pays_with, manner)
        # A motion that has never worked is still the one that is meant, so try it some other way.
        return push or Push(
            {lead: int(self._rng.integers(least[lead], usable))}, manner.approach / 2
        )

    def _let_go(self) -> None:
        if self._now >= self._give_up_at:
            self._extra_rest_s = min(self._extra_rest_s + _LONGER_REST_S, _LONGEST_REST_S)
        else:
            self._extra_rest_s *= _SHORTER_REST
        self._last_seen_at = self._now + self.model.lag_s
        self._lead, self._release_at, self._give_up_at = None, math.inf, math.inf
        self._decide_at = self._now + _WATCHFUL_S + self._extra_rest_s
        self._exert({})

    def _exert(self, efforts: dict[int, int]) -> None:
        self.efforts = efforts
        self.model.efforts = [efforts.get(motion, 0) for motion in range(2 * self._joints)]


def _along(motion: int, values: np.ndarray) -> float:
    """The value of a motion's joint, counted in the direction that the motion is meant for."""
    return values.item(motion // 2) * (1 if motion % 2 else -1)
