"""The observed responses at every level, for the appendix."""

from catshift.engine.arrays import Floats
from catshift.report import display
from catshift.report.compose import observed, rows, scale
from catshift.report.compose.reported import Reported
from catshift.report.document import DisplayColumn, DisplayTable
from catshift.results import wording

_MOST_ACROSS = 6
_MOST_COUNT_ROWS = 60


def adds_something(findings: Reported) -> bool:
    """Whether it has counts that the other tables lack, as it seldom has of binary endpoints."""
    margins, compared = findings.margins, findings.about.compared
    if margins.groupby("term")["level"].nunique().max() > 2 or findings.about.term != "endpoint":
        return True
    unpaired = not findings.is_grouped and (margins["n"] != findings.n).any()
    return len(compared) > observed.MOST_SHOWN or (len(compared) == 2 and bool(unpaired))


def table(findings: Reported) -> DisplayTable:
    """The observed responses: a row per level, or if those are many a row per endpoint."""
    tallies = list(rows.tallies(findings.margins).values())
    if shared := scale.shared_levels(findings):
        tallies = [tally.at_levels(shared) for tally in tallies]
    names = wording.named(tallies[0].conditions, findings.kind.compared_noun)
    if len(names) > _MOST_ACROSS:
        headings = ["Endpoint", "Condition or group", "Levels", "Counts", "n"]
        lines = [
            [t.term, name, " / ".join(t.levels), _slashed(counts), display.whole(counts.sum())]
            for t in tallies
            for name, counts in zip(t.conditions, t.counts)
        ]
        labels, caption = 4, "Counts are in the order of the levels."
    elif sum(len(t.levels) for t in tallies) > _MOST_COUNT_ROWS and len(tallies) > 1:
        headings = ["Endpoint", "Levels", *names]
        lines = [[t.term, " / ".join(t.levels), *map(_slashed, t.counts)] for t in tallies]
        labels, caption = 2, "Counts, in the order of the levels."
        if len({line[1] for line in lines}) == 1:
            labels, caption = 1, f"Counts of {lines[0][1]}."
            for line in (headings, *lines):
                del line[1]
    else:
        headings = ["Endpoint", "Level", *names]
        lines = [_level_line(t, level) for t in tallies for level in range(len(t.levels))]
        labels, caption = 2, "Counts out of all who responded."
    columns = [
        DisplayColumn(
            display.label(text), [display.label(x) for x in cells], numeric=index >= labels
        )
        for index, (text, cells) in enumerate(zip(headings, zip(*lines)))
    ]
    pooled = findings.about.term == "stratum" and len(findings.details) > 1
    together = pooled or findings.is_stratified
    title = "Observed responses" + (", all strata together" if together else "")
    return DisplayTable("margins", title, columns, display.label(caption), place="appendix")


def _slashed(counts: Floats) -> str:
    return " / ".join(map(display.whole, counts))


def _level_line(tally: rows.Tally, level: int) -> list[str]:
    cells = [display.share(counts[level], counts.sum(), whole=True) for counts in tally.counts]
    return ["" if level else tally.term, tally.levels[level], *cells]
