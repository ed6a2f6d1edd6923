"""Joins: places where a file puts side by side two pieces that were not recorded one after the other."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from itertools import pairwise
from statistics import mode

from seegmap.codes import Code
from seegmap.errors import listing
from seegmap.io.events.annotation_meanings import words
from seegmap.io.events.annotations import warn_of
from seegmap.io.events.pauses import find_pauses
from seegmap.io.recordings.recording import Event, Recording
from seegmap.io.tables import to_number

_BOUNDARY = re.compile(
    r"new segment.*|((bad|edge|segment|epoch|file) )?(boundary|discontinuity)"
    r"|(recording|data) (gap|break|discontinuity|resumed)|(gap|break) in (recording|data)"
)
_SAME_PLACE = 0.02  # seconds; a sidecar repeats the file's own marks, rounded
_SHORTEST_EPOCH = 0.1


def apply_joins(recording: Recording, declared: Mapping[str, object]) -> None:
    """Split a recording's spans at its boundary annotations and epochs. `declared` is its ieeg.json."""
    kind = str(declared.get("RecordingType", "")).strip().lower()
    epoch_length = to_number(str(declared.get("EpochLength", ""))) or 0.0
    has_regular_epochs = kind == "epoched" and epoch_length >= _SHORTEST_EPOCH

    times = _take_boundaries(recording)
    if has_regular_epochs:
        times += _epoch_edges(recording, epoch_length)
    joins = _split(recording, sorted(times))
    # Pauses come second, since a mark beside a known join only describes that join.
    joins += _split_at_pauses(recording)

    if joins:
        places = listing(f"{at:g}" for at in sorted(joins))
        recording.notes.note(f"{recording.name}: separate pieces are joined at {places} s.")
    if kind in ("epoched", "discontinuous") and not has_regular_epochs and len(recording.spans) == 1:
        recording.notes.warn(
            f"{recording.name}: its ieeg.json says that it is {kind}, but nothing says where its pieces are "
            'joined, and a join can pass for a seizure. Add a "boundary" event at each join to events.tsv.',
            Code.SIGNAL,
        )
    _warn_of_restarts(recording)


def _take_boundaries(recording: Recording) -> list[float]:
    """Remove the boundary annotations from a recording, and return the times of those that count."""
    marks = [event for event in recording.events if _is_boundary(event)]
    recording.events = [event for event in recording.events if not _is_boundary(event)]
    # BrainVision dates its segments, so its reader knows better than a sidecar's copy whether they abut.
    if recording.path is not None and recording.path.suffix.lower() == ".vhdr":
        marks = [mark for mark in marks if not (mark.from_sidecar and words(mark.text)[0] == "new")]
    return [mark.onset for mark in marks]


def _epoch_edges(recording: Recording, length: float) -> list[float]:
    edges = []
    for start, stop in recording.spans:
        n_epochs = int((stop - start) / length)
        edges += [start + number * length for number in range(1, n_epochs + 1)]
    return edges


def _split_at_pauses(recording: Recording) -> list[float]:
    """Split the spans where the recorder was surely paused, and warn where it may have been."""
    pauses, unclear_marks = find_pauses(recording)
    if unclear_marks:
        message = (
            "the recorder may have been paused at {}, and the file shows no gap there. If time is missing, "
            'the join can pass for a seizure: mark it as "boundary".'
        )
        warn_of(recording, unclear_marks, recording.notes, message, Code.SIGNAL)
    return _split(recording, pauses)


def _warn_of_restarts(recording: Recording) -> None:
    """Warn of Nihon Kohden's mark of a new segment where it lies well inside a span."""
    for event in recording.events:
        restart = words(event.text)[:3] == ("segment", "rec", "start")
        if restart and any(start + 1 < event.onset < stop - 1 for start, stop in recording.spans):
            recording.notes.warn(
                f"{recording.name}: the recorder started a new segment at {event.onset:g} s, and the file "
                "shows no gap there. If time is missing, the join can pass for a seizure.",
                Code.SIGNAL,
            )


def _is_boundary(event: Event) -> bool:
    text = " ".join(words(event.text))
    # A skip with a duration is time that MNE has filled in, and so a bad segment.
    return bool(_BOUNDARY.fullmatch(text)) or (text == "bad acq skip" and event.duration == 0)


def _split(recording: Recording, times: list[float]) -> list[float]:
    """Split the spans at the samples nearest to sorted times, and return the new edges."""
    if not times:
        return []
    sfreq = mode(channel.sfreq for channel in recording.channels)
    margin = max(_SAME_PLACE, 1.5 / sfreq)
    spans: list[tuple[float, float]] = []
    joins = []
    for start, stop in recording.spans:
        edges = [start]
        for time in times[bisect_left(times, start) : bisect_right(times, stop - margin)]:
            if time > edges[-1] + margin:
                edges.append(start + round((time - start) * sfreq) / sfreq)
        joins += edges[1:]
        spans += pairwise([*edges, stop])
    recording.spans = spans
    return joins


def last_join(recording: Recording, time: float) -> float:
    """Return the last join up to a time, or 0. Unlike a gap, a join hides how much time has passed."""
    joins = [start for (_, stop), (start, _) in pairwise(recording.spans) if start - stop < 1e-6]
    return max((join for join in joins if join <= time + _SAME_PLACE), default=0.0)
