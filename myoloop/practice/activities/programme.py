"""Run the guided programme: sets and rests, with no click from start to end."""

from itertools import count, cycle
from typing import TYPE_CHECKING

from myoloop.errors import MyoloopError
from myoloop.practice.activities.attempts import attempt
from myoloop.practice.activities.prompter import Prompter
from myoloop.practice.exercises import EXERCISES

if TYPE_CHECKING:
    from myoloop.practice.context import AppContext


def run_programme(context: "AppContext", first_words: str = "") -> str:
    """Pauses, and waits for the signal, do not count towards its minutes."""
    plan, said = context.programme, first_words
    if not (exercises := plan.exercises_for(context.profile)):
        raise MyoloopError("The programme has no exercise. Please set it up.")
    turns = cycle([(name, number) for name in exercises for number in range(1, plan.attempts + 1)])
    spent_s, practised_s, bests = 0.0, 0.0, 0
    for done in count():
        if done and spent_s >= 60 * plan.minutes:
            break
        name, number = next(turns)
        left = f"{max(plan.minutes - spent_s / 60, 1):.0f} min to go"
        rest_s = plan.rest_s if done and number == 1 else plan.breather_s
        where = f"Attempt {number} of {plan.attempts}, {left}"
        prompter = Prompter(context)
        prompter.panel |= {"count": where, "news": said, "about": EXERCISES[name].about}
        prompter.rest(f"Next: {EXERCISES[name].title}", rest_s)
        outcome = attempt(context, name, where)
        said, bests, practised_s = (
            outcome.said,
            bests + outcome.is_best,
            practised_s + outcome.seconds,
        )
        spent_s += rest_s + outcome.seconds
    context.stage.sound("done")
    return (
        f"{said} The programme is complete: {done} attempt{'s' if done > 1 else ''}, "
        f"{practised_s / 60:.1f} minutes of practice and {bests} personal best{'s' if bests != 1 else ''}."
    )
