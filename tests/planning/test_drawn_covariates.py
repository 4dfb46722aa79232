"""Studies that draw covariates."""

import numpy as np
import pytest
from scipy import stats

import catshift as cs


def test_covariates_predict_the_outcome_and_leave_the_responses_as_they_were():
    data = cs.generators.arms(20_000, [0.5, 0.2], covariates=[0.6, 0], rng=1)
    assert (data.codes == cs.generators.arms(20_000, [0.5, 0.2], rng=1).codes).all()
    x, y, first = data.covariates.values, data.codes[:, 0, 0], data.group == 0
    point_biserial = 0.6 * stats.norm.pdf(0) / 0.5
    assert np.corrcoef(y[first], x[first].T)[0, 1:] == pytest.approx([point_biserial, 0], abs=0.02)
    assert x[first].mean(axis=0) == pytest.approx(x[~first].mean(axis=0), abs=0.03)


def test_a_covariate_of_several_endpoints_and_visits_is_standard_normal():
    margins = [[[0.3, 0.4]] * 2] * 2
    data = cs.generators.arms_by_visits(9000, margins, within=0.5, between=0.2, covariates=1, rng=1)
    assert data.covariates.values.std() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("design", "better", "plain"),
    [
        (
            {"generator": "arms", "margins": [0.35, 0.5], "covariates": [0.95]},
            {},
            {"use_covariates": False},
        ),
        (
            {"generator": "arms-by-visits", "margins": [[0.4, 0.4], [0.4, 0.6]]},
            {"baseline_as": "covariate"},
            {},
        ),
    ],
)
def test_a_study_shows_what_adjustment_gains(design, better, plain):
    tests = [{"method": "asymptotic", **each} for each in (better, plain)]
    table = cs.simulate({"n": 70, "n_simulations": 50, "design": design, "test": tests}, workers=1)
    assert table["rate"][0] > table["rate"][1] + 0.15


@pytest.mark.parametrize(
    ("design", "test", "reason"),
    [
        ({"covariates": [1.2]}, {}, "correlation from -1 to 1"),
        ({"covariates": 0.5}, {"use_covariates": "no"}, "true or false"),
        ({"covariates": 0.5, "cluster_size": 5}, {}, "cannot allow for"),
    ],
)
def test_a_bad_study_is_refused(design, test, reason):
    design = {"generator": "arms", "margins": [0.3, 0.5], **design}
    with pytest.raises(cs.InputError, match=reason):
        cs.simulate({"n": 20, "design": design, "test": test})
