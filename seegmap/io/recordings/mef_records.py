"""The records of a MEF3 session, which it keeps with the session, a channel or a segment."""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seegmap.codes import Code
from seegmap.io.recordings.recording import Event
from seegmap.notes import Notes

if TYPE_CHECKING:
    from pymef.mef_session import MefSession

Record = dict[str, Any]


def read_marks(path: Path, session: "MefSession", start: int, stop: int, notes: Notes) -> list[Event]:
    """Return the marks in seconds from `start`, by the time stamps. `start` and `stop` are microseconds."""
    channels = list(session.session_md["time_series_channels"])
    found = [*_records(session), *((record, None) for record in _renamed(path, session, start, notes))]
    owners: dict[Event, set[str | None]] = {}
    for record, channel in found:
        if record.get("text") or record["type"] == "Seiz":
            owners.setdefault(_event(path.name, record, start, stop, notes), set()).add(channel)
    # A mark that several channels repeat is one mark.
    events = []
    for event, names in owners.items():
        everywhere = None in names or len(names) == len(channels)
        named = () if everywhere else tuple(channel for channel in channels if channel in names)
        events.append(replace(event, channels=named))
    return events


def _records(session: "MefSession") -> Iterator[tuple[Record, str | None]]:
    """Yield each record that pymef finds, and the channel of signal that holds it, if one does."""
    if "records_info" in session.session_md:
        yield from ((record, None) for record in session.read_records())
    for kind in ("time_series_channels", "video_channels"):
        for name, channel in session.session_md.get(kind, {}).items():
            records = session.read_records(name) if "records_info" in channel else []
            for segment, details in channel.get("segments", {}).items():
                if "records_info" in details:
                    records += session.read_records(name, int(segment.rpartition("-")[2]))
            yield from ((record, name if kind == "time_series_channels" else None) for record in records)


def _renamed(path: Path, session: "MefSession", start: int, notes: Notes) -> Iterator[Record]:
    """Yield the session's records that pymef misses because they bear the folder's earlier name."""
    channel = next(iter(session.session_md["time_series_channels"].values()))
    offset = int(channel["section_3"]["recording_time_offset"][0])
    for file in sorted(path.glob("[!.]*.rdat")):
        if file.stem == path.stem and "records_info" in session.session_md:
            continue
        if not file.with_suffix(".ridx").is_file():
            notes.warn(
                f"{path.name}: a .rdat file in it has no .ridx, so its marks were not read.", Code.ONSET
            )
            continue
        # The earlier name may be the patient's, so it is not recorded.
        notes.note(f"{path.name}: the folder was renamed, and the marks under its earlier name were read.")
        for record in _read_apart(file):
            # Read apart from the channels, a time may lack the offset by which the session hides its date.
            time = int(record.get("time", 0))
            yield record | {"time": min(time, time + offset, key=lambda each: abs(each - start))}


def _read_apart(file: Path) -> list[Record]:
    from pymef.mef_session import MefSession

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "marks.mefd")
        copy.mkdir()
        for suffix in (".rdat", ".ridx"):
            shutil.copyfile(file.with_suffix(suffix), copy / f"marks{suffix}")
        return list(MefSession(str(copy), "").read_records())


def _event(name: str, record: Record, start: int, stop: int, notes: Notes) -> Event:
    """A seizure's record bears the time at which it was entered, and holds the onset apart."""
    onset = int(record["time"])
    length = max(0, int(record.get("duration", 0)))
    if record["type"] == "Seiz":
        earliest, latest = int(record.get("earliest_onset", 0)), int(record.get("latest_offset", 0))
        if earliest and start <= earliest <= stop:
            onset = earliest
            if latest > earliest:
                length = latest - earliest
        else:
            notes.warn(
                f"{name}: a seizure has no earliest_onset in the recording, so its own time is used.",
                Code.ONSET,
            )
    return Event((onset - start) / 1e6, length / 1e6, record.get("text") or "seizure")
