"""From a novice, who was fitted to people, to the steady user that the settings describe."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TypeVar, cast

import numpy as np

from myoloop.agents.motor import MotorSettings

Settings = TypeVar("Settings", bound=MotorSettings)

# Fitted with scripts/fit_novice.py, on the logs of 13 people in two student studies
# (oliverDam/7semester-code and Mathildefg/ST7 on GitHub).
NOVICE = {
    "reaction_ms": 109.0,
    "sight_delay_ms": 201.0,
    "timing_noise_ms": 132.0,
    "caution": 7.99,
    "strong_effort": 0.678,
    "give_up_ms": 302.0,
    "relax_ms": 712.0,
    "spill": 0.206,
    "tension": 1.61,
}
# Halfway, the clumsiness has gone but the boldness has not come. Light efforts keep a decoder's
# errors in play, where the steady user would push past them and the novice would drown them.
CAREFUL_SKILL = 0.5
CAREFUL = {"holding_back": 0.55, "tension": 1.25}
# skill: (name, targets hit in the classifier study, and in the regression study)
_AGAINST_PEOPLE: dict[float | None, tuple[str, int | None, int | None]] = {
    0.0: ("the novice (user.skill=0)", 20, 86),
    CAREFUL_SKILL: ("the careful user (user.skill=0.5), who aims with light efforts", 61, 62),
    1.0: ("the steady user (user.skill=1)", 99, 91),
    None: (
        "a practised, steady one, a little different for each subject (user.skill=null)",
        100,
        86,
    ),
}


def about_the_user(skill: float | None, changed: Sequence[str] = ()) -> str:
    """For every report. The figures are those of docs/virtual-user.md."""
    name, classifier, regressor = _AGAINST_PEOPLE.get(skill, (f"at skill {skill}", None, None))
    who = f"The virtual user is {name}" + (f", with {', '.join(changed)}" if changed else "")
    caution = " It is not made to rank decoders." if skill == 0 else ""
    people = (
        "For comparison, in two cursor studies people new to EMG hit 24 % of targets with a "
        "classifier and 90 % with a regressor"
    )
    if changed or classifier is None:
        return f"{who}.{caution} {people}; this user has not been compared with them."
    ours = f"this user hits {classifier} and {regressor} % there (replayed EMG)"
    return f"{who}.{caution} {people}; {ours}."


def at_skill(settings: Settings, skill: float) -> Settings:
    """The settings are those of skill 1. Less skill moves each as it moves its default."""
    changes = {}
    for field in (field for field in fields(settings) if field.name in NOVICE | CAREFUL):
        steady = cast(float, field.default)
        marks = [own.get(field.name, steady) - steady for own in (NOVICE, CAREFUL, {})]
        change = float(np.interp(skill, [0, CAREFUL_SKILL, 1], marks))
        value = getattr(settings, field.name) + change
        changes[field.name] = min(max(value, field.metadata["low"]), field.metadata["high"])
    return replace(settings, **changes)


def one_of_the_steady(settings: Settings, rank: float) -> Settings:
    """Steady users differ a little: at `rank` 0 slower and noisier than the settings, at 1 less."""
    slower, noisier = 1.2 - 0.4 * rank, 1.5 - rank
    return replace(
        settings,
        reaction_ms=settings.reaction_ms * slower,
        correction_ms=settings.correction_ms * slower,
        sight_noise=settings.sight_noise * noisier,
        effort_noise=settings.effort_noise * noisier,
        timing_noise_ms=settings.timing_noise_ms * noisier,
    )
