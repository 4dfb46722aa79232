"""What a test of incomplete tables says about itself."""

import numpy as np

from catshift.analyses.incomplete.tables import IncompleteTables
from catshift.analyses.pipeline.effects import Estimate
from catshift.analyses.pipeline.options import Options
from catshift.data.responses import Responses
from catshift.engine.incomplete.bootstrap import Hypothesis
from catshift.engine.incomplete.estimates import FreeFits
from catshift.engine.incomplete.inference import BootstrapTests, LargeSample
from catshift.engine.incomplete.stepdown import MOST_BOOTSTRAP_STEPS, StratumTests
from catshift.engine.statistics.table import STATISTICS
from catshift.errors import plural
from catshift.messages import option
from catshift.notes import Note
from catshift.results import wording
from catshift.results.findings import About, Wording
from catshift.results.significance import matching_alpha


def on_choices(data: Responses, boundary: bool) -> list[str]:
    """Notes on what was chosen automatically."""
    notes: list[str] = []
    if data.strata is not None and data.groups is not None:
        text = "The groups were not used: each stratum's table holds the subjects of all groups."
        notes.append(Note("assumption", text))
    if boundary:
        text = (
            "The statistic is the likelihood ratio, since some table has no discordant pair. There "
            "the score can miss a change that the half-observed subjects show."
        )
        notes.append(Note("method", text))
    return notes


def on_refits(strata: IncompleteTables, rows: StratumTests) -> list[str]:
    """Which strata the rows were tested against, where one stands out."""
    notes: list[str] = []
    if rows.left_out.any():
        rest = FreeFits(strata.fitted[~rows.left_out], False)
        common = rest.of(0, len(rest.cells), 0.0).delta
        text = (
            f"Having been rejected, {strata.named(strata.spread(rows.left_out, False))} did not "
            "count towards the common difference in the tests that followed. The other strata are "
            f"tested against their own, which is {100 * common:+z.1f} percentage points."
        )
        notes.append(Note("method", text))
    if rows.undecided.any():
        text = (
            f"The data do not show which of {strata.named(strata.spread(rows.undecided, False))} "
            "departs from the rest, so the adjusted p-values single out neither."
        )
        notes.append(Note("method", text))
    if rows.cut_short:
        text = (
            f"The bootstrap leaves out at most {MOST_BOOTSTRAP_STEPS} strata, and more were "
            "rejected. They can pull the common difference away from strata that share one: go by "
            "the intervals."
        )
        notes.append(Note("caution", text))
    return notes


def on_margin(pvalue: float, estimate: Estimate | None, options: Options) -> list[str]:
    """Say so where a one-sided test against a margin and its interval disagree.

    They can if the interval does not invert the test, as with the bootstrap or Wald's statistic.
    """
    margin = options.null_difference
    if margin is None or not options.sign or estimate is None or np.isnan(pvalue):
        return []
    low, high = estimate.interval
    clears = low > margin if options.sign > 0 else high < margin
    if clears == (pvalue <= matching_alpha(options.confidence, options.alternative)):
        return []
    text = (
        f"The interval {'clears' if clears else 'does not clear'} the margin, and the p-value says "
        "otherwise. With these options they rest on different calculations; take the evidence as "
        "borderline."
    )
    return [Note("caution", text)]


def on_bootstrap(strata: IncompleteTables, asked: Hypothesis, *, sparse: bool) -> list[str]:
    """Where the bootstrap may mislead. On `sparse` data the large-sample test is no remedy."""
    notes, tables = [], strata.fitted
    if len(tables) >= 20 and np.median(tables.sum(axis=1)) < 20:
        notes.append(
            "With so many small strata the bootstrap can reject too often. The score test's "
            "large-sample p-value errs the other way; or merge strata."
        )
    if asked.observed and strata.has_missing:
        remedy = f" {option('method', 'asymptotic')} needs only missing at random."
        notes.append(
            "The bootstrap assumes responses are missing completely at random, even with observed "
            f"information.{'' if sparse else remedy}"
        )
    return [Note("caution", text) for text in notes]


