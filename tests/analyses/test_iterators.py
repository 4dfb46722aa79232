"""An option that is given as an iterator has the effect and the record of the list."""

import pytest

import catshift as cs

MARGINS = [[[0.5, 0.3, 0.2]] * 2, [[0.3, 0.3, 0.4]] * 2]
PAIRS = cs.generators.latent_normal(60, MARGINS, rng=1)
VISITS = cs.generators.latent_normal(60, [0.2, 0.3, 0.5], rng=1)
DOSES = cs.from_group_table([[30, 5, 5], [25, 8, 7], [20, 10, 10]])
BINARY = cs.from_group_table([[35, 5], [29, 6], [28, 10]])
LARGE = {"method": "asymptotic"}
STEPS = [0, 1, 5]

CALLS = {
    "group_scores": lambda given: cs.trend_test(DOSES, group_scores=given(STEPS), **LARGE),
    "categories": lambda given: cs.trend_test(
        DOSES, categories=given(DOSES.levels[0][:2]), **LARGE
    ),
    "cochran_armitage": lambda given: cs.cochran_armitage(BINARY, group_scores=given(STEPS)),
    "condition_scores": lambda given: cs.paired_test(
        VISITS, hypothesis="trend", condition_scores=given(STEPS), **LARGE
    ),
    "scores": lambda given: cs.paired_test(PAIRS, scale="ordinal", scores=given(STEPS), **LARGE),
    "scores by endpoint": lambda given: cs.paired_test(
        PAIRS, scale="ordinal", scores={"y1": given(STEPS)}, **LARGE
    ),
    "paired_power": lambda given: cs.paired_power(
        given(list(map(given, MARGINS))), scale="ordinal", scores=given(STEPS), n=50
    ),
    "trend_power": lambda given: cs.trend_power(
        [0.1, 0.2, 0.3], allocation=given([2, 1, 1]), group_scores=given(STEPS), n=90
    ),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_results_are_those_of_the_list(call):
    assert call(iter).to_dict() == call(list).to_dict()


def test_the_scores_of_a_fit_serve_every_endpoint():
    fits = [cs.fit_homogeneity(PAIRS, scale="ordinal", scores=x) for x in (iter(STEPS), STEPS)]
    assert fits[0].g2 == fits[1].g2


def test_a_study_resumes_from_the_checkpoint_of_the_list(tmp_path):
    design = {"generator": "latent-normal", "margins": [0.2, 0.4]}
    study = {"design": design, "test": LARGE, "n_simulations": 20}
    first, second = (
        cs.simulate(study | {"n": given([20, 40])}, checkpoint=tmp_path / "kept")
        for given in (list, iter)
    )
    assert first.equals(second)
