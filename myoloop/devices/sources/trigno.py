"""The Delsys Trigno SDK server, over TCP."""

import contextlib
import socket
from dataclasses import dataclass

import numpy as np

from myoloop.devices.sources.base import Source, SourceSettings
from myoloop.errors import MyoloopError
from myoloop.settings import setting

_COLUMNS = 16
_SAMPLE_BYTES = 4 * _COLUMNS
_REPLY_S, _LONGEST_REPLY = 2.0, 4096
_FRAME_S = 0.0135
# Samples per frame with backwards compatibility on, whatever the sensors' own rate.
_UPSAMPLED, _NOT_UPSAMPLED = (27, 26), 15


@dataclass(frozen=True)
class TrignoSettings(SourceSettings):
    host: str = setting("127.0.0.1", "the computer that runs Trigno Control Utility")
    command_port: int = setting(50040, "its command port", 1, 65535)
    port: int = setting(50043, "its EMG port: 50043, or 50041 for older sensors", 1, 65535)
    rate: float | None = setting(None, "its sampling rate (null: ask the server)", 1)
    sensors: tuple[int, ...] | None = setting(
        None, "the slots in use (null: all 16 columns, as they come)", 1, _COLUMNS
    )


class _CommandPort:
    def __init__(self, address: tuple[str, int]) -> None:
        self.socket = socket.create_connection(address, _REPLY_S)
        self._answers_questions = True

    def reply(self) -> str:
        received = b""
        while not (received.strip() and received.endswith(b"\n")):
            part = self.socket.recv(1024)
            received += part
            if not part or len(received) > _LONGEST_REPLY:
                raise OSError(f"it answered {received[-80:]!r}")
        return received.decode(errors="replace").strip().upper()

    def say(self, command: str) -> None:
        self.socket.sendall(command.encode() + b"\r\n\r\n")

    def ask(self, question: str) -> str:
        """The last word of the answer. Empty if it gives none."""
        if self._answers_questions:
            self.say(question)
            try:
                return self.reply().split()[-1]
            except TimeoutError:
                self._answers_questions = False
        return ""

    def number(self, question: str) -> float | None:
        try:
            return float(self.ask(question).replace(",", "."))
        except ValueError:
            return None


class TrignoSource(Source):
    Settings = TrignoSettings
    zeros_hint = "Trigno's other EMG port gives zeros: try source.port=50041 or 50043."
    channels_setting = "sensors"
    _commands: _CommandPort | None = None
    _data: socket.socket | None = None

    def open(self) -> None:
        settings = self.settings
        self._partial, self._had_signal = b"", False
        try:
            self._commands = server = _CommandPort((settings.host, settings.command_port))
            server.reply()  # the greeting
            self._data = socket.create_connection((settings.host, settings.port), _REPLY_S)
            self.rate = self._ask_rate(server)
            self._columns, self.channels = self._ask_columns(server)
            self._number = ">f4" if server.ask("ENDIANNESS?") == "BIG" else "<f4"
            server.say("START")
            if "OK" not in (answer := server.reply()):
                raise OSError(f"it answered '{answer[-80:]}' to START")
        except OSError as error:
            raise OSError(
                f"no Trigno server at {settings.host}:{settings.command_port} ({error}). Start "
                "Trigno Control Utility, and check source.host."
            ) from error

    def pull(self, timeout_s: float) -> np.ndarray:
        assert self._data is not None
        self._data.settimeout(timeout_s)
        try:
            received = self._data.recv(2**20)
        except TimeoutError:
            return self._nothing()
        if not received:
            raise OSError("the Trigno server closed the connection")
        # A read may end in the middle of a sample.
        received = self._partial + received
        whole = len(received) // _SAMPLE_BYTES
        self._partial = received[whole * _SAMPLE_BYTES :]
        samples = np.frombuffer(received, self._number, whole * _COLUMNS).reshape(whole, _COLUMNS)
        samples = samples[:, self._columns].astype(float)
        # Zeros stand in for what the radio lost. One row of them can be chance.
        blank = np.count_nonzero(samples, axis=1) == 0
        if self._had_signal and np.any(blank[1:] & blank[:-1]):
            self.filled_in += int(blank.sum())
        self._had_signal |= not blank.all()
        return samples

    def close(self) -> None:
        if self._commands is not None:
            with contextlib.suppress(OSError):
                self._commands.say("STOP")
            self._commands.socket.close()
        if self._data is not None:
            self._data.close()
        self._commands = self._data = None

    def _ask_rate(self, server: _CommandPort) -> float:
        samples = server.number("MAX SAMPLES EMG?") or server.number("MAX SAMPLES EMG")
        frame_s = server.number("FRAME INTERVAL?") or _FRAME_S
        if samples and server.ask("BACKWARDS COMPATIBILITY?") in ("YES", "ON"):
            upsampling = server.ask("UPSAMPLING?")
            if upsampling in ("NO", "OFF"):
                samples = _NOT_UPSAMPLED
            elif upsampling in ("YES", "ON") and samples not in _UPSAMPLED:
                samples = _UPSAMPLED[0]
        told = samples and round(samples / frame_s, 3)
        given = self.settings.rate
        if not (told or given):
            self.notes["asked rate"] = "The Trigno server states no rate, so 2000 Hz is assumed."
        elif told and given and abs(told / given - 1) > 0.005:
            self.notes["asked rate"] = (
                f"The Trigno server states {told:g} Hz, but source.rate is used."
            )
        return given or told or 2000.0

    def _ask_columns(self, server: _CommandPort) -> tuple[list[int], list[str]]:
        chosen, slots = self.settings.sensors, range(1, _COLUMNS + 1)
        paired = [slot for slot in slots if server.ask(f"SENSOR {slot} PAIRED?") != "NO"]
        if not chosen:
            if len(paired) < _COLUMNS:
                self.notes["sensors"] = (
                    f"Sensors are paired in {len(paired)} of Trigno's 16 slots. To leave out the "
                    f"empty columns, add source.sensors={str(paired).replace(' ', '')}."
                )
            return list(range(_COLUMNS)), [f"sensor {slot}" for slot in slots]
        starts = {slot: server.number(f"SENSOR {slot} STARTINDEX?") for slot in paired}
        first = 0 if 0 in starts.values() else 1  # servers differ
        columns: list[int] = []
        names = []
        for slot in chosen:
            if slot not in paired:
                raise MyoloopError(
                    f"No Trigno sensor is paired in slot {slot}. Check source.sensors."
                )
            start = starts[slot]
            if start is None:
                self.notes["sensors"] = "The Trigno server states no columns, so slots are assumed."
            stated = server.number(f"SENSOR {slot} EMGCHANNELCOUNT?")
            count = 1 if stated is None else int(stated)
            column = slot - 1 if start is None else int(start) - first
            columns += range(column, column + count)
            names += [
                f"sensor {slot}.{n + 1}" if count > 1 else f"sensor {slot}" for n in range(count)
            ]
        if not columns or not set(columns) <= set(range(_COLUMNS)):
            raise MyoloopError(
                "Those Trigno sensors send no EMG on its port. Check source.sensors."
            )
        return columns, names
