import http.client
import io
import socket
import sqlite3
import zipfile

import numpy as np
import pandas as pd
import pytest
from patient import PatientOverLsl
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from myoloop import MyoloopError, load_results
from myoloop.practice.activities.drills import motion_scores
from myoloop.practice.exercises import level_after
from myoloop.practice.records.store import Store
from myoloop.practice.sensors.connection import Sensors


def get(server, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request("GET", path, headers={k.replace("_", "-"): v for k, v in headers.items()})
    reply = connection.getresponse()
    return reply.status, reply.read()


def hears(page, words):
    page.until(lambda _, frame: all(frame.get(key) == value for key, value in words.items()))


def test_other_origins_hosts_and_paths_are_refused(serve):
    server = serve()
    assert get(server, "/")[0] == 200
    assert get(server, "/", Host=f"elsewhere.example:{server.port}")[0] == 403
    assert get(server, "/app.js", Sec_Fetch_Site="cross-site")[0] == 403
    assert get(server, "/../store.py")[0] == get(server, "/../results.csv")[0] == 404
    for origin in ("http://elsewhere.example", "null", "http://127.0.0.1:1"):
        with pytest.raises(InvalidStatus, match="403"):
            connect(f"ws://127.0.0.1:{server.port}/socket", origin=origin, proxy=None)


def test_another_address_needs_a_token_which_is_then_required(serve, cli):
    assert "token=" in cli("practice", "host=0.0.0.0", "folder=p", fails=True)
    server = serve(token="a" * 16)
    assert [
        get(server, path)[0] for path in ("/", "/socket", "/?token=b", f"/?token={'a' * 16}")
    ] == [403, 403, 403, 200]
    assert get(server, "/app.js", Cookie=f"myoloop={'a' * 16}")[0] == 200


def test_a_port_in_use_and_an_absent_sensor_leave_a_way_on(serve, client, cli):
    server = serve(source={"name": "serial", "port": "/no/such", "rate": 1000})
    assert "Leave port= out" in cli("practice", f"port={server.port}", "folder=p", fails=True)
    page = client(server)
    assert "Plug it in" in page.until(lambda state, _: state.get("message"))
    page.ask("connect", synthetic=True)
    page.until(lambda state, _: state["signal"] == "synthetic" and not state["message"])


@pytest.mark.parametrize(
    ("method", "request_", "then"),
    [
        (
            "regression",
            {"do": "muscles", "held": ["hand_open"], "effort": 0.6},
            {"doing": "Open hand"},
        ),
        ("speech", {"do": "say", "mode": "wrist_rotation"}, {"mode": "Turn the wrist"}),
        (
            "sequential",
            {"do": "muscles", "held": ["hand_close"], "effort": 0.6},
            {"doing": "Close hand"},
        ),
    ],
)
def test_every_method_calibrates_and_drives(serve, client, method, request_, then):
    page = client(serve()).calibrated(method=method, joints=["hand_aperture", "wrist_rotation"])
    assert len(page.state["feedback"]["map"]) >= 3
    page.ask("practise", exercise="free")
    hears(page, {"doing": "Relax"})
    page.ask(**request_)
    hears(page, then)


def test_losing_the_page_pauses_and_stop_halts_the_prosthesis(serve, client):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as peer:
        peer.bind(("127.0.0.1", 0))
        server = serve(
            prosthesis={
                "name": "vmpl",
                "host": "127.0.0.1",
                "port": peer.getsockname()[1],
                "enable": True,
            }
        )
        page = client(server).calibrated()
        page.ask("practise", exercise="target")
        assert "built-in muscles will then drive" in page.until(lambda state, _: state["question"])
        peer.settimeout(0.3)
        with pytest.raises(TimeoutError):
            peer.recv(999)
        page.ask("move_to_start")
        peer.settimeout(30)
        assert len(peer.recv(999)) == 108
        page.socket.close()
        again = client(server)
        assert "page was closed" in again.until(lambda state, _: state["paused"])
        server.app.page_back()
        assert server.app.context.paused  # only a person lets a prosthesis go on
        again.ask("stop")
        again.until(lambda state, _: state["stopped"] and not state["activity"])
        again.ask("practise", exercise="free")
        assert "was stopped" in again.until(lambda state, _: state.get("message"))
        again.ask("resume_prosthesis")
        again.until(lambda state, _: not state["stopped"])


@pytest.mark.slow
def test_results_are_stored_exported_benchmarked_and_deleted(serve, client, cli, tmp_path):
    server = serve(repetitions=2)
    page = client(server).calibrated(name="=<i>Zoë", joints=["hand_aperture"])
    page.ask("calibrate", take="hand_open_1")
    hears(page, {"say": "Open hand", "count": "1 of 1"})
    page.ask("practise", exercise="motion_test")
    for _ in range(2):
        asked = page.until(lambda _, frame: frame.get("say", "").startswith("Now") and frame["say"])
        page.ask("muscles", held=["hand_open" if "Open" in asked else "hand_close"], effort=0.6)
        page.until(lambda state, frame: frame["say"] == "Relax" or state["result"])
    assert page.until(lambda state, _: state["result"]) == "You completed 2 of 2 movements."

    key = page.state["key"]
    assert len(Store(tmp_path / "profiles").trials(key)) == 2
    assert "\n'=<i>Zoë," in get(server, f"/{key}/results.csv")[1].decode()
    assert "=&lt;i&gt;Zoë" in get(server, f"/{key}/report.html")[1].decode()
    exported = zipfile.ZipFile(io.BytesIO(get(server, f"/{key}/profile.zip")[1])).namelist()
    assert {"profile.json", "trials.csv", "synthetic.decoder"} <= set(exported)
    cli("bench", f"data.path={page.state['review']['recordings']}", "tasks=[]", "out=o")
    assert load_results("o").offline["accuracy"].item() > 0.8

    page.ask("delete", key=key)
    page.until(lambda state, _: not state["profiles"])
    assert [path.name for path in (tmp_path / "profiles").iterdir()] == ["practice.sqlite"]
    assert b"<i>Zo" not in (tmp_path / "profiles/practice.sqlite").read_bytes()


def test_advice_on_flat_clipped_and_noisy_channels():
    sensors, noise = Sensors({"channels": 5}), np.random.default_rng(0).normal(size=(2000, 5))
    noise[:, 2] = noise[:, 2].clip(-1, 1)
    advice = sensors.watch(noise * [1, 0, 1, 9, 1])["advice"]
    sensors.close()
    assert [line[:9] for line in advice] == ["", "No signal", "The peaks", "Noisy. Re", ""]


def test_difficulty_follows_success():
    def level(*trials):
        return level_after(pd.DataFrame(trials, columns=["level", "success"]))

    assert [
        level(),
        level((1, 1)),
        level((1, 1), (1, 1)),
        level((1, 1), (2, 1)),
        level((3, 0)),
    ] == [1, 1, 2, 2, 2]


def test_motion_test_scores():
    assert motion_scores([False] * 9 + [True] * 25 + [False] * 16 + [True] * 25) == {
        "success": 1,
        "time_s": 1.5,
        "selection_s": 0.2,
    }
    assert motion_scores([True] + [False] * 249)["success"] == 0
    assert motion_scores([True, False] * 50, wrong=50)["success"] == 0  # an arm that flails


def test_a_newer_store_is_left_alone(tmp_path):
    sqlite3.connect(tmp_path / "practice.sqlite").execute(
        "PRAGMA user_version = 99"
    ).connection.close()
    with pytest.raises(MyoloopError, match="Upgrade"):
        Store(tmp_path)


@pytest.mark.parametrize("method", ["lda", "sequential"])
def test_clinical_electrodes_calibrate_and_move_the_hand(serve, client, method):
    source = {"name": "synthetic", "envelope": True, "rate": 100}
    page = client(serve(source=source)).calibrated(method=method)
    page.ask("practise", exercise="free")
    hears(page, {"doing": "Relax"})
    held = "hand_open" if method == "lda" else "elbow_extension"
    page.ask("muscles", held=[held], effort=0.6)
    hears(page, {"doing": "Open hand"})


def test_an_envelope_that_rests_flat_gets_no_advice(tmp_path):
    level = np.tile(np.repeat([0.0, 1.0], [300, 100]), 2)[:, None]
    emg = level * np.random.default_rng(0).normal(500, 20, (800, 2)).round()
    np.save(tmp_path / "emg.npy", emg)
    sensors = Sensors({"name": "playback", "path": tmp_path / "emg.npy", "rate": 100})
    said = [sensors.watch(chunk) for chunk in np.split(emg, 400)]
    sensors.close()
    assert sensors.stream.is_envelope and said[340]["advice"] == ["", ""]
    assert said[340]["activity"].max() == 0 < said[-1]["activity"].min()


def test_only_the_last_page_to_go_pauses(serve, client):
    server = serve()
    first = client(server).calibrated()
    first.ask("practise", exercise="free")
    hears(first, {"doing": "Relax"})
    for leave in (lambda page: page.socket.send("hidden"), lambda page: page.socket.close()):
        leave(client(server))
    first.ask("muscles", held=["hand_open"], effort=0.6)
    hears(first, {"doing": "Open hand"})
    assert not first.state["paused"]
    first.socket.send("hidden")
    assert "hidden" in first.until(lambda state, _: state["paused"])


def test_the_sensor_that_was_chosen_on_the_page_is_used_on_the_next_day(serve, client, body):
    with PatientOverLsl(body) as patient:
        page = client(serve())
        page.ask("connect", chosen={"name": "lsl", "stream": patient.name, "channels": "2, 5"})
        page.until(lambda state, _: state["signal"] == "live")
        assert len(client(serve()).until(lambda state, _: state["channels"])) == 2
        assert (
            client(serve(source="synthetic")).until(lambda state, _: state["signal"]) == "synthetic"
        )
