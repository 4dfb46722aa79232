"""What a single label means: yes or no, a total, nothing found, an occasion.

The words are in `meanings.toml`. Case, accents and punctuation do not count.
"""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files

from catshift.data.labels.numerals import number_of
from catshift.data.labels.scales import words_of

_LONGEST_TIME = 40  # characters
_GAP = r"[_.\-−–:/ ]*"
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_SIZE = re.compile(r"\bn ?= ?\d[\d ]*")  # "Total, N = 200"


def truth_of(label: str) -> bool | None:
    """True for yes, Y, 1 or TRUE; False for no, N, 0 or FALSE; None for anything else."""
    number = number_of(label.strip())
    if number is not None:
        return bool(number) if number in (0, 1) else None
    if _plain(label) in _entries("yes"):
        return True
    return False if _plain(label) in _entries("no") else None


def is_tick(label: str) -> bool:
    """Whether a label is a yes, or the mark of a ticked box."""
    return truth_of(label) is True or _plain(label) in _entries("tick")


def is_total(label: str) -> bool:
    """Whether a label surely names a total: "Total (N=200)", "Centre A total", "Total: women"."""
    name = _without_remarks(label)
    heading = re.split(r":| [-–—] |,| (?:for|of all|all|across) ", label, flags=re.IGNORECASE)[0]
    if _without_remarks(heading) in _entries("total"):
        return True
    total, after = _any_of("total"), _any_of("after-total")
    match = re.fullmatch(rf"(?:(?P<before>.+?) )?{total}(?: {after})*", name)
    return match is not None and match["before"] not in _entries("before-no-total")


def may_be_total(label: str) -> bool:
    """Whether a label names a total, or may: "All", "Pooled", "Both sexes", "Total women"."""
    word = f"(?:{_any_of('total')}|{_any_of('perhaps-total')})"
    opens_or_ends_so = re.fullmatch(rf"{word}(?: .+)?|.+ {word}", _without_remarks(label))
    return is_total(label) or opens_or_ends_so is not None


@lru_cache(maxsize=4096)
def means_no_event(label: str) -> bool:
    """Whether the term of a listing says that nothing was found: "None", "No adverse events"."""
    nothing, denial = _any_of("nothing-found"), _any_of("denial")
    finding, filler = _any_of("finding"), _any_of("filler")
    denied = rf"{denial}(?: {filler})*(?: {finding})+|{finding} {denial}"
    statement = rf"(?:{filler} )*(?:{nothing}|{denied})(?: {filler})*"
    says_so = re.fullmatch(rf"{statement}(?: {statement})?", _plain(label))
    return says_so is not None and not means_not_examined(label)


@lru_cache(maxsize=4096)
def means_not_examined(label: str) -> bool:
    """Whether the term of a listing says that nobody looked: "Not examined (autolysis)"."""
    statement = rf"(?:{_any_of('filler')} )*{_any_of('not-examined')}"
    without_reason = re.split(r"[:;,(]| [-–—] | due to ", label, flags=re.IGNORECASE)[0]
    return any(re.fullmatch(statement, _plain(text)) for text in (label, without_reason))


def is_time(label: str) -> bool:
    """Whether a label names an occasion and nothing else: "pre", "week 4", "six_month_post"."""
    return len(label) < _LONGEST_TIME and bool(_time().fullmatch(_unaccented(label)))


def mentions_time(label: str) -> bool:
    """Whether a label holds an occasion, or a word for one: "Pain, week 4", "visit"."""
    words = _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)).split()
    pairs = [" ".join(words[start : start + 2]) for start in range(len(words))]
    nouns = _entries("time-unit") | _entries("time-step")
    return any(is_time(part) or part in nouns for part in (*words, *pairs))


def is_time_unit(word: str) -> bool:
    """Whether a word is "day", "week" or the like, or a letter that stands for one."""
    return _plain(word) in _entries("time-unit") | _entries("time-letter")


def is_first_time(label: str) -> bool:
    """Whether a label names the occasion that others follow: "baseline", "pre-test"."""
    first = rf"{_any_of('time-first')}(?: ?{_any_of('time-kind')})?"
    return re.fullmatch(first, _plain(label)) is not None


@cache
def _time() -> re.Pattern[str]:
    unit, step, first, later, kind = (
        _any_of(f"time-{part}").replace(r"\ ", _GAP)
        for part in ("unit", "step", "first", "later", "kind")
    )
    count = r"(?:\d+|one|two|three|four|six|nine|twelve)"
    named = rf"(?:{first}|{later})(?:{_GAP}{kind})?(?:{_GAP}\d)?"
    numbered = rf"(?:{unit}|{step}|[twvmd]){_GAP}\d+"
    elapsed = rf"{count}{_GAP}(?:{unit}|[hwmdy])"
    part = rf"(?:{named}|{numbered}|{elapsed}|(?:19|20)\d\d)"
    return re.compile(rf"{part}(?:{_GAP}{part}){{0,2}}")


def _unaccented(label: str) -> str:
    letters = unicodedata.normalize("NFKD", label.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def _plain(label: str) -> str:
    """A label's words. One that has none, such as a dash or a tick, stays as it is."""
    words = re.findall(r"[^\W_]+", words_of(label))
    return " ".join(words) or label.strip().removesuffix("\ufe0f")


def _without_remarks(label: str) -> str:
    """A label's words, without a sample size or what stands in brackets."""
    outside = _BRACKETS.sub(" ", label).strip() or label
    return _plain(_SIZE.sub(" ", outside.casefold()))


@cache
def _entries(meaning: str) -> frozenset[str]:
    """The wordings of one meaning, in all languages."""
    lists = _file()[meaning].values()
    return frozenset(_plain(entry) for text in lists for entry in text.split("="))


@cache
def _any_of(meaning: str) -> str:
    """A pattern for any wording of one meaning."""
    longest_first = sorted(_entries(meaning), key=lambda entry: (-len(entry), entry))
    return f"(?:{'|'.join(map(re.escape, longest_first))})"


@cache
def _file() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("meanings.toml").read_text(encoding="utf-8"))
