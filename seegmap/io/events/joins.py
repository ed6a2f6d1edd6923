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
    marks = [event for event in recording.events if _is_boundary(event)]
    recording.events = [event for event in recording.events if not _is_boundary(event)]
    # BrainVision dates its segments, so its reader knows better than a sidecar's copy whether they abut.
    dated = recording.path is not None and recording.path.suffix.lower() == ".vhdr"
    times = [m.onset for m in marks if not (dated and m.from_sidecar and words(m.text)[0] == "new")]
    kind = str(declared.get("RecordingType", "")).strip().lower()
    length = to_number(str(declared.get("EpochLength", ""))) or 0.0
    regular = kind == "epoched" and length >= _SHORTEST_EPOCH
    if regular:
        for start, stop in recording.spans:
            times += [start + n * length for n in range(1, int((stop - start) / length) + 1)]
    joins = _split(recording, sorted(times))
    pauses, unclear_marks = find_pauses(recording)
    if unclear_marks:
        message = (
            "the recorder may have been paused at {}, and the file shows no gap there. If time is missing, "
            'the join can pass for a seizure: mark it as "boundary".'
        )
        warn_of(recording, unclear_marks, recording.notes, message, Code.SIGNAL)
    if joins := sorted(joins + _split(recording, pauses)):
        recording.notes.note(
            f"{recording.name}: separate pieces are joined at {listing(f'{at:g}' for at in joins)} s."
        )
    if kind in ("epoched", "discontinuous") and not regular and len(recording.spans) == 1:
        recording.notes.warn(
            f"{recording.name}: its ieeg.json says that it is {kind}, but nothing says where its pieces are "
            'joined, and a join can pass for a seizure. Add a "boundary" event at each join to events.tsv.',
            Code.SIGNAL,
        )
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
    joins = (b[0] for a, b in pairwise(recording.spans) if b[0] - a[1] < 1e-6 and b[0] <= time + _SAME_PLACE)
    return max(joins, default=0.0)
