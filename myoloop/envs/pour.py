"""Water pouring, after Fang et al."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mujoco

from myoloop.envs.drawing import Drawing
from myoloop.envs.objects import ObjectEnv, ObjectSettings, set_table_back
from myoloop.envs.routines.pour import HELD_AT_M, PourRoutine
from myoloop.envs.scene import add_touch_sensor, sensor_places
from myoloop.envs.water import CUP_RADIUS, DENSITY, Water
from myoloop.settings import setting

_USUAL_DEG = {"elbow_flexion": 90.0, "wrist_flexion": -25.0}
_FALLEN_COS = math.cos(math.radians(40))
_AIRBORNE_S = 0.1
_TOUCHED_BY = ("thumb", "hand", "table")
_SETTLE_S = 0.2
_WIDE_OPEN = 0.85  # a cup that such a hand merely touches is released
_WALL_M = 0.002
# The ranges, on a right arm.
_TABLE_Z, _RADIUS_M, _EMPTY_KG, _FULLNESS = (0.735, 0.785), (0.026, 0.036), (0.07, 0.2), (0.7, 1.2)
_CUP_AT, _BOWL_FROM_CUP = ((0.48, -0.36), (0.58, -0.14)), ((-0.07, 0.18), (0.01, 0.26))


@dataclass(frozen=True)
class PourSettings(ObjectSettings):
    time_limit_s: float = setting(60.0, "a trial fails after this long", 0.1, 3600)
    camera: str = setting("close", "overview, arm, close, side or eyes")
    water_ml: float = setting(180.0, "water in a cup of middle size; each trial varies it", 20, 280)
    required: float = setting(0.8, "the share of it that must reach the bowl", 0.05, 0.99)


class PourEnv(ObjectEnv):
    """Close on a cup, lift it, pronate to pour into a bowl, supinate, lower it and let go.

    The cup is a free body, held by contact and friction alone.

    Actions: a velocity in [-1, 1] per joint; on `arm7` one more entry selects the grip.
    Observations: `posture`, `grip`, `cup` and `bowl` (metres from where the cup stood), `cup_axis`,
        `cup_slip` (metres from the middle of the grasp), `water` (shares in the cup, in the bowl
        and spilled), `holding`, `phase` (an index into `PourRoutine.phases`), `cup_radius`, and
        those of `ObjectEnv`.
    Reward: 1 on success. Dense reward adds the progress through the phases, less spills and drops.
    Start: the posture, the table's height, the places of cup and bowl, the cup's width and mass,
        and the water all vary.
    End: terminates when the cup stands released with `required` poured, or when it is dropped or
        too much is spilled; truncates at `time_limit_s`.
    Arguments: `arm`, `render_mode` and the fields of `PourSettings`.
    """

    Settings = PourSettings
    routine_class = PourRoutine
    props, things = "pour", ("cup",)
    usual_deg = _USUAL_DEG
    sets_passive_wrist = False
    settings: PourSettings

    def __init__(self, arm: str = "arm3", render_mode: str | None = None, **settings: Any) -> None:
        super().__init__(arm, render_mode, **settings)
        self.cup = self.data.joint("cup").qpos[:3]
        self.cup_axis = self.data.body("cup").xmat[2::3]
        self._grasp = self.data.site("grasp").xpos
        self.bowl = self.data.mocap_pos[self.model.body("bowl").mocapid[0]]
        self._touches = sensor_places(self.model, "cup", _TOUCHED_BY)
        self._cup_id = self.model.body("cup").id

    @classmethod
    def needed_dofs(cls, settings: PourSettings) -> tuple[str, ...]:
        return ("elbow_flexion", "wrist_rotation", "hand_aperture")

    def drawing(self) -> Drawing:
        return super().drawing()._replace(shapes=self.water.shapes(self.cup, self.cup_axis))

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = super().build_scene(arm)
        set_table_back(spec)
        spec.geom("cup").size[0] = _RADIUS_M[1]  # MuJoCo fixes collision bounds when it compiles
        for other in ("index", *_TOUCHED_BY):
            add_touch_sensor(spec, "cup", other)
        return spec

    def start_trial(self) -> None:
        self._holding = self._dropped = False
        self._untouched_s = self._settled_s = 0.0
        self.table_z = self._table[2] = self.cup[2] = self.bowl[2] = self.vary(*_TABLE_Z)
        self.cup[:2] = self._place_option("thing", self.vary(*_CUP_AT))
        beside = self.cup[:2] * self.side[:2] + self.vary(*_BOWL_FROM_CUP)
        self.bowl[:2] = self._place_option("goal", beside, clear_of=(self.cup, 0.15))
        self.cup_radius, self._empty_kg = self.vary(*_RADIUS_M), self.vary(*_EMPTY_KG)
        for geom in ("cup", "glass"):
            self.model.geom(geom).size[0] = self.cup_radius
        inside = self.cup_radius - _WALL_M
        share = self.vary(*_FULLNESS) * (inside / CUP_RADIUS) ** 2
        self.water = Water(self.settings.water_ml * 1e-6 * share, self.bowl.copy(), inside)
        self.origin = self.cup.copy()
        self._weigh_cup()
        self._set_out()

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
        self._follow_routine()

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

    def progress_made(self) -> float:
        return self._routine_progress() - (self.water.spilled / self.water.total + self._dropped)

    def observation_layout(self) -> Mapping[str, tuple[int, float, float]]:
        return {
            "cup": (3, -2, 2),
            "bowl": (2, -1, 1),
            "cup_axis": (3, -1, 1),
            "cup_slip": (1, 0, 2),
            "water": (3, 0, 1),
            "holding": (1, 0, 1),
            "phase": (1, 0, len(PourRoutine.phases) - 1),
            "cup_radius": (1, 0, 1),
            **self._routine_layout(),
        }

    def observed_values(self) -> list[float]:
        water = self.water
        x, y, z = self.cup.tolist()
        from_x, from_y, from_z = self.origin.tolist()
        axis, height = self.cup_axis.tolist(), HELD_AT_M
        held_at = x + height * axis[0], y + height * axis[1], z + height * axis[2]
        return [
            *(x - from_x, y - from_y, z - from_z),
            *(self.bowl.item(0) - from_x, self.bowl.item(1) - from_y),
            *axis,
            math.dist(held_at, self._grasp.tolist()),
            *(water.in_cup / water.total, water.in_bowl / water.total, water.spilled / water.total),
            self._holding,
            self._phases[-1],
            self.cup_radius,
            *self._routine_values(),
        ]

    def trial_scores(self, success: bool) -> dict[str, float]:
        return {
            **super().trial_scores(success),
            "poured_ml": float(self.water.in_bowl * 1e6),
            "spilled_ml": float(self.water.spilled * 1e6),
            "dropped": int(self._dropped),
        }
