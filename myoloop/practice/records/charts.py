"""A small line chart over days, as SVG, for the page and the printed report."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from myoloop.reports.pages import render_page

_LEFT, _RIGHT, _TOP, _BOTTOM, _MOST_DATES = 70, 400, 40, 160, 5
_COLOURS = ("#075e6b", "#a84800", "#5b3fa8", "#17693a", "#a3150d", "#47525e", "#8a5a00", "#0b57b0")


def chart(lines: Mapping[str, pd.Series]) -> str:
    """Each line has a value for some days. Days lie as far apart as they were."""
    days = sorted({day for own in lines.values() for day in own.index})
    since = (pd.to_datetime(days) - pd.Timestamp(days[0])).days.to_numpy()
    shares = since / since[-1] if since[-1] else [0.5]
    across = {
        day: round(_LEFT + (_RIGHT - _LEFT) * share)
        for day, share in zip(days, shares, strict=True)
    }
    highest = max(float(own.max()) for own in lines.values()) or 1.0
    step = 10 ** np.floor(np.log10(highest)) if highest > 0 else 1.0
    top = float(np.ceil(max(highest, 0.01) / step) * step)
    drawn = [
        {
            "name": name,
            "colour": _COLOURS[number % len(_COLOURS)],
            "points": [
                (across[day], round(_BOTTOM - (_BOTTOM - _TOP) * value / top))
                for day, value in own.items()
            ],
        }
        for number, (name, own) in enumerate(lines.items())
    ]
    dates: list[tuple[int, str]] = []
    for day in days:
        if not dates or across[day] - dates[-1][0] >= (_RIGHT - _LEFT) / _MOST_DATES:
            dates.append((across[day], day[5:]))
    marks = [(_BOTTOM - (_BOTTOM - _TOP) * share, f"{top * share:g}") for share in (0, 0.5, 1)]
    return render_page("chart.svg", lines=drawn, dates=dates, marks=marks)
