"""Finding seizures in a long recording, by looking for a start against the rest that came just before."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from seegmap.arrays import BoolArray
from seegmap.signals.band_levels import RATE, Levels, moving_mean
from seegmap.signals.rises import Rises, measure_rises
from seegmap.signals.start import THRESHOLD, find_joins, leading_rows
from seegmap.signals.start_artefacts import Artefacts

# An hour holds many more chances of a false start than the seconds round one mark, so more is asked.
LASTING = 7.5  # seconds of clear evidence
# Other times are in frames.
FIRST_REST = 4 * RATE  # the start of a piece, which can only serve as rest
LONGEST = 600 * RATE  # a rise that outlasts this is a change of state
_STRIDE, _LOOK_BACK, _LOOK_AHEAD = 10 * RATE, 5 * RATE, 20 * RATE
_REST, _REST_LAG = 90 * RATE, 10 * RATE
_QUIET = 10 * RATE  # this long without activity ends a seizure
_HOLD = 2 * RATE
_POSTICTAL = 60 * RATE
_LONGEST_WIDESPREAD = 30 * RATE
_WIDESPREAD_SHARE, _WIDESPREAD_COUNT = 0.8, 8

# Returns the frames from one up to another.
LevelReader = Callable[[int, int], Levels]
# Returns the artefacts among some rises, given their first frame.
ArtefactFinder = Callable[[Rises, int], Artefacts]


@dataclass(frozen=True)
class Event:
    """A lasting rise of power, in frames, and the channels on which it starts.

    A "widespread" one starts on nearly all channels at once, and an "endless" one outlasts LONGEST.
    """

    kind: Literal["seizure", "widespread", "endless"]
    onset: int
    end: int
    channels: tuple[int, ...]


def scan(levels: LevelReader, artefacts: ArtefactFinder, first: int, last: int) -> Iterator[Event]:
    """Yield each event in one unbroken piece of a recording, in order. Only the latest rest is remembered."""
    rest: Levels | None = None
    at = earliest = rest_from = first
    while at < last:
        # While the rest is short, it grows in small steps.
        stride = min(_STRIDE, max(FIRST_REST, _length(rest)) // 2, last - at)
        if rest is not None and _length(rest) >= FIRST_REST:
            # The latest rest is left out, since a seizure may be building up in it.
            baseline = rest.frames(slice(max(FIRST_REST, _length(rest) - min(_REST_LAG, _length(rest) // 3))))
            span = max(earliest, at - _LOOK_BACK), min(last, at + stride + _LOOK_AHEAD)
            if event := _event(levels, artefacts, baseline, span, at + stride, last):
                yield event
                if event.kind == "seizure":
                    rest, at, rest_from = baseline, event.end, event.end + _POSTICTAL
                elif event.end - event.onset < _LONGEST_WIDESPREAD:
                    at = event.end
                else:  # the new state becomes the rest, and is searched in its turn
                    rest, at, rest_from = None, event.onset + RATE, event.onset + RATE
                earliest = at
                continue
        if at >= rest_from:
            rest = _extended(rest, levels(at, at + stride))
        at += stride


def _length(levels: Levels | None) -> int:
    return 0 if levels is None else levels.line.shape[1]


def _extended(rest: Levels | None, more: Levels) -> Levels:
    more = more.frames(np.asarray(np.isfinite(more.line).any(axis=0)))
    return (more if rest is None else Levels.joined([rest, more])).frames(slice(-_REST - _REST_LAG, None))


def _event(
    levels: LevelReader,
    artefacts: ArtefactFinder,
    baseline: Levels,
    span: tuple[int, int],
    before: int,
    last: int,
) -> Event | None:
    """Return the event that starts in a span of frames, if it does so `before` a frame."""
    rises = measure_rises(levels(*span), baseline)
    if not (moving_mean(rises.evidence() > THRESHOLD, 0, _HOLD - 1) > 0.5).any():
        return None  # most of a recording ends here, which saves the search for artefacts
    joins = find_joins(rises, artefacts(rises, span[0]), LASTING)
    rows = leading_rows(np.where(joins.frames >= 0, joins.frames / RATE, np.nan), joins.strength)
    if not rows or (onset := span[0] + int(joins.frames[rows].min())) >= before:
        return None

    def raised(first: int, stop: int) -> tuple[BoolArray, BoolArray]:
        evidence = measure_rises(levels(first, stop), baseline).evidence()
        return evidence > THRESHOLD, np.isfinite(evidence)

    is_raised, is_live = raised(onset + RATE // 2, onset + _LONGEST_WIDESPREAD + RATE)
    share = is_raised.sum(axis=0) / is_live.sum(axis=0).clip(1)
    if is_live[:, 0].sum() >= _WIDESPREAD_COUNT and np.median(share[:RATE]) >= _WIDESPREAD_SHARE:
        length = int(np.append(share[RATE:] >= _WIDESPREAD_SHARE / 2, False).argmin())
        return Event("widespread", onset, max(before, onset + 2 * RATE + length), tuple(rows))
    end = _end(raised, onset, min(last, onset + LONGEST), min(2, len(rows)))
    return Event("seizure" if end < onset + LONGEST else "endless", onset, max(end, before), tuple(rows))


def _end(
    raised: Callable[[int, int], tuple[BoolArray, BoolArray]], onset: int, limit: int, fewest: int
) -> int:
    """Return the frame after the last activity on `fewest` channels, or `limit` if no quiet time follows."""
    end, quiet = onset + round(LASTING * RATE), 0
    for at in range(end - _HOLD, limit, _QUIET):
        is_raised, is_live = raised(at, at + _QUIET + _HOLD)
        is_active = (moving_mean(is_raised, 0, _HOLD - 1) > 0.95).sum(axis=0) >= fewest
        for frame in range(_QUIET):
            if is_active[frame]:
                end, quiet = at + frame + _HOLD, 0
            else:  # time that cannot be seen is not known to be quiet
                quiet += int(is_live[:, frame + _HOLD].any())
            if quiet >= _QUIET:
                return min(end, limit)
    return min(end, limit) if quiet >= RATE else limit
