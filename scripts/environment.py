"""This folder's .venv, for the scripts that run before anything is installed."""

import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
_PIP = [str(PYTHON), "-m", "pip", "install", "--quiet", "--constraint", "requirements.lock", "-e"]


def install(package: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("myoloop needs Python 3.11 or later: https://www.python.org/downloads/")
    if not PYTHON.exists():
        venv.create(ROOT / ".venv", with_pip=True)
    print("Installing. The first time, this takes some minutes.", flush=True)
    if subprocess.call([*_PIP, package], cwd=ROOT):
        sys.exit("The install failed. The lines above say why.")


def install_microphone() -> None:
    if subprocess.call([*_PIP, ".[mic]"], cwd=ROOT, stderr=subprocess.DEVNULL):
        print("Spoken words will not work, as PortAudio is missing. Everything else does.")
