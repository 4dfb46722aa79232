"""The scales on which an effect is reported. A report looks up `Result.effect` here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from catshift import choices
from catshift.engine.effects import differences, ratios
from catshift.engine.effects.estimators import Estimator
from catshift.engine.effects.hazards import HazardRatio
from catshift.engine.effects.superiority import Superiority

# What is compared, as an error message names it. All but pairs and crossovers may have strata.
Comparison = Literal[
    "pairs", "clustered pairs", "a crossover", "groups", "groups of clusters", "changes", "a trend"
]


@dataclass(frozen=True, kw_only=True)
class Effect:
    """One scale of effect."""

    name: choices.Effect
    words: str  # in a sentence or a heading: "odds ratio"
    direction: str  # which way it runs, around the labels {last} and {first}
    null: float  # its value where nothing differs
    logarithmic: bool  # it runs from 0 to infinity, and is best drawn on a log axis
    needs: Literal["rates", "order"] | None  # of the endpoints
    estimators: Mapping[Comparison, type[Estimator]]  # each names and cites its own interval


_ENTRIES = (
    Effect(
        name="difference",
        words="difference",
        direction="{last} minus {first}",
        null=0.0,
        logarithmic=False,
        needs=None,
        estimators={
            "pairs": differences.PairedDifference,
            "clustered pairs": differences.PairedDifference,
            "a crossover": differences.CrossoverDifference,
            "groups": differences.GroupDifference,
            "groups of clusters": differences.GroupDifference,
            "changes": differences.GroupDifference,
            "a trend": differences.GroupDifference,
        },
    ),
    Effect(
        name="ratio",
        words="risk ratio",
        direction="{last} over {first}",
        null=1.0,
        logarithmic=True,
        needs="rates",
        estimators={"pairs": ratios.PairedRatio, "groups": ratios.GroupRatio},
    ),
    Effect(
        name="odds-ratio",
        words="odds ratio",
        direction="{last} over {first}",
        null=1.0,
        logarithmic=True,
        needs="rates",
        estimators={"pairs": ratios.PairedOddsRatio, "groups": ratios.GroupOddsRatio},
    ),
    Effect(
        name="superiority",
        words="probability of superiority",
        direction="the chance that {last} is higher than {first}, a tie counting half",
        null=0.5,
        logarithmic=False,
        needs="order",
        estimators={"groups": Superiority},
    ),
    Effect(
        name="hazard-ratio",
        words="hazard ratio",
        direction="{last} over {first}",
        null=1.0,
        logarithmic=True,
        needs=None,  # but times, with which each endpoint is an event or none
        estimators={"groups": HazardRatio, "a trend": HazardRatio},
    ),
)
EFFECTS: dict[choices.Effect, Effect] = {effect.name: effect for effect in _ENTRIES}
