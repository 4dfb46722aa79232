"""Times from the builders to the report: what is read, warned of, counted and refused."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import catshift as cs

TIMES = {"follow_up": "last", "onset": "day"}
ANY = "(any event)"


def study(seed=0, n=60, arms=("placebo", "drug")):
    """The later arms leave sooner, and have more of term a."""
    rng = np.random.default_rng(seed)
    arm = np.arange(n) % len(arms)
    last = np.where(arm > 0, rng.integers(5, 60, n), rng.integers(50, 101, n))
    roster = pd.DataFrame({"id": range(n), "arm": np.array(arms)[arm], "last": last})
    roster = roster.assign(sex=np.array(["F", "M"])[np.arange(n) // 6 % 2], died=arm * (last < 20))
    who = rng.integers(0, n, n)
    term = np.where(rng.random(n) < 0.2 + 0.3 * (arm[who] > 0), "a", rng.choice(list("bcd"), n))
    events = pd.DataFrame({"id": who, "term": term, "day": rng.integers(1, last[who] + 1)})
    return events.assign(system=np.where(events["term"] < "c", "skin", "gut")), roster


def built(events, roster, **layout):
    return cs.from_events(events, roster, subject="id", endpoint="term", group="arm", **layout)


def steps(result, unit):
    account = result.account[result.account["unit"] == unit]
    totals = account.groupby("step")["count"].sum()
    assert totals["read"] == totals.drop("read").sum()
    return totals


def alone(events, roster, terms):
    """The first of these terms' events, as a row per subject."""
    first = roster["id"].map(events[events["term"].isin(terms)].groupby("id")["day"].min())
    frame = roster.assign(had=first.notna(), until=first.fillna(roster["last"]))
    return cs.groups_test(cs.from_groups(frame, group="arm", outcomes="had", follow_up="until"))


def test_terms_body_systems_and_defined_endpoints_are_each_their_first_event():
    events, roster = study()
    events.loc[0, "term"], events.loc[0, "system"] = "rare", "gut"
    layout = {"families": "system", "min_subjects": 2, "define": "either: term=a,rare"}
    result = cs.groups_test(built(events, roster, **TIMES, **layout))
    details, incidence = result.details.set_index("term"), result.incidence.dropna(subset="pvalue")
    rows = {
        ("a",): details.loc["a"],
        ("a", "rare"): details.loc["either"],
        ("c", "d", "rare"): incidence[incidence["family"] == "gut"].iloc[0],
        ("a", "b", "c", "d", "rare"): incidence[incidence["family"].isna()].iloc[0],
    }
    for terms, row in rows.items():
        expected = alone(events, roster, terms)
        assert (row["pvalue"], row["estimate"]) == approx((expected.pvalue, expected.estimate))
    families = result.families.set_index("term")["adjusted_pvalue"]
    assert families["skin"] == details["adjusted_pvalue"][["a", "b"]].min()


def test_three_groups_are_judged_by_their_pairs():
    data = built(*study(1, 90, ("placebo", "low", "high")), **TIMES)
    result = cs.groups_test(data, comparisons="all")
    pairs = result.comparisons.groupby("term")[["pvalue", "adjusted_pvalue"]].min()
    details = result.details.set_index("term")
    assert details["pvalue"].tolist() == approx((3 * pairs["pvalue"]).clip(upper=1).tolist())
    assert details["adjusted_pvalue"].tolist() == approx(pairs["adjusted_pvalue"].tolist())
    assert result.pvalue == details["adjusted_pvalue"].min()


