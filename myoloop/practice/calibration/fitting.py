"""Fit a profile's decoder, and score that kind of decoder on samples that it was not fitted on."""

import numpy as np

from myoloop.models.base import Decoder
from myoloop.models.catalogue import ONE_SITE
from myoloop.models.chain import Chain
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.models.registry import make_decoder
from myoloop.practice.calibration import phases
from myoloop.practice.calibration.phases import FIRM, RESTING, DecodedTake, Take
from myoloop.practice.profile import WORDS, Profile
from myoloop.recordings.recording import Recording, are_envelopes
from myoloop.vocabulary import REST

_DECODER_SETTINGS = {"sequential": {"switch_within_ms": 250}}
_BLOCK_S = 0.8
_WINDOW_S = 0.2
# A contraction must be this many times the level of rest, and this many of its spreads above it.
_TIMES_REST, _SPREADS_ABOVE_REST = 1.3, 3.0


def fit(profile: Profile, recordings: list[Recording]) -> Decoder:
    decoder: Decoder
    if profile.method == "one_site":
        decoder = Chain(ONE_SITE)
        decoder.name = profile.method
    else:
        decoder = make_decoder(profile.method, **_DECODER_SETTINGS.get(profile.method, {}))
    decoder.fit(recordings).attach(profile.motions)
    return decoder


def cross_validated(profile: Profile, takes: list[Take]) -> list[DecodedTake]:
    """Hold out every other repetition in turn; or, of only one, alternate short blocks.

    Each arm position is split by itself, as the decoder in use has learnt from all of them.
    """
    decoded = []
    for fold in (0, 1):
        training, tests = [], []
        for take in takes:
            times = np.arange(len(take.phases)) / take.recording.rate
            repetitions = sorted({t.repetition for t in takes if t.position == take.position})
            if len(repetitions) > 1:
                is_in_fold = repetitions.index(take.repetition) % 2 == fold
                is_held_out = is_scored = np.full(len(times), is_in_fold)
            else:
                is_held_out = times // _BLOCK_S % 2 == fold
                is_scored = is_held_out & (times % _BLOCK_S > _WINDOW_S)  # no window may overlap
            training += phases.pieces(take, ~is_held_out)
            if is_held_out.any() and take.label in WORDS:
                tests.append((take, is_scored))
        decoder = fit(profile, training)
        decoded += [phases.decode_take(decoder, take, is_scored) for take, is_scored in tests]
    return decoded


def score_of(decoded: list[DecodedTake]) -> float:
    """The mean share of each firm hold that was right. A stray change of joint spoils its take."""

    def score(take: DecodedTake) -> float | None:
        if take.label == COCONTRACTION or take.switches:
            return float(take.label == COCONTRACTION and take.switches == 1)
        return phases.share_of([take], (RESTING if take.label == REST else FIRM,), take.label)

    return float(np.mean([share for share in map(score, decoded) if share is not None]))


def no_stronger_than_rest(takes: list[Take]) -> list[str]:
    """The contractions that show on no channel."""
    is_envelope = are_envelopes([take.recording for take in takes])
    baseline = np.min([take.recording.emg.min(axis=0) for take in takes], axis=0)
    size = max(round(_WINDOW_S * takes[0].recording.rate), 2)

    def amplitudes(chosen: list[Take], phase: int) -> np.ndarray:
        emg = np.concatenate([take.recording.emg[take.phases == phase] for take in chosen])
        windows = emg[: len(emg) // size * size].reshape(-1, size, emg.shape[1])
        return windows.mean(axis=1) - baseline if is_envelope else windows.std(axis=1)

    low, rest = np.quantile(amplitudes(takes, RESTING), [0.16, 0.5], axis=0)
    needed = np.maximum(_TIMES_REST * rest, rest + _SPREADS_ABOVE_REST * (rest - low))
    silent = []
    for label in dict.fromkeys(take.label for take in takes):
        if label in WORDS and label != REST:
            firm = amplitudes([take for take in takes if take.label == label], FIRM)
            if not (np.median(firm, axis=0) > needed).any():
                silent.append(label)
    return silent
