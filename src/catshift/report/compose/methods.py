"""The methods paragraph of a test: what was done, in sentences that a paper can use."""

from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.statistics.table import STATISTICS
from catshift.report import display
from catshift.report.compose import facts, rows, subgroups, tipping
from catshift.report.compose.reported import Reported, as_reported
from catshift.report.compose.tables import own_rates
from catshift.results.findings import Computed, Findings


def software(findings: Computed) -> str:
    """The sentence that names the version which computed the result."""
    return f"The calculations used catshift {findings.catshift_version}."


def paragraph(result: Findings) -> str:
    """The test, its p-value, the follow-up and the software."""
    findings = as_reported(result)
    sided, level = facts.sidedness(findings), display.nominal(findings.alpha)
    parts = [
        f"{findings.wording.test}.",
        f"The test was {sided}." if sided else "",
        f"Its level was {level}." if facts.beside_interval(findings) else "",
        _informative(findings),
        _pvalue(findings),
        findings.wording.rows,
        _adjustment(findings),
        *_follow_up(findings),
        _intervals(findings),
        *_over_time(findings),
        subgroups.method(findings),
        own_rates.method(findings),
        tipping.method(findings),
        software(findings),
    ]
    return display.label(" ".join(filter(None, parts)))


def _informative(findings: Reported) -> str:
    return "" if findings.n_informative in (None, findings.n) else findings.wording.informative


def _pvalue(findings: Reported) -> str:
    method = findings.method
    if method == "asymptotic" and findings.components is not None:
        return f"The first of these is from the large-sample {_null_distribution(findings)}."
    if method == "asymptotic" and findings.statistic_name == "max":
        return "The p-value is the smallest of the endpoints' own, times their number."
    if method == "asymptotic":
        return f"The p-value is from the large-sample {_null_distribution(findings)}."
    if method == "conditional":
        return (
            "Each p-value is from the conditional distribution of the events' groups, given the "
            "numbers at risk and the numbers of events."
        )
    if method == "mid-p":
        return "The p-value is the binomial mid-p value of the discordant pairs (Lancaster 1961)."
    if method == "exact":
        source = findings.wording.exact or f"over all permutations of {findings.wording.permuted}"
        return f"The p-value is exact, {source}."
    draws = f"random permutations of {findings.wording.permuted}"
    if method == "bootstrap":
        draws = "bootstrap samples from the maximum-likelihood fit under the null hypothesis"
    return (
        f"The p-value is from {findings.n_resamples:,} {draws} (seed {findings.seed}), as "
        "(b + 1)/(B + 1) where b of the B were at least as extreme as the data, with a binomial "
        "interval for its Monte Carlo error (Clopper and Pearson 1934)."
    )


def _null_distribution(findings: Reported) -> str:
    if STATISTICS[findings.statistic_name].limit == "F":
        return "F distribution"
    if findings.df is None:
        return "normal distribution"
    return f"chi-square distribution on {display.counted(findings.df, 'degree')} of freedom"


def _adjustment(findings: Reported) -> str:
    if len(findings.details) == 1:
        return ""
    whose = f"The p-values of the single {display.several(findings.kind.row_noun)}"
    if findings.families is not None:
        whose += f", and separately those of the {display.several(findings.kind.family_noun)},"
    if not rows.is_adjusted(findings, findings.details):
        return f"{whose} were not adjusted for multiplicity."
    method = ADJUSTMENTS[findings.adjust].words
    return f"{whose} were adjusted for multiplicity by {method}."


def _follow_up(findings: Reported) -> list[str]:
    sentences = []
    if (frame := findings.comparisons) is not None:
        noun = display.several(findings.kind.compared_noun)
        count = len(set(rows.pair_names(findings, frame)))
        text = f"Each comparison of two {noun} was tested on its own subjects"
        if rows.is_adjusted(findings, frame) and count > 1:
            alike = "adjusted in the same way and then " if len(findings.details) > 1 else ""
            text += (
                f", and its p-values were {alike}multiplied by {count}, the number of comparisons"
            )
        sentences.append(f"{text}.")
    if findings.incidence is not None:
        how = "in the same way" if findings.allows_for_time else "as a binary outcome"
        text = f"Having any event was analysed {how}"
        if findings.incidence["family"].notna().any():
            text += ", and so was having any of a body system"
            if findings.adjust != "none":
                text += "; these rows were adjusted among themselves"
            if len(findings.about.compared) > 2:
                test = "of trend" if findings.is_slope else f"over {findings.all_compared}"
                text += f". A body system was judged by the test {test}"
        sentences.append(f"{text}.")
    if findings.period_effects is not None:
        sentences.append(
            "The period effect was tested by comparing the sequences on each subject's difference "
            "between the treatments."
        )
    return sentences


def _over_time(findings: Reported) -> list[str]:
    rates, sentences = findings.rates, []
    if rates is None or "rate" not in rates:
        return []
    if findings.allows_for_time:
        sentences.append(
            "Rates are first events per 100 years at risk, with score intervals for their "
            "differences and ratios (Miettinen and Nurminen 1985)."
        )
    else:
        sentences.append("Rates are all events per 100 years of follow-up, and were not tested.")
    if "risk" in rates:
        sentences.append(
            "The risk by a day is the cumulative incidence (Aalen and Johansen 1978), with score "
            "limits at its effective sample size (Wilson 1927), which were combined for a "
            "difference (Zou and Donner 2008)."
        )
    return sentences


def _intervals(findings: Reported) -> str:
    level, kind = display.nominal(findings.confidence), findings.wording.interval
    frames = [x for x in (findings.details, findings.comparisons) if x is not None]
    if all(rows.has_one_interval(findings, frame) for frame in frames):
        return f"The {level} interval is a two-sided {kind}."
    alone = ""
    if findings.details["pointwise_low"].notna().any():
        alone = f" The pointwise ones have {level} confidence each."
    return (
        f"Each row of results has a two-sided {kind}.{alone} The simultaneous ones are widened by "
        f"Bonferroni's rule so that all hold together with {level} confidence; they can include no "
        "effect even where the adjusted p-value is significant."
    )
