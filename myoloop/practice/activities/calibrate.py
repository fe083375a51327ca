"""Calibrate: record the takes, and have a decoder learnt from them."""

from contextlib import suppress

import numpy as np

from myoloop.agents.voice import BuiltInVoice
from myoloop.errors import MyoloopError
from myoloop.practice.activities.adoption import learn
from myoloop.practice.activities.prompter import Prompter, as_recording, calibration_cues
from myoloop.practice.calibration.patterns import Patterns
from myoloop.practice.calibration.takes import Prompt, steady_parts
from myoloop.practice.context import AppContext, Interrupted
from myoloop.practice.overview import show_overview
from myoloop.signals.cepstrum import RATE


def calibrate(context: AppContext, redo: str | None, instant: bool) -> None:
    """Record the take with the key `redo`, or else those that are missing, or else all again."""
    context.require_enough_channels()
    takes, stream = context.calibrations.takes, context.sensors.stream
    is_other_sensor = takes.are_of_another_sensor(len(stream.channels), stream.rate)
    is_asked_anew = redo is None and not takes.missing()
    if is_asked_anew or is_other_sensor or not context.wearing.fits_takes:
        takes.start_again()  # each version has its own copy
        context.wearing.fits_takes = True
        redo = None
    try:
        if instant and context.sensors.muscles:
            _synthesise_takes(context)
        else:
            redone = [prompt for prompt in takes.prompts if prompt.key == redo]
            _record_takes(context, redone or takes.missing())
    except Interrupted:
        unchanged = " The earlier one stays in use." if context.is_calibrated else ""
        context.stage.update(result=f"The calibration was stopped.{unchanged}")
        raise
    learn(context)


def _record_takes(context: AppContext, prompts: list[Prompt]) -> None:
    prompter, settings = Prompter(context), context.settings
    if any(prompt.mode for prompt in prompts):
        context.sensors.microphone()  # if there is none, say so before the first take
    for number, prompt in enumerate(prompts, 1):
        prompter.panel["count"] = f"{number} of {len(prompts)}"
        cues = calibration_cues(context.profile, prompt, settings.hold_s)
        rest_s = settings.rest_s / 2 if prompt.mode else settings.rest_s
        context.calibrations.takes.keep(prompt, prompter.record(prompt, cues, rest_s))
        show_overview(context)
        with suppress(MyoloopError):  # there is nothing to compare yet
            so_far = steady_parts(context.calibrations.takes.read())
            pairs = "; ".join(Patterns(so_far).too_close()[:2]) if so_far else ""
            prompter.panel["warning"] = pairs and f"Too alike so far: {pairs}."


def _synthesise_takes(context: AppContext) -> None:
    """Make all takes of the built-in muscles at once, without waiting for the clock."""
    assert context.sensors.muscles
    profile, takes = context.profile, context.calibrations.takes
    body = context.sensors.muscles.new_body()
    voice = BuiltInVoice(0)
    rng = np.random.default_rng(0)
    for prompt in takes.prompts:
        body.start(rng)
        cues = calibration_cues(profile, prompt, context.settings.hold_s)
        emg = body.perform([profile.intent(prompt.motions, cue.effort) for cue in cues])
        sound = np.pad(voice.say(prompt.mode, rng), RATE // 5) if prompt.mode else None
        takes.keep(prompt, as_recording(context, prompt, emg, sound))
