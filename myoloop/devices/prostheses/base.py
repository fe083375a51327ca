"""What every prosthesis can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from myoloop.settings import build, setting

Pose = Mapping[str, float]  # an arm's joints in radians, by name, and its hand_aperture from 0 to 1


@dataclass(frozen=True)
class ProsthesisSettings:
    """What every `Prosthesis` can be given, as keywords or under `prosthesis.`.

    A subclass adds the settings of one device, and becomes that device's `Settings`.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class ElbowSettings(myoloop.ProsthesisSettings):
    ...     port: str = myoloop.setting("COM3", "its serial port")
    >>> ElbowSettings(top_speed_deg_s=50).enable
    False
    """

    enable: bool = setting(False, "nothing is sent until this is true")
    top_speed_deg_s: float = setting(100.0, "no joint is moved faster than this", 1, 200)


class Report(NamedTuple):
    """The `angles` at which a device says it stands, in radians.

    `certain` is false if it neither senses nor holds them.

    >>> report = myoloop.Report(angles=np.radians([90.0, 20.0]))
    """

    angles: np.ndarray
    certain: bool = True


class Prosthesis(ABC):
    """A real arm or hand. `settings` are the fields of its `Settings`.

    Angles are radians, in the device's own order, from `low` to `high`. Methods raise OSError when
    it is not there.
    One that reports its posture must do so after each `ask` and `send`, and is then watched.

    >>> class Elbow(myoloop.Prosthesis):
    ...     low, high = np.radians([0.0]), np.radians([135.0])
    ...
    ...     def open(self):
    ...         return self.low
    ...
    ...     def angles_for(self, pose):
    ...         return np.array([pose["elbow_flexion"]])
    ...
    ...     def send(self, angles):
    ...         print(np.degrees(angles))
    ...
    ...     def close(self):
    ...         pass
    >>> Elbow(top_speed_deg_s=50).send(np.radians([90.0]))
    [90.]
    """

    Settings: ClassVar[type[ProsthesisSettings]] = ProsthesisSettings
    low: ClassVar[np.ndarray]
    high: ClassVar[np.ndarray]
    answers_within_s: ClassVar[float] = 0.5  # of being opened
    lets_go: ClassVar[bool] = False  # whether it may move once commands cease
    reports_unasked: ClassVar[bool] = False  # then a joint that does not follow causes a stop,
    fingers: ClassVar[slice] = slice(0)  # unless it is one of these, which an object may block
    silent_hint: ClassVar[str] = "Check its power and its cable."
    unknown_posture_hint: ClassVar[str] = "Its posture is not known, so it may jump at first."

    def __init__(self, **settings: Any) -> None:
        self.settings: Any = build(self.Settings, settings, "prosthesis.")

    @abstractmethod
    def open(self) -> Report | np.ndarray | None:
        """Connect. Returns where it is taken to stand if it never reports; None if it must."""

    def ask(self) -> None:
        """Request a report, and move nothing."""

    def read(self) -> Report | None:
        """The newest report since the last call. It never waits."""
        return None

    @abstractmethod
    def angles_for(self, pose: Pose) -> np.ndarray:
        """The device's angles for the virtual arm's `pose`, which has its joints by name."""

    @abstractmethod
    def send(self, angles: np.ndarray) -> None:
        """Command these angles. The guard has kept them within its range and speed."""

    @abstractmethod
    def close(self) -> None:
        """Safe to call at any time."""
