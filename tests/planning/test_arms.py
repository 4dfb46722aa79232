"""Arms by visits, strata and clusters: what is drawn, and the tests that studies run on it."""

import numpy as np
import pytest
from pytest import approx

import catshift as cs
from catshift.planning.studies import study as studies

MARGINS = {"old": {"a": 0.1, "b": [0.5, 0.3, 0.2]}, "new": {"a": 0.4, "b": [0.2, 0.3, 0.5]}}
VISITS = {"old": [[0.3, 0.2], [0.35, 0.2], [0.4, 0.2]], "new": [[0.3, 0.2], [0.5, 0.2], [0.7, 0.1]]}


def correlation(data, first, second, endpoint, level):
    """Between the subjects at these places of the first arm."""
    y = data.codes[data.group == 0, 0, endpoint] == level
    return np.corrcoef(y[first], y[second])[0, 1]


def test_arms_keep_their_margins_in_strata_and_clusters():
    design = {"strata": 5000, "stratum_icc": 0.2, "cluster_size": [2, 3], "icc": 0.3}
    data = cs.generators.arms(60_000, MARGINS, between=0.5, rng=1, **design)
    expected = [0.9, 0.1, 0.6, 0.4, 0.5, 0.3, 0.2, 0.2, 0.3, 0.5]
    assert data.margins()["proportion"].tolist() == approx(expected, abs=0.012)
    assert (data.groups, data.endpoints) == (("old", "new"), ("a", "b"))
    assert (len(data.strata), len(data.clusters)) == (5000, 50_000)
    assert len(set(zip(data.cluster, data.group, data.stratum))) == 50_000


@pytest.mark.parametrize(("endpoint", "level"), [(0, 1), (1, 0), (1, 1)])
def test_correlations_are_those_of_the_responses(endpoint, level):
    n, neighbours = 80_000, (slice(0, None, 2), slice(1, None, 2))
    halves = slice(n // 2), slice(n // 2, None)
    clusters = {"cluster_size": 2, "icc": 0.3}
    for design, pairs, expected in [
        (clusters, neighbours, 0.3),
        (clusters, halves, 0),
        ({"strata": n // 2, "stratum_icc": 0.2}, halves, 0.2),
        (clusters | {"strata": n // 4, "stratum_icc": 0.2}, halves, 0.2),
        (clusters | {"strata": n // 4, "stratum_icc": 0.2}, neighbours, 0.2 + 0.8 * 0.3),
    ]:
        data = cs.generators.arms(n, MARGINS, rng=2, **design)
        assert correlation(data, *pairs, endpoint, level) == approx(expected, abs=0.025)


def test_arms_by_visits_have_their_margins_and_follow_their_seed():
    data, again = (
        cs.generators.arms_by_visits([20_000, 30_000], VISITS, within=0.6, rng=3) for _ in range(2)
    )
    assert (data.codes == again.codes).all()
    for arm, expected in enumerate(VISITS.values()):
        assert data.codes[data.group == arm].mean(axis=0) == approx(np.array(expected), abs=0.012)


@pytest.mark.parametrize(
    ("analysis", "test"), [("groups", cs.groups_test), ("trend", cs.trend_test)]
)
@pytest.mark.parametrize(
    "design",
    [
        {"generator": "arms", "margins": MARGINS},
        {"generator": "arms", "margins": MARGINS, "strata": 3, "stratum_icc": 0.2},
        {"generator": "arms", "margins": MARGINS, "cluster_size": 2, "icc": 0.2, "strata": 2},
        {"generator": "arms-by-visits", "margins": VISITS, "within": 0.5, "strata": 2},
    ],
)
def test_a_study_runs_the_analysis_itself(design, analysis, test):
    settings = {"method": "permutation", "n_resamples": 199}
    study = {"n": [[24, 40]], "design": design, "test": {"analysis": analysis, **settings}}
    trial = studies.load(study).cells[0].trial
    found, rng = trial.run(np.random.default_rng(0), 3)[0], np.random.default_rng(0)
    for statistic, pvalue in zip(found.statistics, found.pvalues):
        data = trial.population.draw(rng, trial.population.layout(trial.sizes))
        result = test(data, rng=rng.integers(2**48), **settings)
        assert (statistic, pvalue) == approx((result.statistic, result.pvalue))
    assert not found.singular.any()


def test_the_power_of_a_cluster_trial_is_that_of_its_design_effect():
    """With a design effect of 1.9, 760 subjects in an arm count as 400, whose power is 0.84."""
    design = {"generator": "arms", "margins": [0.3, 0.4], "cluster_size": 10, "icc": 0.1}
    study = {"n": 760, "n_simulations": 400, "design": design, "test": {"method": "asymptotic"}}
    assert cs.simulate(study, workers=1)["rate"].item() == approx(0.84, abs=0.055)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"icc": 0.1}, "without `cluster_size`"),
        ({"stratum_icc": 0.1}, "without `strata`"),
        ({"cluster_size": 5, "icc": 1.2}, "from 0 to 1"),
        ({"cluster_size": [5, 5, 5]}, "`cluster_size` must be one size"),
        ({"cluster_size": 5, "strata": 5}, "4 clusters"),
        ({"between": -1.5}, "impossible correlation for 2 endpoints"),
        ({"margins": [0.2]}, "two or more arms"),
        ({"generator": "arms-by-visits", "margins": [0.2, 0.3]}, "two or more visits"),
        ({"generator": "arms-by-visits", "margins": [[0.2, 0.3], [0.2] * 3]}, "same visits"),
    ],
)
def test_impossible_designs_are_named(design, message):
    design = {"generator": "arms", "margins": MARGINS} | design
    with pytest.raises(cs.InputError, match=message):
        cs.simulate({"n": 20, "design": design, "test": {}})
