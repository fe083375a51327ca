"""What can be practised, how it is scored, and at which levels a programme offers it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from myoloop.envs import TASKS, task_class
from myoloop.envs.drawing import Drawing
from myoloop.envs.target import TargetEnv
from myoloop.errors import MyoloopError, unknown
from myoloop.practice.profile import JOINTS, Profile
from myoloop.settings import build, setting

TOP_LEVEL = 8
FAILURES = {
    "dropped": "It fell.",
    "knocked over": "It was knocked over.",
    "spilled": "Too much was spilled.",
    "crushed": "It was crushed.",
    "out of reach": "It ended out of reach.",
}


class FreeEnv(TargetEnv):
    """The arm alone, with nothing to reach."""

    def drawing(self) -> Drawing:
        return Drawing()

    def follow_step(self) -> bool | None:
        return None


class Exercise(NamedTuple):
    """`settings` gives the task's settings for a difficulty from 0 to 1. `score` names its main score.

    `about` may name those settings in braces.
    """

    title: str
    about: str
    settings: Callable[[float], dict[str, Any]] = lambda difficulty: {}
    score: str = "time_s"
    unit: str = "seconds"

    @property
    def is_timed(self) -> bool:
        return self.score == "time_s"

    def in_words(self, scores: Mapping[str, Any]) -> str:
        """The main score with its unit, such as "3 of 8 gates"."""
        if self.is_timed:
            return f"{scores[self.score]:.1f} {self.unit}"
        is_count = scores.get("most_points", 100) != 100  # and not a percentage
        out_of = f" of {scores['most_points']:.0f}" if is_count else ""
        return f"{scores[self.score]:.0f}{out_of} {self.unit}"

    def about_at(self, level: int | None) -> str:
        return self.about.format(**self.settings(difficulty_of(level or 1)))


def difficulty_of(level: int) -> float:
    return (level - 1) / (TOP_LEVEL - 1)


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
    "alike": Exercise(
        "Tell them apart",
        "Train the two patterns that are most alike.",
        score="points",
        unit="clear holds",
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
        lambda difficulty: {
            "widths": [0.28 - 0.2 * difficulty],
            "distances": [0.22, 0.32],
            "joints_per_target": 1 + round(2 * difficulty),
            "time_limit_s": 30,
        },
    ),
    "pour": Exercise(
        "Pour water",
        "Pick up the cup, pour, and put it back.",
        lambda difficulty: {
            "water_ml": 140 + 80 * difficulty,
            "required": 0.6 + 0.3 * difficulty,
            "time_limit_s": 90,
        },
    ),
    "fragile": Exercise(
        "Fragile box",
        "Move it without dropping or crushing it.",
        lambda difficulty: {"breaks_n": 45 - 31 * difficulty},
    ),
    "blocks": Exercise(
        "Box and Blocks",
        "Move at least {required} blocks over the wall in a minute.",
        lambda difficulty: {"required": 2 + round(8 * difficulty)},
        score="moved",
        unit="blocks",
    ),
    "clothespin": Exercise(
        "Clothespins",
        "Move the pins to the upright bar.",
        lambda difficulty: {"pins": 1 + round(2 * difficulty)},
    ),
    "grasp": Exercise(
        "Key and peg",
        "Choose the right grip and lift the object.",
        lambda difficulty: {"hold_s": 0.5 + 2.5 * difficulty, "time_limit_s": 60},
    ),
    "motion_test": Exercise("Motion test", "Make each movement when asked."),
    "free": Exercise("Free movement", "Move the arm with no goal.", score="", unit=""),
}
UNGRADED = ("free", "motion_test")  # these have no levels
_OUT_OF_A_LOCKED_SHOULDERS_REACH = ("pour", "grasp")


def offered(profile: Profile) -> list[str]:
    """All exercises but the drills for another way of control."""
    suits = {
        "separation": profile.method in ("sequential", "speech"),
        "cocontraction": profile.cocontracts,
        "alike": not profile.has_sites,
    }
    return [name for name in EXERCISES if suits.get(name, True)]


def obstacle(name: str, profile: Profile) -> str:
    """Why this profile cannot do the exercise, or an empty text if it can."""
    if name not in offered(profile):
        return "That exercise is for another way of control."
    if name == "grasp" and not profile.grips:
        return "Needs the extra grips."
    needed: tuple[str, ...] = ()
    if name in TASKS:
        task = task_class(name)
        arm, needed = profile.equipment_for(task)
        if arm == "arm7":
            needed = task.needed_dofs(task.Settings())
            if name in _OUT_OF_A_LOCKED_SHOULDERS_REACH:
                needed += ("shoulder_flexion",)
    lacking = [JOINTS[dof].lower() for dof in needed if dof not in profile.joints]
    return f"Needs: {', '.join(lacking)}." if lacking else ""


def level_after(trials: pd.DataFrame) -> int:
    """Go up after two successes in a row, and down after a failure. About 70 % then succeed."""
    if trials.empty:
        return 1
    last = trials.tail(2)
    level = min(max(int(last["level"].iloc[-1]), 1), TOP_LEVEL)
    if not last["success"].iloc[-1]:
        return max(level - 1, 1)
    if len(last) == 2 and last["success"].all() and (last["level"] == level).all():
        return min(level + 1, TOP_LEVEL)
    return level


@dataclass(frozen=True)
class Programme:
    """The guided programme, as a therapist sets it up."""

    minutes: float = setting(20.0, "it ends after this long", 0.1, 120)
    attempts: int = setting(2, "in a set", 1, 20)
    breather_s: float = setting(5.0, "between attempts", 1, 120)
    rest_s: float = setting(25.0, "between sets", 1, 600)
    left_out: tuple[str, ...] = setting(UNGRADED, "exercises that are not part of it")
    levels: dict[str, int] = setting({}, "fixed levels; the others follow success")

    def exercises_for(self, profile: Profile, trials: pd.DataFrame) -> list[str]:
        """Those that have waited longest come first, so that short programmes take turns at all."""
        last_played = {name: row for row, name in enumerate(trials["task"])}
        wanted = [name for name in EXERCISES if name not in (*self.left_out, "free")]
        possible = [name for name in wanted if not obstacle(name, profile)]
        return sorted(possible, key=lambda name: last_played.get(name, -1))

    def level_of(self, name: str, earlier: pd.DataFrame) -> int | None:
        """The level of the next attempt at an exercise, after these `earlier` ones."""
        return None if name in UNGRADED else self.levels.get(name) or level_after(earlier)


def checked_programme(values: Any) -> Programme:
    programme = build(Programme, values)
    for name in (*programme.left_out, *programme.levels):
        if name not in EXERCISES:
            raise unknown("exercise", name, EXERCISES)
    if not all(1 <= level <= TOP_LEVEL for level in programme.levels.values()):
        raise MyoloopError(f"Levels run from 1 to {TOP_LEVEL}.")
    return programme
