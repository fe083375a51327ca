"""A cursor on a screen: the field's usual test, with no arm and no physics."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import mujoco
import numpy as np

from myoloop.envs.arm import Arm
from myoloop.envs.base import ArmEnv, TaskSettings
from myoloop.envs.drawing import Drawing, Rgba, Shape
from myoloop.envs.dwelling import DwellEnv, DwellPlan
from myoloop.envs.scene import ASSETS, load_scene
from myoloop.errors import MyoloopError, unknown
from myoloop.settings import setting
from myoloop.vocabulary import DOFS, MOTIONS, motions_of

_SCREEN_M = 0.4
_SMALLEST_M, _LARGEST_M = 0.018, 0.07  # the radius of the circle that shows the cursor's size
_SIZE_CHANGE = (0.15, 0.35)
_CURSOR_RGBA, _SIZE_RGBA = (0.05, 0.55, 0.62, 0.45), (0.45, 0.5, 0.56, 0.25)


@dataclass(frozen=True)
class CursorSettings(TaskSettings):
    time_limit_s: float = setting(15.0, "a trial fails after this long", 0.1, 3600)
    camera: str = setting("screen", "screen, or one of the room's")
    axes: tuple[str, ...] = setting(
        ("wrist_extension", "hand_open"), "the motions for right and up; a third enlarges it"
    )
    speeds: tuple[float, ...] = setting(
        (0.4,), "screens per second at full command: for all axes, or each", 0.001, 20
    )
    start: Literal["centre", "ring"] = setting("centre", "ring: cross it, as in ISO 9241-9")
    places: int = setting(8, "how many places there are around the ring", 2, 360)
    distances: tuple[float, ...] = setting((0.2, 0.35), "to the target, in screens", 0.01, 1)
    widths: tuple[float, ...] = setting((0.06, 0.1), "full target widths, in screens", 0.005, 1)
    size_width: float = setting(0.14, "the full width on the third axis", 0.005, 1)
    shape: Literal["round", "square"] = setting("round", "of a target")
    dwell_s: float = setting(1.0, "how long to stay inside", 0, 60)
    targets: tuple[tuple[float, ...], ...] = setting(
        (), "in place of the ring: rows of a start and a goal, from 0 to 1 on each axis"
    )

    def by_axis(self, width: float) -> list[float]:
        """A target's width on each axis."""
        return [width, width, self.size_width][: len(self.axes)]


class Pointer(Arm):
    """Stands in for the arm, and follows commands at once. A posture is by joint, as for an arm."""

    grips, grip = ("power",), "power"

    def __init__(self, data: mujoco.MjData, axes: Sequence[str], speeds: Sequence[float]) -> None:
        self._data, self.dofs = data, tuple(MOTIONS[motion].dof for motion in axes)
        self._signs = np.array([MOTIONS[motion].sign for motion in axes])
        self.top_speed = np.resize(speeds, len(axes))
        self.place(np.full(len(axes), 0.5))

    def flipped(self, values: Any) -> np.ndarray:
        """A posture as a place on the screen's axes, or the reverse."""
        return 0.5 + self._signs * (np.asarray(values) - 0.5)

    def place(self, posture: np.ndarray, grip: str = "power") -> None:
        self.posture = self.setpoint = posture
        self._data.qpos[:2] = _SCREEN_M * self._signs[:2] * (posture[:2] - 0.5)

    def drive(self, velocity: np.ndarray, grip: str, dt: float) -> None:
        self.place(np.minimum(np.maximum(self.posture + velocity * self.top_speed * dt, 0), 1))

    def measure(self) -> None:
        """It is where it was put."""


class CursorPlan(DwellPlan):
    def __init__(self, env: ArmEnv) -> None:
        # The square that fits inside a round target.
        across = 0.5 if env.settings.shape == "square" else 0.5 / math.sqrt(2)
        super().__init__(env, np.array([across, across, 0.5])[: len(env.arm.dofs)])


