"""What the words in a listing of adverse events mean: causality, outcome, action and severity."""

import re
from collections.abc import Sequence
from typing import Literal

from catshift.data.labels import numbered, scales
from catshift.data.labels.meanings import truth_of

Topic = Literal[
    "causality", "outcome", "action", "severity", "reason", "seriousness", "fatal grade", "date"
]
SEVERE_GRADE, FATAL_GRADE = 3, 5  # of the CTCAE

# For each topic, the words that say yes to its question, and those that say no.
_WORDS: dict[Topic, tuple[str, str]] = {
    "causality": (  # is it related to the treatment?
        r"(possibl[ey]|probabl[ey]|definite(ly)?|(almost )?certain(ly)?|(very |highly )?likely"
        r"|(highly|very) probabl[ey])( related)?|related|suspected|reasonable possibility",
        r"((probably|definitely) )?(not|un|non) ?(related|suspected)?|none|not applicable"
        r"|(remote(ly)?|unlikely|doubtful(ly)?|improbable)( related)?|no reasonable possibility",
    ),
    "outcome": (  # was it fatal?
        r"fatal|death|died|dead",
        r"((not )?(recover|resolv)(ed|ing)( / )?)+( with(out)? sequelae)?|ongoing|unknown",
    ),
    "action": (  # did it end the treatment?
        r"((study )?(drug|treatment) )?(permanently )?(withdrawn|discontinued)( permanently)?",
        r"((study )?(drug|dose|treatment) )?(not changed|unchanged|(rate )?reduced|increased"
        r"|interrupted|delayed)|none|no action( taken)?|not applicable|unknown",
    ),
    "severity": (r"(very )?severe|life threatening|fatal|death", r"mild|moderate"),
    "seriousness": (r"serious", r"(not|non) ?serious"),
    "fatal grade": (r"fatal|death", r"mild|moderate|severe|life threatening"),
    "reason": (  # did the subject leave for an event?
        r"adverse events?|ae",
        r"completed|ongoing|death|other|pregnancy|screen failure|lost to follow up|lack of efficacy"
        r"|withdrawal by \w+|withdr[ea]wn? consent|(physician|sponsor) decision|progressive disease"
        r"|protocol (violation|deviation)|study terminated by sponsor|non ?compliance.*",
    ),
}


def answer(topic: Topic, label: str) -> bool | None:
    """Whether a label says yes to its topic: related, fatal, serious...; None if unknown."""
    if topic == "date":  # of a death, so that any says yes
        return True if re.search(r"\d{4}|\d\d\D+\d\d", label) else None
    grade = numbered.split(label).number
    if topic == "fatal grade" and grade is not None:
        return grade == FATAL_GRADE
    if topic == "severity" and grade is not None:
        return grade >= SEVERE_GRADE
    yes, no = _WORDS[topic]
    words = scales.words_of(label)
    if re.fullmatch(yes, words):
        return True
    if re.fullmatch(no, words):
        return False
    return truth_of(label) if topic in ("causality", "seriousness") else None


def could_occur(value: str, labels: Sequence[str], named: Sequence[str]) -> bool:
    """Whether a value that a column lacks is of a kind with its `labels`, and so no slip.

    FATAL is so beside RECOVERED, but not beside DEATH, unless that is `named` with it.
    """
    if truth_of(value) is not None and any(truth_of(label) is not None for label in labels):
        return True
    if len({re.sub(r"\d", "#", text.casefold()) for text in (value, *labels)}) == 1:
        return len(re.findall(r"\d", value)) == 1  # a grade; a longer number may be a code
    if scales.place([value, *labels]) is not None:
        return True
    others = [label for label in labels if label not in named]
    return any(
        answer(topic, value) and all(answer(topic, label) is False for label in others)
        for topic in _WORDS
    )
