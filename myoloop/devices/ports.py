"""Serial ports. None is ever picked by guessing."""

import sys
from typing import Any

from myoloop.errors import MyoloopError, optional_module

_STANDARD_BAUD = 115_200


def list_ports() -> list[str]:
    ports = optional_module("serial.tools.list_ports", "devices").comports()
    return [f"{port.device} ({port.description})" for port in ports]


def open_port(name: str | None, baud: int, setting: str, avoid_resets: bool = False) -> Any:
    if not name:
        raise MyoloopError(f"Name the serial port with {setting}=. `myoloop devices` lists them.")
    serial = optional_module("serial", "devices")
    try:
        port = serial.Serial(name, _STANDARD_BAUD, timeout=0, write_timeout=0.1, exclusive=True)
        if avoid_resets:
            _leave_dtr_high(port)
        # Last of all: macOS refuses to write back the flags of a port at over 230400 baud.
        port.baudrate = baud
        port.reset_input_buffer()
    except (OSError, ValueError) as error:
        raise OSError(f"{error}. Plug it in, and check {setting}=.") from error
    return port


def _leave_dtr_high(port: Any) -> None:
    """An Arduino restarts when DTR rises. Left high on closing, it does not rise next time."""
    if sys.platform != "win32":
        import termios

        flags = termios.tcgetattr(port.fileno())
        flags[2] &= ~termios.HUPCL
        termios.tcsetattr(port.fileno(), termios.TCSANOW, flags)


def read_waiting(port: Any, timeout_s: float) -> bytes:
    """Whatever has arrived, as soon as anything has."""
    if port.timeout != timeout_s:
        port.timeout = timeout_s
    first = port.read(1)
    return first + port.read(port.in_waiting) if first else b""
