"""This folder's .venv, for the scripts that run before anything is installed.

It runs on any Python from 3.8, and gets one that myoloop's libraries have builds for.
"""

from __future__ import annotations

import hashlib
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from subprocess import DEVNULL

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
VERSIONS = ("3.11", "3.12", "3.13", "3.14")
EVERY_EXTRA = "cluster,dev,devices,formats,mic,plugins,rl,video"
# MuJoCo and torch have no builds for Windows on ARM, which runs those for x64 instead.
_PLATFORMS = r"linux-(x86_64|aarch64)|win-amd64|macosx-.*arm64"
_TO_FETCH = {"win32": "cpython-3.13-windows-x86_64", "darwin": "cpython-3.13-macos-aarch64"}
_DESCRIBE = """import platform, sys, sysconfig
kind = "free-threaded" if sysconfig.get_config_var("Py_GIL_DISABLED") else sys.implementation.name
runs_as = platform.machine() if sys.platform == "darwin" else ""  # x86_64 under Rosetta
print("%d.%d" % sys.version_info[:2], kind, sysconfig.get_platform() + runs_as)"""
_HAS_TORCH = "import sys, importlib.metadata as m; sys.exit(sys.argv[1] not in m.version('torch'))"
_TORCH_FOR_CPUS = "https://download.pytorch.org/whl/cpu"
_LONGEST_FOLDER_FOR_PIP = 67  # on Windows: torch's longest path then has 259 characters


def install(extras: str = "") -> None:
    """myoloop with these extras, unless .venv has them already."""
    if lacking := what_this_computer_lacks():
        sys.exit(f"myoloop needs {lacking}.")
    if not is_suitable(PYTHON):
        _make_venv()
    wanted = [
        str(ROOT),
        *((ROOT / n).read_bytes() for n in ("pyproject.toml", "requirements.lock")),
    ]
    stamp = VENV / f"installed-{hashlib.sha256(repr(wanted).encode()).hexdigest()[:12]}"
    installed = stamp.read_text("ascii").split(",") if stamp.exists() else []
    if set(extras.split(",")) <= set(installed):
        return
    print("Installing. The first time, this takes some minutes.", flush=True)
    _install_torch()
    if not _pip("--constraint", "requirements.lock", "-e", f".[{extras}]" if extras else "."):
        sys.exit("The install failed. The lines above say why.")
    for earlier in VENV.glob("installed-*"):
        earlier.unlink()
    stamp.write_text(",".join({"", *installed, *extras.split(",")}), "ascii")


def what_this_computer_lacks() -> str | None:
    if platform.system() == "Darwin":
        # An Intel Python, run by Rosetta, sees x86_64, but the kernel's name stays true.
        if "ARM64" not in platform.version():
            return "a Mac with Apple silicon, as MuJoCo has no builds for Intel Macs"
        if int(platform.release().split(".")[0]) < 23:  # the kernel of macOS 14
            return "macOS 14 or later, as torch has no builds for earlier ones"
    if platform.system() == "Linux":
        if platform.machine() not in ("x86_64", "aarch64"):
            return "a 64-bit Linux, on x86-64 or ARM64"
        name, version = platform.libc_ver()
        if name != "glibc" or [int(part) for part in version.split(".")[:2]] < [2, 28]:
            return "a Linux with glibc 2.28 or later, such as Ubuntu 20.04 or Debian 10"
    return None


def is_suitable(python: Path | str) -> bool:
    try:
        version, kind, tag = subprocess.check_output([python, "-c", _DESCRIBE], text=True).split()
    except (OSError, subprocess.CalledProcessError):
        return False
    return version in VERSIONS and kind == "cpython" and bool(re.fullmatch(_PLATFORMS, tag))


def _make_venv() -> None:
    """In place of any that an unsuitable or removed Python has left."""
    if is_suitable(sys.executable):
        if not subprocess.call([sys.executable, "-m", "venv", "--clear", VENV]):
            return
        shutil.rmtree(VENV, ignore_errors=True)  # half made, as where Debian lacks python3-venv
    print("Looking for Python 3.13 with uv, which downloads it if need be.", flush=True)
    if not _uv("venv", "--clear", "--seed", "--python", _TO_FETCH.get(sys.platform, "3.13"), VENV):
        kind = "the x64 build of " if sys.platform == "win32" else ""
        sys.exit(f"myoloop needs {kind}Python 3.11 to 3.14 with its venv module, or else uv.")


def _install_torch() -> None:
    """Where the usual way would fail or waste space. To use a GPU, install its torch into .venv."""
    (pinned,) = re.findall(r"(?m)^torch==.*$", (ROOT / "requirements.lock").read_text("ascii"))
    if not subprocess.call([PYTHON, "-c", _HAS_TORCH, pinned.split("==")[1]], stderr=DEVNULL):
        return
    if sys.platform == "linux":
        places: list[list[str]] = [
            [],
            ["--index-url", _TORCH_FOR_CPUS],
        ]  # a lab's own mirror comes first
        if not any(_pip("--no-deps", *place, f"{pinned}+cpu", is_a_try=True) for place in places):
            print(
                "torch's CPU build is out of reach. Taking its CUDA build: 3 to 5 GB.", flush=True
            )
    is_too_long = sys.platform == "win32" and len(str(ROOT)) > _LONGEST_FOLDER_FOR_PIP
    if is_too_long and not _uv("pip", "install", "--no-deps", "--python", PYTHON, pinned):
        sys.exit("The path of this folder is too long for Windows. Move it to, say, C:\\myoloop.")


def _pip(*arguments: str, is_a_try: bool = False) -> bool:
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", *arguments]
    return not subprocess.call(command, cwd=ROOT, stderr=DEVNULL if is_a_try else None)


def _uv(*arguments: str | Path) -> bool:
    """With the uv on the PATH, or else one that is installed for the occasion."""
    if uv := shutil.which("uv"):
        return not subprocess.call([uv, *arguments])
    with tempfile.TemporaryDirectory() as folder:
        if subprocess.call(
            [sys.executable, "-m", "pip", "install", "-q", "--target", folder, "uv"]
        ):
            return False
        return not subprocess.call([Path(folder) / "bin" / "uv", *arguments])
