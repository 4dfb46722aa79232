"""R's survdiff, coxph and survfit, on the data sets of tests/reference/survival.R."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import catshift as cs

STORED = pd.read_csv(Path(__file__).parents[2] / "reference" / "survival.csv")


def analysed(case, **layout):
    frame = pd.DataFrame({x: case[x].split() for x in ("dose", "site", "day", "status")}).astype(
        int
    )
    frame["event"] = (frame["status"] == 1).astype(int)
    if frame["site"].nunique() > 1:
        layout["strata"] = "site"
    data = cs.from_groups(frame, group="dose", outcomes="event", follow_up="day", **layout)
    test = cs.groups_test if len(data.groups) == 2 else cs.trend_test
    return test(data, at_day=case["at_day"])


def test_the_stored_sets_are_many_and_hard():
    assert len(STORED) >= 100 and set(STORED["kind"]) == {"plain", "sparse", "tied"}
    assert (STORED["log_ratio"].abs() > 5).sum() >= 5 and (STORED["risk"] == 0).any()


@pytest.mark.parametrize("case", STORED.to_dict("records"), ids=STORED["kind"])
def test_log_rank_hazard_ratio_and_risk(case):
    competes = "2" in case["status"] and case["at_day"] % 2
    result = analysed(case, competing="status=2" if competes else None)
    row, first = result.details.iloc[0], result.rates.iloc[0]
    for name in ("observed", "expected", "variance"):
        assert row[name] == approx(case[name], rel=1e-9)
    chi_square = (case["observed"] - case["expected"]) ** 2 / case["variance"]
    assert result.statistic == approx(chi_square, rel=1e-8, abs=1e-12)
    assert result.asymptotic_pvalue == approx(stats.chi2.sf(chi_square, 1), rel=1e-7)

    if abs(case["log_ratio"]) > 5:  # coxph stops on its way to infinity
        assert result.estimate == (np.inf if case["log_ratio"] > 0 else 0)
    else:
        assert np.log(result.estimate) == approx(case["log_ratio"], abs=1e-7)
    low, high = result.interval
    assert low <= result.estimate <= high
    assert (low < 1 < high) == (chi_square < stats.chi2.isf(0.05, 1))

    prefix = "competing_" if competes else ""
    assert first["risk"] == approx(case[f"{prefix}risk"], abs=1e-10)
    # With nobody left, survfit has no standard error.
    assert first["risk_standard_error"] == approx(np.nan_to_num(case[f"{prefix}error"]), abs=1e-9)
