"""A plan of a trial's standard safety tables, from whichever ADaM columns its files have."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from catshift.data import filters
from catshift.data.frames import Table
from catshift.data.layouts.listings import standard
from catshift.data.layouts.listings.standard import Answer, Question
from catshift.errors import InputError, listing, printable
from catshift.messages import without_advice
from catshift.workflow import loading, writing
from catshift.workflow.analysis import Analysis, analysis_of, arguments, files_of, given
from catshift.workflow.forms import Value
from catshift.workflow.inspection.arms import in_order
from catshift.workflow.inspection.layouts import trials
from catshift.workflow.plans.reading import with_defaults
from catshift.workflow.plans.saving import relative
from catshift.workflow.sources import Files

Keys = dict[str, Value]
Answers = dict[Question, Answer | None]

_TERMS = ("AEDECOD", "AETERM")
_FACTORS = ("SEX", "AGEGR1")
# Columns of days come first. The others hold dates, and count from the first dose.
_LAST_DAYS, _LAST_DATES = ("TRTDURD", "TRTDUR"), ("TRTEDT", "TRTEDTM", "RFXENDTC")
_ONSET_DAYS, _ONSET_DATES = ("ASTDY", "AESTDY"), ("ASTDT", "ASTDTM", "AESTDTC")
_FIRST_DATES = ("TRTSDT", "TRTSDTM", "RFXSTDTC")
_WINDOW, _COMMON = 30, 5
_ANY_EVENT = f"{standard.ANY_EVENT.name}: {standard.ANY_EVENT.filters[0]}"
_OPENING = """\
# The standard safety tables, from the columns that the files have. Check them against the
# statistical analysis plan, and edit them. To run: catshift run PLAN --output safety.html
"""


@dataclass(frozen=True)
class _PlannedTable:
    """One table of the set. The first of its `ways` that the data allow is written."""

    name: str
    title: str
    ways: Sequence[Keys]
    needs: str = ""  # the columns, for a comment where there is no way
    comment: str = ""
    remarks: dict[str, str] = field(default_factory=dict)  # beside the items of a list


def suits(analysis: Analysis) -> bool:
    """Whether a reading is of ADaM events in parallel arms."""
    is_listing = analysis.roster is not None and str(analysis.endpoint).upper() in _TERMS
    return is_listing and analysis.test == "groups"


def text(analysis: Analysis, files: Files, folder: Path) -> str:
    """The plan for a reading that it `suits`, with paths that start from `folder`."""
    trial = _Trial(analysis, files)
    blocks = [_OPENING + writing.NEW_PLAN + trial.headings(), trial.defaults(folder)]
    written = 0
    for entry in trial.entries():
        try:
            keys = trial.first_that_runs(entry)
        except InputError as error:
            cause = " ".join(without_advice(error.message).split())
            blocks.append(printable(f"# {entry.title}: left out. {cause}") + "\n")
            continue
        written += 1
        keys = {"name": entry.name, "number": f"14.3.{written}", "title": entry.title, **keys}
        lines = [f"# {entry.comment}"] if entry.comment else []
        lines += ["[[analysis]]", *(_key(name, x, entry.remarks) for name, x in keys.items())]
        blocks.append("\n".join(lines) + "\n")
    return "\n".join(blocks)


def _key(name: str, value: Value, remarks: dict[str, str]) -> str:
    """A key on one line, but several definitions or footnotes on a line each."""
    if name not in ("define", "footnote") or not isinstance(value, list) or len(value) < 2:
        return writing.plan_key(name, value)
    items = (f"    {writing.toml_value(x)},{remarks.get(str(x), '')}" for x in value)
    return "\n".join([f"{name} = [", *items, "]"])


class _Trial:
    """The events and the roster, and the reading of them that every table shares."""

    def __init__(self, analysis: Analysis, files: Files) -> None:
        self.analysis, self.files = analysis, files
        options, reading = given(analysis), arguments(analysis, "reading")
        events = files.frame(files_of(analysis)[0], reading)
        roster = files.roster(str(analysis.roster), reading, events)
        self.events, self.roster = standard.finder(Table(events)), standard.finder(Table(roster))
        self.terms: Keys = {
            name: x for name, x in options.items() if name in ("endpoint", "families")
        }
        self.shared = {name: x for name, x in options.items() if name not in self.terms}

    def headings(self) -> str:
        """The title and the population."""
        study = self.roster("STUDYID")
        title = f"{study.labels[0]}: safety" if study and len(study.labels) == 1 else "Safety"
        lines = [writing.plan_key("title", title)]
        return "\n".join([*lines, writing.plan_key("subtitle", self._population())]) + "\n"

    def _population(self) -> str:
        """Who and what is counted. A reader takes the usual for granted, so the rest is said."""
        is_of_treated = self._recorded(self.roster, ["SAFFL"])
        parts = [
            "Safety population" if is_of_treated else "All subjects with an arm, treated or not"
        ]
        if str(self.analysis.group).upper() in trials.PLANNED:
            parts.append("by planned treatment")
        if not self._recorded(self.events, ["TRTEMFL"]):
            parts.append("all recorded events, treatment-emergent or not")
        return "; ".join(parts)

    def defaults(self, folder: Path) -> str:
        """The keys that all analyses share."""
        lines = ["[defaults]"]
        for name, value in relative(self.shared, folder).items():
            lines.append(writing.plan_key(name, value))
            if name == "group":
                lines.append(f"{self._arms()}  # the first is the control")
        if not self._recorded(self.events, ["TRTEMFL"]):
            lines.append("# The events have no TRTEMFL, so those from before treatment count too.")
        return "\n".join(lines) + "\n"

    def _arms(self) -> str:
        """The key of the groups, as a comment if it would change nothing."""
        usual = list(loading.load(self.analysis, self.files).groups or ())
        names = self.roster(str(self.analysis.group).upper())
        numbers = self.roster(f"{self.analysis.group}N".upper())
        arms = in_order(usual, names, numbers)
        key = writing.plan_key("groups", list(arms))
        return f"# {key}" if arms == usual else key

    def first_that_runs(self, entry: _PlannedTable) -> Keys:
        """The first way whose data can be built. Otherwise it raises the first one's error."""
        errors = []
        for way in entry.ways:
            keys = {name: value for name, value in way.items() if value != []}
            try:
                loading.load(analysis_of(with_defaults(keys, self.shared)), self.files)
            except InputError as error:
                errors.append(error)
            else:
                return keys
        raise errors[0] if errors else InputError(f"It needs {entry.needs}.")

    def entries(self) -> Iterator[_PlannedTable]:
        """The set, in the order of a study report."""
        answers = {x: standard.answer(x, self.events, self.roster) for x in standard.OVERVIEW}
        found = [answer for answer in answers.values() if answer]
        terms, by = self.terms, "body system and term" if "families" in self.terms else "term"
        unmarked = _fatal_but_not_serious(answers)
        yield _PlannedTable(
            "exposure",
            "Subjects and exposure",
            [{"define": [_ANY_EVENT], **times} for times in self._times(with_onset=False)],
            needs="TRTDURD or TRTDUR, or TRTSDT and TRTEDT, in the roster",
        )
        yield _PlannedTable(
            "overview",
            "Overview of adverse events",
            [
                {
                    "define": _definitions(found),
                    "footnote": _unrecorded(answers) + _uncounted(found) + unmarked,
                }
            ],
            comment="A row for each filter. One name twice means both filters.",
            remarks={_definition(answer): _remark(answer) for answer in found},
        )
        yield _PlannedTable("events", f"Adverse events by {by}", [terms])
        yield _PlannedTable("common", "Common adverse events", [{**terms, "min_percent": _COMMON}])
        serious = answers[standard.SERIOUS]
        yield _PlannedTable(
            "serious",
            "Serious adverse events",
            [{**terms, "where": serious.definition.filters, "footnote": unmarked}]
            if serious
            else [],
            needs="AESER, with yes and no, in the events",
        )
        yield _PlannedTable(
            "grades",
            "Adverse events by worst grade",
            [{**terms, "value": name, "scale": "ordinal"} for name in self._grades()],
            needs="AESEV or AETOXGR in the events",
        )
        factors = self._recorded(self.roster, _FACTORS, least=2)
        recorded = _definitions([answer for answer in found if answer.is_recorded])
        yield _PlannedTable(
            "subgroups",
            "Overview of adverse events in subgroups",
            [{"define": recorded, "by": factors}] if factors else [],
            needs="SEX or AGEGR1 in the roster",
            comment="If you change a row of the overview, change it here too.",
        )
        at_risk = {**terms, "window": _WINDOW, "min_percent": _COMMON}
        yield _PlannedTable(
            "time-at-risk",
            "Adverse events by time at risk",
            [{**terms, **times, **at_risk} for times in self._times(with_onset=True)],
            needs="ASTDY or ASTDT in the events, and the days of treatment in the roster",
            comment="A subject is at risk until `window` days after the last dose.",
        )

    def _grades(self) -> list[str]:
        """The columns of grades, the most complete first."""
        columns = [column for column in map(self.events, trials.GRADES) if column and column.labels]
        return [column.name for column in sorted(columns, key=lambda x: (x.codes < 0).sum())]

    def _times(self, *, with_onset: bool) -> Iterator[Keys]:
        """Each way to name the last day, and perhaps the onset, from the standard columns."""
        lasts = self._recorded(self.roster, (*_LAST_DAYS, *_LAST_DATES))
        onsets = self._recorded(self.events, (*_ONSET_DAYS, *_ONSET_DATES)) if with_onset else [""]
        for last, onset in product(lasts, onsets):
            keys: Keys = {"follow_up": last, **({"onset": onset} if onset else {})}
            if last.upper() in _LAST_DATES or onset.upper() in _ONSET_DATES:
                yield from ({**keys, "start": x} for x in self._recorded(self.roster, _FIRST_DATES))
            else:
                yield keys

    @staticmethod
    def _recorded(find: standard.Finder, names: Sequence[str], least: int = 1) -> list[str]:
        """Those of these columns that a table has, with at least so many values."""
        return [x.name for x in map(find, names) if x is not None and len(x.labels) >= least]


