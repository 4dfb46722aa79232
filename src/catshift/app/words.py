"""The page's words for each option: its spelling in errors and notes, and its field's label.

An option that is not listed here still has a field, with its own name and its declaration's help.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from catshift.errors import printable
from catshift.messages import Mention, Message, spelled
from catshift.workflow.analysis import OPTIONS

# Where on the page a field stands, unless the design needs it and brings it to the top.
Place = Literal["reading", "roles", "layouts", "included", "time", "outcomes", "test", "report"]
# What its value is picked from, if it is not typed or one of a closed set.
Picks = Literal["column", "columns", "values"]

FOLDS: dict[Place, str] = {
    "roles": "More roles for columns",
    "included": "Who and what is included",
    "time": "Time at risk",
    "layouts": "A file of another shape",
    "test": "The test",
    "report": "The report",
}


@dataclass(frozen=True)
class FieldWords:
    """How the page speaks of one option, and of its `values`."""

    label: str
    hint: str
    place: Place
    picks: Picks | None = None
    values: Mapping[str, str] = field(default_factory=dict)


def _field(
    place: Place,
    label: str,
    hint: str = "",
    picks: Picks | None = None,
    values: Mapping[str, str] | None = None,
) -> FieldWords:
    return FieldWords(label, hint, place, picks, values or {})


_TESTS = {
    "paired": "Did the same subjects change?",
    "groups": "Do the groups differ?",
    "trend": "Is there a trend over ordered groups?",
    "clustered": "Did pairs in clusters change?",
    "incomplete": "Did pairs with drop-outs change?",
    "common-shift": "What shift do all outcomes share?",
}
_METHODS = {"asymptotic": "large-sample"}
_ADJUSTMENTS = {
    "stepdown": "step-down maxT",
    "single-step": "single-step maxT",
    "minp": "step-down minP",
    "holm": "Holm",
    "discrete-holm": "Holm, for discrete tests",
    "bonferroni": "Bonferroni",
    "fdr": "false discovery rate",
    "discrete-fdr": "false discovery rate, for discrete tests",
}
_STATISTICS = {"fisher": "Fisher's combination of p-values", "fisher-exact": "Fisher's exact test"}
_SIDES = {"greater": "higher in the last", "less": "lower in the last"}
_GAPS = {
    "available": "use every response there is",
    "complete": "use only complete subjects",
    "error": "allow no gap",
}
_PAIRS = {
    "reference": "each against the first",
    "successive": "each against the one before",
    "all": "every pair",
}
_DUPLICATES = {"error": "allow none", "first": "keep the first", "last": "keep the last"}
_DATES = {"dmy": "day first", "mdy": "month first", "ymd": "year first", "none": "keep as text"}
_BASELINES = {"change": "compare the changes", "covariate": "adjust for it"}
_RATE_INTERVALS = {"wilson": "Wilson", "clopper-pearson": "Clopper–Pearson"}
_HYPOTHESES = {"marginal": "the shares", "trend": "a trend in them", "joint": "whole profiles"}

# In the order of the page.
WORDS: dict[str, FieldWords] = {
    "test": _field("roles", "Question", values=_TESTS),
    "file": _field("roles", "Data files", "With several, the earliest or the control first."),
    "sheet": _field("reading", "Sheet"),
    "roster": _field("layouts", "List of all subjects", "Where the data have a row per event."),
    "subject": _field("roles", "Subject id", "What tells one subject from another.", "columns"),
    "condition": _field("roles", "Occasion", "The visit, dose or rater of each row.", "column"),
    "conditions": _field("roles", "Occasions compared", "The earliest first.", "values"),
    "wide": _field(
        "layouts",
        "Occasions in the column names",
        "The earliest first: pre and post, for columns such as q1_pre and q1_post.",
        "values",
    ),
    "group": _field("roles", "Group", "The arm or dose of each subject.", "column"),
    "groups": _field("roles", "Groups compared", "The control first.", "values"),
    "endpoint": _field(
        "layouts", "Name of the outcome", "Where each row is one event, item or test.", "columns"
    ),
    "value": _field("layouts", "Response or grade", "Of that event, item or test.", "column"),
    "families": _field(
        "roles",
        "Family of the outcome",
        "The body system or domain: a column, or else pairs such as rash=Skin.",
        "column",
    ),
    "strata": _field("roles", "Strata", "Groups are compared within these: the site.", "columns"),
    "covariates": _field("roles", "Covariates", "Measured before assignment.", "columns"),
    "by": _field("roles", "Subgroups", "The effect is also shown within each.", "columns"),
    "cluster": _field("roles", "Cluster", "The litter, practice or patient.", "columns"),
    "baseline": _field("roles", "Baseline value", "Where each row repeats it.", "columns"),
    "period": _field("roles", "Crossover period", "First or second, in each row.", "column"),
    "sequence": _field("roles", "Given first", "In a crossover with a row per subject.", "column"),
    "truth": _field("roles", "Right answer", "Responses become wrong or correct.", "columns"),
    "multiple": _field("roles", "Tick-all questions", "Each option is an outcome.", "columns"),
    "examined": _field("roles", "Organ examined", "With no row for it, it is missing.", "column"),
    "count": _field("roles", "Frequency", "How many subjects a row stands for.", "column"),
    "table": _field("layouts", "Table of counts", "The file is itself a cross-table."),
    "cases": _field("layouts", "Cases", "Subjects with the event, in each row.", "column"),
    "total": _field("layouts", "Out of", "All the subjects of that row.", "column"),
    "cells": _field(
        "layouts", "Cells of a 2 × 2 table", "Both, first only, second only, neither.", "columns"
    ),
    "outcomes": _field("outcomes", "Outcomes", picks="values"),
    "levels": _field("outcomes", "Order of levels"),
    "event": _field("outcomes", "Level that counts"),
    "scale": _field(
        "outcomes", "Scale", values={"nominal": "mere categories", "ordinal": "ordered steps"}
    ),
    "where": _field("included", "Filters", "Only rows that pass every filter are analysed."),
    "define": _field(
        "included",
        "Outcomes from filters",
        "One to a line, such as Serious: AESER=Y. A name twice means both filters.",
    ),
    "pool": _field("included", "Pooled groups", "One to a line: Active=Low,High."),
    "min_subjects": _field("included", "Fewest subjects", "Leave out events that fewer had."),
    "collapse": _field(
        "included", "Later occasions as one", "By each subject's highest, lowest or last response."
    ),
    "blank": _field("included", "Empty responses", "What an empty cell means."),
    "missing": _field("included", "Missing responses", values=_GAPS),
    "impute": _field("included", "Count missing as", "The level that a gap takes, such as no."),
    "duplicates": _field(
        "included", "Repeated rows", "Where one subject has two that differ.", values=_DUPLICATES
    ),
    "follow_up": _field("time", "Last day at risk", "Or the day of the event.", "column"),
    "onset": _field("time", "Day of onset", "The first day of each event.", "column"),
    "start": _field("time", "Date of day 1", "Where those days are dates.", "column"),
    "window": _field("time", "Days added", "To each follow-up: 30, say."),
    "competing": _field("time", "Competing event", "Whose follow-up it ended: STATUS=Died."),
    "at_day": _field("time", "Risk by day", "Also give the risk by this day."),
    "poly_k": _field("time", "Poly-k exponent", "For tumours, adjusted for survival: usually 3."),
    "baseline_as": _field(
        "test", "Use of the baseline", "Automatic compares the changes from it.", values=_BASELINES
    ),
    "effect": _field("test", "Effect", "Automatic is a difference, or with times a hazard ratio."),
    "alternative": _field("test", "Direction", "Automatic is two-sided.", values=_SIDES),
    "null_difference": _field("test", "Margin", "Of non-inferiority, such as -0.1."),
    "confidence": _field("test", "Confidence", "Of the intervals: 0.95 if empty."),
    "alpha": _field("test", "Significance level", "If empty, it follows from the confidence."),
    "comparisons": _field("test", "Further comparisons", "Among three or more.", values=_PAIRS),
    "tipping_point": _field("test", "Tipping point", "How far could the gaps change the verdict?"),
    "rate_interval": _field("test", "Interval of each rate", values=_RATE_INTERVALS),
    "adjust": _field("test", "Adjustment", "For testing many outcomes.", values=_ADJUSTMENTS),
    "hypothesis": _field("test", "What may differ", values=_HYPOTHESES),
    "statistic": _field("test", "Statistic", values=_STATISTICS),
    "method": _field("test", "P-value", "How it is found.", values=_METHODS),
    "scores": _field("test", "Scores of the levels", "Such as 0,1,3, or rank, or pain=0,1,3."),
    "condition_scores": _field("test", "Scores of the occasions", "For a trend: 0,10,40."),
    "group_scores": _field("test", "Scores of the groups", "Such as the doses: 0,54,81."),
    "categories": _field("test", "Categories tested", "Some levels of one outcome: mild,severe."),
    "information": _field("test", "Information", "Observed, if gaps depend on what was seen."),
    "estimator": _field("test", "Estimator", values={"ml": "maximum likelihood", "gee": "GEE"}),
    "correlation": _field("test", "Working correlation", "For GEE."),
    "n_resamples": _field("test", "Resamples", "99999 if empty."),
    "seed": _field("test", "Random seed", "0 if empty, so that one file gives one report."),
    "workers": _field("test", "Processor cores", "All if empty. The result is the same."),
    "title": _field("report", "Title", "The study, say."),
    "subtitle": _field("report", "Subtitle", "The population, say."),
    "number": _field("report", "Table number", "Such as 14.3.1."),
    "footnote": _field("report", "Footnotes", "One to a line, below the main table."),
    "min_percent": _field(
        "report", "Smallest percentage", "Show only events that so many had in some group."
    ),
    "name": _field("report", "Name in a plan"),
    "header_row": _field("reading", "Header row", "0 if there is none."),
    "encoding": _field("reading", "Encoding", "Such as utf-8 or cp1252."),
    "delimiter": _field("reading", "Separator", "Such as ; or tab."),
    "decimal": _field("reading", "Decimal mark", "A point or a comma."),
    "skip_rows": _field("reading", "Rows to skip", "Such as 2,3; or 0 to keep every row."),
    "na_values": _field("reading", "Texts that mean missing", "Such as NA,-99."),
    "date_order": _field("reading", "Order in dates", values=_DATES),
    "records": _field("reading", "List of records", "In a JSON file: results.samples."),
    "catalog": _field("reading", "SAS catalogue", "The .sas7bcat file with the value labels."),
}
_PLACES: dict[str, Place] = {"reading": "reading", "layout": "roles", "report": "report"}

# The library's verb for giving an option, just before it names one.
_PASS = re.compile(r"\b([Pp])ass (?=$|(?:it|them|this one|the .{1,40}) as $|the [a-z ]{1,30} \($)")
_GIVEN_AS = re.compile(rf"((?:given|again) as) ({'|'.join(OPTIONS)})\b")
_OF_OTHER_TESTS = re.compile(r"does not apply to '([a-z-]+)', but to [^.]*")
_POINTS_TO_INSPECT = re.compile(r" “Readings” suggests a command\.|, or see “Readings”")


def words_for(name: str) -> FieldWords:
    """An option's words, or else those that its declaration gives."""
    if name in WORDS:
        return WORDS[name]
    declaration = OPTIONS[name]
    hint = spelled(declaration.help, in_page_words)
    return FieldWords(_label(name), hint, _PLACES.get(declaration.section, "test"))


