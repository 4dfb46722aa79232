"""What a comparison of changes assumes of the subjects whom it leaves out."""

from catshift.data.responses import Responses
from catshift.notes import Note


def on_incomplete_subjects(everyone: Responses, analysed: Responses) -> list[str]:
    """State the assumption, if any subject was left out."""
    text = (
        "Leaving out incomplete subjects assumes that they would have changed as the rest of their "
        "group did. If drop-out depends on how a subject fares, the comparison can be biased."
    )
    return [Note("assumption", text)] if analysed.n < everyone.n else []
