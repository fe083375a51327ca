"""From the times at which samples arrive: which are merely late, and which are lost."""

from collections import deque

STRICT_GAP_S = 0.12
LONGEST_BURST_S = 1.5
_MARGIN = 1.5  # a silence may last this many times the longest recent burst's
_BURSTS_KEPT_S = 10.0
_CATCH_UP_S = 2.0  # samples that are this late are lost
_JITTER_S = 0.1


class Arrivals:
    """A burst makes up for the silence before it; a loss leaves the stream behind for good.

    With no `rate`, nothing can be known of losses, and every short silence counts as a burst.
    `strict`, as for a prosthesis, allows no silence over 120 ms, bursts or not.
    """

    def __init__(self, rate: float | None, gap_ms: float | None, now: float, strict: bool) -> None:
        self.last_at = now
        self._rate = rate
        self._strict = strict
        self._chosen_s = gap_ms / 1000 if gap_ms else None
        self._bursts: deque[tuple[float, float]] = deque()  # (when, the silence before it)
        self._missing_s = 0.0
        self.start_again()

    @property
    def lost(self) -> int:
        return round(self._missing_s * (self._rate or 0))

    @property
    def burst_s(self) -> float:
        """The longest recent silence that was made up for."""
        return max((silence for _, silence in self._bursts), default=0.0)

    def allowance_s(self) -> float:
        if self._strict:
            return min(self._chosen_s or STRICT_GAP_S, STRICT_GAP_S)
        if self._chosen_s:
            return self._chosen_s
        if self._first_at is not None and self.last_at - self._first_at < STRICT_GAP_S:
            return LONGEST_BURST_S  # this may be the first burst
        return min(max(_MARGIN * self.burst_s, STRICT_GAP_S), LONGEST_BURST_S)

    def is_overdue(self, now: float) -> bool:
        return self._first_at is None or now - self.last_at > self.allowance_s()

    def about_bursts(self, what: str, hint: str) -> str | None:
        """A note for a stream that keeps coming in bursts. One held up once or twice gets none."""
        if sum(silence > STRICT_GAP_S for _, silence in self._bursts) < 3:
            return None
        said = f"{what} come in bursts, up to {self.burst_s:.1f} s apart."
        if self.burst_s <= self.allowance_s():
            return f"{said} The arm answers that much later. {hint}"
        limit = "A prosthesis allows 120 ms." if self._strict else "That is over source.gap_ms."
        return f"{said} {limit} {hint}"

    def start_again(self) -> None:
        """After an outage, whose samples are counted elsewhere."""
        self._first_at: float | None = None
        self._sent_s = self._silence_s = 0.0
        # (when, how far behind the stream then was). The least is its lag with no delay on the way.
        self._lags: deque[tuple[float, float]] = deque()
        self._least_lag = 0.0

    def note(self, now: float, samples: int) -> None:
        """`samples` includes those that the source itself knows to be missing."""
        silence_s, self.last_at = now - self.last_at, now
        if self._first_at is None:
            self._first_at = now
        elif silence_s > STRICT_GAP_S / _MARGIN:
            self._silence_s = silence_s
        self._sent_s += samples / self._rate if self._rate else 0.0
        lag = now - self._sent_s if self._rate else 0.0
        caught_up = lag - self._least_lag < max(_JITTER_S / 2, self._silence_s / 4)
        if self._silence_s and caught_up:
            if self._silence_s <= LONGEST_BURST_S:
                self._bursts.append((now, self._silence_s))
            self._silence_s = 0.0
        while self._bursts and self._bursts[0][0] < now - _BURSTS_KEPT_S:
            self._bursts.popleft()
        if not self._lags:
            self._least_lag = lag
        self._lags.append((now, lag))
        self.settle(now - _CATCH_UP_S)

    def settle(self, before: float) -> None:
        """Count as lost what was due before this time, and has not come."""
        lags, stale = self._lags, False
        while len(lags) > 1 and lags[1][0] <= before:
            stale |= lags.popleft()[1] <= self._least_lag
        if not lags:
            return
        least = min(lag for _, lag in lags) if stale else min(self._least_lag, lags[-1][1])
        # Two clocks drift apart in small steps, and a loss is one large one.
        if abs(least - self._least_lag) > _JITTER_S:
            self._missing_s = max(self._missing_s + least - self._least_lag, 0.0)
        self._least_lag = least
