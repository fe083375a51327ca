"""How recordings add up when they are replayed together, or scaled."""

from collections.abc import Sequence

import numpy as np

from myoloop.signals.envelopes import kept_per_sample, smooth, smoothing_s, unsmoothed


class RawMix:
    """Raw signals add. `exponent` is that of a part's gain in the sum."""

    exponent = 1

    def __init__(self, offset: np.ndarray) -> None:
        # An electrode's offset belongs to the electrode: it must not fade or add up with motions.
        self._offset = offset

    def part_from(self, emg: np.ndarray) -> np.ndarray:
        return emg - emg.mean(axis=0)

    def start(self) -> None:
        """Begin a trial."""

    def empty(self, samples: int) -> np.ndarray:
        return self._offset[None].repeat(samples, axis=0)

    def finished(self, mix: np.ndarray) -> np.ndarray:
        return mix


class EnvelopeMix(RawMix):
    """The squares of envelopes add, as the powers of the raw signals would.

    The electrode's own smoothing is undone first, and applied again to the sum. A recording that
    plays on comes out as it was, and a change of effort shows no sooner than the electrode allows.
    """

    exponent = 2

    def __init__(self, signals: Sequence[np.ndarray], rate: float) -> None:
        super().__init__(np.min([signal.min(axis=0) for signal in signals], axis=0))
        self._kept = kept_per_sample(smoothing_s(signals, rate), rate)

    def part_from(self, emg: np.ndarray) -> np.ndarray:
        sharp = unsmoothed(emg - self._offset, self._kept)
        return sharp * np.abs(sharp)

    def start(self) -> None:
        self._level = np.full(len(self._offset), np.nan)

    def empty(self, samples: int) -> np.ndarray:
        return np.zeros((samples, len(self._offset)))

    def finished(self, mix: np.ndarray) -> np.ndarray:
        envelope = smooth(np.sign(mix) * np.sqrt(np.abs(mix)), self._kept, self._level)
        return np.maximum(envelope, 0) + self._offset
