"""What an export's `records.json` must hold. These classes only check it, and it is stored as it came."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, FiniteFloat, Json

from myoloop.practice.exercises import EXERCISES
from myoloop.practice.records.json_files import Time


class _Scores(BaseModel, strict=True, extra="allow"):
    __pydantic_extra__: dict[str, bool | float]
    failure: str = ""
    motion: str = ""


class _Setup(BaseModel, strict=True):
    arm: str = ""
    side: str = ""
    method: str = ""
    movements: str = ""


class _Settings(BaseModel):
    profile: _Setup = _Setup()
    decoder: dict = {}


class _Record(BaseModel, strict=True):
    time: Time


class _Trial(_Record):
    id: Annotated[str, Field(pattern="^[0-9a-f]{12}$")]
    task: Literal[tuple(EXERCISES)]  # type: ignore[valid-type]
    level: int
    signal: str
    stopped: int
    seconds: FiniteFloat
    settings: Json[_Settings]
    scores: Json[_Scores]


class _Check(_Record):
    kind: str
    signal: str
    score: FiniteFloat


class _Note(_Record):
    text: str


class Records(BaseModel):
    trials: list[_Trial]
    checks: list[_Check] = []
    notes: list[_Note] = []
    files: list[str]  # all that the export must hold besides
