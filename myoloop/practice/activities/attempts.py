"""One attempt at an exercise: choose its level, play it, store it, and say how it went."""

import math
import secrets
from typing import NamedTuple

import numpy as np
import pandas as pd

from myoloop.envs import TASKS
from myoloop.envs.base import CONTROL_HZ
from myoloop.envs.blocks import BlocksEnv
from myoloop.models.chain import has_modes
from myoloop.practice.activities.drills import DRILLS, Scores, one_motion
from myoloop.practice.activities.player import Player
from myoloop.practice.context import AppContext
from myoloop.practice.exercises import EXERCISES, FAILURES, Exercise, FreeEnv, difficulty_of
from myoloop.practice.records.progress import best_of, comparable
from myoloop.runtime.loop import Trial
from myoloop.settings import as_plain

_FREE_MOVEMENT_S = 600


class Outcome(NamedTuple):
    message: str
    seconds: float
    is_best: bool = False


def attempt(
    context: AppContext, name: str, caption: str = "", longest_s: float = math.inf
) -> Outcome:
    """Play the exercise `name` once. An attempt that is stopped is stored too."""
    exercise = EXERCISES[name]
    seed = secrets.randbits(31)
    trials = context.store.trials(context.key)
    earlier = comparable(trials, context.profile, context.sensors.signal, name)
    if level := context.programme.level_of(name, earlier):
        caption = f"{caption}, level {level}" if caption else f"Level {level}"
    level = level or 1
    difficulty = difficulty_of(level)
    if name in TASKS:
        env = context.open_scene(name, seed, **exercise.settings(difficulty))
    else:
        env = context.open_scene(FreeEnv, time_limit_s=_FREE_MOVEMENT_S)
    player = Player(context, env, caption, moves_prosthesis=name not in DRILLS, longest_s=longest_s)
    running = _Attempt(player, name, level, seed)
    try:
        if name == "motion_test":
            return _motion_test(running)
        if name == "free":
            player.loop.run(seed)
            return Outcome("That was ten minutes of free movement.", running.save({}))
        if name in DRILLS:
            player.reset()
            player.start(seed)
            scores = DRILLS[name](player, difficulty, np.random.default_rng(seed))
        else:
            scores = player.loop.run(seed).scores
        seconds = running.save(scores)
    finally:
        if player.actions:
            so_far = {"moved": env.moved} if isinstance(env, BlocksEnv) else player.scores_so_far
            running.save(so_far, stopped=name != "free")
            at = f" at {exercise.in_words(so_far)}" if so_far else ""
            context.stage.update(result=f"Stopped{at}. What you did is saved under Review.")
    if isinstance(env, BlocksEnv):
        scores["needed"] = env.settings.required
    return _outcome(context, exercise, scores, earlier[earlier["level"] == level], seconds)


class _Attempt(NamedTuple):
    player: Player
    name: str
    level: int
    seed: int

    def save(self, scores: Scores, stopped: bool = False) -> float:
        """Store what was played since the last call, and return its length in seconds."""
        player, context, decoder = self.player, self.player.context, self.player.decoder
        if context.guard:
            context.guard.hold()
        settings = {
            "profile": as_plain(context.profile) | {"movements": context.profile.movements},
            "decoder": {"name": decoder.name, **as_plain(decoder.settings)},
            "sensor": {
                "channels": decoder.channels,
                "rate": decoder.rate,
                "envelope": decoder.is_envelope,
            },
            "task": {},
        }
        del settings["profile"]["name"]
        if has_modes(decoder):
            settings["decoder"]["thresholds"] = decoder.thresholds.round(2).tolist()
        scene = poses = None
        if self.name in TASKS:
            settings["task"] = as_plain(player.env.settings)
            arm, _ = context.profile.equipment_for(type(player.env))
            scene = {"task": self.name, "arm": arm, "settings": settings["task"]}
            poses = player.recorder.poses()
        trial = Trial(self.seed, np.array(player.actions), scores)
        player.actions.clear()
        context.store.add_trial(
            context.key,
            trial,
            task=self.name,
            level=self.level,
            signal=context.sensors.signal,
            emg=player.emg(),
            settings=settings,
            stopped=stopped,
            scene=scene,
            poses=poses,
        )
        return len(trial.actions) / CONTROL_HZ


def _motion_test(running: _Attempt) -> Outcome:
    """Ask for each motion once, in random order. Each is stored as an attempt."""
    player = running.player
    motions = np.random.default_rng().permutation(player.context.profile.motions).tolist()
    completed = 0
    seconds = 0.0
    for motion in motions:
        # A prosthesis stays where the last motion left it. No score depends on the posture.
        if motion == motions[0] or not player.context.guard:
            player.reset()
        player.start(0)
        scores = one_motion(player, motion)
        completed += scores["success"]
        seconds += running.save(scores)
    return Outcome(f"You completed {completed} of {len(motions)} movements.", seconds)


def _outcome(
    context: AppContext, exercise: Exercise, scores: Scores, earlier: pd.DataFrame, seconds: float
) -> Outcome:
    value, best = scores[exercise.score], best_of(earlier, exercise)
    if not exercise.is_timed:
        is_best = best is not None and value > best
        message = f"{exercise.in_words(scores)}."
        if scores["success"]:
            message = f"Well done! {message}"
        elif "needed" in scores:
            message += f" This level needs {scores['needed']}."
    elif scores["success"]:
        is_best = best is not None and value < best
        poured = f", with {scores['poured_ml']:.0f} ml in the bowl" if "poured_ml" in scores else ""
        message = f"Well done! You took {value:.1f} seconds{poured}."
    else:
        is_best = False
        message = f"{FAILURES.get(scores['failure'], 'Time ran out.')} Have another go."
    if is_best:
        context.stage.sound("best")
        return Outcome(f"{message} A personal best at this level!", seconds, is_best=True)
    context.stage.sound("success" if scores["success"] else "miss")
    return Outcome(message, seconds)
