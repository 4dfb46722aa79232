"""What a report says of subgroups. The verdict is the test of interaction's, never a subgroup's."""

from dataclasses import dataclass

import pandas as pd

from catshift.engine.arrays import Bools
from catshift.report import display
from catshift.report.compose import amounts, facts, rows
from catshift.report.compose.reported import Reported
from catshift.results.reuse import reused

_MOST_NAMED = 6
_MEASURE = ["term", "level"]
_TEST = ["factor", *_MEASURE, "first", "second"]
NO_FINDING = (
    "A subgroup's interval holds for it alone, and is no test: only the test of interaction says "
    "whether subgroups differ."
)


@dataclass(frozen=True)
class Block:
    """One measure in the subgroups of one factor."""

    measure: str  # its name, or "" if it goes without saying
    factor: str
    by_comparison: dict[str, pd.DataFrame]  # its rows of `subgroups`; a slope is named ""

    @property
    def frame(self) -> pd.DataFrame:
        """The first comparison's rows, one for each subgroup."""
        return next(iter(self.by_comparison.values()))

    @property
    def title(self) -> str:
        """Such as "Nausea, by SEX"."""
        return f"{self.measure}, by {self.factor}" if self.measure else self.factor


@reused
def _table(findings: Reported) -> pd.DataFrame:
    """`subgroups`, with the names under which each row's measure and comparison are shown."""
    frame = findings.subgroups
    assert frame is not None
    measure = frame["term"]
    # A result by category has no one level that its captions could name.
    if frame["level"].nunique() > 1 or findings.about.term == "category":
        measure = frame["term"] + ": " + frame["level"]
    elif frame["term"].nunique() == 1:
        measure = ""
    comparison = "" if findings.is_slope else rows.pair_names(findings, frame)
    return frame.assign(measure=measure, comparison=comparison)


@reused
def tests(findings: Reported) -> pd.DataFrame:
    """A row for each test of interaction that the data allow, the most significant first."""
    frame = _table(findings).drop_duplicates(_TEST).dropna(subset="interaction_pvalue")
    return frame.sort_values("interaction_pvalue", kind="stable")


def differs(findings: Reported, frame: pd.DataFrame) -> Bools:
    """Whether the interaction in each row is significant after adjustment."""
    return rows.numbers(frame, "interaction_adjusted_pvalue") <= findings.alpha


def leading_blocks(findings: Reported, most_rows: int) -> tuple[list[Block], str]:
    """The blocks of as many measures as fit, in their own order, and a remark if any are cut.

    Those with a significant interaction are kept first, and then those of the smallest p-values.
    """
    frame = _table(findings)
    measures = frame.drop_duplicates(_MEASURE)
    rows_each = len(frame.drop_duplicates(["factor", "value"])) + frame["factor"].nunique()
    count, remark = max(most_rows // rows_each, 1), ""
    if count < len(measures):
        tested, by_main_test = tests(findings), measures.iloc[rows.by_term_rank(findings, measures)]
        ranked = [*tested["measure"][differs(findings, tested)], *by_main_test["measure"]]
        frame = frame[frame["measure"].isin(list(dict.fromkeys(ranked))[:count])]
        by_level = measures["term"].duplicated().any()
        among = display.counted(len(measures), "level" if by_level else findings.kind.row_noun)
        remark = (
            f"{count:,} of {among}: any with a significant interaction, then the most significant "
            "overall."
        )
    blocks = [
        Block(str(measure), str(factor), dict(iter(own.groupby("comparison", sort=False))))
        for measure, of_measure in frame.groupby("measure", sort=False)
        for factor, own in of_measure.groupby("factor", sort=False)
    ]
    return blocks, remark


def direction(findings: Reported, block: Block) -> str:
    """Which way the estimates run."""
    if len(block.by_comparison) == 1:
        return findings.about.direction
    return rows.direction(findings, _table(findings))


def scale(findings: Reported) -> str:
    """What a test of interaction is of. An effect may be common on one scale and not on another."""
    frame = _table(findings)
    name = amounts.name_in(findings, frame)
    if findings.effect != "difference":
        return name
    is_rate = amounts.is_rate(frame)
    of_what = "proportions or mean scores" if is_rate.any() else "mean scores"
    change = "the change of " if findings.about.design == "change" else ""
    return f"{name} in {change}{'proportions' if is_rate.all() else of_what}"


def on_covariates(findings: Reported) -> str:
    """Say that the subgroups' effects are not adjusted, where the main ones are."""
    if not findings.has_covariates:
        return ""
    within = " They are within strata." if findings.is_stratified else ""
    names = display.joined(findings.about.covariates)
    return f"Unlike the main result, the subgroups' estimates do not allow for {names}.{within}"


def adjustment(findings: Reported) -> str:
    """Such as "Holm's method over 12 tests", or "" for a lone test."""
    count = len(tests(findings))
    return f"Holm's method over {count:,} tests" if count > 1 else ""


def verdict(findings: Reported) -> str:
    """Whether the effect differs between subgroups, and where; "" if none were asked for."""
    if findings.subgroups is None:
        return ""
    tested, effect = tests(findings), scale(findings)
    if tested.empty:
        return "The data allow no test of interaction: that needs two subgroups with an estimate."
    adjusted = "adjusted " if len(tested) > 1 else ""
    found = tested[differs(findings, tested)]
    if found.empty:
        factors = " or ".join(dict.fromkeys(tested.sort_index()["factor"]))
        smallest = f"{'smallest ' if adjusted else ''}{adjusted}interaction"
        return (
            f"The {effect} is not shown to vary with {factors} ({smallest} "
            f"{_pvalue(findings, tested.iloc[0])}). Go by the overall estimate, not by one "
            "subgroup's interval. The test can miss a real difference between small subgroups."
        )
    several_pairs = _table(findings)["comparison"].nunique() > 1
    places = [
        f"{row['factor']}"
        + (f" for '{row['measure']}'" if row["measure"] else "")
        + (f" in {row['comparison']}" if several_pairs else "")
        + f" ({adjusted}interaction {_pvalue(findings, row)})"
        for _, row in found.iterrows()
    ]
    others = " No other interaction is significant." if len(found) < len(tested) else ""
    where = display.joined([f"with {place}" for place in places], _MOST_NAMED)
    return f"The {effect} varies {where}.{others}"


def _pvalue(findings: Reported, test: pd.Series) -> str:
    return facts.stated(findings, test["interaction_adjusted_pvalue"])


def method(findings: Reported) -> str:
    """For the methods paragraph; "" if no subgroups were asked for."""
    if findings.subgroups is None:
        return ""
    factors = display.joined(list(dict.fromkeys(findings.subgroups["factor"])), 50)
    adjusted = ""
    if (count := len(tests(findings))) > 1:
        adjusted = f" Its {count:,} p-values were adjusted together (Holm 1979)."
    return (
        f"The {scale(findings)} was also estimated in each subgroup of {factors}, with a pointwise "
        f"interval. Interaction was tested on that scale by {findings.wording.interaction}, as "
        f"chi-square on one degree of freedom fewer than the subgroups.{adjusted}"
    )
