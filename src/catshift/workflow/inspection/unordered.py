"""Inspecting files that come in no order, as those do that are dropped on the page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from catshift.errors import InputError
from catshift.messages import Spelling
from catshift.workflow.analysis import inputs_of
from catshift.workflow.inspection import names
from catshift.workflow.inspection.findings import Inspection, inspection_of
from catshift.workflow.inspection.neighbours import stem_of
from catshift.workflow.sources import Files


def inspection_of_all(
    paths: Sequence[str], settings: Mapping[str, object], spelling: Spelling, files: Files
) -> Inspection:
    """The readings of some files, in a folder that holds no other data.

    In the alphabet "post" comes before "pre", which would reverse every sign. One file's search of
    its folder knows better, so that is preferred wherever it finds a use for them all.
    """
    stems = list(dict.fromkeys(map(stem_of, paths)))
    in_time = names.in_time_order(stems)[0]
    ordered = sorted(paths, key=lambda path: in_time.index(stem_of(path)))
    alone = inspection_of(ordered[:1], settings, spelling, files)
    if len(paths) == 1 or _uses_all(alone, paths):
        return alone
    try:
        together = inspection_of(ordered, settings, spelling, files)
    except InputError:  # the settings are for files of the first one's format
        return alone
    if together.readings:
        return together
    return replace(alone, obstacle=together.obstacle or alone.obstacle)


def _uses_all(found: Inspection, paths: Sequence[str]) -> bool:
    first = found.readings[0].analysis if found.readings else None
    return first is not None and set(inputs_of(first)) == set(paths)
