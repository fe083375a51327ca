"""What every source of live EMG can do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from myoloop.devices import clock
from myoloop.errors import MyoloopError
from myoloop.settings import build, setting


@dataclass(frozen=True)
class SourceSettings:
    """What every `Source` can be given, as keywords or under `source.`.

    A subclass adds the settings of one sensor, and becomes that sensor's `Settings`.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class BoardSettings(myoloop.SourceSettings):
    ...     gain: int = myoloop.setting(24, "of the amplifier", 1, 24)
    >>> BoardSettings(envelope=False).gain
    24
    """

    gap_ms: float | None = setting(
        None, "longest silence that is no fault (null: learnt from its bursts)", 20, 10_000
    )
    envelope: bool | None = setting(None, "the signal is rectified and smoothed (null: detect it)")


class Source(ABC):
    """A sensor of live EMG. `settings` are the fields of its `Settings`.

    `rate` and `channels` are known once connected, as are any `notes` for the user.
    `lost` counts samples known to be missing; `filled_in`, those made up in their place.

    >>> class Board(myoloop.Source):  # doctest: +SKIP
    ...     def open(self):
    ...         self.board = makers_library.connect()
    ...         self.rate, self.channels = 1000.0, ["flexor", "extensor"]
    ...
    ...     def pull(self, timeout_s):
    ...         return self.board.read(timeout_s)
    """

    Settings: ClassVar[type[SourceSettings]] = SourceSettings
    signal: ClassVar[str] = "live"
    zeros_hint: ClassVar[str] = "Check that the sensors are on and paired."
    bursts_hint: ClassVar[str] = "Have the sensor's program send smaller chunks."
    channels_setting: ClassVar[str] = "channels"
    regular = True  # whether it keeps to its rate, so that a silence shows a loss
    rate: float
    channels: list[str]

    def __init__(self, **settings: Any) -> None:
        self.settings: Any = build(self.Settings, settings, "source.")
        self.lost = self.filled_in = 0
        self.notes: dict[str, str] = {}

    def connect(self) -> None:
        try:
            self.open()
        except OSError as error:
            self.close()
            raise MyoloopError(f"Cannot open the EMG source: {error}") from error
        except MyoloopError:
            self.close()
            raise

    @abstractmethod
    def open(self) -> None:
        """Raises OSError, with the remedy in its message, when the device is not there."""

    @abstractmethod
    def pull(self, timeout_s: float) -> np.ndarray:
        """Wait for (samples, channels), which may be none. Raises OSError on a lost connection."""

    def close(self) -> None:
        """Safe to call at any time, and twice."""

    def _nothing(self) -> np.ndarray:
        return np.empty((0, len(self.channels)))

    def _chosen(self, numbers: tuple[int, ...] | None, available: int) -> list[int]:
        """The indices that a setting such as `source.channels` names, counting from 1."""
        if not available or max(numbers or [0]) > available:
            raise OSError(f"it has {available} channels. Check source.{self.channels_setting}.")
        return [number - 1 for number in numbers or range(1, available + 1)]


class TimedSource(Source):
    """Makes its own samples, and hands them out on the wall clock.

    `settings` are the fields of its `Settings`.

    >>> class Noise(myoloop.TimedSource):
    ...     rate, channels = 1000.0, ["flexor", "extensor"]
    ...
    ...     def next_block(self):
    ...         return np.random.default_rng().normal(size=(10, 2))
    >>> myoloop.record(source=Noise, duration_s=0.1, announce=lambda _: None).duration_s >= 0.1
    True
    """

    block_s = 0.01

    def open(self) -> None:
        self._due = clock.now()

    def pull(self, timeout_s: float) -> np.ndarray:
        clock.sleep(min(self._due - clock.now(), timeout_s))
        if clock.now() < self._due:
            return self._nothing()
        block = self.next_block()
        self._due += len(block) / self.rate or self.block_s
        return block

    @abstractmethod
    def next_block(self) -> np.ndarray:
        """The next (samples, channels). Their number sets the time until the next call."""
