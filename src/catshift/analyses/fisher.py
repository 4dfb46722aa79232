"""Fisher's exact test by its own name."""

from typing import Unpack

from catshift.analyses.classical import Settings, checked, named
from catshift.analyses.classical_data import Data, require_one
from catshift.analyses.designs.choosing import groups_problem
from catshift.analyses.groups import groups_test
from catshift.analyses.pipeline.options import Options
from catshift.choices import COMPLETE, Alternative, ExactMethod, PairedEffect
from catshift.data.layouts.tables import from_group_table
from catshift.data.responses import Responses
from catshift.results.result import Result


def fisher_exact(
    data: Data,
    *,
    effect: PairedEffect = "difference",
    method: ExactMethod = "auto",
    alternative: Alternative = "two-sided",
    **settings: Unpack[Settings],
) -> Result:
    """Fisher's exact test of a table of independent groups, 2 x 2 or larger.

    The two-sided p-value adds up the tables with the same margins that are no more probable than
    the observed one. The statistic is minus the log of that table's probability.

    Parameters
    ----------
    data : table, or Responses with groups and one endpoint
        A row per group and a column per level. Of two columns, the second is the event.
    effect : {"difference", "ratio", "odds-ratio"}
        As in `groups_test`. The odds ratio is the sample's, not the conditional estimate.
    method : {"auto", "exact", "permutation"}
        "auto" is exact, or a Monte Carlo estimate where there are too many tables to enumerate.
    alternative : {"two-sided", "greater", "less"}
        For a 2 x 2 table, "greater" means that the event is commoner in the second group.
    **settings
        `confidence`, `alpha`, `n_resamples`, `rng` and `workers`, as in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> round(cs.fisher_exact([[10, 0], [20, 10]]).pvalue, 6)
    0.042832
    """
    data = data if isinstance(data, Responses) else from_group_table(data)
    require_one(data, "Fisher's exact test", False, "groups")
    options = Options(
        test=groups_test,
        statistic="fisher-exact",
        method=method,
        alternative=alternative,
        missing=COMPLETE,
        effect=effect,
        **checked(settings),
    )
    return named("fisher-exact", groups_problem(data, options))
