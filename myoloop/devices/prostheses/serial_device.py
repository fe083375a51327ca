"""A prosthesis on a serial port, which answers what it is sent."""

import contextlib
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from myoloop.devices.ports import open_port
from myoloop.devices.prostheses.base import Prosthesis, ProsthesisSettings, Report
from myoloop.settings import setting

_LONGEST_REPLY = 256


@dataclass(frozen=True)
class PortSettings(ProsthesisSettings):
    port: str | None = setting(None, "such as COM3 or /dev/ttyUSB0")
    baud: int = setting(115_200, "the port's speed", 50)


class SerialProsthesis(Prosthesis):
    answers_within_s = 4.0  # an Arduino may restart when its port is opened
    silent_hint = "Check its power, prosthesis.port and prosthesis.baud."
    _port: Any = None

    def open(self) -> None:
        settings = self.settings
        self._port = open_port(settings.port, settings.baud, "prosthesis.port", avoid_resets=True)
        self._unread = b""

    def ask(self) -> None:
        self._port.write(self._question())

    def read(self) -> Report | None:
        received = self._unread + self._port.read(2**16)
        report, used = self._last_report(received)
        self._unread = received[used:][-_LONGEST_REPLY:]
        return report

    def send(self, angles: np.ndarray) -> None:
        self._port.write(self._command(angles))

    def close(self) -> None:
        if self._port is not None:
            with contextlib.suppress(OSError):
                self._port.write(self._farewell())
            self._port.close()
            self._port = None

    @abstractmethod
    def _question(self) -> bytes:
        """Asks for the posture, and moves nothing."""

    @abstractmethod
    def _last_report(self, received: bytes) -> tuple[Report | None, int]:
        """The last whole and sound reply, if any, and how many bytes are done with."""

    @abstractmethod
    def _command(self, angles: np.ndarray) -> bytes: ...

    @abstractmethod
    def _farewell(self) -> bytes: ...
