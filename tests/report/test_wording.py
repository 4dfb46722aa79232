"""The words and tables never leave a reader with the opposite of what was found."""

import html
from dataclasses import replace
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pytest

import catshift as cs
from catshift.notes import Note
from catshift.report.compose.composition import compose

WEEKS = [f"week{k}" for k in range(1, 6)]


def flat(result):
    return " ".join(str(result).split())


def weekly(responses, **options):
    data = cs.from_array(np.array(responses, dtype=float)[:, :, None], conditions=WEEKS)
    return cs.paired_test(data, method="asymptotic", **options)


def test_a_finding_cites_the_pointwise_interval_and_the_adjusted_pvalue(anti):
    assert (
        compose(anti)
        .summary[1]
        .endswith(
            "is -10.7 percentage points (95% pointwise interval -28.9 to 6.4; adjusted p = 0.5850)."
        )
    )


def test_significant_rows_are_named_whatever_the_global_pvalue(anti):
    details = anti.details.assign(adjusted_pvalue=[1, 0.04, 0.01, 0.9])
    result = replace(anti, details=details)
    names = "'ecchymosis' and 'somnolence'"
    assert f"Endpoints 2 of 4 significant after adjustment: {names}" in flat(result)
    verdict = compose(result).summary[0]
    assert "does not establish" in verdict and names in verdict


def test_rows_whose_adjusted_pvalues_read_alike_are_ranked_by_the_raw_ones(anti):
    details = anti.details.assign(adjusted_pvalue=[0.99999, 1, 1, 0.5], pvalue=[0.9, 0.3, 0.2, 0.4])
    assert compose(replace(anti, details=details)).tables[0].ranking == [3, 2, 1, 0]


def test_a_trend_is_shown_by_its_slope_where_the_ends_oppose_it(tmp_path):
    responses = [[0, 0, 1, 1, 0]] * 30 + [[1, 0, 1, 1, 0]] * 3 + [[0] * 5] * 7
    result = weekly(responses, hypothesis="trend", alternative="greater")
    assert result.pvalue < 0.001 and result.estimate == pytest.approx(-3 / 40)
    slope = np.polyfit(range(5), np.mean(responses, axis=0), 1)[0]
    assert result.slopes["estimate"].tolist() == pytest.approx([slope])
    words = flat(result) + " ".join(compose(result).summary)
    assert "upward trend" in words and "+6.8 percentage points" in words and "-7.5" not in words
    (line,) = [x for x in result.plot("forest").axes[0].lines if x.get_gid() == "significant"]
    assert line.get_xdata() == pytest.approx([slope])
    result.save(tmp_path / "a.csv")
    assert "slope_estimate" in (tmp_path / "a.csv").read_text()


def test_a_slope_with_gaps_is_least_squares_with_an_intercept_for_each_subject():
    rng = np.random.default_rng(5)
    y, scores = rng.integers(0, 4, (25, 5)).astype(float), np.array([0, 1, 2, 6, 3])
    y[rng.random(y.shape) < 0.3] = np.nan
    result = weekly(y, hypothesis="trend", scale="ordinal", condition_scores=scores)
    subject, week = np.nonzero(~np.isnan(y))
    design = np.column_stack([scores[week], np.eye(25)[subject]])
    slope = np.linalg.lstsq(design, y[subject, week])[0][0]
    (row,) = result.slopes.itertuples()
    assert row.estimate == pytest.approx(slope) and row.pointwise_low < slope < row.pointwise_high


def test_every_condition_is_shown_with_the_subjects_behind_it():
    gaps = [[1, 1, 0, 0, np.nan], [np.nan, 1, 1, 0, 0]]
    text = flat(weekly([[1, 1, 0, 0, 0]] * 4 + gaps, comparisons="none"))
    assert "week1 week2 week3 week4 week5" in text and "(N=5) (N=6) (N=6) (N=6) (N=5)" in text
    assert "y1 5 (100.0%) 6 (100.0%) 1 (16.7%) 0 0" in text
    assert "Each figure rests on all who responded there" in text
    assert "Subjects: those behind the estimate" in text


@pytest.mark.parametrize("suffix", ["", ".html", ".md", ".tex", ".txt", ".docx", ".xlsx"])
def test_a_doubt_about_the_design_stands_above_the_pvalue(suffix, anti, tmp_path):
    result = replace(anti, notes=(Note("design", "These look like litters."),))
    if suffix:
        result.save(path := tmp_path / f"a{suffix}")
    if suffix == ".docx":
        texts = [" ".join(paragraph.text for paragraph in docx.Document(path).paragraphs)]
    elif suffix == ".xlsx":
        texts = [str(list(openpyxl.load_workbook(path)["summary"].values))]
    else:
        texts = [path.read_text("utf-8")] if suffix else [str(result), result._repr_html_()]
    for text in map(html.unescape, texts):
        assert text.count("litters") == 1 and text.index("litters") < text.index("0.3350")


def test_a_result_saved_by_the_first_release_names_the_intervals_that_it_has():
    result = cs.load(Path(__file__).parents[1] / "results" / "schema-1-test.json")
    document = compose(result)
    assert "pointwise" not in (str(result) + document.methods).lower()
    assert "95% simultaneous interval -34.7 to 12.9; adjusted p" in document.summary[1]


def test_an_adaptive_test_shows_each_part_and_no_lone_large_sample_pvalue():
    result = cs.paired_test(cs.datasets.antidepressant(), statistic="adaptive")
    text = flat(result)
    assert "adaptive, from: score 5.0537 on 4 df, p = 0.3350; diagonal" in text
    assert "best endpoint, p = 0.5850" in text and "large-sample" not in text


def test_a_false_discovery_rate_is_called_one():
    result = cs.paired_test(cs.datasets.antidepressant(), adjust="fdr")
    assert "None of 4 significant at a false discovery rate of 5%" in flat(result)
    assert "At a false discovery rate of 5%, none of the 4" in compose(result).summary[0]


@pytest.mark.parametrize(
    ("effect", "heading"), [("ratio", "Risk ratio"), ("odds-ratio", "Odds ratio")]
)
def test_a_ratio_has_its_own_heading_and_may_be_unbounded(effect, heading):
    frame = {"arm": ["a"] * 86 + ["b"] * 84, "blister": [0] * 169 + [1]}
    result = cs.groups_test(cs.from_groups(frame, group="arm"), effect=effect)
    text = flat(result) + " ".join(compose(result).summary)
    assert f"{heading} inf (95% interval 0.2" in text and "to inf" in text
    assert "Difference" not in text and "percentage points" not in text


def test_a_row_that_is_significant_only_over_all_conditions_says_so():
    data = cs.from_array(np.array([[1, 1, 0, 0, 0]] * 6)[:, :, None], conditions=WEEKS)
    finding = compose(cs.paired_test(data)).summary[1]
    assert (
        "adjusted p = 0.1250" in finding and "Over all 5 conditions together, p < 0.0001" in finding
    )


def test_the_two_categories_of_a_binary_outcome_are_not_two_findings():
    binary = cs.trend_test(cs.from_group_table([[6, 0], [4, 2], [1, 5]], groups=[0, 1, 2]))
    assert binary.pvalue < 0.01
    assert "2 of" not in flat(binary) + " ".join(compose(binary).summary)
    table = [[9, 3, 0], [4, 4, 4], [0, 3, 9]]
    three = cs.trend_test(cs.from_group_table(table, groups=[0, 1, 2]), method="asymptotic")
    assert "2 of 3 significant" in flat(three)
