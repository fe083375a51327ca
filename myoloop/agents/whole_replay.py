"""Replay of whole takes: real onsets, weak efforts and tails, chosen by their measured effort."""

import math
from collections import deque
from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from myoloop.agents.body import FALL, RECALLED_STEPS, RISE, Intent
from myoloop.agents.replay import LOUDEST, SILENT, RecordedBody
from myoloop.envs.base import CONTROL_HZ
from myoloop.errors import MyoloopError
from myoloop.recordings.dataset import Subject
from myoloop.recordings.efforts import are_weak, contractions_in, held_level
from myoloop.signals.filters import without_hum
from myoloop.signals.kernels import kernel
from myoloop.vocabulary import REST, class_name

# A stretch plays on while its effort is within this factor of the wanted one, so that errors last.
_NEAR_ENOUGH = 1.6
_CHOSEN_WITHIN = 1.1
_FEWEST_CHOICES, _SHORTEST_STEPS = 50, 5
_FADED = 0.8  # a tail begins when a contraction last falls below this share of its hold
# With practice, a stretch that worked is chosen more often, with this much on either side of it.
_FAVOURING, _FAVOURED_S, _MOST_FAVOUR = 4.0, 0.3, 3.0
# The rows of a player's state, which has a column per motion:
_WANTED, _EFFORT, _PLACE, _GAIN, _AGE = range(5)


class _Takes(NamedTuple):
    """Every contraction, end to end. Each motion has two pools of places, in order of effort:
    all of its places, and those in its tails. `bounds` says where in `places` each pool lies.
    """

    emg: np.ndarray
    efforts: np.ndarray
    is_tail: np.ndarray
    samples_left: np.ndarray
    places: np.ndarray
    place_efforts: np.ndarray
    bounds: np.ndarray


class WholeReplayBody(RecordedBody):
    """With `tension`, rest is that many times as loud as in the recordings.

    `lacks` names what most of the takes do not hold, and is made by scaling what they do.
    """

    def __init__(self, subject: Subject, sources: Mapping[str, str], tension: float = 1.0) -> None:
        super().__init__(subject, sources)
        rest = self._loop([t.emg for t in self._resting()], REST)
        self._rest = rest if self.is_envelope else without_hum(rest, self.rate)
        self._hum = rest - self._rest  # which tension does not raise
        self._extra_rest = tension**2 - 1
        step = math.ceil(self.rate / CONTROL_HZ)
        parts: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {
            sources[m]: [] for m in self._played
        }
        for take, efforts in zip(subject.test, subject.test_efforts, strict=True):
            for start, stop, label in contractions_in(take):
                if (source := class_name(label)) in parts and stop - start > 3 * step:
                    parts[source].append(
                        (self._mixer.part_from(take.emg[start:stop]), efforts[start:stop])
                    )
        for source, contractions in parts.items():
            if not contractions:
                raise MyoloopError(f"Subject {subject.name}'s {source} is too short to replay.")
        self._takes = _joined([parts[sources[motion]] for motion in self._played], step)
        self._favour = np.zeros(len(self._takes.emg))  # the logarithm of each sample's odds
        self.lacks = _lacking([[efforts for _, efforts in takes] for takes in parts.values()])

    def start(self, rng: np.random.Generator) -> None:
        super().start(rng)
        self._state = np.zeros((5, len(self._played)))
        self._rest_place, self._missing = int(rng.integers(len(self._rest))), 1.0
        self._recent: deque[np.ndarray] = deque(maxlen=RECALLED_STEPS)  # of the state

    def practise(self, motion: str, rate: float, success: float, steps_ago: int) -> None:
        if steps_ago > len(self._recent):
            return
        then = self._recent[-steps_ago][:, self._played.index(motion)]
        if then[_GAIN]:
            place, reach = int(then[_PLACE]), round(_FAVOURED_S * self.rate)
            favour = self._favour[max(place - reach, 0) : place + reach]
            favour[:] = np.clip(favour + rate * _FAVOURING * success, -_MOST_FAVOUR, _MOST_FAVOUR)

    def next_samples(self, intent: Intent, samples: int) -> np.ndarray:
        intent = self._as_recorded(intent)
        wanted = np.array([intent.get(motion, 0.0) for motion in self._played])
        emg, squared = self._mixer.empty(samples), self._mixer.exponent == 2
        draws = self.rng.random(len(wanted))
        power = _play(wanted, draws, self._state, emg, squared, self._favour, *self._takes)
        self._recent.append(self._state.copy())
        # A recording carries its own background noise, so rest makes up only what is missing.
        before, self._missing = self._missing, max(1 - power, 0)
        for signal, extra in ((self._rest, self._extra_rest), (self._hum, 0)):
            gains = math.sqrt(before + extra), math.sqrt(self._missing + extra)
            _add(emg, squared, signal, self._rest_place, *gains)
        self._rest_place = (self._rest_place + samples) % len(self._rest)
        return self._mixer.finished(emg)


