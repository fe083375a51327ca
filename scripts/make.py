"""`make demo` and `make test`, where there is no make: py scripts/make.py demo"""

import subprocess
import sys

from environment import PYTHON, ROOT, install, install_microphone

if __name__ == "__main__":
    target, *arguments = sys.argv[1:] or [""]
    if target == "demo":
        install(".")
        command = ["myoloop", "demo"]
    elif target == "test":
        install(".[cluster,dev,devices,formats,plugins,rl,video]")
        install_microphone()
        command = ["pytest", "-n", "2", "--dist", "worksteal"]
    else:
        sys.exit("Say what to run: demo or test.")
    sys.exit(subprocess.call([str(PYTHON), "-m", *command, *arguments], cwd=ROOT))
