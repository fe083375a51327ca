"""Gymnasium environments: one module per task, and one file in `conf/task` that names it."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import gymnasium

from myoloop.presets import presets
from myoloop.vocabulary import ARMS

if TYPE_CHECKING:
    from myoloop.envs.base import ArmEnv


def _arms_of(gym_ids: dict[str, Any]) -> tuple[str, ...]:
    return tuple(
        arm
        for arm in ARMS
        if any(arguments.get("arm", arm) == arm for arguments in gym_ids.values())
    )


# name: (its class, the arms that can do it)
TASKS = {
    name: (about["_target_"], _arms_of(about["gym_ids"]))
    for name, about in presets("task").items()
    if "gym_ids" in about
}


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
    for arm in ARMS:
        gymnasium.register(f"myoloop/Decoding-{arm.title()}-v1", decoding, kwargs={"arm": arm})
    for task, (path, _) in TASKS.items():
        module, _, class_name = path.rpartition(".")
        for name, arguments in presets("task")[task]["gym_ids"].items():
            gymnasium.register(
                name,
                entry_point=f"{module}:{class_name}",
                vector_entry_point=f"myoloop.envs.vector:Batched{class_name}",
                kwargs=dict(arguments),
            )
