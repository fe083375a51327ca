"""A therapist's work is never lost without a word. Each test is one visit in real Chromium."""

import re
import zipfile

import numpy as np
import pytest

from myoloop import Recording
from myoloop.practice.profile import Profile
from myoloop.practice.records import store as storing
from myoloop.runtime.loop import Trial
from myoloop.settings import as_plain

pytestmark = pytest.mark.slow
TWO_SITES = {"arm": "arm2", "joints": ["hand_aperture", "wrist_rotation"], "method": "sequential"}
SLIDERS = ("Gain 1", "Gain 2", "Threshold 1", "Threshold 2", "Top speed")


@pytest.fixture
def expect():
    from playwright.sync_api import expect

    expect.set_options(timeout=90_000)
    return expect


@pytest.fixture
def calibrated(page, reads, serve, client):
    """Opens the page on a profile that is calibrated with the built-in muscles."""

    def start(settings=None, **profile):
        server = serve(**settings or {})
        helper = client(server).calibrated(**TWO_SITES | profile)
        page.goto(server.url)
        reads("Check the signals")
        helper.socket.close()
        return server.app.context

    return start


def go(page, step):
    page.get_by_role("button", name=re.compile(rf"^\d\. {step}")).click()
    page.locator("[aria-current=step]", has_text=step).wait_for()


def sliders(page):
    go(page, "Adjust")
    return [page.get_by_label(label).input_value() for label in SLIDERS]


@pytest.fixture
def change_profile(page, press, reads):
    def change(needs, *labels):
        go(page, "Profile")
        press("Change Sam")
        for label in labels:
            page.get_by_label(label).click()
        reads(needs)
        press("Save changes")
        reads("Who is practising?")

    return change


def test_the_therapists_values_outlast_edits_and_calibrations(
    page, press, reads, change_profile, look, expect, calibrated, serve
):
    context = calibrated()
    calibrated_values = sliders(page)
    page.evaluate("window.first = document.querySelector('[type=range]')")
    for label, value in {"Threshold 1": "0.33", "Gain 2": "1.2", "Top speed": "0.4"}.items():
        page.get_by_label(label).fill(value)
    page.keyboard.down("2")
    page.locator("#muscles select").select_option("Strong")
    reads("at 40% of full speed")
    page.keyboard.up("2")
    assert page.evaluate("first.isConnected")  # the sliders were not drawn anew
    adjusted = sliders(page)
    assert adjusted == ["1", "1.2", "0.33", calibrated_values[3], "0.4"]

    change_profile("The calibration stays in use", "Turn the wrist")
    change_profile("The calibration stays in use", "Turn the wrist")
    change_profile("needs 2 more takes", "Above the elbow")
    go(page, "Practise")
    reads("Please calibrate first")
    change_profile("The calibration stays in use", "Below the elbow")
    assert sliders(page) == adjusted

    go(page, "Calibrate")
    press("Calibrate again")
    reads(re.compile("[234] of 4"))
    page.keyboard.press("Escape")
    reads("The calibration was stopped. The earlier one stays in use.")
    press("Discard the new takes")
    expect(page.get_by_label("One take").locator("option")).to_have_count(4)
    press("Redo")
    page.locator("#activity").wait_for()
    press("All calibrations")
    page.get_by_role("row").nth(2).wait_for()
    look("versions")
    assert sliders(page) == adjusted
    press("Undo adjustments")
    expect(page.get_by_label("Gain 2")).to_have_value("1")
    assert sliders(page)[-1] == "0.4" and context.decoder().settings.top_speed == 0.4

    page.goto(serve().url)  # a restart
    press("Open Sam")
    assert sliders(page)[-1] == "0.4"
    go(page, "Calibrate")
    reads("What the arm understood")
    assert page.errors == []


def test_a_worse_calibration_waits_for_a_choice(
    page, press, reads, change_profile, look, calibrated, monkeypatch
):
    context = calibrated({"repetitions": 2}, method="lda")
    good = context.calibrations.decoder_path.read_bytes()
    contract = context.sensors.contract
    monkeypatch.setattr(
        context.sensors, "contract", lambda intent: contract(intent and {"hand_close": 0.5})
    )
    go(page, "Calibrate")
    page.get_by_label("One take").select_option("pronation_1")
    press("Redo")
    reads(re.compile("the earlier one stays in use.*“Palm down” fell from"))
    look("worse")
    assert context.calibrations.decoder_path.read_bytes() == good
    press("Use the new one")
    reads("Your calibration")
    assert context.calibrations.decoder_path.read_bytes() != good
    press("All calibrations")
    press("Restore calibration 1")
    reads("Your calibration")
    assert context.calibrations.decoder_path.read_bytes() == good

    change_profile("needs no new takes", "Turn the wrist")
    assert set(context.decoder().motions) == {"hand_open", "hand_close"}
    change_profile("needs no new takes", "Turn the wrist")
    assert len(context.decoder().motions) == 4 and page.errors == []


