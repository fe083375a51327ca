"""A profile's results, for the page and for the therapist's report."""

import json
import time
from typing import Any

import pandas as pd

from myoloop.envs import TASKS
from myoloop.practice.exercises import EXERCISES, Exercise
from myoloop.practice.profile import AMPUTATIONS, METHODS, Profile
from myoloop.practice.records.charts import chart
from myoloop.practice.records.store import SETUP, Store
from myoloop.reports.pages import render_page

_RECENT = 20
_CHECKS = {"calibration": "Calibration", "check": "Daily check", "repair": "After repair"}


def comparable(trials: pd.DataFrame, profile: Profile, signal: str, task: str) -> pd.DataFrame:
    """The finished attempts that ran as one would now."""
    now = {name: getattr(profile, name) for name in SETUP} | {
        "signal": signal,
        "task": task,
        "stopped": 0,
    }
    return trials[(trials[list(now)] == pd.Series(now)).all(axis=1)]


def best_of(finished: pd.DataFrame, exercise: Exercise) -> float | None:
    counted = finished[finished["success"] == 1] if exercise.score == "time_s" else finished
    if exercise.score not in counted or not counted[exercise.score].count():
        return None
    return float(exercise.sign * (exercise.sign * counted[exercise.score]).max())


def by_day(trials: pd.DataFrame) -> list[dict[str, Any]]:
    """One row for each day, exercise, level and set-up. Stopped attempts count only as minutes."""
    rows = []
    keys = [trials["time"].astype(str).str[:10], "task", "level", "signal", *SETUP]
    for (day, task, level, *setup), own in trials.groupby(keys):
        exercise, finished = EXERCISES[str(task)], own[own["stopped"] == 0]
        is_scored = exercise.score in finished and finished[exercise.score].count()
        rows.append(
            {
                "day": day,
                "task": exercise.title,
                "level": int(str(level)),
                "setup": _setup_in_words(*map(str, setup)),
            }
            | {
                "tries": len(finished),
                "done": int(finished["success"].sum()),
                "stopped": len(own) - len(finished),
            }
            | {
                "score": float(finished[exercise.score].mean()) if is_scored else None,
                "unit": exercise.unit,
            }
            | {"best": best_of(finished, exercise), "minutes": float(own["seconds"].sum() / 60)}
        )
    return rows


def review(store: Store, key: str) -> dict[str, Any]:
    trials = store.trials(key)
    days, played = (
        by_day(trials),
        trials[trials["task"].isin(list(TASKS))].iloc[: -_RECENT - 1 : -1],
    )
    return {
        "today": time.strftime("%Y-%m-%d"),
        "days": days,
        "minutes": float(trials["seconds"].sum() / 60),
        "charts": _charts(days),
        "recent": [
            {"id": t["id"], "time": t["time"], "task": EXERCISES[t["task"]].title}
            | {
                "outcome": "Stopped"
                if t["stopped"]
                else "Succeeded"
                if t["success"]
                else "Did not succeed"
            }
            for t in played.to_dict("records")
        ],
        "notes": store.records(key, "notes"),
        "checks": [
            own | {"kind": _CHECKS.get(own["kind"], own["kind"])}
            for own in store.records(key, "checks")
        ],
    }


def printable_report(store: Store, key: str) -> str:
    profile = store.profiles()[key]
    setup = _setup_in_words("live", *(getattr(profile, name) for name in SETUP))
    return render_page(
        "practice.html",
        profile=profile,
        setup=setup,
        tunings=_tunings(store.trials(key)),
        **review(store, key),
    )


def _tunings(trials: pd.DataFrame) -> list[dict[str, Any]]:
    """Each change of the sliders that a person's own attempt ran under."""
    found: list[dict[str, Any]] = []
    for trial in trials[trials["signal"] == "live"].to_dict("records"):
        own = json.loads(trial["settings"]).get("decoder", {})
        sliders = [own.get(name) for name in ("gains", "thresholds", "top_speed")]
        if all(sliders) and not (found and found[-1]["sliders"] == sliders):
            found.append({"time": trial["time"], "sliders": sliders})
    return found


def _setup_in_words(signal: str, arm: str, side: str, method: str, movements: str) -> str:
    where = ", ".join(filter(None, [AMPUTATIONS.get(arm), side]))
    whose = {"synthetic": "Built-in muscles", "replayed": "A recording"}.get(signal)
    return ". ".join(
        filter(
            None, [whose, where, METHODS.get(method, "Method not recorded"), movements.capitalize()]
        )
    )


def _charts(days: list[dict[str, Any]]) -> list[dict[str, str]]:
    """Minutes; then each exercise under each set-up, with a line for each level."""
    if not days:
        return []
    table = pd.DataFrame(days)
    minutes = {"": table.groupby("day")["minutes"].sum()}
    charts = [{"title": "Minutes practised", "about": "All exercises", "svg": chart(minutes)}]
    for (task, setup, unit), own in table.dropna(subset="score").groupby(["task", "setup", "unit"]):
        lines = {
            f"level {level}": rows.set_index("day")["score"] for level, rows in own.groupby("level")
        }
        title = f"{task}: {unit}" + (" (lower is better)" if unit == "seconds" else "")
        charts.append({"title": title, "about": str(setup), "svg": chart(lines)})
    return charts
