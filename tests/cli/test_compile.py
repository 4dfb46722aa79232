"""`catshift compile` leaves no kernel for a user to wait for."""

import importlib
import pkgutil

import pytest

from catshift import engine
from catshift.cli.commands import rehearsal
from catshift.engine import compiled, kernel_cache
from catshift.engine.compiled import Kernel


def every_kernel():
    names = [module.name for module in pkgutil.walk_packages(engine.__path__, "catshift.engine.")]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    return {value for value in values if isinstance(value, Kernel)}


def with_callees(kernel):
    function = kernel._function
    used = (function.__globals__.get(name) for name in function.__code__.co_names)
    return {kernel}.union(*(with_callees(k) for k in used if isinstance(k, Kernel)))


def test_every_kernel_is_compiled(run, monkeypatch):
    called, call = set(), Kernel.__call__
    monkeypatch.setattr(Kernel, "__call__", lambda k, *values: called.add(k) or call(k, *values))
    status, out, err = run("compile")
    assert status == 0 and "The kernels are compiled" in out, err
    left_out = every_kernel().difference(*map(with_callees, called))
    names = sorted(kernel._function.__name__ for kernel in left_out)
    assert len(called) > 10 and not names, f"cli/commands/rehearsal.py does not reach {names}"


def test_every_kernel_gives_the_same_results_as_python(monkeypatch):
    def results():
        for analysis in rehearsal._analyses():
            result = analysis(n_resamples=15, rng=0, workers=1)
            yield [result.statistic, result.pvalue, *result.details["adjusted_pvalue"]]

    expected = list(results())
    for kernel in every_kernel():
        monkeypatch.setattr(kernel, "_way", compiled._Way.PYTHON)
    assert list(results()) == [pytest.approx(row, rel=1e-9) for row in expected]


def test_it_stops_at_once_where_nothing_can_be_kept(run, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(kernel_cache, "folders", lambda: [tmp_path / "file" / "kernels"])
    status, _, err = run("compile")
    assert status == 2 and "NUMBA_CACHE_DIR" in err
