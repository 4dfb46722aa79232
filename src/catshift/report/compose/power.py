"""The document of a power or sample-size calculation."""

from catshift.report import display
from catshift.report.compose import facts, rows
from catshift.report.compose.methods import software
from catshift.report.document import DisplayColumn, DisplayTable, Document, Fact, words
from catshift.results import citations
from catshift.results.findings import PowerFindings


def compose(findings: PowerFindings) -> Document:
    """The answer, the design that it is for, and the power at other sizes."""
    about, methods = findings.about, _methods(findings)
    return Document(
        title=display.label(findings.title or about.title),
        subtitle=display.label(findings.subtitle or ""),
        question=display.label(about.question),
        summary=[_summary(findings)],
        facts=[Fact(name, display.label(text)) for name, text in _facts(findings)],
        tables=[_design(findings), _curve(findings)],
        notes=[display.label(note) for note in findings.notes],
        methods=methods,
        references=citations.references(methods),
        record=facts.record(findings),
    )


def _summary(findings: PowerFindings) -> str:
    enrolled = display.counted(findings.subjects, "subject")
    power, level = display.percent(findings.power), display.nominal(findings.alpha)
    about = "about " if findings.n_simulations else ""
    answer = f"With {enrolled} enrolled, the power is {about}{power} at the {level} level."
    if findings.solved_for == "n":
        answer = f"Enrol {enrolled} for a power of {about}{power} at the {level} level."
    return f"{answer} That holds if the responses follow the assumed design."


def _facts(findings: PowerFindings) -> list[tuple[str, str]]:
    size, power = f"{findings.subjects:,} to enrol", display.fixed(findings.power, 4)
    if findings.n != findings.subjects:
        size += f" ({findings.n:,.2f} before rounding up)"
    if findings.group_sizes:
        size += f", in groups of {display.joined([f'{n:,}' for n in findings.group_sizes], 12)}"
    if findings.dropout:
        size += f", of whom {display.nominal(findings.dropout)} may drop out"
    if findings.power_interval:
        power += f" (Monte Carlo interval {display.span(*findings.power_interval, 4)})"
    answers = [("Subjects", size), ("Power", power)]
    sides = facts.SIDES.get(findings.alternative, "two-sided")
    return [
        *(answers if findings.solved_for == "n" else reversed(answers)),
        ("Alpha", f"{findings.alpha:g}, {sides}"),
        ("Method", _method(findings)),
        ("Assumes", findings.about.assumption),
    ]


def _method(findings: PowerFindings) -> str:
    if findings.n_simulations:
        return f"{findings.n_simulations:,} simulated data sets with seed {findings.seed}"
    if findings.noncentrality is None:
        return "large-sample formula"
    df = f" on {findings.df:,} df" if findings.df else ""
    return f"large-sample formula; non-centrality {display.fixed(findings.noncentrality)}{df}"


def _design(findings: PowerFindings) -> DisplayTable:
    design = list(rows.tallies(findings.margins, "proportion").values())
    terms, levels, proportions = [], [], []
    for endpoint in design:
        first_shown = 1 if len(endpoint.levels) == 2 else 0  # of two levels, one says it all
        for index in range(first_shown, len(endpoint.levels)):
            terms.append(endpoint.term)
            levels.append(endpoint.levels[index])
            proportions.append(endpoint.counts[:, index])
    digits = display.decimals(proportion for row in proportions for proportion in row)
    columns = [words("Endpoint", terms), words("Level", levels)]
    for index, name in enumerate(design[0].conditions):
        cells = [display.fixed(row[index], digits) for row in proportions]
        columns.append(DisplayColumn(display.label(name), cells))
    axis = "in each group, by its score" if findings.about.scores else "under each condition"
    return DisplayTable("margins", "Assumed design", columns, f"Assumed proportions {axis}.")


def _curve(findings: PowerFindings) -> DisplayTable:
    curve = findings.curve
    columns = [
        DisplayColumn("Subjects", [display.whole(n) for n in curve["n"]]),
        DisplayColumn("Power", [display.fixed(power) for power in curve["power"]]),
    ]
    if curve["ci_low"].notna().any():
        spans = [display.span(*ends) for ends in zip(curve["ci_low"], curve["ci_high"])]
        columns.append(DisplayColumn("Monte Carlo interval", spans))
    return DisplayTable("curve", "Power by sample size", columns, place="appendix")


def _methods(findings: PowerFindings) -> str:
    if findings.n_simulations:
        how = (
            f"as the share of {findings.n_simulations:,} simulated data sets (seed "
            f"{findings.seed}) in which the test rejected, with a binomial interval (Clopper and "
            "Pearson 1934)"
        )
    elif findings.test == "trend-power" and findings.margins["level"].nunique() == 2:
        how = (
            "by the formula for the Cochran-Armitage test without continuity correction (Nam 1987)"
        )
    elif findings.alternative != "two-sided":
        how = "from the large-sample normal distribution of the statistic"
    else:
        source = " (Szabo 2018)" if findings.test == "trend-power" else ""
        how = f"from the large-sample non-central chi-square distribution of the statistic{source}"
    level = display.nominal(findings.alpha)
    return f"Power at the {level} level was found {how}. {software(findings)}"
