"""A top speed for each joint. A chain scales the commands of any control by it."""

from dataclasses import dataclass, replace
from operator import mul
from typing import Any

from myoloop.settings import setting
from myoloop.vocabulary import DOFS, Command, check_joints

TopSpeed = float | dict[str, float]
FULL_SPEEDS = (1.0,) * len(DOFS)


@dataclass(frozen=True)
class TopSpeedSettings:
    top_speed: float | dict[str, float] = setting(
        1.0, "as a share of the arm's: one for all joints, or as in {hand_aperture:0.5}", 0.1, 1
    )

    def __post_init__(self) -> None:
        if isinstance(self.top_speed, dict):
            check_joints(self.top_speed, "decoder.top_speed")


def top_speeds_of(settings: Any) -> tuple[float, ...]:
    """One for each name in `DOFS`. A joint that a decoder's settings do not name has full speed."""
    top_speed = getattr(settings, "top_speed", 1.0)
    if isinstance(top_speed, dict):
        return tuple(top_speed.get(dof, 1.0) for dof in DOFS)
    return (top_speed,) * len(DOFS)


def slowed(command: Command, top_speeds: tuple[float, ...]) -> Command:
    return replace(command, velocity=tuple(map(mul, command.velocity, top_speeds)))
