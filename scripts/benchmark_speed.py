"""Every speed figure, with its reference measured in the same run.

LibEMG needs NumPy 1, so it gets an environment of its own:
    python -m venv .venv-libemg && .venv-libemg/bin/pip install libemg==2.0.3
    python scripts/benchmark_speed.py .venv-libemg/bin/python DATA
"""

import argparse
from pathlib import Path

from speed import decoders, physics, studies
from threadpoolctl import threadpool_limits

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("libemg_python")
    parser.add_argument("data", nargs="?", type=Path, help="holds ContractionIntensity")
    given = parser.parse_args()
    studies.commands()  # first: a child's peak memory starts from its parent's
    studies.two_core_ceiling()
    with threadpool_limits(1):
        decoders.against_libemg(given.libemg_python)
        decoders.many_channels()
        decoders.much_data()
        physics.against_bare_steps()
        physics.batches()
        physics.whole_loop("target", 100)
        physics.whole_loop("pour", 20)
    if given.data:
        studies.on_real_data(given.data)
