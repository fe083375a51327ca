import contextlib
import json
import os
import random
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from virtual_clock import VirtualClock
from websockets.sync.client import connect

from myoloop.devices import clock
from myoloop.practice.activities import attempts, drills
from myoloop.practice.app import App
from myoloop.practice.records.store import Store
from myoloop.practice.server import PracticeServer
from myoloop.practice.settings import PracticeSettings


@pytest.fixture
def serve(tmp_path):
    with contextlib.ExitStack() as stack:

        def start(**settings):
            brief = {"port": 0, "repetitions": 1, "hold_s": 1.5, "rest_s": 0.4}
            app = App(PracticeSettings(**brief | settings), Store(tmp_path / "profiles"))
            stack.callback(app.close)
            server = stack.enter_context(PracticeServer(app))
            server.app = app
            return server

        yield start


class Client:
    """Speaks to the app as the page does."""

    def __init__(self, server):
        self.socket = connect(f"ws://127.0.0.1:{server.port}/socket", max_size=None, proxy=None)
        self.state, self.frame = {}, {}

    def ask(self, do, **values):
        self.socket.send(json.dumps({"do": do, **values}))

    def until(self, condition):
        deadline = time.monotonic() + 90
        while not (self.state and (value := condition(self.state, self.frame))):
            part, content = json.loads(self.socket.recv(deadline - time.monotonic()))
            setattr(self, part, content)
            if part == "frame":
                self.socket.send("drawn")
        return value

    def calibrated(self, **profile):
        self.ask("save_profile", profile={"name": "Sam"} | profile)
        self.ask("calibrate", instant=True)
        self.until(
            lambda state, _: (state["calibrated"] and not state["activity"]) or state.get("message")
        )
        assert not self.state.get("message")
        return self


@pytest.fixture
def client():
    with contextlib.ExitStack() as stack:

        def open_client(server):
            opened = Client(server)
            stack.callback(opened.socket.close)
            return opened

        yield open_client


@pytest.fixture
def press(page):
    return lambda name: page.get_by_role("button", name=name).first.click()


@pytest.fixture
def reads(page):
    def wait_for(text, seconds=90):
        """Only for words that last: this looks twice a second, and a busy page skips frames."""
        try:
            page.get_by_text(text).filter(visible=True).first.wait_for(timeout=1000 * seconds)
        except Exception as error:
            error.add_note(f"The page says: {page.locator('body').inner_text()}")
            error.add_note(f"Its errors: {page.errors}")
            raise

    return wait_for


OUT_OF_SIGHT = """() => [...document
  .querySelectorAll('button, a, input, select, h1, canvas, .gauge, .level')]
  .filter((node) => node.checkVisibility() && !node.closest('.list'))
  .filter((node) => { const box = node.getBoundingClientRect(), main = document.querySelector('main');
    const bottom = main.contains(node) ? main.getBoundingClientRect().bottom : innerHeight;
    return box.top < 0 || box.right > innerWidth || box.bottom > bottom + 1; })
  .map((node) => node.outerHTML.slice(0, 80))"""
# On a phone the page scrolls, but nothing may stick out sideways or lie on something else.
CROWDED = """() => {
  document.getElementById('muscles').style.position = 'static';  // it floats over what scrolls
  const nodes = [...document.querySelectorAll(
    'button, a, input, select, textarea, h1, p, table, #plot, .trace, .gauge, .level')]
    .filter((node) => node.checkVisibility());
  const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  const crowded = nodes.filter((node) => node.getBoundingClientRect().right > innerWidth ||
    nodes.some((other) => !node.contains(other) && !other.contains(node) &&
      overlap(node.getBoundingClientRect(), other.getBoundingClientRect())));
  document.getElementById('muscles').style.position = '';
  return crowded.map((node) => node.outerHTML.slice(0, 80));
}"""
AXE_VIOLATIONS = """async () => (await axe.run({ resultTypes: ['violations'] })).violations
  .map(({ help, nodes }) => [help, nodes.map((node) => node.html)])"""


@pytest.fixture
def look(page):
    """Checks a screen at three sizes. MYOLOOP_SCREENSHOTS names a folder for pictures."""
    from axe_playwright_python.sync_playwright import Axe

    sizes = [(1366, 657), (390, 750), (768, 950)]

    def check(name):
        sizes.reverse()  # start with the present size, as each change draws the 3-D view again
        for width, height in sizes:
            page.set_viewport_size({"width": width, "height": height})
            if folder := os.environ.get("MYOLOOP_SCREENSHOTS"):
                page.wait_for_timeout(400)
                page.screenshot(path=Path(folder) / f"{name}-{width}.png")
            assert page.evaluate(CROWDED if width < 600 else OUT_OF_SIGHT) == [], (name, width)
        if not page.evaluate("'axe' in window"):
            page.evaluate(Axe().axe_script)
        assert page.evaluate(AXE_VIOLATIONS) == [], name

    return check


class Visit:
    """The app on a virtual clock, with a patient at its sensor."""

    def __init__(self, patient, folder, **settings):
        usual = {"source": patient.as_source(), "hold_s": 2.5, "rest_s": 1.0}
        self.app = App(PracticeSettings(**usual | settings), Store(folder))
        self.context, patient.stage = self.app.context, self.app.stage

    @property
    def state(self):
        return self.app.stage.state

    @property
    def frame(self):
        return dict(self.app.stage.news({}, 0)).get("frame", {})

    @property
    def trials(self):
        return self.context.store.trials(self.context.key)

    def do(self, name, seconds=None, **values):
        """Send a request, and wait until it is done or for this long. Return what the page says."""
        self.app.handle({"do": name, **values})
        clock.sleep(seconds or 0.2)
        return self.said() if seconds else self.finish()

    def finish(self):
        while self.state["activity"]:
            clock.sleep(0.5)
        return self.said()

    def said(self):
        return self.state.get("message") or self.state.get("result") or ""

    def calibrated(self, instant=False, **profile):
        usual = {"name": "Sam", "arm": "arm2", "joints": ["hand_aperture", "wrist_rotation"]}
        self.do("save_profile", profile=usual | profile)
        assert self.do("calibrate", instant=instant) == ""
        return self


@pytest.fixture
def short_drills(monkeypatch):
    for count in ("_TURNS", "_GATES", "_STARS"):
        monkeypatch.setattr(drills, count, 4)


@pytest.fixture
def virtual_clock(monkeypatch):
    virtual = VirtualClock(monkeypatch, random.Random(0))
    yield virtual
    virtual.end_all()


@pytest.fixture
def visit(tmp_path, monkeypatch, virtual_clock):
    seeds = iter(range(1000))
    monkeypatch.setattr(attempts, "secrets", SimpleNamespace(randbits=lambda _: next(seeds)))
    open_apps = []

    def start(patient, **settings):
        while open_apps:  # or an earlier visit's sensor would go on streaming
            open_apps.pop().close()
        day = Visit(patient, tmp_path / "profiles", **settings)
        open_apps.append(day.app)
        return day

    return start
