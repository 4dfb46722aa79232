"""What a result's `overview` says: which endpoints were defined, and whether anything happened."""

import pandas as pd

from catshift.data.layouts.listings.standard import ANY_EVENT, GRAVEST
from catshift.data.rules import ANY
from catshift.results.findings import Findings
from catshift.results.reuse import reused


def standard(findings: Findings) -> dict[str, pd.DataFrame]:
    """Any event, then the serious and fatal ones and the deaths, each with a row per group.

    Where the user has defined one of the last three, that definition holds.
    """
    own = defined(findings)
    gravest = {x.name: own[x.name] for x in GRAVEST if x.name in own}
    return _items(findings.overview, defined=False) | gravest


def defined(findings: Findings) -> dict[str, pd.DataFrame]:
    """The same of the endpoints that filters define, in their order, recorded or not."""
    return _items(findings.overview, defined=True)


@reused
def _items(overview: pd.DataFrame | None, *, defined: bool) -> dict[str, pd.DataFrame]:
    if overview is None:
        return {}
    rows = overview[overview["defined"] == defined]
    return {str(name): frame for name, frame in rows.groupby("term", sort=False)}


def is_recorded(item: pd.DataFrame) -> bool:
    """Whether an item has counts."""
    return bool(item["count"].notna().all())


@reused
def number_of_events(findings: Findings) -> int:
    """Those that the filters kept, of a result with an overview."""
    return int(standard(findings)[ANY_EVENT.name]["events"].sum())


@reused
def has_terms(findings: Findings) -> bool:
    """Whether some endpoints are the listing's own terms."""
    return not findings.margins["term"].isin(defined(findings)).all()


@reused
def is_of_any_event_alone(findings: Findings) -> bool:
    """Whether the one endpoint is any event."""
    definitions = [item["definition"].iloc[0] for item in defined(findings).values()]
    return definitions == [ANY] and not has_terms(findings)


def nothing(findings: Findings) -> bool:
    """Whether the filters left no event, and so nothing to list."""
    return is_of_any_event_alone(findings) and not number_of_events(findings)
