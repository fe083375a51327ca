"""The settings of `myoloop practice`."""

from dataclasses import dataclass
from typing import Any

from myoloop.settings import setting


@dataclass(frozen=True)
class PracticeSettings:
    source: Any = setting(None, "see `myoloop devices --help` (null: as last chosen on the page)")
    prosthesis: Any = setting("none", "a real prosthesis that obeys the same commands")
    microphone: str | None = setting(None, "for speech: its number or name in `myoloop devices`")
    port: int | None = setting(None, "to serve on (null: 8080, or any free one)", 0, 65535)
    host: str = setting("127.0.0.1", "any other address also needs token=")
    token: str | None = setting(None, "a secret of 16 or more letters and digits, for another host")
    folder: str | None = setting(None, "for profiles and results (null: the user's data folder)")
    browser: bool = setting(True, "open the page")
    shortcut: bool = setting(False, "put a shortcut with these settings on the desktop, and end")
    repetitions: int = setting(2, "calibration takes per motion", 1, 10)
    hold_s: float = setting(3.0, "length of a take", 1, 20)
    rest_s: float = setting(2.0, "rest before a take", 0.2, 60)
