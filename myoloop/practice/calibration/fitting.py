"""Fit a profile's decoder, and judge that same kind of decoder on what it was not fitted on."""

import numpy as np

from myoloop.models.base import Decoder
from myoloop.models.catalogue import ONE_SITE
from myoloop.models.chain import Chain
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.models.registry import make_decoder
from myoloop.practice.calibration.phases import FIRM, RESTING, Heard, Take, hear, pieces, share_of
from myoloop.practice.profile import WORDS, Profile
from myoloop.recordings.recording import Recording, are_envelopes
from myoloop.vocabulary import REST

_SETTINGS = {"sequential": {"switch_within_ms": 250}}
_BLOCK_S, _WINDOW_S = 0.8, 0.2
_ABOVE_REST, _CLEAR_OF_REST = 1.3, 3.0  # times its level, and times its spread


def fit(profile: Profile, recordings: list[Recording]) -> Decoder:
    decoder: Decoder
    if profile.method == "one_site":
        decoder = Chain(ONE_SITE)
        decoder.name = profile.method
    else:
        decoder = make_decoder(profile.method, **_SETTINGS.get(profile.method, {}))
    decoder.fit(recordings).attach(profile.motions)
    return decoder


def cross_validated(profile: Profile, takes: list[Take]) -> list[Heard]:
    """Every other repetition is held out in turn. With only one, every other stretch of each take."""
    by_repetition, heard = len({take.repetition for take in takes}) > 1, []
    for fold in (0, 1):
        fitted_on, tests = [], []
        for take in takes:
            at = np.arange(len(take.phases)) / take.recording.rate
            is_test = (
                np.full(len(at), take.repetition) if by_repetition else at // _BLOCK_S
            ) % 2 == fold
            fitted_on += pieces(take, ~is_test)
            if is_test.any() and take.label in WORDS:
                tests.append((take, is_test & (by_repetition | (at % _BLOCK_S > _WINDOW_S))))
        decoder = fit(profile, fitted_on)
        heard += [hear(decoder, *test) for test in tests]
    return heard


def score_of(heard: list[Heard]) -> float:
    """The mean over the takes of the share of a firm hold that was right. A stray switch spoils a take."""

    def right(own: Heard) -> float | None:
        if own.label == COCONTRACTION or own.switches:
            return float(own.label == COCONTRACTION and own.switches == 1)
        return share_of([own], (RESTING if own.label == REST else FIRM,), own.label)

    return float(np.mean([share for share in map(right, heard) if share is not None]))


def no_stronger_than_rest(takes: list[Take]) -> list[str]:
    """The contractions that show on no channel."""
    is_envelope = are_envelopes([take.recording for take in takes])
    lowest = np.min([take.recording.emg.min(axis=0) for take in takes], axis=0)

    def sizes(label: str | None, phase: int) -> np.ndarray:
        own = np.concatenate(
            [t.recording.emg[t.phases == phase] for t in takes if label in (None, t.label)]
        )
        size = max(round(_WINDOW_S * takes[0].recording.rate), 2)
        windows = own[: len(own) // size * size].reshape(-1, size, own.shape[1])
        return windows.mean(axis=1) - lowest if is_envelope else windows.std(axis=1)

    low, rest = np.quantile(sizes(None, RESTING), [0.16, 0.5], axis=0)
    needed = np.maximum(_ABOVE_REST * rest, rest + _CLEAR_OF_REST * (rest - low))
    labels = dict.fromkeys(
        take.label for take in takes if take.label in WORDS and take.label != REST
    )
    return [label for label in labels if not (np.median(sizes(label, FIRM), axis=0) > needed).any()]
