"""A small chart over days, as SVG, for the page and the printed report.

It has one colour and no lines that cross, so that it reads the same in black and white.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from myoloop.practice.exercises import TOP_LEVEL
from myoloop.reports.pages import render_page

_LEFT, _RIGHT = 70, 400  # the first and the last day's place in the picture
_DATE_WIDTH = 66
_ROOM_FOR_DATES = 28


class _Plot(NamedTuple):
    title: str
    top: int
    bottom: int
    marks: tuple[float, ...]  # the values on its axis, from the lowest to the highest
    lines: list[pd.Series]


def chart(title: str, values: pd.Series, levels: pd.Series | None = None) -> str:
    """`values` are those of some days, such as 2026-01-31. The axis is true to time.

    Each day's level is drawn below. The values' line breaks where that changes, as scores compare
    only within a level.
    """
    highest = max(float(values.max()), 0) or 1.0
    step = 10 ** np.floor(np.log10(highest))
    top = float(np.ceil(highest / step) * step)
    plots = [_Plot(title, 26, 126, (0, top / 2, top), [values])]
    if levels is not None:
        stretches = values.groupby((levels != levels.shift()).cumsum())
        plots[0] = plots[0]._replace(lines=[stretch for _, stretch in stretches])
        plots.append(_Plot("Level", 166, 229, (1, TOP_LEVEL // 2, TOP_LEVEL), [levels]))

    days = pd.to_datetime(values.index)
    elapsed = (days - days[0]).days.to_numpy()
    shares = elapsed / elapsed[-1] if elapsed[-1] else np.array([0.5])
    places = np.round(_LEFT + (_RIGHT - _LEFT) * shares).astype(int).tolist()
    x = dict(zip(values.index, places, strict=True))
    dates: list[tuple[int, str]] = []
    for day, place in x.items():
        if not dates or place - dates[-1][0] >= _DATE_WIDTH:
            dates.append((place, day[5:]))
    drawn = [_drawn(plot, x) for plot in plots]
    height = plots[-1].bottom + _ROOM_FOR_DATES
    return render_page("chart.svg", plots=drawn, dates=dates, height=height)


def _drawn(plot: _Plot, x: dict[Any, int]) -> dict[str, Any]:
    def y(value: float) -> int:
        return round(np.interp(value, (plot.marks[0], plot.marks[-1]), (plot.bottom, plot.top)))

    return {
        "title": plot.title,
        "top": plot.top,
        "marks": [(y(value), f"{value:g}") for value in plot.marks],
        "lines": [[(x[day], y(value)) for day, value in line.items()] for line in plot.lines],
    }
