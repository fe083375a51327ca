"""Each reproduction shows its paper's main effect."""

import pandas as pd
import pytest

from myoloop import UnusedSettingWarning

pytestmark = pytest.mark.slow


@pytest.fixture
def reproduce(cli, request, seed):
    def run(paper, folder, *words, trials=4):
        if folder:
            words = (f"data.path={request.getfixturevalue('real_data') / folder}", *words)
        words = (f"trials={trials}", f"seed={seed}", "engine=serial", "out=o", *words)
        printed = cli("reproduce", paper, *words)
        assert ("replayed EMG" if folder else "synthetic EMG") in printed
        assert ("trials has no effect" in printed) == (paper != "ameri")
        return pd.read_csv("o/table1.csv")

    return run


def efficiencies(table, joints):
    rows = table.query(f"joints == {joints} and control == 'velocity'")
    return rows.set_index("method")["path_efficiency"]


def test_ameri_regression_reaches_targets_and_holds_a_position(reproduce):
    table = reproduce("ameri", "", "user.people=1", "user.skill=1", trials=12)
    assert table.groupby("method")["completion_rate"].mean().min() >= 0.6
    assert table.query("control == 'position'")["completion_rate"].item() >= 0.5
    assert pd.read_csv("o/table3.csv")["R2"].max() > 0.7


def test_ameri_on_measured_angles(reproduce):
    straightness = efficiencies(reproduce("ameri", "wrist-2dof", trials=16), 2)
    assert list(straightness.index) == ["lda", "regression"]
    assert straightness["regression"] > straightness["lda"]


def test_tenores_rounding_costs_accuracy_and_ours_does_not(reproduce):
    with pytest.warns(UnusedSettingWarning, match="trials"):
        floating, papers, ours = reproduce("tenore", "", "user.people=2")["ours"][:3]
    assert 60 < papers < floating and ours == pytest.approx(floating, abs=1)


def test_santa_cruz_two_days_serve_all_days_about_as_well_as_in_the_paper(reproduce):
    table = reproduce("santa-cruz", "", "user.people=1").set_index("network")
    assert table.loc["4:8:4"].filter(like="ours").mean() > 90.6 - 10


def test_santa_cruz_on_real_onsets(reproduce):
    assert reproduce("santa-cruz", "BioPatRec/10mov4ch/6.mat").filter(like="right").iloc[0, 0] > 60


def test_hudgins_needs_more_than_one_channel_and_the_paper_is_shown_beside_it(reproduce):
    table = reproduce("hudgins", "", "user.people=1").set_index(["method", "channels"])
    papers = table.loc["the paper's (transient_hudgins)"]
    assert papers["paper"][1] == 91.2 and papers["ours"][8] > 81.2 > papers["ours"][1]
    assert pd.read_csv("o/table2.csv").query("channels == 8").iloc[:, -1].min() >= 85


def test_hudgins_on_real_onsets(reproduce):
    table = reproduce("hudgins", "BioPatRec/10mov4ch/6.mat").set_index(["method", "channels"])
    assert table["ours"]["transient", 4] > 60
