"""Calibrate: record the takes, and have a decoder learnt from them."""

from contextlib import suppress

import numpy as np

from myoloop.agents.voice import BuiltInVoice
from myoloop.errors import MyoloopError
from myoloop.practice.activities.adoption import learn
from myoloop.practice.activities.prompter import Prompter, as_recording, calibration_cues
from myoloop.practice.calibration.patterns import Patterns
from myoloop.practice.calibration.takes import (
    POSITIONS,
    THREE_POSITIONS,
    Position,
    Prompt,
    steady_parts,
)
from myoloop.practice.context import AppContext, Interrupted
from myoloop.practice.overview import show_overview
from myoloop.signals.cepstrum import RATE

_CHANGE_OF_POSITION_RESTS = 2  # the time to move the arm, in usual rests


def calibrate(context: AppContext, redo: str | None, instant: bool, in_positions: bool) -> None:
    """Record the take with the key `redo`, or else those that are missing, or else all again.

    `in_positions` starts a new calibration, with a round in each of three arm positions.
    """
    context.require_enough_channels()
    takes, stream = context.calibrations.takes, context.sensors.stream
    is_other_sensor = takes.are_of_another_sensor(len(stream.channels), stream.rate)
    is_half_done = 0 < len(takes.missing()) < len(takes.prompts)
    is_asked_anew = in_positions or (redo is None and not is_half_done)
    if is_asked_anew or is_other_sensor or not context.wearing.fits_takes:
        takes.start_again()  # each version has its own copy
        context.wearing.fits_takes = True
        redo = None
    if in_positions:
        takes.plan(THREE_POSITIONS)
    if instant and context.sensors.muscles:
        _synthesise_takes(context)
    else:
        redone = [prompt for prompt in takes.prompts if prompt.key == redo]
        _record_takes(context, redone or takes.missing())
    learn(context)


def add_takes(context: AppContext, position: Position) -> None:
    """Record one more round, and learn from it together with the takes that there are."""
    takes, stream = context.calibrations.takes, context.sensors.stream
    if not context.is_calibrated or takes.missing():
        raise MyoloopError("Please finish a calibration first. Then you can add takes to it.")
    is_other_sensor = takes.are_of_another_sensor(len(stream.channels), stream.rate)
    if is_other_sensor or not context.wearing.fits_takes:
        raise MyoloopError(
            "The electrodes are not as they were for this calibration's takes, so new ones "
            "cannot be added. Please calibrate again."
        )
    takes.add_round(position)
    _record_takes(context, takes.missing())
    learn(context)


def _record_takes(context: AppContext, prompts: list[Prompt]) -> None:
    try:
        _prompt_for(context, prompts)
    except Interrupted:
        unchanged = " The earlier one stays in use." if context.is_calibrated else ""
        context.stage.update(result=f"The calibration was stopped.{unchanged}")
        raise


def _prompt_for(context: AppContext, prompts: list[Prompt]) -> None:
    prompter, settings = Prompter(context), context.settings
    if any(prompt.mode for prompt in prompts):
        context.sensors.microphone()  # if there is none, say so before the first take
    position = "usual"
    for number, prompt in enumerate(prompts, 1):
        prompter.panel["count"] = f"{number} of {len(prompts)}"
        if prompt.position != position:
            position, words = prompt.position, POSITIONS[prompt.position]
            prompter.panel["news"] = f"{words}. Keep it there for this round."
            prompter.rest(f"Now: {words.lower()}", _CHANGE_OF_POSITION_RESTS * settings.rest_s)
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
