"""`fitting`, `leaderboard`, `reproduce`, `study` and `validate`."""

from collections.abc import Callable, Sequence
from functools import partial

from myoloop.api import experiments as api
from myoloop.api.studies import Tree
from myoloop.benchmark.results.outputs import checked_folder
from myoloop.cli.console import describe, print_table, progress_bar
from myoloop.cli.launching import Command, launch
from myoloop.cli.studies import print_report_path, with_a_folder
from myoloop.errors import unknown
from myoloop.experiments.adaptation import AdaptationSetup
from myoloop.experiments.experiment import ExperimentResults, Setup, shown_rows
from myoloop.experiments.fitting.report import FittingSetup
from myoloop.experiments.leaderboard.protocols import PROTOCOLS
from myoloop.experiments.leaderboard.report import LeaderboardSetup
from myoloop.experiments.papers import PAPERS
from myoloop.experiments.people.report import PeopleSetup
from myoloop.experiments.validation.report import ValidationSetup
from myoloop.settings import build


def fitting(arguments: Sequence[str]) -> None:
    _launch("fitting", api.fitting, arguments, FittingSetup)


def fitting_help() -> str:
    return (
        "Usage: myoloop fitting data.path=DIR [data.subjects=[NAME]] [out=DIR]\n\nThe path may "
        f"also be a profile that the practice app exported.\n\n{describe(FittingSetup)}"
    )


def leaderboard(arguments: Sequence[str]) -> None:
    _launch("leaderboard", api.leaderboard, arguments, LeaderboardSetup)


def leaderboard_help() -> str:
    return (
        "Usage: myoloop leaderboard data.path=DIR [decoders=[...]] [out=DIR]\n\n"
        f"The protocols are {', '.join(PROTOCOLS)}.\n\n{describe(LeaderboardSetup)}"
    )


def reproduce(arguments: Sequence[str]) -> None:
    name = arguments[0] if arguments else ""
    if name not in PAPERS:
        raise unknown("paper", name, PAPERS)
    _launch(name, partial(api.reproduce, name), arguments[1:])


def study(arguments: Sequence[str]) -> None:
    if arguments[:1] != ["adaptation"]:
        raise unknown("study", arguments[0] if arguments else "", ["adaptation"])
    _launch("adaptation", api.study_adaptation, arguments[1:], AdaptationSetup)


def study_help() -> str:
    return f"Usage: myoloop study adaptation [days=true] [data.path=DIR]\n\n{describe(AdaptationSetup)}"


def validate(arguments: Sequence[str]) -> None:
    if arguments[:1] == ["people"]:
        _launch("people", api.validate_people, arguments[1:], PeopleSetup)
    else:
        _launch("validate", api.validate, arguments, ValidationSetup)


def validate_help() -> str:
    return (
        "Usage: myoloop validate [data.path=DIR] [out=DIR]\n\nWith data.path, replay users are "
        "tried as well as synthetic ones. With 25 recorded subjects it takes an hour or more."
        f"\n\n{describe(ValidationSetup)}"
        "\n\nUsage: myoloop validate people data.path=DIR [out=DIR]\n\nPredicts studies of "
        f"people from their calibration EMG.\n\n{describe(PeopleSetup)}"
    )


def _launch(
    name: str,
    experiment: Callable[..., ExperimentResults],
    arguments: Sequence[str],
    kind: type[Setup] = Setup,
) -> None:
    def act(given: Tree) -> None:
        with with_a_folder(name, given) as settings, progress_bar("Running") as progress:
            result = experiment(progress=progress, **settings)
        print(f"{result.title}\n{result.source}")
        for caption, table in result.tables.items():
            if caption == "Per subject" and table["subject"].nunique() == 1:
                continue  # the means say the same
            print_table(caption, list(table), shown_rows(table))
        print(*result.notes, sep="\n")
        print_report_path(settings)

    def check(settings: Tree) -> None:
        setup = build(kind, settings)
        setup.check()
        checked_folder(setup.out, setup.overwrite)

    launch(Command.of(name, kind, act, check=check), arguments)


def reproduce_help() -> str:
    return (
        f"Usage: myoloop reproduce {'|'.join(PAPERS)} [data.path=DIR] [out=DIR]\n\n"
        f"Our figures come from synthetic EMG unless data.path is given.\n\n{describe(Setup)}"
    )
