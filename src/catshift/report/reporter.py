"""What a result's own methods call to print, plot or save it. Each imports only what it needs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from catshift.choices import PlotKind
from catshift.report import saving
from catshift.report.compose.composition import compose
from catshift.report.formats import text
from catshift.results.collection import Failure, Results
from catshift.results.findings import Findings, PowerFindings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Reporter:
    """The ways to show and keep a result."""

    save = staticmethod(saving.save)

    def printed(self, findings: Findings | PowerFindings | Results) -> str:
        """Plain text for a terminal or a log."""
        if isinstance(findings, Results):
            return "\n\n".join(
                f"{name}\n{x.message if isinstance(x, Failure) else x}"
                for name, x in findings.outcomes.items()
            )
        return text.render(compose(findings))

    def in_notebook(self, findings: Findings | PowerFindings) -> str:
        """A fragment of HTML."""
        from catshift.report.formats import html

        return html.fragment(compose(findings))

    def plot(
        self, findings: Findings | PowerFindings, kind: PlotKind, ax: Axes | None, all_rows: bool
    ) -> Figure:
        """A Matplotlib figure."""
        from catshift.report import plots

        return plots.plot(findings, kind, ax, all_rows=all_rows)
