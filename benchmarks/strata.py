"""How often strata are said to disagree: python benchmarks/strata.py [data sets per scenario]"""

import sys
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

import catshift as cs
from catshift.analyses.designs.choosing import groups_problem
from catshift.analyses.pipeline import strata
from catshift.analyses.pipeline.options import Options
from catshift.choices import Effect
from catshift.data.responses import Responses
from catshift.notes import kind_of


@dataclass(frozen=True)
class Scenario:
    """Strata whose base rates run evenly over `rates`, with an effect that `model` keeps common."""

    name: str
    strata: int
    sizes: tuple[int, ...]  # of each group in a stratum
    rates: tuple[float, float]
    size: float = 0.0  # of the effect, in the last group
    model: Literal["difference", "log odds", "opposite"] = "difference"
    endpoints: int = 1
    steps: int = 1  # a response is the number of events in so many trials
    effect: Effect = "difference"
    design: Literal["groups", "trend", "change", "clusters"] = "groups"

    def draw(self, rng: np.random.Generator) -> Responses:
        """One data set."""
        group = np.tile(np.repeat(np.arange(len(self.sizes)), self.sizes), self.strata)
        stratum = np.repeat(np.arange(self.strata), sum(self.sizes))
        base = np.linspace(*self.rates, self.strata)[stratum]
        shift = self.size * group / group.max()
        if self.model == "opposite":
            shift = (shift - self.size / 2) * (-1) ** stratum
        rate = base + shift
        if self.model == "log odds":
            rate = 1 / (1 + (1 / base - 1) * np.exp(-shift))
        frame = pd.DataFrame({"group": group, "stratum": stratum})
        if self.design == "clusters":
            rate = np.repeat(rng.beta(3 * rate, 3 * (1 - rate)), 8)
            frame = frame.assign(cluster=frame.index).loc[frame.index.repeat(8)]
        responses = rng.binomial(self.steps, rate[:, None], (len(rate), self.endpoints))
        if self.design == "change":
            frame = frame.assign(pre=rng.binomial(self.steps, base), post=responses[:, 0])
            return cs.from_wide(frame, conditions=["pre", "post"], group="group", strata="stratum")
        outcomes = pd.DataFrame(responses).add_prefix("y")
        return cs.from_groups(
            pd.concat([frame.reset_index(drop=True), outcomes], axis=1),
            group="group",
            strata="stratum",
            cluster="cluster" if self.design == "clusters" else None,
            outcomes=list(outcomes),
            levels=list(range(self.steps + 1)),
        )


SCENARIOS = (
    Scenario("No effect, 2 strata", 2, (100, 100), (0.2, 0.5)),
    Scenario("Common difference, 8 strata", 8, (30, 30), (0.05, 0.6), 0.2),
    Scenario("No effect, 100 sparse strata", 100, (5, 5), (0.02, 0.3)),
    Scenario("Common difference, 300 sparse strata", 300, (5, 5), (0.01, 0.5), 0.3),
    Scenario("No effect, 20 strata of 5 and 25", 20, (5, 25), (0.02, 0.1)),
    Scenario("No effect, 100 rare endpoints", 10, (8, 8), (0.01, 0.1), endpoints=100),
    Scenario("The same in groups of 5 and 25", 10, (5, 25), (0.01, 0.1), endpoints=100),
    Scenario("Common difference, 100 endpoints", 10, (5, 15), (0.01, 0.1), 0.05, endpoints=100),
    Scenario("Common odds ratio", 20, (10, 10), (0.03, 0.5), 1.1, "log odds", effect="odds-ratio"),
    Scenario("The same, as a difference", 20, (10, 10), (0.03, 0.5), 1.1, "log odds"),
    Scenario("The same in 2 large strata", 2, (300, 300), (0.03, 0.4), 1.1, "log odds"),
    Scenario("Common shift of grades", 20, (5, 20), (0.01, 0.4), 0.1, steps=4),
    Scenario("No effect, 50 rare grades", 10, (5, 25), (0.005, 0.05), endpoints=50, steps=4),
    Scenario("No effect, superiority", 6, (20, 20), (0.1, 0.7), steps=4, effect="superiority"),
    Scenario("Common change", 10, (8, 24), (0.05, 0.5), 0.1, steps=4, design="change"),
    Scenario("Common trend", 10, (8, 8, 8, 8), (0.02, 0.4), 0.2, design="trend"),
    Scenario("No effect, 4 groups", 5, (20, 20, 20, 20), (0.1, 0.5), endpoints=5),
    Scenario("No effect, clusters", 6, (5, 10), (0.1, 0.5), design="clusters"),
    Scenario("+40 and -40 points, 20 to a group", 2, (20, 20), (0.5, 0.5), 0.4, "opposite"),
    Scenario("+40 and -40 points, 50 to a group", 2, (50, 50), (0.5, 0.5), 0.4, "opposite"),
    Scenario("+0.6 and -0.6 grades", 2, (50, 50), (0.5, 0.5), 0.15, "opposite", steps=4),
)


def main(count: int = 400) -> None:
    """Print the share of data sets with a warning, and with a caution but no warning."""
    print("| Scenario | Warning | Caution |\n|---|---:|---:|")
    for seed, scenario in enumerate(SCENARIOS):
        rng, warnings, cautions = np.random.default_rng(seed), 0, 0
        scale: Literal["nominal", "ordinal"] = "ordinal" if scenario.steps > 1 else "nominal"
        options = Options(test=cs.groups_test, scale=scale, effect=scenario.effect)
        for _ in range(count):
            problem = groups_problem(scenario.draw(rng), options, trend=scenario.design == "trend")
            kinds = {kind_of(note) for note in strata.on_disagreement(problem)}
            warnings += "design" in kinds
            cautions += kinds == {"caution"}
        print(f"| {scenario.name} | {warnings / count:.3f} | {cautions / count:.3f} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
