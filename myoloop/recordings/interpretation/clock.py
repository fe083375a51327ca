"""The sampling rate: as the file states it, or measured from a column of times."""

import math

import numpy as np
import pandas as pd

from myoloop.errors import MyoloopError, few
from myoloop.recordings.readers import kinds
from myoloop.recordings.readers.columns import Column, Columns, ReadOptions

_TICKS_PER_S = {"s": 1, "sec": 1, "ms": 1e3, "msec": 1e3, "us": 1e6, "μs": 1e6, "ns": 1e9}
_ARDUINO_TICKS_PER_S = {"millis": 1e3, "micros": 1e6}
_USUAL_RATES = np.array([100, 125, 128, 200, 250, 256, 400, 500, 512, 1000, 1024, 1200, 1500, 2000,
                         2048, 2400, 3000, 4000, 4096, 5000, 8000, 10_000])  # fmt: skip
_LOWEST_LIKELY_HZ = 20


def sampling_rate(found: Columns, emg: list[Column], options: ReadOptions) -> tuple[float, bool]:
    """The samples' rate, and whether it was measured. A stated `options.rate` wins."""
    rates = {column.rate for column in emg}
    if len(rates) > 1 or len({len(column.values) for column in emg}) > 1:
        names = {rate: few([c.name for c in emg if c.rate == rate], 3) for rate in rates}
        listed = "; ".join(f"{names[rate]} at {rate} Hz" for rate in rates)
        raise MyoloopError(f"The channels' rates differ: {listed}. Choose with channels=[...].")
    rate, measured = emg[0].rate or found.rate, None
    if clocks := [c for c in found.of_kind(kinds.TIME, besides=emg) if c.rate in (None, rate)]:
        # Where each signal has times of its own, they stand just before it.
        first = emg[0].number
        clocks.sort(key=lambda c: (not c.is_numeric, c.number > first, abs(c.number - first)))
        if measured := _measure(clocks[0], found, rate):
            rate = measured * options.samples_per_row
    if options.rate:
        if rate and not math.isclose(rate, options.rate, rel_tol=0.005):
            found.warnings.append(f"It states {rate:g} Hz, but rate={options.rate:g} was used.")
        return options.rate, False
    if not rate:
        raise MyoloopError("It does not state its sampling rate. Give rate=, in Hz.")
    return rate, bool(measured)


def _measure(column: Column, found: Columns, stated: float | None) -> float | None:
    """Set `found.clock`, and warn of gaps. Return the rows' rate, unless one is `stated`."""
    stamps = _as_numbers(column)
    times = stamps[np.isfinite(stamps)]
    if len(times) < 2 or times[-1] <= times[0]:
        return None
    span, steps = float(times[-1] - times[0]), np.diff(times)
    title = f"'{column.name}'" if column.name else "a column of times"
    ticks = _stated_ticks(column, times[0])
    if ticks is None:
        likely = (t for t in (1.0, 1e3, 1e6, 1e9) if t * len(steps) / span >= _LOWEST_LIKELY_HZ)
        ticks = next(likely, 1.0)
        if ticks > 1 and not stated:
            found.warnings.append(f"The unit of {title} was taken to be 1/{ticks:.0f} s.")

    jumps_back = steps < -0.25 * ticks
    if len(stamps) == len(column.values) and not jumps_back.any():
        found.clock = stamps, ticks
    usual = float(np.median(steps))
    is_even = usual > 0 and np.mean(np.abs(steps - usual) < 0.25 * usual) > 0.98
    # Rows that arrive in bursts have uneven stamps, and only a long pause is a gap.
    longest = 1.75 * usual if is_even else max(0.25 * ticks, 20 * span / len(steps))
    gaps = (steps > longest) | jumps_back
    if gaps.any():
        found.warnings.append(
            f"There are {gaps.sum()} gaps or jumps in {title}, {steps[gaps].sum() / ticks:.3g} s in "
            f"all, the first after row {gaps.argmax() + 1}. The rows on either side were joined."
        )
    steps = steps[~gaps]
    if steps.sum() <= 0:
        return None
    rate = ticks * len(steps) / steps.sum()
    if stated:
        if len(steps) > 50 and column.rate is None and 0.03 < abs(rate / stated - 1) < 0.7:
            found.warnings.append(
                f"It states {stated:g} Hz, but {title} gives {rate:.4g} Hz. If that is right, set rate=."
            )
        return None

    # A rate that lies within the clock's jitter of a usual one is that one.
    rate = float(f"{rate:.7g}")
    jitter = np.abs(np.cumsum(steps - steps.mean())).max() / steps.sum()
    nearest = float(_USUAL_RATES[np.abs(_USUAL_RATES - rate).argmin()])
    if abs(nearest / rate - 1) <= min(2 * jitter + (1e-6 if is_even else 0.003), 0.02):
        if abs(nearest / rate - 1) > 1e-4:
            found.warnings.append(f"Uneven times give {rate:.1f} Hz, taken to mean {nearest:g} Hz.")
        rate = nearest
    found.notes.append(f"The rate comes from {title}.")
    return rate


def _stated_ticks(column: Column, first: float) -> float | None:
    """Ticks per second, where the column's values, unit or name give them."""
    if not column.is_numeric:
        return 1.0
    by_unit = _TICKS_PER_S.get((kinds.unit_of(column) or "").casefold())  # both mu signs alike
    return kinds.unix_scale(first) or by_unit or _ARDUINO_TICKS_PER_S.get(column.name.lower())


def _as_numbers(column: Column) -> np.ndarray:
    """Text becomes seconds. Only its time of day is used, so the order of its date does not matter."""
    if column.is_numeric:
        return column.values.astype(float, copy=False)
    text = pd.Series(column.values, dtype=str).str.strip().str.replace(",", ".")
    clock = text.str.extract(r"(\d{1,2}):(\d\d):(\d\d(?:\.\d+)?)").astype(float).to_numpy()
    seconds = clock @ [3600, 60, 1]
    return np.unwrap(seconds[np.isfinite(seconds)], period=86_400)
