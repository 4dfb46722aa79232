"""An error or a note holds its options as data, and each front end spells them."""

import copy
import dataclasses
import pickle

import pytest

import catshift as cs
from catshift.messages import Message, analysis, option, quoted, spelled, without_advice
from catshift.notes import Note, kind_of

SPELLINGS = ("argument", "keyword", "flag", "key")


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (option("min_subjects"), "`min_subjects`|`min_subjects`|--min-subjects|`min_subjects`"),
        (option("scale", "a"), "scale='a'|scale='a'|--scale a|scale = \"a\""),
        (option("k", -0.1), "k=-0.1|k=-0.1|--k=-0.1|k = -0.1"),
        (option("k", ["a", "b"]), "k=['a', 'b']|k=['a', 'b']|--k a,b|k = [\"a\", \"b\"]"),
        (option("k", "a b"), "k='a b'|k='a b'|--k \"a b\"|k = \"a b\""),
        (option("rng"), "`rng`|`seed`|--seed|`seed`"),
        (analysis("trend"), "`trend_test`|test='trend'|'catshift trend'|test = \"trend\""),
    ],
)
def test_each_front_end_has_its_spelling(written, expected):
    assert "|".join(spelled(written, spelling) for spelling in SPELLINGS) == expected


def test_an_error_within_another_keeps_its_options():
    inner = cs.InputError(f"Pass {option('scale', 'ordinal')}.")
    outer = pickle.loads(pickle.dumps(cs.InputError(f"In a: {quoted(inner.message)}")))
    assert str(outer) == "In a: Pass scale='ordinal'."
    assert outer.message.spelled("flag") == "In a: Pass --scale ordinal."
    assert [mention.name for mention in outer.message.options] == ["scale"]


def test_a_note_keeps_its_kind_and_options_in_copies_and_saved_files(tmp_path):
    notes = (Note("caution", f"Use {option('method', 'exact')}."), f"Or {option('rng')}.")
    result = dataclasses.replace(cs.mcnemar([[20, 9], [3, 30]]), notes=notes)
    result.save(tmp_path / "result.json")
    for again in (result, copy.deepcopy(result), cs.load(tmp_path / "result.json")):
        assert again.notes == ("Use method='exact'.", "Or `rng`.")
        as_flags = [spelled(note, "flag") for note in again.notes]
        assert as_flags == ["Use --method exact.", "Or --seed."]
        assert list(map(kind_of, as_flags)) == ["caution", "data"]


def test_a_users_text_that_looks_like_an_option_stays_text():
    label = "--scale `x` {0} \ufdd0"
    assert Message(f"{label} {option('event')}").spelled("key") == "--scale `x` {0}  `event`"


@pytest.mark.parametrize(
    ("note", "fact"),
    [
        (f"It is 0.5. Use {option('k', 0.1)}. That is all.", "It is 0.5. That is all."),
        (f"It is odd. {option('scale', 'ordinal')} has more power.", "It is odd."),
        (f"Rows count. If 'No. of men' counts, pass {option('count', 'No. 1')}.", "Rows count."),
        (f"""It is odd. If "Dr. O'Hara" is a group, pass {option("groups")}.""", "It is odd."),
        (
            f"The others' scale is odd. For the 'top', pass {option('k')}.",
            "The others' scale is odd.",
        ),
        (
            "A label reads '--scale ordinal'. So be it.",
            "A label reads '--scale ordinal'. So be it.",
        ),
        (f"With {option('k')} it is odd. Use {option('j')}.", "With `k` it is odd. Use `j`."),
    ],
)
def test_advice_goes_and_the_fact_stays(note, fact):
    kept = without_advice(Note("design", note))
    assert (kept, kind_of(kept)) == (fact, "design")
