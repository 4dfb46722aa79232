"""Subjects drawn from a pilot study keep the columns of the study."""

import numpy as np
import pytest

import catshift as cs


def crossover(order=slice(None)):
    """Only those who had A first responded under A."""
    frame = {"A": [1] * 8 + [0] * 12, "B": [0, 1] * 10, "first": ["A"] * 8 + ["B"] * 12}
    frame = {name: values[order] for name, values in frame.items()}
    return cs.from_wide(frame, conditions=["A", "B"], sequence="first")


def events(min_subjects):
    roster = {"id": [*range(20)] * 2, "dose": [1] * 20 + [2] * 20}
    rows = {
        "id": [*range(4), *range(2, 14), 19],
        "dose": [1] * 4 + [2] * 13,
        "term": ["rash"] * 16 + ["cough"],
    }
    keys = {"subject": "id", "endpoint": "term", "condition": "dose"}
    if min_subjects is None:
        return cs.from_events(rows, roster, outcomes=["rash"], **keys)
    return cs.from_events(rows, roster, min_subjects=min_subjects, **keys)


def test_a_subject_of_a_crossover_is_drawn_with_its_sequence():
    drawn = cs.generators.pilot(100, crossover(), rng=1)
    assert drawn.sequence.tolist() == (1 - drawn.codes[:, 0, 0]).tolist()
    assert cs.paired_test(drawn, method="asymptotic").n == 100
    again = cs.generators.pilot(100, crossover(slice(None, None, -1)), rng=1)
    assert np.array_equal(again.codes, drawn.codes)


def test_subjects_from_the_fit_of_a_crossover_have_the_pilots_share_of_each_sequence():
    drawn = cs.generators.pilot(4_000, crossover(), homogeneous=True, rng=1)
    assert len(drawn.sequence) == 4_000
    assert drawn.sequence.mean() == pytest.approx(0.6, abs=0.03)


def test_rare_events_stay_with_their_subjects():
    drawn = cs.generators.pilot(200, events(2), rng=1)
    had_cough = drawn.rare_events.had[:, 0]
    assert len(had_cough) == 200 and had_cough.any()
    assert not drawn.codes[had_cough].any()


def test_rare_events_do_not_change_a_simulated_power_with_dropout():
    settings = {"n": 30, "method": "simulation", "n_simulations": 50, "dropout": 0.2, "rng": 1}
    with_rare, without = (cs.paired_power(pilot=events(k), **settings) for k in (2, None))
    assert with_rare.power == without.power > 0
