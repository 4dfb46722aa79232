"""The figures of docs/calibration.md and its picture. They are for users, and show no target.

The page has `<!-- begin NAME -->` and `<!-- end NAME -->` around what each entry of BLOCKS writes.
"""

import re

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from calibration_suite import examples
from calibration_suite.runs import LEVEL, RESAMPLES
from calibration_suite.summary import with_best_rival

EXCHANGEABLE = ["size", "familywise error", "false discovery rate", "size of interaction"]
EQUAL_MEANS = ["size, equal means", "familywise error, equal means"]
WRONG_K = "familywise error, wrong k"
HIGH_ERROR, LARGE_LOSS = 0.08, 0.2  # a scenario past either is always shown by itself
RIVALS = {"score", "conditional", "diagonal", "max", "sum", "textbook"}
# The analyses, by the first words of their scenarios' names.
ANALYSES = {
    "Pairs and repeated visits": ["pairs", "visits", "crossed pairs"],
    "Independent groups and trend": ["groups", "trend", "strata", "crossed groups"],
    "Change between arms": ["change", "crossed change", "crossed change over visits"],
    "Crossover": ["crossover"],
    "Clusters in groups": ["clusters", "crossed clusters"],
    "Clustered pairs": ["clustered pairs"],
    "Covariates": ["covariates"],
    "Fisher's exact test": ["Fisher's exact test"],
    "Pairwise comparisons": ["comparisons"],
    "False discovery rate": ["false discoveries"],
    "Paired tables with drop-outs": ["incomplete tables"],
    "Imputation and tipping point": ["imputation"],
    "Subgroups: test of interaction": ["subgroups"],
    "Time at risk": ["time at risk", "crossed time at risk"],
    "Poly-k": ["poly-k"],
}


def rewritten(text, rows):
    """The page's `text`, with the figures of these `rows` between its markers."""

    def block(match):
        name = match[1]
        return f"<!-- begin {name} -->\n\n{BLOCKS[name](rows)}\n\n<!-- end {name} -->"

    return re.sub(r"<!-- begin ([\w-]+) -->.*?<!-- end \1 -->", block, text, flags=re.DOTALL)


def _markdown(headings, lines):
    rule = ["---"] + ["---:"] * (len(headings) - 1)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headings, rule, *lines))


def _number(value, decimals=3):
    return "" if np.isnan(value) else f"{value:.{decimals}f}"


def _default(rows, measures):
    return rows[(rows.statistic == "auto") & rows.measure.isin(measures)]


def _value(rows, scenario, measure, statistic="auto"):
    """One cell's value; NaN if it was not run."""
    mine = (rows.scenario == scenario) & (rows.measure == measure) & (rows.statistic == statistic)
    return rows.value[mine].max()


def _with_analysis(rows):
    analysis_of = {start: name for name, starts in ANALYSES.items() for start in starts}
    analysis = rows.scenario.map(lambda name: analysis_of[name.split(":")[0]])
    # The crossed scenarios of groups and of changes include those with covariates.
    return rows.assign(
        analysis=analysis.mask(rows.scenario.str.contains("covariate"), "Covariates")
    )


def scope(rows):
    fewest, most = rows.data_sets.min(), rows.data_sets.max()
    least_error, most_error = (np.sqrt(LEVEL * (1 - LEVEL) / n) for n in (most, fewest))
    return (
        f"There are {rows.scenario.nunique()} scenarios. Each has {fewest:,} to {most:,} simulated "
        f"data sets, and a permutation test uses {RESAMPLES}\nresamples. An error rate near "
        f"{LEVEL} therefore has a Monte Carlo standard error of {least_error:.3f} to "
        f"{most_error:.3f}."
    )


