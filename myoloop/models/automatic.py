"""Resolve the settings whose defaults depend on the signal. What the user states always wins."""

from collections.abc import Mapping
from dataclasses import Field, fields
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
        if field.name in ("features", "window_ms", "step_ms") or _has_envelope_default(field)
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

    `fewest_samples` is how many samples of an envelope a window must hold.
    """
    fewest = {"window_ms": fewest_samples, "step_ms": 1}
    chosen = {}
    for field in fields(settings_class):
        name = field.name
        default: Any = field.default
        if signal.is_envelope and _has_envelope_default(field):
            chosen[name] = field.metadata["envelope"]
        elif signal.is_envelope and name in fewest:
            if default and round(default * signal.rate / 1000) < fewest[name]:
                chosen[name] = 1000 * fewest[name] / signal.rate
        elif name == "features" and signal.channels > MOST_CHANNELS_FOR_COV:
            chosen[name] = ["COV8" if feature == "COV" else feature for feature in default]
    return build(settings_class, chosen | dict(stated), "decoder.")


def _has_envelope_default(field: Field) -> bool:
    return field.metadata.get("envelope", USUAL) is not USUAL
