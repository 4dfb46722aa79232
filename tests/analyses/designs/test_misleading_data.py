"""Data on which a result could mislead, or describe something other than what ran."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import catshift as cs
from catshift.notes import kind_of
from catshift.report.compose import methods

approx = pytest.approx


@pytest.mark.parametrize("test", [cs.groups_test, cs.trend_test])
@pytest.mark.parametrize("missing", ["complete", "available"])
def test_an_event_without_a_grade_still_counts_as_any_event(test, missing):
    roster = pd.DataFrame({"id": range(40), "arm": [0] * 20 + [1] * 20})
    grades = [1, 2, 1, 1, 2, 3] + [None] * 10
    events = pd.DataFrame({"id": [0, 1, *range(20, 34)], "term": "rash", "grade": grades})
    data = cs.from_events(events, roster, subject="id", endpoint="term", value="grade", group="arm")
    result = test(data, missing=missing)
    assert result.incidence[["count", "n"]].to_numpy().tolist() == [[2, 20], [14, 20]]
    assert result.incidence["pvalue"][1] == approx(stats.fisher_exact([[2, 18], [14, 6]]).pvalue)
    assert [kind_of(note) for note in result.notes if "no grade" in note] == ["design"]
    assert str(result).index("no grade") < str(result).index("p-value")


def test_a_trend_by_category_can_be_reported_with_comparisons():
    data = cs.from_group_table([[18, 2, 5], [12, 8, 5], [4, 16, 5]])
    result = cs.trend_test(data, comparisons="reference", n_resamples=99, rng=1)
    assert result.comparisons["second"].nunique() == 2
    assert "significant" in str(result) and result.to_dict()["comparisons"]


@pytest.mark.parametrize("homogeneous", [False, True])
def test_a_pilot_in_clusters_is_not_taken_as_independent(homogeneous):
    pilot = cs.from_array([[0, 1], [0, 1], [1, 0], [0, 0]], cluster=[1, 1, 2, 2])
    with pytest.raises(cs.InputError, match="cannot allow for `cluster`"):
        cs.generators.pilot(10, pilot, homogeneous=homogeneous)
    with pytest.raises(cs.InputError, match="cannot allow for `cluster`"):
        cs.paired_power(pilot=pilot, n=50)


def uneven_gaps():
    group = np.repeat([0, 1], 60)
    y = (np.random.default_rng(0).random((120, 3)) < 0.15 + 0.3 * group[:, None] * [1, 0, 0]) * 1.0
    y[60:105, 1] = np.nan
    return cs.from_array(y, group=group)


def test_the_smallest_of_exact_rows_is_not_called_large_sample():
    result = cs.groups_test(uneven_gaps(), missing="available")
    fisher = stats.fisher_exact([[10, 50], [21, 39]]).pvalue
    assert (result.method, result.pvalue) == ("exact", approx(3 * fisher))
    assert "large-sample" not in str(result) + methods.paragraph(result)
    assert "many" not in result.about.assumption


def test_the_methods_say_where_the_rows_pvalues_come_from():
    y = np.random.default_rng(3).integers(0, 2, (400, 2, 2))
    exact = "Each endpoint's own p-value is exact"
    assert exact in methods.paragraph(
        cs.paired_test(cs.from_array(y), method="permutation", n_resamples=99)
    )
    assert exact not in methods.paragraph(cs.paired_test(cs.from_array(y), method="asymptotic"))


def test_a_large_sample_adaptive_test_says_that_its_part_is_not_a_false_discovery_rate():
    data = cs.from_array(np.random.default_rng(3).integers(0, 2, (60, 2, 7)))
    result = cs.paired_test(data, statistic="adaptive", method="asymptotic", adjust="fdr")
    part = result.components["pvalue"].iloc[-1]
    assert part == approx(min(7 * result.details["pvalue"].min(), 1))
    assert "p-values, times their number" in methods.paragraph(result)


def opposed(result):
    return [note for note in result.notes if "opposite ways" in note]


def test_ranks_that_point_against_the_mean_get_a_caution():
    y = np.array([[0, 1]] * 30 + [[8, 0]] * 5)
    for data, test in (
        (cs.from_array(y), cs.paired_test),
        (cs.from_array(y.T.ravel(), group=np.repeat([0, 1], 35)), cs.groups_test),
    ):
        result = test(data, scale="ordinal", scores="rank", n_resamples=999, rng=1)
        assert result.pvalue < 0.05 and result.estimate < 0 and opposed(result)
        assert not opposed(test(data, scale="ordinal", n_resamples=999, rng=1))
    agreeing = cs.paired_test(cs.from_array(y[:31]), scale="ordinal", scores="rank")
    assert agreeing.pvalue < 0.05 and not opposed(agreeing)


def test_a_rise_over_all_visits_with_a_fall_at_the_last_gets_a_caution():
    y = np.ones((20, 4, 1))
    y[10:, 1:3], y[10:13, 3] = 2, 0
    data = cs.from_array(y, group=np.repeat([0, 1], 10))
    result = cs.groups_test(data, scale="ordinal", alternative="greater")
    assert result.pvalue < 0.05 and result.estimate < 0 and opposed(result)


@pytest.mark.parametrize("scores", [[0, 5, 10], [10, 5, 0]])
def test_one_sided_comparisons_look_the_way_of_the_trend(scores):
    cases = np.array([{0: 2, 5: 12, 10: 18}[score] for score in scores])
    had = np.arange(20) < cases[:, None]
    roster = pd.DataFrame({"id": range(60), "arm": np.repeat([0, 1, 2], 20)})
    events = pd.DataFrame({"id": np.flatnonzero(had), "term": "rash"})
    data = cs.from_events(events, roster, subject="id", endpoint="term", group="arm")
    asked = {"alternative": "greater", "comparisons": "reference", "n_resamples": 99, "rng": 1}
    groups = cs.trend_test(data, group_scores=scores, **asked)
    visits = cs.paired_test(
        cs.from_array(had.T * 1), hypothesis="trend", condition_scores=scores, **asked
    )
    assert groups.comparisons["pvalue"].max() < 0.05
    assert groups.incidence["pvalue"].max() < 0.05
    assert visits.comparisons["pvalue"].max() < 0.05
