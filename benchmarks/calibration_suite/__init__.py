"""The parts of benchmarks/calibration.py: studies, scenarios, their cells, and the summary."""

# isort: off
from calibration_suite.catalogue import SCENARIOS
from calibration_suite import scenarios, designs, unequal, follow_up, crossed  # each adds its own
from calibration_suite import fisher, subgroups, missing, covariates, time_at_risk

__all__ = [
    "SCENARIOS",
    "covariates",
    "crossed",
    "designs",
    "fisher",
    "follow_up",
    "missing",
    "scenarios",
    "subgroups",
    "time_at_risk",
    "unequal",
]
