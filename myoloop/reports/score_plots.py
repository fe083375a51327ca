"""Figures of a study's scores."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from myoloop.benchmark.results.ranking import Table
from myoloop.benchmark.results.significance import Estimate
from myoloop.benchmark.results.statistics import measure_of
from myoloop.reports.plots import marker, panels, shortened, spoken, styled

_MOST_CLASSES_WITH_NUMBERS = 16


@styled
def ranking(tables: Sequence[Table]) -> Figure:
    """Each subject's main score as a dot, under the mean and its interval."""
    heights = [len(table.rows) + 0.2 for table in tables]
    figure = Figure((7, 0.3 * sum(heights) + 0.8 * len(tables)), layout="constrained")
    axes = figure.subplots(len(tables), squeeze=False, height_ratios=heights)[:, 0]
    for axis, table in zip(axes, tables, strict=True):
        measure, rows = measure_of(table.main), [row for row in table.rows if row.subjects]
        for place, row in enumerate(rows):
            scores = measure.scale * table.by_subject.loc[row.decoder][table.main]
            mean, low, high = measure.scale * np.array(row.estimates[table.main])
            colour = "0.5" if row.remark else "C0"
            axis.plot(scores, np.full(len(scores), place + 0.22), ".", c=colour, alpha=0.5, ms=4)
            axis.plot([low, high], [place, place], mean, place, "o", c=colour)
        axis.set_yticks(range(len(rows)), [shortened(row.decoder) for row in rows])
        axis.set(title=table.title, xlabel=measure.heading, ylim=(len(rows) - 0.4, -0.6))
    return figure


@styled
def confusion(decoder: str, counts: pd.DataFrame) -> Figure:
    has_numbers = len(counts) <= _MOST_CLASSES_WITH_NUMBERS
    names = [shortened(spoken(name)) for name in counts.index]
    side = 1 + 0.06 * max(map(len, names)) + (0.26 if has_numbers else 0.125) * len(counts)
    figure, (axis,) = panels(1, side if has_numbers else side + 0.7, side)
    shares = 100 * counts.div(counts.sum(axis=1).clip(lower=1), axis=0).to_numpy()
    image = axis.imshow(shares, cmap="Blues", vmin=0, vmax=100, interpolation="none")
    for (row, column), share in np.ndenumerate(shares):
        if has_numbers and share >= 0.5:
            colour = "white" if share > 55 else "black"
            axis.text(column, row, f"{share:.0f}", ha="center", va="center", c=colour, size=7)
    if not has_numbers:
        figure.colorbar(image, shrink=0.6, label="% of the intended class")
    size = 9 if has_numbers else 7
    axis.set_xticks(range(len(names)), names, rotation=90, size=size)
    axis.set_yticks(range(len(names)), names, size=size)
    axis.set(title=shortened(decoder), xlabel="decoded", ylabel="intended")
    return figure


@styled
def offline_against_online(offline: pd.Series, tasks: Sequence[Table]) -> Figure:
    """`offline` is the balanced accuracy, by decoder and subject."""
    figure, axes = panels(len(tasks), 4.6)
    for axis, table in zip(axes, tasks, strict=True):
        measure, both = measure_of(table.main), table.by_subject.join(offline, how="inner")
        for index, decoder in enumerate(offline.index.unique("decoder")):
            rows = both[both.index.get_level_values("decoder") == decoder]
            points = 100 * rows[offline.name], measure.scale * rows[table.main]
            axis.scatter(*points, marker=marker(index), label=" " + shortened(decoder))
        axis.set(title=table.title, xlabel="Balanced accuracy offline, %", ylabel=measure.heading)
        axis.set_ylim(min(axis.get_ylim()[0], 0), 1.05 * axis.get_ylim()[1])
    figure.legend(
        *axes[0].get_legend_handles_labels(), fontsize=8, loc="outside lower center", ncols=4
    )
    return figure


@styled
def learning_curve(curves: Mapping[str, pd.DataFrame]) -> Figure:
    """For each score, the rows of `Results.curve` that have it."""
    figure, axes = panels(len(curves), 4.6)
    for axis, (score, curve) in zip(axes, curves.items(), strict=True):
        measure = measure_of(score)
        estimate = Estimate.of if score == "r2" else Estimate.of_shares
        for index, (decoder, rows) in enumerate(curve.groupby("decoder", sort=False)):
            amounts = {amount: estimate(s) for amount, s in rows.groupby("repetitions")[score]}
            mean, low, high = measure.scale * np.array(list(amounts.values())).T
            label = " " + shortened(str(decoder))
            (line,) = axis.plot(list(amounts), mean, marker=marker(index), label=label)
            axis.fill_between(list(amounts), low, high, color=line.get_color(), alpha=0.12, lw=0)
        axis.set_xticks(curve["repetitions"].unique())
        axis.set(xlabel="Repetitions of each class fitted on", ylabel=measure.heading)
        axis.legend(fontsize=8)
    return figure
