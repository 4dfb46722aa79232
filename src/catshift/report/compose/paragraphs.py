"""A short paragraph on each row that stands out: what was seen, its size and its p-value."""

import pandas as pd

from catshift.engine.effects.table import EFFECTS
from catshift.report import display
from catshift.report.compose import amounts, covariates, facts, observed, rows
from catshift.report.compose.reported import Reported
from catshift.results import wording
from catshift.results.findings import ANY_GRADE, MEAN_SCORE
from catshift.results.significance import matching_alpha

_MOST_DESCRIBED = 5


def of_rows(findings: Reported) -> list[str]:
    """The lone row, or the significant ones, or else the one that comes closest."""
    if len(findings.details) == 1:
        return described(findings, list(findings.details["term"]))
    if findings.rows_mirror:  # the higher level is the one that counts
        return described(findings, [findings.margins["level"].unique()[-1]])
    tested = rows.all_tests(findings)
    if findings.about.term == "category":  # its comparisons are of the whole endpoint
        tested = findings.details
    ranked = rows.ranked_terms(findings, tested)
    found = tested["term"][rows.significant(findings, tested)].nunique()
    if found > _MOST_DESCRIBED:
        noun = display.several(findings.kind.row_noun)
        lead = f"The {_MOST_DESCRIBED} {noun} with the smallest p-values follow."
        return [lead, *described(findings, ranked[:_MOST_DESCRIBED])]
    if found:
        return described(findings, ranked[:found])
    if not (rows.pvalues(findings, tested, "pvalue") < 1 - 1e-9).any():
        return []
    return [f"The closest is {described(findings, ranked[:1])[0]}"]


def any_event(findings: Reported) -> list[str]:
    """The subjects with any event, and each group against the first."""
    if not (incidence := rows.incidence(findings)):
        return []
    control, *arms = findings.about.compared
    names = _names(findings)
    frame = pd.DataFrame([incidence[None, arm] for arm in arms])
    effects, shown = [], amounts.of_rows(findings, frame)
    kinds = [""] * len(arms)
    if covariates.exceptions(frame).any():
        kinds = [" (adjusted)" if x else " (unadjusted)" for x in covariates.adjusted(frame)]
    for arm, amount, pvalue, kind in zip(arms, shown, frame["adjusted_pvalue"], kinds):
        p = facts.stated(findings, pvalue, adjusted=findings.adjust != "none")
        effects.append(f"{_size(findings, frame, amount, p)} for {names[arm]}{kind}")
    name = facts.estimate_name(findings.in_pairs(), frame)
    # With an overview, the report has begun with these counts.
    opening = "For any event, against"
    if findings.overview is None:
        opening = f"Any event: {with_any_event(findings)}. Against"
    text = f"{opening} {names[control]}, the {name} is {display.joined(effects)}."
    if len(arms) > 1:
        over = "For the trend" if findings.is_slope else f"Over {findings.all_compared}"
        pvalue = incidence[None, control]["overall_adjusted_pvalue"]
        text += f" {over}, {facts.stated(findings, pvalue, adjusted=findings.adjust != 'none')}."
    return [text]


def with_any_event(findings: Reported) -> str:
    """Their share of each group: "65/86 (75.6%) for placebo and ..."."""
    incidence = rows.incidence(findings)
    overall = {name: incidence[None, arm] for arm, name in _names(findings).items()}
    shares = display.joined(
        [f"{display.share(x['count'], x['n'], whole=True)} for {arm}" for arm, x in overall.items()]
    )
    return shares + (observed.CRUDE if findings.is_stratified else "")


