"""The JSON of catshift 0.1, brought up to date. No number is added that it did not compute.

That version kept no wording, so its own is here. It describes what was done then, and must not
follow later changes to the analyses.
"""

import re
from typing import Any

from catshift.notes import Kind
from catshift.results.findings import DETAIL_COLUMNS, MEAN_SCORE

Saved = dict[str, Any]  # a JSON object as a file has it, before its types are checked

_TEXT = ("term", "level", "condition", "family")
_WHOLE = re.compile(r"n|n_.*|count|df")
_KINDS: dict[Kind, str] = {
    "sparse": r"The large-sample p-values should not be trusted",
    "high-rank": r"The covariance has rank \d+ with only",
    "looks-ordered": r"The levels of .* look ordered but",
    "assumption": (
        r"The \w+ have no known order|(\w+ s|S)cores\b|The two levels of .* were sorted"
        r"|The correlation within clusters|The groups were not used|Where a subject lacks only"
    ),
    "method": (
        r"The large-sample p-value is from F|With so many endpoints|Intervals are"
        r"|The global test is of one|Each stratum's own test|The Wald test is undefined"
        r"|In [\d,]+ resample"
    ),
    "caution": (
        r"The groups are unbalanced|Nearly all profiles|Nothing varies|The Wald statistic is inf"
        r"|Only one level is known|With so many small strata|The bootstrap assumes|The null fit of"
        r"|The working correlation was|No subject changed in|Few subjects changed in"
    ),
}
_FAMILIAR = {
    "mcnemar": "The paired proportions were compared by McNemar's test (McNemar 1947)",
    "stuart-maxwell": (
        "Marginal homogeneity was tested by the Stuart-Maxwell test (Stuart 1955; Maxwell 1970)"
    ),
    "bhapkar": "Marginal homogeneity was tested by Bhapkar's test (Bhapkar 1966)",
    "bowker": "Symmetry of the square table was tested by Bowker's test (Bowker 1948)",
    "cochran-q": "The repeated proportions were compared by Cochran's Q test (Cochran 1950)",
    "cochran-armitage": (
        "A linear trend in the proportion was tested by the Cochran-Armitage test (Cochran 1954; "
        "Armitage 1955)"
    ),
}
_HYPOTHESES = {
    "marginal": "Equality of the marginal distributions under the paired conditions",
    "trend": "A linear trend in the marginal distributions over the conditions",
    "joint": "Equality of the distributions of whole response profiles under the conditions",
}
_SUMS = "(Klingenberg, Solari, Salmaso and Pesarin 2009)"
_STATISTICS = {
    "score": "the score statistic",
    "wald": "the Wald statistic",
    "nonparametric": "the Wald statistic with the sample covariance (divisor n - 1)",
    "hotelling": "Hotelling's paired T-squared statistic",
    "conditional": "the quadratic form in the permutation covariance",
    "diagonal": "the sum of squared standardised differences, without their correlations",
    "max": "the smallest of the endpoints' p-values (Pesarin 2001)",
    "fisher": "Fisher's combination of the endpoints' p-values (Pesarin 2001)",
    "sum": f"the standardised sum of the endpoints' z statistics {_SUMS}",
    "whitened-sum": f"the standardised sum of the decorrelated differences {_SUMS}",
    "likelihood-ratio": "the likelihood-ratio statistic",
    "pearson": "Pearson's statistic",
    "obuchowski": "Obuchowski's statistic (Obuchowski 1998)",
    "durkalski": "Durkalski's statistic (Durkalski, Palesch, Lipsitz and Rust 2003)",
    "yang": "Yang's statistic (Yang, Sun and Hardin 2010)",
    "eliasziw-donner": "the adjusted McNemar statistic (Eliasziw and Donner 1991)",
}


def migrate(saved: Saved) -> None:
    """Add the keys that results have had since."""
    saved["numpy_version"] = None
    saved["note_kinds"] = [_kind(note) for note in saved["notes"]]
    saved["non_finite"] = {}
    if "solved_for" not in saved:
        saved["effect"] = "difference"
        saved["about"]["design"] = _design(saved)
        saved["wording"] = _wording(saved)
        saved["non_finite"] = _non_finite(saved)
        _add_pointwise(saved)
    tables = ("details", "margins", "levels", "families", "curve")
    saved["dtypes"] = {f"/{name}": _dtypes(saved[name]) for name in tables if saved.get(name)}


