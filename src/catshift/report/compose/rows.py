"""What tables and plots both need to know about the rows of `details`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift.engine.arrays import Bools, Floats, Ints, ratio
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.report import display
from catshift.report.compose import amounts
from catshift.report.compose.reported import Reported
from catshift.results import records, wording
from catshift.results.findings import ANY_GRADE, MEAN_SCORE
from catshift.results.reuse import reused


@dataclass(frozen=True)
class Tally:
    """One endpoint's observed responses, with `counts [condition, level]`."""

    term: str
    conditions: list[str]
    levels: list[str]
    counts: Floats

    @property
    def shares(self) -> Floats:
        """Proportions `[condition, level]`; NaN where a condition has no response."""
        return ratio(self.counts, self.counts.sum(axis=1, keepdims=True), np.nan)

    def at_levels(self, levels: list[str]) -> "Tally":
        """On a longer scale, with nobody at the other levels."""
        return replace(self, levels=levels, counts=self.counts @ _placing(self.levels, levels))


@dataclass(frozen=True)
class ShiftTable:
    """One endpoint's subjects by `counts [level under the first condition, later level]`."""

    term: str
    group: str | None
    condition: str  # the later one
    levels: list[str]
    scores: Floats  # NaN for a nominal endpoint
    counts: Floats

    def at_levels(self, levels: list[str]) -> "ShiftTable":
        """On a longer scale, with nobody at the other levels."""
        placing = _placing(self.levels, levels)
        scores = np.where(placing.any(axis=0), self.scores @ placing, np.nan)
        return replace(self, levels=levels, scores=scores, counts=placing.T @ self.counts @ placing)


def _placing(own: Sequence[str], levels: Sequence[str]) -> Floats:
    """1 at `[own level, level]` where they are the same."""
    return np.array([[level == other for other in levels] for level in own], dtype=float)


def conditions(findings: Reported) -> list[str]:
    """The conditions of repeated responses, in order."""
    return list(dict.fromkeys(findings.margins["condition"]))


def pair_name(findings: Reported, first: str, second: str) -> str:
    """Two groups or conditions: "high vs placebo", or "condition 2 vs condition 1"."""
    return " vs ".join(reversed(wording.ends([first, second], findings.kind.compared_noun)))


def pair_names(findings: Reported, comparisons: pd.DataFrame) -> list[str]:
    """Each row's pair."""
    pairs = list(zip(comparisons["first"], comparisons["second"]))
    names = {pair: pair_name(findings, *pair) for pair in set(pairs)}
    return [names[pair] for pair in pairs]


def direction(findings: Reported, pairs: pd.DataFrame) -> str:
    """Which way the estimates of these comparisons of two groups or conditions run."""
    firsts, seconds = pairs["first"].unique(), pairs["second"].unique()
    noun = findings.kind.compared_noun
    first, last = wording.named([firsts[0], seconds[0]], noun)
    if len(firsts) > 1:
        first, last = "the second named", "the first named"
    elif len(seconds) > 1:
        last = f"each {noun}"
    return amounts.direction(findings, first, last)


@reused
def incidence(findings: Reported) -> dict[tuple[str | None, str], dict[str, float]]:
    """The rows of `incidence` by body system (None for any event) and group."""
    if findings.incidence is None:
        return {}
    frame = findings.incidence
    if findings.effect == "superiority":  # of a binary outcome, it is (1 + difference) / 2
        effects = ["estimate", "ci_low", "ci_high", "pointwise_low", "pointwise_high"]
        frame = frame.assign(**{name: (1 + frame[name]) / 2 for name in effects})
    families = [None if display.absent(family) else family for family in frame["family"]]
    return dict(zip(zip(families, frame["group"]), records.by_row(frame)))


@reused
def incidence_tests(findings: Reported) -> pd.DataFrame:
    """The tests over all groups of any event (whose `term` is missing) and of each body system."""
    assert findings.incidence is not None
    names = {
        "family": "term",
        "overall_pvalue": "pvalue",
        "overall_adjusted_pvalue": "adjusted_pvalue",
    }
    frame = findings.incidence.drop_duplicates("family")[list(names)]
    return frame.rename(columns=names).reset_index(drop=True)


