"""Does every rate's difference clear a margin? For pairs, and for two groups."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from catshift import notes
from catshift.analyses.designs.covariates import AdjustedGroups
from catshift.analyses.designs.groups import MOST_STRATA_SHOWN, Groups
from catshift.analyses.pipeline import cautions, counts, effects, strata, subgroups
from catshift.analyses.pipeline.description import Description, GlobalTest, result_of
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import FollowUp, Problem
from catshift.choices import AnyAdjust
from catshift.data import checks
from catshift.data.factors import Labels
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats
from catshift.engine.effects import margins
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.notes import Note
from catshift.results import wording
from catshift.results.findings import About, Wording
from catshift.results.result import Result

_MARGIN = f"A margin ({option('null_difference')})"
# With fewer subjects expected beyond the margin than this, the normal approximation is rough.
_FEWEST_EXPECTED = 5


def _check(options: Options) -> None:
    """Refuse what a test against a margin cannot do."""
    if not options.sign:
        raise InputError(
            f"{_MARGIN} needs a one-sided test. For a good outcome that may be at most 10 points "
            f"rarer, pass {option('null_difference', -0.1)} with "
            f"{option('alternative', 'greater')}; for a bad one that may be at most 10 points "
            "commoner, 0.1 with 'less'."
        )
    allowed = {
        "method": ("auto", "asymptotic"),
        "statistic": ("auto", "score"),
        "effect": ("difference",),
        "hypothesis": ("marginal",),
        "adjust": ("auto", "holm", "bonferroni", "fdr", "none"),
        "comparisons": ("auto", "none"),
        "families": (None,),
    }
    for name, values in allowed.items():
        value = getattr(options, name)
        if value not in values:
            given = option(name, value if isinstance(value, str) else None)
            raise InputError(
                f"{_MARGIN} is tested on each endpoint's difference by the large-sample score "
                f"test, which does not go with {given}. Leave {option(name)} out."
            )


def _require_binary(endpoints: Endpoints) -> None:
    effects.require_rates(endpoints, _MARGIN)
    if many := [endpoints.data.endpoints[k] for k in endpoints.many_levelled()]:
        raise InputError(
            f"{_MARGIN} is for binary endpoints, but there are more than two levels in "
            f"{listing(many)}. Recode to two levels, or leave that out ({option('outcomes')})."
        )


def analyse(
    design: Callable[[Responses, Options], Problem], data: Responses, options: Options
) -> Result:
    """Test each endpoint against the margin. All must pass, so the weakest decides."""
    _check(options)
    _require_binary(Endpoints.of(checks.responses(data), options.scale, options.scores))
    problem = design(data, options)
    data, claim = problem.data, _Claim(problem)
    rows = list(effects.measures(problem.endpoints))
    if isinstance(problem, AdjustedGroups):
        z = problem.estimator().deviates(rows, claim.margin)
    else:
        z = margins.deviates(problem.estimator().observations, rows, claim.margin)
    log_pvalues = np.where(np.isnan(z), 0.0, special.log_ndtr(-options.sign * z))
    pvalues = np.exp(log_pvalues)
    evidence = np.nan_to_num(options.sign * z, nan=-np.inf)
    weakest = int(np.argmin(evidence))
    adjust = _adjustment(options, pvalues)
    estimates = problem.estimates()
    tests = {
        "statistic": np.nan_to_num(z),
        "df": np.isfinite(z).astype(np.int64),
        "pvalue": pvalues,
        "adjusted_pvalue": ADJUSTMENTS[adjust](pvalues),
        "family": None,
    }
    details = pd.DataFrame({**estimates.rows, **tests})
    follow_up = _follow_up(problem, estimates)
    described = Description(
        test=problem.test,
        headline=GlobalTest(
            statistic_name="score",
            statistic=details["statistic"][weakest],
            df=None,
            method="asymptotic",
            pvalue=pvalues[weakest],
            log_pvalue=log_pvalues[weakest],
            log_asymptotic=log_pvalues[weakest],
        ),
        estimate=estimates.single,
        n_informative=data.n,
        adjust=adjust,
        details=details,
        margins=problem.margins(),
        follow_up=follow_up,
        stratum_groups=strata.by_group(problem, follow_up.strata),
        subgroups=subgroups.analyse(problem, claim.about()),
        notes=[
            *claim.notes(weakest, adjust),
            *_on_design(problem),
            *_cautions(problem, details, claim.margin),
            *strata.on_disagreement(problem),
        ],
        about=claim.about(),
        wording=claim.wording(estimates.interval),
    )
    if isinstance(problem, AdjustedGroups):
        about = replace(described.about, assumption=problem.randomised + " Each group is large.")
        test = f"{described.wording.test}. {problem.adjustment_words()}"
        described = replace(
            described, about=problem.named_in(about), wording=replace(described.wording, test=test)
        )
    return result_of(described, data, options)


def _adjustment(options: Options, pvalues: Floats) -> AnyAdjust:
    """Where all endpoints pass, none was picked from the rest, so "auto" adjusts nothing."""
    if options.adjust != "auto":
        return options.adjust
    return "none" if len(pvalues) > 1 and pvalues.max() <= options.level else "holm"


def _follow_up(problem: Problem, estimates: effects.Estimates) -> FollowUp:
    """Only the tables without p-values, which would be against zero."""
    if not isinstance(problem, Groups):
        return FollowUp(transitions=counts.transitions(problem.data))
    if not 0 < len(problem.data.strata or ()) <= MOST_STRATA_SHOWN:
        return FollowUp()
    return FollowUp(strata=effects.by_stratum(problem.endpoints, estimates, problem.options, None))


def _on_design(problem: Problem) -> list[str]:
    if isinstance(problem, Groups):
        return problem.design_notes()
    data = problem.data
    order = cautions.on_order(data.conditions, "conditions")
    return [*order, *problem.endpoints.notes(), *cautions.on_unused_groups(data)]


def _cautions(problem: Problem, details: pd.DataFrame, margin: float) -> list[str]:
    out: list[str] = []
    if len(untested := details["term"][details["df"] == 0]):
        text = f"The data allow no test of {listing(untested)}, so its p-value is 1."
        out.append(Note("caution", text))
    rates = details[["margin_first", "margin_last"]].to_numpy()
    rarer = np.minimum(rates, 1 - rates).min(axis=1)  # the share at the rarer level
    smallest = problem.margins().groupby("term")["n"].min()[details["term"]].to_numpy()
    if (smallest * (rarer + abs(margin)) < _FEWEST_EXPECTED).any():
        cause = f"fewer than {_FEWEST_EXPECTED} subjects are expected at one level of some endpoint"
        out.append(notes.sparse(cause, "There is no exact test against a margin."))
    return out


class _Claim:
    """What a small p-value shows, in words that name the margin and the side."""

    def __init__(self, problem: Problem) -> None:
        self.data, self.options = data, options = problem.data, problem.options
        assert options.null_difference is not None
        self.margin, self.paired = float(options.null_difference), problem.test == "paired"
        self.noun = "condition" if self.paired else "group"
        self.compared = _compared(data, self.paired)
        self.direction = wording.direction(self.compared, self.noun)
        self.side, self.other_side = ("above", "below") if options.sign > 0 else ("below", "above")
        self.lenient = self.margin * options.sign < 0  # a difference of zero clears the margin
        self.name = "non-inferiority" if self.lenient else "superiority"
        self.several = len(data.endpoints) > 1
        self.where = f"in {'each of ' if self.several else ''}{wording.outcome(data.endpoints)}"
        self.bound = f"{self.margin:g} ({100 * self.margin:+g} percentage points)"

    def about(self) -> About:
        design = "Paired test" if self.paired else "Test of two groups"
        shared = "" if self.data.stratum is None else ", and all strata share one difference"
        return About(
            title=f"{design} for {self.name} at a margin of {self.margin:g}",
            question=f"Is the difference {self.where}, {self.direction}, {self.side} {self.bound}?",
            direction=self.direction,
            assumption=f"Subjects are many and independent{shared}.",
            compared=tuple(self.compared),
            design="pairs" if self.paired else "groups",
            n_strata=None if self.data.strata is None else len(self.data.strata),
        )

    def wording(self, interval: str) -> Wording:
        test = "the score test at the margin (Miettinen and Nurminen 1985)"
        if self.paired:
            test = "the score test at the margin (Tango 1998)"
        elif self.data.stratum is not None and self.data.covariates is None:
            test += ", stratified with Mantel-Haenszel weights (Mantel and Haenszel 1959)"
        every = ". Every endpoint had to pass, so the overall p-value is the largest of theirs"
        return Wording(
            test=f"{self.name.capitalize()} was tested {self.where} by {test}. The null hypothesis "
            f"was that the difference of proportions, {self.direction}, is at or "
            f"{self.other_side} {self.bound}{every if self.several else ''}",
            evidence=f"{self.name} {self.where}: a difference, {self.direction}, {self.side} the "
            f"margin of {100 * self.margin:+g} percentage points",
            informative="",
            permuted="",
            interval=interval,
        )

    def notes(self, weakest: int, adjust: AnyAdjust) -> list[str]:
        out: list[str] = []
        confidence = self.options.confidence
        if self.margin and not self.lenient:
            text = (
                f"A margin of {self.margin:g} with the alternative '{self.options.alternative}' "
                "asks for superiority by more than the margin. For non-inferiority pass "
                f"{option('null_difference', -self.margin)}."
            )
            out.append(Note("design", text))
        text = (
            f"Each p-value is one-sided and against the margin, not against 0: a small one shows "
            f"a difference {self.side} {self.margin:g}. A pointwise {100 * confidence:g}% interval "
            f"lies wholly {self.side} the margin only if p < {(1 - confidence) / 2:.6g}."
        )
        out.append(Note("method", text))
        if self.several:
            text = (
                "Every endpoint must pass, so the overall test is that of the weakest, "
                f"{listing([self.data.endpoints[weakest]])}."
            )
            if adjust == "none" and self.options.adjust == "auto":
                text += " Since all pass, their p-values need no adjustment."
            out.append(Note("method", text))
        return out


def _compared(data: Responses, paired: bool) -> Labels:
    """The two conditions or groups, if the design is one that has a test against a margin."""
    if data.cluster is not None or data.sequence is not None:
        raise InputError(
            f"{_MARGIN} cannot be tested in clusters or a crossover. Leave it out, and see whether "
            "the interval clears the margin."
        )
    if not paired and len(data.conditions) > 1:
        raise InputError(
            f"{_MARGIN} is on a difference of proportions, not of changes. Pick one condition "
            f"({option('conditions')}), or leave it out and see whether the interval clears the "
            "margin."
        )
    labels, axis = (data.conditions, "conditions") if paired else (data.groups, "groups")
    assert labels is not None
    if len(labels) > 2:
        raise InputError(
            f"{_MARGIN} compares two {axis}, and the data have {listing(labels)}. Pick the "
            f"reference and the new one, in that order, with {option(axis)}."
        )
    return labels
