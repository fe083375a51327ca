"""Practise through the same loop as the benchmarks, with a person as its user."""

import secrets
from typing import TYPE_CHECKING, Any, cast

import gymnasium
import numpy as np

from myoloop.envs import task_class
from myoloop.envs.base import CONTROL_HZ, ArmEnv
from myoloop.practice.exercises import EXERCISES, TOP_LEVEL, FreeEnv, level_after
from myoloop.practice.profile import JOINTS, WORDS, Profile
from myoloop.recordings.recording import Recording
from myoloop.runtime.live import LiveUser, control_ticker
from myoloop.runtime.loop import Trial
from myoloop.runtime.wiring import wire
from myoloop.settings import as_plain, build
from myoloop.vocabulary import DOFS, MOTIONS, REST, Command, motion_for

if TYPE_CHECKING:
    from myoloop.practice.context import AppContext

# The motion test of Kuiken et al.: a motion is complete after this much of it within the limit.
_MOTION_S, _MOTION_LIMIT_S, _BETWEEN_MOTIONS_S = 1.0, 5.0, 2.0
_FREE_S = 600


def main_motion(command: Command) -> str:
    joint = int(np.abs(command.velocity).argmax())
    speed = command.velocity[joint]
    return motion_for(DOFS[joint], speed, command.grip or "power") if speed else REST


class _ShowsStart(gymnasium.Wrapper):
    """The page shows the posture that the prosthesis is about to take."""

    def __init__(self, env: ArmEnv, context: "AppContext") -> None:
        super().__init__(env)
        self._task, self._stage = env, context.stage

    def reset(self, **arguments: Any) -> tuple[Any, dict[str, Any]]:
        start = self.env.reset(**arguments)
        hint = "Once you allow it, the prosthesis moves here. Pause or Stop halts it."
        self._stage.show(self._task, say="The starting posture", hint=hint)
        return start


class Player:
    """The live user, with the page kept up to date and its pause and stop obeyed."""

    def __init__(self, context: "AppContext", env: ArmEnv, exercise: str) -> None:
        self._context, self._env, self._coach = context, env, EXERCISES[exercise].coach
        self._chunks: list[np.ndarray] = []
        sensors, decoder = context.sensors, context.decoder()
        microphone: Any = lambda rate: sensors.microphone()  # noqa: E731
        shown = _ShowsStart(env, context) if context.guard else env
        wired = wire(shown, sensors.stream, decoder, context, context.guard, microphone)
        self._user, self.live = wired.user, cast(LiveUser, wired.live)
        self.tally, self.asked = self.live.tally, ""
        self.loop = wired._replace(user=self)

    def start(self, seed: int) -> None:
        self._chunks.clear()
        self._user.start(seed)

    def act(self, observation: np.ndarray, mode: str | None = None) -> np.ndarray:
        action, command, env = self._user.act(observation, mode), self.live.command, self._env
        self._chunks += self.live.decoded
        say, progress = self._coach(env, observation)
        selected = JOINTS.get(command.mode or "") or WORDS.get(command.mode or "")
        self._context.stage.show(
            env,
            say=self.asked or say,
            progress=progress,
            doing=WORDS[main_motion(command)],
            mode=selected or (f"{env.arm.grip} grip" if self._context.profile.grips else None),
            count=f"{env.settings.time_limit_s - env.data.time:.0f} s left"
            if not isinstance(env, FreeEnv)
            else "",
            posture=env.arm.posture[env.active].round(3),
            goal=self._goal(observation),
            joints=[JOINTS[dof] for dof in env.dofs],
            hint=self.live.warning or "",
        )
        return action

    def emg(self) -> Recording:
        stream = self._context.sensors.stream
        samples = np.concatenate([np.empty((0, len(stream.channels))), *self._chunks])
        return Recording(
            samples, stream.rate, channels=stream.channels, envelope=stream.stated_envelope
        )

    def _goal(self, observation: np.ndarray) -> list[list[float]] | None:
        """The band that each joint must reach."""
        parts = self._env.observation_parts
        if "goal" not in parts or isinstance(self._env, FreeEnv):
            return None
        half = observation[parts["width"]][0] / 2
        return [
            [float(at - half), float(at + half)]
            for at in observation[parts["goal"]][self._env.active]
        ]


