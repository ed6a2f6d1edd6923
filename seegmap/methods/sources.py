"""Opening the recordings of one patient, and finding their contacts and seizures. No signal is read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seegmap.errors import SeegmapError, require
from seegmap.io.contacts import Contacts, select_contacts
from seegmap.io.electrodes import read_electrodes
from seegmap.io.events import Seizure, find_seizures
from seegmap.io.formats import open_recording
from seegmap.io.recording import Recording
from seegmap.io.spaces import Space
from seegmap.methods.options import InputOptions, as_list
from seegmap.notes import Notes


@dataclass(frozen=True)
class Source:
    """A recording with its good contacts. `space` is None without coordinates."""

    recording: Recording
    contacts: Contacts
    space: Space | None
    electrodes_name: str | None
    notes: Notes


@dataclass(frozen=True)
class Episode:
    """One seizure. `others` are the other seizures in its file; `rest` is a separate baseline file."""

    source: Source
    seizure: Seizure
    others: list[Seizure]
    rest: Source | None


def open_sources(recordings: Any, electrodes: Any, options: InputOptions) -> list[Source]:
    """Open one recording or several, and match each to the coordinates."""
    require(as_list(recordings), "Give at least one recording.")
    sources = []
    for each in as_list(recordings):
        recording = open_recording(each)
        notes = recording.notes
        table = None if electrodes is None else read_electrodes(Path(electrodes), notes)
        contacts = select_contacts(recording, table, as_list(options.bad), notes)
        space, name = (table.space, table.source) if table else (None, None)
        sources.append(Source(recording, contacts, space, name, notes))
    return sources


def one_each(values: Any, count: int, flag: str) -> list[Any]:
    """Return an option's value for each recording. A single value serves them all."""
    given = as_list(values) or [None]
    require(
        len(given) in (1, count),
        f"{flag} has {len(given)} values for {count} recordings. Give one for each, or one for all.",
    )
    return given * count if len(given) == 1 else given


def open_episodes(recordings: Any, electrodes: Any, options: InputOptions) -> list[Episode]:
    """Return every seizure of the recordings."""
    sources = open_sources(recordings, electrodes, options)
    onsets = one_each(options.onset, len(sources), "--onset")
    rests = one_each(options.baseline_file, len(sources), "--baseline-file")
    episodes = []
    for source, onset, rest_file in zip(sources, onsets, rests, strict=True):
        rest = None if rest_file is None else open_sources(rest_file, electrodes, options)[0]
        seizures = find_seizures(source.recording, onset)
        for seizure in seizures:
            if not 0 <= seizure.onset < source.recording.duration:
                raise SeegmapError(f"{source.recording.name}: the onset lies outside the recording.")
            episodes.append(Episode(source, seizure, [s for s in seizures if s != seizure], rest))
    return episodes
