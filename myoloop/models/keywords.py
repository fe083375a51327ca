"""Keyword recognition from a few takes per word, after Fang et al."""

import math
import os
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from myoloop.errors import MyoloopError
from myoloop.recordings.audio import as_mono, read_audio, resample
from myoloop.signals import cepstrum
from myoloop.signals.cepstrum import Word, isolate_word, mfcc
from myoloop.signals.dtw import dtw_distance
from myoloop.signals.utterances import UtteranceFinder
from myoloop.storage import PathLike

Audio = ArrayLike | PathLike
LONGEST_TAKE_S = 10.0
_STRETCH_PENALTY = 7.5
_NEAREST_TAKES = 2
ACCEPT_UNDER = 1.07  # what scripts/benchmark_speech.py finds on three speakers
_LEEWAY_POWER = 0.2
_LONGEST_STRETCH = 2.0  # against the longest take: a noise that sets in lasts longer
_STEADIER, _CONTRAST_WEIGHT = 0.65, 0.33  # chosen on takes 5-14, with added noise
_USUAL_SPREAD, _LEAST_SPREAD = 4.5, 3.0  # distances between takes of one word
_USUAL_GAP = 1.9  # distance to another word, in spreads
_ALIKE_UNDER, _UNLIKE_OVER = 1.2, 1.5
_SILENT_PEAK, _CLIPPED_SHARE = 1e-3, 0.005


class EnrolmentWarning(UserWarning):
    """A take or a choice of words that will recognise badly."""


