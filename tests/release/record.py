"""Record what later releases must keep: the values of named tests, and the public interface.

    PYTHONPATH=RELEASE/src python tests/release/record.py

RELEASE is a copy of the release to record; each has a folder of its own here. Never record
from the working tree to make a test pass.

A named statistic and method keep their values, and Monte Carlo p-values their distribution. `auto`
may come to choose better, so no call leaves it a choice. Also free to change, and so not recorded:
wording, the intervals of mean scores, slopes and clusters, and groups with gaps.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import re
from pathlib import Path
from unittest import mock

import numpy as np

import catshift as cs
from catshift.cli import main

HERE = Path(__file__).parent
RELEASES = ("0.1.0", "0.2.0")
MONTE_CARLO = ("permutation", "bootstrap")
RECORDED_RESAMPLES = 199_999
COMMANDS = (
    *("", "paired", "groups", "trend", "clustered", "incomplete", "common-shift"),
    *("inspect", "example", "power paired", "power trend", "simulate", "report"),
)


def made_up(seed, n, conditions, levels, *, groups=None, gaps=0.0, **design):
    """Correlated responses that drift upwards, from NumPy's frozen legacy stream."""
    random = np.random.RandomState(seed)
    group = None if groups is None else np.arange(n) % groups
    drift = group[:, None, None] if conditions == 1 else np.arange(conditions)[:, None]
    z = 0.7 * random.randn(n, 1, 1) + 0.7 * random.randn(n, conditions, len(levels)) + 0.2 * drift
    cuts = [np.linspace(-1, 1.4, k + 1)[1:-1] for k in levels]
    y = np.stack([np.digitize(z[..., j], cut) for j, cut in enumerate(cuts)], axis=-1)
    return cs.from_array(np.where(random.rand(*y.shape) < gaps, np.nan, y), group=group, **design)


