"""Record calibration takes, while the arm on the screen shows each one."""

from typing import TYPE_CHECKING

import mujoco
import numpy as np

from myoloop.agents import calibration, prompts
from myoloop.agents.voice import BuiltInVoice
from myoloop.envs.base import CONTROL_HZ, ArmEnv
from myoloop.errors import MyoloopError
from myoloop.practice.exercises import FreeEnv
from myoloop.practice.takes import Prompt
from myoloop.recordings.recording import Recording
from myoloop.runtime.live import control_ticker
from myoloop.runtime.supervision import wait_until_steady
from myoloop.signals.cepstrum import RATE
from myoloop.vocabulary import MOTIONS, REST

if TYPE_CHECKING:
    from myoloop.practice.context import AppContext

_REACTION_S, _WORD_S = 0.6, 2.0
_SHOWN_TRAVEL = 0.4  # of a joint's range
_RAMP = (0.25, 0.75)


def demonstrate(env: ArmEnv, home: np.ndarray, motions: tuple[str, ...], share: float) -> None:
    posture, grip = home.copy(), "power"
    for motion in map(MOTIONS.__getitem__, motions):
        travel = 0.5 if motion.dof == "hand_aperture" else _SHOWN_TRAVEL
        posture[env.arm.dofs.index(motion.dof)] += motion.sign * travel * share
        grip = motion.grip or grip
    env.arm.place(posture, grip)
    mujoco.mj_kinematics(env.model, env.data)


def record_takes(context: "AppContext", wanted: list[Prompt]) -> None:
    env = context.open_scene(FreeEnv)
    home = env.arm.posture
    if any(prompt.mode for prompt in wanted):
        context.sensors.microphone()
    for number, prompt in enumerate(wanted, 1):
        while not (take := _record(context, env, home, prompt, f"{number} of {len(wanted)}")):
            _wait_for_signal(context)  # it was paused or broken off, and starts again
        context.calibration.keep(prompt, take)
        context.refresh()


def _wait_for_signal(context: "AppContext") -> None:
    ticker = control_ticker()

    def listen() -> str | None:
        context.checkpoint()
        ticker.wait()
        return context.sensors.stream.problem

    wait_until_steady(listen, context)


def _record(
    context: "AppContext", env: ArmEnv, home: np.ndarray, prompt: Prompt, count: str
) -> Recording | None:
    sensors, clock = context.sensors, control_ticker()
    rest_s, hold_s = context.settings.rest_s, context.settings.hold_s
    if prompt.direction is not None:
        course = prompts.cursor_path()
        efforts, hint = (
            prompts.FULL_CURSOR_EFFORT * course,
            "Follow the marker: further out is stronger",
        )
    else:
        steps = round((_WORD_S if prompt.mode else hold_s + _REACTION_S) * CONTROL_HZ)
        course, efforts = np.minimum(np.arange(steps) / CONTROL_HZ, 1), np.linspace(*_RAMP, steps)
        hint = "Start gently, then grow firmer" if prompt.motions else "Stay loose"
        hint = "Once, clearly. Any word of your own will do" if prompt.mode else hint

    sensors.contract({})
    for step in range(round((rest_s / 2 if prompt.mode else rest_s) * CONTROL_HZ), 0, -1):
        demonstrate(env, home, (), 0)
        context.stage.show(
            env,
            say=f"Next: {prompt.title}",
            hint=f"Rest. Starting in {-(-step // CONTROL_HZ)}",
            count=count,
        )
        context.checkpoint()
        sensors.stream.take(0)
        if prompt.mode:
            sensors.microphone().read()
        clock.wait()
    if prompt.mode:
        sensors.say(prompt.mode)
    # What a burst brings late belongs to the time when it was measured.
    chunks, sounds, from_before = [], [], sensors.stream.in_transit
    for step, (share, effort) in enumerate(zip(course, efforts, strict=True)):
        sensors.contract({motion: effort for motion in prompt.motions if effort})
        demonstrate(env, home, prompt.motions, share)
        cursor = None if prompt.direction is None else (share * prompt.direction).tolist()
        context.stage.show(
            env,
            say=prompt.title,
            hint=hint,
            count=count,
            progress=step / len(course),
            cursor=cursor,
        )
        clock.wait()
        if context.checkpoint() or sensors.stream.problem:
            return None
        chunks.append(sensors.stream.take(0))
        sounds += [sensors.microphone().read()] if prompt.mode else []
    sensors.contract({})
    length = sum(map(len, chunks)) + sensors.stream.in_transit
    while sum(map(len, chunks)) < length and not sensors.stream.problem:
        chunks.append(sensors.stream.take(1 / CONTROL_HZ))
    emg = np.concatenate(chunks)[from_before:length]
    if prompt.direction is None:
        emg = emg[round(_REACTION_S * sensors.stream.rate) :]
    return _as_take(context, prompt, emg, np.concatenate(sounds) if sounds else None)


def _as_take(
    context: "AppContext", prompt: Prompt, emg: np.ndarray, sound: np.ndarray | None
) -> Recording:
    stream = context.sensors.stream
    if not np.isfinite(emg).all():
        raise MyoloopError("The sensor sent values that are not numbers. Check it, and try again.")
    take = Recording(emg, stream.rate, channels=stream.channels, repetition=prompt.repetition)
    take.envelope = stream.stated_envelope
    if prompt.mode:
        take.audio, take.audio_rate = sound, RATE
    elif prompt.direction is None:
        take.labels = (*prompt.motions, REST)[0]
    else:
        take.targets = prompts.per_sample(
            np.outer(prompts.cursor_path(), prompt.direction), len(emg)
        )
        take.target_names = context.profile.joints
    return take


def make_up_takes(context: "AppContext") -> None:
    """The synthetic muscles' takes, at once."""
    assert context.sensors.muscles
    body, rng, voice = context.sensors.muscles.new_body(), np.random.default_rng(0), BuiltInVoice(0)
    for prompt in context.calibration.prompts:
        body.start(rng)
        if prompt.direction is None:
            emg = calibration.hold(body, (*prompt.motions, REST)[0], (0.2, 0.8), rng).emg
        else:
            efforts = prompts.FULL_CURSOR_EFFORT * prompts.cursor_path()
            emg = body.perform(
                [{m: effort for m in prompt.motions if effort} for effort in efforts]
            )
        sound = np.pad(voice.say(prompt.mode, rng), RATE // 5) if prompt.mode else None
        context.calibration.keep(prompt, _as_take(context, prompt, emg, sound))
