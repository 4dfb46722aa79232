"""What the forest and volcano plots draw."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import catshift as cs
from plot_parts import axis_name, drawn, legend, limits, points, remarks, row_labels
from sample_results import EXAMPLES

POINTWISE = ["pointwise_low", "pointwise_high"]


def test_differences_has_the_rates_beside_the_intervals(anti):
    left, right = anti.plot().axes
    details = anti.details
    assert row_labels(left) == details["term"].tolist() and legend(left) == ["low", "high"]
    rates = [line.get_xdata() for line in left.lines]
    np.testing.assert_array_equal(rates, details[["margin_first", "margin_last"]].T)
    ends = np.array(drawn(right, "intervals")[0].get_segments())[:, :, 0]
    np.testing.assert_array_equal(ends, details[["ci_low", "ci_high"]])
    np.testing.assert_array_equal(drawn(right, "others")[0].get_xdata(), details["estimate"])
    assert left.get_ylim() == right.get_ylim() and "high minus low" in axis_name(right)
    np.testing.assert_array_equal(limits(right, "pointwise"), details[POINTWISE])
    assert "thick pointwise, thin simultaneous" in axis_name(right)
    assert right.xaxis.get_major_formatter()(-0.2) == "−20"


def test_strata_show_the_common_difference(strata):
    (ax,) = strata.plot().axes
    assert row_labels(ax) == strata.details["term"].tolist()
    assert drawn(ax, "common")[0].get_xdata()[0] == strata.estimate


def test_strata_end_in_the_common_odds_ratio_on_a_log_axis(sites):
    (ax,) = sites.plot().axes
    assert row_labels(ax)[0] == "stratum 1 (N=60)" and row_labels(ax)[-1] == "All strata (N=240)"
    np.testing.assert_allclose(
        limits(ax, "pointwise"), [*sites.strata[POINTWISE].values, sites.interval]
    )
    assert points(ax, "pooled").tolist() == [[sites.estimate, 6]]
    assert ax.get_xscale() == "log" and drawn(ax, "null")[0].get_xdata()[0] == 1
    assert "relieved: share with response 'yes'" in axis_name(ax)
    assert "New over Standard 95% pointwise" in axis_name(ax)


def test_many_strata_leave_the_largest_and_the_common_effect():
    sizes = [4] * 20 + [8] * 30
    frame = pd.DataFrame({"site": np.repeat(range(50), sizes), "arm": ["a", "b"] * 160})
    frame["y"] = np.random.default_rng(1).integers(0, 2, 320)
    result = cs.groups_test(cs.from_groups(frame, group="arm", strata="site"), method="asymptotic")
    figure = result.plot()
    *shown, common = row_labels(figure.axes[0])
    assert f"The {len(shown)} largest of 50 strata" in remarks(figure) and "N=320" in common
    assert sum("N=8" in label for label in shown) == 30
    assert len(row_labels(result.plot(all_rows=True).axes[0])) == 51


def test_events_set_each_arm_against_the_control(dosed):
    figure = dosed.plot()
    left, right = figure.axes
    assert row_labels(left)[:2] == ["rash *", "nausea *"]
    assert "The 15 most significant of 40 terms" in remarks(figure)
    assert legend(left) == ["placebo (N=50)", "low (N=50)", "high (N=50)"]
    rates = [line.get_xdata()[:2] for line in left.lines]
    np.testing.assert_allclose(rates, [[0, 0.08], [0.04, 0.6], [0.5, 0.2]])
    assert legend(right)[:2] == ["low vs placebo", "high vs placebo"]
    assert "each group over placebo 95% pointwise" in axis_name(right)
    nausea = dosed.comparisons.query("term == 'nausea'")[POINTWISE]
    np.testing.assert_allclose([limits(right, "pointwise", k)[1] for k in (0, 1)], nausea)
    assert points(right, "significant")[:, 0] == pytest.approx([7.5])  # 30 over 4


def test_an_infinite_ratio_is_an_arrow_and_no_point(dosed):
    figure = dosed.plot()
    ax = figure.axes[1]
    arrows = points(ax, "arrows")
    assert arrows[:, 0].tolist() == [ax.get_xlim()[1]] * 2 and not arrows[:, 1].round().any()
    assert points(ax, "others")[:, 1].min() > 0.5 and "0 or infinite" in remarks(figure)
    faces = [line.get_mfc() for line in drawn(ax, "arrows") if len(line.get_xdata())]
    assert faces[0] == "none" != faces[1]  # 25 against 0 is significant, and 2 against 0 is not


def test_a_finding_over_all_groups_says_so(dosed):
    assert legend(dosed.plot("forest").axes[0]) == ["filled: adjusted p ≤ 0.05 over all 3 groups"]


def test_a_lone_endpoint_has_a_row_for_each_pair(visits):
    data = cs.from_groups(visits, group="site", outcomes=["Week 4"])
    options = {"scale": "ordinal", "effect": "superiority", "comparisons": "successive"}
    result = cs.groups_test(data, method="asymptotic", **options)
    left, right = result.plot().axes
    assert row_labels(left) == [f"group {k + 1} vs group {k}" for k in range(1, 6)]
    np.testing.assert_allclose(limits(right, "pointwise"), result.comparisons[POINTWISE])
    assert np.mean(right.get_xlim()) == pytest.approx(0.5)
    assert "the first named is higher than the second named" in axis_name(right)


def test_changes_between_arms_stand_beside_their_difference(changed, visits):
    left = changed.plot("differences").axes[0]
    score = {"none": 0, "mild": 1, "moderate": 2, "severe": 3}
    change = (visits["Week 12"].map(score) - visits["Baseline"].map(score)).groupby(visits["arm"])
    assert [line.get_xdata()[0] for line in left.lines[:2]] == pytest.approx(
        change.mean()[["Standard", "New"]].tolist()
    )
    assert "(1 = none, 4 = severe) from Baseline to Week 12" in axis_name(left)


@pytest.mark.parametrize(("margin", "alternative"), [(-0.3, "greater"), (0.3, "less")])
def test_the_margin_is_in_view_and_the_null_side_is_shaded(visits, margin, alternative):
    data = cs.from_groups(visits, group="arm", groups=["Standard", "New"], outcomes=["relieved"])
    ax = cs.groups_test(data, null_difference=margin, alternative=alternative).plot().axes[1]
    low, high = ax.get_xlim()
    assert low < drawn(ax, "margin")[0].get_xdata()[0] == margin < high
    shade = ax.patches[-1]
    ends = sorted([shade.get_x(), shade.get_x() + shade.get_width()])
    assert ends == pytest.approx([low, margin] if margin < 0 else [margin, high])
    assert "against the margin" in legend(ax)[0] and legend(ax)[1].endswith("30 points")


def test_two_models_have_their_accuracies_as_bars():
    frame = pd.read_csv(EXAMPLES / "classifiers.csv")
    data = cs.from_wide(frame, conditions=["old", "new"], truth="truth")
    left, right = cs.paired_test(data).plot().axes
    right_answers = [(frame[model] == frame["truth"]).mean() for model in ("old", "new")]
    assert [bars[0].get_width() for bars in left.containers] == pytest.approx(right_answers)
    assert left.get_xlim() == (0, 1) and "new minus old" in axis_name(right)


def test_scores_under_any_name_can_be_drawn_as_accuracies():
    right = np.arange(20)[:, None] < [5, 10, 15]
    result = cs.paired_test(cs.from_array(right[:, :, None].astype(int)), method="asymptotic")
    ax = result.plot("accuracy").axes[0]
    assert [text.get_text() for text in ax.texts] == ["25.0%", "25.0%", "50.0%", "75.0%"]
    assert "share with response '1'" in axis_name(ax)


def test_a_page_has_the_leading_rows_and_says_so(many):
    figure = many.plot()
    labels = row_labels(figure.axes[0])
    assert f"The {len(labels)} most significant of 200" in remarks(figure)
    assert labels[0] == "A preferred term with a long name, number 199 *"


def test_200_long_labels_are_all_there_and_apart(many):
    figure = many.plot("differences", all_rows=True)
    left, right = figure.axes
    assert len(set(row_labels(left))) == 200 and row_labels(left)[0].endswith("199")
    boxes = [text.get_window_extent() for text in left.get_yticklabels()]
    assert all(a.y0 >= b.y1 and a.x0 >= 0 for a, b in pairwise(boxes))
    assert legend(left) == ["placebo (N=60)", "low (N=60)", "high (N=60)"] and not remarks(figure)
    assert list(drawn(right, "significant")[0].get_ydata()) == [0]


def test_shortened_labels_can_be_told_apart():
    arms = [f"The investigational product at {dose} mg, taken twice a day" for dose in (5, 10)]
    data = cs.from_groups({"arm": arms * 2, "rash": [0, 1, 1, 0]}, group="arm", groups=arms)
    low, high = legend(cs.groups_test(data, method="asymptotic").plot().axes[0])
    assert "5 mg" in low and "10 mg" in high


def test_small_axes_get_the_rows_that_fit_and_say_so(many):
    ax = Figure(figsize=(6, 4)).subplots()
    many.plot(ax=ax)
    assert f"The {len(row_labels(ax))} most significant of 200" in axis_name(ax)


def test_the_volcano_has_every_term_for_each_arm(dosed):
    low, high = dosed.plot("volcano").axes
    assert "low over placebo" in axis_name(low) and "high over placebo" in axis_name(high)
    assert low.get_xlim() == high.get_xlim() and low.get_ylim() == high.get_ylim()
    pvalues = dosed.comparisons.set_index(["second", "term"])["pvalue"]
    ticks = {label.get_text(): label.get_position()[1] for label in low.get_yticklabels()}
    assert list(ticks) == ["1", "0.1", "0.01", "0.001", "0.0001", "<0.0001"]
    assert pvalues["low", "nausea"] < 0.0001
    np.testing.assert_allclose(points(low, "significant"), [[7.5, ticks["<0.0001"]]])
    assert points(low, "others")[:, 1].max() == -np.log10(pvalues["low"].drop("nausea").min())
    assert (
        len(points(low, "others")) == 39 and points(high, "significant")[0, 0] == high.get_xlim()[1]
    )


def test_names_of_points_that_coincide_do_not_collide():
    frame = pd.DataFrame({f"APPLICATION SITE REACTION {k}": [0] * 30 + [1] * 10 for k in range(8)})
    frame = frame.assign(other=[0, 1] * 20, arm=np.repeat(["a", "b"], 20))
    figure = cs.groups_test(cs.from_groups(frame, group="arm"), method="asymptotic").plot("volcano")
    figure.draw_without_rendering()
    boxes = [Text.get_window_extent(name) for name in drawn(figure.axes[0], "name")]
    assert len(boxes) == 8 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
