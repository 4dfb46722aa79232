"""How each endpoint is analysed: its scale, its scores, its direction and its family."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from catshift.analyses.pipeline.iterators import reusable
from catshift.data import checks
from catshift.data.columns import as_list, find, label_of
from catshift.data.factors import Labels
from catshift.data.labels.axes import labelled
from catshift.data.labels.levels import per_endpoint
from catshift.data.responses import UNGRADED, Responses, condition_tallies
from catshift.engine.arrays import Bools, Floats, Ints
from catshift.engine.features import Features, encode
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.notes import Note


@dataclass(frozen=True)
class Endpoints:
    """For each endpoint of `data`, its scores (None if nominal) and the levels in use."""

    data: Responses
    scores: list[Floats | None]
    used: list[Bools]
    ranked: tuple[int, ...] = ()  # the endpoints that are tested by ranks of those scores

    @classmethod
    def of(cls, data: Responses, scale: object, scores: object) -> "Endpoints":
        """Check `scale` and `scores` against the data."""
        scores = reusable(scores)  # they may be read for each endpoint
        ordinal = [
            checks.choice("scale", named or "nominal", ("nominal", "ordinal")) == "ordinal"
            for named in per_endpoint(scale, data.endpoints, "scale")
        ]
        # A mapping to numbers gives the levels' scores; any other gives each endpoint its own.
        by_endpoint = isinstance(scores, Mapping) and not all(map(np.isscalar, scores.values()))
        given = [scores] * len(ordinal)
        if by_endpoint:
            given = list(per_endpoint(scores, data.endpoints, "scores"))
        if by_endpoint or not any(ordinal):
            _refuse_nominal_scores(data.endpoints, given, ordinal)

        ranked: tuple[int, ...] = ()
        if isinstance(scores, str) and scores == "rank":
            ranked = tuple(np.flatnonzero(ordinal).tolist())
            given = [None] * len(ordinal)

        # One list of scores may be for all the levels that the ordinal endpoints show between them.
        union = None
        if not by_endpoint and given[0] is not None:
            union = _union(list(compress(data.levels, ordinal)))
        values = [
            _scores(name, levels, own, union) if is_ordinal else None
            for name, levels, own, is_ordinal in zip(data.endpoints, data.levels, given, ordinal)
        ]
        return cls(data, values, _levels_in_use(data), ranked)

    def features(self, *, every_level: bool = False) -> Features:
        """The numeric features that the engine works on."""
        scores = list(self.scores)
        for k in self.ungraded():
            scores[k] = np.minimum(np.arange(len(self.used[k])), 1.0)
        return encode(scores, self.used, every_level=every_level)

    def ungraded(self) -> list[int]:
        """The nominal terms with an ungraded event, which are tested as an event or none."""
        return [
            k
            for k, levels in enumerate(self.data.levels)
            if self.scores[k] is None and levels[1:2] == (UNGRADED,) and self.used[k][1]
        ]

    def margins(self) -> pd.DataFrame:
        """The observed responses, with the `score` of each level where it has one."""
        frame = self.data.margins()
        compared = len(frame) // sum(map(len, self.used))
        scores: list[float] = []
        for values, used in zip(self.scores, self.used):
            scores += ([np.nan] * len(used) if values is None else values.tolist()) * compared
        frame["score"] = np.array(scores, dtype=float)
        return frame

    def many_levelled(self) -> list[int]:
        """The nominal endpoints with three or more levels in use, which have no one direction."""
        nominal = (k for k, scores in enumerate(self.scores) if scores is None)
        return [k for k in nominal if np.count_nonzero(self.used[k]) > 2]

    def require_scores(self, reason: str) -> None:
        """Refuse ranks, for a model of the levels' own scores."""
        if self.ranked:
            raise InputError(
                f"{reason} is of mean scores, so {option('scores', 'rank')} has no meaning for "
                f"it. Give {option('scores')} as numbers, or leave it out."
            )

    def require_one_number(self, reason: str) -> None:
        """Refuse nominal endpoints, for a method that needs one number per endpoint."""
        if many := self.many_levelled():
            names = listing(self.data.endpoints[k] for k in many)
            raise InputError(
                f"{reason} needs binary or ordinal endpoints, but these are nominal with more "
                f"than two levels: {names}. Pass {option('scale', 'ordinal')} if they are ordered."
            )

    def require_direction(self, reason: str) -> None:
        """Refuse endpoints for which "higher" has no known meaning."""
        self.require_one_number(reason)
        for name, levels in zip(self.data.endpoints, self.data.levels):
            if len(levels) == 2 and not levels.ordered:
                raise InputError(
                    f"{reason} needs to know which level of {listing([name])} counts: "
                    f"{listing(levels)}. Pass it as {option('event')}, or give levels in order "
                    f"({option('levels')})."
                )

    def notes(self) -> list[str]:
        """What was assumed about the levels."""
        names, levels = self.data.endpoints, self.data.levels
        out: list[str] = []
        if ordered := [names[k] for k in self.many_levelled() if levels[k].ordered]:
            text = (
                f"The levels of {listing(ordered)} look ordered but were treated as nominal. "
                f"{option('scale', 'ordinal')} has more power against a shift up or down."
            )
            out.append(Note("looks-ordered", text))
        if flat := [name for name, labels in zip(names, levels) if len(labels) == 1]:
            text = (
                f"Only one level is known for {listing(flat)}, so the interval there supposes one "
                f"other, a point away. Give the possible levels ({option('levels')})."
            )
            out.append(Note("caution", text))
        unordered: dict[Labels, list[str]] = {}
        scored: dict[str, list[str]] = {}
        for name, labels, used, scores in zip(names, levels, self.used, self.scores):
            if not labels.ordered and used.sum() == 2:
                unordered.setdefault(labels.take(np.flatnonzero(used)), []).append(name)
            if scores is not None and labelled(labels).numbers != tuple(scores):
                pairs = ", ".join(f"{label} = {label_of(x)}" for label, x in zip(labels, scores))
                scored.setdefault(pairs, []).append(name)
        for labels, some in unordered.items():
            text = (
                f"The two levels of {listing(some)} were sorted as text, so {listing(labels[1:])} "
                f"counts. Pass {option('event')} to choose."
            )
            out.append(Note("assumption", text))
        if self.ranked:
            text = "The tests use ranks. The estimates are on the levels' own scores."
            out.append(Note("method", text))
        for pairs, some in scored.items():
            whose = "" if len(some) == len(names) else f" of {listing(some)}"
            out.append(Note("assumption", f"Scores{whose}: {pairs}."))
        return out

    def families(self, given: object) -> dict[str, Ints]:
        """The endpoints of each family, from a mapping of endpoint to family or from the data."""
        if given is not None and not isinstance(given, Mapping):
            raise InputError(
                f"{option('families')} must map each endpoint to its family, not be {given!r}."
            )
        names, labels = self.data.endpoints, self.data.families
        if given is not None:
            # A dictionary of terms may well list more of them than these data have.
            keys, values = [label_of(key) for key in given], list(given.values())
            places = [find(name, keys) for name in names]
            if lost := [name for name, place in zip(names, places) if place is None]:
                raise InputError(
                    f"{option('families')} gives no family for {listing(lost)}. It must map every "
                    f"endpoint to one; it has {listing(keys)}."
                )
            labels = tuple(label_of(values[place or 0]) for place in places)
        return {
            name: np.flatnonzero(np.array(labels) == name) for name in dict.fromkeys(labels or ())
        }


