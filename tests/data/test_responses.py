"""Group, stratum and cluster are held apart, and stay with their rows."""

import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import catshift as cs
from catshift.data.event_records import EventRecords
from catshift.data.factors import Factor, Labels, SubjectColumns
from catshift.data.responses import (
    ROW_FIELDS,
    STUDY_COLUMNS,
    RareEvents,
    factors_of,
    keep_rows,
    new_subjects,
    sorted_rows,
    take_rows,
    with_factors,
)
from catshift.data.times.at_risk import Times

LABELS = ("conditions", "groups", "strata", "clusters")


@pytest.fixture
def data():
    grouped = cs.from_array([0, 1, 1, 0, 1, 0], group=list("ababab"))
    strata = Factor(np.array([0, 0, 1, 1, 2, 2]), Labels(["north", "south", "west"]))
    clusters = Factor(np.array([3, 0, 1, 1, 2, 3]), Labels("pqrs"))
    return with_factors(grouped, {**factors_of(grouped), "stratum": strata, "cluster": clusters})


def test_new_fields_follow_the_released_ones():
    names = [field.name for field in dataclasses.fields(cs.Responses)]
    assert names[5:10] == ["group", "groups", "families", "notes", "sources"]
    assert names[10:14] == ["stratum", "strata", "cluster", "clusters"]


def test_kept_rows_keep_their_labels_and_are_numbered_densely(data):
    kept = keep_rows(data, np.array([True, False, False, False, True, True]))
    assert (kept.group.tolist(), kept.groups) == ([0, 0, 1], ("a", "b"))
    assert (kept.stratum.tolist(), kept.strata) == ([0, 1, 1], ("north", "west"))
    assert (kept.cluster.tolist(), kept.clusters) == ([1, 0, 1], ("r", "s"))
    assert kept.notes[-2].startswith("Left out 1 stratum with no usable subject")
    assert kept.notes[-1].startswith("Left out 2 clusters with no usable subject")


def test_strata_and_clusters_are_read_only(data):
    for codes in (data.stratum, data.cluster):
        with pytest.raises(ValueError, match="read-only"):
            codes[0] = 1


def test_the_printed_form_counts_strata_and_clusters(data):
    head = repr(data).splitlines()[0]
    assert "3 strata" in head and "4 clusters" in head


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_is_read_only_too(duplicate):
    data = duplicate(cs.datasets.midtown())
    for array in (data.codes, data.counts, data.group):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.fixture
def everything(data):
    rare = RareEvents(np.eye(6, 2, dtype=bool), ("itch", "cough"), None)
    sequence = np.array([0, 1, 1, 0, 0, 1])
    ages = SubjectColumns(("age",), np.arange(6.0)[:, None], (None,))
    sexes = SubjectColumns(("sex",), np.arange(6.0)[:, None] % 2, (Labels("FM"),))
    columns = {"sequence": sequence, "rare_events": rare, "covariates": ages, "subgroups": sexes}
    columns["times"] = Times("onsets", np.arange(30.0).reshape(6, 5), 0, 25, False)
    records = EventRecords(np.arange(6), pd.DataFrame(), (), (), (), pd.DataFrame())
    return dataclasses.replace(
        data, counts=np.arange(1, 7), event_records=records, imputed=data.codes > 0, **columns
    )


def test_every_field_with_a_value_for_each_row_is_declared(everything):
    held = vars(everything).items()
    per_row = {name for name, value in held if hasattr(value, "take") and name not in LABELS}
    assert per_row == set(ROW_FIELDS)
    unset = {name for name, value in held if value is None}
    assert unset == {"families", "endpoint_names", "collapsed", "everyone"}, (
        "Set the new field in the fixture."
    )


@pytest.mark.parametrize("rows", [[5, 1, 1, 0], [False, True, False, True, True, False]])
def test_taken_rows_carry_every_column(everything, rows):
    taken = take_rows(everything, np.array(rows))
    for name in ("codes", "counts", "group", "stratum", "cluster", "sequence"):
        assert getattr(taken, name).tolist() == getattr(everything, name)[rows].tolist()
    assert taken.rare_events.had.tolist() == everything.rare_events.had[rows].tolist()
    assert (taken.strata, taken.clusters) == (everything.strata, everything.clusters)


def test_sorted_rows_do_not_depend_on_the_order_that_they_came_in(everything):
    reversed_rows = take_rows(everything, np.arange(6)[::-1])
    assert sorted_rows(reversed_rows).counts.tolist() == sorted_rows(everything).counts.tolist()


def test_new_subjects_have_no_column_of_the_old_ones(everything):
    fresh = new_subjects(everything, everything.codes[:2])
    assert fresh.counts.tolist() == [1, 1]
    assert all(getattr(fresh, name) is None for name in (*STUDY_COLUMNS, "groups", "strata"))
