"""XDF, as Lab Streaming Layer records it: streams of samples and of markers, on one clock."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError, few, optional_module, unknown
from myoloop.recordings import kinds
from myoloop.recordings.columns import Column, Columns, Mark, ReadOptions

Stream = dict[str, Any]


def read(path: Path, options: ReadOptions) -> Columns:
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    streams, _ = optional_module("pyxdf", "formats").load_xdf(str(path), dejitter_timestamps=False)
    markers = [s for s in streams if _holds_markers(s) and _said(s, "name") != options.variable]
    signals = _by_name([s for s in streams if not any(s is marker for marker in markers)])
    name = _emg_stream(signals, options.variable)
    parts = signals[name]
    times = np.concatenate([part["time_stamps"] for part in parts])
    values = np.concatenate([np.asarray(part["time_series"]) for part in parts])
    try:
        described = parts[0]["info"]["desc"][0]["channels"][0]["channel"]
    except (TypeError, LookupError):
        described = []
    described = described if len(described) == values.shape[1] else [{}] * values.shape[1]
    columns = [
        Column((d.get("label") or [""])[0] or "", v, (d.get("unit") or [None])[0])
        for d, v in zip(described, values.T, strict=True)
    ]
    for column in columns:
        column.known_as = None if column.name else kinds.EMG
    marks = [
        Mark(at - times[0], None, str(value[0]).removesuffix(".0"))
        for other in markers
        for at, value in zip(other["time_stamps"], other["time_series"], strict=True)
        if len(times)
    ]
    rate = float(_said(parts[0], "nominal_srate")) or None
    clock = Column("time (s)", times, known_as=kinds.TIME)
    found = Columns([*columns, clock], rate, marks, [f"The EMG is the stream '{name}'."])
    if len(parts) > 1:
        found.warnings.append(
            f"The stream '{name}' was restarted. Its {len(parts)} parts were joined."
        )
    if len(markers) > 1:
        found.warnings.append(
            f"The markers of {few(_said(s, 'name') for s in markers)} were merged."
        )
    return found


def _holds_markers(stream: Stream) -> bool:
    if _said(stream, "channel_format") == "string":
        return True
    called = f"{_said(stream, 'name')} {_said(stream, 'type')}".lower()
    is_named = re.search("marker|label|trigger|event|cue", called)
    could_be = (is_named or not float(_said(stream, "nominal_srate"))) and _said(
        stream, "channel_count"
    ) == "1"
    return (
        bool(could_be) and "emg" not in called and not np.any(np.asarray(stream["time_series"]) % 1)
    )


def _by_name(streams: list[Stream]) -> dict[str, list[Stream]]:
    """A stream that was restarted comes again under its name. Two at once are numbered."""
    named: dict[str, list[Stream]] = {}
    for stream in sorted(
        (s for s in streams if len(s["time_stamps"])), key=lambda s: s["time_stamps"][0]
    ):
        name, copies = _said(stream, "name"), 1
        while name in named and not _follows(stream, named[name][-1]):
            copies += 1
            name = f"{_said(stream, 'name')}_{copies}"
        named.setdefault(name, []).append(stream)
    return named


def _follows(stream: Stream, before: Stream) -> bool:
    is_alike = all(_said(stream, k) == _said(before, k) for k in ("channel_count", "nominal_srate"))
    return is_alike and stream["time_stamps"][0] > before["time_stamps"][-1] - 0.1


def _emg_stream(signals: dict[str, list[Stream]], wanted: str | None) -> str:
    if wanted and wanted not in signals:
        raise unknown("stream in variable=", wanted, signals, most=8)
    as_emg = [n for n, own in signals.items() if "emg" in f"{n} {_said(own[0], 'type')}".lower()]
    fitting = [wanted] if wanted else as_emg or list(signals)
    if len(fitting) != 1:
        raise MyoloopError(
            f"It has {len(fitting)} streams that could be EMG ({few(fitting)}). Set variable=."
        )
    return fitting[0]


def _said(stream: Stream, key: str) -> str:
    return str((stream["info"].get(key) or [""])[0])