def _kind(note: str) -> Kind:
    return next((kind for kind, start in _KINDS.items() if re.match(start, note)), "data")


def _dtypes(rows: list[Saved]) -> dict[str, str]:
    def dtype(name: str) -> str:
        if name in _TEXT:
            return "object" if all(row[name] is None for row in rows) else "str"
        whole = _WHOLE.fullmatch(name) and all(type(row[name]) is int for row in rows)
        return "int64" if whole else "float64"

    return {name: dtype(name) for name in rows[0]}


def _non_finite(saved: Saved) -> dict[str, str]:
    """The nulls whose value follows from the rest.

    A p-value of 0 has no finite logarithm, and a quadratic form with a p-value but no finite value
    was infinite. A signed statistic's infinity has lost its sign, and stays undefined.
    """
    found = {}
    if saved["log10_pvalue"] is None and saved["pvalue"] == 0:
        found["/log10_pvalue"] = "-inf"
    if saved["method"] == "asymptotic" and saved["asymptotic_pvalue"] is None:
        found["/asymptotic_pvalue"] = "nan"
    tests = {"": saved}
    for name in ("details", "families"):
        tests |= {f"/{name}/{i}": row for i, row in enumerate(saved[name] or ())}
    squared = saved["alternative"] == "two-sided" and saved["df"] is not None
    for at, test in tests.items():
        if squared and test["statistic"] is None and test["pvalue"] is not None:
            found[f"{at}/statistic"] = "inf"
    return found


def _add_pointwise(saved: Saved) -> None:
    """Only the interval of a lone row was not widened, and so is its pointwise interval too."""
    alone = len(saved["details"]) == 1 and saved["levels"] is None
    for name in ("details", "levels"):
        for i, row in enumerate(saved[name] or ()):
            row["pointwise_low"] = row["ci_low"] if alone else None
            row["pointwise_high"] = row["ci_high"] if alone else None
            saved[name][i] = {key: row[key] for key in DETAIL_COLUMNS if key in row} | row


def _design(saved: Saved) -> str:
    if _grouped(saved):
        return "groups"
    return {"clustered": "clustered-pairs", "incomplete": "incomplete"}.get(saved["test"], "pairs")


def _grouped(saved: Saved) -> bool:
    return saved["test"] == "groups" or saved["about"]["scores"] is not None


def _compares_strata(saved: Saved) -> bool:
    return sum(row["estimate"] is not None for row in saved["details"]) > 1


def _null_difference(saved: Saved) -> str:
    return f"{saved['about']['options'].get('null_difference') or 0:g}"


def _wording(saved: Saved) -> dict[str, str | None]:
    unit, grouped = saved["about"]["unit"], _grouped(saved)
    informative = (
        f"A {unit} is informative if the responses, as analysed, differ between the conditions."
    )
    if saved["test"] == "incomplete":
        informative = "A subject with at least one response is informative."
    binomial = "from the binomial distribution of the discordant pairs"
    return {
        "test": _test(saved),
        "evidence": _evidence(saved),
        "informative": "" if grouped else informative,
        "permuted": "the group labels" if grouped else f"the conditions within each {unit}",
        "interval": _interval(saved),
        "exact": binomial if saved["test"] == "mcnemar" else None,
    }


def _test(saved: Saved) -> str:
    test, name, options = saved["test"], saved["statistic_name"], saved["about"]["options"]
    if test in _FAMILIAR:
        correction = " with continuity correction (Edwards 1948)"
        return _FAMILIAR[test] + (correction if name == "continuity-corrected" else "")
    if test == "common-shift":
        return _common_shift(name, options.get("correlation", "independence"))
    statistic = _STATISTICS[name]
    if test == "incomplete":
        return _incomplete(saved, statistic)
    if test == "clustered":
        return (
            "Equality of the marginal distributions under the two conditions was tested with "
            f"{statistic}, taking clusters as the independent units"
        )
    hypothesis = {
        "paired": _HYPOTHESES[options.get("hypothesis", "marginal")],
        "groups": "Equality of the marginal distributions in the independent groups",
        "trend": "A linear trend over the scores of the independent groups",
    }[test]
    levels: dict[str, set[str]] = {}
    for row in saved["margins"]:
        levels.setdefault(row["term"], set()).add(row["level"])
    jointly = f", jointly for {len(levels):,} endpoints," if len(levels) > 1 else ""
    source = _source(saved, len(levels), all(len(own) <= 2 for own in levels.values()))
    return f"{hypothesis} was tested{jointly} with {statistic}" + (f" ({source})" if source else "")


