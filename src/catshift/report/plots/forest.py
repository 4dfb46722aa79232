"""Forest plots: estimates with their intervals, beside the responses that they compare."""

from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path

from catshift.engine.arrays import Floats
from catshift.report import display
from catshift.report.compose import amounts, covariates, facts, names, rows
from catshift.report.compose.reported import Reported
from catshift.report.plots import canvas
from catshift.report.plots.effects import EffectAxis
from catshift.report.plots.estimates import Forest, ObservedSeries
from catshift.report.plots.space import RowAxis, Space
from catshift.results.findings import ANY_GRADE, MEAN_SCORE

Panels = Literal["both", "responses", "estimates"]
_FIGURES = 1.5  # inches for a column of estimates and intervals
_LEAST_PANEL = 1.9  # inches
_PAIRS = (canvas.INK, "#7B3294", "#8C510A", "#01665E")  # unlike any one group's colour
_ARROWHEADS = Path([(1, 0.6), (0, 0), (1, -0.6)]), Path([(-1, 0.6), (0, 0), (-1, -0.6)])
_BELOW = 0.3  # of a row, from its middle to its lowest marker


def draw(forest: Forest, space: Space, panels: Panels = "both") -> Figure:
    """The responses on the left and the estimates on the right. Given axes hold one of them."""
    if panels == "both" and (space.ax is not None or forest.responses is None):
        panels = "estimates"
    row_axis, count = forest.row_axis, 2 if panels == "both" else 1
    axes = space.panels(count, count)
    free = space.width - (row_axis.width + 0.3) if space.ax is None else space.width
    roomy = space.ax is None and free - _FIGURES >= count * _LEAST_PANEL
    with_figures = roomy and len(forest.series) == 1 and panels != "responses"
    if with_figures:
        free -= _FIGURES
    room = max(int(free / count * canvas.LETTERS), 24)
    remarks = [*forest.remarks, _on_design(forest.findings, panels)]
    for k, ax in enumerate(axes):
        row_axis.draw(ax, named=k == 0)
    if panels != "estimates" and forest.responses is not None:
        _responses(forest, forest.responses, axes[0], room)
    if panels != "responses":
        _estimates(forest, axes[-1], room, alone=panels == "estimates")
        remarks.append(covariates.in_plot(forest.findings, forest.frame))
        remarks += _on_estimates(forest, axes[-1].get_xlim())
    if with_figures:
        row_axis.beside(axes[-1], row_axis.places, figures(forest), _figures_heading(forest))
    return space.close(axes, max(row_axis.inches, 0.6), " ".join(filter(None, remarks)))


def _on_design(findings: Reported, panels: Panels) -> str:
    """Why an estimate is not simply what the responses beside it would give."""
    about = findings.about
    if about.design == "crossover":
        return "Averaged over the two sequences, which removes the effect of period."
    sentences = []
    if about.n_strata and panels == "both":
        sentences.append(
            "The responses are crude, of all strata together; the estimates are within strata."
        )
    if findings.allows_for_time and panels != "responses":
        crude = "; the percentages do not" if panels == "both" else ""
        sentences.append(f"The estimates allow for {findings.time_allowed_for}{crude}.")
    if about.n_clusters and panels != "responses":
        sentences.append(f"Intervals allow for the {display.counted(about.n_clusters, 'cluster')}.")
    return " ".join(sentences)


def _on_estimates(forest: Forest, ends: tuple[float, float]) -> list[str]:
    """How to read the arrows, the gaps and the margin, where there are any."""
    findings = forest.findings
    sentences = on_gaps(findings, forest.frame, _all_limits(forest), ends)
    if facts.margin(findings) is not None:
        sentences.append(
            f"The test is for a difference {facts.side(findings)} the margin, out of the shaded "
            "region. The intervals are two-sided."
        )
    return sentences


def on_gaps(
    findings: Reported, frame: pd.DataFrame, limits: Floats, ends: tuple[float, float]
) -> list[str]:
    """How to read the rows that have an arrow at the `ends` of the axis, or nothing at all."""
    estimates, sentences = rows.numbers(frame, "estimate"), []
    if ((limits < ends[0]) | (limits > ends[1])).any():
        beyond = ((estimates < ends[0]) | (estimates > ends[1])).any()
        bare = "; with no marker, the estimate is 0 or infinite" if beyond else ""
        sentences.append(f"An arrow is an interval that runs off the axis{bare}.")
    if np.isnan(estimates).any():
        sentences.append(f"Nothing is drawn where the data give no {amounts.name(findings)}.")
    return sentences


