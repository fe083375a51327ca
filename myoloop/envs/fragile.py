"""Move a fragile box, with a grip that neither drops nor crushes it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np

from myoloop.envs.carried import DOWN_DEG, CarriedSettings
from myoloop.envs.drawing import Drawing, ball
from myoloop.envs.objects import ObjectEnv, yaw_quat
from myoloop.envs.routines.pinching import FragileRoutine
from myoloop.envs.scene import add_touch_sensor, sensor_places
from myoloop.settings import setting

# The ranges, on a right arm.
_BOX_AT, _MARK_FROM_BOX = ((0.36, -0.3, 0.65), (0.46, -0.17, 0.69)), ((-0.04, 0.13), (0.04, 0.22))
_BOX_M, _BOX_KG, _YAW_DEG, _FRAILTY = (0.036, 0.05), (0.06, 0.2), (-10, 15), (0.85, 1.15)
_FRICTION, _MARK_M = 0.7, 0.05  # as in assets/fragile.xml
_TOUCHED_BY = ("thumb", "index", "hand", "table")
_NEWTONS_PER_APERTURE = 10.5  # for each unit of the index finger's stiffness
_LAMP_AT = (0.06, 0.04, 0.06)
_FALL_M = 0.02
_SETTLE_S = 0.2


@dataclass(frozen=True)
class FragileSettings(CarriedSettings):
    time_limit_s: float = setting(60.0, "a trial fails after this long", 0.1, 3600)
    breaks_n: float = setting(
        20.0, "the grip force that crushes the box, give or take 15 %", 3, 100
    )


class FragileEnv(ObjectEnv):
    """Pinch a box, carry it to a mark, set it down and let go.

    It is held by friction alone. A lamp beside it is grey while the grip is too light to hold it,
    then green, and turns red as the grip nears what would crush it.

    Actions: a velocity in [-1, 1] per joint; the entry for the grip is ignored.
    Observations: `posture`, `grip`, `box` and `mark` (places in metres), `box_size`, `limits_n`
        (the forces that hold it and that crush it), `phase`, and those of `ObjectEnv`, whose
        `grip_n` is the force now.
    Reward: 1 on success. Dense reward adds the progress through the phases.
    Start: the posture, the table's height, both places, and the box's size, mass and strength vary.
    End: terminates when the box stands released on the mark, or is crushed or dropped; truncates
        at `time_limit_s`.
    Arguments: `arm`, `render_mode` and the fields of `FragileSettings`.
    """

    Settings = FragileSettings
    routine_class = FragileRoutine
    fixed_grip = "precision"
    props, things, usual_deg = "fragile", ("box",), DOWN_DEG
    settings: FragileSettings

    def __init__(self, arm: str = "arm3", render_mode: str | None = None, **settings: Any) -> None:
        super().__init__(arm, render_mode, **settings)
        self._pose = self.data.joint("box").qpos
        self.box, self._axes = self._pose[:3], self.data.body("box").xmat
        self.box_facing, self.box_up = self._axes[::3], self._axes[2::3]
        self.mark = self.data.mocap_pos[self.model.body("mark").mocapid[0]]
        self._touches = sensor_places(self.model, "box", _TOUCHED_BY)
        stiffness = self.model.actuator("index_base").gainprm[0]
        self.newtons_per_aperture = float(_NEWTONS_PER_APERTURE * stiffness)

    @classmethod
    def needed_dofs(cls, settings: FragileSettings) -> tuple[str, ...]:
        return ("elbow_flexion", "hand_aperture")

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = super().build_scene(arm)
        spec.body("legs").pos[2] = -0.035  # under the low table
        for other in _TOUCHED_BY:
            add_touch_sensor(spec, "box", other)
        return spec

    def start_trial(self) -> None:
        x, y, self.table_z = self.vary(*_BOX_AT)
        self.box_m, mass = self.vary(*_BOX_M), self.vary(*_BOX_KG)
        self.model.geom("box").size, self.model.body("box").mass = self.box_m / 2, mass
        self.holds_n = mass * 9.81 / (2 * _FRICTION)
        self.breaks_n = self.settings.breaks_n * self.vary(*_FRAILTY)
        self._table[2] = self.mark[2] = self.table_z
        self.box[:2] = self._place_option("thing", (x, y))
        self.box[2] = self.table_z + self.box_m / 2
        self._pose[3:] = yaw_quat(math.radians(self.vary(*_YAW_DEG)) * self.side[1])
        beside = self.box[:2] * self.side[:2] + self.vary(*_MARK_FROM_BOX)
        self.mark[:2] = self._place_option("goal", beside, clear_of=(self.box, 0.1))
        self._forces_held: list[float] = []
        self._peak_n = self._settled_s = 0.0
        self._last_held_z, self._dropped = self.box[2], False
        self._set_out()

    def follow_step(self) -> bool | None:
        self._follow_routine()
        by_hand, on_table = self.data.sensordata[self._touches[2:]].tolist()
        self._peak_n = max(self._peak_n, self.grip_n)
        if self.is_holding and not on_table:
            self._forces_held.append(self.grip_n)
        if on_table or self._touch() is not None:
            self._last_held_z = self.box[2]
        self._dropped = self._last_held_z - self.box[2] > _FALL_M
        is_there = on_table and not by_hand and math.dist(self.box[:2], self.mark[:2]) < _MARK_M
        self._settled_s = self._settled_s + self.dt if is_there else 0.0
        if self._mishap():
            return False
        return True if self._settled_s >= _SETTLE_S else None

    def drawing(self) -> Drawing:
        red = min(self._peak_n if self._is_crushed else self.grip_n, self.breaks_n) / self.breaks_n
        rgba = (round(red**2, 1), round(0.7 * (1 - red**3), 1), 0.2, 1.0)
        place = self.box + _LAMP_AT * self.side
        lamp = ball(
            "force", place, 0.012, rgba if self.grip_n > self.holds_n else (0.6, 0.6, 0.6, 1)
        )
        return super().drawing()._replace(shapes=[lamp])

    def progress_made(self) -> float:
        return self._routine_progress() - bool(self._mishap())

    def observation_layout(self) -> Mapping[str, tuple[int, float, float]]:
        places = {"box": (3, -3, 3), "mark": (2, -1, 1), "box_size": (1, 0, 1)}
        phase = (1, 0, len(FragileRoutine.phases) - 1)
        return {**places, "limits_n": (2, 0, 300), "phase": phase, **self._routine_layout()}

    def observed_values(self) -> list[float]:
        places = [*self.box.tolist(), *self.mark[:2].tolist(), self.box_m]
        return [*places, self.holds_n, self.breaks_n, self._phases[-1], *self._routine_values()]

    def trial_scores(self, success: bool) -> dict[str, float]:
        return {
            **super().trial_scores(success),
            "mean_grip_n": float(np.mean(self._forces_held)) if self._forces_held else math.nan,
            "peak_grip_n": self._peak_n,
            "crushed": int(self._is_crushed),
            "dropped": int(self._dropped),
        }

    @property
    def _is_crushed(self) -> bool:
        return self._peak_n > self.breaks_n

    def _touch(self) -> int | None:
        return 0 if self.data.sensordata[self._touches[:2]].all() else None

    def _mishap(self) -> str:
        if self._is_crushed:
            return "crushed"
        return "dropped" if self._dropped else super()._mishap()
