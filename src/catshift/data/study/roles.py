"""The names that columns of each role go by, for warnings and for `catshift inspect` alike."""

import re
from functools import lru_cache


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A column's name as words in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


class Role:
    """The names that a kind of column goes by, as a pattern of their words."""

    def __init__(self, pattern: str) -> None:
        self.pattern = pattern
        self._compiled = re.compile(pattern)

    def __contains__(self, name: str) -> bool:
        return bool(self._compiled.fullmatch(words(name)))

    def plus(self, pattern: str) -> "Role":
        """These names, and those of another pattern."""
        return Role(f"{self.pattern}|{pattern}")


NUMBERED = r"( ?(id|no|nr|num|number|code|name|key))?"
PERSON = (
    r"(u?subj(ect)?|pat(ient)?|pt|participante?|respondent|person|animal|mouse|rat|student|pupil|"
    r"child|user|record|employee|volunteer|proband|teilnehmer|sujet|sujeto|paciente|paziente)"
)
PERSON_ID = Role(rf"id|pid|study id|{PERSON}{NUMBERED}")
CLUSTER = Role(
    r"(cluster|litter|dam|mother|cage|pen|herd|tank|practice|school|classroom|class|teacher|"
    rf"therapist|household|family|village|ward){NUMBERED}"
)
STRATUM = Role(
    rf"(site|cent(er|re)|clinic|hospital|study|trial|strat(um|a)|block){NUMBERED}|sitegr\d"
)
TREATMENT = Role(r"treat(ment)?|trt(\d*[ap]n?)?")
PRODUCT = TREATMENT.plus(r"drug|formulation|product")  # what is given in a period of a crossover
ARM = TREATMENT.plus(r"(act ?)?arm(cd)?|(dose )?group|dose")
ACTUAL_ARM = Role(r"act ?arm(cd)?|trt\d*a")  # in CDISC, the arm as treated
DOSE = Role(r"(.* )?(dose|dosage|dosis|dawka|доза|conc(entration)?)( .*)?")
# Of a roster, each subject's time in the study; and of its events, when each began.
_FOLLOWED = r"(treatment|trt|exposure|follow ?up|fu|study|observation)"
LAST_DAY = Role(
    rf"trt?\d*durd?|exposure|follow ?up|duration|days|(days|time) at risk|dsstdy|(death|last) day|"
    rf"{_FOLLOWED} ?(days|duration|time)|(days|duration|time) (on|of|in) {_FOLLOWED}|"
    r"(duration|person|patient) days"
)
_LONGER = r"(weeks|months|years|yrs)"
TIME_NOT_IN_DAYS = Role(
    rf"({_FOLLOWED}|duration|person|patient) ?{_LONGER}|trt?\d*dur[wmy]|"
    rf"{_LONGER} (at risk|(on|of|in) {_FOLLOWED})"
)
FIRST_DATE = Role(r"trtsdtm?|rfx?stdtc|(first dose|treatment start|start) date")
LAST_DATE = Role(r"trtedtm?|rfx?endtc|(last dose|treatment end|end) date")
ONSET_DAY = Role(r"astdy|aestdy|onset|(onset|start|event) day|day")
ONSET_DATE = Role(r"astdtm?|aestdtc|(onset|start|event) date|date")
IN_DAYS = Role(r"(.* )?days?( .*)?|trt?\d*durd?|(a|\w\w)(st|en)dy|ady")  # CDISC's are days too
OTHER_UNITS = {
    "hours": Role(r"(.* )?(hours?|hrs?)( .*)?"),
    "weeks": Role(r"(.* )?(weeks?|wks?)( .*)?|trt?\d*durw"),
    "months": Role(r"(.* )?(months?|mos|mths?)( .*)?|trt?\d*durm"),
    "years": Role(r"(.* )?(years?|yrs?)( .*)?|trt?\d*dury"),
}
CENSORED = Role(r"cnsr|cens(or(ed|ing)?)?")
PERIOD = Role(r"a?periodc?|per|period (no|num|number)")
EVENT_TERM = Role(r"aedecod|aeterm|(adverse )?event( term)?|ae( term)?|(preferred )?term|finding")
TRUTH = Role(
    r"(ground |y )?(truth|true|gold|actual|reference)( label| class| answer| standard| diagnosis)?|"
    r"(correct|expected) (answer|label)|label|target|expected"
)
