import doctest
import inspect
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest

import myoloop

WITH_EXAMPLES = [
    name for name in myoloop.__all__ if ">>>" in (getattr(myoloop, name).__doc__ or "")
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_in_a_docstring_runs(name, takes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"myoloop": myoloop, "np": np, "gym": gym, "takes": takes[0][::2]}
    text = inspect.getdoc(getattr(myoloop, name))
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_importing_myoloop_loads_nothing_heavy():
    program = "import sys, myoloop; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert not loaded & {"torch", "matplotlib", "mujoco", "OpenGL", "numba", "pandas"}
