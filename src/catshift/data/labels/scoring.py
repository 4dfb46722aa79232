"""The scores of levels: the numbers in their labels, or their steps on a known scale."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from catshift.data.columns import number_of
from catshift.data.factors import Labels
from catshift.data.labels import numbered, order, scales
from catshift.errors import listing, plural
from catshift.messages import option
from catshift.notes import Note


def scored(labels: Labels, *, declared: bool) -> Labels:
    """The labels with their scores. A `declared` list is a whole scale, with no steps to add."""
    if labels.numbers or not labels.ordered:
        return labels
    numbers: Sequence[float] | None = numbered.numbers(labels)
    if declared:
        gaps = any(scales.is_non_answer(numbered.split(label).words) for label in labels)
        numbers = None if gaps or not numbered.stated(labels) else numbers
    elif numbers is None and (placing := scales.place(labels)) and placing.forms():
        numbers = placing.scores(placing.forms()[0])
    if numbers is None or any(low >= high for low, high in pairwise(numbers)):
        return labels
    return Labels(labels, True, numbers)


def from_no_event(grades: Labels) -> Labels:
    """The grades of an event from a first level of no event, which is scored 0."""
    scores = grades.scores()
    if order.means_none(grades[0]):
        return Labels(grades, True, (scores - scores[0]).tolist())
    placing = scales.place(grades) if grades.numbers else None
    if placing and placing.forms() and order.means_none(placing.scale.title(placing.forms()[0][0])):
        scores -= 1  # the scale's own first step is no event
    zero = "0" if all(number_of(grade) is not None for grade in grades) else "none"
    return Labels([zero, *grades], True, [0, *scores])


def belong_together(one: Sequence[str], other: Sequence[str], union: Sequence[str]) -> bool:
    """Whether two endpoints may be parts of one scale, rather than two forms of a known one."""
    first, second, both = scales.place(one), scales.place(other), scales.place(union)
    if not (first and second and both) or len(union) == max(len(one), len(other)):
        return True
    both_complete = all(4 <= len(part.steps) == part.points() for part in (first, second))
    in_different_forms = bool(first.forms() and second.forms()) and not both.forms()
    return not both_complete and not in_different_forms


def notes(names: Sequence[str], all_levels: Sequence[Labels]) -> list[str]:
    """What was assumed to score these endpoints, once for all that share their levels."""
    sharing: dict[Labels, list[str]] = defaultdict(list)
    for name, levels in zip(names, all_levels):
        if levels.numbers and len(levels) > 2:
            sharing[levels].append(name)
    texts = [
        _worded_ends(levels, listing(some, 4)) or _steps(levels, listing(some, 4))
        for levels, some in sharing.items()
    ]
    return [Note("assumption", text) for text in texts if text]


def _worded_ends(levels: Labels, whose: str) -> str | None:
    numbers = numbered.with_worded_ends(levels)
    if numbers is None:
        return None
    ends = [
        f"{listing([label])} as {number:g}"
        for label, number in zip(levels, numbers)
        if numbered.split(label).number is None
    ]
    return (
        f"In {whose}, words end a scale of numbers: took {' and '.join(ends)}. If the scale runs "
        f"otherwise, give {option('levels')} and {option('scores')}."
    )


def _steps(levels: Labels, whose: str) -> str | None:
    """Say where a step that nobody chose was kept, or might have been."""
    placing = scales.place(levels)
    if placing is None or not placing.forms():
        return None
    form, *others = placing.forms()

    def unused(form: scales.Form) -> list[str]:
        inner = [step for step in form if placing.steps[0] < step < placing.steps[-1]]
        return [placing.scale.title(step) for step in inner if step not in placing.steps]

    def differs(other: scales.Form) -> bool:
        """Whether a form with at most one more point would space the levels differently."""
        stretch = np.diff(placing.scores(other)) / np.diff(placing.scores(form))
        return len(other) <= len(form) + 1 and bool(np.ptp(stretch))

    other_form = next(filter(differs, others), None)
    if not unused(form) and other_form is None:
        return None
    text = f"As ordinal, the scores of {whose} are those of a scale of {plural(len(form), 'point')}"
    if unused(form):
        text += f", where {listing(unused(form))} keeps its step though nobody chose it"
    if other_form is not None:
        scores = list(placing.scores(other_form))
        lacking = f" with {listing(unused(other_form))} unused" if unused(other_form) else ""
        return (
            f"{text}. The answers also fit one of {len(other_form)} points{lacking}. If that was "
            f"offered, pass {option('scores', scores)}."
        )
    return f"{text}. If that was not offered, list the levels ({option('levels')})."
