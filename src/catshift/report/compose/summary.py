"""The findings in plain words, claiming no more than the test supports."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift.notes import kind_of
from catshift.report import display
from catshift.report.compose import amounts, facts, paragraphs, rows, subgroups, tipping
from catshift.report.compose.reported import Reported
from catshift.report.compose.safety import happened, lead
from catshift.results.reuse import reused

_MOST_NAMED = 12


@dataclass(frozen=True)
class _Tested:
    """Some rows that were adjusted among themselves, and those of them that are significant."""

    noun: str
    count: int
    found: int
    names: str
    passing: str  # what those are: "significant"
    how: str  # "after adjustment"
    basis: str = ""  # their test, if the noun does not say: ", in subjects with any event"

    def line(self) -> tuple[str, str]:
        """For the printed form."""
        text = f"{self.found or 'None'} of {self.count:,} {self.passing} {self.how}{self.basis}"
        if self.found:
            text += f": {self.names}"
        return display.several(self.noun).capitalize(), text

    def sentence(self, *, follows: bool = False) -> str:
        """For a report. One that `follows` another does not repeat how they were adjusted."""
        how = self.how.replace("adjustment", "adjustment for multiplicity").capitalize()
        verb = "are" if self.found > 1 else "is"
        among = display.counted(self.count, self.noun)
        which = f": {self.names}" if self.found else ""
        if follows:
            return f"Of the {among}, {self.found or 'none'} {verb} {self.passing}{which}."
        claim = f"{verb} {self.passing}{self.basis}{which}"
        return f"{how}, {self.found or 'none'} of the {among} {claim}."


def sentences(findings: Reported) -> list[str]:
    """The global test with the rows that are significant, then a short paragraph on each.

    For events, what happened and the largest differences come before the test.
    """
    of_events = lead.applies(findings)
    if of_events and happened.nothing(findings):
        return [display.label(part) for part in lead.what_happened(findings)]
    overall = [
        _verdict(findings),
        *_on_level(findings),
        *_reservations(findings),
        *_standing_out(findings),
    ]
    if not display.absent(findings.estimate) and len(findings.details) > 1:
        name, direction = facts.estimate_name(findings), findings.about.direction
        if findings.about.term != "category":
            overall.append(f"The {name}, {direction}, is {amounts.overall(findings)}.")
    if facts.compares_strata(findings) and findings.pvalue <= findings.alpha:
        overall.append("If the strata differ, that one figure describes them poorly.")
    parts = [
        " ".join(overall),
        *paragraphs.any_event(findings),
        *(tested.sentence() for tested in _families(findings)),
        *([] if of_events else paragraphs.of_rows(findings)),
        *paragraphs.discord(findings),
        *_periods(findings),
        subgroups.verdict(findings),
        tipping.sentences(findings),
    ]
    if of_events:
        opening = [*lead.what_happened(findings), *lead.largest_differences(findings)]
        parts = [*opening, *parts, lead.NOT_SHOWN_SAFE]
    return [display.label(part) for part in parts if part]


def significant_rows(findings: Reported) -> list[tuple[str, str]]:
    """The significant rows by name, as labelled lines for the printed form."""
    lines = [tested.line() for tested in (*_rows(findings), *_families(findings))]
    if findings.incidence is not None and not lead.applies(findings):
        lines.append(("Any event", paragraphs.with_any_event(findings)))
    return lines


def _tested(findings: Reported, frame: pd.DataFrame, noun: str, names: str = "") -> list[_Tested]:
    """A tally of the significant rows, if there are several rows with p-values."""
    if len(frame) < 2 or np.isnan(rows.pvalues(findings, frame, "pvalue")).all():
        return []
    found = frame["term"].iloc[rows.significant_ranking(findings, frame)]
    passing = "significant"
    if facts.margin(findings) is not None:  # then a small p-value does not mean "different"
        passing = f"significantly {facts.side(findings)} the margin"
    how = rows.adjustment(findings, frame)
    return [_Tested(noun, len(frame), len(found), names or _named(found), passing, how)]


def _named(terms: pd.Series, most: int = _MOST_NAMED) -> str:
    return display.joined([f"'{term}'" for term in terms], most)


@reused
def _rows(findings: Reported) -> list[_Tested]:
    """The rows of `details`, and those of the comparisons under the name of their pair."""
    noun = findings.kind.row_noun
    tested = [] if findings.rows_mirror else _tested(findings, findings.details, noun)
    if (frame := findings.comparisons) is None:
        return tested
    found = frame.assign(pair=rows.pair_names(findings, frame)).iloc[
        rows.significant_ranking(findings, frame)
    ]
    names = display.joined(list(found["pair"]), _MOST_NAMED)
    if len(findings.details) > 1:
        by_pair = found.groupby("pair", sort=False)["term"]
        names = "; ".join(f"{_named(terms, _MOST_NAMED // 2)} in {pair}" for pair, terms in by_pair)
    return tested + _tested(findings, frame, "comparison", names)


@reused
def _families(findings: Reported) -> list[_Tested]:
    """For events, the body systems by their subjects with any event, over all groups."""
    frame, noun = findings.families, findings.kind.family_noun
    if findings.incidence is None:
        return [] if frame is None else _tested(findings, frame, noun)
    if "events" not in findings.kind.tables:  # no table would show these tests
        return []
    systems = rows.incidence_tests(findings).dropna(subset="term")
    basis = "in subjects with any event"
    if findings.is_slope:
        basis = f"for a trend {basis}"
    elif len(findings.about.compared) > 2:
        basis += f" over {findings.all_compared}"
    return [replace(tested, basis=f", {basis}") for tested in _tested(findings, systems, noun)]


def _verdict(findings: Reported) -> str:
    if facts.undefined(findings):
        return "The p-value is undefined for these data, so this test supports no conclusion."
    level, effect = display.nominal(findings.alpha), findings.kind.evidence
    p = facts.stated(findings, findings.pvalue)
    if findings.pvalue <= findings.alpha:
        return f"The data give evidence of {effect} ({p}, significant at the {level} level)."
    result = f"does not establish {effect} ({p}, not significant at the {level} level)."
    if any(tested.found for tested in _rows(findings)):
        return f"The overall test {result}"
    if lead.applies(findings):  # its last sentence says that this shows no safety
        return f"The test {result}"
    return (
        f"The test {result} That does not rule it out: the intervals show what the data leave "
        "possible."
    )


def _on_level(findings: Reported) -> list[str]:
    sentence = facts.beside_interval(findings)
    return [sentence] if sentence and not facts.undefined(findings) else []


def _reservations(findings: Reported) -> list[str]:
    """Why the verdict may not hold: too few resamples, or too sparse data."""
    reservations = []
    low, high = findings.pvalue_interval or (1.0, 1.0)
    if facts.floor(findings) > findings.alpha:
        reservations.append("With so few resamples no p-value could reach that level.")
    elif low <= findings.alpha <= high:
        reservations.append(
            "With more resamples the p-value could fall on either side of that level."
        )
    if any(kind_of(note) == "sparse" for note in findings.notes):
        reservations.append("The data are too sparse to rely on a large-sample p-value.")
    return reservations


def _standing_out(findings: Reported) -> list[str]:
    sentences = [tested.sentence(follows=k > 0) for k, tested in enumerate(_rows(findings))]
    if sentences and findings.about.term == "stratum":
        sentences.append(f"Each is compared with {facts.null_difference(findings)}.")
    return sentences


def _periods(findings: Reported) -> list[str]:
    if (frame := findings.period_effects) is None:
        return []
    found = frame["term"].iloc[rows.significant_ranking(findings, frame)]
    if not len(found):
        return [
            "No period effect is significant. The comparison of treatments allows for one anyway."
        ]
    where = f" in {_named(found)}" if len(frame) > 1 else ""
    return [f"The period effect is significant{where}. The test of the treatments allows for it."]
