"""Tell a decoder what the task's target shows about what the person meant."""

from collections import deque
from typing import Any

import numpy as np

from myoloop.envs.base import CONTROL_HZ, ArmEnv
from myoloop.envs.dwelling import DwellEnv
from myoloop.models.base import Decoder
from myoloop.runtime.user import User, tally_of
from myoloop.vocabulary import MOTIONS

_ACTED_ON_S = 0.7  # a contraction may answer to anything that was seen this long ago


def has_context(task: ArmEnv) -> bool:
    """Only a task that shows a target knows what is meant. How to pour is up to the person."""
    return isinstance(task, DwellEnv)


class Hinting:
    """Before each of `user`'s acts, hints at the motions that lately led towards the target.

    It reads the target and the arm from the observation, and nothing from the user.
    """

    def __init__(self, user: User, task: ArmEnv, decoder: Decoder) -> None:
        self._user, self._task, self._decoder = user, task, decoder
        self.tally = lambda: tally_of(user)

    def start(self, seed: int) -> None:
        self._user.start(seed)
        self._errors: deque[np.ndarray] = deque(maxlen=round(_ACTED_ON_S * CONTROL_HZ))

    def act(self, observation: np.ndarray, mode: str | None = None) -> Any:
        self._decoder.hint(self._useful(observation) if has_context(self._task) else MOTIONS)
        return self._user.act(observation, mode)

    def _useful(self, observation: np.ndarray) -> list[str]:
        parts, dofs = self._task.observation_parts, self._task.arm.dofs
        self._errors.append(observation[parts["goal"]] - observation[parts["posture"]])
        errors = dict(zip(dofs, np.array(self._errors).T, strict=True))
        return [
            name
            for name, (dof, sign, _) in MOTIONS.items()
            if dof in self._task.dofs and (sign * errors[dof] > 0).any()
        ]
