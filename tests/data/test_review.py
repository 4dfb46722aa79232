"""The checks of values, under names that no list could know."""

import numpy as np
import pandas as pd
import pytest

import catshift as cs
from catshift.notes import kind_of

ROW = np.arange(24)


def warnings_of(data):
    return [note for note in data.notes if kind_of(note) == "design"]


def two_visits(n=12, **columns):
    frame = pd.DataFrame(
        {"who": np.repeat(range(n), 2), "t": [1, 2] * n, "y": np.arange(2 * n) % 3 // 2}
    )
    return frame.assign(**{name: values * n for name, values in columns.items()})


@pytest.mark.parametrize(
    ("values", "kept"),
    [
        (["alku", "loppu"], False),
        ([7, 9], False),
        ([0, 1], True),
        (["nein", "ja"], True),
        (["mild", "severe"], True),
    ],
)
def test_a_mirror_is_warned_of_and_left_out_unless_it_may_be_the_finding(values, kept):
    frame, keys = two_visits(x=values), {"subject": "who", "condition": "t"}
    data = cs.from_long(frame, **keys)
    assert ("x" in data.endpoints) == kept and len(warnings_of(data)) == 1
    for named in (
        cs.from_long(frame, **keys, outcomes=["x", "y"]),
        cs.from_long(frame.drop(columns="y"), **keys),
    ):
        assert "x" in named.endpoints and "was tested" in warnings_of(named)[0]


def test_six_subjects_who_all_improve_are_a_finding():
    assert not warnings_of(
        cs.from_long(two_visits(6, x=["worse", "fine"]), subject="who", condition="t")
    )


def test_a_second_coding_of_the_group_is_a_mirror_too():
    data = cs.from_groups({"g": ROW % 2, "code": ROW % 2 * 50 + 3, "y": ROW % 3 // 2}, group="g")
    assert data.endpoints == ("y",) and "each group" in warnings_of(data)[0]


def counts(last, events=(3, 9, 12), sizes=(20, 30, 50)):
    return pd.DataFrame({"g": ["p", "q", last], "e": events, "n": sizes})


@pytest.mark.parametrize("name", ["Total", "Gesamt", "All patients", "Total (N=50)"])
def test_a_named_total_is_left_out(name):
    frame = counts(name)
    rows = frame.loc[frame.index.repeat(frame["n"])].assign(
        y=lambda x: x.groupby("g").cumcount() < x["e"]
    )
    for data in (
        cs.from_totals(frame, cases="e", total="n", group="g"),
        cs.from_group_table(frame),
        cs.from_groups(rows, group="g", outcomes="y"),
    ):
        assert (data.n, data.groups) == (50, ("p", "q")) and not warnings_of(data)


def test_a_sum_under_another_name_draws_a_warning():
    frame = pd.concat(
        [counts("kokku"), pd.DataFrame({"g": ["r"], "e": [1], "n": [33]})], ignore_index=True
    )
    for data in (
        cs.from_totals(frame, cases="e", total="n", group="g"),
        cs.from_group_table(frame),
    ):
        assert "'kokku' is the sum of 'p', 'q'" in warnings_of(data)[0]
    assert not warnings_of(
        cs.from_totals(frame, cases="e", total="n", group="g", groups=["r", "kokku"])
    )


def test_a_total_that_does_not_add_up_is_refused_and_its_remedy_works():
    keys = {"cases": "e", "total": "n", "group": "g"}
    with pytest.raises(cs.InputError, match="where='g!=Total'"):
        cs.from_totals(counts("Total", (3, 9, 13)), **keys)
    assert cs.from_totals(counts("Total", (3, 9, 13)), **keys, where="g!=Total").n == 50
    assert cs.from_totals(counts("All", (3, 9, 25)), **keys).n == 100
    knees = {"g": ["Total", "Partial", "None"] * 8, "y": ROW % 2}
    assert len(cs.from_groups(knees, group="g").groups) == 3


@pytest.mark.parametrize("tick", ["x", "✓", "Ja", 1, True, "Bus"])
def test_a_blank_beside_a_tick_is_no_in_every_layout(tick):
    cells = np.where(ROW % 3 == 0, np.array(tick, dtype=object), None)
    long = pd.DataFrame({"who": ROW // 2, "t": ROW % 2, "Bus": cells}).iloc[:-1]
    wide = {"Bus_a": cells[::2], "Bus_b": cells[1::2]}
    assert cs.from_groups({"g": ROW % 2, "Bus": cells}, group="g").codes.ravel().tolist() == list(
        ROW % 3 == 0
    )
    assert cs.from_wide(wide, conditions=["a", "b"]).codes.min() == 0
    data = cs.from_long(long, subject="who", condition="t")
    assert (data.codes < 0).sum() == 1 and not warnings_of(data)  # the absent row alone


def test_not_if_the_question_spells_out_its_no_elsewhere():
    ticks, spelled_out = ["yes", None] * 6, ["yes", "no", "no"] * 4
    frames = {k: {"who": range(12), "y": y} for k, y in (("pre", ticks), ("post", spelled_out))}
    long = pd.concat([pd.DataFrame(x).assign(t=k) for k, x in frames.items()])
    for data in (
        cs.from_wide({"pre": ticks, "post": spelled_out}, conditions=["pre", "post"]),
        cs.from_frames(frames, subject="who"),
        cs.from_groups(long.assign(g=ROW // 2 % 2), group="g", outcomes="y", where="t=pre"),
    ):
        assert (data.codes < 0).sum() == 6
    assert cs.from_frames(frames, subject="who", blank="no").codes.min() == 0


def test_blanks_beside_another_lone_value_stay_missing_with_a_warning():
    frame = {"g": ROW % 2, "y": np.where(ROW % 3, None, "havaittu")}
    assert "blank='no'" in warnings_of(cs.from_groups(frame, group="g"))[0]
    data = cs.from_groups(frame, group="g", blank="no")
    assert data.levels == (("no", "havaittu"),) and data.codes.sum() == 8 and not warnings_of(data)
    assert not warnings_of(cs.from_groups(frame, group="g", blank="missing"))


def waves(**later):
    first = pd.DataFrame({"nr": ROW + 1, "y": ROW % 2, "x": later.pop("first")})
    return {"a": first, "b": first.assign(**later)}


@pytest.mark.parametrize(
    ("values", "warned"),
    [
        ([f"k{n}" for n in ROW], True),
        (ROW * 977 + 10_000, True),
        (ROW + 0.25, False),
        (pd.date_range("2024-01-01", periods=24), False),
    ],
)
def test_another_id_but_no_time_or_measurement_draws_a_warning(values, warned):
    frames = waves(first=values, x=values[::-1])
    assert bool(warnings_of(cs.from_frames(frames, subject="nr", outcomes="y"))) == warned
    assert bool(warnings_of(cs.from_frames(frames, outcomes="y"))) == warned
    assert not warnings_of(cs.from_frames(waves(first=values), subject="nr", outcomes="y"))


def test_strata_of_the_number_of_visits_end_the_warning_that_advises_them():
    random = np.random.default_rng(0)
    visits = np.r_[random.integers(3, 6, 40), random.integers(1, 5, 40)]
    rows = [
        (k, k // 40, n, t, random.integers(2)) for k, n in enumerate(visits) for t in range(n + 1)
    ]
    frame = pd.DataFrame(rows, columns=["who", "g", "seen", "t", "y"])
    keys = {"subject": "who", "condition": "t", "group": "g", "outcomes": "y"}
    assert "mean visits" in warnings_of(cs.from_long(frame, **keys, collapse="highest"))[0]
    assert not warnings_of(cs.from_long(frame, **keys, collapse="highest", strata="seen"))
    assert not warnings_of(cs.from_long(frame, **keys, collapse="last"))


ROSTER = pd.DataFrame({"who": range(120), "g": np.arange(120) % 2, "kön": np.arange(120) // 60})
EVENTS = ROSTER[ROSTER["who"] % 3 == 0].assign(term="rash")
KEYS = {"subject": "who", "group": "g", "endpoint": "term"}


@pytest.mark.parametrize("columns", [["who", "term"], ["who", "term", "kön"]])
def test_events_filtered_on_a_column_of_the_roster_draw_a_warning(columns):
    assert not warnings_of(cs.from_events(EVENTS[columns], ROSTER, **KEYS))
    filtered = EVENTS[EVENTS["kön"] == 1][columns]
    assert (
        "60 subjects whose 'kön' is '0'" in warnings_of(cs.from_events(filtered, ROSTER, **KEYS))[0]
    )
    data = cs.from_events(EVENTS[columns], ROSTER, **KEYS, where="kön=1")
    assert (data.n, data.codes.sum()) == (60, 20) and not warnings_of(data)


def test_so_too_on_the_pilot_study(shared):
    events, roster = (cs.read(shared / "cdisc" / f"{name}.xpt") for name in ("adae", "adsl"))
    keys = {"subject": "USUBJID", "group": "TRT01A", "endpoint": "AEDECOD"}
    (unequal,) = warnings_of(cs.from_events(events, roster, **keys))
    assert "'TRTDUR' is 149.1 in 'Placebo'" in unequal and "onset='ASTDY'" in unequal
    keys["follow_up"] = "TRTDUR"
    assert (
        "'SEX' is 'M'"
        in warnings_of(cs.from_events(events[events["SEX"] == "F"], roster, **keys))[0]
    )
    for chosen in (events["AESER"] == "Y", events["AESEV"] == "SEVERE", events["TRTEMFL"] == "Y"):
        assert not warnings_of(cs.from_events(events[chosen], roster, **keys))
    with pytest.raises(cs.InputError, match="not recorded"):
        cs.from_events(events, roster, **keys, where="AEACN=DRUG WITHDRAWN")


def test_a_listing_joined_to_its_roster_has_no_uncoded_events():
    joined = ROSTER.merge(EVENTS[["who", "term"]], how="left")
    data = cs.from_events(joined, ROSTER, **KEYS)
    assert (data.endpoints, data.codes.sum()) == (("rash",), 40) and not warnings_of(data)


def test_an_organ_that_was_not_examined_costs_an_animal_no_other():
    rows = [(k, "liver", "necrosis" if k % 4 == 1 else "normal") for k in range(16)]
    rows += [(k, "kidney", "necrosis" if k < 3 else "o.B.") for k in range(10)]
    rows += [(10, "kidney", "Not examined")]
    events = pd.DataFrame(rows, columns=["who", "organ", "term"])
    for endpoint in ("term", ["organ", "term"]):
        keys = {**KEYS, "endpoint": endpoint, "examined": "organ"}
        result = cs.groups_test(cs.from_events(events, ROSTER.head(18), **keys), n_resamples=99)
        sizes = dict(zip(result.details["term"], result.details["n"]))
        assert sizes == {"kidney: necrosis": 10, "liver: necrosis": 16} and not result.warnings
        assert result.incidence["count"].sum() == 6


def test_filters_on_a_table_of_counts_leave_its_labels_and_counts_as_they_are():
    frame = pd.DataFrame({"dose": [0, 10, 20, 40], "no": [9, 8, 7, 6], "yes": [1, 2, 3, 4]})
    data = cs.from_group_table(frame, where="dose=0,10,40")
    assert (data.groups, data.n) == (("0", "10", "40"), 30)
    years = pd.concat([frame.assign(year=2020), frame.assign(year=2021)], ignore_index=True)
    assert cs.from_group_table(years, where="year=2020").n == 40


@pytest.mark.parametrize(
    ("where", "n"),
    [("f=Y", 12), ("f=0", 8), ("f!=TRUE", 12), ("a=b=x, y", 12), ("a=b!=x, y,", 12)],
)
def test_flags_are_one_value_and_an_exact_name_or_level_is_not_split(where, n):
    flags = ["Y", "yes", "1", "N", "FALSE", None] * 4
    frame = {"g": ROW // 12, "y": ROW % 2, "f": flags, "a=b": ["x, y", "x"] * 12}
    assert cs.from_groups(frame, group="g", outcomes="y", where=where).n == n


def by_site(name, slip=0):
    cases = np.array([[3, 9], [5, 8], [2, 7]])
    cases = np.r_[cases.ravel(), cases.sum(axis=0) + np.array([0, slip])]
    sites = np.repeat(["A", "B", "C", name], 2)
    return pd.DataFrame({"site": sites, "g": ["p", "q"] * 4, "e": cases, "n": [40] * 6 + [120] * 2})


@pytest.mark.parametrize("name", ["Total", "All sites"])
def test_a_filter_does_not_hide_a_total(name):
    frame, keys = by_site(name), {"cases": "e", "total": "n", "group": "g"}
    counts = pd.concat(
        [frame.assign(y=1, k=frame["e"]), frame.assign(y=0, k=frame["n"] - frame["e"])]
    )
    for where, n in (("site!=C", 160), ("site=A,B", 160), (f"site={name}", 240), (None, 240)):
        assert cs.from_totals(frame, **keys, strata="site", where=where).n == n
        assert cs.from_group_table(frame, strata="site", where=where).n == n
        assert cs.from_groups(counts, group="g", outcomes="y", count="k", where=where).n == n
    with pytest.raises(cs.InputError, match="not the sum"):
        cs.from_totals(by_site(name, slip=1), **keys, strata="site")


def test_a_category_that_is_far_from_the_sum_is_no_total():
    frame = pd.DataFrame(
        {"g": ["Distal", "Subtotal", "Proximal"], "e": [5, 9, 7], "n": [40, 42, 45]}
    )
    assert cs.from_group_table(frame).n == cs.from_totals(frame, cases="e", total="n", group="g").n


def test_counts_under_unknown_names_are_not_silently_outcomes_or_categories(tmp_path):
    frame = pd.DataFrame({"annos": [0, 10, 100], "sairaat": [2, 5, 14], "kaikki_n": [50, 50, 49]})
    frame.to_csv(file := tmp_path / "a.csv", index=False)
    for data in (cs.from_group_table(cs.read(file)), cs.from_groups(frame, group="annos")):
        assert data.n == 149 or "total='kaikki_n'" in warnings_of(data)[0]
    assert cs.run(cs.inspect(file).readings[0].analysis).n == 149


def test_files_that_are_groups_must_code_their_answers_alike():
    with pytest.raises(cs.InputError, match="no level in common"):
        cs.from_frames({"a": {"y": ["Yes", "No"] * 6}, "b": {"y": [1, 0] * 6}})
    assert warnings_of(cs.from_frames({"a": {"y": [*"uv"] * 6}, "b": {"y": [*"st"] * 6}}))


@pytest.mark.parametrize(("values", "kept"), [(["Pre", "Post"], False), (["alku", "loppu"], True)])
def test_a_stray_cell_does_not_hide_a_mirror(values, kept):
    frame = two_visits(x=values)
    frame.loc[1, "x"] = values[0]
    data = cs.from_long(frame, subject="who", condition="t")
    assert ("x" in data.endpoints) == kept and "nearly everyone" in warnings_of(data)[0]


@pytest.mark.parametrize("terms", [["rash"], ["rash", "itch"]])
def test_that_one_arm_has_no_grades_is_no_finding(terms):
    events = EVENTS.drop(columns="term").merge(pd.DataFrame({"term": terms}), how="cross")
    events["grade"] = np.where(events["g"], None, np.where(events["who"] % 4, "mild", "severe"))
    data = cs.from_events(events, ROSTER, **KEYS, value="grade")
    for test in (cs.groups_test, cs.trend_test):
        result = test(data, n_resamples=99)
        assert result.pvalue == 1 and set(result.details["pvalue"]) == {1} and result.warnings
    with pytest.raises(cs.InputError, match="Leave out `value`"):
        cs.groups_test(data, statistic="fisher-exact")


def test_a_filter_on_events_says_where_the_blanks_went():
    events = EVENTS.assign(
        grade=[1, 2, 3, None] * 10, flag=["Y", None] * 20, tr=["Evet", "E", "H", "H"] * 10
    )
    for where, count, said in (
        ("grade=3", 10, "left out"),
        ("grade!=1,2", 20, "kept"),
        ("tr=Evet", 10, "'E'"),
    ):
        data = cs.from_events(events, ROSTER, subject="who", endpoint="term", where=where)
        assert data.codes.sum() == count and said in warnings_of(data)[0]
    for where, count in (("grade=3,", 20), ("flag=Y", 20), ("flag!=N", 20)):
        data = cs.from_events(events, ROSTER, subject="who", endpoint="term", where=where)
        assert data.codes.sum() == count and not warnings_of(data)


def test_a_filters_column_may_be_written_once():
    frame = {"site": ["A", *[None] * 11, "B", *[None] * 11], "g": ROW % 2, "y": ROW % 3 // 2}
    assert cs.from_groups(frame, group="g", where="site!=B").n == 12


def test_a_blank_finding_is_normal_where_the_listing_has_no_word_for_it():
    events = {"who": ROW, "organ": ["liver"] * 24, "term": np.where(ROW % 4 == 1, "necrosis", None)}
    data = cs.from_events(events, ROSTER.head(30), **KEYS, examined="organ")
    assert (data.n, data.codes.sum()) == (24, 6)


def test_event_rows_that_repeat_in_every_column_are_counted_and_noted():
    roster = {"id": [1, 2, 3, 4], "arm": list("aabb")}
    events = pd.DataFrame({"id": [1, 3, 3, 3, 3], "term": "rash", "day": [5, 5, 5, 5, 9]})
    events["tags"] = [["skin"]] * 5

    def told(frame, **options):
        data = cs.from_events(frame, roster, subject="id", group="arm", **options)
        return [note for note in data.notes if "in every column" in note], data

    (note,), data = told(events, endpoint="term")
    assert "2 rows" in note and "(2 in 'b')" in note and len(data.event_records.events) == 5
    assert told(events, define="Any: *")[0] == [note]
    assert not told(events.assign(tags=[[k] for k in range(5)]), endpoint="term")[0]
    assert not told(events, endpoint="term", where="day=9")[0]


@pytest.mark.parametrize(
    ("name", "label", "kinds"),
    [
        ("time", None, ["assumption"]),
        ("time", "Time in study", ["assumption"]),
        ("time", "Survival (months)", ["design"]),
        ("time", "Survival in days", []),
        ("last_day", None, []),
        ("TRTDUR", None, []),
    ],
)
def test_times_are_not_taken_as_days_in_silence(name, label, kinds):
    frame = pd.DataFrame({"arm": list("aabb"), "had": [0, 1] * 2, name: [12, 20, 31, 36]})
    frame.attrs["catshift"] = {"column_labels": {name: label} if label else {}}
    data = cs.from_groups(frame, group="arm", outcomes="had", follow_up=name)
    assert [kind_of(note) for note in data.notes if "as days" in note] == kinds


@pytest.mark.parametrize(
    ("labels", "amounts"),
    [
        (["0 mg/L", "250 mg/L", "2,000 mg/L"], [0, 250, 2000]),
        (["Control", "0,5 mg", "4 mg"], [0, 0.5, 4]),
        (["placebo", "500 mg", "2 g"], [0, 500, 2000]),
        (["10 mg", "20 mg", "30 mg"], None),
        (["<10 mg", "10-50 mg", ">50 mg"], None),
        (["placebo", "low", "high"], None),
    ],
)
def test_doses_with_units_keep_equal_steps_and_are_offered_as_scores(labels, amounts):
    data = cs.from_group_table([[9, 1], [7, 3], [4, 6]], groups=labels)
    result = cs.trend_test(data, method="asymptotic")
    (note,) = [note for note in result.notes if note.startswith("Group scores")]
    assert f"{labels[2]} = 3." in note
    assert note.endswith(f"pass group_scores={amounts}." if amounts else "= 3.")
