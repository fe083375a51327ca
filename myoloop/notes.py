"""What a run has to tell its user, beside its results."""

from enum import StrEnum, auto
from typing import Any, Self


class Topic(StrEnum):
    DATA_IN_USE = auto()  # which recordings were left out or merged
    APPROXIMATION = auto()  # what stood in for something in the loop
    FIT = auto()  # what a decoder's fit chose
    NOT_BEGUN = auto()  # the trials ended before a disturbance began
    NOT_ENDED = auto()  # or before its schedule ended
    OTHER = auto()


class Note(str):
    """It reads as its `fact` and then its `advice`. Code goes by its `topic`, never by its words.

    `about` names the decoder or setting that it concerns. A paper's methods take the fact alone.
    """

    __slots__ = ("about", "advice", "fact", "topic")
    topic: Topic
    fact: str
    advice: str
    about: str

    def __new__(cls, topic: str, fact: str, advice: str = "", about: str = "") -> Self:
        note = super().__new__(cls, f"{fact} {advice}".rstrip())
        note.topic, note.fact, note.advice, note.about = Topic(topic), fact, advice, about
        return note

    @classmethod
    def of(cls, text: str) -> "Note":
        """A plain sentence, as from a plug-in or a file's reader, has no special topic."""
        return text if isinstance(text, Note) else cls(Topic.OTHER, text)

    def fields(self) -> tuple[str, str, str, str]:
        return self.topic, self.fact, self.advice, self.about

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, self.fields()
