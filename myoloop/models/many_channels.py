"""What changes in a decoder when it has a grid of electrodes."""

from dataclasses import fields, replace
from typing import Any

_MOST_IN_ONE_COVARIANCE = 32
NOTE = (
    f"With over {_MOST_IN_ONE_COVARIANCE} channels, COV8 takes the place of COV: the covariances of "
    "each eight in turn. For all at once, which is far slower, list the features with COV first."
)


def for_many_channels(settings: Any, channels: int) -> Any:
    """The same object if nothing changes. Only default features do."""
    usual = next((own.default for own in fields(settings) if own.name == "features"), None)
    is_usual = isinstance(usual, tuple) and settings.features == usual
    if channels <= _MOST_IN_ONE_COVARIANCE or not is_usual or "COV" not in settings.features:
        return settings
    names = ("COV8" if name == "COV" else name for name in settings.features)
    return replace(settings, features=tuple(names))
