"""The sensors in use: a real source, or built-in muscles that the page's keys contract."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from myoloop.agents.switching import Speaker, SwitchingSettings
from myoloop.agents.voice import BuiltInVoice
from myoloop.devices.microphone import Microphone
from myoloop.devices.stream import Stream
from myoloop.errors import MyoloopError
from myoloop.practice.sensors.display import Meter, Traces
from myoloop.runtime.sensors import BodySource, make_source
from myoloop.signals.cepstrum import RATE

SIGNALS = ("live", "replayed", "synthetic")
# Steadier than a study's user, as a key should do what it says.
_BUILT_IN_MUSCLES = {"variability": 0.25, "coactivation": 0.1, "noise_mv": 0.02}


class BuiltInMicrophone:
    """Gives the built-in voice in a quiet room, one control step at each `read`."""

    def __init__(self) -> None:
        self._speaker = Speaker(SwitchingSettings(), BuiltInVoice(0))
        self._speaker.start(np.random.default_rng())

    def say(self, mode: str) -> None:
        self._speaker.utter(mode)

    def read(self) -> np.ndarray:
        return self._speaker.sound()

    def close(self) -> None:
        pass


class Sensors:
    """An EMG source, and a microphone that is opened when it is first needed.

    `signal` is one of `SIGNALS`. `strict` is for driving a real prosthesis, and
    is passed to the `Stream`.
    """

    def __init__(
        self, settings: Mapping[str, Any], microphone: str | None = None, strict: bool = False
    ) -> None:
        is_synthetic = settings.get("name", "synthetic") == "synthetic"
        source = make_source(_BUILT_IN_MUSCLES | dict(settings) if is_synthetic else settings)
        source.connect()
        self.muscles = source if isinstance(source, BodySource) else None
        self.stream = Stream(source, strict)
        self.signal = self.stream.source.signal
        self.meter = Meter(self.stream)
        self.traces = Traces(self.stream)
        self._microphone_name = microphone
        self._microphone: Microphone | BuiltInMicrophone | None = None

    def contract(self, intent: Mapping[str, float]) -> None:
        """Give the built-in muscles, if they are in use, an effort for each motion."""
        if self.muscles:
            self.muscles.intent = intent

    def say(self, mode: str) -> None:
        """Have the built-in voice, if it is in use, speak the word for a mode."""
        if isinstance(self._microphone, BuiltInMicrophone):
            self._microphone.say(mode)

    def microphone(self) -> Microphone | BuiltInMicrophone:
        try:
            self._microphone = self._microphone or (
                BuiltInMicrophone() if self.muscles else Microphone(self._microphone_name, RATE)
            )
        except MyoloopError as error:
            raise MyoloopError(f"{error} You can change the method under Profile.") from error
        return self._microphone

    def close(self) -> None:
        self.stream.close()
        if self._microphone:
            self._microphone.close()
