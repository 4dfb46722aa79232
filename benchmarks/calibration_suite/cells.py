"""Each scenario's figures, beside their targets."""

from dataclasses import dataclass, replace

import numpy as np

from calibration_suite.runs import LEVEL, Batch, FollowUp, follow, simulate

NULL_DATA_SETS, DATA_SETS = 1000, 400
EQUAL_MEANS_SIZE, EQUAL_MEANS_SIZE_OF_FEW, FEW_UNITS = 0.075, 0.09, 20
POWER_GAP, POWER_GAP_OF_FEW, FEW_ENDPOINTS = 0.15, 0.25, 5
BENCHMARKS = {"score", "conditional", "diagonal", "max", "sum"}  # other rivals are only reported
TRIAL_GAP = 0.05
TRIAL_POWERS = {"power": "auto", "row power": "true row", "raw row power": "true row, raw"}
COVERAGE = 0.92
WIDTH = 1.4
# A cell misses when it is this many standard errors beyond its target. One that is right on its
# target then misses by chance once in 200 runs.
ALLOWANCE = 2.58


@dataclass(frozen=True)
class Cell:
    """One figure. A cell without a target is only reported."""

    scenario: str
    measure: str
    statistic: str
    value: float
    error: float
    data_sets: int
    target: float | None = None
    verdict: str = "reported"  # or "met", "missed"; of a rival's power, "too liberal"

    def at_most(self, target, error=None):
        return self._judged(target, self.value - target, error)

    def at_least(self, target, error=None):
        return self._judged(target, target - self.value, error)

    def _judged(self, target, shortfall, error):
        if error is None:  # that of a rate which is right on target
            error = np.sqrt(target * (1 - target) / self.data_sets)
        verdict = "missed" if shortfall > ALLOWANCE * error else "met"
        return replace(self, target=target, verdict=verdict)

    def __str__(self):
        name = self.measure if self.statistic == "auto" else f"{self.statistic} {self.measure}"
        remark = {"missed": f" MISSES {self.target or 0:.3f}", "too liberal": " (too liberal)"}
        return f"{name} {self.value:.3f}{remark.get(self.verdict, '')}"


def measure(scenario, data_sets=None):
    """Run a scenario, and give its cells."""
    if isinstance(scenario, Batch):
        return scenario.cells(data_sets)
    if isinstance(scenario, FollowUp):
        cell = _cell(scenario, scenario.measure, follow(scenario, data_sets or scenario.data_sets))
        if cell.measure == "coverage":
            return [cell.at_least(COVERAGE)]
        if scenario.target is None:
            return [cell]
        return [(cell.at_least if "power" in cell.measure else cell.at_most)(scenario.target)]
    study = scenario.study
    powered = study.shifted.any() and not scenario.intervals_only
    count = data_sets or round(scenario.effort * (DATA_SETS if powered else NULL_DATA_SETS))
    if scenario.intervals_only:
        return _intervals(scenario, simulate(scenario, count))
    if not powered:
        return _sizes(scenario, simulate(scenario, count, scenario.rivals))
    runs = simulate(scenario, count, scenario.rivals)
    return _powers(scenario, runs) + _false_rows(scenario, runs) + _intervals(scenario, runs)


def _cell(scenario, measure, column, statistic="auto"):
    error = column.std(ddof=0) / np.sqrt(column.count())
    return Cell(scenario.name, measure, statistic, column.mean(), error, int(column.count()))


def _error_rate(scenario, measure, column):
    study = scenario.study
    if study.exchangeable:
        return _cell(scenario, measure, column).at_most(LEVEL)
    target = EQUAL_MEANS_SIZE_OF_FEW if study.fewest_units < FEW_UNITS else EQUAL_MEANS_SIZE
    return _cell(scenario, f"{measure}, equal means", column).at_most(target)


def _others(scenario):
    """The tests that are run beside the default."""
    return [*scenario.rivals, *["textbook"] * scenario.textbook]


def _sizes(scenario, runs):
    size = _error_rate(scenario, "size", runs["auto"])
    named = [_cell(scenario, size.measure, runs[name], name) for name in _others(scenario)]
    return [size, *named, *_false_rows(scenario, runs)]


def _false_rows(scenario, runs):
    shifted = scenario.study.shifted
    if scenario.options.get("adjust") in ("fdr", "discrete-fdr"):
        rate = _cell(scenario, "false discovery rate", runs["false share"])
        return [rate.at_most(LEVEL, rate.error)]
    if len(shifted) == 1 or shifted.all():
        return []
    return [_error_rate(scenario, "familywise error", runs["false row"])]


def _powers(scenario, runs):
    """The power of the default, against that of the best rival which holds its size."""
    liberal = _too_liberal(scenario, len(runs))
    named = [_cell(scenario, "power", runs[name], name) for name in _others(scenario)]
    named = [replace(c, verdict="too liberal") if c.statistic in liberal else c for c in named]
    power = _cell(scenario, "power", runs["auto"])
    if fair := [cell for cell in named if cell.statistic in BENCHMARKS - set(liberal)]:
        best = max(fair, key=lambda cell: cell.value)
        gap = POWER_GAP if len(scenario.study.shifted) > FEW_ENDPOINTS else POWER_GAP_OF_FEW
        error = (runs["auto"] - runs[best.statistic]).std() / np.sqrt(len(runs))
        power = power.at_least(best.value - gap, error)
    found = [power, *named]
    for measure, column in TRIAL_POWERS.items():
        if measure in scenario.trial:
            cell = _cell(scenario, f"{measure} against trial", runs[column])
            found.append(cell.at_least(scenario.trial[measure] - TRIAL_GAP))
    return found


def _too_liberal(scenario, count):
    """The rivals that reject too often without the shift. None can, where that is exchangeable."""
    if scenario.study.exchangeable or not scenario.rivals:
        return []
    null = replace(scenario, study=scenario.study.without_shift())
    runs = simulate(null, count, scenario.rivals)
    sizes = [_cell(null, "size", runs[name], name).at_most(LEVEL) for name in scenario.rivals]
    return [cell.statistic for cell in sizes if cell.verdict == "missed"]


def _intervals(scenario, runs):
    found = [_cell(scenario, "coverage", runs["covered"]).at_least(COVERAGE)]
    if "width" in runs and runs["width"].count():
        width = _cell(scenario, "width", runs["width"])
        found.append(width.at_most(WIDTH, width.error))
    if "disagree" in runs:
        found.append(_cell(scenario, "disagreement", runs["disagree"]))
    return found
