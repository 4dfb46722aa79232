"""Every analysis gives the same fields and the same errors, and imports flow one way."""

import ast
import dataclasses
import inspect
import json
import math
import re
from collections import Counter
from pathlib import Path

import pytest

import catshift as cs
from catshift.messages import flag
from catshift.workflow.analysis import OPTIONS

PAIRS = cs.datasets.antidepressant()
TABLE = cs.from_table([[20, 9], [3, 30]])
CLUSTERS = cs.from_array(PAIRS.codes, group=[k // 2 for k in range(28)])
ANALYSES = [
    (cs.paired_test, PAIRS),
    (cs.groups_test, cs.datasets.midtown()),
    (cs.trend_test, cs.datasets.midtown()),
    (cs.incomplete_test, cs.datasets.fluvoxamine()),
    (cs.clustered_test, CLUSTERS),
    (cs.common_shift, PAIRS),
    (cs.mcnemar, TABLE),
    (cs.stuart_maxwell, TABLE),
    (cs.bhapkar, TABLE),
    (cs.bowker, TABLE),
    (cs.cochran_q, TABLE),
    (cs.cochran_armitage, cs.from_group_table([[35, 5], [29, 6], [28, 10]])),
]
FIELDS = (
    "test statistic_name statistic df pvalue log10_pvalue method asymptotic_pvalue estimate "
    "interval n n_informative n_resamples seed pvalue_interval details notes"
)
COLUMNS = (
    "term level n margin_first margin_last estimate ci_low ci_high pointwise_low pointwise_high "
    "statistic df pvalue adjusted_pvalue"
)
LAYERS = (
    "__main__ cli app __init__ public workflow planning datasets analyses report results files "
    "data engine disk limits notes errors messages lists choices version"
)
# A result shows itself, and a worker's check asks for whichever catshift that machine has.
UPWARDS = [("result.py", ["report", "reporter"]), ("pools.py", ["__init__"])]

each_analysis = pytest.mark.parametrize(
    ("analysis", "data"), ANALYSES, ids=[f.__name__ for f, _ in ANALYSES]
)


@each_analysis
def test_same_fields_tables_and_methods(analysis, data):
    result = analysis(data)
    stored = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert type(result) is cs.Result and stored == result.to_dict()
    assert {*FIELDS.split(), "schema_version"} <= set(stored)
    assert list(result.details.columns[:14]) == COLUMNS.split()
    assert type(result.pvalue) is type(result.statistic) is float and type(result.n) is int
    assert result.log10_pvalue == pytest.approx(math.log10(result.pvalue))
    assert (result.seed, result.n_resamples, result.pvalue_interval) == (None, None, None)
    assert len(result.to_frame()) == 1 and result.about.assumption.split()[0] in str(result)
    assert result.plot().axes
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0


@each_analysis
def test_same_errors(analysis, data):
    parameters = inspect.signature(analysis).parameters
    wrong = {"confidence": 95, "method": "guess", "n_resamples": 0, "rng": -1, "workers": 0}
    wrong |= {
        "statistic": "t",
        "adjust": "sidak",
        "alternative": "up",
        "missing": "drop",
        "scale": "ratio",
    }
    for name, value in wrong.items():
        if name in parameters or "settings" in parameters:
            with pytest.raises(cs.InputError, match=name):
                analysis(data, **{name: value})
    other = PAIRS if len(data.conditions) == 1 else cs.datasets.midtown()
    for bad in (other, "file.csv", None):
        with pytest.raises(cs.InputError):
            analysis(bad)


@pytest.mark.parametrize(("analysis", "data"), ANALYSES[:5])
def test_a_result_records_the_seed_that_repeats_it(analysis, data):
    settings = {
        "method": "bootstrap" if analysis is cs.incomplete_test else "permutation",
        "n_resamples": 500,
    }
    first = analysis(data, **settings)
    assert first.n_resamples == 500
    assert analysis(data, rng=first.seed, workers=1, **settings).to_json() == first.to_json()


def test_each_layer_imports_only_from_those_below_it():
    layers, package = LAYERS.split(), Path(cs.__file__).parent
    for path in package.rglob("*.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            for first, *rest in (name.split(".") for name in names):
                assert not (own == "engine" and first == "pandas"), f"{path} imports pandas"
                rest = rest or ["__init__"]
                if first == "catshift" and (path.name, rest[:2]) not in UPWARDS:
                    assert layers.index(rest[0]) >= layers.index(own), f"{path} imports {rest[0]}"


def source_trees():
    package = Path(cs.__file__).parent
    for path in package.rglob("*.py"):
        yield path.relative_to(package), ast.parse(path.read_text(encoding="utf-8"))


def test_no_two_classes_share_a_name():
    names = [
        x.name for _, tree in source_trees() for x in ast.walk(tree) if type(x) is ast.ClassDef
    ]
    assert [name for name, count in Counter(names).items() if count > 1] == []


def test_only_the_command_line_spells_a_flag():
    flags = re.compile("|".join(rf"{flag(name)}\b" for name in OPTIONS))
    for path, tree in source_trees():
        docstrings = {id(x.value) for x in ast.walk(tree) if isinstance(x, ast.Expr)}
        texts = [x for x in ast.walk(tree) if type(x) is ast.Constant and id(x) not in docstrings]
        spelled = [x.value for x in texts if isinstance(x.value, str) and flags.search(x.value)]
        assert path.parts[0] == "cli" or not spelled, path
