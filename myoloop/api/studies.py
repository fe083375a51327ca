"""`bench`, `run`, `demo` and `fit`: the same study, put to different uses."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from myoloop.benchmark.cells.calibration import choices_of, fitted, tuned
from myoloop.benchmark.cells.offline import score_offline
from myoloop.benchmark.cells.people import People
from myoloop.benchmark.execution.cache import CellCache
from myoloop.benchmark.execution.real_time import RealTimeSettings, run_in_real_time
from myoloop.benchmark.execution.running import Progress, run_study
from myoloop.benchmark.results.outputs import (
    claimed_file,
    claimed_folder,
    forget_earlier_run,
    publishing,
)
from myoloop.benchmark.results.results import Results, read_settings, write_results
from myoloop.benchmark.setup.study import Study, make_study
from myoloop.benchmark.setup.unused import keys_in, tell_of, unused_settings
from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.notes import Note
from myoloop.runtime.endings import ending_as_ctrl_c
from myoloop.runtime.supervision import Stopped
from myoloop.settings import build, named, names_of
from myoloop.storage import PathLike

Tree = dict[str, Any]
# Where a command's defaults differ from those of the settings themselves.
USUAL: dict[str, Tree] = {
    "bench": {},
    "run": {"user": {"people": 1}},
    "fit": {"user": {"people": 1}},
    "demo": {
        "decoders": [
            "speech",
            "sequential",
            {"name": "regression", "training_steps": 300, "label": "regression"},
            "lda",
        ],
        "tasks": [{"name": "target", "arm": "arm7", "label": "target"}, "pour"],
        "trials": 2,
        "user": {"warmup_trials": 1},
    },
}


class RunStopped(Stopped):
    """A run in real time has ended early. `message` says why, and `results` has the finished trials.

    >>> try:  # doctest: +SKIP
    ...     results = myoloop.run(source="lsl", decoder="mine.decoder")
    ... except myoloop.RunStopped as stop:
    ...     results = stop.results
    """

    def __init__(self, message: str, results: Results | None = None) -> None:
        super().__init__(message)
        self.results = results


class Fit(NamedTuple):
    """`scores` are on the subject's held-out takes. `subjects` are all that the data have."""

    decoder: Decoder
    subject: str
    signal: str
    scores: dict[str, Any]
    subjects: list[str]
    notes: list[Note]


def bench(
    *, progress: Progress | None = None, cache: PathLike | None = None, **settings: Any
) -> Results:
    """Rank decoders offline and in the closed loop. It takes the settings of `myoloop bench`.

    Decoders, tasks and the user may also be objects or classes, and `data` may be recordings.
    Nothing is written unless `out` is given. Finished cells then wait in `out`, or in `cache`.
    `progress` is called with the number of cells that are done, and the number of all.

    >>> results = myoloop.bench(decoders=["lda", "riemann"], trials=20, out="ranking")  # doctest: +SKIP
    """
    return _bench(study_for("bench", settings), settings, progress, cache)


def demo(
    *, progress: Progress | None = None, cache: PathLike | None = None, **settings: Any
) -> Results:
    """`bench`, with the defaults of `myoloop demo`. It takes the same `progress`, `cache` and `settings`.

    >>> results = myoloop.demo(out="demo")  # doctest: +SKIP
    """
    return _bench(study_for("demo", settings), settings, progress, cache)


def run(
    *, progress: Progress | None = None, cache: PathLike | None = None, **settings: Any
) -> Results:
    """`bench` for one subject; with `source`, `prosthesis` or `window`, in real time.

    `settings` are those of `myoloop run`. `progress` and `cache` are as for `bench`.

    >>> myoloop.run(user="ideal", trials=1, engine="serial").trials["success"].tolist()
    [1]
    """
    study, devices = study_for("run", settings), real_time_settings(settings)
    if not devices.is_wanted:
        return _bench(study, settings, progress, cache)
    given = keys_in(settings)
    unused = unused_settings(study, given, "live" if devices.is_live else "real time")
    if not devices.is_live:
        of_source = [key for key in given if key.startswith("source.") or key == "microphone"]
        unused |= dict.fromkeys(
            of_source, "no sensor is named, so the user is virtual (see user.*)"
        )
    elif named(devices.source)["name"] == "libemg":
        of_decoder = [key for key in given if key.startswith("decoder")]
        unused |= dict.fromkeys(of_decoder, "LibEMG is the decoder")
    notes = tell_of(unused)
    with ending_as_ctrl_c(), claimed_folder(study.settings.out, study.settings.overwrite) as folder:
        written = 0

        def store(results: Results, is_last: bool = False) -> None:
            nonlocal written
            results.config["notes"] += notes
            if not is_last:
                results.config["unfinished"] = True
            if folder and len(results.trials):
                forget_earlier_run(folder)
                write_results(results, folder, written)
                written = len(results.trials)

        results, ended = run_in_real_time(study, devices, progress or (lambda *_: None), store)
        store(results, is_last=True)
        if folder and written:
            _write_report(study, results, folder)
    if ended:
        raise RunStopped(f"{ended} Finished trials: {len(results.trials)}.", results)
    return results


