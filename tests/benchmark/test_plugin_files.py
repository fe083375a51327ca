"""myoloop's own code is not taken for a plug-in's."""

from pathlib import Path

import pytest

import myoloop
from myoloop.benchmark.execution.plugin_files import files_in_use, frames_outside
from myoloop.errors import MyoloopError

PACKAGE = Path(myoloop.__file__).parent


def test_no_file_of_the_package_is_watched_as_a_plug_in():
    watched = files_in_use()
    assert __file__ in watched
    assert not [file for file in watched if Path(file).is_relative_to(PACKAGE)]


def test_a_traceback_shows_only_the_users_frames():
    with pytest.raises(MyoloopError) as caught:
        myoloop.make_decoder("no_such_decoder")
    frames = frames_outside(caught.value)
    assert __file__ in frames
    assert str(PACKAGE) not in frames
