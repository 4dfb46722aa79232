"""The words in which an analysis states its question and its method."""

from collections.abc import Sequence

import numpy as np

from catshift.choices import Alternative, Hypothesis
from catshift.engine.arrays import Floats

_ARTICLES: dict[Alternative, str] = {"two-sided": "a", "greater": "an upward", "less": "a downward"}
# Each paired hypothesis in a title, in a question and in a methods paragraph.
HYPOTHESES: dict[Hypothesis, tuple[str, str, str]] = {
    "marginal": (
        "marginal homogeneity",
        "shift",
        "Equality of the marginal distributions under the paired conditions",
    ),
    "trend": (
        "trend over conditions",
        "trend",
        "A linear trend in the marginal distributions over the conditions",
    ),
    "joint": (
        "joint homogeneity",
        "shift of the joint profile",
        "Equality of the distributions of whole response profiles under the conditions",
    ),
}
# The familiar tests: each one's title, and the first sentence of its methods paragraph.
FAMILIAR = {
    "mcnemar": (
        "McNemar's test",
        "The paired proportions were compared by McNemar's test (McNemar 1947)",
    ),
    "stuart-maxwell": (
        "Stuart-Maxwell test",
        "Marginal homogeneity was tested by the Stuart-Maxwell test (Stuart 1955; Maxwell 1970)",
    ),
    "bhapkar": (
        "Bhapkar's test",
        "Marginal homogeneity was tested by Bhapkar's test (Bhapkar 1966)",
    ),
    "bowker": (
        "Bowker's test of symmetry",
        "Symmetry of the square table was tested by Bowker's test (Bowker 1948)",
    ),
    "cochran-q": (
        "Cochran's Q test",
        "The repeated proportions were compared by Cochran's Q test (Cochran 1950)",
    ),
    "cochran-armitage": (
        "Cochran-Armitage trend test",
        "A linear trend in the proportion was tested by the Cochran-Armitage test (Cochran 1954; "
        "Armitage 1955)",
    ),
    "cmh": (
        "Cochran-Mantel-Haenszel test",
        "The groups were compared within strata by the Cochran-Mantel-Haenszel test (Mantel and "
        "Haenszel 1959; Landis, Heyman and Koch 1978)",
    ),
    "fisher-exact": (
        "Fisher's exact test",
        "The independent groups were compared by Fisher's exact test (Fisher 1935; Freeman and "
        "Halton 1951)",
    ),
    "friedman": (
        "Friedman's test",
        "The conditions were compared by Friedman's test of ranks within subjects (Friedman 1937)",
    ),
}

CRUDE_TEST = (
    "Only the rates allow for the time that each subject was followed. The p-values and the other "
    "estimates are of the subjects who had an event at any time, and take no account of it."
)


def directed(change: str, alternative: Alternative) -> str:
    """A change with its article: "a shift", "an upward trend"."""
    return f"{_ARTICLES[alternative]} {change}"


def outcome(endpoints: Sequence[str]) -> str:
    """The one endpoint by name, or else their number."""
    if len(endpoints) > 1:
        return f"{len(endpoints):,} endpoints"
    return "the outcome" if endpoints[0] == "outcome" else endpoints[0]


def question(
    change: str,
    alternative: Alternative,
    endpoints: Sequence[str],
    labels: Sequence[str],
    noun: str = "condition",
) -> str:
    """Ask, for instance, "Is there an upward shift in 4 endpoints between low and high?"."""
    return f"Is there {directed(change, alternative)} in {outcome(endpoints)} {span(labels, noun)}?"


def tested(hypothesis: str, endpoints: int, statistic: str, source: str = "") -> str:
    """The first sentence of a methods paragraph; `source` cites where this test comes from."""
    jointly = f", jointly for {endpoints:,} endpoints," if endpoints > 1 else ""
    return f"{hypothesis} was tested{jointly} with {statistic}" + (f" ({source})" if source else "")


def paired_ranks(ranked: bool, conditions: int) -> str:
    """What follows the first sentence where a paired test was of ranks."""
    how = "mid-ranks within each subject (Friedman 1937)"
    if conditions == 2:
        how = "the signed ranks of the changes that were not zero (Wilcoxon 1945)"
    return f". Ordinal endpoints were scored by {how}" if ranked else ""


def informative(unit: str) -> str:
    """What it means that a subject or cluster of a paired design is informative."""
    return f"A {unit} is informative if the responses, as analysed, differ between the conditions."


def by_score(labels: Sequence[str], scores: Floats | None) -> Sequence[str]:
    """The labels in the order in which a trend in `scores` runs."""
    return labels if scores is None else [labels[i] for i in np.argsort(scores, kind="stable")]


def span(labels: Sequence[str], noun: str = "condition") -> str:
    """What is compared: "between low and high", or "across groups 1, 2 and 3"."""
    lead = "between" if len(labels) == 2 else "across"
    if _bare(labels):
        lead += f" {noun}s"
    if len(labels) > 6:
        return f"{lead} {labels[0]}, ..., {labels[-1]}"
    return f"{lead} {joined(labels)}"


def joined(names: Sequence[str]) -> str:
    """Names in a sentence: "age, sex and weight"."""
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def direction(labels: Sequence[str], noun: str = "condition") -> str:
    """What a difference is: "high minus low", or "condition 2 minus condition 1"."""
    first, last = ends(labels, noun)
    return f"{last} minus {first}"


def ends(labels: Sequence[str], noun: str = "condition") -> tuple[str, str]:
    """The first label and the last, as a sentence names them."""
    names = named(labels, noun)
    return names[0], names[-1]


def named(labels: Sequence[str], noun: str = "condition") -> list[str]:
    """The labels, each after the noun if they are only numbers or letters."""
    return [f"{noun} {label}" for label in labels] if _bare(labels) else list(labels)


def _bare(labels: Sequence[str]) -> bool:
    """Whether the labels are numbers or letters, which a sentence needs a noun for."""
    return all(sum(map(str.isalpha, label)) < 2 for label in labels)
