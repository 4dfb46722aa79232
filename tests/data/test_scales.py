"""Response scales: their order, their steps, their synonyms, and what is no answer."""

import random
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import catshift as cs
from catshift.data.labels import scales
from catshift.notes import kind_of

CASES = Path(__file__).parents[1] / "cases"
ORDINAL = ("--scale", "ordinal")
AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


def one_column(values, **settings):
    return cs.from_groups({"arm": [1] * len(values), "y": values}, group="arm", **settings)


def pairs(pre, post, **settings):
    return cs.from_wide({"pre": pre, "post": post}, conditions=["pre", "post"], **settings)


@pytest.mark.parametrize(
    ("name", "flags", "n", "estimate", "pvalue", "note"),
    [
        ("numbered-labels", ORDINAL, 12, 1 / 3, 0.6289, "4 - Agree = 4"),
        ("unused-level", ORDINAL, 16, 5 / 16, 0.4119, "'disagree' keeps its step"),
        ("not-applicable", ORDINAL, 8, 0, 1, "8 answers of '6 - Not applicable' as missing"),
        ("midpoint-reworded", ORDINAL, 16, 0, 1, "(8 values), as the same answer"),
        ("amount-scale", ORDINAL, 13, 11 / 13, 2 / 2**11, "A great deal = 5"),
        ("redcap-checked", (), 12, 7 / 12, 2 / 2**7, ""),
    ],
)
def test_cases(run_json, name, flags, n, estimate, pvalue, note):
    result = run_json("paired", CASES / f"{name}.csv", "--wide", "pre,post", *flags)
    assert (result["n"], result["estimate"]) == (n, approx(estimate))
    assert result["pvalue"] == approx(pvalue, abs=5e-5)
    assert note in " ".join(result["notes"])


def test_a_reworded_midpoint_is_no_nominal_shift_either(run_json):
    assert run_json("paired", CASES / "midpoint-reworded.csv", "--wide", "pre,post")["pvalue"] == 1


@pytest.mark.parametrize(
    "pattern",
    [
        *("{n} - {w}", "{w} ({n})", "{n}={w}", "{n}. {w}", "{n}) {w}", "({n}) {w}", "[{n}] {w}"),
        *("{n}: {w}", "{n} {w}", "{n}-{w}", "{w} = {n}", "{n} ({w})", "{w} - {n}", "{n}, {w}"),
    ],
)
@pytest.mark.parametrize(
    "words", [["Strongly disagree", "Agree", "Neutral"], ["Ugh", "Meh", "Wow"]]
)
def test_the_number_in_a_label_is_its_score(pattern, words):
    labels = [pattern.format(n=n, w=w) for n, w in zip((1, 4, 10), words)]
    levels = one_column(labels[::-1]).levels[0]
    assert (list(levels), levels.numbers) == (labels, (1, 4, 10))


