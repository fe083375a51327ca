"""Replayed EMG: a real person's recordings, chosen by the intended motion and effort."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from myoloop.agents.body import FALL, RISE, Body, Intent
from myoloop.agents.mixing import EnvelopeMix, RawMix
from myoloop.errors import MyoloopError
from myoloop.recordings.dataset import Subject
from myoloop.recordings.efforts import with_rest_settled
from myoloop.recordings.recording import ASSUMED_EFFORT, Recording, are_envelopes
from myoloop.vocabulary import MOTIONS, REST, class_name, combinations_among, motions_in

_LEAD_IN = 0.15  # the share of a recording of unstated effort that may still be the onset
_JOIN_S = 0.02
LOUDEST = 1.5  # a recording is never amplified by more than this
SILENT = 0.01
_COMBINED_FROM = 0.25  # a weaker second motion is only drawn in

_Key = tuple[str, float]  # motion, effort


def recorded_classes(subject: Subject) -> set[str]:
    """Those that can be both fitted on and replayed."""
    train, test = (
        {class_name(label) for recording in part for label in recording.classes}
        for part in (subject.train, subject.test)
    )
    return train & test


class RecordedBody(Body):
    """Calibrates on a subject's training repetitions and plays only their test repetitions.

    `sources` maps each motion of the arm, or combined motion, to the recorded class that drives it.
    """

    def __init__(self, subject: Subject, sources: Mapping[str, str]) -> None:
        if REST not in recorded_classes(subject):
            raise MyoloopError(
                f"Subject {subject.name} has no class for rest, so the arm could never stop. "
                "Name it with data.motions={CLASS:rest}, or use tasks=[] for offline scores alone."
            )
        self._subject, self._sources = subject, {REST: REST, **sources}
        self.motions = tuple(motion for motion in MOTIONS if motion in sources)
        self.combinations = combinations_among(sources)
        self._played = self.motions + self.combinations
        self._pairs = {frozenset(motions_in(label)): label for label in self.combinations}
        self.rate, self.channels = subject.test[0].rate, subject.test[0].emg.shape[1]
        self.is_envelope = are_envelopes(subject.train)
        self._mixer = (
            EnvelopeMix([take.emg for take in subject.test], self.rate)
            if self.is_envelope
            else RawMix(np.median([_held(t).mean(axis=0) for t in self._resting()], axis=0))
        )

    def start(self, rng: np.random.Generator) -> None:
        super().start(rng)
        self._mixer.start()

    def calibration(self, motions: Sequence[str], protocol: str = "holds") -> list[Recording]:
        takes = self._subject.train
        if protocol == "whole":
            takes = [replace(take, settled=None) for take in takes]
        return (self._with_onsets if protocol == "onsets" else self._relabelled)(takes, motions)

    def held_out(self, motions: Sequence[str], protocol: str = "holds") -> list[Recording]:
        return self._relabelled(self._subject.test, motions)

    def _as_recorded(self, intent: Intent) -> Intent:
        """What the two strongest motions share plays as their real combination, if it was recorded."""
        if not self._pairs or len(intent) < 2:
            return intent
        first, second = sorted(intent, key=intent.__getitem__, reverse=True)[:2]
        label, strong, weak = (
            self._pairs.get(frozenset((first, second))),
            intent[first],
            intent[second],
        )
        if label is None or weak <= _COMBINED_FROM * strong:
            return intent
        scale = strong / math.hypot(weak, strong - weak)  # so that `first` keeps its power
        return {**intent, label: scale * weak, first: scale * (strong - weak), second: 0.0}

    def _resting(self) -> list[Recording]:
        return self._relabelled(list(map(with_rest_settled, self._subject.test)), [])

    def _relabelled(self, recordings: list[Recording], motions: Sequence[str]) -> list[Recording]:
        driven = {self._sources[motion]: motion for motion in (REST, *motions)}
        return [
            replace(take, labels=driven[source], targets=None)
            for recording in recordings
            for take in recording.stretches()
            if (source := class_name(take.labels)) in driven
        ]

    def _with_onsets(self, recordings: list[Recording], motions: Sequence[str]) -> list[Recording]:
        """Uncut where all of a take's classes are wanted, so that what leads up to a hold stays."""
        driven, takes = {self._sources[motion]: motion for motion in (REST, *motions)}, []
        for take in recordings:
            found, index = np.unique(take.labels, return_inverse=True)
            names = [driven.get(class_name(label)) for label in found]
            if None in names:
                takes += self._relabelled([take], motions)
            else:
                takes.append(replace(take, labels=np.array(names)[index], targets=None))
        return takes

    def _loop(self, takes: list[np.ndarray], motion: str) -> np.ndarray:
        """The takes as one endless signal, each fading into the next at equal power."""
        join = max(round(_JOIN_S * self.rate), 1)
        parts = [self._mixer.part_from(take) for take in takes if len(take) >= 3 * join]
        if not parts:
            raise MyoloopError(f"Subject {self._subject.name}'s {motion} is too short to replay.")
        fade = np.linspace(0, 1, join)[:, None]
        pieces = []
        for before, part in zip([parts[-1], *parts], parts, strict=False):
            pieces += [self._gain(1 - fade) * before[-join:] + self._gain(fade) * part[:join]]
            pieces += [part[join:-join]]
        return np.concatenate(pieces)

    def _gain(self, power: Any) -> Any:
        return np.sqrt(power) ** self._mixer.exponent


