"""What `catshift inspect` suggests: the right analysis, in a command that runs in either shell."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from catshift.workflow import shells
from shell_rules import split_cmd, split_posix

CASES = Path(__file__).parents[1] / "cases"
RANDOM = np.random.default_rng(0)
AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


def draw(levels=(0, 1), n=24):
    return RANDOM.choice(levels, n)


@pytest.fixture
def follow(run_json):
    """Inspect, and run each command printed. Gives what inspect said, and the results."""

    def call(*arguments):
        summary, results = run_json("inspect", *arguments), []
        for reading in summary["readings"]:
            if reading["command"]:
                words = split_posix(reading["posix"])
                assert words == split_cmd(reading["cmd"]) and words[0] == "catshift"
                results.append(run_json(*words[1:], "--n-resamples", 99))
        return summary, results

    return call


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("name", "command", "figures"),
    [
        ("before-after-counts.csv", "paired {} --wide Before,After --count Counts", {"pvalue": 1}),
        ("three-visits.csv", "paired {} --wide Pre_test,Post_test,Six_month_post_test", {"n": 15}),
        (
            "redcap-longitudinal.csv",
            "paired {} --subject study_id --condition redcap_event_name --outcomes mood",
            {"n": 6},
        ),
        (
            "ids-repeat-by-centre.csv",
            "paired {} --subject usubjid --condition visit --outcomes outcome",
            {"n": 16},
        ),
        ("ticked-codes.csv", "paired {} --wide pre,post --multiple pre,post", {"n": 16}),
        ("ticked-words.csv", "paired {} --wide pre,post --multiple pre,post", {"n": 14}),
        ("pre.csv", "paired pre.csv post.csv --subject code", {"pvalue": 2 / 2**8}),
        ("post.csv", "paired pre.csv post.csv --subject code", {"pvalue": 2 / 2**8}),
        ("pre-post.xlsx", "paired {} --sheet pre,post --subject code", {"pvalue": 2 / 2**8}),
        ("run-a.jsonl", "paired {} run-b.jsonl --subject doc_id --outcomes acc", {"estimate": 0.3}),
        ("predictions-with-truth.csv", "paired {} --wide nb,lr --truth true_label", {"n": 36}),
        (
            "roster.csv",
            "groups events.csv --roster {} --subject USUBJID --group TRT01A --endpoint AEDECOD "
            "--where SAFFL=Y",
            {"n": 30},
        ),
    ],
)
def test_cases(follow, monkeypatch, name, command, figures):
    monkeypatch.chdir(CASES)
    summary, results = follow(name)
    assert summary["command"] == f"catshift {command.format(name)}"
    assert {key: results[0][key] for key in figures} == approx(figures)


def test_three_visits_give_cochrans_q(run_json):
    words = split_posix(run_json("inspect", CASES / "three-visits.csv")["command"])[1:]
    assert run_json(*words, "--statistic", "conditional")["statistic"] == approx(50 / 3)


def test_margins_get_no_command(run):
    out = run("inspect", CASES / "margins-only.csv")[1]
    assert "needs the pairs" in out and "catshift" not in out


IDS, TWICE = np.arange(24), np.repeat(np.arange(12), 2)
ARM, SITE = np.repeat(["placebo", "drug"], 12), np.tile(np.repeat(["x", "y", "z"], 4), 2)


@pytest.mark.parametrize(
    ("columns", "confidence", "commands"),
    [
        (
            {"id": IDS, "arm": ARM, "site": SITE, "sex": draw(["F", "M"]), "rash": draw()},
            "likely",
            ["groups --group arm --strata site --outcomes rash"],
        ),
        (
            {"arm": ARM, "clinic": IDS // 4, "cured": draw()},
            "likely",
            ["groups --group arm --cluster clinic"],
        ),
        (
            {"id": IDS, "arm": ARM, "q1_post": draw(), "q1_pre": draw()},
            "likely",
            ["groups --wide pre,post --group arm", "paired --wide pre,post"],
        ),
        (
            {"pain (week 12)": draw(), "pain (week 2)": draw(), "pain (baseline)": draw()},
            "sure",
            ['paired --wide "baseline,week 2,week 12"'],
        ),
        (
            {"q1pre": draw(), "q1post": draw(), "bmipre": IDS / 7, "bmipost": IDS / 9},
            "sure",
            ["paired --wide pre,post --outcomes q1"],
        ),
        (
            {"id": TWICE, "arm": ARM, "time": ["pre", "post"] * 12, "y": draw()},
            "likely",
            [
                "groups --subject id --condition time --outcomes y --group arm",
                "paired --subject id --condition time --outcomes y",
            ],
        ),
        (
            {"id": TWICE, "period": [1, 2] * 12, "treatment": [*"ABBA"] * 6, "y": draw()},
            "sure",
            ["paired --subject id --condition treatment --period period"],
        ),
        (
            {"first": ["A", "B"] * 12, "A": draw(), "B": draw()},
            "likely",
            ["paired --wide A,B --sequence first"],
        ),
        (
            {"id": IDS // 4, "visit": [1, 1, 2, 2] * 6, "item": [*"ab"] * 12, "value": draw()},
            "likely",
            ["paired --subject id --endpoint item --value value --condition visit"],
        ),
        (
            {"centre": [1, 1, 2, 2], "arm": [*"abab"], "events": [3, 5, 2, 7], "n": [10] * 4},
            "likely",
            ["groups --group arm --cases events --total n --strata centre"],
        ),
        (
            {"ct": draw(), "mri": draw(), "biopsy": draw()},
            "unsure",
            ["paired --wide ct,mri,biopsy", "paired --wide ct,mri --truth biopsy"],
        ),
        (
            {"dam": IDS // 4, "dose": IDS // 8, "litter_size": 4, "pup": IDS % 4, "dead": draw()},
            "likely",
            ["trend --group dose --cluster dam --outcomes dead"],
        ),
        (
            {"Sure? [After]": draw(AGREEMENT), "Sure? [Before]": draw(AGREEMENT)},
            "sure",
            [
                'paired --wide "[Before],[After]" --scale ordinal',
                'paired --wide "[Before],[After]"',
            ],
        ),
        (
            {"order": ["AB", "BA"] * 12, "A": IDS % 2, "B": IDS % 3 // 2},
            "likely",
            ["paired --wide A,B --sequence order"],
        ),
        (
            {"y_true": IDS % 3, "pred_a": IDS // 8, "pred_b": IDS // 2 % 3},
            "likely",
            ["paired --wide pred_a,pred_b --truth y_true"],
        ),
        (
            {"first": [*"yynn"], "second": [*"ynyn"], "Anzahl": [794, 150, 86, 570]},
            "sure",
            ["paired --wide first,second --count Anzahl"],
        ),
        ({"rater1": draw(), "rater2": draw()}, "likely", ["paired --wide rater1,rater2"]),
        ({"q1": draw(AGREEMENT), "q2": draw(AGREEMENT)}, None, []),
        ({"height": IDS / 7, "text": [f"a {k} b" for k in IDS]}, None, []),
    ],
)
def test_designs(follow, folder, columns, confidence, commands):
    pd.DataFrame(columns).to_csv("data.csv", index=False)
    summary, _ = follow("data.csv")
    found = [reading["command"].replace(" data.csv", "") for reading in summary["readings"]]
    assert found == [f"catshift {command}" for command in commands]
    assert summary["confidence"] == confidence


def test_a_pair_of_qualtrics_exports(follow, folder):
    for name in ("Course Pre_May 3, 2024_10.15", "Course Post_June 9, 2024_09.01"):
        frame = pd.DataFrame(
            {
                "StartDate": "2024-05-01 10:00:00",
                "Status": "IP Address",
                "Progress": draw([50, 100]),
                "Finished": draw([True, False]),
                "ResponseId": [f"R_{name[7:10]}{k}" for k in IDS],
                "Q1": [f"ab{k}" for k in RANDOM.permutation(IDS)],
                "Q2_1": draw(AGREEMENT),
                "Q2_2": draw(AGREEMENT),
            }
        )
        extra = [[f"What about {x}?" for x in frame], [json.dumps({"ImportId": x}) for x in frame]]
        pd.concat([pd.DataFrame(extra, columns=frame.columns), frame]).to_csv(
            f"{name}.csv", index=False
        )
    _, (result, _nominal) = follow(f"{name}.csv")
    assert result["n"] == 24 and result["about"]["compared"] == ["pre", "post"]
    assert {row["term"] for row in result["details"]} == {"Q2_1", "Q2_2"}


def test_runs_with_several_tasks_are_inspected_together(follow, folder):
    for name in ("z", "a"):
        records = {"doc_id": TWICE, "task": ["sums", "maps"] * 12, "target": TWICE % 3}
        frame = pd.DataFrame(records | {"acc": draw()})
        frame.to_json(f"{name}.jsonl", orient="records", lines=True)
    _, (by_task, pooled) = follow("z.jsonl", "a.jsonl")
    assert [row["term"] for row in by_task["details"]] == ["maps", "sums"]
    assert (pooled["n"], pooled["about"]["compared"]) == (24, ["z", "a"])


def test_adam_flags_pick_the_rows_and_the_baseline(follow, folder):
    rows = [
        (f"S{k}", ARM[k], "Y" if k else "N", "COUGH", visit, number, flag, used, k * number % 3)
        for k in IDS
        for visit, number, flag, used in [
            ("Screening", 0, "", "Y"),
            ("Day 1", 1, "Y", "Y"),
            ("End of study", 2, "", "Y"),
            ("End of study", 2, "", ""),
        ]
    ]
    header = [
        "USUBJID",
        "TRTA",
        "SAFFL",
        "PARAMCD",
        "AVISIT",
        "AVISITN",
        "ABLFL",
        "ANL01FL",
        "AVAL",
    ]
    pd.DataFrame(rows, columns=header).to_csv("adqs.csv", index=False)
    summary, results = follow("adqs.csv")
    assert '"Day 1,End of study" --where SAFFL=Y --where ANL01FL=Y' in summary["command"]
    assert [result["n"] for result in results] == [23, 23]


def test_a_likelier_reading_that_cannot_run_is_named(run_json, folder):
    columns = {"id": TWICE, "time": ["pre", "post"] * 12, "y": draw([0, 1, np.inf])}
    pd.DataFrame(columns).to_csv("data.csv", index=False)
    summary = run_json("inspect", "data.csv")
    assert summary["command"] is None and "'inf'" in summary["obstacle"]


@pytest.mark.parametrize("files", [["dm.csv"], ["mi.csv"], ["dm.csv", "mi.csv"]], ids=" ".join)
def test_findings_of_pathology_count_only_the_animals_that_were_examined(follow, folder, files):
    animals = pd.DataFrame({"USUBJID": IDS, "DOSE": IDS // 8 * 10, "SEX": [*"FM"] * 12})
    found = animals[IDS % 8 < 6].assign(MISPEC="LIVER", MISTRESC="NORMAL", MISEV="")
    found.loc[[8, 9, 16, 17], ["MISTRESC", "MISEV"]] = "HYPERTROPHY", "MILD"
    found.loc[[18, 19, 20], ["MISTRESC", "MISEV"]] = "HYPERTROPHY", "MODERATE"
    animals.to_csv("dm.csv", index=False)
    found.drop(columns=["DOSE", "SEX"]).to_csv("mi.csv", index=False)
    summary, (result, _graded) = follow(*files)
    assert summary["command"] == (
        "catshift trend mi.csv --roster dm.csv --subject USUBJID --group DOSE "
        "--endpoint MISPEC,MISTRESC --examined MISPEC --strata SEX"
    )
    had = [(row["count"], row["n"]) for row in result["margins"] if row["level"] == "event"]
    assert had == [(0, 6), (2, 6), (5, 6)]
    Path("dm.csv").unlink()
    assert "roster of all animals" in follow("mi.csv")[0]["readings"][0]["remarks"][0]


@pytest.mark.parametrize("domain", ["MA", "MI"])
def test_a_listing_that_leaves_out_normal_organs_counts_every_animal(follow, folder, domain):
    animals = pd.DataFrame({"USUBJID": IDS, "DOSE": IDS // 8 * 10})
    found = pd.DataFrame({"USUBJID": IDS, "SPEC": "ALL TISSUES", "STRESC": "UNREMARKABLE"})
    found.loc[[0, 8, 9, *range(16, 22)], ["SPEC", "STRESC"]] = "LIVER", "ENLARGED"
    found = found if domain == "MA" else found[found["SPEC"] == "LIVER"]
    animals.to_csv("dm.csv", index=False)
    found.set_index("USUBJID").add_prefix(domain).to_csv(f"{domain.lower()}.csv")
    _, (result,) = follow(f"{domain.lower()}.csv")
    had = [(row["count"], row["n"]) for row in result["margins"] if row["level"] == "event"]
    assert had == [(1, 8), (2, 8), (6, 8)]


def test_events_without_a_roster_get_no_command(run_json, folder):
    shutil.copy(CASES / "events.csv", folder)
    (reading,) = run_json("inspect", "events.csv")["readings"]
    assert reading["command"] is None and "roster" in reading["remarks"][0]


@pytest.mark.parametrize(
    "name",
    [
        "two\nlines",
        "-x",
        "--json",
        "it's",
        'a "b',
        "R&D, ^2",
        "%PATH%",
        "$HOME `x` !y",
        "a|b>c",
        "\\",
    ],
)
def test_awkward_names(follow, folder, name):
    columns = {"id": TWICE, f"{name} visit": [1, 2] * 12, name: draw(), "sex": TWICE % 2}
    pd.DataFrame(columns).to_csv("-my data & 100%.csv", index=False)
    _, (result,) = follow("-my data & 100%.csv")
    assert [row["term"] for row in result["details"]] == [" ".join(name.split())]


@given(
    st.lists(st.text("a \"'%&^$!`\\|<(),=é*#~;", min_size=1, max_size=6), min_size=1, max_size=4)
)
def test_both_shells_get_the_words_back(words):
    assert split_posix(shells.for_posix(words)) == words == split_cmd(shells.for_cmd(words))


def test_usual_names_need_one_line_only():
    words = ["a b", "it's", "R&D", "^2", "5% or 10%", "%PATH%", '"a, b",c', r"C:\data\x.csv"]
    assert shells.for_posix(words) == shells.for_cmd(words)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("cereb.csv", "paired cereb.csv --subject id --condition Drug --period Period"),
        ("shelltox_fetuses.csv", "--group dose --cluster litter"),
        ("shelltox_litters.csv", "--group dose --cases affected --total total --cluster litter"),
        ("cisapride.csv", "--group arm --cases responders --total patients --strata study"),
        ("cdisc/adcibc.csv", "groups cdisc/adcibc.csv --group TRTP --outcomes AVAL"),
        ("respiratory.csv", "--subject center,id --condition visit --baseline baseline"),
        ("cdisc/adae.xpt", "--roster cdisc/adsl.xpt"),
        ("cdisc/adlb.csv.gz", "--value ATOXGRH"),
        ("sai.csv", "--subject study,id --condition time"),
        ("soc.csv", "--wide PC,SC"),
        ("thyroids.csv", "--wide pet,spect --cluster patient"),
        ("licorice_gargle.csv", "--wide pacu30min,pacu90min,postOp4hour,pod1am --group treat"),
    ],
)
def test_real_files(run_json, shared, monkeypatch, name, flags):
    monkeypatch.chdir(shared)
    assert flags in run_json("inspect", name)["command"]


@pytest.mark.parametrize("part", ["data", "data/cdisc", "data/formats", "cases"])
def test_every_command_for_every_file_runs(follow, shared, monkeypatch, part):
    if not (shared.parent / part).is_dir():
        pytest.skip(f"there is no folder {part}")
    monkeypatch.chdir(shared.parent / part)
    for path in sorted(Path().glob("*.*")):
        if path.suffix not in (".md", ".sas7bcat"):
            assert all(0 <= result["pvalue"] <= 1 for result in follow(path)[1])
