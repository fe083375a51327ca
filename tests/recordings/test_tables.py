import json
import re
import warnings
from unicodedata import normalize

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myoloop import MyoloopError, make_decoder, read_recording
from myoloop.recordings.reading import ReadWarning

EMG = np.random.default_rng(0).normal(size=(60, 2)).round(3)
ROWS = [f"{i / 500:.3f},{a},{b}" for i, (a, b) in enumerate(EMG)]
PLAIN = "\n".join(["time,biceps µ,index finger (mV)", *ROWS]) + "\n"
BARE = "".join(f"{a},{b}\n" for a, b in EMG)


@pytest.fixture
def read(tmp_path):
    def saved(content, name="take.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(tmp_path / name, **options)

    return saved


def with_rows(head, make):
    return head + "".join(make(i, a, b) + "\n" for i, (a, b) in enumerate(EMG))


SAME = {
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "cp1252": PLAIN.encode("cp1252"),
    "windows": PLAIN.replace("\n", "\r\n"),
    "old mac": PLAIN.replace("\n", "\r"),
    "european": PLAIN.replace(",", ";").replace(".", ","),
    "tabs and commas": PLAIN.replace(",", "\t").replace(".", ","),
    "quoted commas": with_rows(
        "t,a,b\n", lambda *v: ",".join(f'"{x}"'.replace(".", ",") for x in (v[0] / 500, *v[1:]))
    ),
    "aligned": with_rows("# time a b\n", lambda i, a, b: f"  {i / 500:8.3f} {a:9.3f} {b:9.3f}"),
    "no header": "\n".join(ROWS),
    "titles and units": "Trial 3,,\nage,41,\n\nt,a,b\ns,mV,mV\n" + "\n".join(ROWS),
    "empty rows": PLAIN.replace("\n0.02", "\n\n,,\n0.02"),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "cut last line": PLAIN + "0.120,1.2",
    "footer": PLAIN + "End of recording\n",
    "true minus": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "pandas index": with_rows("Fs: 0.5 kHz\n,0,1\n", lambda i, a, b: f"{i},{a},{b}"),
    "arduino": with_rows("Baud rate 9600\nmillis a b\n", lambda i, a, b: f"{2 * i + 7} {a} {b}"),
    "clock text": with_rows(
        "when,a,b\n", lambda i, a, b: f"2024-01-02 10:00:00.{2 * i:03},{a},{b}"
    ),
    "tabs and month names": with_rows(
        "timestamp\ta\tb\n", lambda i, a, b: f"2 Jan 2024 10:00:00.{2 * i:03}\t{a}\t{b}"
    ),
    "tabs and numbered labels": with_rows(
        "t (s)\ta\tb\tlabel\n", lambda i, a, b: f"{i / 500}\t{a}\t{b}\tMotion {i // 15 % 2 + 1}"
    ),
    "tabs after a serial monitor's time": with_rows(
        "10:00:00.000 -> a\tb\n", lambda i, a, b: f"10:00:00.{2 * i:03} -> {a}\t{b}"
    ),
    "totals": with_rows("when,a,b\n", lambda i, a, b: f"10:00:00.{2 * i:03},{a},{b}")
    + "Total,-4.1,7.9\n",
    "sensors": with_rows(
        "Time (ms),AccX,a,b,Trigger\n", lambda i, a, b: f"{2 * i},{a * b},{a},{b},0"
    ),
    "vicon": with_rows(
        "Devices\n500\n,,Voltage,\nFrame,Sub Frame,a,b\n,,V,V\n",
        lambda i, a, b: f"{i // 5},{i % 5},{a},{b}",
    )
    + "\nTrajectories\n100\n1,0,1,2,3,4,5\n",
    "rate row": with_rows("EMG 1 (mV),EMG 2 (mV)\n500 Hz,500 Hz\n", lambda i, a, b: f"{a},{b}"),
}


@pytest.mark.filterwarnings("ignore::myoloop.recordings.reading.ReadWarning")
@pytest.mark.parametrize("form", SAME)
def test_a_file_saved_another_way_reads_the_same(read, form):
    recording = read(SAME[form])
    assert recording.rate == 500 and recording.emg == pytest.approx(EMG)


@pytest.mark.filterwarnings("ignore::myoloop.recordings.reading.ReadWarning")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("name", ["Öffnen", "µV", "é", "Çà", "Fermé \N{EN DASH} 1"])
def test_names_in_short_files_keep_their_letters(read, tmp_path, encoding, name):
    for end in ("\n", "\r\n"):  # an even number of bytes could be UTF-16
        (tmp_path / "take_labels.csv").write_bytes(f"0,{name}{end}".encode(encoding))
        recording = read(f"EMG {name}\n1\n3\n2{end}".encode(encoding), rate=9)
        assert (recording.channels, recording.classes) == (
            [f"EMG {name}"],
            [normalize("NFKC", name)],
        )


@pytest.mark.filterwarnings("ignore::myoloop.recordings.reading.ReadWarning")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_a_label_file_of_one_line_with_no_line_end_keeps_its_letters(read, tmp_path, encoding):
    (tmp_path / "take_labels.csv").write_bytes("0,Öffnen".encode(encoding))
    assert read("EMG\n1\n3\n2".encode(encoding), rate=9).classes == ["Öffnen"]


@pytest.mark.filterwarnings("ignore::myoloop.recordings.reading.ReadWarning")
def test_an_accent_far_down_a_file_decides_its_encoding(read):
    content = "EMG,label\n" + "0.123456789,rest\n" * 70_000 + "1,Öffnen\n"
    recording = read(content.encode("cp1252"), rate=9)
    assert recording.classes == ["rest", "Öffnen"] and "cp1252" in str(recording.notes)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (PLAIN, {"encoding": "klingon"}, "not a known encoding"),
        (PLAIN, {"encoding": "ascii"}, "another encoding"),
        (BARE, {}, "rate="),
        (PLAIN.replace(f",{EMG[9, 0]},", ",,"), {}, "data row 10.*gaps=fill"),
        (PLAIN.replace(f",{EMG[9, 0]},", ",oops,"), {}, "Line 11 has 'oops'"),
        ("oops" + BARE[5:], {"rate": 9}, "Line 1 has 'oops'"),
        ("-1,5\n2,25\n3,5\n-4,75\n" * 3, {"rate": 9}, "decimal="),
        (
            with_rows("a,label,class\n", lambda i, a, b: f"{a},{i // 30},{i // 20}"),
            {"rate": 9},
            "label=",
        ),
        (PLAIN, {"channels": ["triceps"]}, "biceps"),
        ("1," * 3000 + "\n", {"rate": 9}, "limit is 1024"),
        ("1,5\t1 700,25\n2,5\t1 701,5\n" * 3, {"rate": 9}, "thousands"),
        ("", {}, "no rows"),
        (bytes(range(256)), {}, "neither text"),
    ],
)
def test_what_is_unclear_is_named_with_its_remedy(read, content, options, message):
    with pytest.raises(MyoloopError, match=f"take.csv.*{message}"):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (PLAIN + "0.120,1.2", {}, "cut short"),
        (PLAIN.replace(f",{EMG[9, 0]},", ",NaN,"), {"gaps": "fill"}, "interpolated"),
        (PLAIN.replace(f"{ROWS[20]}\n{ROWS[21]}\n", ""), {}, "1 gaps"),
        (PLAIN, {"rate": 1000}, "states 500 Hz"),
        (with_rows("", lambda i, a, b: f"{a},{b},{i // 20}"), {"rate": 9}, "column 3.*label="),
    ],
)
def test_nothing_is_changed_without_a_word(read, content, options, message):
    with pytest.warns(ReadWarning, match=message):
        recording = read(content, **options)
    assert re.search(message, " ".join(recording.notes))


