"""Store results as a release saved them, each with the words in which that release described it.

    PYTHONPATH=RELEASE/src python tests/release/record_results.py

Each release has a folder of its own here. Never record from the working tree to make a test pass.
"""

import json
import tempfile
from pathlib import Path

from record import DATA

import catshift as cs

RESULTS = Path(__file__).parent / cs.__version__ / "results.jsonl"
FEW = {"n_resamples": 99, "rng": 1}
LARGE = {"method": "asymptotic"}


def results():
    pairs, groups = DATA["pairs"](), DATA["two groups"]()
    return {
        "families": cs.paired_test(pairs, families=dict(zip(pairs.endpoints, "aab")), **FEW),
        "visits": cs.paired_test(DATA["binary visits"](), hypothesis="trend", **LARGE),
        "means": cs.groups_test(groups, scale="ordinal", alternative="less", **LARGE),
        "categories": cs.trend_test(DATA["categories"](), **LARGE),
        "clusters": cs.clustered_test(DATA["binary clusters"](), statistic="yang", **LARGE),
        "strata": cs.incomplete_test(DATA["three strata"](), **LARGE),
        "margin": cs.incomplete_test(DATA["one stratum"](), null_difference=-0.1, **LARGE),
        "gee": cs.common_shift(DATA["antidepressant"](), estimator="gee"),
        "mcnemar": cs.mcnemar(DATA["2 x 2"](), method="exact"),
        "bowker": cs.bowker(DATA["3 x 3"](), **LARGE),
        "infinite": cs.bhapkar([[0, 9], [0, 0]]),
        "simulated": cs.paired_power(
            [0.2, 0.4], n=40, method="simulation", n_simulations=100, rng=1
        ),
    }


def design_results():
    """The tables that 0.2.0 added."""
    return {
        "centres": cs.groups_test(DATA["centres"](), **LARGE),
        "changes": cs.groups_test(DATA["changes"](), scale="ordinal", **LARGE),
        "litters": cs.groups_test(DATA["litters"](), statistic="adaptive", **FEW),
        "ratio": cs.groups_test(DATA["two rates"](), effect="ratio").titled("Study 12", "Treated"),
        "margin": cs.groups_test(DATA["two rates"](), null_difference=-0.1, alternative="greater"),
        "slopes": cs.paired_test(DATA["binary visits"](), hypothesis="trend", **LARGE),
        "power": cs.trend_power([0.3, 0.2, 0.1], power=0.8),
    }


if __name__ == "__main__":
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for name, result in {"0.1.0": results, "0.2.0": design_results}[cs.__version__]().items():
            result.save(report := Path(folder, "report.txt"))
            words = " ".join(report.read_text(encoding="utf-8").split())
            lines.append(json.dumps({"name": name, "saved": result.to_dict(), "report": words}))
    RESULTS.write_text("\n".join(lines) + "\n", encoding="utf-8")
