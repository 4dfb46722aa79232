"""The maximum-likelihood fit under marginal homogeneity."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from catshift import limits
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Options, Scales, Scores, Seed
from catshift.choices import COMPLETE, WholeProfiles
from catshift.data import checks, missing_responses
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats
from catshift.engine.likelihood.homogeneity import Homogeneous
from catshift.engine.parallel import generator
from catshift.engine.statistics.forms import whitener
from catshift.errors import plural, printable


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HomogeneityFit:
    """The distribution with equal margins under which the data are most likely.

    Attributes
    ----------
    g2, x2, df
        The likelihood-ratio and Pearson statistics, and their degrees of freedom.
    margins : data frame
        The observed `proportion` and the `fitted` one, by endpoint, condition and level.
    leftover : float
        The probability that lies on profiles which were not observed.
    multipliers : array
        The dual solution λ, one per feature: subject i has probability 1 / (n (1 + λ'd_i)).
    duality_gap : float
        The certificate of convergence: `g2` is within this of the optimum.
    n : int
        The number of subjects in the fit, which are those with no missing response.
    notes : tuple of str
        What was left out, merged or assumed.

    Examples
    --------
    >>> import catshift as cs
    >>> cs.fit_homogeneity(cs.datasets.antidepressant()).df
    4
    """

    g2: float
    x2: float
    df: int
    margins: pd.DataFrame
    leftover: float
    multipliers: Floats
    duality_gap: float
    n: int
    notes: tuple[str, ...]
    _model: Homogeneous = field(compare=False)
    _data: Responses = field(compare=False)

    def sample(self, n: int, *, rng: Seed | None = None) -> Responses:
        """Draw `n` new subjects from the fit.

        Parameters
        ----------
        n : int
            How many subjects.
        rng : int or numpy.random.Generator, optional

        Examples
        --------
        >>> import catshift as cs
        >>> cs.fit_homogeneity(cs.datasets.antidepressant()).sample(100, rng=1).n
        100
        """
        data, n = self._data, checks.whole("n", n)
        limits.check(n * data.codes[0].size, limits.RESPONSES, "responses", "Draw fewer subjects.")
        codes = self._model.draw(generator(checks.seed_of(rng)), n)
        return Responses(
            codes, np.ones(n, dtype=np.int64), data.endpoints, data.levels, data.conditions
        )

    def __repr__(self) -> str:
        lines = [
            f"Fit under marginal homogeneity to {plural(self.n, 'subject')}",
            f"G² = {self.g2:.6g}, X² = {self.x2:.6g}, df = {self.df}",
            f"Leftover probability {self.leftover:.6f}; duality gap {self.duality_gap:.1e}",
            *self.margins.to_string(
                index=False, max_rows=40, float_format="{:.4f}".format
            ).splitlines(),
            *self.notes,
        ]
        return "\n".join(map(printable, lines))


def fit_homogeneity(
    data: Responses,
    *,
    scale: Scales = "nominal",
    scores: Scores | None = None,
    missing: WholeProfiles = COMPLETE,
) -> HomogeneityFit:
    """Fit paired data by maximum likelihood under equal margins, or equal mean scores.

    It raises `ConvergenceError` rather than return a fit that is not certified optimal.
    docs/methods/likelihood.md has the method.

    Parameters
    ----------
    missing : {"complete", "error"}
        Use only subjects with every response, or refuse a gap.
    data, scale
        As in `paired_test`.
    scores
        As in `paired_test`, but not "rank".

    Examples
    --------
    >>> import catshift as cs
    >>> fit = cs.fit_homogeneity(cs.datasets.antidepressant())
    >>> round(fit.g2, 4), round(fit.x2, 4), round(fit.leftover, 4)
    (3.7275, 2.4212, 0.048)
    """
    checks.without(
        checks.responses(data),
        ("stratum", "cluster", "sequence"),
        "The likelihood fit",
        "It is for independent subjects.",
    )
    options = Options(test=fit_homogeneity, missing=missing)
    endpoints = Endpoints.of(
        missing_responses.usable(checks.repeated(data), options.missing), scale, scores
    )
    data = endpoints.data
    endpoints.require_scores("The likelihood fit")
    model = Homogeneous(data.codes, data.counts, endpoints.scores, endpoints.used)
    margins = endpoints.margins()
    return HomogeneityFit(
        g2=model.g2,
        x2=model.x2,
        df=len(whitener(model.covariance)),
        margins=margins.assign(fitted=np.concatenate([part.ravel() for part in model.margins])),
        leftover=model.leftover,
        multipliers=model.multipliers,
        duality_gap=model.gap,
        n=data.n,
        notes=(*data.notes, *endpoints.notes()),
        _model=model,
        _data=data,
    )
