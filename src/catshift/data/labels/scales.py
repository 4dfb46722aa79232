"""The known response scales of `scales.toml`, and which of them a set of labels lies on."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import TypedDict, cast

Form = tuple[int, ...]  # the steps that one questionnaire offers
_MOST_WORDINGS = 20  # of one scale, in one column


class _Entry(TypedDict, total=False):
    """A scale in scales.toml. Its other keys are languages, each with the wordings by step."""

    forms: list[list[int]]
    poles: list[list[str]]
    negations: list[str]
    outcomes_only: bool


class _Conditions(TypedDict):
    starts: list[str]
    beside_starts: str
    orders: list[list[str]]


_File = TypedDict(
    "_File",
    {
        "scales": dict[str, _Entry],
        "conditions": _Conditions,
        "non-answers": dict[str, str],
        "non-answer-openings": dict[str, str],
    },
)


@dataclass(frozen=True)
class Scale:
    """A known scale: each wording's step and preferred synonym, and the forms that are in use."""

    name: str
    steps: Mapping[str, int]
    synonyms: Mapping[str, str]
    forms: tuple[Form, ...]
    outcomes_only: bool = False

    def title(self, step: int) -> str:
        """The first wording of a step."""
        return next(words for words, own in self.steps.items() if own == step)


@dataclass(frozen=True)
class Placing:
    """Where some labels lie on a known scale: each one's wording there, and its step."""

    scale: Scale
    wordings: tuple[str, ...]
    steps: tuple[int, ...]

    def forms(self) -> list[Form]:
        """The forms that hold every label, shortest first."""
        return sorted((form for form in self.scale.forms if set(self.steps) <= set(form)), key=len)

    def points(self) -> float:
        """The length of the shortest such form; infinite without one."""
        return min(map(len, self.forms()), default=float("inf"))

    def scores(self, form: Form) -> tuple[int, ...]:
        """Each label's place in a form, from 1."""
        return tuple(form.index(step) + 1 for step in self.steps)


