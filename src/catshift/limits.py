"""The stated limits on the size of an analysis (docs/limits.md), and the refusal past one."""

from catshift.errors import InputError

ENDPOINTS = 2_000
LEVELS = 1_000
CONDITIONS = 100
GROUPS = 1_000
COMPARISONS = 1_000
COVARIATES = 100
COVARIATE_LEVELS = 200  # of one that is categorical
COVARIATE_COLUMNS = 500  # numbers and categories, of all together
FACTORS = 50  # columns of subgroups
SUBGROUPS = 100  # in one of them
SUBGROUP_EFFECTS = 200_000  # subgroups x endpoints x comparisons
TIPPING_CELLS = 250_000
TIPPING_TABLES = 10_000_000  # those cells x strata
LITTERS = 1_000_000  # that rows of cases out of a total stand for
ANALYSES = 1_000  # in one plan
FOOTNOTES = 20  # below one table
NUMBER_LENGTH = 30  # the characters of a table's number
UPLOADS = 200  # files in one visit to the page
RESAMPLES = 1_000_000_000
SUBJECTS = 10**12
# Subjects x conditions x endpoints, at two bytes each.
RESPONSES = 250_000_000
# Subjects x terms with times, at eight bytes each.
TIMES = 50_000_000
# The side of a covariance matrix, which is held and factored whole.
FEATURES = 4_000


def check(size: int, limit: int, what: str, remedy: str) -> None:
    """Refuse `size` of `what` when it is past `limit`."""
    if size > limit:
        raise InputError(f"{size:,} {what} are more than the limit of {limit:,}. {remedy}")