def discord(findings: Reported) -> list[str]:
    """A sentence of explanation, where a p-value and its interval seem to disagree."""
    frame, null = findings.details, EFFECTS[findings.effect].null
    two = len(findings.about.compared) == 2
    if findings.about.term == "stratum" or facts.margin(findings) is not None:
        return []
    if len(findings.about.conditions or ()) > 2:
        return [
            "Estimates are of the last condition alone, while p-values take in every later one."
        ]
    if not (two or findings.is_slope) or facts.undefined(findings):
        return []
    low = frame["pointwise_low"].astype(float).fillna(frame["ci_low"])
    high = frame["pointwise_high"].astype(float).fillna(frame["ci_high"])
    includes_null = ((low <= null) & (high >= null)).to_numpy()
    significant = rows.significant(findings, frame)
    matching = matching_alpha(findings.confidence, findings.alternative)
    # What the p-values would show if they were as strict as the intervals.
    as_strictly = rows.pvalues(findings, frame, "adjusted_pvalue") <= matching
    why = "The two rest on different calculations (see Methods)"
    if (includes_null & significant & as_strictly).any():
        return [
            f"An interval here includes {null:g} although its p-value is significant. {why}, and "
            "the size of that effect is uncertain."
        ]
    lone = len(frame) == 1 and findings.levels is None and findings.alternative == "two-sided"
    excludes_null = low.iloc[0] > null or high.iloc[0] < null
    if lone and excludes_null and not (significant[0] or as_strictly[0]):
        return [
            f"The interval leaves out {null:g} although the p-value is not significant. {why}; "
            "take the evidence as borderline."
        ]
    return []


def _names(findings: Reported) -> dict[str, str]:
    """What a sentence calls each group or condition."""
    return dict(zip(findings.about.compared, findings.compared_names))


def described(findings: Reported, terms: list[str]) -> list[str]:
    """Each term: "rash: 4/28 (14.3%) for low and 6/28 (21.4%) for high. The difference ..."."""
    frame, sentences = findings.details, []
    seen, places = observed.of_rows(findings, frame), frame["term"].tolist()
    for index in map(places.index, terms):
        row = frame.iloc[index]
        effects = _of_pairs(findings, row) or _of_row(findings, index)
        responses = f"{_subject(findings, row)}: {seen.phrase(index)}."
        sentences.append(" ".join([responses, *effects, *_wins(findings, row["term"])]))
    return sentences


def in_brief(findings: Reported, term: str) -> str:
    """A row's estimate in its clearest comparison: "'rash' +7.1 points (-2.0 to 16.3), B vs A"."""
    by_pair = findings.estimates_by_pair
    frame = findings.comparisons if by_pair else findings.details
    assert frame is not None
    frame = rows.of_term(frame, term)
    best = rows.ranking(findings, frame)[0]
    amount, compared = amounts.of_rows(findings, frame)[best], findings.about.compared
    pair = rows.pair_names(findings, frame)[best] if by_pair else ""
    if not (by_pair or findings.is_slope):
        pair = rows.pair_name(findings, compared[0], compared[-1])
    size = f"{amount.estimate} points"
    if not amount.in_points or findings.is_slope:
        name = amounts.name(findings)
        if findings.effect == "difference" and not amount.in_points:
            name += " in mean grade"
        size = f"{name} {size if amount.in_points else amount.estimate}"
    ends = f" ({' to '.join(amount.pointwise)})" if amount.pointwise else ""
    return ", ".join(filter(None, [f"'{term}' {size}{ends}", pair]))


def _subject(findings: Reported, row: pd.Series) -> str:
    """What a row's figures are of."""
    about, term, level = findings.about, row["term"], row["level"]
    kind = findings.kind
    if kind.measure:
        lone = len(findings.details) == 1
        return kind.measure.capitalize() if lone else f"{term} ({kind.measure})"
    if about.term == "category":
        return f"{findings.margins['term'].iloc[0]} (response '{term}')"
    if about.term == "pair" or (kind.rows_are_events and level != MEAN_SCORE):
        graded = about.events and level != ANY_GRADE and findings.margins["level"].nunique() > 2
        return f"{term} (grade '{level}')" if graded else str(term)
    measure = level if level in (MEAN_SCORE, ANY_GRADE) else f"response '{level}'"
    if about.conditions:
        return f"{term} (change in {measure} from {about.conditions[0]} to {about.conditions[-1]})"
    return f"{term} ({measure})"


