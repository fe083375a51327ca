"""The `practice` command: serve the app, or make a desktop shortcut to it."""

import contextlib
import time
from collections.abc import Sequence

from myoloop.api.devices import serve_practice
from myoloop.cli.console import describe
from myoloop.cli.launching import Command, Tree, launch
from myoloop.practice.settings import PracticeSettings
from myoloop.practice.shortcut import make_shortcut
from myoloop.settings import build


def practice(arguments: Sequence[str]) -> None:
    def act(settings: Tree) -> None:
        if settings.pop("shortcut", False):
            build(PracticeSettings, settings)  # a bad setting fails now, not at each start
            others = [word for word in arguments if not word.lstrip("+").startswith("shortcut=")]
            print(f"Start the app with this shortcut: {make_shortcut(others)}")
        else:
            _serve(settings)

    launch(Command.of("practice", PracticeSettings, act), arguments)


def _serve(settings: Tree) -> None:
    with serve_practice(**settings) as (url, folder), contextlib.suppress(KeyboardInterrupt):
        print(f"Open {url} in a browser. Ctrl-C ends it.\nProfiles: {folder}", flush=True)
        while True:
            time.sleep(3600)


def practice_help() -> str:
    return f"Usage: myoloop practice [source=lsl] [port=8080]\n\n{describe(PracticeSettings)}"