class KeywordRecognizer:
    """Matches MFCC against each word's takes by dynamic time warping. Any language will do.

    `rate` is that of the arrays it is given; a file states its own. Five takes per word suffice.

    >>> words = myoloop.KeywordRecognizer()
    >>> problems = words.enroll("hand", "hand_1.wav")  # doctest: +SKIP
    >>> words.recognize("said.wav")  # doctest: +SKIP
    """

    def __init__(self, rate: float = 8000) -> None:
        if not cepstrum.RATE <= rate <= 384_000:
            raise MyoloopError(f"The audio rate must be 8000 to 384000 Hz, not {rate!r}.")
        self.rate = rate
        self.takes: dict[str, list[Word]] = {}
        self._spreads: dict[str, float] = {}
        self._thresholds: dict[str, float] = {}
        self.reset()

    def enroll(self, word: str, audio: Audio) -> list[str]:
        """Add one take. Returns its problems, and warns of each. A silent take is not kept."""
        samples, rate = self._read(audio)
        take = isolate_word(resample(samples, rate, cepstrum.RATE))
        problems = []
        if take is None or np.ptp(samples) < 2 * _SILENT_PEAK:
            problems.append(f"This take of '{word}' is silent, and was not kept. Say it again.")
        else:
            if self._is_unlike_the_others(word, take):
                problems.append(f"This take of '{word}' is unlike the others. Was it that word?")
            self.add(word, take)
            if np.mean(np.abs(samples) >= 0.99) > _CLIPPED_SHARE:
                problems.append(f"This take of '{word}' is clipped. Lower the microphone's gain.")
            problems += [
                f"'{word}' and '{other}' sound alike. Choose another word for one of them."
                for other in self.sounds_like(word)
            ]
        for problem in problems:
            warnings.warn(problem, EnrolmentWarning, stacklevel=2)
        return problems

    def add(self, word: str, take: Word) -> None:
        takes = self.takes.setdefault(word, [])
        takes.append(take)
        apart = [_distance(t, takes[:i] + takes[i + 1 :]) for i, t in enumerate(takes) if takes[1:]]
        self._spreads[word] = max(float(np.mean(apart)), _LEAST_SPREAD) if apart else _USUAL_SPREAD
        self._thresholds = {}

    @property
    def thresholds(self) -> dict[str, float]:
        """This speaker's, for each word's distance over the root of its rivals'.

        They widen with how much the takes of a word differ, and with how hard the words are to tell apart.
        """
        if not self._thresholds and self.takes:
            usual = np.mean(list(self._spreads.values()))
            scales = {word: (spread * usual) ** 0.25 for word, spread in self._spreads.items()}
            of_takes = [
                self._against_rivals(word, self._distances(take) | {word: self._spreads[word]})
                / scales[word]
                for word, takes in self.takes.items()
                for take in takes
            ]
            leeway = np.exp(_LEEWAY_POWER * np.log(of_takes).mean())
            self._thresholds = {
                word: float(ACCEPT_UNDER * leeway * scales[word]) for word in scales
            }
        return self._thresholds

    def sounds_like(self, word: str) -> list[str]:
        """The other words that lie about as near to this word's takes as they do to each other."""
        of_word = self.takes[word]
        return [
            other
            for other, takes in self.takes.items()
            if other != word
            and min(len(of_word), len(takes)) >= 3
            and np.mean([_distance(take, takes) for take in of_word])
            < _ALIKE_UNDER * (self._spreads[word] + self._spreads[other]) / 2
        ]

    def recognize(self, audio: Audio, reject: bool = True) -> str | None:
        """The word that `audio` holds. None for silence and, with `reject`, for anything else."""
        word, distance = self.nearest(audio)
        return None if reject and distance >= 1 else word

    def nearest(self, audio: Audio) -> tuple[str | None, float]:
        """The nearest word, and the doubt in it as a share of its threshold."""
        if not self.takes:
            raise MyoloopError("No word is enrolled yet. Call enroll() first.")
        sound = isolate_word(resample(*self._read(audio), cepstrum.RATE))
        if sound is None:
            return None, math.inf
        distances = self._distances(sound)
        best = min(distances, key=distances.__getitem__)
        if _is_a_noise(sound, self.takes[best], distances[best]):
            return best, math.inf
        limit = self.thresholds[best] * self._contrast_left(best, sound) ** _CONTRAST_WEIGHT
        return best, self._against_rivals(best, distances) / limit

    def listen(self, chunk: ArrayLike, reject: bool = True) -> list[str]:
        """Take the next part of a continuous stream, and return the keywords that ended in it."""
        words = (self.recognize(sound, reject) for sound in self._finder.push(as_mono(chunk)))
        return [word for word in words if word is not None]

    def reset(self) -> None:
        """Forget the stream, and keep the words."""
        self._finder = UtteranceFinder(self.rate)
        self._thresholds = self.thresholds  # now, and not at the first word in a live loop

    def _is_unlike_the_others(self, word: str, take: Word) -> bool:
        takes = self.takes.get(word, [])
        spread = max(self._spreads.get(word, 0), _USUAL_SPREAD)
        return len(takes) >= 2 and _distance(take, takes) > _UNLIKE_OVER * spread

    def _distances(self, sound: Word) -> dict[str, float]:
        return {word: _distance(sound, takes) for word, takes in self.takes.items()}

    def _against_rivals(self, best: str, distances: dict[str, float]) -> float:
        # The two nearest, so that the threshold does not move with the number of words.
        rivals = sorted(distance for word, distance in distances.items() if word != best)[:2]
        return distances[best] / math.sqrt(
            np.mean(rivals or [_USUAL_GAP * self._spreads[best]]) + 1e-9
        )

    def _contrast_left(self, word: str, sound: Word) -> float:
        """Noise brings all words nearer together: to this share of their distance in quiet."""
        first = self.takes[word][0]
        rivals = [takes[0] for other, takes in self.takes.items() if other != word][:2]

        def apart(features: Callable[[Word], np.ndarray]) -> float:
            others = rivals or [_held_steady(first)]
            return sum(dtw_distance(features(first), features(t), _STRETCH_PENALTY) for t in others)

        in_noise, in_quiet = apart(partial(_in_noise_of, sound)), apart(lambda take: mfcc(take.mel))
        return min((in_noise + 1e-9) / (in_quiet + 1e-9), 1.0)

    def _read(self, audio: Audio) -> tuple[np.ndarray, float]:
        is_file = isinstance(audio, str | os.PathLike)
        samples, rate = read_audio(audio) if is_file else (as_mono(audio), self.rate)  # type: ignore[arg-type]
        if len(samples) > LONGEST_TAKE_S * rate:
            raise MyoloopError(
                f"A take may last {LONGEST_TAKE_S:g} s, not {len(samples) / rate:.0f} s. "
                "Use listen() for a continuous stream."
            )
        return samples, rate


def _distance(sound: Word, takes: list[Word]) -> float:
    """To the nearest takes, each first given as much noise as `sound` has."""
    features = mfcc(sound.mel)
    noisy = (_in_noise_of(sound, take) for take in takes)
    distances = sorted(dtw_distance(features, take, _STRETCH_PENALTY) for take in noisy)
    return float(np.mean(distances[:_NEAREST_TAKES]))


def _in_noise_of(sound: Word, take: Word) -> np.ndarray:
    return mfcc(take.mel + np.maximum(sound.noise - take.noise, 0))


def _held_steady(sound: Word) -> Word:
    """With the same rise and fall, and one spectrum throughout."""
    power = sound.mel.mean(axis=1)
    return sound._replace(mel=np.outer(power, sound.mel.sum(axis=0) / power.sum()))


def _is_a_noise(sound: Word, takes: list[Word], distance: float) -> bool:
    """Far longer than the word's takes, or far steadier, as a hiss is."""
    if len(sound.mel) > _LONGEST_STRETCH * max(len(take.mel) for take in takes):
        return True

    def change(word: Word) -> float:
        return _distance(word, [_held_steady(word)])

    varies = change(sound) / _STEADIER
    return varies < distance and varies < float(np.mean([*map(change, takes)]))
