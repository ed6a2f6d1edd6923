"""BrainVision files. MNE reads the signal; the markers, code pages and odd units are read here."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.recordings.binary import companion, ini_entries, ini_sections
from seegmap.io.recordings.encodings import Decoder
from seegmap.io.recordings.mne_raw import read_with_mne
from seegmap.io.recordings.recording import Channel, Event, Recording, microvolts_per
from seegmap.io.tables import decode_text
from seegmap.notes import Notes


def read_brainvision(path: Path, decode: Decoder) -> Recording:
    """Open a .vhdr file. Segments lie end to end, with a marker at each join."""
    raw = path.read_bytes()
    notes = Notes()
    common = ini_entries(ini_sections(raw).get("common infos", []))
    if "datafile" not in common:
        raise SeegmapError(f"{path.name}: not a BrainVision header: it names no DataFile. Export it again.")
    name_of = Decoder(decode.encoding)
    signal = companion(path, name_of(common["datafile"]), [".eeg", ".dat"], notes)
    if signal is None:
        raise SeegmapError(f"{path.name}: its .eeg file is missing. Put it in the same folder.")
    header = "\n".join(_header_line(line, decode) for line in raw.removeprefix(b"\xef\xbb\xbf").splitlines())
    recording = _open_signal(path, header, signal)
    recording.notes.absorb(notes)
    _mend_units(recording, header)
    markers = companion(path, name_of(common.get("markerfile", b"")), [".vmrk"], recording.notes)
    if markers:
        recording.events = _read_markers(markers, recording.channels, decode, recording.notes)
        recording.started = _started(markers)
        if any(event.onset > recording.duration for event in recording.events):
            recording.notes.warn(f"{path.name}: some markers lie after the end of the signal.", Code.ONSET)
    elif common.get("markerfile"):
        recording.notes.warn(
            f"{path.name}: its marker file (.vmrk) is missing, so it has no annotations.", Code.ONSET
        )
    declared = common.get("datapoints", b"")
    if declared.isdigit() and int(declared) > round(recording.duration * recording.channels[0].sfreq):
        recording.truncation = "it holds fewer samples than its header says"
    return recording


def _header_line(line: bytes, decode: Decoder) -> str:
    """Only a channel's name is in the user's language: the micro sign of its unit needs no notice."""
    name, comma, rest = line.partition(b",")
    return decode(name) + decode_text(comma + rest) if re.match(rb"Ch\d+=", line) else decode_text(line)


def _open_signal(path: Path, header: str, signal: Path) -> Recording:
    """Give MNE a header in UTF-8 with no markers, since it reads those in the system's code page."""
    header = re.sub(r"(?im)^(Codepage|DataFile|MarkerFile) *=.*\n?", "", header)
    entries = f"\nCodepage=UTF-8\nDataFile={signal.absolute()}\nMarkerFile=none.vmrk"
    header = re.sub(r"(?im)^\[Common Infos\]", lambda found: found[0] + entries, header, count=1)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "none.vmrk").write_text("Brain Vision Data Exchange Marker File, Version 1.0\n")
        copy = Path(folder, path.stem + ".vhdr")
        copy.write_text(header, "utf-8", "replace")
        return read_with_mne(path, "read_raw_brainvision", stand_in=copy)


def _mend_units(recording: Recording, header: str) -> None:
    """MNE takes a unit that it does not know, such as `uv`, as volts."""
    factors = np.ones(len(recording.channels), dtype=np.float32)
    for number, unit in re.findall(r"^Ch(\d+)=(?:[^,\n]*,){3}([^,\r\n]+)", header, re.MULTILINE):
        row = int(number) - 1
        scale = microvolts_per(unit)
        if row < len(factors) and recording.channels[row].kind == "misc":
            recording.channels[row] = replace(
                recording.channels[row], kind="eeg" if scale else f"unit {unit}"
            )
            if scale and unit not in ("V", "mV", "uV", "µV", "nV"):
                factors[row] = scale / 1e6
                recording.notes.note(f'{recording.name}: the unit "{unit}" was read as {scale:g} µV.')
    read = recording.reader

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        data = read(picks, first, last)
        data *= factors[list(picks), None]
        return data

    recording.reader = reader


def _read_markers(path: Path, channels: list[Channel], decode: Decoder, notes: Notes) -> list[Event]:
    """Return the markers as `type/description`, without those of segments that go on from the last."""
    sfreq = channels[0].sfreq
    events = []
    origin: float | None = None  # the date of sample 0, as the last segment implies it
    for line in ini_sections(path.read_bytes()).get("marker infos", []):
        # The format writes a comma in a text as \1, and lets the last fields be left out.
        fields = [each.replace(r"\1", ",") for each in decode(line).partition("=")[2].split(",")]
        kind, text, place, size, number, date = (each.strip() for each in [*fields, *[""] * 6][:6])
        if not place.isdecimal():
            notes.warn(f"{path.name}: a marker has no readable position, and is ignored.", Code.ONSET)
            continue
        onset = max(0, int(place) - 1) / sfreq
        if kind.lower() == "new segment":
            before = origin
            origin = _origin(date, onset)
            abuts = before is not None and origin is not None and abs(origin - before) < 1.5 / sfreq
            if onset == 0 or abuts:
                continue
        single = number.isdecimal() and 0 < int(number) <= len(channels)
        named = (channels[int(number) - 1].name,) if single else ()
        events.append(Event(onset, int(size) / sfreq if size.isdecimal() else 0.0, f"{kind}/{text}", named))
    return sorted(events, key=lambda event: event.onset)


def _started(markers: Path) -> datetime | None:
    """Return the date of the segment that starts with the first sample."""
    for line in ini_sections(markers.read_bytes()).get("marker infos", []):
        fields = [each.strip() for each in decode_text(line).partition("=")[2].split(",")]
        if len(fields) > 5 and fields[0].lower() == "new segment" and fields[2] in ("0", "1"):
            return _date(fields[5])
    return None


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None


def _origin(date: str, onset: float) -> float | None:
    time = _date(date)
    return None if time is None else (time - datetime(2000, 1, 1)).total_seconds() - onset
