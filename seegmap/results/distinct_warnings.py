"""The warnings of several results of one patient, each once."""

from collections.abc import Mapping, Sequence
from typing import Any

from seegmap.notes import Coded, read_warnings


def distinct_warnings(summaries: Sequence[Mapping[str, Any]]) -> list[Coded]:
    """Return the results' warnings, without those that a comparison repeats under a prefix."""
    originals = tuple(
        text for each in summaries if each["command"] != "compare" for text in read_warnings(each)
    )
    found: dict[str, Coded] = {}
    for summary in summaries:
        for text in read_warnings(summary):
            if summary["command"] == "compare" and text.endswith(originals):
                continue
            # The same words may concern pairs in one result and contacts in another. None means all.
            first = found.get(text, text)
            channels = dict.fromkeys([*first.channels, *text.channels])
            found[text] = Coded(text, first.code, channels if first.channels and text.channels else ())
    return list(found.values())
