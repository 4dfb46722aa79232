"""Strata that disagree, and what a stratified report shows."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import catshift as cs
from catshift.engine.effects import interaction
from catshift.notes import kind_of
from catshift.report.compose.composition import compose

UP, DOWN = [[35, 15], [15, 35]], [[15, 35], [35, 15]]
LARGE = {"method": "asymptotic"}


def remarks(result):
    return [kind_of(note) for note in result.notes if "test of interaction" in note]


def subjects(tables):
    """A row for each subject of counts `[stratum, group, level]`."""
    tables = np.array(tables)
    cells = np.indices(tables.shape).reshape(3, -1).T
    return pd.DataFrame(np.repeat(cells, tables.ravel(), axis=0), columns=["site", "arm", "y"])


@pytest.mark.parametrize(
    ("scale", "pvalue"), [("difference", 0.687657), ("ratio", 0.899824), ("odds-ratio", 0.637189)]
)
def test_against_ratesci_on_the_respiratory_trial(scale, pvalue):
    placebo, active = np.array([[[[20.0, 9], [12, 16]]], [[[15, 12], [6, 21]]]])
    assert interaction.of_proportions(placebo, active, scale).pvalues == approx([pvalue], abs=1e-6)


@pytest.mark.parametrize("scale", ["difference", "ratio", "odds-ratio"])
def test_sparse_strata_get_an_answer(scale):
    first = np.array(
        [[[5.0, 0], [5, 0], [0, 0]], [[5, 0], [0, 5], [3, 0]], [[5, 0], [0, 0], [0, 0]]]
    )
    last = np.array(
        [[[5.0, 0], [5, 0], [2, 2]], [[0, 5], [5, 0], [0, 0]], [[5, 0], [1, 1], [1, 1]]]
    )
    found = interaction.of_proportions(first, last, scale)
    assert list(found.df) == [1, 1, 0]
    assert found.pvalues[0] == approx(1) and found.pvalues[1] < 0.001 and np.isnan(found.pvalues[2])


def test_gail_and_simons_critical_values():
    for strata, critical in [(2, 2.71), (3, 4.23), (5, 6.50)]:
        test = interaction.Interaction(*np.array([[0.0], [strata], [critical], [99.0]]))
        assert test.crossing_pvalue(0) == approx(0.05, abs=5e-4)


@pytest.mark.parametrize("effect", ["difference", "ratio", "odds-ratio", "superiority"])
def test_opposite_effects_draw_a_warning(effect):
    result = cs.groups_test(cs.from_group_table([UP, DOWN]), effect=effect, **LARGE)
    assert result.pvalue == approx(1) and remarks(result) == ["design"]
    assert str(result).index("The strata disagree") < str(result).index("p-value  ")


def test_every_design_of_groups_is_checked():
    data = cs.from_group_table([UP, DOWN])
    assert remarks(cs.cmh(data)) == ["design"]
    assert remarks(cs.groups_test(data, null_difference=-0.2, alternative="greater")) == ["design"]
    doses = cs.from_group_table([[UP[0], [25, 25], UP[1]], [DOWN[0], [25, 25], DOWN[1]]])
    assert remarks(cs.trend_test(doses, **LARGE)) == ["design"]
    assert remarks(cs.groups_test(doses, **LARGE)) == ["design"]
    grades = [[30, 15, 5], [5, 15, 30]]
    for scale in ("nominal", "ordinal"):
        result = cs.groups_test(cs.from_group_table([grades, grades[::-1]]), scale=scale, **LARGE)
        assert remarks(result) == ["design"]
    frame = subjects([UP, DOWN]).assign(pre=0)
    changes = cs.from_wide(frame, conditions=["pre", "y"], group="arm", strata="site")
    assert remarks(cs.groups_test(changes, **LARGE)) == ["design"]
    frame["litter"] = frame.index // 2
    litters = cs.from_groups(frame, group="arm", strata="site", cluster="litter", outcomes=["y"])
    assert remarks(cs.groups_test(litters, **LARGE)) == ["design"]


def test_only_the_middle_group_may_disagree():
    data = cs.from_group_table([[[50, 50], [20, 80], [50, 50]], [[50, 50], [80, 20], [50, 50]]])
    assert any("group 1 vs group 0" in note for note in cs.groups_test(data, **LARGE).notes)


def test_effects_of_one_sign_draw_a_caution_on_their_own_scale():
    data = cs.from_group_table([[[990, 10], [970, 30]], [[600, 400], [329, 671]]])
    assert remarks(cs.groups_test(data, **LARGE)) == ["caution"]
    assert remarks(cs.groups_test(data, effect="odds-ratio", **LARGE)) == []
    assert remarks(cs.groups_test(cs.from_group_table([UP, UP]), **LARGE)) == []


def test_many_endpoints_in_sparse_strata_seldom_draw_a_remark():
    rng, site = np.random.default_rng(0), np.repeat(np.arange(12), 16)
    found = []
    for _ in range(20):
        events = rng.random((len(site), 30)) < 0.02 + site[:, None] / 40
        frame = pd.DataFrame(events).add_prefix("y").assign(site=site, arm=[0, 1] * 96)
        data = cs.from_groups(frame, group="arm", strata="site")
        found += remarks(cs.groups_test(data, statistic="score", **LARGE))
    assert "design" not in found and len(found) <= 2


def test_the_table_by_stratum_shows_every_group(tmp_path):
    data = cs.from_group_table([[[8, 2], [0, 0], [4, 6]], [[9, 3], [5, 6], [2, 7]]])
    result = cs.groups_test(data, **LARGE)
    assert list(result.stratum_groups["count"]) == [2, 0, 6, 3, 6, 7]
    assert list(result.stratum_groups["n"]) == [10, 0, 10, 12, 11, 9]
    (table,) = (table for table in compose(result).tables if table.name == "strata")
    assert table.rows[1][1:4] == ("3/12 (25.0%)", "6/11 (54.5%)", "7/9 (77.8%)")
    result.save(tmp_path / "result.json")
    assert str(cs.load(tmp_path / "result.json")) == str(result)


def test_crude_rates_are_called_crude(tmp_path):
    result = cs.groups_test(cs.from_group_table([UP, [[9, 1], [60, 40]]]), **LARGE)
    document = compose(result)
    assert [column.band for column in document.tables[0].columns[1:4]] == ["Crude", "Crude", ""]
    assert "(crude, of all strata together). The common difference" in document.summary[1]
    assert "crude" in result.plot("differences").axes[0].get_xlabel()
    result.save(tmp_path / "result.xlsx")
    sheet = pd.read_excel(tmp_path / "result.xlsx", "details", engine="openpyxl")
    assert list(sheet["observed"]) == ["crude"]
    assert "rude" not in str(cs.groups_test(cs.from_group_table(UP), **LARGE))
