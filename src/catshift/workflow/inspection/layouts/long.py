"""Several rows per subject: visits, doses, raters, crossover periods, and REDCap's events."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from catshift.data.labels import order
from catshift.data.labels.axes import arrange
from catshift.data.outcomes import exports
from catshift.errors import listing
from catshift.messages import option
from catshift.workflow.inspection import names
from catshift.workflow.inspection.data_file import DataFile
from catshift.workflow.inspection.guess import Guess, between_groups, by_arm_and_pooled
from catshift.workflow.inspection.layouts import groups

_FEW_DUPLICATES = 0.15
_MOST_CONDITIONS = 30
_LAYOUT = "a row per subject and condition"


def redcap(source: DataFile) -> Iterator[Guess]:
    """A longitudinal export, in which a form that is filled in once is no outcome."""
    event = source.first("redcap_event_name", "Event Name")
    if event is None or source.names[0] == event:
        return
    subject = source.names[0]
    outcomes = [
        name
        for name in source.outcomes(subject, event, *groups.arms(source))
        if source.distinct(subject, event, name) > _subjects_with(source, subject, name)
        if not name.startswith(("Repeat In", "Complete?"))
    ]
    if outcomes:
        options = {"subject": [subject], "condition": event, "outcomes": outcomes}
        layout = "a longitudinal REDCap export, with a row per record and event"
        guess = Guess(layout, "sure", "paired", [source], options)
        yield from _with_arms(guess, [subject])
        arms = {x for label in source.labels(event) for x in re.findall(r"(?i)arm[ _](\d+)", label)}
        if len(arms) > 1 and not groups.arms(source):
            layout = "the same, to compare REDCap's arms in their change"
            yield replace(guess, layout=layout, test="groups").with_options(group=exports.ARM)


def visits(source: DataFile) -> Iterator[Guess]:
    """A subject and a condition that together pick out a row, or a row per endpoint too."""
    if source.count:
        return
    named = _named_conditions(source)
    for condition in named:
        if subject := _subject(source, [condition]):
            yield from _by_condition(source, subject, condition)
            return
    for endpoint in source.named(names.ENDPOINT):
        for keys in (*([x, endpoint] for x in named if x != endpoint), [endpoint]):
            values = [x for x in source.named(names.VALUE) + source.outcomes() if x not in keys]
            if values and (subject := _subject(source, keys)):
                yield from _stacked(source, subject, keys, values[0])
                return
    for condition in [name for name in source.outcomes()[:3] if source.size(name) > 1]:
        subject = _subject(source, [condition])
        if subject and source.distinct(*subject) * source.size(condition) < 1.1 * source.rows:
            repeated = groups.independent(source) if groups.arms(source) else ()
            for guess in (*repeated, *_by_condition(source, subject, condition)):
                yield replace(guess, confidence="unsure")
            return


def _subjects_with(source: DataFile, subject: str, name: str) -> int:
    """How many subjects have a value in a column."""
    return len(set(source.key(subject)[source.key(name) >= 0].tolist()) - {-1})


def _named_conditions(source: DataFile) -> list[str]:
    """Columns that are named like conditions, or whose values are; the fewest values first."""
    few = [name for name in source.names if 2 <= source.size(name) <= _MOST_CONDITIONS]
    found = [
        name
        for name in few
        if name in names.OCCASION
        or name in names.CONDITION
        or all(map(names.is_time, source.labels(name)))
    ]
    return sorted(found, key=lambda name: (source.size(name), source.holds_counts(name)))


def _subject(source: DataFile, keys: Sequence[str]) -> list[str] | None:
    """The column, or the two, whose values recur but have one row for each of the `keys`."""
    ids = [name for name in source.ids[:4] or source.names[:1] if name not in keys]
    ids = [name for name in ids if name not in names.CLUSTER and name not in names.GROUP]
    outer = source.named(names.STRATUM) + source.named(names.CLUSTER) + groups.arms(source)
    choices = [[name] for name in ids]
    choices += [[x, name] for name in ids for x in outer if x != name and x not in keys]
    fitting = [
        (duplicates, choice)
        for choice in choices
        if source.repeats(*choice) > 0.2 and source.distinct(*choice) > 2
        if (duplicates := source.repeats(*choice, *keys)) < _FEW_DUPLICATES
    ]
    return min(fitting, key=lambda entry: entry[0])[1] if fitting else None


def _by_condition(source: DataFile, subject: list[str], condition: str) -> Iterator[Guess]:
    sure = subject[-1] in source.ids
    guess = Guess(_LAYOUT, "sure" if sure else "likely", "paired", [source])
    if len(subject) > 1:
        guess = guess.remarking(f"Ids repeat between values of {listing(subject[:1])}.")
    period = None
    if crossover := _crossover(source, subject):
        condition, period = crossover
        if source.size(condition) == source.size(period) == 2:
            guess = replace(guess, layout="an AB/BA crossover, with a row per subject and period")
        else:
            remark = (
                f"{listing([period])} is not allowed for: only AB/BA crossovers take "
                f"{option('period')}."
            )
            guess = replace(guess, confidence="likely").remarking(remark)
    design = [x for x in source.names if x in names.OCCASION or x in names.GROUP]
    truth = next((x for x in source.named(names.TRUTH) if not source.varying(x, subject)), None)
    candidates = source.outcomes(*subject, condition, period, truth, *design)
    outcomes = [name for name in candidates if source.varying(name, subject)] or candidates
    if marks := [name for name in outcomes if truth and name in names.METRIC]:
        outcomes, truth = marks, None
    if not outcomes:
        return
    baseline = [x for x in source.named(names.BASELINE) if not source.varying(x, subject)]
    baseline = baseline[:1] if len(outcomes) == 1 and source.alike([*baseline, *outcomes]) else []
    guess = guess.with_options(
        subject=subject,
        condition=condition,
        conditions=_in_order_of_rows(source, condition),
        period=period if period and source.size(period) == source.size(condition) == 2 else None,
        baseline=baseline,
        truth=[truth] if truth else None,
        outcomes=source.outcomes_to_name(outcomes, *subject, condition, period, truth, *baseline),
        multiple=[name for name in outcomes if source.lists_options(name)],
    )
    if period and not guess.options["period"]:
        guess = guess.with_options(outcomes=outcomes)
    if unchanged := [x for x in candidates if x not in (*outcomes, *baseline)]:
        guess = guess.remarking(f"{listing(unchanged)}: left out, as no subject's value changes.")
    yield from [guess] if period else _with_arms(guess, subject)


def _crossover(source: DataFile, subject: Sequence[str]) -> tuple[str, str] | None:
    """A treatment that changes within subjects and comes in either order, and the period."""
    for period in source.named(names.PERIOD) + source.named(names.OCCASION):
        for treatment in source.named(names.CONDITION) + groups.arms(source):
            changes = source.varying(treatment, subject) > 0.5
            crossed = changes and source.varying(treatment, [period]) > 0
            if crossed and source.repeats(*subject, treatment) < _FEW_DUPLICATES:
                return treatment, period
    return None


def _in_order_of_rows(source: DataFile, condition: str) -> list[str] | None:
    """Conditions with no known order, as the rows have them, unless that is the alphabet's."""
    if source.is_ordered(condition):
        return None
    column = source.columns[condition]
    labels = [column.labels[code] for code in pd.unique(column.codes[column.codes >= 0])]
    labels = names.in_time_order(labels)[0]
    return None if order.text_order(labels) == [*range(len(labels))] else labels


