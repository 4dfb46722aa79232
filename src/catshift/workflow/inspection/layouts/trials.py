"""CDISC's ADaM and SEND data sets by their standard variables, and any events beside a roster."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from catshift.data.columns import number_of
from catshift.data.labels import order
from catshift.data.labels.meanings import means_no_event
from catshift.data.review.follow_up import suggested_times
from catshift.engine.arrays import Bools
from catshift.errors import listing
from catshift.messages import option
from catshift.workflow.inspection import names
from catshift.workflow.inspection.data_file import MOST_LEVELS, DataFile
from catshift.workflow.inspection.guess import Guess, between_groups
from catshift.workflow.inspection.layouts import groups
from catshift.workflow.inspection.neighbours import Neighbours

Filters = list[tuple[str, Sequence[str]]]

_ACTUAL = ("TRT01A", "TRTA", "ACTARM")
PLANNED = ("TRTP", "TRT01P", "ARM")
GRADES = ("AETOXGR", "ATOXGR", "AESEV", "ASEV")
_ROSTER = re.compile(r"adsl|roster|subjects?|patients|participants|demog|exposure|(^|_)dm($|_)")
_EVENTS = re.compile(r"adae|events|adverse|(^|_)(aes?|mi|ma)($|_)")
# SEND's microscopic and macroscopic findings, each with its organ and its grade.
_PATHOLOGY = {"MISTRESC": ("MISPEC", "MISEV"), "MASTRESC": ("MASPEC", "MASEV")}
# Each categorical value of a BDS data set, and the variable that holds its baseline.
_VALUES = {
    "ATOXGR": "BTOXGR",
    "ATOXGRH": "BTOXGRH",
    "ATOXGRL": "BTOXGRL",
    "ANRIND": "BNRIND",
    "AVALCAT1": "BASECAT1",
    "AVAL": "BASE",
    "AVALC": "BASEC",
}


def events(source: DataFile, neighbours: Neighbours) -> Iterator[Guess]:
    """A row per event with its roster, whichever of the two files this is."""
    if _event_columns(source):
        for roster in neighbours.matching(_ROSTER):
            if found := list(_with_roster(source, roster)):
                yield from found
                return
        term = _event_columns(source)[1].upper()
        if term.endswith(("DECOD", "AETERM", *_PATHOLOGY)):
            need = (
                "This needs the roster of all animals with their groups (DM)"
                if term in _PATHOLOGY
                else "Subjects with no event have no row, so this needs the roster of all "
                "subjects (ADSL)"
            )
            remark = f"{need}, and none was found beside it. Inspect both files together."
            yield Guess("a row per event", "sure", None, [source], remarks=[remark])
    elif neighbours.given or _ROSTER.search(neighbours.stem.casefold()):
        for other in filter(_event_columns, neighbours.matching(_EVENTS)):
            roster_name, events_name = (listing([Path(x.file).name]) for x in (source, other))
            remark = f"{roster_name} is the roster of subjects, and {events_name} has the events."
            yield from (guess.remarking(remark) for guess in _with_roster(other, source))


def _event_columns(source: DataFile) -> tuple[str, ...]:
    """The subject and the term, in a file with a row per event."""
    subject = source.first("USUBJID", *source.ids)
    terms = sorted(source.named(names.EVENT, 1), key=lambda name: "DECOD" not in name.upper())
    terms = [x for x in terms if x.upper() != "DCDECOD" and not source.holds_counts(x)]
    for finding, (organ, _) in _PATHOLOGY.items():
        if (name := source.first(finding)) and source.first(organ):
            terms.append(name)
    return (subject, terms[0]) if subject and terms and subject != terms[0] else ()


def _with_roster(source: DataFile, roster: DataFile) -> Iterator[Guess]:
    subject, term = _event_columns(source)
    arm = roster.first(*_ACTUAL, *PLANNED, *groups.arms(roster))
    if arm is None or not roster.first(subject) or _event_columns(roster):
        return
    if term.upper() in _PATHOLOGY:
        yield from _by_organ(source, roster, arm)
        return
    crossover = roster.repeats(roster.first(subject) or subject) > 0
    options = {
        "subject": [subject],
        "condition" if crossover else "group": arm,
        "endpoint": term,
        "families": source.first("AEBODSYS", "AESOC"),
    }
    where: Filters = [(name, ["Y"]) for name in [roster.first("SAFFL")] if name]
    where += [(name, ["Y"]) for name in [source.first("TRTEMFL")] if name]
    guess = Guess(
        "a row per event, beside a roster of subjects",
        "sure" if subject.upper() == "USUBJID" else "likely",
        "paired" if crossover else "groups",
        [source],
        options,
        where,
        roster,
    )
    yield guess
    times = next(suggested_times(roster.names, source.names), None)
    if times and times.onset and not crossover:
        named = {"follow_up": times.follow_up, "onset": times.onset, "start": times.start}
        timed = replace(guess, layout="the same, by each subject's time at risk")
        yield timed.with_options(**{key: str(name) for key, name in named.items() if name})
    if grade := source.first(*GRADES, "grade", "severity"):
        graded = replace(guess, layout="the same, by each subject's worst grade")
        yield graded.with_options(value=grade, scale="ordinal")


def _by_organ(source: DataFile, roster: DataFile, arm: str) -> Iterator[Guess]:
    """Findings of pathology, by organ."""
    subject, finding = _event_columns(source)
    organ, grade = map(source.first, _PATHOLOGY[finding.upper()])
    options = {
        "subject": [subject],
        "group": arm,
        "endpoint": [str(organ), finding],
        "examined": organ if _lists_normal_organs(source, finding) else None,
    }
    layout = "a row per finding in an organ, beside a roster of animals (SEND)"
    guess = Guess(layout, "likely", None, [source], options, roster=roster)
    if (sex := roster.first("SEX")) and roster.size(sex) > 1:
        remark = f"Groups are compared within each sex. For one sex alone, use {option('where')}."
        guess = guess.with_options(strata=[sex]).remarking(remark)
    guess = between_groups(guess, arm)
    yield guess
    if grade:
        graded = replace(guess, layout="the same, by each animal's worst grade", remarks=())
        yield graded.with_options(value=grade, scale="ordinal")


def _lists_normal_organs(source: DataFile, finding: str) -> bool:
    """Whether an animal with no row for an organ was not examined there.

    A necropsy (MA) is of the whole animal: one row for "ALL TISSUES" says that all were normal.
    """
    has_blanks = bool((source.key(finding) < 0).any())
    says_normal = has_blanks or any(map(means_no_event, source.labels(finding)))
    return says_normal and finding.upper() != "MASTRESC"


def findings(source: DataFile) -> Iterator[Guess]:
    """A row per subject, parameter and visit: ADaM's basic data structure."""
    subject, parameter = source.first("USUBJID"), source.first("PARAMCD", "PARAM")
    if not subject or not parameter:
        return
    where: Filters = []
    kept = np.ones(source.rows, dtype=bool)
    safety = source.first("ATOXGR", "ATOXGRH", "ANRIND")
    population = source.first("SAFFL") if safety else source.first("FASFL", "ITTFL", "SAFFL")
    for name in filter(None, (population, source.first("ANL01FL"))):
        if source.flagged(name).any() and not source.flagged(name).all():
            where.append((name, ["Y"]))
            kept &= source.flagged(name)
    arm = source.first(*_ACTUAL, *PLANNED) if safety else source.first(*PLANNED, *_ACTUAL)
    layout = "a row per subject, visit and parameter (ADaM BDS)"
    guess = Guess(layout, "likely", "groups" if arm else "paired", [source], {"group": arm}, where)
    for value in filter(None, map(source.first, _VALUES)):
        if usable := _categorical_parameters(source, parameter, value, kept):
            found = guess.with_options(subject=[subject], endpoint=parameter, value=value)
            if len(usable) < source.size(parameter):
                others = [name for name in source.labels(parameter) if name not in usable]
                remark = f"{listing(others)}: left out, as {value} holds no categories there."
                found = found.with_options(outcomes=usable).remarking(remark)
            if not source.repeats(subject) and arm:
                yield from _one_row_each(replace(guess, confidence="sure"), value)
            else:
                yield from _over_visits(found, value, kept)
            return
    remark = "No parameter has categorical values. Derive a category (AVALCAT1, ANRIND) first."
    yield Guess(layout, "sure", None, [source], remarks=[remark])


