"""The routines that pinch a thing from above: blocks, clothespins and the fragile box."""

import math
from typing import ClassVar

import numpy as np

from myoloop.envs.intact_joints import Aim, Alignment
from myoloop.envs.routines.base import UP, Routine
from myoloop.envs.routines.following import Step

_PINCH = np.array([0.1057, 0.075, 0.0305])  # between the tips, in the frame of a right hand
_GAP_M, _OVERLAP_M = 0.125, 0.006  # of the tips: wide open, and shut
_MARGIN_N, _SQUEEZE, _POISED = 2.0, 0.05, 0.035


def aperture_for(width_m: float) -> float:
    return (width_m + _OVERLAP_M) / _GAP_M


class PinchRoutine(Routine):
    phases: ClassVar[tuple[str, ...]] = ("reach", "grasp", "lift", "carry", "release")
    grip = "precision"
    firm_n = 2.0

    def stand_off(self) -> np.ndarray:
        return self.in_hand(-0.045 * UP)

    def _pinching(self, point: np.ndarray, facing: np.ndarray, within_deg: float) -> Aim:
        return Aim(_PINCH * self.env.side, point, [self.level(2), self.facing(facing, within_deg)])


class BlocksRoutine(PinchRoutine):
    def taking(self) -> Aim:
        env = self.env
        block = env.data.body(env.things[env.next_thing()])
        axes = block.xmat.reshape(3, 3).T
        faces = np.vstack([axes, -axes])
        place = np.append(env.grip_point(env.next_thing())[:2], env.table_z + 0.017)
        return self._pinching(place, faces[faces[:, 0].argmax()], 8)

    def clear_z(self) -> float:
        return self.env.partition_top + 0.06

    def opening(self) -> tuple[float, float]:
        """Wider, and the fingers would land on other blocks."""
        return aperture_for(self.env.block_m + 0.045), 0.14

    def with_thing(self) -> list[Step]:
        env = self.env
        place = env.grip_point(env.held)
        (block,) = self.held(place)
        if (place[1] - env.box[1]) * env.side[1] > 0.03:
            return self.let_go()
        beyond = np.array([place[0], env.box[1] + 0.075 * env.side[1], self.clear_z()])
        aim = Aim(block, beyond, [self.level(40)], (0.1, 1, 1))
        over = Step("over", "carry", aim, self.stance_aloft(aim), 1.3 * self.carrying, 0.025, True)
        return self.rise(block, self.clear_z(), "lift", True) or [over]

    def let_go(self, phase: str = "release") -> list[Step]:
        is_high = self.env.data.site("thumb_tip").xpos[2] > self.env.table_z + 0.08
        return super().let_go(phase)[: 1 if is_high else 2]


class ClothespinRoutine(PinchRoutine):
    def taking(self) -> Aim:
        env = self.env
        pin = env.next_thing()
        if env.hangs(pin):  # it is not counted until it has settled
            pin = min(pin + 1, len(env.things) - 1)
        return self._pinching(env.grip_point(pin), env.across_bar, 2)

    def clear_z(self) -> float:
        return self.env.bar[2] + 0.13

    def opening(self) -> tuple[float, float]:
        return 0.7, 0.16

    def is_firm(self) -> bool:
        return self.env.is_holding and (
            self.env.is_open(self.env.held) or self.env.arm.posture[-1] < 0.01
        )

    def squeeze(self) -> tuple[float, float]:
        return (
            (0.0, math.inf) if self.is_firm() and self.env.arm.posture[-1] < 0.08 else (-0.1, 0.1)
        )

    def with_thing(self) -> list[Step]:
        env, pin = self.env, self.env.held
        hinge = env.data.body(env.things[pin]).xmat[1::3]
        jaws, axis, hinge = self.held(env.jaws(pin), env.axis(pin), hinge)
        if lift := self.rise(jaws, self.clear_z() - 0.03, "lift", True):
            return lift
        hinge *= np.sign(hinge @ self.in_hand([0.0, 1.0, 0.0]))
        aim = Aim(jaws, env.slot(), [Alignment(hinge, UP, 12)])
        self.stance[self.intact.names.index("wrist_rotation")] = 0
        return self.travel(aim, -0.05 * axis, ("lift", "carry", "carry", "carry"))

    def _reach(self) -> list[Step]:
        wrist = self.intact.names.index("wrist_rotation")
        self.stance = self.stance.copy()
        self.stance[wrist] = self._usual[wrist]
        return super()._reach()


class FragileRoutine(PinchRoutine):
    """It lifts when the hand has stopped closing, and is not told whether that was enough."""

    phases = ("reach", "grasp", "lift", "carry", "lower", "release")
    _still_s, _aperture = 0.0, math.nan

    def taking(self) -> Aim:
        env = self.env
        return self._pinching(env.box + (env.box_m / 2 - 0.012) * UP, env.box_facing, 4)

    def clear_z(self) -> float:
        return self.env.table_z + 0.13

    def opening(self) -> tuple[float, float]:
        return aperture_for(self.env.box_m + 0.05), 0.15

    def follow(self) -> None:
        aperture = self.env.arm.posture[-1]
        self._still_s = (
            self._still_s + self.env.dt if abs(aperture - self._aperture) < 0.002 else 0.0
        )
        self._aperture = aperture
        super().follow()

    def is_firm(self) -> bool:
        return self._still_s > (1.0 if self.follower.off[-1] else 0.1)

    def squeeze(self) -> tuple[float, float]:
        """Aims just above the force that holds, and eases off only near the one that crushes."""
        env, aperture = self.env, self.env.arm.posture[-1]
        low, high = env.holds_n + _MARGIN_N, 0.85 * env.breaks_n
        if low < env.grip_n < high:
            return 0.0, math.inf
        touching = aperture_for(env.box_m)
        if aperture > touching + 2 * _POISED:  # it stops short, so that it touches slowly
            return touching + _POISED, _POISED
        if not env.is_holding:  # it goes by sight until it touches
            return min(touching, aperture - 0.01) - _SQUEEZE, _SQUEEZE / 4
        wanted = low + (0.2 if env.grip_n <= low else 0.6) * (high - low)
        return aperture - (wanted - env.grip_n) / env.newtons_per_aperture, 0.005

    def with_thing(self) -> list[Step]:
        env = self.env
        middle, up = self.held(env.box, env.box_up)
        down = Aim(middle, env.mark + (env.box_m / 2 - 0.001) * UP, [Alignment(up, UP, 3)])
        steps = self.travel(down, -0.03 * up, ("lift", "carry", "lower", "lower"))
        return steps[:1] if steps[0].name == "raise" else steps
