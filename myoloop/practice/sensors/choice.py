"""The sensors and microphones that the page may choose from. It can name no code, file or other host."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from myoloop.devices.microphone import list_microphones
from myoloop.devices.ports import list_ports
from myoloop.devices.sources.lsl import list_streams
from myoloop.devices.sources.myo import list_myos
from myoloop.errors import MyoloopError, unknown

KINDS = {
    "lsl": "A stream from the sensor's own software (LSL)",
    "serial": "A board on a USB cable, such as MyoWare",
    "myo": "Myo armband",
    "mindrove": "MindRove armband",
    "brainflow": "OpenBCI and other BrainFlow boards",
    "trigno": "Delsys Trigno, on this computer",
    "synthetic": "The built-in muscles",
}
_CHANNELS = "Channels, such as 1, 2 (empty: all)"
FIELDS = {
    "lsl": {"stream": "Stream", "channels": _CHANNELS},
    "serial": {
        "port": "Port",
        "rate": "Lines per second",
        "baud": "Baud (empty: 115200)",
        "columns": _CHANNELS,
    },
    "myo": {"address": "Armband", "channels": _CHANNELS},
    "mindrove": {"channels": _CHANNELS},
    "brainflow": {"board": "Board, such as cyton", "serial_port": "Port", "channels": _CHANNELS},
    "trigno": {"sensors": _CHANNELS},
    "synthetic": {},
}
_FINDERS: dict[str, Callable[[], list[str]]] = {
    "stream": list_streams,
    "port": list_ports,
    "serial_port": list_ports,
    "address": list_myos,
    "microphone": list_microphones,
}


def find_devices(kind: str) -> dict[str, Any]:
    """For each field that can be searched for: its [value, description]s; and why any search failed."""
    found: dict[str, Any] = {"problems": []}
    for field in (name for name in (*FIELDS.get(kind, ()), "microphone") if name in _FINDERS):
        try:
            found[field] = [[_value_in(own, field), own] for own in _FINDERS[field]()]
        except MyoloopError as error:
            if field != "microphone":
                found["problems"].append(str(error))
            found["no_microphone"] = str(error) if field == "microphone" else ""
    return found


def source_settings(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """From the form's texts."""
    if (kind := chosen.get("name")) not in KINDS:
        raise unknown("sensor", kind, KINDS)
    settings: dict[str, Any] = {"name": kind}
    for field, label in FIELDS[kind].items():
        if not (text := str(chosen.get(field) or "").strip()):
            continue
        if label == _CHANNELS or field in ("rate", "baud"):
            if not re.fullmatch(
                r"[0-9]+([ ,;]+[0-9]+)*" if label == _CHANNELS else r"[0-9]+(\.[0-9]+)?", text
            ):
                raise MyoloopError(f"“{text}” is no answer to: {label}.")
            numbers = [
                float(own) if "." in own else int(own) for own in re.findall(r"[0-9.]+", text)
            ]
            settings[field] = numbers if label == _CHANNELS else numbers[0]
        else:
            settings |= {"params": {field: text}} if field == "serial_port" else {field: text}
    return settings


def _value_in(description: str, field: str) -> str:
    """A stream's name may have brackets of its own; for the others, the description may."""
    return (description.rpartition if field == "stream" else description.partition)(" (")[0]
