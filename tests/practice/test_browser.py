"""The app in real Chromium. Every screen that is looked at must fit, and pass axe-core."""

import asyncio
import os
import re
import shutil
import socket
from pathlib import Path

import pytest
from patient import PatientOverLsl, with_two_ottobock_electrodes

pytestmark = pytest.mark.slow
NAME = "Demo" if os.environ.get("MYOLOOP_SCREENSHOTS") else "<b>=Zoë</b> ../x"
MATCH = "Match the see-through arm"


def plays(page, title):
    """The first attempt's replay has this title, and gives the 3-D view new poses.

    They are collected from before the click, as a short replay can end before a busy page is asked.
    """
    collect = """import('./activity.js').then(({ armView }) => {
        const show = armView.show.bind(armView);
        window.replayed = new Set();
        armView.show = (frame) => {
            if (frame.say === TITLE) window.replayed.add(JSON.stringify(frame.bodies));
            show(frame);
        };
    })"""
    page.evaluate(collect.replace("TITLE", repr(f"Replay: {title}")))
    page.get_by_role("button", name="Watch", exact=True).first.click()
    page.wait_for_function("() => window.replayed.size > 1")
    page.keyboard.press("Escape")


def new_profile(page, server, *ticks):
    page.goto(server.url)
    page.get_by_label("Name").fill(NAME)
    for label in ticks:
        page.get_by_label(label).click()


def test_two_clinical_electrodes_from_nothing_through_pour(
    page, press, reads, look, serve, real_data
):
    wearing = with_two_ottobock_electrodes(real_data)
    with PatientOverLsl(wearing[0], has_sites=True) as patient:
        server = patient.watch(serve(hold_s=2.5, rest_s=1, repetitions=2))
        new_profile(page, server)
        look("profile")
        press("Create profile")
        press("Choose a sensor")
        page.get_by_label(re.compile("^Stream")).select_option(patient.name)
        look("sensor")
        press("Connect")
        reads("Relax, then tense")
        press("Next: calibrate")
        press("Start calibration")
        reads("the flexors, inside the forearm")
        reads("Tensing both changed the joint")
        look("two-site-feedback")
        patient.wear(wearing[1])  # contractions that the calibration has not seen
        press("Next: adjust")
        patient.intent = {"hand_open": 0.5}
        reads("The arm hears: Open hand")
        patient.intent = None
        page.get_by_label("Top speed").fill("0.5")
        look("adjust")
        press("Next: practise")
        for _ in range(4):
            press("Pour water")
            reads(re.compile(r"\d+ s left"))
            page.locator("#page .result").wait_for(timeout=150_000)
            if "Well done" in page.locator("#page .result").inner_text():
                break
    last = server.app.context.store.trials(server.app.context.key).iloc[-1]
    assert list(last[["task", "success", "arm", "method", "signal"]]) == [
        "pour",
        1,
        "arm2",
        "sequential",
        "live",
    ]
    assert '"top_speed": 0.5' in last["settings"] and '"envelope": true' in last["settings"]
    assert page.errors == [] and page.outside_requests == []


def test_a_programme_runs_with_one_click_and_the_next_day_starts_with_a_check(
    page, press, reads, look, serve, body
):
    with PatientOverLsl(body) as patient:
        source = {"name": "lsl", "stream": patient.name}
        server = patient.watch(serve(source=source))
        page.add_init_script(
            "window.tones = []; const start = OscillatorNode.prototype.start;"
            "OscillatorNode.prototype.start = function (at) {"
            "  tones.push(this.frequency.value); start.call(this, at); }"
        )
        new_profile(page, server, "Three or more", "Turn the wrist")
        press("Create profile")
        press("Next: calibrate")
        press("Start calibration")
        reads("How far apart they lie")
        look("feedback")
        press("Next: adjust")
        reads("Most alike: “Open hand” and “Close hand”")
        page.get_by_label("Open and close the hand").fill("0.9")
        patient.intent = {"hand_open": 1.0}
        reads("Open hand, at 90% of full speed")
        patient.intent = None
        look("patterns")
        press("Next: practise")
        press("Set up the programme")
        for label, value in {
            "Minutes": "0.6",
            "between attempts": "1",
            "between sets": "2",
        }.items():
            page.get_by_label(label).fill(value)
        for title in ("Tell them apart", "Balloon", "Catch the stars", "Box and Blocks"):
            page.get_by_label(title, exact=True).uncheck()
        page.get_by_label("Attempts in a set").fill("1")
        page.get_by_label("Level of Match the arm").select_option("2")
        look("programme")
        press("Save programme")
        page.evaluate("tones = []")
        patient.waits_at = MATCH
        press("Start the 0.6-minute programme")
        reads(MATCH)
        for connection in list(server._visible_pages):  # as when a slow browser misses a ping
            asyncio.run_coroutine_threadsafe(connection.close(), server._loop).result()
        patient.waits_at = None
        reads("The programme is complete", 240)
        tones = page.evaluate("tones")

        page.goto(serve(source=source).url)
        press("Open")
        reads("today's check will tell")
        press("6. Review")
        press("5. Practise")
        press("Match the arm")  # the check cannot be walked round
        page.locator("#facts", has_text="Today's check").wait_for()
    trials = server.app.context.store.trials(server.app.context.key)
    assert trials[["task", "level"]].values.tolist()[:2] == [["target", 2], ["fragile", 1]]
    assert not trials["stopped"].iloc[:-1].any() and page.errors == []  # time may end the last
    go, success, done = 660, [523, 784], [784, 659, 784, 1047, 1047]
    assert tones[:3] == [go, *success] and tones.count(go) == len(trials) and tones[-5:] == done


