"""A note's remedy can be followed: it runs, and no later one advises the way back."""

import itertools
from functools import partial

import numpy as np
import pytest

import catshift as cs
from catshift.messages import Message

ADVISED = ("statistic", "method", "adjust", "scale", "hypothesis")
DESIGNS = ("pairs", "visits", "groups", "strata", "change", "clusters", "trend", "many groups")
STARTS = (
    {},
    {"method": "asymptotic"},
    {"method": "permutation"},
    {"adjust": "minp"},
    {"statistic": "score"},
    {"statistic": "wald", "method": "asymptotic"},
    {"statistic": "sum", "alternative": "greater"},
)
DEFAULTS = {"statistic": "auto", "method": "auto", "adjust": "auto"}


def study(design, gaps, endpoints):
    """A test, and rare events in a large group and a small one, which has the gaps."""
    rng, subject = np.random.default_rng(0), np.arange(72)
    small, visits = subject >= 54, {"pairs": 2, "visits": 3, "change": 3}.get(design, 1)
    y = (rng.random((72, visits, endpoints)) < 0.1).astype(float)
    if gaps:
        y[56:, -1, 0] = np.nan
    if design in ("pairs", "visits"):
        return cs.paired_test, cs.from_array(y)
    described = {
        "strata": {"strata": subject % 2},
        "clusters": {"cluster": np.where(small, 54 + subject // 6, subject)},
        "trend": {"group": small * 1 + (subject >= 40)},
        "many groups": {"group": np.minimum(subject // 2, 24)},
    }
    data = cs.from_array(y, **{"group": small * 1} | described.get(design, {}))
    return cs.trend_test if design == "trend" else cs.groups_test, data


def remedies(result):
    """The settings that each note advises."""
    advised = (
        {x.name: x.value for x in note.options if x.name in ADVISED and x.value is not None}
        for note in result.notes
        if isinstance(note, Message)
    )
    return [remedy for remedy in advised if remedy]


def followed(run, starts):
    """Follow every chain of remedies from each start; give the remedies at each setting met."""
    advice = {}

    def advice_at(settings):
        if (key := frozenset(settings.items())) not in advice:
            advice[key] = remedies(run(n_resamples=19, rng=1, **settings))
        return advice[key]

    def follow(path):
        for remedy in advice_at(path[-1]):
            assert path[-1] | remedy not in path, path
            follow([*path, path[-1] | remedy])

    for start in (DEFAULTS | start for start in starts):
        try:
            advice_at(start)
        except cs.InputError:  # not every design has every statistic; a remedy must not be refused
            continue
        follow([start])
    return advice


@pytest.mark.parametrize(
    ("design", "gaps", "endpoints"),
    [
        *itertools.product(DESIGNS, [False, True], [1, 4]),
        *itertools.product(["pairs", "groups", "clusters"], [False], [45]),
    ],
)
def test_following_a_remedy_never_leads_back(design, gaps, endpoints):
    test, data = study(design, gaps, endpoints)
    run = partial(test, data, comparisons="none", missing="available")
    advice = followed(run, STARTS)
    assert advice[frozenset(DEFAULTS.items())] == [] and any(advice.values())


@pytest.mark.parametrize("times", [1, 30])
def test_the_remedies_for_incomplete_tables_never_lead_back(times):
    data = cs.from_incomplete_tables(times * np.array([[[6, 1, 2], [2, 7, 1], [2, 3, 0]]]))
    starts = [
        {"statistic": name, "method": method, "information": "observed"}
        for name in ("score", "wald")
        for method in ("asymptotic", "bootstrap")
    ]
    assert any(followed(partial(cs.incomplete_test, data), starts).values())
