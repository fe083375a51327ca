"""Target acquisition."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import mujoco
import numpy as np

from myoloop.envs.arm import Arm
from myoloop.envs.base import ArmEnv
from myoloop.envs.drawing import SHOWN_GROUPS, Drawing, Ghost, ball
from myoloop.envs.dwelling import DwellEnv, DwellPlan
from myoloop.envs.equipment import EquippedSettings, equip
from myoloop.envs.scene import load_scene
from myoloop.errors import MyoloopError
from myoloop.settings import setting

_HOME_DEG = {
    "shoulder_flexion": 32.0,
    "humeral_rotation": -5.0,
    "elbow_flexion": 72.0,
    "wrist_rotation": 10.0,
    "wrist_deviation": -5.0,
}
_REACHING_DOFS = ("shoulder_flexion", "humeral_rotation", "elbow_flexion")
# Turns an arm's joints into roughly how far the hand moves, for targets in space.
_HAND_METRES_PER_RANGE = 3.0
_CLEARANCE_M = 0.002


@dataclass(frozen=True)
class TargetSettings(EquippedSettings):
    space: Literal["posture", "hand"] = setting("posture", "match a posture, or place the hand")
    joints_per_target: int = setting(3, "how many joints a target displaces, at most", 1, 7)
    distances: tuple[float, ...] = setting(
        (0.15, 0.25, 0.35), "a joint's displacement, as shares of its range", 0.01, 0.5
    )
    widths: tuple[float, ...] = setting(
        (0.10, 0.14, 0.18), "full target widths: shares of the range, or metres for hand", 0.005, 1
    )
    dwell_s: float = setting(1.0, "how long to stay inside", 0, 60)


class TargetPlan(DwellPlan):
    def __init__(self, env: ArmEnv) -> None:
        per_width = 0.5 if env.settings.space == "posture" else 0.5 / _HAND_METRES_PER_RANGE
        super().__init__(env, np.where(env.active, per_width, np.inf))


class TargetEnv(DwellEnv):
    """Bring the arm to the posture of a ghost arm, and stay there.

    Actions: a velocity in [-1, 1] per joint; on `arm7` one more entry selects the grip.
    Observations: `posture`, `grip`, `goal` (the ghost's posture), `width`, `dwell` (the share
        served so far); with `space="hand"` also `hand` and `hand_goal`, in metres.
    Reward: 1 on success. Dense reward adds the share of the way gained, and of the dwell.
    Start: mid-range. The target's joints, directions, distances and width are drawn at random.
        No target puts the forearm or hand inside the person or their stool.
    End: terminates after `dwell_s` inside the target; truncates at `time_limit_s`.
    Arguments: `arm`, `render_mode` and the fields of `TargetSettings`.
    """

    Settings = TargetSettings
    Plan = TargetPlan
    reset_options = ("start", "goal")
    settings: TargetSettings

    def __init__(self, arm: str = "arm3", render_mode: str | None = None, **settings: Any) -> None:
        super().__init__(arm, render_mode, **settings)
        self._in_space = self.settings.space == "hand"
        if not self._in_space and min(self.settings.distances) <= max(self.settings.widths) / 2:
            raise MyoloopError(
                "The arm would start inside the target. Make each of task.distances more than "
                "half of the largest of task.widths."
            )
        self._ghost_data = mujoco.MjData(self.model)
        self._ghost = Arm(self.model, self._ghost_data)
        self._hand = self.data.site("grasp").xpos
        self._limb, self._person = _limb_and_person(self.model)

    @classmethod
    def needed_dofs(cls, settings: TargetSettings) -> tuple[str, ...]:
        return _REACHING_DOFS if settings.space == "hand" else ()

    def drawing(self) -> Drawing:
        rgba = self._target_rgba
        marks = [ball("goal", self._goal, self._width / 2, rgba)] if self._in_space else []
        return Drawing(Ghost(self._ghost_data, rgba), marks)

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = load_scene(arm)
        equip(spec, self.settings)
        # Nothing is touched here: the table stands back, and the steps can be longer.
        spec.body("table").pos[0] += 0.6
        spec.option.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONTACT
        spec.option.timestep = 0.01
        return spec

    def start_trial(self) -> None:
        home, goal = (self.option(name, len(self.arm.dofs)) for name in self.reset_options)
        home = self.arm.posture_of(_HOME_DEG, 0.5) if home is None else home
        if goal is not None and np.abs(goal - home)[~self.active].max(initial=0) > 1e-3:
            raise MyoloopError("options['goal'] moves a joint that task.dofs locks.")
        self.arm.place(home)
        mujoco.mj_kinematics(self.model, self.data)
        for _ in range(100):
            self._show(self._draw_target(home) if goal is None else goal)
            is_in_body = self._is_in_the_body()
            if not is_in_body and not self._is_inside(self._position()):
                break
        else:
            remedy = "Change task.widths or task.distances" if goal is None else "Give another goal"
            fault = (
                "Each target lies inside the body"
                if is_in_body
                else "The hand starts inside every target"
            )
            raise MyoloopError(f"{fault}. {remedy}.")
        self._set_out()

    def _draw_target(self, home: np.ndarray) -> np.ndarray:
        rng = self.np_random
        movable = np.isin(self.arm.dofs, _REACHING_DOFS if self._in_space else self.dofs)
        count = min(self.settings.joints_per_target, int(movable.sum()))
        joints = rng.choice(np.flatnonzero(movable), count, replace=False)
        posture = home.copy()
        # The jitter keeps targets from being learnt by heart, and seeds from repeating.
        distances = rng.choice(self.settings.distances, count) * rng.uniform(1, 1.02, count)
        posture[joints] += rng.choice([-1, 1], count) * distances
        return np.clip(posture, 0, 1)

    def _show(self, posture: np.ndarray) -> None:
        self._ghost.place(posture)
        mujoco.mj_kinematics(self.model, self._ghost_data)
        self._width = float(self.np_random.choice(self.settings.widths))
        goal = self._ghost_data.site("grasp").xpos if self._in_space else self._ghost.posture
        self._goal = goal.tolist()

    def _is_in_the_body(self) -> bool:
        model, ghost, limb, person = self.model, self._ghost_data, self._limb, self._person
        gaps = np.linalg.norm(ghost.geom_xpos[limb, None] - ghost.geom_xpos[person], axis=2)
        near = gaps < model.geom_rbound[limb, None] + model.geom_rbound[person] + _CLEARANCE_M
        return any(
            mujoco.mj_geomDistance(model, ghost, limb[a], person[b], _CLEARANCE_M, None)
            < _CLEARANCE_M
            for a, b in np.argwhere(near)
        )

    def _position(self) -> list[float]:
        return (self._hand if self._in_space else self.arm.posture).tolist()

    def _is_inside(self, position: list[float]) -> bool:
        if self._in_space:
            return math.dist(position, self._goal) <= self._width / 2
        return all(abs(p - g) <= self._width / 2 for p, g in zip(position, self._goal, strict=True))

    def observation_layout(self) -> Mapping[str, tuple[int, float, float]]:
        parts = {"goal": (len(self.arm.dofs), 0, 1), "width": (1, 0, 1), "dwell": (1, 0, 1)}
        if self.settings.space == "hand":
            parts |= {"hand": (3, -2, 2), "hand_goal": (3, -2, 2)}
        return parts

    def observed_values(self) -> list[float]:
        seen = [*self._ghost.posture.tolist(), self._width, self._dwelt / self._dwell_steps]
        return [*seen, *self._path[-1], *self._goal] if self._in_space else seen


def _limb_and_person(model: mujoco.MjModel) -> tuple[np.ndarray, np.ndarray]:
    """Geoms: the solid ones from the forearm down, and those of the trunk, the legs and the stool."""
    names = [model.body(index).name for index in range(model.nbody)]
    bodies = np.array(names)[model.geom_bodyid]
    is_person, is_drawn = (
        np.isin(bodies, ("trunk", "legs")),
        np.isin(model.geom_group, SHOWN_GROUPS),
    )
    is_arm = model.body_rootid[model.geom_bodyid] == model.body_rootid[model.site("grasp").bodyid]
    is_limb = is_arm & ~is_drawn & ~is_person & ~np.isin(bodies, ("shoulder", "upper_arm"))
    return np.flatnonzero(is_limb), np.flatnonzero(is_person & is_drawn)
