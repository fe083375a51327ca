"""Time and threads for all that runs live. Call these through the module, so that a test can
put a clock of its own in their place."""

import sys
import threading
import time
from collections.abc import Callable

# These go on while a laptop sleeps, where time.monotonic stands still.
_WAKEFUL_CLOCKS = {"linux": "CLOCK_BOOTTIME", "darwin": "CLOCK_MONOTONIC_RAW"}
_CLOCK = getattr(time, _WAKEFUL_CLOCKS.get(sys.platform, ""), None)


def now() -> float:
    """Seconds. On Windows before Python 3.13, time.monotonic ticks only every 15.6 ms."""
    return time.perf_counter() if _CLOCK is None else time.clock_gettime(_CLOCK)


def sleep(seconds: float) -> None:
    time.sleep(max(seconds, 0))


def wait(event: threading.Event, seconds: float) -> bool:
    return event.wait(max(seconds, 0))


def spawn(work: Callable[[], None], name: str) -> threading.Event:
    """Run `work` on a thread. The event is set when it has ended."""
    ended = threading.Event()

    def run() -> None:
        try:
            work()
        finally:
            ended.set()

    threading.Thread(target=run, name=f"myoloop {name}", daemon=True).start()
    return ended


class Ticker:
    """Ticks at a steady rate. Time that was lost is not made up for."""

    def __init__(self, period_s: float) -> None:
        self._period_s, self._due = period_s, now()

    def next_tick(self) -> None:
        self._due = max(self._due + self._period_s, now())

    def remaining_s(self) -> float:
        return max(self._due - now(), 0.0)

    def wait(self) -> None:
        self.next_tick()
        sleep(self.remaining_s())
