"""A row per subject, with the conditions in the names of the columns."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from catshift.data.columns import key_of
from catshift.data.factors import Labels
from catshift.data.layouts.wide import SEPARATORS, split_name
from catshift.data.study.crossover import given_first
from catshift.errors import listing
from catshift.workflow.inspection import names
from catshift.workflow.inspection.data_file import DataFile
from catshift.workflow.inspection.guess import Confidence, Guess, by_arm_and_pooled
from catshift.workflow.inspection.layouts import groups

Stems = dict[str, dict[str, str]]  # for each endpoint, the column of each condition

_MOST_CONDITIONS = 12
_BY_ENDPOINT = "a row per subject, with a column per endpoint and condition"
_BY_CONDITION = "a row per subject, with a column per condition"
_ITEM = re.compile(r"(q|i|e|ae|x|v|var|item|question|frage)[ _.]?", re.IGNORECASE)


def marked(source: DataFile) -> Iterator[Guess]:
    """The answers of several models or raters, beside the right one."""
    for truth in source.named(names.TRUTH)[:1]:
        known = set(map(key_of, source.labels(truth)))
        answers = [
            name
            for name in source.names
            if name not in (truth, *source.ids, *groups.arms(source), source.count)
            if 2 * len(known.intersection(map(key_of, source.labels(name)))) > source.size(name)
            if name not in names.BACKGROUND
        ]
        stems = _stems((name, names.endpoint_and_time(name)) for name in answers)
        repeated = [stem for stem, columns in stems.items() if len(columns) > 1]
        if 2 <= len(answers) <= _MOST_CONDITIONS and len(repeated) < 2:
            layout = "a row per case, with its right answer and a column per model or rater"
            guess = _paired(source, layout, "likely", _short(answers), answers)
            yield groups.with_design(guess, None).with_options(truth=[truth])


def timed(source: DataFile) -> Iterator[Guess]:
    """Columns named by an occasion: "pre", "q1_pre", "SickBefore", "week 4"."""
    columns = _responses(source)
    stems = _stems((name, names.endpoint_and_time(name)) for name in columns)
    for times, fitting in _shared_conditions(source, stems)[:1]:
        times, known = names.in_time_order(times)
        used = [stems[stem][time.casefold()] for stem in fitting for time in times]
        vague = all(re.fullmatch(r"[vmdw]_?\d+", time, re.IGNORECASE) for time in times)
        whole = fitting == [""]
        confidence: Confidence = "sure" if known and not vague else "likely"
        confidence = "unsure" if vague and whole else confidence
        guess = _paired(source, _BY_CONDITION if whole else _BY_ENDPOINT, confidence, times, used)
        if not known:
            guess = guess.remarking("The conditions are in the order of the columns.")
        yield from _with_arms(_with_named_outcomes(guess, stems, fitting, times), used)


def patterned(source: DataFile) -> Iterator[Guess]:
    """Names that share their starts and ends, as PC_DD, PC_MH, SC_DD and SC_MH do."""
    if source.service == "Qualtrics":  # Q1_1 and Q2_1 are the rows of two grids
        return
    gap, found = f"[{re.escape(SEPARATORS)}]+", []
    for pattern in (f"(?P<stem>.+){gap}(?P<part>.+)", f"(?P<part>.+?){gap}(?P<stem>.+)"):
        matches = ((name, re.fullmatch(pattern, name)) for name in _responses(source))
        stems = _stems((name, m and (m["stem"], m["part"])) for name, m in matches)
        found += [(*best, stems) for best in _shared_conditions(source, stems)[:1]]
    found = [(parts, fitting, stems) for parts, fitting, stems in found if len(fitting) > 1]
    found.sort(key=lambda entry: len(entry[0]))  # the fewest conditions first
    of_times = [entry for entry in found if _have_times(entry[0])]
    for parts, fitting, stems in of_times[:1] or found:
        used = [stems[stem][part.casefold()] for stem in fitting for part in parts]
        confidence: Confidence = "likely" if _have_times(parts) else "unsure"
        layout = f"a row per subject, with a column per endpoint under {listing(parts, 5)}"
        guess = _paired(source, layout, confidence, names.in_time_order(parts)[0], used)
        readings = list(_with_arms(_with_named_outcomes(guess, stems, fitting, parts), used))
        if confidence == "unsure" and groups.arms(source):
            yield from (replace(x, confidence="unsure") for x in groups.independent(source))
        yield from readings


def on_one_scale(source: DataFile) -> Iterator[Guess]:
    """A few columns with the same levels, which may be conditions, or endpoints."""
    arms = groups.arms(source)
    columns = [name for name in _responses(source) if name not in source.named(names.ORDERED_GROUP)]
    columns = [name for name in columns if source.size(name) > 1 and not source.numbers_rows(name)]
    if not 2 <= len(columns) <= 8 or not source.alike(columns) or groups.too_few(source):
        return
    stems = {name.rstrip("0123456789") for name in columns}
    series = len(stems) == 1
    raters = all(name in names.RATER for name in columns) and not arms
    if series and _ITEM.fullmatch(stems.pop()):
        return
    if not series and not raters and (arms or len(columns) > 3):
        return
    guess = _paired(source, _BY_CONDITION, "likely" if raters else "unsure", columns, columns)
    readings = list(_with_arms(guess, columns))
    yield from readings
    if raters or "sequence" in readings[0].options:
        return
    if len(columns) == 3 and not series:
        layout = f"two tests or raters, with the right answer in {listing(columns[2:])}"
        yield replace(guess, layout=layout).with_options(wide=columns[:2], truth=columns[2:])
    elif arms or not groups.with_design(guess, None).options.get("cluster"):
        yield from (replace(x, confidence="unsure") for x in groups.independent(source))


def _responses(source: DataFile) -> list[str]:
    """The columns that could hold a response. REDCap's sport___1 is an option, not a condition."""
    return [name for name in source.outcomes(*groups.arms(source)) if "___" not in name]


