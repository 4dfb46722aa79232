"""Comparisons of pairs, false discovery rates and the incidence of any event."""

import numpy as np
import pytest
from scipy import stats

import catshift as cs

approx = pytest.approx
Y = (np.random.default_rng(1).random((24, 3)) < np.repeat([0.15, 0.5, 0.85], 8)[:, None]) * 1
GROUP = np.repeat([0, 1, 2], 8)


@pytest.mark.parametrize(
    ("which", "pairs"),
    [("auto", ["01", "02"]), ("successive", ["01", "12"]), ("all", ["01", "02", "12"])],
)
def test_each_pair_of_groups_is_its_own_test_times_the_number_of_pairs(which, pairs):
    table = cs.groups_test(cs.from_array(Y, group=GROUP), comparisons=which, rng=1).comparisons
    assert (table["first"] + table["second"]).unique().tolist() == pairs
    for (first, second), rows in table.groupby(["first", "second"]):
        keep = np.isin(GROUP, [int(first), int(second)])
        alone = cs.groups_test(cs.from_array(Y[keep], group=GROUP[keep])).details
        for column in ("estimate", "pointwise_low", "pvalue"):
            assert rows[column].tolist() == approx(alone[column].tolist())
        expected = np.minimum(alone["adjusted_pvalue"] * len(pairs), 1)
        assert rows["adjusted_pvalue"].tolist() == approx(expected.tolist())
        assert (rows["ci_low"].to_numpy() < alone["ci_low"].to_numpy()).all()


def test_each_visit_is_compared_with_the_first_on_the_subjects_that_have_both():
    y = np.random.default_rng(2).integers(0, 2, (20, 3, 1)) * 1.0
    y[:5, 2] = np.nan
    table = cs.paired_test(cs.from_array(y), n_resamples=99).comparisons
    assert table["n"].tolist() == [20, 15]
    for row, later in zip(table.itertuples(), (1, 2)):
        change = y[:, later, 0] - y[:, 0, 0]
        assert row.pvalue == approx(
            stats.binomtest((change > 0).sum(), (abs(change) > 0).sum()).pvalue
        )


def test_a_trend_and_two_groups_have_no_comparisons_unasked():
    data = cs.from_array(Y, group=GROUP)
    assert cs.trend_test(data, n_resamples=99).comparisons is None
    assert len(cs.trend_test(data, n_resamples=99, comparisons="reference").comparisons) == 6
    assert cs.groups_test(cs.from_array(Y[:16], group=GROUP[:16])).comparisons is None


def test_false_discovery_rates_follow_their_formulas():
    rates = np.repeat([[0.1] * 6, [0.7, 0.6, 0.4, 0.1, 0.1, 0.1]], 15, axis=0)
    y = (np.random.default_rng(3).random((30, 6)) < rates) * 1
    data = cs.from_array(y, group=np.arange(30) // 15)
    plain, discrete = (
        cs.groups_test(data, adjust=name, n_resamples=99).details
        for name in ("fdr", "discrete-fdr")
    )
    p = np.sort(plain["pvalue"])
    stepped = np.minimum.accumulate((p * 6 / np.arange(1, 7))[::-1])[::-1]
    assert np.sort(plain["adjusted_pvalue"]) == approx(stepped)
    attainable = [
        np.array(
            [
                stats.fisher_exact([[k, 15 - k], [m - k, 15 - m + k]])[1]
                for k in range(max(m - 15, 0), min(m, 15) + 1)
            ]
        )
        for m in y.sum(axis=0)
    ]
    chance = np.array([[x[x <= t * (1 + 1e-9)].max(initial=0) for x in attainable] for t in p])
    odds = (chance / np.maximum(1 - chance, 1e-15)).sum(axis=1) / np.arange(1, 7)
    assert np.sort(discrete["adjusted_pvalue"]) == approx(
        np.minimum(np.maximum.accumulate(odds), 1)
    )


def test_incidence_counts_subjects_once_and_includes_the_rare_terms():
    roster = {"id": range(20), "arm": np.arange(20) // 10}
    rows = [(i, "itch", "skin") for i in range(10, 16)] + [
        (10, "rash", "skin"),
        (17, "rash", "skin"),
        (0, "cough", "lung"),
    ]
    events = dict(zip(("id", "term", "system"), zip(*rows)))
    data = cs.from_events(
        events,
        roster,
        subject="id",
        endpoint="term",
        group="arm",
        families="system",
        min_subjects=3,
    )
    table = cs.groups_test(data).incidence
    assert table["family"].tolist() == [None, None, "skin", "skin", "lung", "lung"]
    assert table["count"].tolist() == [1, 7, 0, 7, 1, 0]
    assert table["estimate"][1::2].tolist() == approx([0.6, 0.7, -0.1])
    assert table["pvalue"][1] == approx(stats.fisher_exact([[1, 9], [7, 3]])[1])


def test_no_adjustment_means_none_for_the_pairs_of_one_endpoint_too():
    data = cs.from_group_table([[35, 5], [29, 6], [18, 20]])
    pairs = cs.groups_test(data, adjust="none").comparisons
    assert list(pairs["adjusted_pvalue"]) == list(pairs["pvalue"])
