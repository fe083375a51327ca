"""The page's levels of effort are enough to win with the keyboard."""

import re
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
import pytest

from myoloop import SyntheticBody

SCRIPT = (files("myoloop.practice") / "static" / "muscles.js").read_text("utf-8")
EFFORTS = {name: float(effort) for name, effort in re.findall(r"(Gentle|Medium): ([\d.]+)", SCRIPT)}
pytestmark = pytest.mark.usefixtures("short_drills")


@pytest.fixture(autouse=True)
def seeded_muscles(monkeypatch):
    start = SyntheticBody.start
    monkeypatch.setattr(
        SyntheticBody, "start", lambda body, _: start(body, np.random.default_rng(0))
    )


def play(day, exercise, keys_for):
    day.do("practise", seconds=0.5, exercise=exercise)
    while day.state["activity"]:
        held, effort = keys_for(day.frame)
        day.do("muscles", seconds=0.2, held=held, effort=EFFORTS[effort])
    return day.trials["success"].iloc[-1]


@pytest.fixture
def day(visit):
    return visit(SimpleNamespace(as_source=lambda: {"name": "synthetic"}))


@pytest.mark.parametrize("method", ["riemann", "lda", "sequential"])
@pytest.mark.slow
def test_the_balloon_is_flown_by_holding_one_key(day, method):
    def keys_for(frame):
        is_low = "game" in frame and frame["game"]["gates"][0][1] < 0.4
        return ["hand_open"], "Gentle" if is_low else "Medium"

    assert play(day.calibrated(method=method, instant=True), "balloon", keys_for)


def test_the_usual_effort_changes_the_joint(day):
    def keys_for(frame):
        return ["hand_open", "hand_close"] if frame.get("say") == "Tense both" else [], "Medium"

    assert play(day.calibrated(method="sequential"), "cocontraction", keys_for)