@lru_cache(maxsize=4096)
def words_of(label: str) -> str:
    """A label without case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", re.sub("['’`´]", "", label.casefold()))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.sub(r"[_\-–—.,;:!¡¿()[\]\"]", " ", plain).replace("/", " / ").split())


def distinctive(labels: Sequence[str]) -> list[str]:
    """Each label without the words that all share: "drug low dose" becomes "low"."""
    words = [words_of(label).split() for label in labels]
    shared = set.intersection(*map(set, words)) if len(words) > 1 else set()
    rest = [" ".join(word for word in label if word not in shared) for label in words]
    return [text or "*" for text in rest] if rest.count("") == 1 else rest


def place(labels: Sequence[str]) -> Placing | None:
    """The labels on the likeliest scale that gives each a step of its own."""
    return next((p for p in placings(tuple(labels)) if len(set(p.steps)) == len(labels)), None)


@lru_cache(maxsize=1024)
def placings(labels: tuple[str, ...]) -> list[Placing]:
    """The labels on each scale that holds them all, the one with the shortest form first."""
    if not labels:
        return []
    readings = [
        tuple(text.replace(" / ", " ") for text in texts)
        for texts in ([words_of(label) for label in labels], distinctive(labels))
    ]
    for candidates in (_listed_scales, _scales_of_opposites):
        for wordings in readings:
            found = [
                Placing(scale, wordings, tuple(scale.steps[wording] for wording in wordings))
                for scale in candidates(wordings)
                if all(wording in scale.steps for wording in wordings)
            ]
            if found:
                return sorted(found, key=Placing.points)
    return []


def _listed_scales(wordings: Sequence[str]) -> list[Scale]:
    return _scales_by_wording().get(wordings[0], [])


def _scales_of_opposites(wordings: Sequence[str]) -> list[Scale]:
    """A scale from "very unfair" to "very fair", for any word that stands beside its negation."""
    if not 2 < len(wordings) <= _MOST_WORDINGS:
        return []
    phrases = [wording.split() for wording in wordings if wording.replace(" ", "").isalpha()]
    endings = {" ".join(words[start:]) for words in phrases for start in range(len(words))}
    found: list[Scale] = []
    for name, entry in _file()["scales"].items():
        poles = [
            [prefix + high, high]
            for prefix in entry.get("negations", [])
            for high in sorted(endings)
            if prefix + high in endings
        ]
        if poles:
            of_these = entry.copy()
            of_these["poles"] = poles
            found += _scales(name, of_these)
    return found


def is_known(label: str) -> bool:
    """Whether a label is a step of some scale, or a non-answer."""
    return bool(placings((label,))) or is_non_answer(label)


@lru_cache(maxsize=4096)
def is_non_answer(label: str) -> bool:
    """Whether a label is one such as "Not applicable", or "Don't know / refused"."""
    known = _non_answers()
    parts = re.split(r"\s*(?:[,;()]|(?<!\bn)/| or | - )\s*", label.casefold())
    worded = [words_of(part) for part in parts if part]
    if words_of(label) in known or (worded and all(part in known for part in worded)):
        return True
    return f"{words_of(label)} ".startswith(_openings())


@cache
def known_scales() -> list[Scale]:
    """Every scale, in the order of the file."""
    return [scale for name, entry in _file()["scales"].items() for scale in _scales(name, entry)]


@cache
def condition_orders() -> list[dict[str, int]]:
    """For each known order of conditions or groups, the rank of each wording."""
    return [_ranks(steps) for steps in _file()["conditions"]["orders"]]


def start_rank(label: str) -> int | None:
    """The rank of a condition or group that comes before all others, such as "Vehicle control"."""
    starts, beside = _starts()
    words = set(words_of(label).split()) - beside
    return min(starts[word] for word in words) if words and words <= starts.keys() else None


@cache
def _starts() -> tuple[dict[str, int], set[str]]:
    conditions = _file()["conditions"]
    return _ranks(conditions["starts"]), set(_ranks([conditions["beside_starts"]]))


@cache
def _file() -> _File:
    text = files(__package__).joinpath("scales.toml").read_text(encoding="utf-8")
    return cast(_File, tomllib.loads(text))


@cache
def _non_answers() -> set[str]:
    return {words_of(name) for text in _file()["non-answers"].values() for name in text.split("=")}


@cache
def _openings() -> tuple[str, ...]:
    return tuple(f"{words_of(text)} " for text in _file()["non-answer-openings"]["en"].split("="))


@cache
def _scales_by_wording() -> dict[str, list[Scale]]:
    index = defaultdict(list)
    for scale in known_scales():
        for wording in scale.steps:
            index[wording].append(scale)
    return dict(index)


def _ranks(steps: Sequence[str]) -> dict[str, int]:
    return {words_of(name): rank for rank, step in enumerate(steps) for name in step.split(";")}


def _scales(name: str, entry: _Entry) -> Iterator[Scale]:
    """The scale of an entry, or one for each pair of its poles.

    In a step's text, "=" stands between synonyms, and ";" between wordings that only share a step.
    """
    languages = [steps for steps in entry.values() if isinstance(steps, dict)]
    texts = [(int(step), text) for language in languages for step, text in language.items()]
    every_step = sorted({step for step, _ in texts})
    forms = tuple(tuple(form) for form in entry.get("forms", [every_step]))
    outcomes_only = entry.get("outcomes_only", False)
    for low, high in entry.get("poles", [["", ""]]):
        steps: dict[str, int] = {}
        synonyms: dict[str, str] = {}
        titles: dict[int, str] = {}  # the first wordings of all languages are synonyms
        for step, text in texts:
            for position, group in enumerate(text.format(low=low, high=high).split(";")):
                wordings = [words_of(wording) for wording in group.split("=")]
                preferred = wordings[0] if position else titles.setdefault(step, wordings[0])
                steps |= dict.fromkeys(wordings, step)
                synonyms |= dict.fromkeys(wordings, preferred)
        yield Scale(f"{low} to {high}" if low else name, steps, synonyms, forms, outcomes_only)
