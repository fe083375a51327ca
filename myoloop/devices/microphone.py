"""Sound from a microphone, through PyAudio."""

import os
import queue
import sys
from pathlib import Path
from typing import Any, Self

import numpy as np

from myoloop.errors import MyoloopError, optional_module

_BLOCK_S = 0.02
_BACKLOG_S = 2.0


class Microphone:
    """Captures in the background at the device's own rate, and resamples to `rate` if given.

    `device` is a number or part of a name; None is the system's default input.
    """

    def __init__(self, device: int | str | None = None, rate: float | None = None) -> None:
        self._pyaudio, soxr = optional_module("pyaudio", "mic"), optional_module("soxr", "mic")
        self._host = _quietly_opened(self._pyaudio)
        self._blocks: queue.Queue[bytes] = queue.Queue(round(_BACKLOG_S / _BLOCK_S))
        self._overflowed = False
        try:
            found = self._find(device)
            self.name = str(found["name"])
            self.device_rate = round(found["defaultSampleRate"])
            self.rate = float(rate or self.device_rate)
            # Medium quality keeps the whole band of speech, and waits less than high.
            self._resampler = soxr.ResampleStream(self.device_rate, self.rate, 1, "float64", "MQ")
            self._channels = min(int(found["maxInputChannels"]), 2)
            self._stream = self._host.open(
                self.device_rate,
                self._channels,
                self._pyaudio.paInt16,
                input=True,
                input_device_index=found["index"],
                frames_per_buffer=round(self.device_rate * _BLOCK_S),
                stream_callback=self._arrived,
            )
        except OSError as error:
            self._host.terminate()
            raise MyoloopError(
                f"No microphone could be opened ({error}). Plug one in and allow its use, "
                "choose another with microphone=, or use a control method without speech."
            ) from error

    def read(self) -> np.ndarray:
        """The mono samples since the last call. After an overflow it raises once, then goes on."""
        blocks = [self._blocks.get() for _ in range(self._blocks.qsize())]
        if self._overflowed:
            self._overflowed = False
            raise MyoloopError(
                f"The microphone '{self.name}' overflowed, and sound was lost. Close other "
                "programs, and say the word again."
            )
        if not blocks and not self._stream.is_active():
            raise MyoloopError(f"The microphone '{self.name}' has stopped. Plug it in again.")
        samples = np.frombuffer(b"".join(blocks), np.int16).reshape(-1, self._channels)
        return self._resampler.resample_chunk(samples.mean(axis=1) / 32768)

    def close(self) -> None:
        self._host.terminate()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _find(self, device: int | str | None) -> dict[str, Any]:
        if device is None:
            return self._host.get_default_input_device_info()
        inputs = _inputs(self._host)
        wanted = str(device).lower()
        exact = [d for d in inputs if wanted in (str(d["index"]), d["name"].lower())]
        partial = [d for d in inputs if wanted in d["name"].lower() and not wanted.isdigit()]
        for found in exact or partial:
            return found
        raise OSError(f"'{device}' is not among: {', '.join(map(_describe, inputs)) or 'none'}")

    def _arrived(self, block: bytes, _frames: int, _times: Any, status: int) -> tuple[None, int]:
        if status & self._pyaudio.paInputOverflow or self._blocks.full():
            self._overflowed = True
        else:
            self._blocks.put(block)
        return None, self._pyaudio.paContinue


def list_microphones() -> list[str]:
    host = _quietly_opened(optional_module("pyaudio", "mic"))
    try:
        return list(map(_describe, _inputs(host)))
    finally:
        host.terminate()


def _quietly_opened(pyaudio: Any) -> Any:
    """ALSA and JACK print a line for each kind of device that they look for and do not find."""
    if sys.platform != "linux":
        return pyaudio.PyAudio()
    terminal = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
            return pyaudio.PyAudio()
    finally:
        os.dup2(terminal, 2)
        os.close(terminal)


def _describe(device: dict[str, Any]) -> str:
    return f"{device['index']} ({device['name']})"


def _inputs(host: Any) -> list[dict[str, Any]]:
    devices = map(host.get_device_info_by_index, range(host.get_device_count()))
    return [device for device in devices if device["maxInputChannels"] > 0]
