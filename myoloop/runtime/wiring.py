"""The one place where a user, a decoder, a task and a prosthesis are joined."""

from collections.abc import Callable
from typing import Any, cast

import gymnasium

from myoloop.devices.microphone import Microphone
from myoloop.devices.outside import LibemgCommands
from myoloop.devices.safety import Guard
from myoloop.devices.stream import Stream
from myoloop.envs.base import ArmEnv
from myoloop.envs.decoded import DecodedControl, check_motions
from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.runtime.hints import Hinting
from myoloop.runtime.live import LiveUser, OutsideUser, Paced, RealTimeUser
from myoloop.runtime.loop import Loop, Trial
from myoloop.runtime.passthrough import Passthrough
from myoloop.runtime.supervision import Operator, Supervised
from myoloop.runtime.user import User


def wire(
    env: gymnasium.Env,
    driver: User | Stream | LibemgCommands,
    decoder: Decoder | None = None,
    operator: Operator | None = None,
    guard: Guard | None = None,
    microphone: Callable[[float], Microphone] = lambda rate: Microphone(rate=rate),
) -> Loop:
    """`driver` is a virtual user, a person's EMG, or another program's commands.

    With an `operator` the loop runs on the wall clock. People and prostheses need one.
    """
    task = task_of(env)
    if guard is not None and not task.moves_an_arm:
        raise MyoloopError("This task moves a cursor, which no prosthesis can follow. Use another.")
    user: Any = driver
    if isinstance(driver, LibemgCommands):
        check_motions(task, driver.motions)
        user = OutsideUser(driver, task)
    elif isinstance(driver, Stream):
        assert decoder is not None
        decoder.attach(task.motions)
        decoder.attach_joints(task.arm.dofs, len(task.arm.grips) > 1)
        check_motions(task, decoder.motions)
        sound = microphone(decoder.audio_rate) if decoder.audio_rate else None
        user = LiveUser(driver, decoder, task, sound)
    elif decoder is not None and decoder_of(env) is None:
        env = DecodedControl(env, decoder)

    live = None
    if operator is not None:
        live = user if isinstance(user, RealTimeUser) else Paced(user)
        user = Supervised(live, operator, guarded=guard is not None)
        env = env if guard is None else Passthrough(env, guard, live, operator)
    assert live or guard is None
    if decoder is not None and decoder.wants_context:
        user = Hinting(user, task, decoder)
    return Loop(env, user, live)


def run_trial(env: gymnasium.Env, user: User, seed: int = 0) -> Trial:
    """One trial. The same seed gives the same one, unless the user or its decoder has learnt since.

    A user who gives off EMG is heard by the decoder around `env`, or else by their own.

    `env` is the task, and `user` is from `make_user`.

    >>> env = gym.make("myoloop/Target-Arm2-v1")
    >>> myoloop.run_trial(env, myoloop.make_user("ideal", env), seed=0).scores["success"]
    1
    """
    if not all(hasattr(user, method) for method in ("start", "act")):
        raise MyoloopError(f"{user!r} is not a user. Make one with myoloop.make_user(name, env).")
    if (made_for := getattr(user, "made_for", None)) and made_for != task_of(env).kind:
        raise MyoloopError("This user was made for another task or arm. Make one for this env.")
    return wire(env, user, decoder_of(env) or getattr(user, "decoder", None)).run(seed)


def task_of(env: gymnasium.Env) -> ArmEnv:
    if not isinstance(getattr(env, "unwrapped", None), ArmEnv):
        raise MyoloopError(
            f"{env} is not one of myoloop's tasks. Give one, such as "
            'gym.make("myoloop/Target-Arm3-v1").'
        )
    return cast(ArmEnv, env.unwrapped)


def decoder_of(env: gymnasium.Env) -> Decoder | None:
    while isinstance(env, gymnasium.Wrapper):
        if isinstance(env, DecodedControl):
            return env.decoder
        env = env.env
    return None
