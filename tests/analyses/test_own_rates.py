"""The interval of each group's own rate."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import catshift as cs
from catshift.engine.effects import rate_intervals


@pytest.mark.parametrize(
    ("row", "flags", "published"),
    [
        ("34,100", ["--rate-interval=clopper-pearson", "--confidence=0.9"], (0.676930, 0.807237)),
        ("118,36", [], (0.173903, 0.306588)),
    ],
    ids=["the TLG catalog", "CAMIS"],
)
def test_published_intervals(row, flags, published, run_json, tmp_path):
    (file := tmp_path / "table.csv").write_text(f"arm,no,yes\nplacebo,10,10\ndrug,{row}\n")
    last = run_json("groups", file, "--table", *flags)["margins"][-1]
    assert (last["low"], last["high"]) == pytest.approx(published, abs=5e-7)


@given(st.integers(0, 40), st.integers(0, 40), st.sampled_from(["wilson", "clopper-pearson"]))
def test_they_are_scipys(count, others, kind):
    n = max(count + others, 1)
    expected = stats.binomtest(count, n).proportion_ci(
        0.9, "wilson" if kind == "wilson" else "exact"
    )
    found = rate_intervals.limits(kind, np.array([count], float), np.array([n], float), 0.9)
    assert np.ravel(found) == pytest.approx(tuple(expected), abs=1e-9)


def test_the_report_shows_them_where_they_are_asked_for():
    data = cs.from_group_table([[118, 36], [34, 100]])
    assert "17.4% to 30.7%" not in repr(cs.groups_test(data))
    assert "17.4% to 30.7%" in repr(cs.groups_test(data, rate_interval="wilson"))


def test_any_event_has_its_interval():
    roster = {"id": range(20), "arm": ["a", "b"] * 10}
    events = {"id": [1, 3, 3, 4], "term": ["rash", "itch", "rash", "itch"]}
    data = cs.from_events(events, roster, subject="id", endpoint="term", group="arm")
    incidence = cs.groups_test(data).incidence
    expected = [stats.binomtest(k, 10).proportion_ci(method="wilson") for k in (1, 2)]
    np.testing.assert_allclose(incidence[["low", "high"]], expected)


@pytest.mark.parametrize("paired", [False, True])
def test_litters_that_agree_within_count_as_about_one_subject_each(paired):
    litters = pd.DataFrame({"litter": range(20), "ill": [0, 1] * 10})
    pups = litters.loc[litters.index.repeat(10)].assign(id=range(200))
    if paired:
        rows = pd.concat([pups.assign(visit=visit) for visit in (1, 2)])
        result = cs.paired_test(
            cs.from_long(rows, subject="id", condition="visit", cluster="litter")
        )
    else:
        rows = pd.concat([pups.assign(arm="a"), pups.assign(arm="b", litter=pups["litter"] + 20)])
        data = cs.from_groups(rows, group="arm", cluster="litter", outcomes="ill")
        result = cs.groups_test(data, n_resamples=99)
    of_litters = stats.binomtest(10, 20).proportion_ci().low
    assert result.margins["low"].between(of_litters - 0.03, of_litters).all()


@pytest.mark.parametrize(("clusters", "rate"), [(8, 0.3), (20, 0.05), (30, 0.3)])
def test_they_cover_in_clusters(clusters, rate):
    rng, covered = np.random.default_rng(1), []
    for _ in range(1000):
        sizes = rng.integers(4, 14, clusters)
        cases = rng.binomial(sizes, rng.beta(4 * rate, 4 * (1 - rate), clusters))  # ICC 0.2
        worth = rate_intervals.worth_in_clusters(cases, sizes, 0.95)
        low, high = rate_intervals.limits(
            "clopper-pearson", cases.sum() * worth, sizes.sum() * worth, 0.95
        )
        covered.append(low <= rate <= high)
    assert np.mean(covered) > 0.93


@pytest.mark.parametrize(("cluster", "name"), [(None, "Wilson"), ("litter", "Korn and Graubard")])
def test_the_table_names_the_interval_that_it_has(cluster, name):
    rows = {"arm": ["a"] * 12 + ["b"] * 12, "litter": np.arange(24) // 2, "ill": [0, 0, 1] * 8}
    data = cs.from_groups(rows, group="arm", outcomes="ill", cluster=cluster)
    assert name in " ".join(repr(cs.groups_test(data, rate_interval="wilson")).split())
