"""Whole commands, with start-up and the report."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from speed.timing import best_s


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the largest process's peak, on Linux
    simulated_s: float  # of the scored trials


def cost_of(*arguments: str, python: str = sys.executable, **variables: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        start, quiet = time.perf_counter(), subprocess.DEVNULL
        command = [str(Path(python).absolute()), "-m", "myoloop", *arguments, "out=out"]
        process = subprocess.Popen(
            command, cwd=folder, env=os.environ | variables, stdout=quiet, stderr=quiet
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise SystemExit(f"This failed: myoloop {' '.join(arguments)}")
        trials = pd.read_csv(Path(folder, "out", "trials.csv"))
        return Cost(seconds, usage.ru_maxrss / 1e3, trials["time_s"].sum())


def commands() -> None:
    for arguments in (["-c", "import myoloop"], ["-m", "myoloop", "--help"]):
        seconds = best_s(partial(subprocess.check_output, [sys.executable, *arguments]))
        print(f"{arguments[-1]}: {seconds:.2f} s")
    with tempfile.TemporaryDirectory() as empty:
        first = cost_of("demo", MYOLOOP_CACHE=empty, MPLCONFIGDIR=empty)
    print(f"the first demo, which compiles: {first.seconds:.0f} s")
    for people in (2, 20):
        cost = cost_of("bench", f"user.people={people}", "trials=50", "engine=serial")
        print(f"{50 * people} Target trials, serial: {cost.seconds:.0f} s, {cost.megabytes:.0f} MB")


def on_real_data(data: Path) -> None:
    study = [
        "bench",
        f"data.path={data.absolute() / 'ContractionIntensity'}",
        "decoders=[lda,riemann,regression]",
        "tasks=[target,pour]",
    ]
    one, two = (cost_of(*study, f"engine={engine}") for engine in ("serial", "local"))
    for name, cost in {"one core": one, "two cores": two}.items():
        print(f"ContractionIntensity, {name}: {cost.seconds:.0f} s for {cost.simulated_s:.0f} s")
    print(f"two cores: {one.seconds / two.seconds:.2f} times as fast as one")


def two_core_ceiling() -> None:
    def spin(processes: int) -> None:
        command = [sys.executable, "-c", "sum(n * n for n in range(30_000_000))"]
        for process in [subprocess.Popen(command) for _ in range(processes)]:
            process.wait()

    one, two = (best_s(partial(spin, processes), 2) for processes in (1, 2))
    print(f"plain arithmetic on two cores: {2 * one / two:.2f} times one core")