def test_three_groups_without_a_control_have_one_pvalue_whatever_their_names():
    # The arm in the middle differs from neither of the others, which differ from each other.
    frame = pd.DataFrame({"had": [1, 0] * 3, "n": [20, 20, 12, 28, 28, 12], "until": [5, 9] * 3})

    def pvalue(*arms):
        named = frame.assign(arm=np.repeat(arms, 2))
        return cs.groups_test(
            cs.from_groups(named, group="arm", count="n", follow_up="until")
        ).pvalue

    furthest = stats.fisher_exact([[12, 28], [28, 12]]).pvalue
    assert pvalue("apple", "pear", "plum") == approx(3 * furthest)
    assert pvalue("quince", "pear", "plum") == approx(3 * furthest)
    assert pvalue("pear", "placebo", "plum") == approx(2 * furthest)


def test_the_global_pvalue_is_familywise_whatever_the_rows_have():
    data = built(*study(), **TIMES)
    default = cs.groups_test(data)
    for adjust in ("none", "fdr", "discrete-fdr"):
        assert cs.groups_test(data, adjust=adjust).pvalue == default.pvalue
    limit = cs.groups_test(data, method="asymptotic").details
    assert limit["pvalue"].tolist() == approx(stats.chi2.sf(limit["statistic"], 1))


def test_subgroups_have_their_own_hazard_ratios():
    events, roster = study()
    result = cs.groups_test(built(events, roster, **TIMES, by="sex"))
    women = cs.groups_test(built(events, roster, **TIMES, where="sex=F")).details
    found = result.subgroups[result.subgroups["value"] == "F"]
    for name in ("estimate", "pointwise_low", "pointwise_high"):
        assert found[name].tolist() == approx(women[name].tolist())


def test_strata_whose_hazard_ratios_run_opposite_ways_are_warned_of():
    site, arm = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], 30, axis=1)
    days = np.tile(np.arange(1, 31), 4) * np.where(site == arm, 1, 8)
    frame = {"site": site, "arm": arm, "days": days, "had": np.ones(120, dtype=int)}
    data = cs.from_groups(frame, group="arm", strata="site", follow_up="days", outcomes="had")
    (warning,) = cs.groups_test(data).warnings
    assert "strata disagree" in warning and "common hazard ratio" in warning


def test_dates_of_every_kind_give_the_same_days():
    events, roster = study()
    expected = built(events, roster, **TIMES).times.values
    start = pd.Timestamp("2020-02-01") + pd.to_timedelta(roster["id"] * 3, "D")

    def dated(day, start):
        return start.to_numpy() + pd.to_timedelta(day - 1, "D")

    last, day = dated(roster["last"], start), dated(events["day"], start[events["id"]])
    forms = [
        lambda x: x,
        lambda x: x + pd.Timedelta(hours=23),
        lambda x: x.dt.strftime("%Y-%m-%d"),
        lambda x: (x - pd.Timestamp("1960-01-01")).dt.days,  # as SAS stores them
    ]
    for form in forms:
        for follow_up in (form(last), roster["last"]):
            subjects = roster.assign(first=form(start), last=follow_up)
            data = built(events.assign(day=form(day)), subjects, **TIMES, start="first")
            assert (data.times.values == expected).all()
    with pytest.raises(cs.InputError, match=r"holds dates.*start"):
        built(events.assign(day=day), roster, **TIMES)
    numbered = built(events, roster.assign(last=forms[-1](last)), **TIMES)
    assert "look like dates stored as numbers" in cs.groups_test(numbered).warnings[0]


def test_late_early_and_undated_events_are_warned_of_and_counted():
    roster = pd.DataFrame({"id": range(6), "arm": list("aaabbb"), "last": 10})
    events = pd.DataFrame({"id": [0, 1, 3, 3, 4, 5], "day": [11, -2, -1, 4, None, 10]})
    events["term"] = "rash"
    result = cs.groups_test(built(events, roster, **TIMES))
    outside, undated = result.warnings
    assert "2 events began before day 1" in outside and "2 of 5 first onsets" in outside
    assert "window" in outside and "day 1" in undated
    assert sorted(steps(result, "events")) == [1, 1, 2, 2, 6]
    assert result.margins.query("level == 'event'")["count"].tolist() == [2, 3]
    rates = result.rates[result.rates["term"] == "rash"]
    assert rates["count"].tolist() == [0, 3]
    assert (rates["years"] * 365.25).tolist() == approx([30, 4 + 1 + 10])
    longer = cs.groups_test(built(events, roster, **TIMES, window=1))
    assert longer.rates["count"][0] == 1 and longer.exposure["maximum"].tolist() == [10, 10]


