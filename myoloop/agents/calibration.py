"""A virtual person following each kind of calibration prompt."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from myoloop.agents import prompts
from myoloop.agents.body import Body
from myoloop.envs.base import CONTROL_HZ
from myoloop.recordings.recording import Recording
from myoloop.vocabulary import REST, motions_in

_TAKE_S, _SETTLE_S = 3.0, 0.3
_ONSET_REST_S, _ONSET_HOLD_S = 0.7, 0.8
_FOLLOWING_LAG_S = (0.15, 0.35)
_TRACKING_ERROR = 0.08  # of following a cursor
_MIRRORING_ERROR = 0.08  # between one limb and the other
_ERROR_STEPS = 25


def hold(
    body: Body, motion: str, efforts: tuple[float, float], rng: np.random.Generator
) -> Recording:
    """Three seconds from one effort to another, recorded once the contraction is under way."""
    body.start(rng)
    ramp = np.linspace(*efforts, round(_TAKE_S * CONTROL_HZ))
    intents = [dict.fromkeys(motions_in(motion), effort) for effort in ramp]
    body.perform(intents[:1] * round(_SETTLE_S * CONTROL_HZ))
    effort = efforts[0] if efforts[0] == efforts[1] else None
    return _recorded(body, body.perform(intents), labels=motion, effort=effort)


def onset(body: Body, motion: str, rng: np.random.Generator) -> Recording:
    """Rest, then a brisk contraction at a comfortable effort."""
    body.start(rng)
    quiet = body.perform([{}] * round(_ONSET_REST_S * CONTROL_HZ))
    intent = dict.fromkeys(motions_in(motion), rng.uniform(0.35, 0.75))
    loud = body.perform([intent] * round(_ONSET_HOLD_S * CONTROL_HZ))
    labels = np.repeat([REST, motion], [len(quiet), len(loud)])
    return _recorded(body, np.vstack([quiet, loud]), labels=labels)


def follow_cursor(
    body: Body, dofs: Sequence[str], rng: np.random.Generator, mirrored: bool = False
) -> list[Recording]:
    """One take per direction. The target is the cursor; if `mirrored`, the other limb's angles."""
    lag = round(rng.uniform(*_FOLLOWING_LAG_S) * CONTROL_HZ)
    takes = []
    for direction in prompts.cursor_directions(dofs):
        cursor = np.outer(prompts.cursor_path(), direction)
        done = np.roll(cursor, lag, axis=0) * _slow_error(rng, cursor.shape, _TRACKING_ERROR)
        measured = done * _slow_error(rng, cursor.shape, _MIRRORING_ERROR)
        motions, efforts = prompts.motions_in(direction, dofs), np.abs(done[:, direction != 0])
        body.start(rng)
        emg = body.perform(
            [
                {m: prompts.FULL_CURSOR_EFFORT * e for m, e in zip(motions, row, strict=True) if e}
                for row in efforts
            ]
        )
        targets = prompts.per_sample(measured if mirrored else cursor, len(emg))
        takes.append(_recorded(body, emg, targets=targets, target_names=dofs))
    return takes if mirrored else prompts.allow_for_lag(takes)[0]


def _recorded(body: Body, emg: np.ndarray, **about: Any) -> Recording:
    return Recording(emg, body.rate, envelope=body.is_envelope or None, **about)


def _slow_error(rng: np.random.Generator, shape: tuple[int, ...], size: float) -> np.ndarray:
    knots = rng.normal(1, size, (shape[1], shape[0] // _ERROR_STEPS + 1))
    return np.column_stack(
        [np.interp(np.arange(shape[0]) / _ERROR_STEPS, range(len(k)), k) for k in knots]
    )
