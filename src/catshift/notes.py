"""Notes: sentences for the reader, each with a kind for the code."""

from collections.abc import Iterable
from typing import Literal, Self

from catshift.messages import Message

Kind = Literal[
    "data",  # what was left out or merged; a plain string counts as this
    "design",  # a warning that the analysis may not answer the question; above the p-value
    "assumption",  # what was taken for granted, such as an order or scores
    "method",  # how a figure was found
    "caution",  # why a figure may mislead
    "sparse",  # the large-sample p-values should not be trusted
    "high-rank",  # too many features for the subjects
    "looks-ordered",  # ordered levels were treated as nominal
]


class Note(Message):
    """A sentence with a kind. Code looks at the kind, never at the words."""

    kind: Kind

    def __new__(cls, kind: Kind, text: str) -> Self:
        self = super().__new__(cls, text)
        self.kind = kind
        return self


def kind_of(note: str) -> Kind:
    """The kind of any note."""
    return note.kind if isinstance(note, Note) else "data"


def without(notes: Iterable[str], *kinds: Kind) -> tuple[str, ...]:
    """The notes of all other kinds."""
    return tuple(note for note in notes if kind_of(note) not in kinds)


def sparse(cause: str, remedy: str) -> Note:
    """Say that the data are too sparse for a large-sample p-value."""
    return Note("sparse", f"The large-sample p-values should not be trusted: {cause}. {remedy}")
