"""A person's arm, movements and way of control, and the words that the page uses for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from myoloop.envs import task_class
from myoloop.envs.base import ArmEnv
from myoloop.errors import MyoloopError, unknown
from myoloop.models.control.modes import modes_for
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.settings import build, setting
from myoloop.vocabulary import MODES, motions_of

JOINTS = {
    "hand_aperture": "Open and close the hand",
    "wrist_rotation": "Turn the wrist",
    "elbow_flexion": "Bend the elbow",
    "wrist_flexion": "Bend the wrist",
    "wrist_deviation": "Tilt the wrist sideways",
    "shoulder_flexion": "Raise the arm",
    "humeral_rotation": "Swing the forearm",
}
AMPUTATIONS = {"arm2": "Below the elbow", "arm3": "Above the elbow", "arm7": "At the shoulder"}
_BELOW_THE_ELBOW = ("hand_aperture", "wrist_rotation", "wrist_flexion")
JOINTS_OF = {
    "arm2": _BELOW_THE_ELBOW,
    "arm3": (*_BELOW_THE_ELBOW, "elbow_flexion"),
    "arm7": tuple(JOINTS),
}
Method = Literal["one_site", "sequential", "speech", "riemann", "lda", "regression"]
METHODS = {
    "one_site": "One muscle: gently closes, firmly opens",
    "sequential": "Two muscles; tense both to change joint",
    "speech": "Two muscles; say a word to change joint",
    "riemann": "Muscle patterns, one movement at a time",
    "lda": "Muscle patterns, one at a time, by plain LDA",
    "regression": "Muscle patterns, several movements at once",
}
CLASSIFIERS = ("riemann", "lda")
ELECTRODES = {
    "One": ("one_site",),
    "Two": ("sequential", "speech"),
    "Three or more": (*CLASSIFIERS, "regression"),
}
WORDS = {
    "rest": "Relax",
    "hand_open": "Open hand",
    "hand_close": "Close hand",
    "key_grip": "Key grip",
    "precision_grip": "Pinch",
    "pronation": "Palm down",
    "supination": "Palm up",
    "elbow_flexion": "Bend elbow",
    "elbow_extension": "Straighten elbow",
    "wrist_flexion": "Wrist in",
    "wrist_extension": "Wrist back",
    "radial_deviation": "Wrist up",
    "ulnar_deviation": "Wrist down",
    "shoulder_flexion": "Raise arm",
    "shoulder_extension": "Lower arm",
    "internal_rotation": "Forearm inward",
    "external_rotation": "Forearm outward",
    COCONTRACTION: "Tense both",
}
_MUSCLES = {
    "hand_close": "the flexors, inside the forearm",
    "hand_open": "the extensors, outside the forearm",
    "elbow_flexion": "the biceps",
    "elbow_extension": "the triceps",
}
_GENTLE, _FIRM = 0.22, 0.75  # the built-in muscle's efforts for one-site control
_COCONTRACTING = 0.5
_SHOULDER = ("shoulder_flexion", "humeral_rotation")
_USUAL_JOINTS = ("elbow_flexion", "wrist_rotation", "hand_aperture")


@dataclass(frozen=True)
class Profile:
    name: str = setting("", "as the person wants to be called")
    side: Literal["right", "left"] = setting("right", "the side of the prosthesis")
    arm: Literal["arm2", "arm3", "arm7"] = setting("arm3", "stands for the level of amputation")
    joints: tuple[str, ...] = setting(_USUAL_JOINTS, "the joints to control")
    grips: bool = setting(False, "also the key grip and the pinch")
    method: Method = setting("riemann", "the decoder")

    @property
    def has_sites(self) -> bool:
        """Whether one or two electrodes, each on its muscle, control the arm by their levels."""
        return self.method not in (*CLASSIFIERS, "regression")

    @property
    def fewest_channels(self) -> int:
        return next(n for n, methods in enumerate(ELECTRODES.values(), 1) if self.method in methods)

    @property
    def kind_of_takes(self) -> str:
        """Ways of control with the same kind are calibrated with the same prompts."""
        if self.method in CLASSIFIERS:
            return "patterns"
        return "two_sites" if self.method in ELECTRODES["Two"] else self.method

    @property
    def motions(self) -> tuple[str, ...]:
        return motions_of(self.joints) + (("key_grip", "precision_grip") if self.grips else ())

    @property
    def contractions(self) -> tuple[str, ...]:
        """The motions that the person makes with their muscles. With sites, there are only two."""
        sites = MODES["elbow_flexion" if "elbow_flexion" in self.joints else "hand_aperture"]
        return sites if self.has_sites else self.motions

    @property
    def movements(self) -> str:
        """The joints and grips, in words."""
        names = [words.lower() for joint, words in JOINTS.items() if joint in self.joints]
        return ", ".join([*names, "the extra grips"] if self.grips else names)

    @property
    def cocontracts(self) -> bool:
        return self.method == "sequential" and len(modes_for(self.motions)) > 1

    @property
    def spoken_modes(self) -> Sequence[str]:
        """The joints and grips that the person selects by saying a word."""
        return modes_for(self.motions) if self.method == "speech" else ()

    def title_of(self, motion: str) -> str:
        if self.method == "one_site" and motion in MODES["hand_aperture"]:
            return WORDS[motion] + (", gently" if motion == "hand_close" else ", firmly")
        return WORDS[motion]

    def muscles_for(self, motion: str) -> str:
        """Which muscles to use, where that is prescribed."""
        if self.method == "one_site":
            return "your one muscle"
        return _MUSCLES.get(motion, "") if self.has_sites else ""

    def intent(self, motions: Sequence[str], effort: float) -> dict[str, float]:
        """The efforts with which the built-in muscles make these motions."""
        if not (motions and effort):
            return {}
        if self.method == "one_site":
            return {"hand_close": _FIRM if "hand_open" in motions else _GENTLE}
        if (
            self.cocontracts and len(motions) > 1
        ):  # if gentle, one muscle may stay under its threshold
            effort = max(effort, _COCONTRACTING)
        return dict.fromkeys(motions, effort)

    def make_env(self, task: str | type[ArmEnv], **settings: Any) -> ArmEnv:
        kind = task_class(task) if isinstance(task, str) else task
        arm, dofs = self.equipment_for(kind)
        settings |= {"side": self.side, "grips": self.grips, "dofs": dofs}
        return kind(arm, wrist_flexion="wrist_flexion" in dofs, **settings)

    def equipment_for(self, kind: type[ArmEnv]) -> tuple[str, tuple[str, ...]]:
        """The arm and its powered joints for a task.

        In a task with objects, the virtual person moves the joints that the prosthesis lacks. The
        joints that the task does not need are locked, so that they cannot stray. A prosthesis with
        a powered shoulder places the hand by itself, and so keeps all its joints.
        """
        needed = kind.needed_dofs(kind.Settings())
        if not needed or set(self.joints) & set(_SHOULDER):
            return self.arm, self.joints
        if "elbow_flexion" in self.joints:
            return "arm3", needed
        return "arm2", tuple(dof for dof in needed if dof != "elbow_flexion")


def is_same_name(name: str, other: str) -> bool:
    """Whether they read the same, whatever their capitals and spaces."""
    return name.casefold().split() == other.casefold().split()


def checked_profile(values: Any) -> Profile:
    profile = build(Profile, values)
    if not 0 < len(profile.name.strip()) <= 80 or not profile.name.isprintable():
        raise MyoloopError("Please give a name of up to 80 letters.")
    if not profile.joints:
        raise MyoloopError("Please tick at least one movement.")
    for joint in profile.joints:
        if joint not in JOINTS:
            raise unknown("joint", joint, JOINTS)
    if set(profile.joints) - set(JOINTS_OF[profile.arm]):
        raise MyoloopError(
            "Those movements need a longer prosthesis. Change the level, or untick them."
        )
    if profile.method == "one_site" and (profile.grips or profile.joints != ("hand_aperture",)):
        raise MyoloopError("One electrode can open and close the hand. Please untick the rest.")
    if profile.grips and (profile.method == "regression" or "hand_aperture" not in profile.joints):
        raise MyoloopError("Extra grips need the hand, and a method with one movement at a time.")
    return profile