def _offsets(count: int, step: float) -> Floats:
    """Where in a row its markers go, so that none hides another."""
    step = min(step, 2 * _BELOW / max(count - 1, 1))
    return step * (np.arange(count) - (count - 1) / 2)


def _responses(forest: Forest, seen: ObservedSeries, ax: Axes, room: int) -> None:
    """Each row's percentage or mean score under each condition or group."""
    findings, places = forest.findings, forest.row_axis.places
    styles, is_rate = canvas.series(len(seen.names)), amounts.is_rate(seen.levels).all()
    handles: list[Artist] = []
    if forest.bars:
        handles += _accuracies(seen, forest.row_axis, ax)
    else:
        for x, offset, style in zip(seen.values.T, _offsets(len(styles), 0.26), styles):
            handles += ax.plot(x, places + offset, ls="none", markersize=4, clip_on=False, **style)
        if findings.about.design == "change":
            ax.axvline(0, color=canvas.MUTED, linewidth=0.9, zorder=1)
        elif is_rate:
            top = np.nan_to_num(seen.values).max() or 1.0
            ax.set_xlim(-0.03 * top, 1.06 * top)
        elif np.isfinite(scores := rows.numbers(findings.margins, "score")).any():
            low, high = np.nanmin([*scores, *seen.values.flat]), np.nanmax(scores)
            if findings.about.events:  # mean grades lie far below the top of their scale
                high = np.nanmax([*seen.values.flat, low])
            pad = 0.04 * (high - low) or 1
            ax.set_xlim(low - pad, high + pad)
    if is_rate:
        canvas.in_hundredths(ax.xaxis, "" if findings.about.design == "change" else "%")
    name = _outcome(forest, seen.levels)
    if findings.is_stratified:
        name += " (crude)"
    elif findings.has_covariates:
        name += " (observed)"
    canvas.finish(ax, canvas.paragraphs([name], room), grid="x")
    canvas.legend_above(ax, handles, seen.names, room)


def _accuracies(seen: ObservedSeries, row_axis: RowAxis, ax: Axes) -> list[Artist]:
    """Bars from none right to all right, each with its figure where there is room."""
    shown, bars = np.isfinite(seen.values), []
    thickness = 0.8 / max(shown.sum(axis=1).max(), 1)
    steps = shown.cumsum(axis=1) - (shown.sum(axis=1, keepdims=True) + 1) / 2
    for shares, step, style in zip(seen.values.T, steps.T, canvas.series(len(seen.names))):
        ys = row_axis.places + thickness * step
        bars.append(ax.barh(ys, shares, 0.92 * thickness, color=style["color"], linewidth=0)[0])
        for y, share in zip(ys, shares):
            if np.isfinite(share) and thickness * row_axis.unit >= 0.1:
                inside: canvas.Style = {"color": "white", "ha": "right"} if share > 0.3 else {}
                text = canvas.literal(7.5, va="center_baseline") | inside
                ax.text(share + (-0.015 if inside else 0.015), y, display.percent(share), **text)
    ax.set_xlim(0, 1)
    return list(bars)


def _outcome(forest: Forest, frame: pd.DataFrame, *, of_change: bool = True) -> str:
    """The `measure`, after the name of a lone endpoint that no row names."""
    name = measure(forest.findings, frame, of_change=of_change)
    return f"{forest.endpoint}: {name[0].lower()}{name[1:]}" if forest.endpoint else name


def measure(findings: Reported, frame: pd.DataFrame, *, of_change: bool = True) -> str:
    """What the responses of these rows are, as the name of an axis."""
    about, is_rate, level = findings.about, amounts.is_rate(frame), frame["level"].iloc[0]
    if not is_rate.all():
        name = rows.measure(frame) + _ends_of_scale(findings, frame)
    elif findings.kind.measure_on_axis:
        name = findings.kind.measure_on_axis
    elif (frame["level"] == ANY_GRADE).all():
        name = names.of_events(findings, "subjects with the event, of any grade")
    elif about.events and findings.margins["level"].nunique() == 2:
        name = names.of_events(findings, "subjects with the event")
    elif about.term in ("category", "pair"):
        name = "subjects"
    else:
        name = f"share with response '{level}'"
        name = name if frame["level"].nunique() == 1 else "share at the level named"
    if about.term == "stratum":
        name = f"fitted {name}"
    if about.conditions and of_change:
        name = f"change in {name} from {about.conditions[0]} to {about.conditions[-1]}"
        if is_rate.all():
            name += ", in percentage points"
    return name[0].upper() + name[1:]


