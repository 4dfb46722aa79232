"""Fisher's exact test, against R, SciPy and brute force in whole numbers."""

import itertools
from fractions import Fraction
from math import factorial, log, prod
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import catshift as cs
from catshift.engine.resampling.fixed_margins import TableMargins, log_pvalue_by_halves
from catshift.notes import kind_of

TESTS = Path(__file__).resolve().parent.parent
CASE = TESTS / "cases" / "fisher" / "table.csv"
FROM_R = pd.read_csv(TESTS / "reference" / "fisher_test.csv")
PILOT = [[16, 65, 3], [15, 66, 1], [5, 74, 1]]
TOO_MANY = np.random.default_rng(3).poisson(12, (5, 6))


def exact(data, **options):
    return cs.groups_test(data, statistic="fisher-exact", **options)


def subjects(columns, sizes):
    frame = pd.DataFrame(columns).add_prefix("y")
    return cs.from_groups(frame.assign(arm=np.repeat(range(len(sizes)), sizes)), group="arm")


def events(seed, sizes=(30, 12), rates=(0.5, 0.3, 0.2, 0.1)):
    """Correlated events, commoner in the last group."""
    rng = np.random.default_rng(seed)
    risk = rng.random((sum(sizes), 1)) + 0.3
    risk[-sizes[-1] :] *= 1.8
    return (rng.random((sum(sizes), len(rates))) < risk * rates).astype(int)


def weight(table):
    return Fraction(1, prod(factorial(x) for row in table for x in row))


def all_tables(sizes, counts):
    if len(sizes) == 1:
        yield [list(counts)]
        return
    for row in itertools.product(*(range(count + 1) for count in counts)):
        if sum(row) == sizes[0]:
            for rest in all_tables(sizes[1:], [c - x for c, x in zip(counts, row)]):
                yield [list(row), *rest]


def brute_force(table):
    table = np.asarray(table)
    weights = [weight(each) for each in all_tables(table.sum(1).tolist(), table.sum(0).tolist())]
    observed = weight(table.tolist())
    return float(sum(w for w in weights if w <= observed) / sum(weights))


def by_scipy(values, second, alternative="two-sided"):
    table = [[np.sum(values[second == g] == level) for level in (0, 1)] for g in (False, True)]
    return stats.fisher_exact(table, alternative).pvalue


def test_published_tables():
    assert cs.fisher_exact(PILOT).pvalue == approx(0.0421252, abs=5e-8)
    tea = cs.fisher_exact([[3, 1], [1, 3]], alternative="greater")
    assert (tea.pvalue, tea.statistic) == approx((17 / 70, -log(16 / 70)))
    assert (tea.method, tea.seed, tea.about.title) == ("exact", None, "Fisher's exact test")


@pytest.mark.parametrize("kind", ["dense", "sparse", "tied"])
def test_agrees_with_r(kind):
    cases = FROM_R[FROM_R["kind"] == kind]
    assert len(cases) == 60
    for case in cases.itertuples():
        table = np.array([row.split() for row in case.table.split(";")], dtype=int)
        if np.count_nonzero(table.sum(axis=1)) < 2:
            with pytest.raises(cs.InputError):
                cs.fisher_exact(table)
            continue
        sides = {"two-sided": case.two_sided, "greater": case.greater, "less": case.less}
        for side, expected in sides.items():
            if not np.isnan(expected):
                result = cs.fisher_exact(table, alternative=side)
                assert result.method == "exact"
                assert result.pvalue == approx(expected, rel=1e-7, abs=1e-300), case.table


def test_crossing_two_halves_agrees_with_r():
    for case in FROM_R[FROM_R["greater"].isna()].iloc[::3].itertuples():
        table = np.array([row.split() for row in case.table.split(";")], dtype=int)
        margins = TableMargins.of(table, 0)
        found = log_pvalue_by_halves(margins, float(margins.extremity(table)), np.inf)
        assert np.exp(found) == approx(case.two_sided, rel=1e-7, abs=1e-300), case.table


def test_a_table_whose_distribution_is_too_long_to_list_is_still_exact():
    income_by_satisfaction = [[1, 2, 1, 0], [3, 3, 6, 1], [10, 10, 14, 9], [6, 7, 12, 11]]
    result = cs.fisher_exact(income_by_satisfaction)
    assert (result.method, result.pvalue) == ("exact", approx(0.7826849, abs=5e-8))  # by R


@pytest.mark.parametrize("shape", [(2, 2), (2, 4), (4, 2), (3, 3), (3, 4)])
def test_agrees_with_brute_force(shape):
    rng = np.random.default_rng(shape)
    for _ in range(4):
        table = rng.poisson(1.0, shape)
        table[:, 0] += 1
        assert cs.fisher_exact(table).pvalue == approx(brute_force(table), rel=1e-10)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_agrees_with_scipy(alternative):
    tables = [[[5, 5], [5, 5]], [[9, 0], [0, 9]], [[20_000_000, 3], [10_000_000, 9]]]
    for table in [*tables, *np.random.default_rng(0).integers(1, 60, (10, 2, 2))]:
        expected = stats.fisher_exact(table, alternative).pvalue
        assert cs.fisher_exact(table, alternative=alternative).pvalue == approx(expected, rel=1e-6)


