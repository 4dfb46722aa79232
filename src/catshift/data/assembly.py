"""The last step of every builder: from coded columns to checked `Responses`."""

from collections.abc import Mapping, Sequence

import numpy as np

from catshift import limits
from catshift.data import gaps
from catshift.data.account.steps import Account, Cause, opened
from catshift.data.arguments import Event, Levels
from catshift.data.columns import Column
from catshift.data.factors import (
    Factor,
    Factors,
    Labels,
    Subjects,
    Traits,
    take_factors,
    without_empty_labels,
)
from catshift.data.labels import ambiguities
from catshift.data.labels.levels import check_endpoints, settle, without_constant_columns
from catshift.data.responses import Responses, SourceFile, with_factors
from catshift.data.review import mirrors
from catshift.engine.arrays import MISSING, Integers, Ints, tally
from catshift.errors import InputError, listing
from catshift.messages import option

ONE_CONDITION = Labels(["all"])
_FEWEST_COMPARED = 10  # subjects, for groups with no level in common to be remarkable
_NOBODY = Cause("that stand for no subject", routine=True)


def check_shape(subjects: int, conditions: Labels, endpoints: int) -> None:
    """Refuse data past the limits, before any large array is made."""
    remedy = (
        f"Check that these are conditions ({listing(conditions, 4)}), or pick some "
        f"({option('conditions')})."
    )
    limits.check(len(conditions), limits.CONDITIONS, "conditions", remedy)
    check_endpoints(endpoints)
    size = subjects * len(conditions) * endpoints
    limits.check(size, limits.RESPONSES, "responses", "Analyse fewer endpoints at once.")


def assemble(
    columns: Sequence[Column],
    conditions: Labels,
    counts: Ints,
    *,
    factors: Factors,
    traits: Traits | None = None,
    everyone: Subjects | str | None = None,
    levels: Levels | None = None,
    event: Event | None = None,
    unnamed: bool = False,
    rows: Ints | None = None,
    sequence: Ints | None = None,
    families: Mapping[str, str] | None = None,
    notes: Sequence[str] = (),
    sources: Sequence[SourceFile] = (),
    account: Account | None = None,
    of_cells: bool = False,
) -> Responses:
    """Build from a column per endpoint, with codes `[subject, condition]`.

    Columns of a long table need `rows [subject, condition]`: where each response is, or -1.
    `account` holds what has left so far. `of_cells` says that the columns were made up for the
    cells of a table of counts.
    """
    notes, traits = list(notes), traits or Traits()
    if unnamed:
        columns, dropped = without_constant_columns(columns)
        notes += dropped
    if not columns:
        raise InputError(
            f"No column is left to be an endpoint. Name them with {option('outcomes')}."
        )
    if not counts.any():
        raise InputError("The data hold no subjects: every count is zero, or no row is usable.")
    check_shape(len(counts), conditions, len(columns))
    if traits.subgroups and (both := [x.name for x in columns if x.name in traits.subgroups.names]):
        raise InputError(
            f"{listing(both)} cannot be an outcome and a column of subgroups too. Leave it out of "
            f"{option('outcomes')} or of {option('by')}."
        )

    def by_subject(column: Column) -> Integers:
        values = column.codes if rows is None else np.append(column.codes, np.int16(MISSING))[rows]
        return values.reshape(len(counts), -1)

    def tallies(column: Column) -> Ints:
        size = len(column.labels)
        return np.array([tally(part, size, counts) for part in by_subject(column).T], np.int64)

    if not of_cells:
        group = factors.get("group")
        columns, warnings = mirrors.reviewed(columns, by_subject, counts, group, unnamed=unnamed)
        notes += warnings
    settled = settle(columns, levels, event, unnamed=unnamed, tallies=tallies)
    notes += [note for column, _ in settled for note in column.notes]
    # In memory the subjects run fastest, since columns come and are counted that way.
    codes = np.empty((len(settled), len(conditions), len(counts)), dtype=np.int16).T
    for index, (column, labels) in enumerate(settled):
        codes[:, :, index] = by_subject(column)
        if levels is None and len(conditions) > 1 and ambiguities.is_worded(labels):
            notes += ambiguities.reworded(column.name, labels, tallies(column), conditions)
    account = opened(account or Account(()), counts, *_groups(factors))
    if not counts.all():
        kept = counts > 0
        account = account.without(~kept, _NOBODY, counts, *_groups(factors))
        codes, counts, factors = codes[kept], counts[kept], take_factors(factors, kept)
        sequence = None if sequence is None else sequence[kept]
        traits = traits.take(kept)
    if isinstance(everyone, Subjects):
        everyone = everyone.only(everyone.counts > 0)
    factors, emptied = without_empty_labels(factors)
    notes += emptied
    endpoints, all_levels = zip(*((column.name, labels) for column, labels in settled))
    for index, name in enumerate(endpoints):
        group = None if of_cells or counts.sum() < _FEWEST_COMPARED else factors.get("group")
        notes += _in_own_words(name, all_levels[index], codes[:, :, index], conditions, group)
    notes += ambiguities.level_notes(endpoints, all_levels) if levels is None else []
    data = Responses(
        codes=codes,
        counts=counts.copy(),
        endpoints=endpoints,
        levels=all_levels,
        conditions=conditions,
        families=None if families is None else tuple(families[name] for name in endpoints),
        notes=tuple(dict.fromkeys(gaps.merged(notes))),
        sources=tuple(sources),
        sequence=sequence,
        account=account,
        covariates=traits.covariates,
        subgroups=traits.subgroups,
        everyone=everyone,
    )
    return with_factors(data, factors)


def _in_own_words(
    name: str, levels: Labels, codes: Integers, conditions: Labels, group: Factor | None
) -> list[str]:
    """Check that no condition, or with only one no group, writes its levels in its own words."""
    if levels.ordered:
        return []
    if len(conditions) > 1 or group is None:
        seen = np.array([tally(column, len(levels)) > 0 for column in codes.T])
        return ambiguities.check_shared(name, levels, seen, conditions)
    seen = np.zeros((len(group.labels), len(levels) + 1), dtype=bool)
    seen[group.codes, codes[:, 0]] = True  # a missing response marks the last column
    return ambiguities.check_shared(name, levels, seen[:, :-1], group.labels, are_groups=True)


def _groups(factors: Factors) -> tuple[Ints | None, Sequence[str]]:
    group = factors.get("group")
    return (None, ()) if group is None else (group.codes, group.labels)
