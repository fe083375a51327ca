"""Water pouring, after Fang et al."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np

from myoloop.envs.base import ArmEnv
from myoloop.envs.drawing import Drawing
from myoloop.envs.equipment import EquippedSettings
from myoloop.envs.objects import ObjectEnv, set_table_back
from myoloop.envs.plans import Goal, JointGoals, first_unmet
from myoloop.envs.routines.pour import PourRoutine
from myoloop.envs.scene import add_touch_sensor, sensor_places
from myoloop.envs.water import CUP_RADIUS, DENSITY, Water
from myoloop.settings import setting

PHASES = ("grasp", "lift", "pour", "supinate", "lower", "release")
START_DEG = {"elbow_flexion": 90.0, "wrist_flexion": -25.0}
LIFTED_M = 0.05
UPRIGHT_DEG = 15.0  # of sideways tilt
_BOWL_OFFSET = (-0.03, 0.142)  # from the cup, on a right arm
_FALLEN_COS = math.cos(math.radians(40))
_AIRBORNE_S = 0.1
_TOUCHED_BY = ("thumb", "hand", "table")
_SETTLE_S = 0.2
_WIDE_OPEN = 0.85  # a cup that such a hand merely touches is released
_WALL_M = 0.002
# The ranges of version 1, on a right arm.
_TABLE_Z, _RADIUS_M, _EMPTY_KG, _FULLNESS = (0.735, 0.785), (0.026, 0.036), (0.07, 0.2), (0.7, 1.2)
_CUP_AT, _BOWL_FROM_CUP = ((0.48, -0.36), (0.58, -0.14)), ((-0.07, 0.18), (0.01, 0.26))


@dataclass(frozen=True)
class PourSettings(EquippedSettings):
    time_limit_s: float = setting(60.0, "a trial fails after this long", 0.1, 3600)
    camera: str = setting("close", "overview, arm, close, side or eyes")
    water_ml: float = setting(
        180.0,
        "water in the cup, give or take 5 %; from version 1, the middle of a wide range",
        20,
        280,
    )
    required: float = setting(0.8, "the share of it that must reach the bowl", 0.05, 0.99)


class PourPlan:
    """Goes by what is seen, so it takes up again after a slip or an unwanted movement."""

    def __init__(self, env: ArmEnv) -> None:
        self._parts = env.observation_parts
        steps = JointGoals(env, START_DEG, env.needed_dofs(env.settings))
        self._grasp = steps.goal("grasp", "hand_aperture", -0.8, 0.21)
        self._lift = steps.goal("lift", "elbow_flexion", 26, 11)
        self._pour = steps.goal("pour", "wrist_rotation", 92, 7)
        self._level = steps.goal("level", "wrist_rotation", 0, 9)
        self._lower = steps.goal("lower", "elbow_flexion", -4, 2.5)
        self._release = steps.goal("release", "hand_aperture", 0, 0.05)
        elbow, wrist = map(env.arm.dofs.index, ("elbow_flexion", "wrist_rotation"))
        home, per_degree = steps.home, steps.per_degree
        self._elbow, self._wrist, self._per_degree = elbow, wrist, per_degree[wrist]
        self._resting, self._lifted = home[elbow] + np.array([1.5, 8]) * per_degree[elbow]
        self._upright = home[wrist]
        self._inward = 1 if env.settings.side == "right" else -1
        self._required = env.settings.required

    def __call__(self, observation: np.ndarray) -> Goal:
        posture = observation[self._parts["posture"]]
        in_cup, in_bowl, _ = observation[self._parts["water"]]
        height = observation[self._parts["cup"]][2]
        standing = height < 0.005 or (height < 0.02 and posture[self._elbow] < self._resting)
        steps: tuple[Goal, ...]
        if in_bowl >= self._required and in_cup <= (1 - self._required) / 2:
            level = self._for_cup(self._level, observation)
            steps = (self._release,) if standing else (self._grasp, level, self._lower)
        elif standing and posture[self._elbow] > self._lifted:  # the hand went up without the cup
            steps = (self._release, self._level, self._lower)
        elif standing:
            steps = (self._level, self._grasp, self._lift)
        else:
            steps = (self._grasp, self._lift, self._for_cup(self._pour, observation))
        return first_unmet(steps, posture, "pour")

    def _for_cup(self, goal: Goal, observation: np.ndarray) -> Goal:
        """The cup shifts in the hand, so aim by its tilt and not by the wrist's."""
        _, sideways, up = observation[self._parts["cup_axis"]]
        tilt = math.degrees(math.atan2(self._inward * sideways, up)) * self._per_degree
        turned = observation[self._parts["posture"]][self._wrist] - self._upright
        posture = goal.posture.copy()
        posture[self._wrist] = min(posture[self._wrist] + turned - tilt, 1.0)
        return goal._replace(posture=posture)