def overall(rows):
    measures = {
        "Type I error of the global test, exchangeable": ["size"],
        "Type I error of the global test, equal means only": ["size, equal means"],
        "Familywise error over the endpoints, exchangeable": ["familywise error"],
        "Familywise error over the endpoints, equal means only": ["familywise error, equal means"],
        "False discovery rate of `fdr` and `discrete-fdr`, correlated endpoints": [
            "false discovery rate"
        ],
        "Coverage of 95% confidence intervals": ["coverage"],
        "Share of data sets in which an endpoint's p-value and interval disagree": ["disagreement"],
    }
    lines = []
    for title, measure in measures.items():
        values = _default(rows, measure).value
        figures = values.min(), values.median(), values.max()
        lines.append([title, str(len(values)), *map(_number, figures)])
    return _markdown(["Measure", "Scenarios", "Lowest", "Median", "Highest"], lines)


def by_analysis(rows):
    def median_and(values, worst):
        return f"{values.median():.3f} ({worst:.3f})" if len(values) else ""

    rows, lines = _with_analysis(rows), []
    for analysis in ANALYSES:
        mine = rows[rows.analysis == analysis]
        errors = [_default(mine, measures).value for measures in (EXCHANGEABLE, EQUAL_MEANS)]
        coverage = _default(mine, ["coverage"]).value
        lines.append(
            [
                analysis,
                str(mine.scenario.nunique()),
                *(median_and(values, values.max()) for values in errors),
                median_and(coverage, coverage.min()),
            ]
        )
    headings = [
        "Analysis",
        "Scenarios",
        "Error rate, exchangeable: median (highest)",
        "Error rate, equal means only: median (highest)",
        "Coverage: median (lowest)",
    ]
    return _markdown(headings, lines)


def liberal(rows):
    errors = _default(rows, [*EXCHANGEABLE, *EQUAL_MEANS, WRONG_K])
    high = errors.scenario[errors.value > HIGH_ERROR]
    lines = []
    for scenario in dict.fromkeys([*examples.LIBERAL, *high]):
        mine = errors[errors.scenario == scenario]
        rates = (mine.value[mine.measure.str.match(x)].max() for x in ("size", "familywise"))
        lines.append([examples.LIBERAL.get(scenario, scenario), *map(_number, rates)])
    return _markdown(["Scenario", "Type I error, global test", "Familywise error"], lines)


def likelihood_ratio(rows):
    named = rows[(rows.statistic == "likelihood-ratio") & (rows.measure == "size, equal means")]
    return (
        "In the pairs that are far from exchangeable, a permutation test of the likelihood-ratio "
        f"statistic had a\ntype I error of at most {named.value.max():.3f}."
    )


def power_overall(rows):
    lines = []
    for title, rivals in (
        ("The best of the named statistics", RIVALS - {"textbook"}),
        ("Separate large-sample tests with Holm's adjustment", {"textbook"}),
    ):
        power = with_best_rival(rows, rivals)
        gain = power.value - power.best
        figures = gain.min(), gain.median(), gain.max()
        lines.append([title, str(len(gain)), *(f"{x:+z.2f}" for x in figures)])
    headings = ["Compared with", "Scenarios", "Largest loss", "Median difference", "Largest gain"]
    return _markdown(headings, lines)


def power_examples(rows):
    power = with_best_rival(rows, RIVALS).set_index("scenario")
    weak = power.index[power.best - power.value > LARGE_LOSS]
    lines = []
    for scenario in dict.fromkeys([*examples.POWER, *weak]):
        if scenario in power.index:
            default, best, rival = power.loc[scenario, ["value", "best", "rival"]]
            name = "separate tests" if rival == "textbook" else f"`{rival}`"
            words = examples.POWER.get(scenario, scenario)
            lines.append([words, f"{default:.2f}", f"{best:.2f} ({name})"])
    return _markdown(["Scenario", "Power of the default", "Power of the best other test"], lines)


def separate_tests(rows):
    sizes = rows[rows.measure == "size, equal means"]
    theirs = sizes[sizes.statistic == "textbook"]
    ours = sizes[(sizes.statistic == "auto") & sizes.scenario.isin(theirs.scenario)]
    return (
        f"In the {len(theirs)} scenarios with equal means only in which both were run, the type I "
        f"error of the separate tests\nreached {theirs.value.max():.3f}, and that of the default "
        f"{ours.value.max():.3f}."
    )


