"""What the loop asks of a user, whether virtual or live."""

from typing import Any, Protocol

import numpy as np


class User(Protocol):
    def start(self, seed: int) -> None: ...

    def act(self, observation: np.ndarray, mode: str | None) -> Any: ...


def tally_of(user: User) -> dict[str, float]:
    """Scores that only the user can know, if it has a `tally` of them."""
    return getattr(user, "tally", dict)()
