import contextlib
import tempfile
import zipfile

import edfio
import h5py
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from myoloop import MyoloopError, Recording, read_recording
from myoloop.recordings.native import RecordingWriter

pytestmark = pytest.mark.filterwarnings("ignore::myoloop.recordings.reading.ReadWarning")
EMG = np.random.default_rng(0).normal(size=(400, 3))
LABELS = np.repeat([0, 1], 200)


def save_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("trial/emg", data=EMG).attrs["sampling_rate"] = 200
        file["trial/labels"] = LABELS


def save_matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in {
            "emg": EMG.T,
            "frequency": [[200.0]],
            "restimulus": [1.0 * LABELS],
        }.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def save_workbook(path):
    book = openpyxl.Workbook()
    for row in [["Sample rate", 200], [], ["a", "b", "c", "label"], *np.c_[EMG, LABELS].tolist()]:
        book.active.append(row)
    book.save(path)


def save_edf(path, kind=edfio.Edf, signal=edfio.EdfSignal):
    signals = [signal(values, 200, label=f"EMG {i}") for i, values in enumerate(EMG.T)]
    kind(signals, annotations=[edfio.EdfAnnotation(1, 1, "open")]).write(path)


SAVERS = {
    "a.npz": lambda path: np.savez(path, data=EMG.T, fs=200, y=LABELS),
    "a.mat": lambda path: savemat(path, {"s": {"emg": EMG, "Fs": 200, "stimulus": LABELS}}),
    "v73.mat": save_matlab_73,
    "a.h5": save_hdf5,
    "a.xlsx": save_workbook,
    "a.edf": save_edf,
    "a.bdf": lambda path: save_edf(path, edfio.Bdf, edfio.BdfSignal),
    "a.myo": lambda path: Recording(EMG, 200, LABELS).save(path),
}


@pytest.mark.parametrize("name", SAVERS)
def test_every_container_gives_the_same_recording(tmp_path, name):
    SAVERS[name](tmp_path / name)
    recording = read_recording(tmp_path / name)
    assert recording.emg == pytest.approx(EMG, abs=1e-4) and recording.rate == 200
    assert [run[:2] for run in recording.runs()] == [(0, 200), (200, 400)]
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:150])
    with pytest.raises(MyoloopError, match=name):
        read_recording(tmp_path / name)


def test_ambiguous_unsafe_and_oversized_files(tmp_path):
    np.savez(tmp_path / "two.npz", left=EMG, right=EMG)
    np.save(tmp_path / "code.npy", np.array([{}, {}, {}]))
    with zipfile.ZipFile(tmp_path / "bomb.npz", "w") as archive:
        archive.writestr("emg.npy", "")
        archive.infolist()[0].file_size = 2**40
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("emg", (2**33, 8), "f4", chunks=True)
    for name, message in {
        "two.npz": "variable=",
        "code.npy": "cannot",
        "bomb.npz": "limit",
        "huge.h5": "limit",
    }.items():
        with pytest.raises(MyoloopError, match=message):
            read_recording(tmp_path / name, 200)
    assert read_recording(tmp_path / "two.npz", 200, variable="left").emg.shape == (400, 3)


def test_our_format_keeps_everything(tmp_path):
    sound = np.sin(np.arange(160_000))
    extras = {"audio": sound, "audio_rate": 80_000, "unit": "µV", "channels": "abc", "day": "2"}
    original = Recording(EMG, 200, "öffnen", EMG[:, :2], target_names=["x", "y"], **extras)
    original.save(tmp_path / "any name")
    for name, value in vars(read_recording(tmp_path / "any name")).items():
        assert name == "name" or np.array_equal(value, getattr(original, name)), name


@given(st.integers(0, 14_000), st.binary(min_size=1, max_size=3), st.booleans())
def test_damage_to_our_format_never_gives_wrong_samples(tmp_path_factory, at, junk, cut):
    path = tmp_path_factory.getbasetemp() / "damaged.myo"
    Recording(EMG, 200, LABELS).save(path)
    content = path.read_bytes()
    path.write_bytes(content[:at] + (b"" if cut else junk + content[at + len(junk) :]))
    with contextlib.suppress(MyoloopError):
        assert np.array_equal(read_recording(path).emg, EMG)


@pytest.fixture
def recorded(tmp_path):
    """The bytes of four blocks of 100 samples, as `record` leaves them, and where each ends."""
    with (tmp_path / "whole.myo").open("wb") as file:
        writer, ends = RecordingWriter(file, Recording(EMG[:0], 200)), []
        for block in np.split(EMG, 4):
            writer.append(emg=block)
            ends.append(file.tell())
    return (tmp_path / "whole.myo").read_bytes(), ends


@pytest.mark.parametrize(
    ("damage", "intact"),
    [
        (lambda content, ends: content + bytes(4096), [0, 1, 2, 3]),
        (lambda content, ends: content[: ends[2] + 500].ljust(ends[3], b"\0"), [0, 1, 2]),
        (lambda content, ends: content[: ends[2]].ljust(ends[3], b"\0"), [0, 1, 2]),
        (lambda content, ends: content[: ends[2] + 3], [0, 1, 2]),
        (lambda content, ends: content[:-300] + b"junk" + content[-296:], [0, 1, 2]),
        (lambda content, ends: content[: ends[0]] + bytes(99) + content[ends[0] + 99 :], [0, 2, 3]),
    ],
    ids=["zeros after", "half zeros", "all zeros", "cut", "bad last block", "bad second block"],
)
def test_after_a_power_cut_the_intact_blocks_open(damage, intact, recorded, tmp_path):
    (tmp_path / "cut.myo").write_bytes(damage(*recorded))
    with pytest.warns(UserWarning, match=r"bytes after \d.\d\d s"):
        recording = read_recording(tmp_path / "cut.myo")
    assert np.array_equal(recording.emg, np.vstack([np.split(EMG, 4)[n] for n in intact]))


def test_a_c3d_file_opens_from_a_path_with_accents(tmp_path, monkeypatch):
    def as_on_windows(self, name):
        assert name.isascii()
        real_init(self, name)

    ezc3d = pytest.importorskip("ezc3d")
    c3d, real_init = ezc3d.c3d(), ezc3d.c3d.__init__
    c3d["parameters"]["POINT"]["RATE"]["value"] = [100]
    c3d["parameters"]["ANALOG"]["RATE"]["value"] = [200]
    c3d["parameters"]["ANALOG"]["LABELS"]["value"] = ("EMG1", "EMG2", "EMG3")
    c3d["data"]["points"], c3d["data"]["analogs"] = np.zeros((4, 0, 200)), EMG.T[None]
    c3d.write(str(tmp_path / "plain.c3d"))
    (tmp_path / "José").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "José"))
    monkeypatch.setattr(ezc3d.c3d, "__init__", as_on_windows)
    path = (tmp_path / "plain.c3d").rename(tmp_path / "José" / "prüfung.c3d")
    assert read_recording(path).emg == pytest.approx(EMG, abs=1e-5)
