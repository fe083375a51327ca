"""Calibrate: record the takes, fit the decoder, and refuse one that cannot work."""

import warnings
from contextlib import suppress

import numpy as np

from myoloop.agents.voice import BuiltInVoice
from myoloop.errors import MyoloopError, few
from myoloop.models.chain import has_keywords, has_modes
from myoloop.practice.activities.prompter import Prompter, as_recording, calibration_cues
from myoloop.practice.calibration import fitting
from myoloop.practice.calibration.feedback import feedback
from myoloop.practice.calibration.patterns import Patterns
from myoloop.practice.calibration.phases import pieces
from myoloop.practice.calibration.takes import Prompt, steady_parts
from myoloop.practice.context import AppContext
from myoloop.practice.overview import show_overview
from myoloop.practice.profile import WORDS
from myoloop.signals.cepstrum import RATE

_LOWEST_USABLE_SCORE = 0.5


def calibrate(context: AppContext, redo: str | None, instant: bool) -> None:
    """Record the take with the key `redo`, or else those that are missing, or else all again."""
    calibration, stream = context.calibration, context.sensors.stream
    is_other_sensor = calibration.is_of_another_sensor(len(stream.channels), stream.rate)
    is_asked_anew = redo is None and not calibration.missing()
    if is_asked_anew or is_other_sensor or not context.wearing.fits_takes:
        calibration.start_again()
        context.wearing.fits_takes = True
        redo = None
    context.stage.update(feedback=None)
    if instant and context.sensors.muscles:
        _synthesise_takes(context)
    else:
        redone = [prompt for prompt in calibration.prompts if prompt.key == redo]
        _record_takes(context, redone or calibration.missing())
    learn(context)


def learn(context: AppContext) -> None:
    """If all takes are there, fit a decoder and show the feedback. Adopt it only if it works."""
    calibration, profile = context.calibration, context.profile
    if calibration.missing():
        return
    context.stage.show(None, say="Learning your patterns")
    takes = calibration.takes()
    if silent := fitting.no_stronger_than_rest(takes):
        for label in silent:
            calibration.drop(label)
        names = few(f"“{WORDS[label]}”" for label in silent)
        raise MyoloopError(
            f"Your muscles were no more active for {names} than at rest. "
            "Check the electrodes under Signals, then continue the calibration."
        )
    decoder = fitting.fit(profile, [piece for take in takes for piece in pieces(take)])
    decoded = fitting.cross_validated(profile, takes)
    findings = feedback(profile, decoder, decoded, Patterns(steady_parts(takes)))
    score = fitting.score_of(decoded)
    if score < _LOWEST_USABLE_SCORE:
        context.stage.update(feedback=findings)
        raise MyoloopError(
            f"The arm understood only {score:.0%} of this calibration, so it is not used."
        )
    word_problems = []
    for mode, sound in calibration.words():
        assert has_keywords(decoder)
        with warnings.catch_warnings(action="ignore"):
            word_problems += decoder.enroll(mode, sound)
    if has_modes(decoder) and (earlier := context.site_decoder()):
        decoder.adjust(top_speed=earlier.settings.top_speed)
    calibration.adopt(decoder, takes)
    context.store.add_check(context.key, "calibration", context.sensors.signal, score)
    context.wearing.fits_decoder = True
    findings["advice"] = [*dict.fromkeys(word_problems), *findings["advice"]]
    context.stage.update(feedback=findings)


def _record_takes(context: AppContext, prompts: list[Prompt]) -> None:
    prompter, settings = Prompter(context), context.settings
    if any(prompt.mode for prompt in prompts):
        context.sensors.microphone()  # if there is none, say so before the first take
    for number, prompt in enumerate(prompts, 1):
        prompter.panel["count"] = f"{number} of {len(prompts)}"
        cues = calibration_cues(context.profile, prompt, settings.hold_s)
        rest_s = settings.rest_s / 2 if prompt.mode else settings.rest_s
        context.calibration.keep(prompt, prompter.record(prompt, cues, rest_s))
        show_overview(context)
        with suppress(MyoloopError):  # there is nothing to compare yet
            so_far = steady_parts(context.calibration.takes())
            pairs = "; ".join(Patterns(so_far).too_close()[:2]) if so_far else ""
            prompter.panel["warning"] = pairs and f"Too alike so far: {pairs}."


def _synthesise_takes(context: AppContext) -> None:
    """Make all takes of the built-in muscles at once, without waiting for the clock."""
    assert context.sensors.muscles
    profile, calibration = context.profile, context.calibration
    body = context.sensors.muscles.new_body()
    voice = BuiltInVoice(0)
    rng = np.random.default_rng(0)
    for prompt in calibration.prompts:
        body.start(rng)
        cues = calibration_cues(profile, prompt, context.settings.hold_s)
        emg = body.perform([profile.intent(prompt.motions, cue.effort) for cue in cues])
        sound = np.pad(voice.say(prompt.mode, rng), RATE // 5) if prompt.mode else None
        calibration.keep(prompt, as_recording(context, prompt, emg, sound))
