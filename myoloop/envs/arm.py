"""The arm's motor controller: commands in, servo setpoints out.

A posture has one number per degree of freedom, from 0 at one end of its range to 1 at the other.
"""

import copy
from collections.abc import Mapping
from typing import Self

import mujoco
import numpy as np

from myoloop.vocabulary import DOFS, GRIPS

TOP_SPEED_DEG_S = {
    "shoulder_flexion": 50.0,
    "humeral_rotation": 50.0,
    "elbow_flexion": 60.0,
    "wrist_rotation": 90.0,
    "wrist_flexion": 60.0,
    "wrist_deviation": 35.0,
}
HAND_CLOSING_S = 1.6
INTACT = "own_"  # begins the names of the person's own joints, which tasks move
GRIP_CHANGE_S = 0.35
GRIP_CHANGE_APERTURE = 0.6  # a hand more closed than this may be holding something
# A blocked joint's setpoint runs only this far ahead, so that it answers at once when reversed.
_LEASH_S = 0.07


class Arm:
    """Drives the joints of one compiled arm. The hand is the last degree of freedom.

    Aperture is the position of the hand's motor. The fingers follow it through soft servos,
    so closing further on an object grips it harder.
    """

    def __init__(self, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        joints = [
            dof
            for dof in DOFS[:-1]
            if mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_JOINT, dof) >= 0
        ]
        self.dofs = (*joints, "hand_aperture")
        self._fingers, self.grips, self._open_shapes, self._closed_shapes = _read_hand(model)
        _check_motors(model, [*joints, *self._fingers])
        self._data = data
        self._joint_qpos, self._finger_qpos = (
            np.array([model.joint(name).qposadr[0] for name in names], int)
            for names in (joints, self._fingers)
        )
        self._joint_ctrl, self._finger_ctrl = (
            np.array([model.actuator(name).id for name in names], int)
            for names in (joints, self._fingers)
        )
        self._low_rad, high_rad = np.reshape([model.joint(n).range for n in joints], (-1, 2)).T
        self._span_rad = high_rad - self._low_rad
        degrees_s = [_numbers(model, f"{n}_deg_s", [TOP_SPEED_DEG_S[n]])[0] for n in joints]
        closing_s = _numbers(model, "hand_closing_s", [HAND_CLOSING_S])[0]
        if not np.all(np.concatenate([self._span_rad, degrees_s, [closing_s]]) > 0):
            raise ValueError("each joint needs a range, and speeds must be over 0")
        speeds = np.radians(degrees_s) / self._span_rad
        self.top_speed = np.append(speeds, 1 / closing_s)  # ranges per second
        self._leash = [*(speeds * _LEASH_S).tolist(), 1.0]
        self._joints = list(
            zip(
                self._joint_qpos.tolist(),
                self._low_rad.tolist(),
                self._span_rad.tolist(),
                strict=True,
            )
        )
        self._ctrl = np.append(self._joint_ctrl, self._finger_ctrl)
        self.place(np.full(len(self.dofs), 0.5))

    def posture_of(self, degrees: Mapping[str, float], aperture: float) -> np.ndarray:
        """The posture with the named joints at these angles and the others at zero."""
        angles = np.radians([degrees.get(dof, 0.0) for dof in self.dofs[:-1]])
        return np.append((angles - self._low_rad) / self._span_rad, aperture)

    def place(self, posture: np.ndarray, grip: str = "power") -> None:
        """Put the arm in a posture at once, with its motors holding it there."""
        self.setpoint = np.array(posture, float)
        self.posture = self.setpoint.copy()
        self.grip = grip
        self._blend = np.eye(len(GRIPS))[GRIPS.index(grip)]
        self._blend_grips(0.0)
        self._write_setpoints()
        self._data.qpos[self._joint_qpos] = self._data.ctrl[self._joint_ctrl]
        self._data.qpos[self._finger_qpos] = self._data.ctrl[self._finger_ctrl]

    def drive(self, velocity: np.ndarray, grip: str, dt: float) -> None:
        """Move the setpoints for `dt`. An open hand takes up `grip` as it starts to close."""
        if velocity[-1] < 0 and self.setpoint[-1] >= GRIP_CHANGE_APERTURE:
            self.grip = grip
        if self._blend[GRIPS.index(self.grip)] < 1:
            self._blend_grips(dt)
        # Here and in all that runs at each step, plain floats are quicker than short arrays.
        joints = zip(
            self.setpoint.tolist(), velocity.tolist(), self.top_speed.tolist(),
            self.posture.tolist(), self._leash, strict=True,
        )  # fmt: skip
        self.setpoint = np.array(
            [
                min(max(was + share * (top * dt), at - leash, 0.0), at + leash, 1.0)
                for was, share, top, at, leash in joints
            ]
        )
        self._write_setpoints()

    def measure(self) -> None:
        """Update `posture` after the physics has run."""
        qpos = self._data.qpos.tolist()
        shares = [(qpos[at] - low) / span for at, low, span in self._joints]
        self.posture = np.array([*shares, self.setpoint.item(-1)])

    def _blend_grips(self, dt: float) -> None:
        chosen = GRIPS.index(self.grip)
        self._blend = np.maximum(self._blend - dt / GRIP_CHANGE_S, 0.0)
        self._blend[chosen] = 0.0
        self._blend[chosen] = 1.0 - self._blend.sum()
        closed = self._blend @ self._closed_shapes
        opening = self._blend @ self._open_shapes - closed
        self._finger_ranges = list(zip(closed.tolist(), opening.tolist(), strict=True))

    def _write_setpoints(self) -> None:
        self._data.ctrl[self._ctrl] = self._joint_angles() + self._finger_angles()

    def _joint_angles(self) -> list[float]:
        shares = self.setpoint.tolist()
        return [low + shares[i] * span for i, (_, low, span) in enumerate(self._joints)]

    def _finger_angles(self) -> list[float]:
        aperture = self.setpoint.item(-1)
        return [closed + aperture * opening for closed, opening in self._finger_ranges]


