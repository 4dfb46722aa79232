"""Ids that start afresh in each endpoint, as where each task numbers its own items from 0.

The higher ids of a long task then seem to be missing from a short one. Subjects who enrolled too
late for an endpoint show the same pattern, so the values cannot settle it.
"""

from collections.abc import Collection

import numpy as np

from catshift.data.arguments import Columns
from catshift.data.frames import Table
from catshift.data.outcomes.terms import in_natural_order, read_terms
from catshift.errors import listing, plural
from catshift.messages import option
from catshift.notes import Note

_FEWEST_ABSENT = 3  # fewer may be the last ids by chance


def restarting_ids(
    table: Table, subject: Columns, endpoint: Columns, analysed: Collection[str]
) -> list[str]:
    """Warn if every endpoint has the first so many ids, and an `analysed` one lacks the rest."""
    names = table.roles(subject=subject)
    if len(names) != 1:
        return []
    ids = in_natural_order(table.peek(names[0]).used())
    terms = read_terms(table, endpoint, None)
    known = (ids.codes >= 0) & (terms.codes >= 0)
    pairs = np.unique(terms.codes[known].astype(np.int64) * len(ids.labels) + ids.codes[known])
    term, place = np.divmod(pairs, len(ids.labels))
    sizes = np.bincount(term, minlength=len(terms.labels))  # how many ids each endpoint has
    has_first_ids = (place < sizes[term]).all()
    absent = dict(zip(terms.labels, (len(ids.labels) - sizes).tolist()))
    short = [name for name in analysed if absent.get(name)]
    total = sum(absent[name] for name in short)
    if not has_first_ids or total < _FEWEST_ABSENT:
        return []
    both = [*table.roles(endpoint=endpoint), *names]
    text = (
        f"The ids in {listing(names)} seem to start afresh for each {listing([terms.name])}, and "
        f"to end early in {listing(short, 4)}. The {plural(total, 'higher id')} with no row there "
        "counted as missing, and were imputed. If those items do not exist, pass "
        f"{option('subject', both)}."
    )
    return [Note("design", text)]
