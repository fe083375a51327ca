import pandas as pd
import pytest

TRIALS, TIME_LIMIT_S = 6, 90


@pytest.mark.slow
@pytest.mark.parametrize("signal", ["synthetic", "replayed"])
def test_speech_beats_switching_and_alone_serves_those_who_cannot_switch(
    cli, request, signal, seed
):
    words = [f"seed={seed}"]
    if signal == "replayed":
        data = request.getfixturevalue("real_data")
        words += [f"data.path={data}/ContractionIntensity", f"user.voice={data}/spoken-digits"]
    printed = cli("reproduce", "fang", f"trials={TRIALS}", "out=o", *words)
    assert f"Ours come from {signal}" in printed
    for strategy in ("speech", "sequential"):
        sites = [line for line in printed.splitlines() if f"{strategy}_fang: Its two sites" in line]
        users_differ = len(sites) > 1  # then each note ends with whose sites they are
        assert {line.endswith(")") for line in sites} == {users_differ}
    times = pd.read_csv("o/table2.csv", index_col="subject")
    done = {
        strategy: times[f"{strategy}, done"].str.split("/").str[0].astype(int)
        for strategy in ("speech", "sequential")
    }
    assert not done["sequential"][["A3", "B"]].any() and done["speech"][["A3", "B"]].all()
    # People took 16 to 22 s in runs with no mistake. Our user needs more taps to stand the cup up.
    assert 16 <= times["speech, ours"].median() <= 32

    def mean_time_s(strategy):
        """A failed trial counts as the time limit, so that failing is never quick."""
        finished_s = times[f"{strategy}, with mistakes"].fillna(0) * done[strategy]
        return (finished_s + TIME_LIMIT_S * (TRIALS - done[strategy])) / TRIALS

    assert mean_time_s("speech").median() < mean_time_s("sequential")[["A1", "A2"]].mean()
