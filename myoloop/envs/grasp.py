"""Grip selection, after Santa-Cruz et al."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np

from myoloop.envs.arm import GRIP_CHANGE_APERTURE
from myoloop.envs.base import ArmEnv
from myoloop.envs.equipment import EquippedSettings, add_grips
from myoloop.envs.objects import ObjectEnv, set_table_back, yaw_quat
from myoloop.envs.plans import Goal, JointGoals, first_unmet
from myoloop.envs.routines.grasp import GraspRoutine
from myoloop.envs.scene import add_touch_sensor, sensor_places
from myoloop.errors import MyoloopError
from myoloop.settings import setting
from myoloop.vocabulary import GRIPS

PHASES = ("close", "lift", "hold")
START_DEG = {"elbow_flexion": 94.0}
LIFTED_M = 0.06
# The grip that each needs, and where it stands: from the grasp site, on a right arm.
THINGS = {"key": ("key", (0.018, 0.011, 0.0455)), "peg": ("precision", (0.0165, 0.0245, 0.003))}
_FALLEN_M = 0.02
# Version 1: where each lies in the hand that takes it, and the ranges on a right arm.
_IN_HAND = {"key": (0.103, 0.059, 0.0455), "peg": (0.104, 0.0735, 0.003)}
_ASKEW_DEG = {"key": 0, "peg": -20}  # square to the tips that pinch it
_STAND_AT, _YAW_DEG = ((0.48, -0.3, 0.82), (0.57, -0.12, 0.86)), (-10, 20)
_STAND_M = {"key": 0.135, "peg": 0.087}  # as in assets/grasp.xml
_PEG_M, _MASSES = (0.012, 0.018), (0.7, 2.0)  # its sides; times the masses of version 0


@dataclass(frozen=True)
class GraspSettings(EquippedSettings):
    camera: str = setting("close", "overview, arm, close, side or eyes")
    hold_s: float = setting(1.0, "how long to hold the object up", 0, 60)


class GraspPlan:
    def __init__(self, env: ArmEnv) -> None:
        self._parts = env.observation_parts
        steps = JointGoals(env, START_DEG, env.needed_dofs(env.settings))
        self._open = steps.goal("open", "hand_aperture", 0, 0.2)
        self._close = steps.goal("close", "hand_aperture", -1.05, 0.08)
        self._lift = steps.goal("lift", "elbow_flexion", 26, 11)
        self._lower = steps.goal("lower", "elbow_flexion", 0, 1.5)

    def __call__(self, observation: np.ndarray) -> Goal:
        posture = observation[self._parts["posture"]]
        needed, held = (observation[self._parts[part]][0] for part in ("needed_grip", "grip"))
        order: tuple[Goal, ...] = (self._close, self._lift)
        if needed != held and posture[-1] < GRIP_CHANGE_APERTURE:
            order = (self._open,)
        elif not observation[self._parts["holding"]][0] and self._lower.is_off(posture):
            order = (self._open, self._lower) if posture[-1] < 0.5 else (self._lower,)
        return first_unmet(order, posture, "lift")._replace(grip=GRIPS[round(needed) + 1])


class GraspEnv(ObjectEnv):
    """Take a flat key with the key grip or a small peg with the precision grip, and lift it.

    Both are free bodies, held by contact and friction alone. Version 1 fits any built-in hand
    with the grips, and version 0 is for `arm7`.

    Actions: a velocity in [-1, 1] per joint, and an entry that selects the grip.
    Observations: `posture`, `grip`, `needed_grip`, `lift` (the object's rise in metres),
        `holding` and `place`. Version 1 adds those of `ObjectEnv`.
    Reward: 1 on success. Dense reward adds the progress in closing, lifting and holding.
    Start: one of the two objects is on a stand. The posture, the stand's place, height and angle,
        and the object's size and mass vary. In version 0 the open hand is at the stand.
    End: terminates after `hold_s` aloft in the right grip, or when the object falls; truncates at
        `time_limit_s`.
    Arguments: `arm`, `render_mode` and the fields of `GraspSettings`.
    """

    Settings = GraspSettings
    Plan = first_plan = GraspPlan
    routine_class = GraspRoutine
    props, things, usual_deg = "grasp", tuple(THINGS), START_DEG
    _place_options = ("thing",)
    settings: GraspSettings

    def __init__(self, arm: str = "arm7", render_mode: str | None = None, **settings: Any) -> None:
        super().__init__(arm, render_mode, **settings)
        if not {grip for grip, _ in THINGS.values()} <= set(self.arm.grips):
            raise MyoloopError("The grasp task needs a choice of grips. Use arm=arm7.")
        self._touches = [sensor_places(self.model, thing, ("thumb", "index")) for thing in THINGS]
        self._masses = self.model.body_mass.copy()

    @classmethod
    def needed_dofs(cls, settings: GraspSettings) -> tuple[str, ...]:
        return ("elbow_flexion", "hand_aperture")

    def _motions(self) -> tuple[str, ...]:
        return (*(m for m in super()._motions() if m != "hand_close"), "key_grip", "precision_grip")

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = super().build_scene(arm)
        if self.is_varied:
            add_grips(spec)
            set_table_back(spec)
            for geom in spec.body("peg").geoms:  # contacts are sought within this size
                geom.size[:2] = _PEG_M[1] / 2
        for thing in THINGS:
            add_touch_sensor(spec, thing, "thumb")
            add_touch_sensor(spec, thing, "index")
        return spec

    def start_trial(self) -> None:
        self._thing = int(self.np_random.integers(len(THINGS)))
        self._holding, self._held_s = False, 0.0
        if self.is_varied:
            self._lay_out_varied()
        else:
            self._lay_out_fixed()

    def _lay_out_varied(self) -> None:
        rng, name = self.np_random, self.things[self._thing]
        x, y, self.start_z = rng.uniform(*_STAND_AT)
        yaw = np.radians(rng.uniform(*_YAW_DEG)) * self.side[1]
        self._table[2] = self.start_z - _STAND_M[name]
        self.facing = np.array([np.cos(yaw), np.sin(yaw), 0])
        self.needed_grip, self.place = THINGS[name][0], self.data.joint(name).qpos[:3]
        self.in_hand = _IN_HAND[name] * self.side
        is_peg = self.model.geom_bodyid == self.model.body("peg").id
        self.model.geom_size[is_peg, :2] = rng.uniform(*_PEG_M, 2) / 2
        for thing in THINGS:
            body = self.model.body(thing)
            body.mass = self._masses[body.id] * rng.uniform(*_MASSES)
            at = (
                self._place_option("thing", (x, y))
                if thing == name
                else (0.76, 0.35 * self.side[1])
            )
            self._stand(
                thing,
                np.append(at, self._table[2] + _STAND_M[thing]),
                yaw_quat(yaw + np.radians(_ASKEW_DEG[thing]) * self.side[1]),
            )
        self._set_out()

    def _lowest_start_z(self) -> float:
        return self.start_z + 0.13

    def _stand(self, thing: str, place: np.ndarray, quat: Any = (1, 0, 0, 0)) -> None:
        stand, pose = self.model.body(f"{thing}_stand").mocapid[0], self.data.joint(thing).qpos
        pose[:3] = self.data.mocap_pos[stand] = place
        pose[3:] = self.data.mocap_quat[stand] = quat

    def _lay_out_fixed(self) -> None:
        self.arm.place(self.usual_posture)
        mujoco.mj_kinematics(self.model, self.data)
        side = self.side
        for index, (name, (grip, offset)) in enumerate(THINGS.items()):
            shift = np.append(self.np_random.uniform(-0.0015, 0.0015, 2), 0)
            place = self.data.site("grasp").xpos + (offset + shift) * side
            if index == self._thing:
                self.needed_grip, self.place = grip, self.data.joint(name).qpos[:3]
                self.start_z = place[2]
            else:
                place += np.array([0.12, 0.25, 0]) * side  # waits its turn, out of the way
            self._stand(name, place)
        self._phases, self._path = [0], [self.arm.posture]

    def _lift(self) -> float:
        return float(self.place[2] - self.start_z)

    def follow_step(self) -> bool | None:
        self._holding = bool(self.data.sensordata[self._touches[self._thing]].all())
        aloft = self._holding and self._lift() > LIFTED_M and self.arm.grip == self.needed_grip
        self._held_s = self._held_s + self.dt if aloft else 0.0
        if self.is_varied:
            self._follow_routine()
        else:
            self._phases.append(2 if aloft else int(self._holding))
            self._path.append(self.arm.posture)
        if self._mishap():
            return False
        return True if aloft and self._held_s >= self.settings.hold_s - 1e-9 else None

    def _touch(self) -> int | None:
        return self._thing if self._holding else None

    def _mishap(self) -> str:
        return "dropped" if self._lift() < -_FALLEN_M and not self._holding else super()._mishap()

    def progress_made(self) -> float:
        if self.is_varied:
            return self._routine_progress() + self._held_s / max(self.settings.hold_s, self.dt) / 4
        closed = (1 - self.arm.posture[-1]) * (self.arm.grip == self.needed_grip)
        lifted = min(max(self._lift() / LIFTED_M, 0), 1)
        return float(closed + lifted + self._held_s / max(self.settings.hold_s, self.dt)) / 3

    def observation_layout(self) -> Mapping[str, tuple[int, float, float]]:
        return {
            "needed_grip": (1, -1, 1),
            "lift": (1, -2, 2),
            "holding": (1, 0, 1),
            "place": (2, -2, 2),
            **self._routine_layout(),
        }

    def observed_values(self) -> list[float]:
        own = [GRIPS.index(self.needed_grip) - 1, self._lift(), self._holding]
        return [*own, *self.place[:2].tolist(), *self._routine_values()]

    def trial_scores(self, success: bool) -> dict[str, float]:
        own = self._phase_scores(PHASES, success)
        return {
            **{name.replace("grasp_s", "close_s"): value for name, value in own.items()},
            "dropped": int(self._lift() < -_FALLEN_M),
            "key": int(self.needed_grip == "key"),
        }
