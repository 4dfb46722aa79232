"""A row per subject, in independent groups."""

from collections.abc import Iterator, Sequence

from catshift.data.study.roles import Role
from catshift.errors import listing
from catshift.workflow.inspection import names
from catshift.workflow.inspection.data_file import DataFile
from catshift.workflow.inspection.guess import Confidence, Guess, between_groups
from catshift.workflow.inspection.layouts.counts import within_units

_MOST_GROUPS = 30
_FEWEST_ROWS = 10


def independent(source: DataFile) -> Iterator[Guess]:
    """Groups by a column's name, or else by trying the few columns that there are."""
    named = arms(source) or source.named(names.ORDERED_GROUP, 2, _MOST_GROUPS)
    for group in named[:2]:
        yield from _compare(source, group, named, "likely" if len(named) == 1 else "unsure")
    if named or too_few(source):
        return
    most = _MOST_GROUPS if source.count else min(_MOST_GROUPS, source.rows / 4)
    few = [name for name in source.names if 1 < source.size(name) <= most]
    candidates = [name for name in source.categorical if source.size(name) > 1]
    if occasions := [name for name in few if name in names.OCCASION]:
        remark = "Only for other subjects on each occasion: no column pairs the rows."
        for guess in _compare(source, occasions[0], occasions, "unsure"):
            yield guess.remarking(remark)
    elif 2 <= len(candidates) <= 3:
        background = [name for name in candidates if name not in source.outcomes()]
        if source.alike(candidates) and source.size(candidates[0]) > 2:
            return  # answers on one scale, rather than a group and its outcome
        for group in [name for name in background or candidates[:-1] if name in few]:
            yield from _compare(source, group, [group], "unsure")


def too_few(source: DataFile) -> bool:
    """Whether the file is too small for a guess that no name supports."""
    return source.rows < _FEWEST_ROWS and not source.count


def arms(source: DataFile) -> list[str]:
    """The columns that are named like arms, without second codings of one."""
    found: list[str] = []
    for name in source.named(names.GROUP, 2, _MOST_GROUPS):
        if name not in names.BACKGROUND and not any(source.mirrors(name, x) for x in found):
            found.append(name)
    return found


def with_design(guess: Guess, group: str | None, subject: Sequence[str] = ()) -> Guess:
    """Add the file's clusters, and its strata where groups are compared."""
    source = guess.sources[0]

    def units(role: Role) -> list[str]:
        found = [x for x in source.named(role) if x != group and source.repeats(x)]
        if subject:
            found = [x for x in found if not source.varying(x, subject)]
            return [name for name in found if source.size(name) < source.distinct(*subject)]
        return found

    repeated = [] if subject else [x for x in source.ids[:1] if source.repeats(x) > 0.2]
    clusters = [x for x in units(names.CLUSTER) if source.size(x) > 3] + repeated
    if group is not None:
        found = [x for x in clusters + units(names.STRATUM) if not source.mirrors(x, group)]
        if found and found[0] in repeated:
            return _repeated_ids(guess, found[0], group)
        return within_units(guess, found[0], group) if found else guess
    if not clusters:
        return guess
    remark = f"The rows of one {listing(clusters[:1])} are not taken as independent."
    return guess.with_options(cluster=clusters[:1]).remarking(remark)


def _repeated_ids(guess: Guess, subject: str, group: str) -> Guess:
    afresh = guess.sources[0].varying(group, [subject])
    if afresh and not guess.sources[0].repeats(subject, group):
        return guess.remarking(f"{listing([subject])} is taken to start afresh in each group.")
    remark = f"Ids repeat, so the rows of one {listing([subject])} are not taken as independent."
    return guess.with_options(cluster=[group, subject] if afresh else [subject]).remarking(remark)


def _compare(
    source: DataFile, group: str, named: Sequence[str], confidence: Confidence
) -> Iterator[Guess]:
    outcomes = [
        name
        for name in source.outcomes(*named)
        if name not in names.GROUP and not source.numbers_rows(name)
        if source.size(name) > 1 or source.holds_counts(name) or source.ticked(name)
    ]
    options = {"group": group, "count": source.count}
    guess = with_design(Guess("independent groups", confidence, None, [source], options), group)
    roles = [name for role in ("cluster", "strata") for name in guess.listed(role)]
    if not outcomes:
        return
    guess = guess.with_options(
        outcomes=source.outcomes_to_name(outcomes, group, *roles),
        multiple=[name for name in outcomes if source.lists_options(name)],
    )
    yield between_groups(guess, group)