def on_tests(
    strata: IncompleteTables, asked: Hypothesis, large: LargeSample, drawn: BootstrapTests | None
) -> list[str]:
    """What the rows are tested against, and what the data or the resamples left undefined."""
    notes, count = [], len(strata.fitted)
    if count > 1 and asked.null is not None:
        notes.append(
            "The global test is of one common difference, whatever its value. Each stratum's own "
            f"test is against {asked.null:g}."
        )
    elif count > 1:
        same = " With two strata, both repeat the global test." if count == 2 else ""
        notes.append(f"Each stratum's own test is against the common difference.{same}")
    if large.no_variance.any():
        notes.append(
            "The Wald test is undefined: the difference in "
            f"{strata.named(large.no_variance[:, 0])} has an estimated variance of 0. Use the "
            f"score test ({option('statistic', 'score')})."
        )
    runs = drawn.runs if drawn else ()
    for run, whose in zip(runs, ("", " for the strata's own tests")):
        if run.inestimable:
            notes.append(
                f"In {plural(run.inestimable, 'resample')}{whose}, some stratum had no response "
                "under one condition. They were kept, with that stratum adding 0 to the statistic."
            )
        if run.no_variance:
            notes.append(
                f"In {plural(run.no_variance, 'resample')}{whose}, some difference had a variance "
                "of 0. They were kept, with the Wald statistic at its limit, which may be "
                "infinite."
            )
    return [Note("method", text) for text in notes]


def about(data: Responses, strata: IncompleteTables, asked: Hypothesis, bootstrap: bool) -> About:
    """The question and its assumptions."""
    change = f"the change in {wording.outcome(data.endpoints)} {wording.span(data.conditions)}"
    if len(strata.fitted) > 1:
        question = f"Does {change} differ across {len(strata.fitted):,} strata?"
    else:
        relation = {0: "other than", 1: "greater than", -1: "less than"}[asked.sign]
        question = f"Is {change} {relation} {asked.null or 0:g}?"
    return About(
        title="Test of paired tables with missing responses",
        question=question,
        direction=wording.direction(data.conditions),
        assumption=_assumption(asked, bootstrap),
        compared=tuple(data.conditions),
        term="stratum",
        design="incomplete",
    )


def _assumption(asked: Hypothesis, bootstrap: bool) -> str:
    at_random = "at random (whether one is missing may depend on the other, but not on itself)"
    completely = "completely at random (whether one is missing depends on neither response)"
    if bootstrap:
        premise, missing = "the null fit is close to the truth", completely
    elif asked.observed:
        premise, missing = "the sample is large", at_random
    elif asked.statistics[0] == "likelihood-ratio":
        premise = "the sample is large"
        missing = f"{at_random}; the standard errors need missing completely at random"
    else:
        premise, missing = "the sample is large", completely
    return (
        f"Subjects are independent, each in one stratum; {premise}; and within a stratum responses "
        f"are missing {missing}."
    )


def methods(strata: IncompleteTables, asked: Hypothesis) -> Wording:
    """This test's part of a methods paragraph."""
    null, evidence = "all strata share one difference", "variation of the difference between strata"
    if len(strata.fitted) < 2:
        side = {0: "other than", 1: "above", -1: "below"}[asked.sign]
        null = f"the difference is {asked.null or 0:g}"
        evidence = f"a difference {side} {asked.null or 0:g}"
    statistic = STATISTICS[asked.statistics[0]]
    information = f" and {'observed' if asked.observed else 'expected'} information"
    profile = asked.observed or statistic.likelihood
    return Wording(
        test="Each paired table was fitted by maximum likelihood, using the incomplete pairs too "
        f"(after Li, Tang, Tian and Cao 2018). The hypothesis that {null} was tested with "
        f"{statistic.words}{'' if statistic.likelihood else information}",
        evidence=evidence,
        informative="A subject with at least one response is informative.",
        permuted="",
        interval="profile-likelihood interval" if profile else "score interval",
    )
