"""The same measures of a person's path and of a virtual user's."""

from typing import Any

import numpy as np
import pandas as pd

from myoloop.envs.cursor import CursorSettings
from myoloop.envs.scores import overshoots
from myoloop.experiments.people.design import Design
from myoloop.experiments.people.folder import TRIAL

# What is said of each, and how a share is shown.
MEASURES = {
    "hit_rate": ("targets hit, %", 100),
    "time_s": ("time, s (failures at the limit)", 1),
    "reaction_s": ("first move a needed way, s", 1),
    "still": ("updates with no move, %", 100),
    "needed": ("moves that go a needed way, %", 100),
    "changes_per_s": ("changes of direction or class, per s", 1),
    "overshoots": ("exits from the target, per trial", 1),
}


def behaviour_of(
    places: np.ndarray, moves: np.ndarray, goal: np.ndarray, time_s: float, task: CursorSettings
) -> dict[str, float]:
    """From where the cursor was before each update, and how it then moved.

    An update's class is its strongest command. It is needed if the target lies that way on that
    axis, and the cursor is not yet within its width.
    """
    commands, rows = moves / np.resize(task.speeds, moves.shape[1]), np.arange(len(moves))
    axis = np.abs(commands).argmax(axis=1)
    sign = np.sign(commands[rows, axis])
    needed = sign * (goal - places)[rows, axis] > _reach(task)[axis]
    return {
        "reaction_s": time_s * (needed.argmax() / len(rows) if needed.any() else 1.0),
        "still": float(np.mean(sign == 0)),
        "needed": float(needed.sum() / max(np.count_nonzero(sign), 1)),
        "changes_per_s": np.count_nonzero(np.diff(sign * (axis + 1))) / time_s,
    }


def _exits(path: np.ndarray, goal: np.ndarray, task: CursorSettings) -> int:
    """As the task counts them. The classifier study's own count leaves some out."""
    off = np.abs(path - goal) / _reach(task)
    is_round = task.shape == "round"
    return overshoots((np.hypot(*off[:, :2].T) if is_round else off.max(axis=1)) <= 1)


def _reach(task: CursorSettings) -> np.ndarray:
    return np.array(task.by_axis(task.widths[0])) / 2


def logged_trials(design: Design, trials: pd.DataFrame, paths: pd.DataFrame) -> pd.DataFrame:
    """A row per trial, with its measures, its `path` and its `goal`."""
    task, by_trial = design.cursor, paths.groupby(TRIAL).indices
    places, goals = design.on_screen(paths), design.on_screen(trials)
    rows: list[dict[str, Any]] = []
    for trial, goal in zip(trials.to_dict("records"), goals, strict=True):
        path = places[by_trial.get(tuple(trial[key] for key in TRIAL), [])]
        time_s = min(trial["time_s"], task.time_limit_s)
        row = trial | {"hit_rate": trial["hit"], "time_s": time_s, "path": path, "goal": goal}
        if len(moves := np.diff(path, axis=0)):
            row |= behaviour_of(path[:-1], moves, goal, time_s, task)
        rows.append(row | {"overshoots": _exits(path, goal, task) if len(path) else np.nan})
    return pd.DataFrame(rows).reindex(columns=[*TRIAL, *MEASURES, "path", "goal"])
