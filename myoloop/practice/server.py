"""Serve the page, its WebSocket and its downloads, to this computer's browser and nobody else."""

import asyncio
import json
import os
import secrets
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from aiohttp import WSMsgType, web
from aiohttp.typedefs import Handler

from myoloop.errors import MyoloopError
from myoloop.practice.app import App
from myoloop.practice.records.export import export, file_name, results_csv
from myoloop.practice.records.progress import printable_report
from myoloop.practice.records.store import Store
from myoloop.reports.scene3d import as_json, view_script

_STATIC = Path(__file__).parent / "static"
_LOOPBACK = ("127.0.0.1", "localhost")
_USUAL_PORT = 8080
_FRAMES_IN_FLIGHT = 3
_LARGEST_MESSAGE = 2**16
_LARGEST_HEADER = 2**18  # a browser also sends the cookies of all other programs on this host
_LARGEST_IMPORT = 2 * 1024**3
_SECURITY_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # with none at all, an upload would not state its origin
    "Cache-Control": "no-store",
}
_DOWNLOADS: dict[str, tuple[Callable[[Store, str], str | bytes], str]] = {
    "report.html": (printable_report, "text/html; charset=utf-8"),
    "results.csv": (results_csv, "text/csv; charset=utf-8"),
    "profile.zip": (export, "application/zip"),
    "anonymous.zip": (partial(export, anonymous=True), "application/zip"),
}


def check_exposure(host: str, token: str | None) -> None:
    """Refuse a weak token, and an address that others can reach without one."""
    is_strong = token is not None and len(token) >= 16 and token.isascii() and token.isalnum()
    if not is_strong and (token is not None or host not in _LOOPBACK):
        raise MyoloopError(
            f"host={host} would let others see health data and move the arm. Add a token of at "
            f"least 16 letters and digits, such as token={secrets.token_hex(12)}."
        )


def open_in_browser(url: str) -> None:
    # Without a screen, Python would start a text browser in this terminal.
    if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
        webbrowser.open(url)


