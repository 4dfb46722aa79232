"""The CDISC pilot study and three bioassays, through the command line.

The chi-square, hazard ratios and risks agree with R's survival, the rates' limits with ratesci, the
adjusted sizes with MCPAN, and NTP's p-values with its own routine. The conditional p-values and
the other limits come from a separate plain program.
"""

import shlex

import pandas as pd
import pytest
from pytest import approx

HIGH = "Xanomeline High Dose"
PILOT = "cdisc/adae.xpt --roster cdisc/adsl.xpt --subject USUBJID --group TRT01A --endpoint AEDECOD"
EMERGENT = f"{PILOT} --where TRTEMFL=Y"
DAYS = "--onset ASTDY --follow-up TRTDUR"
TWO = f"groups {EMERGENT} --groups 'Placebo,{HIGH}'"
SITE = "APPLICATION SITE PRURITUS"


@pytest.fixture
def analyse(run_json, shared, monkeypatch):
    monkeypatch.chdir(shared)
    return lambda line: run_json(*shlex.split(line))


def rows(result, field, term):
    frame = pd.DataFrame(result[field])
    return frame[frame["term"] == term]


@pytest.mark.parametrize("times", [DAYS, "--onset ASTDT --follow-up TRTEDT --start TRTSDT"])
def test_high_dose_against_placebo(analyse, times):
    result = analyse(f"{TWO} {times} --at-day 168")
    expected = {
        "PRURITUS": ([8, 26], 7.31579e-06, 1.74294e-05, 5.275823, 2.423054, 11.48274),
        SITE: ([6, 21], 0.000195651, 0.000905429, 4.814376, 1.993012, 11.62613),
        "DIZZINESS": ([2, 11], 0.00180327, 0.0131064, 7.966678, 1.959214, 32.28931),
    }
    names = ["pvalue", "adjusted_pvalue", "estimate", "pointwise_low", "pointwise_high"]
    for term, (subjects, *values) in expected.items():
        assert rows(result, "rates", term)["count"].tolist() == subjects
        assert rows(result, "details", term)[names].iloc[0].tolist() == approx(values, rel=5e-6)
    assert result["pvalue"] == approx(1.74294e-05, rel=5e-6)
    assert (result["effect"], result["method"]) == ("hazard-ratio", "conditional")
    counted = pd.DataFrame(result["rates"]).query("term != '(any event)' and count > 0")
    assert (counted["term"].nunique(), len(result["details"])) == (183, 187)

    row = rows(result, "details", SITE).iloc[0]
    assert [row["expected"], row["statistic"]] == approx([11.47925, 13.93371], rel=1e-6)
    assert row["margin_last"] == approx(22 / 84)  # the crude count keeps the late event
    rates = rows(result, "rates", SITE)
    assert rates["rate"].tolist() == approx([18.24729, 117.8769], rel=1e-6)
    assert rates["risk"].tolist() == approx([0.0787322, 0.313163], abs=5e-7)
    assert rates["risk_standard_error"].tolist() == approx([0.0310891, 0.0585285], abs=5e-8)
    limits = {
        "rate_difference": [54.86460, 163.1071],
        "rate_ratio": [2.682862, 15.55472],
        "risk_difference": [0.103375, 0.364188],
    }
    for name, ends in limits.items():
        assert rates.iloc[1][[f"{name}_low", f"{name}_high"]].tolist() == approx(ends, rel=5e-6)


def test_competing_events(analyse):
    result = analyse(f"{TWO} {DAYS} --at-day 168 --competing 'DCDECOD=ADVERSE EVENT,DEATH'")
    rates = rows(result, "rates", SITE)
    assert rates["risk"].tolist() == approx([0.0759940, 0.271299], abs=5e-7)
    assert rates["risk_standard_error"].tolist() == approx([0.0299531, 0.0506750], abs=5e-8)
    ends = rates.iloc[1][["risk_difference_low", "risk_difference_high"]].tolist()
    assert ends == approx([0.0770235, 0.311143], abs=5e-7)
    assert result["pvalue"] == approx(1.74294e-05, rel=5e-6)


def test_trend_and_the_late_events(analyse):
    result = analyse(f"trend {EMERGENT} {DAYS} --group-scores 0,2,3")
    row = rows(result, "details", SITE).iloc[0]
    found = row[["observed", "expected", "variance", "pvalue"]].tolist()
    assert found == approx([107, 70.93078, 79.10841, 3.58963e-05], rel=2e-6)
    (warning,) = result["warnings"]
    assert "31 of 781 first onsets" in warning and "window" in warning


def test_a_window_keeps_the_deaths(analyse):
    def deaths(window):
        result = analyse(f"groups {PILOT} --where AESDTH=Y {DAYS} --window {window}")
        return rows(result, "rates", "(any event)")["count"].sum()

    assert (deaths(0), deaths(2)) == (1, 3)


def test_all_records_over_the_whole_follow_up(analyse):
    result = analyse(f"groups {PILOT} --follow-up TRTDUR --adjust holm --method asymptotic")
    rates, exposure = rows(result, "rates", "(any event)"), pd.DataFrame(result["exposure"])
    assert (exposure["years"] * 365.25).tolist() == approx([12_820, 8_318, 8_349])
    assert rates["count"].tolist() == [301, 435, 455]
    assert rates["rate"].tolist() == approx([857.6, 1910.1, 1990.5], abs=0.05)
    assert rates[["rate_ratio_low", "rate_difference_high"]].isna().all(axis=None)
    assert result["effect"] == "difference" and "take no account of it" in result["warnings"][0]


@pytest.mark.parametrize(
    ("layout", "sizes", "values"),
    [
        (
            "methyl.csv --group group --follow-up death --group-scores 0,37,75,150",
            [41.40460, 40.31120, 38.74438, 32.69830],
            [1.362760, 0.109947, 0.139914],
        ),
        (
            "bronch.csv --group group --follow-up time --group-scores 0,1,2,4",
            [41.83684, 40.96608, 38.49036, 22.81354],
            [2.230674, 0.0165595, 0.0225826],
        ),
        (
            "ntp_599_female.csv --group dose --outcomes adenoma --follow-up days_on_study "
            "--group-scores 0,1,2,4",
            [41.24237, 44.31381, 40.91656, 42.85553],
            [0.164132, 0.486736, 0.457093],
        ),
    ],
)
def test_poly_3(analyse, layout, sizes, values):
    result = analyse(f"trend {layout} --poly-k 3 --alternative greater")
    (row,) = result["details"]
    assert [x["adjusted_n"] for x in result["rates"]] == approx(sizes, abs=5e-6)
    assert [row["bieler_williams_z"], row["ntp_pvalue"], result["pvalue"]] == approx(
        values, rel=5e-6
    )
