"""Arms over time: what is drawn, and the tests that studies run on it."""

import numpy as np
import pytest
from pytest import approx

import catshift as cs
from catshift.planning.populations.drop_outs import FollowedArms

MARGINS = {"old": {"a": 0.2}, "new": {"a": 0.5}}


def study(tests, n_simulations=40, **keys):
    design = {"generator": "arms-over-time", "margins": MARGINS, **keys}
    return {"n": 60, "n_simulations": n_simulations, "design": design, "test": tests}


def test_risks_hazards_and_drop_out_are_as_given():
    data = FollowedArms(MARGINS, dropout=[0.1, 0.6], onset_shape=0.5).sample(20_000, 1)
    left = [(data.times.last_day[data.group == g] < 1).mean() for g in (0, 1)]
    assert left == approx([0.1, 0.6], abs=0.01)
    result = cs.groups_test(data, at_day=0.25)
    assert result.rates["risk"].tolist() == approx([1 - 0.8**0.5, 1 - 0.5**0.5], abs=0.01)
    assert result.estimate == approx(np.log(0.5) / np.log(0.8), rel=0.06)


def test_only_the_crude_test_mistakes_drop_out_for_benefit():
    tests = [{"name": "timed"}, {"name": "crude", "follow_up": False}, {"name": "k", "poly_k": 1}]
    alike = {"old": {"a": 0.5}, "new": {"a": 0.5}}
    rows = cs.simulate(study(tests, margins=alike, dropout=[0, 0.95])).set_index("test")
    assert rows["rate"]["crude"] > 0.7 and rows["rate"]["timed"] < 0.2 and rows["rate"]["k"] < 0.3


@pytest.mark.parametrize(
    ("keys", "test", "words"),
    [
        ({"dropout": 1}, {}, "from 0 to under 1"),
        ({"dropout": [0.1] * 3}, {}, "each of the 2 arms"),
        ({"onset_shape": 0}, {}, "from 0.05 to 20"),
        ({"margins": {"old": [[0.2, 0.3, 0.5]], "new": [[0.2, 0.3, 0.5]]}}, {}, "event or none"),
        ({}, {"follow_up": "no"}, "true or false"),
        ({}, {"statistic": "wald"}, "does not go with"),
        ({}, {"follow_up": False, "poly_k": 3}, "day of death"),
    ],
)
def test_refusals(keys, test, words):
    with pytest.raises(cs.InputError, match=words):
        cs.simulate(study([test], **keys))
