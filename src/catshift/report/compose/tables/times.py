"""The tables of a study with times: exposure by group, rates, risks by a day, and poly-k rates."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from catshift.report import display
from catshift.report.compose import rows
from catshift.report.compose.reported import Reported
from catshift.report.compose.safety import common, happened
from catshift.report.compose.tables import event_lines
from catshift.report.document import LEADING, DisplayColumn, DisplayTable, words
from catshift.results.findings import ANY_EVENT

_LEADING = 10  # the terms on the first page, where all of them are too many

ByGroup = dict[str, pd.DataFrame]  # each group's rows of `rates`, in the order of a table
Make = Callable[[Reported, ByGroup], DisplayTable]


def tables(findings: Reported) -> list[DisplayTable]:
    """Those that the result has numbers for."""
    rates, exposure = findings.rates, findings.exposure
    if rates is None or exposure is None:
        return []
    makers: list[Make] = [_poly_k] if "adjusted_n" in rates else [_rates]
    if "risk" in rates:
        makers.append(_risks)
    made = [table for make in makers for table in _leading_and_whole(findings, rates, make)]
    return [*made, _exposure(exposure)]


def _leading_and_whole(findings: Reported, rates: pd.DataFrame, make: Make) -> list[DisplayTable]:
    """By body system, or else from the smallest p-value on. A long table goes in the appendix."""
    terms = rows.ranked_terms(findings, findings.details)
    is_any = rates["term"] == ANY_EVENT
    overall, systems = rates[is_any & rates["family"].isna()], rates[is_any].dropna(subset="family")
    overall = overall.assign(term=event_lines.Line().label) if len(terms) > 1 else overall[:0]

    def table(shown: pd.DataFrame) -> DisplayTable:
        groups = findings.about.compared
        return make(findings, {name: shown[shown["group"] == name] for name in groups})

    def first(count: int) -> DisplayTable:
        return table(pd.concat([overall, _in_order(rates, rates["term"], terms[:count])]))

    whole = first(len(terms))
    if len(systems):  # the rows are those of the table of events
        lines = event_lines.of_table(findings)
        lines = [line for line in lines if line.term is None or line.term in terms]
        defined = happened.defined(findings)
        keys = [
            _line(family, term, defined) for family, term in zip(rates["family"], rates["term"])
        ]
        whole = table(_in_order(rates.assign(term=[key.label for key in keys]), keys, lines))
        whole = replace(whole, heads=event_lines.heads(lines))
    if len(whole) <= common.most_whole(findings, LEADING):
        return [replace(whole, leading=len(whole))]
    leading = first(_LEADING)
    if len(terms) > _LEADING:
        title = (
            f"{leading.title}: the {_LEADING} of {len(terms):,} terms with the smallest p-values"
        )
        leading = replace(leading, title=title)
    return [leading, replace(whole, place="appendix")]


def _line(family: str | None, term: str, defined: Collection[str]) -> event_lines.Line:
    """The row of the table of events that a row of `rates` belongs to."""
    family = None if display.absent(family) or term in defined else family
    return event_lines.Line(family, None if term == ANY_EVENT else term)


def _in_order(
    rates: pd.DataFrame, keys: Iterable[Hashable], wanted: Sequence[Hashable]
) -> pd.DataFrame:
    """The rows whose keys are `wanted`, in that order."""
    place_of = {key: place for place, key in enumerate(wanted)}
    places = pd.Series([place_of.get(key) for key in keys], rates.index, dtype=float)
    return rates.loc[places.dropna().sort_values(kind="stable").index]


def _terms(findings: Reported, by_group: ByGroup) -> DisplayColumn:
    heading = "Event" if findings.kind.rows_are_events else "Endpoint"
    return words(heading, next(iter(by_group.values()))["term"])


def _per_group(
    findings: Reported, by_group: ByGroup, cell: Callable[..., str], *names: str
) -> list[DisplayColumn]:
    """A column for each group, whose cells are made of the columns of these `names`."""
    return [
        DisplayColumn(display.label(heading), list(map(cell, *(frame[name] for name in names))))
        for heading, frame in zip(findings.compared_names, by_group.values())
    ]


def _contrasts(
    findings: Reported, by_group: ByGroup, kinds: Mapping[str, tuple[str, Callable[[float], str]]]
) -> list[DisplayColumn]:
    """For each later group, a column for each of the `kinds`: its heading, and how it is shown."""
    (first, _), *later = by_group.items()
    columns = []
    for group, frame in later:
        band = display.label(rows.pair_name(findings, first, group))
        for name, (heading, shown) in kinds.items():
            limits = frame[f"{name}_low"], frame[f"{name}_high"]
            cells = [_with_limits(shown, *values) for values in zip(frame[name], *limits)]
            bracket = (
                f"{display.nominal(findings.confidence)} CI" if limits[0].notna().any() else ""
            )
            columns.append(DisplayColumn(heading, cells, band=band, bracket=bracket))
    return columns


def _with_limits(shown: Callable[[float], str], value: float, low: float, high: float) -> str:
    if display.absent(value) or display.absent(low):
        return shown(value)
    return f"{shown(value)} ({shown(low)}, {shown(high)})"


def _tenths(value: float) -> str:
    return display.fixed(value, 1)


def _points(share: float) -> str:
    return display.fixed(100 * share, 1)


def _unstratified(findings: Reported) -> list[str]:
    return ["They are of all strata together."] if findings.is_stratified else []


def _rates(findings: Reported, by_group: ByGroup) -> DisplayTable:
    def cell(count: float, years: float, rate: float) -> str:
        return f"{display.whole(count)} / {_tenths(years)} ({_tenths(rate)})"

    kinds = {"rate_difference": ("Difference", _tenths), "rate_ratio": ("Ratio", display.ratio)}
    columns = [
        _terms(findings, by_group),
        *_per_group(findings, by_group, cell, "count", "years", "rate"),
        *_contrasts(findings, by_group, kinds),
    ]
    if findings.allows_for_time:
        title = "Subjects with the event per 100 years at risk"
        caption = [
            "Subjects whose first event fell in their time at risk / years at risk up to it (rate "
            "per 100 years). Rates and their pointwise intervals describe the data, and suppose a "
            "constant hazard; the p-values do not."
        ]
    else:
        title = "Events per 100 years of follow-up"
        caption = [
            "All events, repeats included / years of follow-up (rate per 100 years). There is no "
            "interval, since one subject's events are not independent."
        ]
    return DisplayTable("rates", title, columns, " ".join([*caption, *_unstratified(findings)]))


def _risks(findings: Reported, by_group: ByGroup) -> DisplayTable:
    def cell(risk: float, low: float, high: float) -> str:
        return _with_limits(_points, risk, low, high)

    level = display.nominal(findings.confidence)
    columns = [
        _terms(findings, by_group),
        *_per_group(findings, by_group, cell, "risk", "risk_low", "risk_high"),
        *_contrasts(findings, by_group, {"risk_difference": ("Difference", _points)}),
    ]
    caption = [
        f"Cumulative incidence in percent, and its difference in percentage points, with pointwise "
        f"{level} intervals.",
        *_unstratified(findings),
    ]
    title = f"Risk by day {findings.about.options['at_day']:g}"
    return DisplayTable("rates", title, columns, " ".join(caption))


def _poly_k(findings: Reported, by_group: ByGroup) -> DisplayTable:
    def cell(count: float, size: float, rate: float) -> str:
        return f"{display.whole(count)}/{_tenths(size)} ({display.percent(rate)})"

    names = _terms(findings, by_group)
    columns = [names, *_per_group(findings, by_group, cell, "count", "adjusted_n", "adjusted_rate")]
    caption = ["Animals with the tumour / animals adjusted for survival (rate)."]
    terms = next(iter(by_group.values()))["term"]
    if tested := _with_ntp(findings):
        caption.append(
            "NTP p: the US National Toxicology Program's one-sided p-value, for "
            f"{'a decrease' if findings.alternative == 'less' else 'an increase'}. It is not "
            "adjusted for multiplicity, and decides nothing here."
        )
    for band, frame in tested:
        pvalues = terms.map(frame.set_index("term")["ntp_pvalue"])
        cells = [display.pvalue(p, findings.alpha) for p in pvalues]
        columns.append(DisplayColumn("NTP p", cells, band=display.label(band)))
    title = f"Poly-{findings.about.options['poly_k']:g} rates"
    return DisplayTable("rates", title, columns, " ".join([*caption, *_unstratified(findings)]))


def _with_ntp(findings: Reported) -> Sequence[tuple[str, pd.DataFrame]]:
    """The trend and the pairs that have NTP's p-value, each under its name."""
    first, *_, last = findings.about.compared
    overall = "Trend" if findings.is_slope else rows.pair_name(findings, first, last)
    frames = {overall: findings.details}
    if findings.comparisons is not None:
        pairs = rows.pair_names(findings, findings.comparisons)
        frames = (frames if findings.is_slope else {}) | {
            name: findings.comparisons[[pair == name for pair in pairs]]
            for name in dict.fromkeys(pairs)
        }
    return [(name, frame) for name, frame in frames.items() if "ntp_pvalue" in frame]


def _exposure(frame: pd.DataFrame) -> DisplayTable:
    def days(name: str) -> list[str]:
        return [f"{x:,.6g}" for x in frame[name]]

    ranges = [f"{low} to {high}" for low, high in zip(days("minimum"), days("maximum"))]
    columns = [
        words("Group", frame["group"]),
        DisplayColumn("Subjects", [display.whole(n) for n in frame["n"]]),
        DisplayColumn("Mean", list(map(_tenths, frame["mean"])), band="Days"),
        DisplayColumn("SD", list(map(_tenths, frame["sd"])), band="Days"),
        DisplayColumn("Median", days("median"), band="Days"),
        DisplayColumn("Range", ranges, band="Days"),
        DisplayColumn("Total years", list(map(_tenths, frame["years"]))),
    ]
    caption = "Each subject's follow-up, without any window after it. A year is 365.25 days."
    return DisplayTable("exposure", "Subjects and exposure", columns, caption)
