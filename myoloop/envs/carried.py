"""Tasks in which several things are pinched and moved, one after another."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import mujoco
import numpy as np

from myoloop.envs.intact_joints import CHEST
from myoloop.envs.objects import ObjectEnv, ObjectSettings
from myoloop.envs.routines.pinching import PinchRoutine
from myoloop.envs.scene import add_touch_sensor, sensor_places
from myoloop.settings import setting

_RELEASE = PinchRoutine.phases.index("release")
# Palm down, with the wrist flexed so that thumb and finger meet level.
DOWN_DEG = {"elbow_flexion": 90.0, "wrist_rotation": 90.0, "wrist_flexion": 20.0}


@dataclass(frozen=True)
class CarriedSettings(ObjectSettings):
    camera: str = setting("bench", "overview, arm, close, bench, side or eyes")


class CarriedEnv(ObjectEnv):
    """Subclasses name their `things`, lay them out, and count those that are moved."""

    fixed_grip = "precision"
    usual_deg = DOWN_DEG
    table_z: float

    @abstractmethod
    def _lay_out(self) -> None: ...

    @abstractmethod
    def next_thing(self) -> int:
        """The index of the one to pick up."""

    @abstractmethod
    def grip_point(self, thing: int) -> np.ndarray: ...

    @abstractmethod
    def _count(self) -> bool | None:
        """Update `moved` and `drops`. As `follow_step`, it says whether the trial is over."""

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = super().build_scene(arm)
        spec.body("table").pos[2] = self.table_z
        spec.body("legs").pos[2] = -0.035  # under the low table
        for thing in self.things:
            add_touch_sensor(spec, thing, "thumb")
            add_touch_sensor(spec, thing, "index")
        return spec

    def start_trial(self) -> None:
        self._touches = np.array(
            [sensor_places(self.model, t, ("thumb", "index")) for t in self.things]
        )
        self.moved = self.drops = 0
        self._is_leaving_counted = False
        self._trunk_and_hand: list[np.ndarray] = []
        self._lay_out()
        self._set_out()

    def follow_step(self) -> bool | None:
        self._follow_routine()
        self._trunk_and_hand.append(np.append(self.intact.angles[:6], self.data.site("grasp").xpos))
        moved_before = self.moved
        outcome = self._count()
        self._is_leaving_counted &= self._phases[-1] == _RELEASE
        self._is_leaving_counted |= self.moved > moved_before
        return False if self._mishap() else outcome

    def _touch(self) -> int | None:
        touched = self.data.sensordata[self._touches].all(axis=1)
        return int(touched.argmax()) if touched.any() else None

    def progress_made(self) -> float:
        finished = self.moved
        if self._phases[-1] == _RELEASE and self._is_leaving_counted:
            finished -= 1  # a thing is counted before the routine is done with it
        return (finished + self._routine_progress()) / len(self.things)

    def observation_layout(self) -> Mapping[str, tuple[int, float, float]]:
        parts = {"phase": (1, 0, _RELEASE), "moved": (1, 0, 1000), "thing": (3, -3, 3)}
        return {**parts, **self._routine_layout()}

    def observed_values(self) -> list[float]:
        thing = self.grip_point(self.next_thing() if self.held is None else self.held)
        return [self._phases[-1], self.moved, *thing.tolist(), *self._routine_values()]

    def trial_scores(self, success: bool) -> dict[str, float]:
        return super().trial_scores(success) | {
            "moved": self.moved,
            "drops": self.drops,
            "trunk_travel_m": self._carried_by_trunk(),
        }

    def _carried_by_trunk(self) -> float:
        """How far the trunk's movements took the hand, in metres."""
        rows = np.array(self._trunk_and_hand)
        lean, sway, rise, twist, bow, tilt = np.diff(rows[:, :6], axis=0).T
        turned = np.cross(np.column_stack([tilt, bow, twist]), rows[1:, 6:] * self.side - CHEST)
        return float(np.linalg.norm(np.column_stack([lean, sway, rise]) + turned, axis=1).sum())
