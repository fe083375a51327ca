"""The therapist's gains, thresholds and top speed. They belong to the profile, not to a decoder."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from myoloop.errors import MyoloopError
from myoloop.models.chain import Chain
from myoloop.practice.profile import Profile
from myoloop.practice.records.json_files import read_json, write_json

THRESHOLD_GAP = 0.05  # the least room between one electrode's thresholds


class _Sites(BaseModel):
    gains: tuple[float, float] = (1.0, 1.0)
    thresholds: tuple[float, float] | None = None


class _Values(BaseModel):
    top_speed: float | None = None
    sites: dict[str, _Sites] = {}


class Adjustments:
    """A value that is None is left as it was calibrated.

    The top speed holds for every signal. Gains and thresholds are kept for each kind of signal, and
    for one electrode apart from two, as they mean something else there.
    """

    def __init__(self, folder: Path, profile: Profile, signal: str) -> None:
        self._path = folder / "adjustments.json"
        self._values = read_json(self._path, _Values) or _Values()
        self._is_one_site = profile.method == "one_site"
        self._key = f"{signal} {profile.kind_of_takes}"

    @property
    def top_speed(self) -> float | None:
        return self._values.top_speed

    def apply_to(self, decoder: Chain) -> None:
        sites = self._values.sites.get(self._key, _Sites())
        decoder.adjust(**sites.model_dump(), **_stated(top_speed=self.top_speed))

    def change(
        self,
        decoder: Chain,
        gains: tuple[float, float] | None,
        thresholds: tuple[float, float] | None,
        top_speed: float | None,
    ) -> None:
        """Store the values that are given, if `decoder` accepts them."""
        if self._is_one_site and thresholds:
            gentle, firm = thresholds
            if round(firm - gentle, 2) < THRESHOLD_GAP:
                raise MyoloopError(
                    "Threshold 2 must lie above threshold 1, or the hand cannot close."
                )
        changes = _stated(gains=gains, thresholds=thresholds)
        decoder.adjust(**changes, **_stated(top_speed=top_speed))
        sites = self._values.sites.get(self._key, _Sites())
        self._values.sites[self._key] = sites.model_copy(update=changes)
        self._values.top_speed = top_speed or self.top_speed
        write_json(self._path, self._values)

    def undo(self) -> None:
        """Go back to the calibrated gains and thresholds. The top speed is a limit, and stays."""
        self._values.sites.pop(self._key, None)
        write_json(self._path, self._values)


def _stated(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
