"""Cumulative incidence of the leading terms, with the numbers at risk under each panel."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catshift.engine.arrays import Floats
from catshift.engine.times.cumulative import round_days
from catshift.report import display
from catshift.report.compose import facts, rows
from catshift.report.compose.reported import Reported
from catshift.report.plots import canvas
from catshift.report.plots.space import Space

_ON_A_PAGE = 4
_DASHES = ("-", "--", "-.", ":")
_POINTS_PER_LINE = 72 * canvas.LINE
_BELOW_AXIS = 31  # points from the axis to the first line of numbers


def draw(findings: Reported, space: Space) -> Figure:
    """A panel for each of the terms with the smallest p-values."""
    curves = findings.cumulative_incidence
    assert curves is not None
    stored = curves["term"].unique().tolist()
    terms = stored[: space.most_panels(_ON_A_PAGE if len(findings.about.compared) < 6 else 2)]
    columns = min(len(terms), 2)
    height = 2.8 if len(terms) == 1 else 1.6
    axes, days = space.panels(len(terms), columns), round_days(curves["day"].max())
    for place, (ax, term) in enumerate(zip(axes, terms)):
        handles = _panel(ax, findings, curves[curves["term"] == term], days)
        canvas.finish(ax, "Day", "" if place % columns else "Cumulative incidence", grid="y")
        name = canvas.wording(term, int(space.width * 10 / columns), 2)
        canvas.entitle_panel(ax, f"{name}\n{_evidence(findings, term)}")
        if place == 0:
            room = int(space.width * canvas.LETTERS / columns) - 8
            canvas.legend_above(ax, list(handles.values()), list(handles), room)

    remarks = ["Under each panel: the numbers at risk, in the order of the legend."]
    if len(terms) < len(findings.details):
        among = display.counted(len(findings.details), findings.kind.row_noun)
        remarks.append(f"The {len(terms)} of {among} with the smallest p-values.")
    if findings.is_stratified:
        remarks.append("The curves are of all strata together.")
    if space.ax is not None:
        # The remarks follow the axis's name there, so that name goes under the numbers.
        space.ax.xaxis.labelpad = _BELOW_AXIS / 2 + _POINTS_PER_LINE * len(findings.about.compared)
    return space.close(axes, height, " ".join(remarks))


def _panel(ax: Axes, findings: Reported, curves: pd.DataFrame, days: Floats) -> dict[str, Artist]:
    """One term's steps and numbers at risk. Each group's line is returned under its name."""
    groups = findings.about.compared
    handles: dict[str, Artist] = {}
    for line, (group, name, style) in enumerate(
        zip(groups, findings.compared_names, canvas.series(len(groups)))
    ):
        own, colour = curves[curves["group"] == group], style["color"]
        day, dashes = rows.numbers(own, "day"), _DASHES[line % len(_DASHES)]
        risk = rows.numbers(own, "risk")
        (handles[name],) = ax.plot(
            day, risk, drawstyle="steps-post", color=colour, linestyle=dashes, gid="risk"
        )
        at_risk = np.append(rows.numbers(own, "at_risk"), 0)[np.searchsorted(day, days)]
        below = (0, -_BELOW_AXIS - line * _POINTS_PER_LINE)
        text = canvas.literal(color=colour, ha="center", va="top", textcoords="offset points")
        for x, count in zip(days, at_risk):
            ax.annotate(display.whole(count), (x, 0), below, ax.get_xaxis_transform(), **text)
    ax.set_xticks(days, [f"{x:,g}" for x in days], **canvas.literal())
    last, highest = max(curves["day"].max(), days[-1]), curves["risk"].max() or 0.1
    ax.set(xlim=(-0.03 * last, 1.03 * last), ylim=(-0.02 * highest, 1.08 * highest))
    canvas.in_hundredths(ax.yaxis, "%")
    return handles


def _evidence(findings: Reported, term: str) -> str:
    details = findings.details
    (pvalue,) = details["adjusted_pvalue"][details["term"] == term]
    return facts.stated(findings, pvalue, adjusted=rows.is_adjusted(findings, details))
