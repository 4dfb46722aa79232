"""Which subjects a comparison of groups can use, and the scores of the groups that are left."""

from catshift import limits
from catshift.analyses.pipeline.options import Options
from catshift.data import checks, missing_responses
from catshift.data.columns import locate
from catshift.data.factors import Labels
from catshift.data.missing_responses import NoSubjects
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats
from catshift.errors import InputError, listing
from catshift.messages import analysis, option


def trend_scores(options: Options, everyone: Labels, usable: Labels) -> Floats:
    """Scores are given for all groups, whether or not each has a usable subject."""
    scores = checks.axis_scores(options.group_scores, everyone, "groups")
    return checks.numbers("group_scores", scores[locate(usable, everyone, "group")], usable)


def usable_subjects(data: Responses, options: Options) -> Responses:
    """The usable subjects, if the data have two or more groups."""
    if checks.responses(data).groups is None:
        raise InputError(
            f"This analysis needs independent groups: pass {option('group')} with the data. For "
            f"the same subjects under several conditions use {analysis('paired')}."
        )
    assert data.groups is not None
    limits.check(
        len(data.groups), limits.GROUPS, "groups", "Check that the group column is not an id."
    )
    data = missing_responses.usable(data, options.missing)
    if data.groups and len(data.groups) < 2:
        raise NoSubjects(
            f"Only the group {listing(data.groups)} has usable subjects, and a comparison needs "
            "two. Check the group column, the filters and the missing responses."
        )
    return data
