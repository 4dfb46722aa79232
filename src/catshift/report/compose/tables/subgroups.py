"""Each subgroup's responses and effect, under a row with its factor's test of interaction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.report import display
from catshift.report.compose import amounts, observed, rows, subgroups
from catshift.report.compose.reported import Reported
from catshift.report.compose.subgroups import Block
from catshift.report.compose.tables import columns
from catshift.report.document import DisplayColumn, DisplayTable, words

_MOST_ROWS, _MOST_IN_APPENDIX = 72, 5_000


def tables(findings: Reported) -> list[DisplayTable]:
    """The table; if it is long, its leading part, and the whole in the appendix."""
    if findings.subgroups is None:
        return []
    blocks, cut = subgroups.leading_blocks(findings, _MOST_ROWS)
    if not cut:
        return [_table(findings, blocks, "")]
    where = "result.subgroups and the workbook have all."
    leading = _table(findings, blocks, f"{cut} {where}")
    blocks, still_cut = subgroups.leading_blocks(findings, _MOST_IN_APPENDIX)
    if still_cut:
        return [leading]
    whole = _table(findings, blocks, "")
    return [leading, replace(whole, title=f"{whole.title}, in full", place="appendix")]


def _table(findings: Reported, blocks: Sequence[Block], remark: str) -> DisplayTable:
    members = pd.concat([block.frame for block in blocks], ignore_index=True)
    starts = np.cumsum([0, *(len(block.frame) for block in blocks[:-1])])  # among the members
    heads = starts + np.arange(len(blocks))

    def with_heads(cells: Sequence[str] | None, in_heads: Sequence[str] | None) -> list[str]:
        body = np.array([""] * len(members) if cells is None else cells, dtype=object)
        return list(np.insert(body, starts, "" if in_heads is None else in_heads))

    titles = [block.title for block in blocks]
    shown = [words("Subgroup", with_heads(list(members["value"]), titles))]
    shown += [replace(x, cells=with_heads(x.cells, None)) for x in _responses(findings, members)]

    names, flagged = list(blocks[0].by_comparison), set()
    pvalues = {"Interaction p": "interaction_pvalue"}
    if subgroups.adjustment(findings):
        pvalues["Adjusted p"] = "interaction_adjusted_pvalue"
    frames = [pd.concat([block.by_comparison[name] for block in blocks]) for name in names]
    for name, frame in zip(names, frames):
        band, tested = display.label(name) if len(names) > 1 else "", frame.iloc[starts]
        effect = columns.with_interval(findings, frame)
        shown.append(replace(effect, cells=with_heads(effect.cells, None), band=band, part="test"))
        for heading, column in pvalues.items():
            cells = with_heads(None, [display.pvalue(p, findings.alpha) for p in tested[column]])
            # With several comparisons, a flagged row would not say which of them is significant.
            decides = len(names) == 1 and heading == list(pvalues)[-1]
            shown.append(DisplayColumn(heading, cells, band=band, part="test", decides=decides))
        flagged |= set(heads[subgroups.differs(findings, tested)].tolist())

    factors = display.joined(list(dict.fromkeys(members["factor"])), 4)
    caption = [remark, *_caption(findings, blocks[0], pd.concat(frames))]
    return DisplayTable(
        "subgroups",
        display.label(f"Results by {factors}"),
        shown,
        display.label(" ".join(filter(None, caption))),
        flagged=frozenset(flagged),
        heads=frozenset(heads.tolist()),
        leading=len(members) + len(blocks),
    )


def _responses(findings: Reported, members: pd.DataFrame) -> list[DisplayColumn]:
    """A column for each group or condition; of very many, for the first and the last."""
    assert findings.subgroup_margins is not None
    keys, change = ["factor", "value", *subgroups.MEASURE], findings.about.design == "change"
    by_name = findings.subgroup_margins.groupby("condition", sort=False)
    named = list(zip(findings.about.compared, findings.compared_names))
    is_rate, band = amounts.is_rate(members), "Crude" if findings.is_stratified else ""
    shown = []
    for name, heading in named if len(named) <= observed.MOST_SHOWN else [named[0], named[-1]]:
        own = members[keys].merge(by_name.get_group(name), "left", keys)
        values, sizes = (rows.numbers(own, column)[:, None] for column in ("mean", "n"))
        seen = observed.Observed([name], values, sizes, is_rate, counted=not change, change=change)
        cells = [seen.cell(row, 0, whole=True) for row in range(len(own))]
        shown.append(DisplayColumn(display.label(heading), cells, band=band))
    return shown


def _caption(findings: Reported, block: Block, frame: pd.DataFrame) -> list[str]:
    adjustment = subgroups.adjustment(findings)
    return [
        f"{_figures(findings, frame)}, in each subgroup.",
        *observed.crude(findings),
        f"{columns.definition(findings, frame, subgroups.direction(findings, block))}.",
        *columns.basis(findings),
        f"Interaction p: of one {subgroups.scale(findings)} in all of a factor's subgroups"
        + (f"; adjusted by {adjustment}." if adjustment else "."),
        subgroups.NO_FINDING,
        *columns.unbounded(frame.assign(ci_high=frame["pointwise_high"])),
        "A dash: the data give no such figure." if frame["estimate"].isna().any() else "",
    ]


def _figures(findings: Reported, frame: pd.DataFrame) -> str:
    """What the groups' or conditions' own columns hold."""
    if conditions := findings.about.conditions:
        return f"Change in {observed.changed(frame)} from {conditions[0]} to {conditions[-1]}"
    return observed.measure(findings, frame).replace("n (%)", "n/N (%)")
