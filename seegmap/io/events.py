"""Seizures among a recording's annotations."""

import re
from dataclasses import dataclass

from seegmap.errors import SeegmapError, listing
from seegmap.io.recording import Recording


@dataclass(frozen=True)
class Seizure:
    """A seizure's onset and end (if marked) in seconds, and where the onset came from."""

    onset: float
    end: float | None
    source: str


def find_seizures(recording: Recording, onset: float | str | None) -> list[Seizure]:
    """Return the seizure at a time, at an annotation's text, or at the one clear onset mark."""
    if onset is not None and not isinstance(onset, str):
        return [Seizure(float(onset), None, "--onset")]
    pattern = re.escape(onset) if onset else r"onset|(sz|seizure).*start"
    marks = [event for event in recording.events if re.search(pattern, event.text, re.IGNORECASE)]
    if len(marks) != 1:
        texts = listing((event.text for event in recording.events), quote=True)
        raise SeegmapError(
            f"{recording.name}: no single onset found among its annotations ({texts}). "
            "Give one with --onset SECONDS or --onset TEXT."
        )
    return [Seizure(marks[0].onset, None, f'annotation "{marks[0].text}"')]


def baseline_marks(recording: Recording) -> list[tuple[float, float]]:
    """Return the spans annotated as baseline."""
    return [(e.onset, e.onset + e.duration) for e in recording.events if e.text == "baseline" and e.duration]


def bad_spans(recording: Recording) -> list[tuple[float, float]]:
    """Return the spans annotated as bad."""
    return [(e.onset, e.onset + e.duration) for e in recording.events if e.text.lower().startswith("bad")]
