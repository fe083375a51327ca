"""A sampling rate from a column of times."""

import numpy as np
import pandas as pd

from myoloop.recordings.columns import Column, Columns
from myoloop.recordings.kinds import unit_of, unix_scale

_TICKS_PER_S = {
    "s": 1.0,
    "sec": 1.0,
    "ms": 1e3,
    "msec": 1e3,
    "us": 1e6,
    "µs": 1e6,
    "μs": 1e6,
    "ns": 1e9,
}
_USUAL_RATES = np.array([100, 125, 128, 200, 250, 256, 400, 500, 512, 1000, 1024, 1200, 1500, 2000,
                         2048, 2400, 3000, 4000, 4096, 5000, 8000, 10_000])  # fmt: skip
_LOWEST_LIKELY_HZ = 20


def rate_from_times(column: Column, found: Columns, stated: float | None) -> float | None:
    """Adds to `found` what it guessed, and any gaps. A `stated` rate needs no guesses."""
    times, ticks = _as_numbers(column)
    stamps, times = times, times[np.isfinite(times)]
    if len(times) < 2 or times[-1] <= times[0]:
        return None
    span, steps = float(times[-1] - times[0]), np.diff(times)
    called = f"'{column.name}'" if column.name else "a column of times"
    ticks = ticks or unix_scale(times[0]) or _TICKS_PER_S.get((unit_of(column) or "").lower())
    ticks = ticks or {"millis": 1e3, "micros": 1e6}.get(column.name.lower())
    if ticks is None:
        likely = (t for t in (1.0, 1e3, 1e6, 1e9) if t * len(steps) / span >= _LOWEST_LIKELY_HZ)
        ticks = next(likely, 1.0)
        if ticks > 1 and not stated:
            found.warnings.append(f"The unit of {called} was taken to be 1/{ticks:.0f} s.")

    if len(stamps) == len(column.values) and not (steps < -0.25 * ticks).any():
        found.clock = stamps, ticks
    usual = float(np.median(steps))
    even = usual > 0 and np.mean(np.abs(steps - usual) < 0.25 * usual) > 0.98
    # Rows that arrive in bursts have uneven stamps, and only a long pause is a gap.
    gaps = steps > (1.75 * usual if even else max(0.25 * ticks, 20 * span / len(steps)))
    if gaps.any() or (steps < -0.25 * ticks).any():
        gaps |= steps < -0.25 * ticks
        found.warnings.append(
            f"There are {gaps.sum()} gaps or jumps in {called}, {steps[gaps].sum() / ticks:.3g} s in "
            f"all, the first after row {gaps.argmax() + 1}. The rows on either side were joined."
        )
    kept = steps[~gaps]
    measured = ticks * len(kept) / kept.sum() if kept.sum() > 0 else 0
    if (
        stated
        and len(kept) > 50
        and 0.03 < abs(measured / stated - 1) < 0.7
        and column.rate is None
    ):
        found.warnings.append(
            f"It states {stated:g} Hz, but {called} gives {measured:.4g} Hz. If that is right, set rate=."
        )
    if stated or not measured:
        return None
    rate = float(f"{measured:.7g}")
    jitter = np.abs(np.cumsum(kept - kept.mean())).max() / kept.sum()
    nearest = float(_USUAL_RATES[np.abs(_USUAL_RATES - rate).argmin()])
    if abs(nearest / rate - 1) <= min(2 * jitter + (1e-6 if even else 0.003), 0.02):
        if abs(nearest / rate - 1) > 1e-4:
            found.warnings.append(f"Uneven times give {rate:.1f} Hz, taken to mean {nearest:g} Hz.")
        rate = nearest
    found.notes.append(f"The rate comes from {called}.")
    return rate


def _as_numbers(column: Column) -> tuple[np.ndarray, float | None]:
    if column.is_numeric:
        return column.values.astype(float, copy=False), None
    text = pd.Series(column.values, dtype=str).str.strip().str.replace(",", ".")
    # The date's order does not matter: only the time of day is used.
    clock = text.str.extract(r"(\d{1,2}):(\d\d):(\d\d(?:\.\d+)?)").astype(float).to_numpy()
    seconds = clock @ [3600, 60, 1]
    return np.unwrap(seconds[np.isfinite(seconds)], period=86_400), 1.0