STRATA = [
    [[12, 3, 4], [9, 15, 2], [3, 5, 1]],
    [[8, 6, 1], [5, 11, 3], [2, 2, 0]],
    [[4, 1, 2], [7, 6, 0], [1, 3, 2]],
]
DATA = {
    "antidepressant": cs.datasets.antidepressant,
    "fluvoxamine": cs.datasets.fluvoxamine,
    "midtown": cs.datasets.midtown,
    "pairs": lambda: made_up(1, 60, 2, [2, 3, 4]),
    "pairs with gaps": lambda: made_up(2, 50, 2, [2, 2, 3], gaps=0.1),
    "visits": lambda: made_up(3, 30, 3, [2, 3]),
    "binary visits": lambda: made_up(4, 25, 3, [2]),
    "two groups": lambda: made_up(5, 70, 1, [2, 2, 3], groups=2),
    "three groups": lambda: made_up(6, 75, 1, [2, 3, 4], groups=3),
    "clusters": lambda: made_up(7, 90, 2, [2, 3], groups=20),
    "binary clusters": lambda: made_up(8, 70, 2, [2], groups=12),
    "2 x 2": lambda: cs.from_table([[20, 9], [3, 30]]),
    "3 x 3": lambda: cs.from_table([[20, 9, 2], [3, 30, 6], [1, 2, 11]]),
    "two rates": lambda: cs.from_group_table([[7, 1], [2, 6]]),
    "three rates": lambda: cs.from_group_table([[35, 5], [29, 6], [28, 10]]),
    "categories": lambda: cs.from_group_table([[12, 7, 4, 2], [9, 8, 6, 4], [5, 7, 9, 8]]),
    "one stratum": lambda: cs.from_incomplete_tables(STRATA[:1]),
    "three strata": lambda: cs.from_incomplete_tables(STRATA),
    "centres": lambda: made_up(9, 90, 1, [2, 3], groups=3, strata=np.arange(90) // 18),
    "one rate in centres": lambda: made_up(10, 40, 1, [2], groups=2, strata=np.arange(40) // 10),
    "litters": lambda: made_up(11, 96, 1, [2, 2], groups=2, cluster=np.arange(96) % 24),
    "changes": lambda: made_up(12, 60, 2, [2, 4], groups=2),
    "ordinal visits": lambda: made_up(13, 25, 3, [4]),
}


def named(test, data, statistic, method="asymptotic", adjust="holm", **options):
    options = {"statistic": statistic, "method": method, "adjust": adjust, **options}
    return f"{test}_test", data, options


def calls():
    """The function, data and options of each call that 0.1.0 could make."""
    ordinal = {"scale": "ordinal"}
    for statistic in ("score", "wald", "nonparametric", "likelihood-ratio", "pearson"):
        yield named("paired", "pairs", statistic)
    yield named("paired", "pairs", "hotelling", **ordinal)
    for statistic in ("score", "diagonal", "max"):
        yield named("paired", "antidepressant", statistic, "exact", "stepdown")
    yield named("paired", "antidepressant", "score", "bootstrap")
    yield named("paired", "pairs", "score", "permutation", "single-step")
    yield named("paired", "pairs", "fisher", "permutation", **ordinal)
    yield named("paired", "pairs", "sum", alternative="greater", **ordinal)
    yield named("paired", "pairs", "whitened-sum", confidence=0.9, **ordinal)
    yield named("paired", "3 x 3", "score", "exact", "none", scores=[0, 1, 4], **ordinal)
    yield named("paired", "pairs with gaps", "score", missing="available")
    yield named("paired", "pairs with gaps", "score", missing="complete")
    yield named("paired", "visits", "conditional")
    yield named("paired", "visits", "score", "permutation", "stepdown")
    yield named("paired", "visits", "score", hypothesis="trend", condition_scores=[0, 1, 3])
    yield named("paired", "antidepressant", "score", hypothesis="joint")
    for statistic in ("score", "wald", "conditional"):
        yield named("groups", "three groups", statistic)
    for statistic in ("pearson", "likelihood-ratio"):
        yield named("groups", "categories", statistic)
    yield named("groups", "two groups", "max", "permutation", "stepdown")
    yield named("groups", "two groups", "sum", adjust="bonferroni", alternative="less", **ordinal)
    yield named("groups", "two rates", "score", "exact", "none")
    yield named("trend", "midtown", "score", adjust="closed")
    yield named("trend", "midtown", "score", adjust="holm-shaffer", categories=["mild", "moderate"])
    yield named("trend", "midtown", "conditional", **ordinal)
    yield named("trend", "three groups", "score", group_scores=[0, 1, 5])
    yield named("trend", "three groups", "diagonal", "permutation", "stepdown", **ordinal)
    for statistic in ("obuchowski", "durkalski", "yang", "eliasziw-donner"):
        yield named("clustered", "binary clusters", statistic)
    yield named("clustered", "binary clusters", "score", "exact", "none")
    yield named("clustered", "clusters", "score", "permutation", "stepdown")
    for statistic in ("score", "likelihood-ratio", "wald"):
        yield named("incomplete", "three strata", statistic)
    yield named("incomplete", "fluvoxamine", "score", information="observed")
    yield named("incomplete", "one stratum", "score", null_difference=-0.1, alternative="greater")
    yield named("incomplete", "three strata", "score", "bootstrap", "single-step")
    yield "common_shift", "antidepressant", {"estimator": "ml"}
    yield "common_shift", "antidepressant", {"estimator": "gee", "correlation": "exchangeable"}
    for method in ("asymptotic", "corrected", "exact", "mid-p"):
        yield "mcnemar", "2 x 2", {"method": method}
    for function in ("stuart_maxwell", "bhapkar", "bowker"):
        yield function, "3 x 3", {"method": "asymptotic"}
    yield "cochran_q", "binary visits", {"method": "asymptotic"}
    for method in ("asymptotic", "exact"):
        yield "cochran_armitage", "three rates", {"method": method, "alternative": "greater"}


def design_calls():
    """Those that 0.2.0 added: strata, clusters, changes, ratios and margins."""
    ordinal = {"scale": "ordinal"}
    yield named("groups", "centres", "conditional")
    yield named("groups", "centres", "score", "permutation", "minp", **ordinal)
    yield named("trend", "centres", "conditional", **ordinal)
    yield named("groups", "one rate in centres", "score", "exact", "none", effect="odds-ratio")
    yield named("groups", "litters", "conditional")
    yield named("groups", "litters", "score", "permutation", "stepdown")
    yield named("groups", "changes", "conditional", **ordinal)
    yield named("groups", "changes", "wald", **ordinal)
    yield named("groups", "two groups", "robust")
    yield named("groups", "two groups", "adaptive", "permutation", "minp")
    yield named("groups", "two groups", "conditional", scores="rank", **ordinal)
    yield named("groups", "two rates", "score", effect="ratio")
    yield named("groups", "two rates", "score", null_difference=-0.1, alternative="greater")
    yield named("paired", "2 x 2", "score", effect="ratio")
    yield named("paired", "visits", "shrinkage", "permutation", "stepdown")
    yield "friedman", "ordinal visits", {"method": "asymptotic"}
    yield "cmh", "one rate in centres", {"method": "asymptotic"}


def run(function, data, options, n_resamples=999):
    """The JSON of one call."""
    if options.get("method") in MONTE_CARLO:
        options = {**options, "n_resamples": n_resamples, "rng": n_resamples}
    return getattr(cs, function)(DATA[data](), **options).to_dict()


def promised(function, data, options):
    """A call, with those of its numbers that must not change."""
    result, responses = run(function, data, options, RECORDED_RESAMPLES), DATA[data]()
    binary = {e for e, levels in zip(responses.endpoints, responses.levels) if len(levels) == 2}
    free = function in ("trend_test", "cochran_armitage", "clustered_test")
    free |= options.get("hypothesis") == "trend" or data in ("litters", "changes")
    rows = []
    for row in result["details"]:
        keys = ["term", "statistic", "estimate"]
        if not free and (row["term"] in binary or function == "incomplete_test"):
            keys += ["ci_low", "ci_high"]
        rows.append(known(row, keys))
    return {
        "call": [function, data, options],
        "global": known(result, ["statistic", "df"]),
        "pvalue": result["pvalue"],
        "n_resamples": result["n_resamples"],
        "rows": rows,
    }


def known(values, keys):
    """The entries that have a value; a later release may fill in the others."""
    return {key: values[key] for key in keys if values[key] is not None}


def arguments(function):
    """The kind and default of each argument, and the position of those that have one."""
    found = {}
    for position, (name, p) in enumerate(inspect.signature(function).parameters.items()):
        found[name] = {"kind": p.kind.name}
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
            found[name]["position"] = position
        if p.default is not p.empty:
            found[name]["default"] = repr(p.default)
    return found


def public():
    """Every public name and member, such as "generators.pilot" or "Result.save"."""
    found = {name: getattr(cs, name) for name in cs.__all__}
    for name, value in list(found.items()):
        if inspect.ismodule(value):
            found |= {f"{name}.{member}": getattr(value, member) for member in value.__all__}
        elif inspect.isclass(value) and not issubclass(value, Exception):
            members = dir(value)
            if dataclasses.is_dataclass(value):
                members += [field.name for field in dataclasses.fields(value)]
            found |= {f"{name}.{m}": getattr(value, m, None) for m in members if m[0] != "_"}
    return found


def flags(command):
    """The flags that head a line of a command's help."""
    out = io.StringIO()
    with mock.patch.dict(os.environ, COLUMNS="1000"), contextlib.redirect_stdout(out):
        assert main([*command.split(), "--help"]) == 0
    text = re.sub(r"\x1b\[[0-9;]*m", "", out.getvalue())
    heads = re.findall(r"^[│|* ]*(?:[A-Z_-]+ +)?((?:--?[a-z][\w-]*[ ,()]*)+)", text, re.MULTILINE)
    return sorted(set(re.findall(r"--?[a-z][\w-]*", " ".join(heads))))


def key_paths(value, prefix=""):
    """The keys of a JSON value at every depth, such as "details.term"."""
    if isinstance(value, list):
        return set().union(*(key_paths(item, prefix) for item in value))
    if not isinstance(value, dict):
        return set()
    below = (key_paths(item, f"{prefix}{key}.") for key, item in value.items())
    return {prefix + key for key in value}.union(*below)


def json_keys():
    """The JSON keys of each kind of result."""
    kinds = {}
    for call in calls():
        kinds.setdefault(call[0], call)
    results = {function: run(*call) for function, call in kinds.items()}
    pairs, margins = DATA["pairs"](), [[0.1, 0.2], [0.2, 0.3]]
    options = {"statistic": "score", "method": "permutation", "adjust": "stepdown"}
    options["families"] = dict(zip(pairs.endpoints, "aab"))
    results["paired_test with families"] = run("paired_test", "pairs", options)
    results["paired_test from a file"] = cs.paired_test(cs.datasets.antidepressant()).to_dict()
    results["paired_power"] = cs.paired_power(margins, within=0.6, power=0.8).to_dict()
    results["trend_power"] = cs.trend_power([0.3, 0.2, 0.1], power=0.8).to_dict()
    return {kind: sorted(key_paths(result)) for kind, result in results.items()}


def interface():
    """All that a user's script can name. Users make `Responses`, but only receive results."""
    names = public()
    return {
        "names": sorted(names),
        "arguments": {
            name: arguments(value)
            for name, value in names.items()
            if inspect.isfunction(value) or name == "Responses"
        },
        "flags": {command: flags(command) for command in COMMANDS},
        "json_keys": json_keys(),
    }


def stored(name):
    """What each release has in a file of this name, by version."""
    paths = {version: HERE / version / name for version in RELEASES}
    return {
        version: json.loads(path.read_text(encoding="utf-8")) for version, path in paths.items()
    }


def store(name, content):
    (HERE / cs.__version__).mkdir(exist_ok=True)
    text = json.dumps(content, indent=1, allow_nan=False)
    (HERE / cs.__version__ / name).write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    new_calls = {"0.1.0": calls, "0.2.0": design_calls}[cs.__version__]
    store("values.json", [promised(*call) for call in new_calls()])
    store("interface.json", interface())
