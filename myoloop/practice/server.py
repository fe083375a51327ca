"""Serve the page and its one WebSocket, to this machine's own browser and nobody else."""

import contextlib
import json
import logging
import os
import secrets
import sys
import threading
import webbrowser
from http.cookies import SimpleCookie
from pathlib import Path
from typing import Any, Self
from urllib.parse import parse_qs, urlsplit

from websockets.datastructures import Headers
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response
from websockets.sync.server import Server, ServerConnection, serve

from myoloop.errors import MyoloopError
from myoloop.practice.app import App
from myoloop.practice.records.export import LARGEST_IMPORT, export, results_csv
from myoloop.practice.records.progress import printable_report
from myoloop.reports.scene3d import as_json, view_script

_STATIC = Path(__file__).parent / "static"
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".csv": "text/csv"}
_LOOPBACK = ("127.0.0.1", "localhost")
_USUAL_PORT = 8080
_FRAMES_IN_FLIGHT = 3
_SAFE = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "Connection": "close",
}


def check_exposure(host: str, token: str | None) -> None:
    strong = token is not None and len(token) >= 16 and token.isascii() and token.isalnum()
    if not strong and (token is not None or host not in _LOOPBACK):
        raise MyoloopError(
            f"host={host} would let others see health data and move the arm. Add a token of at "
            f"least 16 letters and digits, such as token={secrets.token_hex(12)}."
        )


def open_in_browser(url: str) -> None:
    # Without a screen, Python would start a text browser in this terminal.
    if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
        webbrowser.open(url)


class PracticeServer:
    def __init__(self, app: App) -> None:
        settings = app.context.settings
        check_exposure(settings.host, settings.token)
        self._app, self._token, self._local = app, settings.token, settings.host in _LOOPBACK
        self._pages: set[ServerConnection] = set()
        self._watching: set[ServerConnection] = set()  # those that are not hidden
        self._starter: ServerConnection | None = None  # that last set something going
        self._view_script = view_script().encode()
        self._server = self._listen(settings.host, settings.port)
        self.port = self._server.socket.getsockname()[1]
        self.url = f"http://{settings.host}:{self.port}/" + (
            f"?token={self._token}" if self._token else ""
        )
        threading.Thread(
            target=self._server.serve_forever, name="myoloop server", daemon=True
        ).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        for page in list(self._pages):
            page.close()

    def _listen(self, host: str, port: int | None) -> Server:
        quiet = logging.getLogger("myoloop.practice.sockets")
        quiet.setLevel(logging.CRITICAL)  # it logs every plain HTTP request as a failed handshake
        options: dict[str, Any] = {
            "ping_interval": 0.5,
            # A page that has vanished can no longer stop a prosthesis.
            "ping_timeout": 1 if self._app.context.guard else 3,
            "close_timeout": 0.5,
            "max_size": 2**16,
        }
        for choice in (_USUAL_PORT, 0) if port is None else (port,):
            try:
                return serve(
                    self._talk,
                    host,
                    choice,
                    process_request=self._answer,
                    compression=None,
                    logger=quiet,
                    **options,
                )
            except OSError as error:
                cause = error.strerror
        raise MyoloopError(
            f"Cannot serve on {host}:{port} ({cause}). Leave port= out to get a free one."
        )

    def _answer(self, connection: ServerConnection, request: Request) -> Response | None:
        address = urlsplit(request.path)
        if not self._is_allowed(request, parse_qs(address.query)):
            return self._reply(403, b"This page is only for the address that myoloop printed.")
        if address.path == "/socket":
            return None
        name, store = address.path.removeprefix("/") or "index.html", self._app.context.store
        key, _, file = name.partition("/")
        if name in {path.name for path in _STATIC.iterdir()}:
            return self._reply(200, (_STATIC / name).read_bytes(), name)
        if name == "view.js":
            return self._reply(200, self._view_script, name)
        downloads = {
            "report.html": lambda: printable_report(store, key).encode(),
            "results.csv": lambda: results_csv(store, key).encode("utf-8-sig"),
            "profile.zip": lambda: export(store, key),
        }
        if file in downloads and key in store.profiles():
            return self._reply(200, downloads[file](), file)
        return self._reply(404, b"There is no such page.")

    def _is_allowed(self, request: Request, query: dict[str, list[str]]) -> bool:
        def header(name: str) -> str:
            return ",".join(request.headers.get_all(name))

        host = header("Host")
        # Another site can point its own name at this machine, and can open sockets to it.
        if self._local and host.rpartition(":")[0] not in _LOOPBACK:
            return False
        if header("Origin") not in ("", f"http://{host}"):
            return False
        if (
            header("Sec-Fetch-Site") not in ("", "none", "same-origin")
            and urlsplit(request.path).path != "/"
        ):
            return False
        cookie = SimpleCookie(header("Cookie")).get("myoloop")
        given = query.get("token", [cookie.value if cookie else ""])[0]
        return self._token is None or secrets.compare_digest(given.encode(), self._token.encode())

    def _reply(self, status: int, body: bytes, name: str = "") -> Response:
        kind = _TYPES.get(Path(name).suffix, "text/plain") + "; charset=utf-8"
        headers = Headers(_SAFE | {"Content-Length": str(len(body))})
        headers["Content-Type"] = "application/zip" if name.endswith(".zip") else kind
        if self._token and status == 200:
            headers["Set-Cookie"] = f"myoloop={self._token}; HttpOnly; SameSite=Strict; Path=/"
        return Response(status, "OK" if status == 200 else "Refused", headers, body)

    def _talk(self, page: ServerConnection) -> None:
        room = threading.Semaphore(_FRAMES_IN_FLIGHT)
        self._pages.add(page)
        self._watching.add(page)
        threading.Thread(target=self._feed, args=(page, room), daemon=True).start()
        upload = bytearray()
        try:
            with contextlib.suppress(ConnectionClosed):
                for message in page:
                    if isinstance(message, bytes):
                        upload += message if len(upload) <= LARGEST_IMPORT else b""
                    elif message == "uploaded":
                        self._app.import_profile(upload)
                        upload = bytearray()
                    elif message == "drawn":
                        room.release()
                    else:
                        self._hear(page, message)
        finally:
            self._pages.discard(page)
            self._look_away(page, "closed")

    def _hear(self, page: ServerConnection, message: str) -> None:
        if message == "shown":
            self._watching.add(page)
        elif message == "back":
            self._app.page_back()
        elif message == "hidden":
            self._look_away(page, "hidden")
        with contextlib.suppress(ValueError, TypeError, KeyError):
            request = json.loads(message)
            if request["do"] in ("move_to_start", "continue", "practise", "programme"):
                self._starter = page
            self._app.handle(request)

    def _look_away(self, page: ServerConnection, how: str) -> None:
        """Another page may go on watching, but not over a prosthesis that this one started."""
        self._watching.discard(page)
        if not self._watching or (self._app.context.guard and page is self._starter):
            self._app.page_lost(how)

    def _feed(self, page: ServerConnection, room: threading.Semaphore) -> None:
        """A page that falls behind misses frames; it never holds anything up."""
        seen: dict[str, int] = {}
        with contextlib.suppress(ConnectionClosed):
            while page in self._pages:
                for part, value in self._app.stage.news(seen, 0.5):
                    if part != "frame" or room.acquire(timeout=0.02):
                        page.send(as_json([part, value]))
                    else:
                        del seen[part]
