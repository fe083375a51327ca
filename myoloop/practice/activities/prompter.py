"""Prompt a person for one take and record it, while the arm on the screen shows the movement."""

import math
from typing import Any, NamedTuple

import mujoco
import numpy as np

from myoloop.agents import prompts
from myoloop.envs.base import CONTROL_HZ
from myoloop.errors import MyoloopError
from myoloop.practice.calibration.phases import GENTLE_SHARE, LET_GO_S, REACTION_S
from myoloop.practice.calibration.takes import Prompt
from myoloop.practice.context import AppContext
from myoloop.practice.exercises import FreeEnv
from myoloop.practice.profile import Profile
from myoloop.recordings.recording import Recording
from myoloop.runtime.live import control_ticker
from myoloop.runtime.supervision import wait_until_steady
from myoloop.signals.cepstrum import RATE
from myoloop.vocabulary import MOTIONS

_WORD_S = 2.0
_LONGEST_COCONTRACTION_S = 1.5
_SHOWN_TRAVEL = 0.4  # of a joint's range
_GENTLE, _USUAL, _FIRMEST = 0.25, 0.5, 0.75  # efforts


class Cue(NamedTuple):
    """One control step of a prompt: the words, the effort, and how far the shown arm has moved."""

    say: str
    hint: str
    effort: float = 0
    travel: float = 0


def hold_cues(profile: Profile, prompt: Prompt, hold_s: float) -> list[Cue]:
    """A hold at the usual effort."""
    if len(prompt.motions) > 1:
        hint = "Both muscles at once"
    elif muscles := profile.muscles_for(prompt.label):
        hint = f"With {muscles}"
    else:
        hint = "As you would in use" if prompt.motions else "Stay loose"
    steps = range(round((REACTION_S + hold_s) * CONTROL_HZ))
    return [Cue(prompt.title, hint, _USUAL, min(step / CONTROL_HZ, 1)) for step in steps]


def calibration_cues(profile: Profile, prompt: Prompt, hold_s: float) -> list[Cue]:
    """A word, a cursor's path, or a hold that is gentle, then firm, and then let go."""
    if prompt.mode:
        hint = "Once, clearly. Any word of your own will do"
        return [Cue(prompt.title, hint)] * round(_WORD_S * CONTROL_HZ)
    if prompt.direction is not None:
        hint = "Follow the marker: further out is stronger"
        path = prompts.cursor_path()
        return [
            Cue(prompt.title, hint, prompts.FULL_CURSOR_EFFORT * reach, reach) for reach in path
        ]
    if len(prompt.motions) > 1:
        hold_s = min(hold_s, _LONGEST_COCONTRACTION_S)
    cues = hold_cues(profile, prompt, hold_s)
    if len(prompt.motions) == 1 and profile.method != "one_site":
        muscles = profile.muscles_for(prompt.label)
        with_muscles = f", with {muscles}" if muscles else ""
        gentle_steps = round((REACTION_S / 2 + GENTLE_SHARE * hold_s) * CONTROL_HZ)
        for step in range(gentle_steps):
            cues[step] = cues[step]._replace(effort=_GENTLE, hint=f"Gently{with_muscles}")
        rising = np.linspace(_USUAL - 0.1, _FIRMEST, len(cues) - gentle_steps)
        for step, effort in enumerate(rising, gentle_steps):
            cues[step] = cues[step]._replace(effort=effort, hint=f"Now firmly{with_muscles}")
    if prompt.motions:
        cues += [Cue("Let go", "Go loose at once")] * round(LET_GO_S * CONTROL_HZ)
    return cues


