"""The options that word a report."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from catshift.workflow.declaring import Declaration
from catshift.workflow.forms import FOOTNOTES, NUMBER, TABLE_NUMBER, TEXT

_report = partial(Declaration, "report")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReportWords:
    """What a report is called. These change no number."""

    name: Annotated[str | None, _report(TEXT, "What a plan file calls this analysis.")] = None
    title: Annotated[
        str | None,
        _report(TEXT, "Heads the report in place of the name of the analysis: the study, say."),
    ] = None
    subtitle: Annotated[
        str | None, _report(TEXT, "A line under the title: the population, say.")
    ] = None
    number: Annotated[
        str | int | None,
        _report(TABLE_NUMBER, "The number of the main table, such as 14.3.1."),
    ] = None
    footnote: Annotated[
        str | Sequence[str] | None, _report(FOOTNOTES, "A line below the main table.")
    ] = None
    min_percent: Annotated[
        float | None,
        _report(NUMBER, "Of events, show only terms that this percentage of some group had."),
    ] = None
