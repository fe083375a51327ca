"""Settings are frozen dataclasses. This module fills them from plain values and checks them."""

import dataclasses
import functools
import os
import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeVar

import numpy as np

from myoloop.errors import MyoloopError, unknown

T = TypeVar("T")


USUAL = ...  # no other default for an envelope


def setting(
    default: Any,
    about: str,
    low: float | None = None,
    high: float | None = None,
    *,
    envelope: Any = USUAL,
) -> Any:
    """A dataclass field with its help text and, for numbers, its inclusive limits.

    `envelope` takes the place of a decoder's default when it is fitted on envelopes.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class BellSettings(myoloop.TaskSettings):
    ...     rings: int = myoloop.setting(3, "how often the bell must ring", 1, 10)
    >>> BellSettings().rings
    3
    """
    metadata = {"about": about, "low": low, "high": high, "envelope": envelope}
    if isinstance(default, dict):
        return dataclasses.field(default_factory=default.copy, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


def names_of(cls: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(cls)]


@functools.cache
def merged(*classes: type) -> Any:
    """A settings class with the fields and checks of all. Where defaults differ, the first wins."""
    distinct = [cls for cls in dict.fromkeys(classes) if dataclasses.fields(cls)]
    bases = tuple(a for a in distinct if not any(b is not a and issubclass(b, a) for b in distinct))
    if len(bases) == 1:
        return bases[0]

    def check(settings: Any) -> None:
        for base in bases:
            getattr(base, "__post_init__", lambda _: None)(settings)

    def reduce(settings: Any) -> tuple[Any, ...]:
        """pickle cannot find this class by its name, though it can a subclass."""
        kinds = bases if type(settings).__bases__ == bases else (type(settings),)
        return _merged_settings, (kinds, vars(settings))

    methods = {"__post_init__": check, "__reduce__": reduce, "__module__": __name__}
    return dataclasses.make_dataclass("Settings", [], bases=bases, namespace=methods, frozen=True)


def _merged_settings(bases: tuple[type, ...], values: dict[str, Any]) -> Any:
    return merged(*bases)(**values)


def build(cls: type[T], values: Mapping[str, Any], prefix: str = "") -> T:
    """Make `cls` from `values`. Errors call each setting `prefix` + its name."""
    fields = {field.name: field for field in dataclasses.fields(typing.cast(Any, cls))}
    hints = typing.get_type_hints(cls)
    checked = {}
    for name, value in values.items():
        if name not in fields:
            raise unknown("setting", f"{prefix}{name}", (prefix + known for known in fields))
        try:
            checked[name] = _convert(value, hints[name])
        except TypeError:
            raise MyoloopError(
                f"{prefix}{name} must be {_describe(hints[name])}, not {value!r}."
            ) from None
        _check_limits(prefix + name, checked[name], fields[name].metadata)
    return cls(**checked)


def named(value: Any) -> dict[str, Any]:
    """A group of settings: `lda` is short for `{name: lda}`."""
    if value is None:
        return {}
    group = dict(value) if isinstance(value, Mapping) else {"name": value}
    if "_target_" in group:  # Hydra's word for a class
        group["name"] = group.pop("_target_")
    return group


def as_plain(value: Any) -> Any:
    """Settings as the dicts, lists and scalars that JSON and YAML hold. An object is `<Name>`."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {name: as_plain(getattr(value, name)) for name in names_of(value)}
    if isinstance(value, Mapping):
        return {key: as_plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [as_plain(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return f"<{getattr(value, '__name__', type(value).__name__)}>"


def _convert(value: Any, hint: Any) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if hint is Any or (origin is Literal and value in arguments):
        return value
    if origin in (types.UnionType, typing.Union):
        for option in arguments:
            try:
                return _convert(value, option)
            except TypeError:
                continue
    elif origin is tuple and value is not None:
        many = isinstance(value, Sequence) and not isinstance(value, str)
        return tuple(_convert(item, arguments[0]) for item in (value if many else [value]))
    elif origin is dict and isinstance(value, Mapping):
        return {str(key): _convert(item, arguments[1]) for key, item in value.items()}
    elif isinstance(value, bool) or value is None:
        if hint is type(value):
            return value
    elif hint is str and isinstance(value, str | int | os.PathLike):
        return str(value)
    elif hint in (int, float) and isinstance(value, int | float) and abs(value) < 1e300:
        number = hint(value)
        if number == value:
            return number
    raise TypeError


def _describe(hint: Any) -> str:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return "one of " + ", ".join(map(str, arguments))
    if origin is tuple:
        return f"a list such as [a,b], each {_describe(arguments[0])}"
    if origin is dict:
        return "a map such as {a:b}"
    if arguments:
        return " or ".join(map(_describe, arguments))
    return {
        bool: "true or false",
        int: "a whole number",
        float: "a finite number",
        str: "text",
        type(None): "null",
    }.get(hint, "a value")


def _check_limits(name: str, value: Any, metadata: Mapping[str, Any]) -> None:
    low, high = metadata.get("low"), metadata.get("high")
    if value is None or isinstance(value, str) or low is None:
        return
    if value == ():
        raise MyoloopError(f"{name} is empty. Give at least one value.")
    for number in value if isinstance(value, tuple) else (value,):
        if not isinstance(number, str) and (number < low or (high is not None and number > high)):
            allowed = f"at least {low:g}" if high is None else f"between {low:g} and {high:g}"
            raise MyoloopError(f"{name} must be {allowed}, not {number:g}.")
