"""Writes a profile store and its export, by using the app with the built-in muscles. Run it once:

    python tests/release/make_profile_fixture.py tests/release/stored_profiles/v3

`v2_calibrated` is from release 0.2.0, with the imports changed to its modules. Existing folders are
never written again.
"""

import sys
import time
from pathlib import Path

from myoloop.practice.app import App
from myoloop.practice.records.export import export
from myoloop.practice.records.store import Store
from myoloop.practice.settings import PracticeSettings

folder = Path(sys.argv[1])
folder.mkdir(parents=True)
store = Store(folder / "profiles")
source = {"name": "synthetic", "envelope": True, "rate": 50}
app = App(PracticeSettings(source=source, hold_s=1.5), store)
profile = {
    "name": "Synthetic é",
    "arm": "arm2",
    "method": "sequential",
    "joints": ["hand_aperture"],
}


def ask(seconds, **request):
    app.handle(request)
    time.sleep(seconds)
    assert not app.stage.state.get("message"), app.stage.state["message"]


ask(10, do="save_profile", profile=profile)
ask(10, do="calibrate", instant=True)
ask(1, do="adjust", gains=[1, 1.2], thresholds=[0.3, 0.25], top_speed=0.4)
ask(1, do="add_note", text="A note é")
ask(2, do="practise", exercise="target")
ask(2, do="stop")
app.close()
(key,) = store.profiles()
(folder / "profile.zip").write_bytes(export(store, key))
