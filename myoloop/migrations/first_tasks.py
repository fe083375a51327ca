"""The tasks of release 0.1.0, cut down to what moves things, so that its attempts can be watched.

The hand started at the object. In Box and Blocks and the clothespin test, the trunk carried it to
the next object by fixed rules. Nothing here is scored, and every number must stay as it is.
"""

import math
from collections.abc import Mapping
from typing import Any

import mujoco
import numpy as np

from myoloop.envs.arm import Arm
from myoloop.envs.base import ArmEnv
from myoloop.envs.blocks import BlocksSettings
from myoloop.envs.clothespin import ClothespinSettings
from myoloop.envs.drawing import Drawing
from myoloop.envs.equipment import equip
from myoloop.envs.grasp import GraspSettings
from myoloop.envs.pour import PourSettings
from myoloop.envs.scene import add_touch_sensor, load_scene, sensor_places
from myoloop.envs.target import TargetEnv
from myoloop.envs.water import DENSITY, Water

_PALM_DOWN_DEG = {"elbow_flexion": 90.0, "wrist_rotation": 90.0, "wrist_flexion": 20.0}


class _Target(TargetEnv):
    def _is_in_the_body(self) -> bool:
        return False


class _Unscored(ArmEnv):
    props: str

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        self.side = np.array([1.0, 1.0 if self.settings.side == "right" else -1.0, 1.0])
        spec = load_scene(arm, self.props)
        equip(spec, self.settings)
        return spec

    def place_arm(self, degrees: Mapping[str, float], aperture: float) -> None:
        self.arm.place(self.arm.posture_of(degrees, aperture), self.fixed_grip or "power")
        mujoco.mj_kinematics(self.model, self.data)

    def follow_step(self) -> None:
        pass

    def observation_layout(self) -> dict[str, Any]:
        return {}

    def observed_values(self) -> list[float]:
        return []


class _Pour(_Unscored):
    Settings, props = PourSettings, "pour"

    def start_trial(self) -> None:
        rng, inward = self.np_random, self.side[:2]
        self.place_arm({"elbow_flexion": 90.0, "wrist_flexion": -25.0}, 1.0)
        self._cup, self._axis = self.data.joint("cup").qpos[:3], self.data.body("cup").xmat[2::3]
        from_hand = rng.uniform([-0.008, 0.0], [-0.003, 0.005]) * inward
        self._cup[:2] = self.data.site("grasp").xpos[:2] + from_hand
        self._cup[2] = self.model.body("table").pos[2]
        bowl = self.data.mocap_pos[self.model.body("bowl").mocapid[0]]
        bowl[:2] = self._cup[:2] + ((-0.03, 0.142) + rng.uniform(0, 0.008, 2)) * inward  # noqa: RUF005
        self._water = Water(self.settings.water_ml * 1e-6 * rng.uniform(0.95, 1.05), bowl.copy())
        self._empty_kg = float(self.model.body("cup").mass[0])
        self._weigh_cup()

    def follow_step(self) -> None:
        self._water.flow(self._cup, self._axis, self.dt)
        self._weigh_cup()

    def drawing(self) -> Drawing:
        return Drawing(shapes=self._water.shapes(self._cup, self._axis))

    def _weigh_cup(self) -> None:
        cup = self.model.body("cup")
        cup.mass = cup.subtreemass = self._empty_kg + DENSITY * self._water.in_cup


class _Grasp(_Unscored):
    Settings, props = GraspSettings, "grasp"

    def start_trial(self) -> None:
        chosen = self.np_random.integers(2)
        self.place_arm({"elbow_flexion": 94.0}, 1.0)
        from_hand = {"key": (0.018, 0.011, 0.0455), "peg": (0.0165, 0.0245, 0.003)}
        for index, (name, offset) in enumerate(from_hand.items()):
            shift = np.append(self.np_random.uniform(-0.0015, 0.0015, 2), 0)
            place = self.data.site("grasp").xpos + (offset + shift) * self.side
            if index != chosen:
                place += np.array([0.12, 0.25, 0]) * self.side
            stand, pose = self.model.body(f"{name}_stand").mocapid[0], self.data.joint(name).qpos
            pose[:3] = self.data.mocap_pos[stand] = place
            pose[3:] = self.data.mocap_quat[stand] = (1, 0, 0, 0)


class _ArmOnTable(Arm):
    """Its forearm comes to rest when it is level."""

    def drive(self, velocity: np.ndarray, grip: str, dt: float) -> None:
        super().drive(velocity, grip, dt)
        elbow = self.dofs.index("elbow_flexion")
        level, leash = self.posture_of(_PALM_DOWN_DEG, 0)[elbow], self._leash[elbow]
        self.setpoint[elbow] = min(max(self.setpoint[elbow], level), self.posture[elbow] + leash)
        self._write_setpoints()


