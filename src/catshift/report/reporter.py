"""What a result's own methods call to print, plot or save it. Each imports only what it needs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from catshift.choices import PlotKind
from catshift.report import saving
from catshift.report.compose.composition import compose
from catshift.report.compose.contents import compile_results
from catshift.report.compose.safety import sets
from catshift.report.document import Compilation, Document
from catshift.report.formats import text
from catshift.results.collection import Results
from catshift.results.findings import Findings, PowerFindings
from catshift.results.reuse import reusing

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _report_of(result: Findings | PowerFindings | Results) -> Document | Compilation:
    if not isinstance(result, Results):
        return compose(result)
    return sets.as_one(result, compile_results(result), on_screen=True)


class Reporter:
    """The ways to show and keep a result."""

    save = staticmethod(saving.save)

    @reusing()
    def printed(self, result: Findings | PowerFindings | Results) -> str:
        """Plain text for a terminal or a log."""
        return text.render(_report_of(result))

    @reusing()
    def in_notebook(self, result: Findings | PowerFindings | Results) -> str:
        """A fragment of HTML."""
        from catshift.report.formats import html

        return html.fragment(_report_of(result))

    @reusing()
    def tidy(self, result: Findings | PowerFindings | Results) -> pd.DataFrame:
        """Every number of the report, one to a row."""
        from catshift.report import tidy

        return tidy.frame_of(result)

    @reusing()
    def plot(
        self, findings: Findings | PowerFindings, kind: PlotKind, ax: Axes | None, all_rows: bool
    ) -> Figure:
        """A Matplotlib figure."""
        from catshift.report import plots

        return plots.plot(findings, kind, ax, all_rows=all_rows)
