"""Which recorded motion drives which joint, when a data set lacks some of the arm's motions."""

from collections.abc import Collection, Mapping, Sequence

from myoloop.errors import MyoloopError, unknown
from myoloop.vocabulary import MOTIONS

STAND_INS = {
    "elbow_flexion": "wrist_flexion",
    "elbow_extension": "wrist_extension",
    "hand_close": "chuck_grip",
    "key_grip": "hand_close",
    "precision_grip": "chuck_grip",
    "shoulder_flexion": "radial_deviation",
    "shoulder_extension": "ulnar_deviation",
    "internal_rotation": "pronation",
    "external_rotation": "supination",
}


def assign(
    motions: Sequence[str],
    recorded: Collection[str],
    chosen: Mapping[str, str],
    needed: Collection[str],
) -> dict[str, str]:
    """Map each of `motions` to a recorded motion, none of which is used twice.

    A motion is driven by the one `chosen` for it, else by its own recording, else by its usual
    stand-in. A joint that cannot be driven both ways is left out, unless it is `needed`. Those are
    served first.
    """
    for name in (*chosen, *chosen.values()):
        if name not in MOTIONS:
            raise unknown("motion in user.stand_ins", name, MOTIONS)

    joints: dict[str, list[str]] = {}
    for motion in motions:
        joints.setdefault(MOTIONS[motion].dof, []).append(motion)

    def source(motion: str) -> str:
        return chosen.get(motion) or (
            motion if motion in recorded else STAND_INS.get(motion, motion)
        )

    def precedence(dof: str) -> tuple[bool, bool, int]:
        own = joints[dof]
        return (
            not any(m in chosen for m in own),
            dof not in needed,
            sum(m not in recorded for m in own),
        )

    sources: dict[str, str] = {}
    lacking = []
    for dof in sorted(joints, key=precedence):
        pair = {motion: source(motion) for motion in joints[dof]}
        free = set(recorded) - set(sources.values())
        if len(free & set(pair.values())) == len(pair):
            sources |= pair
        else:
            lacking += [motion for motion in pair if pair[motion] not in free] or list(pair)
    if sources:
        lacking = [motion for motion in lacking if MOTIONS[motion].dof in needed]
    if lacking:
        raise MyoloopError(
            f"No recorded class is free to drive {', '.join(lacking)}. The data have "
            f"{', '.join(sorted(recorded)) or 'no motions that we know by name'}. Choose one with "
            f"user.stand_ins.{lacking[0]}=CLASS, change task.dofs, or use tasks=[] to score offline."
        )
    return sources
