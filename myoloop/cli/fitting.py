"""`fit`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from myoloop.api import studies as api
from myoloop.api.schemas import study_schema
from myoloop.api.studies import Tree
from myoloop.benchmark.cells.people import People
from myoloop.benchmark.results.outputs import checked_file
from myoloop.cli.console import describe, progress_bar
from myoloop.cli.launching import Command, launch
from myoloop.cli.studies import decoders_help, every_setting
from myoloop.errors import MyoloopError
from myoloop.recordings.data_settings import DataSettings


def fit(arguments: Sequence[str]) -> None:
    expand = partial(every_setting, "fit")
    launch(Command("fit", study_schema("fit"), _fit, expand, _check, writes_a_file=True), arguments)


def _check(settings: Tree) -> None:
    study = api.study_for("fit", settings)
    if study.settings.out is None:
        raise MyoloopError("fit needs somewhere to save the decoder. Add out=FILE.")
    checked_file(study.settings.out, study.settings.overwrite)
    People(study)


def _fit(settings: Tree) -> None:
    _check(settings)
    with progress_bar("Reading, fitting, testing") as progress:
        decoder, subject, signal, scores, subjects, notes = api.fit(progress=progress, **settings)
    score = (
        f"R2: {scores['r2']:.2f}"
        if "r2" in scores
        else f"balanced accuracy: {scores['balanced_accuracy']:.1%}"
    )
    print(
        f"Fitted {decoder.name} on {subject} ({signal} EMG, {decoder.channels} channels at "
        f"{decoder.rate:g} Hz). Held-out {score}.",
        *notes,
        sep="\n",
    )
    if len(subjects) > 1:
        print(f"A decoder is personal. For another subject: data.subjects={subjects[1]}")
    print(f"Saved: {Path(settings['out']).expanduser().absolute()}")


def fit_help() -> str:
    return (
        "Usage: myoloop fit data=3dc data.path=DIR decoder=lda out=FILE [overwrite=true]\n\n"
        "Fits on the first subject's training repetitions, and tests on the others. Without data=,"
        "\nthe subject is synthetic. With task= or arm=, it fits only the motions that drive that"
        "\ntask, stand-ins included, ready for `myoloop run decoder=FILE`.\n\n"
        f"{describe(DataSettings, 'data.')}\n\n{decoders_help()}"
    )
