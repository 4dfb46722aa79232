"""The null distribution, trends over the groups' scores, and power over the sample size."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from catshift.engine.arrays import Floats
from catshift.report import display
from catshift.report.compose import amounts, covariates, facts, rows
from catshift.report.compose.reported import Reported
from catshift.report.plots import canvas, estimates, forest
from catshift.report.plots.space import Space
from catshift.results import significance
from catshift.results.findings import PowerFindings

MOST_TRENDS = 8
_HEIGHT = 2.8  # inches


def limit_distribution(findings: Reported) -> str | None:
    """The statistic's large-sample null distribution, where there is one to draw."""
    if findings.distribution is not None:
        limit = findings.distribution.law
    elif findings.asymptotic_pvalue is None:
        limit = None
    else:
        limit = "normal" if findings.df is None else "chi-square"
    return None if limit == "chi-square" and not findings.df else limit


def distribution(findings: Reported, space: Space) -> Figure:
    """The resampled or enumerated distribution, its large-sample limit, and the observed value."""
    (ax,) = space.panels()
    shown: dict[str, Artist] = {}
    limit, ends = limit_distribution(findings), []
    if findings.distribution is not None:
        edges = np.array(findings.distribution.edges)
        density = np.array(findings.distribution.probabilities) / np.diff(edges)
        name = f"{findings.method} distribution"
        shown[name] = ax.stairs(density, edges, fill=True, color=canvas.COLOURS[5], alpha=0.75)
        ends += [edges[0], edges[-1]]
    if limit:
        x, y = _chi_square(findings.df or 1) if limit == "chi-square" else _normal()
        name = f"chi-square on {findings.df:,} df" if limit == "chi-square" else "standard normal"
        shown[name] = ax.plot(x, y, color=canvas.INK, linewidth=1.3, gid="limit")[0]
        ends += [x[0], x[-1]]
    if not display.absent(findings.statistic):
        p = significance.stated(facts.pvalue(findings))
        name = f"observed {display.fixed(findings.statistic, 2)} ({p})"
        shown[name] = _observed(ax, findings.statistic, min(ends), max(ends))
    ax.set_ylim(bottom=0)
    label = f"Statistic ({facts.statistic_label(findings)})"
    canvas.finish(ax, label, "Density under the null", grid="y")
    canvas.legend_above(ax, list(shown.values()), list(shown), _room(space))
    return space.close([ax], 2.2)


def _room(space: Space) -> int:
    return int(space.width * canvas.LETTERS)


def _observed(ax: Axes, value: float, low: float, high: float) -> Artist:
    """A line at the value, or an arrow at the edge if it would squeeze the rest out of sight."""
    colour, reach = canvas.COLOURS[1], 2 * (high - low)
    if low - reach <= value <= high + reach:
        return ax.axvline(value, color=colour, linewidth=1.8, gid="observed")
    marker, edge = (">", 0.98) if value > high else ("<", 0.02)
    return ax.plot(edge, 0.1, marker, color=colour, markersize=9, transform=ax.transAxes)[0]


def _chi_square(df: int) -> tuple[Floats, Floats]:
    # The density on 1 df is infinite at 0.
    x = np.linspace(max(special.chdtri(df, 0.9995), 0.06), special.chdtri(df, 0.0005), 300)
    half = df / 2
    return x, np.exp((half - 1) * np.log(x) - x / 2 - half * math.log(2) - math.lgamma(half))


def _normal() -> tuple[Floats, Floats]:
    x = np.linspace(-3.5, 3.5, 300)
    return x, np.exp(-x * x / 2) / math.sqrt(2 * math.pi)


