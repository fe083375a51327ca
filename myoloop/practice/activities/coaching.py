"""What to tell a person at each moment of a task, from what they could see for themselves."""

from typing import NamedTuple

import numpy as np

from myoloop.agents.voice import WORDS as SPOKEN
from myoloop.envs.base import ArmEnv
from myoloop.envs.blocks import BlocksEnv
from myoloop.envs.objects import ANY, ObjectEnv
from myoloop.envs.routines.base import STEPS
from myoloop.practice.exercises import FreeEnv
from myoloop.practice.profile import JOINTS, WORDS, Profile
from myoloop.vocabulary import GRIPS, MODES, motion_for

Gauge = tuple[str, float, list[float] | None]  # a name, a value from 0 to 1, and the band to reach
_PHASE_WORDS = {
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
    say: str
    progress: float
    motions: list[str]  # those that are needed now
    gauges: list[Gauge]


def coach(env: ArmEnv, observation: np.ndarray) -> Advice:
    if isinstance(env, FreeEnv):
        angles = zip(env.dofs, env.arm.posture[env.active], strict=True)
        return Advice("Move as you like", 0, [], [(JOINTS[dof], at, None) for dof, at in angles])
    seen = {name: observation[part].astype(float) for name, part in env.observation_parts.items()}
    if isinstance(env, ObjectEnv):
        return _with_objects(env, seen)
    tolerances = np.full(len(seen["goal"]), seen["width"][0] / 2)
    is_off = np.abs(seen["goal"] - seen["posture"]) > tolerances
    motions, gauges = _towards_goal(env, seen, tolerances, is_off)
    dwell = float(seen["dwell"][0])
    return Advice("Hold it there" if dwell else "Match the see-through arm", dwell, motions, gauges)


def _with_objects(env: ObjectEnv, seen: dict[str, np.ndarray]) -> Advice:
    routine = env.routine
    grip = GRIPS[round(seen["wanted_grip"][0]) + 1]
    motions, gauges = _towards_goal(env, seen, seen["tolerance"], routine.follower.off, grip)
    if "limits_n" in seen:
        low, high = seen["limits_n"]
        full = 1.2 * high
        gauges.append(("Grip force", min(seen["grip_n"][0] / full, 1), [low / full, high / full]))
    is_letting_go = STEPS[round(seen["step"][0])] in ("let go", "out")
    say = "Let go" if is_letting_go else _PHASE_WORDS[routine.step.phase]
    if isinstance(env, BlocksEnv):
        say += f" ({env.moved} moved, {env.settings.required} needed)"
    elif "moved" in seen:
        say += f" ({seen['moved'][0]:.0f} moved)"
    progress = routine.phases.index(routine.step.phase) / len(routine.phases)
    return Advice(say, progress, motions, gauges)


def _towards_goal(
    env: ArmEnv,
    seen: dict[str, np.ndarray],
    tolerances: np.ndarray,
    is_off: list[bool] | np.ndarray,
    grip: str = "power",
) -> tuple[list[str], list[Gauge]]:
    """The motions of the joints that are off their goals, and a gauge for each powered joint."""
    motions = []
    gauges: list[Gauge] = []
    for joint in np.flatnonzero(env.active):
        dof, tolerance = env.arm.dofs[joint], tolerances[joint]
        angle, goal = seen["posture"][joint], seen["goal"][joint]
        # A band at the end of the range keeps some width, so that it can be seen.
        band = [min(max(goal - tolerance, 0), 0.97), max(min(goal + tolerance, 1), 0.03)]
        gauges.append((JOINTS[dof], angle, band if tolerance < ANY else None))
        if is_off[joint] and goal != angle:
            motions.append(motion_for(dof, goal - angle, grip))
    return motions, gauges


def hint_for(motions: list[str], profile: Profile, mode: str | None) -> str:
    """How to make the needed `motions`. With sites, `mode` is the joint or grip that is selected."""
    if not motions:
        return "Stay relaxed"
    if mode is None:
        return " · ".join(WORDS[motion] for motion in motions)
    for motion in motions:
        if motion in MODES[mode]:
            site = profile.contractions[MODES[mode].index(motion)]
            how = "" if site == motion else f", with the “{WORDS[site]}” muscle"
            return profile.title_of(motion) + how
    wanted_mode = next(name for name, pair in MODES.items() if motions[0] in pair)
    how = f"Say “{SPOKEN[wanted_mode][0]}”" if profile.method == "speech" else "Tense both"
    return f"{how}, then: {WORDS[motions[0]]}"