def shifts(findings: Reported, transitions: pd.DataFrame) -> list[ShiftTable]:
    """The tidy `transitions` as a square table for each endpoint, group and later condition."""
    scales = tallies(findings.margins, "score")
    tables: dict[tuple[str, str | None, str], ShiftTable] = {}
    places: dict[str, dict[str, int]] = {}  # of each endpoint's levels
    names = ("term", "group", "condition", "from_level", "to_level", "count")
    columns = [transitions[name].tolist() for name in names]
    for term, group, condition, before, after, count in zip(*columns):
        key = (term, None if display.absent(group) else group, condition)
        if key not in tables:
            levels, scores = scales[term].levels, scales[term].counts[0]
            tables[key] = ShiftTable(*key, levels, scores, np.zeros((len(levels), len(levels))))
            places[term] = {level: k for k, level in enumerate(levels)}
        tables[key].counts[places[term][before], places[term][after]] = count
    return list(tables.values())


def of_leading_terms(
    findings: Reported, frame: pd.DataFrame, most: int, name: str
) -> tuple[pd.DataFrame, str]:
    """The rows of the most significant terms, up to `most` rows, and a remark if any are cut."""
    rows_per_term = frame["term"].value_counts()
    if len(frame) <= most or len(rows_per_term) == 1:
        return frame, ""
    terms = ranked_terms(findings, findings.details)
    rows_so_far = rows_per_term.reindex(terms).fillna(0).cumsum()
    kept = terms[: max((rows_so_far <= most).sum(), 1)]
    among = display.counted(len(terms), findings.kind.row_noun)
    remark = f"The {len(kept)} most significant of {among}; the workbook has all, under {name}."
    return frame[frame["term"].isin(kept)], remark


@reused
def tallies(margins: pd.DataFrame, values: str = "count") -> dict[str, Tally]:
    """The tidy `margins` as a small table per endpoint; with arms, a row per arm and condition."""
    if "group" in margins:
        margins = margins.assign(condition=margins["group"] + ", " + margins["condition"])
    cells: dict[str, dict[tuple[str, str], float]] = {}
    labels = (margins[name].tolist() for name in ("term", "condition", "level"))
    for term, condition, level, count in zip(*labels, numbers(margins, values).tolist()):
        cells.setdefault(term, {})[condition, level] = count
    out = {}
    for term, table in cells.items():
        conditions, levels = (list(dict.fromkeys(keys)) for keys in zip(*table))
        counts = [[table.get((name, level), 0) for level in levels] for name in conditions]
        out[term] = Tally(term, conditions, levels, np.array(counts, dtype=float))
    return out


@reused
def of_term(frame: pd.DataFrame, term: str) -> pd.DataFrame:
    """One term's rows."""
    return frame[frame["term"] == term]


def numbers(frame: pd.DataFrame, column: str) -> Floats:
    """A column as floats, with NaN for what is missing."""
    return np.asarray(frame[column].to_numpy(dtype=float, na_value=np.nan))


@reused
def pvalues(findings: Reported, frame: pd.DataFrame, column: str) -> Floats:
    """A column of p-values, without the zeros that chi-square gives an infinite statistic."""
    void = np.isinf(_statistics(frame)) & (findings.method == "asymptotic")
    return np.where(void, np.nan, numbers(frame, column))


def _statistics(frame: pd.DataFrame) -> Floats:
    return numbers(frame, "statistic") if "statistic" in frame else np.zeros(len(frame))


@reused
def ranking(findings: Reported, frame: pd.DataFrame) -> Ints:
    """The rows from the most significant to the least; by raw p where adjusted ones read alike."""
    raw, adjusted = (pvalues(findings, frame, name) for name in ("pvalue", "adjusted_pvalue"))
    as_shown = np.where(adjusted < 0.001, adjusted, adjusted.round(4))
    keys = [~significant(findings, frame), as_shown, raw, -np.abs(_statistics(frame))]
    return np.lexsort(keys[::-1])  # which sorts by its last key first


