"""The .EVT file in which Micromed's newer software keeps a recording's marks, as XML."""

from datetime import datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

from seegmap.codes import Code
from seegmap.io.recordings.binary import beside
from seegmap.io.recordings.recording import Event, Recording
from seegmap.limits import MAX_TABLE_BYTES

_SAME_MARK = 1.0  # seconds; the header's start time has no fraction


def add_event_file(recording: Recording, path: Path) -> None:
    """Add the marks of the .EVT file beside a TRC file, or warn of those that cannot be placed."""
    file = beside(path, path.stem + ".EVT")
    if file is None or file.stat().st_size == 0:
        return
    root = _parse(file)
    started = recording.started
    if root is None or started is None:
        cause = "it is not Micromed's XML" if root is None else f"{path.name} has no start time"
        recording.notes.warn(f"{file.name}: its marks were not read, since {cause}.", Code.ONSET)
        return
    marks = _marks_inside(recording, path, file, root.findall(".//{*}Event"), started)
    new = [mark for mark in marks if not any(_repeats(mark, note) for note in recording.events)]
    recording.events = sorted(recording.events + new, key=lambda event: event.onset)
    recording.notes.note(f"{path.name}: marks were read from {file.name}.")


def _marks_inside(
    recording: Recording, path: Path, file: Path, entries: list[ElementTree.Element], started: datetime
) -> list[Event]:
    """Return the marks that fall within the recording, and warn of times that cannot be trusted."""
    marks = [_mark(entry, started) for entry in entries]
    inside = [m for m in marks if m and m.onset <= recording.duration and m.onset + m.duration >= 0]
    if lost := len(marks) - len(inside):
        recording.notes.warn(
            f"{file.name}: {lost} of its {len(marks)} marks have no readable time inside {path.name}, and "
            "are ignored.",
            Code.ONSET,
        )
    if inside and any(_is_universal(_time(entry, "Begin")) for entry in entries):
        recording.notes.warn(
            f"{file.name}: its times are in UTC, and {path.name} names no time zone, so it was taken to be "
            "in UTC too. Check the marks against the traces.",
            Code.ONSET,
        )
    return inside


def _parse(file: Path) -> ElementTree.Element | None:
    if file.stat().st_size > MAX_TABLE_BYTES:
        return None
    try:
        root = ElementTree.fromstring(file.read_bytes())
    except (ElementTree.ParseError, ValueError, LookupError):
        return None
    return root if root.tag.endswith("EventFile") else None


def _time(entry: ElementTree.Element, tag: str) -> datetime | None:
    try:
        return datetime.fromisoformat(entry.findtext("{*}" + tag, "").strip())
    except ValueError:
        return None


def _is_universal(time: datetime | None) -> bool:
    return time is not None and time.utcoffset() == timedelta(0)


def _mark(entry: ElementTree.Element, started: datetime) -> Event | None:
    begin = _time(entry, "Begin")
    if begin is None:
        return None
    # The header's clock is local, and so is a time that is written with its offset from UTC.
    onset, end = (
        (time.replace(tzinfo=None) - started).total_seconds()
        for time in (begin, _time(entry, "End") or begin)
    )
    texts = (entry.findtext("{*}" + tag, "").strip() for tag in ("Text", "ExtraText"))
    return Event(onset, max(0.0, end - onset), next(filter(None, texts), "mark"))


def _repeats(mark: Event, note: Event) -> bool:
    return mark.text == note.text and max(abs(mark.onset - note.onset), mark.duration) < _SAME_MARK
