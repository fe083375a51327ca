"""MindRove's armband, over its own Wi-Fi network. Its library is a fork of BrainFlow."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from myoloop.devices import clock
from myoloop.devices.sources.brainflow import BrainflowSettings, BrainflowSource
from myoloop.settings import setting

_FIRST_SAMPLE_S = 3.0


@dataclass(frozen=True)
class MindroveSettings(BrainflowSettings):
    board: str = setting("mindrove_wifi", "mindrove_wifi or synthetic")
    params: dict[str, Any] = setting({}, "the library's input parameters; the armband needs none")
    config: tuple[str, ...] = setting((), "commands for the armband")


class MindroveSource(BrainflowSource):
    Settings = MindroveSettings
    library = "MindRove"
    bursts_hint = "Move the computer nearer, and switch off its Wi-Fi power saving."

    def open(self) -> None:
        super().open()
        self._last_number = 0.0
        # The library only listens for UDP, so it opens as well with no armband there.
        deadline = clock.now() + _FIRST_SAMPLE_S
        while not self._board.get_board_data_count():
            if clock.now() > deadline:
                raise OSError("no MindRove is sending. Switch it on, and join its Wi-Fi network.")
            clock.sleep(0.02)

    def _packet_numbers(self, table: np.ndarray) -> np.ndarray:
        """A packet's first sample has its number, and the second has 0."""
        numbers = np.append(self._last_number, super()._packet_numbers(table))
        filled = numbers[np.maximum.accumulate(np.where(numbers > 0, np.arange(len(numbers)), 0))]
        self._last_number = filled[-1]
        return filled[1:][filled[1:] > 0]
