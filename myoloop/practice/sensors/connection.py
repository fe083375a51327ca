"""The sensors in use: a real source, or synthetic muscles that keys and buttons contract."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from myoloop.agents.switching import Speaker, SwitchingSettings
from myoloop.agents.voice import BuiltInVoice
from myoloop.devices.microphone import Microphone
from myoloop.devices.stream import Stream
from myoloop.errors import MyoloopError
from myoloop.practice.sensors.display import Meter
from myoloop.runtime.sensors import BodySource, make_source
from myoloop.signals import filters
from myoloop.signals.cepstrum import RATE
from myoloop.signals.envelopes import look_like_envelopes, may_be_an_envelope_at_rest
from myoloop.signals.quality import ADVICE, problems_of

_WATCHED_S, _TRACE_POINTS, _ADVICE_EVERY = 2.0, 100, 25
_NOISY = 4.0  # times the usual channel, in its own quietest moments
_NOISY_ADVICE = "Noisy. Relax fully; if it stays so, clean the skin and press the electrode on."
# Steadier than a study's user: a key should do what it says.
_STEADY = {"variability": 0.25, "coactivation": 0.1, "noise_mv": 0.02}


class BuiltInMicrophone:
    """Hears the built-in voice in a quiet room, at the pace at which it is read."""

    def __init__(self) -> None:
        self._voice, self._rng = BuiltInVoice(0), np.random.default_rng()
        self._speaker = Speaker(SwitchingSettings(), 0.0, self._voice)
        self._speaker.start(self._rng)

    def say(self, mode: str) -> None:
        self._speaker.utter(mode)

    def read(self) -> np.ndarray:
        return self._speaker.sound()

    def close(self) -> None:
        pass


class Sensors:
    """`strict` is for a prosthesis: see `Stream`."""

    def __init__(
        self, settings: Mapping[str, Any], microphone: str | None = None, strict: bool = False
    ) -> None:
        is_synthetic = settings.get("name", "synthetic") == "synthetic"
        source = make_source(_STEADY | dict(settings) if is_synthetic else settings)
        source.connect()
        self.muscles = source if isinstance(source, BodySource) else None
        self.stream, self._microphone_name = Stream(source, strict), microphone
        self.signal = self.stream.source.signal
        self._microphone: Microphone | BuiltInMicrophone | None = None
        self._filter = filters.Filter(
            filters.design(self.stream.rate, min(20.0, self.stream.rate / 5))
        )
        self._raw = self._clean = np.zeros((0, len(self.stream.channels)))
        self.meter = Meter(self.stream)
        self._looks, self._advice = 0, [""] * len(self.stream.channels)
        self._usual_peak, self._lowest = 0.0, np.full(len(self.stream.channels), np.inf)

    def contract(self, intent: Mapping[str, float]) -> None:
        if self.muscles:
            self.muscles.intent = intent

    def microphone(self) -> Microphone | BuiltInMicrophone:
        try:
            self._microphone = self._microphone or (
                BuiltInMicrophone() if self.muscles else Microphone(self._microphone_name, RATE)
            )
        except MyoloopError as error:
            raise MyoloopError(f"{error} You can change the method under Profile.") from error
        return self._microphone

    def say(self, mode: str) -> None:
        if isinstance(self._microphone, BuiltInMicrophone):
            self._microphone.say(mode)

    def watch(self, chunk: np.ndarray) -> dict[str, Any]:
        """Traces, activity and advice per channel, after one more chunk."""
        chunk, kept = np.nan_to_num(chunk, posinf=0, neginf=0), round(_WATCHED_S * self.stream.rate)
        self._raw = np.concatenate([self._raw, chunk])[-kept:]
        self._clean = np.concatenate([self._clean, self._filter(chunk)])[-kept:]
        if len(self._clean) < kept:
            return {}
        self._looks += 1
        if is_time_to_advise := self._looks % _ADVICE_EVERY == 1:
            self.stream.expect(look_like_envelopes([self._raw], self.stream.rate))
        self._lowest = np.minimum(self._lowest, self._raw.min(axis=0))
        sizes = self._raw - self._lowest if self.stream.is_envelope else np.abs(self._clean)
        per_point = max(kept // _TRACE_POINTS, 1)
        peaks = sizes[kept % per_point :].reshape(-1, per_point, chunk.shape[1]).max(axis=1)
        if is_time_to_advise:
            self._advice = self._advise(np.percentile(peaks, 20, axis=0))
        # One scale for all channels, which leaves room above rest and follows the loudest slowly.
        self._usual_peak = max(
            0.999 * self._usual_peak,
            np.median(peaks[-3:].mean(axis=0)) * 2,
            8 * np.median(peaks.min(axis=0)),
            1e-30,
        )
        traces = np.minimum(peaks.T / self._usual_peak, 1).round(2)
        return {
            "traces": traces,
            "activity": traces[:, -6:].mean(axis=1).round(2),
            "advice": self._advice,
        }

    def close(self) -> None:
        self.stream.close()
        if self._microphone:
            self._microphone.close()

    def _advise(self, quiet: np.ndarray) -> list[str]:
        advice = []
        is_open = self.stream.stated_envelope is None
        if self.stream.is_envelope or (
            is_open and may_be_an_envelope_at_rest(self._raw, self.stream.rate)
        ):
            # At rest it may be flat, and the channels' levels differ.
            found = (problems_of(values, self.stream.rate, True) for values in self._raw.T)
            return [ADVICE[own[0].kind] if own and own[0].kind != "flat" else "" for own in found]
        for values, level in zip(self._raw.T, quiet, strict=True):
            problems = problems_of(values, self.stream.rate)
            noisy = _NOISY_ADVICE if level > _NOISY * np.median(quiet) > 0 else ""
            advice.append(ADVICE[problems[0].kind] if problems else noisy)
        return advice