def test_labels_by_name_or_by_number(read):
    named = read(
        with_rows("a,b,Gesture\n", lambda i, a, b: f"{a},{b},{'open' if i else 'rest'}"), rate=9
    )
    numbered = read(with_rows("", lambda i, a, b: f"{a},{b},{i // 30}"), rate=9, label=3)
    assert (named.classes, numbered.classes, numbered.emg.shape) == (
        ["open", "rest"],
        [0, 1],
        (60, 2),
    )


@settings(max_examples=250)
@given(
    st.sampled_from(sorted(SAME)),
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 60), st.binary(max_size=6)), max_size=5),
)
def test_damaged_tables_read_or_raise_our_error(tmp_path_factory, form, damages):
    content = bytearray(SAME[form].encode() if isinstance(SAME[form], str) else SAME[form])
    for at, length, junk in damages:
        content[at : at + length] = junk
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(content)
    with warnings.catch_warnings(action="ignore"):
        try:
            assert np.isfinite(read_recording(path).emg).all()
        except MyoloopError as error:
            # The catch-all for other people's parsers must not be what saves ours.
            assert "damaged.csv" in str(error) and "cannot be read" not in str(error)


@pytest.mark.filterwarnings("ignore")
def test_real_exports_read_as_stated(real_data):
    folder = real_data / "formats"
    read = {}
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        read[name] = recording = read_recording(folder / name)
        assert recording.emg.shape == (expected["samples"], expected["channels"] or 32), name
        assert recording.rate == pytest.approx(expected["rate"]), name
    assert read["noraxon-excerpt.csv"].emg[0, 0] == pytest.approx(-9.373022054)
    assert read["bts-biceps-triceps.xlsx"].emg[0].tolist() == [-3.215, 0.38]
    assert (read["emg_healthy.hea"].emg[0, 0], read["emg_healthy.hea"].unit) == (-0.0333, "mV")
    with pytest.raises(MyoloopError, match="envelope"):
        make_decoder("lda").fit([read["mixed-rates.edf"]])


@pytest.mark.filterwarnings("ignore::myoloop.recordings.reading.ReadWarning")
def test_a_number_in_a_label_stays_in_it_between_tabs(read):
    assert read(SAME["tabs and numbered labels"]).classes == ["Motion 1", "Motion 2"]


@pytest.mark.filterwarnings("ignore::myoloop.recordings.reading.ReadWarning")
def test_a_full_stop_after_a_label_makes_no_other_class(read):
    content = with_rows("a,label\n", lambda i, a, b: f"{a},{'up' if i < 30 else 'down'}")
    assert read(content.replace("up", "up.", 1), rate=9).classes == ["down", "up"]


@pytest.mark.parametrize(
    ("labels", "message"),
    [("onset,duration,label\n", "3 labels for 60"), ("0,a\0\n1,b\n", "labels.csv' is neither")],
)
def test_a_faulty_label_file_is_named(read, tmp_path, labels, message):
    (tmp_path / "take_labels.csv").write_text(labels)
    with pytest.raises(MyoloopError, match=message):
        read(BARE, rate=9)
