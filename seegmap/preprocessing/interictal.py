"""The time of a recording that is free of seizures, stimulation and marked artefacts."""

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.events.annotations import bad_spans, marked_seizures
from seegmap.io.events.stimulation import marked_stimulation, warn_if_unmarked, warn_of_unclear_stimulation
from seegmap.io.recordings.recording import Recording
from seegmap.notes import Notes
from seegmap.signals.spans import Span, subtract, total


def quiet_spans(recording: Recording, notes: Notes) -> list[Span]:
    """Return the unbroken spans outside bad segments, marked seizures and marked stimulation."""
    spans = subtract(recording.spans, bad_spans(recording))
    seizures = marked_seizures(recording)
    if seizures:
        notes.warn(
            f"{recording.name}: it holds a seizure, so it is not truly interictal. The seizure is left out.",
            Code.TIME,
        )
        spans = subtract(spans, [seizure.span for seizure in seizures])
    stimulation = marked_stimulation(recording.events)
    warn_of_unclear_stimulation(recording, stimulation, notes)
    warn_if_unmarked(recording, stimulation, notes)
    kept = subtract(spans, stimulation.spans)
    lost = total(spans) - total(kept)
    if lost:
        notes.warn(f"{recording.name}: {lost:.0f} s of marked stimulation are left out.", Code.HANDLED)
    return kept


def check_segment(recording: Recording, segment: Span | None) -> None:
    """Refuse a --segment that is not inside the recording."""
    if segment is not None and not (segment[0] >= 0 and segment[1] <= recording.duration + 0.01):
        raise SeegmapError(f"{recording.name}: --segment must lie within its {recording.duration:g} s.")
