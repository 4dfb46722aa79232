"""The flags that say how a file is read and laid out, and where the result goes."""

from dataclasses import dataclass
from typing import Annotated

from cyclopts import Parameter

from catshift.choices import Collapse, DateOrder, Duplicates, PlotKind
from catshift.cli.declaring import (
    LAYOUT,
    OUTPUT,
    READING,
    UNCHECKED,
    Choice,
    Columns,
    Flags,
    Labels,
    Parsed,
    Repeated,
    Whole,
)
from catshift.workflow import values


@Parameter(name="*", group=LAYOUT)
@dataclass(frozen=True, kw_only=True)
class Layout(Flags):
    """Which columns hold what. Lists are comma separated.

    Parameters
    ----------
    subject
        Column of subject ids, or several columns that together identify a subject.
    condition
        Column of the dose, visit or rater, for a row per subject and condition.
    conditions
        Which conditions to compare, in order: low,high. With several files, their names.
    wide
        The conditions, for a row per subject with columns like q1_pre and q1_post: pre,post.
    group
        Column of the arm or dose group.
    groups
        Which groups to use, in order.
    strata
        Columns within whose values the groups are compared: site,sex.
    cluster
        Column of the litter, practice or patient, whose subjects are not independent.
    period
        Column of the period, in an AB/BA crossover whose --condition is the treatment.
    sequence
        With --wide, the column that names the condition given first in an AB/BA crossover.
    baseline
        Column of the row's baseline value (ADaM BASE, BTOXGR), which becomes the first condition.
    collapse
        Make all conditions after the first one, by each subject's highest, lowest or last response.
    outcomes
        The endpoints. Default: all that have no other role.
    endpoint
        Column that names the endpoint, for a row per endpoint (ADaM BDS) or per event (ADAE).
    value
        Column of the response or the grade, with --endpoint.
    roster
        File of all subjects (ADSL), when FILE has a row per event.
    min_subjects
        With --roster, leave out terms that fewer subjects had.
    count
        Column that says how many subjects a row stands for.
    table
        FILE is a table of counts: first by second condition, or groups by categories.
    cells
        Four columns that hold each row's 2x2 table: both,first only,second only,neither.
    cases
        Column of the subjects with the event, for a row per litter, centre or arm.
    total
        Column of all the row's subjects, with --cases.
    levels
        Categories from lowest to highest: none,mild,severe. Or ENDPOINT=A,B,C; repeats.
    event
        The level of a binary endpoint that counts. Or ENDPOINT=LEVEL; repeats.
    truth
        Column of the right answers. Each response becomes wrong or correct.
    multiple
        Columns whose cells list ticked options. Each option becomes a binary endpoint.
    duplicates
        Which to use of two rows for one subject and condition that differ. Default: error.
    where
        Keep only rows with COLUMN=A,B; repeats.
    """

    subject: str | None = None
    condition: str | None = None
    conditions: Labels = None
    wide: Labels = None
    group: str | None = None
    groups: Labels = None
    strata: Columns = None
    cluster: Columns = None
    period: str | None = None
    sequence: str | None = None
    baseline: Columns = None
    collapse: Choice[Collapse] = None
    outcomes: Columns = None
    endpoint: str | None = None
    value: str | None = None
    roster: str | None = None
    min_subjects: Whole = None
    count: str | None = None
    table: bool = False
    cells: Columns = None
    cases: str | None = None
    total: str | None = None
    levels: Annotated[Repeated, Parsed(values.levels)] = None
    event: Annotated[Repeated, Parsed(values.word_or_mapping)] = None
    truth: Columns = None
    multiple: Columns = None
    duplicates: Choice[Duplicates] = None
    where: list[str] | None = None


@Parameter(name="*", group=READING)
@dataclass(frozen=True, kw_only=True)
class Reading(Flags):
    """Settings for a file that cannot be read by what it shows.

    Parameters
    ----------
    sheet
        Name or number of the worksheet, or one for each condition: pre,post.
    catalog
        SAS catalogue (.sas7bcat) with the value labels.
    encoding
        Text encoding, such as cp1252.
    delimiter
        What separates the cells, such as ';' or tab.
    decimal
        The decimal mark, '.' or ','.
    header_row
        Row of the column names, from 1; 0 if there is none.
    skip_rows
        Numbers of the rows that are not data, such as 2,3; 0 to keep every row.
    na_values
        The texts that mean missing, in place of NA, N/A, . and #N/A.
    date_order
        For dates such as 01/02/2024; none keeps them as text.
    """

    sheet: str | None = None
    catalog: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: Whole = None
    skip_rows: Annotated[str | None, Parsed(values.row_numbers)] = None
    na_values: Labels = None
    date_order: Choice[DateOrder] = None


@Parameter(name="*", group=OUTPUT)
@dataclass(frozen=True, kw_only=True)
class Output:
    """Where the result goes.

    Parameters
    ----------
    json
        Print JSON in place of the report.
    output
        Also save to this file, by its extension: .html .docx .xlsx .csv .json .md .tex .txt, or
        .png .svg .pdf for the plot. Repeats.
    plot
        The kind of plot in a .png, .svg or .pdf file.
    all_rows
        Let that plot grow to hold every row, where it would stop at a page.
    title
        Heads the report in place of the name of the analysis: the study, say.
    subtitle
        A line under the title: the population, say.
    """

    json: bool = False
    output: list[str] | None = None
    plot: Annotated[PlotKind, UNCHECKED] = "auto"
    all_rows: bool = False
    title: str | None = None
    subtitle: str | None = None
