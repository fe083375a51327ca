"""The clothespin relocation test."""

import math
from dataclasses import dataclass

import mujoco
import numpy as np

from myoloop.envs.carried import CarriedEnv, CarriedSettings
from myoloop.envs.objects import yaw_quat
from myoloop.envs.routines.pinching import ClothespinRoutine
from myoloop.settings import setting

# Along a pin, from its hinge: where it is pinched, and where it holds a bar.
_HANDLE_M, _JAW_M = 0.022, -0.025
_ON_BAR_DEG = -6.3  # the hinge's angle around a bar
_SPACING_M, _SLOT_SPACING_M, _LOWEST_SLOT_M = 0.042, 0.035, 0.17
_OFF_BAR_M = 0.05
_OPEN_DEG = 10.0
_SETTLE_S = 0.4
# The ranges, on a right arm.
_BAR_AT = (0.36, -0.25, 0.635), (0.44, -0.15, 0.675)
_UPRIGHT_FROM_BAR = (-0.02, 0.17), (0.04, 0.23)
_YAW_DEG, _SPRINGS = (-10, 15), (0.04, 0.1)  # newton metres per radian
_BAR_HEIGHT_M = 0.015


@dataclass(frozen=True)
class ClothespinSettings(CarriedSettings):
    time_limit_s: float = setting(120.0, "a trial fails after this long", 0.1, 3600)
    pins: int = setting(3, "how many pins to move", 1, 3)


class ClothespinEnv(CarriedEnv):
    """Move three sprung pins from a horizontal bar to a vertical one, by turning the wrist.

    Pinching a pin opens its jaws; let go, it holds a bar by friction.

    Actions: a velocity in [-1, 1] per joint; the entry for the grip is ignored.
    Observations: `posture`, `grip`, `phase`, `moved`, `thing` (the pin's place) and those of
        `ObjectEnv`.
    Reward: 1 on success. Dense reward adds a third per pin, in steps.
    Start: the posture, the bars' places, height and angle, and the pins' springs vary.
    End: terminates when all pins hang on the vertical bar; truncates at `time_limit_s`. A dropped
        pin is put back.
    Arguments: `arm`, `render_mode` and the fields of `ClothespinSettings`.
    """

    Settings = ClothespinSettings
    routine_class = ClothespinRoutine
    settings: ClothespinSettings
    props, things, table_z = "clothespin", ("pin0", "pin1", "pin2"), 0.619

    @classmethod
    def needed_dofs(cls, settings: ClothespinSettings) -> tuple[str, ...]:
        return ("elbow_flexion", "wrist_rotation", "hand_aperture")

    def _lay_out(self) -> None:
        x, y, z = self.vary(*_BAR_AT)
        self.table_z = self._table[2] = z - _BAR_HEIGHT_M
        bar = np.append(self._place_option("thing", (x, y)), z)
        beside = bar[:2] * self.side[:2] + self.vary(*_UPRIGHT_FROM_BAR)
        upright = np.append(self._place_option("goal", beside, clear_of=(bar, 0.15)), self.table_z)
        for pin in self.things:
            self.model.joint(f"{pin}_hinge").stiffness = self.vary(*_SPRINGS)
        yaw = math.radians(self.vary(*_YAW_DEG)) * self.side[1]
        self.bar, self._upright, self._yaw = bar, upright, yaw_quat(yaw)
        self.across_bar = np.array([math.cos(yaw), math.sin(yaw), 0])
        places = [self.model.body(f"{name}_bar").mocapid[0] for name in ("horizontal", "vertical")]
        self.data.mocap_pos[places], self.data.mocap_quat[places[0]] = (bar, upright), self._yaw
        for index in range(len(self.things)):
            self._put_back(index)
        self._hanging_s = 0.0

    def _put_back(self, index: int) -> None:
        pin, hinge = self.data.joint(self.things[index]), math.radians(_ON_BAR_DEG)
        along = ((index - 1) * _SPACING_M + self.vary(-0.004, 0.004)) * self.side[1]
        cos, sin, _ = self.across_bar
        pin.qpos[:3], pin.qvel[:] = self.bar + np.array([-sin * along, cos * along, -_JAW_M]), 0
        tilt = np.empty(4)
        mujoco.mju_axisAngle2Quat(tilt, np.array([0, 1.0, 0]), -hinge / 2)
        mujoco.mju_mulQuat(pin.qpos[3:], self._yaw, tilt)
        self.data.joint(f"{self.things[index]}_hinge").qpos[:] = hinge

    def slot(self) -> np.ndarray:
        """Where on the upright bar the next pin belongs."""
        return np.append(
            self._upright[:2], self.bar[2] + _LOWEST_SLOT_M + self.moved * _SLOT_SPACING_M
        )

    def jaws(self, thing: int) -> np.ndarray:
        return self._along(thing, _JAW_M)

    def is_open(self, thing: int) -> bool:
        return self.data.joint(f"{self.things[thing]}_hinge").qpos[0] > math.radians(_OPEN_DEG)

    def axis(self, thing: int) -> np.ndarray:
        """From the jaws to the handles, midway between the two levers."""
        first, second = (self.data.body(self.things[thing] + part) for part in ("", "_lever"))
        return (first.xmat[2::3] + second.xmat[2::3]) / 2

    def _along(self, thing: int, distance: float) -> np.ndarray:
        return self.data.joint(self.things[thing]).qpos[:3] + distance * self.axis(thing)

    def next_thing(self) -> int:
        return min(self.moved, len(self.things) - 1)

    def grip_point(self, thing: int) -> np.ndarray:
        return self._along(thing, _HANDLE_M)

    def hangs(self, thing: int) -> bool:
        jaws = self._along(thing, _JAW_M)
        return math.dist(jaws[:2], self._upright[:2]) < 0.016 and jaws[2] > self.bar[2] + _OFF_BAR_M

    def _is_astray(self, thing: int) -> bool:
        if self.grip_point(thing)[2] < self.bar[2] + 0.02:
            return True
        is_next = thing == self.next_thing()
        if (is_next and self.routine.step.phase == "release") or self.hangs(thing):
            return False
        from_bar = self.jaws(thing) - self.bar
        return math.hypot(from_bar @ self.across_bar, from_bar[2]) > 0.03

    def _count(self) -> bool | None:
        index = self.next_thing()
        free = self.held is None
        self._hanging_s = self._hanging_s + self.dt if free and self.hangs(index) else 0.0
        if self._hanging_s >= _SETTLE_S:
            self.moved, self._hanging_s = self.moved + 1, 0.0
        for waiting in range(self.moved, len(self.things)):
            if self.held != waiting and self._is_astray(waiting):
                self.drops += 1
                self._put_back(waiting)
        return True if self.moved >= self.settings.pins else None
