"""Things that are drawn but not simulated: the ghost arm, water, markers. Needs no GL library."""

from collections.abc import Sequence
from typing import NamedTuple

import mujoco
import numpy as np
from numpy.typing import ArrayLike

Rgba = tuple[float, float, float, float]
ARM_GROUP = 2  # the geoms that a ghost copies
SHOWN_GROUPS = (0, 1, ARM_GROUP)


class Shape(NamedTuple):
    """A triangle mesh in world coordinates."""

    name: str
    vertices: np.ndarray
    faces: np.ndarray
    rgba: Rgba


class Ghost(NamedTuple):
    """The arm once more, in the pose that `data` holds."""

    data: mujoco.MjData
    rgba: Rgba


class Drawing(NamedTuple):
    """What a task shows beside its physics: a see-through `ghost` of the arm, and `shapes`.

    >>> mark = myoloop.ball("mark", np.array([0.4, 0.0, 0.8]), radius=0.02, rgba=(0, 1, 0, 1))
    >>> drawing = myoloop.Drawing(shapes=(mark,))
    """

    ghost: Ghost | None = None
    shapes: Sequence[Shape] = ()


def tube(name: str, rings: Sequence[np.ndarray], rgba: Rgba) -> Shape:
    """A closed skin over rings of points that run anticlockwise, listed from the bottom up."""
    sides = len(rings[0])
    here = np.arange(sides * (len(rings) - 1))
    beside = here - here % sides + (here + 1) % sides
    fan, top = np.arange(1, sides - 1), len(here)
    faces = [
        (here, beside, beside + sides),
        (here, beside + sides, here + sides),
        (0 * fan, fan + 1, fan),
        (0 * fan + top, fan + top, fan + top + 1),
    ]
    return Shape(name, np.concatenate(rings), np.vstack([np.column_stack(f) for f in faces]), rgba)


def ball(name: str, centre: ArrayLike, radius: float, rgba: Rgba) -> Shape:
    """A shape called `name` for a `Drawing`. `centre` and `radius` are in metres, and `rgba` from 0 to 1.

    >>> mark = myoloop.ball("mark", np.array([0.4, 0.0, 0.8]), radius=0.02, rgba=(0, 1, 0, 1))
    """
    around = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    rings = [
        np.column_stack([np.cos(around), np.sin(around), np.full(20, np.tan(up))]) * np.cos(up)
        for up in np.linspace(-1.45, 1.45, 11)
    ]
    return tube(name, [np.asarray(centre) + radius * ring for ring in rings], rgba)