def _ends_of_scale(findings: Reported, frame: pd.DataFrame) -> str:
    """Such as " (1 = none, 4 = severe)", if words name the levels and all rows share the scores."""
    margins = findings.margins
    scale = margins.loc[margins["term"].isin(frame["term"]), ["score", "level"]].drop_duplicates()
    scale = scale.dropna().sort_values("score")
    worded = any(char.isalpha() for char in "".join(scale["level"]))
    if not worded or scale["score"].duplicated().any() or scale["level"].duplicated().any():
        return ""
    ends = (f"{score:g} = {level}" for score, level in scale.iloc[[0, -1]].to_numpy())
    return f" ({', '.join(ends)})"


def _limits(forest: Forest) -> dict[str, tuple[str, str]]:
    """The columns of the intervals to draw, by their names, the narrowest first."""
    frame = forest.frame
    pointwise, simultaneous = ("pointwise_low", "pointwise_high"), ("ci_low", "ci_high")
    if rows.has_one_interval(forest.findings, frame):
        return {"": simultaneous}
    if frame.reindex(columns=pointwise).isna().all(axis=None):  # saved by 0.1
        return {"simultaneous": simultaneous}
    if forest.intervals == "pointwise":
        return {"pointwise": pointwise}
    return {"pointwise": pointwise, "simultaneous": simultaneous}


def _all_limits(forest: Forest) -> Floats:
    """The ends of every interval that is drawn."""
    frame = forest.frame.dropna(subset="estimate")
    return np.concatenate(
        [rows.numbers(frame, x) for pair in _limits(forest).values() for x in pair]
    )


def _interval_name(forest: Forest, room: int) -> list[str]:
    level, kinds = display.nominal(forest.findings.confidence), list(_limits(forest))
    if len(kinds) == 2:
        return canvas.together(f"{level} intervals:", "thick pointwise, thin simultaneous", room)
    noun = "intervals" if len(forest.frame) > 1 else "interval"
    return [" ".join(filter(None, [level, kinds[0], noun]))]


def _estimates(forest: Forest, ax: Axes, room: int, *, alone: bool) -> None:
    """Each row's estimates and intervals. If `alone`, the axis also says what they are of."""
    findings, frame = forest.findings, forest.frame
    axis, margin = EffectAxis(findings, frame), findings.about.options.get("null_difference")
    limits = np.append(_all_limits(forest), [] if margin is None else margin)
    ends = axis.set(ax, rows.numbers(frame, "estimate"), limits)
    key: dict[str, Artist] = {}
    for (name, part), offset in zip(forest.series.items(), _offsets(len(forest.series), 0.36)):
        style = _style(forest, name)
        draw_series(forest, part, forest.row_axis.places + offset, ends, style, ax)
        if name:
            key[name] = _symbol(style, filled=False)
    if forest.tested and rows.significant(findings, frame).any():
        key[f"filled: {forest.tested}"] = _symbol({"color": canvas.INK, "marker": "s"}, filled=True)
    key |= _common(forest, ax)
    if margin is not None and (margin or findings.about.term != "stratum"):
        key |= _margin(findings, margin, axis, ax)
    outcome = _outcome(forest, frame.dropna(subset="level"), of_change=False) if alone else ""
    lines = [outcome, *axis.name(forest.direction, room), *_interval_name(forest, room)]
    canvas.finish(ax, canvas.paragraphs(lines, room), grid="x")
    if key:
        canvas.legend_above(ax, list(key.values()), list(key), room)


def _style(forest: Forest, name: str) -> canvas.Style:
    """An arm against the control looks as that arm does among the responses."""
    if not name:
        return {"color": canvas.INK, "marker": "s"}
    compared, frame = forest.findings.about.compared, forest.frame
    if frame["first"].nunique() == 1 and len(second := forest.series[name]["second"].dropna()):
        return canvas.series(len(compared))[compared.index(second.iloc[0])]
    k = list(forest.series).index(name)
    return {"color": _PAIRS[k], "marker": canvas.MARKERS[k]}


def _symbol(style: canvas.Style, *, filled: bool) -> Line2D:
    colour = style["color"]
    face = colour if filled else "white"
    return Line2D([], [], ls="none", ms=4.5, mew=1, mec=colour, mfc=face, **style)