class ReplayBody(RecordedBody):
    """Plays the holds alone: the one nearest in stated effort, scaled."""

    def __init__(self, subject: Subject, sources: Mapping[str, str]) -> None:
        super().__init__(subject, sources)
        takes: dict[_Key, list[np.ndarray]] = {}
        moving = [take for take in self.held_out(self._played) if take.labels != REST]
        for take in self._resting() + moving:
            effort = 0.0 if take.labels == REST else take.effort or ASSUMED_EFFORT
            takes.setdefault((take.labels, effort), []).append(_held(take))
        self._signals = {key: self._loop(parts, key[0]) for key, parts in takes.items()}
        self._levels = {m: sorted(e for name, e in takes if name == m) for m in self._played}

    def start(self, rng: np.random.Generator) -> None:
        super().start(rng)
        self._places = {
            key: int(rng.integers(len(signal))) for key, signal in self._signals.items()
        }
        self._efforts: dict[str, float] = {}
        self._powers: dict[_Key, float] = {(REST, 0.0): 1.0}

    def next_samples(self, intent: Intent, samples: int) -> np.ndarray:
        before, self._powers = self._powers, self._mix(self._as_recorded(intent))
        fade = _fade(samples)
        emg = self._mixer.empty(samples)
        for key in before | self._powers:
            signal, place = self._signals[key], self._places[key]
            self._places[key] = (place + samples) % len(signal)
            piece = signal[place : place + samples]
            if len(piece) < samples:
                piece = signal.take(range(place, place + samples), axis=0, mode="wrap")
            old, new = before.get(key, 0.0), self._powers.get(key, 0.0)
            emg += piece * self._gain(new if old == new else old + (new - old) * fade)
        return self._mixer.finished(emg)

    def _mix(self, intent: Intent) -> dict[_Key, float]:
        """The power at which each recording plays, once the muscles have followed the intent a step."""
        powers, efforts, resting = {}, {}, 1.0
        for motion in self._efforts | dict(intent):
            effort, wanted = self._efforts.get(motion, 0.0), intent.get(motion, 0.0)
            effort += (wanted - effort) * (RISE if wanted > effort else FALL)
            if effort > SILENT:
                efforts[motion] = effort
                level = min(self._levels[motion], key=lambda recorded: abs(recorded - effort))
                powers[motion, level] = min(effort / level, LOUDEST) ** 2
                # A recording carries its own background noise, so rest makes up only what is missing.
                resting -= powers[motion, level]
        self._efforts = efforts
        if resting > 0:
            powers[REST, 0.0] = resting
        return powers


def _held(take: Recording) -> np.ndarray:
    is_marked = take.effort or take.settled is not None
    return take.emg[0 if is_marked else round(_LEAD_IN * len(take.emg)) :]


@cache
def _fade(samples: int) -> np.ndarray:
    return np.arange(1, samples + 1)[:, None] / samples