def test_subjects_with_no_usable_follow_up_leave_with_a_warning():
    events, roster = study()
    broken = roster.assign(last=roster["last"].mask(roster["id"] == 0).mask(roster["id"] == 1, 0))
    result = cs.groups_test(built(events, broken, **TIMES))
    assert any("2 subjects (1 in 'placebo', 1 in 'drug')" in text for text in result.warnings)
    assert steps(result, "subjects")["with no follow-up"] == 1
    steps(result, "events")
    assert result.pvalue == cs.groups_test(built(events, roster[2:], **TIMES)).pvalue


def test_exposure_and_counts_of_subjects():
    frame = pd.DataFrame(
        {
            "arm": list("aaabbb"),
            "had": [1, 0, 1] * 2,
            "days": [3, 9, 4, 2, 5, 7],
            "n": [2, 0, 2, 1, 3, 1],
        }
    )
    layout = {"group": "arm", "outcomes": "had", "follow_up": "days"}
    rows = frame.loc[frame.index.repeat(frame["n"])]
    counted = cs.groups_test(cs.from_groups(frame, count="n", **layout), at_day=4)
    listed = cs.groups_test(cs.from_groups(rows.drop(columns="n"), **layout), at_day=4)
    for name in ("details", "rates", "exposure", "cumulative_incidence"):
        pd.testing.assert_frame_equal(getattr(counted, name), getattr(listed, name))
    expected = rows.groupby("arm")["days"].agg(["size", "mean", "std", "median", "min", "max"])
    assert counted.exposure.iloc[:, 1:7].to_numpy() == approx(expected.to_numpy())


def test_a_row_per_subject_may_have_an_onset_of_its_own():
    events, roster = study()
    first = roster["id"].map(events.groupby("id")["day"].min())
    frame = roster.assign(had=first.notna(), day=first)
    result = cs.groups_test(cs.from_groups(frame, group="arm", outcomes="had", **TIMES))
    assert result.pvalue == alone(events, roster, list("abcd")).pvalue
    assert steps(result, "events")["analysed"] == first.count()


def test_a_column_of_censoring_is_not_taken_for_the_event_in_silence():
    frame = {"arm": list("aabb"), "CNSR": [0, 1, 0, 0], "AVAL": [3, 9, 2, 4]}
    layout = {"group": "arm", "follow_up": "AVAL"}
    assert "censored" in cs.groups_test(cs.from_groups(frame, **layout)).warnings[0]
    assert not cs.groups_test(cs.from_groups(frame, **layout, event=0)).warnings


