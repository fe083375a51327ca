"""The page's levels of effort are enough to win with the keyboard."""

import re
from collections import deque
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
import pytest
from patient import BY_WORDS

from myoloop import SyntheticBody

SCRIPT = (files("myoloop.practice") / "static" / "muscles.js").read_text("utf-8")
EFFORTS = {name: float(effort) for name, effort in re.findall(r"(Gentle|Medium): ([\d.]+)", SCRIPT)}
(USUAL_EFFORT,) = re.findall(r'let effort = "(\w+)"', SCRIPT)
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


def test_the_balloon_is_flown_with_one_electrode(day):
    def keys_for(frame):
        is_low = "game" in frame and frame["game"]["gates"][0][1] < 0.4
        return ["hand_close" if is_low else "hand_open"], USUAL_EFFORT

    day.calibrated(method="one_site", joints=["hand_aperture"], instant=True)
    assert play(day, "balloon", keys_for)


@pytest.mark.parametrize("effort", EFFORTS)
def test_every_effort_changes_the_joint_every_time(day, effort):
    def keys_for(frame):
        return ["hand_open", "hand_close"] if frame.get("say") == "Tense both" else [], effort

    day.calibrated(method="sequential", instant=True)
    for _ in range(3):
        play(day, "cocontraction", keys_for)
    assert day.trials["points"].equals(day.trials["most_points"])


def test_following_the_words_a_little_late_pours_at_the_usual_effort(day):
    seen = deque([{}], 2)

    def keys_for(frame):
        seen.append(frame)
        return [BY_WORDS.get(seen[0].get("hint", "").split(" ·")[0], "rest")], USUAL_EFFORT

    day.calibrated(instant=True)
    assert any(play(day, "pour", keys_for) for _ in range(2))  # contact is chaotic


def test_the_stars_ask_for_every_movement(day):
    joints = ["hand_aperture", "wrist_rotation", "wrist_flexion", "elbow_flexion"]
    day.calibrated(arm="arm3", joints=joints, grips=True, method="lda", instant=True)
    asked = set()

    def keys_for(frame):
        if not frame.get("game", {}).get("star"):
            return [], "Medium"
        asked.add(motion := BY_WORDS[frame["game"]["lanes"][frame["game"]["star"][0]]])
        assert BY_WORDS[frame["say"].removeprefix("Catch: ")] == motion
        return [motion], "Medium"

    assert play(day, "stars", keys_for) and asked == set(day.context.profile.motions)
