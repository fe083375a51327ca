import doctest
import inspect
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest

import myoloop

# The others are constants, whose values the reference lists.
CLASSES_AND_FUNCTIONS = [name for name in myoloop.__all__ if callable(getattr(myoloop, name))]


@pytest.mark.parametrize("name", CLASSES_AND_FUNCTIONS)
def test_a_public_name_has_a_docstring_whose_example_runs(name, takes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"myoloop": myoloop, "np": np, "gym": gym, "takes": takes[0][::2]}
    text = inspect.cleandoc(getattr(myoloop, name).__doc__ or "")  # its own, not a parent's
    description, prompt, _ = text.partition(">>>")
    assert description and prompt, "it needs a description, and then an example"
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_importing_myoloop_loads_nothing_heavy():
    program = "import sys, myoloop; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert not loaded & {"torch", "matplotlib", "mujoco", "OpenGL", "numba", "pandas"}
