"""A word selects the joint or grip, and only EMG moves it (Fang et al.)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from myoloop.errors import MyoloopError
from myoloop.models.control.modes import ModeControl, ModeSettings, mode_named
from myoloop.models.keywords import Audio, KeywordRecognizer
from myoloop.models.link import State
from myoloop.settings import setting
from myoloop.signals.cepstrum import BANDS, Word
from myoloop.vocabulary import MODES, Command


@dataclass(frozen=True)
class SpeechSettings(ModeSettings):
    audio_rate: float = setting(8000.0, "sampling rate of the sound, in Hz", 8000, 384_000)
    reject: bool = setting(True, "ignore sounds that are not keywords")


class SpeechControl(ModeControl):
    """Enrol a word for each mode, and give the decoder's `step` the sound as `audio`."""

    name = "speech"
    Settings = SpeechSettings

    def __init__(self, settings: Any, estimator: Any) -> None:
        super().__init__(settings, estimator)
        self.audio_rate = self.settings.audio_rate
        self.words = KeywordRecognizer(self.settings.audio_rate)

    def carry_over(self, earlier: "SpeechControl") -> None:
        self.words = earlier.words

    @property
    def modes(self) -> tuple[str, ...]:
        return tuple(mode for mode in MODES if mode in self.words.takes) or tuple(MODES)[:1]

    def enroll(self, mode: str, audio: Audio) -> list[str]:
        """Add a take of whichever word is to select `mode`. Returns the take's problems."""
        return self.words.enroll(mode_named(mode), audio)

    def reset(self) -> None:
        super().reset()
        self.words.reset()

    def command_for_audio(self, audio: ArrayLike, previous: Command) -> Command:
        if not self.words.takes:
            raise MyoloopError("No word is enrolled yet. Call enroll(mode, audio) first.")
        for mode in self.words.listen(audio, self.settings.reject):
            previous = self.with_mode(mode, previous)
        return previous

    def state(self) -> State:
        takes = [(mode, take) for mode, of_mode in self.words.takes.items() for take in of_mode]
        state: State = {"take_modes": [mode for mode, _ in takes]}
        for index, (_, take) in enumerate(takes):
            state[f"take{index}"] = np.vstack([take.noise, take.mel])
        return state

    def restore(self, state: State) -> None:
        for index, mode in enumerate(state["take_modes"]):
            rows = state[f"take{index}"].reshape(-1, BANDS)
            self.words.add(mode_named(mode), Word(rows[1:], rows[0]))
