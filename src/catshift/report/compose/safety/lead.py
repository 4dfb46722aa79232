"""What a report of events says before any verdict: what happened, and the largest differences."""

from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.data.layouts.listings.standard import ANY_EVENT, DIED, FATAL, SERIOUS
from catshift.report import display
from catshift.report.compose import names, observed, paragraphs, rows
from catshift.report.compose.reported import Reported
from catshift.report.compose.safety import happened
from catshift.report.document import Fact
from catshift.results import wording
from catshift.results.reuse import reused

NOT_SHOWN_SAFE = (
    "A term that is not significant is not thereby shown to be safe: its interval says how large a "
    "risk the data leave possible."
)
_LARGEST, _LARGEST_ON_SCREEN = 5, 3
DIFFER_MOST = "Differ most"
_NOT_RECORDED = "not recorded"
_HEADINGS = {SERIOUS.name: "Serious", FATAL.name: "Fatal", DIED.name: "All deaths"}


def applies(findings: Reported) -> bool:
    """Whether it is a report of events, of a result that holds their overview."""
    return findings.kind.rows_are_events and findings.overview is not None


@reused
def what_happened(findings: Reported) -> list[str]:
    """A paragraph each on the subjects with any event, a serious or a fatal one, and the deaths."""
    items, events = happened.standard(findings), happened.number_of_events(findings)
    anything = items[ANY_EVENT.name]
    if not events:
        sentences = ["No subject had an event of the kind analysed."]
    else:
        who = "These subjects"
        if findings.is_grouped:
            count, size = anything["count"].sum(), anything["n"].sum()
            who = f"{count:,} of {size:,} subjects ({display.percent(count / size)})"
        which = f"at least one of the {events:,} events" if events > 1 else "the one event"
        sentences = [f"{who} had {which} analysed: {_shares(findings, anything)}."]
        kinds = {"serious": items.get(SERIOUS.name), "fatal": items.get(FATAL.name)}
        sentences += [
            _of_kind(findings, kind, x, events) for kind, x in kinds.items() if x is not None
        ]
    if (died := items.get(DIED.name)) is not None:
        sentences.append(f"Deaths of any cause: {_figures(findings, died)}.")
    return [names.of_events(findings, sentences[0]), *sentences[1:]]


def _of_kind(findings: Reported, kind: str, item: pd.DataFrame, among: int) -> str:
    if not happened.is_recorded(item):
        return f"Whether any event was {kind} is {_NOT_RECORDED}."
    if item["events"].isna().any():  # only the roster tells of them
        return f"Subjects with a {kind} event: {_figures(findings, item)}."
    events = int(item["events"].sum())
    if among == 1:
        return f"That event was {kind if events else f'not {kind}'}."
    if not events:
        return f"None of the {among:,} events was {kind}."
    if events == among:
        return f"All {among:,} events were {kind}."
    verb = "was" if events == 1 else "were"
    return f"Of the {among:,} events, {events:,} {verb} {kind}, in {_shares(findings, item)}."


def _shares(findings: Reported, item: pd.DataFrame) -> str:
    """Such as "2/86 (2.3%) for placebo and 0/84 (0.0%) for drug"."""
    arms = wording.named(list(item["group"]), findings.kind.compared_noun)
    cells = zip(arms, item["count"], item["n"])
    return display.joined([f"{display.share(x, n, whole=True)} for {name}" for name, x, n in cells])


def _figures(findings: Reported, item: pd.DataFrame) -> str:
    if not happened.is_recorded(item):
        return _NOT_RECORDED
    return _shares(findings, item) if item["count"].any() else "none"


def exposure(findings: Reported) -> str:
    """Each group's mean days, where the result has them: "149.1 for placebo and 99.0 for drug"."""
    frame = findings.exposure
    if frame is None:
        return ""
    means = frame.set_index("group")["mean"]
    named = zip(findings.about.compared, findings.compared_names)
    return display.joined([f"{display.fixed(means[arm], 1)} for {name}" for arm, name in named])


@reused
def largest_differences(findings: Reported) -> list[str]:
    """A paragraph on each of the terms that differ most, with its interval and its p-value."""
    if len(findings.details) == 1:
        return [] if happened.nothing(findings) else paragraphs.of_rows(findings)
    if not (terms := _most_different(findings)[:_LARGEST]):
        return []
    opening = "The largest differences follow, significant or not."
    few = replace(findings, margins=findings.margins[findings.margins["term"].isin(terms)])
    first, *rest = paragraphs.described(few, terms)
    return [f"{opening} {first}", *rest]


@reused
def _most_different(findings: Reported) -> list[str]:
    """The terms by their largest difference, either way; among equal ones, by their p-values."""
    gaps = _gaps(findings).fillna(0).abs().round(12).groupby(level=0).max()
    by_pvalue = rows.ranked_terms(findings, findings.details)
    return sorted((term for term in by_pvalue if gaps.get(term)), key=lambda term: -gaps[term])


def _gaps(findings: Reported) -> "pd.Series[float]":
    """The differences, by term. A ratio is largest for rare terms, so shares or rates stand in."""
    frame = findings.comparisons if findings.estimates_by_pair else findings.details
    assert frame is not None
    if findings.effect == "difference":
        return frame.set_index("term")["estimate"].astype(float)
    if findings.effect == "hazard-ratio" and findings.rates is not None:
        return findings.rates.set_index("term")["rate_difference"].astype(float)
    free = {term: tally.shares[:, 0] for term, tally in rows.tallies(findings.margins).items()}
    return pd.Series({term: np.nan_to_num(np.abs(x - x[0])).max() for term, x in free.items()})


def lines(findings: Reported) -> list[Fact]:
    """The same as labelled lines, for the printed form."""
    items, events = happened.standard(findings), happened.number_of_events(findings)
    text = "none of the kind analysed"
    if events:
        crude = observed.CRUDE if findings.is_stratified else ""
        in_all = names.of_events(findings, f"{display.counted(events, 'event')} in all")
        text = f"{_shares(findings, items[ANY_EVENT.name])}{crude}; {in_all}"
    shown = [(ANY_EVENT.name, text)]
    for name, heading in _HEADINGS.items():
        if name in items and (events or name == DIED.name):
            among = "" if name == DIED.name else " among these"
            figures = _figures(findings, items[name])
            shown.append((heading, f"none{among}" if figures == "none" else figures))
    terms = _most_different(findings)[:_LARGEST_ON_SCREEN] if len(findings.details) > 1 else []
    if terms:
        shown.append((DIFFER_MOST, "; ".join(paragraphs.in_brief(findings, x) for x in terms)))
    return [Fact(name, text, None) for name, text in shown]
