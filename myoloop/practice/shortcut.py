"""A desktop shortcut that starts the app in a terminal window. Closing that window ends it."""

import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from myoloop.storage import replacing

_NAME = "myoloop practice"


def make_shortcut(arguments: Sequence[str], platform: str = sys.platform) -> Path:
    """`arguments` are those of `myoloop practice`."""
    words, here = [sys.executable, "-m", "myoloop", "practice", *arguments], str(Path.cwd())
    if platform == "win32":
        command, folder = (
            " ".join(f'"{w}"' for w in own).replace("%", "%%") for own in (words, [here])
        )
        suffix, text = ".bat", f"@chcp 65001 >nul\n@cd /d {folder}\n@{command} || pause\n"
    elif platform == "darwin":
        suffix, text = (
            ".command",
            f"#!/bin/sh\ncd {shlex.quote(here)} && exec {shlex.join(words)}\n",
        )
    else:
        entry = {"Type": "Application", "Name": _NAME, "Terminal": "true", "Path": here}
        entry["Exec"] = " ".join(map(_quoted_for_a_desktop_entry, words))
        lines = (
            f"{key}={value}".replace("\\", "\\\\").replace("\n", "\\n")
            for key, value in entry.items()
        )
        suffix, text = ".desktop", "\n".join(["[Desktop Entry]", *lines, ""])
    path = platformdirs.user_desktop_path() / f"{_NAME}{suffix}"
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8")
        scratch.chmod(0o700)  # it may hold the token
    return path


def _quoted_for_a_desktop_entry(word: str) -> str:
    return '"' + re.sub(r'["`$\\]', r"\\\g<0>", word).replace("%", "%%") + '"'
