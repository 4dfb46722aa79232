"""A visit as markup. Jinja escapes every text, so that names and labels stay text."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import jinja2

from catshift.app import beside, jobs
from catshift.app.fields import Field
from catshift.app.jobs import AsRead, Sight
from catshift.app.visit import Finished, Visit
from catshift.app.words import FOLDS, in_words, value_in_words, words_for
from catshift.errors import InputError, plural, printable
from catshift.messages import Message
from catshift.workflow.analysis import OPTIONS, analysis_of
from catshift.workflow.declaring import VALUES_OF

EXAMPLES = {
    "antidepressant": "Side effects in the same people at two doses",
    "midtown": "Mental health across six social classes",
}
_CONFIDENCE = {"sure": "Little doubt", "likely": "Likely", "unsure": "A guess"}
_FORMATS = {
    "text": "Text",
    "json": "JSON",
    "xlsx": "Excel",
    "xls": "Excel",
    "ods": "OpenDocument",
    "xpt": "SAS transport",
    "sas7bdat": "SAS",
    "sav": "SPSS",
    "dta": "Stata",
    "parquet": "Parquet",
}
_USUAL_READING = ("sheet", "header_row", "encoding")


@dataclass(frozen=True)
class Fault:
    """An error, and the field that it stands beside, if it concerns one."""

    message: Message
    field: str | None


def markup(visit: Visit, address: str, serial: int) -> str:
    """The screen. `address` leads to this visit's routes, and `serial` is the last action seen."""
    form = visit.form
    fields = form.fields()
    fault = fault_of(visit, fields)
    return _template().render(
        visit=visit,
        address=address,
        serial=serial,
        fields={field.name: field for field in fields},
        places=_placed(visit, fields),
        fault=fault,
        unused=[name for name in visit.names if name not in visit.draft.inputs],
        lacking=[name for name in visit.draft.inputs if name not in visit.names],
    )


def fault_of(visit: Visit, fields: Sequence[Field]) -> Fault | None:
    """The error goes to a field that it names: best the one just changed, or one still needed."""
    message = visit.failure or visit.sight.error
    if message is None:
        return None
    if visit.form.test is None:
        return Fault(Message("Choose the question that your study asks."), "test")
    shown = {field.name: field for field in fields}
    named = [mention.name for mention in message.options if mention.name in shown]
    needed = visit.form.essential() - set(visit.draft.choices)
    named.sort(key=lambda name: (name != visit.last_chosen, name == "test", name not in needed))
    last = visit.last_chosen if visit.last_chosen in shown else None
    return Fault(message, named[0] if named else last)


def _placed(visit: Visit, fields: Sequence[Field]) -> dict[str, list[Field]]:
    """The fields by where they stand. What the reading or the design needs is not folded away."""
    form, places = visit.form, dict[str, list[Field]]()
    offered = visit.draft.as_offered
    needed = form.essential() | {x for x in offered if OPTIONS[x].section == "layout"}
    needed |= {"families"} & set(offered)
    needed |= {name for name, holder in VALUES_OF.items() if holder in needed}
    for field in fields:
        place: str = field.place
        if place == "reading":
            place = "reading" if _is_usual(field, form.sight) else "more reading"
        elif place != "outcomes" and field.name in needed:
            place = "main"
        places.setdefault(place, []).append(field)
    sheets = form.sheets_in_order()
    if form.test and len(form.field("file").items) == 1 and (sheets.offers or sheets.items[1:]):
        places["main"].insert(1, sheets)
    return places


def _is_usual(field: Field, sight: Sight) -> bool:
    """Whether a setting of the reading is one of the usual few, and these files have it."""
    if field.name not in _USUAL_READING:
        return False
    may_mend = bool(sight.unread) and field.name != "sheet"
    return field.is_set or may_mend or any(field.name in table.how for table in sight.tables)


def how_read(table: AsRead) -> str:
    """The size of a file, and what the reader made of it."""
    how = dict(table.how)
    kind = _FORMATS.get(str(how.pop("format")), "")
    settings = [
        f"{words_for(name).label.lower()} {value if isinstance(value, int) else repr(value)}"
        for name, value in how.items()
        if name in OPTIONS
    ]
    size = f"{plural(table.rows, 'row')}, {plural(len(table.values), 'column')}"
    return f"{size}. {', '.join([kind, *settings])}."


def as_code(finished: Finished) -> dict[str, str]:
    """The analysis as a command, as Python and as a plan file."""
    draft = finished.draft
    command = f"catshift run {jobs.PLAN_FILE}"
    script = f'import catshift as cs\n\nresults = cs.run("{jobs.PLAN_FILE}")\n'
    if not draft.is_plan:
        analysis = analysis_of(draft.choices)
        script = analysis.to_python()
        with contextlib.suppress(InputError):  # where flags cannot say all of it, the plan can
            command = analysis.to_command()
    return {"Command": command, "Python": script, "Plan file": draft.to_toml()}


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("catshift.app"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"in_words": in_words, "plural": plural, "shown": printable}
    environment.globals |= {
        "beside": beside,
        "as_code": as_code,
        "how_read": how_read,
        "value_in_words": value_in_words,
        "words_for": words_for,
        "CONFIDENCE": _CONFIDENCE,
        "DOWNLOADS": jobs.DOWNLOADS,
        "EXAMPLES": EXAMPLES,
        "FOLDS": FOLDS,
    }
    return environment.get_template("screen.html")
