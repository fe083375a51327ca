"""Commands from an outside decoder: LibEMG's online classifier or regressor, over UDP."""

import contextlib
import socket
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from myoloop.devices import clock
from myoloop.devices.arrivals import Arrivals
from myoloop.devices.sources.base import SourceSettings
from myoloop.errors import MyoloopError, unknown
from myoloop.settings import build, setting
from myoloop.vocabulary import (
    DOFS,
    MOTIONS,
    REST,
    Command,
    check_joints,
    motions_among,
    motions_of,
    movement_named,
)

_FASTEST = 100.0  # far over any classifier's speed, and far under any time stamp


@dataclass(frozen=True)
class LibemgSettings(SourceSettings):
    host: str = setting("127.0.0.1", "the address to listen on")
    port: int = setting(12346, "the port that LibEMG sends to", 1, 65535)
    classes: tuple[str, ...] = setting((), "a classifier's motions, in the order of its numbers")
    dofs: tuple[str, ...] = setting((), "a regressor's joints, in the order of its outputs")


class LibemgCommands:
    Settings = LibemgSettings

    def __init__(self, strict: bool = False, /, **given: Any) -> None:
        self.settings = settings = build(LibemgSettings, given, "source.")
        if not settings.classes and not settings.dofs:
            raise MyoloopError(
                "source=libemg must be told what the numbers mean. Add "
                "source.classes=[rest,hand_open,...] or source.dofs=[wrist_flexion,...]."
            )
        for name in settings.classes:
            if movement_named(name) is None:
                raise unknown("motion in source.classes", name, (REST, *MOTIONS))
        check_joints(settings.dofs, "source.dofs")
        self._classes = [movement_named(name) for name in settings.classes]
        self.motions = (*motions_among(self._classes), *motions_of(settings.dofs))
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind((settings.host, settings.port))
        except OSError as error:
            self._socket.close()
            raise MyoloopError(
                f"Cannot listen on {settings.host}:{settings.port} ({error}). Change source.port."
            ) from error
        self._socket.setblocking(False)
        self._arrivals = Arrivals(None, settings.gap_ms, clock.now(), strict)
        self._strict = strict
        self._command = Command()
        self._fault = ""
        self.garbled = 0

    @property
    def problem(self) -> str | None:
        if not (self._arrivals.is_overdue(clock.now()) or (self._strict and self._fault)):
            return None
        return (
            self._fault
            or self._arrivals.about_bursts("LibEMG's commands", "Lower its window increment.")
            or "No commands are arriving. Start LibEMG's online predictor."
        )

    def latest(self) -> Command:
        """The newest command. Older ones are dropped, and a stale one holds still."""
        garbled_before = self.garbled
        for text in self._waiting():
            try:
                self._command = self._parse(text)
                if self.garbled == garbled_before:  # a sound message does not undo a bad one
                    self._fault = ""
                self._arrivals.note(clock.now(), 1)
            except (ValueError, IndexError):
                self.garbled += 1
                self._command = Command()
                self._fault = (
                    f"LibEMG sent {text[:60]!r}, which does not fit source.classes or source.dofs."
                )
        return Command() if self.problem else self._command

    def forget(self) -> None:
        """After a wait. A message does not say how old it is, so none from before is obeyed."""
        self.latest()
        self._command, self._fault = Command(), ""

    def close(self) -> None:
        self._socket.close()

    def _waiting(self) -> Iterator[str]:
        with contextlib.suppress(BlockingIOError):
            while True:
                yield self._socket.recv(65536).decode(errors="replace")

    def _parse(self, text: str) -> Command:
        words = text.partition("]")[0].replace("[", " ").replace(",", " ").split()
        numbers = np.array(words, float)
        if not np.isfinite(numbers).all():
            raise ValueError
        if text.lstrip().startswith("["):
            return self._regressed(numbers)
        # One output has no brackets. It is told from a class and its speed by its time stamp.
        if len(numbers) == 2 and len(self.settings.dofs) == 1 and numbers[1] > _FASTEST:
            return self._regressed(numbers[:1])
        if len(numbers) > 2 or numbers[0] % 1 or np.any(numbers[1:] > _FASTEST):
            raise ValueError
        speed = float(numbers[1:].clip(0, 1).prod())
        return Command() if numbers[0] < 0 else Command.of(self._classes[int(numbers[0])], speed)

    def _regressed(self, outputs: np.ndarray) -> Command:
        speeds = dict(zip(self.settings.dofs, outputs.clip(-1, 1).tolist(), strict=True))
        return Command(tuple(speeds.get(dof, 0.0) for dof in DOFS))
