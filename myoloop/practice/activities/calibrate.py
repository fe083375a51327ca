"""Calibrate: record the takes, fit the decoder, and refuse one that cannot work."""

import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from myoloop.agents.voice import BuiltInVoice
from myoloop.errors import MyoloopError, few
from myoloop.models.chain import has_keywords, has_modes
from myoloop.practice.activities.prompter import Prompter, as_take, course_of
from myoloop.practice.calibration import fitting
from myoloop.practice.calibration.feedback import feedback
from myoloop.practice.calibration.patterns import Patterns
from myoloop.practice.calibration.phases import LET_GO_S, REACTION_S, pieces
from myoloop.practice.calibration.takes import Prompt, steady
from myoloop.practice.profile import WORDS
from myoloop.recordings.recording import Recording
from myoloop.signals.cepstrum import RATE

if TYPE_CHECKING:
    from myoloop.practice.context import AppContext

_USABLE = 0.5


def record_takes(context: "AppContext", wanted: list[Prompt]) -> None:
    prompter, settings = Prompter(context), context.settings
    if any(prompt.mode for prompt in wanted):
        context.sensors.microphone()
    for number, prompt in enumerate(wanted, 1):
        prompter.panel["count"] = f"{number} of {len(wanted)}"
        course = course_of(context.profile, prompt, settings.hold_s)
        _keep(
            context,
            prompt,
            prompter.record(prompt, course, settings.rest_s / (2 if prompt.mode else 1)),
        )
        context.refresh()
        with suppress(MyoloopError):  # there is nothing to compare yet
            close = (
                Patterns(so_far).too_close()
                if (so_far := steady(context.calibration.takes()))
                else []
            )
            prompter.panel["warning"] = (
                f"Too alike so far: {'; '.join(close[:2])}." if close else ""
            )


def make_up_takes(context: "AppContext") -> None:
    """The synthetic muscles' takes, at once."""
    assert context.sensors.muscles
    body, rng, voice = context.sensors.muscles.new_body(), np.random.default_rng(0), BuiltInVoice(0)
    profile = context.profile
    for prompt in context.calibration.prompts:
        body.start(rng)
        course = course_of(profile, prompt, context.settings.hold_s)
        emg = body.perform(
            [profile.intent(prompt.motions * bool(m.effort), m.effort) for m in course]
        )
        sound = np.pad(voice.say(prompt.mode, rng), RATE // 5) if prompt.mode else None
        _keep(context, prompt, as_take(context, prompt, emg, sound))


def _keep(context: "AppContext", prompt: Prompt, whole: Recording) -> None:
    if prompt.mode or prompt.direction is not None:
        context.calibration.keep(prompt, whole)
        return
    stop = len(whole.emg) - round(LET_GO_S * whole.rate) * bool(prompt.motions)
    context.calibration.keep(prompt, whole.cut(round(REACTION_S * whole.rate), stop), whole)


def learn(context: "AppContext") -> dict[str, Any]:
    """Returns the feedback. The decoder in use is replaced only by one that works."""
    calibration, profile = context.calibration, context.profile
    takes = calibration.takes()
    if silent := fitting.no_stronger_than_rest(takes):
        for label in silent:
            calibration.drop(label)
        raise MyoloopError(
            f"No more muscle activity than at rest was seen for {few(f'“{WORDS[n]}”' for n in silent)}. "
            "Check the electrodes under Signals, then continue the calibration."
        )
    decoder = fitting.fit(profile, [piece for take in takes for piece in pieces(take)])
    heard, problems = fitting.cross_validated(profile, takes), []
    told, score = (
        feedback(profile, decoder, heard, Patterns(steady(takes))),
        fitting.score_of(heard),
    )
    if score < _USABLE:
        context.stage.update(feedback=told)
        raise MyoloopError(
            f"Only {score:.0%} of this calibration was understood, so it is not used."
        )
    for mode, sound in calibration.words():
        assert has_keywords(decoder)
        with warnings.catch_warnings(action="ignore"):
            problems += decoder.enroll(mode, sound)
    if has_modes(decoder) and (earlier := context.site_decoder()):
        decoder.adjust(top_speed=earlier.settings.top_speed)
    calibration.adopt(decoder, takes)
    context.store.add_check(context.key, "calibration", context.sensors.signal, score)
    context.wearing.fits_decoder = True
    return told | {"advice": [*dict.fromkeys(problems), *told["advice"]]}
