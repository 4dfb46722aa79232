"""Generators and power calculations."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import catshift as cs
from catshift.planning.power import paired

FIRST, SECOND = [0.2743, 0.2257, 0.2257, 0.2743], [0.3446, 0.2347, 0.2088, 0.2119]
CORRELATIONS = {"within": 0.6, "between": 0.2}
MIXED = [[0.1, [0.5, 0.0, 0.5]], [0.3, [0.2, 0.3, 0.5]]]


@pytest.fixture
def no_curve(monkeypatch):
    """Simulate only the sample size that is asked for."""
    monkeypatch.setattr(paired, "_CURVE_SHARES", ())


@pytest.mark.parametrize("generator", [cs.generators.latent_normal, cs.generators.fitted_table])
def test_paired_generators_have_their_margins_and_follow_their_seed(generator):
    shares = generator(200_000, MIXED, rng=0).margins()["proportion"]
    assert list(shares) == approx([0.9, 0.1, 0.7, 0.3, 0.5, 0, 0.5, 0.2, 0.3, 0.5], abs=0.004)
    first, again, other = (generator(50, MIXED, rng=seed).codes for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()


@pytest.mark.parametrize(("within", "between"), [(0.6, 0.2), (-0.3, 0.1), (0.2, -0.1)])
def test_latent_correlations(within, between):
    y = cs.generators.latent_normal(
        200_000, [[0.5] * 3] * 3, within=within, between=between, rng=0
    ).codes
    latent = np.sin(np.pi / 2 * np.corrcoef(y.reshape(-1, 9).T))  # exact for cuts at the median
    assert [latent[0, 3], latent[0, 1], latent[0, 4]] == approx(
        [within, between, between], abs=0.012
    )


def test_pilot_is_resampled_as_observed_or_from_its_fit():
    data = cs.datasets.antidepressant()
    for homogeneous, expected in [(False, [0, 2 / 28, -3 / 28, 2 / 28]), (True, [0] * 4)]:
        y = cs.generators.pilot(200_000, data, homogeneous=homogeneous, rng=0).codes
        assert list(np.diff(y.mean(axis=0), axis=0)[0]) == approx(expected, abs=0.004)


def test_table_generators():
    doses = cs.generators.dose_groups([10**6, 2 * 10**6], [0.1, 0.3], groups=[0, 50], rng=0)
    assert (doses.n, cs.trend_test(doses).estimate) == (3 * 10**6, approx(0.2 / 50, rel=0.01))
    pairs = cs.generators.incomplete_pairs(
        10**6, [[0.4, 0.5]], correlation=0.3, patterns=[0.5, 0.1, 0.15, 0.25], rng=0
    )
    seen, y = pairs.codes[:, :, 0] >= 0, pairs.codes[:, :, 0]
    assert list(np.bincount(~seen @ [2, 1], pairs.counts) / 1e6) == approx(
        [0.5, 0.1, 0.15, 0.25], abs=0.002
    )
    covariance = np.cov(y[seen.all(axis=1)].T, fweights=pairs.counts[seen.all(axis=1)])
    assert covariance[0, 1] / np.sqrt(0.24 * 0.25) == approx(0.3, abs=0.005)
    assert cs.incomplete_test(pairs).estimate == approx(0.1, abs=0.003)


def test_trend_power_as_in_multica():
    assert cs.noncentrality(6, 0.05, 0.8) == approx(13.624286)
    start, end = np.array([0.1, 0.2, 0.3, 0.4]), np.array([0.4, 0.3, 0.2, 0.1])
    facts = {"start": start, "end": end, "average": (start + end) / 2, "slopes": (end - start) / 4}
    for first in facts:
        for second in set(facts) - {first}:
            plan = cs.trend_power(
                power=0.8,
                allocation=[3, 2, 1, 2, 3],
                **{first: facts[first], second: facts[second]},
            )
            assert (plan.n, plan.group_sizes) == (approx(85.662997), (24, 16, 8, 16, 24))
    assert cs.trend_power(
        np.linspace(start, end, 5), n=85.662997, allocation=[3, 2, 1, 2, 3]
    ).power == approx(0.8)


def test_nams_formula():
    assert cs.trend_power([0.3, 0.2, 0.1], power=0.8, alternative="less").n == approx(145.20887)
    assert cs.trend_power(
        start=0.1, end=0.3, n_groups=3, n=145.20887, alternative="greater"
    ).power == approx(0.8)
    assert cs.trend_power([0.2, 0.2, 0.2], n=100).power == approx(0.05)
    z = stats.norm.ppf([0.975, 0.9])  # with two groups it is the formula for two proportions
    each = (z[0] * np.sqrt(2 * 0.3 * 0.7) + z[1] * np.sqrt(0.16 + 0.24)) ** 2 / 0.04
    assert cs.trend_power([0.2, 0.4], power=0.9).n == approx(2 * each)


@pytest.mark.parametrize(
    "probabilities", [[0.2, 0.25, 0.35], [[0.3, 0.3, 0.4], [0.35, 0.3, 0.35], [0.45, 0.3, 0.25]]]
)
def test_trend_power_agrees_with_simulation(probabilities):
    design = {"generator": "dose-groups", "probabilities": probabilities}
    study = {
        "n": [[150, 75, 75]],
        "n_simulations": 10_000,
        "design": design,
        "test": {"method": "asymptotic", "group_scores": [0, 1, 3]},
    }
    plan = cs.trend_power(probabilities, n=300, allocation=[2, 1, 1], group_scores=[0, 1, 3])
    assert plan.power == approx(cs.simulate(study)["rate"][0], abs=0.03)


@pytest.mark.parametrize(
    "settings",
    [
        {"margins": [[FIRST] * 2, [SECOND] * 2]},
        {"margins": [[FIRST] * 4, [SECOND] * 4], "dropout": 0.5},
        {"margins": [[FIRST] * 4, [SECOND] * 4], "dropout": 0.5, "statistic": "wald"},
        {
            "margins": [[FIRST] * 2, [SECOND] * 2],
            "scale": "ordinal",
            "statistic": "hotelling",
            "alpha": 0.001,
        },
        {"margins": [[0.1, 0.2], [0.13, 0.24]], "alternative": "greater"},
        {"margins": [[0.1, 0.2], [0.13, 0.24]], "alternative": "less"},
        {"margins": [[0.1, 0.2], [0.13, 0.24]], "statistic": "sum"},
        {"margins": [0.3, 0.33, 0.4]},
        {"margins": [0.3, 0.33, 0.4], "hypothesis": "trend", "condition_scores": [0, 1, 5]},
        {"pilot": cs.generators.latent_normal(400, [[FIRST] * 2, [SECOND] * 2], rng=0)},
    ],
)
def test_formula_and_simulation_agree_at_200_subjects(settings, no_curve):
    settings = settings | {"n": 200} | (CORRELATIONS if "margins" in settings else {})
    simulated = cs.paired_power(
        method="simulation", test_method="asymptotic", n_simulations=10_000, rng=0, **settings
    )
    assert cs.paired_power(**settings).power == approx(simulated.power, abs=0.03)
    assert simulated.standard_error == approx(
        np.sqrt(simulated.power * (1 - simulated.power) / 10_000)
    )


def test_simulation_runs_the_exact_test_whose_power_is_known(no_curve):
    """With uncorrelated responses the discordant counts are binomial."""
    up, down, n = 0.8 * 0.45, 0.2 * 0.55, 30
    m, k = np.indices((n + 1, n + 1))
    rejects = (k <= m) & (2 * stats.binom.sf(np.maximum(k, m - k) - 1, m, 0.5) <= 0.05)
    exact = (stats.binom.pmf(m, n, up + down) * stats.binom.pmf(k, m, up / (up + down)))[
        rejects
    ].sum()
    plan = cs.paired_power([0.2, 0.45], n=n, method="simulation", n_simulations=1000, rng=0)
    assert plan.power == approx(exact, abs=3 * plan.standard_error)


def test_sample_size_inverts_power_and_allows_for_dropout():
    design = {"margins": [[0.1, 0.2], [0.2, 0.3]], **CORRELATIONS}
    plan = cs.paired_power(power=0.8, **design)
    assert cs.paired_power(n=plan.n, **design).power == approx(0.8)
    assert cs.paired_power(power=0.8, dropout=0.2, **design).n == approx(plan.n / 0.8)
    assert plan.curve["power"].is_monotonic_increasing
    simulate = {
        "method": "simulation",
        "test_method": "asymptotic",
        "power": 0.8,
        "rng": 0,
        **design,
    }
    found = cs.paired_power(workers=1, **simulate)
    assert found.n == approx(plan.n, rel=0.08) and found.power >= 0.8
    assert found.to_json() == cs.paired_power(workers=2, **simulate).to_json()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cs.paired_power([0.1, 0.2]), "either `n`"),
        (
            lambda: cs.paired_power([0.1, 1.2], n=9),
            "condition '2' has the impossible probability 1.2",
        ),
        (lambda: cs.paired_power([[[0.5, 0.4]], [[0.5, 0.5]]], n=9), "add to 0.9"),
        (lambda: cs.paired_power([[0.5, 0.3, 0.2], [0.4, 0.3, 0.3]], n=9), "could be 3 binary"),
        (lambda: cs.paired_power([[0.1, 0.2], [0.2]], n=9), "same endpoints"),
        (lambda: cs.paired_power(MIXED, n=9, within=0.1, between=0.9), "between=0.9"),
        (lambda: cs.paired_power([0.2, 0.2], power=0.8), "no shift"),
        (lambda: cs.paired_power([0.1, 0.2], power=0.8, alternative="less"), "no shift"),
        (lambda: cs.paired_power(MIXED, n=9, statistic="max"), "simulation"),
        (lambda: cs.paired_power(MIXED, n=9, dropout=20), "dropout"),
        (lambda: cs.trend_power([0.1, 0.2], power=0.01), "exceed `alpha`"),
        (lambda: cs.trend_power([0.1, 0.2], power=0.8, alternative="less"), "no trend"),
        (lambda: cs.trend_power(start=[0.1, 0.9], slopes=[-0.1, 0.1], n_groups=4, n=9), "Group 3"),
        (lambda: cs.trend_power(start=0.1, end=0.2, n=9), "how many groups"),
        (lambda: cs.trend_power([0.1, 0.2], allocation=[1, 1, 1], n=9), "number of groups"),
        (lambda: cs.generators.fitted_table(9, [[FIRST] * 8] * 2), "latent normal"),
        (lambda: cs.generators.incomplete_pairs(9, [[0.1, 0.8]], correlation=0.5), "stratum 1"),
    ],
)
def test_impossible_parameters_are_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()


def test_the_formula_warns_where_the_exact_test_will_be_run():
    assert "exact" in " ".join(cs.paired_power([[0.01], [0.05]], within=0.5, n=200).notes)
    assert not cs.paired_power([[0.3], [0.4]], within=0.5, n=400).notes


def test_the_size_found_has_the_power_even_at_a_tiny_level():
    n = cs.paired_power([0.001, 0.999], alpha=1e-80, power=0.8).n
    assert cs.paired_power([0.001, 0.999], alpha=1e-80, n=n).power == pytest.approx(0.8, abs=1e-6)
