"""`video`."""

from collections.abc import Sequence

from myoloop.api import filming
from myoloop.api.studies import Tree
from myoloop.cli.console import describe, progress_bar
from myoloop.cli.launching import Command, launch
from myoloop.errors import MyoloopError


def video(arguments: Sequence[str]) -> None:
    if not arguments or "=" in arguments[0].partition("/")[0]:
        raise MyoloopError("video needs a folder of results, as in: myoloop video DIR trial=3")

    # These name rows of trials.csv, and are not Hydra's groups of the same names.
    names = [a for a in arguments[1:] if a.partition("=")[0] in ("task", "decoder", "subject")]
    chosen = {key: value for key, _, value in (name.partition("=") for name in names)}

    def act(given: Tree) -> None:
        with progress_bar("Filming") as progress:
            path = filming.video(arguments[0], **given | chosen, progress=progress)
        print(f"Wrote {path.absolute()}")

    launch(
        Command.of("video", filming.VideoSettings, act),
        [a for a in arguments[1:] if a not in names],
    )


def video_help() -> str:
    usage = "Usage: myoloop video DIR task=pour decoder=lda trial=3 out=pour.mp4"
    return f"{usage}\n\nDIR is what run, bench or demo wrote.\n\n{describe(filming.VideoSettings)}"
