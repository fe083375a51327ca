"""The guided programme, as a therapist sets it."""

from dataclasses import dataclass
from typing import Any

from myoloop.errors import MyoloopError, unknown
from myoloop.practice.exercises import EXERCISES, TOP_LEVEL, UNGRADED, obstacle
from myoloop.practice.profile import Profile
from myoloop.settings import build, setting


@dataclass(frozen=True)
class Programme:
    minutes: float = setting(20.0, "no attempt starts after this long", 0.1, 120)
    attempts: int = setting(2, "in a set", 1, 20)
    breather_s: float = setting(5.0, "between attempts", 1, 120)
    rest_s: float = setting(25.0, "between sets", 1, 600)
    left_out: tuple[str, ...] = setting(UNGRADED, "exercises that are not part of it")
    levels: dict[str, int] = setting({}, "fixed levels; the others follow success")

    def exercises_for(self, profile: Profile) -> list[str]:
        return [
            n for n in EXERCISES if n not in (*self.left_out, "free") and not obstacle(n, profile)
        ]


def checked_programme(values: Any) -> Programme:
    programme = build(Programme, values)
    for name in (*programme.left_out, *programme.levels):
        if name not in EXERCISES:
            raise unknown("exercise", name, EXERCISES)
    if not set(programme.levels.values()) <= set(range(1, TOP_LEVEL + 1)):
        raise MyoloopError(f"Levels run from 1 to {TOP_LEVEL}.")
    return programme