def _lacking(by_motion: list[list[np.ndarray]]) -> list[str]:
    takes = list(chain(*by_motion))
    motions = np.repeat(range(len(by_motion)), [sum(map(len, group)) for group in by_motion])
    first, last = np.median([take[[0, -1]] / (held_level(take) + 1e-30) for take in takes], axis=0)
    has_weak = are_weak(np.concatenate(takes), motions) is not None
    found = {"onsets": first < 1 / 2, "weak efforts": has_weak, "tails": last < 1 / 3}
    return [name for name, is_there in found.items() if not is_there]


def _joined(by_motion: list[list[tuple[np.ndarray, np.ndarray]]], step: int) -> _Takes:
    signals, take_efforts = zip(*chain(*by_motion), strict=True)
    emg, efforts = np.concatenate(signals), np.maximum(np.concatenate(take_efforts), 1e-6)
    samples = [sum(len(signal) for signal, _ in takes) for takes in by_motion]
    motions = np.repeat(range(len(by_motion)), samples)
    left = np.concatenate([np.arange(len(signal), 0, -1) for signal in signals])
    is_tail = np.concatenate([_tail_of(take) for take in take_efforts])
    pools, bounds = [np.empty(0, int)], []
    for index in range(len(by_motion)):
        places = np.flatnonzero((motions == index) & (left > 2 * step))[::step]
        places = places[np.argsort(efforts[places], kind="stable")]
        tails, start = places[is_tail[places]], sum(map(len, pools))
        pools += [places, tails]
        anywhere = start, start + len(places)
        in_tails = anywhere[1], anywhere[1] + len(tails)
        bounds.append([anywhere, in_tails if len(tails) >= _FEWEST_CHOICES else anywhere])
    places = np.concatenate(pools)
    return _Takes(emg, efforts, is_tail, left, places, efforts[places], np.array(bounds))


def _tail_of(efforts: np.ndarray) -> np.ndarray:
    """A take that is cut off while it is still held has none."""
    held = held_level(efforts)
    after_hold = np.arange(len(efforts)) > np.flatnonzero(efforts >= _FADED * held)[-1]
    return after_hold & (efforts[-1] < held / 2)


@kernel
def _add(
    out: np.ndarray, squared: bool, signal: np.ndarray, place: int, before: float, after: float
) -> None:
    """Its power goes evenly from one gain to the other."""
    for i in range(len(out)):
        share = (i + 1) / len(out)
        power = (1 - share) * before**2 + share * after**2
        gain = power if squared else math.sqrt(power)
        for c in range(out.shape[1]):
            out[i, c] += gain * signal[(place + i) % len(signal), c]


@kernel
def _play(
    wanted: np.ndarray,
    draws: np.ndarray,
    state: np.ndarray,
    out: np.ndarray,
    squared: bool,
    favour: np.ndarray,
    emg: np.ndarray,
    efforts: np.ndarray,
    is_tail: np.ndarray,
    samples_left: np.ndarray,
    places: np.ndarray,
    place_efforts: np.ndarray,
    bounds: np.ndarray,
) -> float:
    """Adds a step of each motion to `out`, and updates `state`. Returns the sum of squared gains."""
    power = 0.0
    for m in range(len(wanted)):
        letting_go = wanted[m] <= 0.995 * state[_WANTED, m]
        effort, place, before = state[_EFFORT, m], int(state[_PLACE, m]), state[_GAIN, m]
        effort += (wanted[m] - effort) * (RISE if wanted[m] > effort else FALL)
        first, last = bounds[m, int(letting_go)]
        is_off = state[_AGE, m] >= _SHORTEST_STEPS and (
            abs(math.log(max(effort, SILENT) / efforts[place])) > math.log(_NEAR_ENOUGH)
        )
        needs_a_tail = first != bounds[m, 0, 0] and not is_tail[place]
        ends = samples_left[place] <= 2 * len(out)
        if before and (effort < SILENT or is_off or needs_a_tail or ends):
            _add(out, squared, emg, place, before, 0.0)
            before = 0.0
        gain = 0.0
        if effort >= SILENT:
            if not before:
                low, high = _near(place_efforts[first:last], effort)
                place = _drawn(places[first + low : first + high], favour, draws[m])
                state[_AGE, m] = 0
            gain = min(effort / efforts[place], LOUDEST)
            _add(out, squared, emg, place, before, gain)
            state[_PLACE, m], power = (place + len(out)) % len(emg), power + gain**2
        state[_WANTED, m], state[_EFFORT, m], state[_GAIN, m] = wanted[m], effort, gain
        state[_AGE, m] += 1
    return power


@kernel
def _near(ordered: np.ndarray, effort: float) -> tuple[int, int]:
    """Where the places that are nearest in effort begin and end."""
    low = int(np.searchsorted(ordered, effort / _CHOSEN_WITHIN))
    high = int(np.searchsorted(ordered, effort * _CHOSEN_WITHIN))
    count = min(max(high - low, _FEWEST_CHOICES), len(ordered))
    start = min(max((low + high - count) // 2, 0), len(ordered) - count)
    return start, start + count


@kernel
def _drawn(places: np.ndarray, favour: np.ndarray, draw: float) -> int:
    """One of `places` by their odds, as `draw` (0 to 1) has it."""
    total = 0.0
    for place in places:
        total += math.exp(favour[place])
    left = draw * total
    for place in places:
        left -= math.exp(favour[place])
        if left < 0:
            return place
    return places[-1]
