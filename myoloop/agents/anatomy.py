"""A made-up person's limb: muscles around it, electrodes on it, and how motions use the muscles.

Unless they are wired, all muscles lie under one ring of electrodes, as after targeted muscle
reinnervation. It is a model of how patterns overlap, and not of any real limb.
"""

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.vocabulary import MOTIONS

# name: (degrees around the limb, depth as a share of its radius)
MUSCLES = {
    "flexor_radialis": (20, 0.25),
    "finger_flexor": (55, 0.40),
    "flexor_ulnaris": (95, 0.25),
    "triceps": (128, 0.30),
    "extensor_ulnaris": (165, 0.25),
    "finger_extensor": (205, 0.28),
    "extensor_radialis": (245, 0.25),
    "supinator": (225, 0.55),
    "biceps": (295, 0.25),
    "pronator": (345, 0.38),
    "thumb_flexor": (5, 0.55),
    "thumb_extensor": (185, 0.55),
    "deltoid_front": (320, 0.42),
    "deltoid_rear": (145, 0.45),
    "pectoralis": (75, 0.35),
    "infraspinatus": (270, 0.42),
}
SYNERGIES = {
    "shoulder_flexion": {"deltoid_front": 1.0, "pectoralis": 0.3, "biceps": 0.2},
    "shoulder_extension": {"deltoid_rear": 1.0, "triceps": 0.3, "infraspinatus": 0.2},
    "internal_rotation": {"pectoralis": 1.0, "deltoid_front": 0.3},
    "external_rotation": {"infraspinatus": 1.0, "deltoid_rear": 0.3},
    "elbow_flexion": {"biceps": 1.0, "extensor_radialis": 0.2, "pronator": 0.15},
    "elbow_extension": {"triceps": 1.0, "extensor_ulnaris": 0.15},
    "pronation": {"pronator": 1.0, "flexor_radialis": 0.3},
    "supination": {"supinator": 1.0, "biceps": 0.3, "thumb_extensor": 0.2},
    "wrist_flexion": {"flexor_radialis": 0.8, "flexor_ulnaris": 0.8, "finger_flexor": 0.3},
    "wrist_extension": {"extensor_radialis": 0.8, "extensor_ulnaris": 0.7, "finger_extensor": 0.4},
    "radial_deviation": {"extensor_radialis": 0.8, "flexor_radialis": 0.6, "thumb_extensor": 0.4},
    "ulnar_deviation": {"extensor_ulnaris": 0.8, "flexor_ulnaris": 0.7},
    "hand_open": {"finger_extensor": 1.0, "thumb_extensor": 0.6, "extensor_ulnaris": 0.3},
    "hand_close": {"finger_flexor": 1.0, "thumb_flexor": 0.5, "extensor_radialis": 0.35},
    "key_grip": {"thumb_flexor": 1.0, "finger_flexor": 0.3, "thumb_extensor": 0.35},
    "precision_grip": {"finger_flexor": 0.5, "thumb_flexor": 0.6, "finger_extensor": 0.35},
    "chuck_grip": {"finger_flexor": 0.7, "thumb_flexor": 0.6, "finger_extensor": 0.2},
    "key_open": {"thumb_extensor": 1.0, "finger_flexor": 0.25},
    "precision_open": {"finger_extensor": 0.8, "thumb_extensor": 0.6},
}
# Variability is matched to forearm recordings. At that level nobody could switch modes as Fang's
# subjects did with biceps and triceps, so those two contractions are steadier and cleaner.
_SLOPPINESS = {"elbow_flexion": 0.28, "elbow_extension": 0.28}
_PICKUP_RADIUS = 0.5  # of the limb's radius
# The order in which muscles get a wire. The first eight are those of Santa-Cruz et al.
_WIRED_FIRST = (
    "finger_flexor",
    "finger_extensor",
    "thumb_flexor",
    "thumb_extensor",
    "pronator",
    "supinator",
    "flexor_radialis",
    "extensor_radialis",
)
_WIRE_RADIUS, _WIRE_GAIN = 0.05, 2.0  # a wire hears its own muscle, and louder than the skin does


class Anatomy:
    """`patterns[motion]` weighs the muscles; `pickup` is (muscles, channels).

    `sloppiness[motion]` scales how much it varies, and how far it draws other muscles in.
    """

    def __init__(self, rng: np.random.Generator, channels: int, wires: bool = False) -> None:
        degrees, depth = np.array(list(MUSCLES.values())).T
        angle = np.radians(degrees + rng.normal(0, 9, len(MUSCLES)) + rng.uniform(-22, 22))
        self.depth = depth * rng.lognormal(0, 0.15, len(MUSCLES))
        self.patterns = {
            motion: np.array([SYNERGIES[motion].get(muscle, 0.0) for muscle in MUSCLES])
            * rng.lognormal(0, 0.25, len(MUSCLES))
            + rng.exponential(0.05, len(MUSCLES))
            for motion in MOTIONS
        }
        self.sloppiness = dict.fromkeys(MOTIONS, 1.0) | _SLOPPINESS
        muscles = (1 - self.depth) * np.exp(1j * angle)
        # The ring starts over the biceps, so that a pair of electrodes faces it and the triceps.
        electrodes = np.exp(1j * (np.radians(300) + 2 * np.pi * np.arange(channels) / channels))
        radius, gain = _PICKUP_RADIUS, 1.0
        if wires:
            electrodes, radius, gain = muscles[_wired(channels)], _WIRE_RADIUS, _WIRE_GAIN
        distance = np.abs(muscles[:, None] - electrodes)
        self.pickup = gain * rng.lognormal(0, 0.2, channels) / (1 + (distance / radius) ** 2)


def _wired(channels: int) -> list[int]:
    if channels > len(MUSCLES):
        raise MyoloopError(f"There are {len(MUSCLES)} muscles to put a wire in, not {channels}.")
    return [list(MUSCLES).index(name) for name in dict.fromkeys((*_WIRED_FIRST, *MUSCLES))][
        :channels
    ]
