"""The cells as one table and one picture."""

import numpy as np
from matplotlib.figure import Figure

from calibration_suite import cells
from calibration_suite.runs import LEVEL

# For each row of the table: its measures, and the target in words.
ROWS = {
    "Size, exchangeable nulls": (["size"], "at most 0.05"),
    "Familywise error, exchangeable nulls": (["familywise error"], "at most 0.05"),
    "Size and familywise error, equal means only": (
        ["size, equal means", "familywise error, equal means"],
        "at most 0.075; 0.09 under 20 units in a group",
    ),
    "Size at the 1% level, rare events and uneven drop-out": (["size at 1%"], "at most 0.01"),
    "False discovery rate, correlated endpoints": (["false discovery rate"], "at most 0.05"),
    "Size under unequal imputed gaps, with no warning": (
        ["size without a warning"],
        "at most 0.05",
    ),
    "Size of the test of interaction": (["size of interaction"], "at most 0.05"),
    "Power of the test of interaction": (
        ["power of interaction"],
        "within 0.15 of that with known variances",
    ),
    "Coverage of 95% intervals": (["coverage"], "at least 0.92"),
    "Width of ordinal intervals, over t": (["width"], "at most 1.4"),
}
BLUE, RED, GREY = "#1f5fa8", "#c8372d", "#8a8a8a"
COLOURS = {"met": BLUE, "missed": RED, "reported": GREY}


def table(rows):
    """Markdown, with a line for each target."""
    default = rows[rows.statistic == "auto"]
    judged = default[default.verdict != "reported"]
    lines = ["| Measure | Target | Cells that meet it | Range | Median |", "|---|---|---|---|---|"]

    def line(title, target, part, values, style=".3f"):
        if len(part):
            met = f"{(part.verdict == 'met').sum()} of {len(part)}" if target else ""
            span = f"{values.min():{style}} to {values.max():{style}}"
            lines.append(
                f"| {title} | {target or 'none'} | {met} | {span} | {values.median():{style}} |"
            )

    for title, (measures, target) in ROWS.items():
        part = judged[judged.measure.isin(measures)]
        line(title, target, part, part.value)
    power = _with_best_rival(rows)
    target = "at least -0.15; -0.25 with up to five endpoints"
    line("Power, less the best named statistic's", target, power, power.value - power.best, "+.2f")
    trial = judged[judged.measure.str.endswith("power against trial")]
    gain = trial.value - trial.target - cells.TRIAL_GAP
    line("Power, less that of each remedy tried alone", "at least -0.05", trial, gain, "+.2f")
    power = rows[rows.measure == "power"].pivot(
        index="scenario", columns="statistic", values="value"
    )
    if "textbook" in power:
        gain = (power["auto"] - power["textbook"]).dropna()
        line("Power, less the textbook test's", "", gain, gain, "+.2f")
    apart = default.value[default.measure == "disagreement"]
    line("Verdict and pointwise interval disagree", "", apart, apart)
    return "\n".join(lines)


def misses(rows):
    """A list of the cells that miss their targets by more than Monte Carlo error."""
    missed = rows[rows.verdict == "missed"]
    head = f"{rows.scenario.nunique()} scenarios; cells that miss their target: {len(missed)}."
    items = [
        f"- {c.scenario}: {c.measure} {c.value:.3f} (s.e. {c.error:.3f}), target {c.target:.3f}"
        for c in missed.itertuples()
    ]
    return "\n".join([head, *items])


def _with_best_rival(rows, rivals=cells.BENCHMARKS):
    power = rows[rows.measure == "power"]
    fair = power[power.statistic.isin(rivals) & (power.verdict != "too liberal")]
    best = fair.groupby("scenario").value.max().rename("best")
    return power[power.statistic == "auto"].join(best, on="scenario", how="inner")


def draw(rows, path):
    """A dot for each cell of the default, by design."""
    rows = rows.assign(design=rows.scenario.str.split(":").str[0])
    default, designs = rows[rows.statistic == "auto"], list(rows.design.unique())
    figure = Figure(figsize=(12, 1.9 + 0.36 * len(designs)), layout="constrained")
    panels = figure.subplots(1, 4, sharey=True)
    errors = default[default.measure.str.match("size|familywise|false discovery")]
    errors = errors[~errors.measure.str.endswith("1%")]
    margins = errors.measure.str.endswith("equal means")
    power = _with_best_rival(rows, cells.BENCHMARKS | {"textbook"})
    shown = [
        ("False positives,\nexchangeable nulls", errors[~margins], [LEVEL]),
        (
            "False positives,\nequal means only",
            errors[margins],
            [cells.EQUAL_MEANS_SIZE, cells.EQUAL_MEANS_SIZE_OF_FEW],
        ),
        (
            "Power, less that of the best named\nstatistic, or the textbook test",
            power.assign(value=power.value - power.best),
            [-cells.POWER_GAP, -cells.POWER_GAP_OF_FEW],
        ),
        ("Coverage of\n95% intervals", default[default.measure == "coverage"], [cells.COVERAGE]),
    ]
    for axes, (title, part, targets) in zip(panels, shown):
        _panel(axes, part, designs)
        axes.set_title(title, fontsize=11)
        for target, style in zip(targets, ("--", ":")):
            axes.axvline(target, color="black", linestyle=style, linewidth=1)
    for axes in panels[:2]:
        axes.set_xlim(-0.004, max([0.1, *(errors.value + 0.01)]))
    panels[0].set_yticks(range(len(designs)), [name.capitalize() for name in designs])
    panels[0].set_ylim(len(designs) - 0.5, -0.5)
    _legend(figure, panels[0])
    figure.suptitle(f"The defaults in {rows.scenario.nunique()} simulated scenarios", weight="bold")
    figure.savefig(path, dpi=110, metadata={"Software": None})


def _panel(axes, part, designs):
    for place, design in enumerate(designs):
        mine = part[part.design == design]
        heights = place + np.linspace(-0.4, 0.4, len(mine) + 2)[1:-1]
        axes.scatter(mine.value, heights, s=16, c=mine.verdict.map(COLOURS).tolist(), zorder=3)
        if place % 2:
            axes.axhspan(place - 0.5, place + 0.5, color="#f1f1f1", linewidth=0)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _legend(figure, axes):
    words = {
        "met": "meets its target, within Monte Carlo error",
        "missed": "misses it",
        "reported": "has no target",
    }
    for verdict, label in words.items():
        axes.scatter([], [], s=16, c=COLOURS[verdict], label=label)
    axes.plot([], [], "k--", linewidth=1, label="target")
    axes.plot([], [], "k:", linewidth=1, label="with few units, or few endpoints")
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
