"""What a column is, from its name, its unit and how its values behave."""

import re
from collections.abc import Sequence

import numpy as np

from myoloop.errors import MyoloopError, unknown
from myoloop.recordings.columns import Column

EMG, SIGNAL, TIME, COUNTER, LABEL, REPETITION = (
    "EMG",
    "signal",
    "time",
    "counter",
    "label",
    "repetition",
)
MARKER, MOTION, STEPS = "marker", "motion or other sensor", "steps, like labels or a slow sensor"
CONSTANT = "constant"

# The first that matches a word of the name wins.
_BY_NAME = {
    TIME: r"time\w*|\w*timestamp\w*|datetime|date|millis|micros|zeit|temps|tiempo|^t$|^ts$|^x s$"
    r"|^(t )?(s|sec|secs|seconds|ms|us)$",
    EMG: r"s?emg|exg",
    COUNTER: r"index|idx|frames?|subframe|n ?seq|sequence|counter|count|packet|package|unnamed|row"
    r"|^(samples?( n\w*| id)?|n|no|nr|id)$",
    REPETITION: r"(re)?repetitions?|^reps?$|^trial$",
    LABEL: r"labels?|class|classes|gestures?|(re)?stimulus|^(motion|movement|pose|target|grip)$",
    MARKER: r"markers?|events?|trig|trigger|sync|activity|other|digital|battery|status|used|rssi"
    r"|subject|participant|session|day|comments?|notes?|annotations?|^[io] \d$",
    MOTION: r"(acc|accel|gyro?|mag|quat)[xyzw]?|accelerometer|acceleration|gyroscope|magnetometer"
    r"|quaternion|imu|orientation|euler|roll|pitch|yaw|angles?|force|torque|moment|pressure|glove"
    r"|temp|temperature|ecg|eeg|eog|eda|resp|^[agmq] ?[xyzw]$",
}
_PATTERNS = {kind: re.compile(rf"\b(?:{words})\b") for kind, words in _BY_NAME.items()}
_NOT_VOLTS = re.compile(r"g|mg|m/s.*|(deg|°|rad).*|dps|[uµμ]t|n|nm|nmm|mm|cm|m|kg", re.IGNORECASE)
_VOLTS = re.compile(r"[munµμ]?v(olts?)?", re.IGNORECASE)
_UNIT_IN_NAME = re.compile(r"(?:[(\[]\s*([^()\[\]]{1,12}?)\s*[)\]]|[_ ,]([muµμn]V|[muµμn]?s))\s*$")
_UNIX_S = (3e8, 5e9)
_FEWEST_TO_JUDGE = 20


def title_of(columns: list[Column], index: int) -> str:
    return columns[index].name or f"column {index + 1}"


def pick(wanted: Sequence[str], columns: list[Column], setting: str) -> list[int]:
    """By name, by number from 1, or by a range of numbers."""
    titles = [title_of(columns, index) for index in range(len(columns))]
    lowered, picked = [title.lower() for title in titles], []
    for item in wanted:
        ends = re.fullmatch(r"(\d{1,9})(?:\s*(?:[-:\N{EN DASH}]|\.\.)\s*(\d{1,9}))?", item)
        if item.lower() in lowered:
            picked.append(lowered.index(item.lower()))
        elif ends and 1 <= int(ends[1]) <= int(ends[2] or ends[1]) <= len(titles):
            picked += range(int(ends[1]) - 1, int(ends[2] or ends[1]))
        elif ends:
            raise MyoloopError(f"{setting}= names column {item}, but there are {len(titles)}.")
        else:
            raise unknown(f"column in {setting}=", item, titles, most=12)
    return picked


