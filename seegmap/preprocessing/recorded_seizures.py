"""What every method starts from: an open recording with its contacts, and a seizure in it."""

from dataclasses import dataclass, field

from seegmap.io.electrodes.contacts import Contacts
from seegmap.io.electrodes.spaces import Space
from seegmap.io.events.annotations import Seizure
from seegmap.io.recordings.recording import Recording
from seegmap.notes import Notes
from seegmap.preprocessing.seizure_entries import SeizureRecord
from seegmap.preprocessing.seizure_start import SeizureStart


@dataclass(frozen=True)
class OpenRecording:
    """A recording with its good contacts. `space` is None without coordinates."""

    recording: Recording
    contacts: Contacts
    space: Space | None
    electrodes_name: str | None
    notes: Notes


@dataclass(frozen=True)
class RecordedSeizure:
    """One seizure. `others` are the other seizures in its file; `rest` is a separate baseline file.

    `start` is where and when it starts, once that has been looked for. `baseline` is its own, from a
    review, in seconds from the onset. `record` holds further entries for summary.json.
    """

    source: OpenRecording
    seizure: Seizure
    others: list[Seizure]
    rest: OpenRecording | None
    start: SeizureStart | None = None
    auto_band: bool = False  # the band of its analysis was chosen by --band auto
    baseline: tuple[float, float] | None = None
    record: SeizureRecord = field(default_factory=SeizureRecord)
