"""What all links of a decoder's chain have in common."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

State = dict[str, Any]  # arrays, and values that JSON can hold


class Signal(NamedTuple):
    """The kind of signal that a decoder was fitted on. Before a fit it has no channels."""

    rate: float = 0.0
    channels: int = 0
    is_envelope: bool = False


@dataclass(frozen=True)
class NoSettings:
    pass


class Link:
    """One step of a decoder.

    Each link is made from the settings and from the link before it. `Settings` declares those that
    it reads. In a chain, all links are given one object that has the settings of them all.
    """

    Settings: ClassVar[type] = NoSettings

    def __init__(self, settings: Any, signal: Signal) -> None:
        self.settings = self.Settings() if settings is None else settings
        self.signal = signal

    @property
    def automatic_choices(self) -> list[str]:
        """What its fit chose by itself, in words."""
        return []

    def carry_over(self, earlier: Any) -> None:
        """Each fit makes new links. Take from the `earlier` one whatever should outlast a fit."""

    def reset(self) -> None:
        """Forget the stream, and keep what was learnt."""

    def state(self) -> State:
        """What was learnt, for the decoder's file. No two links may use the same key."""
        return {}

    def restore(self, state: State) -> None:
        """Take up what `state` gave."""