def trend(findings: Reported, space: Space) -> Figure:
    """Proportions or mean scores over the groups' scores, with the least-squares lines."""
    (ax,) = space.panels()
    remark = ""
    frame, scores = findings.details, np.array(findings.about.scores)
    noun = findings.kind.compared_noun.capitalize()
    name = f"{noun}, placed at its score; lines are the fitted trends"
    if len(frame) == 2 and findings.about.term == "category" and findings.estimate is not None:
        frame = frame.tail(1)  # the other category mirrors it
    elif len(frame) > MOST_TRENDS and not space.all_rows:
        remark = estimates.left_out(MOST_TRENDS, len(frame), findings.kind.row_noun)
        frame = frame.iloc[rows.ranking(findings, frame)[:MOST_TRENDS]]
    handles, reach = [], np.array([scores.min(), scores.max()])
    parts = (*estimates.profiles(findings, frame), rows.numbers(frame, "estimate"))
    for values, sizes, slope, style in zip(*parts, canvas.series(len(frame))):
        handles += ax.plot(scores, values, linestyle="none", markersize=6, gid="observed", **style)
        if (seen := sizes > 0).any():
            x, y = (np.average(v[seen], weights=sizes[seen]) for v in (scores, values))
            ax.plot(reach, y + slope * (reach - x), color=style["color"], linewidth=1.3, gid="fit")
    _group_ticks(ax, scores, list(findings.about.compared))
    if amounts.is_rate(frame).all():
        canvas.in_hundredths(ax.yaxis, "" if findings.about.conditions else "%")
    if findings.about.conditions:
        ax.axhline(0, color=canvas.MUTED, linewidth=0.9, zorder=1)
    elif amounts.is_rate(frame).all():
        ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    canvas.finish(ax, name, canvas.paragraphs([forest.measure(findings, frame)], 40), grid="y")
    canvas.legend_above(ax, handles, estimates.row_names(findings, frame), _room(space))
    if findings.about.n_strata:
        remark += " The points are crude, of all strata together, and the slopes are within strata."
    if findings.has_covariates:
        remark += f" The points are as observed. {covariates.in_plot(findings, frame)}"
    return space.close([ax], _HEIGHT, remark.strip())


def _group_ticks(ax: Axes, scores: Floats, names: list[str]) -> None:
    """Name the groups, skipping any that would collide with the one before."""
    kept: list[int] = []
    for group in np.argsort(scores):
        if not kept or scores[group] - scores[kept[-1]] >= np.ptp(scores) / 24:
            kept.append(group)
    texts = canvas.wordings([names[group] for group in kept], 24)
    gap = np.diff(scores[kept]).min() / np.ptp(scores) if len(kept) > 1 and np.ptp(scores) else 1
    crowded = max(map(len, texts)) > 70 * gap
    tilt = canvas.TILTED if crowded else {}
    ax.set_xticks(scores[kept], texts, **canvas.literal() | tilt)


def power(findings: PowerFindings, space: Space) -> Figure:
    """Power over the number of subjects, with the answer marked."""
    (ax,) = space.panels()
    curve, colour = findings.curve, canvas.COLOURS[0]
    n, chance, low, high = (rows.numbers(curve, x) for x in ("n", "power", "ci_low", "ci_high"))
    simulated = np.isfinite(low).any()
    ax.plot(n, chance, "o-" if simulated else "-", color=colour, markersize=4, gid="curve")
    answer = [findings.n, findings.n, 0], [0, findings.power, findings.power]
    (mark,) = ax.plot(*answer, ":D", color=canvas.COLOURS[1], markevery=[1], gid="answer")
    size = display.counted(findings.subjects, "subject")
    shown: dict[str, Artist] = {f"{size}, power {display.percent(findings.power)}": mark}
    if simulated:
        band = ax.fill_between(n, low, high, color=colour, alpha=0.18, linewidth=0)
        shown["Monte Carlo interval"] = band
    ax.set(xlim=(0, None), ylim=(0, 1.02))
    level = display.nominal(findings.alpha)
    canvas.finish(ax, "Subjects to enrol", f"Power at the {level} level", grid="y")
    canvas.legend(ax, list(shown.values()), list(shown), {"loc": "lower right"})
    return space.close([ax], _HEIGHT)
