"""The traces as the page holds them, within a budget of bytes."""

import json
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from seegmap.errors import SeegmapError
from seegmap.io.results.write_folder import plain
from seegmap.methods.onset_traces import PASSED, at_half_rate
from seegmap.results.base import Result
from seegmap.results.result_folder import ResultFolder
from seegmap.results.traces import FILE, SeizureTraces, traces_of
from seegmap.signals.spans import Span, intersect, total

BUDGET = 9_000_000
_COMMANDS = ("map", "activation")
_BEFORE, _BEFORE_EARLY, _AFTER, _BASELINE = 5.0, 3.0, 7.0, 6.0  # seconds that are never cut
_SHARES = [share / 100 for share in range(100, -1, -1)]
_SPARE = 0.97  # of the budget is planned for, since a seizure takes more bytes a second than rest
_NONE = (
    "These results hold no traces. They were saved without a report, or by an earlier release. "
    "Run the analysis again to see them."
)


def pack_traces(
    sources: Sequence[Result | ResultFolder], budget_bytes: int = BUDGET
) -> dict[str, Any] | None:
    """Return the traces of the first map that has any, or else of an activation, with notes for the reader.

    To fit the budget, time is cut first, then the frequencies above the band, and then the last seizures.
    Returns None if no source is of a kind that keeps traces.
    """
    able = [each for command in _COMMANDS for each in sources if each.command == command]
    note = _NONE
    for source in able:
        try:
            if seizures := traces_of(source):
                return _packed(seizures, budget_bytes * 3 // 4)  # base64 takes four bytes for three
        except SeegmapError:
            note = f"The traces cannot be shown, since {FILE} is damaged. Run the analysis again."
    return {"seizures": [], "notes": [note]} if able else None


def _size(traces: SeizureTraces) -> int:
    about = len(json.dumps(traces.describe(), default=plain))
    return len(traces.codes) + about * 3 // 4 + (_size(traces.rest) if traces.rest else 0)


def _kept(traces: SeizureTraces, share: float) -> tuple[Span, Span | None]:
    """Return the time round the onset with a share of the rest, and the baseline's if it lies apart."""
    start = max(traces.start, min(-_BEFORE, (traces.early or 0) - _BEFORE_EARLY))
    # A start that follows the onset, and a mark that was moved, stay in view.
    begins = (
        min((time for time in traces.joins or [] if time is not None), default=0) if traces.leaders else 0
    )
    stop = min(traces.stop, max(_AFTER, begins + _BEFORE_EARLY, (traces.mark or 0) + 1))

    holder = traces.rest or traces
    held = intersect(holder.baseline, [(holder.start, holder.stop)])
    earliest = min(start, max(traces.start, held[-1][1])) if held and not traces.rest else traces.start
    span = (start + share * (earliest - start), stop + share * (traces.stop - stop))
    if not held:
        return span, None

    # The part that is never cut is the end of the longest unbroken piece.
    first, last = max(held, key=lambda piece: piece[1] - piece[0])
    first = max(first, last - _BASELINE)
    resting = (first + share * (held[0][0] - first), last + share * (held[-1][1] - last))
    if traces.rest or resting[1] < span[0] - 1 or resting[0] > span[1] + 1:
        return span, resting
    return (min(span[0], resting[0]), max(span[1], resting[1])), None


def _likely_size(traces: SeizureTraces, share: float) -> float:
    """Estimate the bytes of the shortened traces, which is far quicker than to encode them."""
    span, resting = _kept(traces, share)
    parts = [traces, traces.rest] if traces.rest else [traces]
    each_second = sum(len(part.codes) for part in parts) / sum(part.stop - part.start for part in parts)
    return total([span, resting] if resting else [span]) * each_second + 200 * len(traces.names)


def _shortened(traces: SeizureTraces, share: float) -> SeizureTraces:
    span, resting = _kept(traces, share)
    if resting is None:
        return traces.between(*span)
    if traces.rest:
        return replace(traces.between(*span), rest=traces.rest.between(*resting))
    near, rest = traces.parts([span, resting])
    return replace(near, rest=replace(rest, joins=None, dropped=[]))


def _fitted(whole: dict[int, SeizureTraces], budget: int) -> dict[int, SeizureTraces]:
    """Return as much time of every seizure as fits, or else the least of as many seizures as fit."""
    target = _SPARE * budget
    while True:
        fitting = (s for s in _SHARES if sum(_likely_size(each, s) for each in whole.values()) <= target)
        share = next(fitting, 0.0)
        shown = {index: _shortened(each, share) for index, each in whole.items()}
        size = sum(map(_size, shown.values()))
        if size <= budget or share == 0:
            break
        target *= _SPARE * budget / size
    if size > budget:
        shown = {index: at_half_rate(each) for index, each in shown.items()}
    while len(shown) > 1 and sum(map(_size, shown.values())) > budget:
        shown.popitem()
    return shown


def _for_page(traces: SeizureTraces) -> dict[str, Any]:
    rest = _for_page(traces.rest) if traces.rest else None
    return traces.describe() | {"codes": b64encode(traces.codes).decode(), "rest": rest}


def _seconds(traces: SeizureTraces) -> float:
    return traces.stop - traces.start + (_seconds(traces.rest) if traces.rest else 0)


def _packed(whole: dict[int, SeizureTraces], budget: int) -> dict[str, Any]:
    shown = whole if sum(map(_size, whole.values())) <= budget else _fitted(whole, budget)
    notes = []
    if any(_seconds(each) < _seconds(whole[index]) for index, each in shown.items()):
        notes.append(
            "The time shown, round the onset and of the baseline, was shortened to keep this page small."
        )
    if halved := [each.sfreq for index, each in shown.items() if each.sfreq < whole[index].sfreq]:
        notes.append(
            f"Frequencies above {int(PASSED * min(halved))} Hz were left out to keep this page small."
        )
    if len(shown) < len(whole):
        notes.append(f"The page has room for the traces of the first {len(shown)} of {len(whole)} seizures.")
    return {"seizures": [_for_page(each) | {"index": index} for index, each in shown.items()], "notes": notes}
