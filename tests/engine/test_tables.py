"""The tables of statistics and adjustments agree with the choices, and cite what is known."""

import re
from typing import get_args

import pytest

from catshift import choices
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.statistics.table import STATISTICS
from catshift.results import citations


def test_every_choice_has_an_entry_and_every_entry_a_choice():
    offered = {*get_args(choices.AnyStatistic), "continuity-corrected", "log-rank", "poly-k"}
    assert offered == {"auto", *STATISTICS}
    assert set(get_args(choices.SettledAdjust)) == {"auto", *ADJUSTMENTS}


@pytest.mark.parametrize(
    "entry", [*STATISTICS.values(), *ADJUSTMENTS.values()], ids=lambda e: e.name
)
def test_every_cited_work_has_a_reference(entry):
    assert len(re.findall(r"\b\d{4}\b", entry.words)) == len(citations.references(entry.words))
