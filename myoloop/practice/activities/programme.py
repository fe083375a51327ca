"""Run the guided programme: sets and rests, with no click from start to end."""

from itertools import cycle, product

from myoloop.errors import MyoloopError
from myoloop.practice.activities.attempts import Outcome, attempt
from myoloop.practice.activities.prompter import Prompter
from myoloop.practice.context import AppContext
from myoloop.practice.exercises import EXERCISES


def run_programme(context: AppContext, news: str) -> str:
    """Return a summary. `news` is shown in the first rest. Pauses do not count as minutes."""
    plan = context.programme
    if not (exercises := plan.exercises_for(context.profile)):
        raise MyoloopError("The programme has no exercise. Please set it up.")
    outcomes: list[Outcome] = []
    spent_s = 0.0
    for name, number in cycle(product(exercises, range(1, plan.attempts + 1))):
        minutes_left = max(plan.minutes - spent_s / 60, 1)
        caption = f"Attempt {number} of {plan.attempts}, {minutes_left:.0f} min to go"
        rest_s = plan.rest_s if outcomes and number == 1 else plan.breather_s
        prompter = Prompter(context)
        prompter.panel |= {"count": caption, "news": news, "about": EXERCISES[name].about}
        prompter.rest(f"Next: {EXERCISES[name].title}", rest_s)
        outcomes.append(attempt(context, name, caption))
        news = outcomes[-1].message
        spent_s += rest_s + outcomes[-1].seconds
        if spent_s >= 60 * plan.minutes:
            break
    context.stage.sound("done")
    minutes = sum(outcome.seconds for outcome in outcomes) / 60
    bests = sum(outcome.is_best for outcome in outcomes)
    return (
        f"{news} The programme is complete: {_counted(len(outcomes), 'attempt')}, "
        f"{minutes:.1f} minutes of practice and {_counted(bests, 'personal best')}."
    )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
