"""Resolve the settings whose defaults depend on the signal. What the user states always wins."""

from collections.abc import Mapping
from dataclasses import Field, fields, replace
from typing import Any

from myoloop.models.link import Signal
from myoloop.settings import USUAL, build

AUTO = "auto"
MOST_CHANNELS_FOR_COV = 32  # the cost of COV grows with the cube of the channels


def automatic_names(settings_class: Any) -> list[str]:
    """The settings that are chosen for the signal, unless they are stated."""
    return [
        field.name
        for field in fields(settings_class)
        if field.name == "features" or _has_envelope_default(field)
    ]


def without_automatic(settings_class: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Giving `auto` is the same as leaving the setting out."""
    names = automatic_names(settings_class)
    return {
        name: value
        for name, value in given.items()
        if not (name in names and isinstance(value, str) and value == AUTO)
    }


def resolve(
    settings_class: Any, stated: Mapping[str, Any], signal: Signal, fewest_samples: int
) -> Any:
    """The `stated` settings, and the defaults that suit `signal` for the others.

    A slow envelope's window grows to `fewest_samples`, as a shorter one cannot be computed.
    """
    chosen = {}
    for field in fields(settings_class):
        default: Any = field.default
        if signal.is_envelope and _has_envelope_default(field):
            chosen[field.name] = field.metadata["envelope"]
        elif field.name == "features" and signal.channels > MOST_CHANNELS_FOR_COV:
            chosen[field.name] = ["COV8" if feature == "COV" else feature for feature in default]
    settings = build(settings_class, chosen | dict(stated), "decoder.")
    for name, samples in (("window_ms", fewest_samples), ("step_ms", 1)):
        asked_ms = getattr(settings, name, None)
        if signal.is_envelope and asked_ms and round(asked_ms * signal.rate / 1000) < samples:
            settings = replace(settings, **{name: 1000 * samples / signal.rate})
    return settings


def _has_envelope_default(field: Field) -> bool:
    return field.metadata.get("envelope", USUAL) is not USUAL