class Prompter:
    """Shows rests and prompts in real time. Whatever `panel` holds is shown beside them."""

    def __init__(self, context: AppContext) -> None:
        self._context = context
        self._env = context.open_scene(FreeEnv)
        self._home = self._env.arm.posture
        self.panel: dict[str, Any] = {}

    def record(self, prompt: Prompt, cues: list[Cue], rest_s: float) -> Recording:
        """Rest, and record from the first cue on. After a pause or a lost signal, start again."""
        while True:
            self.rest(f"Next: {prompt.title}", rest_s, drain_microphone=bool(prompt.mode))
            if recording := self._try_to_record(prompt, cues):
                return recording
            self._wait_for_signal()

    def rest(self, say: str, seconds: float, drain_microphone: bool = False) -> None:
        sensors = self._context.sensors
        ticker = control_ticker()
        sensors.contract({})
        self._pose_arm((), 0)
        for steps_left in range(round(seconds * CONTROL_HZ), 0, -1):
            hint = f"Rest. Starting in {math.ceil(steps_left / CONTROL_HZ)}"
            self._show(sensors.stream.take(0), say=say, hint=hint)
            if self._context.checkpoint():
                ticker = control_ticker()
            if drain_microphone:
                sensors.microphone().read()
            ticker.wait()

    def _try_to_record(self, prompt: Prompt, cues: list[Cue]) -> Recording | None:
        context, sensors, stream = (
            self._context,
            self._context.sensors,
            self._context.sensors.stream,
        )
        ticker = control_ticker()
        context.stage.sound("go")
        if prompt.mode:
            sensors.say(prompt.mode)
        chunks = [stream.take(0)[:0]]
        sounds = []
        # A sensor may send late, in bursts. Such samples count for the time when they were measured.
        start = stream.in_transit
        for step, (say, hint, effort, travel) in enumerate(cues):
            sensors.contract(context.profile.intent(prompt.motions, effort))
            self._pose_arm(prompt.motions, travel)
            cursor = None if prompt.direction is None else (travel * prompt.direction).tolist()
            self._show(chunks[-1], say=say, hint=hint, progress=step / len(cues), cursor=cursor)
            ticker.wait()
            if context.checkpoint() or stream.problem:
                return None
            chunks.append(stream.take(0))
            if prompt.mode:
                sounds.append(sensors.microphone().read())
        sensors.contract({})
        stop = sum(map(len, chunks)) + stream.in_transit
        while sum(map(len, chunks)) < stop and not stream.problem:
            chunks.append(stream.take(1 / CONTROL_HZ))
        emg = np.concatenate(chunks)[start:stop]
        return as_recording(context, prompt, emg, np.concatenate(sounds) if sounds else None)

    def _show(self, chunk: np.ndarray, **words: Any) -> None:
        bars = self._context.sensors.meter.bars(chunk)
        self._context.stage.show(self._env, bars=bars, **self.panel | words)

    def _pose_arm(self, motions: tuple[str, ...], share: float) -> None:
        arm = self._env.arm
        posture = self._home.copy()
        grip = "power"
        for motion in (MOTIONS[name] for name in motions if MOTIONS[name].dof in arm.dofs):
            travel = 0.5 if motion.dof == "hand_aperture" else _SHOWN_TRAVEL
            posture[arm.dofs.index(motion.dof)] += motion.sign * travel * share
            grip = motion.grip or grip
        arm.place(posture, grip)
        mujoco.mj_kinematics(self._env.model, self._env.data)

    def _wait_for_signal(self) -> None:
        ticker = control_ticker()

        def problem_in_next_step() -> str | None:
            self._context.checkpoint()
            ticker.wait()
            return self._context.sensors.stream.problem

        wait_until_steady(problem_in_next_step, self._context)


def as_recording(
    context: AppContext, prompt: Prompt, emg: np.ndarray, sound: np.ndarray | None
) -> Recording:
    """A take's samples, with the label, the cursor's path or the sound that goes with its prompt."""
    stream = context.sensors.stream
    if not np.isfinite(emg).all():
        raise MyoloopError("The sensor sent values that are not numbers. Check it, and try again.")
    take = Recording(emg, stream.rate, channels=stream.channels, repetition=prompt.repetition)
    take.envelope = stream.stated_envelope
    if prompt.mode:
        take.audio, take.audio_rate = sound, RATE
    elif prompt.direction is None:
        take.labels = prompt.label
        stream.expect(bool(prompt.motions) and take.is_envelope)
    else:
        path = np.outer(prompts.cursor_path(), prompt.direction)
        take.targets = prompts.per_sample(path, len(emg))
        take.target_names = context.profile.joints
    return take
