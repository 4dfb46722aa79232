"""Each subgroup's responses and effect, above a row with its factor's test of interaction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.report import display
from catshift.report.compose import observed, subgroups
from catshift.report.compose.reported import Reported
from catshift.report.compose.subgroups import Block
from catshift.report.compose.tables import columns
from catshift.report.document import DisplayColumn, DisplayTable, words

_MOST_WHOLE, _LEADING, _MOST_IN_APPENDIX = 64, 28, 5_000  # rows, without those of the tests


def tables(findings: Reported) -> list[DisplayTable]:
    """The table; if it is long, its leading part, and the whole in the appendix."""
    if findings.subgroups is None:
        return []
    blocks, cut = subgroups.leading_blocks(findings, _MOST_WHOLE)
    if not cut:
        return [_table(findings, blocks, "")]
    blocks, cut = subgroups.leading_blocks(findings, _LEADING)
    every_block, too_long = subgroups.leading_blocks(findings, _MOST_IN_APPENDIX)
    where = "the workbook" if too_long else "the whole table, at the end of a saved report"
    leading = _table(findings, blocks, f"{cut} All are in {where}.")
    if too_long:
        return [leading]
    whole = _table(findings, every_block, "")
    return [leading, replace(whole, title=f"{whole.title}, in full", place="appendix")]


def _table(findings: Reported, blocks: Sequence[Block], remark: str) -> DisplayTable:
    members = pd.concat([block.frame for block in blocks], ignore_index=True)
    sizes = np.array([len(block.frame) for block in blocks])
    starts, blank = sizes.cumsum() - sizes, [""] * len(blocks)
    head_rows = starts + 2 * np.arange(len(blocks))

    def in_blocks(cells: Sequence[str], heads: Sequence[str], tests: Sequence[str]) -> list[str]:
        """The subgroups' cells, each block's between its head and its test."""
        parts = zip(heads, starts, sizes, tests)
        return [x for head, k, size, test in parts for x in (head, *cells[k : k + size], test)]

    adjusted = bool(subgroups.adjustment(findings))
    titles, test_name = [block.title for block in blocks], "Interaction p" + " (adj.)" * adjusted
    shown = [
        words("Subgroup", in_blocks(list(members["value"]), titles, [test_name] * len(blocks)))
    ]
    for column in _responses(findings, members):
        shown.append(replace(column, cells=in_blocks(column.cells, blank, blank)))

    names = list(blocks[0].by_comparison)
    frames = [pd.concat([block.by_comparison[name] for block in blocks]) for name in names]
    for name, frame in zip(names, frames):
        column = columns.with_interval(findings, frame)
        pvalues = _pvalues(findings, frame.iloc[starts], adjusted=adjusted)
        column = replace(column, cells=in_blocks(column.cells, blank, pvalues), part="effects")
        if len(names) > 1:
            band = f"{column.heading} {column.subheading}"
            shown.append(replace(column, heading=display.label(name), bracket="", band=band))
        else:  # of several comparisons, a flagged row would not say which is significant
            shown.append(replace(column, decides=True))
    significant = np.any([subgroups.differs(findings, x.iloc[starts]) for x in frames], axis=0)

    factors = display.joined(list(dict.fromkeys(members["factor"])), 4)
    caption = [remark, *_caption(findings, blocks[0], pd.concat(frames))]
    return DisplayTable(
        "subgroups",
        display.label(f"Results by {factors}"),
        shown,
        display.label(" ".join(filter(None, caption))),
        flagged=frozenset((head_rows + sizes + 1)[significant].tolist()),
        heads=frozenset(head_rows.tolist()),
        leading=len(shown[0].cells),
    )


def _pvalues(findings: Reported, tests: pd.DataFrame, *, adjusted: bool) -> list[str]:
    """Such as "0.0128 (0.0512)"."""
    cells = []
    for raw, after in zip(tests["interaction_pvalue"], tests["interaction_adjusted_pvalue"]):
        cells.append(display.pvalue(raw, findings.alpha))
        if adjusted and display.present(raw):
            cells[-1] += f" ({display.pvalue(after, findings.alpha)})"
    return cells


def _responses(findings: Reported, members: pd.DataFrame) -> list[DisplayColumn]:
    """A column for each group or condition; of very many, for the first and the last."""
    assert findings.subgroup_margins is not None
    by_name = findings.subgroup_margins.groupby("condition", sort=False)
    named = list(zip(findings.about.compared, findings.compared_names))
    band = "Crude" if findings.is_stratified else ""
    shown = []
    for name, heading in named if len(named) <= observed.MOST_SHOWN else [named[0], named[-1]]:
        cells = observed.of_group(findings, members, by_name.get_group(name))
        shown.append(DisplayColumn(display.label(heading), cells, band=band))
    return shown


def _caption(findings: Reported, block: Block, frame: pd.DataFrame) -> list[str]:
    adjustment = subgroups.adjustment(findings)
    return [
        f"{_figures(findings, frame)}, in each subgroup.",
        *observed.crude(findings),
        _on_gaps(findings),
        f"{columns.definition(findings, frame, subgroups.direction(findings, block))}.",
        *columns.basis(findings, of_subgroups=True),
        subgroups.on_covariates(findings),
        f"Interaction p: tests that the subgroups above it share one {subgroups.scale(findings)}"
        + (f"; in brackets, adjusted by {adjustment}." if adjustment else "."),
        subgroups.NO_FINDING,
        *columns.unbounded(frame.assign(ci_high=frame["pointwise_high"])),
        "A dash: the data give no such figure." if frame["estimate"].isna().any() else "",
    ]


def _on_gaps(findings: Reported) -> str:
    """Of three or more conditions, a figure may count subjects whom a comparison lacks."""
    if findings.is_grouped or findings.is_slope or len(findings.about.compared) == 2:
        return ""
    compared = findings.details if findings.comparisons is None else findings.comparisons
    if (compared["n"] == findings.n).all():
        return ""
    return "Each figure rests on all who responded there, and a comparison on those with both."


def _figures(findings: Reported, frame: pd.DataFrame) -> str:
    """What the groups' or conditions' own columns hold."""
    if conditions := findings.about.conditions:
        return f"Change in {observed.changed(frame)} from {conditions[0]} to {conditions[-1]}"
    return observed.measure(findings, frame).replace("n (%)", "n/N (%)")
