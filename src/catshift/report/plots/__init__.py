"""The plots of a result: which kinds it has, and which of them a report shows."""

from collections.abc import Iterator
from dataclasses import replace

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
    findings: Findings | PowerFindings, image: str, most: int | None = None
) -> list[Picture]:
    """The plots of a report, or the first so many, each within a page, as "svg" or "png"."""
    if isinstance(findings, PowerFindings):
        figures = {"Power by the number of subjects enrolled.": curves.power(findings, Space())}
    else:
        findings = as_reported(findings)
        if happened.nothing(findings):
            return []
        chosen = [KINDS[name] for name in for_report(findings)[:most]]
        figures = {kind.caption: kind.draw(findings, Space()) for kind in chosen}
    return [Picture(caption, canvas.image(figure, image)) for caption, figure in figures.items()]
