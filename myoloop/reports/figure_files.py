"""A report's figures as SVG and PDF files."""

import base64
import io
import re
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from myoloop.storage import replacing

_OURS = re.compile(r"(ranking|offline-online|learning-curve|(confusion|paths)-\d+-.*)\.(svg|pdf)")
# Journals refuse the default Type 3 fonts. With no date and a fixed salt, a run repeats to the byte.
_FORMATS = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE: Any = {"pdf.fonttype": 42, "svg.hashsalt": "myoloop", "text.parse_math": False}


class FigureFiles:
    """It clears the folder of an earlier report's figures."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        for earlier in folder.glob("*"):
            if _OURS.fullmatch(earlier.name):
                earlier.unlink()

    def add(self, name: str, figure: Figure) -> str:
        """Writes both files, and returns the picture for a page."""
        stem, contents = re.sub(r"[^A-Za-z0-9_]+", "-", name)[:60].rstrip("-"), {}
        for kind, metadata in _FORMATS.items():
            with matplotlib.rc_context(_STYLE), io.BytesIO() as buffer:
                figure.savefig(buffer, format=kind, metadata=metadata)
                contents[kind] = buffer.getvalue()
            figure.set_layout_engine("none")  # once is enough
            with replacing(self._folder / f"{stem}.{kind}") as scratch:
                scratch.write_bytes(contents[kind])
        return "data:image/svg+xml;base64," + base64.b64encode(contents["svg"]).decode()
