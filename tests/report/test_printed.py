"""The printed form, the findings in words and the methods paragraph."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import catshift as cs
from catshift.report import display
from catshift.report.compose.composition import compose
from catshift.report.formats.text import table_text
from catshift.results import citations


def flat(result):
    return " ".join(str(result).split())


def test_the_printed_form_answers_the_readers_questions(anti):
    text = flat(anti)
    assert "0.3350 (exact); large-sample p 0.2818" in text
    assert "5.0537 on 4 df (score)" in text
    assert "28, of whom 11 informative" in text
    assert "ecchymosis 4 (14.3%) 1 (3.6%) -10.7 -28.9 to 6.4 -34.7 to 12.9 0.3750 0.5850" in text
    assert "Difference 95% pointwise 95% simultaneous p Adjusted p" in text
    assert anti.about.assumption in text and "high minus low" in text
    assert repr(anti) == str(anti) and len(str(anti).splitlines()) <= 22


@pytest.mark.parametrize("name", ["anti", "midtown", "strata", "power", "many", "hostile"])
def test_lines_fit_a_terminal(name, request):
    lines = str(request.getfixturevalue(name)).split("\n")
    assert max(map(len, lines)) <= 100
    assert all(line.isprintable() for line in lines)


def test_a_long_table_shows_its_most_significant_rows(many):
    text = flat(many)
    assert "The 25 most significant of 200 rows; all are in result.details" in text
    assert re.findall(r"number (\d+)", text)[0] == "199"
    assert len(compose(many).brief().tables[0]) == 25 and "system 3" in text
    assert "60 in 'placebo', 60 in 'low' and 60 in 'high'" in text


def test_the_middle_group_has_its_own_mean_score():
    frame = {"arm": [1, 1, 2, 2, 3, 3], "pain": ["none", "mild", "severe", "mild", "none", "none"]}
    data = cs.from_groups(frame, group="arm")
    result = cs.groups_test(data, scale="ordinal", scores=[0, 1, 10], method="asymptotic")
    assert "pain 0.500 5.500 0.000" in flat(result)


def test_levels_of_a_nominal_endpoint_are_listed():
    text = flat(cs.stuart_maxwell([[20, 10, 5], [3, 30, 15], [0, 5, 40]]))
    assert "Results by level" in text and "outcome 2 45 (35.2%) 60 (46.9%) +11.7" in text


def test_a_missing_number_is_a_dash(unpaired):
    assert "lost 0 - - -" in flat(unpaired)
    assert "nan" not in (str(unpaired) + unpaired._repr_html_()).lower().replace("font", "")


def test_a_pvalue_past_underflow_comes_from_its_logarithm():
    result = cs.mcnemar([[20, 3000], [60, 30]])
    assert result.pvalue == 0
    assert "p-value <0.0001 (large-sample) In figures p = 6.3e-616" in flat(result)


def test_a_monte_carlo_pvalue_at_its_floor_says_so():
    data = cs.from_table([[5, 60], [1, 5]])
    text = flat(cs.paired_test(data, method="permutation", n_resamples=999, rng=7))
    assert "0.0010 (permutation)" in text and "999 with seed 7" in text
    assert "Monte Carlo interval of p: 0 to 0.0037" in text and "None was as extreme" in text


def test_an_infinite_statistic_supports_no_conclusion():
    result = cs.bhapkar([[0, 9], [0, 0]])
    assert "p-value undefined" in flat(result)
    assert "supports no conclusion" in compose(result).summary[0]


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0.04996, "0.04996"),
        (0.050004, "0.050004"),
        (0.05, "0.0500"),
        (0.00099996, "0.00099996"),
        (0.00081, "0.0008"),
        (0.0001, "0.0001"),
        (0.00009996, "<0.0001"),
        (0.0, "<0.0001"),
        (1.0, "1.0000"),
    ],
)
def test_pvalues_are_shown_without_misleading(value, shown):
    assert display.pvalue(value) == shown


@given(st.floats(1e-6, 0.2), st.floats(1e-8, 0.5), st.sampled_from([-1, 1]))
def test_rounding_never_moves_a_pvalue_across_alpha(alpha, gap, side):
    shown = display.pvalue(alpha * (1 + side * gap), alpha)
    assert "e" not in shown
    if shown.startswith("<"):
        assert float(shown[1:]) <= alpha and side == -1
    else:
        assert np.sign(float(shown) - alpha) == side


def test_a_large_pvalue_is_not_called_no_effect(anti, midtown):
    assert "does not rule it out" in compose(anti).summary[0]
    assert "evidence of a trend" in compose(midtown).summary[0]
    assert "2 of the 4 categories are significant" in compose(midtown).summary[0]


def test_the_level_of_the_verdict_follows_the_confidence():
    table = [[20, 16], [6, 30]]
    assert "(p = 0.0330, significant at the 5%" in compose(cs.mcnemar(table)).summary[0]
    assert "not significant at the 1%" in compose(cs.mcnemar(table, confidence=0.99)).summary[0]


def test_a_verdict_within_monte_carlo_error_is_qualified(anti):
    close = replace(anti, pvalue=0.049, pvalue_interval=(0.04, 0.06), n_resamples=999, seed=1)
    assert "either side of that level" in compose(close).summary[0]


def test_strata_say_what_is_tested(strata):
    assert "variation of the difference between strata" in compose(strata).summary[0]
    assert "Common difference" in flat(strata) and "the same 315 patients" in flat(strata)
    zero = cs.incomplete_test(cs.datasets.fluvoxamine(), null_difference=0, method="asymptotic")
    assert compose(zero).summary[0].split(". ")[0] == compose(strata).summary[0].split(". ")[0]
    assert "Each is compared with 0." in compose(zero).summary[0]


def test_an_undefined_test_of_strata_calls_none_of_them_insignificant():
    tables = [[[5, 0, 1], [0, 5, 1], [0, 0, 0]], [[5, 2, 1], [3, 5, 1], [1, 0, 0]]]
    data = cs.from_incomplete_tables(tables)
    result = cs.incomplete_test(data, statistic="wald", method="asymptotic")
    assert "Statistic undefined" in flat(result)
    assert "significant" not in " ".join(compose(result).summary)


def test_power_is_printed_with_its_design(power):
    text = flat(power)
    assert "246 to enrol (245.89 before rounding up), in groups of 82, 82 and 82" in text
    assert "0.100 0.200 0.300" in text


@pytest.mark.parametrize(
    ("name", "authors"),
    [
        (
            "anti",
            ["Klingenberg B, Agresti A (2006)", "Tango T (1998)", "Westfall PH, Young SS (1993)"],
        ),
        ("midtown", ["Marcus R, Peritz E, Gabriel KR (1976)", "Szabo A (2018)"]),
        ("many", ["Clopper CJ, Pearson ES (1934)", "Westfall PH, Young SS (1993)"]),
        ("power", ["Nam J (1987)"]),
    ],
)
def test_references_match_the_method(name, authors, request):
    document = compose(request.getfixturevalue(name))
    references, cited = document.references, re.findall(r"\w+ \d{4}[;)]", document.methods)
    assert len(references) == len({citation[:-1] for citation in cited})
    assert [x for entry in references if (x := entry.split(". ")[0]) in authors] == authors


@pytest.mark.parametrize(
    ("run", "work"),
    [
        (lambda: cs.mcnemar([[9, 6], [2, 9]], method="mid-p"), "Lancaster 1961"),
        (lambda: cs.mcnemar([[9, 6], [2, 9]], method="corrected"), "Edwards 1948"),
        (lambda: cs.bowker([[9, 6, 1], [2, 9, 3], [1, 1, 4]]), "Bowker 1948"),
        (lambda: cs.cochran_q([[0, 1, 1], [0, 0, 1], [1, 1, 1]]), "Cochran 1950"),
        (lambda: cs.cochran_armitage([[35, 5], [29, 6], [28, 10]]), "Armitage 1955"),
        (lambda: cs.common_shift(cs.datasets.antidepressant(), estimator="gee"), "Zeger 1986"),
    ],
)
def test_every_citation_has_its_reference(run, work):
    document = compose(run())
    assert work in document.methods
    years = re.findall(r"[a-z] \d{4}[;)]", document.methods)
    assert len(years) == len(citations.references(document.methods)) == len(document.references)


def test_every_reference_is_whole():
    for cited, work in citations.WORKS.items():
        assert all(name in work.authors for name in re.split(", | and ", cited[:-5]))
        assert work.title and re.search(r" \d+, \d+-\d+$|: Wiley$|doi:", work.place), cited


def test_a_plain_frame_prints_as_a_table():
    frame = pd.DataFrame({"test": ["a\x1b", "b"], "n": [25, 1000], "rate": [0.04712, np.nan]})
    assert table_text(frame).splitlines() == [
        "test      n    rate",
        "-----  ----  ------",
        "a\\x1b    25  0.0471",
        "b      1000       -",
    ]


def test_printing_imports_no_heavy_library():
    code = (
        "import sys, catshift as cs; r = cs.mcnemar([[5, 6], [2, 5]]); str(r); r.to_json();"
        "print({'matplotlib', 'jinja2', 'rich', 'docx', 'xlsxwriter'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
