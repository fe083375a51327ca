"""Install the practice app in this folder's .venv, and put a shortcut to it on the desktop.

Run: python3 scripts/install_practice.py [settings of `myoloop practice`]
"""

import subprocess
import sys

from environment import PYTHON, install

if __name__ == "__main__":
    install("devices,mic")
    command = [str(PYTHON), "-m", "myoloop", "practice", "shortcut=true"]
    sys.exit(subprocess.call([*command, *sys.argv[1:]]))
