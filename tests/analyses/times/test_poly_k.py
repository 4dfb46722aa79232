"""Poly-k on a whole histopathology listing."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import catshift as cs

RNG = np.random.default_rng(3)
ANIMALS = pd.DataFrame({"USUBJID": range(60), "DOSE": np.repeat([0, 10, 30], 20)})
ANIMALS["died"] = np.minimum(RNG.integers(300, 1100, 60) - 5 * ANIMALS["DOSE"], 730)
FINDINGS = ANIMALS.merge(pd.DataFrame({"MISPEC": ["LIVER", "LUNG"]}), "cross")
FINDINGS["MISTRESC"] = np.where(RNG.random(120) < 0.1 + FINDINGS["DOSE"] / 90, "ADENOMA", "NORMAL")
FINDINGS = FINDINGS.drop(index=[0, 2, 119], columns=["DOSE", "died"])  # these were not examined
LAYOUT = {"subject": "USUBJID", "group": "DOSE", "endpoint": ["MISPEC", "MISTRESC"]}


@pytest.fixture(scope="module")
def result():
    data = cs.from_events(FINDINGS, ANIMALS, examined="MISPEC", follow_up="died", **LAYOUT)
    return cs.trend_test(data, poly_k=3, alternative="greater", comparisons="reference")


def test_each_tumour_is_tested_on_the_animals_that_were_examined_for_it(result):
    assert len(result.details) > 1 and result.details["n"].nunique() > 1
    for row in result.details.itertuples():
        organ = FINDINGS[[row.term.startswith(x) for x in FINDINGS["MISPEC"]]]
        having = organ["USUBJID"][[row.term.endswith(x) for x in organ["MISTRESC"]]]
        frame = ANIMALS[ANIMALS["USUBJID"].isin(organ["USUBJID"])]
        frame = frame.assign(tumour=frame["USUBJID"].isin(having))
        weight = ((frame["died"] / 730) ** 3).mask(frame["tumour"], 1)
        rates = result.rates[result.rates["term"] == row.term]
        assert rates["adjusted_n"].tolist() == approx(weight.groupby(frame["DOSE"]).sum().tolist())

        # Each dose against the control is Fisher's test of the rounded sizes.
        pair = result.comparisons[result.comparisons["term"] == row.term].iloc[-1]
        ends = rates.iloc[[0, -1]]
        table = zip(ends["adjusted_n"].round() - ends["count"], ends["count"])
        fisher = cs.fisher_exact([list(x) for x in table], alternative="greater")
        assert pair["pvalue"] == approx(fisher.pvalue)
        assert pair["estimate"] == approx(ends["adjusted_rate"].diff().iloc[-1])


def test_the_report_has_the_adjusted_rates_beside_the_crude_counts(result):
    text = " ".join(str(result).split())
    assert "Poly-3 rates" in text and "NTP p" in text and "allow for survival" in text
    assert "ntp_pvalue" in result.comparisons and result.cumulative_incidence is None
    assert result.plot().axes


def test_with_no_early_death_a_ratio_is_the_crude_one():
    frame = {"dose": [0, 0, 1, 1], "tumour": [0, 1] * 2, "n": [45, 5, 36, 14], "day": [730] * 4}
    crude = cs.groups_test(
        cs.from_groups(frame, group="dose", count="n", outcomes="tumour"), effect="ratio"
    )
    data = cs.from_groups(frame, group="dose", count="n", follow_up="day")
    adjusted = cs.groups_test(data, poly_k=3, effect="ratio")
    assert adjusted.interval == approx(crude.interval) and adjusted.pvalue == approx(crude.pvalue)


def test_a_dose_that_was_not_examined_has_no_part_in_ntps_pvalue():
    skipped = (FINDINGS["MISPEC"] == "LUNG") & FINDINGS["USUBJID"].between(20, 39)
    data = cs.from_events(
        FINDINGS[~skipped], ANIMALS, examined="MISPEC", follow_up="died", **LAYOUT
    )
    result = cs.trend_test(data, poly_k=3, alternative="greater", comparisons="reference")
    trend = result.details.set_index("term").loc["LUNG: ADENOMA", "ntp_pvalue"]
    middle, top = result.comparisons.query("term == 'LUNG: ADENOMA'")["ntp_pvalue"]
    assert trend == approx(top) and np.isnan(middle)


@pytest.mark.parametrize("kind", ["events", "comparisons"])
def test_a_plot_says_that_only_its_estimates_allow_for_survival(result, kind):
    remarks = " ".join(result.plot(kind).get_supxlabel().split())
    assert "allow for survival; the p" in remarks