def draw_series(
    forest: Forest,
    frame: pd.DataFrame,
    places: Floats,
    ends: tuple[float, float],
    style: canvas.Style,
    ax: Axes,
) -> None:
    """One estimate in each row. What lies beyond the `ends` of the axis gets an arrow."""
    limits, colour, estimates = _limits(forest), style["color"], rows.numbers(frame, "estimate")
    for (kind, columns), width in zip(limits.items(), (2.2, 0.8) if len(limits) == 2 else (1.1,)):
        low, high = (np.where(np.isnan(estimates), np.nan, rows.numbers(frame, x)) for x in columns)
        gid = "pointwise" if kind == "pointwise" else "intervals"
        ax.hlines(places, low.clip(*ends), high.clip(*ends), colour, "solid", lw=width, gid=gid)
    significant = common = np.zeros(len(frame), dtype=bool)
    if forest.tested:
        significant = rows.significant(forest.findings, frame)
    if forest.common is not None:
        common = forest.common
    within = (ends[0] <= estimates) & (estimates <= ends[1])
    # An empty marker would say "not significant" of rows that were not tested.
    faces = {"others": "white" if forest.tested else "#B6BCC6", "significant": colour}
    for (gid, face), chosen in zip(faces.items(), (~significant, significant)):
        look: canvas.Style = {"ls": "none", "zorder": 3, "clip_on": False}
        shown = chosen & within & ~common
        ax.plot(estimates[shown], places[shown], ms=4.5, mfc=face, gid=gid, **look | style)
        look |= {"color": colour, "mfc": colour if gid == "significant" else "none", "ms": 9}
        for end, beyond, head in zip(ends, (low < ends[0], high > ends[1]), _ARROWHEADS):
            ys = places[chosen & beyond]
            ax.plot(np.full(len(ys), end), ys, marker=head, gid="arrows", **look)
    shown = common & within
    ax.plot(estimates[shown], places[shown], "D", color=canvas.COLOURS[0], zorder=3, gid="pooled")


def _common(forest: Forest, ax: Axes) -> dict[str, Artist]:
    """Draw the common estimate as a line. If it has no row of its own, shade its interval."""
    findings, colour = forest.findings, canvas.COLOURS[0]
    name = facts.estimate_name(findings)
    if findings.has_covariates and forest.common is not None:
        name = facts.estimate_name(findings, forest.frame[forest.common]) + ", all strata"
    look: canvas.Style = {"color": colour, "linestyle": (0, (4, 2))}
    if forest.common is not None:
        places, estimates = forest.row_axis.places, rows.numbers(forest.frame, "estimate")
        for row in np.flatnonzero(forest.common):
            own = places[forest.frame["term"] == forest.frame["term"].iloc[row]]
            ax.plot([estimates[row]] * 2, own[[0, -1]], linewidth=0.9, gid="common", **look)
            for label in ax.get_yticklabels()[row : row + 1]:
                label.set_fontweight("bold")
        return {name: _symbol({"color": colour, "marker": "D"}, filled=True)}
    shared = findings.test == "common-shift" or facts.compares_strata(findings)
    if not shared or findings.estimate is None:
        return {}
    line = ax.axvline(findings.estimate, gid="common", **look)
    if findings.interval and np.isfinite(findings.interval).all():
        ax.axvspan(*findings.interval, color=colour, alpha=0.15, linewidth=0)
        name += f", {display.nominal(findings.confidence)} interval"
    return {name: line}


def _margin(findings: Reported, margin: float, axis: EffectAxis, ax: Axes) -> dict[str, Artist]:
    """The difference that is tested against; of a one-sided test, the null side is shaded."""
    colour, (low, high) = canvas.COLOURS[1], ax.get_xlim()
    value = f"{100 * margin:+g} points" if axis.in_points else f"{margin:+g}"
    value = value.replace("-", "−")
    line = ax.axvline(margin, color=colour, linestyle=(0, (4, 2)), linewidth=1.2, gid="margin")
    if findings.alternative == "two-sided":
        return {f"null difference, {value}": line}
    above = findings.alternative == "greater"
    ax.axvspan(low if above else high, margin, color=colour, alpha=0.12, linewidth=0)
    return {f"margin, {value}": line}


def _figures_heading(forest: Forest) -> str:
    kind = next(iter(_limits(forest))) or "interval"
    return f"{display.nominal(forest.findings.confidence)} {kind}"


def figures(forest: Forest) -> list[str]:
    """Each row's estimate in the unit of the axis, with the narrowest interval drawn."""
    frame, texts = forest.frame, []
    if not EffectAxis(forest.findings, frame).in_points:
        frame = frame.assign(level=MEAN_SCORE)  # no row is then in percentage points
    pointwise = "pointwise" in _limits(forest)
    for amount in amounts.of_rows(forest.findings, frame):
        limits = amount.pointwise if pointwise else amount.simultaneous
        limits = None if amount.estimate == display.DASH else limits
        text = amount.estimate + (f" ({limits[0]} to {limits[1]})" if limits else "")
        texts.append(text.replace("-", "−").replace("inf", "∞"))
    return texts