def ranked_terms(findings: Reported, frame: pd.DataFrame) -> list[str]:
    """The frame's terms, each once, from the most significant to the least."""
    return list(dict.fromkeys(frame["term"].iloc[ranking(findings, frame)].tolist()))


def by_term_rank(findings: Reported, frame: pd.DataFrame) -> Ints:
    """The rows of a frame without tests, in the order of their terms' significance."""
    places = {term: place for place, term in enumerate(ranked_terms(findings, findings.details))}
    return np.argsort(frame["term"].map(places).to_numpy(), kind="stable")


def all_tests(findings: Reported) -> pd.DataFrame:
    """The rows of `details`, followed by those of any comparisons."""
    frames = (findings.details, findings.comparisons)
    names = ["term", "statistic", "pvalue", "adjusted_pvalue"]
    return pd.concat([frame[names] for frame in frames if frame is not None])


def significant_ranking(findings: Reported, frame: pd.DataFrame) -> Ints:
    """The significant rows, the most significant first."""
    return ranking(findings, frame)[: significant(findings, frame).sum()]


def is_adjusted(findings: Reported, frame: pd.DataFrame) -> bool:
    """Whether the rows' p-values were adjusted for there being several."""
    if findings.adjust == "none" and "adjusted_pvalue" in frame:  # comparisons of a lone endpoint
        return bool((frame["adjusted_pvalue"] > frame["pvalue"]).any())
    return len(frame) > 1 or bool(findings.min_percent and findings.margins["term"].nunique() > 1)


def adjustment(findings: Reported, frame: pd.DataFrame) -> str:
    """What makes a row significant, as in "significant {adjustment}"."""
    if not is_adjusted(findings, frame):
        return "without adjustment"
    if ADJUSTMENTS[findings.adjust].familywise:
        return "after adjustment"
    return f"at a false discovery rate of {display.nominal(findings.alpha)}"


def has_one_interval(findings: Reported, frame: pd.DataFrame) -> bool:
    """Whether the simultaneous intervals are the pointwise ones, as of a lone row."""
    pointwise, simultaneous = np.hsplit(amounts.estimates_and_limits(frame)[:, 1:], 2)
    if np.isnan(pointwise).all():
        return len(frame) == 1 and findings.levels is None
    return np.array_equal(pointwise, simultaneous, equal_nan=True)


def significant(findings: Reported, frame: pd.DataFrame) -> Bools:
    """Whether each row's adjusted p-value reaches the level of the report."""
    return pvalues(findings, frame, "adjusted_pvalue") <= findings.alpha


def measure(frame: pd.DataFrame) -> str:
    """What the margins of these rows are."""
    means = frame["level"] == MEAN_SCORE
    if means.all():
        return MEAN_SCORE
    return f"proportion or {MEAN_SCORE}" if means.any() else "proportion"


def weights(level: str, levels: Sequence[str], scores: Floats) -> Floats:
    """What each of an endpoint's levels counts for in a row about this `level`."""
    if level in levels or level not in (ANY_GRADE, MEAN_SCORE):
        return np.array([name == level for name in levels], dtype=float)
    return (np.arange(len(levels)) > 0).astype(float) if level == ANY_GRADE else scores


def responses(
    margins: pd.DataFrame, frame: pd.DataFrame, names: Sequence[str]
) -> tuple[Floats, Floats]:
    """Each row's rate or mean score `[row, name]` among all who responded, and their number."""
    values, sizes = np.full((2, len(frame), len(names)), np.nan)
    observed, scores = tallies(margins), tallies(margins, "score")
    for row, (term, level) in enumerate(zip(frame["term"], frame["level"])):
        tally = next(iter(observed.values())) if len(observed) == 1 else observed.get(term)
        if tally is None or tally.conditions != list(names):
            continue
        values[row] = tally.shares @ weights(level, tally.levels, scores[tally.term].counts[0])
        sizes[row] = tally.counts.sum(axis=1)
    return values, sizes
