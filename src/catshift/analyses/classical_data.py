"""The data of the familiar tests: a table, or responses with one endpoint."""

from typing import cast

import numpy as np

from catshift.data import checks, missing_responses
from catshift.data.arguments import Array, CountTable, FrameLike
from catshift.data.conversion import to_pandas
from catshift.data.layouts.arrays import from_array
from catshift.data.layouts.tables import from_table
from catshift.data.layouts.wide import from_wide
from catshift.data.responses import Responses, condition_tallies
from catshift.errors import InputError, listing, plural
from catshift.messages import analysis

Data = Responses | CountTable


def by_condition(data: Data) -> Responses:
    """Responses, from a table with a row per subject and a column per condition."""
    if isinstance(data, Responses):
        return data
    if not hasattr(data, "columns"):
        return from_array(cast(Array, data), outcomes=["outcome"])
    frame = to_pandas(cast(FrameLike, data))
    return from_wide(frame, conditions=list(frame.columns))


def one_endpoint(
    data: Data, title: str, *, binary: bool = False, conditions: int | None = 2
) -> Responses:
    """Paired responses from a square table or as given, for the test with this `title`."""
    data = checks.repeated(
        data if isinstance(data, Responses) else from_table(data), exactly=conditions
    )
    require_one(data, title, binary, "paired")
    return missing_responses.usable(data, "available") if conditions else data


def require_one(data: Responses, title: str, binary: bool, general: str) -> None:
    """Refuse covariates, several endpoints, or if `binary` many levels; name a `general` test."""
    checks.without_covariates(data, title)
    if len(data.endpoints) > 1:
        raise InputError(
            f"{title} takes one endpoint, not {listing(data.endpoints)}. Use {analysis(general)}."
        )
    seen = data.levels[0].take(np.flatnonzero(condition_tallies(data)[0].any(axis=0)))
    if binary and len(seen) > 2:
        raise InputError(
            f"{title} is for two levels, but the data have {plural(len(seen), 'level')}: "
            f"{listing(seen)}. Check the table's shape, or use {analysis(general)}."
        )
