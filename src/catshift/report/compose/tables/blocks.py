"""Nominal endpoints of one scale: each with its p-values, over a row for every level."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.report import display
from catshift.report.compose import amounts, rows, scale
from catshift.report.compose.reported import Reported
from catshift.report.compose.tables import columns, endpoints, follow_up
from catshift.report.document import DisplayColumn, DisplayTable, words

_LEADING = 6  # the endpoints that a table keeps where it is cut


def tables(findings: Reported, by_level: pd.DataFrame) -> list[DisplayTable]:
    """The responses with the tests over all groups, then a table for each pair of them."""
    details, pairs = findings.details, findings.comparisons
    shown, caption = endpoints.beside_tests(findings, by_level)
    over = f" and {findings.all_compared}" if len(findings.about.compared) > 2 else ""
    caption.append(f"p is over all levels{'' if findings.is_slope else over}.")
    caption += [*endpoints.later_conditions(findings), *columns.pvalues_caption(findings, details)]
    title = "Results by endpoint and level"
    made = [_table(findings, "details", title, details, by_level, shown, caption)]
    if pairs is None:
        return made
    if findings.comparison_levels is None:  # then each endpoint has two levels, and one says it all
        return [*made, follow_up.comparisons(findings, pairs)]
    by_pair = pairs.groupby(["first", "second"], sort=False)
    return made + [_of_pair(findings.in_pairs(), tests) for _, tests in by_pair]


def _of_pair(findings: Reported, tests: pd.DataFrame) -> DisplayTable:
    assert findings.comparisons is not None
    first, second = tests[["first", "second"]].iloc[0]
    by_level = scale.in_pair(findings, tests)
    shown = columns.estimates(findings, by_level)
    if not findings.is_grouped and (tests["n"] != findings.n).any():
        shown.insert(0, DisplayColumn("Pairs", [display.whole(n) for n in by_level["n"]]))
    caption = [
        *columns.estimates_caption(findings, by_level, amounts.direction(findings, first, second)),
        "p is over all levels.",
        *columns.pvalues_caption(findings, findings.comparisons, pairs=True),
    ]
    title = f"Comparison of {rows.pair_name(findings, first, second)}"
    return _table(findings, "comparison_levels", title, tests, by_level, shown, caption)


def _table(
    findings: Reported,
    name: str,
    title: str,
    tests: pd.DataFrame,
    by_level: pd.DataFrame,
    of_levels: Sequence[DisplayColumn],
    caption: Sequence[str],
) -> DisplayTable:
    """A head for each row of `tests`, over its rows of `by_level`, which fill `of_levels`."""
    levels = len(by_level) // len(tests)
    starts = range(0, len(by_level), levels)
    heads = np.arange(len(tests)) * (levels + 1)

    def spread(column: DisplayColumn, in_heads: Sequence[str]) -> DisplayColumn:
        blocks = [[head, *column.cells[k : k + levels]] for head, k in zip(in_heads, starts)]
        return replace(column, cells=[cell for block in blocks for cell in block])

    terms = [display.label(term) for term in tests["term"]]
    shown = [spread(words("Endpoint and level", by_level["level"]), terms)]
    shown += [spread(column, [""] * len(tests)) for column in of_levels]
    for column in columns.pvalues(findings, tests):
        shown.append(spread(replace(column, cells=[""] * len(by_level)), column.cells))
    if any(display.DASH in column.cells for column in of_levels):
        caption = [*caption, "A dash: that level was not compared."]
    ranked = heads[rows.ranking(findings, tests)].tolist()
    return DisplayTable(
        name,
        display.label(title),
        shown,
        display.label(" ".join(caption)),
        ranking=[head + 1 + level for head in ranked for level in range(levels)],
        flagged=frozenset(heads[rows.significant(findings, tests)].tolist()),
        heads=frozenset(heads.tolist()),
        leading=levels * _LEADING,
    )
