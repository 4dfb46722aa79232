"""The headline of a test as labelled lines."""

import math

from catshift.report import display
from catshift.report.compose import account, amounts, facts, subgroups, summary, tipping
from catshift.report.compose.reported import Reported
from catshift.report.compose.safety import lead
from catshift.report.document import Fact

_MOST_GROUPS = 6
_PARTS = ("statistic_name", "statistic", "df", "pvalue")
_METHODS = {"asymptotic": "large-sample"}


def title(findings: Reported) -> str:
    """The user's own, or else that of the kind of report."""
    return findings.title or findings.kind.title


def lines(findings: Reported) -> list[Fact]:
    """The p-value, the rows that stand out, and what they rest on."""
    shown = lead.lines(findings) if lead.applies(findings) else []
    shown.append(Fact("p-value", _pvalue_line(findings), "methods"))
    if _is_small(findings):
        shown.append(Fact("In figures", f"p = {display.scientific(findings.log10_pvalue)}", None))
    if remark := facts.beside_interval(findings):
        shown.append(Fact("Level", f"{_level(findings)}. {remark}", None))
    shown += [Fact(name, text, None) for name, text in summary.significant_rows(findings)]
    if lead.applies(findings):
        shown.append(Fact("Caution", lead.NOT_SHOWN_SAFE, None))
    if title(findings) != findings.about.title:
        shown.append(Fact("Analysis", findings.about.title, "methods"))
    if findings.n_resamples:
        shown.append(Fact("Resamples", _resamples(findings), "methods"))
    shown.append(Fact("Statistic", _statistic(findings), "methods"))
    if not (display.absent(findings.estimate) or findings.estimates_by_pair):
        name = facts.estimate_name(findings)
        direction = findings.about.direction.removeprefix(f"{amounts.name(findings)} ")
        shown.append(Fact(name.capitalize(), f"{amounts.overall(findings)}, {direction}", None))
    if verdict := subgroups.verdict(findings):
        shown.append(Fact("Subgroups", verdict, None))
    if found := tipping.sentences(findings):
        shown.append(Fact("Tipping", found, None))
    shown += [Fact(*_size(findings)), *account.left_out(findings)]
    shown += [Fact("Assumes", findings.about.assumption, "methods")]
    return [fact._replace(text=display.label(fact.text)) for fact in shown]


def _is_small(findings: Reported) -> bool:
    """Whether "<0.0001" hides figures that are known, as those of a resampled p-value are not."""
    is_known = not findings.n_resamples and math.isfinite(findings.log10_pvalue)
    return is_known and facts.pvalue(findings).startswith("<")


def _level(findings: Reported) -> str:
    level = display.nominal(findings.alpha)
    if facts.undefined(findings):
        return level
    return f"{level}: {'significant' if findings.pvalue <= findings.alpha else 'not significant'}"


def _statistic(findings: Reported) -> str:
    """Its value and name. An adaptive test has no one value, so each part has its own."""
    if findings.components is None:
        return f"{_value(findings.statistic, findings.df)} ({facts.statistic_label(findings)})"
    parts = []
    for name, value, df, pvalue in findings.components[list(_PARTS)].itertuples(index=False):
        p = facts.stated(findings, pvalue)
        parts.append(f"best endpoint, {p}" if name == "max" else f"{name} {_value(value, df)}, {p}")
    return f"{findings.statistic_name}, from: {'; '.join(parts)}"


def _value(statistic: float, df: int | None) -> str:
    text = display.fixed(statistic, 4).replace(display.DASH, "undefined")
    return text if display.absent(df) else f"{text} on {display.whole(df)} df"


def _pvalue_line(findings: Reported) -> str:
    how = [_METHODS.get(findings.method, findings.method)]
    if findings.alternative in facts.SIDES:
        how.append(facts.sidedness(findings))
    line = f"{facts.pvalue(findings)} ({', '.join(how)})"
    beside = findings.method != "asymptotic" and not display.absent(findings.asymptotic_pvalue)
    # An adaptive test's is that of its first part alone, which could seem to contradict it.
    if beside and findings.components is None and math.isfinite(findings.statistic):
        line += f"; large-sample p {display.pvalue(findings.asymptotic_pvalue, findings.alpha)}"
    return line


def _resamples(findings: Reported) -> str:
    line = f"{findings.n_resamples:,} with seed {findings.seed}"
    if findings.pvalue_interval:
        low, high = (
            display.pvalue(end, findings.alpha) if end else "0" for end in findings.pvalue_interval
        )
        level = display.nominal(findings.confidence)
        ends = high if high.startswith("<") else f"{low} to {high}"
        line += f"; {level} Monte Carlo interval of p: {ends}"
    if math.isclose(findings.pvalue, facts.floor(findings)):
        line += ". None was as extreme as the data, so p is the smallest that they can give."
    return line


def _size(findings: Reported) -> tuple[str, str]:
    about, n, informative = findings.about, findings.n, findings.n_informative
    noun = display.several(findings.kind.unit_noun).capitalize()
    if findings.is_grouped:
        clusters = f" in {display.counted(about.n_clusters, 'cluster')}" if about.n_clusters else ""
        return noun, f"{n:,}{clusters}{_group_sizes(findings)}"
    if about.unit != "subject":
        tail = f"; {display.counted(informative or 0, f'informative {about.unit}')}"
        return "Pairs", f"{n:,}{tail if informative else ''}"
    if informative is None or informative == n or about.design == "crossover":
        return noun, f"{n:,}"
    return noun, f"{n:,}, of {findings.kind.unit_pronoun} {informative:,} informative"


def _group_sizes(findings: Reported) -> str:
    """Each group's size, where the margins show it and the groups are few."""
    by = "group" if "group" in findings.margins else "condition"
    sizes = findings.margins.groupby(by, sort=False)["n"].max()
    if len(sizes) > _MOST_GROUPS or sizes.sum() != findings.n:
        return f" in {len(sizes):,} groups"
    return ": " + display.joined([f"{size:,} in '{name}'" for name, size in sizes.items()])
