"""Which plots a result has, and what holds for all of them."""

import subprocess
import sys
import warnings
from pathlib import Path
from typing import get_args

import matplotlib.style
import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import catshift as cs
from catshift.choices import PlotKind
from catshift.report.compose.reported import as_reported
from catshift.report.plots import canvas, kinds, pictures
from catshift.report.plots.catalogue import KINDS, for_report
from plot_parts import axis_name, legend, limits, row_labels
from sample_results import EXAMPLES


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("anti", ["differences"]),
        ("dosed", ["events", "volcano"]),
        ("changed", ["profiles", "differences"]),
        ("survey", ["diverging", "differences"]),
        ("sites", ["strata"]),
        ("many", ["comparisons"]),
    ],
)
def test_the_data_choose_the_plots(name, expected, request):
    result = request.getfixturevalue(name)
    assert for_report(as_reported(result)) == expected and kinds(result)[0] == expected[0]


def test_every_kind_has_a_name_and_a_place_in_the_gallery():
    assert {"auto", "power", *KINDS} == set(get_args(PlotKind))
    gallery = (EXAMPLES.parents[1] / "docs/gallery.md").read_text(encoding="utf-8")
    assert [kind for kind in KINDS if f"`{kind}`" not in gallery] == []


@pytest.mark.parametrize("name", ["midtown", "strata", "power", "unpaired", "changed", "dosed"])
def test_every_kind_draws_into_given_axes(name, request):
    result = request.getfixturevalue(name)
    for kind in kinds(result):
        figure = Figure()
        ax, other = figure.subfigures(1, 1).subplots(1, 2)
        assert result.plot(kind, ax=ax) is figure
        assert ax.has_data() and not other.has_data()


@pytest.mark.parametrize("name", ["many", "survey"])
def test_every_kind_fits_a_page(name, request):
    result = request.getfixturevalue(name).titled("Study 12", "All treated")
    for kind in kinds(result):
        width, height = result.plot(kind).get_size_inches()
        assert width <= 7.5 and height <= 9.5, kind


def test_a_result_of_the_first_release_plots_its_simultaneous_intervals():
    result = cs.load(Path(__file__).parents[2] / "results/schema-1-test.json")
    assert "shift" not in kinds(result) and pictures(result, "svg")
    ax = result.plot("forest").axes[0]
    np.testing.assert_allclose(limits(ax, "intervals"), result.details[["ci_low", "ci_high"]])
    assert "simultaneous" in axis_name(ax) and "pointwise" not in axis_name(ax)


def test_labels_stay_text(hostile, labels):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # as Matplotlib reports a missing glyph
        figure = hostile.plot()
        assert figure._repr_png_().startswith(b"\x89PNG")
    ax = figure.axes[0]
    assert {label for label in labels if label.isascii()} <= set(row_labels(ax))
    assert legend(ax) == ["group _$a$ (N=20)", "group <b> (N=20)"]
    assert not any(t.get_parse_math() for t in [*ax.get_yticklabels(), *ax.get_legend().texts])


def test_no_text_of_any_kind_is_read_as_mathematics():
    bad = r"$\nosuch{$"
    levels, names = [f"{bad}{k}\x07" for k in range(3)], [f"{bad}{k}\x1b" for k in "ab"]
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.choice(levels, (48, 2)), columns=names)
    frame = frame.assign(id=[*range(24)] * 2, at=np.repeat(names, 24), arm=names * 24)
    frame["site"] = np.tile(np.repeat(names, 12), 2)
    order = {"levels": levels, "groups": names, "conditions": names}
    data = cs.from_long(frame, subject="id", condition="at", group="arm", strata="site", **order)
    result = cs.trend_test(data, scale="ordinal", comparisons="all", method="asymptotic")
    assert {"shift", "profiles", "strata", "diverging", "trend"} <= set(kinds(result))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        for kind in kinds(result):
            texts = result.titled(bad).plot(kind).findobj(Text)
            assert not any(t.get_parse_math() for t in texts if "$" in t.get_text()), kind


def test_a_wrong_kind_or_axes_is_refused(anti):
    with pytest.raises(cs.InputError, match="Choose from 'differences'"):
        anti.plot("trend")
    with pytest.raises(cs.InputError, match="one Matplotlib Axes"):
        anti.plot(ax=Figure().subplots(2))


