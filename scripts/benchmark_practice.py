"""Scene updates per second, and the control loop's period, with a quick and a stuck browser.

Run: python scripts/benchmark_practice.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from myoloop.practice.app import App
from myoloop.practice.records.store import Store
from myoloop.practice.server import PracticeServer
from myoloop.practice.settings import PracticeSettings

SECONDS = 15
# Counts frames. A stuck one never says that it has drawn them.
BROWSER = """
import sys, time
from websockets.sync.client import connect
with connect(sys.argv[1], max_size=None, proxy=None) as page:
    frames, end = 0, time.monotonic() + float(sys.argv[3])
    while sys.argv[2] == "quick" and time.monotonic() < end:
        if page.recv().startswith('["frame"'):
            frames += 1
            page.send("drawn")
    time.sleep(max(end - time.monotonic(), 0))
    print(frames)
"""


def main(folder: Path) -> None:
    app = App(PracticeSettings(port=0), Store(folder))
    shown_at, show = [], app.stage.show

    def timed(*arguments: Any, **panel: Any) -> None:
        shown_at.append(time.monotonic())
        show(*arguments, **panel)

    app.stage.show = timed  # type: ignore[method-assign]
    app.handle({"do": "save_profile", "profile": {"name": "benchmark"}})
    app.handle({"do": "calibrate", "instant": True})
    while not app.stage.state["calibrated"]:
        time.sleep(0.1)
    with PracticeServer(app) as server:
        for kind in ("quick", "stuck"):
            app.handle({"do": "practise", "exercise": "pour"})
            time.sleep(1)
            shown_at.clear()
            address = f"ws://127.0.0.1:{server.port}/socket"
            command = [sys.executable, "-c", BROWSER, address, kind, str(SECONDS)]
            frames = int(subprocess.check_output(command))
            periods = 1000 * np.diff(shown_at)
            print(
                f"{kind} browser: {frames / SECONDS:.0f} updates a second; control period "
                f"{periods.mean():.1f} ms on average, "
                f"{np.percentile(periods, 99):.1f} ms at the 99th percentile"
            )
    app.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
