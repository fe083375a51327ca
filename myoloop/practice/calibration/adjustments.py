"""The therapist's gains, thresholds and top speeds. They belong to the profile, not to a decoder."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.models.chain import Chain, has_modes
from myoloop.models.control.top_speed import TopSpeed, top_speeds_of
from myoloop.practice.profile import Profile
from myoloop.practice.records.json_files import read_json, write_json
from myoloop.vocabulary import DOFS

THRESHOLD_GAP = 0.05  # the least room between one electrode's thresholds


class _Sites(BaseModel):
    gains: tuple[float, float] = (1.0, 1.0)
    thresholds: tuple[float, float] | None = None


class _Values(BaseModel):
    top_speed: TopSpeed | None = None
    sites: dict[str, _Sites] = {}


class Adjustments:
    """A value that is None is left as it was calibrated.

    The top speeds hold for every signal and way of control. Gains and thresholds are kept for each
    kind of signal, and for one electrode apart from two, as they mean something else there.
    """

    def __init__(self, folder: Path, profile: Profile, signal: str) -> None:
        self._path = folder / "adjustments.json"
        self._values = read_json(self._path, _Values) or _Values()
        self._profile = profile
        self._key = f"{signal} {profile.kind_of_takes}"

    @property
    def top_speed(self) -> TopSpeed | None:
        """Muscle patterns have one for each joint, and sites have one for all.

        Where that takes a value that nobody has set, it is the lowest, so that nothing speeds up.
        """
        if not (stored := self._values.top_speed):
            return None
        named = stored if isinstance(stored, dict) else {}
        lowest = min(stored.values()) if isinstance(stored, dict) else stored
        speeds = {joint: named.get(joint, lowest) for joint in self._profile.joints}
        return min(speeds.values()) if self._profile.has_sites else speeds

    def apply_to(self, decoder: Decoder) -> None:
        if has_modes(decoder):
            decoder.adjust(**self._values.sites.get(self._key, _Sites()).model_dump())
        if not self.top_speed:
            return
        if not isinstance(decoder, Chain):
            raise MyoloopError(
                f"The decoder {decoder.name} cannot keep to this profile's top speed. Calibrate again."
            )
        decoder.adjust(top_speed=self.top_speed)

    def change(
        self,
        decoder: Chain,
        gains: tuple[float, float] | None,
        thresholds: tuple[float, float] | None,
        top_speed: TopSpeed | None,
    ) -> None:
        """Store the values that are given, if `decoder` accepts them."""
        if self._profile.method == "one_site" and thresholds:
            gentle, firm = thresholds
            if round(firm - gentle, 2) < THRESHOLD_GAP:
                raise MyoloopError(
                    "Threshold 2 must lie above threshold 1, or the hand cannot close."
                )
        if isinstance(top_speed, dict):
            top_speed = self._joint_speeds(decoder) | top_speed
        changes = _stated(gains=gains, thresholds=thresholds)
        decoder.adjust(**changes, **_stated(top_speed=top_speed))
        if changes:
            sites = self._values.sites.get(self._key, _Sites())
            self._values.sites[self._key] = sites.model_copy(update=changes)
        self._values.top_speed = top_speed or self._values.top_speed
        write_json(self._path, self._values)

    def _joint_speeds(self, decoder: Chain) -> dict[str, float]:
        """Those in use, and those of any joints that the profile has left out for now."""
        stored = self._values.top_speed
        in_use = top_speeds_by_joint(decoder, self._profile)
        return in_use | stored if isinstance(stored, dict) else in_use

    def undo(self) -> None:
        """Go back to the calibrated gains and thresholds. The top speed is a limit, and stays."""
        self._values.sites.pop(self._key, None)
        write_json(self._path, self._values)


def top_speeds_by_joint(decoder: Decoder, profile: Profile) -> dict[str, float]:
    speeds = zip(DOFS, top_speeds_of(decoder.settings), strict=True)
    return {joint: speed for joint, speed in speeds if joint in profile.joints}


def as_calibrated(decoder: Decoder) -> None:
    """Take the adjustments off a decoder. They stay in the profile."""
    if has_modes(decoder):
        decoder.adjust(**_Sites().model_dump())
    if isinstance(decoder, Chain):
        decoder.adjust(top_speed=1.0)


def _stated(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
