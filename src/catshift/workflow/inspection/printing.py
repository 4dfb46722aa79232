"""What `inspect` found, as text."""

from typing import TYPE_CHECKING

from catshift.errors import plural, printable
from catshift.messages import Spelling, option, spelled
from catshift.workflow import shells
from catshift.workflow.analysis import Analysis, command_words
from catshift.workflow.inspection.guess import Confidence

if TYPE_CHECKING:
    from catshift.workflow.inspection.findings import ColumnSummary, Inspection

_LEADS: dict[Confidence, str] = {
    "sure": "Layout, with little doubt",
    "likely": "Likely layout",
    "unsure": "Perhaps",
}
_UNSURE = "The file does not show its design. Run a command only if it describes your study."
_USUAL = (
    "The usual commands, and the flags that say what the columns hold:",
    f"  paired  {option('subject')} and {option('condition')}, for a row per subject and condition",
    f"  paired  {option('wide', ['FIRST', 'SECOND'])}, for a column per condition",
    f"  groups  {option('group')} and {option('outcomes')}, for independent groups",
)


def text(found: "Inspection", spelling: Spelling) -> str:
    """The columns, the notes and the readings, each as a command or as an `Analysis`."""
    how = ", ".join(f"{key.replace('_', ' ')} {value!r}" for key, value in found.how.items())
    columns = found.columns
    width = min(max(len("Column"), *(len(column["name"]) for column in columns)), 32)
    lines = [
        f"{found.file}: {plural(found.rows, 'row')}, {plural(len(columns), 'column')}",
        f"Read as: {how}",
        "",
        f"{'Column':<{width}}  {'Gaps':>7}  Levels",
        *(f"{c['name']:<{width}}  {c['missing']:>7,}  {_levels(c)}" for c in columns),
    ]
    if notes := [*found.notes, *(note for column in columns for note in column["notes"])]:
        lines += ["", "Notes", *(f"- {note}" for note in notes)]
    return "\n".join(map(printable, [*lines, "", *_advice(found, spelling)]))


def _advice(found: "Inspection", spelling: Spelling) -> list[str]:
    if not found.readings:
        obstacle = found.obstacle or "The layout is not clear from the file."
        return [obstacle, *(spelled(line, spelling) for line in _USUAL)]
    confidence = found.readings[0].confidence
    lines = [_UNSURE] if confidence == "unsure" else []
    for place, reading in enumerate(found.readings):
        lead = "Or" if place else _LEADS[confidence]
        lines += [f"{lead}: {reading.reason}.", *(f"- {remark}" for remark in reading.remarks)]
        if reading.analysis:
            lines += _to_copy(reading.analysis, spelling)
        lines.append("")
    return lines[:-1]


def _to_copy(analysis: Analysis, spelling: Spelling) -> list[str]:
    if spelling != "flag":
        return [f"  {analysis!r}"]
    words = command_words(analysis)
    posix, cmd = shells.for_posix(words), shells.for_cmd(words)
    if posix == cmd:
        return [f"  {posix}"]
    return ["In cmd.exe:", f"  {cmd}", "In a POSIX shell:", f"  {posix}"]


def _levels(column: "ColumnSummary") -> str:
    if column["looks_like"] or column["levels"] is None:
        kind = f", {column['looks_like']}" if column["looks_like"] else ""
        examples = ", ".join(label[:30] for label in column["examples"])
        return f"{column['distinct']:,} values{kind}: {examples}, ..."
    items = [f"{label[:40]} ({count:,})" for label, count in column["levels"].items()]
    more = f", and {len(items) - 8} more" if len(items) > 8 else ""
    return (" < " if column["ordered"] else ", ").join(items[:8]) + more or "(empty)"
