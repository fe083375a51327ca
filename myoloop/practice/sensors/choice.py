"""The page's form for choosing a sensor. It can name no code, no file and no other computer."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import NonNegativeInt, PositiveFloat, TypeAdapter, ValidationError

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
# The label of each field, for each kind.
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
_CHANNEL_NUMBERS = TypeAdapter(list[NonNegativeInt])
_NUMBER = TypeAdapter(PositiveFloat)


def find_devices(kind: str) -> dict[str, Any]:
    """Search for what each field could hold, as [value, description]. Say why any search failed."""
    found: dict[str, Any] = {"problems": []}
    for field in (*FIELDS.get(kind, ()), "microphone"):
        try:
            if field in _FINDERS:
                found[field] = [[_value_in(line, field), line] for line in _FINDERS[field]()]
        except MyoloopError as error:
            found["problems"].append(str(error))
    return found


def source_settings(form: Mapping[str, str]) -> dict[str, Any]:
    """The settings of a source, from the texts in the form."""
    if (kind := form.get("name")) not in KINDS:
        raise unknown("sensor", kind, KINDS)
    settings: dict[str, Any] = {"name": kind}
    for field, label in FIELDS[kind].items():
        if not (text := form.get(field, "").strip()):
            continue
        try:
            if label == _CHANNELS:
                settings[field] = _CHANNEL_NUMBERS.validate_python(re.split("[ ,;]+", text))
            elif field in ("rate", "baud"):
                settings[field] = _NUMBER.validate_python(text)
            elif field == "serial_port":
                settings["params"] = {field: text}
            else:
                settings[field] = text
        except ValidationError:
            raise MyoloopError(f"Please give numbers for “{label}”, not “{text}”.") from None
    return settings


def _value_in(description: str, field: str) -> str:
    """Descriptions read "value (details)". A stream's name, and other details, may hold brackets."""
    split = description.rpartition if field == "stream" else description.partition
    return split(" (")[0]
