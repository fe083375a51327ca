"""The words every layer shares: degrees of freedom, grips, motions and commands."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from myoloop.errors import MyoloopError, unknown

_log = logging.getLogger(__name__)
Label = str | int | float

ARMS = ("arm2", "arm3", "arm7")
DOFS = (
    "shoulder_flexion",
    "humeral_rotation",
    "elbow_flexion",
    "wrist_rotation",
    "wrist_flexion",
    "wrist_deviation",
    "hand_aperture",
)
GRIPS = ("key", "power", "precision")
REST = "rest"
_STILL = (0.0,) * len(DOFS)
# The order of the parts in a combined motion's name: wrist_flexion+pronation.
_ORDER_IN_NAMES = (*DOFS[:3], "wrist_flexion", "wrist_deviation", "wrist_rotation", "hand_aperture")


class Motion(NamedTuple):
    """One direction of one degree of freedom. Closing motions also choose a grip."""

    dof: str
    sign: int
    grip: str | None = None


MOTIONS = {
    "shoulder_flexion": Motion("shoulder_flexion", +1),
    "shoulder_extension": Motion("shoulder_flexion", -1),
    "internal_rotation": Motion("humeral_rotation", +1),
    "external_rotation": Motion("humeral_rotation", -1),
    "elbow_flexion": Motion("elbow_flexion", +1),
    "elbow_extension": Motion("elbow_flexion", -1),
    "pronation": Motion("wrist_rotation", +1),
    "supination": Motion("wrist_rotation", -1),
    "wrist_flexion": Motion("wrist_flexion", +1),
    "wrist_extension": Motion("wrist_flexion", -1),
    "radial_deviation": Motion("wrist_deviation", +1),
    "ulnar_deviation": Motion("wrist_deviation", -1),
    "hand_open": Motion("hand_aperture", +1),
    "hand_close": Motion("hand_aperture", -1, "power"),
    "key_grip": Motion("hand_aperture", -1, "key"),
    "precision_grip": Motion("hand_aperture", -1, "precision"),
    "chuck_grip": Motion("hand_aperture", -1, "precision"),
    "key_open": Motion("hand_aperture", +1),
    "precision_open": Motion("hand_aperture", +1),
}

# Two-site control's modes, in switching order: (the flexor's motion, the extensor's).
MODES = {
    "hand_aperture": ("hand_close", "hand_open"),
    "wrist_rotation": ("pronation", "supination"),
    "elbow_flexion": ("elbow_flexion", "elbow_extension"),
    "wrist_flexion": ("wrist_flexion", "wrist_extension"),
    "wrist_deviation": ("radial_deviation", "ulnar_deviation"),
    "shoulder_flexion": ("shoulder_flexion", "shoulder_extension"),
    "humeral_rotation": ("internal_rotation", "external_rotation"),
    "key_grip": ("key_grip", "hand_open"),
    "precision_grip": ("precision_grip", "hand_open"),
}

_SPELLINGS = {
    REST: ("no motion", "no movement", "relax", "neutral", "idle"),
    "internal_rotation": ("medial rotation",),
    "external_rotation": ("lateral rotation",),
    "elbow_flexion": ("flex elbow",),
    "elbow_extension": ("extend elbow",),
    "pronation": ("wrist pronation", "forearm pronation", "pronate"),
    "supination": ("wrist supination", "forearm supination", "supinate"),
    "wrist_flexion": ("flexion", "flex", "flex hand", "flex wrist"),
    "wrist_extension": ("extension", "extend", "extend hand", "extend wrist"),
    "radial_deviation": ("abduction", "wrist abduction"),
    "ulnar_deviation": ("adduction", "wrist adduction"),
    "hand_open": ("open",),
    "hand_close": ("close", "hand closed", "fist", "power grip"),
    "key_grip": ("key", "side grip", "lateral grip"),
    "precision_grip": ("pinch", "pinch grip", "fine grip"),
    "chuck_grip": ("chuck", "tripod grip"),
}


def _words(text: str) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return frozenset(re.findall(r"[^\W_]+", spaced.lower()))


_BY_WORDS = {
    _words(spelling): name
    for name in (REST, *MOTIONS)
    for spelling in (name, *_SPELLINGS.get(name, ()))
}


def motion_named(label: object) -> str | None:
    """Our name for a usual spelling of a motion ("Hand_Close", "close hand"), else None."""
    return _BY_WORDS.get(_words(label)) if isinstance(label, str) else None


@cache
def are_opposed(first: Label, second: Label) -> bool:
    """Whether the labels name the two directions of one joint."""
    one, other = (MOTIONS.get(motion_named(label) or "") for label in (first, second))
    return bool(one and other and one.dof == other.dof and one.sign != other.sign)


def motions_in(label: object) -> tuple[str, ...]:
    """The motions that a label makes at once: one, or those of "wrist_flexion+pronation".

    Rest has none. Nor has a label with an unknown part, or with two parts for one joint.
    """
    if name := motion_named(label):
        return () if name == REST else (name,)
    parts = [motion_named(part) or "" for part in str(label).split("+")]
    by_dof = {MOTIONS[part].dof: part for part in parts if part in MOTIONS}
    if len(by_dof) < len(parts):
        return ()
    return tuple(by_dof[dof] for dof in _ORDER_IN_NAMES if dof in by_dof)


def movement_named(label: object) -> str | None:
    """As `motion_named`, and for combined motions too."""
    return motion_named(label) or "+".join(motions_in(label)) or None


def class_name(label: object) -> str:
    """Our name for it if it is a motion or a combined one, and else the label as text."""
    return movement_named(label) or str(label)


def motions_among(labels: Iterable[object]) -> tuple[str, ...]:
    """The motions that `labels` name, in their order. Rest and other labels are left out."""
    return tuple(dict.fromkeys(motion for label in labels for motion in motions_in(label)))


def combinations_among(labels: Iterable[object]) -> tuple[str, ...]:
    return tuple(class_name(label) for label in labels if len(motions_in(label)) > 1)


def check_combined(labels: Iterable[object]) -> None:
    """Two spellings of one combined motion would be fitted as rivals, and a misspelt one holds still."""
    spelt: dict[str, object] = {}
    for label in sorted((label for label in labels if "+" in str(label)), key=str):
        if not movement_named(label) and any(map(motion_named, str(label).split("+"))):
            _log.warning(
                "Class '%s' moves nothing: each part must be a motion, of a joint of its own.",
                label,
            )
        if len(motions_in(label)) < 2:
            continue
        other = spelt.setdefault(class_name(label), label)
        if other != label:
            raise MyoloopError(
                f"'{other}' and '{label}' name one combined motion. Spell it one way."
            )


def check_joints(names: Iterable[str], setting: str) -> None:
    for name in names:
        if name not in DOFS:
            raise unknown(f"joint in {setting}", name, DOFS)


def motion_for(dof: str, sign: float, grip: str = "power") -> str:
    """The motion that moves `dof` in the direction of `sign`."""
    return next(
        name
        for name, motion in MOTIONS.items()
        if motion.dof == dof and motion.sign * sign > 0 and motion.grip in (None, grip)
    )


def motions_of(dofs: Iterable[str]) -> tuple[str, ...]:
    """Both directions of each degree of freedom."""
    return tuple(motion_for(dof, sign) for dof in dofs for sign in (+1, -1))


@dataclass(frozen=True, slots=True)
class Command:
    """What a decoder asks of the arm.

    `velocity` has one entry in [-1, 1] per name in `DOFS`; an arm ignores the joints it lacks.
    `grip` is the one of `GRIPS` to close the hand with; None keeps the present one.
    `label` is a classifier's decision, None before its first window and when it rejects one.
    `mode` is the selected entry of `MODES`, for decoders that have modes.

    >>> myoloop.Command.of("hand_close", speed=0.5).velocity[-1]
    -0.5
    """

    velocity: tuple[float, ...] = _STILL
    grip: str | None = None
    label: Label | None = None
    mode: str | None = None

    @classmethod
    def of(cls, motion: str | None, speed: float = 1.0, label: Label | None = None) -> "Command":
        """Make one motion, or a combined one, at `speed`. Rest and None hold still."""
        label = motion if label is None else label
        if motion is None or motion == REST:
            return cls(label=label)
        signs, grip = _signs_and_grip(motion)
        velocity = [*_STILL]
        for column, sign in signs:
            velocity[column] = sign * speed
        return cls(tuple(velocity), grip, label)


@cache
def _signs_and_grip(motion: str) -> tuple[tuple[tuple[int, int], ...], str | None]:
    """(place in `DOFS`, direction) for each part of the motion, and the grip that it chooses."""
    parts = [MOTIONS[part] for part in motion.split("+")]
    grip = next((part.grip for part in reversed(parts) if part.grip), None)
    return tuple((DOFS.index(part.dof), part.sign) for part in parts), grip
