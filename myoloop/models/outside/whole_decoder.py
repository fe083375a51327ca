"""Any class with `fit(recordings)`, `predict(recording)` and `step(chunk)`, as a decoder."""

from collections.abc import Callable
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.models.conditioning import ChunkFilter, Conditioning
from myoloop.models.outside.estimators import refuse_nan
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import MOTIONS, Command, motions_among, movement_named


class _Unfiltered(Conditioning):
    def new_filter(self) -> ChunkFilter:
        return np.asarray


class WholeDecoder(Decoder):
    """`step` returns a `Command`, a motion's name or None. A `reset()` is called before each trial."""

    _conditioning_class = _Unfiltered

    def __init__(self, build: Callable[[], Any], name: str, **settings: Any) -> None:
        super().__init__(**settings)
        self._build = build
        self.name = name

    @property
    def motions(self) -> tuple[str, ...]:
        return self._motions

    def reset(self) -> None:
        super().reset()
        if hasattr(self.model, "reset"):
            self.model.reset()

    def scored_samples(self, recording: Recording) -> np.ndarray:
        """Its windows are not known, so its predictions are taken as evenly spread."""
        count = len(self.predict_recording(recording))
        return ((np.arange(count) + 0.5) * len(recording.emg) / max(count, 1)).astype(int)

    def fit_recordings(self, recordings: list[Recording]) -> None:
        self.model = self._build()
        self.model.fit(recordings)
        named = motions_among(label for recording in recordings for label in recording.classes)
        self._motions = tuple(motion for motion in MOTIONS if motion in named)

    def predict_recording(self, recording: Recording) -> np.ndarray:
        return refuse_nan(self.model.predict(recording), self.name)

    def step_filtered(self, filtered: np.ndarray) -> None:
        answer = self.model.step(filtered)
        if isinstance(answer, Command):
            refuse_nan(answer.velocity, self.name)
            self.command = answer
        elif answer is None or movement_named(answer):
            self.command = Command.of(movement_named(answer))
        else:
            raise MyoloopError(
                f"{self.name}.step returned {answer!r}, not a Command or a motion's name."
            )
