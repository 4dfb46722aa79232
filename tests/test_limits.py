"""What is past a limit is refused before the work."""

import numpy as np
import pandas as pd
import pytest

import catshift as cs
from catshift.files import toml

MANY_PAIRS = [
    (cs.groups_test, cs.from_group_table(np.full((46, 2), 5))),
    (cs.paired_test, cs.from_array(np.eye(46, dtype=int)[:, :, None])),
]


@pytest.mark.parametrize(("test", "data"), MANY_PAIRS, ids=["groups", "conditions"])
def test_too_many_comparisons_are_refused_before_any_test(test, data, monkeypatch):
    monkeypatch.setattr("catshift.analyses.pipeline.description.evaluate", pytest.fail)
    with pytest.raises(cs.InputError, match="1,035 pairs to compare are more than the limit"):
        test(data, comparisons="all")


@pytest.mark.parametrize(("test", "effects"), [(cs.groups_test, 24), (cs.trend_test, 8)])
def test_too_many_subgroups_are_refused_before_any_test(test, effects, monkeypatch):
    subject = np.arange(64)
    columns = {
        "dose": subject % 4,
        "site": subject // 16,
        "a": subject % 3 % 2,
        "b": subject % 5 % 2,
    }
    data = cs.from_groups(pd.DataFrame(columns), group="dose", by="site", outcomes=["a", "b"])
    monkeypatch.setattr("catshift.limits.SUBGROUP_EFFECTS", effects)
    assert len(test(data, method="asymptotic").subgroups) == effects
    monkeypatch.setattr("catshift.limits.SUBGROUP_EFFECTS", effects - 1)
    monkeypatch.setattr("catshift.analyses.pipeline.description.evaluate", pytest.fail)
    with pytest.raises(cs.InputError, match=f"{effects} effects in subgroups are more than"):
        test(data)


@pytest.mark.parametrize("part", ["a", " 'a b' ", '"a\\"b"'])
def test_a_dotted_key_of_very_many_parts(part):
    assert toml.parse(".".join([part] * 100) + " = 1", "plan.toml")
    with pytest.raises(cs.InputError, match="limit of 100 parts"):
        toml.parse(".".join([part] * 101) + " = 1", "plan.toml")
