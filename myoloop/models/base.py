"""What every decoder can do."""

import math
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from myoloop.errors import MyoloopError
from myoloop.hooks import RenamedHooks
from myoloop.models.envelopes import AboveRest, for_envelope
from myoloop.models.many_channels import NOTE, for_many_channels
from myoloop.recordings.recording import Recording, are_envelopes
from myoloop.settings import as_plain, build, setting
from myoloop.signals import filters
from myoloop.signals.envelopes import LOWEST_RATE, LOWEST_RAW_RATE
from myoloop.signals.landmarks import landmarks_of, share_samples
from myoloop.signals.levels import blocks_of, mean_and_sd, roughness
from myoloop.signals.presence import LIVE, LOST, Baseline
from myoloop.signals.samples import as_samples
from myoloop.signals.signal_check import Calibrated, SignalCheck
from myoloop.storage import PathLike, write_archive
from myoloop.vocabulary import Command, Label, check_combined, combinations_among

FORMAT_VERSION = 3  # 1 treats every signal as raw; 2 has no levels for the artefact check
_AUTO_HIGHPASS_HZ = 20.0
_ENVELOPE_SPREAD = 0.25  # of its range
State = dict[str, Any]  # arrays, and values that JSON can hold


@dataclass(frozen=True)
class DecoderSettings:
    highpass_hz: float | Literal["auto"] | None = setting(
        "auto", "high-pass corner; auto is 20 Hz if raw EMG has an offset, else none", 0
    )
    lowpass_hz: float | None = setting(None, "low-pass corner; with the high-pass, a band-pass", 0)
    notch_hz: float | None = setting(None, "mains frequency to remove", 0)
    delay_ms: float = setting(0.0, "extra delay between signal and command", 0, 5000)
    envelope: bool | None = setting(None, "the signal is rectified and smoothed (null: detect it)")


