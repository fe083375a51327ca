import copy
import json
import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from quick_fits import quick_decoder

from myoloop import MyoloopError, Recording, load_decoder, make_decoder, read_recording
from myoloop.models.catalogue import DECODERS

every_decoder = pytest.mark.parametrize("name", DECODERS)


@pytest.fixture(scope="module")
def fitted(takes):
    return cache(lambda name: quick_decoder(name, highpass_hz=20).fit(takes[0]))


@pytest.fixture(scope="module")
def stream(takes):
    emg = np.concatenate([take.emg[:700] for take in takes[1][5::14]])
    emg[1450:1600] = 0
    return Recording(emg, 1000)


def commands(decoder, emg, ends):
    decoder = copy.deepcopy(decoder)  # some learn from the stream
    decoder.reset()
    return [decoder.step(chunk) for chunk in np.split(emg, ends)]


@every_decoder
@settings(max_examples=10)
@given(cuts=st.lists(st.integers(0, 2800), max_size=12))
def test_the_command_does_not_depend_on_how_the_stream_is_cut(name, fitted, stream, cuts):
    decoder = fitted(name)
    checks = [650, 1400, 2100]
    ends = sorted(cuts + checks)
    chopped = dict(zip([*ends, None], commands(decoder, stream.emg, ends), strict=True))
    assert [chopped[end] for end in [*checks, None]] == commands(decoder, stream.emg, checks)


DEAD = {
    "zero": lambda emg: 0 * emg,
    "flat at an offset": lambda emg: 0 * emg + 0.01,
    "flat but for a trace of noise": lambda emg: 1e-6 * emg,
    "stuck at a rail": lambda emg: 0 * emg + 50,
    "from rail to rail": lambda emg: 50 * np.sign(emg),
    "clipped hum": lambda emg: (
        0 * emg + np.clip(200 * np.sin(0.314 * np.arange(len(emg))), -50, 50)[:, None]
    ),
}


@every_decoder
@pytest.mark.parametrize("kind", DEAD)
def test_no_signal_is_no_movement(name, kind, fitted, takes):
    held = takes[1][-1].emg
    rest = next(take.emg for take in takes[1] if take.labels == "rest")[:500]
    flexing = next(t.emg for t in takes[1] if t.labels == "elbow_flexion")[-1000:]
    dead = DEAD[kind](held[:1000])
    emg = np.vstack([dead, rest, flexing, dead, rest, flexing])
    moving = [any(c.velocity) for c in commands(fitted(name), emg, range(20, len(emg), 20))]
    first, _, before, during, _, after = np.split(moving, np.cumsum([50, 25, 50, 50, 25]))
    assert not first.any() and not during[4:].any()  # 80 ms
    assert before.any() and after.any()


def test_one_railed_channel_holds_still_and_the_mode_is_kept(takes):
    emg = next(t.emg for t in takes[1] if t.labels == "elbow_flexion")[-1000:]
    lda, two_site = (make_decoder(name).fit(takes[0]) for name in ("lda", "sequential"))
    two_site.select("wrist_rotation")
    unused = next(channel for channel in range(8) if channel not in two_site.electrodes)
    for decoder, channel, moves in [
        (lda, unused, False),
        (two_site, two_site.electrodes[0], False),
        (two_site, unused, True),
    ]:
        assert any(decoder.step(np.where(np.arange(8) == channel, 50, emg)).velocity) == moves
    assert two_site.command.mode == "wrist_rotation"


_TIME = np.arange(1000) / 1000
_JITTER = np.random.default_rng(0).integers(3, size=1000)
RAILS = {
    "stuck": np.full(1000, 511),
    "square with noise": np.sign(np.sin(100 * np.pi * _TIME + 0.1)) * (511 - _JITTER),
    "clipped hum": np.clip(768 * np.sin(100 * np.pi * _TIME + 0.1), -512, 511),
    "slow swing": np.sign(np.sin(14 * np.pi * _TIME + 0.1)) * 511,
}


@pytest.mark.parametrize("offset", [0, 512])
@pytest.mark.parametrize("rail", RAILS)
def test_a_ten_bit_converter_at_its_rails_holds_still(rail, offset, tmp_path):
    noise = np.random.default_rng(0).normal(size=(2, 3000, 2))
    rest, closing = (noise * [[[5, 5]], [[100, 100]]]).round() + offset
    takes = [Recording(rest, 1000, "rest"), Recording(closing, 1000, "hand_close")]
    make_decoder("lda").fit(takes).save(tmp_path / "decoder")
    emg = closing[:2000].copy()
    emg[1000:, 1] = RAILS[rail] + offset
    said = commands(load_decoder(tmp_path / "decoder"), emg, range(20, 2000, 20))
    moving = [any(command.velocity) for command in said]
    assert all(moving[20:50]) and not any(moving[54:])


