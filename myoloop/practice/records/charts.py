"""A small line chart over days, as SVG, for the page and the printed report."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd

from myoloop.reports.pages import render_page

_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 400, 40, 160  # the plot's edges in the picture
_DATE_WIDTH = 66
_COLOURS = ("#075e6b", "#a84800", "#5b3fa8", "#17693a", "#a3150d", "#47525e", "#8a5a00", "#0b57b0")


def chart(lines: Mapping[str, pd.Series]) -> str:
    """Each named line has values for some days, such as 2026-01-31. The axis is true to time."""
    days = sorted({day for values in lines.values() for day in values.index})
    elapsed = (pd.to_datetime(days) - pd.Timestamp(days[0])).days.to_numpy()
    shares = elapsed / elapsed[-1] if elapsed[-1] else [0.5]
    x = {
        day: round(_LEFT + (_RIGHT - _LEFT) * share)
        for day, share in zip(days, shares, strict=True)
    }
    highest = max(float(values.max()) for values in lines.values()) or 1.0
    step = 10 ** np.floor(np.log10(highest)) if highest > 0 else 1.0
    top = float(np.ceil(max(highest, 0.01) / step) * step)

    def y(value: float) -> int:
        return round(_BOTTOM - (_BOTTOM - _TOP) * value / top)

    drawn = []
    for (name, values), colour in zip(lines.items(), cycle(_COLOURS)):
        points = [(x[day], y(value)) for day, value in values.items()]
        drawn.append({"name": name, "colour": colour, "points": points})
    dates: list[tuple[int, str]] = []
    for day in days:
        if not dates or x[day] - dates[-1][0] >= _DATE_WIDTH:
            dates.append((x[day], day[5:]))
    marks = [(y(value), f"{value:g}") for value in (0, top / 2, top)]
    return render_page("chart.svg", lines=drawn, dates=dates, marks=marks)
