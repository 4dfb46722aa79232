"""The plots of a result: which kinds it has, and which of them a report shows."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catshift.choices import PlotKind
from catshift.errors import InputError, listing, suggestion
from catshift.messages import option, quoted
from catshift.report.compose import contents, headline
from catshift.report.compose.reported import as_reported
from catshift.report.compose.safety import happened
from catshift.report.document import Picture
from catshift.report.plots import canvas, curves
from catshift.report.plots.catalogue import KINDS, for_report
from catshift.report.plots.space import Space
from catshift.results.collection import Failure, Results
from catshift.results.findings import Findings, PowerFindings
from catshift.results.reuse import reused

_POWER = "Power by the number of subjects enrolled."


def kinds(findings: Findings | PowerFindings) -> list[PlotKind]:
    """The kinds of plot that suit a result, the default first."""
    if isinstance(findings, PowerFindings):
        return ["power"]
    findings = as_reported(findings)
    default = for_report(findings)[0]
    return [default, *(x for x, kind in KINDS.items() if x != default and kind.applies(findings))]


def plot(
    findings: Findings | PowerFindings,
    kind: PlotKind = "auto",
    ax: Axes | None = None,
    *,
    all_rows: bool = False,
) -> Figure:
    """Draw one kind, into `ax` or into a figure that fits a page unless `all_rows` are wanted."""
    known = kinds(findings)
    if kind != "auto" and kind not in known:
        raise InputError(
            f"This result has no plot of kind {listing([kind])}.{suggestion(str(kind), known)} "
            f"Choose from {', '.join(map(repr, known))}."
        )
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}.")
    if not isinstance(all_rows, bool):
        raise InputError(f"{option('all_rows')} must be True or False, not {all_rows!r}.")
    space = Space(ax, all_rows)
    if isinstance(findings, PowerFindings):
        figure = curves.power(findings, space)
    else:
        figure = KINDS[known[0] if kind == "auto" else kind].draw(as_reported(findings), space)
    if ax is None:
        assert isinstance(figure, canvas.Drawing)
        figure.make_adaptable()
        canvas.entitle(figure, findings.title, findings.subtitle)
    return figure


def plot_each(results: Results, kind: PlotKind, *, all_rows: bool) -> Iterator[Figure]:
    """A plot of each analysis under its name, or for one that failed, a notice that says why."""
    for heading, (name, outcome) in zip(contents.numbered_names(results), results.outcomes.items()):
        if isinstance(outcome, Failure):
            figure = canvas.notice(contents.failure_text(outcome))
            canvas.entitle(figure, results.title, results.subtitle, heading)
            yield figure
            continue
        try:
            figure = plot(replace(outcome, title=None, subtitle=None), kind, all_rows=all_rows)
        except InputError as error:
            raise InputError(f"Analysis {listing([name])}: {quoted(error.message)}") from None
        title = contents.chapter_title(heading, headline.title(as_reported(outcome)), outcome)
        canvas.entitle(figure, results.title, results.subtitle, title, outcome.subtitle)
        canvas.add_warnings(figure, outcome.warnings)
        yield figure


def pictures(
    findings: Findings | PowerFindings, image: canvas.ImageFormat, most: int | None = None
) -> list[Picture]:
    """The plots of a report, or the first so many, each within a page, as "svg" or "png"."""
    if isinstance(findings, PowerFindings):
        return [Picture(_POWER, lambda: canvas.image(curves.power(findings, Space()), image))]
    reported = as_reported(findings)
    chosen = [] if happened.nothing(reported) else for_report(reported)[:most]
    return [Picture(KINDS[x].caption, partial(_image, findings, x, image)) for x in chosen]


@reused
def _image(findings: Findings, kind: PlotKind, image: canvas.ImageFormat) -> bytes:
    figure = _figure(findings, kind)
    figure.set_layout_engine("none")  # an earlier saving may have given it that of `rcParams`
    return canvas.image(figure, image)


@reused
def _figure(findings: Findings, kind: PlotKind) -> Figure:
    return KINDS[kind].draw(as_reported(findings), Space())