@pytest.mark.parametrize(("level", "is_a_break"), [(20, False), (0, True), (900, True)])
def test_a_flat_envelope_holds_still_and_at_rest_delays_nothing(level, is_a_break, tmp_path):
    noise = np.random.default_rng(0).normal(size=(2, 600, 2))
    rest, closing = (noise * [[[2]], [[100]]] + [[[20]], [[900]]]).round()
    takes = [Recording(rest, 100, "rest"), Recording(closing, 100, "hand_close")]
    settings = {"features": ["MAV"], "highpass_hz": None, "window_ms": 400, "step_ms": 10}
    make_decoder("lda", **settings).fit(takes).save(tmp_path / "decoder")
    emg = np.vstack([closing[:100], np.full((100, 2), level), closing[:100]])
    said = commands(load_decoder(tmp_path / "decoder"), emg, range(1, 300))
    moving = [any(command.velocity) for command in said]
    assert moving[99] and not any(moving[115:200]) and moving[-1]
    assert any(moving[200:235]) != is_a_break  # a fresh window takes 40 samples


@pytest.mark.slow
def test_real_envelopes_are_never_taken_for_a_lost_signal(real_data, monkeypatch):
    for path in sorted(real_data.glob("Ottobock-npz/*_day_1_posture_1.npz")):
        recording = read_recording(path)
        decoder = make_decoder("lda", highpass_hz=None).fit(recording)
        monkeypatch.setattr(decoder, "interrupt", lambda: pytest.fail("a false alarm"))
        said = [decoder.step(chunk) for chunk in np.array_split(recording.emg, 1000)]
        assert len({command.label for command in said} - {None}) == 6


@every_decoder
def test_a_saved_decoder_is_the_same_decoder(name, fitted, stream, tmp_path):
    fitted(name).save(tmp_path / "my [é] decoder")
    loaded = load_decoder(tmp_path / "my [é] decoder")
    assert np.array_equal(loaded.predict(stream), fitted(name).predict(stream))
    ends = range(100, 2800, 100)
    assert commands(loaded, stream.emg, ends) == commands(fitted(name), stream.emg, ends)


@every_decoder
def test_the_wrong_signal_is_refused(name, fitted, stream):
    decoder = fitted(name)
    with pytest.raises(MyoloopError, match=r"4 channels.*fitted on 8"):
        decoder.step(stream.emg[:, :4])
    with pytest.raises(MyoloopError, match=r"4 channels.*fitted on 8"):
        decoder.predict(Recording(stream.emg[:, :4], 1000))
    with pytest.raises(MyoloopError, match=r"2000 Hz.*1000 Hz"):
        decoder.predict(Recording(stream.emg, 2000))
    with pytest.raises(MyoloopError, match="NaN"):
        decoder.step(np.full((5, 8), np.nan))
    with pytest.raises(MyoloopError, match="not fitted"):
        make_decoder(name).step(stream.emg)


def test_damaged_foreign_and_newer_files_are_refused(fitted, tmp_path):
    path, ran = tmp_path / "decoder", tmp_path / "ran"
    fitted("lda").save(path)
    good, arrays = path.read_bytes(), dict(np.load(path))

    class Code:
        def __reduce__(self):
            return ran.touch, ()

    def resaved(**changes):
        np.savez(tmp_path / "x.npz", **(arrays | changes))
        return (tmp_path / "x.npz").read_bytes()

    for content in (
        *(b"", good[: len(good) // 2], pickle.dumps(Code())),
        *(resaved(weights=np.array([Code()])), resaved(weights=np.zeros((3, 3)))),
    ):
        path.write_bytes(content)
        with pytest.raises(MyoloopError, match="damaged"):
            load_decoder(path)
    assert not ran.exists()
    newer = json.dumps(json.loads(arrays["header"].tobytes()) | {"version": 99})
    path.write_bytes(resaved(header=np.frombuffer(newer.encode(), np.uint8)))
    with pytest.raises(MyoloopError, match="Upgrade"):
        load_decoder(path)