def _unrecorded(answers: Answers) -> list[Value]:
    """A footnote on what the files do not tell, since an absent row may be taken for a zero."""
    lacking = [
        topic
        for topic, questions in standard.EXPECTED.items()
        if not any(answers[question] for question in questions)
    ]
    return [f"Not recorded, or not in a standard form: {', '.join(lacking)}."] if lacking else []


def _uncounted(answers: Sequence[Answer]) -> list[Value]:
    """A footnote on the values that were not understood, since a reader sees no plan."""
    return [
        f"Not counted as {listing([x.definition.name])}: {listing(x.unknown)} in {x.column.name}."
        for x in answers
        if x.unknown
    ]


def _fatal_but_not_serious(answers: Answers) -> list[Value]:
    """A footnote where a table of serious events would lack deaths that a reader expects in it."""
    fatal, serious = answers[standard.FATAL], answers[standard.SERIOUS]
    if not (fatal and serious and serious.is_recorded):
        return []
    is_fatal, is_serious = (
        filters.passing(x.definition.rules[0], x.column) for x in (fatal, serious)
    )
    text = (
        "The data do not mark every fatal event as serious. Only those so marked count as serious."
    )
    return [text] if (is_fatal & ~is_serious).any() else []


def _definitions(answers: Sequence[Answer]) -> list[Value]:
    return [_ANY_EVENT, *map(_definition, answers)]


def _definition(answer: Answer) -> str:
    return f"{answer.definition.name}: {answer.definition.filters[0]}"


def _remark(answer: Answer) -> str:
    """A comment on the values that a row does not count, where that is a choice."""
    if not answer.is_recorded:
        return "  # a blank column: not recorded"
    if answer.unknown:
        return f"  # check: {listing(answer.unknown)} is not counted"
    others = [x for x in answer.column.labels if x not in answer.definition.rules[0].values]
    is_judged = answer.definition.name == standard.RELATED.name and others
    return f"  # not {listing(others)}" if is_judged else ""