def test_the_command_line_chooses_the_kind_and_the_rows(run, dosed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dosed.save("a.json")
    assert run("report", "a.json", "--plot", "events", "--output", "page.png")[0] == 0
    flags = "--all-rows --output all.pdf --output all.md"
    assert run("report", "a.json", *flags.split())[0] == 0
    with Image.open("page.png") as page:
        assert page.height < 1.3 * page.width
    box = Path("all.pdf").read_bytes().split(b"/MediaBox [")[1].split()
    assert float(box[3]) > 1.5 * float(box[2])


def test_a_kind_that_cannot_be_saved_costs_no_other_file(run, anti, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = "example", "antidepressant", "--plot", "strata"
    status, _, errors = run(*example, "--output", "a.png", "--output", "a.md")
    assert status == 2 and "'volcano'" in errors
    assert [path.name for path in tmp_path.iterdir()] == ["a.md"]
    status, printed, errors = run(*example, "--output", "b.html")
    assert (status, printed) == (2, "") and ".png" in errors
    with pytest.raises(cs.InputError, match="`all_rows` are for"):
        anti.save("b.html", all_rows=True)


def test_plotting_leaves_matplotlib_as_it_was(tmp_path):
    code = (
        "import sys, matplotlib as m, catshift as cs; before = m.rcParams.copy();"
        "cs.mcnemar([[5, 6], [2, 5]]).save('a.html');"
        "print('matplotlib.pyplot' in sys.modules, dict.__eq__(before, m.rcParams))"
    )
    shown = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path)
    assert shown.split() == ["False", "True"]


@pytest.mark.parametrize("style", ["dark_background", "ggplot", "seaborn-v0_8"])
def test_a_saved_plot_does_not_take_the_callers_style(style, anti, midtown, tmp_path):
    def files():
        anti.save(tmp_path / "forest.png")
        midtown.save(tmp_path / "trend.png")
        return [path.read_bytes() for path in sorted(tmp_path.iterdir())]

    plain = files()
    with matplotlib.style.context([style, {"savefig.transparent": True, "savefig.bbox": "tight"}]):
        assert files() == plain


def test_no_kind_of_picture_takes_the_callers_style(dosed, survey, changed):
    def images():
        figures = dosed.plot("volcano"), survey.plot(), changed.plot(), survey.plot("shift")
        return [canvas.image(figure, "png", dpi=40) for figure in figures]

    plain = images()
    with matplotlib.style.context(["dark_background", "ggplot"]):
        assert images() == plain


def test_no_setting_changes_while_a_plot_is_saved(anti, tmp_path, monkeypatch):
    """Another thread would see such a change, however soon it was undone."""
    seen, draw = [], Axes.draw

    def watched(ax, renderer):
        seen.append(matplotlib.rcParams["axes.facecolor"])
        draw(ax, renderer)

    monkeypatch.setattr(Axes, "draw", watched)
    with matplotlib.style.context("dark_background"):
        anti.save(tmp_path / "forest.png")
    assert set(seen) == {"black"}


def test_shift_panels_with_long_names_can_be_told_apart():
    rng, words = np.random.default_rng(0), "a long shared wording " * 6
    data = cs.from_array(
        rng.integers(0, 3, (40, 2, 2)),
        outcomes=[f"{words}{name}" for name in ("one", "two")],
        group=[f"{words}{name}" for name in "AB"] * 20,
    )
    figure = cs.groups_test(data, method="asymptotic").plot("shift")
    titles = [ax.get_title("left") for ax in figure.axes]
    assert len(set(titles)) == len(titles) == 4


def test_subgroups_of_nominal_endpoints_are_counted_in_levels():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.choice(list("wxyz"), (200, 4))).add_prefix("q")
    frame = frame.assign(id=range(200), arm=["A", "B"] * 100, site=np.repeat(list("abcde"), 40))
    data = cs.from_long(frame, subject="id", group="arm", by="site")
    figure = cs.groups_test(data, method="asymptotic").plot("subgroups")
    assert "of 16 levels" in " ".join(" ".join(text.get_text() for text in figure.texts).split())