class PourEnv(ObjectEnv):
    """Close on a cup, lift it, pronate to pour into a bowl, supinate, lower it and let go.

    The cup is a free body, held by contact and friction alone.

    Actions: a velocity in [-1, 1] per joint; on `arm7` one more entry selects the grip.
    Observations: `posture`, `grip`, `cup` and `bowl` (metres from where the cup stood), `cup_axis`,
        `cup_slip` (metres from the middle of the grasp), `water` (shares in the cup, in the bowl
        and spilled), `holding` and `phase` (an index into `PHASES`).
    Reward: 1 on success. Dense reward adds the progress through the phases, less spills and drops.
        Version 1 adds `cup_radius` and those of `ObjectEnv`, and its phases begin with reaching.
    Start: the posture, the table's height, the places of cup and bowl, the cup's width and mass,
        and the water all vary. In version 0 the open hand is around the cup, and little varies.
    End: terminates when the cup stands released with `required` poured, or when it is dropped or
        too much is spilled; truncates at `time_limit_s`.
    Arguments: `arm`, `render_mode` and the fields of `PourSettings`.
    """

    Settings = PourSettings
    Plan = first_plan = PourPlan
    routine_class = PourRoutine
    props, things, usual_deg = "pour", ("cup",), START_DEG
    _sets_a_passive_wrist = False
    settings: PourSettings

    def __init__(self, arm: str = "arm3", render_mode: str | None = None, **settings: Any) -> None:
        super().__init__(arm, render_mode, **settings)
        self.cup = self.data.joint("cup").qpos[:3]
        self.cup_axis = self.data.body("cup").xmat[2::3]
        self._grasp = self.data.site("grasp").xpos
        self.bowl = self.data.mocap_pos[self.model.body("bowl").mocapid[0]]
        self._touches = sensor_places(self.model, "cup", _TOUCHED_BY)
        self._cup_id = self.model.body("cup").id
        self._empty_kg = float(self.model.body_mass[self._cup_id])
        self.table_z = float(self.model.body("table").pos[2])
        self._wrist = self.arm.dofs.index("wrist_rotation")

    @classmethod
    def needed_dofs(cls, settings: PourSettings) -> tuple[str, ...]:
        return ("elbow_flexion", "wrist_rotation", "hand_aperture")

    def drawing(self) -> Drawing:
        return super().drawing()._replace(shapes=self.water.shapes(self.cup, self.cup_axis))

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = super().build_scene(arm)
        if self.is_varied:  # a mesh cannot change its width, so a plain glass is drawn
            set_table_back(spec)
            glass, solid = spec.body("cup").geoms
            solid.size[0] = _RADIUS_M[1]
            glass.type, glass.meshname, glass.name = solid.type, "", "glass"
            glass.pos, glass.size = solid.pos, solid.size
            add_touch_sensor(spec, "cup", "index")
        for other in _TOUCHED_BY:
            add_touch_sensor(spec, "cup", other)
        return spec

    def start_trial(self) -> None:
        self._holding = self._dropped = False
        self._untouched_s = self._settled_s = 0.0
        if self.is_varied:
            self._lay_out_varied()
        else:
            self._lay_out_fixed()

    def _lay_out_fixed(self) -> None:
        rng, inward = self.np_random, self.side[:2]
        self.arm.place(self.usual_posture)
        mujoco.mj_kinematics(self.model, self.data)
        self.cup[:2] = self._grasp[:2] + rng.uniform([-0.008, 0.0], [-0.003, 0.005]) * inward
        self.cup[2] = self.table_z
        self._grasp_height = self._grasp[2] - self.table_z
        self.bowl[:2] = self.cup[:2] + (_BOWL_OFFSET + rng.uniform(0, 0.008, 2)) * inward
        self._fill(rng.uniform(0.95, 1.05), CUP_RADIUS)
        self._phases, self._path = [0], [self.arm.posture]

    def _lay_out_varied(self) -> None:
        rng = self.np_random
        self.table_z = self._table[2] = self.cup[2] = self.bowl[2] = rng.uniform(*_TABLE_Z)
        self.cup[:2] = self._place_option("thing", rng.uniform(*_CUP_AT))
        beside = self.cup[:2] * self.side[:2] + rng.uniform(*_BOWL_FROM_CUP)
        self.bowl[:2] = self._place_option("goal", beside, clear_of=(self.cup, 0.15))
        self.cup_radius, self._empty_kg = rng.uniform(*_RADIUS_M), rng.uniform(*_EMPTY_KG)
        for geom in ("cup", "glass"):
            self.model.geom(geom).size[0] = self.cup_radius
        self._grasp_height, inside = 0.07, self.cup_radius - _WALL_M
        self._fill(rng.uniform(*_FULLNESS) * (inside / CUP_RADIUS) ** 2, inside)
        self._set_out()

    def _fill(self, share: float, radius: float) -> None:
        self.origin = self.cup.copy()
        self.water = Water(self.settings.water_ml * 1e-6 * share, self.bowl.copy(), radius)
        self._weigh_cup()

    def _touch(self) -> int | None:
        return 0 if self._holding else None

    def _weigh_cup(self) -> None:
        # MuJoCo finds the cup's centre of mass from both fields, so they must agree.
        mass = self._empty_kg + DENSITY * self.water.in_cup
        self.model.body_mass[self._cup_id] = self.model.body_subtreemass[self._cup_id] = mass

    def follow_step(self) -> bool | None:
        self.water.flow(self.cup, self.cup_axis, self.dt)
        self._weigh_cup()
        by_thumb, by_hand, on_table = self.data.sensordata[self._touches].tolist()
        self._holding = by_thumb > 0 and by_hand > by_thumb
        fallen_over = self.cup_axis.item(2) < _FALLEN_COS
        self._untouched_s = 0.0 if by_hand or on_table else self._untouched_s + self.dt
        self._dropped = self._untouched_s >= _AIRBORNE_S or (
            bool(fallen_over and on_table) and not by_hand
        )
        if self.is_varied:
            self._follow_routine()
        else:
            self._phases.append(self._phase())
            self._path.append(self.arm.posture)

        let_go = not by_hand or (self.arm.posture[-1] > _WIDE_OPEN and not self._holding)
        released = self.poured_enough() and on_table and let_go and self.cup_axis[2] > 0.99
        self._settled_s = self._settled_s + self.dt if released else 0.0
        if self._mishap():
            return False
        return True if self._settled_s >= _SETTLE_S else None

    def _mishap(self) -> str:
        if self._dropped:
            return "dropped" if self._untouched_s >= _AIRBORNE_S else "knocked over"
        is_lost = self.water.spilled > (1 - self.settings.required) * self.water.total
        return "spilled" if is_lost else super()._mishap()

    def is_wrapped(self) -> bool:
        """Between the thumb and the palm alone, a cup works itself loose."""
        return bool(self.data.sensor("cup touches index").data[0])

    def poured_enough(self) -> bool:
        return self.water.in_bowl >= self.settings.required * self.water.total

    def _height(self) -> float:
        """How far the held part of the cup has risen, whatever its tilt."""
        return float(self.cup[2] + self._grasp_height * (self.cup_axis[2] - 1) - self.table_z)

    def _phase(self) -> int:
        if self.poured_enough():
            if abs(math.atan2(self.cup_axis[1], self.cup_axis[2])) > math.radians(UPRIGHT_DEG):
                return PHASES.index("supinate")
            # A cup that has shifted in the hand may hang a little above the table when the arm is down.
            arm_is_down = self._grasp[2] < self.table_z + self._grasp_height + 0.005
            return PHASES.index(
                "release" if self._height() < (0.025 if arm_is_down else 0.006) else "lower"
            )
        if self._height() > LIFTED_M:
            return PHASES.index("pour")
        return PHASES.index("lift" if self._holding or self._height() > 0.006 else "grasp")

    def progress_made(self) -> float:
        lost = self.water.spilled / self.water.total + self._dropped
        if self.is_varied:
            return self._routine_progress() - lost
        posture, phase = self.arm.posture, self._phases[-1]
        turned = abs(posture[self._wrist] - self.usual_posture[self._wrist]) / 0.45
        poured = self.water.in_bowl / (self.settings.required * self.water.total)
        within_phase = {
            "grasp": 1 - posture[-1],
            "lift": self._height() / LIFTED_M,
            "pour": (min(turned, 1) + poured) / 2,
            "supinate": 1 - turned,
            "lower": 1 - self._height() / 0.2,
            "release": posture[-1],
        }[PHASES[phase]]
        return float((phase + min(max(within_phase, 0), 1)) / len(PHASES) - lost)

    def observation_layout(self) -> Mapping[str, tuple[int, float, float]]:
        return {
            "cup": (3, -2, 2),
            "bowl": (2, -1, 1),
            "cup_axis": (3, -1, 1),
            "cup_slip": (1, 0, 2),
            "water": (3, 0, 1),
            "holding": (1, 0, 1),
            "phase": (1, 0, len(PHASES) - 1 + self.is_varied),
            **({"cup_radius": (1, 0, 1)} if self.is_varied else {}),
            **self._routine_layout(),
        }

    def observed_values(self) -> list[float]:
        water, (x, y, z), (from_x, from_y, from_z) = (
            self.water,
            self.cup.tolist(),
            self.origin.tolist(),
        )
        axis, height = self.cup_axis.tolist(), float(self._grasp_height)
        held_at = x + height * axis[0], y + height * axis[1], z + height * axis[2]
        return [
            *(x - from_x, y - from_y, z - from_z),
            *(self.bowl.item(0) - from_x, self.bowl.item(1) - from_y),
            *axis,
            math.dist(held_at, self._grasp.tolist()),
            *(water.in_cup / water.total, water.in_bowl / water.total, water.spilled / water.total),
            self._holding,
            self._phases[-1],
            *([self.cup_radius] if self.is_varied else []),
            *self._routine_values(),
        ]

    def trial_scores(self, success: bool) -> dict[str, float]:
        return {
            **self._phase_scores(PHASES, success),
            "poured_ml": float(self.water.in_bowl * 1e6),
            "spilled_ml": float(self.water.spilled * 1e6),
            "dropped": int(self._dropped),
        }
