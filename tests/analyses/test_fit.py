"""The likelihood fit, the bootstrap and the common shift."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import catshift as cs
import oracle
from catshift.analyses.designs.choosing import paired_problem
from catshift.analyses.pipeline.evaluation import evaluate
from catshift.analyses.pipeline.options import Options
from catshift.engine.likelihood import dual

DATA = cs.datasets.antidepressant()
SHAPES = [
    (2, 1, 4),
    (2, 2, 2),
    (2, 2, 3),
    (2, 3, 2),
    (3, 1, 3),
    (3, 2, 2),
]  # times, endpoints, levels


def test_antidepressant_fit():
    fit = cs.fit_homogeneity(DATA)
    assert (fit.g2, fit.x2, fit.leftover) == approx((3.727535, 2.421183, 0.047979), abs=1e-6)
    assert list(fit.multipliers) == approx([0, 0.32834, -0.42118, 0.25048], abs=1e-5)
    assert fit.df == 4 and fit.duality_gap < 1e-8
    assert cs.paired_test(DATA, statistic="pearson", method="asymptotic").pvalue == approx(
        0.66, abs=0.005
    )


@given(st.integers(0, 10**6), st.integers(2, 60), st.sampled_from(SHAPES), st.booleans())
@example(1, 60, (2, 1, 4), False)
@example(1, 4, (3, 1, 3), False)
def test_fit_equals_a_fit_of_the_full_table(seed, n, shape, ordinal):
    y = oracle.random_responses(seed, n, *shape)
    data = cs.from_array(y, levels=range(shape[2]))
    fit = cs.fit_homogeneity(data, scale="ordinal" if ordinal else "nominal")
    g2, x2 = oracle.full_table_fit(y, [shape[2]] * shape[1], ordinal)
    assert fit.g2 == approx(g2, abs=1e-6)
    assert fit.x2 == approx(x2, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_constraint_is_active_in_sparse_data_and_inactive_in_rich_data(shape):
    rich = np.random.default_rng(0).integers(0, shape[2], (300, *shape[:2]))
    sparse = np.sort(rich[:8], axis=1)
    for y, active in [(rich, False), (sparse, True)]:
        fit = cs.fit_homogeneity(cs.from_array(y, levels=range(shape[2])))
        assert (fit.leftover > 1e-3) if active else (fit.leftover < 1e-9)
        assert fit.g2 == approx(oracle.full_table_fit(y, [shape[2]] * shape[1])[0], abs=1e-6)


@pytest.mark.parametrize("scale", ["nominal", "ordinal"])
@pytest.mark.parametrize("times", [2, 3])
def test_large_samples_from_the_fit_have_its_homogeneous_margins(scale, times):
    fit = cs.fit_homogeneity(
        cs.from_array(oracle.random_responses(3, 15, times, 5, 4)), scale=scale
    )
    margins = fit.sample(400_000, rng=0).margins()
    assert fit.leftover > 0.05
    assert list(margins["proportion"]) == approx(list(fit.margins["fitted"]), abs=0.004)
    if scale == "ordinal":
        margins["proportion"] *= margins["level"].astype(float) / 3
    by = ["term"] if scale == "ordinal" else ["term", "level"]
    means = margins.groupby([*by, "condition"])["proportion"].sum().unstack()
    assert (means.max(axis=1) - means.min(axis=1)).max() < 0.005


@given(
    st.integers(0, 10**6),
    st.integers(1, 40),
    st.integers(2, 4),
    st.integers(1, 12),
    st.integers(2, 5),
    st.sampled_from([1, 10**3, 10**7]),
)
def test_fit_is_certified_on_wide_sparse_and_heavy_data(
    seed, n, times, endpoints, levels, heaviest
):
    counts = np.rint(heaviest ** np.random.default_rng(seed).random(n))
    data = cs.from_array(oracle.random_responses(seed, n, times, endpoints, levels), count=counts)
    fit = cs.fit_homogeneity(data, scale="ordinal" if seed % 2 else "nominal")
    assert fit.duality_gap <= 1e-6 * (1 + fit.g2)
    assert list(fit.margins.groupby(["term", "condition"])["fitted"].sum()) == approx(
        [1] * times * endpoints
    )


def test_a_fit_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(dual, "MOST_STEPS", 2)
    with pytest.raises(cs.ConvergenceError, match="did not converge"):
        cs.fit_homogeneity(DATA)


@pytest.mark.parametrize(("n", "times", "levels"), [(6, 2, [2, 2]), (3, 3, [3])])
@pytest.mark.parametrize("which", [0, 1])
def test_refitted_permutation_equals_enumeration(n, times, levels, which):
    y = oracle.random_responses(8, n, times, len(levels), levels[0])
    values = [oracle.full_table_fit(other, levels)[which] for other in oracle.arrangements(y)]
    settings = {
        "statistic": ["likelihood-ratio", "pearson"][which],
        "n_resamples": 20_000,
        "rng": 0,
    }
    expected = oracle.tail(values, values[0], 1e-4)
    assert cs.paired_test(cs.from_array(y), method="exact", **settings).pvalue == approx(expected)
    assert cs.paired_test(cs.from_array(y), method="permutation", **settings).pvalue == approx(
        expected, abs=0.015
    )


def test_bootstrap_pvalue_is_the_papers():
    assert (
        0.35 <= cs.paired_test(DATA, method="bootstrap", n_resamples=500_000, rng=0).pvalue <= 0.37
    )


@pytest.mark.parametrize(
    ("times", "settings"),
    [
        (2, {"statistic": "score"}),
        (2, {"statistic": "diagonal"}),
        (2, {"statistic": "whitened-sum", "scale": "ordinal"}),
        (2, {"statistic": "likelihood-ratio"}),
        (3, {"statistic": "conditional"}),
        (3, {"statistic": "conditional", "hypothesis": "trend"}),
    ],
)
def test_bootstrap_equals_testing_samples_of_the_fit_one_by_one(times, settings):
    y = np.random.default_rng(4).choice(3, (14, times, 2), p=[0.6, 0.3, 0.1])
    y[:3, -1] = 2
    data = cs.from_array(y)
    result = cs.paired_test(data, method="bootstrap", n_resamples=20_000, rng=0, **settings)
    fit = cs.fit_homogeneity(data, scale=settings.get("scale", "nominal"))
    method = "permutation" if settings["statistic"] == "diagonal" else "asymptotic"
    options = Options(test=cs.paired_test, method=method, n_resamples=1, rng=0, **settings)
    tests = [evaluate(paired_problem(fit.sample(14, rng=k), options)) for k in range(500)]
    overall = [abs(test.inference.statistics[0]) for test in tests]
    tails = [oracle.tail(overall, abs(result.statistic))]
    singles = np.array([test.inference.statistics[test.statistics.terms] for test in tests]).T
    tails += [oracle.tail(*pair) for pair in zip(singles, result.details["statistic"])]
    for pvalue, tail in zip([result.pvalue, *result.details["pvalue"]], tails):
        assert tail == approx(pvalue, abs=3.5 * np.sqrt(pvalue * (1 - pvalue) / 500))


def test_tests_on_the_fit_use_complete_subjects_and_say_so():
    y = DATA.codes.astype(float)
    y[3, 0, 0] = np.nan
    result = cs.paired_test(cs.from_array(y), method="bootstrap", n_resamples=99)
    assert (result.n, result.statistic) == (27, approx(oracle.paired(np.delete(y, 3, axis=0))))
    assert any("Left out 1 subject" in note for note in result.notes)


def test_common_shift_likelihood_ratio_is_not_the_printed_wald_test():
    result = cs.common_shift(DATA)
    assert (result.estimate, result.statistic) == approx((0.011139, 0.048773), abs=1e-6)
    assert round(result.pvalue, 3) == 0.825
    assert round(2 * stats.norm.sf(0.011 / 0.029), 2) == 0.70


@pytest.mark.parametrize("seed", range(3))
def test_common_shift_profiles_the_full_table_fit(seed):
    y = oracle.random_responses(seed, 25, 2, 2, 3)
    result = cs.common_shift(cs.from_array(y, levels=range(3)), scale="ordinal")

    def g2(shift):
        return oracle.full_table_fit(y, [3, 3], True, shift)[0]

    best = g2(result.estimate)
    assert best < min(g2(result.estimate - 0.003), g2(result.estimate + 0.003))
    assert result.statistic == approx(g2(0) - best, abs=1e-5)
    assert [g2(end) - best for end in result.interval] == approx(
        [stats.chi2.isf(0.05, 1)] * 2, abs=1e-4
    )


@pytest.mark.parametrize("estimator", ["ml", "gee"])
@pytest.mark.parametrize(("pair", "shift"), [([0, 1], 1), ([1, 0], -1), ([0, 0], 0)])
def test_common_shift_at_the_boundary(estimator, pair, shift):
    result = cs.common_shift(cs.from_array([pair] * 10), estimator=estimator)
    assert result.estimate == approx(shift, abs=1e-6)
    assert result.interval[0] <= result.estimate <= result.interval[1]
    assert (result.pvalue < 0.01) if shift else (result.pvalue == approx(1, abs=1e-4))


def test_gee_equals_geepack_and_the_paper():
    for row in pd.read_csv(Path(__file__).parents[1] / "reference/geepack.csv").itertuples():
        result = cs.common_shift(DATA, estimator="gee", correlation=row.structure)
        assert (result.estimate, result.standard_error) == approx(
            (row.estimate, row.error), abs=1e-6
        )
    free = cs.common_shift(DATA, estimator="gee", correlation="unstructured")
    assert 0.034 <= free.estimate <= 0.038 and free.standard_error == approx(0.0265, abs=5e-4)


@pytest.mark.parametrize("correlation", ["independence", "exchangeable", "unstructured"])
def test_score_statistic_is_the_generalized_score_under_each_working_correlation(correlation):
    """Boos's statistic, at the fitted homogeneous margins and their working covariance."""
    fitted = cs.common_shift(DATA, estimator="gee", correlation=correlation).details
    y, means = DATA.codes.reshape(28, 8), np.tile(fitted["homogeneous_margin"], 2)
    deviation = np.sqrt(means * (1 - means))
    pearson = ((y - means) / deviation).T @ ((y - means) / deviation) / 28
    common = (pearson.sum() - pearson.trace()) / (7 * pearson.trace())
    working = {
        "independence": np.eye(8),
        "exchangeable": common + (1 - common) * np.eye(8),
        "unstructured": pearson / np.sqrt(np.outer(pearson.diagonal(), pearson.diagonal())),
    }[correlation] * np.outer(deviation, deviation)
    scores = (y - means) @ np.linalg.inv(working)
    same, differ = np.hstack([np.eye(4), np.eye(4)]), np.hstack([np.eye(4), -np.eye(4)])
    assert same @ scores.sum(axis=0) == approx(0, abs=1e-6)  # the margins solve the equations
    effects = scores @ (working / 28) @ differ.T
    statistic, _ = oracle.quadratic(effects.sum(axis=0), effects.T @ effects)
    assert statistic == approx(cs.paired_test(DATA).statistic)
    pooled = list(fitted["homogeneous_margin"]) == approx(list(DATA.codes.mean(axis=(0, 1))))
    assert pooled == (correlation != "unstructured")


@given(
    st.integers(0, 10**6),
    st.integers(1, 30),
    st.integers(1, 4),
    st.sampled_from([None, "independence", "exchangeable", "unstructured"]),
)
def test_common_shift_answers_on_sparse_data(seed, n, endpoints, correlation):
    data = cs.from_array(oracle.random_responses(seed, n, 2, endpoints, 2))
    result = cs.common_shift(
        data, estimator="gee" if correlation else "ml", correlation=correlation
    )
    assert result.interval[0] <= result.estimate <= result.interval[1] and 0 <= result.pvalue <= 1
