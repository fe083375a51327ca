"""What the page shows. The loop replaces values here and never waits for a browser."""

import threading
from typing import Any

from myoloop.envs.base import ArmEnv
from myoloop.envs.drawing import Drawing
from myoloop.reports.scene3d import frame_of, scenery_of


class Stage:
    """Each part is a message of its own. A browser gets only the newest of each."""

    def __init__(self) -> None:
        self._parts: dict[str, tuple[int, Any]] = {}
        self._changed = threading.Condition()
        self.state: dict[str, Any] = {}

    def update(self, **changes: Any) -> None:
        """Change the slow part: the profile, the lists and the messages."""
        with self._changed:
            if any(
                key not in self.state or self.state[key] != value for key, value in changes.items()
            ):
                self.state = self.state | changes
                self._put("state", self.state)

    def sound(self, kind: str) -> None:
        self.update(sound=[self.state.get("sound", [0])[0] + 1, kind])

    def set_scenery(self, env: ArmEnv) -> None:
        """Takes some tens of milliseconds, so call it before the clock matters."""
        self._put("scenery", scenery_of(env))

    def show(self, env: ArmEnv | None, drawing: Drawing | None = None, **panel: Any) -> None:
        """One frame: where everything is, and the words over it."""
        self._put(
            "frame", panel if env is None else panel | frame_of(env, drawing or env.drawing())
        )

    def news(self, seen: dict[str, int], timeout_s: float) -> list[tuple[str, Any]]:
        """The parts that changed since `seen`, which is brought up to date."""

        def changed() -> list[str]:
            return [name for name, (number, _) in self._parts.items() if seen.get(name) != number]

        with self._changed:
            names = sorted(self._changed.wait_for(changed, timeout_s), reverse=True)  # frames last
            seen |= {name: self._parts[name][0] for name in names}
            return [(name, self._parts[name][1]) for name in names]

    def _put(self, name: str, value: Any) -> None:
        with self._changed:
            self._parts[name] = (self._parts.get(name, (0,))[0] + 1, value)
            self._changed.notify_all()