@pytest.mark.parametrize(
    ("labels", "scores"),
    [
        ("1 - Not at all|2|4|5 - Extremely", (1, 2, 4, 5)),
        ("Strongly disagree|2|3|4|Strongly agree", (1, 2, 3, 4, 5)),
        ("Strongly disagree|3|4|6|Strongly agree", (1, 3, 4, 6, 7)),
        ("Not at all likely|1|5|8|Extremely likely", (0, 1, 5, 8, 10)),
        ("No pain|1|2|9|Worst pain imaginable", (0, 1, 2, 9, 10)),
        ("-2 Strongly disagree|0 Neutral|+1 Agree", (-2, 0, 1)),
        ("Strongly disagree 1|2|Strongly agree 5", (1, 2, 5)),
        ("none|Grade 2|Grade 4", (0, 2, 4)),
        ("Grade 1 - Mild|Grade 3 - Severe|Grade 4 - Life-threatening", (1, 3, 4)),
        ("0|1|3 or more", (0, 1, 3)),
        ("0 = Never|1 = 1-2 times|3 = 6 or more times", (0, 1, 3)),
        ("2 days|1 week|3 months", (1, 2, 3)),
        ("2 Days|1 Week|3 Months", (1, 2, 3)),
        ("0|1-2|3-5|6+", (1, 2, 3, 4)),
        ("Bad (1)|(2)|Best (5)", (1, 2, 5)),
        ("1 star|2 stars|5 stars", (1, 2, 5)),
        ("Stage I|Stage II|Stage IV", (1, 2, 4)),
        ("Never|Rarely|Sometimes|Often|Daily", (1, 2, 3, 4, 5)),
        ("LOW|NORMAL|HIGH", (1, 2, 3)),
        ("NORMAL|HIGH", (1, 2)),
        ("LOW|NORMAL", (1, 2)),
        ("L|N|H", (1, 2, 3)),
        ("None at all|A moderate amount|A lot|A great deal", (1, 3, 4, 5)),
        ("Extremely dissatisfied|Somewhat dissatisfied|Somewhat satisfied", (1, 2, 4)),
        ("Extremely difficult|Slightly difficult|Neither easy nor difficult", (1, 3, 4)),
        ("Never|Monthly|Weekly|Daily", (1, 2, 3, 4)),
        ("Never|Once a week|4-6 times a week|Daily", (1, 2, 4, 5)),
        ("Never|Sometimes|Often|Always", (1, 3, 4, 5)),
        ("Never|Sometimes|About half the time|Most of the time|Always", (1, 2, 3, 4, 5)),
        ("Never|Rarely|Frequently|Almost constantly", (1, 2, 4, 5)),
        ("Not at all|A little bit|Somewhat|Quite a bit|Very much", (1, 2, 3, 4, 5)),
        ("Not at all useful|Moderately useful|Very useful|Extremely useful", (1, 3, 4, 5)),
        ("Not at all clear|Not so clear|Somewhat clear|Extremely clear", (1, 2, 3, 5)),
        ("Definitely not|Might or might not|Probably yes|Definitely yes", (1, 3, 4, 5)),
        ("Terrible|Poor|Average|Good|Excellent", (1, 2, 3, 4, 5)),
        ("Decrease|Same|Increase", (1, 2, 3)),
        ("None|Mild|Severe", (1, 2, 4)),
        ("No pain|Mild pain|Severe pain", (1, 2, 4)),
        ("Disagree|Neither Agree or Disagree|Strongly Agree", (2, 3, 5)),
        ("Disagree|Not sure|Agree", (1, 2, 3)),
        ("Totalmente en desacuerdo|Ni de acuerdo, ni en desacuerdo|De acuerdo", (1, 3, 4)),
        ("Pas du tout d’accord|Plutôt pas d'accord|Tout a fait d'accord", (1, 2, 4)),
        ("Stimme überhaupt nicht zu|Teils/teils|Stimme eher zu", (1, 3, 4)),
        ("Discordo totalmente|Discordo|Concordo|Concordo totalmente", (1, 2, 3, 4)),
        ("Nie|Tak", (1, 2)),
        ("Not selected|Selected", (1, 2)),
    ],
)
def test_order_and_scores(labels, scores):
    labels = labels.split("|")
    levels = one_column(sorted(labels)).levels[0]
    assert levels.ordered and (list(levels), tuple(levels.scores())) == (labels, scores)


@pytest.mark.parametrize(
    "labels",
    [
        "oak|elm|ash",
        "None|Email|Phone",
        "Ward (1)|Ward (2)|Home (1)",
        "1 per day|2 per week|3 per year",
        "A|A-|B",
        "1|2|3|Mild|Severe",
        "1|2|High",
        ".5 mg|0,7 mg|20 mg",
    ],
)
def test_no_order_is_invented(labels):
    assert not one_column(labels.split("|")).levels[0].ordered


def test_every_form_of_every_known_scale_is_read_in_order_and_evenly():
    for scale in scales.known_scales():
        for form in scale.forms:
            labels = [scale.title(step) for step in form]
            if scale.name == "intensity":
                labels = [f"{label} useful".removeprefix("* ") for label in labels]
            levels = one_column(random.Random(0).sample(labels, len(labels))).levels[0]
            assert (list(levels), list(levels.scores())) == (labels, [*range(1, len(form) + 1)])


def test_four_or_five_points_get_a_note():
    data = one_column([label for label in AGREEMENT if label != "Neutral"])
    assert data.levels[0].numbers == (1, 2, 3, 4) and "scores=[1, 2, 4, 5]" in data.notes[0]
    assert not one_column(AGREEMENT).notes


def test_two_forms_in_one_questionnaire_keep_their_own_steps():
    other = [AGREEMENT[0], "Somewhat disagree", "Neutral", "Somewhat agree", AGREEMENT[4]]
    data = cs.from_groups({"arm": [1] * 5, "a": AGREEMENT, "b": other}, group="arm")
    assert [levels.numbers for levels in data.levels] == [(1, 2, 3, 4, 5)] * 2


def test_levels_override_the_steps():
    labels = ["Strongly disagree", "Neutral", "Agree"]
    assert list(one_column(labels, levels=labels).levels[0].scores()) == [1, 2, 3]
    numbered = ["1 - Bad", "2 - Fine", "5 - Best"]
    assert list(one_column(numbered, levels=numbered).levels[0].scores()) == [1, 2, 5]
    assert list(one_column(numbered, levels=numbered[::-1]).levels[0].scores()) == [1, 2, 3]


