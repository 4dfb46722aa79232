"""The names that a reader knows: the parameter's and not AVAL, and treatment-emergent events."""

import re
from collections.abc import Mapping
from dataclasses import replace

from catshift.errors import listing
from catshift.notes import Note, kind_of
from catshift.report.document import DisplayTable
from catshift.results import records
from catshift.results.findings import Findings

_EVENT = re.compile(r"\b(?:adverse )?events?\b", re.IGNORECASE)


def of_endpoints(findings: Findings) -> Findings:
    """The findings with each endpoint's name in place of its code in the data."""
    about, names = findings.about, findings.about.endpoint_names
    if not names:
        return findings
    frames = records.frames(findings)
    # The terms of these are no endpoints.
    others = {"families"} if about.term == "endpoint" else {"families", "details"}
    renamed = {
        field: frame.assign(term=frame["term"].map(lambda term: names.get(term, term)))
        for field, frame in frames.items()
        if "term" in frame and field not in others
    }
    question = about.question
    if len(codes := findings.margins["term"].unique()) == 1 and codes[0] in names:
        asked_of = rf"(?<= (?:in|of) ){re.escape(codes[0])}(?=[ ,?])"
        question = re.sub(asked_of, lambda _: names[codes[0]], question, count=1)
    notes = _in_notes(findings.notes, names)
    return replace(findings, **renamed, notes=notes, about=replace(about, question=question))


def of_events(findings: Findings, text: str) -> str:
    """The text with "treatment-emergent" before its first "event", if only those were counted."""
    if not findings.about.treatment_emergent or "treatment-emergent" in text.casefold():
        return text

    def qualified(event: re.Match[str]) -> str:
        words = f"treatment-emergent {event[0].lower()}"
        return words.capitalize() if event[0][0].isupper() else words

    text = _EVENT.sub(qualified, text, count=1)
    return re.sub(r"\b([Aa])n (?=treatment-emergent)", r"\1 ", text)


def in_table(findings: Findings, table: DisplayTable) -> DisplayTable:
    """A table of events whose title and caption say which events were counted."""
    if not findings.about.treatment_emergent or table.name == "exposure":
        return table
    title = of_events(
        findings, table.title if _EVENT.search(table.title) else f"{table.title}: events"
    )
    caption = f"{table.caption} Only treatment-emergent events are counted.".strip()
    return replace(table, title=title, caption=caption)


def _in_notes(notes: tuple[str, ...], names: Mapping[str, str]) -> tuple[str, ...]:
    """A note on the data file keeps the file's own words, as do a column and a filter's value."""
    quoted = {listing([code]): listing([name]) for code, name in names.items()}
    codes = re.compile(rf"(?<!olumn )(?<! is )(?<! is not )(?:{'|'.join(map(re.escape, quoted))})")
    return tuple(
        Note(kind_of(note), codes.sub(lambda code: quoted[code[0]], note))
        if kind_of(note) != "data"
        else note
        for note in notes
    )