def test_a_pvalue_past_underflow_keeps_its_log():
    result = cs.fisher_exact([[2000, 0], [0, 2000]])
    expected = log(2) + 2 * log(factorial(2000)) - log(factorial(4000))
    assert result.log10_pvalue == approx(expected / log(10))


@pytest.mark.parametrize(
    ("table", "alternative"), [(PILOT, "two-sided"), ([[9, 3], [4, 8]], "greater")]
)
def test_sampled_tables_give_the_exact_pvalue(table, alternative):
    result = cs.fisher_exact(
        table, method="permutation", alternative=alternative, rng=1, confidence=0.999
    )
    low, high = result.pvalue_interval
    assert low < cs.fisher_exact(table, alternative=alternative).pvalue < high < low + 0.005
    assert (result.method, result.seed, result.n_resamples) == ("permutation", 1, 99_999)


def test_too_many_tables_are_sampled_from_a_recorded_seed():
    result = cs.fisher_exact(TOO_MANY, n_resamples=19_999)
    again = cs.fisher_exact(TOO_MANY, n_resamples=19_999, rng=result.seed, workers=1)
    assert (result.method, result.pvalue) == ("permutation", again.pvalue)
    law = stats.random_table(TOO_MANY.sum(axis=1), TOO_MANY.sum(axis=0))
    drawn = law.logpmf(law.rvs(20_000, random_state=0))
    assert result.pvalue == approx(np.mean(drawn <= law.logpmf(TOO_MANY) + 1e-7), abs=0.025)
    with pytest.raises(cs.InputError, match="Too many tables"):
        cs.fisher_exact(TOO_MANY, method="exact")


def test_the_monte_carlo_interval_follows_bonferronis_multiplier():
    rng = np.random.default_rng(0)
    levels = rng.integers(0, 6, (400, 2))
    levels[:22, 0] = 0
    data = subjects(levels, [80] * 5)
    result = exact(data, adjust="holm", comparisons="none", n_resamples=9_999, rng=0)
    hits = round(result.details["pvalue"].min() * 10_000) - 1
    interval = stats.binomtest(hits, 9_999).proportion_ci()
    assert result.pvalue == approx(2 * (hits + 1) / 10_000)
    assert result.pvalue_interval == approx((2 * interval.low, 2 * interval.high))
    by_minp = exact(data, comparisons="none", n_resamples=9_999, rng=0, confidence=0.999)
    assert by_minp.pvalue_interval[0] < result.pvalue < by_minp.pvalue_interval[1] < 0.5


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize("adjust", ["auto", "single-step"])
def test_minp_is_that_of_all_permutations(adjust, alternative):
    values = np.array(
        [[0, 0, 0, 0, 0, 0, 1, 1, 1, 1], [0, 0, 1, 0, 0, 0, 0, 1, 1, 1], [0] * 7 + [1, 1, 0]]
    )
    splits = [np.isin(range(10), c) for c in itertools.combinations(range(10), 4)]
    every = np.array([[by_scipy(y, second, alternative) for y in values] for second in splits])
    raw, families = every[-1], {"y0": "a", "y1": "b", "y2": "b"}

    def chance(rows, level):
        return np.mean(every[:, rows].min(axis=1) <= level * (1 + 1e-9))

    order, expected = np.argsort(raw), np.empty(3)
    steps = [chance(order[k * (adjust == "auto") :], raw[row]) for k, row in enumerate(order)]
    expected[order] = np.maximum.accumulate(steps)
    data = subjects(values.T, [6, 4])
    result = exact(data, adjust=adjust, alternative=alternative, families=families, rng=0)
    assert result.details["pvalue"].tolist() == approx(raw)
    assert result.details["adjusted_pvalue"].tolist() == approx(expected, abs=0.005)
    assert result.pvalue == result.details["adjusted_pvalue"].min()
    of_families = [raw[0], chance([1, 2], raw[1:].min())]
    assert result.families["pvalue"].tolist() == approx(of_families, abs=0.005)


def test_the_global_pvalue_is_familywise_whatever_the_adjustment():
    values = events(1)
    data = subjects(values, [30, 12])
    raw = np.array([by_scipy(y, np.arange(42) >= 30) for y in values.T])
    results = {
        adjust: exact(data, adjust=adjust, rng=0)
        for adjust in ("auto", "none", "fdr", "discrete-fdr", "holm", "bonferroni")
    }
    adjusted = {name: x.details["adjusted_pvalue"].to_numpy() for name, x in results.items()}
    assert adjusted["none"] == approx(raw)
    assert adjusted["bonferroni"] == approx(np.minimum(4 * raw, 1))
    assert adjusted["fdr"] == approx(stats.false_discovery_control(raw))
    assert raw.min() < adjusted["discrete-fdr"].min() < adjusted["fdr"].min()
    for name in ("none", "fdr", "discrete-fdr"):
        assert results[name].pvalue == adjusted["auto"].min() > raw.min()
    for result in (results["holm"], results["bonferroni"], exact(data, method="exact")):
        assert (result.method, result.pvalue) == ("exact", approx(4 * raw.min()))