def test_profiles_are_told_apart_and_moved_safely(
    page, press, reads, look, expect, calibrated, tmp_path
):
    context = calibrated()
    go(page, "Profile")
    press("New profile")
    page.get_by_label("Name").fill("sam ")
    press("Create profile")
    reads("There is already a profile called")
    page.get_by_label("Name").fill("Kim")
    page.get_by_role("button", name="Create profile").dblclick()
    expect(page.locator("#person")).to_have_text("Kim")
    go(page, "Profile")
    press("Change Sam")
    page.get_by_label("Name").fill("Sam Lee")
    reads("The calibration stays in use")
    look("change")
    press("Save changes")
    reads("The changes to Sam Lee are saved")
    assert page.locator("#person").inner_text() == context.profile.name == "Kim"
    assert (
        len(context.store.profiles()) == 2
        and "already" not in page.locator("#notices").inner_text()
    )

    with page.expect_download() as named:
        page.get_by_role("link", name="Export Sam Lee").click()
    with page.expect_download() as anonymous:
        page.get_by_role("link", name="without the name: Sam Lee").click()
    assert re.fullmatch(r"myoloop-Sam-Lee-\w{4}-[\d-]{15}\.zip", named.value.suggested_filename)
    assert "Sam" not in anonymous.value.suggested_filename
    assert b"Sam" not in zipfile.ZipFile(anonymous.value.path()).read("profile.json")

    whole = zipfile.ZipFile(named.value.path())
    with zipfile.ZipFile(tmp_path / "cut.zip", "w") as cut:
        for name in set(whole.namelist()) - {"synthetic.decoder"}:
            cut.writestr(name, whole.read(name))
    page.locator("[type=file]").set_input_files(tmp_path / "cut.zip")
    reads("It lacks synthetic.decoder")
    waiting = []
    page.route("**/import", lambda route: waiting.append(route), times=1)
    for _ in range(2):  # the second comes while the first is under way
        page.locator("[type=file]").set_input_files(named.value.path())
        page.get_by_role("progressbar", name="Import").wait_for()
    expect(page.get_by_role("button", name="Import a profile")).to_be_disabled()
    look("importing")
    (route,) = waiting
    route.continue_()
    reads("Sam Lee (imported) was imported")
    page.locator("[type=file]").set_input_files(named.value.path())
    reads("Sam Lee (imported 2) was imported")
    assert len(context.store.profiles()) == 4
    assert page.locator("#person").inner_text() == "Kim" and page.errors == []


def test_whatever_ends_an_attempt_says_so_and_keeps_its_points(
    page, press, reads, look, calibrated, monkeypatch
):
    joints = ["hand_aperture", "wrist_rotation", "elbow_flexion", "shoulder_flexion"]
    context = calibrated(arm="arm7", joints=joints, method="lda")
    go(page, "Practise")
    reads("Move at least 2 blocks")
    press("Catch the stars")
    reads("Catch:")
    keys = {
        title: str(number) for number, (_, title) in enumerate(context.stage.state["muscles"], 1)
    }
    page.locator("#muscles select").select_option("Medium")
    while "Points: 0" in page.locator("#facts").inner_text():
        assert context.stage.state["activity"], "The game ended with no star caught."
        key = keys.get(page.locator("#say").inner_text().removeprefix("Catch: "), "0")
        page.keyboard.press(key, delay=900)
    page.keyboard.press("Escape")
    reads(re.compile("Stopped at [1-7] of 8 stars"))

    # A browser that is slow to draw holds the clock back.
    page.evaluate("""() => { const send = WebSocket.prototype.send;
      WebSocket.prototype.send = function (text) {
        if (text.includes('"picture"')) window.finishDrawing = () => send.call(this, text);
        else send.call(this, text); } }""")
    press("Pour water")
    page.wait_for_function("() => window.finishDrawing")
    page.wait_for_timeout(300)
    assert page.locator("#say").inner_text() == "Get ready"
    page.evaluate("finishDrawing()")
    page.locator("#gauges", has_text="Raise the arm").wait_for()
    go(page, "Review")
    reads("Stopped. What you did is saved")
    stars, pour = context.store.trials(context.key).itertuples()
    assert (
        stars.points >= 1
        and context.store.attempt(context.key, pour.id)[0]["scene"]["arm"] == "arm7"
    )
    press("Attempts")
    reads(re.compile(r"Stopped\. [1-7] of 8 stars"))

    go(page, "Practise")
    press("Start the 20-minute programme")
    page.locator("#facts", has_text="min to go").wait_for()
    page.keyboard.press("Escape")
    reads(re.compile(r"The programme was stopped: \d attempt.*first next time"))
    look("stopped-programme")
    press("Again")
    page.locator("#activity").wait_for()
    assert context.stage.state["activity"] == "programme" and page.errors == []


