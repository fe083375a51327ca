"""The daily check tests whether the calibration still fits. A repair is tested on new takes."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from myoloop.errors import MyoloopError, few
from myoloop.models.base import Decoder
from myoloop.models.chain import has_keywords
from myoloop.models.registry import make_decoder
from myoloop.practice.activities.prompter import Prompter, hold_cues
from myoloop.practice.calibration import fitting, phases
from myoloop.practice.calibration.adjustments import as_calibrated
from myoloop.practice.calibration.phases import CHANGING, FIRM, REACTION_S, RESTING, Take
from myoloop.practice.calibration.takes import hold_prompts
from myoloop.practice.context import AppContext
from myoloop.practice.profile import CLASSIFIERS, WORDS
from myoloop.recordings.reading import read_recording
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST

_ROUND_S = 26.0  # for one hold of each contraction
_SHORTEST_HOLD_S, _LONGEST_HOLD_S = 1.2, 1.8
_REST_S = 1.0
_SETTLING_S = 0.25  # a decision rests on the samples before it
_MOST_CONTRACTIONS = 8
_MOST_REPAIRS = 2
_GOOD_SCORE = 0.9
_ALLOWED_DROP = 0.07  # from the calibration's score
_FAILED_CONTRACTION = 0.4  # a score below this


class _Verdict(NamedTuple):
    score: float
    passes: bool
    caveat: str


def daily_check(context: AppContext) -> str:
    """Return what to tell the person. If no repair helps, raise, and leave the decoder as it was."""
    store, stream, signal = context.store, context.sensors.stream, context.sensors.signal
    decoder = context.decoder()
    prompter = Prompter(context)
    # This raises if the sensor's channels or rate do not suit the decoder.
    decoder.predict(Recording(np.zeros((0, len(stream.channels))), stream.rate, name="the sensor"))
    decoder.attach(context.profile.motions)
    stream.expect(decoder.is_envelope)
    as_calibrated(decoder)  # which is how the calibration was scored
    in_use = context.calibrations.in_use
    usual_score = (in_use and in_use.score) or 1.0

    contractions = context.contractions
    chosen = np.random.default_rng().permutation(len(contractions))[:_MOST_CONTRACTIONS]
    prompter.panel["count"] = "Today's check"
    takes = _record_round(context, prompter, tuple(contractions[index] for index in sorted(chosen)))
    verdict = _judge(decoder, takes, usual_score)
    store.add_check(context.key, "check", signal, verdict.score)
    if verdict.passes:
        context.wearing.fits_decoder = True
        if not context.is_repaired and context.calibrations.has_takes_in_use:
            context.wearing.fits_takes = True
        return f"Your calibration still fits: {verdict.score:.0%} right.{verdict.caveat}"

    context.forget_wearing()
    moved = f"The electrodes have moved, or the signal has changed: {verdict.score:.0%} was right."
    context.stage.sound("miss")
    prompter.panel |= {"count": "Repairing", "warning": f"{moved} Once more, to repair it."}
    if len(contractions) > _MOST_CONTRACTIONS:
        takes += _record_round(context, prompter, contractions)
    for _ in range(_MOST_REPAIRS):
        repaired = _repair(context, decoder, takes)
        new_takes = _record_round(context, prompter, contractions)
        takes = takes + new_takes if repaired else new_takes
        if repaired and (verdict := _judge(repaired, new_takes, usual_score)).passes:
            # It has passed on the new takes, and may now learn from them as well.
            repaired = _repair(context, decoder, takes) or repaired
            context.calibrations.keep_repair(repaired, takes)
            store.add_check(context.key, "repair", signal, verdict.score)
            context.wearing.fits_decoder = True
            return f"{moved} That is repaired: now {verdict.score:.0%} is right.{verdict.caveat}"
    raise MyoloopError(
        f"{moved} That could not be repaired. Put the electrodes back, or calibrate again."
    )


def _record_round(
    context: AppContext, prompter: Prompter, contractions: tuple[str, ...]
) -> list[Take]:
    prompts = hold_prompts(context.profile, contractions)
    hold_s = _ROUND_S / len(prompts) - REACTION_S - _REST_S
    hold_s = min(max(hold_s, _SHORTEST_HOLD_S), _LONGEST_HOLD_S)
    takes = []
    for prompt in prompts:
        recording = prompter.record(prompt, hold_cues(context.profile, prompt, hold_s), _REST_S)
        times = np.arange(len(recording.emg)) / recording.rate
        held = RESTING if prompt.label == REST else FIRM
        phase_of_sample = np.where(times > REACTION_S + _SETTLING_S, held, CHANGING)
        fit_on = times > REACTION_S + _SETTLING_S / 2
        takes.append(Take(recording, prompt.label, 1, phase_of_sample, fit_on))
    return takes


def _judge(decoder: Decoder, takes: list[Take], usual_score: float) -> _Verdict:
    """Ask for no more than the calibration gave. If that was good, every contraction must work."""
    decoded = [phases.decode_take(decoder, take) for take in takes]
    score = fitting.score_of(decoded)
    failed = [take.label for take in decoded if fitting.score_of([take]) < _FAILED_CONTRACTION]
    passes = score >= min(usual_score - _ALLOWED_DROP, _GOOD_SCORE)
    if not failed:
        return _Verdict(score, passes, "")
    names = few(f"“{WORDS[label]}”" for label in failed)
    caveat = f" But the arm did not understand {names}."
    return _Verdict(score, passes and usual_score < _GOOD_SCORE, caveat)


def _repair(context: AppContext, old: Decoder, takes: list[Take]) -> Decoder | None:
    """A classifier adapts from its calibration. Any other decoder is fitted on today's takes."""
    if fitting.no_stronger_than_rest(takes):
        return None
    today = [
        replace(piece, envelope=old.is_envelope) for take in takes for piece in phases.pieces(take)
    ]
    with suppress(MyoloopError):
        if context.profile.method in CLASSIFIERS:
            calibration = [read_recording(path) for path in context.calibrations.fitted_on()]
            adaptive = make_decoder("adaptive", online="off", envelope=old.is_envelope)
            return adaptive.fit(calibration).adapt(today)
        new = fitting.fit(context.profile, today)
        if has_keywords(new) and has_keywords(old):
            new.control.carry_over(old.control)
        return new
    return None