def test_a_table_of_counts_keeps_the_steps_and_counts_its_non_answers():
    table = pd.DataFrame({"none": [5, 1], "mild": [3, 3], "severe": [1, 5]}, index=["a", "b"])
    assert cs.from_group_table(table).levels[0].numbers == (1, 2, 4)
    data = cs.from_group_table(table.assign(Unknown=[10, 20]))
    assert data.levels[0].numbers == (1, 2, 4) and "30 answers of 'Unknown'" in data.notes[0]


@pytest.mark.parametrize(
    ("grades", "scores"),
    [
        (["MILD", "SEVERE"], (0, 1, 3)),
        (["Grade 2", "Grade 4"], (0, 2, 4)),
        (["low", "high"], (0, 1, 2)),
    ],
)
def test_grades_of_events_keep_their_steps(grades, scores):
    events = {"id": [1, 2], "term": ["rash"] * 2, "grade": grades}
    data = cs.from_events(events, {"id": [1, 2, 3]}, subject="id", endpoint="term", value="grade")
    assert (data.levels[0], data.levels[0].numbers) == (("none", *grades), scores)


@pytest.mark.parametrize(
    "gap",
    [
        "Don’t know",
        "Prefer not to say",
        "Don't know / Refused",
        "Not applicable (N/A)",
        "Weiß nicht",
    ],
)
@pytest.mark.parametrize("answers", [AGREEMENT, ["no", "yes"], ["1", "2", "3"]])
def test_non_answers_are_missing_unless_listed(gap, answers):
    values = [gap, *answers, gap]
    for data in (one_column(values), one_column(values, levels=answers)):
        assert list(data.levels[0]) == answers and "read 2 answers" in data.notes[0]
    assert one_column(values, levels=[*answers, gap]).levels[0][-1] == gap


def test_a_labelled_non_answer_is_missing_too():
    values = pd.Categorical(["b", "a", "Don't know"], ["b", "a", "Refused", "Don't know"], True)
    assert one_column(values).levels[0] == ("b", "a")


@pytest.mark.parametrize(
    "labels",
    [
        ["Applicable", "Not applicable"],
        ["Email", "Not applicable", "Phone"],
        ["Accepted", "Refused"],
        ["1 - Disagree", "2 - No opinion", "3 - Agree"],
    ],
)
def test_a_non_answer_may_be_a_real_level(labels):
    data = one_column(labels)
    assert set(data.levels[0]) == set(labels) and "as a level" in data.notes[0]


def test_an_item_with_few_answers_loses_its_non_answers_like_the_others():
    frame = {"arm": [1] * 3, "a": ["no", "yes", "Don't know"], "b": ["yes", "yes", "Don't know"]}
    assert cs.from_groups(frame, group="arm").levels == (("no", "yes"),) * 2


@pytest.mark.parametrize(
    ("pre", "post"),
    [
        (["Yes", "No"], ["Y", "N"]),
        (["Yes", "No"], ["Checked", "Unchecked"]),
        (["Agree", "Strongly agree"], ["Agree", "Completely agree"]),
        (["Agree", "Neutral"], ["De acuerdo", "Ni de acuerdo ni en desacuerdo"]),
        (["Agree", "Neutral"], ["4 - Agree", "3 - Neutral"]),
        (["1 - Bad", "3 - So-so", "5"], ["1 - Bad", "3 - Middling", "5 - Best"]),
        (["Agree", "Neutral", "Other"], ["Agree", "Neither agree nor disagree", "Other"]),
    ],
)
def test_one_answer_in_two_wordings_is_no_shift(pre, post):
    data = pairs(pre, post)
    assert (data.codes[:, 0] == data.codes[:, 1]).all() and "same answer" in data.notes[0]


def test_wordings_stay_apart_where_they_are_offered_together_listed_or_at_odds():
    both = ["Agree", "Strongly agree", "Completely agree"]
    assert len(pairs(both, both).levels[0]) == 3
    listed = ["Neutral", "Neither agree nor disagree"]
    assert len(pairs(listed[:1], listed[1:], levels=listed).levels[0]) == 2
    with pytest.raises(cs.InputError, match="no level in common"):
        pairs(["1 - Agree", "2 - Disagree"], ["1 - Disagree", "2 - Agree"])


def test_a_synonym_takes_the_place_of_the_level_listed():
    data = pairs(["Neutral"], ["Neither agree nor disagree"], levels=AGREEMENT)
    assert data.codes.ravel().tolist() == [2, 2]