def test_the_adjust_step_hears_words_and_keeps_one_electrodes_thresholds_apart(
    page, press, reads, change_profile, look, expect, calibrated
):
    context = calibrated(method="speech")
    go(page, "Adjust")
    reads("Selected: Open and close the hand")
    press("Say “wrist”")
    reads("Selected: Turn the wrist")

    change_profile("needs a new calibration of 3 takes", re.compile("^One$"))
    go(page, "Calibrate")
    press("Calibrate the built-in muscles at once")
    press("Next: adjust")
    page.get_by_label("Threshold 2").fill("0.6")
    page.get_by_label("Threshold 1").fill("0.9")
    expect(page.get_by_label("Threshold 1")).to_have_value("0.55")
    look("one-site")
    go(page, "Practise")
    assert context.decoder().thresholds.tolist() == [0.55, 0.6] and page.errors == []


def test_too_few_channels_are_named_before_a_calibration(page, press, reads, serve):
    server = serve(source={"name": "synthetic", "channels": 1})
    page.goto(server.url)
    page.get_by_label("Name").fill("Sam")
    press("Create profile")
    reads("This profile needs 2 electrodes, and the sensor gives only 1")
    press("Next: calibrate")
    press("Start calibration")
    go(page, "Signals")
    assert not any(done for *_, done in server.app.stage.state["takes"])
    assert page.locator(".notice", has_text="electrodes").count() == 1


def test_review_shows_what_happened(page, press, reads, look, expect, serve, monkeypatch):
    server = serve()
    store, profile = server.app.context.store, Profile("Sam")
    key, emg = store.save_profile(profile), Recording(np.eye(2), 100)

    def add(task, level, **scores):
        about = {"task": task, "level": level, "signal": "live", "emg": emg}
        trial = Trial(1, np.zeros((500, 2)), scores)
        store.add_trial(key, trial, settings={"profile": as_plain(profile)}, **about)

    with monkeypatch.context() as earlier:
        for day in range(24):
            earlier.setattr(storing, "now", lambda day=day: f"2026-03-{day + 1:02} 10:00:00")
            add("target", 1 + day // 3, success=1, time_s=8 + day // 3 - day % 3)
    add("fragile", 1, success=1, time_s=9.7)
    add("fragile", 1, success=0, time_s=60, failure="dropped")
    add("balloon", 1, success=0, points=3, most_points=8)
    server.app.handle({"do": "open", "key": key})
    page.goto(server.url)
    reads("Check the signals")
    go(page, "Review")
    expect(page.get_by_role("row", name="Fragile box")).to_contain_text("1 of 29.7 seconds")
    press("Attempts")
    expect(page.get_by_role("row")).to_have_count(28)
    for words in ("3 of 8 gates", "It fell.", "Succeeded. 9.7 seconds"):
        reads(words)
    look("all-attempts")

    press("Over the days")
    look("levels")
    svg = server.app.stage.state["review"]["charts"][-1]["svg"]
    *scores, levels = (
        [int(point.split(",")[0]) for point in line.split()]
        for line in re.findall('points="([^"]+)"', svg)
    )
    assert len(scores) == 8 and [x for line in scores for x in line] == levels == sorted(
        levels
    )  # so none can cross
    assert set(re.findall("#\\w{6}", svg)) == {"#16202b", "#ccd3da"}

    press("Notes")
    page.get_by_label("A note").fill("Tired")
    page.get_by_role("button", name="Add note").dblclick()
    press("Edit")
    page.get_by_label("The note").fill("Tired after lunch")
    look("edit-note")
    press("Save note")
    expect(page.locator(".note")).to_have_text([re.compile("Tired after lunch$")])
    page.once("dialog", lambda dialog: dialog.accept())
    press("Delete")
    expect(page.locator(".note")).to_have_count(0)
    assert store.notes(key) == [] and page.errors == []
