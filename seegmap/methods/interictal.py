"""The time of a recording that is free of seizures and marked artefacts."""

from seegmap.io.events import bad_spans, marked_seizures
from seegmap.io.recording import Recording
from seegmap.methods.baseline import UNMARKED_SEIZURE_SECONDS
from seegmap.notes import Notes
from seegmap.signals.spans import Span, subtract


def quiet_spans(recording: Recording, notes: Notes) -> list[Span]:
    """Return the unbroken spans outside bad segments and marked seizures."""
    spans = subtract(recording.spans, bad_spans(recording))
    seizures = marked_seizures(recording)
    if seizures:
        notes.warn(
            f"{recording.name}: it holds a seizure, so it is not truly interictal. The seizure is left out."
        )
        spans = subtract(spans, [(s.onset, s.end or s.onset + UNMARKED_SEIZURE_SECONDS) for s in seizures])
    return spans
