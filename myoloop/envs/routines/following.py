"""Follow one step at a time: wait for the prosthesis, and carry it with the person's own joints."""

import math
from typing import NamedTuple

import numpy as np

from myoloop.envs.base import ArmEnv
from myoloop.envs.intact_joints import Aim, IntactJoints

_SLACK = 1.6  # a joint that was near enough may stray this many tolerances
_STILL = 0.04  # ranges per second
_LAG_S = (0.07, 0.12)  # of each of the body's three lags; a step's pace is drawn between them
_SCATTER = 0.25  # of where a step ends, as a share of how near it must get
_SETTLED_M, _LONGEST_WAIT_S = 0.001, 1.2
_MOST_SAG = 0.4  # radians
_TIGHTER, _TIGHTEST = 0.7, 0.3


class Step(NamedTuple):
    """Bring the hand to `aim`, as `angles` would, with each powered joint within its tolerance."""

    name: str
    phase: str
    aim: Aim
    angles: np.ndarray
    tolerance: np.ndarray  # shares of each range, without the hand; infinite for any
    near_m: float
    holds: bool = False  # whether a thing should be in the hand


def joint_number(env: ArmEnv, dof: str) -> int | None:
    return env.arm.dofs.index(dof) if dof in env.arm.dofs else None


class Follower:
    """`goal` and `tolerance` are what is asked of the prosthesis, and `off` where it falls short."""

    def __init__(self, env: ArmEnv, intact: IntactJoints, rng: np.random.Generator) -> None:
        self._env, self._intact, self._rng = env, intact, rng
        joints = len(env.arm.dofs)
        self.goal, self.tolerance = env.arm.posture, np.full(joints, np.inf)
        self.off = [False] * joints
        self._before = env.arm.posture.tolist()
        self.tightness = 1.0
        self._elbow = joint_number(env, "elbow_flexion")

    def begin(self, step: Step) -> None:
        self._share = self._env.dt / self._rng.uniform(*_LAG_S)
        self._scatter = self._rng.normal(0, _SCATTER * step.near_m, 3) * [1, 1, 0.5]
        self._allowed_for, self._wanted = step.angles.copy(), step.angles
        self._aim: Aim | None = None
        self._all_still, self._ready_s = False, 0.0

    def ask(self, goal: np.ndarray, tolerance: np.ndarray) -> None:
        joints = zip(
            self._env.arm.posture.tolist(), goal.tolist(), tolerance.tolist(),
            self.goal.tolist(), self.tolerance.tolist(), self.off, strict=True,
        )  # fmt: skip
        self.off = []
        for at, wanted, within, wanted_before, within_before, was_off in joints:
            is_new = abs(wanted - wanted_before) > within / 2 or within < 0.9 * within_before
            self.off.append(abs(wanted - at) > within * (1 if was_off or is_new else _SLACK))
        self.goal, self.tolerance = goal, tolerance

    def carry(self, step: Step, aim: Aim) -> None:
        """The body allows for a joint's error once that joint has come to rest near its goal."""
        intact, posture = self._intact, self._env.arm.posture.tolist()
        powered, allowed_for = (
            intact.angles[intact.count :].tolist(),
            self._allowed_for[intact.count :],
        )
        has_changed, self._all_still = False, True
        for joint, within in enumerate(step.tolerance.tolist()):
            if not math.isfinite(within + self.tolerance.item(joint)):
                continue
            if abs(posture[joint] - self._before[joint]) >= _STILL * self._env.dt:
                self._all_still = False
            elif not self.off[joint] and abs(powered[joint] - allowed_for.item(joint)) > 0.004:
                allowed_for[joint], has_changed = powered[joint], True
        self._before = posture
        if (elbow := self._elbow) is not None and step.name != "raise" and self.off[elbow]:
            # The hand is held up, whatever the elbow does.
            wanted = step.angles.item(intact.count + elbow)
            angle = min(max(powered[elbow], wanted - _MOST_SAG), wanted)
            if abs(angle - allowed_for.item(elbow)) > 0.02:
                allowed_for[elbow], has_changed = angle, True
        if has_changed or aim is not self._aim:
            self._aim, self._aimed = aim, aim._replace(in_room=aim.in_room + self._scatter)
            self._wanted = intact.solve(self._aimed, self._allowed_for, rounds=6)
        intact.move(self._wanted, self._share)
        self._ready_s = 0.0 if any(self.off) else self._ready_s + self._env.dt

    def has_arrived(self, step: Step) -> bool:
        """Or has come as near as it can. Until then it asks for more and more precision."""
        if any(self.off):
            return False
        intact = self._intact
        if (
            intact.way_left < 2 * step.near_m
            and intact.miss(self._aimed, intact.angles) < step.near_m
        ):
            return True
        is_settled = intact.way_left < _SETTLED_M and self._all_still
        if not is_settled and self._ready_s < _LONGEST_WAIT_S:
            return False
        if intact.miss(self._aimed, self._wanted) > 2 * step.near_m and self.tightness > _TIGHTEST:
            self.tighten()
            return False
        return True

    def tighten(self) -> None:
        self.tightness = max(self.tightness * _TIGHTER, _TIGHTEST)
