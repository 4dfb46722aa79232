"""Look for each number of a report's tables in its tidy rows, as a second programmer would.

This reads only the printed text. A number must be among the rows of its own term, and of the group,
comparison and level that its row and column name.
"""

import re
from functools import cache

import numpy as np

from catshift.report.compose.composition import compose

KEY = ["analysis", "table", "term", "group", "comparison", "level", "statistic"]
NUMBER = re.compile(r"([<>]?)([-+]?(?:\d[\d,]*\d|\d)(?:\.\d+)?|inf)(%| pp)?")
NO_GROUPS = ("Level", "Category", "Stratum", "Subgroup", "Endpoint and level")
ALIASES = {"Any event": "(any event)", "Total": "(total)", "All": "(total)"}


def not_found(result, tidy):
    """The printed numbers that the tidy rows lack, and how many numbers were printed."""
    columns = {name: values.to_numpy() for name, values in tidy.items()}
    by_term = {
        term: Rows({name: values[places] for name, values in columns.items()})
        for term, places in tidy.groupby("term").indices.items()
    }
    about = result.about
    groups = {*about.compared, *(about.conditions or ())}
    missing, printed = [], 0
    for table in compose(result).tables:
        for row in range(len(table)):
            own, above = row_labels(table, row)
            terms = terms_named(own, by_term) or terms_named(above, by_term)
            # A level may read as a group does: "1".
            alike = {x.cells[row] for x in table.columns if x.heading in NO_GROUPS}
            for column in table.columns:
                if not column.numeric and column.heading != "Counts":
                    continue
                headings = [column.heading, re.sub(r" \(N=.*", "", column.band)]
                headings.append(table.title.partition("Comparison of ")[2])
                labels = [part for label in (*own, *above, *headings) for part in parts(label)]
                if table.name == "transitions":  # its totals are over levels, not over groups
                    labels = ["(any)" if label == "(total)" else label for label in labels]
                for shown in NUMBER.finditer(column.cells[row]):
                    printed += 1
                    rows = [by_term[term] for term in terms or lone_term(table, result, by_term)]
                    if not any(x.has(shown, column.heading, labels, groups - alike) for x in rows):
                        missing.append((table.title, own, *headings, shown[0]))
    return missing, printed


def row_labels(table, row):
    """A row's own labels, and those of the head or the first row that it stands under."""
    texts = [column.cells for column in table.columns if not column.numeric]
    starts = [head for head in table.heads if head < row and row not in table.heads]
    if texts and not texts[0][row]:
        starts = [k for k in range(row) if texts[0][k]]
    above = [texts[0][max(starts)]] if starts else []
    return [cells[row] for cells in texts if cells[row]], above


@cache
def parts(label):
    """A label whole, and the labels in it: "ALT, Placebo" names a term and a group."""
    label = re.sub(r"\b(group|condition) (?=\S+( vs |$|,))", "", label)
    return [ALIASES.get(part, part) for part in {label, *re.split(r", |: ", label)}]


def terms_named(labels, by_term):
    spellings = [
        spelling
        for label in labels
        for spelling in (label, ALIASES.get(label), *label_without_prefix(label))
    ]
    whole = [term for term in spellings if term and term in by_term]
    starts = [label[: x.start()] for label in labels for x in re.finditer(r", |: | \(", label)]
    return whole or [term for term in starts if term and term in by_term]


def label_without_prefix(label):
    return (
        label.removeprefix("Left out: "),
        label.lower(),
    )


def lone_term(table, result, by_term):
    """A table that names no term is of the result's only one, or of no term at all."""
    terms = {result.about.endpoint_names.get(x, x) for x in result.margins["term"]}
    return [*terms, ""] if len(terms) == 1 else [""]


class Rows:
    """One term's tidy rows."""

    def __init__(self, rows):
        self.values = rows["value"]
        self.groups = [set(group.split(" / ")) for group in rows["group"]]
        self.comparisons = rows["comparison"]
        self.levels = [set(level.split(" -> ")) for level in rows["level"]]
        self.is_pvalue = np.array(["pvalue" in name for name in rows["statistic"]])
        self.is_adjusted = np.array(["adjusted_pvalue" in name for name in rows["statistic"]])
        self.is_simultaneous = np.array([x.startswith("simultaneous") for x in rows["statistic"]])
        self.known_levels = set().union(*self.levels)

    def has(self, shown, heading, labels, groups):
        fits = rounds_to(self.values, shown)
        if heading in ("p", "Adj. p", "Adjusted p"):
            fits &= self.is_pvalue & (self.is_adjusted == (heading != "p"))
        if heading.endswith(("simultaneous", "pointwise")):
            fits &= self.is_simultaneous == heading.endswith("simultaneous")
        pairs = [x for x in labels if " vs " in x and set(x.split(" vs ")) <= groups]
        named = {x for x in labels if x in groups or x == "(total)"}
        levels = self.known_levels.intersection(labels) - named - {""}
        return any(
            all(pair == self.comparisons[k] for pair in pairs)
            and (not named or named & {*self.groups[k], *self.comparisons[k].split(" vs ")})
            and (not levels or levels & self.levels[k] or self.levels[k] == {""})
            for k in np.flatnonzero(fits)
        )


def rounds_to(values, shown):
    """Which values would be printed so. A proportion may be in percentage points."""
    side, digits, unit = shown.groups()
    number = float(digits.replace(",", ""))
    half = 0.5 * 10.0 ** -len(digits.partition(".")[2]) + 1e-9
    scales = [100] if unit else [1, 100] if "." in digits else [1]
    fits = np.zeros(len(values), dtype=bool)
    for scaled in (values * scale for scale in scales):
        if side:
            fits |= (scaled >= 0) & (scaled < number) if side == "<" else scaled > number
        else:
            fits |= scaled == number if np.isinf(number) else abs(scaled - number) <= half
    return fits