def _check_motors(model: mujoco.MjModel, joints: list[str]) -> None:
    for name in joints:
        motor = model.actuator(name)
        if motor.trnid[0] != model.joint(name).id or motor.biasprm[1] >= 0:
            raise ValueError(f"the actuator {name} must be a <position> on the joint of that name")
    trunk = model.body_rootid[model.site("grasp").bodyid]
    for index in model.actuator_trnid[model.actuator_trntype == mujoco.mjtTrn.mjTRN_JOINT, 0]:
        joint = model.joint(index)
        below_trunk = model.body_rootid[joint.bodyid] == trunk != joint.bodyid  # tasks move that
        if below_trunk and joint.name not in joints and not joint.name.startswith(INTACT):
            raise ValueError(
                f"nothing would drive the motor of '{joint.name}'. Name it from "
                f"{', '.join(DOFS[:-1])}, or list it in hand_joints"
            )


def _read_hand(model: mujoco.MjModel) -> tuple[list[str], tuple[str, ...], np.ndarray, np.ndarray]:
    """Its joints, the grips that can be chosen, and the joints' angles by grip: open, and closed."""
    fingers, grips = _words(model, "hand_joints"), _words(model, "grips") or ["power"]
    if not fingers or "power" not in grips or not set(grips) <= set(GRIPS):
        raise ValueError(f"it needs the text hand_joints, and grips are among {', '.join(GRIPS)}")
    shapes = []
    for end in ("open", "closed"):
        power = _numbers(model, f"power_{end}", [])
        degrees = [_numbers(model, f"{grip}_{end}", power) for grip in GRIPS]
        if any(len(angles) != len(fingers) for angles in degrees):
            raise ValueError(f"power_{end} and its kin need an angle for each of hand_joints")
        shapes.append(np.radians(degrees))
    return fingers, tuple(grip for grip in GRIPS if grip in grips), shapes[0], shapes[1]


def _numbers(model: mujoco.MjModel, name: str, default: list[float]) -> list[float]:
    is_there = mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_NUMERIC, name) >= 0
    return model.numeric(name).data.tolist() if is_there else default


def _words(model: mujoco.MjModel, name: str) -> list[str]:
    index = mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_TEXT, name)
    if index < 0:
        return []
    return bytes(model.text_data[model.text_adr[index] :]).partition(b"\0")[0].decode().split()


class FreeArm(Arm):
    """Where an arm's motors go on command, with no physics and nothing in their way."""

    def __init__(self, model: mujoco.MjModel, like: Arm) -> None:
        self._hand_moves = False
        super().__init__(model, mujoco.MjData(model))
        self.place(like.setpoint, like.grip)

    def after(self, velocity: np.ndarray, grip: str, dt: float) -> Self:
        moved = copy.copy(self)
        moved._hand_moves = bool(velocity[-1])
        moved.drive(velocity, grip, dt)
        moved.posture = moved.setpoint
        return moved

    def pose(self) -> dict[str, float]:
        """Every joint's angle in radians, and the hand's aperture."""
        angles = [*self._joint_angles(), *self._finger_angles(), self.setpoint[-1]]
        return dict(zip((*self.dofs[:-1], *self._fingers, "hand_aperture"), angles, strict=True))

    def _blend_grips(self, dt: float) -> None:
        """A change of grip goes on only while the hand is told to move."""
        super()._blend_grips(dt * self._hand_moves)
