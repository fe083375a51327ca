"""Short exercises and games with no object. Each takes a difficulty from 0 to 1, and gives scores."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from myoloop.envs.base import CONTROL_HZ
from myoloop.models.chain import Chain, has_modes
from myoloop.models.control.top_speed import top_speeds_of
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.practice.activities.player import Player
from myoloop.practice.calibration.phases import REACTION_S, main_motion
from myoloop.practice.profile import WORDS
from myoloop.vocabulary import MOTIONS, REST, Command

Scores = dict[str, Any]
_PASSING_SHARE = 0.7  # of the points that there are
_TURNS = 6
_RELAX_S = 2.0
_SETTLING_S, _HOLD_S = 1.0, 2.5  # of a pattern; only the hold is scored
_JOINT_CHANGE_S = 2.5
_GATES = 8
_GATE_EVERY_S, _IN_GATE_S = 3.5, 0.8
_LOWEST_LIFT, _FIRM_LIFT = 0.15, 0.8
_STARS = 8
_MOST_LANES = 6
_CATCH_S = 0.4
# The motion test of Kuiken et al.: a motion is complete after this much of it within the limit.
_MOTION_S, _MOTION_LIMIT_S = 1.0, 5.0


def separation(player: Player, difficulty: float, rng: np.random.Generator) -> Scores:
    """Score the share of the time that one site is over its threshold while the other stays low."""
    decoder = cast(Chain, player.decoder)
    allowed_ratio = 0.7 - 0.45 * difficulty
    clean_steps: list[bool] = []
    _note_points(player, 0, 100)
    for turn in range(_TURNS):
        _relax(player, progress=turn / _TURNS)
        site = turn % 2
        is_clean = True
        for time_s in _steps(REACTION_S + 2.5):
            hint = "Good, hold it" if is_clean else "This one over its line, the other loose"
            player.step(say=WORDS[str(decoder.sites[site])], hint=hint, progress=turn / _TURNS)
            level, other = decoder.levels[site], decoder.levels[1 - site]
            is_clean = level > decoder.thresholds[site] and other < allowed_ratio * level
            if time_s >= REACTION_S:
                clean_steps.append(bool(is_clean))
                _note_points(player, round(100 * sum(clean_steps) / len(clean_steps)), 100)
    return _final_scores(player)


def cocontraction(player: Player, difficulty: float, rng: np.random.Generator) -> Scores:
    """Give a point for each turn in which the joint changes once, and hardly moves."""
    allowed_s = 0.4 - 0.35 * difficulty
    points = _note_points(player, 0, _TURNS)
    for turn in range(_TURNS):
        panel: dict[str, Any] = {"progress": turn / _TURNS, "points": points}
        _relax(player, **panel)
        switches = 0
        moved_s = 0.0
        for _ in _steps(2.5):
            mode = player.live.command.mode
            say = "Let go" if switches else WORDS[COCONTRACTION]
            command = player.step(say=say, hint="Short, and both together", **panel)
            switches += command.mode != mode
            moved_s += any(command.velocity) / CONTROL_HZ
        if switches == 1 and moved_s <= allowed_s:
            points = _note_points(player, points + 1, _TURNS)
    return _final_scores(player)


def alike(player: Player, difficulty: float, rng: np.random.Generator) -> Scores:
    """Ask for the two patterns that are most alike. A hold counts if enough of it is decoded right."""
    shapes = player.context.shapes()
    pair = shapes.most_alike
    needed_share = 0.6 + 0.35 * difficulty
    points = _note_points(player, 0, _TURNS)
    verdict: dict[str, str] = {}  # on the last hold

    def step(asked: str | None, **panel: Any) -> str:
        plot = shapes.plot(player.live.decoded, pair) | {"asked": asked}
        return main_motion(player.step(game=plot, gauges=[], points=points, **panel))

    for turn, side in enumerate(rng.permutation(np.arange(_TURNS) % 2)):
        wanted, words = pair[side], WORDS[pair[side]]
        panel = {"progress": turn / _TURNS, "about": shapes.difference(wanted, pair[1 - side])}
        for _ in _steps(_RELAX_S):
            step(None, say="Relax", hint=f"Next: {words}", **panel | verdict)
        panel |= {"say": words, "hint": "Match the shape in the frame"}
        for _ in _steps(_SETTLING_S):
            step(words, **panel)
        decoded = Counter(step(words, **panel) for _ in _steps(_HOLD_S))
        steps = decoded.total()
        right = decoded.pop(wanted, 0) / steps
        said = f"“{words}” was right {right:.0%} of the time."
        if right >= needed_share:
            points = _note_points(player, points + 1, _TURNS)
            verdict = {"news": said}
        else:
            ((heard, count),) = decoded.most_common(1)
            verdict = {"warning": f"{said} The arm heard “{WORDS[heard]}” {count / steps:.0%}."}
    return _final_scores(player)


def balloon(player: Player, difficulty: float, rng: np.random.Generator) -> Scores:
    """The balloon's height follows the effort. No one height passes over half the gates."""
    middles = rng.permutation(np.tile([0.3, 0.4, 0.75, 0.85], _GATES // 4))
    half_gap = 0.17 - 0.1 * difficulty
    words = {"say": "Fly through the gate", "hint": "Any one contraction. Firmer is higher"}
    height = 0.0
    points = _note_points(player, 0, _GATES)
    for number, middle in enumerate(middles):
        inside = []
        for time_s in _steps(_GATE_EVERY_S):
            gates = [
                (distance - time_s / _GATE_EVERY_S, centre - half_gap, centre + half_gap)
                for distance, centre in enumerate(middles[number : number + 2], 1)
            ]
            game = {"height": height, "gates": gates, "length": _IN_GATE_S / _GATE_EVERY_S}
            progress = number / _GATES
            command = player.step(game=game, progress=progress, points=points, gauges=[], **words)
            height += 0.08 * (_lift(player, command) - height)
            if time_s >= _GATE_EVERY_S - _IN_GATE_S:
                inside.append(abs(height - middle) <= half_gap)
        if np.mean(inside) >= 0.6:
            points = _note_points(player, points + 1, _GATES)
    return _final_scores(player)


def _lift(player: Player, command: Command) -> float:
    """The commanded speed, as a share of the top speed.

    One electrode's speed starts anew at its second threshold, so there the effort itself counts.
    """
    speed = float(np.max(np.abs(command.velocity) / top_speeds_of(player.decoder.settings)))
    if speed and player.context.profile.method == "one_site":
        effort = cast(Chain, player.decoder).levels[0]
        return min(_LOWEST_LIFT + (_FIRM_LIFT - _LOWEST_LIFT) * effort, 1)
    return speed


def stars(player: Player, difficulty: float, rng: np.random.Generator) -> Scores:
    """The stars ask for every motion. A wrong move delays a catch."""
    motions = player.context.profile.motions
    asked = _order_of_stars(motions, rng)
    fall_s = 4 - 2.3 * difficulty + _switching_s(player) * (1.5 - 0.5 * difficulty)
    points = _note_points(player, 0, len(asked))
    for number, wanted in enumerate(asked):
        # More lanes would be too narrow to read, so those around the star are shown.
        first = min(
            motions.index(wanted) // _MOST_LANES * _MOST_LANES, max(len(motions) - _MOST_LANES, 0)
        )
        lanes = [WORDS[motion] for motion in motions[first : first + _MOST_LANES]]
        panel: dict[str, Any] = {"progress": number / len(asked), "gauges": []}
        caught_s = 0.0
        doing = REST
        for time_s in _steps(fall_s):
            star = [motions.index(wanted) - first, time_s / fall_s]
            game = {"lanes": lanes, "star": star, "doing": WORDS[doing]}
            say, hint = f"Catch: {WORDS[wanted]}", player.hint_for([wanted])
            doing = main_motion(player.step(game=game, say=say, hint=hint, points=points, **panel))
            caught_s = max(caught_s + (1 if doing == wanted else -1) / CONTROL_HZ, 0)
            if caught_s >= _CATCH_S:
                points = _note_points(player, points + 1, len(asked))
                break
        _relax(player, 0.8, game=game | {"star": None}, points=points, **panel)
    return _final_scores(player)


def _order_of_stars(motions: tuple[str, ...], rng: np.random.Generator) -> list[str]:
    """Each motion comes once before any comes again. A star is of another joint if it can be."""
    asked: list[str] = []
    waiting: list[str] = []
    while len(asked) < max(_STARS, len(motions)):
        waiting = waiting or rng.permutation(motions).tolist()
        last_joint = MOTIONS[asked[-1]].dof if asked else None
        asked.append(next((m for m in waiting if MOTIONS[m].dof != last_joint), waiting[0]))
        waiting.remove(asked[-1])
    return asked


DRILLS = {drill.__name__: drill for drill in (separation, cocontraction, alike, balloon, stars)}


def one_motion(player: Player, motion: str) -> Scores:
    """Ask for one motion of the motion test.

    The times and their limit run from the first movement or change of joint, so that they measure
    the control and not how quickly the person reads. It waits as long again for that movement.
    """
    _relax(player)
    limit_s = _MOTION_LIMIT_S + _switching_s(player)
    right: list[bool] = []
    wrong = 0
    mode = player.live.command.mode
    for asked_s in _steps(2 * limit_s):
        if (len(right) / CONTROL_HZ if right else asked_s) >= limit_s:
            break
        command = player.step(say=f"Now: {WORDS[motion]}", hint=player.hint_for([motion]))
        doing = main_motion(command)
        if not right and doing == REST and command.mode == mode:
            continue
        right.append(MOTIONS.get(doing) == MOTIONS[motion])
        wrong += doing != REST and not right[-1]
        if sum(right) >= _MOTION_S * CONTROL_HZ:
            break
    return motion_scores(right, wrong, limit_s) | {"motion": motion}


def motion_scores(right: list[bool], wrong: int = 0, limit_s: float = _MOTION_LIMIT_S) -> Scores:
    """`right` says of each step from the first movement if it was right. `wrong` made another.

    An arm that moves at random also gathers a second of each motion, so most moves must be right.
    """
    success = sum(right) >= _MOTION_S * CONTROL_HZ and wrong < sum(right) / 2
    return {
        "success": int(success),
        "time_s": len(right) / CONTROL_HZ if success else limit_s,
        "selection_s": (right.index(True) + 1) / CONTROL_HZ if any(right) else np.nan,
    }


def _switching_s(player: Player) -> float:
    """The time that is allowed for selecting the furthest joint."""
    changes = len(player.decoder.modes) - 1 if has_modes(player.decoder) else 0
    return _JOINT_CHANGE_S * (changes if player.context.profile.cocontracts else min(changes, 1))


def _relax(player: Player, seconds: float = _RELAX_S, **panel: Any) -> None:
    for _ in _steps(seconds):
        player.step(say="Relax", **panel)


def _steps(seconds: float) -> Iterator[float]:
    """The time of each control step."""
    return (step / CONTROL_HZ for step in range(round(seconds * CONTROL_HZ)))


def _note_points(player: Player, points: int, most: int) -> int:
    player.scores_so_far = {"points": points, "most_points": most}
    return points


def _final_scores(player: Player) -> Scores:
    so_far = player.scores_so_far
    needed = math.ceil(_PASSING_SHARE * so_far["most_points"])
    return {"success": int(so_far["points"] >= needed), "needed": needed} | so_far