def practise(context: "AppContext", name: str) -> None:
    if name == "motion_test":
        _motion_test(context)
        return
    if name == "free":
        player = Player(context, context.open_scene(FreeEnv, time_limit_s=_FREE_S), name)
        player.loop.run(0)
        return
    done = context.store.trials(context.key)
    level = level_after(done[done["task"] == name])
    env = context.open_scene(name, **EXERCISES[name].settings((level - 1) / (TOP_LEVEL - 1)))
    player = Player(context, env, name)
    trial = player.loop.run(secrets.randbits(31))
    scene = {"task": name, "arm": context.profile.arm, "settings": as_plain(env.settings)}
    context.store.add_trial(
        context.key, name, level, context.sensors.signal, trial, scene, player.emg()
    )
    context.stage.update(result=_verdict(trial.scores, level))


def _verdict(scores: dict[str, float], level: int) -> str:
    if "moved" in scores:
        return f"You moved {scores['moved']:.0f} in {scores['time_s']:.0f} seconds."
    if scores["success"]:
        poured = f", with {scores['poured_ml']:.0f} ml in the bowl" if "poured_ml" in scores else ""
        return f"Well done! You took {scores['time_s']:.1f} seconds at level {level}{poured}."
    spilled = "Too much was spilled." if scores.get("spilled_ml", 0) > 10 else "Time ran out."
    return f"{'It fell.' if scores.get('dropped') else spilled} Have another go."


def _motion_test(context: "AppContext") -> None:
    env = context.open_scene(FreeEnv, time_limit_s=_FREE_S)
    player, completed = Player(context, env, "motion_test"), 0
    motions = np.random.default_rng().permutation(context.profile.motions).tolist()
    for motion in motions:
        # A prosthesis stays where the last motion left it. No score depends on the posture.
        if motion == motions[0] or not context.guard:
            observation = player.loop.env.reset(seed=0)[0]
        player.start(0)
        right: list[bool] = []
        for step in range(round((_BETWEEN_MOTIONS_S + _MOTION_LIMIT_S) * CONTROL_HZ)):
            asking = step >= _BETWEEN_MOTIONS_S * CONTROL_HZ
            player.asked = f"Now: {WORDS[motion]}" if asking else "Relax"
            observation = player.loop.env.step(player.act(observation))[0]
            right += [MOTIONS.get(main_motion(player.live.command)) == MOTIONS[motion]] * asking
            if sum(right) >= _MOTION_S * CONTROL_HZ:
                break
        scores = motion_scores(right) | {"motion": motion}
        completed += scores["success"]
        if context.guard:
            context.guard.hold()
        context.store.add_trial(
            context.key,
            "motion_test",
            1,
            context.sensors.signal,
            Trial(0, np.empty(0), scores),
            {},
            player.emg(),
        )
    context.stage.update(result=f"You completed {completed} of {len(motions)} movements.")


def motion_scores(right: list[bool]) -> dict[str, Any]:
    """From whether each step's command was the motion asked for. Times run from the prompt."""
    success = sum(right) >= _MOTION_S * CONTROL_HZ
    return {
        "success": int(success),
        "time_s": len(right) / CONTROL_HZ if success else _MOTION_LIMIT_S,
        "selection_s": (right.index(True) + 1) / CONTROL_HZ if any(right) else np.nan,
    }


def replay(context: "AppContext", trial_id: str) -> None:
    trial, scene = context.store.replay(context.key, trial_id)
    # What is stored names only our own tasks and arms, and nothing to import.
    title, arm = EXERCISES[scene["task"]].title, build(Profile, {"arm": scene["arm"]}).arm
    env, clock = task_class(scene["task"])(arm, **scene["settings"]), control_ticker()
    env.reset(seed=trial.seed)
    context.stage.set_scenery(env)
    for step, action in enumerate(trial.actions):
        context.checkpoint()
        env.step(action)
        context.stage.show(env, say=f"Replay: {title}", progress=step / len(trial.actions))
        clock.wait()