def _stacked(source: DataFile, subject: list[str], keys: list[str], value: str) -> Iterator[Guess]:
    *conditions, endpoint = keys
    options = {"subject": subject, "endpoint": endpoint, "value": value}
    guess = Guess("a row per subject and endpoint", "likely", None, [source], options)
    if conditions:
        layout = "a row per subject, condition and endpoint"
        guess = replace(guess, layout=layout, test="paired").with_options(
            condition=conditions[0], conditions=_in_order_of_rows(source, conditions[0])
        )
        yield from _with_arms(guess, subject)
    elif arms := [name for name in groups.arms(source) if not source.varying(name, subject)]:
        yield between_groups(guess.with_options(group=arms[0]), arms[0])


def _with_arms(guess: Guess, subject: Sequence[str]) -> Iterator[Guess]:
    """Where subjects are in arms, the arms' changes are compared first."""
    source = guess.sources[0]
    pooled = groups.with_design(guess, None, subject)
    if arms := [name for name in groups.arms(source) if not source.varying(name, subject)]:
        change = groups.with_design(guess, arms[0], subject)
        yield from by_arm_and_pooled(change, pooled, arms[0], _times(guess), _at_each_time(change))
    else:
        yield pooled


def _times(guess: Guess) -> list[str]:
    """The conditions in order."""
    column = guess.sources[0].columns[str(guess.options["condition"])].used()
    return guess.listed("conditions") or list(arrange(column, levels=False)[1])


def _at_each_time(change: Guess) -> Guess | None:
    """With one outcome, each time can be an endpoint."""
    source, options = change.sources[0], change.options
    if options.get("endpoint") or any(map(change.listed, ("baseline", "truth", "multiple"))):
        return None
    roles = [x for role in ("subject", "strata", "cluster") for x in change.listed(role)]
    outcomes = change.listed("outcomes") or source.outcomes(*roles, str(options["condition"]))
    if len(outcomes) != 1:
        return None
    return replace(change, remarks=()).with_options(
        condition=None,
        conditions=None,
        outcomes=None,
        endpoint=options["condition"],
        value=outcomes[0],
        missing="available",
    )