def _categorical_parameters(source: DataFile, parameter: str, value: str, kept: Bools) -> list[str]:
    terms, values = source.columns[parameter], source.columns[value]
    rows = kept & (terms.codes >= 0) & (values.codes >= 0)
    seen = pd.Series(values.codes[rows]).groupby(terms.codes[rows]).unique()
    fractional = np.array([bool((number_of(label) or 0) % 1) for label in values.labels])
    return [
        terms.labels[term]
        for term, codes in seen.items()
        if len(codes) <= MOST_LEVELS and not fractional[codes].any()
    ]


def _one_row_each(guess: Guess, value: str) -> Iterator[Guess]:
    guess = replace(guess, layout="a row per subject, for one parameter and visit (ADaM BDS)")
    yield guess.with_options(outcomes=[value])
    source = guess.sources[0]
    if (site := source.first("SITEGR1", "SITEID")) and source.size(site) > 1:
        within = replace(guess, layout="the same, within sites")
        yield within.with_options(outcomes=[value], strata=[site])


def _over_visits(guess: Guess, value: str, kept: Bools) -> Iterator[Guess]:
    """From baseline to the last visit that many reached, or to a derived visit for the worst."""
    source = guess.sources[0]
    visit = source.first("AVISIT", "VISIT")
    if visit is None:
        yield guess
        return
    start, later = _baseline_and_later(source, visit, kept)
    worst = [label for label in source.labels(visit) if re.search(r"(?i)\b(max|worst)", label)]
    baseline = source.first(_VALUES[value.upper()])
    changes = []
    for end in (*worst[:1], *later[-1:]):
        if start and end not in worst:
            change = guess.with_options(condition=visit, conditions=[start, end])
        else:
            change = replace(guess, where=[*guess.where, (visit, [end])])
            change = change.with_options(baseline=[baseline] if baseline else None)
        changes.append(change)
        what = "in their change to" if start or baseline else "at"
        if guess.options["group"]:
            yield replace(change, layout=f"{guess.layout}; the arms {what} {listing([end])}")
    # The worst of several visits exceeds one baseline by chance, so it is for arms alone.
    if later and (start or baseline):
        layout = f"{guess.layout}; the change to {listing(later[-1:])} in all subjects"
        yield replace(changes[-1], layout=layout, test="paired").with_options(group=None)


