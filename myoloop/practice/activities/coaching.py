"""What to tell a person at each moment of a task, from what they could see for themselves."""

from typing import Any, NamedTuple

import numpy as np

from myoloop.agents.voice import WORDS as SPOKEN
from myoloop.envs.base import ArmEnv
from myoloop.envs.objects import ANY, ObjectEnv
from myoloop.envs.routines.base import STEPS
from myoloop.practice.profile import JOINTS, WORDS, Profile
from myoloop.vocabulary import GRIPS, MODES, motion_for

_DOING = {
    "reach": "Reaching for it",
    "grasp": "Take hold",
    "lift": "Lift it",
    "hold": "Hold it up",
    "carry": "Carry it over",
    "pour": "Pour",
    "supinate": "Turn the cup upright",
    "lower": "Put it down",
    "release": "Let go",
}


class Advice(NamedTuple):
    """`motions` are those that are needed now. Each gauge is (name, value, band or None)."""

    say: str
    progress: float
    motions: list[str]
    gauges: list[tuple[str, float, Any]]


def coach(env: ArmEnv, observation: np.ndarray) -> Advice:
    seen = {name: observation[part].astype(float) for name, part in env.observation_parts.items()}
    if isinstance(env, ObjectEnv):
        return _with_objects(env, seen)
    gaps, within = seen["goal"] - seen["posture"], np.full(len(seen["goal"]), seen["width"][0] / 2)
    motions, gauges = _towards(env, seen, within, np.abs(gaps) > within)
    dwell = float(seen["dwell"][0])
    return Advice("Hold it there" if dwell else "Match the see-through arm", dwell, motions, gauges)


def no_goal(env: ArmEnv) -> Advice:
    gauges = [
        (JOINTS[dof], at, None)
        for dof, at in zip(env.dofs, env.arm.posture[env.active], strict=True)
    ]
    return Advice("Move as you like", 0.0, [], gauges)


def _with_objects(env: ObjectEnv, seen: dict[str, np.ndarray]) -> Advice:
    routine, grip = env.routine, GRIPS[round(seen["wanted_grip"][0]) + 1]
    motions, gauges = _towards(env, seen, seen["tolerance"], routine.follower.off, grip)
    if "limits_n" in seen:
        low, high = seen["limits_n"]
        gauges.append(
            ("Grip force", min(seen["grip_n"][0] / (1.2 * high), 1), [low / (1.2 * high), 1 / 1.2])
        )
    say = (
        "Let go"
        if STEPS[round(seen["step"][0])] in ("let go", "out")
        else _DOING[routine.step.phase]
    )
    say += f" ({seen['moved'][0]:.0f} moved)" if "moved" in seen else ""
    return Advice(
        say, routine.phases.index(routine.step.phase) / len(routine.phases), motions, gauges
    )


def _towards(
    env: ArmEnv,
    seen: dict[str, np.ndarray],
    within: np.ndarray,
    is_off: list[bool] | np.ndarray,
    grip: str = "power",
) -> tuple[list[str], list[tuple[str, float, Any]]]:
    motions, gauges = [], []
    for joint in np.flatnonzero(env.active):
        dof, at, goal, half = (
            env.arm.dofs[joint],
            seen["posture"][joint],
            seen["goal"][joint],
            within[joint],
        )
        band = (
            [min(max(goal - half, 0), 0.97), max(min(goal + half, 1), 0.03)] if half < ANY else None
        )
        gauges.append((JOINTS[dof], at, band))
        motions += [motion_for(dof, goal - at, grip)] if is_off[joint] and goal != at else []
    return motions, gauges


def hint_for(motions: list[str], profile: Profile, mode: str | None) -> str:
    """`mode` is the selected one, for a method that has modes."""
    if not motions:
        return "Relax, and keep it so"
    if mode is None:
        return " · ".join(WORDS[motion] for motion in motions)
    if at_hand := [motion for motion in motions if motion in MODES[mode]]:
        muscle = profile.contractions[MODES[mode].index(at_hand[0])]
        how = "" if muscle == at_hand[0] else f", with the “{WORDS[muscle]}” muscle"
        return profile.title_of(at_hand[0]) + how
    wanted = next(name for name, pair in MODES.items() if motions[0] in pair)
    how = f"Say “{SPOKEN[wanted][0]}”" if profile.method == "speech" else "Tense both"
    return f"{how}, then: {WORDS[motions[0]]}"
