"""`export`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from myoloop.cli.console import describe
from myoloop.cli.launching import Command, Tree, launch
from myoloop.errors import MyoloopError
from myoloop.models.export import FILES, export_c
from myoloop.models.loading import load_decoder
from myoloop.settings import build, setting


@dataclass(frozen=True)
class ExportSettings:
    out: str = setting("exported", "the folder for the C files")
    overwrite: bool = setting(False, "replace an earlier export there")


def export(arguments: Sequence[str]) -> None:
    if not arguments:
        raise MyoloopError("export needs a decoder file, as in: myoloop export FILE out=DIR")
    launch(Command.of("export", ExportSettings, partial(_export, arguments[0])), arguments[1:])


def _export(file: str, given: Tree) -> None:
    settings = build(ExportSettings, given)
    decoder, folder = load_decoder(file), Path(settings.out).expanduser()
    if not settings.overwrite and any((folder / name).exists() for name in FILES):
        raise MyoloopError(
            f"'{folder}' already holds an export. Choose another out=, or add overwrite=true."
        )
    export_c(decoder, folder)
    print(f"Wrote {', '.join(FILES)} in {folder.absolute()}")
    print("The C code gives a class per window. Speed, vote and rejection are not exported.")


def export_help() -> str:
    return (
        f"Usage: myoloop export FILE out=DIR\n\nFILE is an lda_fixed.\n\n{describe(ExportSettings)}"
    )
