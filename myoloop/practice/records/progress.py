"""A profile's results, summed up for the Review step and for the therapist's printed report."""

import json
import time
from typing import Any

import numpy as np
import pandas as pd

from myoloop.envs import TASKS
from myoloop.practice.exercises import EXERCISES, FAILURES, UNGRADED, Exercise
from myoloop.practice.profile import AMPUTATIONS, JOINTS, METHODS, WORDS, Profile
from myoloop.practice.records.charts import chart
from myoloop.practice.records.store import SETUP, Store
from myoloop.reports.pages import render_page

_CHECK_TITLES = {"calibration": "Calibration", "check": "Daily check", "repair": "After repair"}
_SIGNAL_TITLES = {"synthetic": "Built-in muscles", "replayed": "A recording"}


def comparable(trials: pd.DataFrame, profile: Profile, signal: str, task: str) -> pd.DataFrame:
    """The finished attempts at a task that ran with the present set-up and kind of signal."""
    wanted = {name: getattr(profile, name) for name in SETUP}
    wanted |= {"signal": signal, "task": task, "stopped": 0}
    matches = [trials[name].to_numpy() == value for name, value in wanted.items()]
    return trials[np.all(matches, axis=0)]


def _scores_of(finished: pd.DataFrame, exercise: Exercise) -> pd.Series:
    """The main scores. A time counts only if the attempt succeeded."""
    counted = finished[finished["success"] == 1] if exercise.is_timed else finished
    return counted.get(exercise.score, pd.Series()).dropna()


def best_of(finished: pd.DataFrame, exercise: Exercise) -> float | None:
    if (scores := _scores_of(finished, exercise)).empty:
        return None
    return float(scores.min() if exercise.is_timed else scores.max())


def review(store: Store, key: str) -> dict[str, Any]:
    trials = store.trials(key)
    days = _by_day(trials)
    return {
        "today": time.strftime("%Y-%m-%d"),
        "days": days,
        "minutes": float(trials["seconds"].sum() / 60),
        "charts": _charts(days),
        "attempts": [_attempt_row(trial) for trial in reversed(trials.to_dict("records"))],
        "notes": store.notes(key),
        "checks": [
            check | {"kind": _CHECK_TITLES.get(check["kind"], check["kind"])}
            for check in store.records(key, "checks")
        ],
    }


def printable_report(store: Store, key: str) -> str:
    profile = store.profile(key)
    setup = _setup_in_words("live", *(getattr(profile, name) for name in SETUP))
    tunings = _slider_changes(store.trials(key))
    results = review(store, key)
    return render_page("practice.html", profile=profile, setup=setup, tunings=tunings, **results)


def _by_day(trials: pd.DataFrame) -> list[dict[str, Any]]:
    """One row for each day, exercise, level and set-up. Stopped attempts count only as minutes."""
    rows = []
    keys = [trials["time"].astype(str).str[:10], "task", "level", "signal", *SETUP]
    for (day, task, level, *setup), attempts in trials.groupby(keys):
        exercise = EXERCISES[str(task)]
        finished = attempts[attempts["stopped"] == 0]
        scores = _scores_of(finished, exercise)
        rows.append(
            {
                "day": day,
                "task": exercise.title,
                "level": int(str(level)),
                "setup": _setup_in_words(*map(str, setup)),
                "tries": len(finished),
                "done": int(finished["success"].sum()),
                "stopped": len(attempts) - len(finished),
                "score": None if scores.empty else float(scores.mean()),
                "unit": exercise.unit,
                "best": best_of(finished, exercise),
                "minutes": float(attempts["seconds"].sum() / 60),
            }
        )
    return rows


def _attempt_row(trial: dict[Any, Any]) -> dict[str, Any]:
    exercise = EXERCISES[trial["task"]]
    scores = {name: value for name, value in trial.items() if pd.notna(value)}
    if trial["stopped"]:
        outcome = "Stopped."
    elif scores.get("success"):
        outcome = "Succeeded."
    elif exercise.is_timed:
        outcome = FAILURES.get(scores.get("failure", ""), "Time ran out.")
    else:
        outcome = "Did not succeed." if exercise.score else ""
    has_score = exercise.score in scores and (scores.get("success") or not exercise.is_timed)
    motion = WORDS.get(scores.get("motion", ""))
    return {
        "id": trial["id"],
        "time": trial["time"],
        "task": f"{exercise.title}: {motion}" if motion else exercise.title,
        "level": None if trial["task"] in UNGRADED else trial["level"],
        "outcome": outcome,
        "score": exercise.in_words(scores) if has_score else "",
        "can_be_watched": trial["task"] in TASKS,
    }


def _slider_changes(trials: pd.DataFrame) -> list[dict[str, Any]]:
    """Each new set of gains, thresholds and top speed that the person practised with."""
    changes: list[dict[str, Any]] = []
    for trial in trials[trials["signal"] == "live"].to_dict("records"):
        decoder = json.loads(trial["settings"]).get("decoder", {})
        sliders = [decoder.get(name, "") for name in ("gains", "thresholds", "top_speed")]
        is_adjustable = all(sliders)
        if isinstance(sliders[-1], dict):  # muscle patterns, once a top speed has been set
            sliders[-1] = [f"{JOINTS.get(joint, joint)} {at}" for joint, at in sliders[-1].items()]
            is_adjustable = True
        if is_adjustable and not (changes and changes[-1]["sliders"] == sliders):
            changes.append({"time": trial["time"], "sliders": sliders})
    return changes


def _setup_in_words(signal: str, arm: str, side: str, method: str, movements: str) -> str:
    parts = [
        _SIGNAL_TITLES.get(signal),
        ", ".join(filter(None, [AMPUTATIONS.get(arm), side])),
        METHODS.get(method, "Method not recorded"),
        movements.capitalize(),
    ]
    return ". ".join(filter(None, parts))


def _charts(days: list[dict[str, Any]]) -> list[dict[str, str]]:
    """A chart of the minutes, and one for each exercise and set-up, at each day's highest level."""
    if not days:
        return []
    table = pd.DataFrame(days)
    minutes = chart("Minutes", table.groupby("day")["minutes"].sum())
    charts = [{"title": "Minutes practised", "about": "All exercises", "svg": minutes}]
    ungraded = [EXERCISES[name].title for name in UNGRADED]
    for (task, setup, unit), rows in table.dropna(subset="score").groupby(
        ["task", "setup", "unit"]
    ):
        highest = rows.sort_values("level").groupby("day").last()
        axis = f"Mean {unit}" + (" (lower is better)" if unit == "seconds" else "")
        svg = chart(axis, highest["score"], None if task in ungraded else highest["level"])
        charts.append({"title": str(task), "about": str(setup), "svg": svg})
    return charts