class PracticeServer:
    """Serves `app` at `url` from a thread of its own, until its `with` block ends."""

    def __init__(self, app: App) -> None:
        settings = app.context.settings
        check_exposure(settings.host, settings.token)
        self._app = app
        self._settings = settings
        self._view_script = view_script()
        self._visible_pages: set[web.WebSocketResponse] = set()
        self._starter: web.WebSocketResponse | None = None  # the page that last started an activity
        listener = _listen(settings.host, settings.port)
        self.port = listener.getsockname()[1]
        query = f"?token={settings.token}" if settings.token else ""
        self.url = f"http://{settings.host}:{self.port}/{query}"

        self._loop = asyncio.SelectorEventLoop()
        self._loop.set_default_executor(ThreadPoolExecutor(64))  # each open page takes a thread
        options: dict[str, Any] = {"print": None, "access_log": None, "shutdown_timeout": 0.1}
        # Signals are left to the main thread, which stores the running attempt.
        serve = partial(
            web.run_app, sock=listener, loop=self._loop, handle_signals=False, **options
        )
        self._thread = threading.Thread(target=serve, args=[self._site()], daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        def end() -> None:
            raise web.GracefulExit

        self._loop.call_soon_threadsafe(end)
        self._thread.join(2)

    def _site(self) -> web.Application:
        site = web.Application(
            middlewares=[self._admit],
            handler_args={"max_field_size": _LARGEST_HEADER},
        )
        site.on_response_prepare.append(_add_security_headers)
        site.router.add_get("/", self._index)
        site.router.add_get("/view.js", self._view)
        site.router.add_get("/socket", self._talk)
        site.router.add_get("/{key}/{file}", self._download)
        site.router.add_post("/import", self._import)
        site.router.add_static("/", _STATIC)
        return site

    @web.middleware
    async def _admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if not (self._is_from_our_page(request) and self._has_token(request)):
            raise web.HTTPForbidden(text="This page is only for the address that myoloop printed.")
        response = await handler(request)
        if self._settings.token:
            response.set_cookie("myoloop", self._settings.token, httponly=True, samesite="Strict")
        return response

    def _is_from_our_page(self, request: web.Request) -> bool:
        """Another web site can point its name at this computer, and can open sockets to it."""
        host = request.headers.get("Host", "")
        if self._settings.host in _LOOPBACK and host.rpartition(":")[0] not in _LOOPBACK:
            return False
        if request.headers.get("Origin") not in (None, f"http://{host}"):
            return False
        is_same_site = request.headers.get("Sec-Fetch-Site") in (None, "none", "same-origin")
        return is_same_site or request.path == "/"  # a link to the page may stand anywhere

    def _has_token(self, request: web.Request) -> bool:
        if self._settings.token is None:
            return True
        given = request.query.get("token") or request.cookies.get("myoloop", "")
        return given.isascii() and secrets.compare_digest(given, self._settings.token)

    async def _index(self, request: web.Request) -> web.StreamResponse:
        return web.FileResponse(_STATIC / "index.html")

    async def _view(self, request: web.Request) -> web.Response:
        return web.Response(text=self._view_script, content_type="text/javascript")

    async def _download(self, request: web.Request) -> web.Response:
        store = self._app.context.store
        key, file = request.match_info["key"], request.match_info["file"]
        if file not in _DOWNLOADS or key not in await asyncio.to_thread(store.profiles):
            raise web.HTTPNotFound
        make, content_type = _DOWNLOADS[file]
        headers = {"Content-Type": content_type}
        if file != "report.html":
            name = file_name(store, key, Path(file).suffix, anonymous=file == "anonymous.zip")
            headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{quote(name)}"
        return web.Response(body=await asyncio.to_thread(make, store, key), headers=headers)

    async def _import(self, request: web.Request) -> web.Response:
        """The reply says how it went. Each upload has a file of its own, and disturbs nothing else."""
        try:
            with tempfile.TemporaryFile(dir=self._app.context.store.folder) as upload:
                async for chunk in request.content.iter_any():
                    upload.write(chunk)
                    if upload.tell() > _LARGEST_IMPORT:
                        text = "This file is over 2 GB, so it cannot be imported."
                        return web.Response(status=413, text=text)
                name = await asyncio.to_thread(self._app.import_profile, upload)
        except (MyoloopError, OSError) as error:
            return web.Response(status=400, text=str(error))
        return web.Response(text=f"{name} was imported.")

    async def _talk(self, request: web.Request) -> web.WebSocketResponse:
        """Take one page's messages until it closes, or has been silent for 1.5 heartbeats."""
        # A page that has vanished can no longer stop a prosthesis.
        heartbeat_s = 1 if self._app.context.guard else 4
        page = web.WebSocketResponse(
            heartbeat=heartbeat_s, timeout=0.5, max_msg_size=_LARGEST_MESSAGE, compress=False
        )
        await page.prepare(request)
        self._visible_pages.add(page)
        room_for_frames = asyncio.Semaphore(_FRAMES_IN_FLIGHT)
        sending = asyncio.create_task(self._send_changes(page, room_for_frames))
        try:
            async for message in page:
                if message.data == "drawn":
                    room_for_frames.release()
                elif message.type is WSMsgType.TEXT:
                    self._receive(page, message.data)
        finally:
            sending.cancel()
            self._lose_sight(page, "closed")
        return page

    def _receive(self, page: web.WebSocketResponse, message: str) -> None:
        if message == "shown":
            self._visible_pages.add(page)
            self._app.context.is_watched = True
        elif message == "hidden":
            self._lose_sight(page, "hidden")
        elif message == "back":
            self._app.page_back()
        else:
            with suppress(ValueError, TypeError, KeyError):  # not a request at all
                request = json.loads(message)
                if request["do"] in ("move_to_start", "continue", "practise", "programme"):
                    self._starter = page
                self._app.handle(request)

    def _lose_sight(self, page: web.WebSocketResponse, how: str) -> None:
        """Another page may go on watching, but not over a prosthesis that this one started."""
        self._visible_pages.discard(page)
        if not self._visible_pages or (self._app.context.guard and page is self._starter):
            self._app.page_lost(how)

    async def _send_changes(self, page: web.WebSocketResponse, room: asyncio.Semaphore) -> None:
        """A page that falls behind misses frames. It never holds anything up."""
        seen: dict[str, int] = {}
        with suppress(ConnectionError):
            while True:
                for part, value in await asyncio.to_thread(self._app.stage.news, seen, 0.2):
                    if part == "frame" and room.locked():
                        del seen[part]
                        await asyncio.sleep(0.02)
                        continue
                    if part == "frame":
                        await room.acquire()
                    await page.send_str(as_json([part, value]))


async def _add_security_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_SECURITY_HEADERS)


def _listen(host: str, port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((host, _USUAL_PORT))
    try:
        return socket.create_server((host, port or 0))
    except OSError as error:
        raise MyoloopError(
            f"Cannot serve on {host}:{port} ({error.strerror}). Leave port= out to get a free one."
        ) from error
