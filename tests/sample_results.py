"""Results that the tests of results and of reports share, as fixtures."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import catshift as cs
from catshift.messages import option
from catshift.results.collection import Failure, Results

LABELS = (
    "<script>alert(1)</script>",
    "=1+1",
    "[red]",
    "$x_1$",
    "50% & up",
    "a|b",
    "_hidden",
    r"$\nosuch{$",
    "<r>x</r>",
    "頭痛 ≥ β",
    "bell\x07\x1b[2J",
)


@pytest.fixture(scope="session")
def anti():
    return cs.paired_test(cs.datasets.antidepressant())


@pytest.fixture(scope="session")
def midtown():
    return cs.trend_test(cs.datasets.midtown())


@pytest.fixture(scope="session")
def strata():
    return cs.incomplete_test(cs.datasets.fluvoxamine(), method="asymptotic")


@pytest.fixture(scope="session")
def power():
    return cs.trend_power(probabilities=[0.1, 0.2, 0.3], power=0.9)


@pytest.fixture(scope="session")
def labels():
    """The hostile labels as every report must show them."""
    return (*LABELS[:-1], r"bell\x07\x1b[2J")


@pytest.fixture(scope="session")
def hostile():
    """Markup in the endpoints, the groups, the notes and the command."""
    responses = np.random.default_rng(1).integers(0, 2, (40, len(LABELS)))
    frame = pd.DataFrame(responses, columns=list(LABELS)).assign(arm=["_$a$", "<b>"] * 20)
    data = cs.from_groups(frame, group="arm", groups=["_$a$", "<b>"])
    result = cs.groups_test(data, method="asymptotic")
    about = replace(result.about, command="catshift groups '<i>.csv'")
    return replace(result, notes=("1. <img src=x> *starred* \x1b",), about=about)


@pytest.fixture(scope="session")
def many():
    """200 graded terms with long names in three arms; only the last term differs."""
    rng = np.random.default_rng(2)
    grades = rng.choice(3, (180, 200), p=[0.8, 0.15, 0.05])
    grades[120:, -1] = rng.choice(3, 60, p=[0.1, 0.3, 0.6])
    names = [f"A preferred term with a long name, number {k}" for k in range(200)]
    frame = pd.DataFrame(np.array(["none", "mild", "severe"])[grades], columns=names)
    frame = frame.assign(arm=np.repeat(["placebo", "low", "high"], 60))
    families = {name: f"system {k % 4}" for k, name in enumerate(names)}
    data = cs.from_groups(frame, group="arm", groups=["placebo", "low", "high"])
    return cs.groups_test(data, scale="ordinal", families=families, n_resamples=199, rng=1)


@pytest.fixture(scope="session")
def unpaired():
    """The endpoint "lost" has no complete pair."""
    y = np.random.default_rng(3).integers(0, 2, (12, 2, 2)).astype(float)
    y[:6, 0, 1] = y[6:, 1, 1] = np.nan
    return cs.paired_test(cs.from_array(y, outcomes=["seen", "lost"]), method="asymptotic")


EXAMPLES = Path(__file__).resolve().parent.parent / "examples" / "data"
VISITS = ["Baseline", "Week 4", "Week 8", "Week 12"]
QUESTION = "Item {}: I could explain the new procedure to a colleague who has never seen it " * 2


@pytest.fixture(scope="session")
def dosed():
    """Risk ratios of 40 events in three arms of 50. Term k has k % 5 subjects, but for two."""
    arms = ["placebo", "low", "high"]
    counts = {f"term {k}": [k % 5] * 3 for k in range(1, 48) if k % 5}
    counts |= {"rash": [0, 2, 25], "nausea": [4, 30, 10]}
    roster = pd.DataFrame({"id": range(150), "arm": np.repeat(arms, 50)})
    had = [
        (50 * a + i, term) for term, ns in counts.items() for a in range(3) for i in range(ns[a])
    ]
    events = pd.DataFrame(had, columns=["id", "term"])
    data = cs.from_events(
        events, roster=roster, subject="id", endpoint="term", group="arm", groups=arms
    )
    return cs.groups_test(data, effect="ratio", method="asymptotic")


@pytest.fixture(scope="session")
def visits():
    return pd.read_csv(EXAMPLES / "visits.csv", keep_default_na=False)


@pytest.fixture(scope="session")
def changed(visits):
    """Pain at four visits in two arms."""
    long = visits.reset_index().melt(["index", "arm"], VISITS, "visit", "pain")
    data = cs.from_long(
        long, subject="index", condition="visit", group="arm", groups=["Standard", "New"]
    )
    return cs.groups_test(data, scale="ordinal", method="asymptotic")


@pytest.fixture(scope="session")
def sites(visits):
    """A common odds ratio over six sites."""
    data = cs.from_groups(
        visits, group="arm", groups=["Standard", "New"], strata="site", outcomes=["relieved"]
    )
    return cs.groups_test(data, effect="odds-ratio", method="asymptotic")


@pytest.fixture(scope="session")
def survey():
    """Two long questions, to which nobody answered "strongly disagree"."""
    before = ["disagree"] * 4 + ["neutral"] * 4 + ["agree"] * 2
    after = ["neutral"] * 2 + ["agree"] * 3 + ["strongly agree"] * 5
    frame = pd.DataFrame({QUESTION.format(k, k).strip(): before + after for k in (1, 2)})
    frame = frame.assign(id=[*range(10)] * 2, time=["pre"] * 10 + ["post"] * 10)
    return cs.paired_test(cs.from_long(frame, subject="id", condition="time"), scale="ordinal")


@pytest.fixture(scope="session")
def plan(anti, midtown):
    """Two analyses that ran, with one between them that failed."""
    failure = Failure(f"The levels have no order. Pass {option('scale', 'nominal')}.", "input")
    outcomes = {"events": anti, "grades": failure, "impairment": midtown}
    return Results(outcomes, title="Study 12", subtitle="All treated")
