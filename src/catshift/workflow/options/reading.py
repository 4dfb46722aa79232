"""The options that say how a file is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from catshift import choices
from catshift.workflow import forms
from catshift.workflow.declaring import Declaration
from catshift.workflow.forms import PATH, TEXT, WHOLE
from catshift.workflow.options.types import Labels, Path

_reading = partial(Declaration, "reading")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FileSettings:
    """For a file that cannot be read by what it shows."""

    sheet: Annotated[
        Labels | None,
        _reading(
            forms.SHEETS, "Name or number of the worksheet, or one for each condition: pre,post."
        ),
    ] = None
    catalog: Annotated[
        Path | None, _reading(PATH, "SAS catalogue (.sas7bcat) with the value labels.")
    ] = None
    encoding: Annotated[str | None, _reading(TEXT, "Text encoding, such as cp1252.")] = None
    delimiter: Annotated[
        str | None, _reading(TEXT, "What separates the cells, such as ';' or tab.")
    ] = None
    decimal: Annotated[
        choices.DecimalMark | None, _reading(TEXT, "The decimal mark, '.' or ','.")
    ] = None
    header_row: Annotated[
        int | None, _reading(WHOLE, "Row of the column names, from 1; 0 if there is none.")
    ] = None
    skip_rows: Annotated[
        str | int | Sequence[int] | None,
        _reading(
            forms.ROW_NUMBERS,
            "Numbers of the rows that are not data, such as 2,3; 0 to keep every row.",
        ),
    ] = None
    na_values: Annotated[
        Labels | None,
        _reading(forms.LABELS, "The texts that mean missing, in place of NA, N/A, . and #N/A."),
    ] = None
    date_order: Annotated[
        choices.DateOrder | None,
        _reading(TEXT, "For dates such as 01/02/2024; none keeps them as text.", choices.DateOrder),
    ] = None
    records: Annotated[
        str | None,
        _reading(TEXT, "Dotted path of a JSON file's list of records, such as results.samples."),
    ] = None
