"""Record one take, while the arm on the screen shows it."""

from typing import TYPE_CHECKING, Any, NamedTuple

import mujoco
import numpy as np

from myoloop.agents import prompts
from myoloop.envs.base import CONTROL_HZ
from myoloop.errors import MyoloopError
from myoloop.practice.calibration.phases import GENTLE_SHARE, LET_GO_S, REACTION_S
from myoloop.practice.calibration.takes import Prompt
from myoloop.practice.exercises import FreeEnv
from myoloop.practice.profile import Profile
from myoloop.recordings.recording import Recording
from myoloop.runtime.live import control_ticker
from myoloop.runtime.supervision import wait_until_steady
from myoloop.signals.cepstrum import RATE
from myoloop.vocabulary import MOTIONS

if TYPE_CHECKING:
    from myoloop.practice.context import AppContext

_WORD_S, _LONGEST_COCONTRACTION_S = 2.0, 1.5
_SHOWN_TRAVEL = 0.4  # of a joint's range
_GENTLE, _USUAL, _FIRMEST = 0.25, 0.5, 0.75  # efforts


class Moment(NamedTuple):
    """One control step of a prompt: the words, the effort, and how far the shown arm has moved."""

    say: str
    hint: str
    effort: float
    travel: float


def plain_hold(profile: Profile, prompt: Prompt, hold_s: float) -> list[Moment]:
    place = profile.place_of(prompt.label)
    hint = f"With {place}" if place else "As you would in use" if prompt.motions else "Stay loose"
    hint = "Both muscles at once" if len(prompt.motions) > 1 else hint
    steps = range(round((REACTION_S + hold_s) * CONTROL_HZ))
    return [Moment(prompt.title, hint, _USUAL, min(step / CONTROL_HZ, 1)) for step in steps]


def course_of(profile: Profile, prompt: Prompt, hold_s: float) -> list[Moment]:
    """For calibration: gently, then firmly, and then let go."""
    if prompt.mode:
        return [Moment(prompt.title, "Once, clearly. Any word of your own will do", 0, 0)] * round(
            _WORD_S * CONTROL_HZ
        )
    if prompt.direction is not None:
        hint = "Follow the marker: further out is stronger"
        return [
            Moment(prompt.title, hint, prompts.FULL_CURSOR_EFFORT * out, out)
            for out in prompts.cursor_path()
        ]
    course = plain_hold(
        profile,
        prompt,
        min(hold_s, _LONGEST_COCONTRACTION_S) if len(prompt.motions) > 1 else hold_s,
    )
    if len(prompt.motions) == 1 and profile.method != "one_site":
        gentle = round((REACTION_S / 2 + GENTLE_SHARE * hold_s) * CONTROL_HZ)
        efforts = [*[_GENTLE] * gentle, *np.linspace(_USUAL - 0.1, _FIRMEST, len(course) - gentle)]
        place = f", with {place}" if (place := profile.place_of(prompt.label)) else ""
        course = [
            own._replace(
                effort=effort, hint=("Gently" if effort == _GENTLE else "Now firmly") + place
            )
            for own, effort in zip(course, efforts, strict=True)
        ]
    return course + [Moment("Let go", "Go loose at once", 0, 0)] * round(
        LET_GO_S * CONTROL_HZ
    ) * bool(prompt.motions)


class Prompter:
    """`panel` is shown beside every prompt."""

    def __init__(self, context: "AppContext") -> None:
        self._context, self._env = context, context.open_scene(FreeEnv)
        self._home = self._env.arm.posture
        self.panel: dict[str, Any] = {}

    def record(self, prompt: Prompt, course: list[Moment], rest_s: float) -> Recording:
        """From the cue on. A take that is paused or broken off starts again."""
        while True:
            self.rest(f"Next: {prompt.title}", rest_s, listens=bool(prompt.mode))
            if take := self._follow(prompt, course):
                return take
            self._wait_for_signal()

    def rest(self, say: str, seconds: float, listens: bool = False) -> None:
        sensors, clock = self._context.sensors, control_ticker()
        sensors.contract({})
        self._demonstrate((), 0)
        for step in range(round(seconds * CONTROL_HZ), 0, -1):
            self._show(
                sensors.stream.take(0), say=say, hint=f"Rest. Starting in {-(-step // CONTROL_HZ)}"
            )
            if self._context.checkpoint():
                clock = control_ticker()
            if listens:
                sensors.microphone().read()
            clock.wait()

    def _follow(self, prompt: Prompt, course: list[Moment]) -> Recording | None:
        context, sensors, clock = self._context, self._context.sensors, control_ticker()
        context.stage.sound("go")
        if prompt.mode:
            sensors.say(prompt.mode)
        # What a burst brings late belongs to the time when it was measured.
        chunks, sounds, from_before = [sensors.stream.take(0)[:0]], [], sensors.stream.in_transit
        for step, (say, hint, effort, travel) in enumerate(course):
            sensors.contract(context.profile.intent(prompt.motions * bool(effort), effort))
            self._demonstrate(prompt.motions, travel)
            cursor = None if prompt.direction is None else (travel * prompt.direction).tolist()
            self._show(chunks[-1], say=say, hint=hint, progress=step / len(course), cursor=cursor)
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
        return as_take(context, prompt, emg, np.concatenate(sounds) if sounds else None)

    def _show(self, chunk: np.ndarray, **words: Any) -> None:
        self._context.stage.show(
            self._env, bars=self._context.sensors.meter.bars(chunk), **self.panel | words
        )

    def _demonstrate(self, motions: tuple[str, ...], share: float) -> None:
        arm, posture, grip = self._env.arm, self._home.copy(), "power"
        for motion in (MOTIONS[name] for name in motions if MOTIONS[name].dof in arm.dofs):
            travel = 0.5 if motion.dof == "hand_aperture" else _SHOWN_TRAVEL
            posture[arm.dofs.index(motion.dof)] += motion.sign * travel * share
            grip = motion.grip or grip
        arm.place(posture, grip)
        mujoco.mj_kinematics(self._env.model, self._env.data)

    def _wait_for_signal(self) -> None:
        ticker = control_ticker()

        def listen() -> str | None:
            self._context.checkpoint()
            ticker.wait()
            return self._context.sensors.stream.problem

        wait_until_steady(listen, self._context)


def as_take(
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
        take.labels = prompt.label
        stream.expect(bool(prompt.motions) and take.is_envelope)
    else:
        take.targets = prompts.per_sample(
            np.outer(prompts.cursor_path(), prompt.direction), len(emg)
        )
        take.target_names = context.profile.joints
    return take
