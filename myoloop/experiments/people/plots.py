"""People beside their virtual users."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from myoloop.envs.cursor import CursorSettings
from myoloop.experiments.people.behaviour import MEASURES
from myoloop.experiments.people.folder import TEST
from myoloop.reports.plots import as_uri, panels, styled

_AXES = ("right", "up", "size")
_MOST_PEOPLE = 16


@styled
def predicted_against_real(study: str, real: pd.DataFrame, virtual: pd.DataFrame) -> str:
    figure, axes = panels(2, 4.6, 4)
    for axis, name in zip(axes, ("hit_rate", "time_s"), strict=True):
        said, scale = MEASURES[name]
        for subject, days in real.groupby("subject"):
            axis.scatter(scale * virtual.loc[days.index, name], scale * days[name], label=subject)
        ends = scale * pd.concat([real[name], virtual[name]]).agg(["min", "max"])
        axis.plot(ends, ends, c="0.7", zorder=0)
        axis.set(title=said, xlabel="virtual user", ylabel="person")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
    figure.suptitle(f"{study}: a point for each test")
    return as_uri(figure)


@styled
def paths(study: str, real: pd.DataFrame, virtual: pd.DataFrame, task: CursorSettings) -> str:
    """Each person's first virtual trial, and their own first try at the nearest target in that test."""
    drawn = virtual[virtual["subject"].isin(real["subject"])].groupby("subject").head(1)
    drawn = drawn.head(_MOST_PEOPLE)
    rows = -(-len(drawn) // 2)
    figure = Figure((11, 0.6 + 1.8 * rows), layout="constrained")
    for number, ours in enumerate(drawn.itertuples()):
        is_same_test = (real[TEST] == [ours.subject, ours.day, ours.test]).all(axis=1)
        tries = real[is_same_test & (real["path"].map(len) > 1)]
        apart = [
            np.abs(np.r_[trial.goal - ours.goal, trial.path[0] - ours.path[0]]).sum().round(2)
            for trial in tries.itertuples()
        ]
        pair = {"virtual": ours} | ({"person": tries.iloc[np.argmin(apart)]} if apart else {})
        shared = None
        for column, (kind, trial) in enumerate(reversed(pair.items()), 1):
            axis = shared = figure.add_subplot(rows, 4, 2 * number + column, sharey=shared)
            widths = task.by_axis(task.widths[0])
            off = (np.array(trial.path) - trial.goal) / widths
            axis.plot(np.linspace(0, trial.time_s, len(off)), off, label=_AXES[: len(widths)])
            axis.axhspan(-0.5, 0.5, color="0.85", zorder=0)
            ended = "hit" if trial.hit_rate else "missed"
            axis.set(title=f"{ours.subject}, {kind}: {ended}", xlim=(0, task.time_limit_s))
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    figure.suptitle(f"{study}: widths from the target, over seconds")
    return as_uri(figure)
