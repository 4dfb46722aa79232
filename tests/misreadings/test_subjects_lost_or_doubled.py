"""Files on which subjects or events were once lost or counted twice, from the file to the print."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import catshift as cs

TOTALS = "--group arm --strata centre --cases cases --total total"
LISTING = "--subject USUBJID --group TRT01A --endpoint AEDECOD"
ORGANS = "trend mi.csv --roster dm.csv --subject USUBJID --group DOSE --endpoint MISTRESC"


@pytest.mark.parametrize(
    "arguments",
    [
        f"total-stratum.csv {TOTALS}",
        "total-stratum-counts.csv --group arm --strata centre --count n",
        f"total-arm.csv {TOTALS}",
        f"centre-written-once.csv {TOTALS}",
    ],
)
def test_totals_count_nobody_twice(arguments, case):
    result = case("totals", f"groups {arguments}")
    assert (result.n, result.pvalue) == (200, approx(0.129931, abs=1e-6))
    assert result.about.compared == ("Placebo", "Drug") and not result.warnings


def test_a_name_that_may_be_a_category_drops_and_refuses_nothing(case):
    assert case("totals", "paired last-row-sd.csv --wide pre,post").n == 10
    result = case("totals", "groups leukaemias.csv --table")
    assert len(result.about.compared) == 3 and not result.warnings


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ("events.csv --roster roster.csv", None),
        ("id-written-once.csv --roster roster.csv", "'USUBJID' is written once"),
        ("none-typed.csv --roster roster.csv", None),
        ("flag-yes.csv --roster roster.csv --where TRTEMFL=Y", None),
        ("events.csv --roster roster-flag-01.csv", None),
        ("events.csv --roster roster-flag-01.csv --where SAFFL=Y", None),
    ],
)
def test_a_listing_gives_what_the_clean_one_gives(arguments, warning, case):
    result = case("listing", f"groups {arguments} {LISTING}")
    assert list(result.details["term"]) == ["Headache", "Rash"]
    assert case.rates(result, "Rash") == [(2, 20), (9, 20)]
    assert result.details["pvalue"][1] == approx(0.03095, abs=1e-5)
    assert [warning in text for text in result.warnings] == ([True] if warning else [])


def test_events_that_are_not_yet_coded_count(case):
    result = case("listing", f"groups uncoded.csv --roster roster.csv {LISTING}")
    assert sum(count for count, _ in case.rates(result, "(uncoded)")) == 3
    assert list(result.incidence["count"]) == [4, 11]
    assert "blank for 3 events" in result.warnings[0]


@pytest.mark.parametrize("more", ["", "--scale ordinal", "--scale ordinal --scores 0,1,5"])
def test_only_the_grade_is_unknown_when_a_grade_is_missing(more, case):
    flags = "--subject id --group arm --endpoint term --value grade"
    result = case("ungraded", f"groups events.csv --roster roster.csv {flags} {more}")
    assert case.rates(result, "rash") == [(3, 100), (18, 100)]
    assert case.rates(result, "fall") == [(1, 100), (14, 100)]
    assert result.pvalue < 0.001


@pytest.mark.parametrize("more", ["", "--value MISEV --scale ordinal"])
def test_normal_is_no_event_and_unexamined_animals_draw_a_warning(more, case):
    result = case("histopathology", f"{ORGANS} {more}")
    assert set(result.margins["term"]) == {"HYPERTROPHY"} and len(result.about.compared) == 3
    assert "6 subjects" in result.warnings[0] and "--examined" in result.warnings[0]


def test_with_examined_they_are_missing(case):
    result = case("histopathology", f"{ORGANS} --examined MISPEC")
    assert case.rates(result, "HYPERTROPHY") == [(0, 6), (2, 6), (5, 6)]
    assert result.statistic == approx(8.016, abs=1e-3) and not result.warnings
    margins = case(
        "histopathology", f"{ORGANS} --examined MISPEC --value MISEV --scale ordinal"
    ).margins
    means = (
        (margins["proportion"] * margins["score"]).groupby(margins["condition"], sort=False).sum()
    )
    assert list(means) == approx([0, 0.5, 7 / 6])


def test_the_opening_counts_take_no_unexamined_animal_as_free_of_findings(case):
    result = case("histopathology", f"{ORGANS.replace('trend', 'groups')} --examined MISPEC")
    assert list(zip(result.overview["count"], result.overview["n"])) == [(0, 6), (2, 6), (5, 6)]


@pytest.mark.parametrize("outcomes", [None, ["enlarged"]])
def test_an_organ_that_is_listed_only_with_findings_draws_a_warning(outcomes):
    roster = pd.DataFrame({"id": range(12), "dose": [0, 1] * 6})
    found = pd.DataFrame({"id": range(12), "organ": "all tissues", "finding": "normal"})
    found.loc[:5, "organ"], found.loc[:5, "finding"] = "liver", ["enlarged"] * 5 + ["pale"]
    layout = {"subject": "id", "group": "dose", "endpoint": "finding", "examined": "organ"}
    (warning,) = cs.groups_test(cs.from_events(found, roster, outcomes=outcomes, **layout)).warnings
    assert "In 'liver', every subject who has a row has a finding" in warning


def test_a_blank_beside_a_tick_is_no(case):
    result = case("tick-columns", "groups export.csv --group Team")
    (bus,) = [term for term in result.details["term"] if term.endswith("Bus")]
    assert case.rates(result, bus) == [(3, 15), (12, 15)] and not result.warnings


def test_a_flag_that_is_y_or_blank_removes_nobody(case, shared):
    result = case(shared / "cdisc", "groups adsl.xpt --group TRT01P --outcomes COMP24FL,DSRAEFL")
    assert case.rates(result, "COMP24FL") == [(60, 86), (28, 84), (30, 84)]
    assert case.rates(result, "DSRAEFL") == [(8, 86), (44, 84), (40, 84)]


def test_those_with_no_row_at_the_chosen_visit_are_missing(case, shared, run):
    command = "groups toenail.csv --subject patientID --where visit=7 --group treatment"
    result = case(shared, f"{command} --outcomes outcome")
    missing = result.account.query("unit == 'subjects' and step.str.startswith('missing')")
    assert list(missing["count"]) == [13, 17] and not missing["asked"].any()
    assert "13 of 146" in result.warnings[0] and "17 of 148" in result.warnings[0]
    assert "30 of 294 subjects (13 in 'itraconazole' and 17 in" in " ".join(str(result).split())
    assert run(*command.split(), "--outcomes", "outcome", "--missing", "error")[0] == 2


def test_the_highest_of_unequally_many_visits_draws_a_warning(case, run):
    command = "groups visits.csv --subject id --condition visit --group arm --collapse highest"
    result = case("collapse", command)
    visits = [x for x in Path("visits.csv").read_text().splitlines() if ",drug," in x]
    mean = (len(visits) - 60) / 60
    assert f"{mean:.1f} in 'drug'" in result.warnings[0] and "in 'placebo'" in result.warnings[0]
    status, _, error = run(*command.split(), "--missing", "error")
    assert status == 2 and "gaps under" in error


def test_a_row_may_stand_for_several_litters(case):
    flags = "--group Trt --cases NResp --total ClusterSize --count Freq"
    result = case("litters-with-frequency", f"trend litters.csv {flags}")
    assert case.rates(result, "NResp") == [(2, 46), (8, 40), (23, 41)]
    assert (result.about.n_clusters, result.about.unit) == (14, "cluster")


def test_files_may_be_the_groups(case):
    result = case("anonymous-waves", "groups pre.csv post.csv")
    assert case.rates(result, "knows") == [(6, 15), (10, 13)] and not result.warnings


def test_an_exact_name_wins_over_a_list(case):
    result = case("comma-in-name", 'groups a.csv --group team --outcomes "Overall, was it useful?"')
    assert case.rates(result, "Overall, was it useful?") == [(3, 12), (9, 12)]


def test_an_outcome_called_correct_makes_no_child_an_item(case):
    result = case("labels", "paired outcome-called-correct.csv --subject child --condition visit")
    assert "Subjects" in str(result) and not {"model", "items"} & set(str(result).lower().split())


@pytest.mark.parametrize(
    ("folder", "command", "endpoint", "mirror"),
    [
        (
            "occasion-label",
            "pre.csv post.csv --subject participant --scale ordinal",
            "rating",
            "Survey",
        ),
        ("twin-of-condition", "long.csv --subject id --condition time", "nausea", "Cycle"),
        ("twin-of-condition", "long.csv --subject id --condition Cycle", "nausea", "time"),
    ],
)
def test_a_column_that_labels_the_condition_is_no_outcome(folder, command, endpoint, mirror, case):
    result = case(folder, f"paired {command}")
    assert (list(result.details["term"]), result.pvalue) == ([endpoint], 1)
    assert result.warnings[0].startswith(f"'{mirror}' mirrors the design")


@pytest.mark.parametrize(
    ("folder", "command", "wrong", "right"),
    [
        ("row-counter", "pre.csv post.csv --outcomes confident --scale ordinal", "ID", "Email"),
        ("different-items", "base.jsonl tuned.jsonl --outcomes acc", "doc_id", "doc_hash"),
    ],
)
def test_another_id_that_pairs_differently_draws_a_warning(folder, command, wrong, right, case):
    assert (
        f"'{right}' also identifies"
        in case(folder, f"paired {command} --subject {wrong}").warnings[0]
    )
    result = case(folder, f"paired {command} --subject {right}")
    assert result.pvalue == approx(0.015625) and not result.warnings


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("A,Placebo", "A,Placebo."),
        ("A,Drug", "A,Ｄｒｕｇ"),
        ("28,100\n", "28,100\nTotal,,46,200\n"),
    ],
)
def test_totals_as_people_type_them(old, new, case, tmp_path):
    text = (Path(__file__).parents[1] / "cases/totals/total-stratum.csv").read_text()
    assert old in text
    (tmp_path / "typed.csv").write_text(text.replace(old, new), encoding="utf-8")
    result = case(tmp_path, f"groups typed.csv {TOTALS}")
    assert (result.n, result.pvalue) == (200, approx(0.129931, abs=1e-6)) and not result.warnings


def test_dates_that_are_no_outcome_need_no_order(case, tmp_path):
    for name in ("pre.csv", "post.csv"):
        text = (Path(__file__).parents[1] / "cases/row-counter" / name).read_text()
        (tmp_path / name).write_text(text.replace("2025-03-10", "10/03/2025"))
    assert (
        case(tmp_path, "paired pre.csv post.csv --subject Email --scale ordinal").pvalue == 0.015625
    )
