"""Pictures of signals under their labels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from myoloop.recordings.names import natural_order
from myoloop.recordings.recording import Recording
from myoloop.reports.plots import styled
from myoloop.storage import replacing
from myoloop.vocabulary import REST

_MOST_CHANNELS, _POINTS, _MOST_RUNS, _NAMED_CLASSES = 32, 4000, 2000, 40


@styled
def save_traces(path: Path, rows: Sequence[tuple[str, Sequence[Recording]]]) -> None:
    """A panel for each title, with its recordings end to end."""
    everything = [recording for _, recordings in rows for recording in recordings]
    classes = sorted(
        {str(c) for take in everything for c in take.classes} - {REST}, key=natural_order
    )
    palette = colormaps["tab10" if len(classes) <= 10 else "tab20"]
    colours = {label: palette(index % palette.N, 0.35) for index, label in enumerate(classes)}
    heights = [
        1.0 + 0.3 * min(recordings[0].emg.shape[1], _MOST_CHANNELS) for _, recordings in rows
    ]
    figure = Figure((14, sum(heights) + 1), layout="constrained")
    axes = figure.subplots(len(rows), squeeze=False, height_ratios=heights)[:, 0]
    for axis, (title, recordings) in zip(axes, rows, strict=True):
        _draw_channels(axis, recordings)
        _shade(axis, recordings, colours)
        axis.set_title(title[:120], loc="left")
    axes[-1].set_xlabel("time, s (each channel is scaled to fit)")
    patches = [Patch(fc=colours[label], label=label[:30]) for label in classes[:_NAMED_CLASSES]]
    if any(REST in r.classes for r in everything):
        patches.append(Patch(fc="white", ec="grey", label=REST))
    if any(take.settled is not None for take in everything):
        patches.append(Patch(fc="0.8", label="grey bar: not scored"))
    if patches:
        figure.legend(handles=patches, loc="outside lower center", ncols=7, frameon=False)
    with replacing(path) as scratch:
        figure.savefig(
            scratch, format=path.suffix[1:] if path.suffix in (".svg", ".pdf") else "png"
        )


def _draw_channels(axis: Axes, recordings: Sequence[Recording]) -> None:
    names = recordings[0].channels[:_MOST_CHANNELS]
    emg = np.concatenate([take.emg[:, : len(names)] for take in recordings])
    # Each stroke spans its stretch's extremes, so that no spike is missed.
    starts = np.arange(0, len(emg), max(len(emg) // _POINTS, 1))
    extremes = np.stack([f.reduceat(emg, starts) for f in (np.minimum, np.maximum)], axis=1)
    points = extremes.reshape(-1, len(names))
    scaled = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
    rate = recordings[0].rate
    axis.plot(starts.repeat(2) / rate, 0.9 * (scaled - 0.5) - range(len(names)), "#1c2530", lw=0.4)
    axis.set_yticks(-np.arange(len(names)), [name[:30] for name in names])
    axis.set(xlim=(0, len(emg) / rate), ylim=(0.4 - len(names), 0.7))


def _shade(axis: Axes, recordings: Sequence[Recording], colours: dict[str, tuple]) -> None:
    runs, unscored, before = [], [], 0
    for take in recordings:
        if take.labels is not None:
            runs += [
                (before + a, b - a, str(label)) for a, b, label in take.runs(settled_only=False)
            ]
        if take.settled is not None:
            edges = np.flatnonzero(np.diff(~take.settled, prepend=False, append=False))
            unscored += [(before + a, b - a) for a, b in edges.reshape(-1, 2)]
        before += len(take.emg)
    rate, (low, high) = recordings[0].rate, axis.get_ylim()
    for label, colour in colours.items():
        spans = [(start / rate, size / rate) for start, size, of_run in runs if of_run == label]
        axis.broken_barh(spans[:_MOST_RUNS], (low, high - low), facecolors=[colour])
    axis.broken_barh(
        [(a / rate, b / rate) for a, b in unscored], (high - 0.2, 0.2), facecolors="0.6"
    )
