"""However a subject's takes are split, none is both fitted on and tested on."""

from dataclasses import replace

import numpy as np
import pytest

from myoloop import Recording
from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.layouts import LAYOUTS
from myoloop.recordings.splitting import split

WITH_THEIR_OWN_SPLIT = [name for name, layout in LAYOUTS.items() if layout.is_training]


@pytest.mark.parametrize("name", WITH_THEIR_OWN_SPLIT)
def test_a_known_layout_tests_only_on_the_takes_that_it_holds_out(name):
    layout = LAYOUTS[name]
    marked = replace(layout, is_training=lambda fields: fields["part"] == "train")
    parts = ["train", "test", "train", "test", "test"]
    read = [(Recording(np.ones((10, 2)), 100, "rest", name=part), {"part": part}) for part in parts]
    ((train, test),), _ = split(read, marked, DataSettings())
    assert [take.name for take in train] == ["train"] * 2
    assert [take.name for take in test] == ["test"] * 3
