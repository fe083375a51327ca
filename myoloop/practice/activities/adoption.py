"""Which calibration is in use: after new takes, by a therapist's choice, or after a profile's change."""

import warnings

from myoloop.errors import MyoloopError, few
from myoloop.models.chain import has_keywords
from myoloop.practice.calibration import fitting
from myoloop.practice.calibration.feedback import feedback
from myoloop.practice.calibration.patterns import Patterns
from myoloop.practice.calibration.phases import pieces
from myoloop.practice.calibration.takes import steady_parts
from myoloop.practice.calibration.versions import Version
from myoloop.practice.context import AppContext
from myoloop.practice.profile import WORDS, Profile
from myoloop.practice.sensors.connection import SIGNALS


def learn(context: AppContext) -> None:
    """If all takes are there, fit a new version. Adopt it, unless it is worse than the one in use."""
    calibrations, profile = context.calibrations, context.profile
    if calibrations.takes.missing():
        return
    context.stage.show(None, say="Learning your patterns")
    takes = calibrations.takes.read()
    if silent := fitting.no_stronger_than_rest(takes):
        for label in silent:
            calibrations.takes.drop(label)
        names = few(f"“{WORDS[label]}”" for label in silent)
        raise MyoloopError(
            f"Your muscles were no more active for {names} than at rest. "
            "Check the electrodes under Signals, then continue the calibration."
        )
    decoder = fitting.fit(profile, [piece for take in takes for piece in pieces(take)])
    decoded = fitting.cross_validated(profile, takes)
    findings = feedback(profile, decoder, decoded, Patterns(steady_parts(takes)))
    word_problems = []
    for mode, sound in calibrations.takes.words():
        assert has_keywords(decoder)
        with warnings.catch_warnings(action="ignore"):
            word_problems += decoder.enroll(mode, sound)
    findings.advice = [*dict.fromkeys(word_problems), *findings.advice]
    version = calibrations.propose(decoder, fitting.score_of(decoded), findings)
    if not _has_working_rival(context, version):
        adopt(context, version)


def _has_working_rival(context: AppContext, version: Version) -> bool:
    """Whether the version in use is better, and can still be used with this sensor."""
    calibrations, stream = context.calibrations, context.sensors.stream
    rival = calibrations.in_use
    if not (rival and calibrations.is_calibrated and version.losses_against(rival)):
        return False
    return not calibrations.takes_of(rival).are_of_another_sensor(len(stream.channels), stream.rate)


def adopt(context: AppContext, version: Version) -> None:
    """Put a version in use. Unless its takes are of this wearing, the daily check is then due."""
    calibrations, wearing = context.calibrations, context.wearing
    if obstacle := version.obstacle(context.profile):
        raise MyoloopError(obstacle)
    is_in_use, is_proposed = version == calibrations.in_use, version == calibrations.proposed
    calibrations.use(version)
    if is_in_use:
        wearing.fits_takes = wearing.fits_decoder and not context.is_repaired
        return
    wearing.fits_decoder = wearing.fits_takes = is_proposed and wearing.fits_takes
    if version.score is not None:
        context.store.add_check(context.key, "calibration", context.sensors.signal, version.score)


def follow_profile(context: AppContext) -> None:
    """If the profile has changed, go back to a version that suits it, or fit one on earlier takes."""
    if not (context.key and context.connected):
        return
    calibrations = context.calibrations
    if calibrations.is_calibrated or calibrations.proposed:
        return
    if not (version := calibrations.nearest()):
        return
    if version.suits(context.profile):
        adopt(context, version)
    else:
        is_same_wearing = calibrations.takes.series == calibrations.takes_of(version).series
        context.wearing.fits_takes &= is_same_wearing
        calibrations.takes.replace_with(calibrations.takes_of(version))
        learn(context)


def needs_of_change(context: AppContext, key: str, changed: Profile) -> str:
    """What the profile with this `key` would need after a change, for the form to say beforehand."""
    signals = list(SIGNALS)
    if context.connected:
        signals.insert(0, context.sensors.signal)
    by_signal = {signal: context.calibrations_of(key, changed, signal) for signal in signals}
    signal = next((signal for signal in signals if by_signal[signal].in_use), None)
    if signal is None:
        return ""
    calibrations = by_signal[signal]
    is_same_side = changed.side == context.store.profile(key).side
    is_still_worn = key == context.key and is_same_side and context.wearing.fits_takes
    missing, all_takes = len(calibrations.takes.missing()), len(calibrations.takes.prompts)
    if calibrations.is_calibrated:
        return "The calibration stays in use."
    if version := calibrations.nearest():
        return f"This needs no new takes: those of {version.time[:16]} are used."
    if 0 < missing < all_takes and (is_still_worn or signal != "live"):
        return f"This needs {missing} more takes. The present calibration is kept."
    return f"This needs a new calibration of {all_takes} takes. The present one is kept."
