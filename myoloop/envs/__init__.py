"""Gymnasium environments: one module per task, and one file in `conf/task` that names it."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import gymnasium

from myoloop.presets import presets
from myoloop.vocabulary import ARMS

if TYPE_CHECKING:
    from myoloop.envs.base import ArmEnv


def _arms_of(gym_ids: dict[str, Any]) -> tuple[str, ...]:
    return tuple(arm for arm in ARMS if any(own.get("arm", arm) == arm for own in gym_ids.values()))


# name: (its class, the arms that can do it)
TASKS = {
    name: (about["_target_"], _arms_of(about["gym_ids"]))
    for name, about in presets("task").items()
    if "gym_ids" in about
}


def newest(task: Any) -> dict[str, Any]:
    """The settings that make a built-in task, or a subclass of one, its newest version.

    A subclass with a start or a plan of its own was written for version 0's scene, and keeps it.
    """
    kind = task_class(task)
    for name, (path, _) in TASKS.items():
        parent, about = resolve_name(path), presets("task")[name]
        if issubclass(kind, parent):
            is_alike = kind.Plan is parent.Plan and kind.start_trial is parent.start_trial
            return {k: v for k, v in about.items() if is_alike and k not in ("_target_", "gym_ids")}
    return {}


def task_class(task: Any) -> "type[ArmEnv]":
    """From a built-in name, an entry point, an import path or the class itself."""
    # Both are slow to import.
    from myoloop.envs.base import ArmEnv
    from myoloop.plugins import plugin_class

    if isinstance(task, str) and task in TASKS:
        return resolve_name(TASKS[task][0])
    return plugin_class("task", task, ArmEnv, presets("task"))


def register_environments() -> None:
    decoding = "myoloop.benchmark.decoding:DecodingEnv"
    for arm, version in [("arm3", 0), ("arm7", 0), *((arm, 1) for arm in ARMS)]:
        name = f"myoloop/Decoding-{arm.title()}-v{version}"
        gymnasium.register(name, decoding, kwargs={"arm": arm, "version": version})
    for task, (path, _) in TASKS.items():
        module, _, class_name = path.rpartition(".")
        for name, arguments in presets("task")[task]["gym_ids"].items():
            gymnasium.register(
                name,
                entry_point=f"{module}:{class_name}",
                vector_entry_point=f"myoloop.envs.vector:Batched{class_name}",
                kwargs=dict(arguments),
            )
