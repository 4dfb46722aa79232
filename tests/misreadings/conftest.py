import shlex
from pathlib import Path

import pytest

import catshift as cs

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture
def case(run, tmp_path, monkeypatch):
    """Run a command in a folder of cases. Gives its result, having checked what it printed."""

    def call(folder, command):
        monkeypatch.chdir(CASES / folder)
        status, out, err = run(*shlex.split(command), "--output", tmp_path / "result.json")
        assert status == 0, err
        result, printed = cs.load(tmp_path / "result.json"), " ".join(out.split())
        assert out == f"{result}\n"
        for warning in result.warnings:
            assert (
                -1
                < printed.find(" ".join(warning.split()))
                < printed.index(" p-value ", len(warning))
            )
        return result

    def rates(result, term):
        """The subjects above the lowest level, and all, in each group."""
        rows = result.margins[result.margins["term"] == term].groupby("condition", sort=False)
        return [(int(part["count"].iloc[1:].sum()), int(part["n"].iloc[0])) for _, part in rows]

    call.rates = rates
    return call