class Decoder(metaclass=RenamedHooks):
    """Turns signals into commands. It sees nothing but signals.

    `rate`, `channels` and `is_envelope` are those of the recordings it was fitted on.
    """

    name = "decoder"
    stored_as = ""  # what its file calls it, if not its name
    Settings: ClassVar[type[DecoderSettings]] = DecoderSettings
    # How a user is told to drive it: one motion at a time, several at once, or through modes.
    scheme: ClassVar[Literal["single", "simultaneous", "switching"]] = "single"
    # What a user is asked to do to calibrate it. `whole` is holds with their onsets and tails.
    protocol: ClassVar[Literal["holds", "whole", "onsets", "cursor"]] = "holds"
    audio_rate: float | None = None  # set by decoders that listen
    _old_hook_names: ClassVar[dict[str, str]] = {
        "fit_recordings": "_fit",
        "predict_recording": "_predict",
        "step_filtered": "_step",
        "saved_state": "_state",
        "restore_state": "_restore",
    }
    command: Command
    _filter: Callable[[np.ndarray], np.ndarray]
    _delayed: np.ndarray
    _signal_check: SignalCheck
    _calibrated: Calibrated
    _baseline: Baseline | None = None
    is_envelope = False
    _landmarks: Sequence[int] = ()
    _asked: Any = None  # the settings before an envelope, or many channels, changed them
    _fewest_samples: ClassVar[int] = 3  # of an envelope, in a window

    def __init__(self, **settings: Any) -> None:
        self.settings: Any = build(self.Settings, settings, "decoder.")
        self.rate = 0.0
        self.channels = 0
        self.loudest = np.empty(0)  # each channel's greatest SD over 100 ms, when fitted
        self.highpass_hz: float | None = None

    def fit(self, recordings: Recording | Iterable[Recording]) -> Self:
        """Learn from one or more recordings with labels or targets. Returns itself."""
        given = as_recordings(recordings)
        for recording in given:
            _check_alike(recording, given[0].rate, given[0].emg.shape[1], "the first recording has")
        check_combined({label for own in given if own.labels is not None for label in own.classes})
        rate, settings = given[0].rate, self._asked or self.settings
        is_envelope = are_envelopes(given) if settings.envelope is None else settings.envelope
        if rate < 0.99 * (LOWEST_RATE if is_envelope else LOWEST_RAW_RATE):
            raise MyoloopError(
                f"The rate of {given[0].name} is {rate:g} Hz. A decoder needs raw EMG at "
                f"{LOWEST_RAW_RATE:g} Hz or more, or an envelope at {LOWEST_RATE:g} Hz or more."
            )
        # A failed fit leaves this decoder as it was.
        fitted = self._unfitted_copy()
        fitted.rate, fitted.channels, fitted.is_envelope = rate, given[0].emg.shape[1], is_envelope
        fitted.settings = (
            for_envelope(settings, rate, self._fewest_samples)
            if is_envelope
            else for_many_channels(settings, fitted.channels)
        )
        fitted._asked = settings if is_envelope or fitted.settings is not settings else None
        fitted.highpass_hz = _choose_highpass(fitted.settings.highpass_hz, given, is_envelope)
        fitted.loudest, fitted._baseline = _loudest_and_baseline(given, is_envelope)
        signals = [recording.emg for recording in given]
        fitted._calibrated = Calibrated.of(
            signals, rate, fitted.loudest, fitted._baseline, fitted._filter_sections()
        )
        fitted._landmarks = landmarks_of(signals)
        fitted.fit_recordings(given)
        fitted.reset()
        vars(self).update(vars(fitted))
        return self

    def predict(self, recording: Recording) -> np.ndarray:
        """One label or output row per whole window from sample 0, with no vote or rejection."""
        self._check(recording)
        return self.predict_recording(recording)

    def was_fitted_on(self, recordings: Iterable[Recording]) -> bool:
        """On any of these. The first decoder files cannot tell, and say no."""
        return share_samples([recording.emg for recording in recordings], self._landmarks)

    @abstractmethod
    def scored_samples(self, recording: Recording) -> np.ndarray:
        """The sample whose label or target each row of `predict` is scored against."""

    def step(self, chunk: ArrayLike, audio: ArrayLike | None = None) -> Command:
        """Take the next (samples, channels) of any length, and return the current command.

        `audio` is the sound of the same stretch of time, for decoders that listen.
        While there is no signal, or an `artefact`, the command is to hold still.
        """
        self._require_fitted()
        samples = as_samples(chunk, "The chunk", self.channels)
        if audio is not None:
            self._hear(audio)
        check = self._signal_check
        for stretch, before in check.split(samples):
            filtered = self._filter(stretch)  # without a break, or a notch would ring anew
            if before == LOST:
                continue
            self._feed(filtered)
            if check.verdict == LOST:
                running = self._filter
                self.interrupt()
                self._signal_check, self._filter = check, running
            elif not before == check.verdict == LIVE and any(self.command.velocity):
                self.command = Command(mode=self.command.mode)
        return self.command

    def interrupt(self) -> None:
        """The stream has a break: hold still until there are new windows. The mode stays."""
        mode = self.command.mode
        self.reset()
        self.command = Command(mode=mode)

    def reset(self) -> None:
        """Forget the stream, and keep what was learnt."""
        self._require_fitted()
        self.command = Command()
        self._filter = self._new_filter()
        self._delay = round(self.settings.delay_ms * self.rate / 1000)
        self._delayed = np.empty((0, self.channels))
        self._signal_check = SignalCheck(
            self.rate,
            self.loudest_in_use,
            self._baseline,
            self._calibrated,
            self._filter_sections(),
            may_drift=bool(self.highpass_hz),
        )

    @property
    def artefact(self) -> tuple[str, float] | None:
        """Why the stream resembles no contraction just now, and for how many seconds it has not."""
        return self._signal_check.artefact

    @property
    def loudest_in_use(self) -> np.ndarray:
        """`loudest`, with 0 for each channel that plays no part in the command."""
        return self.loudest

    @property
    def combinations(self) -> tuple[str, ...]:
        """The combined motions among its classes."""
        return combinations_among(getattr(self, "labels", ()))

    @property
    def envelope_baseline(self) -> Baseline | None:
        """The levels of its calibration, if that was an envelope."""
        return self._baseline if self._baseline and self._baseline.is_envelope else None

    @property
    def automatic_choices(self) -> list[str]:
        """What the fit chose by itself, in words."""
        if not self.is_envelope:
            chose = self.highpass_hz and self.settings.highpass_hz == "auto"
            is_grouped = bool(self._asked) and "COV8" in getattr(self.settings, "features", ())
            return [
                f"The signal has an offset, so it is high-passed at {_AUTO_HIGHPASS_HZ:g} Hz. If it "
                "is rectified and smoothed, set envelope=true under data or decoder."
            ] * bool(chose) + [NOTE] * is_grouped
        asked, used = as_plain(self._asked or self.settings), as_plain(self.settings)
        changed = [
            f"{name}={value}".replace("'", "")
            for name, value in used.items()
            if value != asked[name]
        ]
        plain = ["no high-pass"] * (not self.highpass_hz)
        return [f"The signal is taken as an envelope: {', '.join(plain + changed) or 'as set'}."]

    def attach(self, motions: Sequence[str]) -> None:
        """Learn which motions the device in use has."""

    def attach_joints(self, joints: Sequence[str], has_grips: bool) -> None:
        """Learn what the entries of the device's action are, in their order."""

    @property
    def wants_context(self) -> bool:
        """Whether it learns from `hint`. Such a decoder sees more than signals, and says so."""
        return False

    def hint(self, motions: Collection[str]) -> None:
        """The motions that would bring the arm nearer to the task's goal just now."""

    @property
    def scored_labels(self) -> list[Label] | None:
        """The classes that offline scores cover, if it is not meant to tell all of them apart."""
        return None

    def adapt(self, recordings: Recording | Iterable[Recording]) -> Self:
        """Learn more from recordings, with or without labels, if it is a decoder that can."""
        raise MyoloopError(f"The {self.name} decoder does not adapt. Fit it again.")

    def save(self, path: PathLike) -> None:
        """Write a file that `load_decoder` opens."""
        self._require_fitted()
        state = self.saved_state()
        arrays = {key: value for key, value in state.items() if isinstance(value, np.ndarray)}
        header = {
            "decoder": self.stored_as or self.name,
            "settings": as_plain(self.settings),
            "rate": self.rate,
            "channels": self.channels,
            "highpass_hz": self.highpass_hz,
            "envelope": self.is_envelope,
            "loudest": self.loudest.tolist(),
            "landmarks": self._landmarks,
            "baseline": self._baseline and [np.asarray(own).tolist() for own in self._baseline],
            "calibrated": self._calibrated.as_plain(),
            "state": {key: value for key, value in state.items() if key not in arrays},
        }
        write_archive(path, "decoder", FORMAT_VERSION, header, arrays)

    def restore(self, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
        """Take up what `save` stored."""
        self.rate, self.channels = float(header["rate"]), int(header["channels"])
        self.highpass_hz, self.is_envelope = header["highpass_hz"], header.get("envelope", False)
        self.loudest = np.array(header["loudest"], float).reshape(self.channels)
        self._landmarks = np.array(header.get("landmarks", ()), np.uint64).ravel().tolist()
        # A file with no baseline was fitted on a signal about zero, unless it was given a filter.
        baseline = header.get("baseline", None if self.highpass_hz else [[0] * self.channels] * 2)
        if baseline:
            low, high = np.array(baseline[:2], float).reshape(2, self.channels)
            self._baseline = Baseline(low, high, any(baseline[2:]))
        self._calibrated = (
            Calibrated.from_plain(header["calibrated"], self.channels)
            if "calibrated" in header
            else Calibrated.assumed(self.loudest, self._baseline, bool(self.highpass_hz))
        )
        self.restore_state({**header["state"], **arrays})
        self.reset()

    @property
    @abstractmethod
    def motions(self) -> tuple[str, ...]:
        """The motions that it can command."""

    @abstractmethod
    def fit_recordings(self, recordings: list[Recording]) -> None:
        """A subclass's own part of `fit`."""

    @abstractmethod
    def predict_recording(self, recording: Recording) -> np.ndarray:
        """A subclass's own part of `predict`."""

    @abstractmethod
    def step_filtered(self, filtered: np.ndarray) -> None:
        """Update `self.command`."""

    def _feed(self, samples: np.ndarray) -> None:
        if self._delay:
            queued = np.concatenate((self._delayed, samples))
            samples, self._delayed = queued[: -self._delay], queued[-self._delay :]
        if len(samples):
            self.step_filtered(samples)

    def saved_state(self) -> State:
        """What `save` stores and `restore_state` takes up."""
        raise MyoloopError(
            f"{self.name} cannot be saved, because decoder files hold no code. Subclass "
            "myoloop.Decoder with saved_state and restore_state, and give it an entry point."
        )

    def restore_state(self, state: State) -> None:
        """Take up what `saved_state` gave."""
        self.saved_state()

    def _hear(self, audio: ArrayLike) -> None:
        """Most decoders are deaf."""

    def _unfitted_copy(self) -> Self:
        return type(self)(**as_plain(self.settings))

    def _filter_sections(self) -> np.ndarray:
        corners = (self.highpass_hz, self.settings.lowpass_hz, self.settings.notch_hz)
        return filters.design(self.rate, *corners)

    def _new_filter(self) -> Callable[[np.ndarray], np.ndarray]:
        run, baseline = filters.Filter(self._filter_sections()), self._baseline
        if self.is_envelope and baseline and not self.highpass_hz:
            return AboveRest(run, baseline)
        return run

    def _filtered(self, recording: Recording) -> np.ndarray:
        return self._new_filter()(recording.emg)

    def _require_fitted(self) -> None:
        if not self.channels:
            raise MyoloopError(f"The {self.name} decoder is not fitted yet. Call fit() first.")

    def _check(self, recording: Recording) -> None:
        self._require_fitted()
        if not isinstance(recording, Recording):
            raise MyoloopError("Give a Recording, as in Recording(emg, rate).")
        _check_alike(recording, self.rate, self.channels, "the decoder was fitted on")


def as_recordings(recordings: Recording | Iterable[Recording]) -> list[Recording]:
    given = [recordings] if isinstance(recordings, Recording) else list(recordings)
    if not given or not all(isinstance(recording, Recording) for recording in given):
        raise MyoloopError("Give a list of at least one Recording(emg, rate, labels).")
    return given


def _loudest_and_baseline(
    recordings: list[Recording], is_envelope: bool
) -> tuple[np.ndarray, Baseline | None]:
    size = max(round(recordings[0].rate / 10), 2)
    loudest, means = blocks_of([recording.emg for recording in recordings], size)
    if is_envelope and len(means):  # a steady hold has no spread of its own, and still counts
        loudest = np.maximum(loudest, _ENVELOPE_SPREAD * np.ptp(means, axis=0))
    return loudest, Baseline.of(means, is_envelope)


def _choose_highpass(
    wanted: float | str | None, recordings: list[Recording], is_envelope: bool
) -> float | None:
    """Filtering clean signals costs accuracy, while an offset ruins amplitude features."""
    if not isinstance(wanted, str):
        return wanted
    signals = [recording.emg for recording in recordings]
    if is_envelope or sum(map(len, signals)) < 2 or recordings[0].rate <= 4 * _AUTO_HIGHPASS_HZ:
        return None
    mean, spread = mean_and_sd(signals)
    offset, wandering = np.abs(mean) > spread, spread > 5 * roughness(signals)
    return _AUTO_HIGHPASS_HZ if np.mean(offset | wandering) >= 0.5 else None


def _check_alike(recording: Recording, rate: float, channels: int, other: str) -> None:
    if recording.emg.shape[1] != channels:
        raise MyoloopError(
            f"There are {recording.emg.shape[1]} channels in {recording.name}, but {other} "
            f"{channels}. Use the same electrodes throughout."
        )
    if not math.isclose(recording.rate, rate, rel_tol=0.005):
        raise MyoloopError(
            f"The rate of {recording.name} is {recording.rate:g} Hz, but {other} {rate:g} Hz. "
            "Resample it, or fit at its rate."
        )
