"""Reach the key or the peg, take it with its own grip, and hold it up."""

import numpy as np

from myoloop.envs.intact_joints import Aim
from myoloop.envs.routines.base import Routine
from myoloop.envs.routines.following import Step


class GraspRoutine(Routine):
    phases = ("reach", "grasp", "lift", "hold")
    firm_n = 2.0

    @property
    def grip(self) -> str:  # type: ignore[override]
        return self.env.needed_grip

    def taking(self) -> Aim:
        env = self.env
        return Aim(env.in_hand, env.place.copy(), [self.level(1.5), self.facing(env.facing, 3)])

    def stand_off(self) -> np.ndarray:
        return np.array([0.015, 0.06, 0]) * self.env.side

    def clear_z(self) -> float:
        return self.env.start_z + 0.15

    def opening(self) -> tuple[float, float]:
        return 1.05, 0.17

    def with_thing(self) -> list[Step]:
        (thing,) = self.held(self.env.place)
        here = self.let_go("hold")[0]._replace(name="use", holds=True)
        return self.rise(thing, self.env.start_z + 0.13, "lift", True) or [here]

    def is_used(self) -> bool:
        """The trial ends here, unless the hand sinks."""
        return self.env.place[2] < self.env.start_z + 0.07