def _have_times(parts: Sequence[str]) -> bool:
    return all(re.search(r"\d(min|h|d|w|m|y|am|pm)", part, re.IGNORECASE) for part in parts)


def _stems(splits: Iterable[tuple[str, tuple[str, str] | None]]) -> Stems:
    stems: Stems = defaultdict(dict)
    for column, parts in splits:
        if parts:
            stems[parts[0].casefold()][parts[1].casefold()] = column
    return stems


def _shared_conditions(source: DataFile, stems: Stems) -> list[tuple[list[str], list[str]]]:
    """Sets of conditions with the endpoints that have them all; the most columns first."""
    usable = {
        stem: columns
        for stem, columns in stems.items()
        if 2 <= len(columns) <= 5 * _MOST_CONDITIONS and _comparable(source, [*columns.values()])
    }
    found = []
    for parts, _ in Counter(frozenset(columns) for columns in usable.values()).most_common(20):
        fitting = [stem for stem, columns in usable.items() if parts <= columns.keys()]
        fitting = [stem for stem in fitting if stem] or fitting
        spelled = [_as_in(name, part) for part, name in usable[fitting[0]].items() if part in parts]
        found.append((spelled, fitting))
    return sorted(found, key=lambda entry: -len(entry[0]) * len(entry[1]))


def _comparable(source: DataFile, columns: Sequence[str]) -> bool:
    numbers = all(map(source.holds_counts, columns))
    values = [set(map(key_of, source.labels(name))) for name in columns]
    shared = len(set.union(*values)) < sum(map(len, values))
    return numbers or shared or source.alike(columns) or any(map(source.lists_options, columns))


def _as_in(name: str, part: str) -> str:
    """A part of a name, in the name's own case."""
    match = re.search(re.escape(part), name, re.IGNORECASE)
    return match[0] if match else part


def _short(columns: Sequence[str]) -> list[str]:
    """The columns without an ending that they all share, such as "_prediction"."""
    parts = [name.rpartition("_") for name in columns]
    if len({end for _, _, end in parts}) == 1 and all(start for start, _, _ in parts):
        return [start for start, _, _ in parts]
    return list(columns)


def _paired(
    source: DataFile,
    layout: str,
    confidence: Confidence,
    conditions: Sequence[str],
    used: Sequence[str],
) -> Guess:
    ticked = [name for name in used if source.lists_options(name)]
    options = {"wide": conditions, "count": source.count, "multiple": ticked}
    guess = Guess(layout, confidence, "paired", [source], options)
    if ticked:
        guess = guess.remarking("The cells list ticked options, and each is an endpoint.")
    return guess


def _with_named_outcomes(
    guess: Guess, stems: Stems, fitting: Sequence[str], parts: Sequence[str]
) -> Guess:
    """Name the endpoints where the conditions would pick up others, such as measurements."""
    if fitting == [""]:
        return guess
    found: dict[str, set[int]] = defaultdict(set)
    spelled = {}
    for name in guess.sources[0].names:
        split = split_name(name, parts, joined=False) or split_name(name, parts, joined=True)
        if split:
            found[split[0].casefold()].add(split[1])
            spelled[split[0].casefold()] = split[0]
    others = [stem for stem in found if len(found[stem]) == len(parts) and stem not in fitting]
    if others:
        guess = guess.with_options(outcomes=[spelled.get(stem, stem) for stem in fitting])
    taken = set(map(str.casefold, parts))
    if lacking := [x for stem in fitting for part, x in stems[stem].items() if part not in taken]:
        guess = guess.remarking(f"{listing(lacking)}: left out, as other endpoints lack the like.")
    return guess


def _with_arms(guess: Guess, used: Sequence[str]) -> Iterator[Guess]:
    """With a sequence it is a crossover; with arms, their changes are compared first."""
    source = guess.sources[0]
    conditions = Labels(guess.listed("wide"))
    for name in source.names:
        orders = source.labels(name) if len(conditions) == source.size(name) == 2 else []
        if {given_first(label, conditions) for label in orders} == {0, 1}:
            layout = f"an AB/BA crossover, with the condition given first in {listing([name])}"
            yield replace(guess, layout=layout, confidence="likely").with_options(sequence=name)
            return
    if source.count and len(conditions) == 2 and any((source.key(x) < 0).any() for x in used):
        rest = [name for name in source.categorical if name not in used]
        layout = "paired tables of counts, with drop-outs"
        tables = replace(guess, test="incomplete", layout=layout, confidence="likely")
        yield tables.with_options(group=next(iter(rest), None))
        return
    if arms := groups.arms(source):
        change = groups.with_design(guess, arms[0])
        at_each = replace(change, remarks=()).with_options(wide=None, outcomes=used)
        pooled = groups.with_design(guess, None)
        yield from by_arm_and_pooled(change, pooled, arms[0], conditions, at_each)
    else:
        yield groups.with_design(guess, None)