def value_in_words(name: str, value: object) -> str:
    """One value of an option."""
    if isinstance(value, list | tuple):
        return ", ".join(value_in_words(name, item) for item in value)
    if name in WORDS and value in WORDS[name].values:
        return WORDS[name].values[str(value)]
    if name not in OPTIONS or OPTIONS[name].choices is None:
        return str(value)
    return "automatic" if value == "auto" else str(value).replace("-ratio", " ratio")


def in_page_words(mention: Mention) -> str:
    """The page's spelling: a field by its label, perhaps with what to choose in it."""
    if mention.name == "inspect":
        return "“Readings”"
    if mention.value is None or mention.value is True:
        return f"“{_label(mention.name)}”"
    return f"“{_label(mention.name)}: {value_in_words(mention.name, mention.value)}”"


def in_words(text: str) -> str:
    """An error or a note, as the page shows it."""
    parts = Message(text).parts
    pieces = []
    for part, following in zip(parts, [*parts[1:], None]):
        if isinstance(part, Mention):
            pieces.append(in_page_words(part))
        elif isinstance(following, Mention):
            pieces.append(_PASS.sub(lambda verb: "Set " if verb[1] == "P" else "set ", part))
        else:
            pieces.append(part)
    text = _POINTS_TO_INSPECT.sub("", "".join(pieces)).replace(". Pass ", ". Give ")
    text = _OF_OTHER_TESTS.sub(
        lambda test: f"does not apply to the question “{value_in_words('test', test[1])}”", text
    )
    lines = _GIVEN_AS.sub(lambda role: f"{role[1]} “{_label(role[2])}”", text).splitlines()
    return "\n".join(map(printable, lines))


def _label(name: str) -> str:
    return WORDS[name].label if name in WORDS else name.replace("_", " ").capitalize()