def _share_held(values: np.ndarray) -> float:
    spread = (
        values[: len(values) // 40 * 40].reshape(40, -1)[:, :500]
        if len(values) > 20_000
        else values
    )
    return float(np.mean(spread[..., 1:] == spread[..., :-1])) if len(values) > 1 else 0.0


def unit_of(column: Column) -> str | None:
    in_name = _UNIT_IN_NAME.search(column.name)
    if in_name and re.match(r"\d", in_name[1] or ""):  # a number or a rate
        in_name = None
    return column.unit or (in_name[1] or in_name[2] if in_name else None)


def kinds_of(columns: list[Column]) -> list[str]:
    kinds = [column.known_as or by_name(column) for column in columns]
    undecided = [i for i, kind in enumerate(kinds) if kind == SIGNAL]
    for index in undecided:
        kinds[index] = _by_values(columns[index].values)
    # Where the signals themselves are coarse, held or smooth, only a label still stands out.
    shares = {i: _share_held(columns[i].values) for i in undecided if kinds[i] in (SIGNAL, STEPS)}
    if EMG not in kinds and shares and np.median(list(shares.values())) > 0.5:
        for index in shares:
            values = columns[index].values
            runs = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan)))
            is_label = np.median(runs) >= _FEWEST_TO_JUDGE and not np.any(values % 1)
            kinds[index] = kinds[index] if is_label else SIGNAL
    if SIGNAL not in kinds and EMG not in kinds:  # a coarse signal is still the only one there is
        kinds = [SIGNAL if kind == STEPS else kind for kind in kinds]
    # Loggers that stamp rows with the clock pad them with columns of zeros.
    clocked = any(kinds[i] == TIME and unix_scale(columns[i].values[0]) for i in undecided)
    for index in undecided:
        if clocked and not columns[index].name and not np.any(columns[index].values):
            kinds[index] = MARKER
    return kinds


def unix_scale(value: float) -> float | None:
    """Ticks per second, if `value` is a date in Unix time."""
    return next((s for s in (1, 1e3, 1e6, 1e9) if _UNIX_S[0] < value / s < _UNIX_S[1]), None)


def by_name(column: Column) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[XYZ]\b)", " ", column.name[:200])
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower().replace("µ", "u")))
    unit = unit_of(column) or ""
    for kind, pattern in _PATTERNS.items():
        if _VOLTS.fullmatch(unit) and kind in (TIME, COUNTER, MARKER):
            continue  # such as "index finger (mV)"
        if pattern.search(words):
            return kind if column.is_numeric or kind != EMG else MARKER
    if not column.is_numeric:
        return TIME if re.search(r"\d:\d\d:\d\d", str(column.values[0])) else STEPS
    return MOTION if _NOT_VOLTS.fullmatch(unit) else SIGNAL


def _by_values(values: np.ndarray) -> str:
    # A long file is judged on evenly spread runs of its rows.
    runs = (
        values
        if len(values) <= 20_000
        else values[: len(values) // 40 * 40].reshape(40, -1)[:, :500]
    )
    runs = np.atleast_2d(runs).astype(float)
    steps = np.diff(runs, axis=1).ravel()
    steps = steps[np.isfinite(steps)]
    if len(steps) < 3 or np.nanmax(runs) == np.nanmin(runs):
        return SIGNAL
    rising, falling = steps[steps > 0], steps[steps < 0]
    whole = not np.any(runs[np.isfinite(runs)] % 1)
    if unix_scale(values[0]) and np.nanmax(runs) - np.nanmin(runs) < 0.01 * values[0]:
        return TIME
    if whole and len(rising) > 0.4 * len(steps) and np.mean(rising == 1) > 0.95:
        wraps_only = np.all(falling < -2) and len(falling) < 0.15 * len(steps)
        if wraps_only and (len(steps) >= _FEWEST_TO_JUDGE or len(rising) == len(steps)):
            return COUNTER
    even = len(rising) == len(steps) and np.ptp(rising) < 0.01 * rising.mean()
    if len(steps) < _FEWEST_TO_JUDGE:
        return TIME if even else SIGNAL
    if not len(falling) and len(rising) > 0.2 * len(steps):
        return TIME
    return STEPS if np.mean(steps == 0) > 0.8 else SIGNAL
