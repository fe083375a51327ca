"""`fitting`, `leaderboard`, `reproduce`, `study_adaptation`, `validate` and `validate_people`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any, TypeVar

from myoloop.api.studies import over
from myoloop.benchmark.execution.cache import CellCache
from myoloop.benchmark.execution.running import Progress
from myoloop.benchmark.results.outputs import claimed_folder
from myoloop.benchmark.setup.unused import keys_in, tell_of, unused_settings
from myoloop.errors import unknown
from myoloop.experiments import adaptation
from myoloop.experiments.experiment import ExperimentResults, Runner, Setup, write_experiment
from myoloop.experiments.fitting.report import FittingResults, FittingSetup, find_set_up
from myoloop.experiments.leaderboard import report as board
from myoloop.experiments.papers import PAPERS
from myoloop.experiments.people import report as people
from myoloop.experiments.validation import report as validation
from myoloop.settings import build
from myoloop.storage import PathLike

Found = TypeVar("Found", bound=ExperimentResults)


def fitting(
    *, progress: Progress | None = None, cache: PathLike | None = None, **settings: Any
) -> FittingResults:
    """Rank set-ups for one person with the virtual user, as `myoloop fitting` does.

    `settings` are those of that command. `progress` and `cache` are as for `bench`.
    The result's `ranking` is a dict for each row of `fitting.csv`. Its `recommendation` is a dict
    of the first set-up's `method`, `joints`, `contractions`, `channels` and `top_speed`.

    >>> myoloop.fitting(data={"path": "export.zip"}).recommendation["method"]  # doctest: +SKIP
    """
    return _experiment(find_set_up, FittingSetup, settings, progress, cache)


def leaderboard(
    *, progress: Progress | None = None, cache: PathLike | None = None, **settings: Any
) -> ExperimentResults:
    """Run the published protocols that a folder has data for, as `myoloop leaderboard` does.

    `settings` are those of that command. `progress` and `cache` are as for `bench`.

    >>> board = myoloop.leaderboard(data={"path": "3DCDataset"}).files["leaderboard.csv"]  # doctest: +SKIP
    """
    return _experiment(board.leaderboard, board.LeaderboardSetup, settings, progress, cache)


def reproduce(
    paper: str, *, progress: Progress | None = None, cache: PathLike | None = None, **settings: Any
) -> ExperimentResults:
    """Repeat a paper's experiment, as `myoloop reproduce` does.

    `paper` is fang, ameri, hudgins, santa-cruz or tenore. `settings` are those of that command.
    `progress` and `cache` are as for `bench`.

    >>> myoloop.reproduce("tenore").tables  # doctest: +SKIP
    """
    if paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    module = import_module(f"myoloop.experiments.papers.{paper.replace('-', '_')}")
    return _experiment(module.reproduce, Setup, settings, progress, cache)


def study_adaptation(
    *, progress: Progress | None = None, cache: PathLike | None = None, **settings: Any
) -> ExperimentResults:
    """Learning curves after a disturbance, as `myoloop study adaptation` gives them.

    `settings` are those of that command. `progress` and `cache` are as for `bench`.

    >>> results = myoloop.study_adaptation(trials=5, out="curves")  # doctest: +SKIP
    """
    kind = adaptation.AdaptationSetup
    return _experiment(adaptation.study_adaptation, kind, settings, progress, cache)


def validate(
    *, progress: Progress | None = None, cache: PathLike | None = None, **settings: Any
) -> ExperimentResults:
    """Test the virtual user against findings in people, as `myoloop validate` does.

    `settings` are those of that command. `progress` and `cache` are as for `bench`.

    >>> results = myoloop.validate(data={"path": "ContractionIntensity"}, out="findings")  # doctest: +SKIP
    """
    return _experiment(validation.validate, validation.ValidationSetup, settings, progress, cache)


def validate_people(
    *, progress: Progress | None = None, cache: PathLike | None = None, **settings: Any
) -> ExperimentResults:
    """Predict studies of people, as `myoloop validate people` does.

    `settings` are those of that command. `progress` and `cache` are as for `bench`.

    >>> results = myoloop.validate_people(data={"path": "people"}, out="people")  # doctest: +SKIP
    """
    return _experiment(people.validate_people, people.PeopleSetup, settings, progress, cache)


def _experiment(
    experiment: Callable[[Any, Runner], Found],
    kind: type[Setup],
    settings: Mapping[str, Any],
    progress: Progress | None,
    cache: PathLike | None,
) -> Found:
    setup = build(kind, over({}, settings))
    with claimed_folder(setup.out, setup.overwrite) as folder:
        cells = CellCache.for_results(folder, cache)
        results = experiment(setup, runner := Runner(progress, cells))
        studies = [replace(s, settings=replace(s.settings, out=setup.out)) for s in runner.studies]
        first, *others = (unused_settings(study, keys_in(settings)) for study in studies)
        unused = {key: why for key, why in first.items() if all(key in other for other in others)}
        unused |= {key: why for key, why in kind.unused.items() if key in keys_in(settings)}
        on_the_user = dict.fromkeys(note for study in studies for note in study.notes_on_the_user)
        results.notes += [*on_the_user, *tell_of(unused)]
        if folder:
            write_experiment(results, setup, folder)
        if cells:
            cells.clear()
    return results
