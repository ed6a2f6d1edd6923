"""Which warnings can change the answer, and which are routine.

A warning can change the answer if it touches the onset, the space or the leading channels.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from seegmap.codes import Code
from seegmap.io.electrodes.names import key, split_pairs
from seegmap.notes import Coded

_NEVER = (Code.SHORT_DATA, Code.SIDE_MEASURE, Code.HANDLED, Code.SKIPPED_STEP)
_IF_LEADING = (Code.CHANNEL, Code.SIGNAL, Code.BASELINE, Code.TIME, Code.LABELS, Code.METHOD)
# A folder from before version 0.3 has no codes. Its warning is routine only if its wording is listed here.
_ROUTINE = re.compile(
    "|".join(
        (
            r"the broad band ends at the Nyquist limit, [\d.]+ Hz\.$",
            r"the seizure has no end mark, so its first [\d.]+ s are used\.$",
            r"MA and nMA favour channels that are always loud, so rank by `rise`\.$",
            r"has no onset window, so `paper_soz` is empty: ",
            r"so findings that are not firm may be false\.$",  # the answer rests on what is firm
            r"^The step \w+ was left out, since the recordings hold under a minute ",
            r"no mains hum was found at rest, and none was removed\.$",
            r"Hz mains but has hum at [\d.]+ Hz, which was removed\.$",
            r"it is not UTF-8, so Windows' cp1252 was assumed\.$",
            r"labels of .*; their numbers are used\.$",
            r"The registration has no post-operative MRI, so the maps are laid on the earlier one\.$",
            r"The registration has no resection mask, so no overlap is measured\. Give --resection\.$",
            r"channels are labelled \"\w+\", so that cannot be scored\.$",
        )
    )
)


def leading_names(summaries: Iterable[Mapping[str, Any]]) -> list[str]:
    """Return the channels on which the seizures of some results start."""
    return [name for summary in summaries for name in (summary.get("start") or {}).get("channels", [])]


def split_warnings(warnings: Iterable[Coded], leading: Sequence[str] = ()) -> tuple[list[Coded], list[Coded]]:
    """Return the warnings that can change the answer and the routine ones, each once and in order.

    With no `leading` channels, any channel could be the one that matters.

    >>> noisy = [Coded(f"{name} is noisy.", Code.CHANNEL, [name]) for name in ("A3", "B3")]
    >>> split_warnings(noisy, leading=["A1-A2"])
    (['A3 is noisy.'], ['B3 is noisy.'])
    """
    # A fault next to the leading contacts may hide a part of the focus.
    near = {
        (shaft, None if number is None else number + step)
        for shaft, number in _contacts(leading)
        for step in (-1, 0, 1)
    }

    def is_routine(warning: Coded) -> bool:
        if warning.code is None:
            return bool(_ROUTINE.search(warning))
        if warning.code in _IF_LEADING and warning.channels and near:
            return not near & _contacts(warning.channels)
        return warning.code in _NEVER

    unique = list(dict.fromkeys(warnings))
    return [each for each in unique if not is_routine(each)], [each for each in unique if is_routine(each)]


def _contacts(channels: Sequence[str]) -> set[tuple[str, int | None]]:
    pairs = zip(channels, split_pairs(channels), strict=True)
    return {key(contact) for name, pair in pairs for contact in pair or (name,)}
