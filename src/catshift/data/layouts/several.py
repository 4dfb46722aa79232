"""The builder for a file or sheet for each condition, as pre and post surveys or model runs are."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from functools import partial

import numpy as np

from catshift.choices import Blank, Collapse, Duplicates
from catshift.data import filters
from catshift.data.arguments import (
    ColumnName,
    Columns,
    Event,
    FrameLike,
    Imputed,
    LabelKey,
    LabelList,
    Levels,
)
from catshift.data.frames import Table
from catshift.data.labels.axes import condition_names
from catshift.data.labels.meanings import mentions_time
from catshift.data.labels.order import condition_order
from catshift.data.layouts.long import from_long
from catshift.data.layouts.stacked import from_stacked
from catshift.data.layouts.wide import from_groups
from catshift.data.responses import Responses, condition_tallies, group_tallies
from catshift.data.rules import Where
from catshift.data.study.design import DesignColumns
from catshift.data.study.pools import Pool
from catshift.data.subjects.ids import identify
from catshift.data.subjects.joined import JoinedTable
from catshift.errors import InputError, listing, plural
from catshift.messages import analysis, option
from catshift.notes import Note

_INDEPENDENT = Note(
    "assumption",
    "Each file was taken as a group of other subjects. If many are the same, the test has less "
    "power than one of their pairs.",
)


def from_frames(
    frames: Mapping[LabelKey, FrameLike],
    *,
    subject: Columns | None = None,
    outcomes: Columns | None = None,
    endpoint: Columns | None = None,
    value: ColumnName | None = None,
    levels: Levels | None = None,
    event: Event | None = None,
    impute: Imputed | None = None,
    group: ColumnName | None = None,
    groups: LabelList | None = None,
    strata: Columns | None = None,
    cluster: Columns | None = None,
    covariates: Columns | None = None,
    by: Columns | None = None,
    pool: Pool | None = None,
    period: ColumnName | None = None,
    collapse: Collapse | None = None,
    truth: Columns | None = None,
    multiple: Columns | None = None,
    duplicates: Duplicates = "error",
    families: ColumnName | None = None,
    blank: Blank = "auto",
    where: Where | None = None,
) -> Responses:
    """Read a frame for each condition, with their rows matched by subject.

    The notes say how many subjects matched, and which subjects and columns some frame lacks.

    Parameters
    ----------
    frames : mapping from condition to data frame
        In order: the survey before and after, or the runs of an old and a new model.
    subject : column name or names, in every frame, optional
        Without it, each frame is a group of other subjects, like the waves of an anonymous survey.
    outcomes : column names, optional
        By default every column that two or more frames have, and that has no other role.
    endpoint, value, families : column name, optional
        For a row per subject and endpoint, as in `from_stacked`.
    group, strata, cluster, covariates, by, truth : column name or names, optional
        One frame is enough to hold them.
    where : str, sequence of str, or mapping from column to values, optional
        As in `from_long`. A rule applies to each frame that has its column.
    levels, event, impute, groups, pool, period, collapse, multiple, duplicates, blank
        As in `from_long`.

    Examples
    --------
    >>> import catshift as cs
    >>> pre = {"id": ["a", "b", "c"], "knows": ["no", "no", "yes"]}
    >>> post = {"id": ["c", "B"], "knows": ["yes", "yes"]}
    >>> cs.from_frames({"pre": pre, "post": post}, subject="id").notes[1]
    "Matched 2 subjects in 'pre', 'post'. 1 is only in 'pre' (id='a')."
    """
    table = _joined(frames)
    table.require_everywhere("subject", subject)
    filters.apply(where, [table], subject, group)
    _note_reversal(table)
    if subject is None:
        needs_ids = {"group": group, "endpoint": endpoint, "value": value, "families": families}
        needs_ids |= {"period": period, "collapse": collapse}
        _refuse_without_ids(needs_ids, duplicates)
        design = DesignColumns(table.condition, groups, strata, cluster, covariates, by, pool)
        _choose_columns(table, outcomes, design, truth)
        data = from_groups(
            table,
            group=table.condition,
            outcomes=outcomes,
            groups=groups,
            strata=strata,
            cluster=cluster,
            covariates=covariates,
            by=by,
            pool=pool,
            levels=levels,
            event=event,
            impute=impute,
            truth=truth,
            multiple=multiple,
            blank=blank,
        )
        return _with_warnings(table, data, _INDEPENDENT)
    _note_matches(table, subject)
    build: Callable[..., Responses]
    if endpoint is None and value is None:
        if families is not None:
            raise InputError(
                f"{option('families')} names a column only with {option('endpoint')} and "
                f"{option('value')}."
            )
        design = DesignColumns(group, groups, strata, cluster, covariates, by, pool)
        _choose_columns(table, outcomes, design, truth, subject)
        build = partial(from_long, multiple=multiple)
    else:
        if endpoint is None or value is None or multiple is not None:
            raise InputError(
                f"A row per endpoint needs both {option('endpoint')} and {option('value')}, and "
                f"does not go with {option('multiple')}."
            )
        table.require_everywhere("endpoint", endpoint)
        table.require_everywhere("value", value)
        build = partial(from_stacked, endpoint=endpoint, value=value, families=families)
    data = build(
        table,
        subject=subject,
        condition=table.condition,
        outcomes=outcomes,
        levels=levels,
        event=event,
        impute=impute,
        group=group,
        groups=groups,
        strata=strata,
        cluster=cluster,
        covariates=covariates,
        by=by,
        pool=pool,
        period=period,
        collapse=collapse,
        truth=truth,
        duplicates=duplicates,
        blank=blank,
    )
    return _with_warnings(table, data)


def _refuse_without_ids(options: Mapping[str, object], duplicates: Duplicates) -> None:
    given = [name for name, value in options.items() if value is not None]
    given += [] if duplicates == "error" else ["duplicates"]
    if given:
        raise InputError(
            f"Without {option('subject')} each file is a group of other subjects, which does not "
            f"go with {' or '.join(map(option, given))}. Name the column of ids, or leave that out."
        )


def _choose_columns(
    table: JoinedTable,
    outcomes: Columns | None,
    design: DesignColumns,
    truth: Columns | None,
    subject: Columns | None = None,
) -> None:
    """Outcomes that are named must be in every frame, and any others in at least two."""
    taken = design.taken(table) + table.roles(truth=truth)
    taken += table.roles(subject=subject) + table.roles(by=design.by)
    if outcomes is None:
        _set_aside_lone_columns(table, taken)
    else:
        table.require_everywhere("outcomes", outcomes)


def _with_warnings(table: JoinedTable, data: Responses, *notes: str) -> Responses:
    warnings = [*_other_questions(table, data.endpoints), *_other_codes(data)]
    return replace(data, notes=(*data.notes, *notes, *warnings))


def _joined(frames: Mapping[LabelKey, FrameLike]) -> JoinedTable:
    if not isinstance(frames, Mapping):
        raise InputError(
            f"{option('file', argument='frames')} must map each condition to its data frame, as in "
            f"{{'pre': a, 'post': b}}, not be a {type(frames).__name__}."
        )
    parts = zip(condition_names(frames), frames.values())
    return JoinedTable({name: Table(frame, f"data of {listing([name])}") for name, frame in parts})


def _note_reversal(table: JoinedTable) -> None:
    """Warn of conditions that are out of order in time, as when a shell lists post.csv first."""
    labels = list(table.parts)
    usual = condition_order(labels) if all(map(mentions_time, labels)) else None
    if usual is not None and usual != sorted(usual):
        text = (
            f"The conditions are in the order given, {listing(labels)}, which is not their order "
            "in time. Differences are the last minus the first."
        )
        table.notes.append(Note("design", text))


def _other_questions(table: JoinedTable, endpoints: Sequence[str]) -> list[str]:
    """Warn where one name stands for different questions, as when a survey was renumbered."""
    asked = {name.partition(": ")[0] for name in endpoints}  # an option follows its question
    (first_label, first), *later = table.parts.items()
    found = []
    for label, part in later:
        for name, before in first.questions.items():
            after = part.questions.get(name, before)
            moved = after in first.questions.values() or before in part.questions.values()
            if name not in asked or after == before:
                continue
            if moved or SequenceMatcher(None, before.casefold(), after.casefold()).ratio() < 0.6:
                found.append(
                    f"{listing([name])} is {listing([before])} in {listing([first_label])}, but "
                    f"{listing([after])} in {listing([label])}"
                )
    more = f"; and {len(found) - 3} more" if len(found) > 3 else ""
    text = (
        f"Columns of one name may hold different questions: {'; '.join(found[:3])}{more}. Name the "
        f"columns alike, or pick those that match ({option('outcomes')})."
    )
    return [Note("design", text)] if found else []


def _other_codes(data: Responses) -> list[str]:
    """Warn where one frame's codes run from 0, and as many of another's from 1."""
    found = []
    tallies = condition_tallies(data) if len(data.conditions) > 1 else group_tallies(data)
    for index, levels in enumerate(data.levels):
        size = len(levels)
        if size < 3 or list(levels) != [str(code) for code in range(size)]:
            continue
        seen = set(map(tuple, tallies[index] > 0))
        used = (True,) * (size - 1)
        if seen == {(False, *used), (*used, False)}:
            found.append(data.endpoints[index])
    text = (
        f"The codes of {listing(found, 4)} start at 0 in one file and at 1 in another, and end one "
        "apart too. If the files code the same answers differently, that alone shows as a shift: "
        "code them alike."
    )
    return [Note("design", text)] if found else []


def _note_matches(table: JoinedTable, subject: Columns) -> None:
    """Say who matched, and who is in one frame only."""
    labels, names = list(table.parts), table.roles(subject=subject)
    when = table.column(table.condition, "condition").codes.astype(np.int64)
    who = identify(table, subject, when, len(labels))
    rows = np.flatnonzero(who >= 0)
    present = np.zeros((who.max() + 1, len(labels)), dtype=bool)
    present[who[rows], when[rows]] = True
    files_with_subject = present.sum(axis=1)
    if not (files_with_subject > 1).any():
        firsts = "; ".join(
            f"{listing([label])} has {table.show(np.flatnonzero(when == place), names, 2)}"
            for place, label in enumerate(labels)
        )
        raise InputError(
            f"No subject is in more than one file: {firsts}. Name a column that identifies the "
            f"same subject in each ({option('subject')}). Files of different subjects are "
            f"independent groups: use {analysis('groups')}, and leave out {option('subject')}."
        )
    everywhere = int((files_with_subject == len(labels)).sum())
    sentences = [f"Matched {plural(everywhere, 'subject')} in {listing(labels)}."]
    if some := int((files_with_subject > 1).sum()) - everywhere:
        sentences.append(f"{_are(some)} in some of them, but not all.")
    first_rows = rows[np.unique(who[rows], return_index=True)[1]]
    alone = first_rows[files_with_subject == 1]
    for place, label in enumerate(labels):
        if len(here := alone[when[alone] == place]):
            shown = table.show(here, names, 3)
            sentences.append(f"{_are(len(here))} only in {listing([label])} ({shown}).")
    if not len(alone):
        sentences.append("None is in one file only.")
    account = " ".join(sentences)
    if 2 * (files_with_subject > 1).sum() < present.sum(axis=0).min():
        account = Note("design", f"Most subjects found no match, so check the ids. {account}")
    table.notes.append(account)


def _are(count: int) -> str:
    return f"{count:,} {'is' if count == 1 else 'are'}"


def _set_aside_lone_columns(table: JoinedTable, taken: list[str]) -> None:
    """A column that one frame alone has cannot be compared."""
    lone = {
        name: holders[0]
        for name in table.names
        if name not in (*taken, *table.filters) and len(holders := table.holders(name)) == 1
    }
    spare = [x for x in table.names if x not in (*taken, *table.filters, table.condition)]
    if lone and len(lone) == len(spare):
        raise InputError(
            f"The files share no column to compare: {listing(lone, 12)} are each in one file only. "
            "Give an endpoint the same name in each."
        )
    for label in table.parts:
        if names := [name for name, holder in lone.items() if holder == label]:
            table.notes.append(
                f"Left out {plural(len(names), 'column')} that only {listing([label])} has: "
                f"{listing(names, 20)}."
            )
    table.set_aside += lone
