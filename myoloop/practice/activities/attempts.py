"""One attempt at an exercise: its level, its play, its record and what is said about it."""

import secrets
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from myoloop.envs import TASKS
from myoloop.envs.base import CONTROL_HZ
from myoloop.models.chain import has_modes
from myoloop.practice.activities.drills import DRILLS, Scores, one_motion
from myoloop.practice.activities.player import Player
from myoloop.practice.context import AppContext
from myoloop.practice.exercises import (
    EXERCISES,
    TOP_LEVEL,
    UNGRADED,
    Exercise,
    FreeEnv,
    level_after,
)
from myoloop.practice.records.progress import best_of, comparable
from myoloop.runtime.loop import Trial
from myoloop.settings import as_plain

_FREE_S = 600
_FAILURES = {
    "dropped": "It fell.",
    "knocked over": "It was knocked over.",
    "spilled": "Too much was spilled.",
    "crushed": "It was crushed.",
    "out of reach": "It ended out of reach.",
}


class Outcome(NamedTuple):
    said: str
    seconds: float
    is_best: bool = False


def attempt(context: AppContext, name: str, about: str = "") -> Outcome:
    """One that is stopped is recorded too."""
    exercise, seed = EXERCISES[name], secrets.randbits(31)
    earlier = comparable(
        context.store.trials(context.key), context.profile, context.sensors.signal, name
    )
    level = 1 if name in UNGRADED else context.programme.levels.get(name) or level_after(earlier)
    hard = (level - 1) / (TOP_LEVEL - 1)
    if name in TASKS:
        env = context.open_scene(name, seed, **exercise.settings(hard))
    else:
        env = context.open_scene(FreeEnv, time_limit_s=_FREE_S)
    about = ", ".join(filter(None, [about, f"level {level}" if name not in UNGRADED else ""]))
    player = Player(
        context, env, about[:1].upper() + about[1:], moves_prosthesis=name not in DRILLS
    )
    record = _Record(player, name, level, seed)
    try:
        if name == "motion_test":
            return _motion_test(player, record)
        if name in DRILLS:
            player.reset()
            player.start(seed)
            scores = DRILLS[name](player, hard, np.random.default_rng(seed))
        else:
            scores = player.loop.run(seed).scores
        seconds = record.save({} if name == "free" else scores)
    finally:
        if player.actions:
            record.save({}, stopped=name != "free")
            context.stage.update(result="Stopped. What you did is saved under Review.")
    if name == "free":
        return Outcome("That was ten minutes of free movement.", seconds)
    return _outcome(context, exercise, scores, earlier[earlier["level"] == level], seconds)


class _Record(NamedTuple):
    player: Player
    name: str
    level: int
    seed: int

    def save(self, scores: Scores, stopped: bool = False) -> float:
        """What was played since the last time. Returns its seconds."""
        player, context = self.player, self.player.context
        if context.guard:
            context.guard.hold()
        task, decoder = as_plain(player.env.settings), player.decoder
        arm = context.profile.equipment_for(type(player.env))[0]
        scene = {"task": self.name, "arm": arm, "settings": task} if self.name in TASKS else {}
        thresholds = (
            {"thresholds": decoder.thresholds.round(2).tolist()} if has_modes(decoder) else {}
        )
        profile = as_plain(context.profile) | {"movements": context.profile.movements}
        settings: dict[str, Any] = {
            "profile": {name: value for name, value in profile.items() if name != "name"},
            "decoder": {"name": decoder.name, **as_plain(decoder.settings)} | thresholds,
            "sensor": {
                "channels": decoder.channels,
                "rate": decoder.rate,
                "envelope": decoder.is_envelope,
            },
            "task": task if scene else {},
        }
        trial = Trial(self.seed, np.array(player.actions), scores)
        player.actions.clear()
        about = context.key, self.name, self.level, context.sensors.signal
        poses = player.recorder.poses() if scene else None
        context.store.add_trial(*about, trial, scene, player.emg(), settings, stopped, poses)
        return len(trial.actions) / CONTROL_HZ


def _motion_test(player: Player, record: _Record) -> Outcome:
    motions, completed, seconds = (
        np.random.default_rng().permutation(player.context.profile.motions).tolist(),
        0,
        0.0,
    )
    for motion in motions:
        # A prosthesis stays where the last motion left it. No score depends on the posture.
        if motion == motions[0] or not player.context.guard:
            player.reset()
        player.start(0)
        scores = one_motion(player, motion)
        completed, seconds = completed + scores["success"], seconds + record.save(scores)
    return Outcome(f"You completed {completed} of {len(motions)} movements.", seconds)


def _outcome(
    context: AppContext, exercise: Exercise, scores: Scores, earlier: pd.DataFrame, seconds: float
) -> Outcome:
    value, best = scores[exercise.score], best_of(earlier, exercise)
    counts = scores["success"] or exercise.score != "time_s"
    is_best = bool(counts and best is not None and exercise.sign * (value - best) > 0)
    context.stage.sound("best" if is_best else "success" if scores["success"] else "miss")
    if exercise.score != "time_s":
        most = f" of {scores['most_points']}" if scores.get("most_points", 100) != 100 else ""
        said = f"{'Well done! ' if scores['success'] else ''}{value:.0f}{most} {exercise.unit}."
    elif scores["success"]:
        poured = f", with {scores['poured_ml']:.0f} ml in the bowl" if "poured_ml" in scores else ""
        said = f"Well done! You took {value:.1f} seconds{poured}."
    else:
        said = f"{_FAILURES.get(scores['failure'], 'Time ran out.')} Have another go."
    return Outcome(said + (" A personal best at this level!" if is_best else ""), seconds, is_best)
