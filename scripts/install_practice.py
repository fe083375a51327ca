"""Install the practice app in this folder's .venv, and put a shortcut to it on the desktop.

Run: python3 scripts/install_practice.py [settings of `myoloop practice`]
"""

import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036  (this runs before anything is installed)
        sys.exit("myoloop needs Python 3.11 or later: https://www.python.org/downloads/")
    python = ROOT / ".venv" / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        venv.create(ROOT / ".venv", with_pip=True)
    print("Installing. This takes some minutes.", flush=True)
    install = [
        str(python),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--constraint",
        "requirements.lock",
        "-e",
    ]
    if subprocess.call([*install, ".[devices]"], cwd=ROOT):
        sys.exit("The install failed. The lines above say why.")
    if subprocess.call([*install, ".[mic]"], cwd=ROOT, stderr=subprocess.DEVNULL):
        print("Spoken words will not work, as PortAudio is missing. Everything else does.")
    sys.exit(
        subprocess.call([str(python), "-m", "myoloop", "practice", "shortcut=true", *sys.argv[1:]])
    )