def test_each_endpoint_with_gaps_is_tested_on_its_own_subjects():
    values = events(2).astype(float)
    values[:14, 0] = values[35:38, 1] = values[30:, 3] = np.nan
    data = subjects(values, [30, 12])
    result = exact(data, missing="available")
    raw = [by_scipy(y, np.arange(42) >= 30) for y in values.T]
    assert result.details["pvalue"].tolist() == approx(raw)
    assert (result.adjust, result.method, result.pvalue) == ("holm", "exact", approx(4 * min(raw)))
    with pytest.raises(cs.InputError, match="missing='complete'"):
        exact(data, missing="available", adjust="minp")


def test_comparisons_and_incidence_are_by_fishers_test():
    values, arm = events(4, (20, 14, 9), (0.3, 0.2, 0.1)), np.repeat(range(3), (20, 14, 9))
    who, term = np.nonzero(values)
    data = cs.from_events(
        pd.DataFrame({"id": who, "term": [f"t{k}" for k in term]}),
        roster=pd.DataFrame({"id": range(43), "arm": arm}),
        subject="id",
        group="arm",
        endpoint="term",
    )
    result = exact(data, adjust="bonferroni", comparisons="all")
    assert len(result.comparisons) == 9
    for row in result.comparisons.itertuples():
        pair = np.isin(arm, [int(row.first), int(row.second)])
        expected = by_scipy(values[pair, int(row.term[1])], arm[pair] == int(row.second))
        assert (row.pvalue, row.adjusted_pvalue) == approx((expected, min(9 * expected, 1)))
    had = values.any(axis=1)
    against = [by_scipy(had[np.isin(arm, [0, k])], arm[np.isin(arm, [0, k])] == k) for k in (1, 2)]
    assert result.incidence["pvalue"].tolist()[1:] == approx(against)
    assert result.incidence["overall_pvalue"][0] == approx(brute_force(pd.crosstab(arm, had)))


def test_other_designs_and_questions_are_refused():
    frame = pd.DataFrame(events(0)).add_prefix("y").assign(arm=np.repeat([0, 1], [30, 12]))
    frame["litter"] = np.arange(42) // 3
    table, two = cs.from_group_table(PILOT), cs.from_group_table([[7, 1], [2, 6]])
    margin = {"null_difference": -0.1, "alternative": "greater"}
    refused = [
        (cs.from_group_table([[[20, 5], [12, 13]]] * 2), {}, "allow for `strata`"),
        (cs.from_groups(frame, group="arm", cluster="litter"), {}, "allow for `cluster`"),
        (cs.from_wide(frame, conditions=["y0", "y1"], group="arm"), {}, "cannot compare changes"),
        (table, {"scale": "ordinal"}, "no account of the order"),
        (table, {"alternative": "less"}, "two groups and two levels"),
        (table, {"method": "asymptotic"}, "no large-sample p-value"),
        (two, margin, "A margin"),
        (subjects(events(0), [30, 12]), {"method": "exact", "adjust": "minp"}, "adjust='holm'"),
    ]
    for data, options, reason in refused:
        with pytest.raises(cs.InputError, match=reason):
            exact(data, **options)
    for test in (cs.trend_test, cs.paired_test):
        with pytest.raises(cs.InputError, match="is offered by `groups_test`"):
            test(table, statistic="fisher-exact")


def test_from_the_file_to_the_printed_result(run, run_json):
    command = ("groups", CASE, "--table", "--statistic", "fisher-exact")
    assert run_json(*command)["pvalue"] == approx(0.042832, abs=5e-7)
    status, out, _ = run(*command)
    assert status == 0 and "0.0428 (exact)" in out and "Fisher's exact test" in out
    assert "Warning" not in out


def test_fishers_combination_is_called_so_and_warns_of_one_endpoint(run):
    _, out, _ = run("groups", CASE, "--table", "--statistic", "fisher")
    assert "0.0852 (exact)" in out and "(Fisher's combination)" in out and "(fisher)" not in out
    assert out.index("Warning") < out.index("fisher-exact") < out.index("0.0852")

    def warnings(result):
        return [note for note in result.notes if kind_of(note) == "design"]

    (paired,) = warnings(cs.paired_test(cs.from_table([[5, 6], [1, 5]]), statistic="fisher"))
    assert "not Fisher's exact test" in paired and "fisher-exact" not in paired
    several = subjects(events(0), [30, 12])
    assert not warnings(cs.groups_test(several, statistic="fisher", n_resamples=99))


def test_a_result_is_saved_and_cites_its_sources(tmp_path):
    result = cs.fisher_exact(PILOT)
    result.save(tmp_path / "result.json")
    assert str(cs.load(tmp_path / "result.json")) == str(result)
    result.save(tmp_path / "result.html")
    assert "Freeman GH, Halton JH" in (tmp_path / "result.html").read_text(encoding="utf-8")
