"""Learn each new day's background and scale, with no labels (Santa-Cruz et al.)."""

from typing import Any

from myoloop.errors import MyoloopError
from myoloop.models.adaptation.base import Adaptation
from myoloop.models.estimators.grip import Grip
from myoloop.recordings.recording import Recording


class DailyScale(Adaptation):
    name = "daily_scale"

    def __init__(self, settings: Any, estimator: Any) -> None:
        super().__init__(settings, estimator)
        if not isinstance(estimator, Grip):
            raise MyoloopError("daily_scale adapts the estimator grip alone. Set adaptation=none.")

    def adapt(self, recordings: list[Recording]) -> None:
        """Each `Recording.day` needs some rest, and all of the motions."""
        days: dict[str, list[Recording]] = {}
        for recording in recordings:
            days.setdefault(str(recording.day), []).append(recording)
        for day, takes in days.items():
            self.estimator.learn_day(day, takes)