@pytest.mark.parametrize(
    ("pre", "post", "warned"),
    [
        (["Agree", "So-so", "Disagree"], ["Agree", "In between", "Disagree"], True),
        (
            AGREEMENT,
            [x if " " in x or x == "Neutral" else f"Somewhat {x}" for x in AGREEMENT],
            True,
        ),
        (AGREEMENT[:4], AGREEMENT[1:], False),
        (["oak", "elm", "ash"], ["oak", "elm", "elm"], False),
    ],
)
def test_a_label_that_gives_way_to_another_is_a_warning(pre, post, warned):
    assert ("design" in map(kind_of, pairs(pre * 3, post * 3).notes)) == warned


def test_numbers_that_put_yes_below_no_get_a_note():
    assert "differences are in '1 - Yes'" in one_column(["1 - Yes", "2 - No"]).notes[0]


def test_the_example_for_an_unknown_scale_cannot_be_pasted(run, tmp_path):
    (path := tmp_path / "data.csv").write_text("pre,post\nnovice,adept\nadept,master\n")
    command = ["paired", path, "--wide", "pre,post", *ORDINAL]
    status, _, error = run(*command)
    assert status == 2 and "LOWEST,...,HIGHEST" in error and "adept," not in error
    assert run(*command, "--levels", "LOWEST,...,HIGHEST")[0] == 2


@pytest.mark.parametrize(
    ("labels", "steps"),
    [
        ("Not at all likely 0|3|7|Extremely likely 10", [3, 4, 3]),
        ("ECOG 0|ECOG 1|ECOG 3", [1, 2]),
        ("Less than 1 hour|1-2 hours|3-5 hours|More than 5 hours", [1, 1, 1]),
        ("Under 18|18-24|25-34|35 or older", [1, 1, 1]),
        ("None|1-2|3-5|More than 5", [1, 1, 1]),
        ("$0 - $9,999|$10,000 - $24,999|$25,000 - $99,999|$100,000+", [1, 1, 1]),
        ("Negative|Trace|1+|3+", [1, 1, 2]),
        ("I|II|IV", [1, 2]),
        ("Muy malo|Regular|Bueno|Muy bueno", [2, 1, 1]),
        ("Pas du tout|Un peu|Assez|Beaucoup", [1, 1, 1]),
        ("Disagree|Neither Agree/Disagree|Agree", [1, 1]),
        ("Unvaccinated|Vaccinated", [1]),
        ("Incomplete|Complete", [1]),
    ],
)
def test_further_wordings(labels, steps):
    labels = labels.split("|")
    data = pairs(labels[::-1], labels)
    assert data.levels[0].ordered and list(data.levels[0]) == labels
    assert pd.Series(data.levels[0].scores()).diff()[1:].tolist() == steps
    assert "design" not in map(kind_of, data.notes)


@pytest.mark.parametrize(
    ("words", "fate"),
    [
        ("N/A - I did not use it", "missing"),
        ("Not applicable to me", "missing"),
        ("I don't wish to answer", "missing"),
        ("No basis to judge", "missing"),
        ("Did not attend", "warned"),
        ("Haven't used", "warned"),
        ("Outstanding", "level"),
    ],
)
def test_a_last_option_that_is_no_grade(words, fate):
    labels = ["1 - Poor", "2 - Fair", "3 - Good", f"4 - {words}"]
    data = pairs(labels, labels[::-1])
    assert len(data.levels[0]) == (3 if fate == "missing" else 4)
    assert ("design" in map(kind_of, data.notes)) == (fate == "warned")


@pytest.mark.parametrize("post", [[True] * 4, [True, True, True, False]])
def test_true_is_one(post):
    runs = {"a": {"id": range(4), "ok": [0.0, 0.0, 1.0, 0.0]}, "b": {"id": range(4), "ok": post}}
    result = cs.paired_test(cs.from_frames(runs, subject="id"))
    assert result.estimate == approx(sum(post) / 4 - 1 / 4)


def test_true_is_the_right_answer_one():
    frame = {"pre": [False, False, False], "post": [True, False, True], "key": [1, 0, 1]}
    data = cs.from_wide(frame, conditions=["pre", "post"], truth="key")
    assert cs.paired_test(data).estimate == approx(2 / 3)


@pytest.mark.parametrize("words", [["No", "Yes", "No"], ["Yes", "Yes", "Yes"]])
def test_words_under_one_condition_and_one_code_under_the_other(words):
    with pytest.raises(cs.InputError, match="no level in common"):
        pairs(words, [1, 1, 1])
