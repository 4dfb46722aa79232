"""The cells beside their targets, for the terminal."""

from calibration_suite import cells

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
    power = with_best_rival(rows)
    target = "at least -0.15; -0.25 with up to five endpoints"
    line("Power minus the best named statistic's", target, power, power.value - power.best, "+.2f")
    trial = judged[judged.measure.str.endswith("power against trial")]
    gain = trial.value - trial.target - cells.TRIAL_GAP
    line("Power minus a prototype's of that method", "at least -0.05", trial, gain, "+.2f")
    power = rows[rows.measure == "power"].pivot(
        index="scenario", columns="statistic", values="value"
    )
    if "textbook" in power:
        gain = (power["auto"] - power["textbook"]).dropna()
        line("Power minus the textbook test's", "", gain, gain, "+.2f")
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


def with_best_rival(rows, rivals=cells.BENCHMARKS):
    """The default's powers, beside the most powerful `rival` that holds its size and its `best`."""
    power = rows[rows.measure == "power"]
    fair = power[power.statistic.isin(rivals) & (power.verdict != "too liberal")]
    best = fair.loc[fair.groupby("scenario").value.idxmax()].set_index("scenario")
    best = best[["statistic", "value"]].set_axis(["rival", "best"], axis=1)
    return power[power.statistic == "auto"].join(best, on="scenario", how="inner")