def _source(saved: Saved, endpoints: int, binary: bool) -> str:
    name, about = saved["statistic_name"], saved["about"]
    two, quadratic = len(about["compared"]) == 2, name in ("score", "wald")
    if saved["test"] == "trend":
        return "Szabo 2018" if about["term"] == "category" and name == "score" else ""
    if saved["test"] == "groups":
        theirs = two and quadratic and endpoints > 1 and binary
        return "Agresti and Klingenberg 2005" if theirs else ""
    if about["options"].get("hypothesis") == "trend":
        return ""
    if name == "nonparametric" or (quadratic and two and not binary):
        return "Klingenberg and Agresti 2006; Deng and Carriere 2018"
    theirs = quadratic or name in ("likelihood-ratio", "pearson")
    return "Klingenberg and Agresti 2006" if theirs else ""


def _incomplete(saved: Saved, statistic: str) -> str:
    null = f"the difference is {_null_difference(saved)}"
    if _compares_strata(saved):
        null = "all strata share one difference"
    if saved["statistic_name"] != "likelihood-ratio":
        statistic += f" and {saved['about']['options'].get('information', 'expected')} information"
    return (
        "Each paired table was fitted by maximum likelihood, using the incomplete pairs too (after "
        f"Li, Tang, Tian and Cao 2018). The hypothesis that {null} was tested with {statistic}"
    )


def _common_shift(statistic: str, correlation: str) -> str:
    lead = "A shift common to all endpoints (Klingenberg and Agresti 2006) was estimated by"
    if statistic == "likelihood-ratio":
        return (
            f"{lead} maximum likelihood, with a profile-likelihood interval, and tested against "
            "zero by the likelihood ratio"
        )
    return (
        f"{lead} generalized estimating equations (Liang and Zeger 1986) with an identity link, "
        f"{correlation} working correlation and a sandwich standard error, and tested against zero "
        "by the generalized score test"
    )


def _evidence(saved: Saved) -> str:
    about, alternative = saved["about"], saved["alternative"]
    if about["term"] == "stratum":
        if _compares_strata(saved):
            return "variation of the difference between strata"
        side = {"greater": "above", "less": "below", "two-sided": "other than"}[alternative]
        return f"a difference {side} {_null_difference(saved)}"
    if about["term"] == "pair":
        return "asymmetry"
    nouns = {"groups": "difference between the groups", "common-shift": "common shift"}
    noun = nouns.get(saved["test"], "shift")
    if about["scores"] is not None or about["options"].get("hypothesis") == "trend":
        noun = "trend"
    article = {"greater": "an upward", "less": "a downward", "two-sided": "a"}[alternative]
    return f"{article} {noun}"


def _interval(saved: Saved) -> str:
    means = [row["level"] == MEAN_SCORE for row in saved["details"]]
    if saved["about"]["scores"] is not None:
        return "normal interval for the least-squares slope"
    if saved["test"] == "incomplete":
        observed = saved["about"]["options"].get("information") == "observed"
        profile = observed or saved["statistic_name"] == "likelihood-ratio"
        return "profile-likelihood interval" if profile else "score interval"
    if saved["test"] == "clustered":
        return (
            "interval that inverts the clusters' score test and is never narrower than that for "
            "independent pairs (Tango 1998)"
        )
    if saved["test"] != "groups":
        extended = ", extended to mean scores" if any(means) else ""
        return f"score interval for paired proportions (Tango 1998){extended}"
    of_rates = "score interval for a difference of proportions (Miettinen and Nurminen 1985)"
    of_means = "combination of the two groups' score intervals for the mean (after Newcombe 1998)"
    return " or ".join([of_rates] * (not all(means)) + [of_means] * any(means))
