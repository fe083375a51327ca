"""Find a channel that is far louder than the crosstalk on its two neighbours allows.

This holds whatever the other muscles do. One limit serves all channels, so a rotated armband passes.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from myoloop.signals.kernels import kernel

_LEAST_FOCUS, _OVER_FOCUS, _OVER_STRONG = 5.0, 2.0, 1.5
# Shares of a channel's power at its quietest: the amplifier's own noise, and a dead electrode.
_OWN_NOISE, _DEAD = 0.8, 0.05


class Crosstalk(NamedTuple):
    """What the calibration showed. `floor` and `ceiling` bound each channel's RMS, and `focus` is
    how many times any channel exceeded its neighbours.
    """

    floor: np.ndarray
    ceiling: np.ndarray
    focus: float

    @classmethod
    def of(cls, levels: np.ndarray, is_live: np.ndarray) -> "Crosstalk":
        """`levels` are RMS values, by window and channel."""
        floor, strong = np.percentile(levels, [2, 99], axis=0) * is_live
        ceiling = _OVER_STRONG * strong
        greatest = [_most_focused(row, floor**2, ceiling**2)[0] for row in levels**2]
        return cls(floor, ceiling, float(np.sqrt(np.percentile(greatest, 99.5))))

    @classmethod
    def unknown(cls, channels: int) -> "Crosstalk":
        """With this, no channel is too loud for its neighbours."""
        return cls(np.zeros(channels), np.zeros(channels), 0.0)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any], channels: int) -> "Crosstalk":
        floor, ceiling = np.array([plain["floor"], plain["ceiling"]], float).reshape(2, channels)
        return cls(floor, ceiling, float(plain["focus"]))

    def limits(self, in_use: np.ndarray) -> np.ndarray:
        """The table that `isolated_channel` reads: a row of powers for each field."""
        focus = np.full(len(in_use), max(_OVER_FOCUS * self.focus, _LEAST_FOCUS))
        return np.square([self.floor, self.ceiling * in_use * share_muscles(in_use), focus])


def share_muscles(in_use: np.ndarray) -> bool:
    """Two electrodes are put on separate muscles, so either may be active alone."""
    return bool(in_use.sum() > 2)


@kernel
def isolated_channel(powers: np.ndarray, limits: np.ndarray) -> int:
    """Or -1 if there is none. A flat channel's power is given as 0."""
    focus, channel = _most_focused(powers, limits[0], limits[1])
    return channel if focus > limits[2, channel] else -1


@kernel
def _most_focused(powers: np.ndarray, floor: np.ndarray, ceiling: np.ndarray) -> tuple[float, int]:
    """The greatest ratio of a channel's power to the geometric mean of its neighbours', and whose.

    Powers count only between floor and ceiling. So an electrode on a muscle of its own, which
    reached no neighbour in calibration, cannot pass the limit by a harder contraction.
    """
    greatest, channel = 0.0, 0
    for c in range(len(powers)):
        focus = min(powers[c], ceiling[c])
        for other in (c - 1, (c + 1) % len(powers)):
            if powers[other] > _DEAD * floor[other] > 0:
                focus /= np.sqrt(max(powers[other], floor[other]) - _OWN_NOISE * floor[other])
            else:
                focus = 0.0  # a neighbour that is dead, or was in calibration, says nothing
        if focus > greatest:
            greatest, channel = focus, c
    return greatest, channel
