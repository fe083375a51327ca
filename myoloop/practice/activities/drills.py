"""Short exercises and games with no object. Each takes a difficulty from 0 to 1, and gives scores."""

from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np

from myoloop.envs.base import CONTROL_HZ
from myoloop.models.chain import Chain, has_modes
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.practice.activities.player import Player
from myoloop.practice.calibration.phases import REACTION_S, main_motion
from myoloop.practice.profile import WORDS
from myoloop.vocabulary import MOTIONS, REST

Scores = dict[str, Any]
_PASS = 0.7  # of the points that there are
_TURNS, _GATES, _STARS, _MOST_LANES = 6, 8, 8, 6
_GATE_EVERY_S, _IN_GATE_S, _CATCH_S = 3.5, 0.8, 0.4
_SWITCH_S = 2.5
# The motion test of Kuiken et al.: a motion is complete after this much of it within the limit.
_MOTION_S, _MOTION_LIMIT_S, _BETWEEN_S = 1.0, 5.0, 2.0


def separation(player: Player, hard: float, rng: np.random.Generator) -> Scores:
    decoder, allowed, clean = cast(Chain, player.decoder), 0.7 - 0.45 * hard, []
    for turn in range(_TURNS):
        _relax(player, turn / _TURNS)
        own, is_clean = turn % 2, True
        for at in _seconds(REACTION_S + 2.5):
            hint = "Good, hold it" if is_clean else "This one over its line, the other loose"
            player.step(say=WORDS[str(decoder.sites[own])], hint=hint, progress=turn / _TURNS)
            levels = decoder.levels
            is_clean = (
                levels[own] > decoder.thresholds[own] and levels[1 - own] < allowed * levels[own]
            )
            if at >= REACTION_S:
                clean.append(is_clean)
    return _scores(round(100 * np.mean(clean)), 100)


def cocontraction(player: Player, hard: float, rng: np.random.Generator) -> Scores:
    points, allowed_s = 0, 0.4 - 0.35 * hard
    for turn in range(_TURNS):
        _relax(player, turn / _TURNS, points=points)
        mode, switches, moved_s = player.live.command.mode, 0, 0.0
        for _ in _seconds(2.5):
            say = "Let go" if switches else WORDS[COCONTRACTION]
            command = player.step(
                say=say, hint="Short, and both together", progress=turn / _TURNS, points=points
            )
            switches, mode = switches + (command.mode != mode), command.mode
            moved_s += any(command.velocity) / CONTROL_HZ
        points += switches == 1 and moved_s <= allowed_s
    return _scores(points, _TURNS)


def balloon(player: Player, hard: float, rng: np.random.Generator) -> Scores:
    """It flies as high as the arm would move fast. No one height passes more than half of the gates."""
    middles, half = rng.permutation(np.tile([0.3, 0.4, 0.75, 0.85], _GATES // 4)), 0.17 - 0.1 * hard
    top_speed, height, points = getattr(player.decoder.settings, "top_speed", 1.0), 0.0, 0
    for number, middle in enumerate(middles):
        inside = []
        for at in _seconds(_GATE_EVERY_S):
            ahead = [
                (n + 1 - at / _GATE_EVERY_S, own - half, own + half)
                for n, own in enumerate(middles[number:][:2])
            ]
            game = {"height": height, "gates": ahead, "length": _IN_GATE_S / _GATE_EVERY_S}
            words = {
                "say": "Fly through the gate",
                "hint": "Any one contraction. Firmer is higher",
                "gauges": [],
            }
            command = player.step(game=game, progress=number / _GATES, points=points, **words)
            height += 0.08 * (max(map(abs, command.velocity)) / top_speed - height)
            if at >= _GATE_EVERY_S - _IN_GATE_S:
                inside.append(abs(height - middle) <= half)
        points += bool(np.mean(inside) >= 0.6)
    return _scores(points, _GATES)


def stars(player: Player, hard: float, rng: np.random.Generator) -> Scores:
    """Each star asks for another joint than the last, if there is one. A wrong move sets a catch back."""
    profile = player.context.profile
    lanes, fall_s = (
        profile.motions[:_MOST_LANES],
        4 - 2.3 * hard + _switching_s(player) * (1.5 - 0.5 * hard),
    )
    last, points = lanes[0], 0
    for number in range(_STARS):
        others = [m for m in lanes if MOTIONS[m].dof != MOTIONS[last].dof] or list(lanes)
        last, caught_s, doing = str(rng.choice(others)), 0.0, REST
        for at in _seconds(fall_s):
            game = {
                "lanes": [WORDS[m] for m in lanes],
                "star": [lanes.index(last), at / fall_s],
                "doing": WORDS[doing],
            }
            words = {"say": f"Catch: {WORDS[last]}", "hint": player.hint_for([last]), "gauges": []}
            doing = main_motion(
                player.step(game=game, progress=number / _STARS, points=points, **words)
            )
            caught_s = max(caught_s + (1 if doing == last else -1) / CONTROL_HZ, 0)
            if caught_s >= _CATCH_S:
                points += 1
                break
        for _ in _seconds(0.8):
            player.step(
                game=game | {"star": None},
                say="Relax",
                gauges=[],
                points=points,
                progress=number / _STARS,
            )
    return _scores(points, _STARS)


def one_motion(player: Player, motion: str) -> Scores:
    """Of the motion test."""
    _relax(player, 0.0)
    right, wrong, limit_s = [], 0, _MOTION_LIMIT_S + _switching_s(player)
    for _ in _seconds(limit_s):
        doing = main_motion(
            player.step(say=f"Now: {WORDS[motion]}", hint=player.hint_for([motion]))
        )
        right.append(MOTIONS.get(doing) == MOTIONS[motion])
        wrong += doing != REST and not right[-1]
        if sum(right) >= _MOTION_S * CONTROL_HZ:
            break
    return motion_scores(right, wrong, limit_s) | {"motion": motion}


def motion_scores(right: list[bool], wrong: int = 0, limit_s: float = _MOTION_LIMIT_S) -> Scores:
    """From whether each step's command was the motion asked for. Times run from the prompt.

    An arm that moves at random also gathers a second of each motion, so most moves must be right.
    """
    success = sum(right) >= _MOTION_S * CONTROL_HZ and wrong < sum(right) / 2
    return {
        "success": int(success),
        "time_s": len(right) / CONTROL_HZ if success else limit_s,
        "selection_s": (right.index(True) + 1) / CONTROL_HZ if any(right) else np.nan,
    }


def _switching_s(player: Player) -> float:
    """Allowed for reaching the furthest joint."""
    changes = len(player.decoder.modes) - 1 if has_modes(player.decoder) else 0
    return _SWITCH_S * (changes if player.context.profile.cocontracts else min(changes, 1))


def _relax(player: Player, progress: float, **panel: Any) -> None:
    for _ in _seconds(_BETWEEN_S):
        player.step(say="Relax", progress=progress, **panel)


def _seconds(length: float) -> Iterator[float]:
    return (step / CONTROL_HZ for step in range(round(length * CONTROL_HZ)))


def _scores(points: int, most: int) -> Scores:
    return {"success": int(points >= _PASS * most), "points": int(points), "most_points": most}


DRILLS: dict[str, Callable[[Player, float, np.random.Generator], Scores]] = {
    own.__name__: own for own in (separation, cocontraction, balloon, stars)
}
