"""The options that say which columns hold what."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from catshift import choices
from catshift.data.rules import Define, Where
from catshift.messages import option
from catshift.workflow import forms
from catshift.workflow.declaring import OF_GROUPS, Declaration
from catshift.workflow.forms import NAMES, NUMBER, PATH, SWITCH, TEXT, WHOLE
from catshift.workflow.options.types import Columns, Label, Labels, Path

_layout = partial(Declaration, "layout")
_ENDPOINT, _ROSTER, _WIDE = option("endpoint"), option("roster"), option("wide")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Layout:
    """Which columns hold what."""

    subject: Annotated[
        Columns | None,
        _layout(NAMES, "Column of subject ids, or several that together identify a subject."),
    ] = None
    condition: Annotated[
        str | None,
        _layout(TEXT, "Column of the dose, visit or rater, for a row per subject and condition."),
    ] = None
    conditions: Annotated[
        Labels | None,
        _layout(
            forms.LABELS,
            "Which conditions to compare, in order: low,high. With several files, their names.",
        ),
    ] = None
    wide: Annotated[
        Labels | None,
        _layout(
            forms.LABELS,
            "The conditions, for a row per subject with columns like q1_pre and q1_post: pre,post.",
        ),
    ] = None
    group: Annotated[str | None, _layout(TEXT, "Column of the arm or dose group.")] = None
    groups: Annotated[Labels | None, _layout(forms.LABELS, "Which groups to use, in order.")] = None
    strata: Annotated[
        Columns | None,
        _layout(NAMES, "Columns within whose values the groups are compared: site,sex."),
    ] = None
    cluster: Annotated[
        Columns | None,
        _layout(
            NAMES, "Column of the litter, practice or patient, whose subjects are not independent."
        ),
    ] = None
    covariates: Annotated[
        Columns | None,
        _layout(
            NAMES,
            "Columns measured before assignment, to adjust for: age,sex.",
            only=OF_GROUPS,
        ),
    ] = None
    by: Annotated[
        Columns | None,
        _layout(
            NAMES,
            "Columns that define subgroups, such as sex,region. For each column separately, the "
            "report adds the effect in each subgroup and a test of interaction.",
        ),
    ] = None
    pool: Annotated[
        str | Iterable[str] | Mapping[str, Labels] | None,
        _layout(forms.DEFINITIONS, "A new group from old ones: Active=Low,High."),
    ] = None
    period: Annotated[
        str | None,
        _layout(
            TEXT,
            f"Column of the period, in an AB/BA crossover whose {option('condition')} is the "
            "treatment.",
        ),
    ] = None
    sequence: Annotated[
        str | None,
        _layout(
            TEXT,
            f"With {_WIDE}, the column that names the condition given first in an AB/BA crossover.",
        ),
    ] = None
    baseline: Annotated[
        Columns | None,
        _layout(
            NAMES,
            "Column of the row's baseline value (ADaM BASE, BTOXGR), which becomes the first "
            "condition.",
        ),
    ] = None
    collapse: Annotated[
        choices.Collapse | None,
        _layout(
            TEXT,
            "Merge the conditions after the first into one, by each subject's highest, lowest or "
            "last response.",
            choices.Collapse,
        ),
    ] = None
    outcomes: Annotated[
        Labels | None, _layout(NAMES, "The endpoints. Default: all that have no other role.")
    ] = None
    endpoint: Annotated[
        Columns | None,
        _layout(
            NAMES,
            "Column that names the endpoint, for a row per endpoint (ADaM BDS) or per event "
            "(ADAE). Or several that make one term: organ,finding.",
        ),
    ] = None
    define: Annotated[
        Define | None,
        _layout(
            forms.NAMED_FILTERS,
            f"With {_ROSTER}, make an endpoint of the events that pass a filter, as in "
            "'Serious: AESER=Y' or 'Any event: *'. If you use a name twice, an event must pass "
            "both filters.",
        ),
    ] = None
    value: Annotated[
        str | None, _layout(TEXT, f"Column of the response or the grade, with {_ENDPOINT}.")
    ] = None
    roster: Annotated[
        Path | None,
        _layout(PATH, "File of all subjects (ADSL), where the data are a row per event."),
    ] = None
    min_subjects: Annotated[
        int | None,
        _layout(
            WHOLE,
            f"With {_ROSTER}, show and test only the terms that at least this many subjects had. "
            "The other terms still count towards 'any event'.",
        ),
    ] = None
    examined: Annotated[
        str | None,
        _layout(
            TEXT,
            f"With {_ROSTER}, column of what was examined, such as the organ. A subject with no "
            "row for one is missing for its terms.",
        ),
    ] = None
    follow_up: Annotated[
        str | None,
        _layout(
            TEXT,
            "Column of each subject's last day at risk. With a row per subject, the day of the "
            "event or the last day seen.",
            only=OF_GROUPS,
        ),
    ] = None
    onset: Annotated[
        str | None,
        _layout(
            TEXT,
            "Column of an event's first day, for a test by time at risk.",
            only=OF_GROUPS,
        ),
    ] = None
    start: Annotated[
        str | None,
        _layout(
            TEXT,
            "Column of each subject's day 1, where the times are dates.",
            only=OF_GROUPS,
        ),
    ] = None
    window: Annotated[
        float | None,
        _layout(NUMBER, "Days to add to each follow-up. Default: 0.", only=OF_GROUPS),
    ] = None
    competing: Annotated[
        Where | None,
        _layout(
            forms.FILTERS,
            "The subjects whose follow-up a competing event ended: COLUMN=A,B.",
            only=OF_GROUPS,
        ),
    ] = None
    count: Annotated[
        str | None,
        _layout(
            TEXT,
            f"Column of how many subjects a row stands for; with {option('cases')}, litters.",
        ),
    ] = None
    table: Annotated[
        bool | None,
        _layout(
            SWITCH,
            "The file is a table of counts: first by second condition, or groups by categories.",
        ),
    ] = None
    cells: Annotated[
        Columns | None,
        _layout(
            NAMES,
            "Four columns that hold each row's 2x2 table: both,first only,second only,neither.",
        ),
    ] = None
    cases: Annotated[
        str | None,
        _layout(
            TEXT, "Column of the subjects with the event, for a row per litter, centre or arm."
        ),
    ] = None
    total: Annotated[
        str | None, _layout(TEXT, f"Column of all the row's subjects, with {option('cases')}.")
    ] = None
    levels: Annotated[
        Labels | Mapping[str, Labels] | None,
        _layout(
            forms.LEVELS,
            "All the possible responses, from lowest to highest, such as none,mild,severe. For one "
            "endpoint only, write pain=none,mild,severe.",
        ),
    ] = None
    event: Annotated[
        Labels | Mapping[str, Labels] | None,
        _layout(
            forms.EVENT,
            "The level that counts, or several that merge: CR,PR. Or ENDPOINT=LEVEL.",
        ),
    ] = None
    impute: Annotated[
        Label | Mapping[str, Label] | None,
        _layout(
            forms.WORD_BY_ENDPOINT, "The level that a missing response takes. Or ENDPOINT=LEVEL."
        ),
    ] = None
    truth: Annotated[
        Columns | None,
        _layout(NAMES, "Column of the right answers. Each response becomes wrong or correct."),
    ] = None
    multiple: Annotated[
        Columns | None,
        _layout(
            NAMES, "Columns whose cells list ticked options. Each option becomes a binary endpoint."
        ),
    ] = None
    blank: Annotated[
        choices.Blank | None,
        _layout(
            TEXT,
            "What an empty response means. Default: auto, which reads it as no if the column's "
            "only other value is a yes or a tick, and otherwise as missing.",
            choices.Blank,
        ),
    ] = None
    duplicates: Annotated[
        choices.Duplicates | None,
        _layout(
            TEXT,
            "Which to use of two rows for one subject and condition that differ. Default: error.",
            choices.Duplicates,
        ),
    ] = None
    where: Annotated[
        Where | None, _layout(forms.FILTERS, "Keep only rows with COLUMN=A,B, or with COLUMN!=A,B.")
    ] = None
