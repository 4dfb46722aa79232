"""Column names: trimmed, never empty, never repeated."""

from collections import Counter

from catshift.errors import InputError, listing
from catshift.files.record import Record
from catshift.messages import option


def refuse_repeats(names: list[str]) -> None:
    """Refuse repeated names, in a format whose parser cannot keep such columns apart."""
    if shared := _shared(names):
        raise repeated(shared)


def repeated(shared: list[str]) -> InputError:
    """The error for names that several columns have."""
    return InputError(f"Column names are repeated: {listing(shared)}. Give each its own name.")


def _shared(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def complete(names: list[str], record: Record, remedy: str = "") -> list[str]:
    """Call a column without a name `column N`, and number the columns that share a name.

    Which of those is meant cannot be told, so each stops an analysis that uses it.
    """
    names = [name.strip() or f"column {place}" for place, name in enumerate(names, 1)]
    counts, distinct = Counter(names), []
    for place, name in enumerate(names, 1):
        title = name
        if counts[name] > 1:
            while title in counts:
                title += f" (column {place})"
            record.repeated_names[title] = name
            record.problem(
                title,
                f"Column names are repeated: {listing([name])}. Give each its own name, or leave "
                f"them out of the analysis ({option('outcomes')}).{remedy}",
            )
        distinct.append(title)
    if shared := _shared(names):
        record.notes.append(f"Set aside the columns that share a name: {listing(shared)}.")
    return distinct
