"""What can be practised, how it is scored, and how its difficulty follows success."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from myoloop.envs import TASKS, task_class
from myoloop.envs.drawing import Drawing
from myoloop.envs.target import TargetEnv
from myoloop.practice.profile import JOINTS, Profile

TOP_LEVEL = 8


class FreeEnv(TargetEnv):
    """The arm alone, with nothing to reach."""

    def drawing(self) -> Drawing:
        return Drawing()

    def follow_step(self) -> bool | None:
        return None


class Exercise(NamedTuple):
    """`settings` takes a difficulty from 0 to 1. `score` is the column that says how well it went."""

    title: str
    about: str
    settings: Callable[[float], dict[str, Any]] = lambda hard: {}
    score: str = "time_s"
    unit: str = "seconds"

    @property
    def sign(self) -> int:
        """Of a change for the better."""
        return -1 if self.score == "time_s" else 1


EXERCISES = {
    "separation": Exercise(
        "One at a time",
        "Tense one muscle, and keep the other loose.",
        score="points",
        unit="% clean",
    ),
    "cocontraction": Exercise(
        "Both at once", "Change joint without moving it.", score="points", unit="clean changes"
    ),
    "balloon": Exercise(
        "Balloon",
        "A game: fly through the gates with just the right effort.",
        score="points",
        unit="gates",
    ),
    "stars": Exercise(
        "Catch the stars",
        "A game: change quickly from one movement to another.",
        score="points",
        unit="stars",
    ),
    "target": Exercise(
        "Match the arm",
        "Move into the see-through arm and stay there.",
        lambda hard: {
            "widths": [0.28 - 0.2 * hard],
            "distances": [0.22, 0.32],
            "joints_per_target": 1 + round(2 * hard),
            "time_limit_s": 30,
        },
    ),
    "pour": Exercise(
        "Pour water",
        "Pick up the cup, pour, and put it back.",
        lambda hard: {
            "water_ml": 140 + 80 * hard,
            "required": 0.6 + 0.3 * hard,
            "time_limit_s": 90,
        },
    ),
    "fragile": Exercise(
        "Fragile box",
        "Move it without dropping or crushing it.",
        lambda hard: {"breaks_n": 45 - 31 * hard},
    ),
    "blocks": Exercise(
        "Box and Blocks",
        "Move blocks over the wall for a minute.",
        lambda hard: {"required": 2 + round(8 * hard)},
        "moved",
        "blocks",
    ),
    "clothespin": Exercise(
        "Clothespins",
        "Move the pins to the upright bar.",
        lambda hard: {"pins": 1 + round(2 * hard)},
    ),
    "grasp": Exercise(
        "Key and peg",
        "Choose the right grip and lift the object.",
        lambda hard: {"hold_s": 0.5 + 2.5 * hard, "time_limit_s": 60},
    ),
    "motion_test": Exercise("Motion test", "Make each movement when asked."),
    "free": Exercise("Free movement", "Move the arm with no goal.", score="", unit=""),
}
UNGRADED = ("free", "motion_test")


def offered(profile: Profile) -> list[str]:
    """Leaves out the drills of another method."""
    suits = {
        "separation": profile.method in ("sequential", "speech"),
        "cocontraction": profile.cocontracts,
    }
    return [name for name in EXERCISES if suits.get(name, True)]


def obstacle(name: str, profile: Profile) -> str:
    """Why this profile cannot do the exercise; empty if it can."""
    if name not in offered(profile):
        return "That exercise is for another way of control."
    if name == "grasp" and not profile.grips:
        return "Needs the extra grips."
    needed = profile.equipment_for(task_class(name))[1] if name in TASKS else ()
    lacking = [JOINTS[dof].lower() for dof in needed if dof not in profile.joints]
    return f"Needs: {', '.join(lacking)}." if lacking else ""


def level_after(trials: pd.DataFrame) -> int:
    """Up after two successes in a row, down after a failure: about seven in ten then succeed."""
    if trials.empty:
        return 1
    level, last = min(max(int(trials["level"].iloc[-1]), 1), TOP_LEVEL), trials.iloc[-2:]
    if not last["success"].iloc[-1]:
        return max(level - 1, 1)
    twice = len(last) == 2 and last["success"].all() and (last["level"] == level).all()
    return min(level + int(twice), TOP_LEVEL)