def _baseline_and_later(source: DataFile, visit: str, kept: Bools) -> tuple[str | None, list[str]]:
    """The baseline visit, and in order the scheduled ones after it that many subjects reached."""
    column = source.columns[visit]

    def tally(rows: Bools) -> "pd.Series[int]":
        labels = pd.Categorical.from_codes(column.codes[rows], pd.Index(column.labels))
        return pd.Series(labels).value_counts(sort=False)

    sizes = tally(kept)
    derived = source.first("DTYPE")
    observed = tally(kept & (source.key(derived) < 0)) if derived else sizes
    common = [x for x in sizes.index if observed[x] and sizes[x] >= 0.3 * sizes.max()]
    if number := source.first("AVISITN" if visit.upper() == "AVISIT" else "VISITNUM"):
        values = source.columns[number]
        numbers = dict(zip(column.codes.tolist(), values.codes.tolist()))
        ranks = [number_of(label) or 0 for label in (*values.labels, "")]
        common.sort(key=lambda label: ranks[numbers[column.labels.index(label)]])
    else:
        timed = [label for label in common if names.is_time(label)] or common
        common = [timed[index] for index in order.condition_order(timed) or range(len(timed))]
    flagged = source.first("ABLFL")
    if flagged and (marked := tally(kept & source.flagged(flagged))).any():
        start = str(marked.idxmax())
    else:
        start = next((label for label in common if label.casefold() == "baseline"), "")
    if start not in common:
        return None, common
    return start, common[common.index(start) + 1 :]
