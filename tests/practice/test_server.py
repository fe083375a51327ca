"""Who may reach the app's server, and that what it sends arrives whole."""

import http.client
import io
import os
import socket
import time
import zipfile

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from myoloop.practice import server as serving
from myoloop.practice.profile import Profile

TOKEN = "a" * 16


def send(server, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path, body, headers)
    return connection.getresponse()


def test_other_origins_hosts_and_paths_are_refused(serve):
    server = serve()
    assert send(server, "/", Sec_Fetch_Site="cross-site").status == 200
    assert send(server, "/", Host=f"elsewhere.example:{server.port}").status == 403
    assert send(server, "/app.js", Sec_Fetch_Site="cross-site").status == 403
    for path in ("/../app.py", "/%2e%2e/app.py", "/../results.csv", "/nobody/profile.zip"):
        assert send(server, path).status == 404
    for origin in ("http://elsewhere.example", "null", "http://127.0.0.1:1"):
        assert send(server, "/import", b"zip", Origin=origin).status == 403
        with pytest.raises(InvalidStatus, match="403"):
            connect(f"ws://127.0.0.1:{server.port}/socket", origin=origin, proxy=None)


def test_every_reply_has_the_security_headers(serve):
    server = serve()
    replies = [send(server, path) for path in ("/", "/app.js", "/view.js", "/absent")]
    for reply in [*replies, send(server, "/", Host="elsewhere.example")]:
        assert "frame-ancestors 'none'" in reply.getheader("Content-Security-Policy")
        assert reply.getheader("X-Content-Type-Options") == "nosniff"
        assert reply.getheader("Cache-Control") == "no-store"


def test_another_address_needs_a_token_which_is_then_required(serve, cli):
    assert "token=" in cli("practice", "host=0.0.0.0", "folder=p", fails=True)
    server = serve(token=TOKEN)
    for path in ("/", "/app.js", "/socket", "/?token=b", "/?token=%C3%A9"):
        refusal = send(server, path)
        assert refusal.status == 403 and not refusal.getheader("Set-Cookie")
    cookie = send(server, f"/?token={TOKEN}").getheader("Set-Cookie")
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    assert send(server, "/app.js", Cookie=cookie.partition(";")[0]).status == 200


@pytest.mark.parametrize("token", [None, TOKEN])
def test_the_cookies_of_other_programs_do_no_harm(serve, token):
    server = serve(token=token)
    others = ["user@host=1", "a/b,c=1", 'json={"a": [1, 2]}', "nameless", "big=" + "x" * 20_000]
    for cookie in others:
        assert send(server, "/app.js", Cookie=f"{cookie}; myoloop={TOKEN}").status == 200


def test_a_large_export_reaches_a_slow_reader_whole(serve):
    server = serve()
    store = server.app.context.store
    key = store.save_profile(Profile("Sam"))
    content = os.urandom(2**24)  # more than the sockets' buffers hold
    store.folder_of(key).mkdir()
    (store.folder_of(key) / "live.decoder").write_bytes(content)
    reply = send(server, f"/{key}/profile.zip")
    time.sleep(1.2)
    assert zipfile.ZipFile(io.BytesIO(reply.read())).read("live.decoder") == content


def test_what_is_too_large_is_refused(serve, client, monkeypatch):
    monkeypatch.setattr(serving, "_LARGEST_IMPORT", 1000)
    server = serve()
    page = client(server)
    page.until(lambda state, _: state["signal"])
    refusal = send(server, "/import", bytes(2000))
    assert refusal.status == 413 and b"cannot be imported" in refusal.read()
    with pytest.raises(ConnectionClosed):
        page.ask("add_note", text="x" * 2**16)
        page.until(lambda *_: False)


def test_a_page_that_falls_silent_pauses_a_prosthesis(serve):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as peer:
        peer.bind(("127.0.0.1", 0))
        place = {"host": "127.0.0.1", "port": peer.getsockname()[1]}
        server = serve(prosthesis={"name": "vmpl", "enable": True} | place)
        connection = http.client.HTTPConnection("127.0.0.1", server.port)
        upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
        connection.request("GET", "/socket", None, upgrade | {"Sec-WebSocket-Key": "a" * 22 + "=="})
        assert b" 101 " in connection.sock.recv(64) and not server.app.context.paused
        time.sleep(2.5)  # it stays connected, but answers no ping
        assert server.app.context.paused
        connection.close()