def test_unequal_exposure_that_is_not_used_is_warned_of():
    events, roster = study()

    def warnings(**columns):
        return [x for x in built(events, roster.assign(**columns)).notes if "followed for" in x]

    (warning,) = warnings(TRTDUR=roster["last"])
    assert "follow_up='TRTDUR'" in warning and "onset='day'" in warning
    start = pd.Timestamp("2020-01-01")
    (dated,) = warnings(TRTSDT=start, TRTEDT=start + pd.to_timedelta(roster["last"] - 1, "D"))
    assert warning.split(" is ")[1].split(". ")[0] in dated and "start='TRTSDT'" in dated
    assert not warnings(TRTDUR=50 + roster["id"] // 2)  # the values do not confirm the name
    assert not warnings(weight=roster["last"]) and not warnings(duration="long")


def test_a_follow_up_without_onsets_adds_rates_to_the_crude_test():
    events, roster = study()
    crude, result = (
        cs.groups_test(built(events, roster, **x), rng=1) for x in ({}, {"follow_up": "last"})
    )
    pd.testing.assert_frame_equal(result.details, crude.details)
    assert "take no account" in result.warnings[0] and result.cumulative_incidence is None
    per_arm = events.merge(roster).groupby("arm").size()[["placebo", "drug"]]
    assert result.rates.query("term == @ANY")["count"].tolist() == per_arm.tolist()
    assert "Events per 100 years of follow-up" in str(result)
    assert "proportion" not in set(result.to_tidy().query("table == 'rates'")["statistic"])


def test_a_saved_result_prints_and_draws_as_it_did(tmp_path):
    events, roster = study()
    result = cs.groups_test(built(events, roster, **TIMES, competing="died=1"), at_day=30)
    result.save(tmp_path / "result.json")
    loaded = cs.load(tmp_path / "result.json")
    assert str(loaded) == str(result) and "Risk by day 30" in str(result)
    panel, term = loaded.plot().axes[0], loaded.cumulative_incidence["term"][0]
    assert term == result.details.sort_values("pvalue")["term"].iloc[0]
    for line, risk in zip(panel.lines, result.rates.query("term == @term")["risk"], strict=True):
        days, risks = line.get_data()
        assert risks[np.searchsorted(days, 30, "right") - 1] == approx(risk)
    first = roster["id"].map(events[events["term"] == term].groupby("id")["day"].min())
    leaves = first.fillna(roster["last"]).groupby(roster["arm"])
    at_risk = [
        (leaves.get_group(x) >= day).sum()
        for x in ("placebo", "drug")
        for day in panel.get_xticks()
    ]
    assert [int(text.get_text()) for text in panel.texts] == at_risk


@settings(max_examples=10)
@given(
    st.lists(
        st.tuples(st.integers(0, 1), st.integers(1, 3), st.integers(0, 1)), min_size=3, max_size=8
    ),
    st.sampled_from([{"at_day": 1}, {"poly_k": 3}, {"alternative": "less"}]),
    st.sampled_from([None, "site"]),
)
def test_tiny_data_get_an_answer_whatever_the_order_of_rows(rows, options, strata):
    frame = pd.DataFrame(rows, columns=["had", "days", "site"]).assign(arm=lambda x: x.index % 3)
    frame.loc[:1, "site"] = 0
    layout = {"group": "arm", "outcomes": "had", "follow_up": "days", "strata": strata}
    one, other = (
        cs.trend_test(cs.from_groups(x, **layout), comparisons="reference", **options)
        for x in (frame, frame[::-1])
    )
    assert 0 < one.pvalue <= 1 and one.pvalue == other.pvalue and "nan" not in str(one).split()
    assert one.details["pointwise_low"][0] < one.details["pointwise_high"][0]


@pytest.mark.parametrize(
    ("layout", "options", "words"),
    [
        ({"onset": "day"}, {}, "follow_up"),
        (TIMES | {"window": -1}, {}, "0 or more"),
        (TIMES | {"onset": "term"}, {}, "neither days nor dates"),
        (TIMES | {"value": "day"}, {}, "whatever its grade"),
        (TIMES | {"condition": "system"}, {}, "periods within a subject"),
        (TIMES | {"competing": "died"}, {}, "competing.*COLUMN=VALUE"),
        ({"follow_up": "last", "competing": "died=1"}, {}, "needs.*onset"),
        (TIMES | {"cluster": "sex"}, {}, "cannot allow for.*cluster"),
        (TIMES | {"covariates": "sex"}, {}, "cannot allow for.*covariates"),
        (TIMES, {"statistic": "fisher-exact"}, "does not go with"),
        (TIMES, {"method": "permutation"}, "does not go with"),
        (TIMES, {"adjust": "minp"}, "choose from 'holm'"),
        (TIMES, {"effect": "difference"}, "would ignore the time at risk"),
        (TIMES, {"scale": "ordinal"}, "an event or none"),
        (TIMES, {"null_difference": 0.1, "alternative": "less"}, "null_difference"),
        (TIMES | {"outcomes": "a"}, {"tipping_point": True}, "cannot allow for.*follow_up"),
        (TIMES, {"at_day": 90}, "Nobody in 'drug' was followed past"),
        (TIMES, {"at_day": 0}, "above 0"),
        (TIMES, {"poly_k": 3}, "no use for.*onset"),
        ({"follow_up": "last"}, {"null_difference": 0.1, "alternative": "less"}, "follow_up"),
        ({"follow_up": "last"}, {"at_day": 9}, "needs the days"),
        ({}, {"effect": "hazard-ratio"}, "needs the days"),
        ({}, {"poly_k": 3}, "day of death"),
    ],
)
def test_refusals(layout, options, words):
    with pytest.raises(cs.InputError, match=words):
        cs.groups_test(built(*study(), **layout), **options)


TESTS = [name for name in cs.__all__ if name.endswith("_test")]
TESTS += ["common_shift", "mcnemar", "stuart_maxwell", "bhapkar", "bowker", "cochran_q", "friedman"]
TESTS += ["cochran_armitage", "cmh", "fisher_exact"]


@pytest.mark.parametrize("name", sorted({*TESTS} - {"groups_test", "trend_test"}))
def test_no_other_test_ignores_times(name):
    for layout in (TIMES, {"follow_up": "last"}):
        strata = "sex" if name == "cmh" else None
        data = built(*study(), outcomes="a", groups=["placebo", "drug"], strata=strata, **layout)
        with pytest.raises(cs.InputError):
            getattr(cs, name)(data)


def test_dates_without_hyphens_are_dates():
    events, roster = study()
    expected = cs.groups_test(built(events, roster, **TIMES))

    def dated(who, day):
        dates = pd.Timestamp("2020-11-01") + pd.to_timedelta(who + day - 1, "D")
        return dates.dt.strftime("%Y%m%d").astype(int)

    events["day"] = dated(events["id"], events["day"])
    roster = roster.assign(first=dated(roster["id"], 1), last=dated(roster["id"], roster["last"]))
    result = cs.groups_test(built(events, roster, start="first", **TIMES))
    pd.testing.assert_frame_equal(result.rates, expected.rates)
    with pytest.raises(cs.InputError, match="holds dates"):
        built(events, roster, **TIMES)


@pytest.mark.parametrize(
    ("name", "more", "warning"),
    [
        ("os_months", {}, "seems to be in months"),
        ("AVAL", {"AVALU": "WEEKS"}, "seems to be in weeks"),
        ("until", {"until": [9999, 40, 55, 60]}, "'9999', far from its other values"),
        ("AVAL", {"AVALU": "DAYS"}, None),
        ("days_to_week_12", {}, None),
    ],
)
def test_times_that_seem_not_to_be_days_are_warned_of(name, more, warning):
    frame = pd.DataFrame({"arm": list("aabb"), "had": [0, 1] * 2, name: [99, 700, 720, 730]} | more)
    data = cs.from_groups(frame, group="arm", outcomes="had", follow_up=name)
    warnings = [x for x in data.notes if getattr(x, "kind", None) == "design"]
    assert [warning in x for x in warnings] == ([True] if warning else [])


def test_onsets_that_count_from_day_0_get_their_own_remedy():
    events, roster = study()
    events.loc[:2, "day"] = 0
    assert any("add 1 to every onset" in x for x in built(events, roster, **TIMES).notes)
    events.loc[:2, "day"] = -1
    assert not any("add 1 to every onset" in x for x in built(events, roster, **TIMES).notes)


@pytest.mark.parametrize("name", ["person_years", "Exposure (months)", "duration_days"])
def test_unused_exposure_is_warned_of_in_any_unit(name):
    events, roster = study()
    data = built(events, roster.rename(columns={"last": name}))
    (warning,) = [x for x in data.notes if "followed for different times" in x]
    assert name in warning and ("convert it to days" in warning) == ("days" not in name)
