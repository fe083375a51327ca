"""Grip selection, after Santa-Cruz et al."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np

from myoloop.envs.equipment import add_grips
from myoloop.envs.objects import ObjectEnv, ObjectSettings, set_table_back, yaw_quat
from myoloop.envs.routines.grasp import GraspRoutine
from myoloop.envs.scene import add_touch_sensor, sensor_places
from myoloop.errors import MyoloopError
from myoloop.settings import setting
from myoloop.vocabulary import GRIPS

_USUAL_DEG = {"elbow_flexion": 94.0}
LIFTED_M = 0.06
GRIP_FOR = {"key": "key", "peg": "precision"}
_FALLEN_M = 0.02
# Where each lies in the hand that takes it, and the ranges on a right arm.
_IN_HAND = {"key": (0.103, 0.059, 0.0455), "peg": (0.104, 0.0735, 0.003)}
_ASKEW_DEG = {"key": 0, "peg": -20}  # square to the tips that pinch it
_STAND_AT, _YAW_DEG = ((0.48, -0.3, 0.82), (0.57, -0.12, 0.86)), (-10, 20)
_STAND_M = {"key": 0.135, "peg": 0.087}  # as in assets/grasp.xml
_PEG_M, _MASSES = (0.012, 0.018), (0.7, 2.0)  # its sides; times the masses in assets/grasp.xml


@dataclass(frozen=True)
class GraspSettings(ObjectSettings):
    time_limit_s: float = setting(40.0, "a trial fails after this long", 0.1, 3600)
    camera: str = setting("close", "overview, arm, close, side or eyes")
    hold_s: float = setting(1.0, "how long to hold the object up", 0, 60)


class GraspEnv(ObjectEnv):
    """Take a flat key with the key grip or a small peg with the precision grip, and lift it.

    Both are free bodies, held by contact and friction alone. Any built-in hand is given the grips.

    Actions: a velocity in [-1, 1] per joint, and an entry that selects the grip.
    Observations: `posture`, `grip`, `needed_grip`, `lift` (the object's rise in metres),
        `holding`, `place`, and those of `ObjectEnv`.
    Reward: 1 on success. Dense reward adds the progress in closing, lifting and holding.
    Start: one of the two objects is on a stand. The posture, the stand's place, height and angle,
        and the object's size and mass vary.
    End: terminates after `hold_s` aloft in the right grip, or when the object falls; truncates at
        `time_limit_s`.
    Arguments: `arm`, `render_mode` and the fields of `GraspSettings`.
    """

    Settings = GraspSettings
    routine_class = GraspRoutine
    props, things = "grasp", tuple(GRIP_FOR)
    usual_deg = _USUAL_DEG
    reset_options = ("start", "thing")
    settings: GraspSettings

    def __init__(self, arm: str = "arm7", render_mode: str | None = None, **settings: Any) -> None:
        super().__init__(arm, render_mode, **settings)
        if not set(GRIP_FOR.values()) <= set(self.arm.grips):
            raise MyoloopError("The grasp task needs a choice of grips. Use arm=arm7.")
        self._touches = [sensor_places(self.model, thing, ("thumb", "index")) for thing in GRIP_FOR]
        self._masses = self.model.body_mass.copy()

    @classmethod
    def needed_dofs(cls, settings: GraspSettings) -> tuple[str, ...]:
        return ("elbow_flexion", "hand_aperture")

    def _motions(self) -> tuple[str, ...]:
        return (*(m for m in super()._motions() if m != "hand_close"), "key_grip", "precision_grip")

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = super().build_scene(arm)
        add_grips(spec)
        set_table_back(spec)
        for geom in spec.body("peg").geoms:  # MuJoCo fixes collision bounds when it compiles
            geom.size[:2] = _PEG_M[1] / 2
        for thing in GRIP_FOR:
            add_touch_sensor(spec, thing, "thumb")
            add_touch_sensor(spec, thing, "index")
        return spec

    def start_trial(self) -> None:
        self._thing = int(self.np_random.integers(len(GRIP_FOR)))
        self._holding, self._held_s = False, 0.0
        name = self.things[self._thing]
        x, y, self.start_z = self.vary(*_STAND_AT)
        yaw = np.radians(self.vary(*_YAW_DEG)) * self.side[1]
        self._table[2] = self.start_z - _STAND_M[name]
        self.facing = np.array([np.cos(yaw), np.sin(yaw), 0])
        self.needed_grip, self.place = GRIP_FOR[name], self.data.joint(name).qpos[:3]
        self.in_hand = _IN_HAND[name] * self.side
        is_peg = self.model.geom_bodyid == self.model.body("peg").id
        self.model.geom_size[is_peg, :2] = self.vary(*_PEG_M, 2) / 2
        for thing in GRIP_FOR:
            body = self.model.body(thing)
            body.mass = self._masses[body.id] * self.vary(*_MASSES)
            aside = (0.76, 0.35 * self.side[1])
            at = self._place_option("thing", (x, y)) if thing == name else aside
            stand, pose = self.model.body(f"{thing}_stand").mocapid[0], self.data.joint(thing).qpos
            turn = yaw + np.radians(_ASKEW_DEG[thing]) * self.side[1]
            pose[:3] = self.data.mocap_pos[stand] = np.append(at, self._table[2] + _STAND_M[thing])
            pose[3:] = self.data.mocap_quat[stand] = yaw_quat(turn)
        self._set_out()

    def _lowest_start_z(self) -> float:
        return self.start_z + 0.13

    def _lift(self) -> float:
        return float(self.place[2] - self.start_z)

    def follow_step(self) -> bool | None:
        self._holding = bool(self.data.sensordata[self._touches[self._thing]].all())
        aloft = self._holding and self._lift() > LIFTED_M and self.arm.grip == self.needed_grip
        self._held_s = self._held_s + self.dt if aloft else 0.0
        self._follow_routine()
        if self._mishap():
            return False
        return True if aloft and self._held_s >= self.settings.hold_s - 1e-9 else None

    def _touch(self) -> int | None:
        return self._thing if self._holding else None

    def _mishap(self) -> str:
        return "dropped" if self._lift() < -_FALLEN_M and not self._holding else super()._mishap()

    def progress_made(self) -> float:
        return self._routine_progress() + self._held_s / max(self.settings.hold_s, self.dt) / 4

    def observation_layout(self) -> Mapping[str, tuple[int, float, float]]:
        return {
            "needed_grip": (1, -1, 1),
            "lift": (1, -2, 2),
            "holding": (1, 0, 1),
            "place": (2, -2, 2),
            **self._routine_layout(),
        }

    def observed_values(self) -> list[float]:
        values = [GRIPS.index(self.needed_grip) - 1, self._lift(), self._holding]
        return [*values, *self.place[:2].tolist(), *self._routine_values()]

    def trial_scores(self, success: bool) -> dict[str, float]:
        shared = super().trial_scores(success)
        return {
            **{name.replace("grasp_s", "close_s"): value for name, value in shared.items()},
            "dropped": int(self._lift() < -_FALLEN_M),
            "key": int(self.needed_grip == "key"),
        }
