"""How a user of two-site control gets to the mode they want: by co-contracting, or by a word."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from myoloop.agents.body import Intent
from myoloop.agents.voice import LEVEL, Voice
from myoloop.envs.base import CONTROL_HZ
from myoloop.settings import setting
from myoloop.signals.cepstrum import RATE

_SWITCH_EFFORT = 0.6
_LONGEST_TRY_S = 1.0
_WAIT_FOR_MODE_S = 1.0
_BALANCE_NOISE = 0.5


@dataclass(frozen=True)
class SwitchingSettings:
    cocontraction: float = setting(1.0, "ability to co-contract evenly, from none to full", 0, 1)
    switch_rest_ms: float = setting(1400.0, "rest after each co-contraction", 0, 10_000)
    word_recall_ms: float = setting(0.0, "time to recall a word, beyond the reaction", 0, 10_000)
    voice: str | None = setting(None, "a folder of spoken words (null: the built-in voice)")
    room_snr_db: float = setting(30.0, "speech over the room's noise", -20, 100)


class Switcher(ABC):
    """Makes one attempt at a time. `tries` and `hits` count them, as the user sees it."""

    def __init__(self, settings: SwitchingSettings) -> None:
        self._settings = settings
        self.tries = self.hits = 0

    def start(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._attempt: Iterator[Intent] = iter(())
        self.tries = self.hits = 0

    def step(self, wanted: str | None, seen: str | None) -> Intent | None:
        """This step's contraction, or None when no attempt is under way."""
        self._seen = seen
        intent = next(self._attempt, None)
        if intent is None and wanted not in (None, seen):
            self.tries += 1
            self._attempt = self._try(str(wanted))
            intent = next(self._attempt)
        return intent

    @abstractmethod
    def _try(self, wanted: str) -> Iterator[Intent]: ...

    def _until_mode_changes(
        self, intent: Intent, before: str | None, limit_s: float
    ) -> Iterator[Intent]:
        """The change is expected, so the user needs only to see it, and no time to react."""
        for _ in range(round(limit_s * CONTROL_HZ)):
            if self._seen != before:
                break
            yield intent


class CoContractor(Switcher):
    def __init__(self, settings: SwitchingSettings, sites: Sequence[str]) -> None:
        super().__init__(settings)
        self._sites = sites

    def _try(self, wanted: str) -> Iterator[Intent]:
        ability, before = self._settings.cocontraction, self._seen
        balance = np.clip(self._rng.normal(ability, _BALANCE_NOISE * ability * (1 - ability)), 0, 1)
        leading, lagging = self._rng.permutation(self._sites).tolist()
        intent = {leading: _SWITCH_EFFORT, lagging: _SWITCH_EFFORT * float(balance)}
        yield from self._until_mode_changes(intent, before, _LONGEST_TRY_S)
        self.hits += self._seen != before
        yield from _holding({}, self._settings.switch_rest_ms / 1000)


class Speaker(Switcher):
    def __init__(self, settings: SwitchingSettings, voice: Voice) -> None:
        super().__init__(settings)
        self._voice = voice
        self._noise = LEVEL * 10 ** (-settings.room_snr_db / 20)

    def start(self, rng: np.random.Generator) -> None:
        super().start(rng)
        self._unsaid = np.empty(0)

    def in_room(self, audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return np.clip(audio + rng.normal(0, self._noise, len(audio)), -1, 1)

    def utter(self, mode: str) -> None:
        self._unsaid = self._voice.say(mode, self._rng)

    def sound(self) -> np.ndarray:
        """What a microphone picks up during one control step."""
        audio = np.zeros(RATE // CONTROL_HZ)
        said, self._unsaid = self._unsaid[: len(audio)], self._unsaid[len(audio) :]
        audio[: len(said)] = said
        return self.in_room(audio, self._rng)

    def _try(self, wanted: str) -> Iterator[Intent]:
        before = self._seen
        yield from _holding({}, self._settings.word_recall_ms / 1000)
        self.utter(wanted)
        yield from _holding({}, len(self._unsaid) / RATE)
        yield from self._until_mode_changes({}, before, _WAIT_FOR_MODE_S)
        self.hits += self._seen == wanted


def _holding(intent: Intent, seconds: float) -> list[Intent]:
    return [intent] * max(round(seconds * CONTROL_HZ), 1)
