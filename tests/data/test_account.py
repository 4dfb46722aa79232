"""In every layout, what was read is what was analysed plus what was left out."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st

import catshift as cs

QUICK = {"method": "asymptotic", "adjust": "none"}


def study(seed):
    """A row per subject and visit, with every kind of gap, and what is known of it."""
    random = np.random.default_rng(seed)
    n = int(random.integers(25, 45))
    people = pd.DataFrame(
        {
            "id": [f"s{k}" for k in range(n)],
            "arm": random.choice(
                ["a", "b", "c", "Screen failure", None], n, p=[0.3] * 3 + [0.05] * 2
            ),
            "site": random.choice(["x", "y", None], n, p=[0.47, 0.47, 0.06]),
            "sex": random.choice(["f", "m"], n, p=[0.8, 0.2]),
            "n": random.integers(0, 4, n),
        }
    )
    long = people.merge(pd.DataFrame({"visit": [1, 2, 3]}), how="cross")
    for name in ("y", "z"):
        long[name] = random.choice([0, 1, np.nan], len(long), p=[0.5, 0.42, 0.08])
    long = long[(random.random(len(long)) > 0.15) | (long["visit"] == 1)]
    return random, people, pd.concat([long, long.head(2)], ignore_index=True)


def each_layout(seed, where, groups):
    """Each layout's result, with the rows, subjects and events that it was given."""
    random, people, long = study(seed)
    n, design = len(people), {"group": "arm", "groups": groups, "where": where}
    ids, both = {"subject": "id", **design}, ["y", "z"]
    visits = {"condition": "visit", "conditions": [2, 3]}
    once = long.drop_duplicates(["id", "visit"])
    wide = once.pivot(index="id", columns="visit", values="y").add_prefix("y_")
    wide = people.join(wide, on="id")
    stacked = long.melt(["id", "arm", "site", "sex", "visit"], both, "item")
    files = {k: part.drop(columns="visit") for k, part in long.groupby("visit")}
    events = pd.DataFrame(
        {
            "id": random.choice([*people["id"], "stranger", None], 60),
            "term": random.choice(["rash", "cough", "fever", "None", None], 60),
            "grade": random.choice(["mild", "severe", None], 60),
            "organ": random.choice(["skin", "lung"], 60),
        }
    )
    counted = people.assign(cases=people["n"] // 2, d=1, e=2)
    table = counted.dropna().groupby(["sex", "arm"])[["n", "d"]].sum().reset_index()
    table = table.rename(columns={"n": "no", "d": "yes"})
    weight, terms = people["n"].sum(), {"endpoint": "term", **ids}

    def groups_test(data):
        return cs.groups_test(data, **QUICK)

    def paired_test(data):
        return cs.paired_test(data, **QUICK)

    at_last = {**ids, "where": [*where, "visit=3"]}
    of_rows = {"outcomes": "y_2", **design}
    pairs = {"conditions": [2, 3], "outcomes": "y", **design}
    yield (
        groups_test(cs.from_long(long, **ids, **visits, outcomes=both, strata="site")),
        len(long),
        n,
    )
    yield groups_test(cs.from_long(long, **at_last, outcomes=both)), len(long), n
    yield (
        paired_test(cs.from_long(long, **ids, **visits, outcomes="y", count="n")),
        len(long),
        weight,
    )
    collapsed = cs.from_long(long, **ids, condition="visit", outcomes="y", collapse="highest")
    yield groups_test(collapsed), len(long), n
    data = cs.from_stacked(stacked, **ids, **visits, endpoint="item", value="value", outcomes="z")
    yield paired_test(data), len(stacked), n
    yield paired_test(cs.from_frames(files, **ids, outcomes=both)), len(long), n
    yield groups_test(cs.from_frames(files, outcomes=both, where=where)), len(long), len(long)
    yield groups_test(cs.from_groups(wide, **of_rows, strata="site", count="n")), n, weight
    for test in (paired_test, cs.mcnemar, cs.bowker, cs.common_shift):
        yield test(cs.from_wide(wide, **pairs)), n, n
    yield cs.incomplete_test(cs.from_wide(wide, **pairs), method="asymptotic"), n, n
    yield groups_test(cs.from_events(events, people, **terms, min_subjects=8)), n, n, 60
    yield groups_test(cs.from_events(events, people, **terms, value="grade")), n, n, 60
    yield groups_test(cs.from_events(events, people, **terms, examined="organ")), n, n, 60
    data = cs.from_totals(counted, cases="cases", total="n", cluster="id", **design)
    yield groups_test(data), n, weight
    data = cs.from_totals(counted, cases="d", total="e", count="n", **design)
    yield groups_test(data), n, 2 * weight
    data = cs.from_cells(counted, cells=["n", "cases", "d", "e"], cluster="site", where=where)
    yield paired_test(data), n, counted[["n", "cases", "d", "e"]].sum(axis=None)
    data = cs.from_group_table(table, strata="sex", groups=groups, where=where)
    yield groups_test(data), len(table), table[["no", "yes"]].sum(axis=None)
    data = cs.from_array(wide[["y_2"]], group=wide["arm"], groups=groups, strata=wide["site"])
    yield groups_test(data), None, n


PRINTED = set()  # Printing costs more than the analysis, so each kind of case is printed once.


@settings(max_examples=8, phases=[Phase.generate])
@given(
    st.integers(0, 10_000),
    st.sampled_from([[], ["sex=f"], ["sex!=m"]]),
    st.sampled_from([None, ["b", "a"]]),
)
def test_the_account_adds_up_in_every_layout(seed, where, groups):
    try:
        results = list(each_layout(seed, where, groups))
    except cs.InputError:  # such as no usable subject in a group
        reject()
    for place, (result, *sizes) in enumerate(results):
        account = result.account
        expected = {k: n for k, n in zip(("rows", "subjects", "events"), sizes) if n is not None}
        read = account[account["step"] == "read"]
        assert read.groupby("unit")["count"].sum().to_dict() == expected, place
        signed = account["count"].where(account["step"] != "read", -account["count"])
        by_group = account["group"].fillna("").where(account["unit"] == "subjects", "")
        assert not signed.groupby([account["unit"], by_group]).sum().any(), place
        analysed = account.query("step == 'analysed' and unit == 'subjects'")
        assert analysed["count"].sum() == result.n and (account["count"] > 0).all(), place
        left_out = not account["step"].isin(["read", "analysed"]).all()
        if (place, left_out) not in PRINTED:
            assert ("\nLeft out " in str(result)) == left_out, place
            PRINTED.add((place, left_out))


def arms(missing_in_b, size=30):
    y = np.arange(2 * size) % 2 * 1.0
    y[size : size + missing_in_b] = np.nan
    return cs.from_groups({"arm": ["a"] * size + ["b"] * size, "y": y}, group="arm")


@pytest.mark.parametrize(("lost", "size", "warned"), [(3, 30, 0), (4, 30, 1), (2, 6, 0), (3, 6, 1)])
def test_over_a_tenth_and_at_least_three_of_a_group_draw_a_warning(lost, size, warned):
    result = cs.groups_test(arms(lost, size), **QUICK)
    assert len(result.warnings) == warned and set(result.warnings) <= set(result.notes)
    assert result.to_dict()["warnings"] == list(result.warnings)
    assert not warned or f"0 of {size} in 'a', {lost} of {size} in 'b'" in result.warnings[0]


def test_what_the_user_asked_for_is_counted_but_draws_none():
    result = cs.groups_test(arms(10), missing="complete", **QUICK)
    assert list(result.account.query("asked")["count"]) == [10, 10] and not result.warnings


def test_a_whole_group_draws_one_however_small():
    frame = {"arm": [*"aaaabbbb", "c"], "y": [0, 1, 0, 1, 1, 1, 0, 1, None]}
    assert "Nobody is left of 'c'" in cs.groups_test(cs.from_groups(frame, group="arm")).warnings[0]


def test_one_lost_event_draws_one_but_those_of_the_untreated_do_not():
    roster = {"id": [1, 2, 3, 4, 5], "arm": [*"aabbb"], "SAFFL": ["Yes", "Y", "y", "1", "No"]}
    for ids, warnings in (([1, 3, 5], 0), ([1, 3, 9], 1)):
        events = {"id": ids, "term": ["rash"] * 3}
        result = cs.groups_test(
            cs.from_events(events, roster, subject="id", endpoint="term", group="arm")
        )
        assert (result.n, len(result.warnings)) == (4, warnings)


def test_ids_that_start_afresh_in_another_study_are_not_missing():
    frame = pd.DataFrame(
        [(s, k, t, k % 2) for s, n in (("A", 9), ("B", 30)) for k in range(n) for t in (1, 2)]
    )
    frame.columns = ["study", "id", "time", "y"]
    result = cs.paired_test(cs.from_long(frame, subject="id", condition="time", where="study=A"))
    assert list(result.account.query("unit == 'subjects'")["count"]) == [39, 30, 9]
    assert not result.warnings


def test_a_report_has_the_whole_account(tmp_path):
    cs.groups_test(arms(2), **QUICK).save(tmp_path / "report.md")
    text = " ".join((tmp_path / "report.md").read_text(encoding="utf-8").split())
    assert "| Subjects | Left out: with a missing response | 0 | 2 | 2 |" in text


@pytest.mark.parametrize("suffix", ["csv", "svg", "html", "tex", "txt"])
def test_every_format_has_the_warnings(suffix, tmp_path):
    cs.groups_test(arms(10), **QUICK).save(tmp_path / f"a.{suffix}")
    assert "Left out 10 of 60 subjects" in (tmp_path / f"a.{suffix}").read_text(encoding="utf-8")
