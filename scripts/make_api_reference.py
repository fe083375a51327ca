"""Writes docs/api.md from the public names' signatures and docstrings."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import myoloop
from myoloop.benchmark.results.results import Results
from myoloop.runtime.loop import Trial

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
_OPENING = """# API reference

The names in `myoloop`, written out by `scripts/make_api_reference.py`. A command's function takes the
settings that `myoloop COMMAND --help` lists, with a dict for each group: `user={"people": 1}`.
`Results` and `Trial` are returned, and not imported.
In the examples, `takes` is a list of labelled recordings.
"""
_RETURNED = {"Results": Results, "Trial": Trial}
_SECTIONS = {
    "Studies": "bench run demo fit compose load_results Results video leaderboard validate validate_people "
    "reproduce study_adaptation fitting",
    "Recordings": "Recording read_recording load_data Subject preview_data Preview signal_quality "
    "fetch_data extract_features",
    "Decoders": "make_decoder load_decoder Decoder Classifier Lda ClassEstimator "
    "class_statistics discriminant "
    "Policy Command KeywordRecognizer export_c DOFS GRIPS MOTIONS",
    "Users": "make_user run_trial Trial Body SyntheticBody SyntheticSettings VirtualUser MotorSettings",
    "Tasks": "ArmEnv TaskSettings DecodedControl Goal JointGoals first_unmet load_scene "
    "add_touch_sensor Drawing ball",
    "Devices": "list_devices record serve_practice Source TimedSource SourceSettings Prosthesis "
    "ProsthesisSettings Report",
    "Settings and errors": "setting MyoloopError RunStopped ReadWarning UnusedSettingWarning",
}


def page() -> str:
    listed = " ".join(_SECTIONS.values()).split()
    if missing := set(myoloop.__all__) - set(listed):
        raise SystemExit(f"Give a section to {', '.join(sorted(missing))}.")
    lines = [_OPENING]
    for title, names in _SECTIONS.items():
        lines += [f"## {title}\n"]
        for name in names.split():
            lines += _entry(name, _RETURNED.get(name) or getattr(myoloop, name))
        lines += [""]
    return "\n".join(lines)


def _entry(name: str, thing: Any) -> Iterator[str]:
    if not callable(thing):
        yield f"- **`{name}`**: {', '.join(f'`{entry}`' for entry in thing)}."
    elif name.endswith("Settings"):
        yield f"- **`{name}`** {_text_of(thing)}"
        yield from _example(thing)
        for field in dataclasses.fields(thing):
            yield f"  - `{field.name}={field.default!r}`: {field.metadata['about']}"
    else:
        yield f"- **`{name}`**{_described(thing)}"
        yield from _example(thing)
        yield from _members(thing) if isinstance(thing, type) else ()


def _example(thing: Any) -> Iterator[str]:
    _, prompt, example = inspect.cleandoc(thing.__doc__ or "").partition(">>>")
    example = example.replace("  # doctest: +SKIP", "")  # it needs a device, data or minutes
    if prompt:
        yield from (f"  {line}" for line in ["```pycon", *(prompt + example).splitlines(), "```"])


def _members(kind: type) -> Iterator[str]:
    for name, member in vars(kind).items():
        function = getattr(member, "__func__", member)
        if name.startswith("_") or not function.__doc__:
            continue
        if isinstance(function, property | cached_property):
            yield f"  - `{name}` {_text_of(function)}"
        elif inspect.isfunction(function):
            yield f"  - `{name}{_described(function)[1:]}"


def _described(thing: Any) -> str:
    if isinstance(thing, type) and issubclass(thing, BaseException):
        return f" {_text_of(thing)}"
    arguments = [
        argument.replace(annotation=argument.empty)
        for argument in inspect.signature(thing).parameters.values()
        if argument.name not in ("self", "cls")
        and (argument.default is argument.empty or not isinstance(argument.default, type))
    ]
    signature = re.sub(r"<factory>|Ellipsis", "...", str(inspect.Signature(arguments)))
    return f"`{signature.replace('<built-in function print>', 'print')}` {_text_of(thing)}".rstrip()


def _text_of(thing: Any) -> str:
    text = thing.__doc__ or ""
    is_made_up = isinstance(thing, type) and text.startswith(f"{thing.__name__}(")
    return "" if is_made_up else " ".join(text.partition(">>>")[0].split())


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