class _Carried(_Unscored):
    """`held` is the index of the thing in the hand, and `trunk` its lean, rise and twist."""

    fixed_grip = "precision"
    things: tuple[str, ...]
    table_z: float

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = super().build_scene(arm)
        if spec.joint("wrist_flexion") is None:
            spec.body("hand").alt.euler[2] = _PALM_DOWN_DEG["wrist_flexion"]
        spec.body("table").pos[2], spec.body("legs").pos[2] = self.table_z, -0.035
        slide, hinge = mujoco.mjtJoint.mjJNT_SLIDE, mujoco.mjtJoint.mjJNT_HINGE
        for name, kind, axis in (("lean", slide, 0), ("rise", slide, 2), ("twist", hinge, 2)):
            along = np.eye(3)[axis]
            spec.body("trunk").add_joint(name=name, type=kind, axis=along, armature=5, damping=1200)
            motor = spec.add_actuator(name=name, target=name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
            motor.set_to_position(kp=40_000)
        for thing in self.things:
            add_touch_sensor(spec, thing, "thumb")
            add_touch_sensor(spec, thing, "index")
        return spec

    def make_arm(self) -> Arm:
        return _ArmOnTable(self.model, self.data)

    def start_trial(self) -> None:
        self._touches = [sensor_places(self.model, t, ("thumb", "index")) for t in self.things]
        self.trunk = self.data.ctrl[self.model.actuator("lean").id :][:3]
        self.place_arm(_PALM_DOWN_DEG, 0.25)
        self.lowered = self.pinch()
        self.place_arm(_PALM_DOWN_DEG | {"elbow_flexion": 104.0}, 0.9)
        self.held: int | None = None
        self._let_go_s = 0.0

    def pinch(self) -> np.ndarray:
        return (self.data.site("thumb_tip").xpos + self.data.site("index_tip").xpos) / 2

    def feel(self) -> None:
        touched = self.data.sensordata[np.array(self._touches)].all(axis=1)
        self._let_go_s = 0.0 if touched.any() else self._let_go_s + self.dt
        if touched.any():
            self.held = int(touched.argmax())
        elif self._let_go_s >= 0.1:
            self.held = None

    def reach(self, thing: np.ndarray, wall_m: float | None = None) -> None:
        """Bring the lowered hand over a thing, once the hand is clear of the table or of a wall."""
        (lean, rise, twist), (x, y, z) = self.trunk, self.lowered
        cos, sin = np.cos(twist * self.side[1]), np.sin(twist * self.side[1])
        here = np.array([x * cos - y * sin + lean, x * sin + y * cos, z + rise])
        wanted, height = np.append(thing[:2], z), self.pinch()[2] - z
        is_over_it = np.linalg.norm(wanted - here) < 0.012
        is_clear = height > wall_m if wall_m else height > 0.035 or is_over_it
        if is_clear and not (is_over_it and height < 0.005):
            self.carry(here, wanted)

    def carry(self, here: np.ndarray, wanted: np.ndarray) -> bool:
        """Move the trunk a step, so that `here` nears `wanted`. True once it is there."""
        way = (wanted - here) * self.side
        distance = float(np.linalg.norm(way))
        step = way * self.dt * min(7.0, 0.35 / max(distance, 1e-9))
        twist = step[1] / max(here[0] - self.trunk[0], 0.15)
        change = np.array([step[0] + twist * here[1] * self.side[1], step[2], twist])
        limits = np.array([0.14, 0.1, 1.0])
        self.trunk[:] = np.clip(self.trunk + change, -limits, limits)
        return distance < 0.004


class _Blocks(_Carried):
    Settings, props, table_z = BlocksSettings, "blocks", 0.664
    things = ("block0", "block1", "block2", "block3")
    partition_y, partition_height = -0.04, 0.152

    def start_trial(self) -> None:
        super().start_trial()
        self._blocks = [self.data.joint(name).qpos for name in self.things]
        self._waiting = [0, 1, 2, 3]
        self._lifted: int | None = None
        for index in self._waiting:
            self._put_back(index)

    def follow_step(self) -> None:
        self.feel()
        if self.held is not None:
            self._deliver(self.held)
        else:
            is_beyond = self.pinch()[1] * self.side[1] > self.partition_y - 0.04
            self.reach(self._blocks[self._waiting[0]], self.partition_height if is_beyond else None)
            if self._lifted in self._waiting and self._is_across(self._lifted):
                self._waiting.remove(self._lifted)
            self._lifted = None
        if not self._waiting:
            are_down = [block[2] < self.table_z + 0.1 for block in self._blocks]
            self._waiting = np.flatnonzero(are_down).tolist() or [0]
            for index in self._waiting:
                self._put_back(index)
        for index in self._waiting if self.held is None else ():
            x, _, z = self._blocks[index][:3]
            if z < self.table_z - 0.02 or self._is_across(index) or not 0.26 < x < 0.5:
                self._put_back(index)

    def _deliver(self, index: int) -> None:
        place = self._blocks[index][:3]
        if place[2] > self.table_z + 0.04:
            self._lifted = index
        is_high = place[2] >= self.table_z + self.partition_height + 0.025
        if is_high and place[1] * self.side[1] <= self.partition_y + 0.05:
            self.carry(place, np.array([0.42, 0.05 * self.side[1], place[2]]))

    def _is_across(self, index: int) -> bool:
        return self._blocks[index][1] * self.side[1] > self.partition_y

    def _put_back(self, index: int) -> None:
        self.data.joint(self.things[index]).qvel[:] = 0
        x, y, _ = self.lowered * self.side
        bearing = np.radians(-38.0 + 7 * index + self.np_random.uniform(-0.7, 0.7))
        reach = np.hypot(x, y) + self.np_random.uniform(0, 0.03)
        place = [reach * np.cos(bearing), reach * np.sin(bearing), self.table_z + 0.0125]
        self._blocks[index][:3] = place * self.side
        turn = (bearing - np.arctan2(y, x)) * self.side[1]
        mujoco.mju_axisAngle2Quat(self._blocks[index][3:], np.array([0, 0, 1.0]), turn)


class _Clothespin(_Carried):
    Settings, props, table_z = ClothespinSettings, "clothespin", 0.619
    things = ("pin0", "pin1", "pin2")
    handle_m, jaws_m = 0.022, -0.025  # along a pin, from its hinge

    def start_trial(self) -> None:
        super().start_trial()
        self._bar = self.lowered + np.array([0.02, 0, self.jaws_m - self.handle_m])
        self._upright = np.array([0.4, 0.04, self.table_z]) * self.side
        bars = [self.model.body(f"{name}_bar").mocapid[0] for name in ("horizontal", "vertical")]
        self.data.mocap_pos[bars] = self._bar, self._upright
        for index in range(3):
            self._put_back(index)
        self._moved, self._inserting, self._hanging_s = 0, False, 0.0

    def follow_step(self) -> None:
        self.feel()
        pin = min(self._moved, 2)
        is_hung = self.held is None and self._hangs(pin)
        if self.held is not None:
            self._deliver(self.held)
        else:
            self._inserting = False
            if not is_hung:
                self.reach(self._along(pin, self.handle_m))
        self._hanging_s = self._hanging_s + self.dt if is_hung else 0.0
        if self._hanging_s >= 0.4:
            self._moved, self._hanging_s = self._moved + 1, 0.0
        for waiting in range(self._moved, 3):
            if (
                self.held != waiting
                and self._along(waiting, self.handle_m)[2] < self._bar[2] + 0.02
            ):
                self._put_back(waiting)

    def _deliver(self, pin: int) -> None:
        jaws, axis, upright = self._along(pin, self.jaws_m), self._axis(pin), self._upright[:2]
        is_level = abs(axis[2]) <= math.sin(math.radians(14)) + (0.15 if self._inserting else 0)
        is_open = self.data.joint(f"pin{pin}_hinge").qpos[0] > math.radians(10)
        if self._inserting and self._hangs(pin):
            self.carry(jaws, np.append(upright, jaws[2]))
        elif jaws[2] < self._bar[2] + 0.05:
            return
        elif is_level and is_open:
            unraised = jaws[2] - self.trunk[1]
            height = self._bar[2] + 0.17 + self._moved * 0.035
            slot = np.append(upright, np.clip(height, unraised - 0.09, unraised + 0.09))
            stand_off = np.append(axis[:2], 0) * (0 if self._inserting else 0.04)
            self._inserting |= self.carry(jaws, slot + stand_off)
        else:
            self._inserting = False

    def _axis(self, pin: int) -> np.ndarray:
        first, second = (self.data.body(f"pin{pin}{part}") for part in ("", "_lever"))
        return (first.xmat[2::3] + second.xmat[2::3]) / 2

    def _along(self, pin: int, distance: float) -> np.ndarray:
        return self.data.joint(f"pin{pin}").qpos[:3] + distance * self._axis(pin)

    def _hangs(self, pin: int) -> bool:
        jaws = self._along(pin, self.jaws_m)
        return math.dist(jaws[:2], self._upright[:2]) < 0.016 and jaws[2] > self._bar[2] + 0.05

    def _put_back(self, index: int) -> None:
        pin, hinge = self.data.joint(f"pin{index}"), math.radians(-6.3)
        along = ((index - 1) * 0.042 + self.np_random.uniform(-0.004, 0.004)) * self.side[1]
        pin.qpos[:3], pin.qvel[:] = self._bar + np.array([0, along, -self.jaws_m]), 0
        mujoco.mju_axisAngle2Quat(pin.qpos[3:], np.array([0, 1.0, 0]), -hinge / 2)
        self.data.joint(f"pin{index}_hinge").qpos[:] = hinge


FIRST_TASKS: dict[str, type[ArmEnv]] = {
    "target": _Target,
    "pour": _Pour,
    "grasp": _Grasp,
    "blocks": _Blocks,
    "clothespin": _Clothespin,
}