def _of_row(findings: Reported, index: int) -> list[str]:
    frame, about = findings.details, findings.about
    if display.absent(frame["estimate"].iloc[index]):
        return ["The data give no estimate."]
    p = ""
    if len(frame) > 1:
        adjusted = rows.is_adjusted(findings, frame)
        p = facts.stated(findings, frame["adjusted_pvalue"].iloc[index], adjusted=adjusted)
        if len(about.compared) > 2 and not findings.is_slope:
            p += f" over {findings.all_compared}"
    size = _size(findings, frame, amounts.of_rows(findings, frame)[index], p)
    name = amounts.name(findings)
    called = _called(findings, frame, index)
    return [f"The {called}, {about.direction.removeprefix(name + ' ')}, is {size}."]


def _called(findings: Reported, frame: pd.DataFrame, row: int) -> str:
    """One row's effect: "difference", "common odds ratio", "adjusted slope"."""
    if findings.has_covariates:
        return amounts.name_in(findings, frame.iloc[[row]])
    return ("common " if findings.is_stratified else "") + amounts.name(findings)


def _of_pairs(findings: Reported, row: pd.Series) -> list[str]:
    """The comparison of two groups or conditions in which this row has its smallest p-value."""
    if findings.comparisons is None or findings.is_slope:
        return []
    frame = rows.of_term(findings.comparisons, row["term"])
    if frame["estimate"].isna().all():
        return []
    best = rows.ranking(findings, frame)[0]
    pair, adjusted = frame.iloc[best], rows.is_adjusted(findings, findings.comparisons)
    p = facts.stated(findings, pair["adjusted_pvalue"], adjusted=adjusted)
    size = _size(findings, frame, amounts.of_rows(findings, frame)[best], p)
    first, last = wording.ends([pair["first"], pair["second"]], findings.kind.compared_noun)
    direction = EFFECTS[findings.effect].direction.format(first=first, last=last)
    level = "" if pair["level"] == row["level"] else f" in response '{pair['level']}'"
    lead = "In the clearest comparison the" if len(frame) > 1 else "The"
    sentences = [f"{lead} {_called(findings, frame, best)}{level}, {direction}, is {size}."]
    if row["adjusted_pvalue"] <= findings.alpha < pair["adjusted_pvalue"]:
        p = facts.stated(
            findings, row["adjusted_pvalue"], adjusted=rows.is_adjusted(findings, findings.details)
        )
        sentences.append(f"Over {findings.all_compared} together, {p}.")
    return sentences


def _wins(findings: Reported, term: str) -> list[str]:
    """Of two models, the items that each alone got right."""
    if findings.transitions is None or "wins" not in findings.kind.tables:
        return []
    shifts = rows.shifts(findings, findings.transitions[findings.transitions["term"] == term])
    if len(shifts) != 1 or len(findings.about.compared) != 2:
        return []
    first, second = findings.compared_names
    gained, lost = shifts[0].counts[0, 1], shifts[0].counts[1, 0]
    items = display.counted(int(gained), "item")
    return [f"Only {second} was right on {items}, and only {first} on {lost:,.0f}."]


def _size(findings: Reported, frame: pd.DataFrame, amount: amounts.Amount, p: str) -> str:
    """An estimate with its pointwise interval, which only a result saved by 0.1 lacks."""
    if amount.estimate == display.DASH:
        return "undefined"
    kind = "pointwise interval" if amount.pointwise else "simultaneous interval"
    if rows.has_one_interval(findings, frame):
        kind = "interval"
    ends = " to ".join(amount.pointwise or amount.simultaneous or ["unknown"])
    bracket = "; ".join(filter(None, [f"{display.nominal(findings.confidence)} {kind} {ends}", p]))
    return f"{amount.estimate}{amount.unit} ({bracket})"
