"""What a study changed about its user, signal and tasks, which a reader of its scores must know."""

from collections.abc import Iterator, Mapping
from typing import Any

from myoloop.agents.disturbances import schedules_of
from myoloop.benchmark.choices import TaskChoice
from myoloop.benchmark.ranking import Table
from myoloop.benchmark.settings import UserSettings
from myoloop.benchmark.study import Study
from myoloop.benchmark.unused import unused_settings
from myoloop.envs import newest, task_class
from myoloop.settings import as_plain

_TOLD_ELSEWHERE = ("name", "people", "skill", "warmup_trials", "stand_ins", "voice", "time_limit_s")


def changes_from_the_defaults(study: Study) -> Iterator[str]:
    """Sentences for the methods."""
    if disturbances := _disturbances(study):
        yield f"After calibration, and in the loop only, the signal was disturbed: {disturbances}."
    if outside := study.outside_user:
        yield f"The user's {outside.role} was {outside.name}."
    user = _changed(as_plain(study.user), as_plain(UserSettings()))
    user = {f"user.{name}": v for name, v in user.items() if name not in schedules_of(study.user)}
    unused = unused_settings(study, list(user))
    changes = [f"{key}={value}" for key, value in user.items() if key not in unused]
    changes += [change for task in study.tasks for change in _changes_to(task)]
    if changes:
        yield f"These settings were not the defaults: {'; '.join(changes)}."


def conditions_of(study: Study, table: Table) -> str:
    """For a caption. It is empty for a plain study."""
    is_shuffled = study.settings.shuffle_labels and study.user_role != "controller"
    disturbances = _disturbances(study) if table.task else ""
    said = ["Labels were shuffled, as a control."] * is_shuffled
    return " ".join(said + [f"The signal was disturbed: {disturbances}."] * bool(disturbances))


def _disturbances(study: Study) -> str:
    if not study.tasks or study.user_role == "controller":
        return ""
    return "; ".join(
        f"user.{name}={knots[0, 1]:g}"
        if len(knots) == 1
        else f"user.{name} was " + ", ".join(f"{amount:g} at {at:g} s" for at, amount in knots)
        for name, knots in schedules_of(study.user).items()
    )


def _changes_to(task: TaskChoice) -> list[str]:
    kind = task_class(task.given)
    changed = _changed(as_plain(task.settings), as_plain(kind.Settings()) | as_plain(newest(kind)))
    return [
        f"{n}={value} in {task.label}" for n, value in changed.items() if f"{n}=" not in task.label
    ]


def _changed(values: Mapping[str, Any], usual: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in values.items()
        if name not in _TOLD_ELSEWHERE and value != usual.get(name, value)
    }
