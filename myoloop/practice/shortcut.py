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
    """Make a shortcut that runs `myoloop practice` with these arguments, in the present folder."""
    command = [sys.executable, "-m", "myoloop", "practice", *arguments]
    folder = str(Path.cwd())
    if platform == "win32":
        suffix = ".bat"
        quoted = " ".join(f'"{word}"' for word in command)
        text = f'@chcp 65001 >nul\n@cd /d "{folder}"\n@{quoted} || pause\n'.replace("%", "%%")
    elif platform == "darwin":
        suffix = ".command"
        text = f"#!/bin/sh\ncd {shlex.quote(folder)} && exec {shlex.join(command)}\n"
    else:
        suffix = ".desktop"
        text = _desktop_entry(command, folder)
    path = platformdirs.user_desktop_path() / f"{_NAME}{suffix}"
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8")
        scratch.chmod(0o700)  # it may hold the token
    return path


def _desktop_entry(command: list[str], folder: str) -> str:
    """Linux's format quotes each word of the command, and then escapes each line once more."""
    escaped = [re.sub(r'["`$\\]', r"\\\g<0>", word).replace("%", "%%") for word in command]
    lines = ["[Desktop Entry]", "Type=Application", f"Name={_NAME}", "Terminal=true"]
    lines += [f"Path={folder}", "Exec=" + " ".join(f'"{word}"' for word in escaped)]
    return "".join(line.replace("\\", "\\\\").replace("\n", "\\n") + "\n" for line in lines)
