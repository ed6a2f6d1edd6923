"""The time of each recording that does not count, with the recordings taken as one timeline."""

from dataclasses import replace
from itertools import pairwise

from seegmap.codes import Code
from seegmap.io.events.annotation_meanings import classify
from seegmap.io.events.annotations import SAME_SEIZURE, Seizure, bad_spans, seizure_hints, warn_of
from seegmap.io.events.stimulation import (
    declares_stimulation,
    marked_stimulation,
    warn_if_unmarked,
    warn_of_unclear_stimulation,
)
from seegmap.io.recordings.recording import Event
from seegmap.methods.spikes.settings import SpikeSettings
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.preprocessing.timeline import SLACK, Neighbour, neighbours_of_each, shifted
from seegmap.signals.spans import TICK, Span, intersect, subtract, total

Hole = tuple[Span, str]  # a span in which no channel is analysed, and the reason

UNMARKED = 120.0  # seconds that a seizure is taken to last when its end is not known
_FOLLOWS = 60.0  # a file that starts within this of another's end may hold the end of what began there


def left_out_of_each(
    sources: list[OpenRecording], seizures: list[list[Seizure]], settings: SpikeSettings
) -> list[list[Hole]]:
    """Return what is left out of each recording, in order of time."""
    neighbours = neighbours_of_each(sources)
    events = [_events_around(source, near, sources) for source, near in zip(sources, neighbours, strict=True)]
    # These are found first, since a seizure in one file can take time from the next.
    around = [
        [hole for seizure in own for hole in _around_seizure(seizure, marks, settings)]
        for own, marks in zip(seizures, events, strict=True)
    ]
    has_rest = not all(declares_stimulation(source.recording.path) for source in sources)
    each = []
    for number, (source, near) in enumerate(zip(sources, neighbours, strict=True)):
        recording = source.recording
        holes = around[number] + [(span, "marked bad") for span in bad_spans(recording)]
        holes += _from_neighbours(source, near, sources, around)
        _warn_of_hints(source, holes)
        if len(sources) > 1 and not near:
            _warn_if_cut(source, seizures[number])
        holes += _stimulation(source, events[number], has_rest)
        holes += _shared(number, near, sources)
        holes += [((a, b), "gap") for (_, a), (b, _) in pairwise(recording.spans) if b - a > TICK]
        whole = [(0.0, recording.duration)]
        each.append(sorted({(cut, why) for span, why in holes for cut in intersect([span], whole)}))
    return each


def _events_around(source: OpenRecording, near: list[Neighbour], sources: list[OpenRecording]) -> list[Event]:
    """Return a recording's annotations, with those of the files that adjoin it on its own clock."""
    events = list(source.recording.events)
    for each in near:
        other = sources[each.number].recording
        if -other.duration - _FOLLOWS <= each.offset <= source.recording.duration + _FOLLOWS:
            events += [replace(event, onset=event.onset + each.offset) for event in other.events]
    return sorted(events, key=lambda event: event.onset)


def _end_of(seizure: Seizure, events: list[Event]) -> float:
    """Return when a seizure ends, which the next file may mark."""
    if seizure.end is not None:
        return seizure.end
    for event in events:
        meaning = classify(event.text)
        # An end after the next seizure's onset is that seizure's.
        if meaning == "onset" and event.onset > seizure.onset + SAME_SEIZURE:
            break
        if meaning == "end" and event.onset > seizure.onset:
            return event.onset
    return seizure.onset + UNMARKED


def _around_seizure(seizure: Seizure, events: list[Event], settings: SpikeSettings) -> list[Hole]:
    end = _end_of(seizure, events)
    return [
        ((seizure.onset - settings.before, seizure.onset), "before a seizure"),
        ((seizure.onset, end), "seizure"),
        ((end, end + settings.after), "after a seizure"),
    ]


def _from_neighbours(
    source: OpenRecording, near: list[Neighbour], sources: list[OpenRecording], around: list[list[Hole]]
) -> list[Hole]:
    """Return what the seizures and bad segments of other files take from this one."""
    holes: list[Hole] = []
    for each in near:
        other = sources[each.number].recording
        theirs = around[each.number] + [(span, "marked bad") for span in bad_spans(other)]
        moved = [((start + each.offset, stop + each.offset), why) for (start, stop), why in theirs]
        reaching = [(span, why) for span, why in moved if intersect([span], source.recording.spans)]
        if reaching:
            source.notes.note(
                f"{source.recording.name}: time is also left out for what is marked in {other.name}."
            )
            holes += reaching
    return holes


def _warn_of_hints(source: OpenRecording, holes: list[Hole]) -> None:
    recording = source.recording
    hints = [e for e in seizure_hints(recording) if not any(a <= e.onset <= b for (a, b), _ in holes)]
    if hints:
        warn_of(recording, hints, source.notes, "not left out as a seizure: {}. See --onset.", Code.TIME)


def _warn_if_cut(source: OpenRecording, seizures: list[Seizure]) -> None:
    recording = source.recording
    if any(each.end is None and each.onset + SAME_SEIZURE > recording.duration for each in seizures):
        source.notes.warn(
            f"{recording.name}: a seizure may run past its end, and the start times do not say which file "
            "follows. If one does, give it --onset 0.",
            Code.TIME,
        )


def _stimulation(source: OpenRecording, events: list[Event], has_rest: bool) -> list[Hole]:
    """Return the marked stimulation. A run of it that marks none is left out whole, if others remain."""
    recording, notes = source.recording, source.notes
    found = marked_stimulation(events)
    warn_of_unclear_stimulation(recording, found, notes)
    spans = intersect(found.spans, recording.spans)
    if not spans and has_rest and declares_stimulation(recording.path):
        spans = recording.spans
    if spans:
        notes.warn(f"{recording.name}: {total(spans):.0f} s of stimulation are left out.", Code.HANDLED)
    else:
        warn_if_unmarked(recording, replace(found, periods=[]), notes)
    return [(span, "stimulation") for span in spans]


def _shared(number: int, near: list[Neighbour], sources: list[OpenRecording]) -> list[Hole]:
    """Return the time that counts in another file: the longer one, or else the one given first."""
    recording, holes = sources[number].recording, []
    remaining = recording.spans
    for each in near:
        other = sources[each.number].recording
        if (other.duration, -each.number) < (recording.duration, -number):
            continue
        shared = intersect(remaining, shifted(other.spans, each.offset))
        if total(shared) > SLACK:
            sources[number].notes.warn(
                f"{recording.name}: {total(shared):.0f} s of it are also in {other.name}, and count once.",
                Code.HANDLED,
            )
            holes += [(span, "in another recording") for span in shared]
            remaining = subtract(remaining, shared)
    return holes
