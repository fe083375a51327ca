"""Run the guided programme: sets and rests, with no click from start to end."""

from itertools import cycle, product

import pandas as pd

from myoloop.errors import MyoloopError
from myoloop.practice.activities.attempts import Outcome, attempt
from myoloop.practice.activities.player import TimeIsUp
from myoloop.practice.activities.prompter import Prompter
from myoloop.practice.context import AppContext
from myoloop.practice.exercises import EXERCISES
from myoloop.practice.records.progress import comparable

_SHORTEST_ATTEMPT_S = 5.0
_RECENT_ATTEMPTS = 5


def run_programme(context: AppContext, news: str) -> None:
    """`news` is shown in the first rest. However it ends, the page gets a summary."""
    earlier = context.store.trials(context.key)
    if not (exercises := context.programme.exercises_for(context.profile, earlier)):
        raise MyoloopError("The programme has no exercise. Please set it up.")
    outcomes: list[Outcome] = []
    ending = "The programme was stopped"
    try:
        news = _play(context, exercises, news, outcomes)
        ending = f"{news} The programme is complete"
        context.stage.sound("done")
    finally:
        played = context.store.trials(context.key).iloc[len(earlier) :]
        context.stage.update(result=f"{ending}: {_summary(played, outcomes, exercises)}")


def _play(context: AppContext, exercises: list[str], news: str, outcomes: list[Outcome]) -> str:
    """Add to `outcomes` until the minutes are over, and return the last news. Pauses do not count."""
    plan = context.programme
    seconds_left = 60 * plan.minutes
    for name, number in cycle(product(exercises, range(1, plan.attempts + 1))):
        caption = f"Attempt {number} of {plan.attempts}, {max(seconds_left / 60, 1):.0f} min to go"
        rest_s = plan.rest_s if outcomes and number == 1 else plan.breather_s
        seconds_left -= rest_s
        if outcomes and seconds_left < _usual_seconds(context, name):
            break
        prompter = Prompter(context)
        about = EXERCISES[name].about_at(context.level_of(name))
        prompter.panel |= {"count": caption, "news": news, "about": about}
        prompter.rest(f"Next: {EXERCISES[name].title}", rest_s)
        try:
            outcomes.append(attempt(context, name, caption, seconds_left))
        except TimeIsUp:
            return "The time is up."
        news = outcomes[-1].message
        seconds_left -= outcomes[-1].seconds
    return news


def _usual_seconds(context: AppContext, name: str) -> float:
    trials = context.store.trials(context.key)
    recent = comparable(trials, context.profile, context.sensors.signal, name)["seconds"]
    usual_s = float(recent.tail(_RECENT_ATTEMPTS).mean()) if len(recent) else 0
    return max(usual_s, _SHORTEST_ATTEMPT_S)


def _summary(played: pd.DataFrame, outcomes: list[Outcome], exercises: list[str]) -> str:
    bests = sum(outcome.is_best for outcome in outcomes)
    summary = (
        f"{_counted(len(outcomes), 'attempt')} finished, {played['seconds'].sum() / 60:.1f} "
        f"minutes of practice and {_counted(bests, 'personal best')}."
    )
    if not_reached := [name for name in exercises if name not in set(played["task"])]:
        titles = ", ".join(EXERCISES[name].title for name in not_reached)
        summary += f" Not reached, and so first next time: {titles}."
    return summary


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
