"""The daily check: does the calibration still fit? A repair is checked on new contractions."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from myoloop.errors import MyoloopError, few
from myoloop.models.base import Decoder
from myoloop.models.chain import has_keywords, has_modes
from myoloop.models.registry import make_decoder
from myoloop.practice.activities.prompter import Prompter, plain_hold
from myoloop.practice.calibration import fitting
from myoloop.practice.calibration.phases import (
    CHANGING,
    FIRM,
    REACTION_S,
    RESTING,
    Take,
    hear,
    pieces,
)
from myoloop.practice.calibration.takes import Prompt, holds_of
from myoloop.practice.profile import CLASSIFIERS, WORDS
from myoloop.recordings.reading import read_recording
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST

if TYPE_CHECKING:
    from myoloop.practice.context import AppContext

_ROUND_S, _LONGEST_HOLD_S, _GAP_S = 26.0, 1.8, 1.0
_MOST_CONTRACTIONS, _REPAIRS = 8, 2
_GOOD, _SLACK = 0.9, 0.07  # a pass: good, or within the slack of the calibration's own score
_LOST = 0.4
_SETTLING_S = 0.25  # a decision stands on the samples before it


def check(context: "AppContext") -> str:
    """Says what it found. If nothing helps, it raises, and the decoder stays as it was."""
    store, stream, signal = context.store, context.sensors.stream, context.sensors.signal
    decoder, prompter = context.decoder(), Prompter(context)
    decoder.predict(Recording(np.zeros((0, len(stream.channels))), stream.rate, name="the sensor"))
    decoder.attach(context.profile.motions)
    stream.expect(decoder.is_envelope)
    earlier = [own for own in store.records(context.key, "checks") if own["signal"] == signal]
    usual = next((own["score"] for own in reversed(earlier) if own["kind"] == "calibration"), 1.0)
    contractions = context.contractions
    some = np.random.default_rng().permutation(len(contractions))[:_MOST_CONTRACTIONS]
    prompter.panel["count"] = "Today's check"
    today = _round(context, prompter, tuple(contractions[index] for index in sorted(some)))
    found = _judged(decoder, today, usual)
    store.add_check(context.key, "check", signal, found.score)
    if found.passes:
        last_fit = next((own["kind"] for own in reversed(earlier) if own["kind"] != "check"), "")
        context.wearing.fits_decoder = True
        context.wearing.fits_takes |= last_fit != "repair" and not context.calibration.missing()
        return f"Your calibration still fits: {found.score:.0%} right.{found.caveat}"

    context.forget_wearing()
    changed = f"The electrodes have moved, or the signal has changed: {found.score:.0%} was right."
    context.stage.sound("miss")
    prompter.panel |= {"count": "Repairing", "warning": f"{changed} Once more, to repair it."}
    if len(contractions) > _MOST_CONTRACTIONS:
        today += _round(context, prompter, contractions)
    for _ in range(_REPAIRS):
        repaired = _repaired(context, decoder, today)
        fresh = _round(context, prompter, contractions)
        if repaired and (now := _judged(repaired, fresh, usual)).passes:
            # It has passed on these, and may now learn from them as well.
            (_repaired(context, decoder, today + fresh) or repaired).save(
                context.calibration.decoder_path
            )
            store.add_check(context.key, "repair", signal, now.score)
            context.wearing.fits_decoder = True
            return f"{changed} That is repaired: now {now.score:.0%} is right.{now.caveat}"
        today = today + fresh if repaired else fresh
    raise MyoloopError(
        f"{changed} That could not be repaired. Put the electrodes back, or calibrate again."
    )


def _round(context: "AppContext", prompter: Prompter, contractions: tuple[str, ...]) -> list[Take]:
    prompts = holds_of(context.profile, contractions)
    hold_s = min(max(_ROUND_S / len(prompts) - REACTION_S - _GAP_S, 1.2), _LONGEST_HOLD_S)
    courses = [(own, plain_hold(context.profile, own, hold_s)) for own in prompts]
    return [_as_held(own, prompter.record(own, course, _GAP_S)) for own, course in courses]


def _as_held(prompt: Prompt, whole: Recording) -> Take:
    at, phase = np.arange(len(whole.emg)) / whole.rate, RESTING if prompt.label == REST else FIRM
    phases = np.where(at > REACTION_S + _SETTLING_S, phase, CHANGING)
    return Take(whole, prompt.label, 1, phases, at > REACTION_S + _SETTLING_S / 2)


class _Verdict(NamedTuple):
    score: float
    passes: bool
    caveat: str


def _judged(decoder: Decoder, takes: list[Take], usual: float) -> _Verdict:
    """No more is asked than the calibration gave. If that was good, every contraction must work."""
    heard = [hear(decoder, take) for take in takes]
    score = fitting.score_of(heard)
    lost = [f"“{WORDS[own.label]}”" for own in heard if fitting.score_of([own]) < _LOST]
    passes = score >= min(usual - _SLACK, _GOOD) and not (lost and usual >= _GOOD)
    return _Verdict(score, passes, f" But it did not understand {few(lost)}." if lost else "")


def _repaired(context: "AppContext", old: Decoder, today: list[Take]) -> Decoder | None:
    """Patterns adapt from the calibration. Sites and regression are fitted on today's takes."""
    if fitting.no_stronger_than_rest(today):
        return None
    recordings = [replace(own, envelope=old.is_envelope) for take in today for own in pieces(take)]
    with suppress(MyoloopError):
        if context.profile.method in CLASSIFIERS:
            calibrated = [read_recording(path) for path in context.calibration.fitted_on()]
            return (
                make_decoder("adaptive", online="off", envelope=old.is_envelope)
                .fit(calibrated)
                .adapt(recordings)
            )
        new = fitting.fit(context.profile, recordings)
        if has_modes(new):
            new.adjust(top_speed=old.settings.top_speed)
        if has_keywords(new) and has_keywords(old):
            new.control.carry_over(old.control)
        return new
    return None
