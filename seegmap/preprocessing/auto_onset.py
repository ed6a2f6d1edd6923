"""`--onset auto`: every seizure of a recording, found from its signal, which is read in blocks."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.events.annotations import AUTO_ONSET, Seizure
from seegmap.notes import log
from seegmap.preprocessing.frame_reader import FrameReader, mains_at_rest, searched_channels, shafts_of
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.signals.band_levels import RATE, Levels
from seegmap.signals.rises import Rises
from seegmap.signals.seizure_scan import FIRST_REST, LASTING, LONGEST, Event, scan
from seegmap.signals.spans import Span
from seegmap.signals.start_artefacts import Artefacts, find_artefacts

BLOCK = 30 * RATE  # frames that are read and remembered together
_LOWEST_RATE = 32.0
_PROGRESS = 600 * RATE
_REMEDY = "Give one with --onset SECONDS or --onset TEXT."
_PASSED_OVER = {
    "widespread": "it starts on nearly all channels at once, as an artefact or an arousal does",
    "endless": f"it lasts over {LONGEST // RATE // 60} minutes, as a change of state or a fault does",
}


def detect_seizures(source: OpenRecording, options: InputOptions, needed: bool = True) -> list[Seizure]:
    """Return every seizure in order, and warn of what was chosen and what was passed over.

    To find none is an error if one is `needed`.
    """
    recording = source.recording
    contacts = source.contacts
    name = recording.name
    require(
        len(contacts.names) >= 2 and contacts.sfreq >= _LOWEST_RATE,
        f"{name}: --onset auto needs two channels or more, sampled at {_LOWEST_RATE:g} Hz or more. {_REMEDY}",
    )
    channels = searched_channels(contacts, options.montage, with_unpaired=False)
    reader = FrameReader(source, channels, mains_at_rest(source, options.line_freq, recording.spans[0]))
    events = [event for span in recording.spans for event in _events(reader, span)]
    chosen = [event for event in events if event.kind == "seizure"]
    seizures = [_as_seizure(event, recording.duration) for event in chosen]
    cautions = _passed_over(events)
    if needed and not seizures:
        why = " ".join(cautions) or (
            f"No channel rises well above its rest for {LASTING:g} s. The first "
            f"{FIRST_REST / RATE:g} s serve as rest, and are not searched."
        )
        raise SeegmapError(f"{name}: --onset auto found no onset. {why} {_REMEDY}", code=Code.NO_ONSET)
    for caution in cautions:
        source.notes.warn(f"{name}: {caution} If it is a seizure, give its time with --onset.", Code.ONSET)
    for seizure, event in zip(seizures, chosen, strict=True):
        source.notes.warn(
            f"{name}: {_chosen(seizure, [channels[row].name for row in event.channels])}", Code.ONSET
        )
    return seizures


def _as_seizure(event: Event, duration: float) -> Seizure:
    # One that outlasts the recording has no known end. One that meets a gap is cut there.
    end = None if event.end >= int(duration * RATE) else event.end / RATE
    return Seizure(event.onset / RATE, end, AUTO_ONSET)


def _passed_over(events: list[Event]) -> list[str]:
    """Return a sentence for each kind of rise that was not taken for a seizure."""
    sentences = []
    for kind, why in _PASSED_OVER.items():
        times = [f"{event.onset / RATE:g} s" for event in events if event.kind == kind]
        if times:
            sentences.append(f"The rise at {listing(times, 20)} was passed over: {why}.")
    return sentences


def _chosen(seizure: Seizure, names: list[str]) -> str:
    until = "the recording's end" if seizure.end is None else f"{seizure.end:g} s"
    return (
        f"--onset auto chose {seizure.onset:g} s, for a rise that starts on "
        f"{listing(names, 4)} and lasts until {until}. "
        "Check it on the traces: a run of spikes, an arousal or an artefact can pass for a seizure."
    )


def _events(reader: FrameReader, span: Span) -> Iterator[Event]:
    """Yield the events of one unbroken piece of a recording."""
    first, last = int(np.ceil(span[0] * RATE)), int(span[1] * RATE)
    beyond = (-np.inf, span[0]), (span[1], np.inf)
    reader = replace(reader, hidden=beyond)  # a step at a join must not pass for a rise
    shafts = shafts_of(reader.channels)

    # The scan looks back and ahead, so it asks for the same few blocks again and again.
    @lru_cache(maxsize=4)
    def block(number: int) -> Levels:
        if number and number * BLOCK % _PROGRESS == 0:
            duration = reader.source.recording.duration
            log.info("Looking for seizures: %.0f of %.0f s", number * BLOCK / RATE, duration)
        return reader.levels(number * BLOCK, (number + 1) * BLOCK)

    def levels(start: int, stop: int) -> Levels:
        numbers = range(start // BLOCK, (stop - 1) // BLOCK + 1)
        return Levels.joined(
            [block(n).frames(slice(max(0, start - n * BLOCK), stop - n * BLOCK)) for n in numbers]
        )

    def artefacts(rises: Rises, origin: int) -> Artefacts:
        return find_artefacts(rises, shafts, reader.signal_from(origin))

    return scan(levels, artefacts, first, last)
