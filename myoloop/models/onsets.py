"""Decoders that choose a motion once, from the start of a contraction, and keep it to its end."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder, DecoderSettings, State
from myoloop.models.effort import EffortScale
from myoloop.models.network import Network
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.signals.features import mav_of, mavs_of
from myoloop.signals.samples import samples_in
from myoloop.signals.windows import Windower, window_starts
from myoloop.vocabulary import REST, Command, Label, motion_named, motions_among, movement_named

_SPEED_MS = 100.0
_SPLICED_ONSETS = 30
_RISE_S = 0.035
ARMED, CAPTURING, ACTIVE, REARMING = range(4)


@dataclass(frozen=True)
class OnsetSettings(DecoderSettings):
    window_ms: float = setting(200.0, "length of the onset that is classified", 50, 2000)
    step_ms: float = setting(10.0, "time between decisions", 0.1, 1000)
    proportional: bool = setting(True, "speed follows effort (false: full speed)")
    seed: int = setting(0, "for the first weights", 0)
    fewest_onsets: int = setting(6, "a network's class with fewer gets made-up ones too", 1)


class Onset(NamedTuple):
    """`window` is the signal when the decision falls due, which is `at` samples in."""

    window: np.ndarray
    label: Label
    day: str | None
    at: int


class OnsetDecoder(Decoder):
    """Subclasses say when a contraction starts and ends, and which class its onset shows.

    They are given the last `history` samples once per step. `labels` starts with rest.
    """

    Settings = OnsetSettings
    protocol = "onsets"
    labels: list[Label]
    _network: Network
    _lead_ms = 0.0  # signal before the window that is needed too
    _rearm_ms = 0.0
    _made_up = 0

    @property
    def automatic_choices(self) -> list[str]:
        said = f"Few onsets were recorded, so {self._made_up} more were made by fading into holds."
        return super().automatic_choices + about_rest(self.labels) + [said] * bool(self._made_up)

    @property
    def motions(self) -> tuple[str, ...]:
        self._require_fitted()
        return motions_among(self.labels)

    def reset(self) -> None:
        super().reset()
        self._detector = _OnsetDetector(self)
        self._chosen = 0

    def scored_samples(self, recording: Recording) -> np.ndarray:
        window = self._samples(self.settings.window_ms)
        return (
            window_starts(len(recording.emg), window, self._samples(self.settings.step_ms))
            + window // 2
        )

    def onsets(self, recording: Recording) -> list[Onset]:
        """The first onset in each labelled contraction."""
        found: dict[int, Onset] = {}
        runs = recording.runs(settled_only=False)
        detector = _OnsetDetector(self)
        for event, window in detector.push(self._filtered(recording)):
            at = detector.position
            start, _, label = next(run for run in runs if run[0] < at <= run[1])
            # A recording that starts in the middle of a contraction shows no onset.
            if event == "decide" and label != self.labels[0] and detector.was_quiet:
                found.setdefault(start, Onset(window, label, recording.day, at))
        return list(found.values())

    def _onset_windows(self, recording: Recording) -> list[np.ndarray]:
        seen = _OnsetDetector(self).push(self._filtered(recording))
        return [window for event, window in seen if event == "decide"]

    def classify(self, onsets: list[Onset]) -> list[Label]:
        """The label of each onset, or rest where none is chosen."""
        return [self.labels[self._choose(onset.window, onset.day)] for onset in onsets]

    @abstractmethod
    def _set_thresholds(self, rest: np.ndarray, contractions: list[np.ndarray]) -> None: ...

    @abstractmethod
    def _capture_ms(self, window: np.ndarray) -> float | None:
        """If a contraction has begun, how much longer to wait for its onset to fill the window."""

    @abstractmethod
    def _has_ended(self, window: np.ndarray) -> bool: ...

    @abstractmethod
    def _learn(self, onsets: list[Onset]) -> None: ...

    @abstractmethod
    def _choose(self, window: np.ndarray, day: str | None = None) -> int:
        """An index into `labels`."""

    def _after_contraction(self, window: np.ndarray, chosen: int) -> None:
        """Called with the onset of a contraction that has just ended."""

    def _samples(self, duration_ms: float) -> int:
        return samples_in(duration_ms, self.rate)

    def fit_recordings(self, recordings: list[Recording]) -> None:
        joined = holds_by_class(self, recordings)
        self.labels = rest_first(self, joined)
        rest, self._made_up = self.labels[0], 0
        self._set_thresholds(joined[rest], [joined[label] for label in self.labels[1:]])

        onsets = [onset for recording in recordings for onset in self.onsets(recording)]
        for label in self.labels[1:]:
            if sum(onset.label == label for onset in onsets) < self.settings.fewest_onsets:
                onsets += self._spliced(joined[rest], joined[label], label)
                self._made_up += _SPLICED_ONSETS
        self._learn(onsets)
        blocks = [mavs_of(joined[label], self._samples(_SPEED_MS)) for label in self.labels]
        classes = np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
        self.effort = EffortScale.fitted(np.vstack(blocks), classes, [REST, *self.labels[1:]])

    def _spliced(self, rest: np.ndarray, held: np.ndarray, label: Label) -> list[Onset]:
        """Where few onsets were recorded, more are made by fading from rest into the holds."""
        history = self._samples(self.settings.window_ms + self._lead_ms)
        rising = np.maximum(np.arange(-history, 2 * history), 0)[:, None]
        gain = 1 - np.exp(-rising / (_RISE_S * self.rate))
        rng, onsets = np.random.default_rng(self.settings.seed), []
        for start in np.linspace(0, max(len(held) - 2 * history, 0), _SPLICED_ONSETS).astype(int):
            quiet = rest.take(rng.integers(len(rest)) + np.arange(len(gain)), axis=0, mode="wrap")
            loud = held.take(start + np.arange(-history, 2 * history), axis=0, mode="wrap")
            emg = gain * loud + np.sqrt(1 - gain**2) * quiet
            seen = (window for event, window in _OnsetDetector(self).push(emg) if event == "decide")
            onsets.append(Onset(next(seen, emg[history : 2 * history]), label, None, history))
        return onsets

    def predict_recording(self, recording: Recording) -> np.ndarray:
        chosen, labels = 0, []
        for event, window in _OnsetDetector(self).push(self._filtered(recording)):
            if event is not None:
                chosen = self._choose(window, recording.day) if event == "decide" else 0
            labels.append(chosen)
        return np.array(self.labels)[labels]

    def step_filtered(self, filtered: np.ndarray) -> None:
        for event, window in self._detector.push(filtered):
            if event == "decide":
                self._chosen, self._onset = self._choose(window), window
            elif event == "end" and self._chosen:
                self._after_contraction(self._onset, self._chosen)
                self._chosen = 0
            speed = 1.0
            if self._chosen and self.settings.proportional:
                mav = mav_of(window[-self._samples(_SPEED_MS) :])
                speed = self.effort.speed(mav, self._chosen)
            label = self.labels[self._chosen]
            self.command = Command.of(movement_named(label) if self._chosen else None, speed, label)

    def saved_state(self) -> State:
        return {"labels": self.labels} | self.effort.state() | self._network.state()

    def restore_state(self, state: State) -> None:
        self.labels = list(state["labels"])
        self.effort = EffortScale.from_state(state, len(self.labels), self.channels)
        self._network = Network.from_state(state)


def rest_first(decoder: Decoder, joined: dict[Label, np.ndarray]) -> list[Label]:
    """The classes. Where none is called rest, the quietest stands for it."""
    resting = [label for label in joined if motion_named(label) == REST]
    rest = min(resting or joined, key=lambda label: mav_of(joined[label]).mean())
    labels = [rest, *sorted(set(joined) - {rest})]
    window = samples_in(decoder.settings.window_ms, decoder.rate)
    if len(labels) < 3 or min(map(len, joined.values())) < 2 * window:
        raise MyoloopError(
            f"The {decoder.name} decoder needs rest and two other classes, each for twice "
            f"window_ms. There are {labels}. Add recordings."
        )
    return labels


def about_rest(labels: list[Label]) -> list[str]:
    said = f"No class is called rest, so the quietest, {labels[0]}, stands for it and never moves."
    return [said] * (motion_named(labels[0]) != REST)


def holds_by_class(decoder: Decoder, recordings: list[Recording]) -> dict[Label, np.ndarray]:
    steady: dict[Label, list[np.ndarray]] = {}
    for recording in recordings:
        for take in replace(recording, emg=decoder._filtered(recording)).stretches():
            steady.setdefault(take.labels, []).append(take.emg)
    return {label: np.concatenate(parts) for label, parts in steady.items()}


class _OnsetDetector:
    """Follows a stream through its contractions."""

    def __init__(self, decoder: OnsetDecoder) -> None:
        self._decoder, self._step_ms = decoder, decoder.settings.step_ms
        window = decoder._samples(decoder.settings.window_ms)
        self._history = decoder._samples(decoder.settings.window_ms + decoder._lead_ms)
        self._step = decoder._samples(self._step_ms)
        self._windower = Windower(self._history, self._step, decoder.channels)
        self._windower.push(np.zeros((self._history - window, decoder.channels)))
        self._phase, self._wait_ms = ARMED, 0.0
        self.position = window - self._step
        self.was_quiet = False

    def push(self, filtered: np.ndarray) -> Iterator[tuple[str | None, np.ndarray]]:
        """For each step: "decide", "end" or None, and the signal up to then."""
        span = self._windower.push(filtered)
        for start in window_starts(len(span), self._history, self._step):
            self.position += self._step
            window = span[start : start + self._history]
            yield self._follow(window), window

    def _follow(self, window: np.ndarray) -> str | None:
        self._wait_ms -= self._step_ms
        if self._phase == REARMING and self._wait_ms <= 0:
            self._phase = ARMED
        if self._phase == ARMED:
            wait_ms = self._decoder._capture_ms(window)
            self.was_quiet |= wait_ms is None
            if wait_ms is not None:
                self._phase, self._wait_ms = CAPTURING, wait_ms
        if self._phase == CAPTURING and self._wait_ms <= self._step_ms / 2:
            self._phase = ACTIVE
            return "decide"
        if self._phase == ACTIVE and self._decoder._has_ended(window):
            self._phase, self._wait_ms = REARMING, self._decoder._rearm_ms
            return "end"
        return None
