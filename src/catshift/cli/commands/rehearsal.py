"""Small analyses that between them call every kernel, with the types that real data give it.

A test checks that none is left out. A new kernel needs an analysis here that reaches it.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import catshift as cs
from catshift.engine import compiled, parallel

_STRATA = [[[12, 3, 4], [9, 15, 2], [3, 5, 1]], [[8, 6, 1], [5, 11, 3], [2, 2, 0]]]


def run() -> None:
    """Run them all, which compiles whatever the cache lacks."""
    compiled.load_compiler()
    analyses = list(_analyses())
    for done, analysis in enumerate(analyses, start=1):
        with parallel.watching(None):
            analysis(n_resamples=99, rng=0, workers=1)
        parallel.advance(done, len(analyses))


def _analyses() -> Iterator[Callable[..., object]]:
    permuted = partial(cs.paired_test, method="permutation")
    for conditions in (2, 3, 8):
        for gaps in (0.0, 0.1):
            data = _made_up(40, conditions, gaps=gaps)
            yield partial(permuted, data, missing="available")
            yield partial(permuted, data, missing="available", scale="ordinal")
    pairs = _made_up(12, 2)
    yield partial(permuted, pairs, adjust="minp")
    yield partial(cs.paired_test, pairs, method="exact", statistic="score")
    yield partial(cs.paired_test, pairs, method="exact", statistic="max", adjust="single-step")
    yield partial(cs.paired_test, _made_up(80, 2), method="bootstrap", statistic="score")
    yield partial(permuted, pairs, statistic="likelihood-ratio")
    yield partial(permuted, _made_up(20, 3), statistic="conditional", adjust="stepdown")
    yield partial(
        permuted, _made_up(20, 3), statistic="whitened-sum", hypothesis="trend", scale="ordinal"
    )

    of_groups = partial(cs.groups_test, method="permutation")
    for groups, strata, gaps in ((2, 1, 0.0), (3, 1, 0.0), (2, 20, 0.0), (2, 1, 0.1)):
        data = _made_up(120, 1, groups=groups, strata=strata, gaps=gaps)
        yield partial(of_groups, data, missing="available")
    for statistic in ("wald", "robust"):
        yield partial(of_groups, _made_up(60, 1, groups=2), statistic=statistic)
    yield partial(of_groups, cs.from_group_table([[700, 300], [600, 400]]))
    yield partial(of_groups, cs.from_group_table([[70, 30, 9], [60, 40, 5]]))
    yield partial(of_groups, _made_up(60, 2, groups=2), baseline_as="covariate", scale="ordinal")
    yield partial(cs.trend_test, _made_up(60, 1, groups=3), method="permutation")

    for tables in (_STRATA, _STRATA[:1]):
        data = cs.from_incomplete_tables(tables)
        yield partial(cs.incomplete_test, data, method="bootstrap")
        yield partial(cs.incomplete_test, data, method="bootstrap", statistic="likelihood-ratio")


def _made_up(
    n: int, conditions: int, *, groups: int = 1, strata: int = 1, gaps: float = 0.0
) -> cs.Responses:
    """Two binary endpoints and one of three levels."""
    random, subject = np.random.default_rng(0), np.arange(n)
    y = random.integers(0, [2, 2, 3], (n, conditions, 3)).astype(float)
    y[random.random(y.shape) < gaps] = np.nan
    return cs.from_array(
        y,
        group=subject % groups if groups > 1 else None,
        strata=subject // groups % strata if strata > 1 else None,
    )
