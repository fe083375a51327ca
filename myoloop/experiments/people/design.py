"""How a study of people was run, as its `study.yaml` describes it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import yaml

from myoloop.envs.cursor import CursorSettings
from myoloop.errors import MyoloopError
from myoloop.presets import presets, with_preset
from myoloop.settings import build, named, setting


@dataclass(frozen=True)
class Design:
    credit: str = setting("", "who ran the study")
    rate: float = setting(200.0, "of the takes, in Hz", 1)
    full_scale: float | None = setting(None, "of the sensor, to catch takes in other units", 0)
    hold_s: tuple[float, ...] = setting((0.0, 3600.0), "when a take's hold begins and ends", 0)
    efforts: Literal["mvc", "names"] = setting(
        "mvc", "measured against mvc.csv, or as files are named"
    )
    offset: float = setting(0.0, "that the signal had in use, and the takes lack")
    axes: dict[str, tuple[float, ...]] = setting({}, "the logs' column for each axis, and its ends")
    task: Any = setting("cursor", "a preset of the cursor task, or its settings")
    update_s: float = setting(0.1, "the time between updates of the screen", 0.02, 10)
    decoders: dict[str, Any] = setting({}, "{condition: its decoder}")

    def __post_init__(self) -> None:
        if not self.decoders:
            raise MyoloopError("decoders must name at least one, as in {plain: lda}.")
        spans = [self.hold_s, *self.axes.values()]
        if any(len(span) != 2 or span[0] >= span[1] for span in spans):
            raise MyoloopError("hold_s and each of axes take two numbers, the lower one first.")
        if len(self.axes) != len(self.cursor.axes):
            raise MyoloopError(f"axes must name a column for each of {list(self.cursor.axes)}.")

    @classmethod
    def of(cls, folder: Path, target_columns: list[str]) -> "Design":
        """A folder with no `study.yaml` is taken for the public study that has the same files."""
        if (file := folder / "study.yaml").exists():
            try:
                return build(cls, dict(yaml.safe_load(file.read_bytes())))
            except (OSError, TypeError, ValueError, yaml.YAMLError, MyoloopError) as error:
                raise MyoloopError(f"Cannot read '{file}': {error}") from error
        if {"size", "start_size"} & set(target_columns):
            name = "classifier-study"
        else:
            name = "two-features" if (folder / "weights.csv").exists() else "three-regressors"
        return build(cls, presets("people")[name])

    @property
    def cursor(self) -> CursorSettings:
        settings = with_preset("task", {"name": "cursor"} | named(self.task))
        if settings.pop("name") != "cursor":
            raise MyoloopError("task must be the cursor task, or a preset of it.")
        return build(CursorSettings, settings, "task.")

    def on_screen(self, table: pd.DataFrame, prefix: str = "") -> np.ndarray:
        """Its columns for the axes, from 0 to 1. A column that is not there is the centre."""
        places = np.full((len(table), len(self.axes)), 0.5)
        for index, (axis, (low, high)) in enumerate(self.axes.items()):
            if prefix + axis in table:
                places[:, index] = (table[prefix + axis] - low) / (high - low)
        return places