def test_every_screen_with_the_keyboard_and_the_built_in_muscles(page, press, reads, look, serve):
    def tries(title, words, name):
        press(title)
        reads(words)
        page.wait_for_timeout(500)
        look(name)
        page.keyboard.press("Escape")

    new_profile(page, serve(hold_s=5))
    page.get_by_label("Name").press("Enter")
    reads("✓ Clean")
    look("signals")
    tries("Find the sites", "contrast", "find-sites")
    press("Next: calibrate")
    look("calibrate")
    tries("Start calibration", "Gently", "calibrating")
    press("Calibrate the built-in muscles at once")
    press("Next: adjust")
    tries("Train: One at a time", "Your muscles", "separation")
    press("Next: practise")
    look("exercises")
    tries("Balloon", "Fly through", "balloon")
    tries("Catch the stars", "Catch:", "stars")
    tries("Match the arm", MATCH, "target")
    tries("Fragile box", "Grip force", "fragile")
    press("Pour water")
    reads(re.compile("Reaching for it|Take hold"))
    page.keyboard.down("2")
    reads("The arm hears: Open hand")
    page.keyboard.up("2")
    look("pour")
    seen = page.locator("#scene").screenshot()
    page.keyboard.press("p")
    reads("Paused.")
    press("From across")
    page.wait_for_timeout(500)
    assert page.locator("#scene").screenshot() != seen
    look("paused")

    page.reload()
    press("6. Review")
    reads("minutes today")
    look("today")
    press("Over the days")
    look("charts")
    press("Notes")
    page.get_by_label("A note").fill(NAME)
    press("Add note")
    page.locator(".note").wait_for()
    look("notes")
    press("Attempts")
    look("attempts")
    plays(page, "Pour water")

    press("1. Profile")
    with page.expect_download() as download:
        page.get_by_role("link", name="Export").click()
    page.locator("[type=file]").set_input_files(download.value.path())
    reads("was imported")
    page.locator(".row strong").nth(1).wait_for()
    assert page.locator(".row strong").all_inner_texts() == [f"{NAME} (imported)", NAME]
    look("profiles")
    press("Change")
    page.get_by_label("At the shoulder").click()
    look("profile-shoulder")
    assert page.errors == [] and page.outside_requests == []


def test_a_prosthesis_gets_nothing_until_the_question_is_answered(
    page, press, reads, look, serve, client
):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as peer:
        peer.bind(("127.0.0.1", 0))
        place = {"host": "127.0.0.1", "port": peer.getsockname()[1]}
        server = serve(prosthesis={"name": "vmpl", "enable": True} | place)
        client(server).calibrated().ask("go", step="practise")
        page.goto(f"http://127.0.0.1:{server.port}")
        press("Match the arm")
        reads("built-in muscles will then drive")
        look("question")
        peer.settimeout(0.3)
        with pytest.raises(TimeoutError):
            peer.recv(999)
        press("Move it to the start")
        peer.settimeout(30)
        assert len(peer.recv(999)) == 108 and page.errors == []


def test_an_attempt_from_the_first_release_is_watched(page, press, serve, tmp_path):
    release = Path(__file__).parents[1] / "release"
    folder = shutil.copytree(release / "stored/v1/profiles", tmp_path / "profiles")
    (attempt,) = folder.glob("*/trials/*.npz")
    shutil.copy(release / "stored_attempts/v1/blocks.npz", attempt)
    page.goto(serve().url)
    press("Open")
    press("6. Review")
    press("Attempts")
    plays(page, "Box and Blocks")
    assert page.errors == []