def fit(*, progress: Progress | None = None, **settings: Any) -> Fit:
    """Fit one decoder on the first subject, as `myoloop fit` does. With `out`, save it there.

    `settings` are those of that command, and `progress` is as for `bench`.

    >>> myoloop.fit(decoder="lda", arm="arm2", out="mine.decoder").decoder.name
    'lda'
    """
    study = study_for("fit", settings)
    if len(study.decoders) != 1 or study.decoders[0].is_fitted:
        raise MyoloopError("fit takes one decoder by name, as in decoder=lda.")
    with claimed_file(study.settings.out, study.settings.overwrite) as out:
        done = _fit(study, settings, progress or (lambda *_: None))
        if out:
            done.decoder.save(out)
    return done


def _fit(study: Study, settings: Mapping[str, Any], tell: Progress) -> Fit:
    choice = study.decoders[0]
    notes = list(map(Note.of, tell_of(unused_settings(study, keys_in(settings), "fit"))))
    people = People(study)
    tell(0, 3)
    person = next(iter(people))
    if {"task", "arm"} & set(settings):
        body, _, prompts, *_ = person.prepare(
            study.tasks[0].make(study.settings.arm), choice.scheme
        )
        train = body.calibration(prompts, choice.protocol)
        test = body.held_out(prompts, choice.protocol)
    else:
        split = person.offline_split(choice.protocol)
        train, test = split.train, split.test
    tell(1, 3)
    decoder = fitted(person, tuned(choice, train, notes), train)
    notes += choices_of(choice, decoder)
    tell(2, 3)
    scores = score_offline(decoder, test)
    tell(3, 3)
    return Fit(decoder, person.name, study.signal_kind, scores, list(people.names), notes)


def study_for(command: str, settings: Mapping[str, Any]) -> Study:
    usual = USUAL[command]
    if command == "demo" and "arm" in settings:  # then for both tasks
        usual = usual | {"tasks": ["target", "pour"]}
    tree = over(usual, settings)
    if command == "run":
        tree = {key: value for key, value in tree.items() if key not in names_of(RealTimeSettings)}
    return make_study(tree)


def real_time_settings(settings: Mapping[str, Any]) -> RealTimeSettings:
    given = {key: value for key, value in settings.items() if key in names_of(RealTimeSettings)}
    return build(
        RealTimeSettings, {key: value for key, value in given.items() if value is not None}
    )


def over(usual: Mapping[str, Any], settings: Mapping[str, Any]) -> Tree:
    """`settings`, then the earlier run that their `config` names, then `usual`."""
    given = dict(settings)
    if config := given.pop("config", None):
        usual = over(usual, read_settings(config))
    tree = {**usual, **given}
    for group in ("user", "data"):
        is_given = isinstance(given.get(group), Mapping | str | type)
        if is_given and isinstance(usual.get(group), Mapping):
            tree[group] = usual[group] | named(given[group])
    return tree


def _bench(
    study: Study, given: Mapping[str, Any], progress: Progress | None, cache: PathLike | None
) -> Results:
    unused = unused_settings(study, keys_in(given))
    if given.get("microphone") is not None:
        unused["microphone"] = "no sensor is named with source="
    with claimed_folder(study.settings.out, study.settings.overwrite) as folder:
        notes, cells = tell_of(unused), CellCache.for_results(folder, cache)
        results = run_study(study, progress, cells)
        results.config["notes"] += notes
        if folder:
            with publishing(folder):
                write_results(results, folder)
                _write_report(study, results, folder)
        if cells:
            cells.clear(after_failures=bool(results.config["failures"]))
    return results


def _write_report(study: Study, results: Results, folder: Path) -> None:
    from myoloop.reports.report import write_report  # slow to import

    write_report(study, results, folder)