def _beside_pooled(rows, scenarios, measure, heading, decimals):
    lines = [
        [words, *(_number(_value(rows, name, measure, x), decimals) for x in ("auto", "score"))]
        for name, words in scenarios.items()
    ]
    return _markdown(["Scenario", f"{heading}, default", f"{heading}, pooled `score`"], lines)


def unequal_error(rows):
    return _beside_pooled(rows, examples.UNEQUAL_ERROR, "size, equal means", "Type I error", 3)


def unequal_power(rows):
    return _beside_pooled(rows, examples.UNEQUAL_POWER, "power", "Power", 2)


def covariates(rows):
    lines = [
        [words, _number(_value(rows, name, "power"), 2)]
        for name, words in examples.COVARIATES.items()
    ]
    return _markdown(["Scenario", "Power"], lines)


def subgroups(rows):
    power, lines = rows[rows.measure == "power of interaction"], []
    is_small = power.scenario.str.endswith("6 middling")
    for title, mine in (("Two large", power[~is_small]), ("Six small", power[is_small])):
        ours, ideal = (
            mine[mine.statistic == x].set_index("scenario").value for x in ("auto", "ideal")
        )
        gain = ours - ideal
        lines.append([title, str(len(gain)), f"{gain.median():+z.2f}", f"{gain.min():+z.2f}"])
    return _markdown(["Subgroups", "Scenarios", "Median difference", "Largest loss"], lines)


def imputation(rows):
    rate = _default(rows, ["size without a warning"]).value.max()
    return f"The result was significant and carried no warning in {rate:.1%} of the data sets."


BLOCKS = {
    write.__name__.replace("_", "-"): write
    for write in (
        scope,
        overall,
        by_analysis,
        liberal,
        likelihood_ratio,
        power_overall,
        power_examples,
        separate_tests,
        unequal_error,
        unequal_power,
        covariates,
        subgroups,
        imputation,
    )
}


def draw(rows, path):
    """A dot for each figure of the default, by analysis, and a line at the nominal value."""
    rows = _with_analysis(rows)
    power = with_best_rival(rows, RIVALS)
    panels = [
        ("Error rate,\nexchangeable", _default(rows, EXCHANGEABLE), LEVEL),
        ("Error rate,\nequal means only", _default(rows, EQUAL_MEANS), LEVEL),
        (
            "Power of the default minus\nthat of the best other test",
            power.assign(value=power.value - power.best),
            0,
        ),
        ("Coverage of\n95% intervals", _default(rows, ["coverage"]), 1 - LEVEL),
    ]
    figure = Figure(figsize=(12, 1.2 + 0.4 * len(ANALYSES)), layout="constrained")
    all_axes = figure.subplots(1, len(panels), sharey=True)
    for axes, (title, cells, nominal) in zip(all_axes, panels):
        _dots(axes, cells)
        axes.set_title(title, fontsize=11)
        axes.axvline(nominal, color="black", linestyle="--", linewidth=1)
    highest = pd.concat([cells.value for _, cells, _ in panels[:2]]).max()
    for axes in all_axes[:2]:
        axes.set_xlim(-0.004, np.fmax(0.1, highest + 0.01))
    all_axes[0].set_yticks(range(len(ANALYSES)), list(ANALYSES))
    all_axes[0].set_ylim(len(ANALYSES) - 0.5, -0.5)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def _dots(axes, cells):
    for place, analysis in enumerate(ANALYSES):
        values = cells.value[cells.analysis == analysis]
        heights = place + np.linspace(-0.4, 0.4, len(values) + 2)[1:-1]
        axes.scatter(values, heights, s=14, color="#1f5fa8", zorder=3)
        if place % 2:
            axes.axhspan(place - 0.5, place + 0.5, color="#f1f1f1", linewidth=0)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
