"""Open the source of EMG that the settings name: a real one, or synthetic muscles."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from myoloop.agents.body import Intent
from myoloop.agents.synthetic import SyntheticBody, SyntheticSettings
from myoloop.devices.sources import source_class
from myoloop.devices.sources.base import Source, TimedSource
from myoloop.recordings.recording import numbered_channels
from myoloop.settings import build


class BodySource(TimedSource):
    """A virtual person's muscles. Set `intent` from any thread.

    It is always the same person, so that a calibration still fits after a restart.
    """

    signal = "synthetic"

    def __init__(self, **settings: Any) -> None:
        self._body_settings = build(SyntheticSettings, settings, "source.")
        super().__init__(envelope=self._body_settings.envelope)
        self._body = self.new_body()
        self.rate, self.channels = self._body.rate, numbered_channels(self._body.channels)
        self.intent: Intent = {}
        self._body.start(np.random.default_rng())
        self._body.emit({})  # compiles its kernel before the clock starts

    def new_body(self) -> SyntheticBody:
        return SyntheticBody(self._body_settings, [0])

    def next_block(self) -> np.ndarray:
        return self._body.emit(self.intent)


def make_source(settings: Mapping[str, Any]) -> Source:
    """From the `source` group of settings. It is not connected yet."""
    values = dict(settings)
    name = values.pop("name", "synthetic")
    return (BodySource if name == "synthetic" else source_class(name))(**values)
