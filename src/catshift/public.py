"""The public names, which `catshift` hands out. A new one is an import and a line of `__all__`."""

from catshift import datasets
from catshift.analyses.classical import (
    bhapkar,
    bowker,
    cmh,
    cochran_armitage,
    cochran_q,
    friedman,
    mcnemar,
    stuart_maxwell,
)
from catshift.analyses.clustered import clustered_test
from catshift.analyses.fisher import fisher_exact
from catshift.analyses.fit import HomogeneityFit, fit_homogeneity
from catshift.analyses.groups import groups_test
from catshift.analyses.incomplete.analysis import incomplete_test
from catshift.analyses.paired import paired_test
from catshift.analyses.shift import common_shift
from catshift.analyses.trend import trend_test
from catshift.data.layouts.arrays import from_array
from catshift.data.layouts.cases import from_totals
from catshift.data.layouts.events import from_events
from catshift.data.layouts.long import from_long
from catshift.data.layouts.several import from_frames
from catshift.data.layouts.stacked import from_stacked
from catshift.data.layouts.tables import (
    from_cells,
    from_group_table,
    from_incomplete_tables,
    from_table,
)
from catshift.data.layouts.wide import from_groups, from_wide
from catshift.data.responses import Responses
from catshift.errors import ConvergenceError, InputError
from catshift.files import read
from catshift.planning import generators
from catshift.planning.power.paired import paired_power
from catshift.planning.power.questions import noncentrality
from catshift.planning.power.trend import trend_power
from catshift.planning.studies.simulation import simulate
from catshift.results.collection import Results
from catshift.results.loading import load
from catshift.results.result import PowerResult, Result
from catshift.version import __version__
from catshift.workflow.analysis import Analysis
from catshift.workflow.inspection.findings import inspect
from catshift.workflow.plans.running import run

__all__ = [
    "Analysis",
    "ConvergenceError",
    "HomogeneityFit",
    "InputError",
    "PowerResult",
    "Responses",
    "Result",
    "Results",
    "__version__",
    "bhapkar",
    "bowker",
    "clustered_test",
    "cmh",
    "cochran_armitage",
    "cochran_q",
    "common_shift",
    "datasets",
    "fisher_exact",
    "fit_homogeneity",
    "friedman",
    "from_array",
    "from_cells",
    "from_events",
    "from_frames",
    "from_group_table",
    "from_groups",
    "from_incomplete_tables",
    "from_long",
    "from_stacked",
    "from_table",
    "from_totals",
    "from_wide",
    "generators",
    "groups_test",
    "incomplete_test",
    "inspect",
    "load",
    "mcnemar",
    "noncentrality",
    "paired_power",
    "paired_test",
    "read",
    "run",
    "simulate",
    "stuart_maxwell",
    "trend_power",
    "trend_test",
]
