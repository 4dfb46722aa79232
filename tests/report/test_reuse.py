"""A report that is written in several formats is composed once, and never from stale work."""

import io
from dataclasses import replace

import numpy as np
from PIL import Image

import catshift as cs
from catshift.notes import Note
from catshift.report.compose.composition import compose
from catshift.report.plots import pictures
from catshift.results.reuse import reusing

TABLE = [[20, 9], [3, 30]]


def test_copies_share_their_tables_but_keep_their_own_notes_and_titles():
    result = cs.mcnemar(TABLE)
    first, second = (replace(result, notes=(Note("data", text),)) for text in ("One.", "Two."))
    with reusing():
        one, two, titled = map(compose, (first, second, second.titled("Study 12")))
    assert one.tables is two.tables
    assert (one.notes, two.notes) == (["One."], ["Two."])
    assert titled.title == "Study 12" != two.title


def test_a_table_that_is_edited_between_two_reports_is_read_again():
    result = cs.mcnemar(TABLE)
    assert "renamed" not in str(result)
    result.details["term"] = "renamed"
    assert "renamed" in str(result)


def test_a_reports_picture_is_the_same_after_another_format_and_is_not_cut_off():
    result = cs.mcnemar(TABLE)
    alone = pictures(result, "png")[0].image
    with reusing():
        assert pictures(result, "svg")[0].image.startswith(b"<?xml")
        assert pictures(result, "png")[0].image == alone
    ink = np.asarray(Image.open(io.BytesIO(alone)).convert("L")) < 255
    assert ink.any() and not (ink[[0, -1]].any() or ink[:, [0, -1]].any())
