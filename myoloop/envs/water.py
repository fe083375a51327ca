"""Water in a cylindrical cup: what a tilt lets out, and where it lands. SI units.

The surface is level and does not slosh, and what leaves the lip lands in the same step.
"""

import math

import numpy as np
from scipy.optimize import brentq

from myoloop.envs.drawing import Shape, tube

CUP_RADIUS, CUP_FLOOR, CUP_DEPTH = 0.030, 0.008, 0.132  # inside the cup of assets/pour.xml
BOWL_FLOOR_RADIUS, BOWL_RADIUS, BOWL_FLOOR, BOWL_RIM = 0.066, 0.098, 0.005, 0.05
DENSITY = 1000.0
_DRAIN_S = 0.25  # time constant with which water above the lip runs off
_MAX_FLOW = 160e-6
_EXIT_SPEED = 0.22
_GRAVITY = 9.81
_PUDDLE_DEPTH = 0.002
_RGBA = (0.15, 0.55, 0.95, 1.0)
_AROUND = np.linspace(0, 2 * np.pi, 24, endpoint=False)


def volume_under(level: float, slope: float, r: float = CUP_RADIUS) -> float:
    """Water in the cup when its depth is `level` at the low wall and falls by `slope` per metre."""
    if level >= 2 * r * slope:
        return math.pi * r * r * (level - r * slope)
    # The surface meets the floor at `edge`, and the water is a hoof-shaped wedge.
    edge = r - level / slope
    half_chord = math.sqrt(max(r * r - edge * edge, 0.0))
    wet_area = r * r * math.acos(edge / r) - edge * half_chord
    return max(slope * (2 / 3 * half_chord**3 - edge * wet_area), 0.0)


def capacity(cos_tilt: float, radius: float = CUP_RADIUS) -> float:
    """The most that the cup holds at this tilt."""
    return volume_under(CUP_DEPTH, _slope(cos_tilt), radius) if cos_tilt > 1e-6 else 0.0


def _slope(cos_tilt: float) -> float:
    return math.sqrt(max(1 - cos_tilt**2, 0.0)) / max(cos_tilt, 1e-6)


class Water:
    """A fixed volume, shared between the cup, the bowl and spills."""

    def __init__(self, volume: float, bowl: np.ndarray, radius: float = CUP_RADIUS) -> None:
        self._radius = radius
        self.total = self.in_cup = volume
        self.in_bowl = self.spilled = 0.0
        self._bowl = bowl  # the centre of its foot, on the table
        self._stream: tuple[np.ndarray, np.ndarray, float] | None = None
        self._puddle = bowl

    def flow(self, base: np.ndarray, axis: np.ndarray, dt: float) -> None:
        """Let water run for `dt` from a cup whose foot is at `base` and that points along `axis`."""
        self._stream = None
        excess = self.in_cup - capacity(axis.item(2), self._radius)
        if excess <= 0:
            return
        # The last drops leave at once, so that the stream ends.
        leaving = min(excess, max(excess * dt / _DRAIN_S, 5e-6 * dt), _MAX_FLOW * dt)
        lip = base + axis * (CUP_FLOOR + CUP_DEPTH) + _downhill(axis) * self._radius
        velocity = _EXIT_SPEED * np.array([axis[0], axis[1], 0.0])
        self._stream = (lip, velocity, leaving / dt)
        self.in_cup -= leaving
        at_rim = _fall(lip, velocity, self._bowl[2] + BOWL_RIM)
        if lip[2] > self._bowl[2] and math.dist(at_rim[:2], self._bowl[:2]) <= BOWL_RADIUS:
            self.in_bowl += leaving
        else:
            self.spilled += leaving
            self._puddle = _fall(lip, velocity, self._bowl[2])

    def shapes(self, base: np.ndarray, axis: np.ndarray) -> list[Shape]:
        shapes = []
        if self.in_cup > 2e-7:
            shapes.append(tube("water_in_cup", self._in_cup_rings(base, axis), _RGBA))
        if self._stream is not None:
            lip, velocity, flow = self._stream
            heights = lip[2] - (lip[2] - self._bowl[2]) * np.linspace(0, 1, 7) ** 2
            radius = 0.001 + 0.0045 * math.sqrt(flow / _MAX_FLOW)
            rings = [_ring(_fall(lip, velocity, z), radius)[::4] for z in heights[::-1]]
            shapes.append(tube("stream", rings, _RGBA))
        if self.in_bowl > 0:
            depth = self.in_bowl / (math.pi * BOWL_FLOOR_RADIUS**2)
            shapes.append(
                _pool("water_in_bowl", self._bowl, BOWL_FLOOR, depth, 0.065 + depth * 0.9)
            )
        if self.spilled > 0:
            radius = math.sqrt(self.spilled / (math.pi * _PUDDLE_DEPTH))
            shapes.append(_pool("puddle", self._puddle, 0.0, _PUDDLE_DEPTH, radius))
        return shapes

    def _in_cup_rings(self, base: np.ndarray, axis: np.ndarray) -> list[np.ndarray]:
        r, slope = self._radius, min(_slope(axis[2]), 25.0)
        level = brentq(lambda at: volume_under(at, slope, r) - self.in_cup, 1e-9, 5.0)
        edge = r - level / slope if slope > 0 else -r
        across = np.maximum(r * np.cos(_AROUND), edge)
        downhill = _downhill(axis)
        sideways = np.outer(r * np.sin(_AROUND), np.cross(axis, downhill))
        if edge > 0:
            sideways *= np.minimum(math.sqrt(r * r - edge * edge) / r, 1.0)
        floor = base + axis * CUP_FLOOR + np.outer(across, downhill) + sideways
        depth = np.clip(level - (r - across) * slope, 0, CUP_DEPTH)
        return [floor, floor + np.outer(depth, axis)]


def _downhill(axis: np.ndarray) -> np.ndarray:
    """The direction across the cup towards the lowest point of its lip."""
    down = axis * axis[2] - [0.0, 0.0, 1.0]
    length = np.linalg.norm(down)
    return down / length if length > 1e-9 else np.array([1.0, 0.0, 0.0])


def _fall(start: np.ndarray, velocity: np.ndarray, height: float) -> np.ndarray:
    drop = max(start[2] - height, 0.0)
    return start + velocity * math.sqrt(2 * drop / _GRAVITY) - [0.0, 0.0, drop]


def _ring(centre: np.ndarray, radius: float) -> np.ndarray:
    return centre + radius * np.column_stack([np.cos(_AROUND), np.sin(_AROUND), 0 * _AROUND])


def _pool(name: str, place: np.ndarray, floor: float, depth: float, radius: float) -> Shape:
    levels = (floor + 0.8 * depth, floor + depth)
    return tube(name, [_ring(place + np.array([0, 0, z]), radius) for z in levels], _RGBA)
