"""What a column's name says of its role."""

import re
from collections.abc import Sequence

from catshift.data.labels import meanings, order
from catshift.data.study import roles
from catshift.data.study.roles import NUMBERED, PERSON, Role

CLUSTER, STRATUM, PERIOD, TRUTH = roles.CLUSTER, roles.STRATUM, roles.PERIOD, roles.TRUTH
is_time = meanings.is_time
ID = Role(
    rf"(.* )?(id|uuid|identifier)|id .*|[psu]id|(study|case|doc|item)id|(.* )?{PERSON}{NUMBERED}"
)
# These may as well be something else, so their values must look like ids too.
PERHAPS_ID = Role(
    rf"(.* )?(code|e ?mail( address)?|name|token|key|external reference)|idx|index|no|nr|"
    rf"(case|item|question|sample|example|doc|image|prompt|problem|specimen){NUMBERED}"
)
GROUP = roles.ARM.plus(
    r"(.* )?(arm|group|grp|cohort|treatment|gruppe|groupe|grupo)( name| code)?|trt.*|treated|tx|"
    r"rx|drug|dose.*|intervention|allocation|randomi[sz]ation|exposure|condition"
)
ORDERED_GROUP = Role(r"year|ses")
OCCASION = Role(
    r"(.* )?(a?visit(n|num)?|time ?(point)?|a?period|wave|week|month|day|year|phase|occasion|"
    r"session|round|stage|assessment|when|pre ?post|zeitpunkt|date)( no| num| number| name| id)?"
)
CONDITION = Role(
    r"(.* )?(condition|dose|rater|reader|judge|observer|model|system|method|run|version|device|"
    rf"modality|{roles.PRODUCT.pattern})( name| id)?"
)
RATER = Role(r".*(rater|reader|judge|observer|coder|model|system|method|run|test).*")
SEQUENCE = Role(r"(.* )?(seq(uence)?|order|trtseq[ap])|(given )?first")
AFTER_FIRST = Role(r"second|last")
ENDPOINT = Role(
    r"(item|question|variable|param(eter|cd)?|endpoint|symptom|measure|metric|task|filter|subset|"
    r"benchmark|term|test|domain|outcome)( name| code| id)?"
)
VALUE = Role(r"value|response|answer|score|result|rating|grade|avalc?")
EVENT = Role(r"[a-z]{2}decod|aeterm|(adverse )?event( term)?|ae( term)?|(preferred )?term|pt")
METRIC = Role(
    r"acc(uracy)?( .*)?|(.* )?(exact match|em|correct|pass(ed)?|success|resolved|score)( .*)?"
)
TOTAL = Role(
    r"(.* )?(total|size)( .*)?|n|(no |number |n )?(of )?"
    r"(patients|subjects|animals|participants|trials|fetuses|pups|implants|examined|at risk)"
)
RATING = Role(r"(.* )?(rating|likert|severity|satisfaction|agreement|stars)( .*)?")
BASELINE = Role(r"base(line)?( value| score| status)?")
BACKGROUND = Role(
    r"(.* )?(sex|gender|age( ?gr(oup|p|\d)?n?)?|race|ethnic(ity)?|bmi|weight|height|education|"
    r"litter size|country|region|geschlecht|alter|comments?|notes?)"
)
# Beside the columns that a survey service is known to add.
BOOKKEEPING = Role(
    r"(.* )?timestamp|submitdate|lastpage|startlanguage|seed|.* hash|unnamed \d+|consent"
)

_BREAK = re.compile(r"[_.\-:/ ]+|(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[^\W\d])")
_GLUED = re.compile(r"(.+?)(pre|post|before|after)|(pre|post)(.+)", re.IGNORECASE)


def endpoint_and_time(name: str) -> tuple[str, str] | None:
    """The two parts of a name such as "q1_pre", "SickBefore" or "Pain (week 4)"."""
    if is_time(name):
        return "", name
    if (match := re.fullmatch(r"(.+?) ?\((.+)\)", name)) and is_time(match[2]):
        return match[1], match[2]
    if (match := re.fullmatch(r"(.+?) ?(\[(.+)\])", name)) and is_time(match[3]):
        return match[1], match[2]  # as Google Forms and LimeSurvey write the rows of a grid
    cuts = [(name[: gap.start()], name[gap.end() :]) for gap in _BREAK.finditer(name)]
    for stem, time in (*cuts, *((end, start) for start, end in reversed(cuts))):
        if stem and is_time(time):
            return stem, time
    if match := _GLUED.fullmatch(name):
        return match[1] or match[4], match[2] or match[3]
    return None


def in_time_order(times: Sequence[str]) -> tuple[list[str], bool]:
    """Occasions in order, and whether their meaning gave it. Else only a baseline moves up."""
    if positions := order.condition_order(times):
        return [times[index] for index in positions], True
    return sorted(times, key=lambda time: not meanings.is_first_time(time)), False
