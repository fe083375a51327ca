"""For three or more electrodes: show the present contraction over each calibrated pattern."""

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.practice.activities.sites import command_in_words
from myoloop.practice.calibration.phases import main_motion
from myoloop.practice.calibration.shapes import Shapes
from myoloop.practice.context import AppContext
from myoloop.practice.profile import WORDS


class PatternMonitor:
    """Runs the decoder for the Adjust step, where it moves nothing."""

    def __init__(self, context: AppContext, decoder: Decoder) -> None:
        self._context, self._decoder = context, decoder
        self._shapes: Shapes | None = None
        try:
            self._shapes = context.shapes()
        except MyoloopError as error:  # the top speeds can be adjusted without a plot
            self._about = str(error)
            return
        first, second = self._shapes.most_alike
        self._about = (
            f"Most alike: “{WORDS[first]}” and “{WORDS[second]}”. "
            f"{self._shapes.difference(first, second)}"
        )

    def show(self, chunk: np.ndarray) -> None:
        command = self._decoder.step(chunk)
        self._context.stage.show(
            None,
            command=command_in_words(self._decoder),
            doing=WORDS[main_motion(command)],
            about=self._about,
            plot=self._shapes and self._shapes.plot([chunk], self._context.profile.motions),
        )
