"""Check that every pinned library has a ready build for each supported system and Python.

Run: python scripts/check_lock.py    (it needs the package index, and installs nothing)
"""

import os
import subprocess
import sys
from itertools import product

from environment import ROOT, VERSIONS

PLATFORMS = (
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
)
PURE_PYTHON_WITHOUT_A_WHEEL = "antlr4-python3-runtime"


def obstacle(platform: str, version: str) -> str:
    """Why myoloop would not install with every extra; empty if it would."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--all-extras"]
    command += ["--constraint", "requirements.lock", "--quiet", "--python", sys.executable]
    command += ["--python-platform", platform, "--python-version", version]
    command += ["--only-binary", ":all:", "--no-binary", PURE_PYTHON_WITHOUT_A_WHEEL]
    variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
    done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)
    return done.stderr if done.returncode else ""


if __name__ == "__main__":
    obstacles = {pair: obstacle(*pair) for pair in product(PLATFORMS, VERSIONS)}
    for (platform, version), why in obstacles.items():
        print(f"{platform}, Python {version}: {why or 'installs'}")
    sys.exit(any(obstacles.values()))