class CursorEnv(DwellEnv):
    """Bring a cursor into a target, and stay there. With a third axis, match its size too.

    Actions: a velocity in [-1, 1] for the joint of each of `axes`.
    Observations: `posture` and `goal` (0 to 1 per joint), `grip` (always 0), `width` (per joint)
        and `dwell` (the share served so far).
    Reward: 1 on success. Dense reward adds the share of the way gained, and of the dwell.
    Start: the centre, or a place on the ring. The target and its width are drawn at random.
    End: terminates after `dwell_s` inside the target; truncates at `time_limit_s`.
    Arguments: `render_mode` and the fields of `CursorSettings`. No `arm` takes part.
    """

    Settings = CursorSettings
    Plan = CursorPlan
    moves_an_arm = False
    reset_options = ("start", "goal")
    settings: CursorSettings
    arm: Pointer

    @classmethod
    def needed_dofs(cls, settings: CursorSettings) -> tuple[str, ...]:
        return tuple(MOTIONS[motion].dof for motion in settings.axes)

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        _check(self.settings)
        spec = load_scene(ASSETS / "cursor.xml")
        spec.option.timestep = self.dt
        return spec

    def make_arm(self) -> Pointer:
        return Pointer(self.data, self.settings.axes, self.settings.speeds)

    def start_trial(self) -> None:
        rng, listed = self.np_random, self.settings.targets
        start, goal = np.reshape(rng.choice(listed), (2, -1)) if listed else self._draw_target()
        given_start, given_goal = (self.option(name, len(start)) for name in self.reset_options)
        self.arm.place(self.arm.flipped(start) if given_start is None else given_start)
        self._goal = (self.arm.flipped(goal) if given_goal is None else given_goal).tolist()
        self._width = float(rng.choice(self.settings.widths))
        self._widths = self.settings.by_axis(self._width)
        if self._is_inside(self._position()):
            raise MyoloopError(
                "The cursor would start inside the target. Give another start or goal."
            )
        self._set_out()

    def observation_layout(self) -> Mapping[str, tuple[int, float, float]]:
        axes = len(self.settings.axes)
        return {"goal": (axes, 0, 1), "width": (axes, 0, 1), "dwell": (1, 0, 1)}

    def observed_values(self) -> list[float]:
        return [*self._goal, *self._widths, self._dwelt / self._dwell_steps]

    def drawing(self) -> Drawing:
        goal, cursor = self.arm.flipped(self._goal), self.arm.flipped(self.arm.posture)
        radius, sides = _SCREEN_M * self._width / 2, 32
        if self.settings.shape == "square":
            radius, sides = radius * math.sqrt(2), 4
        shapes = [
            self._disc("goal", goal, radius, (*self._target_rgba[:3], 1), 2, sides),
            self._disc("cursor", cursor, _radius_of(cursor), _CURSOR_RGBA, 3),
        ]
        sized = (
            [self._disc("size", goal, _radius_of(goal), _SIZE_RGBA, 1)] if len(goal) == 3 else []
        )
        return Drawing(shapes=sized + shapes)

    def _draw_target(self) -> np.ndarray:
        """The start and the goal."""
        rng, settings = self.np_random, self.settings
        place, distance = rng.integers(settings.places), rng.choice(settings.distances)
        angles = 2 * np.pi * np.array([place + (settings.places + 1) // 2, place]) / settings.places
        ends = np.column_stack([np.sin(angles), np.cos(angles)])
        if settings.start == "centre":
            ends[0] = 0
        ends *= distance / math.dist(*ends)
        sizes = [[0], [rng.choice([-1, 1]) * rng.uniform(*_SIZE_CHANGE)]]
        return 0.5 + np.hstack([ends, sizes])[:, : len(settings.axes)]

    def _position(self) -> list[float]:
        return self.arm.posture.tolist()

    def _is_inside(self, position: list[float]) -> bool:
        off = [
            2 * abs(p - g) / w for p, g, w in zip(position, self._goal, self._widths, strict=True)
        ]
        return max(off) <= 1 and (self.settings.shape == "square" or math.hypot(*off[:2]) <= 1)

    def _disc(
        self, name: str, place: np.ndarray, radius: float, rgba: Rgba, layer: int, sides: int = 32
    ) -> Shape:
        centre = self.data.body("screen").xpos - [0.001 * layer, 0, 0]
        centre = centre + _SCREEN_M * (place[:2] - 0.5) @ self.model.jnt_axis[:2]
        angles, fan = (np.arange(sides) + 0.5) * 2 * np.pi / sides, np.arange(1, sides - 1)
        rim = np.column_stack([0 * angles, -np.cos(angles), np.sin(angles)])
        return Shape(name, centre + radius * rim, np.column_stack([0 * fan, fan, fan + 1]), rgba)


def _radius_of(place: np.ndarray) -> float:
    return _SMALLEST_M + (_LARGEST_M - _SMALLEST_M) * (place[2] if len(place) == 3 else 0.1)


def _check(settings: CursorSettings) -> None:
    for motion in settings.axes:
        if motion not in motions_of(DOFS):
            raise unknown("motion in task.axes", motion, motions_of(DOFS))
    count = len(settings.axes)
    if count not in (2, 3) or len({MOTIONS[motion].dof for motion in settings.axes}) < count:
        raise MyoloopError("task.axes takes two or three motions, each of another joint.")
    if len(settings.speeds) not in (1, count):
        raise MyoloopError(f"task.speeds takes one speed, or one for each of the {count} axes.")
    if any(len(row) != 2 * count or min(row) < 0 or max(row) > 1 for row in settings.targets):
        raise MyoloopError(f"Each of task.targets needs {2 * count} numbers from 0 to 1.")
    gaps = [math.dist(row[:2], row[count:][:2]) for row in settings.targets] or settings.distances
    if min(gaps) <= max(settings.widths) / (2 if settings.shape == "round" else math.sqrt(2)):
        raise MyoloopError("The cursor could start inside a target. Make task.widths smaller.")
    chord = (
        2 * math.sin(math.pi * (settings.places // 2) / settings.places)
        if settings.start == "ring"
        else 1
    )
    if not settings.targets and max(settings.distances) / chord > 0.5:
        raise MyoloopError("A target would lie off the screen. Make task.distances smaller.")