def _refuse_nominal_scores(
    names: Sequence[str], given: Sequence[object], ordinal: Sequence[bool]
) -> None:
    nominal = [
        name
        for name, scores, is_ordinal in zip(names, given, ordinal)
        if scores is not None and not is_ordinal
    ]
    if nominal:
        raise InputError(
            f"{option('scores')} were given for {listing(nominal)}, but only ordinal endpoints "
            f"have scores. Pass {option('scale', 'ordinal')} too."
        )


def _levels_in_use(data: Responses) -> list[Bools]:
    return [_in_use(tally.sum(axis=0) > 0) for tally in condition_tallies(data)]


def _in_use(seen: Bools) -> Bools:
    """The levels that occur; if only one does, the lowest or the second too, to give a rate."""
    if np.count_nonzero(seen) < 2:
        seen = seen.copy()
        upper = int(seen.argmax()) or min(1, len(seen) - 1)
        seen[[0, upper]] = True
    return seen


def _union(all_levels: list[Labels]) -> Labels | None:
    """All the numeric levels that any of the endpoints shows."""
    if not all_levels or not all(levels.numbers for levels in all_levels):
        return None
    values = {label: x for levels in set(all_levels) for label, x in zip(levels, levels.scores())}
    return labelled(sorted(values, key=values.__getitem__)) if len(set(all_levels)) > 1 else None


def _scores(name: str, levels: Labels, given: object, union: Labels | None) -> Floats:
    if given is not None and levels[1:2] == (UNGRADED,) and len(levels) > 2:
        named = [label_of(key) for key in given] if isinstance(given, Mapping) else None
        if UNGRADED not in named if named else len(as_list(given)) < len(levels):
            scores = _scores(name, levels.take([0, *range(2, len(levels))]), given, None)
            return np.insert(scores, 1, scores[1])  # an event with no grade has the lowest's score
    if not isinstance(given, Mapping):
        if len(levels) > 2:
            checks.require_order(levels, "levels", f"An ordinal analysis of {listing([name])}")
        if given is None:
            return levels.scores()
        if union and len(as_list(given)) == len(union):  # this endpoint may lack some of them
            return checks.numbers("scores", given, union)[[union.index(x) for x in levels]]
    return checks.numbers("scores", given, levels)
