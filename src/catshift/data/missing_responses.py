"""Missing responses: which subjects an analysis can use."""

from dataclasses import replace

import numpy as np

from catshift.choices import Missing, Unasked
from catshift.data.account.closing import leave_out
from catshift.data.account.steps import Cause
from catshift.data.responses import Responses
from catshift.errors import InputError, listing, plural
from catshift.messages import option


class NoSubjects(InputError):
    """No subject is left once the rule for missing responses is applied."""


def rule_for(data: object, missing: Missing) -> Missing:
    """The rule for gaps. By default, one organ that was not examined costs a subject no other."""
    partly = isinstance(data, Responses) and data.partly_examined
    return "available" if partly and isinstance(missing, Unasked) else missing


def usable(data: Responses, missing: Missing, *, why: str = "") -> Responses:
    """The subjects that the rule for `missing` keeps, with notes on the rest.

    Under "available", a response counts if the subject has that endpoint under another condition
    too (or there is only one condition); the others become missing.
    """
    if missing == "error" and data.account and data.account.gaps:
        raise InputError(
            f"The data lack some responses: there are {'; and '.join(data.account.gaps)}. "
            f"Pass {option('missing', 'complete')} to analyse what there is."
        )
    if not has_missing(data):
        return data
    seen = data.codes >= 0
    whole = data.codes.min(axis=(1, 2)) >= 0
    lacking = plural(int(data.counts[~whole].sum()), "subject")
    worst = np.argsort(-(data.counts @ ~seen.all(axis=1)), kind="stable")
    names = listing((data.endpoints[k] for k in worst if not seen[:, :, k].all()), 4)
    if missing == "error":
        raise InputError(
            f"Responses are missing for {lacking}, in {names}. Pass "
            f"{option('missing', 'available')} or {option('missing', 'complete')} to analyse the "
            "rest."
        )
    if missing == "complete":
        cause = Cause("with a missing response", asked=not isinstance(missing, Unasked))
        note = f"Left out {lacking} of {data.n:,} with a missing response (in {names}){why}."
        return _kept(
            data, whole, cause, note, f"No subject has every response; most gaps are in {names}"
        )
    paired = seen & (seen.sum(axis=1, keepdims=True) >= min(2, seen.shape[1]))
    some = paired.any(axis=(1, 2))
    data = replace(data, codes=np.where(paired, data.codes, -1).astype(np.int16))
    one_each = seen.shape[2] > 1 and seen.any(axis=1).sum(axis=1).max() == 1
    if one_each:  # the endpoints are separate sets of subjects, such as the items of each task
        whole = seen.min(axis=1).max(axis=1)
    if partial := int(data.counts[some & ~whole].sum()):
        note = (
            f"Responses are missing for {plural(partial, 'subject')} (in {names}); their other "
            "responses were used. That assumes responses are missing completely at random."
        )
        data = replace(data, notes=(*data.notes, note))
    what = "no endpoint observed under two conditions" if seen.shape[1] > 1 else "no response"
    note = (
        f"Left out {plural(int(data.counts[~some].sum()), 'subject')} with {what}. That assumes "
        "responses are missing completely at random."
    )
    return _kept(data, some, Cause(f"with {what}"), note, f"Every subject has {what}")


def with_baseline(data: Responses) -> Responses:
    """Without the later responses to an endpoint that is missing under the first condition."""
    lost = (data.codes[:, :1] < 0) & (data.codes >= 0)
    if not lost.any():
        return data
    note = (
        f"Left out {plural(int(data.counts @ lost.sum(axis=(1, 2))), 'response')} with none under "
        f"{listing(data.conditions[:1])} to measure a change from."
    )
    codes = np.where(lost, -1, data.codes).astype(np.int16)
    return replace(data, codes=codes, notes=(*data.notes, note))


def has_missing(data: Responses) -> bool:
    """Whether any response is missing."""
    return bool(data.codes.min() < 0)


def _kept(data: Responses, keep: np.ndarray, cause: Cause, note: str, failure: str) -> Responses:
    if not keep.any():
        raise NoSubjects(
            f"{failure}. Check the subject ids and the layout, leave out sparse endpoints "
            f"({option('outcomes')}), or change {option('missing')}."
        )
    return leave_out(data, ~keep, cause, note)


def partly_missing(data: Responses) -> bool:
    """Whether some subject has some endpoints under a condition, but not all."""
    return bool(((data.codes.max(axis=2) >= 0) & (data.codes.min(axis=2) < 0)).any())
