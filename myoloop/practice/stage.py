"""What the page shows. The control loop replaces values here, and never waits for a browser."""

import threading
from typing import Any

from myoloop.envs.base import ArmEnv
from myoloop.envs.drawing import Drawing
from myoloop.reports.scene3d import frame_of, scenery_of


class Stage:
    """The newest value of three parts, each of which goes to the page as a message.

    `state` has the profile, the lists and the messages. `scenery` has a task's meshes. `frame`
    has what changes at each control step.
    """

    def __init__(self) -> None:
        self.state: dict[str, Any] = {}
        self._parts: dict[str, Any] = {}
        self._versions: dict[str, int] = {}
        self._changed = threading.Condition()

    def update(self, **changes: Any) -> None:
        with self._changed:
            if (state := self.state | changes) != self.state:
                self.state = state
                self._put("state", state)

    def sound(self, kind: str) -> None:
        count, _ = self.state.get("sound", (0, None))  # so that the same sound can play twice
        self.update(sound=(count + 1, kind))

    def set_scenery(self, env: ArmEnv) -> None:
        """This takes some tens of milliseconds, so call it before the clock matters."""
        self._put("scenery", scenery_of(env))

    def show(self, env: ArmEnv | None, drawing: Drawing | None = None, **panel: Any) -> None:
        """Show one frame: where everything in `env` is, and the words and bars beside it."""
        if env is not None:
            panel |= frame_of(env, drawing or env.drawing())
        self._put("frame", panel)

    def news(self, seen: dict[str, int], timeout_s: float) -> list[tuple[str, Any]]:
        """Wait for parts that are newer than their versions in `seen`, and bring that up to date."""

        def changed() -> list[str]:
            names = ("state", "scenery", "frame")  # a frame needs the other two
            return [name for name in names if seen.get(name) != self._versions.get(name)]

        with self._changed:
            names = self._changed.wait_for(changed, timeout_s)
            seen.update(self._versions)
            return [(name, self._parts[name]) for name in names]

    def _put(self, name: str, value: Any) -> None:
        with self._changed:
            self._parts[name] = value
            self._versions[name] = self._versions.get(name, 0) + 1
            self._changed.notify_all()
