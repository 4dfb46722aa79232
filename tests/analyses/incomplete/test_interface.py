"""What a user meets: layouts, notes, refusals, and the symmetries of the answer."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import catshift as cs
from catshift.results.findings import DETAIL_COLUMNS

A = [[6, 3, 1], [5, 7, 2], [2, 1, 3]]
B = [[4, 1, 1], [12, 8, 2], [1, 2, 3]]
FIRST_ONLY = [[0, 0, 4], [0, 0, 6], [0, 0, 1]]
UNCHANGED = [[5, 0, 1], [0, 5, 1], [0, 0, 0]]

any_tables = arrays(
    np.int64,
    st.tuples(st.integers(1, 3), st.just(3), st.just(3)),
    elements=st.integers(0, 9) | st.just(0),
    fill=st.nothing(),
).filter(lambda tables: tables[:, :2].sum(axis=(1, 2)).all())
any_options = st.fixed_dictionaries(
    {
        "statistic": st.sampled_from(["score", "likelihood-ratio", "wald"]),
        "information": st.sampled_from(["expected", "observed"]),
    }
)


def run(tables, **settings):
    settings = {"n_resamples": 199, "rng": 1} | settings
    return cs.incomplete_test(cs.from_incomplete_tables(tables), **settings)


def noted(result, words):
    return any(words in note for note in result.notes)


def same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-7)


@given(any_tables, any_options, st.sampled_from([None, 0.0, 0.3]), st.booleans())
def test_swapping_conditions_or_levels_negates_the_differences(tables, options, null, by_level):
    swapped = tables[:, [1, 0, 2]][:, :, [1, 0, 2]] if by_level else tables.swapaxes(1, 2)
    one = run(tables, method="asymptotic", null_difference=null, **options)
    two = run(swapped, method="asymptotic", null_difference=null and -null, **options)
    same([two.statistic, two.df], [one.statistic, one.df])
    same(two.details[["estimate", "ci_low"]], -one.details[["estimate", "ci_high"]])
    columns = ["standard_error", "pvalue", "adjusted_pvalue"]
    same(two.details[columns], one.details[columns])


@given(any_tables, any_options)
@example(  # two strata whose deviates tie
    np.array(
        [[1, 0, 0, 0, 1, 0, 0, 0, 0], [0, 2, 2, 0, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0, 0, 1, 0]]
    ).reshape(3, 3, 3),
    {"statistic": "score", "information": "observed"},
)
def test_the_order_of_strata_and_subjects_with_no_response_change_nothing(tables, options):
    other = tables[::-1].copy()
    other[:, 2, 2] += 5
    one, two = (run(t, method="asymptotic", **options) for t in (tables, other))
    same([two.statistic, *(two.interval or ())], [one.statistic, *(one.interval or ())])
    columns = ["estimate", "ci_low", "ci_high", "statistic", "adjusted_pvalue"]
    same(two.details[columns][::-1], one.details[columns])


@given(any_tables, any_options)
def test_any_table_gets_a_coherent_answer(tables, options):
    result = run(tables, **options)
    rows = result.details[result.details["df"] > 0]
    assert 0 < result.pvalue <= 1 or noted(result, "Wald test is undefined")
    assert (rows["ci_low"] >= -1).all() and (rows["ci_high"] <= 1).all()
    assert rows["estimate"].between(rows["ci_low"], rows["ci_high"]).all()
    assert (rows["ci_low"] < rows["ci_high"]).all()
    assert not (rows["adjusted_pvalue"] < rows["pvalue"]).any()
    if len(rows):
        assert result.interval[0] <= result.estimate <= result.interval[1]
    assert json.loads(result.to_json())["test"] == "incomplete"


@given(any_tables, st.sampled_from(["score", "likelihood-ratio"]))
def test_a_lone_interval_holds_zero_when_the_test_accepts_it(tables, name):
    result = run(tables[0], statistic=name, method="asymptotic")
    low, high = result.interval or (-1, 1)
    assert (low <= 0 <= high) == (result.pvalue >= 0.05)


def test_every_layout_gives_one_answer():
    values = [1.0, 0.0, np.nan]
    wide = pd.DataFrame(
        [
            (site, values[i], values[j])
            for site, table in (("1", A), ("2", B))
            for (i, j), count in np.ndenumerate(table)
            for _ in range(count * ((i, j) != (2, 2)))
        ],
        columns=["site", "pre", "post"],
    ).sample(frac=1, random_state=0)
    long = wide.reset_index().melt(["index", "site"], var_name="visit", value_name="y")
    roles = {"subject": "index", "condition": "visit", "group": "site"}
    tables = np.array([A, B])
    tables[:, 2, 2] = 0
    expected = run(tables)
    for data in (
        cs.from_wide(wide, conditions=["pre", "post"], group="site"),
        cs.from_long(long, **roles),
        cs.from_long(long.dropna(), **roles),
    ):
        result = cs.incomplete_test(data, n_resamples=199, rng=1)
        assert (result.statistic, result.pvalue) == (expected.statistic, expected.pvalue)
        assert result.estimate == expected.estimate > 0


def test_data_without_groups_are_one_stratum():
    result = cs.incomplete_test(cs.from_table([[30, 10], [2, 8]]), method="asymptotic")
    assert (result.statistic, result.df) == (pytest.approx(64 / 12), 1)
    assert result.estimate == pytest.approx(8 / 50)


def test_the_fields_of_a_result():
    result = run({"north": A, "south": B}, null_difference=np.float64(0.1))
    extra = ["n_complete", "n_first_only", "n_second_only", "n_neither", "standard_error"]
    differences = ["complete_case_estimate", "lowest_possible", "highest_possible"]
    assert list(result.details) == [*DETAIL_COLUMNS, *extra, *differences]
    assert result.details[["n", *extra[:4]]].to_numpy()[0].tolist() == [30, 21, 3, 3, 3]
    assert (result.method, result.adjust, result.seed) == ("bootstrap", "single-step", 1)
    assert result.pvalue_interval[0] < result.pvalue < result.pvalue_interval[1]
    assert sum(result.distribution.probabilities) == pytest.approx(1, abs=0.01)
    assert (result.about.term, result.about.options["null_difference"]) == ("stratum", 0.1)


def test_auto_chooses_by_the_counts():
    many = np.array([A, B]) * 10
    assert (run(many).method, run(many).adjust) == ("asymptotic", "holm")
    assert run([many[0], B]).method == "bootstrap"
    assert run(many, adjust="minp").method == "bootstrap"
    assert run(many[0], null_difference=0.99).method == "bootstrap"
    assert noted(run([A, UNCHANGED], method="asymptotic"), "should not be trusted")
    assert not noted(run(many), "should not be trusted")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "asymptotic"}, "missing completely at random ("),
        ({"method": "asymptotic", "information": "observed"}, "missing at random ("),
        ({"method": "asymptotic", "statistic": "likelihood-ratio"}, "missing at random ("),
        ({"method": "bootstrap", "information": "observed"}, "missing completely at random ("),
    ],
)
def test_the_assumption_on_missing_responses_is_stated(settings, words):
    assert words in run([A, B], **settings).about.assumption


def test_a_stratum_that_cannot_be_estimated_is_named_and_leaves_the_df():
    result, without = run({"a": A, "lost": FIRST_ONLY, "b": B}), run([A, B])
    assert (result.statistic, result.df, result.pvalue) == (without.statistic, 1, without.pvalue)
    assert noted(result, "cannot be estimated in stratum 'lost' (11 subjects)")
    row = result.details.iloc[1]
    assert np.isnan(row["estimate"]) and (row["margin_first"], row["df"]) == (0.4, 0)
    same(result.details["ci_low"][[0, 2]], without.details["ci_low"])


def test_the_last_stratum_is_tested_alone_and_none_gives_p_of_one():
    one = run([FIRST_ONLY, A], alternative="greater")
    assert one.pvalue == run(A, alternative="greater").pvalue
    assert noted(one, "One stratum is left")
    none = run([FIRST_ONLY, FIRST_ONLY])
    assert (none.statistic, none.df, none.pvalue, none.estimate) == (0, 0, 1, None)


def test_a_range_of_equally_likely_differences_is_reported():
    result = run([[1, 0, 0], [0, 0, 5], [0, 0, 0]], statistic="likelihood-ratio")
    assert result.estimate == pytest.approx(5 / 12)  # anything from 0 to 5/6
    assert result.interval[0] < 0 and result.interval[1] > 5 / 6
    assert noted(result, "up to 0.417 either way")


@pytest.mark.parametrize("method", ["asymptotic", "bootstrap"])
def test_wald_without_a_variance_is_undefined_and_says_so(method):
    result = run({"a": A, "flat": UNCHANGED}, statistic="wald", method=method)
    assert np.isnan([result.statistic, result.pvalue, *result.details["pvalue"]]).all()
    assert noted(result, "undefined: the difference in stratum 'flat'")
    assert noted(result, "statistic='score'")
    against = run([A, UNCHANGED], statistic="wald", method=method, null_difference=0.1)
    assert against.details["adjusted_pvalue"].isna().tolist() == [False, True]
    assert 0 < run([A, UNCHANGED], method=method).pvalue <= 1


def test_odd_resamples_are_kept_and_counted():
    result = run([A, [[1, 0, 2], [0, 0, 2], [0, 0, 0]]], n_resamples=9999)
    note = next(note for note in result.notes if "They were kept" in note)
    assert int(note.split()[1].replace(",", "")) / 9999 == pytest.approx(0.8**5, abs=0.015)
    sparse = run([[9, 1, 0], [1, 9, 0], [0, 0, 0]], statistic="wald")
    assert noted(sparse, "Wald statistic at its limit") and sparse.pvalue == 1


def test_a_score_test_that_cannot_see_the_change_says_so():
    table = [[5, 0, 0], [0, 5, 20], [20, 0, 0]]
    assert noted(run(table, statistic="score"), "statistic='likelihood-ratio'")
    assert run(table, statistic="likelihood-ratio").pvalue < 0.05
    assert not noted(run(UNCHANGED), "statistic='likelihood-ratio'")


def test_billions_of_subjects():
    small, huge = run([A, B], method="asymptotic"), run(np.array([A, B]) * 10**9)
    assert huge.statistic == pytest.approx(small.statistic * 1e9, rel=1e-9)
    assert huge.pvalue == 0 and np.isfinite(huge.log10_pvalue)
    close = np.array([A, A]) * 10**9
    close[0, 1, 0] += 10**5
    results = [
        run(close, statistic=name, information="observed", method="bootstrap", n_resamples=9999)
        for name in ("score", "likelihood-ratio", "wald")
    ]
    for result in results:
        assert result.statistic == pytest.approx(results[0].statistic, rel=1e-4)
        assert result.pvalue == pytest.approx(result.asymptotic_pvalue, abs=0.02)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"statistic": "wold"}, "Did you mean 'wald'"),
        ({"method": "exact"}, "Choose from 'auto', 'asymptotic', 'bootstrap'"),
        ({"adjust": "stepdown"}, "adjust.* cannot be"),
        ({"information": "sandwich"}, "information.* cannot be"),
        ({"method": "asymptotic", "adjust": "minp"}, "needs resamples"),
        ({"method": "asymptotic", "adjust": "single-step"}, "needs resamples"),
        ({"alternative": "greater"}, "no direction"),
        ({"alternative": "less", "null_difference": 0}, "pick one stratum"),
        ({"adjust": "minp", "n_resamples": 10**8}, "limit of 25,000,000"),
        ({"confidence": 95}, "between 0 and 1"),
        *[({"null_difference": x}, "strictly between") for x in (1, -10, np.nan, "0.1", False)],
    ],
)
def test_options_that_make_no_sense_are_refused(settings, words):
    with pytest.raises(cs.InputError, match=words):
        run([A, B], **settings)


def test_data_of_another_shape_are_refused():
    texts = cs.from_wide({"pre": ["b", "a"], "post": ["a", "a"]}, conditions=["pre", "post"])
    for data, settings, words in [
        (A, {}, "Expected Responses"),
        (cs.datasets.antidepressant(), {}, "`outcomes`"),
        (cs.datasets.midtown(), {}, "two or more conditions"),
        (cs.from_table(A), {}, "needs a binary endpoint"),
        (cs.from_array(np.eye(3)[:, :, None]), {}, "compares 2 conditions"),
        (texts, {"alternative": "less"}, "`event`"),
    ]:
        with pytest.raises(cs.InputError, match=words):
            cs.incomplete_test(data, **settings)


@pytest.mark.parametrize(("strata", "warned"), [(2, False), (30, True)])
def test_the_bootstrap_of_many_small_strata_gets_a_caution(strata, warned):
    data = cs.from_incomplete_tables([[[2, 1, 1], [2, 2, 0], [1, 0, 1]]] * strata)
    notes = cs.incomplete_test(data, n_resamples=99, rng=0).notes
    assert any("many small strata" in note for note in notes) == warned
